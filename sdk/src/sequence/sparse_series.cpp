#include "sequence/sparse_series.hpp"

#include <array>
#include <bit>
#include <map>
#include <numeric>

#include "sequence/substeps.hpp"

namespace takens::sequence {
namespace {

/// One entry of the generator or of a derivative of it, for one power of u.
struct SeriesEntry {
  std::size_t to = 0;       ///< of a derivative, its place in the next term
  std::ptrdiff_t from = 0;  ///< from the start of the latest term, so negative for earlier ones
  double value = 0;
};

/// Memory that a thread keeps from one series to the next, since most are very short.
struct SeriesMemory {
  std::vector<double> sums;          ///< of the parts, for each power and place
  std::vector<SeriesEntry> entries;  ///< row by row
  std::vector<std::size_t> row_ends;
  std::vector<SeriesEntry> sources;
  std::vector<double> terms;
};

void list_entries(const SparseEquation& equation, const Piece& piece, const Bundle& bundle,
                  SeriesMemory& memory) {
  const auto from = [&](std::size_t column, std::size_t power) {
    return (static_cast<std::ptrdiff_t>(column) -
            static_cast<std::ptrdiff_t>(power * equation.size)) *
           static_cast<std::ptrdiff_t>(bundle.width());
  };
  const std::size_t powers = piece.degree + 1;
  memory.sums.assign(powers * equation.columns.size(), 0);
  memory.sources.clear();
  for (std::size_t power = 0; power < powers; ++power) {
    for (std::size_t part = 0; part < piece.parts; ++part) {
      const double weight = piece.weights(power)[part];
      for (std::size_t k = 0; weight != 0 && k < equation.parts[part].size(); ++k)
        memory.sums[equation.places[part][k] * powers + power] +=
            weight * equation.parts[part][k].value;
    }
    for (std::size_t k = 0; k < piece.slopes.size(); ++k) {
      const auto [part, column] = piece.slopes[k];
      const double weight = piece.slope(power, k);
      if (weight == 0 || !bundle.columns.has(column)) continue;
      for (const Entry& entry : equation.parts[part])
        memory.sources.push_back({entry.row * bundle.width() + bundle.lane(column),
                                  from(entry.column, power), weight * entry.value});
    }
  }
  memory.entries.clear();
  memory.row_ends.clear();
  for (std::size_t row = 0; row < equation.size; ++row) {
    for (std::size_t place = equation.row_starts[row]; place < equation.row_starts[row + 1];
         ++place) {
      for (std::size_t power = 0; power < powers; ++power) {
        const double value = memory.sums[place * powers + power];
        if (value != 0) memory.entries.push_back({0, from(equation.columns[place], power), value});
      }
    }
    memory.row_ends.push_back(memory.entries.size());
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
    const double share = 1 / static_cast<double>(order);
    for (const auto [to, from, value] : memory.sources) next[to] += value * term[from];
    const SeriesEntry* entry = memory.entries.data();
    double* total = state.data();
    for (const std::size_t row_end : memory.row_ends) {
      std::array<double, Width> sum{};
      for (const SeriesEntry* end = memory.entries.data() + row_end; entry != end; ++entry) {
        const double* from = term + entry->from;
#pragma GCC unroll 8
        for (std::size_t k = 0; k < Width; ++k) sum[k] += entry->value * from[k];
      }
#pragma GCC unroll 8
      for (std::size_t k = 0; k < Width; ++k) sum[k] = (sum[k] + next[k]) * share;
      next = std::copy(sum.begin(), sum.end(), next);
#pragma GCC unroll 8
      for (std::size_t k = 0; k < Width; ++k) total[k] += sum[k];
      total += Width;
    }
  }
}

}  // namespace

SparseEquation::SparseEquation(LinearEquation equation)
    : LinearEquation(std::move(equation)), row_starts(size + 1) {
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> all;
  for (const std::vector<Entry>& part : parts) {
    for (const Entry& entry : part) {
      if (entry.row >= size || entry.column >= size)
        throw Error("a part of its equation has an entry out of range");
      all.try_emplace({entry.row, entry.column});
    }
  }
  for (auto& [at, place] : all) {
    place = columns.size();
    columns.push_back(at.second);
    ++row_starts[at.first + 1];
  }
  std::partial_sum(row_starts.begin(), row_starts.end(), row_starts.begin());
  for (const std::vector<Entry>& part : parts) {
    std::vector<std::size_t>& own = places.emplace_back(part.size());
    for (std::size_t k = 0; k < part.size(); ++k) own[k] = all[{part[k].row, part[k].column}];
  }
}

Bundle::Bundle(std::span<const double> start, Columns own)
    : columns(own), numbers(start.size() * width()) {
  for (std::size_t row = 0; row < start.size(); ++row) numbers[row * width()] = start[row];
}

std::size_t Bundle::width_for(std::size_t columns) { return std::bit_ceil(1 + columns); }

void integrate(const SparseEquation& equation, const Weighing& weighing, const Piece& piece,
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

double integration_seconds(const SparseEquation& equation, const Piece& piece,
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
