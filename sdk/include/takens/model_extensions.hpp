#pragma once

#include <array>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "takens/model.hpp"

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

}  // namespace takens
