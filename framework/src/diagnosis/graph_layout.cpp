// Distances on the page are made to match those along the bonds: by classical scaling first, and
// then by stress majorization (Gansner, Koren and North, Graph Drawing 2004, 239).
#include "diagnosis/graph_layout.hpp"

#include <algorithm>
#include <armadillo>

namespace takens {
namespace {

using Bonds = std::vector<std::array<std::size_t, 2>>;

/// In bonds. Qubits that no path joins count as a little further apart than any others.
arma::mat graph_distances(std::size_t qubits, const Bonds& bonds) {
  std::vector<std::vector<std::size_t>> neighbours(qubits);
  for (const auto [a, b] : bonds) {
    neighbours[a].push_back(b);
    neighbours[b].push_back(a);
  }
  arma::mat distances(qubits, qubits, arma::fill::value(-1));
  for (std::size_t from = 0; from < qubits; ++from) {
    std::vector<std::size_t> reached{from};
    distances(from, from) = 0;
    for (std::size_t done = 0; done < reached.size(); ++done) {
      for (const std::size_t next : neighbours[reached[done]]) {
        if (distances(next, from) >= 0) continue;
        distances(next, from) = distances(reached[done], from) + 1;
        reached.push_back(next);
      }
    }
  }
  return distances.replace(-1, distances.max() / 2 + 2);
}

/// The places as complex numbers.
arma::cx_vec classical_scaling(const arma::mat& distances) {
  arma::mat products = -arma::square(distances) / 2;
  products.each_col() -= arma::mean(products, 1);
  products.each_row() -= arma::mean(products, 0);
  arma::vec levels;
  arma::mat vectors;
  if (!arma::eig_sym(levels, vectors, arma::symmatu(products))) return {};
  const auto axis = [&](arma::uword back) -> arma::vec {
    const arma::uword k = levels.n_elem - back;
    return vectors.col(k) * std::sqrt(std::max(levels[k], 0.0));
  };
  // Qubits with the same neighbours would share a place, and then never part.
  constexpr double nudge = 0.01;
  const arma::vec second =
      axis(2) + nudge * arma::sin(arma::regspace(1, static_cast<double>(levels.n_elem)));
  return arma::cx_vec(axis(1), second);
}

void relax(const arma::mat& distances, arma::cx_vec& places) {
  constexpr int sweeps = 60;
  // Steeper than the usual square, so that bonds keep their length where paths are no straight
  // lines.
  const arma::mat weights = arma::pow(distances, -4);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (arma::uword k = 0; k < places.n_elem; ++k) {
      std::complex<double> sum = 0;
      double total = 0;
      for (arma::uword other = 0; other < places.n_elem; ++other) {
        const std::complex<double> apart = places[k] - places[other];
        if (apart == 0.0) continue;
        sum += weights(other, k) *
               (places[other] + apart * (distances(other, k) / std::sqrt(std::norm(apart))));
        total += weights(other, k);
      }
      if (total > 0) places[k] = sum / total;
    }
  }
}

}  // namespace

std::vector<std::array<double, 2>> graph_layout(std::size_t qubits, const Bonds& bonds) {
  constexpr std::size_t fewest_qubits = 5;
  // A square lattice with both diagonals has four.
  constexpr std::size_t most_bonds_per_qubit = 4;
  // The work grows as the cube, and takes about a second here.
  constexpr std::size_t most_placed_qubits = 1200;
  if (qubits < fewest_qubits || bonds.size() > most_bonds_per_qubit * qubits ||
      4 * bonds.size() > qubits * qubits + qubits)
    return {};
  std::vector<std::array<double, 2>> positions;
  const auto is_in_line = [&](const auto& bond) {
    return bond[1] - bond[0] == 1 || bond[1] - bond[0] == qubits - 1;
  };
  if (std::ranges::all_of(bonds, is_in_line)) {
    for (std::size_t qubit = 0; qubit < qubits; ++qubit)
      positions.push_back({static_cast<double>(qubit), 0});
    return positions;
  }
  if (qubits > most_placed_qubits) return {};
  const arma::mat distances = graph_distances(qubits, bonds);
  arma::cx_vec places = classical_scaling(distances);
  if (places.is_empty()) return {};
  relax(distances, places);
  // The bonds of a square lattice are turned to lie along the edges of the page.
  std::complex<double> fourfold = 0;
  double length = 0;
  for (const auto [a, b] : bonds) {
    fourfold += std::pow(places[a] - places[b], 4);
    length += std::abs(places[a] - places[b]) / static_cast<double>(bonds.size());
  }
  for (const std::complex<double> place : places) {
    const std::complex<double> turned = place * std::polar(1 / length, -std::arg(fourfold) / 4);
    positions.push_back({turned.real(), turned.imag()});
  }
  return positions;
}

}  // namespace takens
