// --select on the command line, the model `local`, and studies that select.
#include <boost/test/unit_test.hpp>
#include <filesystem>
#include <set>

#include "support/bench.hpp"
#include "support/lab.hpp"

using namespace takens;
using namespace takens::test;

namespace {

using Names = std::set<std::string>;

/// Means of single qubits, under a field, a coupling and one that is `faint`.
struct Pair : Bench {
  explicit Pair(double sigma, double offset = 0, double faint = 0) {
    const PauliSum sum{{PauliString("X", {0}), 0.7},
                       {PauliString("ZY", {0, 1}), -0.9},
                       {PauliString("ZZ", {0, 1}), faint}};
    Random random(1);
    row("time,state,observable,value{}", sigma > 0 ? ",sigma" : "");
    for (const char* state : {"0+", "r1", "+l"}) {
      for (const double time : {0.2, 0.5, 0.9, 1.4, 2.1}) {
        const Amplitudes ket = evolve(sum, State::from_label(state).amplitudes(), time + offset);
        for (const std::string label : {"XI", "YI", "ZI", "IX", "IY", "IZ"}) {
          row("{},{},{},{}{}", time, state, label,
              mean_of(Notation{2}.parse(label), ket) + std::abs(sigma) * random.normal(),
              sigma > 0 ? fmt::format(",{}", sigma) : "");
        }
      }
    }
  }
};

Names kept_of(const Json& result) { return result["selection"]["kept"].get<Names>(); }

std::vector<std::string> parameters_of_local(const std::string& options, std::size_t qubits) {
  const Scratch scratch;
  scratch.write("star.csv", "a,b\n0,1\n2,0\n0,3\n1,0\n");
  scratch.write("h.csv", "pauli,coefficient\nZ0,1\n");
  const Json design = json_of({"design", "--hamiltonian=h.csv", "--model=local:" + options,
                               "--qubits=" + std::to_string(qubits), "--observable=Z0",
                               "--state=" + std::string(qubits, '+'), "--schedule=list:times=0.1"},
                              {scratch.path()});
  std::vector<std::string> names;
  for (const Json& own : design["parameters"]) names.push_back(own["name"]);
  return names;
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_summary_ends_with_a_command_that_gives_the_same_fit) {
  const Pair pair(0.01, 0.1);
  const std::string name = "it's $HOME; -x.csv";
  pair.scratch->write(name, pair.data);
  pair.scratch->write("options", "seed = 5\nselect =\n");
  const Launch there{pair.scratch->path()};
  const std::string summary = output_of(takens::test::takens(
      {"fit", name, "--config=options", "--json=chosen.json", "--prep-error=0", "--skip=decay"},
      there));
  const std::string command = summary.substr(summary.rfind("  takens fit"));
  CHECK_CONTAINS(command, "--seed 5");
  const Json chosen = Json::parse(read_text(pair.scratch->path("chosen.json")));
  BOOST_TEST((kept_of(chosen) == Names{"XI", "ZY", "time_offset"}));
  BOOST_TEST(!contains(chosen["selection"]["dropped"].dump(), "prep_error"));
  const Json direct = Json::parse(output_of(run(
      {"bash", "-c", "PATH=\"$1:$PATH\"; " + command.substr(0, command.size() - 1) + " --json -",
       "bash", build_path("bin")},
      there)));
  BOOST_TEST(!direct.contains("selection"));
  BOOST_TEST(direct["parameters"] == chosen["parameters"]);
}

BOOST_AUTO_TEST_CASE(data_that_state_no_noise_are_judged_by_their_residuals) {
  const Json exact = Pair(0, 0, 1e-6).fit({"--select"});
  BOOST_TEST((kept_of(exact) == Names{"XI", "ZY", "ZZ"}));
  CHECK_WITHIN_PERCENT(value_of(exact, "ZZ"), 1e-6, 0.01);
  BOOST_TEST(exact["selection"]["steps"][0]["chi2"].is_null());
  BOOST_TEST((kept_of(Pair(-0.02).fit({"--select"})) == Names{"XI", "ZY"}));
}

BOOST_AUTO_TEST_CASE(a_third_partys_model_has_its_parameters_chosen) {
  Bench bench;
  bench.row("time,state,observable,value,sigma");
  Random random(2);
  for (const double time : even_times(0.2, 0.2, 20)) {
    const double size = std::exp(-0.2 * time);
    for (const auto& [state, axis, value] : {std::tuple("+", "X", size * std::cos(2 * time)),
                                             {"+", "Y", size * std::sin(2 * time)},
                                             {"1", "Z", -size}})
      bench.row("{},{},{},{},0.01", time, state, axis, value + 0.01 * random.normal());
  }
  const Json result = bench.fit(
      {"--select", "--model=depolarised", "--plugin-path", build_path("tests/example-plugins")});
  BOOST_TEST(kept_of(result).size() == 2U, result["selection"]);
  BOOST_TEST(kept_of(result).contains("Z"));
  CHECK_CONTAINS(result["selection"]["command"].get<std::string>(), "--plugin-path");
}

BOOST_AUTO_TEST_CASE(the_powers_of_a_sweep_are_chosen) {
  Bench bench;
  bench.row("time,amp,state,observable,value,sigma");
  Random random(3);
  for (const double amp : {0.4, 0.7, 1.0, 1.3}) {
    for (const double time : even_times(0.15, 0.15, 12)) {
      const double angle = 2 * time * (1.5 * amp - 0.2 * amp * amp * amp);
      bench.row("{},{},0,Z,{},0.01", time, amp, std::cos(angle) + 0.01 * random.normal());
      bench.row("{},{},0,Y,{},0.01", time, amp, -std::sin(angle) + 0.01 * random.normal());
    }
  }
  const Json result =
      bench.fit({"--select", "--control=amp", "--set=X = a*amp + b*amp^2 + c*amp^3"});
  BOOST_TEST((kept_of(result) == Names{"a", "c"}), result["selection"]);
}

BOOST_AUTO_TEST_CASE(a_selection_resumes_and_is_the_same_on_any_number_of_threads) {
  const Pair pair(0.01, 0.1);
  const std::string file = pair.scratch->path("steps");
  const Json plain = pair.fit({"--select", "--threads=1"});
  const Json first = pair.fit({"--select", "--checkpoint", file});
  const std::string kept = read_text(file);
  BOOST_TEST(kept.size() > 1000U);
  const Json second = pair.fit({"--select", "--checkpoint", file});
  BOOST_TEST((read_text(file) == kept), "the second run has computed a step anew");
  for (const Json& other : {first, second}) {
    BOOST_TEST(other["parameters"] == plain["parameters"]);
    BOOST_TEST(other["selection"]["dropped"] == plain["selection"]["dropped"]);
  }
  CHECK_CONTAINS(pair.refusal({"--checkpoint", file}), "other options");
  CHECK_CONTAINS(pair.refusal({"--select", "--skip=XX", "--checkpoint", file}), "other options");
  CHECK_CONTAINS(pair.refusal({"--keep=XX"}), "give --select too");
}

BOOST_AUTO_TEST_CASE(local_has_the_strings_that_hang_together_on_its_graph) {
  // Three on each qubit, 9 on each edge, and 27 on each connected three.
  for (const auto& [options, qubits, count] : {std::tuple("weight=1", 4, 12),
                                               {"graph=all", 4, 12 + 6 * 9},
                                               {"graph=chain", 4, 12 + 3 * 9},
                                               {"graph=ring", 4, 12 + 4 * 9},
                                               {"graph=ring", 2, 15},
                                               {"weight=9", 3, 63},
                                               {"graph=chain,weight=3", 4, 12 + 3 * 9 + 2 * 27},
                                               {"graph=star.csv,weight=3", 4, 12 + 3 * 9 + 3 * 27},
                                               {"graph=star.csv,range=2", 4, 66}})
    BOOST_TEST(std::ssize(parameters_of_local(options, qubits)) == count, options);
  const auto chain = parameters_of_local("graph=chain,range=2", 10);
  BOOST_TEST(chain.size() == 183U);
  BOOST_TEST(std::ranges::count(chain, "X7 Z9") == 1);
  BOOST_TEST(std::ranges::count(chain, "X6 Z9") == 0);
}

BOOST_AUTO_TEST_CASE(a_faulty_graph_is_refused) {
  const Pair pair(0.01);
  for (const auto& [text, message] : {std::pair("a,b\n0,2\n", "has 0 to 1"),
                                      {"a,b\n1,1\n", "to itself"},
                                      {"a,b\n0,-1\n", "is no qubit"},
                                      {"a,b\n", "graph takes"}}) {
    CHECK_CONTAINS(pair.refusal({"--model=local:graph=" + pair.scratch->write("edges.csv", text)}),
                   message);
  }
  CHECK_CONTAINS(pair.refusal({"--model=local:graph=line"}), "all, chain, ring");
}

BOOST_AUTO_TEST_CASE(a_study_counts_the_mistakes_of_a_selection) {
  const Scratch scratch;
  const std::string file = scratch.write("study.json", R"({
    "format": 1, "trials": 6, "qubits": [1, 2], "history": false, "shots": 1000,
    "truth": {"few": {"count": [1, 3], "draw": {"uniform": [0.3, 1]}}},
    "states": ["product", "product", "product"],
    "measure": [{"observables": ["each X", "each Y", "each Z"], "schedule": "uniform:step=0.3,count=8"}],
    "fit": [{"select": true}],
    "arms": [{"name": "late", "truth": {"time_offset": 0.1}},
             {"name": "faint", "trials": 2, "qubits": 1,
              "truth": {"time_offset": 1e-9, "draw": {"X": 1, "Y": 0},
                        "few": {"count": 1, "among": ["Z"], "draw": {"uniform": [1e-9, 2e-9]}}}}]})");
  const Json arms = json_of({"study", file})["arms"];
  for (const std::size_t arm : {0, 1}) {
    BOOST_TEST(arms[arm]["trials"].size() == (arm == 0 ? 6U : 2U));
    for (const Json& trial : arms[arm]["trials"]) {
      BOOST_TEST(trial["missed_terms"] == arm);
      BOOST_TEST(trial["missed_effects"] == arm);
      BOOST_TEST(trial["invented_terms"] == 0);
    }
  }
  CHECK_CONTAINS(
      output_of(takens::test::takens({"study", "selection", "--arm=terms", "--trials=2"})),
      "true terms");
}
