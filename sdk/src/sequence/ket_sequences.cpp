// Taylor series in time on the vector kernels. With H(u) = Σ H[j] u^j and ψ(u) = Σ (-i)^k φ[k] u^k,
// the Schrödinger equation becomes (k + 1) φ[k + 1] = Σ i^j H[j] φ[k - j].
#include <cmath>
#include <deque>

#include "evolution/chebyshev_series.hpp"
#include "evolution/recurrence.hpp"
#include "sequence/schroedinger.hpp"
#include "sequence/substeps.hpp"
#include "sequence/tree_predictor.hpp"

namespace takens::sequence {
namespace {

using kernels::Ket;

/// What all evaluations of one experiment share.
struct KetSystem {
  std::shared_ptr<kernels::Space> space;
  std::vector<PauliMasks> strings;
  std::deque<MeasurementSet> measurements;
};

/// i^j H[j], or a derivative of it, for one power j.
struct PowerOperator {
  std::size_t power = 0;
  CompiledOperator compiled;
};

/// Of the polynomial whose coefficients `weights_at` lists for each power, as (part, weight).
template <class Weights>
std::vector<PowerOperator> operators_of(const KetSystem& system, std::size_t degree,
                                        const Weights& weights_at) {
  std::vector<PowerOperator> operators;
  operators.reserve(degree + 1);
  for (std::size_t power = 0; power <= degree; ++power) {
    const double sign = power % 4 == 1 || power % 4 == 2 ? -1 : 1;
    std::vector<kernels::RealTerm> terms;
    weights_at(power, [&](std::size_t part, double weight) {
      if (weight != 0)
        terms.push_back(
            real_term(*system.space, system.strings[part], sign * weight, power % 2 == 1));
    });
    if (!terms.empty()) operators.push_back({power, {*system.space, std::move(terms), false}});
  }
  return operators;
}

class KetState final : public Traveller {
 public:
  KetState(const KetSystem& system, const Weighing& weighing, const CompiledProgram& compiled,
           Columns columns)
      : system_(system),
        weighing_(weighing),
        compiled_(compiled),
        columns_(columns),
        kets_(1 + columns.count) {}

  void begin(const State& state) {
    kets_[0] = Ket(*system_.space);
    kets_[0].set(state);
  }

  std::unique_ptr<Traveller> clone() const override {
    auto copy = std::make_unique<KetState>(system_, weighing_, compiled_, columns_);
    for (std::size_t k = 0; k < kets_.size(); ++k) {
      if (kets_[k].empty()) continue;
      copy->kets_[k] = Ket(*system_.space);
      copy->kets_[k].set(kets_[k]);
    }
    return copy;
  }

  void advance(std::size_t step) override {
    for (const Piece& piece : compiled_.pulses[compiled_.pulse_of_step[step]].pieces) {
      Substeps substeps(piece, weighing_);
      for (std::size_t index = 0; index < substeps.count(); ++index) {
        const Piece& part = substeps.at(index);
        sum_series(part, substeps.orders());
      }
    }
  }

  void measure(std::size_t measurement, std::span<double> out) const override {
    const MeasurementSet& set = system_.measurements[measurement];
    std::vector<double> values(set.rows());
    for (std::size_t k = 0; k < kets_.size(); ++k) {
      if (kets_[k].empty()) continue;
      set.measure(kets_[0], kets_[k], k == 0 ? 1 : 2, values);
      for (std::size_t row = 0; row < values.size(); ++row)
        out[row * kets_.size() + k] = values[row];
    }
  }

 private:
  /// The series of the ket or of one derivative.
  struct Lane {
    Ket* sum = nullptr;
    std::vector<PowerOperator> sources;  ///< the derivative of H
    std::vector<Ket> terms;              ///< the latest, in a ring

    Ket& at(std::size_t order) { return terms[order % terms.size()]; }
  };

  std::vector<Lane> begin_lanes(const Piece& piece) {
    std::vector<Lane> lanes;
    for (std::size_t k = 0; k < kets_.size(); ++k) {
      Lane lane{&kets_[k]};
      lane.sources = operators_of(system_, piece.degree, [&](std::size_t power, const auto& add) {
        for (std::size_t i = 0; i < piece.slopes.size() && k > 0; ++i) {
          if (piece.slopes[i].column == columns_.first + k - 1)
            add(piece.slopes[i].part, piece.slope(power, i));
        }
      });
      if (kets_[k].empty() && lane.sources.empty()) continue;
      if (kets_[k].empty()) (kets_[k] = Ket(*system_.space)).set_zero();
      while (lane.terms.size() < piece.degree + 2) lane.terms.emplace_back(*system_.space);
      lane.at(0).set(kets_[k]);
      lanes.push_back(std::move(lane));
    }
    return lanes;
  }

  void sum_series(const Piece& piece, std::size_t orders) {
    const auto hamiltonian =
        operators_of(system_, piece.degree, [&](std::size_t power, const auto& add) {
          for (std::size_t part = 0; part < piece.parts; ++part)
            add(part, piece.weights(power)[part]);
        });
    std::vector<Lane> lanes = begin_lanes(piece);
    std::vector<kernels::Product> products;
    for (std::size_t order = 1; order <= orders; ++order) {
      throw_if_stopped();
      const auto add_products = [&](const std::vector<PowerOperator>& operators, Lane& on) {
        for (const auto& [power, compiled] : operators) {
          if (power < order) products.push_back({&compiled.op, on.at(order - 1 - power).data()});
        }
      };
      for (Lane& lane : lanes) {
        products.clear();
        add_products(hamiltonian, lane);
        add_products(lane.sources, lanes[0]);
        Ket& next = lane.at(order);
        combine(*system_.space, {.scale = 1 / static_cast<double>(order), .products = products},
                next);
        const kernels::Addend addends[] = {
            {lane.sum->data(), 1}, {next.data(), order % 4 < 2 ? 1.0 : -1.0, order % 2 == 1}};
        combine(*system_.space, {.addends = addends}, *lane.sum);
      }
    }
  }

  const KetSystem& system_;
  const Weighing& weighing_;
  const CompiledProgram& compiled_;
  Columns columns_;
  /// The ket, and then its derivatives. One that is still 0 is empty.
  std::vector<Ket> kets_;
};

class KetIntegrator final : public Integrator {
 public:
  KetIntegrator(const KetSystem& system, const Weighing& weighing, const Experiment& experiment,
                const CompiledProgram& compiled)
      : system_(system), weighing_(weighing), experiment_(experiment), compiled_(compiled) {}

  std::unique_ptr<Traveller> start(std::size_t run, Columns columns) const override {
    auto state = std::make_unique<KetState>(system_, weighing_, compiled_, columns);
    state->begin(experiment_.runs[run].state);
    return state;
  }

 private:
  const KetSystem& system_;
  const Weighing& weighing_;
  const Experiment& experiment_;
  const CompiledProgram& compiled_;
};

std::vector<PauliMasks> masks_of(const std::vector<PauliString>& strings, std::size_t qubits) {
  std::vector<PauliMasks> all;
  all.reserve(strings.size());
  for (const PauliString& string : strings) all.push_back(masks(string, qubits));
  return all;
}

class KetPredictor final : public TreePredictor {
 public:
  KetPredictor(const Predictor& predictor, const std::vector<PauliMasks>& strings,
               decltype(LinearEquation::weights) weights)
      : TreePredictor(predictor.experiment(),
                      {predictor.model().parameters().size(), strings.size(),
                       strings.size() - predictor.model().terms().size(), std::move(weights),
                       [strings](std::span<const double> coefficients) {
                         return norm_bound(strings, coefficients, false);
                       }}),
        system_{kernels::Space::of(experiment().qubits), strings} {
    for (const Measurement& measurement : experiment().measurements)
      system_.measurements.emplace_back(*system_.space, std::vector{&measurement});
  }

 private:
  /// Kets of more qubits are divided among the threads, since several would fill the memory.
  static constexpr std::size_t most_qubits_side_by_side = 17;

  std::unique_ptr<Integrator> integrator(const PulseProgram& program,
                                         const CompiledProgram& compiled) const override {
    // Besides its terms, a lane has its sum and the copies at a few forks of the tree.
    constexpr std::size_t further_kets = 6;
    std::size_t degree = 0;
    for (const CompiledProgram::Pulse& pulse : compiled.pulses) {
      for (const Piece& piece : pulse.pieces) degree = std::max(degree, piece.degree);
    }
    const std::size_t lanes = 1 + std::min(program.columns, most_columns());
    if (overlap() == Overlap::one_by_one) {
      require_memory(static_cast<double>(system_.space->ket_bytes() *
                                         ((degree + further_kets) * lanes + degree + 1)),
                     "following these pulses on a state vector");
    }
    return std::make_unique<KetIntegrator>(system_, weighing(), experiment(), compiled);
  }

  std::vector<double> pulse_seconds(const PulseProgram& /*program*/,
                                    const CompiledProgram& compiled,
                                    std::size_t columns) const override {
    // For one amplitude and one term; and in terms, for loading and storing a ket.
    constexpr double term_seconds = 1.2e-10;
    constexpr std::size_t overhead_terms = 8;
    constexpr double call_seconds = 2e-7;
    std::vector<double> seconds;
    for (const CompiledProgram::Pulse& pulse : compiled.pulses) {
      double& sum = seconds.emplace_back();
      for (const Piece& piece : pulse.pieces) {
        std::size_t terms = overhead_terms * (piece.degree + 2);
        for (std::size_t k = 0; k < (piece.degree + 1) * piece.parts; ++k) {
          const std::size_t part = k % piece.parts;
          terms +=
              system_.strings[part].x != 0 && piece.weights(k / piece.parts)[part] != 0 ? 1 : 0;
        }
        const double pass =
            call_seconds + term_seconds * static_cast<double>(system_.space->plane() * terms);
        sum += piece.phase < longest_stepped_phase
                   ? nominal_orders(piece) * pass * static_cast<double>(1 + columns)
                   : INFINITY;
      }
    }
    return seconds;
  }

  std::size_t most_columns() const override {
    // Each group repeats the ket itself, which by this size is an eighth of its work.
    constexpr std::size_t usual = 7;
    return overlap() == Overlap::together ? usual : 1;
  }

  Overlap overlap() const override {
    return experiment().qubits <= most_qubits_side_by_side ? Overlap::together
                                                           : Overlap::one_by_one;
  }

  KetSystem system_;
};

}  // namespace

std::unique_ptr<SequencePredictor> ket_sequences(const Predictor& predictor,
                                                 const std::vector<PauliString>& strings,
                                                 decltype(LinearEquation::weights) weights) {
  return std::make_unique<KetPredictor>(predictor, masks_of(strings, predictor.experiment().qubits),
                                        std::move(weights));
}

}  // namespace takens::sequence
