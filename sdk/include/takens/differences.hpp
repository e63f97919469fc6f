#pragma once

#include <functional>
#include <vector>

#include "takens/api.hpp"

namespace takens {

/// The derivative at 0 of a vector function of one number, by central differences of fourth order.
/// A step of 1e-3 of the scale on which the function changes gives about 12 digits.
TAKENS_API std::vector<double> differentiate(
    const std::function<std::vector<double>(double)>& function, double step);

}  // namespace takens
