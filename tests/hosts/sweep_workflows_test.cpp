// Checkpoints, designs, simulations and reports of sweeps and pulses.
#include <boost/test/unit_test.hpp>

#include "support/bench.hpp"
#include "support/reading.hpp"

namespace takens::test {
namespace {

BOOST_AUTO_TEST_CASE(a_sweep_resumes_from_its_own_checkpoint_alone) {
  const Bench bench = chevron(0.03, 5.011, 7, 1);
  Words options = chevron_options();
  options.push_back("--checkpoint=" + bench.scratch->path("kept"));
  const Json first = bench.fit(options);
  BOOST_CHECK_EQUAL(bench.fit(options)["parameters"], first["parameters"]);
  options[2] = "--set=Z = 2*pi*(f0 - f)";
  CHECK_CONTAINS(bench.refusal(options), "checkpoint");
  options = chevron_options();
  options.insert(options.end(),
                 {"--optimizer=lm", "--init", bench.scratch->write("first.json", first.dump())});
  check_exact(bench.fit(options), {{"X", 0.03}, {"f0", 5.011}});
}

BOOST_AUTO_TEST_CASE(a_design_of_a_sweep_has_the_error_bar_of_the_closed_form) {
  const Json design =
      json_of({"design", "--model=pauli:terms=X", "--set=X = g*amp/2", "--control=amp=0.25..1:4",
               "--parameter=g=1.3", "--state=0", "--observable=Y",
               "--schedule=uniform:step=2,count=1", "--shots=400"});
  // Each shot of a rotation by an angle has the information 1 on that angle.
  const double information = 400 * (0.25 + 1 + 2.25 + 4);
  CHECK_WITHIN_PERCENT(entry_of(design["parameters"], "g")["stderr"].get<double>(),
                       1 / std::sqrt(information), 1);
}

BOOST_AUTO_TEST_CASE(the_report_draws_what_was_swept) {
  const auto page_of = [](const Bench& bench, Words options) {
    options.push_back("--report=" + bench.scratch->path("page.html"));
    bench.fit(options);
    return read_text(bench.scratch->path("page.html"));
  };
  const std::string maps = page_of(chevron(0.03, 5.011, 7, 1), chevron_options());
  for (const char* part : {"Data: Z from 0", "Fit: Z from 0", ">f<"}) CHECK_CONTAINS(maps, part);
  Bench bench{.data = "sequence,amp,state,signal\n",
              .steps = "sequence,duration,u\n<p>,1,0..amp\n"};
  for (int k = 0; k <= 20; ++k) bench.row("<p>,{},0,{}", 0.5 * k, 700 + 40 * std::cos(0.5 * k));
  const std::string line =
      page_of(bench, {"--control=amp", "--model=pauli:terms=X", "--set=X=g*u"});
  for (const char* part : {"signal of Z from 0, &lt;p&gt;", ">amp<", ">700<",
                           "Lines are the fitted", "sequence &lt;p&gt;, amp = 10"})
    CHECK_CONTAINS(line, part);
}

BOOST_AUTO_TEST_CASE(a_simulation_gives_each_qubit_its_own_warmth) {
  const std::string data = output_of(
      takens({"simulate", "--parameter=ZZ=1", "--state=00", "--observable=ZI", "--observable=IZ",
              "--schedule=list:times=1", "--prep-error=0.25", "--parameter=prep_error[1]=0.125"}));
  const Dataset read = Reading({data}).data;
  BOOST_CHECK_SMALL(read.records.at(0).value - 0.5, 1e-12);
  BOOST_CHECK_SMALL(read.records.at(1).value - 0.75, 1e-12);
}

}  // namespace
}  // namespace takens::test
