#pragma once

#include <fmt/core.h>

#include <functional>
#include <map>
#include <memory>

#include "support/files.hpp"
#include "support/json.hpp"
#include "support/reference.hpp"

/// Sweeps and pulses that a test writes out and fits with the program.
namespace takens::test {

using Words = std::vector<std::string>;

/// A folder with data.csv, and with steps.csv if there are sequences.
struct Bench {
  std::string data;
  std::string steps;
  std::unique_ptr<Scratch> scratch = std::make_unique<Scratch>();

  template <class... Cells>
  void row(fmt::format_string<Cells...> format, Cells&&... cells) {
    data += fmt::format(format, std::forward<Cells>(cells)...) + '\n';
  }

  Words command(Words options) const;
  Json fit(const Words& options) const { return json_of(command(options)); }
  /// The message of a fit that must be refused.
  std::string refusal(const Words& options) const;
};

/// Checks that a result has these values, and no finding.
void check_exact(const Json& result, const std::map<std::string, double>& truth);
Json entry_of(const Json& list, const std::string& name);

/// By Runge-Kutta steps, with s from 0 to 1.
Amplitudes integrated(const std::function<PauliSum(double s)>& hamiltonian, Amplitudes ket,
                      double duration, int steps = 1000);
double mean_of(const PauliString& string, const Amplitudes& ket);

/// The chance of 1 after a square pulse, by Rabi's formula, for H = x X + z Z.
double excited(double x, double z, double time);
/// Rabi oscillations at drive frequencies around 5 / unit, and the options that fit them.
Bench chevron(double drive, double centre, double step, double unit);
const Words& chevron_options();

}  // namespace takens::test
