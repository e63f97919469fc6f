#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "forward/coordinates.hpp"

namespace takens {

/// A smaller allocation isn't worth preparing the message of require_memory() for.
inline constexpr double bytes_worth_checking = 1e8;

/// Predictions of the data, and their derivatives by the coordinates.
struct Linearisation {
  std::vector<double> predicted;
  Jacobian derivatives;
  double reported_work = 0;  ///< see work.hpp
};

/// From coordinates to predictions of the data up to some exposure, through the model and the chain
/// of stages. The model, the observations and the coordinates outlive it.
class Forward {
 public:
  /// An item with its place among the predictions. With no limit in time, that is Item::first.
  struct Block {
    const Item* item = nullptr;
    std::size_t first = 0;

    template <class Values>
    auto of(Values& values) const {
      return std::span(values).subspan(first, item->count);
    }
  };

  /// Given an item's predictions, writes the derivative of the loss by each.
  using WeighItem = std::function<void(const Item&, std::span<const double>, std::span<double>)>;

  /// Throws InputError if the model can't predict these data.
  Forward(const Model& model, const Observations& observations, const Coordinates& coordinates,
          double until = std::numeric_limits<double>::infinity());

  const std::vector<Block>& blocks() const { return blocks_; }
  std::size_t size() const { return link_->rows(); }
  const Model& model() const { return model_; }
  const Observations& observations() const { return observations_; }
  const Coordinates& coordinates() const { return coordinates_; }
  /// What the model itself is asked to predict, and what that costs.
  const Experiment& experiment() const { return link_->experiment(); }
  const Cost& cost() const { return cost_; }

  std::vector<double> predict(std::span<const double> x) const;
  Linearisation linearise(std::span<const double> x) const;
  /// Writes the gradient of a loss, and returns the predictions.
  std::vector<double> gradient(std::span<const double> x, const WeighItem& weigh,
                               std::span<double> gradient) const;
  /// The model's own estimate of its error; 0 for a model that is no Approximation.
  double approximation_error(std::span<const double> x) const;

 private:
  /// d link parameters / d coordinates.
  std::vector<Entry> link_slopes() const;

  const Model& model_;
  const Observations& observations_;
  const Coordinates& coordinates_;
  std::vector<Block> blocks_;
  std::unique_ptr<Link> link_;
  std::size_t model_rows_ = 0;
  Cost cost_;
};

}  // namespace takens
