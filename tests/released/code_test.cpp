// Plugins and programs that were written against a release work with today's takens.
#include <dlfcn.h>
#include <fmt/core.h>

#include <boost/core/demangle.hpp>
#include <boost/test/unit_test.hpp>
#include <set>
#include <sstream>

#include "support/files.hpp"
#include "support/json.hpp"
#include "takens/framework/workshop.hpp"
#include "takens/observable.hpp"

namespace takens::test {
namespace {

using Words = std::vector<std::string>;

std::string built(const std::string& name) { return build_path("tests/released/" + name); }

const Words versions{"0.1", "0.2"};

/// The types whose layout in the program layout-NAME is not that of the release.
std::set<std::string> changed_types(const std::string& name, const std::string& version) {
  const std::string layout = output_of(run({built("bin/layout-" + name)}));
  std::istringstream lines(output_of(run({built("bin/layout-" + version)})));
  std::set<std::string> changed;
  for (std::string line; std::getline(lines, line);) {
    if (!contains(layout, line + '\n')) changed.insert(line.substr(0, line.find(": ")));
  }
  return changed;
}

BOOST_AUTO_TEST_CASE(the_frozen_types_keep_their_layout) {
  for (const std::string& version : versions) {
    for (const std::string& type : changed_types("today", version)) {
      BOOST_ERROR(type << " has changed, which breaks built plugins: add an extension instead");
    }
    // Otherwise layout.cpp lacks a member of the release, and would not notice another beside it.
    BOOST_TEST(!contains(output_of(run({built("bin/layout-" + version)})), "and more"));
  }
}

BOOST_AUTO_TEST_CASE(a_new_member_or_virtual_method_is_noticed) {
  BOOST_TEST(changed_types("altered", versions.back()) ==
                 std::set<std::string>({"Experiment", "Loss", "Point"}),
             boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(the_sdk_exports_all_that_the_releases_did) {
  void* sdk = dlopen(build_path("lib/libtakens_sdk.so.1").c_str(), RTLD_NOW);
  BOOST_REQUIRE(sdk != nullptr);
  for (const std::string& version : versions) {
    std::istringstream symbols(read_text(released("sdk-symbols.txt", version)));
    for (std::string symbol; symbols >> symbol;) {
      BOOST_CHECK_MESSAGE(dlsym(sdk, symbol.c_str()) != nullptr,
                          boost::core::demangle(symbol.c_str()) << " is gone");
    }
  }
}

BOOST_AUTO_TEST_CASE(their_templates_conform) {
  for (const std::string& version : versions) {
    Words command{build_path("bin/takens-conformance")};
    for (const char* kind : {"model", "observable", "schedule", "loss", "optimizer"})
      command.push_back(built(fmt::format("plugins-{0}/old-{1}-{0}.so", version, kind)));
    CHECK_CONTAINS(output_of(run(command)), "5 of 5 plugin(s) conform");
  }
}

BOOST_AUTO_TEST_CASE(the_wrapper_of_release_0_2_conforms) {
  CHECK_CONTAINS(output_of(run({build_path("bin/takens-conformance"),
                                built("plugins-0.2/old-depolarised.so")})),
                 "1 of 1 plugin(s) conform");
}

void simulate_and_fit_with_templates(const std::string& version) {
  const Scratch scratch;
  const Launch launch{.directory = scratch.path(),
                      .environment = {{"TAKENS_PLUGIN_PATH", built("plugins-" + version)}}};
  scratch.write("truth.csv", "pauli,coefficient\nXX,0.7\nYY,0.7\nZZ,0.7\nZI,0.3\nIZ,-0.5\n");
  output_of(takens({"simulate", "--hamiltonian", "truth.csv", "--state", "+0", "--state", "1r",
                    "--observable", "old-observable:axis=X", "--observable", "YI", "--schedule",
                    "old-schedule:count=12", "-o", "data.csv"},
                   launch));
  const std::map<std::string, double> truth{{"J", 0.7}, {"h[0]", 0.3}, {"h[1]", -0.5}};
  for (const char* model : {"old-model", "cluster:inner=old-model"}) {
    const Json result = json_of({"fit", "data.csv", "--model", model, "--loss", "old-loss",
                                 "--optimizer", "multistart:inner=old-optimizer"},
                                launch);
    BOOST_TEST(result.at("parameters").size() == truth.size());
    for (const auto& [name, value] : truth) BOOST_CHECK_SMALL(value_of(result, name) - value, 1e-8);
  }
}

BOOST_AUTO_TEST_CASE(their_templates_simulate_and_fit_together) {
  for (const std::string& version : versions) simulate_and_fit_with_templates(version);
}

BOOST_AUTO_TEST_CASE(the_first_name_of_the_plugin_factory_still_serves) {
  const Registry registry;
  Inputs inputs;
  // Like a program's own forward declaration, the word `class` would not compile with an alias.
  const class Workshop workshop(registry, inputs, {{2}});
  const auto born = workshop.make<Observable>("born:basis=ZZ");
  BOOST_TEST(born->measurement().size() == 4U);
}

BOOST_AUTO_TEST_CASE(their_example_programs_build_with_todays_headers_and_fit) {
  for (const std::string& version : versions)
    CHECK_CONTAINS(output_of(run({built("bin/fit-in-memory-" + version)})), "drive: 1.5 rad/us");
}

}  // namespace
}  // namespace takens::test
