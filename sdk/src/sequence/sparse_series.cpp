#include "sequence/sparse_series.hpp"

#include <array>
#include <bit>

namespace takens::sequence {
namespace {

/// One entry of the generator or of a derivative of it, for one power of u.
struct SeriesEntry {
  std::ptrdiff_t to = 0;    ///< within the next term
  std::ptrdiff_t from = 0;  ///< from the start of the latest term, so negative for earlier ones
  double value = 0;
};

/// Memory that a thread keeps from one series to the next, since most are very short.
struct SeriesMemory {
  std::vector<SeriesEntry> entries;
  std::vector<SeriesEntry> sources;
  std::vector<double> terms;
};

void list_entries(const LinearEquation& equation, const Piece& piece, const Bundle& bundle,
                  SeriesMemory& memory) {
  const auto width = static_cast<std::ptrdiff_t>(bundle.width());
  memory.entries.clear();
  memory.sources.clear();
  for (std::size_t power = 0; power <= piece.degree; ++power) {
    const auto add = [&](std::size_t part, double weight, std::size_t lane,
                         std::vector<SeriesEntry>& list) {
      if (weight == 0) return;
      const auto back = static_cast<std::ptrdiff_t>(power * equation.size);
      for (const Entry& entry : equation.parts[part]) {
        list.push_back({static_cast<std::ptrdiff_t>(entry.row * bundle.width() + lane),
                        (static_cast<std::ptrdiff_t>(entry.column) - back) * width,
                        weight * entry.value});
      }
    };
    for (std::size_t part = 0; part < piece.parts; ++part)
      add(part, piece.weights(power)[part], 0, memory.entries);
    for (std::size_t k = 0; k < piece.slopes.size(); ++k) {
      const auto [part, column] = piece.slopes[k];
      if (bundle.columns.has(column))
        add(part, piece.slope(power, k), bundle.lane(column), memory.sources);
    }
  }
}

template <std::size_t Width>
void sum_series(std::size_t degree, std::size_t orders, SeriesMemory& memory,
                std::vector<double>& state) {
  const std::size_t length = state.size();
  // Terms of zeros stand before the first, for the higher powers to read.
  memory.terms.assign((degree + orders + 1) * length, 0);
  double* term = &memory.terms[degree * length];
  std::ranges::copy(state, term);
  for (std::size_t order = 1; order <= orders; ++order, term += length) {
    double* next = term + length;
    for (const auto [to, from, value] : memory.entries) {
      std::array<double, Width> sum{};
      for (std::size_t k = 0; k < Width; ++k) sum[k] = (next + to)[k] + value * (term + from)[k];
      std::ranges::copy(sum, next + to);
    }
    for (const auto [to, from, value] : memory.sources) next[to] += value * term[from];
    const double share = 1 / static_cast<double>(order);
    for (std::size_t k = 0; k < length; ++k) state[k] += next[k] *= share;
  }
}

}  // namespace

Bundle::Bundle(std::span<const double> start, Columns own)
    : columns(own), numbers(start.size() * width()) {
  for (std::size_t row = 0; row < start.size(); ++row) numbers[row * width()] = start[row];
}

std::size_t Bundle::width_for(std::size_t columns) { return std::bit_ceil(1 + columns); }

void integrate(const LinearEquation& equation, const Weighing& weighing, const Piece& piece,
               Bundle& bundle) {
  constexpr std::array by_width{sum_series<1>, sum_series<2>, sum_series<4>, sum_series<8>};
  thread_local SeriesMemory memory;
  if (equation.size == 0) return;
  Substeps substeps(piece, weighing);
  for (std::size_t index = 0; index < substeps.count(); ++index) {
    if (index > 0) throw_if_stopped();
    const Piece& part = substeps.at(index);
    if (index == 0 || piece.degree > 0) list_entries(equation, part, bundle, memory);
    by_width.at(std::countr_zero(bundle.width()))(piece.degree, substeps.orders(), memory,
                                                  bundle.numbers);
  }
}

double integration_seconds(const LinearEquation& equation, const Piece& piece,
                           std::size_t columns) {
  constexpr double call_seconds = 2e-7;
  constexpr double entry_seconds = 1e-9;
  constexpr double lane_seconds = 3e-10;
  std::size_t entries = equation.size;
  for (std::size_t power = 0; power <= piece.degree; ++power) {
    for (std::size_t part = 0; part < piece.parts; ++part)
      entries += piece.weights(power)[part] != 0 ? equation.parts[part].size() : 0;
  }
  const double each =
      entry_seconds + lane_seconds * static_cast<double>(Bundle::width_for(columns));
  return call_seconds + nominal_orders(piece) * static_cast<double>(entries) * each;
}

}  // namespace takens::sequence
