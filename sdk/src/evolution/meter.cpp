#include "evolution/meter.hpp"

#include <algorithm>
#include <map>
#include <numbers>

namespace takens {

using kernels::Ket;

Meter::Meter(kernels::Space& space, const std::vector<const Measurement*>& measurements)
    : space_(space) {
  constexpr std::size_t widest_as_sums = 2;
  std::map<PauliMasks, std::size_t> places;
  for (const Measurement* measurement : measurements) {
    if (measurement->basis().weight() > widest_as_sums) {
      add_wide(measurement->basis());
      continue;
    }
    for (const PauliSum& sum : measurement->as_sums()) {
      for (const auto& term : sum) {
        const PauliMasks string = masks(term.string, space.qubits());
        const auto [place, fresh] = places.try_emplace(string, strings_.size());
        if (fresh) strings_.push_back(real_term(space, string, 1));
        shares_.push_back({rows_, place->second, term.coefficient});
      }
      ++rows_;
    }
  }
  overlaps_ = kernels::Overlaps(strings_);
}

void Meter::add_wide(const PauliString& basis) {
  WideBasis wide{rows_, std::size_t{1} << basis.weight()};
  const std::size_t low_bits = space_.bits() / 2;
  wide.low.resize(std::size_t{1} << low_bits);
  wide.high.resize(space_.plane() >> low_bits);
  for (const Factor factor : basis.factors()) {
    const PauliMasks axis = masks(PauliString({factor}), space_.qubits());
    const std::uint64_t bit = axis.x | axis.z;
    for (std::size_t i = 0; i < wide.low.size(); ++i) {
      wide.low[i] = 2 * wide.low[i] + ((i & bit) != 0 ? 1 : 0);
    }
    for (std::size_t i = 0; i < wide.high.size(); ++i) {
      wide.high[i] = 2 * wide.high[i] + (((i << low_bits) & bit) != 0 ? 1 : 0);
    }
    if (factor.axis == Axis::z) continue;
    constexpr double half = std::numbers::sqrt2 / 2;
    const kernels::RealTerm terms[] = {real_term(space_, axis, half),
                                       real_term(space_, {0, bit}, half)};
    wide.swaps.push_back(kernels::make_operator(terms));
  }
  rows_ += wide.outcomes;
  wide_.push_back(std::move(wide));
}

bool Meter::rotates() const {
  return std::ranges::any_of(wide_, [](const WideBasis& basis) { return !basis.swaps.empty(); });
}

/// Empty for the Z basis, where the ket serves as it is.
Ket Meter::rotated(const WideBasis& basis, const Ket& ket) const {
  Ket result;
  for (const kernels::Operator& swap : basis.swaps) {
    Ket next(space_);
    apply(space_, swap, result.empty() ? ket : result, next);
    result = std::move(next);
  }
  return result;
}

template <class Visit>
void Meter::for_amplitudes(const WideBasis& basis, const Visit& visit) const {
  std::size_t index = 0;
  for (const std::size_t high : basis.high) {
    for (const std::size_t low : basis.low) visit(index++, basis.first_row + (high | low));
  }
}

void Meter::measure(const Ket& a, const Ket& b, double factor, std::span<double> out) const {
  std::ranges::fill(out, 0.0);
  std::vector<double> values(strings_.size());
  overlaps_.add(space_, a, b, factor, values);
  for (const Share& share : shares_) out[share.row] += share.weight * values[share.string];

  const std::size_t plane = space_.plane();
  for (const WideBasis& basis : wide_) {
    const Ket first = rotated(basis, a);
    const Ket second = &a == &b ? Ket() : rotated(basis, b);
    const double* left = first.empty() ? a.data() : first.data();
    const double* right = &a == &b ? left : second.empty() ? b.data() : second.data();
    for_amplitudes(basis, [&](std::size_t i, std::size_t row) {
      out[row] += factor * (left[i] * right[i] + left[plane + i] * right[plane + i]);
    });
  }
}

Ket Meter::weighted(const Ket& ket, std::span<const double> weights) const {
  std::vector<double> totals(strings_.size());
  for (const Share& share : shares_) totals[share.string] += share.weight * weights[share.row];
  auto terms = strings_;
  for (std::size_t k = 0; k < terms.size(); ++k) terms[k].coefficient *= totals[k];
  Ket result(space_);
  apply(space_, kernels::make_operator(terms), ket, result);

  const std::size_t plane = space_.plane();
  for (const WideBasis& basis : wide_) {
    const auto add_weighted = [&](const double* from, double keep, double* to) {
      for_amplitudes(basis, [&](std::size_t i, std::size_t row) {
        to[i] = keep * to[i] + weights[row] * from[i];
        to[plane + i] = keep * to[plane + i] + weights[row] * from[plane + i];
      });
    };
    if (basis.swaps.empty()) {
      add_weighted(ket.data(), 1, result.data());
      continue;
    }
    Ket part = rotated(basis, ket);
    add_weighted(part.data(), 0, part.data());
    part = rotated(basis, part);
    const kernels::Feed both[] = {{result.data(), 1}, {part.data(), 1}};
    combine(space_, 1, {}, both, result);
  }
  return result;
}

}  // namespace takens
