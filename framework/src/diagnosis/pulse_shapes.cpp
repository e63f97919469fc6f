#include "diagnosis/pulse_shapes.hpp"

#include <fmt/core.h>

#include "forward/formulas/expression_model.hpp"

namespace takens {
namespace {

/// As many as a page can show.
constexpr std::size_t most_shapes = 12;
/// The curved steps of one sequence share about this many points.
constexpr std::size_t points_per_sequence = 800;
constexpr std::size_t fewest_points_per_curve = 8;

/// One for each control, or one of gates alone if all controls stay 0.
std::vector<PulseShape> shapes_of(const Formulas& formulas, const Dataset& data,
                                  const Record& record, std::span<const double> unknowns) {
  const Condition& condition = data.condition_of(record);
  const Formulas::Sequence& sequence = formulas.sequences.at(condition.sequence);
  Scope scope{unknowns};
  formulas.enter_row(condition, scope);
  scope.time = {record.time / formulas.duration_unit};
  PulseShape common{in_words(condition, data)};
  if (sequence.uses_time) common.label += fmt::format(", time {:.6g}", record.time);
  std::vector<std::vector<double>> values(formulas.step_controls.size());
  double start = 0;
  for (const std::size_t index : sequence.steps) {
    const Formulas::Step& step = formulas.steps[index];
    scope.t = {start};
    const double length = scope.value_of(step.length).value;
    if (step.gate) {
      common.gates.emplace_back(start * formulas.duration_unit,
                                data.notation.label(formulas.gates[*step.gate]));
      continue;
    }
    const Formulas::Drive& drive = formulas.drives[step.drive];
    const std::size_t gaps =
        drive.shape == PulseProgram::Drive::Shape::curved
            ? std::max(fewest_points_per_curve, points_per_sequence / sequence.steps.size())
            : 1;
    for (std::size_t point = 0; point <= gaps; ++point) {
      scope.s = {static_cast<double>(point) / static_cast<double>(gaps)};
      scope.t = {start + scope.s.value * length};
      formulas.enter_moment(drive, scope);
      common.times.push_back(scope.t.value * formulas.duration_unit);
      for (std::size_t k = 0; k < values.size(); ++k)
        values[k].push_back(scope.step_controls[k].value);
    }
    start += length;
  }
  std::vector<PulseShape> shapes;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (std::ranges::all_of(values[k], [](double value) { return value == 0; })) continue;
    PulseShape& shape = shapes.emplace_back(common);
    shape.control = formulas.step_controls[k];
    shape.values = std::move(values[k]);
  }
  if (shapes.empty() && !common.gates.empty()) shapes.push_back(std::move(common));
  return shapes;
}

}  // namespace

std::vector<PulseShape> pulse_shapes(const FitProblem& problem, const arma::vec& x) {
  const ExpressionModel* model = ExpressionModel::of(problem.model());
  if (model == nullptr) return {};
  const Observations& observations = problem.observations();
  std::map<std::string, const Item*> longest;
  for (const Item& item : observations.items) {
    const Item*& known = longest[observations.condition_of(item).sequence];
    if (known == nullptr || item.exposure >= known->exposure) known = &item;
  }
  longest.erase("");
  const std::vector<double> unknowns = problem.coordinates().link_parameters(span_of(x));
  std::vector<PulseShape> shapes;
  for (const auto& [name, item] : longest) {
    const Record& record = observations.data->records[item->record];
    for (PulseShape& shape : shapes_of(model->formulas(), *observations.data, record, unknowns)) {
      if (shapes.size() == most_shapes) return shapes;
      shapes.push_back(std::move(shape));
    }
  }
  return shapes;
}

}  // namespace takens
