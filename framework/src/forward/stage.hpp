#pragma once

#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "forward/link.hpp"
#include "takens/framework/apparatus.hpp"
#include "takens/framework/result.hpp"

namespace takens {

/// A number to fit, in the data's units.
struct Unknown {
  std::string name;
  Estimate::Unit unit = Estimate::Unit::number;
  /// What a step of 1 in the optimizer's coordinate adds to it.
  double scale = 1;
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
  double initial = 0;
};

/// A scale for an unknown of order 1 that is only a correction. A damped step changes an unknown
/// the less the smaller its scale is, so the Hamiltonian moves first and the correction follows.
inline constexpr double correction_scale = 0.125;

/// How long the system evolves in the data.
struct TimeScale {
  double latest = 0;
  double unit = 1;  ///< the power of ten nearest to that, which is 1 for optimizers
};

/// A further effect to fit, which might explain a misfit.
struct Enlargement {
  Apparatus apparatus;
  std::string advice;  ///< a sentence without its full stop
  /// The values of its unknowns at which it changes nothing, where those aren't their initial ones.
  std::map<std::string, double> neutral;
};

/// Builds the links further in, for the experiment that a stage needs predicted.
using PrepareInner = std::function<std::unique_ptr<Link>(Experiment)>;

/// One effect of the apparatus that lies between a model and the data, such as readout error. It
/// serves every model, because it reduces its experiment to one without that effect.
///
/// A stage lasts for a fit. As a Model prepares a Predictor for each experiment, it prepares a
/// Link.
class Stage {
 public:
  virtual ~Stage() = default;

  /// Its key among a result's settings.
  virtual std::string name() const = 0;
  /// Its value there. It must tell apart any two settings that predict differently.
  virtual std::string setting() const = 0;
  /// False if the user didn't ask for it. It is then left out of the chain.
  virtual bool is_active() const = 0;
  /// Those that it fits; none if the effect is known.
  virtual std::vector<Unknown> unknowns(const TimeScale& times) const = 0;
  /// A link that predicts `wanted`, with this effect. It may refer to the stage, and keep `inner`.
  virtual std::unique_ptr<Link> prepare(Experiment wanted, const PrepareInner& inner) const = 0;

  /// For how long the system evolves when the data say `time`, as far as is known before the fit.
  virtual double evolution_time(double time) const { return time; }
  /// Roughly undoes the known effect on values of one measurement. A search guesses from those.
  virtual void undo(const Measurement& /*measurement*/, std::span<double> /*values*/) const {}
  /// What it adds to the nominal cost of a prediction; see Cost.
  virtual double seconds_per_value() const { return 0; }
  /// How many further predictions of the model its derivatives take.
  virtual std::size_t predictions_per_jacobian() const { return 0; }
  /// The apparatus with this effect fitted, which every fit tests as a likely flaw. Nothing if it
  /// is fitted already. If `needed` names some of the unknowns, it may leave others out.
  virtual std::optional<Enlargement> enlarged(Apparatus /*apparatus*/,
                                              const std::vector<std::string>& /*needed*/) const {
    return {};
  }
};

/// Calls Stage::prepare(). Throws Error, naming the stage, if its link has other rows than `wanted`
/// or another number of unknowns than the stage: either would misplace values without a sign.
std::unique_ptr<Link> prepare_checked(const Stage& stage, Experiment wanted,
                                      const PrepareInner& inner);

}  // namespace takens
