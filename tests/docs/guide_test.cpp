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
  int follow(const std::string& page) const {
    std::istringstream lines(read_text(source_path(page)));
    int blocks = 0;
    for (std::string line; std::getline(lines, line);) {
      if (line != "```sh") continue;
      std::string script = "PATH=\"$1:$PATH\"\n";
      while (std::getline(lines, line) && line != "```") script.append(line).append("\n");
      const Finished done =
          run({"bash", "-e", "-c", script, "bash", build_path("bin")}, {.directory = path()});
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
