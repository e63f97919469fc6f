#include <fmt/core.h>

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "support/files.hpp"
#include "support/lattices.hpp"
#include "support/process.hpp"

using namespace takens::test;

namespace {

using Words = std::vector<std::string>;

Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

struct NeedsMpi {
  NeedsMpi() {
    if (std::filesystem::exists(build_path("lib/takens/takens-mpi.so")) &&
        !find_program("mpirun").empty() && contains(run({"mpirun", "--version"}).out, "Open MPI")) {
      return;
    }
    skip_suite("Open MPI's mpirun or the MPI module is absent");
  }
};

/// Starts one rank for each command, on this machine alone. A hang ends as a failure.
Finished launch(const std::vector<Words>& commands, const std::string& input = "") {
  Words words{"mpirun", "--allow-run-as-root", "--oversubscribe", "--timeout", "300",
              "--host", "localhost:3",         "--mca",           "btl",       "self,vader"};
  for (const Words& command : commands) words = words + Words{"-np", "1"} + command + Words{":"};
  words.pop_back();
  return run(words, {.input = input});
}

Words program() { return {build_path("bin/takens")}; }

/// Leaves out the clock's readings.
nlohmann::json timeless(nlohmann::json value) {
  if (value.is_object()) {
    const auto all = value;
    for (const auto& item : all.items()) {
      if (contains(item.key(), "seconds")) value.erase(item.key());
    }
  }
  if (value.is_structured()) {
    for (auto& part : value) part = timeless(part);
  }
  return value;
}

nlohmann::json result_of(const Finished& finished) {
  BOOST_REQUIRE_MESSAGE(finished.status == 0, finished.err);
  // This fails too if more than one rank prints.
  return timeless(nlohmann::json::parse(finished.out));
}

void check_ranks_agree(const Words& arguments, const std::string& input = "") {
  const Words command = program() + arguments + Words{"--json", "-"};
  const auto alone = result_of(run(command, {.input = input}));
  for (const std::size_t ranks : {2, 3}) {
    const auto shared = result_of(launch(std::vector(ranks, command), input));
    BOOST_CHECK_MESSAGE(shared == alone,
                        ranks << " ranks: " << nlohmann::json::diff(alone, shared));
  }
}

std::string simulated(const std::string& hamiltonian, const Words& arguments) {
  const Finished finished =
      takens::test::takens(Words{"simulate", "--hamiltonian", "-", "--shots", "5000"} + arguments,
                           {.input = "pauli,coefficient\n" + hamiltonian});
  BOOST_REQUIRE_MESSAGE(finished.status == 0, finished.err);
  return finished.out;
}

std::string two_qubit_data() {
  return simulated("ZX,1.3\nIY,-0.6\nXI,0.8\nZZ,0.4\n",
                   {"--state=0+", "--state=r1", "--state=+l", "--basis=XX", "--basis=YZ",
                    "--basis=ZY", "--schedule=geometric:start=0.2,ratio=1.3,count=8"});
}

/// A fit of many restarts, whose second rank is told to go wrong.
struct FaultyFit {
  Scratch scratch;
  std::string checkpoint = scratch.path("checkpoint");
  Words command = program() + Words{"fit",
                                    scratch.write("data.csv", two_qubit_data()),
                                    "--json=-",
                                    "--model=faulty",
                                    "--optimizer=multistart:starts=48,inner=lm",
                                    "--plugin-path",
                                    build_path("tests/mpi-plugins")};
  Words keeping = command + Words{"--checkpoint", checkpoint};

  Finished with(const std::string& fault) const {
    return launch({keeping, Words{"env", "FAULT=" + fault} + keeping});
  }

  void check_resumes() const {
    // More than its title and checksums: it holds finished restarts.
    BOOST_TEST(std::filesystem::file_size(checkpoint) > 200);
    BOOST_CHECK(result_of(launch({keeping, keeping}))["parameters"] ==
                result_of(run(command))["parameters"]);
  }
};

}  // namespace

BOOST_TEST_GLOBAL_FIXTURE(NeedsMpi);

BOOST_AUTO_TEST_CASE(ranks_agree_on_a_cluster_fit_from_standard_input) {
  std::string hamiltonian;
  Words arguments{"--state=0+r1-l+0r+1l", "--state=+r0l+1r-0l+-", "--state=r0+-1+l+1r0+",
                  "--schedule=uniform:step=0.2,count=3"};
  for (int site = 0; site < 12; ++site) {
    const std::string name = std::to_string(site);
    hamiltonian += "X" + name + "," + std::to_string(0.1 * site - 0.6) + "\n";
    if (site > 0) hamiltonian += "Z" + std::to_string(site - 1) + " Z" + name + ",-1.1\n";
    for (const char* axis : {"X", "Y", "Z"}) arguments.push_back("--observable=" + (axis + name));
  }
  check_ranks_agree(
      {"fit", "-", "--model", cluster_spec("12", "open", "2"), "--optimizer=auto:effort=0.01"},
      simulated(hamiltonian, arguments));
}

BOOST_AUTO_TEST_CASE(ranks_agree_on_restarts) {
  const Scratch scratch;
  check_ranks_agree({"fit", scratch.write("data.csv", two_qubit_data())});
}

BOOST_AUTO_TEST_CASE(ranks_agree_on_a_selection_and_resume_it) {
  const Scratch scratch;
  const Words arguments{"fit", scratch.write("data.csv", two_qubit_data()), "--select"};
  check_ranks_agree(arguments);
  const Words keeping =
      program() + arguments + Words{"--json=-", "--checkpoint", scratch.path("steps")};
  const auto shared = result_of(launch({keeping, keeping}));
  const std::string kept = read_text(scratch.path("steps"));
  BOOST_CHECK(result_of(run(keeping)) == shared);
  BOOST_CHECK(result_of(launch({keeping, keeping})) == shared);
  BOOST_TEST(kept.size() > 1000U);
}

BOOST_AUTO_TEST_CASE(ranks_agree_on_a_swept_pulse) {
  check_ranks_agree({"fit", source_path("examples/cookbook/rabi.csv"), "--sequences",
                     source_path("examples/cookbook/rabi-sequences.csv"), "--control=amp",
                     "--model=pauli:terms=X", "--set=X = g*drive/2"});
}

BOOST_AUTO_TEST_CASE(ranks_agree_on_a_study) {
  check_ranks_agree({"study", "subsystem", "--trials", "4"});
}

BOOST_AUTO_TEST_CASE(the_checkpoint_holds_the_restarts_of_all_ranks) {
  const Scratch scratch;
  const Words fit = program() + Words{"fit",
                                      scratch.write("data.csv", two_qubit_data()),
                                      "--json=-",
                                      "--optimizer=multistart:starts=12",
                                      "--bootstrap=6",
                                      "--checkpoint",
                                      scratch.path("checkpoint")};
  const auto shared = result_of(launch({fit, fit, fit}));
  const std::string kept = read_text(scratch.path("checkpoint"));
  // One process finds nothing to add.
  BOOST_CHECK(result_of(run(fit)) == shared);
  BOOST_CHECK(read_text(scratch.path("checkpoint")) == kept);
}

BOOST_FIXTURE_TEST_CASE(an_error_on_one_rank_ends_all_and_keeps_the_checkpoint, FaultyFit) {
  const Finished failed = with("throw");
  BOOST_TEST(failed.status == 1);
  CHECK_CONTAINS(failed.err, "a fault on request");
  BOOST_TEST(failed.err.find("a fault on request") == failed.err.rfind("a fault on request"));
  BOOST_TEST(failed.out.empty());
  check_resumes();
}

BOOST_FIXTURE_TEST_CASE(a_signal_to_one_rank_stops_all, FaultyFit) {
  BOOST_TEST(with("signal").status == 130);
  check_resumes();
}

BOOST_AUTO_TEST_CASE(a_stopped_study_reports_the_trials_that_have_ended) {
  const Scratch scratch;
  const Words study =
      program() + Words{"study",
                        scratch.write("study.json", R"({"format": 1, "trials": 100000, "qubits": 1,
    "truth": {}, "states": ["0"], "history": false, "arms": [{"name": "only"}],
    "fit": [{"model": "faulty", "optimizer": "lm:iterations=3", "diagnose": false}],
    "measure": [{"observables": ["X", "Y"], "schedule": "uniform:step=0.2,count=3"}]})"),
                        "--json=-", "--plugin-path", build_path("tests/mpi-plugins")};
  const Finished stopped = launch({study, Words{"env", "FAULT=signal"} + study});
  BOOST_TEST(stopped.status == 130);
  const std::size_t trials =
      nlohmann::json::parse(stopped.out).at("arms").at(0).at("trials").size();
  BOOST_TEST(trials > 0);
  BOOST_TEST(trials < 100000);
}

BOOST_AUTO_TEST_CASE(one_rank_alone_writes_a_new_plugin) {
  const Scratch scratch;
  const Words command =
      program() + Words{"new-plugin", "model", "mine", "-o", scratch.path("mine")};
  BOOST_TEST(launch({command, command}).status == 0);
  BOOST_TEST(std::filesystem::exists(scratch.path("mine/mine.cpp")));
}

BOOST_AUTO_TEST_CASE(a_file_that_one_rank_lacks_ends_all) {
  const Scratch scratch;
  const Words fit = program() + Words{"fit", "--json", scratch.path("result.json")};
  const Finished failed = launch({fit + Words{scratch.write("data.csv", two_qubit_data())},
                                  fit + Words{scratch.path("absent.csv")}});
  BOOST_TEST(failed.status == 2);
  CHECK_CONTAINS(failed.err, "on rank 1: " + scratch.path("absent.csv"));
  BOOST_TEST(!std::filesystem::exists(scratch.path("result.json")));
}

BOOST_AUTO_TEST_CASE(ranks_with_different_data_are_refused) {
  const Scratch scratch;
  const std::string data = two_qubit_data();
  const std::string stale = data.substr(0, data.rfind('\n', data.size() - 2) + 1);
  const Words fit = program() + Words{"fit"};
  const Finished failed = launch(
      {fit + Words{scratch.write("new.csv", data)}, fit + Words{scratch.write("old.csv", stale)}});
  BOOST_TEST(failed.status == 2);
  CHECK_CONTAINS(failed.err, "differ between the ranks");
}

BOOST_AUTO_TEST_CASE(ranks_divide_the_groups_among_them) {
  std::string data = "qubit,time,state,observable,value,sigma\n";
  for (int k = 0; k < 100; ++k) {
    const int step = 1 + k / 5;
    const double time = 0.2 * step;
    const double value = 0.01 * std::sin(7.0 * k * k) - std::sin((1 + k % 5) * time);
    data += fmt::format("{},{},0,Y,{},0.01\n", k % 5, time, value);
  }
  data += "dead,1,0,Y,nan,0.01\n";
  const Scratch scratch;
  const Words fit{"fit", scratch.write("data.csv", data), "--by=qubit", "--model=pauli:terms=X"};
  check_ranks_agree(fit);
  const Words report = program() + fit + Words{"--report=-"};
  BOOST_TEST((launch({report, report}).out == run(report).out));
}

BOOST_AUTO_TEST_CASE(ranks_stay_in_step_under_a_time_limit) {
  const Words command =
      program() + Words{"fit", "-", "--json=-", "--optimizer=auto:effort=10000", "--max-time=1"};
  BOOST_TEST(result_of(launch({command, command}, two_qubit_data()))["findings"][0] ==
             "unconverged");
}

BOOST_AUTO_TEST_CASE(a_launch_without_the_module_says_so) {
  namespace fs = std::filesystem;
  const Scratch scratch;
  for (const std::string part : {"bin", "lib"}) {
    fs::create_directory(scratch.path(part));
    for (const auto& entry : fs::directory_iterator(build_path(part))) {
      if (entry.is_regular_file())
        fs::copy_file(entry, scratch.path(part) / entry.path().filename());
    }
  }
  const Words command{scratch.path("bin/takens"), "--version"};
  const Finished refused = launch({command, command});
  BOOST_TEST(refused.status == 2);
  CHECK_CONTAINS(refused.err, "without MPI");
  const Words alone = Words{"env", "TAKENS_MPI=off"} + command;
  BOOST_TEST(launch({alone, alone}).status == 0);
}
