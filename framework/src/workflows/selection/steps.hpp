#pragma once

#include "takens/framework/selection.hpp"
#include "workflows/selection/subset_problem.hpp"

namespace takens::selection {

/// A row of ever larger models that ends with this fit. It is found backwards, by dropping the
/// least useful feature again and again, since the search itself also removes and exchanges.
std::vector<Selection::Step> steps_to(const Scope& scope, const SubsetFit& fit);

}  // namespace takens::selection
