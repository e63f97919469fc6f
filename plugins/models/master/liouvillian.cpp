#include "liouvillian.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>
#include <limits>
#include <map>

#include "takens/parallel.hpp"

namespace takens::lindblad {
namespace {

/// Rows of the graph, and the measured strings that are read among them.
struct Piece {
  std::vector<std::uint32_t> rows;
  std::vector<std::size_t> measured;
};

/// Cuts the strings that can become other than 0 into sectors.
class Cutter {
 public:
  Cutter(StringGraph graph, const std::vector<Run>& runs, std::size_t parts)
      : graph_(std::move(graph)),
        is_live_(graph_.words.size()),
        marks_(graph_.words.size()),
        places_(graph_.words.size()),
        part_marks_(parts),
        part_places_(parts) {
    require_memory(2.0 * sizeof(double) * static_cast<double>(runs.size() * is_live_.size()),
                   "the initial states of the master equation");
    for (const Run& run : runs) {
      const std::vector<double>& start =
          starts_.emplace_back(expectations(run.state, graph_.words));
      for (std::size_t row = 0; row < start.size(); ++row)
        is_live_[row] = is_live_[row] || start[row] != 0;
    }
    const auto is_fed = [&](const Edge& edge) { return is_live_[edge.column]; };
    for (bool changed = true; std::exchange(changed, false);) {
      for (std::size_t row = is_live_.size(); row-- > 0;) {
        if (!is_live_[row] && std::ranges::any_of(graph_.edges_of(row), is_fed))
          changed = is_live_[row] = true;
      }
    }
  }

  /// The strings that are joined by edges, in either direction.
  std::vector<Piece> components() const {
    boost::disjoint_sets_with_storage<> sets(is_live_.size());
    for (std::size_t row = 0; row < is_live_.size(); ++row) {
      for (const Edge& edge : graph_.edges_of(row)) {
        if (is_live_[edge.column]) sets.union_set(row, std::size_t{edge.column});
      }
    }
    std::map<std::size_t, Piece> by_root;
    for (std::size_t row = 0; row < is_live_.size(); ++row) {
      if (is_live_[row]) by_root[sets.find_set(row)].rows.push_back(row);
    }
    for (std::size_t k = 0; k < graph_.asked.size(); ++k) {
      const std::size_t row = graph_.asked[k];
      if (is_live_[row]) by_root[sets.find_set(row)].measured.push_back(k);
    }
    std::vector<Piece> pieces;
    pieces.reserve(by_root.size());
    for (auto& entry : by_root) pieces.push_back(std::move(entry.second));
    return pieces;
  }

  /// Decay leads one way only, so a measured string may depend on a small part of its component.
  /// Those parts take its place if their derivatives are less than half the work.
  std::vector<Piece> cheapest_cut(Piece whole) {
    // A smaller sector takes about as long to set up as to evolve.
    constexpr std::size_t fewest_strings_to_cut = 17;
    if (whole.rows.size() < fewest_strings_to_cut) return {std::move(whole)};
    double budget = work_of(whole) / 2;
    // A longer string tends to depend on shorter ones, which can then be read in its sector.
    std::vector<std::size_t> order = whole.measured;
    std::ranges::stable_sort(order, std::greater(),
                             [&](std::size_t k) { return graph_.words[graph_.asked[k]].weight(); });
    std::vector<Piece> pieces;
    const std::size_t first_mark = mark_ + 1;
    for (const std::size_t k : order) {
      const std::uint32_t row = graph_.asked[k];
      if (marks_[row] < first_mark) {
        budget -= work_of(pieces.emplace_back(closure_of(row)));
        if (budget < 0) return {std::move(whole)};
      }
      pieces[marks_[row] - first_mark].measured.push_back(k);
    }
    return pieces;
  }

  Sector sector_of(const Piece& piece) {
    Sector sector{.part_indices = parts_of(piece)};
    for (std::size_t k = 0; k < piece.rows.size(); ++k) places_[piece.rows[k]] = k;
    for (std::size_t k = 0; k < sector.part_indices.size(); ++k)
      part_places_[sector.part_indices[k]] = k;
    sector.parts.resize(sector.part_indices.size());
    for (const std::uint32_t row : piece.rows) {
      for (const Edge& edge : graph_.edges_of(row)) {
        if (!is_live_[edge.column]) continue;
        const std::uint32_t column = places_[edge.column];
        if (sector.columns.size() == sector.row_starts.back() || sector.columns.back() != column)
          sector.columns.push_back(column);
        sector.parts[part_places_[edge.part]].push_back(
            {places_[row], column, sector.columns.size() - 1, edge.value});
      }
      sector.row_starts.push_back(sector.columns.size());
    }
    for (const std::size_t k : piece.measured) sector.measured.push_back(places_[graph_.asked[k]]);
    for (const std::vector<double>& start : starts_) {
      std::vector<double>& own = sector.starts.emplace_back();
      for (const std::uint32_t row : piece.rows) own.push_back(start[row]);
    }
    return sector;
  }

 private:
  /// The row, and all that it depends on. They get the next mark.
  Piece closure_of(std::uint32_t first) {
    Piece piece{{first}};
    marks_[first] = ++mark_;
    for (std::size_t done = 0; done < piece.rows.size(); ++done) {
      for (const Edge& edge : graph_.edges_of(piece.rows[done])) {
        if (is_live_[edge.column] && std::exchange(marks_[edge.column], mark_) != mark_)
          piece.rows.push_back(edge.column);
      }
    }
    return piece;
  }

  std::vector<std::size_t> parts_of(const Piece& piece) {
    std::vector<std::size_t> parts;
    ++part_mark_;
    for (const std::uint32_t row : piece.rows) {
      for (const Edge& edge : graph_.edges_of(row)) {
        if (is_live_[edge.column] &&
            std::exchange(part_marks_[edge.part], part_mark_) != part_mark_)
          parts.push_back(edge.part);
      }
    }
    std::ranges::sort(parts);
    return parts;
  }

  double work_of(const Piece& piece) {
    return static_cast<double>(piece.rows.size() * (1 + parts_of(piece).size()));
  }

  StringGraph graph_;
  std::vector<std::vector<double>> starts_;
  std::vector<bool> is_live_;
  // Scratch space for each row and each part, which a new mark clears.
  std::vector<std::size_t> marks_;
  std::vector<std::uint32_t> places_;
  std::vector<std::size_t> part_marks_;
  std::vector<std::size_t> part_places_;
  std::size_t mark_ = 0;
  std::size_t part_mark_ = 0;
};

}  // namespace

Sectors::Sectors(const Equation& equation, const std::vector<Run>& runs,
                 const std::vector<PauliString>& measured)
    : slots(measured.size()) {
  Cutter cutter(equation.explore(measured), runs, equation.parts());
  for (Piece& component : cutter.components()) {
    for (const Piece& piece : cutter.cheapest_cut(std::move(component))) {
      for (std::size_t k = 0; k < piece.measured.size(); ++k)
        slots[piece.measured[k]] = Slot{all.size(), k};
      all.push_back(cutter.sector_of(piece));
    }
  }
}

Generator::Generator(const Sector& of, std::span<const double> weights)
    : sector(of), values(of.columns.size()) {
  for (std::size_t part = 0; part < sector.parts.size(); ++part) {
    for (const PartEntry& entry : sector.parts[part])
      values[entry.place] += weights[sector.part_indices[part]] * entry.value;
  }
  for (std::size_t row = 0; row < sector.size(); ++row) {
    double sum = 0;
    for (auto at = sector.row_starts[row]; at < sector.row_starts[row + 1]; ++at) {
      sum += std::abs(values[at]);
      if (sector.columns[at] == row) damping = std::max(damping, -values[at]);
    }
    norm = std::isnan(sum) ? std::numeric_limits<double>::infinity() : std::max(norm, sum);
  }
}

std::vector<double> Generator::times(std::span<const double> vector) const {
  std::vector<double> product(sector.size());
  for (std::size_t row = 0; row < product.size(); ++row) {
    for (auto at = sector.row_starts[row]; at < sector.row_starts[row + 1]; ++at) {
      product[row] += values[at] * vector[sector.columns[at]];
    }
  }
  return product;
}

}  // namespace takens::lindblad
