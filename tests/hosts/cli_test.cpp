// The command line as scripts rely on it: options, exit statuses, and care for users' files.
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "support/files.hpp"
#include "support/process.hpp"

namespace takens::test {
namespace {

using Words = std::vector<std::string>;

Words operator+(Words first, const Words& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// A folder with a Hamiltonian, h.csv, and noiseless data from it, data.csv.
struct Lab {
  Lab() {
    scratch.write("h.csv", "pauli,coefficient\nXI,0.9\nIY,-0.4\nZX,0.6\n");
    succeed(simulate + Words{"-o", "data.csv"});
  }

  Finished call(const Words& words, const std::string& input = "") const {
    return takens(words, {scratch.path(), input});
  }
  std::string succeed(const Words& words, const std::string& input = "") const {
    const Finished finished = call(words, input);
    BOOST_REQUIRE_MESSAGE(finished.status == 0, finished.err);
    return finished.out;
  }
  nlohmann::json result(const Words& words, const std::string& input = "") const {
    return nlohmann::json::parse(succeed(words + Words{"--json", "-"}, input));
  }
  void refused(const Words& words, const std::string& cause) const {
    const Finished finished = call(words);
    BOOST_CHECK_MESSAGE(finished.status == 2, "status " << finished.status << " for: " << cause);
    BOOST_CHECK_EQUAL(finished.out, "");
    CHECK_CONTAINS(finished.err, cause);
  }

  Scratch scratch;
  Words simulate{"simulate",
                 "--hamiltonian",
                 "h.csv",
                 "--state",
                 "-+",
                 "--",
                 "--state=r0",
                 "--observable",
                 "YI",
                 "--observable",
                 "Z1",
                 "--observable",
                 "direction:qubit=0,x=0.6,y=0,z=0.8",
                 "--schedule",
                 "geometric:start=0.2,ratio=1.2,count=12"};
  Words fit{"fit", "data.csv", "--model", "pauli:terms=XI+IY+ZX"};
};

BOOST_FIXTURE_TEST_CASE(simulated_data_fit_back_and_the_result_says_how_to_repeat_it, Lab) {
  const auto fitted = result(fit);
  BOOST_CHECK_EQUAL(fitted["hamiltonian"][2]["pauli"], "ZX");
  BOOST_CHECK_SMALL(fitted["hamiltonian"][2]["coefficient"].get<double>() - 0.6, 1e-10);
  BOOST_CHECK(fitted["goodness"].is_null());
  BOOST_CHECK_EQUAL(fitted["settings"]["optimizer"], "auto:effort=1");
  BOOST_CHECK_EQUAL(fitted["inputs"][0]["path"], "data.csv");
  CHECK_CONTAINS(
      result(fit + Words{"--optimizer", "multistart:inner=window"})["settings"]["optimizer"]
          .get<std::string>(),
      "inner.inner.iterations=500");
  const auto piped = result({"fit", "-", "--model", "pauli:terms=XI+IY+ZX"}, succeed(simulate));
  BOOST_CHECK_EQUAL(piped["hamiltonian"], fitted["hamiltonian"]);
}

BOOST_FIXTURE_TEST_CASE(messages_of_the_library_and_of_plugins_name_flags, Lab) {
  refused(fit + Words{"--loss", "likelihood"}, "use --loss mse");
  refused(fit + Words{"--qubits", "3"}, "--qubits is 3");
  succeed(simulate + Words{"--readout", "0.05,0.1", "--shots", "1e4", "-o", "misread.csv"});
  const auto misfit = result({"fit", "misread.csv", "--model", "pauli:terms=XI+IY+ZX"});
  CHECK_CONTAINS(misfit["explanations"].dump(), "with --readout fit");
}

BOOST_FIXTURE_TEST_CASE(qiskit_order_reverses_labels_in_and_out, Lab) {
  scratch.write("flipped.csv", "pauli,coefficient\nIX,0.9\nYI,-0.4\nXZ,0.6\n");
  const Words rest{"--schedule", "list:times=0.7"};
  CHECK_CONTAINS(
      succeed(Words{"simulate", "--hamiltonian", "flipped.csv", "--order", "qiskit", "--state",
                    "0r", "--observable", "Z0"} +
              rest),
      succeed(Words{"simulate", "--hamiltonian", "h.csv", "--state", "r0", "--observable", "Z0"} +
              rest)
          .substr(std::string("time,state,observable,value\n0.69999999999999996,r0").size()));
  succeed({"simulate", "--hamiltonian", "flipped.csv", "--order", "qiskit", "--state", "0r",
           "--state", "+0", "--basis", "ZY", "--basis", "XZ", "--schedule",
           "uniform:step=0.3,count=8", "-o", "counts.csv"});
  const auto fitted =
      result({"fit", "counts.csv", "--order", "qiskit", "--model", "pauli:terms=IX+YI+XZ"});
  BOOST_CHECK_EQUAL(fitted["hamiltonian"][2]["pauli"], "XZ");
  BOOST_CHECK_SMALL(fitted["hamiltonian"][2]["coefficient"].get<double>() - 0.6, 1e-10);
}

BOOST_FIXTURE_TEST_CASE(a_seed_gives_one_result_on_any_number_of_threads, Lab) {
  const Words noisy = simulate + Words{"--shots", "200", "--seed", "7"};
  BOOST_CHECK_EQUAL(succeed(noisy + Words{"--threads", "1"}),
                    succeed(noisy + Words{"--threads", "3"}));
  BOOST_CHECK_NE(succeed(noisy), succeed(simulate + Words{"--shots", "200", "--seed", "8"}));
  succeed(noisy + Words{"-o", "noisy.csv"});
  const auto on = [&](const char* threads) {
    auto fitted = result({"fit", "noisy.csv", "--bootstrap", "8", "--threads", threads});
    fitted.erase("command");
    return fitted;
  };
  BOOST_CHECK_EQUAL(on("1"), on("3"));
}

BOOST_FIXTURE_TEST_CASE(columns_get_their_roles_and_the_basis_from_flags, Lab) {
  // Under H = 0.7 Z, the state -y gives 1 in the basis Y with the probability cos²(0.7 t).
  std::string table = "a=b (ns),y,T\n";
  for (int step = 1; step <= 8; ++step)
    table += std::to_string(0.3 * step) + "," + std::to_string(std::pow(std::cos(0.21 * step), 2)) +
             ",4\n";
  const Words words{"fit", "-",       "--state",       "-y",       "--basis",
                    "Y",   "--model", "pauli:terms=Z", "--column", "y=population"};
  const auto found =
      result(words + Words{"--column", "a=b (ns)=time", "--column", "T=ignore"}, table);
  BOOST_CHECK_SMALL(std::abs(found["hamiltonian"][0]["coefficient"].get<double>()) - 0.7, 1e-5);
  BOOST_CHECK_EQUAL(found["time_unit"], "ns");
  refused(words + Words{"--column", "T"}, "expected HEADER=ROLE");
  refused(words + Words{"--column", "y=value"}, "gives 'y' a role twice");
}

BOOST_FIXTURE_TEST_CASE(options_come_from_a_file_and_the_command_line_wins, Lab) {
  scratch.write("fit.cfg", "model = pauli:terms=XI+IY\nstrict = true\noptimizer = window\n");
  BOOST_CHECK_EQUAL(call({"fit", "data.csv", "--config", "fit.cfg"}).status, 3);
  BOOST_CHECK_EQUAL(call(fit + Words{"--config", "fit.cfg"}).status, 0);
  scratch.write("typo.cfg", "modle = dense\n");
  refused(fit + Words{"--config", "typo.cfg"}, "typo.cfg: unrecognised option 'modle'");
}

BOOST_FIXTURE_TEST_CASE(bad_usage_is_refused_with_the_valid_choices, Lab) {
  refused({"fti"}, "choose from fit, simulate");
  refused(fit + Words{"--optimiser", "lm"}, "--optimizer");
  refused(fit + Words{"--optimizer", "newton"}, "auto, bfgs");
  refused(fit + Words{"--optimizer", "lm:steps=3"}, "its options are iterations, jacobian");
  refused(fit + Words{"--loss", "likelihood"}, "needs the noise of every row");
  refused(fit + Words{"--seed", "-1"}, "--seed -1: expected a whole number");
  refused(fit + Words{"--time-offset", "soon"}, "expected fit, or a time");
  refused({"fit", "data.csv", "--model", "ising:lattice=2,step=0.1"}, "'step' has no effect");
  refused({"fit", "data.csv", "--model", "ising:lattice=3x4"},
          "has 12 sites, but the system has 2");
  refused(simulate + Words{"--parameter", "decay=0.1"}, "--model lindblad");
  refused(simulate + Words{"--model", "pauli:terms=XI+IY"}, "ZX off by");
  refused({"study", "sub"}, "subsystem");
  scratch.write("bad.csv", "time,state,observable,value\n0.1,0,Z,0.5\n0.2,0,Z,half\n");
  refused({"fit", "bad.csv"}, "bad.csv:3");
  scratch.write("study.json", R"({"format": 1, "trails": 3})");
  refused({"study", "study.json"}, "unknown key 'trails'");
}

BOOST_FIXTURE_TEST_CASE(large_systems_ask_for_a_model_and_too_large_ones_are_refused, Lab) {
  scratch.write("wide.csv",
                "time,state,observable,value\n0.1," + std::string(40, '0') + ",Z0,0.5\n");
  refused({"fit", "wide.csv"}, "--model ising:lattice=");
  refused({"fit", "wide.csv", "--model", "ising:lattice=40"}, "needs about 1.97e+05 GiB");
}

BOOST_FIXTURE_TEST_CASE(no_input_is_overwritten_and_no_output_is_left_half_written, Lab) {
  const std::string data = read_text(scratch.path("data.csv"));
  std::filesystem::create_symlink("data.csv", scratch.path("link.csv"));
  scratch.write("ansatz.csv", "parameter,pauli,weight\na,XI,1\n");
  refused(fit + Words{"--json", "link.csv"}, "won't overwrite an input");
  refused({"fit", "data.csv", "--model", "pauli:file=ansatz.csv", "--report", "./ansatz.csv"},
          "won't overwrite");
  refused(simulate + Words{"-o", "h.csv"}, "won't overwrite");
  refused(fit + Words{"--json", "out", "--report", "./out"}, "can't both write");
  refused(fit + Words{"--json", "no/such/folder.json"}, "no/such/folder.json");
  scratch.write("kept.json", "an earlier result");
  refused(fit + Words{"--json", "kept.json", "--loss", "none"}, "no loss 'none'");
  BOOST_CHECK_EQUAL(read_text(scratch.path("kept.json")), "an earlier result");
  BOOST_CHECK_EQUAL(read_text(scratch.path("data.csv")), data);
}

BOOST_FIXTURE_TEST_CASE(a_result_starts_another_model_in_another_time_unit, Lab) {
  succeed(simulate + Words{"--time-unit", "us", "-o", "us.csv"});
  succeed({"fit", "us.csv", "--model", "pauli:terms=XI+IY+ZX", "--json", "first.json"});
  scratch.write("h.csv", "pauli,coefficient\nXI,0.0009\nIY,-0.0004\nZX,0.0006\n");
  simulate.back() = "geometric:start=20000,ratio=1.2,count=12";
  succeed(simulate + Words{"--time-unit", "ns", "-o", "ns.csv"});
  // These times are too late for a local method to find the answer without the guess.
  const auto second = result({"fit", "ns.csv", "--init", "first.json", "--optimizer", "lm"});
  BOOST_CHECK_SMALL(second["hamiltonian"][3]["coefficient"].get<double>() - 0.0009, 1e-10);
}

BOOST_FIXTURE_TEST_CASE(design_reports_rank_blind_directions_count_and_limit, Lab) {
  scratch.write("drive.csv", "pauli,coefficient\nIX,1.1\nZX,0.6\nZI,3\n");
  const Words design{"design",
                     "--hamiltonian",
                     "drive.csv",
                     "--state",
                     "00",
                     "--state",
                     "10",
                     "--basis",
                     "IY",
                     "--schedule",
                     "uniform:step=0.25,count=8",
                     "--model",
                     "pauli:terms=IX+ZX+ZI"};
  const auto few = result(design + Words{"--shots", "1000"});
  BOOST_CHECK_EQUAL(few["rank"], 2);
  BOOST_CHECK_EQUAL(few["undetermined"], nlohmann::json::parse(R"([{"ZI": 1.0}])"));
  BOOST_CHECK_EQUAL(few["takens_count"], 7);
  BOOST_CHECK_SMALL(few["aliasing_limit"].get<double>() - 4 * M_PI, 1e-12);
  const auto many = result(design + Words{"--shots", "100000"});
  BOOST_CHECK_SMALL(
      few["parameters"][0]["stderr"].get<double>() / many["parameters"][0]["stderr"].get<double>() -
          10,
      0.1);
  CHECK_CONTAINS(succeed(design), "2d+1 = 7");
}

BOOST_FIXTURE_TEST_CASE(a_stopped_or_killed_run_resumes_to_the_same_answer, Lab) {
  // A model that can't explain the data keeps the search going.
  const Words slow{"fit",         "data.csv",        "--model",   "pauli:terms=XI+IY+ZZ+YY",
                   "--optimizer", "auto:effort=1.5", "--threads", "1"};
  auto whole = result(slow);
  whole.erase("command");
  for (const std::string signal : {"INT", "KILL"}) {
    // The signal comes once the checkpoint holds some steps.
    const std::string script =
        R"sh(signal=$1; shift; set -m; "$@" & until [ "$(stat -c %s $signal 2>/dev/null)" -gt 100 ] 2>/dev/null
        do kill -0 $! || break; sleep 0.01; done; kill -s $signal $!; wait $!)sh";
    const Finished stopped =
        run(Words{"bash", "-c", script, "bash", signal, build_path("bin/takens")} + slow +
                Words{"--checkpoint", signal, "--json", signal + ".json"},
            {scratch.path()});
    BOOST_CHECK_EQUAL(stopped.status, signal == "INT" ? 130 : 137);
    auto resumed = result(slow + Words{"--checkpoint", signal});
    resumed.erase("command");
    BOOST_CHECK_EQUAL(resumed, whole);
  }
  const auto so_far = nlohmann::json::parse(read_text(scratch.path("INT.json")));
  BOOST_CHECK_EQUAL(so_far["findings"][0], "unconverged");
  BOOST_CHECK_EQUAL(so_far["hamiltonian"].size(), 4U);
  BOOST_CHECK(!std::filesystem::exists(scratch.path("KILL.json")));
}

BOOST_FIXTURE_TEST_CASE(each_stands_for_a_letter_on_every_qubit, Lab) {
  for (const char* order : {"--order=standard", "--order=qiskit"}) {
    const Words common{"simulate", "--hamiltonian=h.csv", "--state=r0", "--schedule=list:times=0.4",
                       order};
    BOOST_CHECK_EQUAL(succeed(common + Words{"--observable=each Y"}),
                      succeed(common + Words{"--observable=Y0", "--observable=Y1"}));
    BOOST_CHECK_EQUAL(succeed(common + Words{"--basis=each X"}),
                      succeed(common + Words{"--basis=XX"}));
  }
  refused(fit + Words{"--optimizer=window:iterations=3"}, "write inner.iterations");
}

BOOST_FIXTURE_TEST_CASE(a_damaged_or_foreign_checkpoint_is_refused_and_kept, Lab) {
  succeed(fit + Words{"--checkpoint", "good"});
  const std::string good = read_text(scratch.path("good"));
  std::string flipped = good;
  flipped[good.size() / 2] ^= 1;
  for (const std::string& damaged :
       {flipped, good.substr(0, good.size() - 8), std::string(), std::string("notes")}) {
    scratch.write("bad", damaged);
    refused(fit + Words{"--checkpoint", "bad"}, "is damaged");
    BOOST_CHECK(read_text(scratch.path("bad")) == damaged);
  }
  refused(fit + Words{"--checkpoint", "good", "--seed", "1"}, "other data or other options");
  succeed(simulate + Words{"--shots", "100", "-o", "data.csv"});
  refused(fit + Words{"--checkpoint", "good", "--loss", "mse"}, "other data or other options");
  BOOST_CHECK(read_text(scratch.path("good")) == good);
}

}  // namespace
}  // namespace takens::test
