#include "hamiltonian.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "takens/error.hpp"
#include "takens/parallel.hpp"

namespace takens::sector {

Terms::Terms(std::size_t qubits, const Numbers& numbers, const std::vector<PauliString>& strings)
    : space(qubits, numbers), row_starts{0} {
  std::vector<std::vector<std::uint32_t>> off_diagonal(space.size());
  for (const PauliString& string : strings) {
    throw_if_stopped();
    for (const Element& element : matrices.emplace_back(space.matrix_of(string, true))) {
      if (element.row != element.column) off_diagonal[element.row].push_back(element.column);
      is_real = is_real && element.value.imag() == 0;
    }
  }
  for (std::uint32_t row = 0; row < space.size(); ++row) {
    std::ranges::sort(off_diagonal[row]);
    columns.push_back(row);
    std::ranges::unique_copy(std::exchange(off_diagonal[row], {}), std::back_inserter(columns));
    row_starts.push_back(columns.size());
  }
  for (const std::vector<Element>& matrix : matrices) {
    std::vector<std::uint32_t>& own = places.emplace_back();
    own.reserve(matrix.size());
    for (const Element& element : matrix) {
      const std::uint32_t* place = &columns[row_starts[element.row]];
      while (*place != element.column) ++place;
      own.push_back(place - columns.data());
    }
  }
}

double TermsCache::bytes(const Numbers& numbers) const {
  // An element with its place, and its share of the sum. Then the kets of an evolution.
  constexpr double bytes_per_element = 40;
  constexpr double bytes_per_state = 600;
  const auto qubits = static_cast<double>(qubits_);
  double total = 0;
  for (const std::size_t number : numbers) {
    const auto ones = static_cast<double>(number);
    // The chance that a string of two qubits, or of one, acts on a basis state.
    const double share = std::min(1.0, 2 * ones / qubits);
    total += dimension_of({number}, qubits_) *
             (bytes_per_state + 2 * sizeof(std::size_t) * ones +
              bytes_per_element * share * static_cast<double>(strings_.size()));
  }
  return total;
}

const Terms& TermsCache::on(const Numbers& numbers, const std::string& whose) const {
  // Beyond this, the places of the elements might not fit 32 bits.
  constexpr double most_bytes = 1e11;
  const std::scoped_lock lock(mutex_);
  std::unique_ptr<Terms>& terms = known_[numbers];
  if (terms != nullptr) return *terms;
  const std::size_t fewest = *numbers.begin();
  const std::size_t most = *numbers.rbegin();
  const std::string what =
      fmt::format("{} has {} excitations, and evolving its {:.3g} basis states", whose,
                  fewest == most ? std::to_string(most) : fmt::format("{} to {}", fewest, most),
                  dimension_of(numbers, qubits_));
  const char* cure = ". Prepare fewer excitations, with few qubits in a superposition";
  try {
    require_memory(bytes(numbers), what);
  } catch (const InputError& error) {
    throw InputError(error.what() + std::string(cure));
  }
  if (bytes(numbers) > most_bytes) throw InputError(what + " is out of reach" + cure);
  terms = std::make_unique<Terms>(qubits_, numbers, strings_);
  return *terms;
}

Hamiltonian::Hamiltonian(const Terms& of, std::span<const double> coefficients)
    : terms(of), real(of.columns.size()), imaginary(of.is_real ? 0 : real.size()) {
  for (std::size_t term = 0; term < terms.matrices.size(); ++term) {
    const std::vector<Element>& matrix = terms.matrices[term];
    for (std::size_t k = 0; k < matrix.size(); ++k) {
      const std::uint32_t place = terms.places[term][k];
      real[place] += coefficients[term] * matrix[k].value.real();
      if (!terms.is_real) imaginary[place] += coefficients[term] * matrix[k].value.imag();
    }
  }
  // The levels lie within Gershgorin's discs.
  const std::vector<std::size_t>& starts = terms.space.sector_starts();
  for (std::size_t sector = 0; sector + 1 < starts.size(); ++sector) {
    double lowest = std::numeric_limits<double>::infinity();
    double highest = -lowest;
    for (std::size_t row = starts[sector]; row < starts[sector + 1]; ++row) {
      const double diagonal = real[terms.row_starts[row]];
      double reach = 0;
      for (auto at = terms.row_starts[row] + 1; at < terms.row_starts[row + 1]; ++at)
        reach += std::abs(real[at]) + (terms.is_real ? 0 : std::abs(imaginary[at]));
      if (!std::isfinite(diagonal + reach)) radius = std::numeric_limits<double>::infinity();
      lowest = std::min(lowest, diagonal - reach);
      highest = std::max(highest, diagonal + reach);
    }
    centres.push_back((lowest + highest) / 2);
    radius = std::max(radius, (highest - lowest) / 2);
    for (std::size_t row = starts[sector]; row < starts[sector + 1]; ++row)
      real[terms.row_starts[row]] -= centres.back();
  }
}

}  // namespace takens::sector
