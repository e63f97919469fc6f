#include <boost/test/unit_test.hpp>
#include <cmath>
#include <map>
#include <sstream>

#include "support/bench.hpp"
#include "support/lab.hpp"
#include "support/probing.hpp"

using namespace takens;
using namespace takens::test;
using takens::test::probing::excited;

namespace {

/// Hopping between these sites, as Pauli terms.
PauliSum hopping(const std::map<std::pair<std::size_t, std::size_t>, double>& couplings) {
  PauliSum sum;
  for (const auto& [bond, value] : couplings) {
    for (const char* letters : {"XX", "YY"})
      sum.push_back({PauliString(letters, {bond.first, bond.second}), value / 2});
  }
  return sum;
}

/// A 2×3 ladder, one of whose loops has a coupling of the other sign.
struct Ladder : Bench {
  explicit Ladder(const PauliSum& more = {}) {
    PauliSum sum = hopping(couplings);
    sum.insert(sum.end(), more.begin(), more.end());
    Random random(0);
    row("time,state,observable,value,sigma");
    for (const char* state : {"100000", "000010"}) {
      for (const double time : even_times(0.2, 0.2, 15)) {
        const Amplitudes ket = evolve(sum, State::from_label(state).amplitudes(), time);
        for (std::size_t site = 0; site < 6; ++site) {
          row("{},{},Z{},{},0.01", time, state, site,
              mean_of(PauliString("Z", {site}), ket) + 0.01 * random.normal());
        }
      }
    }
  }

  std::map<std::pair<std::size_t, std::size_t>, double> couplings{
      {{0, 1}, -1.1}, {{1, 2}, 0.9}, {{3, 4}, 1.2}, {{4, 5}, 0.8},
      {{0, 3}, 0.6},  {{1, 4}, 1.0}, {{2, 5}, 0.7}};
  std::string model = "--model=xy:lattice=2x3,boundary=open,couplings=each";
};

std::string chain_file(const Scratch& scratch, std::size_t sites) {
  std::string text = "pauli,coefficient\n";
  for (std::size_t site = 1; site < sites; ++site) {
    for (const char axis : {'X', 'Y'})
      text += fmt::format("{0}{1} {0}{2},{3}\n", axis, site - 1, site, 0.5);
  }
  return scratch.write("h.csv", text);
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_gauge_is_a_rule_and_no_list) {
  const Ladder ladder;
  const Json result = ladder.fit({ladder.model});
  BOOST_CHECK_EQUAL(result["findings"], Json{"ambiguous"});
  BOOST_CHECK_EQUAL(result["alternatives"], Json::array());
  CHECK_CONTAINS(result["notes"].dump(), "`sector`");
  BOOST_CHECK_EQUAL(result["gauge"]["flips"].size(), 5);
  BOOST_CHECK_EQUAL(result["gauge"]["flips"][0], (Json{"J[0,1]", "J[0,3]"}));
  // The five largest span the ladder, so the loop's sign shows on its weakest coupling.
  for (const auto& [bond, value] : ladder.couplings) {
    const Json own =
        entry_of(result["parameters"], fmt::format("J[{},{}]", bond.first, bond.second));
    const double expected = std::abs(value) * (bond == std::pair(0UL, 3UL) ? -1 : 1);
    BOOST_CHECK_SMALL(own["value"].get<double>() - expected, 4 * own["stderr"].get<double>());
  }
}

BOOST_AUTO_TEST_CASE(a_guess_or_bounds_settle_the_gauge) {
  const Ladder ladder;
  std::string guess = "pauli,coefficient\n";
  for (const auto& [string, value] : hopping(ladder.couplings))
    guess += fmt::format("{},{}\n", sparse_label(string), value > 0 ? 0.5 : -0.5);
  const Json guided = ladder.fit({ladder.model, "--init", ladder.scratch->write("h.csv", guess)});
  BOOST_CHECK_LT(value_of(guided, "J[0,1]"), 0);
  BOOST_CHECK_GT(value_of(guided, "J[0,3]"), 0);
  Words bounded{ladder.model};
  for (const char* bond : {"1,2", "3,4", "4,5", "0,3", "1,4"})
    bounded.push_back(fmt::format("--bound=J[{}]=0..", bond));
  const Json known = ladder.fit(bounded);
  BOOST_CHECK_EQUAL(known["findings"], Json::array());
  BOOST_CHECK(known["gauge"].is_null());
  CHECK_WITHIN_PERCENT(value_of(known, "J[0,1]"), -1.1, 2);
}

BOOST_AUTO_TEST_CASE(a_missing_hop_is_named_with_its_partner) {
  // Without a detuning, populations would feel a diagonal only at second order.
  PauliSum more = hopping({{{1, 5}, 0.15}});
  more.push_back({PauliString("Z", {4}), 0.4});
  const Ladder ladder(more);
  CHECK_CONTAINS(ladder.fit({ladder.model + ",fields=relative"})["explanations"].dump(),
                 "IXIIIX + IYIIIY");
}

BOOST_AUTO_TEST_CASE(alike_couplings_are_found_from_times_that_resolve_nothing) {
  Random random(0);
  Lab lab{.states = {"010101", "110010"},
          .bases = {"ZZZZZZ"},
          .times = even_times(2, 2, 6),
          .shots = 400};
  std::string ansatz = "parameter,pauli\n";
  for (std::size_t bond = 0; bond < 5; ++bond) {
    const double coupling = random.uniform(0.8, 1.25);
    for (const char axis : {'X', 'Y', 'Z'}) {
      lab.terms.emplace_back(std::string(6, 'I').replace(bond, 2, 2, axis), coupling);
      ansatz += fmt::format("J{},{}\n", bond, lab.terms.back().first);
    }
    lab.terms.emplace_back(std::string(6, 'I').replace(bond, 1, 1, 'Z'), random.uniform(-0.5, 0.5));
    ansatz += fmt::format("h{},{}\n", bond, lab.terms.back().first);
  }
  const Scratch scratch;
  const Result result =
      fit(lab.counts(0), {.model = "pauli:file=" + scratch.write("a.csv", ansatz)});
  BOOST_CHECK(lab.is_listed_in(result));
  BOOST_CHECK(!result.has("misfit"));
}

BOOST_AUTO_TEST_CASE(a_frequency_that_all_qubits_share_is_found) {
  const Ladder ladder;
  PauliSum sum = hopping(ladder.couplings);
  for (std::size_t site = 0; site < 6; ++site)
    sum.push_back({PauliString("Z", {site}), -(11 + 0.1 * static_cast<double>(site)) / 2});
  Bench bench;
  bench.row("time,state,observable,value");
  for (const double time : even_times(0.2, 0.2, 15)) {
    const Amplitudes ket = evolve(sum, State::from_label("+00000").amplitudes(), time);
    for (const char* axis : {"X", "Y", "Z"}) {
      for (std::size_t site = 0; site < 6; ++site)
        bench.row("{},+00000,{}{},{}", time, axis, site, mean_of(PauliString(axis, {site}), ket));
    }
  }
  const Json result = bench.fit({ladder.model + ",fields=each"});
  CHECK_WITHIN_PERCENT(value_of(result, "delta[5]"), 11.5, 1e-6);
  CHECK_WITHIN_PERCENT(value_of(result, "J[0,1]"), -1.1, 1e-6);
}

BOOST_AUTO_TEST_CASE(gates_and_a_swept_ramp_work_on_40_qubits) {
  // A pulse puts half an excitation on a pair that only the ramp couples. It swaps by the area.
  Bench bench;
  bench.steps =
      "sequence,duration,gate,angle,drive\nswap,,X7,pi/2,\nswap,,Y30,,\nswap,time,,,0..amp\n";
  bench.row("sequence,amp,time,state,observable,value");
  for (const double amp : {0.37, 1.0}) {
    for (const double time : even_times(0.5, 0.5, 8)) {
      bench.row("swap,{},{},{},Z8,{}", amp, time, excited(40, {}),
                1 - std::pow(std::sin(1.3 * amp * time / 2), 2));
    }
  }
  const std::string ansatz =
      bench.scratch->write("a.csv", "parameter,pauli,weight\nJ,X7 X8,0.5\nJ,Y7 Y8,0.5\n");
  check_exact(bench.fit({"--model=pauli:file=" + ansatz, "--control=amp", "--set=J = g*drive",
                         "--bound=g=0.."}),
              {{"g", 1.3}});
}

BOOST_AUTO_TEST_CASE(wide_bit_strings_keep_their_excitation_and_fit_back) {
  const Scratch scratch;
  const Words simulation{"simulate",
                         "--hamiltonian",
                         chain_file(scratch, 30),
                         "--state",
                         excited(30, {12}),
                         "--basis=each Z",
                         "--schedule=uniform:step=0.4,count=8",
                         "--shots=500"};
  const Finished ideal = takens::test::takens(simulation);
  CHECK_CONTAINS(ideal.err, "`sector`");
  std::istringstream lines(output_of(ideal));
  std::string line;
  std::getline(lines, line);
  std::size_t rows = 0;
  for (; std::getline(lines, line); ++rows)
    BOOST_CHECK_EQUAL(std::ranges::count(line.substr(line.rfind('Z'), 32), '1'), 1);
  BOOST_CHECK_GT(rows, 40);

  Words misread = simulation;
  misread.emplace_back("--readout=0.01,0.08");
  const Bench bench{output_of(takens::test::takens(misread))};
  const Json result =
      bench.fit({"--model=xy:lattice=30,boundary=open", "--readout=0.01,0.08", "--bound=J=0.."});
  BOOST_CHECK_EQUAL(result["findings"], Json::array());
  BOOST_CHECK_SMALL(value_of(result, "J") - 1, 4 * result["parameters"][0]["stderr"].get<double>());
}

BOOST_AUTO_TEST_CASE(a_state_file_may_list_a_few_amplitudes_of_many_qubits) {
  // (|10…0> + i |01…0>) / √2 flows from the second site into the first: its indices are 2^79, 2^78.
  Bench bench;
  const std::string states = bench.scratch->write(
      "s.csv",
      "state,index,re,im\nw,604462909807314587353088,1,0\nw,302231454903657293676544,0,1\n");
  bench.row("time,state,observable,value");
  for (const double time : even_times(0.2, 0.3, 9))
    bench.row("{},w,Z0,{}", time, -std::sin(2 * 0.9 * time));
  const std::string ansatz =
      bench.scratch->write("a.csv", "parameter,pauli,weight\nJ,X0 X1,0.5\nJ,Y0 Y1,0.5\n");
  check_exact(bench.fit({"--states", states, "--qubits=80", "--model=pauli:file=" + ansatz}),
              {{"J", 0.9}});
}

BOOST_AUTO_TEST_CASE(a_design_takes_the_sectors_and_a_refusal_says_why_not) {
  const Scratch scratch;
  Words plan{"design",
             "--hamiltonian",
             chain_file(scratch, 40),
             "--state",
             excited(40, {20}),
             "--observable=each Z",
             "--schedule=uniform:step=0.5,count=24"};
  CHECK_CONTAINS(takens::test::takens(plan).err, "the parameter");
  plan.emplace_back("--model=xy:lattice=40,boundary=open,couplings=each");
  const std::string text = output_of(takens::test::takens(plan));
  CHECK_CONTAINS(text, "`sector`");
  CHECK_CONTAINS(text, "gauge");
}
