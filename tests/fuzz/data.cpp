// Any bytes are refused with an InputError, or give data that are sound and can be written and
// read back.
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "takens/error.hpp"
#include "takens/framework/io.hpp"

using namespace takens;

namespace {

Dataset read(const std::string& text, Order order, bool is_swept, bool has_roles = false) {
  Inputs inputs;
  inputs.provide("data", text);
  inputs.provide("states", "state,index,re,im\npsi,0,1,0\npsi,3,0,1\n");
  ReadOptions options{.order = order, .states_file = "states", .state = "0+"};
  if (is_swept) {
    inputs.provide("steps", "sequence,duration\na,time\n1,amp\n");
    options.controls = {"amp"};
    options.sequences_file = "steps";
  }
  if (has_roles) {
    options.basis = "ZI";
    options.columns = {{"xval", "time_s"}, {"y", "population"}, {"n", "count"}, {"T", "ignore"}};
  }
  return read_data(inputs, {"data"}, options);
}

bool is_sound(const Dataset& data, const Record& record) {
  const std::size_t width = data.measurements.at(record.measurement).measurement.basis().weight();
  double total = 0;
  for (const Outcome& outcome : record.outcomes) {
    if (outcome.bits.size() != width || outcome.frequency < 0) return false;
    total += outcome.frequency;
  }
  return data.states.at(record.state).qubits() == data.notation.qubits && total <= 1 + 1e-9 &&
         std::isfinite(record.time) && std::isfinite(record.value) && record.sigma >= 0;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const Order order = size % 2 == 0 ? Order::standard : Order::qiskit;
  const bool is_swept = size % 5 == 0;
  Dataset data;
  try {
    data = read({bytes, bytes + size}, order, is_swept, size % 3 == 0);
  } catch (const InputError&) {
    return 0;
  }
  for (const Record& record : data.records) {
    if (!is_sound(data, record)) std::abort();
  }
  const Dataset again = read(to_csv(data), order, is_swept);
  if (again.notation.qubits != data.notation.qubits) std::abort();
  if (again.records.size() != data.records.size()) std::abort();
  return 0;
}
