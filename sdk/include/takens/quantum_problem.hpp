#pragma once

#include <memory>
#include <set>
#include <span>
#include <string_view>
#include <vector>

#include "takens/experiment.hpp"
#include "takens/jacobian.hpp"
#include "takens/problem.hpp"

namespace takens {

/// One measured quantity from one state, over time.
struct Trace {
  State state;
  Measurement measurement;
  std::size_t outcome = 0;     ///< which value of the measurement
  std::vector<double> times;   ///< scaled and in order, with a known offset added
  std::vector<double> values;  ///< for a one-qubit measurement, with known readout error undone
};

/// The extension of a Problem that is the fit of a Hamiltonian. Times and coefficients are in the
/// problem's scaled units.
class TAKENS_API QuantumProblem {
 public:
  static constexpr std::string_view name = "takens.quantum-problem";
  static constexpr int revision = 1;
  virtual ~QuantumProblem();

  virtual std::size_t qubits() const = 0;
  virtual PauliSum hamiltonian(const arma::vec& x) const = 0;
  /// d hamiltonian(x)[row].coefficient / d x[column].
  virtual std::vector<Entry> hamiltonian_derivatives(const arma::vec& x) const = 0;
  /// The point whose Hamiltonian is nearest to this one, with all else as in `start`.
  virtual arma::vec point_for(const PauliSum& hamiltonian, const arma::vec& start) const = 0;
  /// At most `most` traces: those with the most times, and among them those that vary most.
  virtual std::vector<Trace> traces(std::size_t most) const = 0;
  /// Hamiltonians that a known symmetry might make fit as well as this one.
  virtual std::vector<PauliSum> images(const PauliSum& hamiltonian) const = 0;
};

/// The extension of a Problem whose data were measured on known qubits. With a local model, a part
/// of a large lattice is then cheap to search.
class TAKENS_API Locality {
 public:
  static constexpr std::string_view name = "takens.locality";
  static constexpr int revision = 1;
  virtual ~Locality();

  /// The problem of the data whose measurements touch these qubits, in the `free` coordinates
  /// alone; the others stay as in x. Null if there are no such data. It must not outlive this one.
  virtual std::unique_ptr<Problem> around(const std::set<std::size_t>& qubits, const arma::vec& x,
                                          const arma::uvec& free) const = 0;
  /// For each qubit, the mean squared residual of the measurements that touch it; 0 if none does.
  virtual arma::vec misfits(const arma::vec& x) const = 0;
};

/// The extension of a Problem that knows more of its own landscape than a search can see.
class TAKENS_API Landscape {
 public:
  static constexpr std::string_view name = "takens.landscape";
  static constexpr int revision = 1;
  virtual ~Landscape();

  /// Whether a false minimum may explain the data and draw most starts, while the true one lies far
  /// from anything that the traces suggest. A ramp that is stretched in time has such minima.
  virtual bool is_deceptive() const = 0;
  /// Whether one Hamiltonian acts in all rows and at all times: there is no control or sequence.
  virtual bool is_stationary() const = 0;

  /// Squared residuals, as shares of those about the mean of each trace.
  struct SignalLeft {
    double all = 1;
    double noise = 0;  ///< what the stated noise accounts for

    /// As a share of the motion that is no noise.
    double beyond_noise() const { return noise < 1 ? (all - noise) / (1 - noise) : 1; }
  };
  /// What the fit at x leaves of the signal. It takes a prediction.
  virtual SignalLeft signal_left(const arma::vec& x) const = 0;
};

/// The extension of a Problem whose data are still a problem at some of their times.
class TAKENS_API Thinning {
 public:
  static constexpr std::string_view name = "takens.thinning";
  static constexpr int revision = 1;
  virtual ~Thinning();

  /// The problem of the data at these places in Problem::times(), which ascend, in the same
  /// coordinates. It must not outlive this one. Their number must fix the places, for a checkpoint.
  virtual std::shared_ptr<const Problem> at_times(std::span<const std::size_t> places) const = 0;
  /// The typical standard error of a value over that of a single shot; 0 if the data state none.
  virtual double relative_noise() const = 0;
};

/// The extension of a Problem whose model writes any Hamiltonian of its terms in coordinates of its
/// own, such as gates. The Pauli coefficients are fewer, and a search knows more about them.
class TAKENS_API PauliForm {
 public:
  static constexpr std::string_view name = "takens.pauli-form";
  static constexpr int revision = 1;
  virtual ~PauliForm();

  /// The same data and loss, with a coordinate for each term in place of the model's own. It lives
  /// as long as this problem.
  virtual const Problem& problem() const = 0;
  /// The point of problem() with the same Hamiltonian as x.
  virtual arma::vec to_pauli_form(const arma::vec& x) const = 0;
  /// The way back. The model's penalties are 0 there.
  virtual arma::vec from_pauli_form(const arma::vec& x) const = 0;
};

}  // namespace takens
