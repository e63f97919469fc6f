// All rows that have a sequence, in one program for the model's SequencePredictor.
#include <algorithm>
#include <numeric>

#include "forward/formulas/expression_link.hpp"

namespace takens {
namespace {

std::vector<double> numbers_of(const State& state) {
  std::vector<double> numbers;
  const auto add = [&](Complex amplitude) {
    numbers.insert(numbers.end(), {amplitude.real(), amplitude.imag()});
  };
  for (const Spinor& site : state.sites()) std::ranges::for_each(site, add);
  if (state.is_product()) return numbers;
  for (const auto& [ones, value] : state.listed()) {
    numbers.push_back(static_cast<double>(ones.size()));
    numbers.insert(numbers.end(), ones.begin(), ones.end());
    add(value);
  }
  return numbers;
}

/// The runs from one state become one, so that their sequences can share a beginning.
struct MergedRuns {
  Experiment experiment;
  std::vector<Timing> timings;          ///< of each of its probes
  std::vector<std::size_t> outer_rows;  ///< of each of its rows

  explicit MergedRuns(const Request& wanted)
      : experiment{wanted.qubits, wanted.measurements, {}, false} {
    std::map<std::vector<double>, std::vector<std::size_t>> by_state;
    for (std::size_t run = 0; run < wanted.runs.size(); ++run)
      by_state[numbers_of(wanted.runs[run].state)].push_back(run);
    const std::vector<std::size_t> starts = wanted.run_starts();
    for (const auto& [state, runs] : by_state) {
      Run& merged = experiment.runs.emplace_back(Run{wanted.runs[runs[0]].state});
      for (const std::size_t run : runs) {
        for (const Probe& probe : wanted.runs[run].probes) {
          merged.probes.push_back({0, probe.measurement});
          timings.push_back({wanted.condition(run), probe.time});
        }
        for (std::size_t row = starts[run]; row < starts[run + 1]; ++row) outer_rows.push_back(row);
      }
    }
  }
};

class SequenceLink final : public Link {
 public:
  SequenceLink(const ExpressionModel& model, const Request& wanted)
      : model_(model),
        run_starts_(wanted.run_starts()),
        merged_(wanted),
        plan_(model.formulas(), merged_.timings) {
    merged_.experiment.shifts_time = wanted.shifts_time;
    guarded(model, [&] {
      plain_ = model.inner().prepare(merged_.experiment);
      if (plain_ == nullptr) throw Error("it prepared no predictor");
      const auto* sequencing = plain_->find<Sequencing>();
      if (sequencing == nullptr) {
        throw InputError(
            "it can't follow a sequence, since it evolves in a way of its own, for constant "
            "parameters only. "
            "Choose a model that evolves exactly");
      }
      predictor_ = sequencing->with_gates(model.formulas().gates);
      if (predictor_ == nullptr) throw Error("it prepared no predictor for sequences");
    });
  }

  const std::vector<std::size_t>& run_starts() const override { return run_starts_; }
  std::size_t stage_unknowns() const override { return 0; }
  const Experiment& experiment() const override { return merged_.experiment; }
  double approximation_error(const Point& /*point*/) const override { return 0; }

  Cost cost() const override {
    // Stands in for a typical point that turns out to be too extreme to compute.
    constexpr double unknown_seconds = 0.1;
    const auto seconds = [&](Derivatives wanted) {
      const double own = guarded(
          model_, [&] { return predictor_->seconds(plan_.at(model_.sweep().typical, wanted)); });
      return std::isfinite(own) ? own : unknown_seconds;
    };
    return {seconds(Derivatives::none), seconds(Derivatives::unknowns), model_.parameters().size()};
  }

  void predict(const Point& point, std::span<double> values) const override {
    run(point, Derivatives::none, values, {});
  }

  void time_derivative(const Point& point, std::span<double> rates) const override {
    std::vector<double> values(rows());
    run(point, Derivatives::time_offset, values, rates);
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    Jacobian jacobian(rows(), point.parameters.size());
    run(point, Derivatives::unknowns, values, jacobian.values());
    return jacobian;
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    const Jacobian jacobian = differentiate(point, values);
    std::ranges::fill(gradient, 0.0);
    jacobian.add_rows(0, weights_of(weigh, values), gradient);
  }

 private:
  using Derivatives = ProgramPlan::Derivatives;

  void run(const Point& point, Derivatives wanted, std::span<double> values,
           std::span<double> derivatives) const {
    const PulseProgram program = plan_.at(point.parameters, wanted, point.time_offset);
    std::vector<double> own_values(rows());
    std::vector<double> own_derivatives(rows() * program.columns);
    guarded(model_, [&] { predictor_->predict(program, own_values, own_derivatives); });
    for (std::size_t own = 0; own < rows(); ++own) {
      const std::size_t row = merged_.outer_rows[own];
      values[row] = own_values[own];
      for (std::size_t k = 0; k < program.columns; ++k)
        derivatives[row * program.columns + k] = own_derivatives[own * program.columns + k];
    }
  }

  const ExpressionModel& model_;
  std::vector<std::size_t> run_starts_;
  MergedRuns merged_;
  ProgramPlan plan_;
  std::unique_ptr<Predictor> plain_;
  std::unique_ptr<SequencePredictor> predictor_;
};

}  // namespace

std::unique_ptr<Link> link_to_sequences(const ExpressionModel& model, const Request& wanted) {
  return std::make_unique<SequenceLink>(model, wanted);
}

}  // namespace takens
