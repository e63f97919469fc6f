// Fits of published lab data, and of data that SciPy made, from a cold start. The files are not
// part of the project; without them the whole suite is skipped.
#include <boost/test/unit_test.hpp>
#include <filesystem>
#include <numbers>
#include <set>
#include <sstream>

#include <fmt/core.h>
#include "support/bench.hpp"
#include "support/files.hpp"
#include "support/json.hpp"
#include "support/process.hpp"
#include "support/reading.hpp"
#include "takens/framework/io.hpp"
#include "takens/table.hpp"

namespace takens::test {
namespace {

std::string shared_data(const std::string& name) {
  const std::string folder = source_path("../shared/data/");
  if (!std::filesystem::exists(folder)) skip_suite("there is no ../shared/data");
  return folder + name;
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

BOOST_AUTO_TEST_CASE(simulated_cases_come_back) {
  BOOST_CHECK_SMALL(errors_of("subsystem", "dense")[0], 1e-8);
  BOOST_CHECK_SMALL(errors_of("nine-observables", "dense")[0], 1e-8);
  BOOST_CHECK_SMALL(
      errors_of("lattice-3x4", "ising:lattice=3x4,couplings=each,fields=each,axes=x")[0], 1e-8);
  const std::vector<double> four = errors_of("one-qubit-z-only", "dense");
  BOOST_CHECK_EQUAL(four.size(), 4U);
  BOOST_CHECK_SMALL(std::ranges::min(four), 1e-8);
}

BOOST_AUTO_TEST_CASE(a_real_data_set_is_read_whole) {
  const Reading lab({read_text(shared_data("lab/cross-resonance.csv"))});
  BOOST_TEST(lab.warnings.empty());
  BOOST_TEST(lab.data.records.size() == 81U * 2 * 3);
  for (const Record& record : lab.data.records) BOOST_TEST(record.shots == 512);
}

BOOST_AUTO_TEST_CASE(a_selection_finds_the_apparatus_of_cross_resonance) {
  const Json result = json_of({"fit", shared_data("lab/cross-resonance.csv"), "--select"});
  const Json& kept = result["selection"]["kept"];
  for (const char* effect : {"time_offset", "readout"})
    BOOST_TEST(std::ranges::count(kept, Json(effect)) == 1, effect << " is not in " << kept);
  // As Dutt et al. stored them.
  CHECK_WITHIN_PERCENT(value_of(result, "IX"), -4.568, 2);
  CHECK_WITHIN_PERCENT(value_of(result, "ZX"), 6.500, 2);
  // The control is only ever in 0 or 1, and the drive doesn't flip it.
  for (const std::string name : kept) BOOST_TEST((name[0] != 'X' && name[0] != 'Y'), name);
  BOOST_TEST(std::ranges::count(kept, Json("ZI")) == 0);
}

BOOST_AUTO_TEST_CASE(cross_resonance_matches_what_its_authors_stored) {
  // Dutt et al., "Active Learning of Quantum System Hamiltonians yields Query Advantage".
  const Json result = json_of({"fit", shared_data("lab/cross-resonance.csv"), "--model",
                               "pauli:terms=IX+IY+IZ+ZX+ZY+ZZ", "--readout", "0.0078,0.0332",
                               "--time-offset", "fit"});
  struct Reference {
    const char* name;
    double stored;  ///< by the authors
    double scipy;   ///< an independent maximum-likelihood fit of the same model, to three decimals
  };
  for (const auto [name, stored, scipy] : {Reference{"IX", -4.568, -4.592},
                                           {"IY", -1.465, -1.467},
                                           {"IZ", -0.290, -0.289},
                                           {"ZX", 6.500, 6.518},
                                           {"ZY", 1.391, 1.393},
                                           {"ZZ", 0.414, 0.412}}) {
    BOOST_TEST_CONTEXT(name) {
      // The SciPy fit itself is up to 0.53% from the stored values.
      BOOST_CHECK_SMALL(value_of(result, name) / stored - 1, 0.006);
      BOOST_CHECK_SMALL(value_of(result, name) - scipy, 0.0005);
    }
  }
  BOOST_CHECK_EQUAL(result["time_unit"], "us");
  BOOST_CHECK_EQUAL(result["goodness"]["dof"], 479);
  BOOST_CHECK_EQUAL(result["findings"], Json{"misfit"});
}

BOOST_AUTO_TEST_CASE(a_rydberg_pair_matches_an_independent_fit) {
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

BOOST_AUTO_TEST_CASE(idle_transmons_match_their_paper) {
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

BOOST_AUTO_TEST_CASE(a_graph_state_on_a_ring_gives_all_its_couplings) {
  const Json result =
      json_of({"fit", shared_data("lab/ring.csv"), "--states", shared_data("lab/ring-states.csv"),
               "--model", "lindblad:inner=pauli,inner.file=" + shared_data("lab/ring-ansatz.csv"),
               "--readout", "fit"});
  const std::string path = shared_data("lab/ring-couplings.csv");
  Table stated(path, read_text(path), {"a", "zz_khz"});
  std::size_t count = 0;
  for (; stated.next(); ++count) {
    const double fitted =
        value_of(result, "zz[" + std::string(stated.text(stated.column("a"))) + "]");
    CHECK_WITHIN_PERCENT(std::abs(fitted) / (2e-3 * std::numbers::pi),
                         std::abs(stated.number(stated.column("zz_khz"))), 10);
  }
  BOOST_CHECK_EQUAL(count, 12);
  BOOST_CHECK_LT(reduced_chi_square(result), 3);
}

BOOST_AUTO_TEST_CASE(a_cryoscope_trace_gives_its_frequency_and_no_alias) {
  // Qibocal's test data, and its own fit.
  const Json result = json_of({"fit", shared_data("lab/cryoscope.csv"), "--model=pauli:terms=Z",
                               "--time-offset=fit", "--readout=fit"});
  BOOST_CHECK_SMALL(value_of(result, "Z") - 1.174, 0.0005);
}

BOOST_AUTO_TEST_CASE(a_ramsey_pair_names_its_first_rows_and_gives_zz_without_them) {
  const std::string file = shared_data("lab/ramsey-zz.csv");
  const auto fit_of = [](const std::string& data) {
    return json_of(
        {"fit", data, "--model=lindblad:inner=pauli,inner.terms=ZI+ZZ", "--readout=fit"});
  };
  std::set<int> named;
  for (const Json& row : Json(fit_of(file)["outliers"])) named.insert(row["line"].get<int>());
  std::set<int> at_zero;
  std::string rest;
  std::istringstream lines(read_text(file));
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    if (line.starts_with("0,")) {
      at_zero.insert(number);
    } else {
      rest += line + '\n';
    }
  }
  BOOST_CHECK(named == at_zero);
  const Scratch scratch;
  const double kilohertz =
      4e6 * value_of(fit_of(scratch.write("rest.csv", rest)), "ZZ") / (2 * std::numbers::pi);
  // A SciPy fit is quoted as 278. The rival solution is at 310, and the alias at 1719.
  BOOST_CHECK_SMALL(std::abs(kilohertz) / 278 - 1, 0.02);
}

// The values below are those of fits by independent SciPy prototypes, to the digits quoted for
// them.

void check_near(const Json& result, const std::string& name, double expected, double factor = 1) {
  BOOST_TEST_CONTEXT(name) {
    CHECK_WITHIN_PERCENT(std::abs(factor * value_of(result, name)), expected, 1);
  }
}

Json lab_fit(const std::string& name, std::vector<std::string> options,
             bool has_sequences = false) {
  options.insert(options.begin(), {"fit", shared_data("lab/" + name + ".csv")});
  if (has_sequences)
    options.push_back("--sequences=" + shared_data("lab/" + name + "-sequences.csv"));
  return json_of(options);
}

BOOST_AUTO_TEST_CASE(raw_signals_match_the_prototypes) {
  const Json traces = lab_fit(
      "ramsey-signals", {"--by=trace", "--state=+", "--basis=X", "--prep-rotation=z",
                         "--model=lindblad:inner=pauli,inner.terms=Z,rates=dephasing"})["fits"];
  const std::vector<double> megahertz{5.0587, 1.2586, 1.2189, 1.2478, 0.2952, 1.2358};
  BOOST_REQUIRE_EQUAL(traces.size(), megahertz.size());
  for (std::size_t k = 0; k < traces.size(); ++k)
    check_near(traces[k], "Z", megahertz[k], 1e3 / std::numbers::pi);
  const std::vector<double> lifetimes{10257, 2632, 3256, 10343, 6889, 3238};
  for (std::size_t k = 0; k < traces.size(); ++k) {
    const Json lifetime = entry_of(traces[k]["derived"], "T2[0]");
    CHECK_WITHIN_PERCENT(lifetime["value"].get<double>(), lifetimes[k], 1);
  }
  check_near(lab_fit("rabi-amplitude", {"--state=0", "--model=pauli:terms=X", "--control=amplitude",
                                        "--set=X = g*amplitude/2", "--prep-rotation=x"}),
             "g", 0.739);
  const Json quadratures =
      lab_fit("cross-resonance-iq", {"--model=pauli:terms=IX+IY+IZ+ZX+ZY+ZZ", "--time-offset=fit"});
  check_near(quadratures, "IX", 3.932);
  check_near(quadratures, "ZX", 5.515);
}

BOOST_AUTO_TEST_CASE(sweeps_and_pulses_match_the_prototypes) {
  std::vector<std::string> sweep{"--model=pauli:terms=IX+IY+IZ+ZX+ZY+ZZ", "--control=amplitude",
                                 "--readout=fit", "--time-offset=fit"};
  for (const char* term : {"IX", "IY", "IZ", "ZX", "ZY", "ZZ"})
    sweep.push_back(fmt::format("--set={0} = a_{0}*amplitude + b_{0}*amplitude^2", term));
  const Json swept = lab_fit("cross-resonance-sweep", sweep);
  check_near(swept, "a_ZX", 26.29);
  check_near(swept, "b_ZX", 14.42);
  check_near(
      lab_fit("echo-zz",
              {"--model=lindblad:inner=pauli,inner.terms=ZZ,rates=dephasing", "--readout=fit"},
              true),
      "ZZ", 304.8, 4e6 / (2 * std::numbers::pi));
  const Json floquet =
      lab_fit("floquet",
              {"--model=lindblad:inner=pauli,inner.terms=X+Z,rates=dephasing",
               "--set=X = a*omega/2", "--set=Z = (b*delta + d)/2", "--readout=fit"},
              true);
  check_near(floquet, "a", 1.017);
  check_near(floquet, "b", 0.989);
  check_near(lab_fit("adiabatic-pair",
                     {"--model=pauli:file=" + shared_data("lab/adiabatic-pair-ansatz.csv"),
                      "--control=distance", "--set=Omega = omega", "--set=Delta = delta",
                      "--set=V = C6/distance^6", "--readout=fit"},
                     true),
             "C6", 4.92e6);
}

}  // namespace
}  // namespace takens::test
