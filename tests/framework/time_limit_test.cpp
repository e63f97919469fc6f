// A limit of time, and the count of work. No test here asks how long anything takes.
#include <boost/test/unit_test.hpp>

#include "support/lab.hpp"
#include "support/reference.hpp"
#include "takens/call.hpp"
#include "takens/evolution.hpp"
#include "takens/framework/fit.hpp"
#include "takens/framework/output.hpp"
#include "takens/framework/read_result.hpp"
#include "takens/parallel.hpp"
#include "takens/work.hpp"

namespace takens::test {
namespace {

Lab driven_qubit() {
  return {{{"X", 0.9}, {"Z", 0.4}}, {"0", "+"}, {"X", "Y", "Z"}, even_times(0.3, 0.3, 12)};
}

bool says(const Result& result, const std::string& words) {
  return !result.findings.empty() && result.findings[0].name == "unconverged" &&
         result.findings[0].message.find(words) != std::string::npos;
}

BOOST_AUTO_TEST_CASE(a_deadline_stops_its_own_tasks_and_no_others) {
  CallContext({.threads = 2}).run([] {
    std::vector<int> stops(8);
    parallel_for(2, [&](std::size_t half) {
      const Deadline deadline(half == 0 ? 0 : 1e6);
      const Deadline later(1e7);
      parallel_for(4, [&](std::size_t k) { stops[4 * half + k] = stop_requested() ? 1 : 0; });
    });
    BOOST_TEST(stops == std::vector({1, 1, 1, 1, 0, 0, 0, 0}));
    BOOST_TEST(!stop_requested());
  });
}

BOOST_AUTO_TEST_CASE(a_limit_that_is_not_reached_changes_nothing) {
  const Lab lab = driven_qubit();
  const Dataset data = lab.counts(1);
  BOOST_TEST(to_json(fit(data, {.model = lab.model(), .max_time = 1e6})) ==
             to_json(fit(data, {.model = lab.model()})));
}

BOOST_AUTO_TEST_CASE(an_endless_search_ends_with_its_best_fit_and_says_so) {
  const Lab lab = driven_qubit();
  const Result result =
      fit(lab.counts(2), {.model = lab.model(), .optimizer = "auto:effort=10000", .max_time = 2});
  BOOST_TEST(says(result, "time limit ended the search"));
  BOOST_TEST(!result.interrupted);
  BOOST_TEST(std::abs(pull_of(result, "X", 0.9)) < 5);
}

BOOST_AUTO_TEST_CASE(with_no_time_at_all_there_is_still_a_result_that_claims_nothing) {
  const Lab lab = driven_qubit();
  for (const bool selects : {false, true}) {
    FitOptions options{.model = lab.model(), .plots = true, .max_time = 1e-9};
    if (selects) options.select.emplace();
    const Result result = fit(lab.counts(3), options);
    BOOST_TEST(says(result, "no error bars"));
    BOOST_TEST(says(result, "the selection") == selects);
    BOOST_TEST(!parameter(result, "X").error);
    BOOST_TEST(std::isfinite(result.loss));
    BOOST_TEST(to_text(result_from_json("result", to_json(result))) == to_text(result));
    BOOST_TEST(to_html(result).find("time limit") != std::string::npos);
  }
}

BOOST_AUTO_TEST_CASE(a_limit_must_be_positive) {
  for (const double seconds : {0.0, -1.0, double{NAN}})
    BOOST_CHECK_THROW(fit(driven_qubit().counts(4), {.max_time = seconds}), InputError);
}

BOOST_AUTO_TEST_CASE(an_evolution_reports_more_work_at_larger_coefficients) {
  constexpr std::size_t qubits = 12;
  const Experiment experiment{qubits,
                              {Measurement::expectation({{PauliString("Z", {0}), 1}})},
                              {{State::from_label(std::string(qubits, '0')), {{1, 0}}}}};
  const auto evolution = Evolution::exact({PauliString("X", {0})}, experiment);
  const auto work_at = [&](double coefficient) {
    const WorkMeter outer;
    const WorkMeter meter;
    std::vector<double> values(1);
    evolution->predict({std::vector{coefficient}}, values);
    parallel_for(2, [](std::size_t) { report_work(1); });
    BOOST_TEST(values[0] == std::cos(2 * coefficient), boost::test_tools::tolerance(1e-9));
    return meter.seconds();
  };
  const double stated = evolution->cost(1).predict_seconds;
  BOOST_TEST(work_at(1) < stated);
  BOOST_TEST(work_at(2000) > 40 * stated);
}

}  // namespace
}  // namespace takens::test
