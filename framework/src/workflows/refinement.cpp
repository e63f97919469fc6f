#include "workflows/refinement.hpp"

#include <algorithm>
#include <cmath>

#include "defaults.hpp"
#include "diagnosis/loss_scales.hpp"
#include "diagnosis/truncation.hpp"
#include "problem/gram.hpp"
#include "takens/parallel.hpp"
#include "takens/progress.hpp"

namespace takens {
namespace {

/// Whether a model's Jacobian can stand in for that of its finer relative.
bool has_usable_jacobian(const FitProblem& problem, const ModelError& error) {
  // Derivatives are off by about as much as predictions. A percent or two hardly moves a noisy fit,
  // unless the data are so precise that it stands out this far from what is harmless.
  constexpr double largest_error = 0.02;
  constexpr double most_harmless_errors = 20;
  return problem.observations().states_noise &&
         error.estimate <= std::min(largest_error, most_harmless_errors * error.harmless);
}

/// Moves the minima of a search from a coarser model to the finer one that the setup now has.
class Refit {
 public:
  Refit(const FitSetup& setup, Summary& search)
      : setup_(setup),
        problem_(setup.problem()),
        search_(search),
        previewing_(setup.factory().make<Optimizer>(defaults::previewing_optimizer)) {}

  void run() {
    const Candidate coarse = search_.best;
    const double unmoved = value_at(coarse.x);
    search_.best = polished(coarse.x);
    // Any minimum may gain about as much from the finer model as this one has.
    const double gain = std::max(unmoved, coarse.value) - search_.best.value;
    const double tolerance = equal_loss(problem_, search_.best.value);
    std::vector<Candidate> rivals = std::exchange(search_.others, {});
    std::erase_if(rivals, [&](const Candidate& rival) {
      return !(rival.value <= coarse.value + rival_tolerances * tolerance + rival_gains * gain);
    });
    std::ranges::stable_sort(rivals, {}, &Candidate::value);
    rivals.resize(std::min(rivals.size(), most_rivals));
    for (const Candidate& rival : rivals) search_.others.push_back(moved(rival, coarse, gain));
    for (Candidate& other : search_.others) {
      if (other.value < search_.best.value - tolerance) std::swap(other, search_.best);
    }
  }

 private:
  /// Each costs a prediction at least.
  static constexpr std::size_t most_rivals = 8;
  /// A rival moves along if it is within this many equal_loss() of the best point, plus this many
  /// times what the best point gained. Both are generous, as a dropped rival is never reported.
  static constexpr double rival_tolerances = 3;
  static constexpr double rival_gains = 10;
  /// Above this, a rival that can't catch up isn't fitted again.
  static constexpr double costly_jacobian_seconds = 1;

  double value_at(const arma::vec& x) {
    ++search_.evaluations;
    return problem_.value(x);
  }

  Candidate descend(const Optimizer& optimizer, const arma::vec& start) {
    const Summary descent = optimizer.minimize(problem_, {.start = start, .warm = true});
    search_.evaluations += descent.evaluations;
    throw_if_stopped();
    return descent.best;
  }

  Candidate polished(const arma::vec& start) {
    Candidate near = descend(*previewing_, start);
    if (problem_.parts().borrows_jacobian) return near;
    return descend(setup_.local_optimizer(), near.x);
  }

  /// Most rivals differ from the best point in a few signs, and so move as it did.
  Candidate moved(const Candidate& rival, const Candidate& coarse_best, double gain) {
    const arma::vec x = problem_.clamp(rival.x + search_.best.x - coarse_best.x);
    const double value = value_at(x);
    const double excess = value - search_.best.value;
    const bool keeps_its_place =
        std::abs(excess - (rival.value - coarse_best.value)) < problem_.traits().noise_unit;
    // At worst the move was the wrong way, which doubles the distance to the minimum, and so leaves
    // four times the gain to be made.
    const bool is_out = problem_.traits().jacobian_seconds > costly_jacobian_seconds &&
                        excess > equal_loss(problem_, search_.best.value) + 4 * gain;
    return keeps_its_place || is_out ? Candidate{x, value} : polished(x);
  }

  const FitSetup& setup_;
  const FitProblem& problem_;
  Summary& search_;
  Built<Optimizer> previewing_;
};

}  // namespace

std::optional<Truncation> refine(FitSetup& setup, Summary& search) {
  const auto model_error = [&] {
    const FitProblem& problem = setup.problem();
    const auto x = span_of(search.best.x);
    const auto numbers = problem.remember("truncation", x, [&] {
      return std::vector{problem.forward().approximation_error(x),
                         harmless_error(problem, search.best.x, problem.forward().predict(x))};
    });
    return ModelError{numbers.at(0), numbers.at(1)};
  };
  const auto fit_again = [&](PreparedModel finer, ModelError error) {
    setup.refine(std::move(finer), has_usable_jacobian(setup.problem(), error));
    const Progress progress("refining the model");
    progress.advance(0, 1);
    Refit(setup, search).run();
  };
  return refine_model(
      {[&]() -> const Forward& { return setup.problem().forward(); }, model_error, fit_again});
}

}  // namespace takens
