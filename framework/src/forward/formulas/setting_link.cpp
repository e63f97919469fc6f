// Plain evolution at one setting of the controls: the model's own predictor, behind the
// expressions.
#include <algorithm>
#include <cmath>

#include "forward/formulas/expression_link.hpp"
#include "forward/jacobian_rows.hpp"

namespace takens {
namespace {

class SettingLink final : public Link {
 public:
  SettingLink(const ExpressionModel& model, const Condition& condition, Request wanted)
      : formulas_(model.formulas()),
        condition_(condition),
        inner_(link_to_model(model.inner(), std::move(wanted))) {}

  const std::vector<std::size_t>& run_starts() const override { return inner_->run_starts(); }
  std::size_t stage_unknowns() const override { return 0; }
  const Experiment& experiment() const override { return inner_->experiment(); }

  Cost cost() const override {
    constexpr double call_seconds = 5e-7;
    constexpr double seconds_per_definition = 1e-7;
    const double own =
        call_seconds + seconds_per_definition * static_cast<double>(formulas_.definitions.size());
    const Cost cost = inner_->cost();
    const bool is_dense = cost.row_width >= formulas_.parameters.size();
    return {cost.predict_seconds + own, cost.jacobian_seconds + 2 * own,
            is_dense ? formulas_.unknowns.size() : cost.row_width};
  }

  void predict(const Point& point, std::span<double> values) const override {
    if (const auto at = parameters_at(point, false, values))
      inner_->predict({at->values, point.time_offset}, values);
  }

  void time_derivative(const Point& point, std::span<double> rates) const override {
    if (const auto at = parameters_at(point, false, rates))
      inner_->time_derivative({at->values, point.time_offset}, rates);
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    const auto at = parameters_at(point, true, values);
    if (!at) return {rows(), point.parameters.size()};
    return times_sparse(inner_->differentiate({at->values, point.time_offset}, values),
                        at->derivatives, point.parameters.size());
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    std::ranges::fill(gradient, 0.0);
    const auto at = parameters_at(point, true, values);
    if (!at) return;
    std::vector<double> by_parameter(at->values.size());
    inner_->gradient({at->values, point.time_offset}, weigh, values, by_parameter);
    for (const Entry& entry : at->derivatives)
      gradient[entry.column] += entry.value * by_parameter[entry.row];
  }

  double approximation_error(const Point& point) const override {
    const auto at = parameters_at(point, false, {});
    return at ? inner_->approximation_error({at->values, point.time_offset}) : 0;
  }

 private:
  struct Parameters {
    std::vector<double> values;
    std::vector<Entry> derivatives;
  };

  /// Where the model can't take them, it fills `predictions` with NaN and gives nothing.
  std::optional<Parameters> parameters_at(const Point& point, bool differentiates,
                                          std::span<double> predictions) const {
    Scope scope{point.parameters, differentiates};
    formulas_.enter_row(condition_, scope);
    Parameters at{std::vector<double>(formulas_.parameters.size())};
    if (formulas_.model_parameters(scope, at.values, at.derivatives)) return at;
    std::ranges::fill(predictions, NAN);
    return std::nullopt;
  }

  const Formulas& formulas_;
  const Condition& condition_;
  std::unique_ptr<Link> inner_;
};

}  // namespace

std::unique_ptr<Link> link_to_setting(const ExpressionModel& model, Request wanted) {
  const Condition& condition = *wanted.condition(0);
  return std::make_unique<SettingLink>(model, condition, std::move(wanted));
}

}  // namespace takens
