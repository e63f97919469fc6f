#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "takens/experiment.hpp"
#include "takens/interface.hpp"
#include "takens/jacobian.hpp"

namespace takens {

class Model;

/// Where a model is evaluated. The system evolves for Probe::time + time_offset.
struct Point {
  std::span<const double> parameters;
  double time_offset = 0;
};

/// Given the predictions of one run, writes the derivative of the loss by each of them.
using Weigh =
    std::function<void(std::size_t run, std::span<const double> values, std::span<double> weights)>;

/// What an evaluation takes, roughly. Searches budget by it and not by the clock, so that their
/// results repeat.
struct Cost {
  double predict_seconds = 0;
  double jacobian_seconds = 0;
  std::size_t row_width = 0;  ///< stored derivatives a row
};

/// A model made ready for one experiment. The model and the experiment outlive it.
/// Only predict() must be written: the derivatives default to finite differences.
///
/// At a point that is too extreme to compute, write NaN: optimizers then step back.
class TAKENS_API Predictor : public Interface {
 public:
  Predictor(const Model& model, const Experiment& experiment);
  ~Predictor() override;

  /// Writes all Experiment::rows() predictions.
  virtual void predict(const Point& point, std::span<double> values) const = 0;
  /// Writes the predictions and returns their derivatives by the parameters.
  virtual Jacobian differentiate(const Point& point, std::span<double> values) const;
  /// Writes the predictions and Σ weight · d(prediction)/d(parameter). The default goes through
  /// differentiate(); override it where an adjoint method is cheaper.
  virtual void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                        std::span<double> gradient) const;
  /// Writes the derivative of each prediction by the time offset.
  virtual void time_derivative(const Point& point, std::span<double> rates) const;
  virtual Cost cost() const;

  const Model& model() const { return model_; }
  const Experiment& experiment() const { return experiment_; }

 private:
  const Model& model_;
  const Experiment& experiment_;
};

}  // namespace takens
