// Fits of many groups at once, as a calibration loop runs them.
#include <boost/test/unit_test.hpp>
#include <regex>
#include <sstream>

#include "support/bench.hpp"
#include "support/reading.hpp"

namespace takens::test {
namespace {

/// Rabi oscillations of four qubits. That of `drifts` misfits, and `dead` has no value.
Bench rabi_groups() {
  Bench bench{.data = "qubit,time_us,state,observable,value,sigma\n"};
  for (int k = 1; k <= 20; ++k) {
    const double time = 0.2 * k;
    const double wobble = 0.01 * std::sin(7.0 * k * k);
    bench.row("<a>,{},0,Y,{},0.01", time, wobble - std::sin(2 * 0.7 * time));
    bench.row("dead,{},0,Y,nan,0.01", time);
    bench.row("b,{},0,Y,{},0.01", time, wobble - std::sin(2 * 1.6 * time));
    bench.row("drifts,{},0,Y,{},0.01", time, -std::sin(2 * time + 0.05 * time * time));
  }
  return bench;
}

Words by_qubit(Words more = {}) {
  more.insert(more.end(), {"--by=qubit", "--model=pauli:terms=X"});
  return more;
}

BOOST_AUTO_TEST_CASE(each_group_has_the_fit_that_it_would_have_alone_on_any_threads) {
  const Bench bench = rabi_groups();
  const Json fits = bench.fit(by_qubit({"--threads=1"}))["fits"];
  const Json parallel = bench.fit(by_qubit({"--threads=2"}))["fits"];
  BOOST_REQUIRE_EQUAL(fits.size(), 4U);
  CHECK_CONTAINS(fits[1]["error"].get<std::string>(), "none of its rows has a value");
  for (const std::size_t k : {0, 2, 3})
    BOOST_CHECK_EQUAL(fits[k]["parameters"], parallel[k]["parameters"]);
  BOOST_TEST(value_of(fits[0], "X") == 0.7, boost::test_tools::tolerance(0.01));

  Bench alone{.data = "qubit,time_us,state,observable,value,sigma\n"};
  std::istringstream lines(bench.data);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("b,")) alone.data += line + '\n';
  }
  BOOST_CHECK_EQUAL(alone.fit({"--model=pauli:terms=X"})["parameters"], fits[2]["parameters"]);
}

BOOST_AUTO_TEST_CASE(the_summary_has_a_row_for_each_group) {
  const Bench bench = rabi_groups();
  const std::string text = output_of(takens(bench.command(by_qubit())));
  const auto row_of = [&](const std::string& group) {
    const std::size_t start = text.find("\n  " + group + ' ');
    BOOST_REQUIRE(start != std::string::npos);
    return text.substr(start, text.find('\n', start + 1) - start);
  };
  CHECK_CONTAINS(text, "4 groups by qubit: 2 with no finding, 1 with findings, 1 not fitted.");
  // The error is sigma / sqrt(Σ (2 t cos)²), which is 6.6e-4 for this qubit.
  BOOST_TEST(std::regex_search(row_of("b"), std::regex(R"( 1\.(599|600)\d\d\(6\d\)$)")),
             row_of("b"));
  CHECK_CONTAINS(row_of("drifts"), "misfit");
  CHECK_CONTAINS(row_of("dead"), "not fitted");
  CHECK_CONTAINS(text, "Finding: misfit, in qubit = drifts");
  BOOST_CHECK_EQUAL(takens(bench.command(by_qubit({"--strict"}))).status, 3);
}

BOOST_AUTO_TEST_CASE(the_report_shows_the_values_across_groups_and_then_the_flagged_fits_first) {
  const Bench bench = rabi_groups();
  const std::string path = bench.scratch->path("page.html");
  bench.fit(by_qubit({"--report", path}));
  const std::string page = read_text(path);
  std::vector<std::size_t> places;
  for (const char* heading : {">Values across the groups</h2>", ">qubit dead</h1>",
                              ">qubit drifts</h1>", ">qubit &lt;a&gt;</h1>", ">qubit b</h1>"})
    places.push_back(page.find(heading));
  BOOST_TEST(std::ranges::is_sorted(places));
  BOOST_TEST(places.back() != std::string::npos);
  BOOST_TEST(!contains(page, "<a>"));
}

BOOST_AUTO_TEST_CASE(each_group_has_the_time_limit_to_itself) {
  const Bench bench = rabi_groups();
  const Json fits = bench.fit(
      by_qubit({"--optimizer=auto:effort=10000", "--max-time=0.5", "--threads=1"}))["fits"];
  for (const std::size_t k : {0, 2}) {
    BOOST_CHECK_EQUAL(fits[k]["findings"][0], "unconverged");
    BOOST_TEST(value_of(fits[k], "X") == (k == 0 ? 0.7 : 1.6), boost::test_tools::tolerance(0.01));
  }
  BOOST_TEST(!contains(bench.refusal(by_qubit({"--max-time=0"})), "group"));
  CHECK_CONTAINS(bench.refusal(by_qubit({"--max-time=soon"})), "a number of seconds");
}

}  // namespace
}  // namespace takens::test
