#include "space.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>

namespace takens::sector {
namespace {

/// Steps to the next set in colexicographic order, in which the rank of q₁ < q₂ < … is
/// Σ (q_k choose k): Knuth, The Art of Computer Programming 4A, section 7.2.1.3.
bool next_combination(std::vector<std::size_t>& ones, std::size_t qubits) {
  for (std::size_t k = 0; k < ones.size(); ++k) {
    if (++ones[k] < (k + 1 < ones.size() ? ones[k + 1] : qubits)) return true;
    ones[k] = k;
  }
  return false;
}

/// string |ones> = phase |other ones>.
std::complex<float> phase_of(const PauliString& string, std::span<const std::size_t> ones) {
  std::complex<float> phase = 1;
  for (const auto [qubit, axis] : string.factors()) {
    if (axis == Axis::y) phase = {-phase.imag(), phase.real()};
    if (axis != Axis::x && std::ranges::binary_search(ones, qubit)) phase = -phase;
  }
  return phase;
}

}  // namespace

Numbers numbers_of(const State& state) {
  Numbers numbers;
  if (!state.is_product()) {
    for (const Amplitude& amplitude : state.listed()) numbers.insert(amplitude.ones.size());
    return numbers;
  }
  std::size_t fewest = 0;
  std::size_t most = 0;
  for (const Spinor& site : state.sites()) {
    const std::vector<Amplitude> own = State::from_sites({site}, {}).listed();
    fewest += own.front().ones.size();
    most += own.back().ones.size();
  }
  while (fewest <= most) numbers.insert(fewest++);
  return numbers;
}

double dimension_of(const Numbers& numbers, std::size_t qubits) {
  double total = 0;
  for (const std::size_t number : numbers) {
    double count = 1;
    for (std::size_t k = 0; k < std::min(number, qubits - number) && std::isfinite(count); ++k)
      count = count * static_cast<double>(qubits - k) / static_cast<double>(k + 1);
    total += count;
  }
  return total;
}

Space::Space(std::size_t qubits, const Numbers& numbers)
    : start_of_number_(qubits + 1),
      binomials_(*numbers.rbegin(), std::vector<std::uint32_t>(qubits)),
      excited_on_(qubits) {
  // Pascal's rule. An entry may wrap around, but none that is part of a rank does.
  for (std::size_t k = 0; k < binomials_.size(); ++k) {
    for (std::size_t n = 1; n < qubits; ++n)
      binomials_[k][n] = binomials_[k][n - 1] + (k == 0 ? 1 : binomials_[k - 1][n - 1]);
  }
  std::uint32_t index = 0;
  for (const std::size_t number : numbers) {
    start_of_number_[number] = index;
    std::vector<std::size_t> ones(number);
    std::iota(ones.begin(), ones.end(), 0);
    do {
      for (const std::size_t qubit : ones) excited_on_[qubit].push_back(index);
      ones_.insert(ones_.end(), ones.begin(), ones.end());
      ones_starts_.push_back(ones_.size());
      ++index;
    } while (next_combination(ones, qubits));
    sector_starts_.push_back(index);
  }
}

std::optional<std::uint32_t> Space::find(std::span<const std::size_t> ones) const {
  const auto start = start_of_number_[ones.size()];
  if (!start) return std::nullopt;
  auto index = static_cast<std::uint32_t>(*start);
  for (std::size_t k = 0; k < ones.size(); ++k) index += binomials_[k][ones[k]];
  return index;
}

std::vector<std::uint32_t> Space::excited_on(std::span<const std::size_t> qubits) const {
  std::vector<std::uint32_t> all;
  for (const std::size_t qubit : qubits) {
    std::vector<std::uint32_t> more;
    std::ranges::set_union(all, excited_on_[qubit], std::back_inserter(more));
    all = std::move(more);
  }
  return all;
}

std::vector<Complex> Space::ket_of(const State& state) const {
  std::vector<Complex> ket(size());
  for (const auto& [ones, value] : state.listed()) ket[find(ones).value()] = value;
  return ket;
}

std::vector<Element> Space::matrix_of(const PauliString& string, bool within_sectors) const {
  std::vector<std::size_t> flipped;
  std::vector<std::size_t> signed_only;
  for (const auto [qubit, axis] : string.factors())
    (axis == Axis::z ? signed_only : flipped).push_back(qubit);
  std::vector<Element> elements;
  if (flipped.empty()) {
    for (const std::uint32_t index : excited_on(signed_only)) {
      if (phase_of(string, ones(index)).real() < 0) elements.push_back({index, index, -2});
    }
    return elements;
  }
  std::vector<std::size_t> image;
  for (const std::uint32_t column : excited_on(flipped)) {
    const auto from = ones(column);
    image.clear();
    std::ranges::set_symmetric_difference(from, flipped, std::back_inserter(image));
    if (within_sectors && image.size() != from.size()) continue;
    const auto row = find(image);
    if (!row) continue;
    const std::complex<float> phase = phase_of(string, from);
    elements.push_back({*row, column, phase});
    // The loop passes over the states with none of those qubits excited. This is the way back.
    if (image.size() + flipped.size() == from.size())
      elements.push_back({column, *row, std::conj(phase)});
  }
  return elements;
}

}  // namespace takens::sector
