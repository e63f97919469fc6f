#include <fmt/core.h>

#include <numbers>
#include <set>

#include "composing.hpp"
#include "takens/progress.hpp"
#include "thinning.hpp"

namespace takens {
namespace {

/// Each stage has this many times the times of the one before. Its minimum then lies within a few
/// of the last stage's standard errors, which a local fit covers in a step or two.
constexpr std::size_t stage_ratio = 8;

/// `count` of the places below `all`, or a few less. A third are the first ones, which keep the
/// highest frequency. A third are spread evenly in the logarithm, so that a growing window never
/// has to leap. The rest are spread evenly over all, which keeps the resolution. Offsets from the
/// golden ratio keep even steps from making aliases.
std::vector<std::size_t> chosen_places(std::size_t count, std::size_t all) {
  const auto third = static_cast<double>(count) / 3;
  const auto last = static_cast<double>(all - 1);
  std::set<std::size_t> places{all - 1};
  for (std::size_t k = 0; 3 * k < count; ++k) {
    const auto index = static_cast<double>(k);
    const double share = std::min(1.0, (index + std::fmod(index * std::numbers::phi, 1.0)) / third);
    places.insert({k, static_cast<std::size_t>(third * std::pow(last / third, share)),
                   static_cast<std::size_t>(share * last)});
  }
  places.erase(places.lower_bound(all), places.end());
  return {places.begin(), places.end()};
}

class Thin final : public Optimizer {
 public:
  static Declaration declare() {
    return {
        .name = "thin",
        .summary = "searches on a few hundred of very many times, and polishes on all",
        .details =
            "The times that it keeps are the first ones, and others from all over the span; the "
            "noisier the data, the more. It follows the best minima through ever more times, "
            "and searches again if they don't predict those.",
        .options = {Option::plugin("inner", Kind::optimizer, "searches").or_else("window"),
                    Option::plugin("polish", Kind::optimizer, "follows a minimum to more times")
                        .or_else("lm")},
        .examples = {{}}};
  }

  Thin(const Options& options, const Context& context)
      : inner_(context.create<Optimizer>(options.plugin("inner"))),
        polisher_(context.create<Optimizer>(options.plugin("polish"))) {}

  OptimizerTraits traits() const override { return inner_->traits(); }

 private:
  Summary polished(const Problem& stage, const arma::vec& start, bool is_last, const Problem& whole,
                   Search& search) const {
    Task task = search.subtask(start, 0, 2);
    task.warm = true;
    task.rough = task.rough || !is_last;
    return composing::delegate(search, whole, *polisher_, stage, task);
  }

  /// Moves the minima of the stage before to this one.
  void follow(const Problem& before, const Problem& stage, const Problem& whole, Summary& found,
              Search& search) const {
    const std::vector<Candidate> others = composing::closest_rivals(before, found);
    found.others.clear();
    found.best = polished(stage, found.best.x, &stage == &whole, whole, search).best;
    for (const Candidate& other : others) {
      found.others.push_back(polished(stage, other.x, &stage == &whole, whole, search).best);
      if (found.others.back().value < found.best.value) std::swap(found.others.back(), found.best);
    }
  }

  Summary run(const Problem& problem, const Task& task) const override {
    // A fit to few times leaves less than it should. One that leaves this much more of the signal
    // at further times has only followed the noise, or the wrong fringe.
    constexpr double largest_loss_of_signal = 0.1;
    const std::size_t all = problem.times().size();
    std::size_t count = composing::times_to_search(problem);
    if (count == all) return inner_->minimize(problem, task);
    Search search(problem, task);
    const Progress progress("");
    const auto misfit = [&](const Problem& stage, const arma::vec& x) {
      search.charge(1, stage.traits().value_seconds);
      return stage.find<Landscape>()->signal_left(x).beyond_noise();
    };
    std::shared_ptr<const Problem> before;
    Summary found;
    double left = 0;
    for (bool is_last = false; !is_last; count *= stage_ratio) {
      is_last = composing::least_thinning * count > all;
      progress.advance(before ? 0.5 : 0, is_last ? 1 : 0.5);
      const auto thinned =
          is_last ? nullptr : problem.find<Thinning>()->at_times(chosen_places(count, all));
      const Problem& stage = is_last ? problem : *thinned;
      if (before) follow(*before, stage, problem, found, search);
      if (!search.must_end() &&
          (!before || !(misfit(stage, found.best.x) < left + largest_loss_of_signal))) {
        found = composing::delegate(search, problem, *inner_, stage,
                                    search.subtask(task.start, count, 2));
      }
      if (search.must_end()) {
        search.summary().best = is_last ? found.best : Candidate{found.best.x};
        return search.finish_early();
      }
      if (!is_last) left = misfit(stage, found.best.x);
      before = thinned;
    }
    search.summary().best = std::move(found.best);
    search.summary().others = std::move(found.others);
    return search.finish(found.reason, std::move(found.message));
  }

  std::unique_ptr<Optimizer> inner_;
  std::unique_ptr<Optimizer> polisher_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Thin)
