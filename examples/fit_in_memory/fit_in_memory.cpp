// Fits the drive of one qubit to a Rabi oscillation that is held in memory.
#include <cmath>
#include <iostream>
#include <takens/framework/fit.hpp>
#include <takens/framework/output.hpp>

int main() {
  takens::Dataset data{.notation = {.qubits = 1}, .time_unit = "us"};
  for (const double time : {0.1, 0.25, 0.45, 0.7, 1.1, 1.6}) {
    // What H = 1.5 X does to |0>. Your measurements go here.
    data.add(time, "0", "Z", std::cos(3 * time));
    data.add(time, "0", "Y", -std::sin(3 * time));
  }
  try {
    const takens::Result result = takens::fit(data, {.model = "pauli:terms=X"});
    std::cout << takens::to_text(result) << "drive: " << result.parameters[0].value << " rad/us\n";
  } catch (const takens::Error& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
