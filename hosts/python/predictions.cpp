// Predictions and plots of a finished fit. The call has the options and the inputs of that fit.
#include <cmath>

#include "call.hpp"
#include "takens/framework/predict.hpp"

namespace takens::python {
namespace {

using Names = std::vector<std::string>;
using Group = std::optional<std::string>;

/// Without records, for a result that was loaded without its data.
Dataset data_behind(const commands::Call& call, const Result& result, const Group& group) {
  const Arguments& arguments = call.arguments;
  if (!arguments.has("data")) {
    Dataset bare{.notation = result.notation,
                 .time_unit = result.time_unit,
                 .controls = arguments.texts("control")};
    if (arguments.has("sequences"))
      bare.sequences = read_sequences(call.inputs, arguments.text("sequences"));
    return bare;
  }
  const Dataset data = commands::data_to_fit(call);
  if (data.notation.qubits != result.notation.qubits || data.time_unit != result.time_unit)
    throw InputError(
        "the data differ from those of the result, in their qubits or their time unit");
  return data.subset(
      [&](const Record& record) { return !group || data.condition_of(record).group == group; });
}

const char* quantity_of(const Dataset& rows, const Record& record) {
  constexpr const char* channels[] = {"expectation", "signal", "signal_i", "signal_q"};
  if (rows.measurements[record.measurement].measurement.is_outcomes()) return "probability";
  return record.is_population ? "population" : channels[static_cast<std::size_t>(record.channel)];
}

using Columns = std::pair<std::map<std::string, Names>, std::map<std::string, std::vector<double>>>;

/// Those of text, and those of numbers.
Columns columns_of(const Prediction& prediction) {
  const Dataset& rows = prediction.rows;
  Columns columns;
  auto& [texts, numbers] = columns;
  for (const auto& [place, outcome, value, error] : prediction.values) {
    const Record& record = rows.records[place];
    const Condition& condition = rows.condition_of(record);
    texts["sequence"].push_back(condition.sequence);
    texts["state"].push_back(rows.states[record.state].name());
    texts["observable"].push_back(rows.measurements[record.measurement].name);
    texts["outcome"].push_back(outcome);
    texts["quantity"].emplace_back(quantity_of(rows, record));
    for (std::size_t k = 0; k < rows.controls.size(); ++k)
      numbers[rows.controls[k]].push_back(condition.controls[k]);
    numbers["time"].push_back(condition.is_timed ? record.time : NAN);
    numbers["value"].push_back(value);
    numbers["error"].push_back(error.value_or(NAN));
  }
  return columns;
}

/// `labels` has any of state, states, observable, basis and sequence, as `simulate` takes them.
Columns predict_rows(Call& self, const Result& result, const Group& group,
                     const Arguments::Values& labels, const std::vector<double>& times,
                     const std::map<std::string, std::vector<double>>& controls) {
  return self.perform([&](const commands::Call& call) {
    const Dataset data = data_behind(call, result, group);
    const Arguments asked({.spell = spell_keyword}, labels, call.inputs);
    const commands::Call asking{asked, call.registry, call.inputs};
    Query query{.measurements = commands::measurements_of(asking, data.notation),
                .sequences = asked.texts("sequence"),
                .times = times,
                .controls = controls};
    const StateFile states = asked.has("states") ? asking.states() : call.states();
    for (const std::string& name : asked.texts("state"))
      query.states.push_back(states.resolve(name, data.notation));
    const FitOptions options = commands::fit_options(call, data.notation.qubits);
    return columns_of(predict({result, data, options}, query, call.registry, call.inputs));
  });
}

Result with_plots(Call& self, const Result& result, const Group& group) {
  return self.perform([&](const commands::Call& call) {
    const Dataset data = data_behind(call, result, group);
    const FitOptions options = commands::fit_options(call, data.notation.qubits);
    Result plotted = result;
    plotted.plots = plots_of({result, data, options}, call.registry, call.inputs);
    return plotted;
  });
}

}  // namespace

void bind_predictions(nb::class_<Call>& calls) {
  using namespace nb::literals;
  calls
      .def("predict", predict_rows, "result"_a, "group"_a.none(), "labels"_a, "times"_a,
           "controls"_a)
      .def("with_plots", with_plots, "result"_a, "group"_a.none());
}

}  // namespace takens::python
