// When an output, memory or time runs out, the run ends, and keeps what it can.
#include <boost/test/unit_test.hpp>
#include <nlohmann/json.hpp>

#include "support/files.hpp"
#include "support/process.hpp"

using namespace takens::test;

namespace {

/// A folder with the README's example as data.csv, and a shell in which to use it.
struct Shell : Scratch {
  Shell() { write("data.csv", read_text(source_path("examples/two-qubits.csv"))); }

  /// `stop_when TEST` sends SIGTERM to the job in the background once TEST holds. A run that hangs
  /// is killed, and so fails its test.
  Finished operator()(const std::string& script) const {
    const std::string prelude = R"sh(PATH="$1:$PATH"
        stop_when() { until eval "$1"; do kill -0 $! || break; sleep 0.01; done; kill $!; wait $!; }
        )sh";
    return run(
        {"timeout", "-s", "KILL", "120", "bash", "-c", prelude + script, "bash", build_path("bin")},
        {path()});
  }

  std::string text(const std::string& name) const { return read_text(path(name)); }
  std::size_t terms(const std::string& json) const {
    return nlohmann::json::parse(json).at("hamiltonian").size();
  }
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(an_output_that_fails_costs_no_other, Shell) {
  const Finished full = (*this)("takens fit data.csv --json /dev/full --report fit.html");
  BOOST_TEST(full.status == 2);
  CHECK_CONTAINS(full.err, "/dev/full: can't write it: No space left");
  CHECK_CONTAINS(full.out, "Pauli coefficients");
  CHECK_CONTAINS(text("fit.html"), "</html>");

  // The JSON is smaller than this limit on files, and the report larger.
  const Finished limited =
      (*this)("(ulimit -f 30; takens fit data.csv --json fit.json --report fit.html) | cat");
  CHECK_CONTAINS(limited.err, "fit.html: can't write it: File too large");
  CHECK_CONTAINS(limited.out, "Pauli coefficients");
  BOOST_TEST(terms(text("fit.json")) == 15U);
  CHECK_CONTAINS(text("fit.html"), "</html>");

  const Finished closed =
      (*this)("exec 3> >(true); wait $!; takens fit data.csv --json - --report piped.html >&3");
  BOOST_TEST(closed.status == 2);
  CHECK_CONTAINS(closed.err, "Pauli coefficients");
  CHECK_CONTAINS(text("piped.html"), "</html>");
}

BOOST_FIXTURE_TEST_CASE(a_checkpoint_that_outgrows_the_disk_does_not_end_the_fit, Shell) {
  const Finished done =
      (*this)("(ulimit -f 1; takens fit data.csv --bootstrap 20 --checkpoint kept) | cat");
  CHECK_CONTAINS(done.err, "The fit goes on");
  CHECK_CONTAINS(done.out, "No findings");
  BOOST_TEST((*this)("takens fit data.csv --bootstrap 20 --checkpoint kept").status == 0);
}

BOOST_FIXTURE_TEST_CASE(a_file_that_the_shell_opened_is_written_and_not_replaced, Shell) {
  for (const std::string target :
       {"/dev/stdout >>log", "/dev/fd/3 3>>log", "/dev/stderr 2>>log", "log >>log"}) {
    write("log", "before\n");
    const Finished done = (*this)("takens fit data.csv --json " + target);
    BOOST_TEST(done.status == 0);
    BOOST_TEST_REQUIRE(text("log").starts_with("before\n"), target);
    BOOST_TEST(terms(text("log").substr(7)) == 15U);
    CHECK_CONTAINS(done.out + done.err, "Pauli coefficients");
  }
  CHECK_CONTAINS((*this)("takens fit data.csv --json /dev/stdout >>data.csv").err,
                 "won't overwrite an input");
  CHECK_CONTAINS((*this)("takens fit data.csv --json /dev/stdout --report -").err,
                 "can't both write");
}

BOOST_FIXTURE_TEST_CASE(under_a_limit_on_virtual_memory_a_fit_finishes_or_is_refused, Shell) {
  for (int megabytes = 100; megabytes <= 700; megabytes += megabytes < 300 ? 20 : 200) {
    const Finished done =
        (*this)("ulimit -v " + std::to_string(megabytes) + "000; takens fit data.csv");
    BOOST_TEST_REQUIRE((done.status == 0 || (done.status == 2 && megabytes < 300)),
                       megabytes << " MB: " << done.status << done.err);
    CHECK_CONTAINS(done.out + done.err, done.status == 0 ? "No findings" : "memory");
  }
}

BOOST_FIXTURE_TEST_CASE(no_library_starts_threads_and_every_core_stays_allowed, Shell) {
  // Opening the pipe for writing returns once the program has loaded and opens it too.
  const Finished done =
      (*this)(R"sh(mkfifo pipe; OPENBLAS_NUM_THREADS=4 takens fit pipe --threads 1 &
      exec 3>pipe; ls /proc/$!/task | wc -l; taskset -p $! | cut -d: -f2; taskset -p $$ | cut -d: -f2 >&2; kill $!)sh");
  BOOST_TEST(done.out == "1\n" + done.err.substr(0, done.err.find('\n') + 1));
}

BOOST_FIXTURE_TEST_CASE(absurd_sizes_are_refused, Shell) {
  write("sparse.csv", "time,state,Z0\n1,0,1\n");
  write("h.csv", "pauli,coefficient\nX0,1\n");
  write("study.json", R"({"format": 1, "qubits": 1000000, "arms": [{"name": "a"}]})");
  for (const std::string words :
       {"fit data.csv --bootstrap 18446744073709551615",
        "fit sparse.csv --qubits 18446744073709551615",
        "fit sparse.csv --qubits 1000000 --model ising:lattice=1000x1000", "study study.json",
        "simulate --hamiltonian h.csv --qubits 1000000"}) {
    const Finished done = (*this)("takens " + words);
    BOOST_TEST(done.status == 2, words);
    CHECK_CONTAINS(done.err, "100000");
  }
  CHECK_CONTAINS((*this)("takens fit data.csv --time-offset 1e308").err, "so large");
}

BOOST_FIXTURE_TEST_CASE(sigterm_ends_every_phase, Shell) {
  const Finished reading = (*this)("mkfifo in; takens fit in & exec 3>in; stop_when true");
  BOOST_TEST(reading.status == 130);
  CHECK_CONTAINS(reading.err, "before there was any result");

  // The checkpoint of this fit alone is far smaller.
  const Finished bootstrap =
      (*this)(R"sh(takens fit data.csv --bootstrap 1000000 --checkpoint steps &
      stop_when '[ "$(stat -c %s steps 2>/dev/null || echo 0)" -gt 200000 ]')sh");
  BOOST_TEST(bootstrap.status == 130);
  CHECK_CONTAINS(bootstrap.out, "No findings");
  CHECK_CONTAINS(bootstrap.out, "interrupted in the bootstrap");

  // Nobody reads this pipe, so the run can't finish by itself.
  const Finished writing = (*this)(
      "mkfifo out; takens fit data.csv --json fit.json --report out & stop_when '[ -f fit.json ]'");
  BOOST_TEST(writing.status == 130);
  CHECK_CONTAINS(writing.err, "did not stop in time");
  BOOST_TEST(terms(text("fit.json")) == 15U);
}
