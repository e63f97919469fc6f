#include <fmt/core.h>

#include <cmath>

#include "commands/command.hpp"
#include "commands/selection.hpp"
#include "takens/framework/output.hpp"
#include "takens/framework/simulate.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::commands {
namespace {

ReadOptions read_options(const Call& call) {
  const Arguments& arguments = call.arguments;
  ReadOptions options{.order = call.order(),
                      .states_file = arguments.text("states"),
                      .state = arguments.text("state"),
                      .qubits = arguments.count("qubits", 1),
                      .basis = arguments.text("basis"),
                      .values_are_signals = call.has_signals(),
                      .controls = arguments.texts("control"),
                      .sequences_file = arguments.text("sequences"),
                      .by = arguments.text("by")};
  for (const std::string& column : arguments.texts("column")) {
    // A header may hold an equals sign, and a role never does.
    const auto equals = column.rfind('=');
    if (equals == std::string::npos) {
      throw InputError(fmt::format("{}: expected HEADER=ROLE, such as wait=time_ns",
                                   option_text("column", column)));
    }
    const std::string header(text::trim(column.substr(0, equals)));
    if (!options.columns.emplace(header, text::trim(column.substr(equals + 1))).second)
      throw InputError(fmt::format("{} gives '{}' a role twice", option_text("column"), header));
  }
  options.observable_from_spec = [&call](const std::string& spec, const Notation& notation) {
    return observable_measurement(spec, notation, call.registry, call.inputs);
  };
  for (const std::string& binding : arguments.texts("observable")) {
    const auto equals = binding.find('=');
    if (equals == 0 || equals == std::string::npos || binding.find(':') < equals) {
      throw InputError(fmt::format("{}: expected NAME=SPEC, such as M=matrix:file=m.csv",
                                   option_text("observable", binding)));
    }
    const auto build = [make = options.observable_from_spec, spec = binding.substr(equals + 1)](
                           const Notation& notation) { return make(spec, notation); };
    if (!options.observables.emplace(binding.substr(0, equals), build).second) {
      throw InputError(
          fmt::format("{} binds '{}' twice", option_text("observable"), binding.substr(0, equals)));
    }
  }
  return options;
}

void record_command(const Call& call, Provenance& provenance) {
  provenance.command = call.words;
  for (const char* option : {"state", "basis", "column", "observable", "sequences", "by", "init",
                             "bootstrap", "max-time"}) {
    std::string all;
    for (const std::string& value : call.arguments.texts(option))
      all += (all.empty() ? "" : " ") + value;
    if (!all.empty()) provenance.settings.emplace_back(option, all);
  }
}

/// `results` are those that `whole` holds, with null for a fit that failed.
template <class Whole>
Answer answer_of(const Call& call, const std::shared_ptr<Whole>& whole,
                 const std::vector<Result*>& results) {
  // An error on another rank interrupts this one, and must not leave a result behind.
  call.agree();
  Answer answer{whole,
                [whole] { return to_text(*whole); },
                {{"json", [whole] { return to_json(*whole); }},
                 {"report", [whole] { return to_html(*whole); }}}};
  for (Result* result : results) {
    answer.fails_strict |=
        call.arguments.has("strict") && (result == nullptr || !result->findings.empty());
    answer.is_interrupted |= result != nullptr && result->interrupted;
    if (result == nullptr) continue;
    record_command(call, result->provenance);
    if (result->selection && !result->selection->command.empty())
      result->selection->command = direct_command(call, *result->selection);
  }
  return answer;
}

Answer perform_fit(const Call& call) {
  const Arguments& arguments = call.arguments;
  const Dataset data = data_to_fit(call);
  FitOptions options = fit_options(call, data.notation.qubits);
  if (arguments.has("init"))
    options.init = read_hamiltonian(call.inputs, arguments.text("init"), call.order());
  options.before_search = [&] { call.begin_work({"json", "report", "checkpoint"}); };
  if (!arguments.has("by")) {
    const auto result = std::make_shared<Result>(fit(data, options, call.registry, call.inputs));
    return answer_of(call, result, {result.get()});
  }
  const auto groups = std::make_shared<GroupResults>(
      fit_groups(data, arguments.text("by"), options, call.registry, call.inputs));
  std::vector<Result*> results;
  results.reserve(groups->fits.size());
  for (GroupResult& one : groups->fits) results.push_back(one.result ? &*one.result : nullptr);
  return answer_of(call, groups, results);
}

}  // namespace

Dataset data_to_fit(const Call& call) {
  if (!call.arguments.has("data"))
    throw InputError("name a data file: takens fit DATA... " + call.arguments.see_help());
  return read_data(call.inputs, call.arguments.texts("data"), read_options(call));
}

FitOptions fit_options(const Call& call, std::size_t qubits) {
  const Arguments& arguments = call.arguments;
  return {.model = arguments.text("model"),
          .loss = arguments.text("loss"),
          .optimizer = arguments.text("optimizer"),
          .apparatus = call.apparatus(qubits),
          .seed = call.seed(),
          .bootstrap = arguments.count("bootstrap").value_or(0),
          .checkpoint = arguments.text("checkpoint"),
          .plots = arguments.has("report"),
          .history = arguments.has("history"),
          .constraints = call.constraints(),
          .lists_correlations = true,
          .select = select_options(arguments),
          .max_time = arguments.number("max-time", "a number of seconds").value_or(INFINITY)};
}

Command fit_command() {
  return {"fit",
          "DATA... [OPTIONS]",
          "fit a Hamiltonian to measurements",
          {{"data", "FILE", "a CSV or JSON file, which may be gzipped; - is standard input", true},
           flags::states,
           {"state", "S", "the initial state, for data with no state column"},
           {"basis", "B", "what was measured, for data that don't say; Z for one qubit"},
           {"column", "HEADER=ROLE", "the role of a column, such as time_ns, population or ignore",
            true},
           {"observable", "NAME=SPEC", "what a name in the data measures", true},
           {"signal", "fit", "values are raw signals, with a gain and a baseline"},
           {"control", "NAME", "a column that holds a number set for each row", true},
           flags::sequences,
           {"by", "COLUMN", "fit each group of rows by itself"},
           flags::order,
           flags::qubits,
           {"model", "SPEC", "dense by default, up to 4 qubits"},
           {"select", "", "choose the terms and effects that the data support"},
           {"keep", "NAME", "a term or effect that the selection must keep", true},
           {"skip", "NAME", "one that it must leave out", true},
           flags::set,
           flags::bound,
           flags::prior,
           {"loss", "SPEC", "likelihood if the data state their noise, else mse"},
           {"optimizer", "SPEC", "auto by default"},
           {"readout", "fit|P10,P01|FILE", "P(read 1 | 0) and P(read 0 | 1)"},
           {"time-offset", "fit|T", "the system evolves for time + T"},
           {"prep-error", "fit|P", "the probability that a qubit starts in the opposite state"},
           {"prep-rotation", "AXES", "fit a turn of each prepared qubit about any of xyz"},
           {"init", "FILE", "a Hamiltonian or result to start from"},
           {"bootstrap", "N", "cross-check the error bars by N refits"},
           {"max-time", "SECONDS", "end each fit by then, with its best answer so far"},
           {"checkpoint", "FILE", "keep the work done there, and resume from it"},
           flags::json,
           flags::report,
           {"history", "", "add each iteration to the JSON"},
           flags::strict},
          "data",
          perform_fit};
}

}  // namespace takens::commands
