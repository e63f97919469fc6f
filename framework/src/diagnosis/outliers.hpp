#pragma once

#include <vector>

#include "diagnosis/local_analysis.hpp"

namespace takens {

struct Outliers {
  std::vector<Outlier> rows;  ///< the worst first
  /// The fit's own loss gives them little weight, as a robust one does.
  bool are_discounted = false;
};

/// The few rows that lie far outside the scatter of the rest. Rows pull a fit towards them, and so
/// hide; the pulls are therefore those of a second fit, with a robust loss.
Outliers find_outliers(const FitSetup& setup, const LocalAnalysis& analysis);

/// A sentence that names them.
std::string outliers_sentence(const Outliers& outliers, const Dataset& data);

}  // namespace takens
