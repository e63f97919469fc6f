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

#include "forward/unknown.hpp"

namespace takens {

/// A further effect to fit, which might explain a misfit.
struct Enlargement {
  Apparatus apparatus;
  std::string advice;  ///< a sentence without its full stop
  /// The values of its unknowns at which it changes nothing, where those aren't their initial ones.
  std::map<std::string, double> neutral;
};

/// Builds the links further in, for the experiment that a stage needs predicted.
using PrepareInner = std::function<std::unique_ptr<Link>(Request)>;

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
  virtual std::unique_ptr<Link> prepare(Request wanted, const PrepareInner& inner) const = 0;

  /// For how long the system evolves when the data say `time`, as far as is known before the fit.
  virtual double evolution_time(double time) const { return time; }
  /// Roughly undoes the known effect on values of one measurement. A search guesses from those.
  virtual void undo(const Measurement& /*measurement*/, std::span<double> /*values*/) const {}
  /// What it adds to the nominal cost of a prediction; see Cost.
  virtual double seconds_per_value() const { return 0; }
  /// How many further predictions of the model its derivatives take.
  virtual std::size_t predictions_per_jacobian() const { return 0; }
  /// Whether it multiplies the model's work. Of cures that fit alike, such a one is advised last.
  virtual bool is_slow() const { return false; }

  /// The apparatus with this effect fitted, which every fit tests as a likely flaw. Nothing if it
  /// is fitted already. If `needed` names some of the unknowns, it may leave others out.
  virtual std::optional<Enlargement> enlarged(Apparatus /*apparatus*/,
                                              const std::vector<std::string>& /*needed*/) const {
    return {};
  }
};

/// Calls Stage::prepare(). Throws Error, naming the stage, if its link has other rows than `wanted`
/// or another number of unknowns than the stage: either would misplace values without a sign.
std::unique_ptr<Link> prepare_checked(const Stage& stage, Request wanted,
                                      const PrepareInner& inner);

}  // namespace takens
