#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <map>

#include "takens/observable.hpp"

namespace takens {
namespace {

using Value = std::complex<double>;
/// Row and column, as the user wrote them.
using Place = std::pair<std::size_t, std::size_t>;
using Entries = std::map<Place, Value>;

constexpr std::size_t most_qubits = 20;
constexpr std::size_t most_strings = std::size_t{1} << 20U;
/// Relative to the largest entry. It forgives a matrix that was printed in single precision.
constexpr double asymmetry_allowed = 1e-6;

Table open(const Context& context, const std::string& path) {
  return context.read_table(path, {"row", "col", "re"});
}

Place place_in(const Table& table) {
  return {table.index(table.column("row")), table.index(table.column("col"))};
}

Entries read_entries(Table table, std::size_t qubits) {
  const std::size_t dimension = std::size_t{1} << qubits;
  const std::size_t real = table.column("re");
  const auto imaginary = table.find("im");
  Entries entries;
  while (table.next()) {
    const auto [row, column] = place_in(table);
    if (row >= dimension || column >= dimension) {
      table.fail(
          fmt::format("the entry ({}, {}) is outside the matrix: for {} qubit(s), rows and "
                      "columns run from 0 to {}",
                      row, column, qubits, dimension - 1));
    }
    const Value value(table.number(real), imaginary ? table.number(*imaginary) : 0.0);
    if (!entries.emplace(Place(row, column), value).second) {
      table.fail(fmt::format("the entry ({}, {}) is given twice", row, column));
    }
  }
  std::erase_if(entries, [](const auto& entry) { return entry.second == 0.0; });
  if (entries.empty()) table.fail("the matrix is zero, so it measures nothing");
  return entries;
}

double largest(const Entries& entries) {
  double size = 0;
  for (const auto& entry : entries) size = std::max(size, std::abs(entry.second));
  return size;
}

void require_hermitian(const Entries& entries, const Context& context, const std::string& path) {
  const double tolerance = asymmetry_allowed * largest(entries);
  for (const auto& [place, value] : entries) {
    const auto found = entries.find({place.second, place.first});
    const Value mirror = found == entries.end() ? Value() : found->second;
    if (std::abs(value - std::conj(mirror)) <= tolerance) continue;
    // The fault shows only once the whole file is read, so go back for its line.
    Table table = open(context, path);
    while (table.next() && place_in(table) != place) {
    }
    table.fail(fmt::format(
        "the matrix is not Hermitian: ({0}, {1}) is {2}{3:+}i, but the conjugate of ({1}, {0}) is "
        "{4}{5:+}i. An entry that is left out is 0",
        place.first, place.second, value.real(), value.imag(), mirror.real(), 0 - mirror.imag()));
  }
}

/// Replaces values[z] by Σ (-1)^popcount(b & z) values[b].
void walsh_transform(std::vector<Value>& values) {
  for (std::size_t bit = 1; bit < values.size(); bit *= 2) {
    for (std::size_t low = 0; low < values.size(); ++low) {
      if ((low & bit) != 0) continue;
      const Value high = values[low | bit];
      values[low | bit] = values[low] - high;
      values[low] += high;
    }
  }
}

/// Entries with one value of row ^ column belong to the strings that flip those bits, so a sparse
/// matrix takes a few transforms of length 2^n.
PauliSum decompose(const Entries& entries, const Notation& notation, const std::string& path) {
  const std::size_t dimension = std::size_t{1} << notation.qubits;
  std::map<std::uint64_t, std::vector<std::pair<std::uint64_t, Value>>> by_flip;
  for (const auto& [place, value] : entries) {
    const std::uint64_t row = notation.reorder(place.first);
    by_flip[row ^ notation.reorder(place.second)].emplace_back(
        row, value / static_cast<double>(dimension));
  }
  const Value phases[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
  PauliSum sum;
  for (const auto& [flip, band] : by_flip) {
    std::vector<Value> traces(dimension);
    double rounding = 0;
    for (const auto& [row, value] : band) {
      traces[row] = value;
      rounding += 1e-15 * std::abs(value);
    }
    walsh_transform(traces);
    for (std::uint64_t z = 0; z < dimension; ++z) {
      const double coefficient = (phases[std::popcount(flip & z) % 4] * traces[z]).real();
      if (std::abs(coefficient) <= rounding) continue;
      if (sum.size() == most_strings) {
        throw InputError(
            fmt::format("{}: the matrix is too large: it is a sum of over {} Pauli "
                        "strings",
                        path, most_strings));
      }
      sum.push_back({from_masks({flip, z}, notation.qubits), coefficient});
    }
  }
  return sum;
}

class Matrix final : public Observable {
 public:
  static Declaration declare() {
    return {.name = "matrix",
            .summary = "the expectation of a Hermitian matrix",
            .details =
                "The file has the columns row,col,re,im. Indices count from 0, in the qubit order "
                "in force. An entry that is left out is 0, so give both triangles. It takes up to "
                "20 qubits.",
            .options = {Option::file("file", "the entries of the matrix")},
            .examples = {
                {"file=m.csv",
                 2,
                 {{"m.csv", "row,col,re,im\n0,0,1,0\n1,2,0.5,-0.25\n2,1,0.5,0.25\n3,3,-2,0\n"}}}}};
  }

  Matrix(const Options& options, const Context& context) {
    if (context.qubits() > most_qubits) {
      throw InputError(
          fmt::format("a matrix on {} qubits is too large (the limit is {}): measure Pauli strings",
                      context.qubits(), most_qubits));
    }
    const std::string path = options.text("file");
    const Entries entries = read_entries(open(context, path), context.qubits());
    require_hermitian(entries, context, path);
    sum_ = decompose(entries, context.notation(), path);
  }

  Measurement measurement() const override { return Measurement::expectation(sum_); }

 private:
  PauliSum sum_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Matrix)
