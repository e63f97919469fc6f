#include "diagnosis/significance.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

namespace takens {
namespace {

/// With up to seven kinds of flaw and the χ² test, under 1% of sound fits then raise a false alarm.
constexpr double usual_level = 1e-3;
/// Noise that the loss doesn't know may be uneven or correlated, which neither test allows for. A
/// flaw must then show far more, unless it only chooses the advice after a failed χ² test.
constexpr double level_for_unknown_noise = 1e-6;

}  // namespace

Significance::Significance(const FitProblem& problem, std::optional<double> likelihood_unit,
                           bool is_misfit)
    : unit_(is_misfit ? std::nullopt : likelihood_unit),
      dof_(static_cast<double>(problem.observations().free_values()) -
           static_cast<double>(problem.size())),
      level_(unit_ || (is_misfit && problem.observations().states_noise)
                 ? usual_level
                 : level_for_unknown_noise) {}

double Significance::chance(double gain, double before, double added) const {
  if (!(gain > 0)) return 1;
  if (unit_) return std::isfinite(gain) ? boost::math::gamma_q(added / 2, gain / *unit_) : 0;
  if (dof_ - added < 1) return 1;
  return boost::math::ibetac(added / 2, (dof_ - added) / 2, std::min(gain / before, 1.0));
}

bool Significance::counts(double gain, double before, double added, double choices) const {
  // Where the noise is in doubt, a smaller gain may be real, but it would not mend a misfit.
  constexpr double least_share = 0.02;
  return (unit_ || gain > least_share * before) && choices * chance(gain, before, added) < level_;
}

}  // namespace takens
