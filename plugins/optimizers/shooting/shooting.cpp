#include "../composing.hpp"
#include "../times.hpp"
#include "../tomography/kets.hpp"
#include "segments.hpp"

namespace takens::tomography {
namespace {

/// One run of `shooting`, up to its fit of the problem itself.
class Shooter {
 public:
  Shooter(const Problem& problem, std::vector<Path> paths, const Optimizer& local, Search& search,
          const Task& task)
      : problem_(problem),
        qubits_(problem.find<QuantumProblem>()->qubits()),
        paths_(std::move(paths)),
        local_(local),
        search_(search),
        task_(task),
        x_(task.start) {
    for (const Path& path : paths_)
      most_snapshots_ = std::max(most_snapshots_, path.snapshots.size());
  }

  arma::vec run() {
    search_.charge(0, fit_kets(paths_, qubits_, local_, task_));
    const bool has_kets = std::ranges::all_of(paths_, [](const Path& path) {
      return std::ranges::none_of(path.snapshots,
                                  [](const Snapshot& one) { return one.ket.is_empty(); });
    });
    if (has_kets) {
      join_segments();
    } else {
      grow_first_segments();
    }
    return x_;
  }

 private:
  /// Moves the Hamiltonian and the kets to their best fit.
  void fit(std::vector<Segment>& segments, bool is_last) {
    // The last fit must be good enough to reach back to the time 0, but needn't crawl on.
    constexpr std::size_t most_evaluations = 60;
    const SegmentsProblem problem(problem_, x_, segments);
    const Summary summary = local_.minimize(problem, {.start = problem.start(),
                                                      .warm = true,
                                                      .rough = !is_last,
                                                      .max_evaluations = most_evaluations,
                                                      .stop = task_.stop});
    search_.charge(0, summary.seconds);
    x_ = problem.whole_point(summary.best.x);
    for (std::size_t k = 0; k < segments.size(); ++k)
      segments[k].ket = problem.ket(summary.best.x, k);
  }

  /// All snapshots, in segments that double in length.
  void join_segments() {
    constexpr std::size_t shortest = 4;
    // The normal equations of more unknowns would take longer than the residuals.
    constexpr std::size_t most_ket_unknowns = 600;
    std::size_t length = shortest;
    const std::size_t unknowns = (std::size_t{2} << qubits_) * paths_.size() * most_snapshots_;
    while (length < most_snapshots_ && unknowns > most_ket_unknowns * length) length *= 2;
    std::vector<Segment> segments;
    for (const Path& path : paths_) {
      for (std::span rest(path.snapshots); !rest.empty();
           rest = rest.subspan(segments.back().snapshots.size()))
        segments.push_back({rest.first(std::min(length, rest.size())), rest.front().ket});
    }
    for (; length < most_snapshots_; length *= 2) {
      fit(segments, false);
      std::vector<Segment> longer;
      for (Segment& segment : segments) {
        const bool follows = !longer.empty() && longer.back().snapshots.size() == length &&
                             longer.back().snapshots.data() + length == segment.snapshots.data();
        if (follows) {
          longer.back().snapshots = {longer.back().snapshots.data(),
                                     length + segment.snapshots.size()};
        } else {
          longer.push_back(std::move(segment));
        }
      }
      segments = std::move(longer);
    }
    fit(segments, true);
  }

  /// One segment of each path, which grows from its first snapshot as a window does from the time
  /// 0.
  void grow_first_segments() {
    Random random(task_.seed);
    std::vector<Segment> segments;
    for (const Path& path : paths_) {
      const arma::cx_vec& known = path.snapshots[0].ket;
      segments.push_back({{}, known.is_empty() ? random_ket(qubits_, random) : known});
    }
    for (std::size_t length = 2;; length += length / 2) {
      for (std::size_t k = 0; k < paths_.size(); ++k)
        segments[k].snapshots =
            std::span(paths_[k].snapshots).first(std::min(length, paths_[k].snapshots.size()));
      fit(segments, length >= most_snapshots_);
      if (length >= most_snapshots_) return;
    }
  }

  const Problem& problem_;
  std::size_t qubits_;
  std::vector<Path> paths_;
  const Optimizer& local_;
  Search& search_;
  const Task& task_;
  arma::vec x_;
  std::size_t most_snapshots_ = 0;
};

class Shooting final : public Optimizer {
 public:
  static Declaration declare() {
    return {.name = "shooting",
            .summary = "for times that begin late: fits them from a free state at the first",
            .details =
                "With the state at the first time as an unknown, only the times since then count, "
                "and a growing window works as it does from the time 0. `inner` then fits the "
                "problem itself. It needs up to 5 qubits, and measurements that leave no rotation "
                "of them unseen. Data that begin early go to `inner` at once.",
            .options = {Option::plugin("inner", Kind::optimizer, "goes on from its Hamiltonian")
                            .or_else("lm"),
                        Option::choice("otherwise", {"go-on", "fail"},
                                       "what to do with data that it can't take")
                            .or_else("go-on")},
            .examples = {{}}};
  }

  Shooting(const Options& options, const Context& context)
      : inner_(context.create<Optimizer>(options.plugin("inner"))),
        local_(context.create<Optimizer>(Spec::parse("lm"))),
        may_fail_(options.text("otherwise") == "fail") {}

  OptimizerTraits traits() const override { return inner_->traits(); }

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    Search search(problem, task);
    Task rest = search.subtask(task.start, 0);
    std::vector<Path> paths;
    if (composing::begin_late(problem.times())) paths = paths_of(problem);
    if (paths.empty() && may_fail_)
      return search.finish(Stop::failed, "the data don't suit shooting");
    if (!paths.empty() && !search.must_end()) {
      rest.start = Shooter(problem, std::move(paths), *local_, search, task).run();
      rest.warm = true;
    }
    return composing::hand_over(search, problem, *inner_, rest);
  }

  std::unique_ptr<Optimizer> inner_;
  std::unique_ptr<Optimizer> local_;
  bool may_fail_;
};

}  // namespace
}  // namespace takens::tomography

TAKENS_PLUGIN(takens::tomography::Shooting)
