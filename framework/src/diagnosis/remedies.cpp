#include "diagnosis/remedies.hpp"

#include <fmt/format.h>

#include <boost/math/special_functions/binomial.hpp>
#include <cctype>

#include "defaults.hpp"
#include "diagnosis/flaws.hpp"
#include "diagnosis/loss_scales.hpp"
#include "diagnosis/score_test.hpp"
#include "takens/parallel.hpp"

namespace takens {
namespace {

/// With fewer, a refit would end too soon to say that a cure doesn't help. More are not needed.
constexpr double fewest_evaluations = 12;
constexpr double most_evaluations = 200;
/// A score test eliminates the unknowns from dense equations, which is too slow beyond this many.
constexpr std::size_t most_scored_unknowns = 400;

/// The fits of all pairs of cures together get the time of so many single ones.
constexpr double fits_for_all_pairs = 3;

/// What became of one cure, or of two together.
struct Trial {
  std::vector<Cure> cures;
  /// Of how many sets of unknowns these were the best.
  double choices = 1;
  bool is_tested = false;
  bool is_fitted = false;
  std::optional<Remedy> remedy;
};

/// A fit to start from. Its unknowns go to the larger problem by name.
struct Origin {
  const FitProblem& problem;
  arma::vec x;
};

std::string advice_of(const std::vector<Cure>& cures) {
  if (cures.size() == 1) return cures[0].advice;
  std::string second = cures[1].advice;
  second[0] = static_cast<char>(std::tolower(second[0]));
  return fmt::format("{}, and also {}", cures[0].advice, second);
}

/// In χ². It is 2 for each parameter, as in Akaike, IEEE Trans. Autom. Control 19, 716 (1974). Of
/// cures that fit alike, one that slows every later fit comes last.
double handicap_of(const std::vector<Cure>& cures, double added) {
  constexpr double for_slowness = 6;
  const bool is_slow = std::ranges::any_of(cures, &Cure::is_slow);
  return 2 * added + (is_slow ? for_slowness : 0);
}

/// x with the unknowns of a cure where they change nothing: all of them, or only the new parameters
/// of expressions, whose usual start would spoil a fit.
arma::vec at_neutral(const FitSetup& setup, arma::vec x, const Cure& cure, bool only_new) {
  for (std::size_t k = 0; k < x.n_elem; ++k) {
    const Coordinate& own = setup.problem().coordinates().all()[k];
    if (cure.neutral.contains(own.name) && (own.is_new || !only_new))
      x[k] = own.coordinate_of(cure.neutral.at(own.name));
  }
  return x;
}

class Trials {
 public:
  Trials(const FitSetup& setup, const Candidate& at, const Significance& significance,
         double seconds)
      : setup_(setup),
        problem_(setup.problem()),
        at_(at),
        significance_(significance),
        seconds_(seconds),
        flaws_(likely_flaws(setup, at.x, seconds)) {}

  /// One for each flaw that the model can take.
  std::vector<Trial> singles(bool is_misfit) const {
    std::vector<Trial> trials(flaws_.size());
    for_each(trials, [&](std::size_t k) { test(flaws_[k], is_misfit, trials[k]); });
    return trials;
  }

  /// Near the data, cures add up: a pair that helps holds the best single one. So only a fit that
  /// is `lost` gets every pair.
  std::vector<Trial> pairs_of(const std::vector<Trial>& singles, bool lost) const {
    const auto best = std::ranges::max_element(
        singles, {}, [](const Trial& trial) { return trial.remedy ? trial.remedy->merit : -1; });
    std::vector<Trial> pairs;
    for (auto first = singles.begin(); first != singles.end(); ++first) {
      for (auto second = first + 1; first->is_fitted && second != singles.end(); ++second) {
        const bool holds_best = (first == best || second == best) && best->remedy;
        if (!second->is_fitted || !(lost || holds_best)) continue;
        pairs.push_back({{first->cures[0], second->cures[0]}, first->choices * second->choices});
      }
    }
    for_each(pairs, [&](std::size_t k) { refit({problem_, at_.x}, pairs[k], share_among(pairs)); });
    return pairs;
  }

  /// A model that misses most of the signal has its minimum nowhere near the truth, so no local fit
  /// finds the cure. This searches with all the plain cures at once, and fits each trial from
  /// there.
  void restart_from_search(std::vector<Trial>& singles, std::vector<Trial>& pairs) const {
    const auto is_plain = [](const Cure& cure) {
      return cure.terms.empty() && cure.stand_ins.empty() && !cure.is_slow;
    };
    std::vector<const Cure*> cures;
    for (const Trial& trial : singles) {
      if (trial.is_fitted && is_plain(trial.cures[0])) cures.push_back(trial.cures.data());
    }
    if (cures.empty()) return;
    const auto all = cured(setup_, cures);
    const FitProblem& problem = all->problem();
    const Summary search =
        all->factory()
            .make<Optimizer>(defaults::optimizer)
            ->minimize(problem, {.start = all->carried_over(problem_, at_.x),
                                 .seed = setup_.options().seed,
                                 .max_evaluations = static_cast<std::size_t>(
                                     seconds_ / problem.traits().jacobian_seconds)});
    for (std::vector<Trial>* trials : {&singles, &pairs}) {
      for_each(*trials, [&](std::size_t k) {
        Trial& trial = (*trials)[k];
        if (trial.is_fitted && std::ranges::all_of(trial.cures, is_plain))
          refit({problem, search.best.x}, trial, share_among(*trials));
      });
    }
  }

  Remedies report(const std::vector<Trial>& singles) const {
    Remedies remedies;
    for (std::size_t k = 0; k < singles.size(); ++k) {
      if (singles[k].remedy) remedies.found.push_back(*singles[k].remedy);
      if (singles[k].is_tested) continue;
      remedies.untested.push_back(flaws_[k].name);
      remedies.untested_advice.push_back(singles[k].cures[0].advice + ".");
    }
    std::ranges::stable_sort(remedies.found, std::greater{}, &Remedy::merit);
    return remedies;
  }

 private:
  /// The seconds for each of these fits.
  double share_among(const std::vector<Trial>& trials) const {
    return seconds_ * std::min(1.0, fits_for_all_pairs / static_cast<double>(trials.size()));
  }

  template <class Work>
  static void for_each(std::vector<Trial>& trials, const Work& work) {
    parallel_for(trials.size(), [&](std::size_t k) {
      throw_if_stopped();
      try {
        work(k);
      } catch (const InputError&) {
        trials[k].is_tested = true;  // The model can't be enlarged this way, so that is no remedy.
      }
    });
  }

  /// What a Jacobian with these cures takes at the least, as far as is known before building it.
  double jacobian_seconds(const std::vector<Cure>& cures) const {
    double seconds = problem_.traits().jacobian_seconds;
    for (const Cure& cure : cures)
      seconds += static_cast<double>(cure.predictions) * problem_.traits().value_seconds;
    return seconds;
  }

  /// Leaves the cured fit in `other`.
  std::optional<Score> score_of(const Cure& cure, bool is_misfit,
                                std::unique_ptr<FitSetup>& other) const {
    // A slow cure at least doubles the work, and building a large fit to learn that takes long.
    const double least_seconds = std::max(
        jacobian_seconds({cure}), cure.is_slow ? 2 * problem_.traits().jacobian_seconds : 0);
    if (problem_.size() > most_scored_unknowns || least_seconds > seconds_) return std::nullopt;
    // A cure starts from the options, and so from the coarser model. Its error would look like a
    // flaw.
    if (setup_.is_refined() && !is_misfit) return std::nullopt;
    other = cured(setup_, {&cure});
    // The terms were counted to fit the time, but only roughly.
    constexpr double slack_for_terms = 10;
    if (other->problem().traits().jacobian_seconds >
        (cure.terms.empty() ? 1 : slack_for_terms) * seconds_)
      return std::nullopt;
    const arma::vec x = at_neutral(*other, other->carried_over(problem_, at_.x), cure, false);
    // Far from the data, the few values that a likelihood all but rules out would decide alone.
    return score_test(problem_, other->problem().view({.gentle = is_misfit}), x, cure.stand_ins,
                      significance_);
  }

  void test(const Flaw& flaw, bool is_misfit, Trial& trial) const {
    // A score is only the first order, so a fit follows from this many times the level on.
    constexpr double hint_factor = 20;
    trial.cures = {flaw.cure({})};
    std::unique_ptr<FitSetup> other;
    const std::optional<Score> score = score_of(trial.cures[0], is_misfit, other);
    if (!score) return;
    const bool is_hinted = score->chance < hint_factor * significance_.level();
    trial.is_tested = true;
    if (!is_hinted && (!is_misfit || flaw.needs_choice)) return;
    if (is_hinted) {
      const Cure narrow = flaw.cure(score->chosen);
      if (narrow.advice != trial.cures[0].advice) {
        trial.choices =
            boost::math::binomial_coefficient<double>(score->candidates, score->chosen.size());
        other.reset();
      }
      trial.cures = {narrow};
    }
    refit({problem_, at_.x}, trial, seconds_, std::move(other));
    if (trial.is_fitted || !(score->chance < significance_.level())) return;
    if (significance_.counts(score->share * at_.value, at_.value, 1, trial.choices)) {
      trial.remedy = {fmt::format("{}: to first order that removes {:.0f}% of the loss.",
                                  trial.cures[0].advice, 100 * score->share),
                      score->share, false, score->share};
    }
  }

  /// Leaves the trial's remedy alone unless this fit gives a better one. `other` is the cured fit,
  /// if the caller has built it.
  void refit(const Origin& origin, Trial& trial, double seconds,
             std::unique_ptr<FitSetup> other = nullptr) const {
    if (fewest_evaluations * jacobian_seconds(trial.cures) > seconds) return;
    std::vector<const Cure*> cures;
    cures.reserve(trial.cures.size());
    for (const Cure& cure : trial.cures) cures.push_back(&cure);
    if (other == nullptr) other = cured(setup_, cures);
    const FitProblem& larger = other->problem();
    const double evaluations =
        std::min(most_evaluations, seconds / larger.traits().jacobian_seconds);
    if (evaluations < fewest_evaluations) return;
    arma::vec start = other->carried_over(origin.problem, origin.x);
    for (const Cure& cure : trial.cures) start = at_neutral(*other, start, cure, true);
    const Candidate fit = other->local_fit(start, static_cast<std::size_t>(evaluations));
    trial.is_fitted = true;
    // An unknown that stays on its bound has taken no degree of freedom.
    const auto free = [](const FitProblem& problem, const arma::vec& x) {
      return static_cast<double>(arma::accu((x > problem.lower()) % (x < problem.upper())));
    };
    const double added = std::max(1.0, free(larger, fit.x) - free(problem_, at_.x));
    const double share = 1 - fit.value / at_.value;
    if (!significance_.counts(at_.value - fit.value, at_.value, added, trial.choices) ||
        (trial.remedy && trial.remedy->share >= share))
      return;
    trial.remedy = {
        fmt::format("{}: in a trial fit that removes {:.0f}% of the loss.", advice_of(trial.cures),
                    100 * share),
        share, larger.explains_data(fit.x),
        share - handicap_of(trial.cures, added) * noise_unit(problem_, fit.value) / 2 / at_.value};
  }

  const FitSetup& setup_;
  const FitProblem& problem_;
  const Candidate& at_;
  const Significance& significance_;
  double seconds_;
  std::vector<Flaw> flaws_;
};

/// One that removes nothing, if no trial gave a remedy.
Remedy best_of(const std::vector<Trial>& trials) {
  Remedy best;
  for (const Trial& trial : trials) {
    if (trial.remedy && trial.remedy->merit > best.merit) best = *trial.remedy;
  }
  return best;
}

}  // namespace

bool is_lost(const FitProblem& problem, const arma::vec& x) {
  // A flaw that a local fit can cure leaves less of the signal than this.
  constexpr double share_left_if_lost = 0.3;
  return problem.signal_left(x).all > share_left_if_lost;
}

Remedies screen_flaws(const FitSetup& setup, const Candidate& at, const Significance& significance,
                      double seconds) {
  const Trials trials(setup, at, significance, seconds);
  return trials.report(trials.singles(false));
}

double loss_after_cures(const FitSetup& setup, const Candidate& at, Cures cures) {
  const Significance significance(setup.problem(), std::nullopt, true);
  const Trials trials(setup, at, significance, most_remedy_seconds);
  std::vector<Trial> tried = trials.singles(true);
  if (cures == Cures::one_or_two && !best_of(tried).mends) {
    std::erase_if(tried, [](const Trial& trial) { return !trial.remedy; });
    std::ranges::move(trials.pairs_of(tried, true), std::back_inserter(tried));
  }
  double share = 0;
  for (const Trial& trial : tried) {
    if (trial.remedy) share = std::max(share, trial.remedy->share);
  }
  return (1 - share) * at.value;
}

Remedies find_remedies(const FitSetup& setup, const Candidate& at,
                       const Significance& significance) {
  // A second cure is named if it removes this share of what the best one leaves, or mends the fit.
  constexpr double least_further_share = 0.15;
  const Trials trials(setup, at, significance, most_remedy_seconds);
  std::vector<Trial> singles = trials.singles(true);
  if (best_of(singles).mends) return trials.report(singles);
  const bool lost = is_lost(setup.problem(), at.x);
  std::vector<Trial> pairs = trials.pairs_of(singles, lost);
  if (lost) trials.restart_from_search(singles, pairs);
  Remedies remedies = trials.report(singles);
  const Remedy single = best_of(singles);
  const Remedy pair = best_of(pairs);
  if (single.mends || pair.merit <= single.merit) return remedies;
  if (pair.mends) {
    // Beside pairs that mend the fit, half-cures are a distraction.
    remedies.found.clear();
    for (const Trial& trial : pairs) {
      if (trial.remedy && trial.remedy->mends) remedies.found.push_back(*trial.remedy);
    }
    std::ranges::stable_sort(remedies.found, std::greater{}, &Remedy::merit);
  } else if (pair.share - single.share > least_further_share * (1 - single.share)) {
    remedies.found.insert(remedies.found.begin(), pair);
  }
  return remedies;
}

}  // namespace takens
