#include "support/results.hpp"

#include <fmt/core.h>

#include <cmath>
#include <random>

namespace takens::test {
namespace {

class Noise {
 public:
  double operator()() { return normal_(engine_); }

 private:
  std::mt19937_64 engine_{1};
  std::normal_distribution<double> normal_;
};

void add_curves(Result& result, std::size_t curves, std::size_t times, Noise& noise) {
  constexpr double error = 0.04;
  Plots& plots = result.plots;
  for (std::size_t index = 0; index < curves; ++index) {
    const auto shift = static_cast<double>(index);
    const auto model = [&](double time) {
      return 0.9 * std::cos(shift / 3) * std::cos((index % 2 == 0 ? 4 : 22) * time + shift);
    };
    Curve curve{fmt::format("I{} from {}0", "XYZ"[index % 3], index / 3)};
    for (std::size_t step = 1; step <= times; ++step) {
      const double time = 0.6 * static_cast<double>(step) / static_cast<double>(times);
      curve.times.push_back(time);
      curve.fitted.push_back(model(time));
      curve.data.push_back(model(time) + error * noise());
      curve.errors.push_back(error);
      plots.times.push_back(time);
      plots.data.push_back(curve.data.back());
      plots.fitted.push_back(model(time));
      plots.residuals.push_back((curve.data.back() - model(time)) / error);
    }
    if (index >= 24) continue;
    for (int step = 0; step <= 200; ++step) {
      curve.smooth_times.push_back(0.003 * step);
      curve.smooth.push_back(model(0.003 * step));
    }
    plots.curves.push_back(curve);
  }
  plots.all_curves = curves;
  result.data_values = curves * times;
}

void add_correlations(Result& result) {
  const std::size_t size = result.parameters.size();
  for (std::size_t row = 0; row < size; ++row) {
    for (std::size_t column = 0; column < size; ++column) {
      const bool known = result.parameters[row].error && result.parameters[column].error;
      const double apart = std::abs(static_cast<double>(row) - static_cast<double>(column));
      result.correlations.push_back(known ? std::cos(2 * apart) * std::exp(-apart / 3) : NAN);
    }
  }
}

Provenance provenance(const std::string& model) {
  return {"0.1.0",
          7,
          {{"model", model}, {"loss", "likelihood"}, {"optimizer", "auto"}},
          {{"my data.csv", 18211, "0a1b2c3d"}},
          {"takens", "fit", "my data.csv", "--model", model}};
}

}  // namespace

Result gate_result() {
  Result result{.notation = {2}, .time_unit = "us"};
  const std::vector<std::pair<std::string, double>> terms{
      {"IX", -4.59213}, {"IY", -1.46748}, {"IZ", -0.28911}, {"ZI", 0},
      {"ZX", 6.51834},  {"ZY", 1.39302},  {"ZZ", 0.41177}};
  for (const auto& [label, value] : terms) {
    const auto error =
        label == "ZI" ? std::nullopt : std::optional(label[1] == 'Z' ? 0.021 : 0.0062);
    result.hamiltonian.push_back({result.notation.parse(label), value, error});
    result.parameters.push_back({label, value, error});
  }
  result.parameters.push_back({"time_offset", -0.011312, 0.00021, {}, Estimate::Unit::time});
  result.findings = {
      {"underdetermined", "The data don't depend on ZI.", {"Measure qubit 0 in X or Y too."}},
      {"misfit",
       "The model does not explain the data within their noise: the residuals are 1.25 times as "
       "large as the shots allow, which chance would hardly ever give.",
       {"Fit the readout errors with --readout fit.", "Add dissipation with --model lindblad."}}};
  result.notes = {"Among equally good fits, this one has the smallest norm."};
  result.rank = 7;
  result.undetermined = {{{"ZI", 1.0}}};
  result.goodness = {752.0, 479, 1e-14};
  result.loss = 376;
  result.rms_residual = 0.04;
  result.error_scale = 1.25;
  result.stop_message = "the gradient vanished";
  result.evaluations = 1234;
  result.provenance = provenance("pauli:terms=IX+IY+IZ+ZI+ZX+ZY+ZZ");
  Noise noise;
  add_curves(result, 6, 81, noise);
  add_correlations(result);
  return result;
}

Result lattice_result(std::size_t rows, std::size_t columns, std::size_t data_values) {
  Result result{.notation = {rows * columns}};
  Noise noise;
  const auto add = [&](const std::string& name, const PauliString& string, double value) {
    const double error = 0.01 * std::exp(0.2 * noise());
    result.parameters.push_back({name, value, error});
    result.hamiltonian.push_back({string, -value, error});
  };
  for (std::size_t site = 0; site < rows * columns; ++site) {
    const std::size_t row = site / columns;
    const std::size_t column = site % columns;
    for (const std::size_t next :
         {row * columns + (column + 1) % columns, (row + 1) % rows * columns + column}) {
      if (next == site) continue;
      add(fmt::format("J[{},{}]", site, next), {"ZZ", {site, next}}, 0.6 + 0.5 * noise());
    }
    result.plots.positions.push_back({static_cast<double>(column), static_cast<double>(row)});
  }
  for (std::size_t site = 0; site < rows * columns; ++site) {
    add(fmt::format("hx[{}]", site), {"X", {site}}, 0.5 * noise());
  }
  result.rank = result.parameters.size();
  result.goodness = {static_cast<double>(data_values), data_values, 0.5};
  result.provenance = provenance(fmt::format("ising:lattice={}x{}", rows, columns));
  add_curves(result, data_values / 4, 4, noise);
  add_correlations(result);
  return result;
}

StudyResult study_result(std::size_t arms) {
  StudyResult study{"two-qubit", "Two qubits from 54 points.", 1e-8};
  study.provenance = {"0.1.0", 7, {{"trials", "20"}}, {}, {"takens", "study", "two-qubit"}};
  Noise noise;
  for (std::size_t index = 0; index < arms; ++index) {
    const double last = index == 0 ? 2e-15 : 1e-9 / static_cast<double>(index);
    Arm arm{index == 0 ? "default" : fmt::format("recipe {}", index), "dense, mse, auto"};
    for (int trial = 0; trial < 20; ++trial) {
      arm.trials.push_back({last * std::exp(noise()), last * last, true});
    }
    if (index > 0) {
      arm.trials[0] = arm.trials[1] = {.error = 3, .findings = {"unconverged"}, .step_error = 1e-9};
      arm.trials[2] = {.error = 1, .findings = {"ambiguous"}, .step_error = 1, .nearest_error = 0};
      arm.trials[3] = {.error = 0.5, .silently_wrong = true, .step_error = 0.1};
    }
    arm.error = {last / 2, last, last * 2};
    arm.solved = index == 0 ? 20 : 16;
    arm.silently_wrong = index == 0 ? 0 : 1;
    const double pace = index == 0 ? 8 : 150 * static_cast<double>(index);
    for (std::size_t step = 0; step < (index == 0 ? 80 : 5000); step += 1 + step / 20) {
      const auto at = [&](double speed, double floor) {
        return floor + std::exp(-std::pow(speed * static_cast<double>(step) / pace, 2));
      };
      const Quartiles error{at(1.2, last / 2), at(1, last), at(0.7, last * 2)};
      arm.iterations.push_back(step);
      arm.error_history.push_back(error);
      arm.loss_history.push_back(
          {std::pow(error.lower, 2), std::pow(error.median, 2), std::pow(error.upper, 2)});
    }
    study.arms.push_back(arm);
  }
  return study;
}

}  // namespace takens::test
