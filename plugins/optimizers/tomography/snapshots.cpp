#include "snapshots.hpp"

#include <limits>
#include <map>
#include <set>

namespace takens::tomography {
namespace {

/// A start needs the motion over a few periods, which so many times show.
constexpr std::size_t most_snapshots = 96;

/// The sum of the estimates of one expectation, and their number.
struct Tally {
  double sum = 0;
  double count = 0;
};
using Tallies = std::map<double, std::map<PauliMasks, Tally>>;

/// Each subset of the qubits of a basis has a parity, to which every outcome adds with its sign.
void add_outcome(const Trace& trace, std::size_t qubits, Tallies& tallies) {
  const std::vector<Factor>& basis = trace.measurement.basis().factors();
  const std::size_t outcomes = trace.measurement.size();
  for (std::size_t subset = 1; subset < outcomes; ++subset) {
    std::vector<Factor> factors;
    for (std::size_t place = 0; place < basis.size(); ++place) {
      if ((subset >> (basis.size() - 1 - place) & 1U) != 0) factors.push_back(basis[place]);
    }
    const PauliMasks string = masks(PauliString(std::move(factors)), qubits);
    const double sign = std::popcount(subset & trace.outcome) % 2 == 0 ? 1 : -1;
    for (std::size_t k = 0; k < trace.times.size(); ++k) {
      Tally& tally = tallies[trace.times[k]][string];
      // Of two outcomes, only the first has a trace.
      tally.sum += outcomes == 2 ? 2 * trace.values[k] - 1 : sign * trace.values[k];
      tally.count += trace.outcome == 0 ? 1 : 0;
    }
  }
}

/// A sum of several strings says nothing of any one of them.
void add_expectation(const Trace& trace, std::size_t qubits, Tallies& tallies) {
  const PauliSum& sum = trace.measurement.sum();
  const bool has_constant = !sum.empty() && sum.front().string.is_identity();
  if (sum.size() != (has_constant ? 2 : 1) || sum.back().coefficient == 0) return;
  for (std::size_t k = 0; k < trace.times.size(); ++k) {
    Tally& tally = tallies[trace.times[k]][masks(sum.back().string, qubits)];
    tally.sum +=
        (trace.values[k] - (has_constant ? sum.front().coefficient : 0)) / sum.back().coefficient;
    tally.count += 1;
  }
}

}  // namespace

std::vector<Path> paths_of(const Problem& problem) {
  const auto* landscape = problem.find<Landscape>();
  const auto* whole = problem.find<QuantumProblem>();
  const std::vector<double> times = problem.times();
  if (whole == nullptr || whole->qubits() > most_qubits || landscape == nullptr ||
      !landscape->is_stationary() || times.empty())
    return {};
  const Problem& early = problem.view({.until = times[std::min(times.size(), most_snapshots) - 1]});
  std::vector<Path> paths;
  std::vector<Tallies> tallies;
  for (const Trace& trace :
       early.find<QuantumProblem>()->traces(std::numeric_limits<std::size_t>::max())) {
    // The traces of one state follow each other.
    if (paths.empty() || paths.back().start.name() != trace.state.name()) {
      paths.push_back({trace.state});
      tallies.emplace_back();
    }
    (trace.measurement.is_outcomes() ? add_outcome : add_expectation)(trace, whole->qubits(),
                                                                      tallies.back());
  }
  for (std::size_t k = 0; k < paths.size(); ++k) {
    for (const auto& [time, of_strings] : tallies[k]) {
      Snapshot& snapshot = paths[k].snapshots.emplace_back(Snapshot{time});
      for (const auto& [string, tally] : of_strings) {
        snapshot.strings.push_back(string);
        snapshot.values.push_back(tally.sum / tally.count);
        snapshot.weights.push_back(std::sqrt(tally.count));
      }
    }
  }
  std::erase_if(paths, [](const Path& path) { return path.snapshots.empty(); });
  return paths;
}

arma::cx_vec random_ket(std::size_t qubits, Random& random) {
  arma::vec parts(std::size_t{2} << qubits);
  parts.imbue([&] { return random.normal(); });
  return ket_of(arma::normalise(parts));
}

arma::uvec hamiltonian_coordinates(const QuantumProblem& quantum, const arma::vec& x) {
  std::set<arma::uword> columns;
  for (const Entry& entry : quantum.hamiltonian_derivatives(x)) columns.insert(entry.column);
  return {std::vector(columns.begin(), columns.end())};
}

}  // namespace takens::tomography
