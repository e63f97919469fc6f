#pragma once

#include <string>
#include <vector>

#include "output/quantities.hpp"
#include "takens/framework/result.hpp"

/// The figures of a fit, as HTML. Each is empty where the result has nothing for it.
namespace takens::report {

/// For Curve::axis.
std::string axis_title(const std::string& axis, const Result& result);

std::string curves_figure(const Result& result);
std::string maps_figure(const Result& result);
std::string pulses_figure(const Result& result);
std::string residuals_figure(const Result& result);
std::string coefficients_figure(const std::vector<output::Group>& groups);
std::string correlations_figure(const Result& result);
std::string lattice_figure(const Result& result);

}  // namespace takens::report
