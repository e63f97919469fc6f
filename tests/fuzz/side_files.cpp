// Any bytes are read as a Hamiltonian, a result, states and readout errors, or refused as bad
// input.
#include <cstdint>
#include <functional>

#include "takens/error.hpp"
#include "takens/framework/io.hpp"
#include "takens/framework/read_result.hpp"

using namespace takens;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  Inputs inputs;
  inputs.provide("file", {bytes, bytes + size});
  const std::function<void()> readers[] = {[&] { read_hamiltonian(inputs, "file", Order::qiskit); },
                                           [&] { result_from_json("file", inputs.read("file")); },
                                           [&] { read_readout(inputs, "file", 2); },
                                           [&] {
                                             const StateFile states(inputs, "file");
                                             states.resolve("psi",
                                                            {states.width("psi"), Order::qiskit});
                                           }};
  for (const auto& read : readers) {
    try {
      read();
    } catch (const InputError&) {
      continue;
    }
  }
  return 0;
}
