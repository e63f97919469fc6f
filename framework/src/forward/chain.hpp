#pragma once

#include <memory>
#include <vector>

#include "forward/stage.hpp"
#include "takens/framework/dataset.hpp"

namespace takens {

/// The stages of one fit or simulation.
class Chain {
 public:
  /// Throws InputError for an apparatus that doesn't suit the data.
  Chain(const Dataset& data, const Apparatus& apparatus);

  /// From the model outward. Their unknowns follow the model's parameters in this order.
  const std::vector<const Stage*>& active() const { return active_; }
  /// With those that the user didn't ask for.
  const std::vector<std::unique_ptr<const Stage>>& all() const { return all_; }

  /// The outermost link. The chain and the model outlive it.
  std::unique_ptr<Link> prepare(const Model& model, Request wanted) const;
  /// See Stage::evolution_time().
  double evolution_time(double time) const;
  /// Those of the data: distinct, and in order.
  std::vector<double> evolution_times(const Dataset& data) const;

 private:
  std::vector<std::unique_ptr<const Stage>> all_;
  std::vector<const Stage*> active_;
};

}  // namespace takens
