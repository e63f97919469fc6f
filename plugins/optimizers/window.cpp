#include "composing.hpp"
#include "takens/progress.hpp"

namespace takens {
namespace {

class Window final : public Optimizer {
 public:
  static Declaration declare() {
    return {.name = "window",
            .summary = "fits the early times first, then ever more of them",
            .details =
                "Over a short time the loss has few minima, and each window's answer is a good "
                "start for the next.",
            .options = {Option::plugin("inner", Kind::optimizer, "fits each window").or_else("lm"),
                        Option::number("ratio", "how much each window outlasts the one before")
                            .at_least(1.05)
                            .or_else("1.5"),
                        Option::number("phase",
                                       "skips the windows over which the start's Hamiltonian "
                                       "turns a qubit by fewer radians")
                            .at_least(0)
                            .or_else("0")},
            .examples = {{}, {"ratio=2,phase=1"}}};
  }

  Window(const Options& options, const Context& context)
      : inner_(context.create<Optimizer>(options.plugin("inner"))),
        ratio_(options.number("ratio")),
        phase_(options.number("phase")) {}

  OptimizerTraits traits() const override { return inner_->traits(); }

 private:
  /// The ends of the windows before the last. They are counted back from the latest time, so that
  /// all starts use the same ends, and the problem can reuse its views.
  std::vector<double> early_ends(const Problem& problem, const arma::vec& start) const {
    // A time that is exactly end / ratio belongs to the window, however the quotient rounds.
    constexpr double rounding_margin = 1e-9;
    const std::vector<double> times = problem.times();
    const double frequency = phase_ > 0 ? composing::typical_frequency(problem, start) : 0;
    std::vector<double> ends;
    if (times.empty()) return ends;
    const auto first = std::ranges::upper_bound(times, 0.0);
    for (double end = times.back();
         first != times.end() && end > *first && end * frequency >= phase_;) {
      const auto past = std::upper_bound(first, times.end(), end / ratio_ * (1 + rounding_margin));
      end = past == first ? *first : *(past - 1);
      ends.push_back(end);
    }
    std::ranges::reverse(ends);
    return ends;
  }

  /// Whether x is already so near the data of a costly view that a fit can start there. A
  /// prediction tells that, where the window before it would take several Jacobians.
  static bool is_in_reach(const Problem& view, const arma::vec& x, Search& search) {
    constexpr double costly_jacobian_seconds = 0.05;
    constexpr double costly_jacobian_in_values = 150;
    // The phases are then off by about half a radian at most.
    constexpr double most_signal_left = 0.2;
    const ProblemTraits traits = view.traits();
    const auto* landscape = view.find<Landscape>();
    if (landscape == nullptr ||
        traits.jacobian_seconds <
            std::max(costly_jacobian_seconds, costly_jacobian_in_values * traits.value_seconds))
      return false;
    search.charge(1, traits.value_seconds);
    return landscape->signal_left(x).beyond_noise() < most_signal_left;
  }

  Summary run(const Problem& problem, const Task& task) const override {
    Search search(problem, task);
    const std::vector<double> ends = early_ends(problem, task.start);
    const Progress progress("early times first");
    const auto stages = static_cast<double>(ends.size() + 1);
    arma::vec x = task.start;
    for (std::size_t index = 0; index < ends.size() && !search.must_end(); ++index) {
      progress.advance(static_cast<double>(index) / stages,
                       static_cast<double>(index + 1) / stages);
      const bool is_last = index + 1 == ends.size();
      if (is_in_reach(is_last ? problem : problem.view({.until = ends[index + 1]}), x, search))
        continue;
      Task early = search.subtask(x, index, ends.size() + 1 - index);
      early.rough = true;
      early.warm = task.warm || index > 0;
      const Problem& view = problem.view({.until = ends[index]});
      x = composing::delegate(search, problem, *inner_, view, early).best.x;
    }
    progress.advance(1 - 1 / stages, 1);
    Task last = search.subtask(x, ends.size());
    last.warm = task.warm || !ends.empty();
    return composing::hand_over(search, problem, *inner_, last);
  }

  std::unique_ptr<Optimizer> inner_;
  double ratio_;
  double phase_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Window)
