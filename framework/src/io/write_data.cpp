#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "io/spelling.hpp"
#include "takens/error.hpp"
#include "takens/framework/io.hpp"
#include "takens/messages.hpp"
#include "takens/table.hpp"

namespace takens {
namespace {

bool has_outcomes(const Dataset& data, const Record& record) {
  return data.measurements[record.measurement].measurement.is_outcomes();
}

bool is_counts(const Record& record) {
  return record.shots > 0 && record.complete && !record.outcomes.empty() &&
         std::ranges::all_of(record.outcomes, [&](const Outcome& outcome) {
           return std::abs(std::remainder(outcome.frequency * record.shots, 1)) <=
                  1e-6 + 1e-15 * record.shots;
         });
}

std::string count_of(const Record& record, const Outcome& outcome) {
  return fmt::format("{:.0f}", outcome.frequency * record.shots);
}

std::string digits(double value) { return fmt::format("{:.17g}", value); }
std::string digits_if_stated(double value) { return value > 0 ? digits(value) : ""; }

/// A spreadsheet takes `+0` for a formula and `1-1` for a date, rounds after 15 digits, and drops
/// leading zeros, which can be restored only if another label gives the number of qubits.
std::string state_cell(const std::string& name, bool width_is_evident) {
  if (!State::is_label(name)) return csv_cell(name);
  const bool is_at_risk =
      io::is_bits(name)
          ? name.size() > 15 || (name.size() > 1 && name[0] == '0' && !width_is_evident)
          : name[0] == '+' || name[0] == '-' || name.find_first_not_of("01-") == std::string::npos;
  return is_at_risk ? fmt::format("|{}>", name) : name;
}

std::vector<std::string> measurement_names(const Dataset& data) {
  std::vector<std::string> names;
  names.reserve(data.measurements.size());
  for (const auto& [name, measurement] : data.measurements) {
    names.push_back(measurement.is_outcomes() ? data.notation.label(measurement.basis()) : name);
  }
  return names;
}

/// The columns that some record needs.
struct Columns {
  bool value = false;
  bool count = false;
  bool probability = false;
  bool sigma = false;
  bool shots = false;
  bool time = false;
  bool sequence = false;
  std::map<Channel, std::string> signals;

  explicit Columns(const Dataset& data) : value(data.records.empty()), time(data.records.empty()) {
    for (const Record& record : data.records) {
      const bool counted = has_outcomes(data, record) && is_counts(record);
      const Channel channel = record.channel;
      if (channel != Channel::calibrated) {
        signals[channel] = channel == Channel::signal     ? "signal"
                           : channel == Channel::signal_i ? "signal_i"
                                                          : "signal_q";
      } else {
        (counted ? count : has_outcomes(data, record) ? probability : value) = true;
      }
      time |= data.condition_of(record).is_timed;
      sequence |= !data.condition_of(record).sequence.empty();
      sigma |= record.sigma > 0;
      shots |= record.shots > 0 && !counted;
    }
  }
};

struct Row {
  std::string time, state, observable, value, basis, outcome, count, probability, sigma, shots;
  std::string sequence;
  std::vector<std::string> controls;
  std::map<Channel, std::string> signals;

  void write(const Columns& columns, std::string& out) const {
    if (columns.sequence) out.append(sequence).append(",");
    for (const std::string& control : controls) out.append(control).append(",");
    if (columns.time) out.append(time).append(",");
    out.append(state);
    if (columns.value || !columns.signals.empty()) out.append(",").append(observable);
    if (columns.value) out.append(",").append(value);
    for (const auto& [channel, name] : columns.signals)
      out.append(",").append(signals.contains(channel) ? signals.at(channel) : "");
    if (columns.count || columns.probability)
      out.append(",").append(basis).append(",").append(outcome);
    if (columns.count) out.append(",").append(count);
    if (columns.probability) out.append(",").append(probability);
    if (columns.sigma) out.append(",").append(sigma);
    if (columns.shots) out.append(",").append(shots);
    out += '\n';
  }
};

std::string json_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') quoted += '\\';
    const auto code = static_cast<unsigned char>(c);
    quoted += code < ' ' ? fmt::format("\\u{:04x}", code) : std::string(1, c);
  }
  return quoted + '"';
}

std::string time_heading(const std::string& unit) {
  if (unit.empty()) return "time";
  const bool is_word = std::ranges::all_of(unit, [](char c) { return c >= 'a' && c <= 'z'; });
  return csv_cell(is_word ? "time_" + unit : fmt::format("time ({})", unit));
}

}  // namespace

std::string to_csv(const Dataset& data) {
  std::vector<std::string> measurements = measurement_names(data);
  const bool width_is_evident = std::ranges::any_of(data.records, [&](const Record& record) {
    const std::string& name = measurements[record.measurement];
    return label_width(name) > 0 && !is_sparse_label(name);
  });
  for (std::string& name : measurements) name = csv_cell(name);
  std::vector<std::string> states;
  states.reserve(data.states.size());
  for (const State& state : data.states)
    states.push_back(state_cell(state.name(), width_is_evident));

  const Columns columns(data);
  std::vector<std::string> controls(data.controls.size());
  std::ranges::transform(data.controls, controls.begin(), csv_cell);
  std::string out;
  Row{time_heading(data.time_unit),
      "state",
      "observable",
      "value",
      "basis",
      "outcome",
      "count",
      "probability",
      "sigma",
      "shots",
      "sequence",
      controls,
      columns.signals}
      .write(columns, out);
  for (const Record& record : data.records) {
    const bool counted = is_counts(record);
    const Condition& condition = data.condition_of(record);
    Row row{.time = condition.is_timed ? digits(record.time) : "",
            .state = states[record.state],
            .sigma = digits_if_stated(record.sigma),
            .shots = counted ? "" : digits_if_stated(record.shots),
            .sequence = csv_cell(condition.sequence)};
    for (const double control : condition.controls)
      row.controls.push_back(fmt::format("{}", control));
    if (!has_outcomes(data, record)) {
      row.observable = measurements[record.measurement];
      const Channel channel = record.channel;
      (channel == Channel::calibrated ? row.value : row.signals[channel]) = digits(record.value);
      row.write(columns, out);
      continue;
    }
    row.basis = measurements[record.measurement];
    for (const Outcome& outcome : record.outcomes) {
      row.outcome = data.notation.reorder(outcome.bits);
      (counted ? row.count : row.probability) =
          counted ? count_of(record, outcome) : digits(outcome.frequency);
      row.write(columns, out);
    }
  }
  return out;
}

std::string to_counts_json(const Dataset& data) {
  const std::vector<std::string> bases = measurement_names(data);
  const std::string unit = data.time_unit.empty()
                               ? ""
                               : fmt::format(R"( "time_unit": {},)", json_string(data.time_unit));
  std::string out = "[";
  for (const Record& record : data.records) {
    if (!has_outcomes(data, record) || !is_counts(record)) {
      throw InputError(
          fmt::format("JSON holds only counts, which take {} and {}; write CSV instead",
                      option_text("basis"), option_text("shots")));
    }
    out += out.size() == 1 ? "\n  " : ",\n  ";
    const Condition& condition = data.condition_of(record);
    out += '{';
    if (!condition.sequence.empty())
      out += fmt::format(R"("sequence": {}, )", json_string(condition.sequence));
    for (std::size_t k = 0; k < condition.controls.size(); ++k)
      out += fmt::format("{}: {}, ", json_string(data.controls[k]), condition.controls[k]);
    if (condition.is_timed) out += fmt::format(R"("time": {},{} )", digits(record.time), unit);
    out += fmt::format(R"("state": {}, "basis": "{}", "counts": {{)",
                       json_string(data.states[record.state].name()), bases[record.measurement]);
    for (const Outcome& outcome : record.outcomes) {
      out += fmt::format(R"({}"{}": {})", out.ends_with('{') ? "" : ", ",
                         data.notation.reorder(outcome.bits), count_of(record, outcome));
    }
    out += "}}";
  }
  return out + "\n]\n";
}

}  // namespace takens
