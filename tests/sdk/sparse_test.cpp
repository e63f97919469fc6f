#include "takens/sparse.hpp"

#include <boost/test/unit_test.hpp>

#include "takens/random.hpp"
#include "takens/symmetric.hpp"

using namespace takens;

namespace {

constexpr std::size_t ring_size = 500;

/// Minus the second difference on a ring, whose sites are numbered in a scattered order.
arma::mat ring_matrix() {
  const auto site = [](std::size_t k) { return k * 137 % ring_size; };
  arma::mat matrix(ring_size, ring_size);
  for (std::size_t k = 0; k < ring_size; ++k) {
    matrix(site(k), site(k)) = 2;
    matrix(site(k), site(k + 1)) = matrix(site(k + 1), site(k)) = -1;
  }
  return matrix;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_band_order_keeps_neighbours_close) {
  // A ring of five, a pair, and a node on its own.
  const std::vector<std::array<std::size_t, 2>> edges{{0, 3}, {3, 6}, {6, 1},
                                                      {1, 7}, {7, 0}, {2, 5}};
  const BandOrder order(8, edges);
  BOOST_TEST(order.width == 2);
  for (std::size_t node = 0; node < 8; ++node)
    BOOST_TEST(order.nodes.at(order.places[node]) == node);
}

BOOST_AUTO_TEST_CASE(a_band_gives_the_solution_of_the_whole_matrix) {
  Random random(1);
  const arma::mat matrix = ring_matrix();
  arma::vec shift(ring_size);
  arma::mat right(ring_size, 3);
  for (double& value : shift) value = random.uniform(0.1, 1);
  for (double& value : right) value = random.normal();
  BOOST_REQUIRE(BandFactor::of(matrix, shift).has_value());
  const arma::mat solution = solve_positive(matrix, shift, right);
  BOOST_TEST(arma::abs((matrix + arma::diagmat(shift)) * solution - right).max() < 1e-13);
}

BOOST_AUTO_TEST_CASE(a_band_knows_whether_it_is_positive) {
  // The ring's lowest eigenvalue is 0.
  const arma::vec little = 1e-9 * arma::ones(ring_size);
  BOOST_TEST(is_positive(ring_matrix(), little));
  BOOST_TEST(!is_positive(ring_matrix(), -little));
  BOOST_TEST(solve_positive(ring_matrix(), -little, little).is_empty());
  BOOST_TEST(!BandFactor::of(arma::ones(ring_size, ring_size), little).has_value());
}

BOOST_AUTO_TEST_CASE(a_chain_of_blocks_is_solved_with_or_without_a_border) {
  constexpr std::size_t block = 70;
  constexpr std::size_t size = 9 * block + 5;
  Random random(2);
  for (const std::size_t border : {0, 3}) {
    arma::mat jacobian(size, size);
    for (std::size_t row = 0; row < size; ++row) {
      for (std::size_t column = 0; column < size; ++column) {
        const bool is_near = column / block == row / block || column / block + 1 == row / block;
        if (is_near || column + border >= size) jacobian(row, column) = random.normal();
      }
    }
    const arma::mat gram = jacobian.t() * jacobian;
    const arma::vec shift = arma::linspace(0.5, 2, size);
    const arma::mat right = jacobian.cols(0, 2);
    BOOST_TEST(SkylineFactor::saves_work(gram));
    const arma::mat expected = arma::solve(gram + arma::diagmat(shift), right);
    BOOST_TEST(arma::abs(solve_positive(gram, shift, right) - expected).max() < 1e-11);
    const double lowest = arma::eig_sym(gram + arma::diagmat(shift)).min();
    BOOST_TEST(is_positive(gram, shift - 0.999 * lowest));
    BOOST_TEST(!is_positive(gram, shift - 1.001 * lowest));
  }
  BOOST_TEST(!SkylineFactor::saves_work(arma::ones(size, size)));
}

BOOST_AUTO_TEST_CASE(a_sparse_matrix_with_a_border_is_solved_as_the_dense_one) {
  arma::mat matrix = ring_matrix();
  for (const std::size_t wide : {3, 250}) {
    matrix.row(wide) += 0.01;
    matrix.col(wide) += 0.01;
  }
  SymmetricMatrix sparse(ring_size, SymmetricMatrix(matrix).entries());
  const arma::vec shift(ring_size, arma::fill::value(0.5));
  const arma::mat right = arma::sin(arma::reshape(arma::regspace(1, 2 * ring_size), ring_size, 2));
  const auto error = [&] {
    const arma::mat shifted = matrix + arma::diagmat(shift);
    return arma::abs(shifted * solve_positive(sparse, shift, right) - right).max();
  };
  BOOST_CHECK(sparse.is_sparse());
  BOOST_CHECK_SMALL(error(), 1e-12);
  const arma::uvec held{7, 250};
  sparse.isolate(held);
  matrix.rows(held).zeros();
  matrix.cols(held).zeros();
  BOOST_CHECK_SMALL(error(), 1e-12);
  // Only the border's own entry makes this one indefinite.
  sparse.add({{3, 3, -5}});
  BOOST_CHECK(!CholeskyFactor(sparse, shift).is_positive());
}

BOOST_AUTO_TEST_CASE(small_systems_are_solved_as_large_ones_are) {
  Random random(1);
  for (const std::size_t size : {1, 2, 15, 32, 33}) {
    arma::mat factor(size, size + 2);
    arma::mat right(size, 3);
    for (arma::mat* matrix : {&factor, &right}) matrix->imbue([&] { return random.normal(); });
    const arma::mat gram = factor * factor.t();
    const arma::vec shift = arma::linspace(0.1, 1, size);
    const arma::mat solution = solve_positive(gram, shift, right);
    BOOST_TEST(arma::abs((gram + arma::diagmat(shift)) * solution - right).max() < 1e-11);
    BOOST_TEST(solve_positive(arma::mat(size, size), arma::vec(size), right).is_empty());
  }
}
