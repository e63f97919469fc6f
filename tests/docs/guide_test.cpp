#include <boost/test/unit_test.hpp>
#include <cmath>
#include <filesystem>
#include <map>
#include <nlohmann/json.hpp>
#include <sstream>

#include "support/files.hpp"
#include "support/process.hpp"

using namespace takens::test;
using nlohmann::json;

namespace {

/// A folder like the top of the repository, as far as the examples go.
struct Checkout : Scratch {
  Checkout() {
    std::filesystem::copy(source_path("examples"), path("examples"),
                          std::filesystem::copy_options::recursive);
  }

  /// Runs each `sh` block of a page, and returns how many there were.
  int follow(const std::string& page, const std::string& folder = ".") const {
    std::istringstream lines(read_text(source_path(page)));
    int blocks = 0;
    for (std::string line; std::getline(lines, line);) {
      if (line != "```sh") continue;
      std::string script = "PATH=\"$1:$PATH\"\n";
      while (std::getline(lines, line) && line != "```") script.append(line).append("\n");
      const Finished done =
          run({"bash", "-e", "-c", script, "bash", build_path("bin")}, {.directory = path(folder)});
      BOOST_REQUIRE_MESSAGE(done.status == 0, script << done.out << done.err);
      ++blocks;
    }
    return blocks;
  }
};

/// A sound fit of 15 terms leaves one over 4 standard errors off about once in a thousand.
void check_solved(const json& result, const std::string& truth_file) {
  std::map<std::string, double> truth;
  std::istringstream lines(read_text(source_path(truth_file)));
  std::string line;
  for (std::getline(lines, line); std::getline(lines, line);) {
    truth[line.substr(0, line.find(','))] = std::stod(line.substr(line.find(',') + 1));
  }
  BOOST_CHECK_EQUAL(result.at("findings").dump(), "[]");
  BOOST_CHECK_EQUAL(result.at("time_unit").get<std::string>(), "us");
  for (const json& term : result.at("hamiltonian")) {
    const auto pauli = term.at("pauli").get<std::string>();
    const auto error = term.at("stderr").get<double>();
    BOOST_CHECK_LT(std::abs(term.at("coefficient").get<double>() - truth[pauli]), 4 * error);
    BOOST_CHECK_LT(error, 0.1);
    truth.erase(pauli);
  }
  BOOST_CHECK(truth.empty());
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_guide_leads_from_a_misfit_to_the_truth) {
  const Checkout checkout;
  BOOST_REQUIRE_GT(checkout.follow("docs/guide.md"), 0);
  const json first = json::parse(read_text(checkout.path("first.json")));
  BOOST_CHECK_EQUAL(first.at("findings").dump(), R"(["misfit"])");
  check_solved(json::parse(read_text(checkout.path("fit.json"))),
               "examples/driven-qubit-truth.csv");
  const std::string report = read_text(checkout.path("fit.html"));
  for (const char* part : {"No findings", "class=\"errors\"", "--readout 0.02,0.05"}) {
    BOOST_CHECK_MESSAGE(contains(report, part), part);
  }
  CHECK_CONTAINS(read_text(checkout.path("prediction.csv")), "time_us,");
}

BOOST_AUTO_TEST_CASE(the_page_on_selection_finds_the_examples_models) {
  const Checkout checkout;
  BOOST_REQUIRE_GT(checkout.follow("docs/selection.md"), 0);
  const auto result = [&](const char* file) { return json::parse(read_text(checkout.path(file))); };
  const auto kept = [&](const char* file) {
    return result(file).at("selection").at("kept").dump();
  };
  check_solved(result("qubit.json"), "examples/driven-qubit-truth.csv");
  BOOST_CHECK_EQUAL(kept("qubit.json"), R"(["X","Y","Z","readout","time_offset"])");
  BOOST_CHECK_EQUAL(kept("pair.json"), R"(["IY","IZ","XI","XX","XY","YY","ZI","ZZ"])");
  const json chain = result("chain.json");
  check_solved(chain, "examples/two-qubits-truth.csv");
  BOOST_CHECK_EQUAL(chain.at("parameters").size(), 7U);
  const json& steps = chain.at("selection").at("steps");
  for (std::size_t k = 1; k < steps.size(); ++k)
    BOOST_CHECK_LT(steps[k].at("chi2").get<double>(), steps[k - 1].at("chi2").get<double>() - 1);
}

BOOST_AUTO_TEST_CASE(a_plain_fit_solves_the_first_example) {
  const Finished done =
      takens::test::takens({"fit", source_path("examples/two-qubits.csv"), "--json", "-"});
  BOOST_REQUIRE_MESSAGE(done.status == 0, done.err);
  check_solved(json::parse(done.out), "examples/two-qubits-truth.csv");
}

BOOST_AUTO_TEST_CASE(the_examples_are_what_their_commands_make) {
  const Checkout checkout;
  const std::vector<std::string> files{"examples/two-qubits.csv", "examples/driven-qubit.csv"};
  for (const std::string& file : files) std::filesystem::remove(checkout.path(file));
  checkout.follow("examples/README.md");
  for (const std::string& file : files) {
    BOOST_CHECK_MESSAGE(read_text(checkout.path(file)) == read_text(source_path(file)),
                        file << " is stale: run the commands in examples/README.md");
  }
}

BOOST_AUTO_TEST_CASE(each_recipe_of_the_cookbook_gives_the_truth) {
  // As in examples/cookbook/README.md.
  const std::map<std::string, std::map<std::string, double>> truths{
      {"rabi", {{"g", 0.83}, {"gain[0]", -0.06}, {"baseline[0]", 0.21}}},
      {"ramsey", {{"Z", 1.9}, {"dephasing[0]", 0.07}, {"prep_rotation_z[0]", 0.4}}},
      {"t1", {{"decay[0]", 0.025}, {"readout_p01[0]", 0.05}}},
      {"echo", {{"dephasing[0]", 0.02}}},
      {"chevron", {{"X", 0.04}, {"f0", 5.0043}}},
      {"zz", {{"ZZ", 0.35}, {"dephasing[0]", 0.03}}},
      {"cross-resonance", {{"a", -11}, {"b", 17}, {"c", -14}, {"ZZ", 0.4}}},
      {"rydberg", {{"C6", 5.42e6}}}};
  // Once as the data stand, and once as their commands make them.
  for (const bool remakes : {false, true}) {
    const Checkout checkout;
    if (remakes) checkout.follow("examples/cookbook/README.md");
    BOOST_REQUIRE_EQUAL(checkout.follow("docs/cookbook.md", "examples/cookbook"),
                        std::ssize(truths));
    for (const auto& [recipe, truth] : truths) {
      const json result =
          json::parse(read_text(checkout.path("examples/cookbook/" + recipe + ".json")));
      BOOST_CHECK_EQUAL(result.at("findings").dump(),
                        recipe == "ramsey" ? R"(["ambiguous"])" : "[]");
      std::size_t found = 0;
      for (const json& own : result.at("parameters")) {
        const auto known = truth.find(own.at("name"));
        if (known == truth.end()) continue;
        ++found;
        BOOST_CHECK_MESSAGE(std::abs(own.at("value").get<double>() - known->second) <
                                4 * own.at("stderr").get<double>(),
                            recipe << ": " << own);
      }
      BOOST_CHECK_EQUAL(found, truth.size());
    }
  }
}

BOOST_AUTO_TEST_CASE(the_page_on_calibration_shows_the_table_that_its_command_prints) {
  const Checkout checkout;
  BOOST_REQUIRE_EQUAL(checkout.follow("docs/calibration.md", "examples/cookbook"), 2);
  const std::string summary =
      output_of(::takens::test::takens({"fit", source_path("examples/cookbook/cross-resonance.csv"),
                                        "--by=amp", "--model=pauli:terms=IX+IZ+ZX+ZZ"}));
  CHECK_CONTAINS(read_text(source_path("docs/calibration.md")),
                 summary.substr(0, summary.find("  A standard error")));
}

BOOST_AUTO_TEST_CASE(the_examples_of_whole_chips_give_their_truths) {
  const Checkout checkout;
  BOOST_REQUIRE_EQUAL(checkout.follow("docs/whole-chips.md"), 2);
  const std::map<std::string, double> idle{
      {"hz", 0.15}, {"J", 0.03}, {"decay", 0.01}, {"dephasing", 0.02}};
  for (const std::string page : {"hopping", "idle"}) {
    const json result = json::parse(read_text(checkout.path(page + ".json")));
    BOOST_CHECK_EQUAL(result.at("findings").dump(), page == "idle" ? "[]" : R"(["ambiguous"])");
    for (const json& own : result.at("parameters")) {
      const std::string name = own.at("name");
      const double truth = page == "idle"     ? idle.at(name.substr(0, name.find('[')))
                           : name == "J[6,7]" ? 0.7
                                              : 1;
      BOOST_CHECK_MESSAGE(
          std::abs(own.at("value").get<double>() - truth) < 4 * own.at("stderr").get<double>(),
          own);
    }
  }
}
