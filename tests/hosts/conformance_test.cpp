#include <boost/test/unit_test.hpp>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "support/files.hpp"
#include "support/process.hpp"
#include "takens/framework/registry.hpp"

namespace takens::test {
namespace {

using Json = nlohmann::json;
using Words = std::vector<std::string>;

std::string broken_folder(const std::string& name) { return build_path("tests/broken/" + name); }
std::string broken(const std::string& name) {
  return broken_folder(name) + "/broken-" + name + ".so";
}
std::string bundled(const std::string& name) {
  return bundled_plugin_folder() + "/" + name + ".so";
}

Finished conformance(Words arguments, const Launch& launch = {}) {
  arguments.insert(arguments.begin(), build_path("bin/takens-conformance"));
  return run(arguments, launch);
}

/// The last check of the first plugin, as "status: message". The run must have failed.
std::string last_failure(Words arguments) {
  arguments.insert(arguments.end(), {"--json", "-"});
  const Finished finished = conformance(arguments);
  BOOST_TEST(finished.status == 1);
  const Json report = Json::parse(finished.out);
  BOOST_TEST(!report.at("passed").get<bool>());
  const Json& check = report.at("plugins").at(0).at("checks").back();
  return check.at("status").get<std::string>() + ": " + check.at("message").get<std::string>();
}

std::string caught(const std::string& kind, const std::string& fault, const std::string& check) {
  return last_failure({broken(kind), "--example", "fault=" + fault, "--check", check});
}

Finished fit_rabi(Words arguments) {
  const Scratch scratch;
  const std::string rows = "time,state,Z\n0.1,0,0.98\n0.3,0,0.825\n0.7,0,0.17\n1.2,0,-0.737\n";
  arguments.insert(arguments.begin(), {"fit", scratch.write("rabi.csv", rows)});
  return takens(arguments);
}

BOOST_AUTO_TEST_CASE(every_bundled_plugin_conforms) {
  const Finished finished = conformance({"--json", "-"}, {.directory = "/"});
  const Json report = Json::parse(finished.out);
  BOOST_TEST(finished.status == 0);
  BOOST_TEST(report.at("plugins").size() == Registry().all().size());
  for (const Json& plugin : report.at("plugins")) {
    BOOST_TEST(plugin.at("checks").size() >= 7);
    for (const Json& check : plugin.at("checks")) {
      const auto status = check.at("status").get<std::string>();
      BOOST_CHECK_MESSAGE(status == "pass" || status == "skip",
                          plugin.at("library").dump() + ": " + check.dump());
    }
  }
}

BOOST_AUTO_TEST_CASE(the_broken_plugins_conform_without_their_faults) {
  const Finished finished =
      conformance({broken("model"), broken("observable"), broken("schedule"), broken("loss"),
                   broken("optimizer"), "--example", "fault=none"});
  BOOST_TEST(finished.status == 0);
  CHECK_CONTAINS(finished.out, "5 of 5 plugin(s) conform");
}

BOOST_AUTO_TEST_CASE(the_handshake_catches_incompatible_libraries) {
  const Scratch scratch;
  CHECK_CONTAINS(last_failure({broken("abi")}), "built for ABI 2");
  CHECK_CONTAINS(last_failure({broken("armadillo")}), "another Armadillo layout");
  CHECK_CONTAINS(last_failure({broken("no-entry")}), "lacks the symbol takens_plugin");
  CHECK_CONTAINS(last_failure({broken("undefined")}), "defined_nowhere");
  CHECK_CONTAINS(last_failure({broken("load-crash")}), "crash: it died of signal 6");
  CHECK_CONTAINS(last_failure({scratch.write("junk.so", "junk")}), "junk.so is no usable plugin");
}

BOOST_AUTO_TEST_CASE(the_common_checks_bite) {
  CHECK_CONTAINS(last_failure({broken("default"), "--check", "declaration"}),
                 "default is not valid");
  CHECK_CONTAINS(caught("model", "fussy", "options"), "should work or be an InputError");
  CHECK_CONTAINS(caught("model", "crash", "outputs"), "crash: it died of signal 11");
  CHECK_CONTAINS(caught("model", "exit", "outputs"), "crash: it ended the process");
  CHECK_CONTAINS(caught("model", "exception", "outputs"), "it throws: the flux");
  CHECK_CONTAINS(caught("model", "alien", "outputs"), "no std::exception");
  CHECK_CONTAINS(caught("model", "chatter", "outputs"), "writes to standard output");
  CHECK_CONTAINS(caught("model", "nan", "outputs"), "value 0 of 18 is unwritten or not finite");
  CHECK_CONTAINS(caught("model", "unwritten", "outputs"), "value 17 of 18 is unwritten");
  CHECK_CONTAINS(caught("model", "drift", "repeatable"), "another result the second time");
  CHECK_CONTAINS(caught("model", "shared-state", "threads"), "while other threads call");
  CHECK_CONTAINS(last_failure({broken("model"), "--example", "hang", "--check", "outputs",
                               "--time-limit", "2"}),
                 "timeout: it was still running");
}

BOOST_AUTO_TEST_CASE(the_model_checks_bite) {
  CHECK_CONTAINS(caught("model", "twins", "model.structure"), "two parameters are named x");
  CHECK_CONTAINS(caught("model", "refusal", "model.structure"), "refuses every experiment");
  CHECK_CONTAINS(caught("model", "inverse", "model.inverse"), "misses a random point");
  CHECK_CONTAINS(caught("model", "chain-rule", "model.coefficients"), "derivative by z is 0.1");
  CHECK_CONTAINS(caught("model", "jacobian", "model.derivatives"), "derivative by z is 0.001");
  CHECK_CONTAINS(caught("model", "singular", "model.derivatives"), "differentiate() at H = 0");
  CHECK_CONTAINS(caught("model", "gradient", "model.derivatives"), "gradient() is");
  CHECK_CONTAINS(caught("model", "rate", "model.derivatives"), "time_derivative() is");
  CHECK_CONTAINS(caught("model", "half-speed", "model.hamiltonian"),
                 "and traits().accuracy is 1e-10");
  CHECK_CONTAINS(caught("model", "optimist", "model.hamiltonian"), "and it estimates 0");
  CHECK_CONTAINS(caught("model", "gateless", "model.sequences"), "from the Schrödinger equation");
  CHECK_CONTAINS(caught("model", "fixed-length", "model.sequences"), "from its finite difference");
  CHECK_CONTAINS(caught("model", "forgetful", "model.sequences"), "from predict()");
  CHECK_CONTAINS(caught("model", "lifetime", "model.structure"), "y, which is no parameter");
  CHECK_CONTAINS(last_failure({broken("wrapper"), "--check", "model.wrapper"}),
                 "with around=lindblad, decay[0] has no effect");
}

BOOST_AUTO_TEST_CASE(the_checks_of_observables_schedules_and_losses_bite) {
  CHECK_CONTAINS(caught("observable", "outside", "observable.valid"), "qubit 1 of a system of 1");
  CHECK_CONTAINS(caught("observable", "constant", "observable.range"), "tells nothing");
  CHECK_CONTAINS(caught("schedule", "unordered", "schedule.times"), "0.1 after 0.2");
  CHECK_CONTAINS(caught("schedule", "empty", "schedule.times"), "gives 0 times");
  CHECK_CONTAINS(caught("schedule", "infinite", "schedule.times"), "the time inf");
  CHECK_CONTAINS(caught("loss", "biased", "loss.minimum"), "at the data, not 0");
  CHECK_CONTAINS(caught("loss", "flat", "loss.minimum"), "no larger");
  CHECK_CONTAINS(caught("loss", "slope", "loss.derivatives"), "its slope is 2");
  CHECK_CONTAINS(caught("loss", "logarithm", "outputs"), "not finite");
}

BOOST_AUTO_TEST_CASE(the_optimizer_checks_bite) {
  CHECK_CONTAINS(caught("optimizer", "lazy", "optimizer.solves"), "on a bowl it ends");
  CHECK_CONTAINS(caught("optimizer", "boastful", "optimizer.solves"), "several minima");
  CHECK_CONTAINS(caught("optimizer", "trespass", "optimizer.bounds"), "outside the bounds");
  CHECK_CONTAINS(caught("optimizer", "overdraft", "optimizer.budget"), "on a budget of 0");
  CHECK_CONTAINS(caught("optimizer", "deaf", "optimizer.stop"), "asked to stop");
  CHECK_CONTAINS(caught("optimizer", "mute", "optimizer.summary"), "doesn't say why");
  CHECK_CONTAINS(caught("optimizer", "liar", "optimizer.summary"), "it reports -1");
  CHECK_CONTAINS(caught("optimizer", "gullible", "optimizer.trouble"), "every value is NaN");
  CHECK_CONTAINS(caught("optimizer", "swallow", "optimizer.trouble"), "swallows an error");
}

BOOST_AUTO_TEST_CASE(a_library_that_crashes_on_the_path_spoils_no_other) {
  const Finished finished =
      conformance({"--check", "declaration"},
                  {.environment = {{"TAKENS_PLUGIN_PATH", broken_folder("load-crash")}}});
  BOOST_TEST(finished.status == 1);
  CHECK_CONTAINS(finished.out, "FAIL  " + broken("load-crash"));
  CHECK_CONTAINS(finished.out, " passed, 1 failed, with seed 0");
}

BOOST_AUTO_TEST_CASE(the_seed_fixes_the_inputs) {
  const auto message = [](const std::string& seed) {
    return last_failure(
        {broken("model"), "--example", "half-speed", "--check", "*.hamiltonian", "--seed", seed});
  };
  BOOST_TEST(message("5") == message("5"));
  BOOST_TEST(message("5") != message("6"));
}

BOOST_AUTO_TEST_CASE(bad_usage_is_refused) {
  const auto refusal = [](const Words& arguments) {
    const Finished finished = conformance(arguments);
    BOOST_TEST(finished.status == 2);
    return finished.err;
  };
  CHECK_CONTAINS(refusal({"absent.so"}), "absent.so is not a file");
  CHECK_CONTAINS(refusal({"--check", "thread"}), "choose from handshake, declaration");
  CHECK_CONTAINS(refusal({"--seed=-1"}), "expected a whole number");
  CHECK_CONTAINS(refusal({"--time-limit", "0"}), "above 0");
  CHECK_CONTAINS(refusal({"--nonsense"}), "--help");
  CHECK_CONTAINS(refusal({broken("loss"), "--check", "model.*"}), "nothing to run");
  CHECK_CONTAINS(refusal({broken("loss"), "--json", broken("loss")}), "would replace a library");
}

BOOST_AUTO_TEST_CASE(options_are_taken_in_every_released_form) {
  const Scratch scratch;
  const std::string config =
      scratch.write("config", "check = loss.minimum\nseed = 5\nquiet = no\n");
  const std::string out =
      output_of(conformance({bundled("loss-mse"), "--check=declaration", "--verb", "--seed",
                             "18446744073709551615", "--time-limit=inf", "--config", config}));
  for (const char* part : {"declaration", "loss.minimum", "with seed 18446744073709551615"}) {
    CHECK_CONTAINS(out, part);
  }
  BOOST_TEST(!contains(out, "loss.derivatives"));
}

BOOST_AUTO_TEST_CASE(the_manual_lists_every_check) {
  const std::string manual = read_text(source_path("docs/plugin-contracts.md"));
  std::istringstream lines(conformance({"--list"}).out);
  std::size_t count = 0;
  for (std::string line; std::getline(lines, line); ++count) {
    const std::string name = line.substr(0, line.find(' '));
    BOOST_CHECK_MESSAGE(contains(manual, "| `" + name + "` |"), name + " is not in the manual");
  }
  BOOST_TEST(count > 0);
}

BOOST_AUTO_TEST_CASE(a_plugin_that_throws_in_a_fit_is_named) {
  for (const std::string kind : {"model", "loss", "optimizer"}) {
    const Finished finished =
        fit_rabi({"--plugin-path", broken_folder(kind), "--" + kind, "broken:fault=exception"});
    BOOST_TEST(finished.status == 1);
    CHECK_CONTAINS(finished.err, kind + " 'broken' failed: the flux is out of range");
  }
}

BOOST_AUTO_TEST_CASE(unusable_libraries_are_warnings_and_the_rest_works) {
  const Scratch folder;
  folder.write("junk.so", "junk");
  Words arguments{"--model", "pauli:terms=X", "--json", "-", "--plugin-path", folder.path()};
  const Words unusable{"abi", "armadillo", "no-entry", "undefined"};
  for (const auto& name : unusable) arguments.push_back("--plugin-path=" + broken_folder(name));
  const Finished finished = fit_rabi(arguments);
  BOOST_TEST_REQUIRE(finished.status == 0);
  CHECK_CONTAINS(finished.err, "junk.so is no usable plugin");
  for (const auto& name : unusable) CHECK_CONTAINS(finished.err, broken(name));
  const double drive = Json::parse(finished.out).at("parameters").at(0).at("value");
  BOOST_TEST(std::abs(std::abs(drive) - 1) < 1e-2);
}

BOOST_AUTO_TEST_CASE(duplicates_name_both_files) {
  const Scratch folder;
  std::filesystem::copy_file(bundled("model-dense"), folder.path("copy.so"));
  const Finished fitted = fit_rabi({"--plugin-path", folder.path()});
  const Finished checked = conformance({"--plugin-path", folder.path(), "--check", "handshake"});
  BOOST_TEST(fitted.status == 2);
  BOOST_TEST(checked.status == 1);
  for (const std::string& said : {fitted.err, checked.out}) {
    CHECK_CONTAINS(said, bundled("model-dense"));
    CHECK_CONTAINS(said, "copy.so");
  }
}

}  // namespace
}  // namespace takens::test
