#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <string>

#include "takens/framework/result.hpp"

namespace takens {

/// A number to fit, in the data's units.
struct Unknown {
  /// How it acts, where its unit doesn't tell. Random starts and the diagnosis go by that.
  enum class Kind : std::uint8_t {
    plain,
    angle,
    gain,    ///< of a signal, or its baseline if it has no `family`; it may have either sign
    shape,   ///< an expression depends on it nonlinearly, and `scale` is a likely size
    delay,   ///< it adds to a duration
    centre,  ///< it shifts a control within a nonlinear expression, and `scale` is that one's span
  };

  std::string name;
  /// For a new parameter, that of what it acts on.
  Estimate::Unit unit = Estimate::Unit::number;
  /// What a step of 1 in the optimizer's coordinate adds to it.
  double scale = 1;
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
  double initial = 0;
  /// Its value where the coordinate is 0, which is where a search begins.
  double origin = 0;
  Kind kind = Kind::plain;
  double period = 0;  ///< after which it repeats, or 0
  /// The angles of one qubit share it, and so do the gains of one signal's quadratures.
  std::optional<std::size_t> family;
  /// An expression has brought it in.
  bool is_new = false;
  /// If it shifts a duration or a control: where a fit that repeats along it is to be reported.
  std::optional<double> home;
};

/// A scale for an unknown of order 1 that is only a correction. A damped step changes an unknown
/// the less the smaller its scale is, so the Hamiltonian moves first and the correction follows.
inline constexpr double correction_scale = 0.125;

/// How long the system evolves in the data.
struct TimeScale {
  double latest = 0;
  double unit = 1;  ///< the power of ten nearest to that, which is 1 for optimizers

  static TimeScale up_to(double latest) {
    return {latest, latest > 0 ? std::pow(10.0, std::round(std::log10(latest))) : 1};
  }

  /// A shift of the times turns every phase by its frequency, so it is held back more than other
  /// corrections.
  double shift_scale() const { return correction_scale * correction_scale * unit; }
};

}  // namespace takens
