#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "takens/framework/dataset.hpp"
#include "takens/model.hpp"

namespace takens {

/// An experiment as the stages pass it inward, with what no plugin is told.
struct Request : Experiment {
  /// Of each run, in a data set that outlives the link. A run that has none here is plain
  /// evolution.
  std::vector<const Condition*> conditions;
  /// Of each measurement, likewise. Only the outermost stage sees them.
  std::vector<Channel> channels;

  const Condition* condition(std::size_t run) const;
  void add(Run run, const Condition* own);
  Request without_runs() const { return {{qubits, measurements, {}, shifts_time}}; }
};

/// The model with some stages around it, made ready for one experiment. The methods mean what those
/// of Predictor do. Point::parameters holds the model's parameters and then the unknowns of these
/// stages, the outermost last, all in the data's units. Several threads may use a link at once.
class Link {
 public:
  Link() = default;
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  virtual ~Link() = default;

  /// The first row of each run, and then rows().
  virtual const std::vector<std::size_t>& run_starts() const = 0;
  std::size_t rows() const { return run_starts().back(); }
  /// How many of Point::parameters belong to this link and to those further in, the model aside.
  virtual std::size_t stage_unknowns() const = 0;

  virtual void predict(const Point& point, std::span<double> values) const = 0;
  virtual Jacobian differentiate(const Point& point, std::span<double> values) const = 0;
  virtual void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                        std::span<double> gradient) const = 0;
  virtual void time_derivative(const Point& point, std::span<double> rates) const = 0;

  /// The model's own estimate of its error; 0 for a model that is no Approximation.
  virtual double approximation_error(const Point& point) const = 0;
  /// What the model itself is asked to predict, at the inner end of the chain, and what that costs.
  virtual const Experiment& experiment() const = 0;
  virtual Cost cost() const = 0;

 protected:
  /// The derivative of the loss by each of this link's values.
  std::vector<double> weights_of(const Weigh& weigh, std::span<const double> values) const;
};

/// The inner end of a chain. The model outlives it. Throws InputError if the model refuses.
std::unique_ptr<Link> link_to_model(const Model& model, Experiment experiment);

/// The link of a stage. It holds the next link inward, and has the same rows unless it says
/// otherwise.
class StageLink : public Link {
 public:
  /// The last `unknowns` of Point::parameters belong to this link.
  StageLink(std::unique_ptr<Link> inner, std::size_t unknowns);

  const std::vector<std::size_t>& run_starts() const override { return inner_->run_starts(); }
  std::size_t stage_unknowns() const final { return inner_->stage_unknowns() + unknowns_; }
  /// Passes inner_part() on. Override it if the other methods give the inner link another point.
  double approximation_error(const Point& point) const override;
  const Experiment& experiment() const override { return inner_->experiment(); }
  Cost cost() const override { return inner_->cost(); }

 protected:
  const Link& inner() const { return *inner_; }
  std::size_t unknowns() const { return unknowns_; }
  std::span<const double> own_part(const Point& point) const;
  /// The point without this link's unknowns.
  Point inner_part(const Point& point) const;

 private:
  std::unique_ptr<Link> inner_;
  std::size_t unknowns_;
};

}  // namespace takens
