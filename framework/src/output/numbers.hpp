#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace takens::output {

/// At most this many significant digits, with a short exponent: 0.25, 1.5e-9.
std::string number(double value, int digits = 3);

std::string with_commas(std::size_t count);

/// Never rounds to 0% or 100% a share that isn't.
std::string percent(double share);

struct Rounded {
  std::string value;
  std::string error;
  /// The error is finer than the last digit shown.
  bool is_cut = false;
};

/// Two digits of the error and the value to the same place, but to no more than ten digits of
/// `scale`, the largest value that it stands beside.
Rounded rounded(double value, double error, double scale);

/// Interpolated, over the finite values. NaN if there is none.
double quantile(std::vector<double> values, double share);

}  // namespace takens::output
