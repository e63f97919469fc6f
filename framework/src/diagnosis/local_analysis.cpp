#include "diagnosis/local_analysis.hpp"

#include "diagnosis/estimates.hpp"
#include "diagnosis/set_values.hpp"
#include "diagnosis/widening.hpp"

namespace takens {

LocalAnalysis::LocalAnalysis(const FitSetup& setup, Candidate minimum, bool walks)
    : at(std::move(minimum)),
      linear(setup.problem().linearise(at.x)),
      null(setup.problem(), at.x, *linear),
      identifiability(setup, at, null, walks),
      uncertainty(setup.problem(), at.x, *linear, null, identifiability.rank) {}

LocalAnalysis::LocalAnalysis(const FitSetup& setup, Candidate minimum,
                             std::shared_ptr<const Linearisation> at_minimum, NullSpace its_null,
                             bool walks)
    : at(std::move(minimum)),
      linear(std::move(at_minimum)),
      null(std::move(its_null)),
      identifiability(setup, at, null, walks),
      uncertainty(setup.problem(), at.x, *linear, null, identifiability.rank) {}

std::optional<Candidate> LocalAnalysis::set_error_bars(const FitSetup& setup, const Band& band,
                                                       double& profile_seconds,
                                                       Result& result) const {
  set_errors(setup.problem(), at.x, identifiability, uncertainty.covariance, result);
  const Profile profile(
      setup, band, at, null, identifiability,
      uncertainty.covariance.diagonal() * (result.error_scale * result.error_scale),
      profile_seconds);
  cover_profile(setup.problem(), profile, result);
  add_set_values(setup.problem(), *this, result);
  return profile.lower_point();
}

}  // namespace takens
