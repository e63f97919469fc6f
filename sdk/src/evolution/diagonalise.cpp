// exp(-iHt) in the eigenbasis of H: one diagonalisation serves all states and times.

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

#include "evolution/methods.hpp"
#include "evolution/spectrum.hpp"
#include "takens/parallel.hpp"

namespace takens {
namespace {

using kernels::Batch;
using kernels::CompiledMeasurement;
using kernels::ComplexTerm;
using kernels::Outputs;

ComplexTerm term_of(const PauliString& string, std::size_t qubits, double coefficient = 1) {
  constexpr Complex powers_of_minus_i[] = {{1, 0}, {0, -1}, {-1, 0}, {0, 1}};
  const auto [x, z] = masks(string, qubits);
  return {x, z, coefficient * powers_of_minus_i[std::popcount(x & z) % 4]};
}

/// The entry (row, row ^ x) of a term's matrix.
Complex entry_of(const ComplexTerm& term, std::size_t row) {
  return (1.0 - 2 * __builtin_parityll(row & term.z)) * term.factor;
}

CompiledMeasurement compile_measurement(const Measurement& measurement, std::size_t qubits) {
  CompiledMeasurement compiled{.rows = measurement.size()};
  for (const auto& [string, coefficient] : measurement.sum()) {
    compiled.sum.push_back(term_of(string, qubits, coefficient));
  }
  auto& outcome_of = compiled.outcome_of;
  if (measurement.is_outcomes()) outcome_of.resize(std::size_t{1} << qubits);
  for (const Factor factor : measurement.basis().factors()) {
    const ComplexTerm axis = term_of(PauliString({factor}), qubits);
    if (axis.x != 0) compiled.swaps.push_back(axis);
    for (std::size_t i = 0; i < outcome_of.size(); ++i) {
      outcome_of[i] = 2 * outcome_of[i] + ((i & (axis.x | axis.z)) != 0 ? 1 : 0);
    }
  }
  return compiled;
}

/// Gives each pair of a run and a time one SIMD lane of a batch.
std::vector<Batch> batches_of(const Experiment& experiment,
                              const std::vector<CompiledMeasurement>& compiled) {
  std::vector<Batch> batches;
  // For each measurement, its latest place among the readouts of the last batch.
  std::map<std::size_t, std::size_t> places;
  std::size_t lane = kernels::lanes() - 1;
  std::size_t row = 0;
  for (std::size_t run = 0; run < experiment.runs.size(); ++run) {
    double time = NAN;
    for (const Probe& probe : experiment.runs[run].probes) {
      if (probe.time != time && ++lane == kernels::lanes()) {
        lane = 0;
        batches.emplace_back();
        places.clear();
      }
      Batch& batch = batches.back();
      batch.times[lane] = time = probe.time;
      batch.runs[lane] = run;
      const auto [place, fresh] = places.try_emplace(probe.measurement);
      if (fresh || batch.readouts[place->second].first_rows[lane] != Batch::no_row) {
        place->second = batch.readouts.size();
        batch.readouts.push_back({&compiled[probe.measurement], {}});
        batch.readouts.back().first_rows.fill(Batch::no_row);
      }
      batch.readouts[place->second].first_rows[lane] = row;
      row += compiled[probe.measurement].rows;
    }
  }
  return batches;
}

/// Nominal seconds for each unit of work, in a space of d dimensions. They choose between this
/// method and Chebyshev's, divide the work among threads, and set the budgets of searches.
namespace eigenbasis_cost {
constexpr double predict_call = 2e-7;
constexpr double jacobian_call = 4e-7;
/// Spectrum uses Jacobi's method up to this size, and LAPACK above it.
constexpr std::size_t largest_for_jacobi = 8;
constexpr double jacobi_d3 = 2.5e-8;
constexpr double lapack_d2 = 2e-7;
constexpr double lapack_d3 = 2e-9;
/// To take the change of H by one parameter into the eigenbasis.
constexpr double change_d2 = 1e-9;
constexpr double change_d3 = 1.5e-10;
/// To evolve one batch.
constexpr double batch_d = 2e-8;
constexpr double batch_d2 = 1e-9;
/// To measure one row of a batch, to prepare its derivatives, and for each of them.
constexpr double row_call = 1e-8;
constexpr double row_d = 3e-9;
constexpr double response_d2 = 3e-9;
constexpr double derivative = 2e-9;
constexpr double derivative_d2 = 2.5e-10;
}  // namespace eigenbasis_cost

class Diagonalising final : public Evolution, public ExactEvolution {
 public:
  Diagonalising(const std::vector<PauliString>& terms, const Experiment& experiment)
      : starts_(experiment.run_starts()) {
    require_memory(std::ldexp(256.0, static_cast<int>(2 * experiment.qubits)),
                   fmt::format("diagonalising {} qubits", experiment.qubits));
    size_ = std::size_t{1} << experiment.qubits;
    for (const auto& term : terms) strings_.push_back(term_of(term, experiment.qubits));
    for (const auto& each : experiment.measurements)
      compiled_.push_back(compile_measurement(each, experiment.qubits));
    initial_.resize(2 * size_ * experiment.runs.size());
    for (std::size_t run = 0; run < experiment.runs.size(); ++run) {
      experiment.runs[run].state.write_amplitudes(&initial_[2 * run * size_],
                                                  &initial_[(2 * run + 1) * size_]);
    }
    batches_ = batches_of(experiment, compiled_);
    for (const Batch& batch : batches_) {
      for (const Batch::Readout& readout : batch.readouts) vector_rows_ += readout.compiled->rows;
    }
  }

  void predict(const At& at, std::span<double> values) const override {
    evolve(diagonalise(at), at, {.values = values.data()});
  }

  void time_derivative(const At& at, std::span<double> rates) const override {
    evolve(diagonalise(at), at, {.values = rates.data(), .rates = rates.data()});
  }

  void differentiate(const At& at, const std::vector<Direction>& along, std::span<double> values,
                     std::span<double> derivatives) const override {
    if (along.empty()) return predict(at, values);
    const Spectrum spectrum = diagonalise(at);
    const std::vector<double> changes = packed_changes(spectrum, along);
    evolve(spectrum, at,
           {.values = values.data(),
            .derivatives = derivatives.data(),
            .changes = changes.data(),
            .columns = along.size()});
  }

  void gradient(const At& at, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    const Spectrum spectrum = diagonalise(at);
    evolve(spectrum, at, {.values = values.data()});
    std::vector<double> weights(values.size());
    for (std::size_t run = 0; run + 1 < starts_.size(); ++run) {
      const std::size_t rows = starts_[run + 1] - starts_[run];
      weigh(run, values.subspan(starts_[run], rows),
            std::span(weights).subspan(starts_[run], rows));
    }
    std::vector<double> packed_gradient(size_ * size_);
    kernels::evolve(spectrum.basis(), initial_, batches_, at.time_offset,
                    {.values = values.data(),
                     .packed_gradient = packed_gradient.data(),
                     .weights = weights.data()});
    const std::vector<Complex> matrix = spectrum.unpack(packed_gradient);
    for (std::size_t k = 0; k < strings_.size(); ++k) {
      gradient[k] = 0;
      for (std::size_t i = 0; i < size_; ++i) {
        gradient[k] += (entry_of(strings_[k], i) * matrix[i * size_ + (i ^ strings_[k].x)]).real();
      }
    }
  }

  Cost cost(std::size_t parameters) const override {
    using namespace eigenbasis_cost;
    const auto d = static_cast<double>(size_);
    const double eigenvectors =
        d * d * (size_ <= largest_for_jacobi ? jacobi_d3 * d : lapack_d2 + lapack_d3 * d);
    const double changes = static_cast<double>(parameters) * d * d * (change_d2 + change_d3 * d);
    return {predict_call + eigenvectors + evolve_seconds(0),
            jacobian_call + eigenvectors + changes + evolve_seconds(parameters), parameters};
  }

 private:
  double evolve_seconds(std::size_t columns) const {
    using namespace eigenbasis_cost;
    const auto d = static_cast<double>(size_);
    const auto p = static_cast<double>(columns);
    const double slopes =
        columns == 0 ? 0 : derivative * p + d * d * (response_d2 + derivative_d2 * p);
    return static_cast<double>(batches_.size()) * d * (batch_d + batch_d2 * d) +
           static_cast<double>(vector_rows_) * (row_call + row_d * d + slopes);
  }

  Spectrum diagonalise(const At& at) const {
    std::vector<Complex> matrix(size_ * size_);
    for (std::size_t k = 0; k < strings_.size(); ++k) {
      for (std::size_t i = 0; i < size_; ++i) {
        matrix[(i ^ strings_[k].x) * size_ + i] += at.coefficients[k] * entry_of(strings_[k], i);
      }
    }
    return {std::move(matrix), size_};
  }

  std::vector<double> packed_changes(const Spectrum& spectrum,
                                     const std::vector<Direction>& along) const {
    const std::size_t area = size_ * size_;
    if (size_ > kernels::most_lanes) {
      require_memory(8.0 * static_cast<double>(area * along.size()), "the derivatives of H");
    }
    std::vector<ComplexTerm> terms;
    terms.reserve(strings_.size());
    std::vector<std::size_t> bounds(along.size() + 1);
    for (std::size_t k = 0; k < along.size(); ++k) {
      for (const auto [term, weight] : along[k].components) {
        terms.push_back(strings_[term]);
        terms.back().factor *= weight;
      }
      bounds[k + 1] = terms.size();
    }
    std::vector<double> packed(area * along.size() + kernels::most_lanes);
    const double seconds =
        eigenbasis_cost::change_d3 * static_cast<double>(area * size_ * along.size());
    in_shares(along.size(), size_ > kernels::most_lanes ? seconds : 0,
              [&](std::size_t first, std::size_t count) {
                pack_changes(spectrum.basis(), terms.data(),
                             std::span(bounds).subspan(first, count + 1), &packed[first * area]);
              });
    return packed;
  }

  void evolve(const Spectrum& spectrum, const At& at, const Outputs& outputs) const {
    in_shares(batches_.size(), evolve_seconds(outputs.columns),
              [&](std::size_t first, std::size_t count) {
                kernels::evolve(spectrum.basis(), initial_,
                                std::span(batches_).subspan(first, count), at.time_offset, outputs);
              });
  }

  /// Divides items that take so many seconds in all among tasks that are worth a thread.
  template <class Work>
  static void in_shares(std::size_t items, double seconds, const Work& work) {
    // Shorter tasks would lose too much of their time to being handed to a thread.
    constexpr double seconds_per_task = 2e-4;
    const std::size_t tasks = std::min(items, static_cast<std::size_t>(seconds / seconds_per_task));
    if (tasks <= 1) return work(0, items);
    parallel_for(tasks, [&](std::size_t task) {
      const std::size_t first = task * items / tasks;
      work(first, (task + 1) * items / tasks - first);
    });
  }

  std::vector<std::size_t> starts_;
  std::size_t size_ = 0;
  std::vector<ComplexTerm> strings_;
  std::vector<CompiledMeasurement> compiled_;
  std::vector<double> initial_;
  std::vector<Batch> batches_;
  std::size_t vector_rows_ = 0;  ///< the rows of all readouts; each serves a whole vector
};

}  // namespace

std::unique_ptr<Evolution> diagonalising_evolution(const std::vector<PauliString>& terms,
                                                   const Experiment& experiment) {
  return std::make_unique<Diagonalising>(terms, experiment);
}

}  // namespace takens
