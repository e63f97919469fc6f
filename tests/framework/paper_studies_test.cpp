// A few trials of each of the paper's experiments, and of the protocols of labs.
#include <boost/test/unit_test.hpp>

#include "takens/framework/study.hpp"

namespace takens {
namespace {

std::vector<Arm> run(const std::string& name, std::size_t trials,
                     std::vector<std::string> arms = {}) {
  static const Registry registry;
  Inputs inputs;
  return run_study(name, {.trials = trials, .arms = std::move(arms)}, registry, inputs).arms;
}

BOOST_AUTO_TEST_CASE(the_default_solves_each_few_qubit_protocol) {
  for (const char* name : {"single-qubit", "relaxation", "two-qubit", "subsystem"}) {
    BOOST_TEST_INFO_SCOPE(name);
    BOOST_TEST(run(name, 5, {"default"}).at(0).solved == 5U);
  }
}

BOOST_AUTO_TEST_CASE(algorithm_1_and_the_subsystem_recipe_reach_rounding_error) {
  BOOST_TEST(run("single-qubit", 20, {"paper"}).at(0).error.median < 1e-13);
  BOOST_TEST(run("subsystem", 5, {"paper"}).at(0).error.median < 1e-13);
}

BOOST_AUTO_TEST_CASE(the_default_optimizer_solves_the_relaxed_models) {
  BOOST_TEST(run("relaxation", 20, {"default-relaxed"}).at(0).solved == 20U);
  BOOST_TEST(run("two-qubit", 6, {"default-kak"}).at(0).solved == 6U);
}

// Adam is a local search, and a third of the trials end in a wrong minimum.
BOOST_AUTO_TEST_CASE(adam_alone_reaches_the_papers_accuracy) {
  BOOST_TEST(run("relaxation", 40, {"paper-relaxed"}).at(0).error.median < 1e-6);
  const std::vector<Trial> trials = run("two-qubit", 6, {"paper"}).at(0).trials;
  BOOST_TEST(std::ranges::min(trials, {}, &Trial::error).error < 1e-4);
}

BOOST_AUTO_TEST_CASE(the_lattice_error_is_all_from_the_splitting) {
  for (const char* name : {"lattice-uniform", "lattice-disordered"}) {
    BOOST_TEST_INFO_SCOPE(name);
    const std::vector<Arm> arms = run(name, 1, {"paper", "default"});
    BOOST_TEST(arms.at(0).error.median > 0.01);
    BOOST_TEST(arms.at(0).error.median < 0.04);
    BOOST_TEST(arms.at(1).solved == 1U);
  }
}

BOOST_AUTO_TEST_CASE(fewer_times_than_parameters_recover_nothing) {
  BOOST_TEST(run("takens-bound", 2, {"14-times"}).at(0).solved == 0U);
}

BOOST_AUTO_TEST_CASE(lab_protocols_list_the_truth_and_flag_a_flaw) {
  for (const Arm& arm : run("lab-protocols", 4,
                            {"z-only", "hard-coarse", "hard-lindblad", "hard-spectator-xx",
                             "run-signal", "run-chevron", "run-echo", "run-ramp", "run-warm"})) {
    BOOST_TEST_INFO_SCOPE(arm.name);
    for (const Trial& trial : arm.trials) BOOST_TEST(trial.lists_truth);
  }
  // The judge must be able to fail: these data hold an offset that the model lacks.
  const Arm flawed = run("lab-protocols", 4, {"flaw-pulses"}).at(0);
  BOOST_TEST(flawed.solved < 4U);
  BOOST_TEST(flawed.silently_wrong == 0U);
  for (const Trial& trial : flawed.trials) BOOST_TEST(!trial.is_too_fast);
  BOOST_TEST(run("lab-protocols", 4, {"flaw-bend"}).at(0).solved < 4U);
}

}  // namespace
}  // namespace takens
