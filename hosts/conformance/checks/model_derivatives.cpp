#include "checks/model_derivatives.hpp"

#include <algorithm>
#include <cmath>

#include "check.hpp"
#include "checks/model_bench.hpp"
#include "takens/model_extensions.hpp"

namespace takens::conformance {
namespace {

using Vector = std::vector<double>;
using Function = std::function<Vector(const Vector&)>;

/// Fourth order and one-sided, so that it can start on a bound, and shares nothing with the central
/// differences that a model gets by default.
Vector slope_along(const Function& function, const Vector& start, const Vector& direction) {
  constexpr double step = 5e-4;
  constexpr double weights[] = {-25, 48, -36, 16, -3};
  Vector slope;
  for (std::size_t node = 0; node < std::size(weights); ++node) {
    Vector point = start;
    for (std::size_t k = 0; k < point.size(); ++k) {
      point[k] += static_cast<double>(node) * step * direction[k];
    }
    const Vector values = function(point);
    slope.resize(values.size());
    for (std::size_t i = 0; i < slope.size(); ++i)
      slope[i] += weights[node] * values[i] / (12 * step);
  }
  return slope;
}

/// Moves every parameter, but none out of its bounds.
Vector random_direction(const Model& model, const Vector& point, Random& random) {
  constexpr double reach = 2e-3;
  Vector direction(point.size());
  for (std::size_t k = 0; k < point.size(); ++k) {
    const bool can_rise = point[k] + reach <= model.parameters()[k].upper;
    const bool can_fall = point[k] - reach >= model.parameters()[k].lower;
    const bool rises = can_rise && (!can_fall || random.index(2) == 0);
    if (can_rise || can_fall) direction[k] = random.uniform(0.5, 1) * (rises ? 1 : -1);
  }
  return direction;
}

void require_penalty_gradient(const PenaltyGradient& adjoint, const Vector& penalties,
                              const std::vector<Entry>& derivatives, const Vector& point,
                              const std::string& name) {
  // It must add to what is there, so both start at 1. The last place is for the value.
  Vector expected(point.size() + 1, 1);
  Vector claimed = expected;
  for (const auto& [row, column, value] : derivatives) expected[column] += value * penalties[row];
  for (const double penalty : penalties) expected.back() += penalty * penalty / 2;
  claimed.back() += adjoint.add_penalty_gradient(point, std::span(claimed).first(point.size()));
  require(derivatives_agree(claimed, expected),
          "add_penalty_gradient() at {} is {:.2g} off what penalties() gives", name,
          largest_gap(claimed, expected));
}

/// One random direction tests all columns at once; only a mismatch is traced to its parameter.
void require_derivatives(const Model& model, const Function& function,
                         const std::vector<Entry>& claimed, const Vector& point, Random& random,
                         const std::string& what) {
  const auto compare = [&](const Vector& direction) {
    const Vector measured = slope_along(function, point, direction);
    Vector product(measured.size());
    for (const auto& [row, column, value] : claimed) {
      require(row < product.size() && column < point.size(), "{} has an entry at ({}, {})", what,
              row, column);
      if (direction[column] != 0) product[row] += value * direction[column];
    }
    return derivatives_agree(product, measured) ? 0 : largest_gap(product, measured);
  };
  const Vector direction = random_direction(model, point, random);
  const double gap = compare(direction);
  if (gap == 0) return;
  for (std::size_t k = 0; k < point.size(); ++k) {
    Vector single(point.size());
    single[k] = direction[k] < 0 ? -1 : 1;
    const double own_gap = direction[k] == 0 ? 0 : compare(single);
    require(own_gap == 0, "{}: the derivative by {} is {:.2g} from its finite difference", what,
            model.parameters()[k].name, own_gap);
  }
  throw Breach{fmt::format("{} is {:.2g} from a finite difference in all parameters", what, gap)};
}

std::vector<Entry> entries_of(const Jacobian& jacobian) {
  std::vector<Entry> entries;
  for (std::size_t row = 0; row < jacobian.rows(); ++row) {
    const auto pattern = jacobian.pattern(row);
    for (std::size_t k = 0; k < pattern.size(); ++k) {
      entries.push_back({row, pattern[k], jacobian.row(row)[k]});
    }
  }
  return entries;
}

/// Jᵀw, for the weights of weigh_rows().
Vector weighted_rows(const Jacobian& jacobian, const Experiment& experiment, const Vector& values) {
  Vector sum(jacobian.columns());
  const auto starts = experiment.run_starts();
  for (std::size_t run = 0; run < experiment.runs.size(); ++run) {
    Vector weights(starts[run + 1] - starts[run]);
    weigh_rows(run, std::span(values).subspan(starts[run], weights.size()), weights);
    jacobian.add_rows(starts[run], weights, sum);
  }
  return sum;
}

void check_trial(const Model& model, const Trial& trial, const NamedPoint& at, Random& random) {
  const std::string where = fmt::format("at {}, for {}", at.name, trial.name);
  const Point point{at.parameters, trial.time_offset};
  const Vector predicted = trial.predict(point);
  const auto require_predictions = [&](const Vector& values, const char* call) {
    const double gap = largest_gap(values, predicted);
    require(gap <= 1e-9, "the values of {} and predict() differ by {:.2g} {}", call, gap, where);
  };

  Vector values(predicted.size(), unwritten);
  const Jacobian jacobian = trial.predictor->differentiate(point, values);
  require_predictions(values, "differentiate()");
  require(jacobian.rows() == values.size() && jacobian.columns() == at.parameters.size(),
          "the Jacobian has the wrong shape {}", where);
  require_derivatives(
      model, [&](const Vector& moved) { return trial.predict({moved, trial.time_offset}); },
      entries_of(jacobian), at.parameters, random, "differentiate() " + where);

  std::ranges::fill(values, unwritten);
  Vector gradient(at.parameters.size(), unwritten);
  trial.predictor->gradient(point, weigh_rows, values, gradient);
  require_predictions(values, "gradient()");
  const Vector expected = weighted_rows(jacobian, trial.experiment, predicted);
  require(derivatives_agree(gradient, expected), "gradient() is {:.2g} from the Jacobian's {}",
          largest_gap(gradient, expected), where);

  if (!trial.experiment.shifts_time) return;
  std::ranges::fill(values, unwritten);
  trial.predictor->time_derivative(point, values);
  const Vector rates =
      slope_along([&](const Vector& offset) { return trial.predict({at.parameters, offset[0]}); },
                  {trial.time_offset}, {1});
  require(derivatives_agree(values, rates),
          "time_derivative() is {:.2g} from its finite difference {}", largest_gap(values, rates),
          where);
}

}  // namespace

void weigh_rows(std::size_t run, std::span<const double> values, std::span<double> weights) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    weights[i] = values[i] + std::cos(static_cast<double>(7 * run + 2 * i));
  }
}

void check_prediction_derivatives(const Subject& subject) {
  const ModelBench bench(subject);
  Random random = subject.random(1);
  for (const NamedPoint& point : bench.all_points(random)) {
    for (const Trial& trial : bench.trials()) check_trial(bench.model(), trial, point, random);
  }
}

void check_coefficient_derivatives(const Subject& subject) {
  const ModelBench bench(subject);
  const Model& model = bench.model();
  Random random = subject.random(1);
  for (const auto& [name, point] : bench.all_points(random)) {
    require_derivatives(
        model, [&](const Vector& moved) { return model.coefficients(moved); },
        model.coefficient_derivatives(point), point, random,
        "coefficient_derivatives() at " + name);
    std::vector<Entry> entries;
    model.penalties(point, &entries);
    require_derivatives(
        model, [&](const Vector& moved) { return model.penalties(moved, nullptr); }, entries, point,
        random, "penalties() at " + name);
    if (const auto* adjoint = model.find<PenaltyGradient>())
      require_penalty_gradient(*adjoint, model.penalties(point, nullptr), entries, point, name);
  }
}

}  // namespace takens::conformance
