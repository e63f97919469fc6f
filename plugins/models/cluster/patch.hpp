#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "recipe.hpp"
#include "takens/evolution.hpp"

namespace takens::cluster {

/// Model::coefficient_derivatives, sorted by term. Here and in a Patch, the rates of the jumps
/// follow the coefficients, as further terms.
using Slopes = std::vector<std::vector<Entry>>;

/// One cluster, from one product state. A term that reaches outside acts as a mean field: its
/// outer factors are replaced by their initial expectation values.
class Patch {
 public:
  Patch(Region region, const State& state, bool shifts_time);
  Patch(const Patch&) = delete;
  Patch& operator=(const Patch&) = delete;

  /// Adds a row and returns its index. Times must come in order.
  std::size_t measure(double time, const PauliString& string);
  /// Call it once, after the last measure().
  void prepare(const Graph& graph, const std::vector<PauliString>& terms);

  std::size_t rows() const { return experiment_.runs[0].probes.size(); }

  const Experiment& experiment() const { return experiment_; }
  const std::vector<PauliString>& terms() const { return terms_; }
  /// d own coefficient[row] / d coefficient of the whole system[column].
  const std::vector<Entry>& links() const { return links_; }
  /// The factors on the cluster's sites, numbered from 0.
  PauliString inside(const PauliString& string) const;
  /// The initial expectation of the other factors.
  double mean_field(const PauliString& string) const;

  // In all that follows, `at` holds the coefficients of the whole system.
  std::vector<double> predict(const Evolution::At& at) const;
  std::vector<double> time_derivative(const Evolution::At& at) const;
  /// The predictions, then row by row their derivatives by the parameters in `columns`, which
  /// holds all those that its terms depend on.
  std::vector<double> differentiate(const Evolution::At& at, const Slopes& slopes,
                                    const std::vector<std::size_t>& columns) const;
  /// The derivative of Σ weight · prediction by each of the patch's own coefficients.
  std::vector<double> own_gradient(const Evolution::At& at, std::span<const double> weights) const;
  /// Adds the result of own_gradient() to the derivatives by the coefficients of the whole system.
  void add_gradient(std::span<const double> own, std::span<double> by_coefficient) const;
  Cost cost(std::size_t parameters) const;

 private:
  std::size_t parts() const { return terms_.size() + jumps_.size(); }
  void add_jump(const Dissipation::Jump& jump, std::size_t term);
  std::vector<double> coefficients(const Evolution::At& at) const;

  Sites sites_;
  bool is_open_;
  std::vector<Dissipation::Jump> jumps_;
  State whole_state_;
  Experiment experiment_;
  std::vector<PauliString> terms_;
  std::vector<Entry> links_;
  std::unique_ptr<Evolution> evolution_;
};

}  // namespace takens::cluster
