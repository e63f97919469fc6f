#include <armadillo>
#include <limits>

#include "methods.hpp"
#include "takens/parallel.hpp"

// With A = V diag(λ) W, a change G of A changes exp(At) by V [(W G V) ∘ Φ] W, where
// Φ[i,j] = (exp(λi t) - exp(λj t)) / (λi - λj). So every expectation and derivative is a sum of the
// functions t^p exp(λj t), whose amplitudes are found once for all times. This is the
// Daleckii-Krein formula: see Higham, Functions of Matrices (2008), section 3.2.
namespace takens::lindblad {
namespace {

/// The decomposition holds several dense complex matrices, and its time grows as the size cubed.
constexpr std::size_t largest_sector = 1024;
/// Derivatives lose up to the square of the condition number in accuracy. This limit on it keeps
/// about eleven digits; beyond it, Taylor steps are used.
constexpr double worst_condition = 300;
/// For |λi - λj| · (latest time) below this, Φ is expanded in powers of t instead of divided.
constexpr double near_gap = 1e-3;
/// That expansion ends where its terms fall below this.
constexpr double negligible_power = 1e-14;
/// The largest entry of A V - V diag(λ), relative to the norm of A, that passes for rounding error.
constexpr double most_eigen_residual = 5e-14;

/// Times are in units of the latest one.
struct Modes {
  arma::cx_vec rates;
  arma::cx_mat right;
  arma::cx_mat left;
  arma::cx_mat measured_rows;  ///< the rows of `right` that are measured
  arma::cx_mat inverse_gaps;   ///< 1 / (λi - λj), and 0 for near pairs
  std::vector<std::pair<std::size_t, std::size_t>> near_pairs;
  std::size_t powers = 1;  ///< of t, from t^0
};

bool decompose(const Generator& generator, double latest, Modes& modes) {
  const Sector& sector = generator.sector;
  arma::mat matrix(sector.size(), sector.size());
  for (std::size_t row = 0; row < sector.size(); ++row) {
    for (auto at = sector.row_starts[row]; at < sector.row_starts[row + 1]; ++at) {
      matrix.at(row, sector.columns[at]) = generator.values[at] * latest;
    }
  }
  if (!arma::eig_gen(modes.rates, modes.right, matrix) || !arma::inv(modes.left, modes.right) ||
      !modes.left.is_finite() || arma::abs(modes.left).max() > worst_condition) {
    return false;
  }
  // LAPACK's balancing can spoil the eigenvectors where entries differ by many powers of ten.
  const arma::cx_mat residual = matrix * modes.right - modes.right * arma::diagmat(modes.rates);
  if (arma::abs(residual).max() > most_eigen_residual * generator.norm * latest) return false;
  modes.measured_rows.set_size(sector.measured.size(), sector.size());
  for (std::size_t w = 0; w < sector.measured.size(); ++w) {
    modes.measured_rows.row(w) = modes.right.row(sector.measured[w]);
  }
  return true;
}

void sort_pairs(Modes& modes) {
  const std::size_t size = modes.rates.n_elem;
  modes.inverse_gaps.zeros(size, size);
  double widest = 0;
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t i = 0; i < size; ++i) {
      const Complex gap = modes.rates[i] - modes.rates[j];
      const double square = gap.real() * gap.real() + gap.imag() * gap.imag();
      if (square > near_gap * near_gap) {
        modes.inverse_gaps.at(i, j) = std::conj(gap) / square;
      } else {
        modes.near_pairs.emplace_back(i, j);
        widest = std::max(widest, std::sqrt(square));
      }
    }
  }
  for (double term = 1; term > negligible_power;)
    term *= widest / static_cast<double>(++modes.powers);
}

/// The amplitudes of one derivative: for each measured string (row) and function (column), the
/// factor of that function's own mode in the initial state.
arma::cx_mat own_amplitudes(const Modes& modes, const arma::cx_mat& change,
                            const arma::cx_mat& divided) {
  const std::size_t size = modes.rates.n_elem;
  arma::cx_mat amplitudes(modes.measured_rows.n_rows, size * modes.powers);
  amplitudes.head_cols(size) = -modes.measured_rows * divided;
  for (const auto& [i, j] : modes.near_pairs) {
    Complex factor = change.at(i, j);
    for (std::size_t power = 1; power < modes.powers; ++power) {
      for (std::size_t w = 0; w < modes.measured_rows.n_rows; ++w) {
        amplitudes.at(w, power * size + j) += factor * modes.measured_rows.at(w, i);
      }
      factor *= (modes.rates[i] - modes.rates[j]) / static_cast<double>(power + 1);
    }
  }
  return amplitudes;
}

/// W G V.
arma::cx_mat change_of(const Sector& sector, const Modes& modes, const Direction& direction,
                       double latest) {
  arma::cx_mat moved(sector.size(), sector.size());
  for (const auto [part, weight] : direction.components) {
    for (std::size_t mode = 0; mode < sector.size(); ++mode) {
      for (const PartEntry& entry : sector.parts[part]) {
        moved.at(entry.row, mode) +=
            latest * weight * entry.value * modes.right.at(entry.column, mode);
      }
    }
  }
  return modes.left * moved;
}

/// For each time (column), the real part and minus the imaginary part of each function.
arma::mat functions_at(const Modes& modes, const std::vector<double>& times, double latest) {
  const std::size_t size = modes.rates.n_elem;
  arma::mat functions(2 * size * modes.powers, times.size(), arma::fill::none);
  for (std::size_t k = 0; k < times.size(); ++k) {
    const double time = times[k] / latest;
    double* column = functions.colptr(k);
    Complex value;
    for (std::size_t j = 0; j < size; ++j) {
      const bool is_conjugate = j > 0 && modes.rates[j] == std::conj(modes.rates[j - 1]);
      value = is_conjugate ? std::conj(value) : std::exp(modes.rates[j] * time);
      column[2 * j] = value.real();
      column[2 * j + 1] = -value.imag();
    }
    for (auto at = 2 * size; at < functions.n_rows; ++at) column[at] = time * column[at - 2 * size];
  }
  return functions;
}

/// Adds the real part of amplitudes · functions to one column of a history.
void add_signals(const arma::cx_mat& amplitudes, const arma::mat& functions, std::size_t column,
                 History& history) {
  arma::mat parts(amplitudes.n_rows, functions.n_rows);
  for (std::size_t j = 0; j < amplitudes.n_cols; ++j) {
    for (std::size_t w = 0; w < amplitudes.n_rows; ++w) {
      parts.at(w, 2 * j) = amplitudes.at(w, j).real();
      parts.at(w, 2 * j + 1) = amplitudes.at(w, j).imag();
    }
  }
  const arma::mat signals = parts * functions;
  for (std::size_t time = 0; time < signals.n_cols; ++time) {
    for (std::size_t w = 0; w < signals.n_rows; ++w) {
      history.at(time, w)[column] += signals.at(w, time);
    }
  }
}

}  // namespace

bool evolve_by_modes(const Generator& generator, const Starts& starts,
                     std::span<const Direction> along, std::vector<History>& histories,
                     double latest) {
  const Sector& sector = generator.sector;
  const std::size_t size = sector.size();
  Modes modes;
  if (latest == 0 || !decompose(generator, latest, modes)) return false;
  if (!along.empty()) sort_pairs(modes);

  arma::cx_mat shares(size, starts.size());
  std::vector<arma::mat> functions;
  for (std::size_t run = 0; run < starts.size(); ++run) {
    shares.col(run) = modes.left * arma::cx_vec(arma::vec(starts[run]), arma::vec(size));
    functions.push_back(functions_at(modes, histories[run].times, latest));
    add_signals(modes.measured_rows * arma::diagmat(shares.col(run)), functions[run], 0,
                histories[run]);
  }
  for (std::size_t column = 1; column <= along.size(); ++column) {
    throw_if_stopped();
    const arma::cx_mat change = change_of(sector, modes, along[column - 1], latest);
    const arma::cx_mat divided = change % modes.inverse_gaps;
    const arma::cx_mat own = own_amplitudes(modes, change, divided);
    const arma::cx_mat from_others = divided * shares;
    for (std::size_t run = 0; run < starts.size(); ++run) {
      arma::cx_mat amplitudes = own;
      for (std::size_t j = 0; j < own.n_cols; ++j) {
        for (std::size_t w = 0; w < own.n_rows; ++w) {
          amplitudes.at(w, j) *= shares.at(j % size, run);
          if (j < size)
            amplitudes.at(w, j) += modes.measured_rows.at(w, j) * from_others.at(j, run);
        }
      }
      add_signals(amplitudes, functions[run], column, histories[run]);
    }
  }
  return true;
}

double modes_seconds(const Sector& sector, const ProblemSize& work) {
  constexpr double most_functions_kept = 0x1p23;  // bounds the memory of functions_at()
  const auto size = static_cast<double>(sector.size());
  if (sector.size() > largest_sector || size * work.times > most_functions_kept) {
    return std::numeric_limits<double>::infinity();
  }
  const auto measured = static_cast<double>(sector.measured.size());
  // Nominal seconds for a sector of n strings. The decomposition, once:
  constexpr double decompose_call = 5e-6;
  constexpr double decompose_n2 = 3e-7;
  constexpr double decompose_n3 = 3e-9;
  // One mode's exponential at one time:
  constexpr double exponential = 2e-8;
  // The amplitudes of one run, and the sum over the modes for one string at one time:
  constexpr double amplitudes_call = 5e-7;
  constexpr double amplitude = 1e-8;
  constexpr double signal_call = 2e-9;
  constexpr double signal_n = 3e-10;
  // To take one derivative of the generator into the eigenbasis:
  constexpr double change_call = 1e-6;
  constexpr double change_n2 = 5e-9;
  constexpr double change_n3 = 3e-10;
  const double decomposing = decompose_call + size * size * (decompose_n2 + decompose_n3 * size);
  const double signals = work.runs * (amplitudes_call + amplitude * size * measured) +
                         work.times * measured * (signal_call + signal_n * size);
  const double changing = change_call + size * size * (change_n2 + change_n3 * (size + measured));
  return decomposing + exponential * size * work.times + signals +
         work.sensitivities * (changing + signals);
}

}  // namespace takens::lindblad
