#include "shots.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "takens/parallel.hpp"

namespace takens::sector {
namespace {

/// By the excited qubits among those that aren't measured yet.
using SparseKet = std::map<std::vector<std::size_t>, Complex>;

/// The shots that agree so far, with what is left of the ket.
struct Branch {
  std::string bits;
  std::uint64_t shots = 0;
  SparseKet ket;
};

/// The ket after each of the two results, not normalised.
std::array<SparseKet, 2> projected(SparseKet ket, Factor measured) {
  std::array<SparseKet, 2> parts;
  while (!ket.empty()) {
    auto entry = ket.extract(ket.begin());
    const bool is_one = std::erase(entry.key(), measured.qubit) > 0;
    if (measured.axis == Axis::z) {
      SparseKet& part = parts.at(is_one ? 1 : 0);
      part.insert(part.end(), std::move(entry));
      continue;
    }
    const Complex value = entry.mapped() / std::numbers::sqrt2 *
                          (is_one && measured.axis == Axis::y ? Complex(0, -1) : 1);
    parts[0][entry.key()] += value;
    parts[1][entry.key()] += is_one ? -value : value;
  }
  return parts;
}

double weight_of(const SparseKet& ket) {
  double sum = 0;
  for (const auto& entry : ket) sum += std::norm(entry.second);
  return sum;
}

}  // namespace

std::map<std::string, std::uint64_t> draw_shots(const std::vector<Amplitude>& ket,
                                                const PauliString& basis, std::uint64_t shots,
                                                Random& random) {
  std::vector<Branch> open{{"", shots}};
  for (const auto& [ones, value] : ket) open[0].ket[ones] = value;
  std::map<std::string, std::uint64_t> counts;
  while (!open.empty()) {
    throw_if_stopped();
    Branch branch = std::move(open.back());
    open.pop_back();
    if (branch.bits.size() == basis.weight()) {
      counts[branch.bits] = branch.shots;
      continue;
    }
    auto parts = projected(std::move(branch.ket), basis.factors()[branch.bits.size()]);
    const std::array weights{weight_of(parts[0]), weight_of(parts[1])};
    const std::uint64_t ones =
        random.binomial(branch.shots, weights[1] / (weights[0] + weights[1]));
    for (const std::size_t bit : {0, 1}) {
      const std::uint64_t count = bit == 1 ? ones : branch.shots - ones;
      if (count == 0) continue;
      for (auto& entry : parts.at(bit)) entry.second /= std::sqrt(weights.at(bit));
      open.push_back({branch.bits + (bit == 1 ? '1' : '0'), count, std::move(parts.at(bit))});
    }
  }
  return counts;
}

}  // namespace takens::sector
