#include <algorithm>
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

/// a · b. For a few numbers, a call of BLAS would take longer than the product.
arma::cx_mat product(const arma::cx_mat& a, const arma::cx_mat& b) {
  constexpr std::size_t most_plain_multiplications = 128;
  if (a.n_elem * b.n_cols > most_plain_multiplications) return a * b;
  arma::cx_mat result(a.n_rows, b.n_cols);
  for (std::size_t j = 0; j < b.n_cols; ++j) {
    for (std::size_t k = 0; k < a.n_cols; ++k) {
      for (std::size_t i = 0; i < a.n_rows; ++i) result.at(i, j) += a.at(i, k) * b.at(k, j);
    }
  }
  return result;
}

/// Whether no entry is larger than this, or NaN.
bool is_within(const arma::cx_mat& matrix, double limit) {
  return std::ranges::all_of(matrix,
                             [&](Complex entry) { return std::norm(entry) <= limit * limit; });
}

bool decompose(const Generator& generator, double latest, Modes& modes) {
  const Sector& sector = generator.sector;
  arma::mat matrix(sector.size(), sector.size());
  for (std::size_t row = 0; row < sector.size(); ++row) {
    for (auto at = sector.row_starts[row]; at < sector.row_starts[row + 1]; ++at) {
      matrix.at(row, sector.columns[at]) = generator.values[at] * latest;
    }
  }
  if (!arma::eig_gen(modes.rates, modes.right, matrix) || !arma::inv(modes.left, modes.right))
    return false;
  if (!is_within(modes.left, worst_condition)) return false;
  // LAPACK's balancing can spoil the eigenvectors where entries differ by many powers of ten.
  const arma::cx_mat residual = product(arma::conv_to<arma::cx_mat>::from(matrix), modes.right) -
                                modes.right * arma::diagmat(modes.rates);
  if (!is_within(residual, most_eigen_residual * generator.norm * latest)) return false;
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
  amplitudes.head_cols(size) = -product(modes.measured_rows, divided);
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
  return product(modes.left, moved);
}

/// For each time (column), the real part and minus the imaginary part of each function.
arma::mat functions_at(const Modes& modes, const std::vector<double>& times, double latest) {
  const std::size_t size = modes.rates.n_elem;
  arma::mat functions(2 * size * modes.powers, times.size(), arma::fill::none);
  arma::cx_vec values(size);
  arma::cx_vec turns(size);
  const auto set_exponentials = [&](double time, arma::cx_vec& out) {
    for (std::size_t j = 0; j < size; ++j) {
      const bool is_conjugate = j > 0 && modes.rates[j] == std::conj(modes.rates[j - 1]);
      out[j] = is_conjugate ? std::conj(out[j - 1]) : std::exp(modes.rates[j] * time);
    }
  };
  for (std::size_t first = 0, last = 0; first < times.size(); first = last + 1) {
    const EvenTimes even(times, first, latest);
    last = even.last;
    set_exponentials(times[first] / latest, values);
    if (last > first) set_exponentials(even.step / latest, turns);
    for (std::size_t k = first; k <= last; ++k) {
      double* column = functions.colptr(k);
      for (std::size_t j = 0; j < size; ++j) {
        column[2 * j] = values[j].real();
        column[2 * j + 1] = -values[j].imag();
        values[j] *= turns[j];
      }
      const double time = times[k] / latest;
      for (auto at = 2 * size; at < functions.n_rows; ++at)
        column[at] = time * column[at - 2 * size];
    }
  }
  return functions;
}

/// What one column of the histories is made of: the expectations, or one of their derivatives.
struct Column {
  arma::cx_mat own;          ///< see own_amplitudes()
  arma::cx_mat from_others;  ///< of each mode (row) in each run; empty for the expectations
};

/// Adds some columns to the history of a run, from `first` on.
void add_signals(const Modes& modes, const std::vector<Column>& columns, std::size_t first,
                 const arma::cx_mat& shares, std::size_t run, const arma::mat& functions,
                 History& history) {
  const std::size_t size = modes.rates.n_elem;
  arma::mat parts(history.slots * columns.size(), functions.n_rows);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const auto& [own, from_others] = columns[k];
    for (std::size_t j = 0; j < own.n_cols; ++j) {
      const Complex share = shares.at(j % size, run);
      const bool has_others = j < from_others.n_rows;
      for (std::size_t w = 0; w < history.slots; ++w) {
        Complex amplitude = own.at(w, j) * share;
        if (has_others) amplitude += modes.measured_rows.at(w, j) * from_others.at(j, run);
        parts.at(w * columns.size() + k, 2 * j) = amplitude.real();
        parts.at(w * columns.size() + k, 2 * j + 1) = amplitude.imag();
      }
    }
  }
  if (columns.size() == history.width) {
    arma::mat(history.values.data(), parts.n_rows, functions.n_cols, false, true) +=
        parts * functions;
    return;
  }
  const arma::mat signals = parts * functions;
  for (std::size_t place = 0; place < history.slots * functions.n_cols; ++place) {
    for (std::size_t k = 0; k < columns.size(); ++k)
      history.values[place * history.width + first + k] += signals[place * columns.size() + k];
  }
}

}  // namespace

bool evolve_by_modes(const Generator& generator, const Starts& starts,
                     std::span<const Direction> along, std::vector<History>& histories,
                     double latest) {
  // Columns go together into one product, as far as their amplitudes stay in the cache.
  constexpr std::size_t most_amplitudes = 1 << 14;
  const Sector& sector = generator.sector;
  const std::size_t size = sector.size();
  Modes modes;
  if (latest == 0 || !decompose(generator, latest, modes)) return false;
  if (!along.empty()) sort_pairs(modes);

  arma::cx_mat initial(size, starts.size(), arma::fill::none);
  // Runs at the same times share their functions.
  std::vector<arma::mat> functions;
  functions.reserve(starts.size());
  std::vector<std::size_t> functions_of_run(starts.size());
  for (std::size_t run = 0; run < starts.size(); ++run) {
    std::ranges::copy(starts[run], initial.colptr(run));
    if (run == 0 || histories[run].times != histories[run - 1].times)
      functions.push_back(functions_at(modes, histories[run].times, latest));
    functions_of_run[run] = functions.size() - 1;
  }
  const arma::cx_mat shares = product(modes.left, initial);
  const std::size_t group =
      std::max<std::size_t>(1, most_amplitudes / (modes.measured_rows.n_elem * modes.powers + 1));
  std::vector<Column> columns;
  columns.reserve(std::min(group, along.size() + 1));
  for (std::size_t first = 0; first <= along.size(); first += group) {
    throw_if_stopped();
    columns.clear();
    if (first == 0) columns.push_back({modes.measured_rows});
    for (std::size_t k = std::max<std::size_t>(first, 1); k < first + group && k <= along.size();
         ++k) {
      const arma::cx_mat change = change_of(sector, modes, along[k - 1], latest);
      const arma::cx_mat divided = change % modes.inverse_gaps;
      columns.push_back({own_amplitudes(modes, change, divided), product(divided, shares)});
    }
    for (std::size_t run = 0; run < starts.size(); ++run)
      add_signals(modes, columns, first, shares, run, functions[functions_of_run[run]],
                  histories[run]);
  }
  return true;
}

double modes_seconds(const Sector& sector, const ProblemSize& work) {
  constexpr double most_functions_kept = 0x1p23;  // bounds the memory of functions_at()
  const auto size = static_cast<double>(sector.size());
  if (sector.size() > largest_sector ||
      (sector.size() != 2 && size * work.times > most_functions_kept)) {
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
  const double decomposing = (sector.size() == 2 ? 0 : decompose_call) +
                             size * size * (decompose_n2 + decompose_n3 * size);
  const double signals = work.runs * (amplitudes_call + amplitude * size * measured) +
                         work.times * measured * (signal_call + signal_n * size);
  const double changing = change_call + size * size * (change_n2 + change_n3 * (size + measured));
  return decomposing + exponential * size * work.times + signals +
         work.sensitivities * (changing + signals);
}

}  // namespace takens::lindblad
