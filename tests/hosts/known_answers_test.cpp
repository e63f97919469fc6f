// Fits of published lab data, of data that SciPy made, and of random Hamiltonians, from a cold
// start.
#include <boost/test/unit_test.hpp>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "support/files.hpp"
#include "support/process.hpp"
#include "takens/framework/io.hpp"

namespace takens::test {
namespace {

using Json = nlohmann::json;

std::string shared_data(const std::string& name) { return source_path("../shared/data/" + name); }

boost::test_tools::assertion_result has_shared_data(boost::unit_test::test_unit_id /*unit*/) {
  boost::test_tools::assertion_result present(std::filesystem::exists(shared_data("lab")));
  if (!present) BOOST_TEST_MESSAGE("skipped: there is no ../shared/data");
  return present;
}

Json json_of(std::vector<std::string> arguments) {
  arguments.insert(arguments.end(), {"--json", "-"});
  const Finished finished = takens(arguments);
  BOOST_REQUIRE_MESSAGE(finished.status == 0, finished.err);
  return Json::parse(finished.out);
}

double value_of(const Json& result, const std::string& name) {
  for (const Json& parameter : result["parameters"]) {
    if (parameter["name"] == name) return parameter["value"];
  }
  return NAN;
}

double reduced_chi_square(const Json& result) {
  return result["goodness"]["statistic"].get<double>() / result["goodness"]["dof"].get<double>();
}

/// The relative errors of the answer and of each alternative.
std::vector<double> errors_of(const std::string& folder, const std::string& model) {
  const std::string path = shared_data("simulated/" + folder);
  const Json result =
      json_of({"fit", path + "/data.csv", "--states", path + "/states.csv", "--model", model});
  Inputs inputs;
  const HamiltonianFile truth = read_hamiltonian(inputs, path + "/truth.csv", Order::standard);
  Json solutions = result["alternatives"];
  BOOST_CHECK_EQUAL(result["findings"], solutions.empty() ? Json::array() : Json{"ambiguous"});
  solutions.insert(solutions.begin(), result);
  std::vector<double> errors;
  for (const Json& solution : solutions) {
    PauliSum sum;
    for (const Json& term : solution["hamiltonian"]) {
      sum.push_back(
          {Notation{truth.qubits}.parse(term["pauli"].get<std::string>()), term["coefficient"]});
    }
    errors.push_back(distance(sum, truth.terms) / norm(truth.terms));
  }
  return errors;
}

BOOST_AUTO_TEST_CASE(simulated_cases_come_back, *boost::unit_test::precondition(has_shared_data)) {
  BOOST_CHECK_SMALL(errors_of("subsystem", "dense")[0], 1e-8);
  BOOST_CHECK_SMALL(errors_of("nine-observables", "dense")[0], 1e-8);
  BOOST_CHECK_SMALL(
      errors_of("lattice-3x4", "ising:lattice=3x4,couplings=each,fields=each,axes=x")[0], 1e-8);
  const std::vector<double> four = errors_of("one-qubit-z-only", "dense");
  BOOST_CHECK_EQUAL(four.size(), 4U);
  BOOST_CHECK_SMALL(std::ranges::min(four), 1e-8);
}

BOOST_AUTO_TEST_CASE(cross_resonance_matches_what_its_authors_stored,
                     *boost::unit_test::precondition(has_shared_data)) {
  // Dutt et al., "Active Learning of Quantum System Hamiltonians yields Query Advantage".
  const Json result = json_of({"fit", shared_data("lab/cross-resonance.csv"), "--model",
                               "pauli:terms=IX+IY+IZ+ZX+ZY+ZZ", "--readout", "0.0078,0.0332",
                               "--time-offset", "fit"});
  for (const auto& [name, stored] : std::map<std::string, double>{{"IX", -4.568},
                                                                  {"IY", -1.465},
                                                                  {"IZ", -0.290},
                                                                  {"ZX", 6.500},
                                                                  {"ZY", 1.391},
                                                                  {"ZZ", 0.414}}) {
    BOOST_CHECK_SMALL(value_of(result, name) - stored, 0.05);
  }
  BOOST_CHECK_EQUAL(result["time_unit"], "us");
  BOOST_CHECK_EQUAL(result["goodness"]["dof"], 479);
  BOOST_CHECK_EQUAL(result["findings"], Json{"misfit"});
}

BOOST_AUTO_TEST_CASE(a_rydberg_pair_matches_an_independent_fit,
                     *boost::unit_test::precondition(has_shared_data)) {
  const Scratch scratch;
  const std::string ansatz = scratch.write(
      "ansatz.csv",
      "parameter,pauli,weight\nOmega,XI,0.5\nOmega,IX,0.5\nV,ZZ,0.25\nV,ZI,-0.25\nV,IZ,-0.25\n"
      "Delta,ZI,0.5\nDelta,IZ,0.5\n");
  const Json result = json_of({"fit", shared_data("lab/rydberg-pair.csv"), "--model",
                               "pauli:file=" + ansatz, "--readout", "0.03,0.09"});
  // To the digit that the SciPy fit is quoted to.
  BOOST_CHECK_SMALL(std::abs(value_of(result, "Omega")) - 15.9, 0.05);
  BOOST_CHECK_SMALL(std::abs(value_of(result, "V")) - 12.2, 0.05);
  BOOST_CHECK_SMALL(std::abs(value_of(result, "Delta")) - 1.0, 0.05);
  BOOST_CHECK_EQUAL(result["findings"], Json({"ambiguous", "misfit"}));
}

BOOST_AUTO_TEST_CASE(idle_transmons_match_their_paper,
                     *boost::unit_test::precondition(has_shared_data)) {
  // Shirizly, Misguich and Landa, PRL 132, 010601 (2024).
  BOOST_CHECK_GT(reduced_chi_square(
                     json_of({"fit", shared_data("lab/idle-transmon.csv"), "--model", "lindblad"})),
                 50);
  const Json hidden =
      json_of({"fit", shared_data("lab/idle-transmon-hidden.csv"), "--model",
               "lindblad:inner=pauli,inner.terms=ZI+ZZ", "--readout", "0.002,0.01"});
  BOOST_CHECK_SMALL(value_of(hidden, "ZI") / 0.15575 - 1, 0.01);
  BOOST_CHECK_SMALL(std::abs(value_of(hidden, "ZZ")) / 0.04751 - 1, 0.01);
  const Json three =
      json_of({"fit", shared_data("lab/idle-three-transmons.csv"), "--model",
               "lindblad:inner=pauli,inner.terms=ZII+IZI+IIZ+ZZI+IZZ", "--readout", "0.02,0.02"});
  BOOST_CHECK_SMALL(value_of(three, "ZZI") / -0.1239 - 1, 0.05);
  BOOST_CHECK_SMALL(value_of(three, "IZZ") / -0.0962 - 1, 0.05);
}

BOOST_AUTO_TEST_CASE(the_default_search_solves_random_hamiltonians) {
  const Json awkward = json_of({"study", "awkward-traces", "--trials", "10"});
  BOOST_CHECK_EQUAL(awkward["arms"].size(), 7U);
  for (const Json& arm : awkward["arms"]) BOOST_CHECK_MESSAGE(arm["solved"] == 10, arm["name"]);
  BOOST_CHECK_EQUAL(
      json_of({"study", "three-qubit", "--arm", "default", "--trials", "6"})["arms"][0]["solved"],
      6);
}

BOOST_AUTO_TEST_CASE(couplings_that_few_shots_barely_fix_do_not_run_off) {
  const Json arm = json_of(
      {"study", "error-bars-lattice", "--arm", "disordered-sparse", "--trials", "2"})["arms"][0];
  BOOST_CHECK_EQUAL(arm["solved"], 2);
}

BOOST_AUTO_TEST_CASE(error_bars_cover_the_truth) {
  for (const auto& [study, trials] :
       {std::pair("error-bars-one-qubit", 200), std::pair("error-bars-subsystem", 40)}) {
    const Json arm = json_of({"study", study, "--trials", std::to_string(trials)})["arms"][0];
    // Four standard errors, as if each trial gave only one independent interval.
    BOOST_CHECK_SMALL(arm["calibration"]["coverage"].get<double>() - 0.95,
                      4 * std::sqrt(0.95 * 0.05 / trials));
    BOOST_CHECK_SMALL(arm["calibration"]["scatter"].get<double>() - 1, 4 / std::sqrt(2 * trials));
    BOOST_CHECK_EQUAL(arm["silently_wrong"], 0);
  }
}

}  // namespace
}  // namespace takens::test
