#include "diagnosis/band.hpp"

#include <map>
#include <numbers>
#include <set>

#include "diagnosis/aliasing.hpp"
#include "diagnosis/uncertainty.hpp"
#include "forward/formulas/expression_model.hpp"
#include "problem/gram.hpp"
#include "problem/residuals.hpp"
#include "takens/dense.hpp"
#include "takens/noise.hpp"

namespace takens {
namespace {

/// Beyond this many qubits, finding which level spacings show in the data costs too much.
constexpr std::size_t most_analysed_qubits = 4;
/// Motion shows if it adds up to five standard errors.
constexpr double least_visible_chi_square = 25;
/// The noise assumed for exact data: far above rounding, and far below any experiment's.
constexpr double least_noise = 1e-6;

/// The spacing of times is their common step or a multiple of it. This ratio parts the two cases.
constexpr double least_multiple = 1.5;

/// π over the lower quartile of the gaps: a few times that nearly coincide resolve nothing.
double soft_limit(const std::vector<double>& times) {
  if (times.size() < 2) return std::numbers::pi / (times[0] != 0 ? std::abs(times[0]) : 1);
  const arma::vec gaps = arma::sort(arma::diff(arma::vec(times)));
  return std::numbers::pi / gaps[gaps.n_elem / 4];
}

/// For each pair of eigenvectors, the χ² of the oscillation that it puts into the data.
arma::mat visibilities(const FitProblem& problem, const arma::vec& x, const arma::cx_mat& vectors) {
  const Observations& observations = problem.observations();
  const std::vector<double> predicted = problem.forward().predict(span_of(x));
  const double scatter = rms_residual(problem.forward(), predicted);
  // For each measurement, state and outcome: Σ 1 / variance over its times.
  std::map<std::size_t, std::map<std::size_t, arma::vec>> weights;
  for (const Item& item : observations.items) {
    arma::vec& weight = weights[item.measurement][item.state];
    weight.resize(observations.measurements[item.measurement].measurement.size());
    for (std::size_t i = 0; i < (item.listed.empty() ? item.count : item.listed.size()); ++i) {
      const double mean = inside_range(item, predicted[item.first + i]);
      const double noise = observations.states_noise
                               ? variance(observations.observation(item), mean)
                               : scatter * scatter;
      weight[item.listed.empty() ? i : item.listed[i]] +=
          1 / std::max(noise, least_noise * least_noise);
    }
  }
  arma::mat total(arma::size(vectors));
  for (const auto& [measurement, of_states] : weights) {
    const std::vector<PauliSum> sums = observations.measurements[measurement].measurement.as_sums();
    for (std::size_t outcome = 0; outcome < sums.size(); ++outcome) {
      const arma::mat elements = arma::square(
          arma::abs(vectors.t() * to_matrix(sums[outcome], problem.qubits()) * vectors));
      for (const auto& [state, weight] : of_states) {
        const arma::cx_vec amplitudes(observations.data->states[state].amplitudes());
        const arma::vec populations = arma::square(arma::abs(vectors.t() * amplitudes));
        total += 2 * weight[outcome] * (elements % (populations * populations.t()));
      }
    }
  }
  return total;
}

/// The distinct evolution times, scaled, of the traces that feel the Hamiltonian at x. A T1 trace
/// beside a Ramsey fringe doesn't, so its times tell no alias from another.
std::vector<double> telling_times(const FitProblem& problem, const arma::vec& x) {
  // Far below the share of a trace that only ends early, which goes as the square of its times.
  constexpr double least_share = 1e-9;
  constexpr double most_seconds = 0.1;
  using Setting = Item::Trace;
  const std::vector<Item>& items = problem.observations().items;
  std::vector<double> times = problem.times();
  std::map<Setting, std::size_t> lengths;
  for (const Item& item : items) ++lengths[item.trace()];
  const auto has_all = [&](const auto& trace) { return trace.second == times.size(); };
  if (std::ranges::all_of(lengths, has_all) || problem.traits().jacobian_seconds > most_seconds)
    return times;
  const auto linear = problem.linearise(x);
  std::map<Setting, double> felt;
  double total = 0;
  for (const Item& item : items) {
    for (std::size_t row = item.first; row < item.first + item.count; ++row) {
      const auto columns = linear->derivatives.pattern(row);
      for (std::size_t k = 0; k < columns.size(); ++k) {
        const Estimate::Unit unit = problem.coordinates().all()[columns[k]].unit;
        if (unit != Estimate::Unit::frequency && unit != Estimate::Unit::internal) continue;
        const double square = std::pow(linear->derivatives.row(row)[k], 2);
        felt[item.trace()] += square;
        total += square;
      }
    }
  }
  std::set<double> telling;
  for (const Item& item : items) {
    if (felt[item.trace()] > least_share * total)
      telling.insert(problem.coordinates().scaled_time(item.exposure));
  }
  if (!telling.empty()) times.assign(telling.begin(), telling.end());
  return times;
}

/// Null unless the data have controls or sequences.
const Sweep* sweep_of(const FitProblem& problem) {
  return problem.is_swept() ? &ExpressionModel::of(problem.model())->sweep() : nullptr;
}

std::optional<Aliasing> aliasing_of(const FitProblem& problem, std::vector<double> times) {
  if (problem.forward().experiment().shifts_time) {
    // With a free offset, only the differences of the times count.
    const double first = times.front();
    for (double& time : times) time -= first;
  } else {
    // Nothing has moved by then, so a reference point at 0 tells no alias from another.
    std::erase(times, 0.0);
  }
  const auto exact = find_aliasing(times);
  const auto even = find_even_spacing(times);
  return even && (!exact || even->step > least_multiple * exact->step) ? even : exact;
}

}  // namespace

Band::Band(const FitProblem& problem, const arma::vec& x) : problem_(problem) {
  const std::vector<double> times = telling_times(problem, x);
  const Sweep* sweep = sweep_of(problem);
  if (sweep == nullptr || sweep->has_aliases) aliasing_ = aliasing_of(problem, times);
  limit_ = soft_limit(times);
  // With one exposure, as in spectroscopy, it is the rows along a control that resolve the motion.
  if (sweep != nullptr && times.size() == 1)
    limit_ *= static_cast<double>(problem.observations().data->conditions.size());
  if (aliasing_ && aliasing_->bandwidth < least_multiple * limit_) limit_ = aliasing_->bandwidth;
}

std::optional<Aliasing> Band::unscaled_aliasing() const {
  if (!aliasing_) return std::nullopt;
  const double unit = problem_.coordinates().time_unit();
  return Aliasing{aliasing_->step * unit, aliasing_->bandwidth / unit};
}

PauliSum Band::slowest_hamiltonian(const arma::vec& x) const {
  const Coordinates& coordinates = problem_.coordinates();
  const Sweep* sweep = sweep_of(problem_);
  arma::vec nearest = x;
  // Another setting sees a point as the leading one sees it less that setting's resonance.
  for (std::size_t index = 0; sweep != nullptr && index < sweep->resonances.size(); ++index) {
    arma::vec moved = x;
    for (std::size_t k = 0; k < coordinates.model_size(); ++k) {
      const Coordinate& own = coordinates.all()[k];
      if (own.unit == Estimate::Unit::frequency)
        moved[k] -= (sweep->resonances[index][k] - sweep->unknowns[k].origin) / own.scale;
    }
    if (arma::norm(moved) < arma::norm(nearest)) nearest = moved;
  }
  return problem_.quantum().hamiltonian(nearest);
}

double Band::fastest_motion(const Candidate& at) const {
  const PauliSum hamiltonian = slowest_hamiltonian(at.x);
  const double bound = fastest_flip(hamiltonian, problem_.qubits());
  // After pulses, the initial state doesn't tell which motion shows.
  if (problem_.qubits() > most_analysed_qubits ||
      !problem_.observations().data->sequences.steps.empty())
    return fastest_possible(hamiltonian);
  arma::vec levels;
  arma::cx_mat vectors;
  const arma::cx_mat matrix = to_matrix(hamiltonian, problem_.qubits());
  if (!matrix.is_finite() || !arma::eig_sym(levels, vectors, matrix)) return bound;
  arma::mat spacings = arma::repmat(levels, 1, levels.n_elem);
  spacings.each_row() -= levels.t();
  const arma::mat shown = visibilities(problem_, at.x, vectors);
  double faster = 0;
  for (const arma::uword pair : arma::uvec(arma::sort_index(spacings, "descend"))) {
    faster += shown[pair];
    if (faster > least_visible_chi_square) return std::clamp(spacings[pair], 0.0, bound);
  }
  return 0;
}

double Band::fastest_possible(const PauliSum& hamiltonian) const {
  const double bound = fastest_flip(hamiltonian, problem_.qubits());
  // Among many terms, their sum on a qubit is far above any level spacing.
  return problem_.qubits() > most_folded_qubits
             ? bound
             : std::min(bound, bandwidth_of(hamiltonian, problem_.qubits()));
}

bool Band::resolves(const Candidate& at) const {
  // The bound is cheap, and decides most cases.
  return fastest_flip(slowest_hamiltonian(at.x), problem_.qubits()) <= limit_ ||
         fastest_motion(at) <= limit_;
}

}  // namespace takens
