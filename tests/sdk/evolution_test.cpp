#include "takens/evolution.hpp"

#include <armadillo>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>
#include <set>

#include "support/files.hpp"
#include "support/reference.hpp"
#include "takens/differences.hpp"
#include "takens/runtime.hpp"

using namespace takens;
using namespace takens::test;
using Method = Evolution::Method;

namespace {

PauliString random_string(std::size_t qubits, std::size_t weight, Random& random) {
  std::set<std::size_t> sites;
  while (sites.size() < std::min(weight, qubits)) sites.insert(random.index(qubits));
  std::vector<Factor> factors;
  factors.reserve(sites.size());
  for (const std::size_t site : sites)
    factors.push_back({site, static_cast<Axis>(random.index(3))});
  return PauliString(factors);
}

std::vector<PauliString> ising_strings(std::size_t qubits) {
  std::set<PauliString> strings;
  for (std::size_t q = 0; q < qubits; ++q) {
    for (const char* axis : {"X", "Y", "Z"}) strings.insert(PauliString(axis, {q}));
    for (const std::size_t other : {(q + 1) % qubits, (q + 4) % qubits}) {
      if (other != q) strings.insert(PauliString("ZZ", {q, other}));
    }
  }
  return {strings.begin(), strings.end()};
}

std::vector<PauliString> any_strings(std::size_t qubits, Random& random) {
  std::set<PauliString> strings;
  for (std::size_t q = 0; q < qubits; ++q) strings.insert(PauliString("X", {q}));
  for (std::size_t k = 0; k < 16; ++k) strings.insert(random_string(qubits, 1 + k % 4, random));
  return {strings.begin(), strings.end()};
}

/// Every kind of measurement, from an entangled and a product state.
Experiment experiment_of(std::size_t qubits, const std::vector<double>& times, Random& random) {
  Experiment experiment{qubits};
  experiment.measurements = {Measurement::expectation({{PauliString(), 0.3},
                                                       {random_string(qubits, 1, random), 0.7},
                                                       {random_string(qubits, 3, random), -1.1}}),
                             Measurement::outcomes(random_string(qubits, 2, random)),
                             Measurement::outcomes(random_string(qubits, 4, random))};
  if (qubits >= 3) {
    experiment.measurements.push_back(
        Measurement::outcomes(PauliString("ZZZ", {0, 1, qubits - 1})));
  }
  if (qubits == 7)
    experiment.measurements.push_back(Measurement::outcomes(random_string(qubits, 7, random)));
  for (const State& state : {random_state(qubits, random),
                             State::from_label(std::string("r+1l-0+r1l-0+r1l-0", qubits))}) {
    Run& run = experiment.runs.emplace_back(Run{state, {}});
    for (const double time : times) {
      for (std::size_t m = 0; m < experiment.measurements.size(); ++m)
        run.probes.push_back({time, m});
    }
  }
  return experiment;
}

struct Case {
  PauliSum hamiltonian;
  Experiment experiment;
  double offset = 0.013;

  std::vector<PauliString> strings() const {
    std::vector<PauliString> result;
    result.reserve(hamiltonian.size());
    for (const auto& term : hamiltonian) result.push_back(term.string);
    return result;
  }

  std::vector<double> coefficients() const {
    std::vector<double> result;
    result.reserve(hamiltonian.size());
    for (const auto& term : hamiltonian) result.push_back(term.coefficient);
    return result;
  }

  std::vector<double> rows(const Evolution& evolution, const std::vector<double>& at,
                           double shift = 0) const {
    std::vector<double> values(experiment.rows());
    evolution.predict({at, offset + shift}, values);
    return values;
  }
};

/// Forward sensitivities, the adjoint and the time derivative, each against finite differences.
void check_derivatives(const Case& test, const Evolution& evolution, Random& random) {
  const auto at = test.coefficients();
  const auto values = test.rows(evolution, at);
  std::vector<Direction> along(3);
  along[0].components = {{0, 1.0}};
  along[1].components = {{at.size() - 1, -2.0}};
  for (std::size_t k = 0; k < at.size(); ++k)
    along[2].components.push_back({k, random.normal() / 4});

  std::vector<double> again(values.size());
  std::vector<double> derivatives(values.size() * along.size());
  evolution.differentiate({at, test.offset}, along, again, derivatives);
  BOOST_TEST(largest_difference(values, again) < 1e-13);

  const auto starts = test.experiment.run_starts();
  const auto weight = [](std::size_t row, double value) { return std::sin(1.0 + row) + value; };
  const Weigh weigh = [&](std::size_t run, std::span<const double> seen, std::span<double> out) {
    for (std::size_t i = 0; i < seen.size(); ++i) out[i] = weight(starts[run] + i, seen[i]);
  };
  std::vector<double> gradient(at.size());
  evolution.gradient({at, test.offset}, weigh, again, gradient);
  BOOST_TEST(largest_difference(values, again) < 1e-13);

  for (std::size_t k = 0; k < along.size(); ++k) {
    const auto moved = [&](double shift) {
      auto point = at;
      for (const auto [term, size] : along[k].components) point[term] += shift * size;
      return test.rows(evolution, point);
    };
    const auto expected = differentiate(moved, 3e-4);
    std::vector<double> column(values.size());
    double gap = 0;
    for (std::size_t row = 0; row < values.size(); ++row) {
      column[row] = derivatives[row * along.size() + k];
      gap += weight(row, values[row]) * expected[row];
    }
    for (const auto [term, size] : along[k].components) gap -= size * gradient[term];
    BOOST_TEST(largest_difference(column, expected) < 1e-8);
    BOOST_TEST(std::abs(gap) < 1e-7);
  }

  if (test.offset == 0) return;  // Strang's time derivative has a kink at each whole step.
  evolution.time_derivative({at, test.offset}, again);
  const auto later = [&](double shift) { return test.rows(evolution, at, shift); };
  BOOST_TEST(largest_difference(again, differentiate(later, 1e-4)) < 1e-8);
}

void check(const Case& test, const Evolution& evolution, const std::vector<double>& expected,
           Random& random) {
  BOOST_TEST(largest_difference(test.rows(evolution, test.coefficients()), expected) < 1e-12);
  check_derivatives(test, evolution, random);
}

template <class Check>
void for_each_vector_target(const Check& check_one) {
  for (const std::string& target : vector_targets()) {
    use_vector_target(target);
    BOOST_TEST_CONTEXT(target) { check_one(); }
  }
  use_vector_target(vector_targets().front());
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_widest_vectors_of_the_processor_are_among_those_tested) {
#ifdef __x86_64__
  const bool has_avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                          __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
  BOOST_TEST((std::ranges::count(vector_targets(), "AVX-512") == 1) == has_avx512);
#endif
  BOOST_TEST_MESSAGE("the widest vectors are " << vector_targets().front());
}

BOOST_AUTO_TEST_CASE(a_narrow_gram_matrix_is_the_plain_product) {
  Random random(1);
  for (const std::size_t columns : {1, 7, 8, 15, 16, 95}) {
    arma::mat factor(columns + 1, 77);
    factor.imbue([&] { return random.normal(); });
    const arma::rowvec weights = arma::linspace<arma::rowvec>(-1, 2, factor.n_cols);
    const arma::rowvec last = factor.row(columns);
    Jacobian jacobian(factor.n_cols, columns);
    std::ranges::copy(arma::mat(factor.head_rows(columns)), jacobian.values().begin());
    factor.head_rows(columns).each_row() %= weights;
    for_each_vector_target([&] {
      arma::mat gram(columns + 1, columns + 1);
      jacobian.narrow_gram({weights.memptr(), weights.n_elem}, {last.memptr(), last.n_elem},
                           {gram.memptr(), gram.n_elem});
      BOOST_TEST(arma::abs(gram - factor * factor.t()).max() < 1e-12);
    });
  }
}

BOOST_AUTO_TEST_CASE(a_qubit_precesses_with_the_stated_signs) {
  const Experiment experiment{1,
                              {Measurement::expectation({{PauliString("Y", {0}), 1}})},
                              {{State::from_label("+"), {{0.4, 0}}}}};
  for (const Method method : {Method::diagonalise, Method::chebyshev}) {
    for (const double field : {0.7, 2e5}) {
      double value = 0;
      Evolution::exact({PauliString("Z", {0})}, experiment, method)
          ->predict({std::vector{field}}, {&value, 1});
      BOOST_TEST(std::abs(value - std::sin(2 * field * 0.4)) < 1e-14 * (1 + field));
    }
  }
}

BOOST_AUTO_TEST_CASE(exact_evolution_of_any_pauli_sum_matches_the_reference) {
  Random random(1);
  for (const std::size_t qubits : {1, 2, 3, 5, 7, 9}) {
    BOOST_TEST_INFO_SCOPE(qubits << " qubits");
    // The first time is negative.
    const Case test{
        random_sum(any_strings(qubits, random), random),
        experiment_of(qubits, {-0.05, 0, 0.1, 0.2, 0.25, 0.3, 0.5, 0.6, 0.9, 1}, random)};
    const auto expected = reference_rows(test.hamiltonian, test.experiment, test.offset);
    const auto check_method = [&](Method method) {
      check(test, *Evolution::exact(test.strings(), test.experiment, method), expected, random);
    };
    check_method(Method::automatic);
    for_each_vector_target([&] {
      if (qubits <= 5) check_method(Method::diagonalise);
      check_method(Method::chebyshev);
    });
  }
}

// Fields along X keep the planes of a ket apart, tilted ones turn the frame, and a Jacobian with
// few rows is computed row by row. Each must give what the eigenbasis gives.
BOOST_AUTO_TEST_CASE(the_short_cuts_of_the_recurrence_change_nothing) {
  Random random(6);
  for (const bool tilted : {false, true}) {
    for (const std::size_t times : {1, 26}) {  // 26 make three legs
      BOOST_TEST_INFO_SCOPE("tilted " << tilted << ", times " << times);
      auto strings = ising_strings(7);
      std::erase_if(strings,
                    [&](const auto& each) { return !tilted && each.factors()[0].axis == Axis::y; });
      Case test{random_sum(strings, random),
                {7, {Measurement::expectation({{PauliString("Y", {3}), 1}})}}};
      for (const char* label : {"+0-1++0", "r+1l-0+"}) {
        Run& run = test.experiment.runs.emplace_back(Run{State::from_label(label), {}});
        for (std::size_t k = 1; k <= times; ++k) run.probes.push_back({0.04 * k, 0});
      }
      const auto jacobian = [&](Method method, std::size_t columns) {
        std::vector<Direction> along(columns);
        for (std::size_t k = 0; k < columns; ++k) along[k].components = {{k % strings.size(), 1.0}};
        std::vector<double> values(test.experiment.rows());
        std::vector<double> derivatives(values.size() * columns);
        Evolution::exact(strings, test.experiment, method)
            ->differentiate({test.coefficients()}, along, values, derivatives);
        return derivatives;
      };
      for (const std::size_t columns : {1, 200}) {
        BOOST_TEST(largest_difference(jacobian(Method::chebyshev, columns),
                                      jacobian(Method::diagonalise, columns)) < 1e-9);
      }
      check(test, *Evolution::exact(strings, test.experiment, Method::chebyshev),
            reference_rows(test.hamiltonian, test.experiment, test.offset), random);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_strang_step_may_flip_every_qubit) {
  Random random(7);
  Case test{{}, experiment_of(10, {1, 3}, random), 0};
  for (std::size_t q = 0; q < 10; ++q)
    test.hamiltonian.push_back({PauliString("X", {q}), std::numbers::pi / (1 + q % 2)});
  test.hamiltonian.push_back({PauliString("ZZ", {0, 9}), 0.3});
  check(test, *Evolution::strang(test.strings(), test.experiment, 1),
        reference_rows(test.hamiltonian, test.experiment, 0, 1), random);
}

BOOST_AUTO_TEST_CASE(derivatives_hold_at_zero_and_at_degenerate_levels) {
  Random random(2);
  Case test{random_sum(ising_strings(3), random, 0), experiment_of(3, {0.3, 1.1}, random)};
  for (const double coupling : {0.0, 1.0}) {
    test.hamiltonian.back().coefficient = coupling;
    for (const Method method : {Method::diagonalise, Method::chebyshev}) {
      check_derivatives(test, *Evolution::exact(test.strings(), test.experiment, method), random);
    }
    check_derivatives(test, *Evolution::strang(test.strings(), test.experiment, 0.25), random);
  }
}

BOOST_AUTO_TEST_CASE(long_evolutions_stay_accurate) {
  Random random(3);
  const Case test{random_sum(any_strings(4, random), random, 20),
                  experiment_of(4, {7, 30}, random)};
  const auto rows = [&](Method method) {
    return test.rows(*Evolution::exact(test.strings(), test.experiment, method),
                     test.coefficients());
  };
  BOOST_TEST(largest_difference(rows(Method::chebyshev), rows(Method::diagonalise)) < 1e-10);
}

BOOST_AUTO_TEST_CASE(the_strang_circuit_matches_the_reference) {
  Random random(4);
  for (const std::size_t qubits : {1, 3, 7, 10}) {
    for (const double offset : {0.0, 0.013}) {
      BOOST_TEST_INFO_SCOPE(qubits << " qubits, offset " << offset);
      const Case test{random_sum(ising_strings(qubits), random),
                      experiment_of(qubits, {0, 0.2, 0.6, 0.7}, random), offset};
      const auto expected = reference_rows(test.hamiltonian, test.experiment, offset, 0.2);
      for_each_vector_target([&] {
        check(test, *Evolution::strang(test.strings(), test.experiment, 0.2), expected, random);
      });
    }
  }
}

// At this size the kernels work in slices, and five times make two legs.
BOOST_AUTO_TEST_CASE(large_kets_match_small_ones_at_any_thread_count) {
  constexpr std::size_t qubits = 18;
  const std::vector<std::size_t> places{0, 1, 2, 5, 9, 17};
  const auto spread_out = [&](const PauliString& string) {
    auto factors = string.factors();
    for (Factor& factor : factors) factor.qubit = places[factor.qubit];
    return PauliString(factors);
  };
  Random random(5);
  const PauliString basis("XYZ", {0, 2, 5});
  const std::vector<Probe> probes{{0.05, 0}, {0.1, 0}, {0.15, 0}, {0.2, 0}, {0.3, 0}};
  const Case small{random_sum(ising_strings(6), random),
                   {6, {Measurement::outcomes(basis)}, {{State::from_label("r+1l-0"), probes}}}};
  Case large{small.hamiltonian,
             {qubits,
              {Measurement::outcomes(spread_out(basis))},
              {{State::from_label("r+1++l+r+-+++l+++0"), probes}}}};
  for (auto& term : large.hamiltonian) term.string = spread_out(term.string);

  for (const double step : {0.0, 0.2}) {
    const auto evolution = step > 0 ? Evolution::strang(large.strings(), large.experiment, step)
                                    : Evolution::exact(large.strings(), large.experiment);
    runtime::set_threads(1);
    const auto serial = large.rows(*evolution, large.coefficients());
    runtime::set_threads(2);
    BOOST_TEST(large.rows(*evolution, large.coefficients()) == serial);
    check(large, *evolution,
          reference_rows(small.hamiltonian, small.experiment, small.offset, step), random);
  }
}

BOOST_AUTO_TEST_CASE(a_recurrence_too_long_to_keep_is_run_again_for_the_sensitivities) {
  // The qubits precess on their own, so <Y> = -sin(2 h t) for the one that is measured.
  constexpr std::size_t qubits = 14;
  constexpr double field = 1.3;
  std::vector<Probe> probes;
  for (int k = 1; k <= 14; ++k) probes.push_back({2.0 * k, 0});
  std::vector<PauliString> strings;
  strings.reserve(qubits);
  for (std::size_t q = 0; q < qubits; ++q) strings.push_back(PauliString("X", {q}));
  const Experiment experiment{qubits,
                              {Measurement::expectation({{PauliString("Y", {0}), 1}})},
                              {{State::from_label(std::string(qubits, '0')), probes}}};
  std::vector<Direction> along(5);
  for (std::size_t k = 0; k < along.size(); ++k) along[k].components = {{k % 2, 1.0 + k}};
  std::vector<double> values(probes.size());
  std::vector<double> derivatives(values.size() * along.size());
  Evolution::exact(strings, experiment)
      ->differentiate({std::vector(qubits, field)}, along, values, derivatives);
  for (std::size_t row = 0; row < values.size(); ++row) {
    const double time = probes[row].time;
    BOOST_TEST(std::abs(values[row] + std::sin(2 * field * time)) < 1e-11);
    for (std::size_t k = 0; k < along.size(); ++k) {
      const double slope = k % 2 == 0 ? -2 * time * (1.0 + k) * std::cos(2 * field * time) : 0;
      BOOST_TEST(std::abs(derivatives[row * along.size() + k] - slope) < 1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(what_cannot_be_computed_is_refused_or_nan) {
  const auto z = Measurement::expectation({{PauliString("Z", {0}), 1}});
  const Experiment huge{60, {z}, {{State::from_label(std::string(60, '0')), {{1, 0}}}}};
  CHECK_REFUSED(Evolution::exact({PauliString("X", {0})}, huge), "GiB of memory");
  const Experiment tiny{2, {z}, {{State::from_label("00"), {{1, 0}}}}};
  CHECK_REFUSED(Evolution::strang({PauliString("XX", {0, 1})}, tiny, 0.1), "X0 X1");
  for (const Method method : {Method::diagonalise, Method::chebyshev}) {
    double value = 0;
    Evolution::exact({PauliString("X", {0})}, tiny, method)
        ->predict({std::vector<double>{INFINITY}}, {&value, 1});
    BOOST_TEST(std::isnan(value));
  }
}
