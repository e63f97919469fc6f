#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/result_format.hpp"
#include "output/lifetimes.hpp"
#include "output/quantities.hpp"
#include "output/study_summary.hpp"
#include "takens/framework/output.hpp"

namespace takens {
namespace {

using Json = nlohmann::ordered_json;

/// Correlations grow as the square of the parameters, and past this would be most of the file.
constexpr std::size_t most_correlated = 300;
constexpr std::size_t short_line = 80;

std::string compact(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

bool is_flat(const Json& value) {
  return std::ranges::none_of(value, [](const Json& part) { return part.is_structured(); });
}

/// Short things, rows of numbers and the records of a list take one line each.
bool takes_one_line(const Json& value, bool in_list) {
  if (value.is_array() && !value.empty() && !value[0].is_string()) return is_flat(value);
  if (in_list && is_flat(value)) return true;
  if (!std::ranges::all_of(value, is_flat)) return false;
  return compact(value).size() <= (in_list ? 3 * short_line : short_line);
}

void write(const Json& value, std::size_t depth, bool in_list, std::string& out) {
  if (!value.is_structured() || value.empty()) {
    out += compact(value);
    return;
  }
  const bool one_line = takes_one_line(value, in_list);
  out += value.is_array() ? '[' : '{';
  for (auto part = value.begin(); part != value.end(); ++part) {
    if (part != value.begin()) out += one_line ? ", " : ",";
    if (!one_line) out.append("\n").append(2 * depth + 2, ' ');
    if (value.is_object()) out.append(compact(part.key())).append(": ");
    write(*part, depth + 1, value.is_array(), out);
  }
  if (!one_line) out.append("\n").append(2 * depth, ' ');
  out += value.is_array() ? ']' : '}';
}

std::string document(const Json& value) {
  std::string out;
  write(value, 0, false, out);
  return out + '\n';
}

template <class Items, class Convert>
Json list(const Items& items, Convert convert) {
  Json array = Json::array();
  for (const auto& item : items) array.push_back(convert(item));
  return array;
}

/// Appends without the search for an equal key, which would take quadratic time.
template <class Value>
Json object(const std::vector<std::pair<std::string, Value>>& members) {
  Json::object_t all;
  all.reserve(members.size());
  for (const auto& [name, value] : members) all.emplace_back(name, value);
  return all;
}

Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

template <class Value, class Convert>
Json or_null(const std::optional<Value>& value, Convert convert) {
  return value ? convert(*value) : Json();
}

template <class Fitted>
Json with_errors(Json entry, const Fitted& fitted) {
  entry["stderr"] = or_null(fitted.error);
  if (fitted.bootstrap_error) entry["bootstrap_stderr"] = *fitted.bootstrap_error;
  return entry;
}

Json terms(const PauliSum& sum, const Notation& notation) {
  return list(sum, [&](const PauliTerm& term) {
    return Json{{"pauli", notation.label(term.string)}, {"coefficient", term.coefficient}};
  });
}

Json parameter_json(const Estimate& parameter) {
  Json json = with_errors({{"name", parameter.name}, {"value", parameter.value}}, parameter);
  json["kind"] = io::unit_names.at(static_cast<std::size_t>(parameter.unit));
  if (parameter.is_new) json["new"] = true;
  if (parameter.widening != 1) json["widening"] = parameter.widening;
  return json;
}

Json derived_json(const Derived& derived) {
  Json json = {
      {"name", derived.name}, {"value", derived.value}, {"stderr", or_null(derived.error)}};
  json["kind"] = io::unit_names.at(static_cast<std::size_t>(derived.unit));
  if (derived.is_undetermined) json["undetermined"] = true;
  if (derived.lower_limit) json["lower_limit"] = *derived.lower_limit;
  return json;
}

Json alternative_json(const Alternative& other, const Notation& notation) {
  Json hamiltonian = terms(other.hamiltonian, notation);
  for (std::size_t k = 0; k < hamiltonian.size(); ++k)
    hamiltonian[k]["stderr"] = k < other.errors.size() ? or_null(other.errors[k]) : Json();
  return {{"hamiltonian", std::move(hamiltonian)},
          {"loss", other.loss},
          {"parameters", list(other.parameters, parameter_json)}};
}

Json outlier_json(const Outlier& outlier) {
  const bool is_in_file = !outlier.file.empty();
  return {{"file", is_in_file ? Json(outlier.file) : Json()},
          {"line", is_in_file ? Json(outlier.line) : Json()},
          {"pull", outlier.pull}};
}

Json square_matrix(const std::vector<double>& values, std::ptrdiff_t rows) {
  Json matrix = Json::array();
  for (auto row = values.begin(); row != values.end(); row += rows)
    matrix.push_back(std::vector<double>(row, row + rows));
  return matrix;
}

Json correlations(const Result& result, std::size_t most) {
  const std::vector<std::string> names = output::correlated_names(result);
  if (names.empty() || names.size() > most) return {};
  if (result.correlations.empty()) {
    return {{"names", names}, {"listed", list(result.listed_correlations, [](const Entry& entry) {
                                 return Json{entry.row, entry.column, entry.value};
                               })}};
  }
  Json json = {{"names", names}, {"matrix", square_matrix(result.correlations, std::ssize(names))}};
  if (result.seen_covariance.size() == result.correlations.size())
    json["seen_covariance"] = square_matrix(result.seen_covariance, std::ssize(names));
  return json;
}

void add_provenance(const Provenance& provenance, Json& json) {
  json["version"] = provenance.version;
  json["seed"] = provenance.seed;
  json["settings"] = object(provenance.settings);
  json["inputs"] = list(provenance.inputs, [](const InputFile& file) {
    return Json{{"path", file.path}, {"bytes", file.bytes}, {"crc32", file.crc32}};
  });
  json["command"] = provenance.command;
}

void add_diagnosis(const Result& result, Json& json) {
  json["explanations"] = list(result.findings, [](const Finding& finding) {
    return Json{{"name", finding.name}, {"message", finding.message}, {"advice", finding.advice}};
  });
  json["notes"] = result.notes;
  json["discriminator"] = or_null(result.discriminator, [](const Discriminator& next) {
    return Json{{"state", next.state},
                {"observable", next.observable},
                {"time", next.is_timed ? Json(next.time) : Json()},
                {"condition", next.condition},
                {"predictions", next.predictions}};
  });
  json["aliasing"] = or_null(result.aliasing, [](const Aliasing& aliasing) {
    return Json{{"step", aliasing.step}, {"bandwidth", aliasing.bandwidth}};
  });
  json["truncation"] = or_null(result.truncation, [](const Truncation& truncation) {
    return Json{{"level", truncation.level}, {"error", truncation.error}};
  });
  json["error_scale"] = result.error_scale;
  json["data_values"] = result.data_values;
  json["rms_residual"] = result.rms_residual;
  json["evaluations"] = result.evaluations;
  json["stop_message"] = result.stop_message;
  json["interrupted"] = result.interrupted;
}

Json selection_json(const Selection& selection) {
  Json options = Json::object();
  for (auto [name, value] : selection.options) {
    // As keywords, and as among the settings.
    std::ranges::replace(name, '-', '_');
    if (name == "set" || name == "bound" || name == "prior") {
      options[name].push_back(value);
    } else {
      options[name] = value;
    }
  }
  const auto dropped = [](const Selection::Dropped& one) {
    return Json{{"name", one.name},
                {"limit", or_null(one.limit)},
                {"kind", one.kind.empty() ? Json() : Json(one.kind)},
                {"status", one.limit         ? "limited"
                           : one.is_tested() ? "unseen"
                                             : "untested"},
                {"unseen", one.unseen}};
  };
  const auto step = [](const Selection::Step& one) {
    return Json{{"added", one.added},
                {"parameters", one.parameters},
                {"chi2", or_null(one.chi_square)},
                {"loss", one.loss}};
  };
  const auto choice = [](const Selection::Choice& one) {
    return Json{{"added", one.added},
                {"removed", one.removed},
                {"chi2", or_null(one.chi_square)},
                {"loss", one.loss}};
  };
  return {{"kept", selection.kept},
          {"dropped", list(selection.dropped, dropped)},
          {"steps", list(selection.steps, step)},
          {"choices", list(selection.choices, choice)},
          {"options", std::move(options)},
          {"command", selection.command}};
}

Json quartile_columns(const std::vector<Quartiles>& history) {
  return {{"lower", list(history, [](const Quartiles& at) { return at.lower; })},
          {"median", list(history, [](const Quartiles& at) { return at.median; })},
          {"upper", list(history, [](const Quartiles& at) { return at.upper; })}};
}

Json trial_json(const Trial& trial) {
  Json json{{"error", trial.error},
            {"loss", trial.loss},
            {"solved", trial.solved},
            {"silently_wrong", trial.silently_wrong},
            {"findings", trial.findings},
            {"step_error", or_null(trial.step_error)},
            {"nearest_error", or_null(trial.nearest_error)},
            {"lists_truth", trial.lists_truth},
            {"too_fast", trial.is_too_fast}};
  if (const auto& mistakes = trial.mistakes) {
    json["missed_terms"] = mistakes->missed_terms;
    json["invented_terms"] = mistakes->invented_terms;
    json["missed_effects"] = mistakes->missed_effects;
    json["invented_effects"] = mistakes->invented_effects;
  }
  return json;
}

Json calibration_json(const Calibration& calibration) {
  return {{"intervals", calibration.intervals},
          {"coverage", calibration.coverage},
          {"coverage_error", calibration.coverage_error},
          {"scatter", calibration.scatter},
          {"misfits", calibration.misfits}};
}

Json arm_json(const Arm& arm) {
  return {
      {"name", arm.name},
      {"recipe", arm.recipe},
      {"error",
       {{"lower", arm.error.lower}, {"median", arm.error.median}, {"upper", arm.error.upper}}},
      {"solved", arm.solved},
      {"share_solved", static_cast<double>(arm.solved) / static_cast<double>(arm.trials.size())},
      {"silently_wrong", arm.silently_wrong},
      {"findings", object(output::count_findings(arm))},
      {"calibration", or_null(arm.calibration, calibration_json)},
      {"trials", list(arm.trials, trial_json)},
      {"history",
       {{"iterations", arm.iterations},
        {"error", quartile_columns(arm.error_history)},
        {"loss", quartile_columns(arm.loss_history)}}}};
}

Json result_json(const Result& result, std::size_t most_correlations = most_correlated) {
  const Notation& notation = result.notation;
  Json json = {{"format", 1}, {"qubits", notation.qubits}};
  json["time_unit"] = result.time_unit.empty() ? Json() : Json(result.time_unit);
  json["hamiltonian"] = list(result.hamiltonian, [&](const Coefficient& term) {
    return with_errors({{"pauli", notation.label(term.string)}, {"coefficient", term.value}}, term);
  });
  json["parameters"] = list(result.parameters, parameter_json);
  json["derived"] = list(output::derived_values(result), derived_json);
  json["controls"] = object(result.controls);
  json["findings"] = list(result.findings, [](const Finding& finding) { return finding.name; });
  json["rank"] = result.rank;
  json["undetermined"] = list(result.undetermined, object<double>);
  json["alternatives"] = list(result.alternatives, [&](const Alternative& other) {
    return alternative_json(other, notation);
  });
  json["outliers"] = list(result.outliers, outlier_json);
  json["goodness"] = or_null(result.goodness, [](const Goodness& fit) {
    return Json{{"statistic", fit.statistic}, {"dof", fit.dof}, {"p_value", fit.p_value}};
  });
  json["loss"] = result.loss;
  json["gauge"] = result.gauge
                      ? Json{{"flips", Json(result.gauge->flips)}, {"fixed", result.gauge->fixed}}
                      : Json();
  if (result.selection) json["selection"] = selection_json(*result.selection);
  add_diagnosis(result, json);
  json["order"] = notation.order == Order::qiskit ? "qiskit" : "standard";
  add_provenance(result.provenance, json);
  json["correlations"] = correlations(result, most_correlations);
  if (!result.history.empty()) {
    json["history"] = list(result.history, [&](const Iteration& step) {
      return Json{{"hamiltonian", terms(step.hamiltonian, notation)}, {"loss", step.loss}};
    });
  }
  return json;
}

}  // namespace

std::string to_json(const Result& result) { return document(result_json(result)); }

std::string to_whole_json(const Result& result) {
  return compact(result_json(result, result.parameters.size()));
}

std::string to_json(const GroupResults& groups) {
  const auto fit_json = [](const GroupResult& one) {
    Json json = {{"group", one.group}};
    json.update(one.result ? result_json(*one.result) : Json{{"error", one.error}});
    return json;
  };
  return document({{"format", 1}, {"by", groups.by}, {"fits", list(groups.fits, fit_json)}});
}

std::string to_json(const Design& design) {
  Json json = result_json(design.expected);
  for (const char* of_a_fit : {"goodness", "loss", "error_scale", "rms_residual", "evaluations",
                               "stop_message", "interrupted", "truncation", "outliers"}) {
    json.erase(of_a_fit);
  }
  json["unknowns"] = design.unknowns;
  json["takens_count"] = design.takens_count;
  json["free_values"] = design.free_values;
  json["times"] = design.times;
  json["bandwidth"] = design.bandwidth;
  json["aliasing_limit"] = design.limit;
  json["shots"] = design.shots > 0 ? Json(design.shots) : Json();
  json["sigma"] = design.sigma > 0 ? Json(design.sigma) : Json();
  return document(json);
}

std::string to_json(const StudyResult& study) {
  Json json = {{"format", 1},
               {"study", study.name},
               {"summary", study.summary},
               {"tolerance", study.tolerance}};
  add_provenance(study.provenance, json);
  json["arms"] = list(study.arms, arm_json);
  return document(json);
}

}  // namespace takens
