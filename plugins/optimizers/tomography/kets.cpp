#include "kets.hpp"

#include <numeric>

#include "takens/parallel.hpp"

namespace takens::tomography {
namespace {

/// With fewer values for each unknown of a ket, several kets fit them.
constexpr double least_values_per_unknown = 1.4;
/// From this many on, the fit has no false minimum near its first guess.
constexpr double ample_values_per_unknown = 4;
constexpr std::size_t random_tries = 6;

/// The fit of one ket to one snapshot.
class KetProblem final : public Problem {
 public:
  KetProblem(const Snapshot& snapshot, std::size_t qubits)
      : snapshot_(snapshot),
        upper_(std::size_t{2} << qubits, arma::fill::value(arma::datum::inf)),
        lower_(-upper_) {}

  const arma::vec& lower() const override { return lower_; }
  const arma::vec& upper() const override { return upper_; }

  arma::vec residuals(const arma::vec& x) const override {
    arma::vec values;
    arma::mat slopes;
    jacobian(x, values, slopes);
    return values;
  }

  void jacobian(const arma::vec& x, arma::vec& residuals, arma::mat& jacobian) const override {
    const arma::cx_vec ket = ket_of(x);
    const arma::vec weights(snapshot_.weights);
    arma::mat moved(x.n_elem, weights.n_elem, arma::fill::none);
    for (std::size_t k = 0; k < weights.n_elem; ++k)
      moved.col(k) = parts_of(applied(snapshot_.strings[k], ket)) * weights[k];
    residuals = moved.t() * x - weights % arma::vec(snapshot_.values);
    jacobian = 2 * moved.t();
  }

  ProblemTraits traits() const override {
    constexpr double seconds_per_entry = 1e-8;
    const double seconds =
        seconds_per_entry * static_cast<double>(snapshot_.values.size() * size());
    return {.residuals = snapshot_.values.size(),
            .value_seconds = seconds,
            .jacobian_seconds = 2 * seconds};
  }

 private:
  const Snapshot& snapshot_;
  arma::vec upper_;
  arma::vec lower_;
};

/// The leading eigenvector of Σ value · string, which is the state itself for full tomography.
arma::cx_vec leading_ket(const Snapshot& snapshot, std::size_t qubits) {
  const std::size_t size = std::size_t{1} << qubits;
  arma::cx_mat sum(size, size);
  for (std::size_t k = 0; k < snapshot.values.size(); ++k) {
    const arma::cx_vec entries = applied(snapshot.strings[k], arma::ones<arma::cx_vec>(size));
    for (std::size_t row = 0; row < size; ++row)
      sum.at(row, row ^ snapshot.strings[k].x) += snapshot.values[k] * entries[row];
  }
  arma::vec levels;
  arma::cx_mat vectors;
  return arma::eig_sym(levels, vectors, sum) ? arma::cx_vec(vectors.tail_cols(1))
                                             : arma::normalise(arma::ones<arma::cx_vec>(size));
}

double fit_path(Path& path, std::size_t qubits, const Optimizer& local, const Task& task) {
  const auto unknowns = static_cast<double>((std::size_t{2} << qubits) - 2);
  Random random(task.seed);
  std::vector<Snapshot>& all = path.snapshots;
  std::vector<double> losses(all.size(), arma::datum::inf);
  double seconds = 0;
  const auto try_from = [&](std::size_t k, const arma::cx_vec& start) {
    if (start.is_empty()) return;
    const Summary fit = local.minimize(
        KetProblem(all[k], qubits), {.start = parts_of(start), .rough = true, .stop = task.stop});
    seconds += fit.seconds;
    if (!(fit.best.value < losses[k])) return;
    losses[k] = fit.best.value;
    all[k].ket = ket_of(fit.best.x);
  };
  const auto values_per_unknown = [&](std::size_t k) {
    return static_cast<double>(all[k].values.size()) / unknowns;
  };
  for (std::size_t k = 0; k < all.size(); ++k) {
    if (values_per_unknown(k) < least_values_per_unknown) continue;
    try_from(k, leading_ket(all[k], qubits));
    if (values_per_unknown(k) >= ample_values_per_unknown) continue;
    if (k > 0) try_from(k, all[k - 1].ket);
    for (std::size_t attempt = 0; attempt < random_tries; ++attempt)
      try_from(k, random_ket(qubits, random));
  }
  for (std::size_t k = all.size() - 1; k-- > 0;) {
    if (!all[k].ket.is_empty() && values_per_unknown(k) < ample_values_per_unknown)
      try_from(k, all[k + 1].ket);
  }
  return seconds;
}

}  // namespace

double fit_kets(std::vector<Path>& paths, std::size_t qubits, const Optimizer& local,
                const Task& task) {
  std::vector<double> seconds(paths.size());
  parallel_for(paths.size(), [&](std::size_t k) {
    seconds[k] =
        fit_path(paths[k], qubits, local, {.seed = child_seed(task.seed, k), .stop = task.stop});
  });
  return std::accumulate(seconds.begin(), seconds.end(), 0.0);
}

}  // namespace takens::tomography
