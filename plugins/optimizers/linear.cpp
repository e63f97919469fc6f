#include <optional>

#include "composing.hpp"
#include "takens/dense.hpp"
#include "takens/parallel.hpp"
#include "takens/sparse.hpp"
#include "tomography/kets.hpp"

namespace takens::tomography {
namespace {

/// Nominal: for each multiplication in a product of matrices, for each in a decomposition, and for
/// each entry of an equation.
constexpr double product_seconds = 5e-11;
constexpr double decomposition_seconds = 1e-9;
constexpr double entry_seconds = 1e-8;

/// Two pictures of one state, at neighbouring times.
struct Step {
  const Snapshot* before = nullptr;
  const Snapshot* after = nullptr;

  double length() const { return after->time - before->time; }
  bool has_kets() const { return !before->ket.is_empty() && !after->ket.is_empty(); }
};

/// Each path gets its initial state as a first snapshot. Steps much longer than most are left out,
/// such as that to the first of late times.
std::vector<Step> steps_of(std::vector<Path>& paths) {
  constexpr double longest_over_median = 2.5;
  std::vector<Step> steps;
  std::vector<double> lengths;
  for (auto& [start, snapshots] : paths) {
    if (snapshots[0].time > 0)
      snapshots.insert(snapshots.begin(), {.ket = arma::cx_vec(start.amplitudes())});
    for (std::size_t k = 1; k < snapshots.size(); ++k)
      lengths.push_back(steps.emplace_back(Step{&snapshots[k - 1], &snapshots[k]}).length());
  }
  const double longest = steps.empty() ? 0 : longest_over_median * arma::median(arma::vec(lengths));
  std::erase_if(steps, [&](const Step& step) { return step.length() > longest; });
  return steps;
}

std::size_t place_of(PauliMasks string, std::size_t qubits) {
  return string.x << qubits | string.z;
}

/// The expectation of every string: from the ket, or else as measured, or else NaN.
arma::vec expectations_of(const Snapshot& snapshot, std::size_t qubits) {
  const std::size_t size = std::size_t{1} << qubits;
  arma::vec all(size * size, arma::fill::value(arma::datum::nan));
  for (std::size_t k = 0; k < snapshot.values.size(); ++k)
    all[place_of(snapshot.strings[k], qubits)] = snapshot.values[k];
  const arma::cx_vec ket = arma::normalise(snapshot.ket);
  for (std::size_t place = 0; place < all.n_elem && !ket.is_empty(); ++place)
    all[place] = arma::cdot(ket, applied({place / size, place % size}, ket)).real();
  return all;
}

/// The two linear problems whose solution is near the Hamiltonian.
class LinearStart {
 public:
  LinearStart(const Problem& problem, const arma::vec& start, std::vector<Step> steps)
      : problem_(problem),
        quantum_(*problem.find<QuantumProblem>()),
        qubits_(quantum_.qubits()),
        start_(start),
        steps_(std::move(steps)) {}

  /// Nothing if the data give neither.
  std::optional<arma::vec> best() {
    const auto first = from_equations_of_motion();
    const auto second = from_propagator();
    if (!first || !second) return first ? first : second;
    return mismatch(*first) < mismatch(*second) ? first : second;
  }

  double seconds() const { return seconds_; }

 private:
  /// <O>(b) - <O>(a) = Σ c ∫ <i[P, O]> dt is linear in the coefficients c of the strings P: Zubida
  /// et al., arXiv:2108.08824. The integral is by the trapezoidal rule, so the steps must be short.
  std::optional<arma::vec> from_equations_of_motion() {
    // It keeps what the equations don't see at the start, as a share of the mean curvature.
    constexpr double ridge_share = 1e-4;
    const PauliSum hamiltonian = quantum_.hamiltonian(start_);
    const std::vector<Entry> slopes = quantum_.hamiltonian_derivatives(start_);
    const std::size_t size = std::size_t{1} << qubits_;
    std::vector<PauliMasks> terms;
    terms.reserve(hamiltonian.size());
    for (const PauliTerm& term : hamiltonian) terms.push_back(masks(term.string, qubits_));
    arma::mat gram(start_.n_elem, start_.n_elem);
    arma::vec pull(start_.n_elem);
    std::size_t equations = 0;
    arma::vec by_term(terms.size());
    for (const Step& step : steps_) {
      throw_if_stopped();
      const arma::vec before = expectations_of(*step.before, qubits_);
      const arma::vec after = expectations_of(*step.after, qubits_);
      const arma::vec integrals = (before + after) * (step.length() / 2);
      arma::mat rows(start_.n_elem, integrals.n_elem);
      arma::vec changes(integrals.n_elem);
      for (std::size_t place = 1; place < integrals.n_elem; ++place) {
        double change = after[place] - before[place];
        for (std::size_t k = 0; k < terms.size(); ++k) {
          // i[P, O] is 2 i P O if the two anticommute, and P O is then ±i times a string.
          const PauliProduct product = multiply(terms[k], {place / size, place % size});
          by_term[k] = product.power % 2 == 0 ? 0
                                              : (product.power == 1 ? -2 : 2) *
                                                    integrals[place_of(product.string, qubits_)];
          change -= hamiltonian[k].coefficient * by_term[k];
        }
        if (std::isnan(change)) continue;
        for (const Entry& entry : slopes)
          rows.at(entry.column, place) += entry.value * by_term[entry.row];
        changes[place] = change;
        ++equations;
      }
      gram += rows * rows.t();
      pull += rows * changes;
      seconds_ += static_cast<double>(rows.n_elem) *
                  (entry_seconds + product_seconds * static_cast<double>(rows.n_rows));
    }
    if (equations < hamiltonian_coordinates(quantum_, start_).n_elem || !(arma::trace(gram) > 0))
      return std::nullopt;
    const arma::vec ridge(pull.n_elem, arma::fill::value(ridge_share * arma::mean(gram.diag())));
    const arma::mat change = solve_positive(gram, ridge, pull);
    return change.is_empty() ? std::nullopt : std::optional(problem_.clamp(start_ + change));
  }

  /// The steps with kets that share the commonest length.
  std::vector<Step> even_steps() const {
    constexpr double same_length = 1e-3;
    std::vector<Step> most;
    for (const Step& one : steps_) {
      std::vector<Step> alike;
      std::ranges::copy_if(steps_, std::back_inserter(alike), [&](const Step& other) {
        return other.has_kets() && std::abs(other.length() / one.length() - 1) < same_length;
      });
      if (alike.size() > most.size()) most = std::move(alike);
      if (2 * most.size() > steps_.size()) break;
    }
    return most;
  }

  /// The propagator U of one step takes each ket a along the next one, b. So (1 - b b†) U a = 0,
  /// which is linear in U and holds for a step of any length within the band.
  std::optional<arma::vec> from_propagator() {
    const std::vector<Step> steps = even_steps();
    const std::size_t size = std::size_t{1} << qubits_;
    // Each step gives size - 1 equations.
    if (steps.size() <= size + 1) return std::nullopt;
    arma::cx_mat starts(size, size);
    arma::cx_mat pairs(size * size, steps.size());
    for (std::size_t k = 0; k < steps.size(); ++k) {
      const arma::cx_vec before = arma::conj(arma::normalise(steps[k].before->ket));
      starts += before * before.t();
      pairs.col(k) = arma::kron(before, arma::normalise(steps[k].after->ket));
    }
    // Of the part of U a that lies along b, the largest share is the leading singular vector of the
    // pairs, once the kets a are whitened.
    arma::vec weights;
    arma::cx_mat axes;
    if (!arma::eig_sym(weights, axes, starts)) return std::nullopt;
    // Without it, noise would decide along the directions that the kets hardly take.
    constexpr double ridge_share = 1e-3;
    const arma::cx_mat whitening =
        axes *
        arma::diagmat(1 / arma::sqrt(arma::abs(weights) + ridge_share * arma::mean(weights))) *
        axes.t();
    for (std::size_t k = 0; k < steps.size(); ++k)
      pairs.col(k) = arma::vectorise(arma::reshape(pairs.col(k), size, size) * whitening.st());
    arma::cx_mat left;
    arma::cx_mat right;
    if (!arma::svd_econ(left, weights, right, pairs, "left")) return std::nullopt;
    const arma::cx_mat nearly_unitary = arma::reshape(left.col(0), size, size) * whitening.st();
    if (!arma::svd(left, weights, right, nearly_unitary)) return std::nullopt;
    seconds_ += decomposition_seconds *
                static_cast<double>(pairs.n_elem * std::min(pairs.n_rows, pairs.n_cols));
    const PauliSum generator = to_pauli_sum(generator_of(left * right.t(), steps[0].length()));
    return problem_.clamp(quantum_.point_for({generator.begin() + 1, generator.end()}, start_));
  }

  /// How far the Hamiltonian at x misses each next ket.
  double mismatch(const arma::vec& x) const {
    arma::vec levels;
    arma::cx_mat vectors;
    if (!arma::eig_sym(levels, vectors, to_matrix(quantum_.hamiltonian(x), qubits_)))
      return arma::datum::inf;
    double sum = 0;
    for (const Step& step : steps_) {
      if (!step.has_kets()) continue;
      const arma::cx_vec turns = arma::exp(levels * Complex(0, -step.length()));
      sum -= std::norm(
          arma::cdot(vectors.t() * step.after->ket, turns % (vectors.t() * step.before->ket)));
    }
    return sum;
  }

  const Problem& problem_;
  const QuantumProblem& quantum_;
  std::size_t qubits_;
  const arma::vec& start_;
  std::vector<Step> steps_;
  double seconds_ = 0;
};

class Linear final : public Optimizer {
 public:
  static Declaration declare() {
    return {.name = "linear",
            .summary = "starts from the equations of motion, which are linear in the Hamiltonian",
            .details =
                "It needs up to 5 qubits, and enough bases at each time to tell the state: three "
                "for 3 qubits. How the state changes from each time to the next then gives the "
                "Hamiltonian with no search, however late the times begin. Rates and the apparatus "
                "are left to `inner`.",
            .options = {Option::plugin("inner", Kind::optimizer, "goes on from that start")
                            .or_else("window:phase=2"),
                        Option::choice("otherwise", {"go-on", "fail"},
                                       "what to do if the data give no such start")
                            .or_else("go-on")},
            .examples = {{}}};
  }

  Linear(const Options& options, const Context& context)
      : inner_(context.create<Optimizer>(options.plugin("inner"))),
        local_(context.create<Optimizer>(Spec::parse("lm"))),
        may_fail_(options.text("otherwise") == "fail") {}

  OptimizerTraits traits() const override { return inner_->traits(); }

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    Search search(problem, task);
    std::optional<arma::vec> start;
    if (std::vector<Path> paths = paths_of(problem); !paths.empty() && !search.must_end()) {
      search.charge(0, fit_kets(paths, problem.find<QuantumProblem>()->qubits(), *local_, task));
      LinearStart linear(problem, task.start, steps_of(paths));
      start = linear.best();
      search.charge(0, linear.seconds());
    }
    if (!start && may_fail_) return search.finish(Stop::failed, "the data give no linear start");
    Task rest = search.subtask(start.value_or(task.start), 0);
    rest.warm = task.warm || start;
    return composing::hand_over(search, problem, *inner_, rest);
  }

  std::unique_ptr<Optimizer> inner_;
  std::unique_ptr<Optimizer> local_;
  bool may_fail_;
};

}  // namespace
}  // namespace takens::tomography

TAKENS_PLUGIN(takens::tomography::Linear)
