// In the eigenbasis of H, a change G of H changes exp(-iHt) by G_ab (e_a - e_b) / (λ_a - λ_b), with
// e = exp(-iλt). This is the Daleckii-Krein formula: see Higham, Functions of Matrices (2008),
// section 3.2.
#include <armadillo>
#include <boost/math/special_functions/sinc.hpp>
#include <limits>

#include "propagator.hpp"
#include "takens/parallel.hpp"

namespace takens::sector {
namespace {

/// The decomposition holds several dense complex matrices, and its time grows as the size cubed.
constexpr std::size_t largest_diagonalised = 2048;
/// For |λ_a - λ_b| · (latest time) below this, the quotient would lose too many digits.
constexpr double near_gap = 1e-3;
/// The times that are taken in one matrix product. It bounds the memory.
constexpr std::size_t times_at_once = 256;

class Eigenbasis final : public Propagator {
 public:
  Eigenbasis(const Hamiltonian& hamiltonian, bool uses_threads, arma::vec levels,
             arma::cx_mat vectors)
      : Propagator(hamiltonian, uses_threads),
        levels_(std::move(levels)),
        vectors_(std::move(vectors)) {}

  void evolve(std::span<const Complex> start, std::span<const double> times,
              std::span<const Direction> along, const Visit& visit) const override {
    for_blocks(along, [&](std::size_t first, std::span<const Direction> block) {
      evolve_block(start, times, block, first, visit);
    });
  }

 private:
  void evolve_block(std::span<const Complex> start, std::span<const double> times,
                    std::span<const Direction> along, std::size_t first, const Visit& visit) const {
    const arma::cx_vec shares = vectors_.t() * arma::cx_vec(start.data(), start.size());
    std::vector<arma::cx_mat> changes;
    changes.reserve(along.size());
    for (const Direction& direction : along) changes.push_back(change_of(direction));
    const std::size_t width = 1 + along.size();
    for (std::size_t done = 0; done < times.size(); done += times_at_once) {
      throw_if_stopped();
      const arma::rowvec some(&times[done], std::min(times_at_once, times.size() - done));
      const arma::cx_mat phases = arma::exp(Complex(0, -1) * (levels_ * some));
      std::vector<arma::cx_mat> kets{vectors_ * (phases.each_col() % shares)};
      for (const arma::cx_mat& change : changes)
        kets.emplace_back(vectors_ * response(change, shares, some, phases));
      arma::mat real(width, start.size());
      arma::mat imaginary(width, start.size());
      for (std::size_t time = 0; time < some.n_elem; ++time) {
        for (std::size_t k = 0; k < width; ++k) {
          real.row(k) = arma::real(kets[k].col(time)).t();
          imaginary.row(k) = arma::imag(kets[k].col(time)).t();
        }
        restore_phases(some[time], width, real.memptr(), imaginary.memptr());
        visit(done + time, first, {real.memptr(), imaginary.memptr(), width});
      }
    }
  }

  arma::cx_mat change_of(const Direction& direction) const {
    arma::cx_mat moved(arma::size(vectors_));
    for (const auto [term, weight] : direction.components) {
      for (const auto& [row, column, value] : hamiltonian().terms.matrices[term])
        moved.row(row) += weight * Complex(value) * vectors_.row(column);
    }
    return vectors_.t() * moved;
  }

  /// The derivative of the ket in the eigenbasis, with a column for each time.
  arma::cx_mat response(const arma::cx_mat& change, const arma::cx_vec& shares,
                        const arma::rowvec& times, const arma::cx_mat& phases) const {
    const double latest = arma::abs(times).max();
    arma::cx_mat divided(arma::size(change));
    arma::cx_mat of_near_pairs(arma::size(phases));
    for (arma::uword b = 0; b < change.n_cols; ++b) {
      for (arma::uword a = 0; a < change.n_rows; ++a) {
        const double gap = levels_[a] - levels_[b];
        const Complex pull = change.at(a, b) * shares[b];
        if (std::abs(gap) * latest > near_gap) {
          divided.at(a, b) = pull / gap;
          continue;
        }
        for (arma::uword k = 0; k < times.n_elem && pull != 0.0; ++k) {
          const double half = gap * times[k] / 2;
          of_near_pairs.at(a, k) += pull * phases.at(b, k) * std::polar(1.0, -half) *
                                    Complex(0, -times[k] * boost::math::sinc_pi(half));
        }
      }
    }
    return of_near_pairs + phases.each_col() % arma::sum(divided, 1) - divided * phases;
  }

  arma::vec levels_;
  arma::cx_mat vectors_;
};

}  // namespace

std::unique_ptr<Propagator> eigenbasis_propagator(const Hamiltonian& hamiltonian,
                                                  bool uses_threads) {
  const Terms& terms = hamiltonian.terms;
  arma::cx_mat matrix(terms.space.size(), terms.space.size());
  for (std::size_t row = 0; row < matrix.n_rows; ++row) {
    for (auto at = terms.row_starts[row]; at < terms.row_starts[row + 1]; ++at) {
      matrix.at(row, terms.columns[at]) = {hamiltonian.real[at],
                                           terms.is_real ? 0 : hamiltonian.imaginary[at]};
    }
  }
  arma::vec levels;
  arma::cx_mat vectors;
  if (!arma::eig_sym(levels, vectors, matrix)) return nullptr;
  return std::make_unique<Eigenbasis>(hamiltonian, uses_threads, std::move(levels),
                                      std::move(vectors));
}

double eigenbasis_seconds(const Terms& terms, const Workload& work) {
  if (terms.space.size() > largest_diagonalised) return std::numeric_limits<double>::infinity();
  // Nominal seconds in a space of d states: the decomposition, one complex multiplication within a
  // matrix product, and one amplitude at one time.
  constexpr double decompose_d2 = 2e-7;
  constexpr double decompose_d3 = 1.5e-9;
  constexpr double product = 3e-10;
  constexpr double amplitude = 4e-8;
  const auto d = static_cast<double>(terms.space.size());
  return d * d * (decompose_d2 + decompose_d3 * d) +
         work.directions * work.runs * d * d * (amplitude + product * d) +
         (1 + work.directions) * work.times * d * (amplitude + 2 * product * d);
}

}  // namespace takens::sector
