#pragma once

#include <memory>
#include <optional>

#include "diagnosis/band.hpp"
#include "diagnosis/uncertainty.hpp"

namespace takens {

/// What the data say about the values near one minimum. The answer gets one, and so does each of
/// its alternatives.
struct LocalAnalysis {
  /// If it `walks`, it follows blind directions to see which values they move.
  LocalAnalysis(const FitSetup& setup, Candidate minimum, bool walks);
  /// For a caller that has the first two steps already.
  LocalAnalysis(const FitSetup& setup, Candidate minimum,
                std::shared_ptr<const Linearisation> at_minimum, NullSpace its_null, bool walks);

  /// Writes the error bars into a result that has its values and Result::error_scale. It spends up
  /// to `profile_seconds` on the profile, and takes them off. Returns a clearly lower point, if the
  /// profile met one.
  std::optional<Candidate> set_error_bars(const FitSetup& setup, const Band& band,
                                          double& profile_seconds, Result& result) const;

  Candidate at;
  std::shared_ptr<const Linearisation> linear;
  NullSpace null;
  Identifiability identifiability;
  Uncertainty uncertainty;
};

}  // namespace takens
