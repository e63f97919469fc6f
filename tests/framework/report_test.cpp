#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/files.hpp"
#include "support/process.hpp"
#include "support/results.hpp"
#include "takens/framework/output.hpp"

using namespace takens;
using namespace takens::test;

namespace {

std::string between(const std::string& text, const std::string& start, const std::string& end) {
  const std::size_t from = text.find(start);
  if (from == std::string::npos) return "";
  return text.substr(from + start.size(),
                     text.find(end, from + start.size()) - from - start.size());
}

std::string section(const Result& result, const std::string& id) {
  return between(to_html(result), "<section id=\"" + id + "\">", "</section>");
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_shell_reads_the_command_back_word_for_word) {
  Result result;
  const std::vector<std::string> words{"my  data.csv", "it's", "",   "$HOME", "`id`", "*",     "~",
                                       "a\\b",         "#",    "µs", "a;b",   "1\n2", "\xff'7"};
  result.provenance.command = {"printf", "%s|"};
  std::string expected;
  for (const std::string& word : words) {
    result.provenance.command.push_back(word);
    expected.append(word).append("|");
  }
  const Scratch scratch;
  const std::string command = between(to_html(result), "<pre>", "</pre>");
  BOOST_CHECK_EQUAL(run({"bash", "-c", command}, {.directory = scratch.path()}).out, expected);
}

BOOST_AUTO_TEST_CASE(the_page_stays_small) {
  BOOST_CHECK_LT(to_html(lattice_result(3, 4, 12288)).size(), 200'000);
  BOOST_CHECK_LT(to_html(lattice_result(10, 10, 12288)).size(), 300'000);
  Result chain = lattice_result(1, 1000, 200'000);
  Curve& curve = chain.plots.curves[0];
  curve = {"long", chain.plots.times, chain.plots.data, chain.plots.data, chain.plots.fitted};
  BOOST_CHECK_LT(to_html(chain).size(), 600'000);
}

BOOST_AUTO_TEST_CASE(an_outlier_in_a_crowd_is_drawn) {
  Result result = lattice_result(2, 2, 40'000);
  result.plots.residuals[31'007] = 9;
  // The scale then runs to 9 and a margin of 4% each side, over the pixels 192 to 24.
  CHECK_CONTAINS(between(section(result, "residuals"), "class=\"cloud\"", "/>"), " 30.2h0");
}

BOOST_AUTO_TEST_CASE(the_map_has_the_signs_and_names_of_the_model) {
  Result result{.notation = {2},
                .hamiltonian = {{{"ZZ", {0, 1}}, -0.5}, {{"X", {0}}, -2}, {{"X", {1}}, 3}},
                .parameters = {{"J", 0.5}, {"hx[0]", 2}, {"hx[1]", -3}}};
  BOOST_CHECK_EQUAL(section(result, "lattice"), "");
  result.plots.positions = {{0, 0}, {1, 0}};
  for (const char* part : {"Couplings J ", "J[0,1]: 0.5<", "Fields hx ", "hx[1]: -3<"}) {
    CHECK_CONTAINS(section(result, "lattice"), part);
  }
  result.parameters = {{"V", 2}};
  for (const char* part : {"Couplings ZZ ", "Z0 Z1: -0.5<", "Fields X ", "X1: 3<"}) {
    CHECK_CONTAINS(section(result, "lattice"), part);
  }
}

BOOST_AUTO_TEST_CASE(the_strongest_correlation_of_many_is_shown) {
  Result result = lattice_result(10, 10, 40);
  result.correlations[250 * 300 + 299] = result.correlations[299 * 300 + 250] = -0.987;
  const std::string first_pair = between(section(result, "correlations"), "</thead>", "</tr>");
  for (const char* part : {"hx[50]", "hx[99]", "-0.987"}) CHECK_CONTAINS(first_pair, part);
  result.correlations.clear();
  BOOST_CHECK_EQUAL(section(result, "correlations"), "");
}

BOOST_AUTO_TEST_CASE(no_number_spoils_a_drawing) {
  for (const double odd : {0.0, 5e-324, -1e-300, 1.7e308, -HUGE_VAL, std::nan("")}) {
    Result result = lattice_result(2, 3, 8);
    Plots& plots = result.plots;
    for (auto* values : {&plots.times, &plots.fitted, &plots.residuals, &plots.curves[0].data,
                         &plots.curves[0].errors, &plots.curves[1].times}) {
      values->assign(values->size(), odd);
    }
    plots.curves[1].smooth[7] = plots.curves[1].data[0] = result.correlations[1] = odd;
    result.hamiltonian[0].value = result.parameters[0].value = odd;
    StudyResult study = study_result(1);
    Arm& arm = study.arms[0];
    arm.loss_history.assign(arm.iterations.size(), {odd, odd, odd});
    arm.error_history[3].lower = arm.error.median = arm.trials[0].error = odd;

    const std::string pages = to_html(result) + to_html(study);
    for (const char* part : {"nan", "inf"}) {
      BOOST_CHECK_MESSAGE(!contains(pages, part), odd << " gives " << between(pages, part, ">"));
    }
  }
}

BOOST_AUTO_TEST_CASE(an_interrupted_fit_claims_nothing) {
  CHECK_CONTAINS(to_html(Result{}), "No findings");
  const std::string page = to_html(Result{.interrupted = true});
  CHECK_CONTAINS(page, "Interrupted");
  BOOST_CHECK(!contains(page, "No findings"));
}
