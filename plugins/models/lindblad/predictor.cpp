#include "predictor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "readings.hpp"
#include "sequences.hpp"
#include "takens/parallel.hpp"

namespace takens::lindblad {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
/// Beyond this many radians, rounding error leaves too few digits of a phase.
constexpr double largest_phase = 1e10;
/// A search may drive a rate towards infinity, to erase what its model can't explain. Where the
/// modes fail there, steps through over this many decay times would take it minutes.
constexpr double most_stepped_decays = 2e3;
/// Shorter work would lose too much of its time to being handed to threads.
constexpr double seconds_worth_threads = 2e-3;

/// Whether Taylor steps are affordable. A search may try a point with huge coefficients, and must
/// then get NaN instead of waiting for hours.
bool can_step(const Sector& sector, const ProblemSize& work) {
  // In radians. Between the two, the nominal time of one run decides.
  constexpr double phase_always_stepped = 2e3;
  constexpr double phase_never_stepped = 1e6;
  constexpr double most_seconds = 60;
  if (work.phase <= phase_always_stepped) return true;
  return work.phase <= phase_never_stepped &&
         stepping_seconds(sector, {work.phase, 1}) < most_seconds;
}

double least_seconds(const Sector& sector, const ProblemSize& work) {
  return std::min(stepping_seconds(sector, work), modes_seconds(sector, work));
}

/// The directions that change anything in a sector.
std::vector<Sensitivity> sensitivities_in(const Sector& sector,
                                          const std::vector<Direction>& along) {
  std::vector<Sensitivity> sensitivities;
  for (std::size_t k = 0; k < along.size(); ++k) {
    const auto acts = [&](const auto& component) { return !sector.parts[component.term].empty(); };
    if (std::ranges::any_of(along[k].components, acts)) sensitivities.push_back({&along[k], k + 1});
  }
  return sensitivities;
}

class MasterPredictor final : public Predictor, public Sequencing {
 public:
  MasterPredictor(const Model& model, const Experiment& experiment, const Equation& equation)
      : Predictor(model, experiment),
        equation_(equation),
        rates_(equation.jumps.size()),
        measurement_map_(experiment),
        time_scale_(experiment.time_scale()) {
    require_history_memory(1);
    std::vector<State> states;
    states.reserve(experiment.runs.size());
    for (const Run& run : experiment.runs) states.push_back(run.state);
    sectors_ = find_sectors(equation, states, measurement_map_.strings());
  }

  void predict(const Point& point, std::span<double> values) const override {
    std::ranges::copy(rows(point, {}, false), values.begin());
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    const std::size_t count = point.parameters.size();
    require_history_memory(count + 1);
    const std::vector<double> all =
        rows(point, directions(weight_derivatives(point), count), false);
    Jacobian jacobian(values.size(), count);
    for (std::size_t row = 0; row < values.size(); ++row) {
      const double* from = &all[row * (count + 1)];
      values[row] = from[0];
      std::copy_n(from + 1, count, jacobian.row(row).begin());
    }
    return jacobian;
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    const std::vector<Generator> generators = generators_at(point);
    if (!adjoint_is_cheaper(generators, point)) {
      Predictor::gradient(point, weigh, values, gradient);
      return;
    }
    predict(point, values);
    std::vector<History> adjoint_sources = measurement_map_.blank(point.time_offset, 1);
    const auto starts = experiment().run_starts();
    for (std::size_t run = 0; run < adjoint_sources.size(); ++run) {
      std::vector<double> weights(starts[run + 1] - starts[run]);
      weigh(run, values.subspan(starts[run], weights.size()), weights);
      measurement_map_.add_adjoint_sources(run, weights, adjoint_sources[run]);
    }
    std::vector by_weight(adjoint_sources.size(),
                          std::vector<double>(model().terms().size() + rates_));
    parallel_for(adjoint_sources.size(), [&](std::size_t run) {
      for (const Generator& generator : generators) {
        backpropagate(generator, generator.sector.starts[run], adjoint_sources[run],
                      by_weight[run]);
      }
    });
    std::ranges::fill(gradient, 0.0);
    for (const Entry& entry : weight_derivatives(point)) {
      for (const auto& of_run : by_weight)
        gradient[entry.column] += entry.value * of_run[entry.row];
    }
  }

  void time_derivative(const Point& point, std::span<double> rates) const override {
    std::ranges::copy(rows(point, {}, true), rates.begin());
  }

  Cost cost() const override {
    // The point isn't known here, so the phase is guessed. Data that resolve a signal have about
    // one time for each radian; a run with few times is still given this many radians.
    constexpr double least_assumed_phase = 30.0;
    const std::size_t count = model().parameters().size();
    ProblemSize work = size_of(0, 0);
    work.phase = std::max(least_assumed_phase, work.times / std::max(1.0, work.runs));
    const auto rows = static_cast<double>(experiment().rows());
    // Nominal seconds to turn the histories into rows, to which each sector adds its own.
    Cost cost{2e-6 + 1e-8 * rows, 5e-6 + 3e-9 * rows * static_cast<double>(count + 4), count};
    for (const Sector& sector : sectors_) {
      work.sensitivities = 0;
      cost.predict_seconds += least_seconds(sector, work);
      work.sensitivities = static_cast<double>(count);
      cost.jacobian_seconds += least_seconds(sector, work);
    }
    return cost;
  }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    return offer<Sequencing>(this, wanted, wanted_revision);
  }

  std::unique_ptr<SequencePredictor> with_gates(
      const std::vector<PauliString>& gates) const override {
    LinearEquation linear = linear_equation(equation_, gates, experiment(), measurement_map_);
    linear.weights = [this](std::span<const double> parameters, std::vector<Entry>* derivatives) {
      if (derivatives != nullptr) *derivatives = weight_derivatives({parameters});
      return weights_at({parameters});
    };
    return make_sequence_predictor(*this, std::move(linear), gates.size());
  }

 private:
  void require_history_memory(std::size_t width) const {
    const std::size_t numbers =
        measurement_map_.time_count() * measurement_map_.strings().size() + 2 * experiment().rows();
    require_memory(sizeof(double) * static_cast<double>(numbers) * static_cast<double>(width),
                   "the history of the measured Pauli strings");
  }

  std::vector<double> weights_at(const Point& point) const {
    std::vector<double> weights = model().coefficients(point.parameters);
    const auto rates = point.parameters.last(rates_);
    weights.insert(weights.end(), rates.begin(), rates.end());
    return weights;
  }

  std::vector<Generator> generators_at(const Point& point) const {
    const std::vector<double> weights = weights_at(point);
    std::vector<Generator> generators;
    generators.reserve(sectors_.size());
    for (const Sector& sector : sectors_) generators.emplace_back(sector, weights);
    return generators;
  }

  std::vector<Entry> weight_derivatives(const Point& point) const {
    std::vector<Entry> entries = model().coefficient_derivatives(point.parameters);
    for (std::size_t k = 0; k < rates_; ++k) {
      entries.push_back({model().terms().size() + k, point.parameters.size() - rates_ + k, 1});
    }
    return entries;
  }

  double latest(const Point& point) const { return time_scale_ + std::abs(point.time_offset); }

  ProblemSize size_of(double phase, std::size_t sensitivities) const {
    return {phase, static_cast<double>(experiment().runs.size()),
            static_cast<double>(measurement_map_.time_count()), static_cast<double>(sensitivities)};
  }

  bool adjoint_is_cheaper(const std::vector<Generator>& generators, const Point& point) const {
    double saving = 0;
    for (const Generator& generator : generators) {
      const Sector& sector = generator.sector;
      const ProblemSize plain = size_of(generator.norm * latest(point), 0);
      if (!can_step(sector, plain)) return false;
      saving += least_seconds(sector, size_of(plain.phase, point.parameters.size())) -
                least_seconds(sector, plain) - adjoint_seconds(sector, plain);
    }
    return saving > 0;
  }

  /// By the cheaper method that works. False if the point is too extreme for both.
  bool evolve(const Generator& generator, const Starts& starts, const std::vector<Direction>& along,
              double latest, std::vector<History>& histories) const {
    const Sector& sector = generator.sector;
    const std::vector<Sensitivity> sensitivities = sensitivities_in(sector, along);
    const ProblemSize work = size_of(generator.norm * latest, sensitivities.size());
    if (!(work.phase <= largest_phase)) return false;
    const double stepping = stepping_seconds(sector, work);
    if (modes_seconds(sector, work) < stepping) {
      if (evolve_by_modes(generator, starts, sensitivities, histories, latest)) return true;
      if (generator.damping * latest > most_stepped_decays) return false;
    }
    if (!can_step(sector, work)) return false;
    evolve_by_steps(generator, starts, sensitivities, histories, stepping > seconds_worth_threads);
    return true;
  }

  /// For each row, its value (or with `by_time` its rate of change) and then its derivatives.
  std::vector<double> rows(const Point& point, const std::vector<Direction>& along,
                           bool by_time) const {
    std::vector<History> histories = measurement_map_.blank(point.time_offset, along.size() + 1);
    bool computed = true;
    for (const Generator& generator : generators_at(point)) {
      // d/dt exp(At) v = exp(At) A v
      Starts slopes;
      if (by_time) {
        for (const auto& start : generator.sector.starts) slopes.push_back(generator.times(start));
      }
      computed = computed && evolve(generator, by_time ? slopes : generator.sector.starts, along,
                                    latest(point), histories);
    }
    std::vector<double> values = measurement_map_.rows(histories);
    if (!computed || !std::ranges::all_of(values, [](double x) { return std::isfinite(x); })) {
      std::ranges::fill(values, not_a_number);
    }
    return values;
  }

  const Equation& equation_;
  std::size_t rates_;
  MeasurementMap measurement_map_;
  double time_scale_;
  std::vector<Sector> sectors_;
};

}  // namespace

std::unique_ptr<Predictor> make_predictor(const Model& model, const Experiment& experiment,
                                          const Equation& equation) {
  return std::make_unique<MasterPredictor>(model, experiment, equation);
}

}  // namespace takens::lindblad
