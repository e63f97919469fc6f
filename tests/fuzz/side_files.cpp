// Any bytes are read as a Hamiltonian, states and readout errors, or refused with an InputError.
#include <cstdint>
#include <functional>

#include "takens/error.hpp"
#include "takens/framework/io.hpp"

using namespace takens;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  Inputs inputs;
  inputs.provide("file", {bytes, bytes + size});
  const std::function<void()> readers[] = {[&] { read_hamiltonian(inputs, "file", Order::qiskit); },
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
