#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numeric>

#include "support/files.hpp"
#include "support/probing.hpp"
#include "support/reference.hpp"
#include "takens/differences.hpp"
#include "takens/framework/plugin_factory.hpp"
#include "takens/model_extensions.hpp"

namespace takens::test {
namespace {

using namespace probing;

/// Matrices of two qubits, row by row, for a reference that knows nothing of the Pauli basis.
struct Matrix {
  std::array<Complex, 16> entries{};

  static Matrix of(std::string_view label) {
    Matrix matrix;
    for (std::size_t column = 0; column < 4; ++column) {
      Amplitudes ket(4);
      ket[column] = 1;
      ket = apply_sum(expect(label).sum(), ket);
      for (std::size_t row = 0; row < 4; ++row) matrix.entries[4 * row + column] = ket[row];
    }
    return matrix;
  }
  Matrix operator+(Matrix other) const {
    for (std::size_t k = 0; k < 16; ++k) other.entries[k] += entries[k];
    return other;
  }
  friend Matrix operator*(Complex factor, Matrix matrix) {
    for (Complex& entry : matrix.entries) entry *= factor;
    return matrix;
  }
  Matrix operator*(const Matrix& other) const {
    Matrix product;
    for (std::size_t k = 0; k < 64; ++k) {
      product.entries[k / 4] += entries[k / 16 * 4 + k % 4] * other.entries[k % 4 * 4 + k / 4 % 4];
    }
    return product;
  }
  Matrix adjoint() const {
    Matrix result;
    for (std::size_t k = 0; k < 16; ++k) result.entries[k] = std::conj(entries[k % 4 * 4 + k / 4]);
    return result;
  }
  double trace() const { return (entries[0] + entries[5] + entries[10] + entries[15]).real(); }
};

/// One short Taylor step of the master equation. The rates are part of the jumps.
Matrix step(Matrix density, const Matrix& hamiltonian, const std::vector<Matrix>& jumps,
            double time) {
  Matrix drift = Complex(0, -1) * hamiltonian;
  for (const Matrix& jump : jumps) drift = drift + -0.5 * jump.adjoint() * jump;
  Matrix term = density;
  for (int power = 1; power < 20; ++power) {
    Matrix slope = drift * term + term * drift.adjoint();
    for (const Matrix& jump : jumps) slope = slope + jump * term * jump.adjoint();
    term = time / power * slope;
    density = density + term;
  }
  return density;
}

struct Bench {
  Registry registry;
  Inputs inputs;
  Random random{5};

  Built<Model> make(const std::string& spec, std::size_t qubits, Order order = Order::standard) {
    return PluginFactory(registry, inputs, {{qubits, order}}).make<Model>(spec);
  }
  Built<Model> with_jumps(const std::string& rows, Order order = Order::standard) {
    inputs.provide("j.csv", "jump,pauli,re,im\n" + rows);
    return make("lindblad:inner=pauli,inner.terms=ZZ,rates=none,jumps=j.csv", 2, order);
  }
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(one_qubit_decays_with_t1_and_t2, Bench) {
  const auto model = make("lindblad", 1);
  BOOST_CHECK_EQUAL(model->parameters().at(3).name, "decay[0]");
  BOOST_CHECK_EQUAL(model->parameters().at(4).name, "dephasing[0]");
  BOOST_CHECK_EQUAL(model->parameters().at(4).lower, 0);
  const Values times{0, 0.3, 4, 25};
  const auto experiment =
      grid({State::from_label("+")}, {expect("X"), expect("Y"), expect("Z")}, times);
  // Slow precession takes steps; fast precession takes the eigendecomposition.
  for (const double field : {0.0, 0.02, 3000.0}) {
    Values expected;
    for (const double time : times) {
      const double t = time - 0.1;
      const double coherence = std::exp(-t * (0.04 / 2 + 0.03));
      expected.insert(expected.end(),
                      {coherence * std::cos(2 * field * t), coherence * std::sin(2 * field * t),
                       -std::expm1(-0.04 * t)});
    }
    const Values values = predict(*model->prepare(experiment), {0, 0, field, 0.04, 0.03}, -0.1);
    BOOST_CHECK_SMALL(largest_difference(values, expected), 1e-10);
  }
}

BOOST_FIXTURE_TEST_CASE(critical_damping_has_no_eigenbasis_and_is_still_exact, Bench) {
  // z'' + 4 z' + 4 z = 0
  const Values times{0.5, 2, 300};
  const auto experiment = grid({State::from_label("0")}, {expect("Z")}, times);
  Values expected;
  for (const double time : times) expected.push_back((1 + 2 * time) * std::exp(-2 * time));
  // With a term in Z there are three strings, which have no closed form.
  for (const auto& [terms, point] : {std::pair("X", Values{1, 4}), {"X+Z", Values{1, 0, 4}}}) {
    const auto model =
        make(std::string("lindblad:rates=dephasing,inner=pauli,inner.terms=") + terms, 1);
    BOOST_CHECK_SMALL(largest_difference(predict(*model->prepare(experiment), point), expected),
                      1e-12);
    for (const double beyond : {0.0, 1e-9, 1e-4}) {
      Values moved = point;
      moved.back() += beyond;
      check_derivatives(*model, experiment, moved);
    }
  }
}

BOOST_FIXTURE_TEST_CASE(a_damped_rabi_oscillation_is_exact_along_many_even_times, Bench) {
  const auto model = make("lindblad:inner=pauli,inner.terms=X,rates=dephasing", 1);
  Values times;
  for (int k = 0; k < 110; ++k) times.push_back(0.03 * k);
  times.insert(times.end(), {3.5, 4.1, 6});
  const auto experiment = grid({State::from_label("0")}, {expect("Z")}, times);
  for (const double rate : {0.1, 3.9, 4.1, 60.0}) {
    // z'' + rate z' + 4 z = 0
    const Complex root = std::sqrt(Complex(rate * rate / 4 - 4));
    Values expected;
    for (const double time : times) {
      const double t = time - 0.02;
      expected.push_back(std::exp(-rate * t / 2) *
                         (std::cosh(root * t) + rate / 2 * std::sinh(root * t) / root).real());
    }
    BOOST_CHECK_SMALL(
        largest_difference(predict(*model->prepare(experiment), {1, rate}, -0.02), expected),
        1e-12);
    check_derivatives(*model, experiment, {1, rate});
  }
}

BOOST_FIXTURE_TEST_CASE(without_rates_it_is_the_schroedinger_equation, Bench) {
  for (const auto& [spec, basis] : {std::pair{"lindblad", "YX"},
                                    {"lindblad", "XIY"},
                                    {"lindblad:inner=ising,inner.lattice=2x3", "ZXIYZI"}}) {
    const std::size_t qubits = std::string_view(basis).size();
    const auto model = make(spec, qubits);
    const Measurement mixture = Measurement::expectation({{{}, 0.5}, {{"Y", {1}}, -2}});
    const auto experiment =
        grid({random_state(qubits, random), State::from_label(std::string(qubits, 'r'))},
             {outcomes(basis), mixture}, {0, 0.2, 1.5});
    const Values point = random_point(*model, random, 0.5, 0);
    BOOST_CHECK_SMALL(
        largest_difference(predict(*model->prepare(experiment), point, -0.1),
                           reference_rows(model->hamiltonian(point), experiment, -0.1)),
        1e-11);
  }
}

BOOST_FIXTURE_TEST_CASE(jumps_agree_with_a_density_matrix, Bench) {
  inputs.provide("j.csv", "jump,pauli,re,im\nodd,XZ,0.3,0.4\nodd,IY,-0.7,0.2\nodd,II,0.1,-0.5\n");
  const auto model = make("lindblad:inner=pauli,inner.terms=XY+ZI+IX,jumps=j.csv", 2);
  BOOST_CHECK_EQUAL(model->parameters().back().name, "rate[odd]");
  const auto of = &Matrix::of;
  const Complex i(0, 1);
  const Matrix hamiltonian = 0.7 * of("XY") + -0.4 * of("ZI") + 0.9 * of("IX");
  const std::vector<Matrix> jumps{0.1 * (of("XI") + i * of("YI")), 0.2 * (of("IX") + i * of("IY")),
                                  0.1 * of("ZI"), 0.2 * of("IZ"),
                                  0.3 * ((0.3 + 0.4 * i) * of("XZ") + (-0.7 + 0.2 * i) * of("IY") +
                                         (0.1 - 0.5 * i) * of("II"))};
  const Values point{0.7, -0.4, 0.9, 0.04, 0.16, 0.02, 0.08, 0.09};
  Matrix density = 0.25 * (of("II") + of("XI")) * (of("II") + -1 * of("IZ"));
  Values expected;
  for (int steps = 1; steps <= 8; ++steps) {
    density = step(density, hamiltonian, jumps, 0.25);
    if (steps % 4 != 0) continue;
    for (const char* label : {"ZI", "XY", "IY"}) expected.push_back((of(label) * density).trace());
  }
  // A very late time changes the method, and must not change the early values.
  for (const double last : {2.5, 5000.0}) {
    const auto experiment =
        grid({State::from_label("+1")}, {expect("ZI"), expect("XY"), expect("IY")}, {1, 2, last});
    Values values = predict(*model->prepare(experiment), point);
    values.resize(expected.size());
    BOOST_CHECK_SMALL(largest_difference(values, expected), 1e-12);
  }
}

BOOST_FIXTURE_TEST_CASE(jump_labels_follow_the_qubit_order, Bench) {
  const auto model = with_jumps("flip,IX,1,0\n", Order::qiskit);
  const auto experiment = grid({State::from_label("00")}, {expect("ZI"), expect("IZ")}, {1});
  BOOST_CHECK_SMALL(
      largest_difference(predict(*model->prepare(experiment), {0.3, 0.5}), {std::exp(-1), 1}),
      1e-14);
}

BOOST_FIXTURE_TEST_CASE(derivatives_agree_with_differences, Bench) {
  const auto dense = make("lindblad", 2);
  for (const double latest : {0.5, 200.0}) {
    const auto experiment = grid({random_state(2, random), State::from_label("0+")},
                                 {outcomes("XY"), expect("ZI")}, {0, latest / 3, latest});
    // Rates of 1e-4 / latest leave eigenvalues that are near but not equal.
    for (const double rate : {0.0, 1e-4, 1.0}) {
      check_derivatives(*dense, experiment, random_point(*dense, random, 1, rate / latest), -0.05);
    }
    check_derivatives(*dense, experiment, dense->initial_parameters());
  }
  const auto idle = make("lindblad:inner=pauli,inner.terms=ZII+IZI+IIZ+ZZI+IZZ", 3);
  check_derivatives(*idle,
                    grid({State::from_label("+++")},
                         {outcomes("XII"), outcomes("IYI"), outcomes("IIZ")}, {0, 30, 100}),
                    random_point(*idle, random, 0.3, 0.02));
  // Enough parameters for the adjoint gradient.
  const auto chain = make("lindblad:inner=ising,inner.lattice=4,inner.fields=each", 4);
  check_derivatives(*chain,
                    grid({State::from_label("0+r1"), random_state(4, random)},
                         {outcomes("ZXIY"), expect("IZZI")}, {0, 0.4, 1.5}),
                    random_point(*chain, random, 0.7, 0.3), -0.05);
}

BOOST_FIXTURE_TEST_CASE(eight_qubits_decay_independently, Bench) {
  const auto model = make("lindblad:inner=ising,inner.lattice=8,inner.axes=z", 8);
  BOOST_CHECK_EQUAL(model->find<Geometry>()->positions().size(), 8);
  const auto experiment = grid({State::from_label("11111111")}, {outcomes("ZZZZZZZZ")}, {2});
  const Values point = random_point(*model, random, 1, 0.5);
  Values expected(256, 1);
  for (std::size_t outcome = 0; outcome < 256; ++outcome) {
    for (std::size_t qubit = 0; qubit < 8; ++qubit) {
      const double excited = std::exp(-2 * point.at(2 + qubit));
      expected[outcome] *= ((outcome >> (7 - qubit)) & 1U) != 0 ? excited : 1 - excited;
    }
  }
  BOOST_CHECK_SMALL(largest_difference(predict(*model->prepare(experiment), point), expected),
                    1e-13);
}

BOOST_FIXTURE_TEST_CASE(extreme_points_give_nan, Bench) {
  const auto model = make("lindblad", 1);
  const auto experiment = grid({State::from_label("+")}, {expect("Y")}, {1});
  const auto predictor = model->prepare(experiment);
  for (const double wild : {1e15, 1e308, std::nan("")}) {
    const Values point{1, wild, 1, 0.1, 0.1};
    BOOST_CHECK(std::isnan(predict(*predictor, point)[0]));
    Values value(1);
    Values gradient(5);
    predictor->gradient({point}, [](auto, auto, auto out) { out[0] = 1; }, value, gradient);
    BOOST_CHECK(std::isnan(gradient[0]));
  }
  BOOST_CHECK(std::isnan(predict(*predictor, {1, 1, 1, 1e4, 0}, -2)[0]));
}

BOOST_FIXTURE_TEST_CASE(rates_keep_their_values_when_the_hamiltonian_is_set, Bench) {
  const Values found = make("lindblad", 1)->parameters_for(Values{1, 2, 3}, Values{0, 0, 0, 4, 5});
  BOOST_CHECK_SMALL(largest_difference(found, {1, 2, 3, 4, 5}), 1e-14);
}

BOOST_FIXTURE_TEST_CASE(bad_specs_are_refused, Bench) {
  CHECK_REFUSED(make("lindblad:inner=lindblad", 1), "more than a Hamiltonian");
  CHECK_REFUSED(make("lindblad:rates=none", 1), "no dissipation");
  CHECK_REFUSED(with_jumps("a,XI,1,0\na,X,1,0\n"), "j.csv:3");
  CHECK_REFUSED(with_jumps(",XI,1,0\n"), "no name");
  CHECK_REFUSED(with_jumps("a,XI,1,0\na,XI,-1,0\na,II,1,0\n"), "does nothing");
  CHECK_REFUSED(with_jumps(""), "no jump operator");
  inputs.provide("a.csv", "parameter,pauli\ndecay[0],X\n");
  CHECK_REFUSED(make("lindblad:inner=pauli,inner.file=a.csv", 1), "already has");
}

}  // namespace takens::test
