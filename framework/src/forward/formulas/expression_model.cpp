#include "forward/formulas/expression_model.hpp"

#include <algorithm>

#include "forward/check_dataset.hpp"
#include "takens/lifetimes.hpp"

namespace takens {
namespace {

class SlopeModel final : public Model {
 public:
  explicit SlopeModel(const ExpressionModel& owner)
      : owner_(owner),
        actions_(owner.inner(), owner.formulas(), owner.sweep().leading_rows,
                 owner.sweep().leading_weights) {
    set_origin(owner.origin());
  }

  const std::vector<Parameter>& parameters() const override { return owner_.parameters(); }
  const std::vector<PauliString>& terms() const override { return actions_.strings(); }
  std::vector<double> coefficients(std::span<const double> unknowns) const override {
    return actions_.at(unknowns);
  }

  std::vector<Entry> coefficient_derivatives(std::span<const double> unknowns) const override {
    std::vector<Entry> entries;
    actions_.at(unknowns, &entries);
    std::erase_if(entries, [&](const Entry& entry) {
      return !is_strength(owner_.sweep().unknowns[entry.column]);
    });
    return entries;
  }

  std::vector<double> parameters_for(std::span<const double> coefficients,
                                     std::span<const double> start) const override {
    return actions_.nearest(coefficients, {start.begin(), start.end()}, owner_.sweep().unknowns,
                            is_strength);
  }

 private:
  const ExpressionModel& owner_;
  Actions actions_;
};

}  // namespace

ExpressionModel::Setup::Setup(const Model& model, const std::vector<io::Assignment>& assignments,
                              const Dataset& data, const Chain& chain, const Limits& limits,
                              const std::vector<std::string>& reserved)
    : formulas(model.parameters(), assignments, data, reserved),
      sweep(model, formulas, data, chain, limits) {}

ExpressionModel::ExpressionModel(std::unique_ptr<Model> inner, std::shared_ptr<const Setup> setup)
    : inner_(std::move(inner)), setup_(std::move(setup)) {
  using Role = Parameter::Role;
  using Unit = Estimate::Unit;
  set_origin(inner_->origin());
  for (const Unknown& own : sweep().unknowns) {
    const Role role = own.unit == Unit::frequency  ? Role::frequency
                      : own.unit == Unit::rate     ? Role::rate
                      : own.unit == Unit::internal ? Role::internal
                                                   : Role::number;
    parameters_.push_back({own.name, role, own.lower, own.upper, own.initial});
  }
  if (sweep().is_swept) along_exposure_ = std::make_unique<SlopeModel>(*this);
}

ExpressionModel::~ExpressionModel() = default;

std::unique_ptr<Model> ExpressionModel::around(std::unique_ptr<Model> other) const {
  if (other == nullptr) return nullptr;
  if (other->origin().empty()) other->set_origin(origin());
  return std::make_unique<ExpressionModel>(std::move(other), setup_);
}

std::vector<double> ExpressionModel::inner_parameters_at(const Condition& condition,
                                                         std::span<const double> unknowns,
                                                         std::vector<Entry>* derivatives) const {
  Scope scope{unknowns, derivatives != nullptr};
  formulas().enter_row(condition, scope);
  std::ranges::transform(sweep().reference_step_controls, scope.step_controls.begin(),
                         [](double value) { return Dual{value}; });
  std::vector<double> values(formulas().parameters.size());
  std::vector<Entry> unused;
  formulas().model_parameters(scope, values, derivatives != nullptr ? *derivatives : unused);
  return values;
}

std::vector<double> ExpressionModel::coefficients(std::span<const double> unknowns) const {
  return inner_->coefficients(inner_parameters(unknowns));
}

std::vector<Entry> ExpressionModel::coefficient_derivatives(
    std::span<const double> unknowns) const {
  std::vector<Entry> by_unknown;
  const std::vector<double> values = inner_parameters(unknowns, &by_unknown);
  return chained(inner_->coefficient_derivatives(values), by_unknown);
}

std::vector<double> ExpressionModel::penalties(std::span<const double> unknowns,
                                               std::vector<Entry>* derivatives) const {
  if (derivatives == nullptr) return inner_->penalties(inner_parameters(unknowns), nullptr);
  std::vector<Entry> by_unknown;
  std::vector<Entry> by_parameter;
  auto values = inner_->penalties(inner_parameters(unknowns, &by_unknown), &by_parameter);
  std::ranges::copy(chained(by_parameter, by_unknown), std::back_inserter(*derivatives));
  return values;
}

std::unique_ptr<Predictor> ExpressionModel::prepare(const Experiment& /*experiment*/) const {
  throw Error("a model with expressions needs the condition of each run");
}

const void* ExpressionModel::extension(std::string_view wanted, int wanted_revision) const {
  if (wanted == Geometry::name || wanted == Lifetimes::name)
    return inner_->extension(wanted, wanted_revision);
  return inner_->find<Approximation>() != nullptr
             ? offer<Approximation>(this, wanted, wanted_revision)
             : nullptr;
}

double ExpressionModel::error(const Experiment& experiment, const Point& point) const {
  return inner_->find<Approximation>()->error(
      experiment, {inner_parameters(point.parameters), point.time_offset});
}

std::unique_ptr<Model> ExpressionModel::coarser() const {
  return around(inner_->find<Approximation>()->coarser());
}

std::unique_ptr<Model> ExpressionModel::finer(const Experiment& experiment) const {
  return around(inner_->find<Approximation>()->finer(experiment));
}

std::vector<io::Assignment> assignments_in(const Constraints& constraints) {
  return in_option("set", [&] {
    return std::vector<io::Assignment>(constraints.set.begin(), constraints.set.end());
  });
}

std::unique_ptr<Model> with_expressions(std::unique_ptr<Model> model, const Dataset& data,
                                        const Apparatus& apparatus, const Constraints& constraints,
                                        const std::map<std::string, double>& guesses) {
  std::vector<io::Assignment> assignments = assignments_in(constraints);
  const auto has_sequence = [](const Condition& condition) { return !condition.sequence.empty(); };
  const bool has_sequences = std::ranges::any_of(data.conditions, has_sequence);
  if (has_sequences && model->find<Approximation>() != nullptr) {
    throw InputError(
        "the model can't follow a sequence: it is an approximation, whose error is estimated for "
        "constant parameters only. Choose a model that evolves exactly");
  }
  const bool is_swept = !data.controls.empty() || has_sequences;
  if (assignments.empty() && !is_swept) return model;
  check_dataset(data);
  const Chain chain(data, apparatus);
  std::vector<std::string> of_stages;
  for (const Stage* stage : chain.active()) {
    for (const Unknown& unknown : stage->unknowns({})) of_stages.push_back(unknown.name);
  }
  // Coordinates holds those.
  std::erase_if(assignments, [&](const io::Assignment& one) {
    return std::ranges::any_of(
        of_stages, [&](const std::string& name) { return io::stands_for(one.name, name); });
  });
  if (assignments.empty() && !is_swept) return model;
  auto setup = std::make_shared<const ExpressionModel::Setup>(
      *model, assignments, data, chain, Limits(constraints, guesses), of_stages);
  return std::make_unique<ExpressionModel>(std::move(model), std::move(setup));
}

Observations observations_for(const Model& model, const Dataset& data, const Reduction& reduction) {
  const ExpressionModel* expressions = ExpressionModel::of(model);
  return Observations(
      data, reduction,
      expressions != nullptr ? expressions->sweep().placements : std::span<const Placement>());
}

}  // namespace takens
