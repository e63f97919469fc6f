// exp(-iHt) in the eigenbasis of H: one diagonalisation serves all states and times.
//
// For y = <ψ(t)|O|ψ(t)> and a change E of H, both in the eigenbasis,
//   δy = 2 Im Σ_ab E_ab S_ab conj(u_a) w_b,   S_ab = t sinc(t (λa - λb) / 2),
// where w = ψ(t/2), and u = O ψ(t) taken back to t/2. S stays finite where levels coincide.
// Packing the Hermitian E into D² real numbers makes the whole Jacobian one real matrix product.

#include <fmt/core.h>

#include <armadillo>
#include <bit>
#include <numbers>

#include "evolution/methods.hpp"
#include "takens/parallel.hpp"

namespace takens {
namespace {

struct MaskedTerm {
  PauliMasks string;
  double coefficient = 0;
};

/// (-i)^Ys, so that (P ψ)[i] = phase · (-1)^popcount(i & z) ψ[i ^ x].
Complex phase_of(PauliMasks string) {
  constexpr Complex powers[] = {{1, 0}, {0, -1}, {-1, 0}, {0, 1}};
  return powers[std::popcount(string.x & string.z) % 4];
}

double sign_of(std::uint64_t bits) { return __builtin_parityll(bits) != 0 ? -1 : 1; }

/// out += term · in, for `count` numbers: one vector, or the columns of a matrix.
void add_term(MaskedTerm term, const Complex* in, Complex* out, std::size_t count) {
  const Complex factor = term.coefficient * phase_of(term.string);
  for (std::size_t i = 0; i < count; ++i) {
    out[i] += sign_of(i & term.string.z) * factor * in[i ^ term.string.x];
  }
}

/// A measurement in the form that the loops want.
struct Reading {
  std::vector<MaskedTerm> sum;
  std::vector<PauliMasks> swaps;        ///< the X and Y of a basis
  std::vector<std::size_t> outcome_of;  ///< by state index; empty for an expectation
  std::size_t rows = 1;

  Reading(const Measurement& measurement, std::size_t qubits) : rows(measurement.size()) {
    for (const auto& term : measurement.sum()) {
      sum.push_back({masks(term.string, qubits), term.coefficient});
    }
    if (measurement.is_outcomes()) outcome_of.resize(std::size_t{1} << qubits);
    for (const Factor factor : measurement.basis().factors()) {
      const PauliMasks axis = masks(PauliString({factor}), qubits);
      if (axis.x != 0) swaps.push_back(axis);
      for (std::size_t i = 0; i < outcome_of.size(); ++i) {
        outcome_of[i] = 2 * outcome_of[i] + ((i & (axis.x | axis.z)) != 0 ? 1 : 0);
      }
    }
  }

  /// Applies (axis + Z) / √2, which swaps the two and is its own inverse, on each qubit.
  void swap_with_z(std::vector<Complex>& ket) const {
    constexpr double half = std::numbers::sqrt2 / 2;
    for (const PauliMasks axis : swaps) {
      const Complex phase = phase_of(axis);
      for (std::size_t i = 0; i < ket.size(); ++i) {
        if ((i & axis.x) != 0) continue;
        const Complex up = ket[i];
        const Complex down = ket[i | axis.x];
        ket[i] = half * (up + phase * down);
        ket[i | axis.x] = half * (std::conj(phase) * up - down);
      }
    }
  }
};

struct Spectrum {
  arma::vec levels;
  arma::cx_mat vectors;
};

/// Follows one initial state through time.
class Tracker {
 public:
  Tracker(const Spectrum& spectrum, const std::vector<Complex>& initial)
      : spectrum_(spectrum), size_(initial.size()), sincs_(size_ * size_) {
    for (auto* part : {&start_, &half_phases_, &midway_, &ket_, &applied_, &rotated_, &returned_}) {
      part->resize(size_);
    }
    to_eigenbasis(initial, start_);
  }

  void move_to(double time) {
    if (time == time_) return;
    time_ = time;
    has_sincs_ = false;
    std::ranges::fill(ket_, 0.0);
    for (std::size_t a = 0; a < size_; ++a) {
      half_phases_[a] = std::polar(1.0, -spectrum_.levels[a] * time / 2);
      midway_[a] = half_phases_[a] * start_[a];
      const Complex amplitude = half_phases_[a] * midway_[a];
      const Complex* vector = spectrum_.vectors.colptr(a);
      for (std::size_t i = 0; i < size_; ++i) ket_[i] += amplitude * vector[i];
    }
  }

  void measure(const Reading& reading, double* values) {
    std::fill_n(values, reading.rows, 0.0);
    if (reading.outcome_of.empty()) {
      std::ranges::fill(applied_, 0.0);
      for (const MaskedTerm& term : reading.sum)
        add_term(term, ket_.data(), applied_.data(), size_);
      for (std::size_t i = 0; i < size_; ++i) *values += (std::conj(ket_[i]) * applied_[i]).real();
      return;
    }
    rotated_ = ket_;
    reading.swap_with_z(rotated_);
    for (std::size_t i = 0; i < size_; ++i) values[reading.outcome_of[i]] += std::norm(rotated_[i]);
  }

  /// Makes O the sum of the last reading's rows with the weights `weight_of(row)`.
  template <class Weight>
  void select(const Reading& reading, const Weight& weight_of) {
    double factor = 1;
    if (reading.outcome_of.empty()) {
      factor = weight_of(0);
    } else {
      for (std::size_t i = 0; i < size_; ++i) {
        applied_[i] = weight_of(reading.outcome_of[i]) * rotated_[i];
      }
      reading.swap_with_z(applied_);
    }
    to_eigenbasis(applied_, returned_);
    for (std::size_t a = 0; a < size_; ++a) {
      returned_[a] = factor * std::conj(returned_[a]) * half_phases_[a];
    }
  }

  void select_row(const Reading& reading, std::size_t row) {
    select(reading, [&](std::size_t other) { return other == row ? 1.0 : 0.0; });
  }

  /// d<O>/dt.
  double rate() const {
    double sum = 0;
    for (std::size_t a = 0; a < size_; ++a) {
      sum += 2 * spectrum_.levels[a] * (returned_[a] * midway_[a]).imag();
    }
    return sum;
  }

  /// Adds the derivative of <O> by Re E_ab at (a, b) and by Im E_ab at (b, a), for a ≤ b.
  void add_response(double* packed) {
    if (!has_sincs_) compute_sincs();
    for (std::size_t b = 0; b < size_; ++b) {
      for (std::size_t a = 0; a < b; ++a) {
        const Complex upper = returned_[a] * midway_[b];
        const Complex lower = returned_[b] * midway_[a];
        packed[a + b * size_] += sincs_[a + b * size_] * (upper.imag() + lower.imag());
        packed[b + a * size_] += sincs_[a + b * size_] * (upper.real() - lower.real());
      }
      packed[b + b * size_] += 2 * time_ * (returned_[b] * midway_[b]).imag();
    }
  }

 private:
  void to_eigenbasis(const std::vector<Complex>& ket, std::vector<Complex>& out) const {
    for (std::size_t a = 0; a < size_; ++a) {
      const Complex* vector = spectrum_.vectors.colptr(a);
      Complex sum = 0;
      for (std::size_t i = 0; i < size_; ++i) sum += std::conj(vector[i]) * ket[i];
      out[a] = sum;
    }
  }

  /// 2 S_ab. The sine comes from the phases at hand, except where that would cancel.
  void compute_sincs() {
    for (std::size_t b = 0; b < size_; ++b) {
      for (std::size_t a = 0; a < b; ++a) {
        const double x = time_ * (spectrum_.levels[b] - spectrum_.levels[a]) / 2;
        const double sinc = std::abs(x) < 0.02
                                ? 1 - x * x / 6 * (1 - x * x / 20 * (1 - x * x / 42))
                                : (half_phases_[a] * std::conj(half_phases_[b])).imag() / x;
        sincs_[a + b * size_] = 2 * time_ * sinc;
      }
    }
    has_sincs_ = true;
  }

  const Spectrum& spectrum_;
  std::size_t size_;
  double time_ = NAN;
  bool has_sincs_ = false;
  std::vector<double> sincs_;
  std::vector<Complex> start_, half_phases_, midway_, ket_, applied_, rotated_, returned_;
};

class Diagonalising final : public Evolution {
 public:
  Diagonalising(const std::vector<PauliString>& terms, const Experiment& experiment)
      : experiment_(experiment), starts_(experiment.run_starts()) {
    require_memory(std::ldexp(64.0, static_cast<int>(2 * experiment.qubits)),
                   fmt::format("diagonalising {} qubits", experiment.qubits));
    size_ = std::size_t{1} << experiment.qubits;
    for (const auto& term : terms) strings_.push_back(masks(term, experiment.qubits));
    for (const auto& each : experiment.measurements)
      readings_.emplace_back(each, experiment.qubits);
    for (const Run& run : experiment.runs) initial_.push_back(run.state.amplitudes());
  }

  void predict(const At& at, std::span<double> values) const override {
    const Spectrum spectrum = diagonalise(at);
    for_runs([&](std::size_t run) {
      follow(spectrum, at, run, [&](Tracker& tracker, const Reading& reading, std::size_t row) {
        tracker.measure(reading, &values[row]);
      });
    });
  }

  void time_derivative(const At& at, std::span<double> rates) const override {
    const Spectrum spectrum = diagonalise(at);
    for_runs([&](std::size_t run) {
      follow(spectrum, at, run, [&](Tracker& tracker, const Reading& reading, std::size_t row) {
        tracker.measure(reading, &rates[row]);
        for (std::size_t k = 0; k < reading.rows; ++k) {
          tracker.select_row(reading, k);
          rates[row + k] = tracker.rate();
        }
      });
    });
  }

  void differentiate(const At& at, const std::vector<Direction>& along, std::span<double> values,
                     std::span<double> derivatives) const override {
    if (along.empty()) return predict(at, values);
    const Spectrum spectrum = diagonalise(at);
    const arma::mat changes = packed_changes(spectrum, along);
    for_runs([&](std::size_t run) {
      constexpr std::size_t batch_numbers = std::size_t{1} << 16U;
      const std::size_t batch = std::max<std::size_t>(16, batch_numbers / (size_ * size_));
      arma::mat responses(size_ * size_, std::min(batch, starts_[run + 1] - starts_[run]));
      std::size_t first = starts_[run];
      follow(spectrum, at, run, [&](Tracker& tracker, const Reading& reading, std::size_t row) {
        tracker.measure(reading, &values[row]);
        for (std::size_t k = 0; k < reading.rows; ++k) {
          tracker.select_row(reading, k);
          tracker.add_response(responses.colptr(row + k - first));
          const std::size_t filled = row + k + 1 - first;
          if (filled < responses.n_cols && first + filled < starts_[run + 1]) continue;
          arma::mat out(&derivatives[first * along.size()], along.size(), filled, false, true);
          out = changes * arma::mat(responses.memptr(), responses.n_rows, filled, false, true);
          responses.zeros();
          first += filled;
        }
      });
    });
  }

  void gradient(const At& at, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    const Spectrum spectrum = diagonalise(at);
    std::vector<double> weights(values.size());
    arma::mat packed(size_, size_);
    for (std::size_t run = 0; run < initial_.size(); ++run) {
      const std::size_t rows = starts_[run + 1] - starts_[run];
      const auto measure = [&](Tracker& tracker, const Reading& reading, std::size_t row) {
        tracker.measure(reading, &values[row]);
      };
      follow(spectrum, at, run, measure);
      weigh(run, values.subspan(starts_[run], rows),
            std::span(weights).subspan(starts_[run], rows));
      follow(spectrum, at, run, [&](Tracker& tracker, const Reading& reading, std::size_t row) {
        measure(tracker, reading, row);
        tracker.select(reading, [&](std::size_t k) { return weights[row + k]; });
        tracker.add_response(packed.memptr());
      });
    }
    // The loss changes by Re tr(E K), for this triangular K.
    const arma::mat below = arma::trimatl(packed) - arma::diagmat(packed);
    const arma::cx_mat pull =
        spectrum.vectors * arma::cx_mat(arma::trimatl(packed.t()), -below) * spectrum.vectors.t();
    for (std::size_t k = 0; k < strings_.size(); ++k) {
      Complex trace = 0;
      for (std::size_t i = 0; i < size_; ++i) {
        trace += sign_of(i & strings_[k].z) * pull.at(i ^ strings_[k].x, i);
      }
      gradient[k] = (phase_of(strings_[k]) * trace).real();
    }
  }

  Cost cost(std::size_t parameters) const override {
    const auto d = static_cast<double>(size_);
    const auto rows = static_cast<double>(starts_.back());
    const auto columns = static_cast<double>(parameters);
    double probes = 0;
    for (const Run& run : experiment_.runs) probes += static_cast<double>(run.probes.size());
    const double predict = 2e-6 + d * d * (2e-7 + 4e-9 * d) + probes * d * (2e-8 + 1e-9 * d);
    const double changes = columns * d * d * (5e-9 + 4e-10 * d);
    return {predict, predict + changes + rows * d * d * (5e-9 + 1e-10 * columns), parameters};
  }

 private:
  /// NaN if H isn't finite.
  Spectrum diagonalise(const At& at) const {
    arma::cx_mat matrix(size_, size_);
    for (std::size_t k = 0; k < strings_.size(); ++k) {
      const Complex factor = at.coefficients[k] * phase_of(strings_[k]);
      for (std::size_t i = 0; i < size_; ++i) {
        matrix.at(i, i ^ strings_[k].x) += sign_of(i & strings_[k].z) * factor;
      }
    }
    Spectrum spectrum;
    if (!matrix.is_finite() ||
        !arma::eig_sym(spectrum.levels, spectrum.vectors, matrix, size_ <= 16 ? "std" : "dc")) {
      spectrum.levels = arma::vec(size_, arma::fill::value(NAN));
      spectrum.vectors.eye(size_, size_);
    }
    return spectrum;
  }

  /// A row for each direction: V† δH V, packed as Tracker::add_response packs its derivatives.
  arma::mat packed_changes(const Spectrum& spectrum, const std::vector<Direction>& along) const {
    const std::size_t area = size_ * size_;
    require_memory(8.0 * static_cast<double>(area * along.size()), "the derivatives of H");
    const std::size_t batch = std::max<std::size_t>(1, (std::size_t{1} << 16U) / area);
    const arma::cx_mat adjoint = spectrum.vectors.t();
    arma::mat packed(along.size(), area, arma::fill::none);
    parallel_for((along.size() + batch - 1) / batch, [&](std::size_t index) {
      const std::size_t first = index * batch;
      const std::size_t count = std::min(batch, along.size() - first);
      arma::cx_mat applied(size_, size_ * count);
      for (std::size_t k = 0; k < count; ++k) {
        for (const auto [term, weight] : along[first + k].components) {
          add_term({strings_[term], weight}, spectrum.vectors.memptr(), applied.colptr(k * size_),
                   area);
        }
      }
      const arma::cx_mat changes = adjoint * applied;
      for (std::size_t k = 0; k < count; ++k) {
        for (std::size_t b = 0; b < size_; ++b) {
          for (std::size_t a = 0; a <= b; ++a) {
            packed.at(first + k, b + a * size_) = changes.at(a, k * size_ + b).imag();
            packed.at(first + k, a + b * size_) = changes.at(a, k * size_ + b).real();
          }
        }
      }
    });
    return packed;
  }

  template <class Work>
  void for_runs(const Work& work) const {
    constexpr std::size_t worth_threads = 100'000;
    if (starts_.back() * size_ * size_ >= worth_threads) return parallel_for(initial_.size(), work);
    for (std::size_t run = 0; run < initial_.size(); ++run) work(run);
  }

  template <class Visit>
  void follow(const Spectrum& spectrum, const At& at, std::size_t run, const Visit& visit) const {
    Tracker tracker(spectrum, initial_[run]);
    std::size_t row = starts_[run];
    for (const Probe& probe : experiment_.runs[run].probes) {
      tracker.move_to(probe.time + at.time_offset);
      visit(tracker, readings_[probe.measurement], row);
      row += readings_[probe.measurement].rows;
    }
  }

  const Experiment& experiment_;
  std::vector<std::size_t> starts_;
  std::size_t size_ = 0;
  std::vector<PauliMasks> strings_;
  std::vector<Reading> readings_;
  std::vector<std::vector<Complex>> initial_;
};

}  // namespace

std::unique_ptr<Evolution> diagonalising_evolution(const std::vector<PauliString>& terms,
                                                   const Experiment& experiment) {
  return std::make_unique<Diagonalising>(terms, experiment);
}

}  // namespace takens
