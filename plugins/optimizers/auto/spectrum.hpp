#pragma once

#include <vector>

#include "takens/quantum_problem.hpp"

namespace takens::automatic {

/// Of a longer trace, find_peaks() uses only this many times, which bounds its cost.
constexpr std::size_t most_spectrum_times = 400;

/// A peak of the periodogram.
struct Peak {
  double frequency = 0;  ///< angular
  double power = 0;      ///< the share of the traces' variance that it explains
};

/// The changes of a frequency that these times hardly notice, the least noticed
/// first. Across a long gap, for one, a fringe may make a whole turn more or fewer. They are the
/// side lobes of the spectral window: Deeming, Astrophys. Space Sci. 36, 137 (1975).
std::vector<double> side_lobes(const std::vector<double>& times);

/// The frequencies up to `highest` that the traces share, strongest first. Times may be uneven.
/// Empty if the traces are too short to tell.
///
/// It uses orthogonal matching pursuit: take the strongest peak of the residuals' periodogram, fit
/// the amplitudes of all peaks so far, and repeat. See Pati, Rezaiifar and Krishnaprasad, Proc.
/// 27th Asilomar Conf. on Signals, Systems and Computers, 40 (1993).
std::vector<Peak> find_peaks(const std::vector<Trace>& traces, double highest);

}  // namespace takens::automatic
