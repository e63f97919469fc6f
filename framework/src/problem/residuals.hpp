#pragma once

#include <vector>

#include "forward/forward.hpp"

/// What the residuals themselves show. Where the data state no noise there is no χ² test, and these
/// stand in for it. `predicted` comes from the same Forward.
namespace takens {

double rms_residual(const Forward& forward, const std::vector<double>& predicted);

/// The same in the unit of a signal, if all values are of one scale.
double unscaled_rms_residual(const Forward& forward, const std::vector<double>& predicted);

/// Whether the residuals are no more than rounding: of doubles, or of data written with few digits.
bool is_rounding(const Forward& forward, const std::vector<double>& predicted);

/// Whether the residuals are too large, beside the signal and the observables' range, to be taken
/// for noise that nobody has stated.
bool rivals_signal(const Forward& forward, const std::vector<double>& predicted);

/// Whether a small part of the values holds nearly all of the residuals.
bool is_concentrated(const Forward& forward, const std::vector<double>& predicted);

/// The correlation of residuals that are near in time, if it is too strong for noise; else 0.
double serial_correlation(const Forward& forward, const std::vector<double>& predicted);

/// The value that three quarters lie below, which outliers hardly move. There must be one at least.
double upper_quartile(std::vector<double> values);

/// Signals have units of their own, so one level of unstated noise doesn't serve them all. For each
/// measurement, this is the size of its signal's residuals beside those of all signals; 1 for
/// others.
std::vector<double> relative_noise(const Forward& forward, const std::vector<double>& predicted);

/// The rms of the stated standard errors, at these predictions. 0 if the data state none.
double rms_noise(const Forward& forward, const std::vector<double>& predicted);

/// The predictions of no motion: each value replaced by the mean of its trace.
std::vector<double> trace_means(const Forward& forward);

}  // namespace takens
