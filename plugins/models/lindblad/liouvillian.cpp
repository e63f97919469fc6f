#include "liouvillian.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

#include "takens/parallel.hpp"

namespace takens::lindblad {
namespace {

/// The rounding error of a short sum, relative to its terms. What is smaller is made exactly 0, so
/// that it doesn't join sectors or bring in strings that stay 0.
constexpr double sum_rounding = 1e-15;

/// A string as one number below 4^n.
using Code = std::uint32_t;

Code encode(PauliMasks string, std::size_t qubits) {
  return static_cast<Code>(string.x << qubits | string.z);
}

PauliMasks decode(Code code, std::size_t qubits) {
  return {code >> qubits, code & ((1U << qubits) - 1)};
}

bool anticommute(PauliMasks a, PauliMasks b) {
  return std::popcount((a.x & b.z) ^ (a.z & b.x)) % 2 == 1;
}

/// The real part of i^power · value.
double real_part_times_i_to(Complex value, unsigned power) {
  const double part = power % 2 == 0 ? value.real() : -value.imag();
  return power % 4 < 2 ? part : -part;
}

/// d<row>/dt holds weight[part] · value · <column>.
struct Edge {
  Code row = 0;
  Code column = 0;
  std::size_t part = 0;
  double value = 0;
};

/// Appends L†QL - {L†L, Q} / 2 for the string Q of `edge`.
void add_dissipator(const Jump& jump, std::size_t qubits, Edge edge, std::vector<Edge>& edges) {
  const PauliMasks string = decode(edge.row, qubits);
  const auto first = static_cast<std::ptrdiff_t>(edges.size());
  double rounding = 0;
  for (const JumpTerm& b : jump) {
    rounding += sum_rounding * std::norm(b.coefficient);
    const double sign_b = anticommute(b.string, string) ? -1 : 1;
    for (const JumpTerm& a : jump) {
      // With Q moved to the right, all three products are multiples of a · b · Q.
      const double sign_a = anticommute(a.string, string) ? -1 : 1;
      const double multiple = sign_b - (1 + sign_a * sign_b) / 2;
      if (multiple == 0) continue;
      const PauliProduct pair = multiply(a.string, b.string);
      const PauliProduct all = multiply(pair.string, string);
      edge.column = encode(all.string, qubits);
      edge.value = 0;
      auto place =
          std::ranges::find(edges.begin() + first, edges.end(), edge.column, &Edge::column);
      if (place == edges.end()) place = edges.insert(place, edge);
      place->value += multiple * real_part_times_i_to(std::conj(a.coefficient) * b.coefficient,
                                                      pair.power + all.power);
    }
  }
  const auto cancelled = [&](const Edge& each) { return std::abs(each.value) <= rounding; };
  edges.erase(std::remove_if(edges.begin() + first, edges.end(), cancelled), edges.end());
}

/// Appends the edges of one row, in order of column.
void add_row(const Equation& equation, Code row, std::vector<Edge>& edges) {
  const PauliMasks string = decode(row, equation.qubits);
  const auto first = static_cast<std::ptrdiff_t>(edges.size());
  std::size_t part = 0;
  for (const PauliMasks term : equation.terms) {
    if (anticommute(term, string)) {
      // i [P, Q] = 2i PQ
      const PauliProduct product = multiply(term, string);
      edges.push_back({row, encode(product.string, equation.qubits), part,
                       real_part_times_i_to({0, 2}, product.power)});
    }
    ++part;
  }
  for (const Jump& jump : equation.jumps) {
    add_dissipator(jump, equation.qubits, {.row = row, .part = part++}, edges);
  }
  std::sort(edges.begin() + first, edges.end(), [](const Edge& a, const Edge& b) {
    return std::tie(a.column, a.part) < std::tie(b.column, b.part);
  });
}

/// The strings on which the measured ones depend, and their edges, row by row.
struct Graph {
  std::vector<Code> strings;
  std::vector<Edge> edges;
};

Graph explore(const Equation& equation, const std::vector<PauliMasks>& measured,
              std::size_t states) {
  Graph graph;
  std::vector<bool> seen(std::size_t{1} << (2 * equation.qubits));
  const auto visit = [&](Code code) {
    if (!seen[code]) graph.strings.push_back(code);
    seen[code] = true;
  };
  for (const PauliMasks string : measured) visit(encode(string, equation.qubits));
  // The first pass only counts, so that too large a system is refused before it is stored.
  std::size_t count = 0;
  for (std::size_t done = 0; done < graph.strings.size();) {
    throw_if_stopped();
    add_row(equation, graph.strings[done++], graph.edges);
    for (const Edge& edge : graph.edges) visit(edge.column);
    count += graph.edges.size();
    graph.edges.clear();
  }
  constexpr double bytes_per_edge = sizeof(Edge) + 2 * sizeof(PartEntry) + 2 * sizeof(double);
  require_memory(bytes_per_edge * static_cast<double>(count) +
                     sizeof(double) * static_cast<double>(2 * states * graph.strings.size()),
                 "the master equation");
  graph.edges.reserve(count);
  for (const Code row : graph.strings) add_row(equation, row, graph.edges);
  return graph;
}

std::vector<double> expectations(const State& state, const std::vector<Code>& strings) {
  const std::vector<Complex> ket = state.amplitudes();
  std::vector<double> values;
  values.reserve(strings.size());
  for (const Code code : strings) {
    const auto [x, z] = decode(code, state.qubits());
    Complex sum = 0;
    for (std::size_t index = 0; index < ket.size(); ++index) {
      const Complex product = std::conj(ket[index ^ x]) * ket[index];
      sum += std::popcount(index & z) % 2 == 0 ? product : -product;
    }
    const double value = real_part_times_i_to(sum, std::popcount(x & z));
    values.push_back(std::abs(value) < sum_rounding ? 0 : value);
  }
  return values;
}

/// Marks the strings that can become other than 0, given those that start so.
void mark_nonzero(const std::vector<Edge>& edges, std::vector<bool>& nonzero) {
  for (bool changed = true; changed;) {
    changed = false;
    for (const Edge& edge : edges) {
      if (!nonzero[edge.column] || nonzero[edge.row]) continue;
      nonzero[edge.row] = true;
      changed = true;
    }
  }
}

/// For each string, the least string of its connected component.
std::vector<Code> component_roots(const std::vector<Edge>& edges, std::size_t codes) {
  std::vector<Code> root(codes);
  std::iota(root.begin(), root.end(), 0);
  for (bool changed = true; changed;) {
    changed = false;
    for (const Edge& edge : edges) {
      if (root[edge.row] == root[edge.column]) continue;
      root[edge.row] = root[edge.column] = std::min(root[edge.row], root[edge.column]);
      changed = true;
    }
  }
  return root;
}

}  // namespace

std::vector<Sector> find_sectors(const Equation& equation, const std::vector<State>& states,
                                 const std::vector<PauliMasks>& measured) {
  const std::size_t codes = std::size_t{1} << (2 * equation.qubits);
  Graph graph = explore(equation, measured, states.size());
  std::vector<std::vector<double>> starts;
  std::vector<bool> nonzero(codes);
  for (const State& state : states) {
    starts.push_back(expectations(state, graph.strings));
    for (std::size_t k = 0; k < graph.strings.size(); ++k) {
      if (starts.back()[k] != 0) nonzero[graph.strings[k]] = true;
    }
  }
  mark_nonzero(graph.edges, nonzero);
  std::erase_if(graph.edges, [&](const Edge& edge) { return !nonzero[edge.column]; });
  const std::vector<Code> root = component_roots(graph.edges, codes);

  std::vector<Sector> sectors;
  std::vector<std::size_t> sector_of_root(codes);
  for (const Code code : graph.strings) {
    if (!nonzero[code] || root[code] != code) continue;
    sector_of_root[code] = sectors.size();
    Sector& sector = sectors.emplace_back();
    sector.parts.resize(equation.parts());
    sector.starts.resize(states.size());
  }
  const auto sector_of = [&](Code code) -> Sector& { return sectors[sector_of_root[root[code]]]; };

  std::vector<std::uint32_t> row_of(codes);
  for (std::size_t k = 0; k < graph.strings.size(); ++k) {
    const Code code = graph.strings[k];
    if (!nonzero[code]) continue;
    Sector& sector = sector_of(code);
    row_of[code] = sector.size();
    sector.row_starts.push_back(0);
    for (std::size_t run = 0; run < states.size(); ++run) {
      sector.starts[run].push_back(starts[run][k]);
    }
  }
  for (const Edge& edge : graph.edges) {
    Sector& sector = sector_of(edge.row);
    const std::uint32_t row = row_of[edge.row];
    const std::uint32_t column = row_of[edge.column];
    std::size_t& length = sector.row_starts[row + 1];
    if (length == 0 || sector.columns.back() != column) {
      sector.columns.push_back(column);
      ++length;
    }
    sector.parts[edge.part].push_back({row, column, sector.columns.size() - 1, edge.value});
  }
  for (Sector& sector : sectors) {
    std::partial_sum(sector.row_starts.begin(), sector.row_starts.end(), sector.row_starts.begin());
  }
  for (std::size_t slot = 0; slot < measured.size(); ++slot) {
    const Code code = encode(measured[slot], equation.qubits);
    if (nonzero[code]) sector_of(code).measured.push_back({row_of[code], slot});
  }
  return sectors;
}

Generator::Generator(const Sector& of, std::span<const double> weights)
    : sector(of), values(of.columns.size()) {
  for (std::size_t part = 0; part < sector.parts.size(); ++part) {
    for (const PartEntry& entry : sector.parts[part])
      values[entry.place] += weights[part] * entry.value;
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
