#pragma once

#include <optional>
#include <string>

#include "diagnosis/outliers.hpp"
#include "diagnosis/remedies.hpp"

namespace takens {

/// For data with controls that a fit doesn't come near.
inline constexpr const char* units_advice =
    "Check the units of the expressions. A term of H must come out in radians per time unit, and "
    "no control is converted: GHz go with ns, and MHz with µs.";

/// Whether the residuals of a fit are noise, and if not, what would mend it.
class Misfit {
 public:
  /// Tests the residuals as a whole, and sets Result::error_scale. The result already has its
  /// goodness, rms residual and truncation.
  Misfit(const FitSetup& setup, const LocalAnalysis& analysis, Result& result);

  /// A minimum may lead only because it soaks up more of a flaw than the truth does. After a failed
  /// test, this is the rival that fits clearly better than the answer once each has its best cure.
  std::optional<Candidate> better_when_cured(const std::vector<Candidate>& rivals) const;
  /// Tests the likely flaws one by one, which the test of the whole may miss. For a fit that passed
  /// that, each may take a share of the nominal `search_seconds`.
  void test_flaws(double search_seconds);
  /// Whether the cure of some flaw brings the loss down to this.
  bool is_cured_to(double loss) const;
  void forget_outliers() { outliers_ = {}; }
  /// Adds the finding `misfit`, with the outliers, if a test failed.
  void report(Result& result) const;

 private:
  void test_stated_noise(const Goodness& goodness, Result& result);
  void test_unstated_noise(Result& result);

  const FitSetup& setup_;
  const LocalAnalysis& analysis_;
  /// The residuals are no more than rounding, or than the error of an approximate model.
  /// The residuals look like noise, and fail only by their size.
  bool is_only_noisy_ = false;
  bool is_negligible_ = false;
  std::string message_;  ///< empty if the test of the whole passed
  Outliers outliers_;
  std::optional<Remedies> remedies_;
};

}  // namespace takens
