#pragma once

#include "forward/chain.hpp"
#include "forward/limits.hpp"
#include "forward/observations.hpp"

namespace takens {

/// An Unknown as optimizers see it. Its bounds and its initial value are coordinates here.
struct Coordinate : Unknown {
  struct Prior {
    double mean = 0;
    double sigma = 0;
  };
  std::optional<Prior> prior;  ///< in coordinates too
  /// The user has bounded it on both sides.
  bool is_confined = false;

  /// In the data's units.
  double value(double x) const { return origin + scale * x; }
  double coordinate_of(double value) const { return (value - origin) / scale; }
};

/// All unknowns of a fit: the model's parameters, then the block of each stage.
class Coordinates {
 public:
  /// Throws InputError for a constraint on nothing that is fitted.
  Coordinates(const Model& model, const Observations& observations, const Apparatus& apparatus,
              const Constraints& constraints = {});

  const std::vector<Coordinate>& all() const { return all_; }
  std::size_t size() const { return all_.size(); }
  std::size_t model_size() const { return model_size_; }
  const Chain& chain() const { return chain_; }

  /// The time, in the data's unit, that is 1 in scaled units.
  double time_unit() const { return times_.unit; }
  /// An Item::exposure in scaled units.
  double scaled_time(double exposure) const {
    return (is_swept_ ? exposure : chain_.evolution_time(exposure)) / times_.unit;
  }

  std::vector<double> initial() const;
  /// Each of these coordinates in the data's units.
  std::vector<double> unscaled(std::span<const double> x) const;
  /// The model's part of that.
  std::vector<double> parameters(std::span<const double> x) const;
  void set_parameters(std::span<const double> parameters, std::span<double> x) const;

  /// The unknowns of stages that the user has set, and that so have no coordinate.
  struct Held {
    std::string name;
    std::size_t place = 0;  ///< among the parameters of the chain's links
    double value = 0;
  };
  const std::vector<Held>& held() const { return held_; }
  /// What the chain's links take: the unscaled coordinates, with the held values among them.
  std::vector<double> link_parameters(std::span<const double> x) const;

 private:
  void add(Unknown unknown, const Limits& limits);

  Chain chain_;
  bool is_swept_;
  TimeScale times_;
  std::size_t model_size_;
  std::vector<Coordinate> all_;
  std::vector<Held> held_;
};

}  // namespace takens
