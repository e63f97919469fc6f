#include "takens/framework/predict.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "diagnosis/plots.hpp"
#include "diagnosis/propagation.hpp"
#include "forward/formulas/expression_model.hpp"
#include "forward/reduction.hpp"
#include "problem/fit_setup.hpp"
#include "problem/gram.hpp"
#include "takens/call.hpp"
#include "takens/messages.hpp"
#include "workflows/query_rows.hpp"
#include "workflows/selection/chosen_options.hpp"

namespace takens {
namespace {

/// A basis of more qubits has too many outcomes to list.
constexpr std::size_t widest_listed_basis = 16;

std::map<std::string, double> values_by_name(const Result& result) {
  std::map<std::string, double> values;
  for (const Estimate& parameter : result.parameters) values[parameter.name] = parameter.value;
  return values;
}

arma::vec point_of_result(const Coordinates& coordinates, const Result& result) {
  const auto values = values_by_name(result);
  arma::vec x(coordinates.size());
  for (std::size_t k = 0; k < x.n_elem; ++k) {
    const Coordinate& coordinate = coordinates.all()[k];
    const auto known = values.find(coordinate.name);
    if (known == values.end()) {
      throw InputError(
          fmt::format("these rows depend on {}, which the fit had no data for; leave them out",
                      coordinate.name));
    }
    x[k] = coordinate.coordinate_of(known->second);
  }
  return x;
}

/// The options name a model, and its plugin or its file may have changed since the fit.
void check_same_hamiltonian(const PauliSum& now, const Result& result) {
  constexpr double rounding = 1e-6;
  const PauliSum fitted = result.pauli_sum();
  if (distance(now, fitted) > rounding * norm(fitted)) {
    throw InputError(
        fmt::format("this model doesn't give the Hamiltonian of the result; give the {} of its fit",
                    option_text("model")));
  }
}

void check_listable(const Dataset& rows) {
  for (const Record& record : rows.records) {
    const auto& [name, measurement] = rows.measurements[record.measurement];
    if (measurement.is_outcomes() && measurement.basis().weight() > widest_listed_basis) {
      throw InputError(fmt::format("a basis of {} qubits has too many outcomes to list; give an {}",
                                   measurement.basis().weight(), option_text("observable")));
    }
  }
}

void add_values(const Observations& observations, const Item& item, const Linearisation& local,
                const Propagation& propagation, std::vector<Prediction::Value>& values) {
  const Dataset& rows = *observations.data;
  const bool is_population = rows.records[item.record].is_population;
  const double factor = is_population ? 0.5 : observations.scales[item.measurement].half_width;
  const std::size_t width =
      observations.measurements[item.measurement].measurement.basis().weight();
  for (std::size_t k = 0; k < item.count; ++k) {
    const double value = observations.unscaled(item, local.predicted[item.first + k]);
    const auto error = propagation.error(local.derivatives, item.first + k);
    values.push_back(
        {item.record,
         item.is_outcomes ? rows.notation.reorder(fmt::format("{:0{}b}", k, width)) : "",
         is_population ? (1 - value) / 2 : value,
         error ? std::optional(factor * *error) : std::nullopt});
  }
}

}  // namespace

Prediction predict(const FinishedFit& fit, const Query& query, const Registry& registry,
                   Inputs& inputs) {
  const CallScope call;
  const FitOptions options = plain_options(fit.options, fit.result);
  Prediction prediction{query_rows(fit.data, query)};
  const Dataset& rows = prediction.rows;
  check_listable(rows);

  // The unknowns follow from the rows, so they are set up for the fitted ones and the new together.
  // A signal must keep the scale of its data.
  Dataset both = rows;
  both.records = fit.data.records;
  std::map<std::pair<std::size_t, Channel>, double> samples;
  for (const Record& record : both.records)
    samples[{record.measurement, record.channel}] = record.value;
  for (Record record : rows.records) {
    record.value = samples[{record.measurement, record.channel}];
    both.records.push_back(record);
  }
  const Dataset& timed = fit.data.records.empty() ? rows : fit.data;
  const PluginFactory factory(
      registry, inputs, {rows.notation, Chain(timed, options.apparatus).evolution_times(timed)});
  std::vector<std::unique_ptr<Model>> models;
  models.push_back(
      with_expressions(ChosenModel(factory, model_or_default(options.model, rows.notation.qubits),
                                   fit.data, options.apparatus)
                           .model,
                       both, options.apparatus, options.constraints, values_by_name(fit.result)));
  const Model& model = *models[0];
  const Observations all = observations_for(model, both, reduction_for(models, both));
  const Coordinates coordinates(model, all, options.apparatus, options.constraints);
  const arma::vec x = point_of_result(coordinates, fit.result);
  // That of a sweep depends on the rows.
  if (!all.is_swept)
    check_same_hamiltonian(model.hamiltonian(coordinates.parameters(span_of(x))), fit.result);

  Observations asked(rows);
  const auto scales = signal_scales(both);
  for (std::size_t k = 0; k < asked.measurements.size(); ++k) {
    if (asked.channels[k] != Channel::calibrated)
      asked.scales[k] = scales.at({asked.measurements[k].measurement.support(), asked.channels[k]});
  }
  const Linearisation local = Forward(model, asked, coordinates).linearise(span_of(x));
  const Propagation propagation(fit.result, coordinates);
  for (const Item& item : asked.items)
    add_values(asked, item, local, propagation, prediction.values);
  std::ranges::stable_sort(prediction.values, {}, &Prediction::Value::record);
  return prediction;
}

Plots plots_of(const FinishedFit& fit, const Registry& registry, Inputs& inputs) {
  const CallScope call;
  const FitSetup setup(fit.data, plain_options(fit.options, fit.result), registry, inputs);
  const FitProblem& problem = setup.problem();
  const arma::vec x = point_of_result(problem.coordinates(), fit.result);
  if (!problem.is_swept())
    check_same_hamiltonian(problem.reported().unscaled_hamiltonian(x), fit.result);
  return make_plots(problem, x);
}

}  // namespace takens
