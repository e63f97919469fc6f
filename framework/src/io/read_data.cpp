#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "io/formats/formats.hpp"
#include "io/json_tree.hpp"
#include "io/source.hpp"
#include "io/spelling.hpp"
#include "io/vocabulary.hpp"
#include "io/warning.hpp"
#include "takens/error.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

using io::Source;

/// Brings every time into the unit of the first file that has one.
std::string unify_times(std::deque<Source>& sources) {
  const auto first =
      std::ranges::find_if(sources, [](const Source& source) { return !source.time_unit.empty(); });
  if (first == sources.end()) return {};
  const std::string& unit = first->time_unit;
  for (Source& source : sources) {
    const auto is_timed = [](const auto& entry) { return entry.first.is_timed; };
    if (source.time_unit.empty() &&
        (source.conditions.empty() || std::ranges::any_of(source.conditions, is_timed))) {
      warn_through(source.options.warn,
                   fmt::format("{}: its times have no unit; took them to be in {}, as in {}",
                               source.name, unit, first->name));
    }
    if (source.time_unit.empty() || source.time_unit == unit) continue;
    const auto conversion = io::time_conversion(source.time_unit, unit);
    if (!conversion) {
      throw InputError(fmt::format("{}: can't convert its times from {} to the {} of {}",
                                   source.name, text::quote(source.time_unit), text::quote(unit),
                                   first->name));
    }
    const auto convert = [&](auto& row) {
      double& time = row.setting.time;
      time = (*conversion)(time);
      if (!std::isfinite(time)) source.fail(row.line, "the time is too large");
    };
    std::ranges::for_each(source.expectations, convert);
    std::ranges::for_each(source.outcomes, convert);
  }
  return unit;
}

void add_expectations(const Source& source, const std::vector<Range>& ranges, Dataset& data) {
  const auto file = static_cast<std::uint32_t>(data.files.size());
  data.files.push_back(source.name);
  io::Tally outside;
  for (const io::ExpectationRow& row : source.expectations) {
    const Range& range = ranges[row.setting.measurement];
    const double excess =
        row.channel != Channel::calibrated ? 0 : io::excess_of(row.value, row.sigma, range);
    if (excess > io::impossible_excess) {
      source.fail(
          row.line,
          fmt::format("{} can't be an expectation of {}, which lies between {:g} and {:g}; if it "
                      "is a raw signal, give {}",
                      row.value, text::quote(data.measurements[row.setting.measurement].name),
                      range.lower, range.upper, option_text("signal", "fit")));
    }
    if (excess > io::suspect_excess) outside.add(row.line);
    data.records.push_back({.state = row.setting.state,
                            .measurement = row.setting.measurement,
                            .time = row.setting.time,
                            .value = row.value,
                            .sigma = row.sigma,
                            .shots = row.shots,
                            .file = file,
                            .line = row.line,
                            .condition = row.setting.condition,
                            .channel = row.channel,
                            .is_population = row.is_population});
  }
  if (outside.count > 0) {
    source.warn(
        outside.first_line,
        fmt::format("{} value(s) lie well outside the range of their observable", outside.count));
  }
}

void refuse_repeated_files(const std::vector<std::string>& paths) {
  std::map<std::filesystem::path, std::string> seen;
  for (const std::string& path : paths) {
    std::error_code failure;
    const auto real = std::filesystem::canonical(path, failure);
    if (!failure && !seen.emplace(real, path).second) {
      throw InputError(fmt::format("{}: given twice, which would count its data twice", path));
    }
  }
}

void warn_of_unused_options(const std::deque<Source>& sources, const ReadOptions& options) {
  const auto has_own_states = [](const Source& source) {
    return std::ranges::count(source.states.all(), "", &io::Names::Name::text) == 0;
  };
  if (!options.state.empty() && std::ranges::all_of(sources, has_own_states)) {
    warn_through(options.warn,
                 option_text("state") + " was not used, since the data name their own states");
  }
  if (!options.basis.empty() && std::ranges::none_of(sources, &Source::uses_given_basis)) {
    warn_through(options.warn,
                 option_text("basis") + " was not used, since the data say what they measure");
  }
  for (const auto& assignment : options.columns) {
    const auto uses_it = [&](const Source& source) {
      return source.assignments_used.contains(&assignment.second);
    };
    if (std::ranges::any_of(sources, uses_it)) continue;
    warn_through(options.warn, fmt::format("{} names {}, but the data have no such column",
                                           option_text("column"), text::quote(assignment.first)));
  }
}

}  // namespace

Dataset read_data(Inputs& inputs, const std::vector<std::string>& paths,
                  const ReadOptions& options) {
  if (paths.empty()) throw InputError("no data file was given");
  if (options.qubits == 0U) throw InputError(option_text("qubits") + " must be at least 1");
  refuse_repeated_files(paths);
  io::check_roles(options);
  const StateFile states =
      options.states_file.empty() ? StateFile() : StateFile(inputs, options.states_file);
  std::deque<Source> sources;
  std::size_t expectations = 0;
  for (const std::string& path : paths) {
    Source& source = sources.emplace_back(io::file_name(path), options);
    std::string content = text::decode(source.name, inputs.read(path));
    if (io::looks_like_json(content)) {
      io::read_json(std::move(content), source);
    } else {
      io::read_csv(std::move(content), source);
    }
    source.finish();
    expectations += source.expectations.size();
  }
  warn_of_unused_options(sources, options);
  Dataset data;
  data.time_unit = unify_times(sources);
  data.controls = options.controls;
  if (!options.sequences_file.empty())
    data.sequences = read_sequences(inputs, options.sequences_file);
  if (data.time_unit.empty()) data.time_unit = data.sequences.time_unit;
  io::resolve_conditions(sources, data);
  io::resolve_labels(sources, states, data);
  std::vector<Range> ranges;
  ranges.reserve(data.measurements.size());
  for (const NamedMeasurement& named : data.measurements)
    ranges.push_back(named.measurement.range());
  data.records.reserve(expectations);

  for (const Source& source : sources) add_expectations(source, ranges, data);
  io::gather_outcomes(sources, data);
  if (options.values_are_signals &&
      std::ranges::count(data.records, Channel::calibrated, &Record::channel) ==
          std::ssize(data.records)) {
    throw InputError(
        fmt::format("{} is for a column of values, and the data have counts or populations; fit "
                    "their contrast with {}",
                    option_text("signal"), option_text("readout", "fit")));
  }
  return data;
}

}  // namespace takens
