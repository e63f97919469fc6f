// A wrapper carries the physics of its inner model, or refuses it.
#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/files.hpp"
#include "support/process.hpp"
#include "takens/call.hpp"
#include "takens/framework/output.hpp"
#include "takens/framework/plugin_factory.hpp"
#include "takens/framework/simulate.hpp"
#include "takens/model.hpp"

namespace takens::test {
namespace {

const Registry& plugins() {
  static const Registry registry(
      {build_path("tests/released/plugins-0.1"), build_path("tests/example-plugins")});
  return registry;
}

Built<Model> make(const std::string& spec, std::size_t qubits, std::vector<double> times = {}) {
  Inputs inputs;
  inputs.provide("constant.csv", "parameter,pauli,weight\nx,X,1\nconstant,I,1\n");
  return PluginFactory(plugins(), inputs, {{qubits}, std::move(times)}).make<Model>(spec);
}

/// <Z> from |0> under H = `drive` X.
Dataset rabi(const std::string& model, double drive, std::map<std::string, double> parameters,
             std::vector<double> times) {
  Inputs inputs;
  return simulate({.notation = {1},
                   .hamiltonian = {{PauliString("X", {0}), drive}},
                   .model = model,
                   .parameters = std::move(parameters),
                   .states = {State::from_label("0")},
                   .measurements = {{"Z", Measurement::expectation({{PauliString("Z", {0}), 1}})}},
                   .times = std::move(times)},
                  plugins(), inputs);
}

Finished conformance(const std::string& library, std::vector<std::string> words = {}) {
  words.insert(words.begin(), {build_path("bin/takens-conformance"), build_path(library)});
  return run(words);
}

BOOST_AUTO_TEST_CASE(a_model_that_does_not_declare_its_dissipation_still_works_by_itself) {
  BOOST_CHECK_SMALL(
      rabi("damped", 1, {{"gamma", 1}}, {3}).records[0].value - std::exp(-3.0) * std::cos(6.0),
      1e-12);
}

BOOST_AUTO_TEST_CASE(wrappers_that_evolve_the_hamiltonian_refuse_it) {
  for (const std::string wrapper : {"cluster", "lindblad"}) {
    const std::string spec = wrapper + ":inner=damped,inner.";
    for (const char* option : {"gamma=rate", "gamma=number", "gamma=frequency", "accuracy=2"}) {
      CHECK_REFUSED(make(spec + option, 1), "its parameter gamma is no part of H");
    }
    CHECK_REFUSED(make(spec + "gamma=fixed", 1), "its predictions differ from exp(-iHt)");
    for (const char* option : {"accuracy=2", "accuracy=1.9", "weight=2"}) {
      CHECK_REFUSED(make(spec + "gamma=fixed,inner." + option, 2), "predictions differ");
    }
    // A rate of 1e-9 matters once the data last for 1e9.
    CHECK_REFUSED(make(spec + "gamma=fixed,inner.fixed=1e-9", 1, {0, 1e9}), "predictions differ");
    CHECK_REFUSED(make(wrapper + ":inner=depolarised", 1), "more than a Hamiltonian");
  }
  CHECK_REFUSED(make("cluster:inner=damped", 100), "its parameter gamma is no part of H");
  CHECK_REFUSED(make("cluster:inner=damped,inner.gamma=fixed", 12), "predictions differ");
}

BOOST_AUTO_TEST_CASE(they_still_take_closed_models_of_every_kind) {
  for (const std::string wrapper : {"cluster", "lindblad"}) {
    const Dataset data = rabi(wrapper + ":inner=damped,inner.gamma=none", 1, {}, {3});
    BOOST_CHECK_SMALL(data.records[0].value - std::cos(6.0), 1e-12);
    for (const char* inner :
         {"kak", "kak,inner.relaxed=false", "ising,inner.lattice=2,inner.evolution=strang",
          "cluster,inner.inner=dense", "old-model"}) {
      BOOST_CHECK_NO_THROW(make(wrapper + ":inner=" + inner, 2, {0, 5e-7, 1e-6, 4e-6}));
    }
    BOOST_CHECK_NO_THROW(make(wrapper + ":inner=pauli,inner.file=constant.csv", 1));
  }
}

BOOST_AUTO_TEST_CASE(a_spare_parameter_is_no_dissipation) {
  std::vector<std::string> warnings;
  CallContext call({.warn = [&](const std::string& text) { warnings.push_back(text); }});
  const std::string spec = "cluster:inner=damped,inner.gamma=spare";
  const Dataset data = call.run([&] { return rabi(spec, 1, {{"gamma", 1}}, {3}); });
  BOOST_CHECK_SMALL(data.records[0].value - std::cos(6.0), 1e-12);
  BOOST_TEST(warnings.empty());
  // Here the predictor can't be tried, so the user is told.
  call.run([&] { make(spec, 100); });
  BOOST_REQUIRE_EQUAL(warnings.size(), 1U);
  CHECK_CONTAINS(warnings[0], "gamma is no part of H, so it has no effect");
}

BOOST_AUTO_TEST_CASE(a_wrapper_that_uses_the_predictor_carries_the_truncation_error) {
  PauliSum chain;
  for (std::size_t site = 0; site < 8; ++site) {
    chain.push_back({PauliString("X", {site}), 1});
    if (site > 0) chain.push_back({PauliString("ZZ", {site - 1, site}), 1});
  }
  const auto chain_at = [&](std::vector<double> times) {
    Inputs inputs;
    return simulate({.notation = {8},
                     .hamiltonian = chain,
                     .model = "depolarised:inner=cluster,inner.radius=1",
                     .states = {State::from_label("00000000")},
                     .measurements = one_qubit_values(PauliString("Z", {3})),
                     .times = std::move(times)},
                    plugins(), inputs);
  };
  // To second order in the time, only the field turns the spin.
  BOOST_CHECK_SMALL(chain_at({0.01}).records[0].value - std::cos(0.02), 1e-6);
  CHECK_REFUSED(chain_at({1, 2, 3, 4}), "At radius 1 its predictions are off");
}

BOOST_AUTO_TEST_CASE(a_wrapper_that_uses_the_predictor_carries_the_dissipation) {
  const Dataset data =
      rabi("depolarised:inner=damped", 1, {{"gamma", 0.3}, {"depolarising", 0.2}}, {3});
  BOOST_CHECK_SMALL(data.records[0].value - std::exp(-1.5) * std::cos(6.0), 1e-12);
}

BOOST_AUTO_TEST_CASE(a_result_shows_the_lifetimes_that_the_model_defines) {
  Dataset data{.notation = {1}, .time_unit = "us"};
  for (int step = 1; step <= 20; ++step) {
    const double time = 0.2 * step;
    data.add(time, "0", "Z", std::exp(-time / 8) * std::cos(3 * time), 1e-4);
  }
  Inputs inputs;
  const Result result =
      fit(data, {.model = "depolarised:inner=pauli,inner.terms=X"}, plugins(), inputs);
  std::string text = to_text(result);
  std::erase(text, ' ');
  CHECK_CONTAINS(text, "T_mix8.000");
}

BOOST_AUTO_TEST_CASE(conformance_asks_for_closed_to_be_declared) {
  const auto check = [](const std::string& example) {
    return conformance("tests/released/plugins-0.1/old-damped.so",
                       {"--check", "model.closed", "--example", example});
  };
  for (const char* example :
       {"gamma=rate", "accuracy=2", "gamma=fixed", "gamma=fixed,accuracy=2"}) {
    const Finished finished = check(example);
    BOOST_TEST(finished.status == 1);
    CHECK_CONTAINS(finished.out, "make traits() return {.closed = false}");
  }
  BOOST_TEST(check("gamma=none").status == 0);
}

BOOST_AUTO_TEST_CASE(the_manuals_wrapper_conforms) {
  CHECK_CONTAINS(output_of(conformance("tests/example-plugins/model-depolarised.so")),
                 "1 of 1 plugin(s) conform");
}

}  // namespace
}  // namespace takens::test
