#include "support/reading.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <cmath>

#include "support/files.hpp"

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

std::string read(const std::string& text, const ReadOptions& options, const std::string& states) {
  return describe(Reading({text}, options, states).data);
}

std::string warnings(const std::string& text, const ReadOptions& options) {
  return Reading({text}, options).warnings;
}

std::string fixture(const std::string& name) {
  return read_text(source_path("tests/fixtures/" + name));
}

std::string compressed(const std::string& bytes, bool as_gzip) {
  z_stream stream{};
  deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, MAX_WBITS + (as_gzip ? 16 : 0), 8,
               Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
  stream.avail_in = bytes.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

}  // namespace takens::test
