#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "takens/model.hpp"
#include "takens/random.hpp"

namespace takens {

/// A model whose qubits have places, so that a report can draw a map.
class TAKENS_API Geometry {
 public:
  static constexpr std::string_view name = "takens.geometry";
  static constexpr int revision = 1;
  virtual ~Geometry();

  /// (x, y) of each qubit, with neighbours about 1 apart.
  virtual std::vector<std::array<double, 2>> positions() const = 0;
};

/// A model that trades accuracy for time. Its relatives have the same parameters.
class TAKENS_API Approximation {
 public:
  static constexpr std::string_view name = "takens.approximation";
  static constexpr int revision = 1;
  virtual ~Approximation();

  /// The current level in words, such as "radius 2".
  virtual std::string level() const = 0;
  /// An estimate of the largest error of a prediction.
  virtual double error(const Experiment& experiment, const Point& point) const = 0;
  /// A cheaper relative to search with, or null.
  virtual std::unique_ptr<Model> coarser() const = 0;
  /// A more accurate relative for the host to move to when error() matters. Null if there is none
  /// within reach for this experiment, or the user has fixed the level.
  virtual std::unique_ptr<Model> finer(const Experiment& experiment) const = 0;
};

/// A wrapper that predicts exactly what its inner model does, and for some states with less work.
class TAKENS_API Shortcut {
 public:
  static constexpr std::string_view name = "takens.shortcut";
  static constexpr int revision = 1;
  virtual ~Shortcut();

  /// Why it is of no use for these states, or nothing if it saves work. It must hold for all values
  /// of the parameters, unless `only` gives the one Hamiltonian that will be evolved.
  virtual std::optional<std::string> obstacle(std::span<const State> states,
                                              const PauliSum* only) const = 0;
  /// A sentence for the user on how it evolves these states.
  virtual std::string description(std::span<const State> states) const = 0;
};

/// A model that can draw bit strings wider than ModelTraits::widest_outcome, with all their
/// correlations.
class TAKENS_API Sampling {
 public:
  static constexpr std::string_view name = "takens.sampling";
  static constexpr int revision = 1;
  virtual ~Sampling();

  /// How often each string came up. It has '0' or '1' for each factor of the basis.
  virtual std::map<std::string, std::uint64_t> draw(std::span<const double> parameters,
                                                    const State& state, double time,
                                                    const PauliString& basis, std::uint64_t shots,
                                                    Random& random) const = 0;
};

/// A model whose dynamics are its Hamiltonian and these jump operators, and nothing else. A wrapper
/// may then solve the master equation in its own way.
class TAKENS_API Dissipation {
 public:
  static constexpr std::string_view name = "takens.dissipation";
  static constexpr int revision = 1;
  virtual ~Dissipation();

  /// L = Σ coefficient · string.
  using Jump = std::vector<std::pair<PauliString, Complex>>;
  /// Their rates are the model's last parameters, in this order.
  virtual const std::vector<Jump>& jumps() const = 0;
};

/// A model with so many penalties that listing their derivatives would be most of a gradient's
/// work.
class TAKENS_API PenaltyGradient {
 public:
  static constexpr std::string_view name = "takens.penalty-gradient";
  static constexpr int revision = 1;
  virtual ~PenaltyGradient();

  /// Returns half the sum of the squares of Model::penalties(), and adds its gradient.
  virtual double add_penalty_gradient(std::span<const double> parameters,
                                      std::span<double> gradient) const = 0;
};

}  // namespace takens
