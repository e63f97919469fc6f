// Ramps whose false minima are far from the truth, or differ from it in many signs.
#include <boost/test/unit_test.hpp>

#include "support/bench.hpp"

namespace takens::test {
namespace {

// A shallow ramp off resonance passes the χ² test too, and is the smaller Hamiltonian.
BOOST_AUTO_TEST_CASE(a_steep_ramp_of_a_weak_drive_is_found_and_preferred) {
  const Notation one{1};
  for (const auto& [drive, slope] : {std::pair(0.39, 4.9), {0.42, -5.4}, {0.48, 5.9}}) {
    Bench bench{.data = "sequence,time,state,observable,value,sigma\n",
                .steps = "sequence,duration,u\nramp,time,-1..1\n"};
    const auto hamiltonian = [&, drive = drive, slope = slope](double s) -> PauliSum {
      return {{one.parse("X"), drive}, {one.parse("Z"), (slope * (2 * s - 1) + 0.1) / 2}};
    };
    for (int k = 1; k <= 10; ++k) {
      const Amplitudes ket = integrated(hamiltonian, {1, 0}, 0.4 * k);
      for (const char* axis : {"X", "Y", "Z"})
        bench.row("ramp,{},0,{},{},0.1", 0.4 * k, axis, mean_of(one.parse(axis), ket));
    }
    const Json result = bench.fit({"--model=pauli:terms=X+Z", "--set=Z = (slope*u + shift)/2"});
    CHECK_WITHIN_PERCENT(value_of(result, "slope"), slope, 0.01);
    BOOST_CHECK_EQUAL(result["findings"], Json{"ambiguous"});
  }
}

// Real states and observables can't tell H from -H, so a fit may take each in a part of the
// lattice.
BOOST_AUTO_TEST_CASE(a_ramped_lattice_comes_back_from_two_real_states) {
  constexpr std::size_t side = 3;
  constexpr std::size_t qubits = side * side;
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Random random(seed);
    PauliSum terms;
    Words options{"--model=ising:lattice=3x3,couplings=each,fields=each,axes=x"};
    for (std::size_t q = 0; q < qubits; ++q) {
      terms.push_back({PauliString("X", {q}), random.uniform(-1, 1)});
      options.push_back(fmt::format("--set=hx[{0}] = g{0}*u", q));
      for (const std::size_t next : {q / side * side + (q + 1) % side, (q + side) % qubits})
        terms.push_back({PauliString("ZZ", {q, next}), random.uniform(-1, 1)});
    }
    const auto hamiltonian = [&](double s) {
      PauliSum sum = terms;
      for (PauliTerm& term : sum) term.coefficient *= term.string.weight() == 1 ? s : 1;
      return sum;
    };
    Bench bench{.data = "sequence,time,state,observable,value\n",
                .steps = "sequence,duration,u\nramp,time,0..1\n"};
    for (const std::string& label : {std::string(qubits, '0'), std::string(qubits, '+')}) {
      for (const double time : {0.2, 0.5, 1.0}) {
        const Amplitudes ket =
            integrated(hamiltonian, State::from_label(label).amplitudes(), time, 400);
        for (const PauliTerm& term : terms)
          bench.row("ramp,{},{},{},{}", time, label, sparse_label(term.string),
                    mean_of(term.string, ket));
        for (std::size_t q = 0; q < qubits; ++q)
          bench.row("ramp,{},{},Z{},{}", time, label, q, mean_of({"Z", {q}}, ket));
      }
    }
    const Json result = bench.fit(options);
    PauliSum found;
    for (const Json& term : result["hamiltonian"])
      found.push_back(
          {Notation{qubits}.parse(term["pauli"].get<std::string>()), term["coefficient"]});
    PauliSum reversed = terms;
    for (PauliTerm& term : reversed) term.coefficient *= -1;
    BOOST_TEST_CONTEXT("seed " << seed) {
      BOOST_CHECK_SMALL(std::min(distance(found, terms), distance(found, reversed)), 1e-6);
    }
  }
}

}  // namespace
}  // namespace takens::test
