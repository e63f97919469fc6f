#include "predictor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "conservation.hpp"
#include "propagator.hpp"
#include "sequences.hpp"
#include "takens/parallel.hpp"
#include "takens/text.hpp"
#include "takens/work.hpp"

namespace takens::sector {
namespace {

struct Reading {
  const Meter* meter = nullptr;
  std::size_t first_row = 0;
  std::size_t rows = 0;
};

/// A run, with what is read at each of its distinct times.
struct Trajectory {
  std::vector<Complex> start;
  std::vector<double> times;
  std::vector<std::vector<Reading>> readings;
};

/// The runs whose states span the same sectors.
struct Family {
  const Terms* terms = nullptr;
  std::map<std::size_t, Meter> meters;
  std::vector<Trajectory> trajectories;
  double times = 0;
  double reading_work = 0;

  Workload workload(double phase, std::size_t directions) const {
    return {phase, static_cast<double>(trajectories.size()), times,
            static_cast<double>(directions)};
  }

  double seconds(double phase, std::size_t directions) const {
    constexpr double seconds_per_multiplication = 1e-9;
    const Workload work = workload(phase, directions);
    return std::min(series_seconds(*terms, work), eigenbasis_seconds(*terms, work)) +
           seconds_per_multiplication * reading_work * static_cast<double>(1 + directions);
  }
};

/// The ket, with its derivative by the time. It refers to `memory`.
Kets with_time_derivative(const Hamiltonian& hamiltonian, const Kets& ket,
                          std::vector<double>& memory) {
  const Terms& terms = hamiltonian.terms;
  const std::vector<std::size_t>& starts = terms.space.sector_starts();
  const auto amplitude = [&](std::size_t row) {
    return Complex(ket.real[row], ket.imaginary[row]);
  };
  memory.resize(4 * terms.space.size());
  double* real = memory.data();
  double* imaginary = real + memory.size() / 2;
  for (std::size_t row = 0, sector = 0; row < terms.space.size(); ++row) {
    if (row == starts[sector + 1]) ++sector;
    Complex sum = (hamiltonian.centres[sector] - hamiltonian.centres[0]) * amplitude(row);
    for (auto at = terms.row_starts[row]; at < terms.row_starts[row + 1]; ++at) {
      sum += Complex(hamiltonian.real[at], terms.is_real ? 0 : hamiltonian.imaginary[at]) *
             amplitude(terms.columns[at]);
    }
    real[2 * row] = ket.real[row];
    imaginary[2 * row] = ket.imaginary[row];
    real[2 * row + 1] = sum.imag();
    imaginary[2 * row + 1] = -sum.real();
  }
  return {real, imaginary, 2};
}

class SectorPredictor final : public Predictor, public Sequencing {
 public:
  SectorPredictor(const System& system, const Experiment& experiment)
      : Predictor(system.model, experiment), system_(system), latest_(experiment.time_scale()) {
    std::size_t row = 0;
    for (const Run& run : experiment.runs) {
      if (!run.probes.empty()) add_run(run, row);
    }
  }

  void predict(const Point& point, std::span<double> values) const override {
    evaluate(point, {}, {.values = values});
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    const std::size_t count = point.parameters.size();
    Jacobian jacobian(values.size(), count);
    evaluate(point, directions(system_.checked_derivatives(point.parameters), count),
             {values, jacobian.values()});
    return jacobian;
  }

  void time_derivative(const Point& point, std::span<double> rates) const override {
    evaluate(point, {}, {.values = rates, .is_by_time = true});
  }

  Cost cost() const override {
    // The point isn't known here. Data that resolve a signal have a few times for each radian.
    constexpr double least_assumed_phase = 10;
    constexpr double phase_per_time = 0.5;
    constexpr double call_seconds = 5e-6;
    const std::size_t count = model().parameters().size();
    Cost cost{call_seconds, call_seconds, count};
    for (const auto& [terms, family] : families_) {
      const double phase =
          std::max(least_assumed_phase, phase_per_time * family.times / family.workload(0, 0).runs);
      cost.predict_seconds += family.seconds(phase, 0);
      cost.jacobian_seconds += family.seconds(phase, count);
    }
    return cost;
  }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    return offer<Sequencing>(this, wanted, wanted_revision);
  }

  std::unique_ptr<SequencePredictor> with_gates(
      const std::vector<PauliString>& gates) const override {
    return sequence_predictor(system_, *this, gates);
  }

 private:
  struct Outputs {
    std::span<double> values;
    std::span<double> derivatives;
    bool is_by_time = false;  ///< `values` gets their rates of change
  };

  void add_run(const Run& run, std::size_t& row) {
    // To fetch a meter and to store what it read, in multiplications.
    constexpr double work_per_row = 4;
    const Terms& terms = system_.terms_for(run.state);
    Family& family = families_[numbers_of(run.state)];
    family.terms = &terms;
    Trajectory& own = family.trajectories.emplace_back(Trajectory{terms.space.ket_of(run.state)});
    for (const auto [time, index] : run.probes) {
      if (own.times.empty() || own.times.back() != time) {
        own.times.push_back(time);
        own.readings.emplace_back();
        ++family.times;
      }
      const Measurement& measurement = experiment().measurements[index];
      const Meter& meter = family.meters.try_emplace(index, terms.space, measurement).first->second;
      own.readings.back().push_back({&meter, row, measurement.size()});
      row += measurement.size();
      family.reading_work += meter.work() + work_per_row * static_cast<double>(measurement.size());
    }
  }

  static void follow(const Propagator& propagator, const Hamiltonian& hamiltonian,
                     const Trajectory& trajectory, double time_offset,
                     std::span<const Direction> along, const Outputs& outputs) {
    std::vector<double> times = trajectory.times;
    for (double& time : times) time += time_offset;
    const auto visit = [&](std::size_t time, std::size_t first, const Kets& plain) {
      const std::size_t count = std::min(most_directions, along.size() - first);
      std::vector<double> memory;
      std::vector<double> read;
      const Kets kets =
          outputs.is_by_time ? with_time_derivative(hamiltonian, plain, memory) : plain;
      for (const auto [meter, first_row, rows] : trajectory.readings[time]) {
        read.assign(rows * kets.width, 0);
        meter->read(kets, read.data());
        for (std::size_t row = 0; row < rows; ++row) {
          const double* from = &read[row * kets.width];
          if (first == 0) outputs.values[first_row + row] = from[outputs.is_by_time ? 1 : 0];
          std::copy_n(from + 1, count,
                      outputs.derivatives.data() + (first_row + row) * along.size() + first);
        }
      }
    };
    propagator.evolve(trajectory.start, times, along, visit);
  }

  void evaluate(const Point& point, std::span<const Direction> along,
                const Outputs& outputs) const {
    const std::vector<double> coefficients = system_.checked_coefficients(point.parameters);
    for (const auto& entry : families_) {
      const Family& family = entry.second;
      const Hamiltonian hamiltonian(*family.terms, coefficients);
      const double phase = hamiltonian.radius * (latest_ + std::abs(point.time_offset));
      const auto propagator = cheaper_propagator(hamiltonian, family.workload(phase, along.size()));
      if (propagator == nullptr) {
        std::ranges::fill(outputs.values, NAN);
        return;
      }
      const auto task = [&](std::size_t index) {
        follow(*propagator, hamiltonian, family.trajectories[index], point.time_offset, along,
               outputs);
      };
      const std::size_t tasks = family.trajectories.size();
      const double seconds = family.seconds(phase, along.size());
      report_work(seconds);
      if (seconds > seconds_worth_threads) {
        parallel_for(tasks, task);
      } else {
        for (std::size_t index = 0; index < tasks; ++index) task(index);
      }
    }
  }

  const System& system_;
  double latest_;
  std::map<Numbers, Family> families_;
};

}  // namespace

void refuse_leak(const std::string& leak) {
  throw InputError(leak +
                   ". Hopping conserves it only as XX + YY or XY - YX, with one parameter for both "
                   "strings, as in the model xy or a file for the model pauli. Fields must lie "
                   "along Z");
}

std::vector<double> System::checked_coefficients(std::span<const double> parameters) const {
  if (leak) {
    if (const auto here = find_leak(model.hamiltonian(parameters))) refuse_leak(*here);
  }
  return model.coefficients(parameters);
}

std::vector<Entry> System::checked_derivatives(std::span<const double> parameters) const {
  if (leak) refuse_leak(*leak);
  return model.coefficient_derivatives(parameters);
}

const Terms& System::terms_for(const State& state) const {
  return terms.on(numbers_of(state), "the state " + text::quote(state.name()));
}

std::unique_ptr<Predictor> make_predictor(const System& system, const Experiment& experiment) {
  return std::make_unique<SectorPredictor>(system, experiment);
}

}  // namespace takens::sector
