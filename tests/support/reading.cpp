#include "support/reading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace takens::test {
namespace {

std::string label_of(const State& state) {
  std::string label;
  for (const Spinor& site : state.sites()) {
    const auto direction = bloch_vector(site);
    char letter = '?';
    for (std::size_t axis = 0; axis < 3; ++axis) {
      if (direction[axis] > 0.999) letter = "+r0"[axis];
      if (direction[axis] < -0.999) letter = "-l1"[axis];
    }
    label += letter;
  }
  return label.empty() ? "?" : label;
}

}  // namespace

Reading::Reading(const std::vector<std::string>& texts, ReadOptions options,
                 const std::string& states) {
  Inputs inputs;
  std::vector<std::string> paths;
  for (const std::string& text : texts) {
    paths.push_back(fmt::format("{:c}.csv", 'a' + paths.size()));
    inputs.provide(paths.back(), text);
  }
  if (!states.empty()) inputs.provide(options.states_file = "states.csv", states);
  options.warn = [this](const std::string& warning) { warnings += warning + '\n'; };
  data = read_data(inputs, paths, options);
}

std::string describe(const Dataset& data) {
  std::vector<std::string> lines;
  for (const Record& record : data.records) {
    const Measurement& measurement = data.measurements[record.measurement].measurement;
    std::string line = fmt::format("{} {} ", record.time, label_of(data.states[record.state]));
    if (measurement.is_outcomes()) {
      line += sparse_label(measurement.basis()) + ':';
      for (const auto& [bits, frequency] : record.outcomes) {
        line += fmt::format(" {}={:.12g}", bits, frequency);
      }
    } else {
      line += fmt::format("{} = {}", sparse_label(measurement.sum().at(0).string), record.value);
    }
    if (!record.complete) line += " ...";
    if (record.sigma > 0) line += fmt::format(" ±{}", record.sigma);
    if (record.shots > 0) line += fmt::format(" /{}", record.shots);
    lines.push_back(line);
  }
  std::ranges::sort(lines);
  return fmt::format("{}", fmt::join(lines, "\n"));
}

}  // namespace takens::test
