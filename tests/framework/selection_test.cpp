// Choosing terms and effects, on data from the plain reference implementation and closed forms.
#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <set>

#include "support/files.hpp"
#include "support/lab.hpp"
#include "takens/framework/output.hpp"
#include "takens/framework/read_result.hpp"

using namespace takens;
using namespace takens::test;

namespace {

using Names = std::set<std::string>;

Lab coupled_pair() {
  return {.terms = {{"XI", 0.7}, {"IZ", -0.4}, {"ZX", 0.9}, {"YY", 0.25}},
          .states = {"0+", "r1", "+l", "-0"},
          .bases = {"XX", "YY", "ZZ"},
          .times = even_times(0.2, 0.3, 10)};
}

Result selected(const Dataset& data, FitOptions options = {}) {
  if (!options.select) options.select.emplace();
  return fit(data, options);
}

Names kept_in(const Result& result) {
  return {result.selection->kept.begin(), result.selection->kept.end()};
}

void check_kept(const Result& result, const Names& expected) {
  BOOST_CHECK_MESSAGE(kept_in(result) == expected, to_text(result));
}

const Selection::Dropped& dropped_in(const Result& result, const std::string& name) {
  const auto& all = result.selection->dropped;
  const auto found = std::ranges::find(all, name, &Selection::Dropped::name);
  BOOST_REQUIRE_MESSAGE(found != all.end(), name << " is not dropped: " << to_text(result));
  return *found;
}

bool suggests_selection(const Result& result) {
  return std::ranges::any_of(result.notes,
                             [](const std::string& note) { return contains(note, "`select`"); });
}

}  // namespace

BOOST_AUTO_TEST_CASE(it_keeps_the_true_terms_and_limits_each_of_the_others) {
  const Lab lab = coupled_pair();
  const Result result = selected(lab.counts(1));
  check_kept(result, {"XI", "IZ", "ZX", "YY"});
  BOOST_TEST(lab.is_answer_in(result));
  BOOST_TEST(result.findings.empty());
  BOOST_TEST(result.selection->choices.empty());
  // Eleven terms, and eight effects.
  BOOST_TEST(result.selection->dropped.size() == 19U);
  for (const Selection::Dropped& one : result.selection->dropped)
    BOOST_TEST((one.limit > 0 && one.limit < 0.1), one.name);
}

BOOST_AUTO_TEST_CASE(a_limit_is_two_standard_errors_beyond_the_value_of_a_fit_with_that_term) {
  const Lab lab = coupled_pair();
  const Dataset data = lab.counts(2);
  const Result result = selected(data);
  for (const std::string term : {"IX", "ZZ", "XY"}) {
    const Estimate own = parameter(fit(data, {.model = lab.model() + '+' + term}), term);
    CHECK_WITHIN_PERCENT(*dropped_in(result, term).limit, std::abs(own.value) + 2 * *own.error, 10);
  }
}

BOOST_AUTO_TEST_CASE(the_steps_fall_to_the_chi_square_of_the_result) {
  const Result result = selected(coupled_pair().counts(3));
  const auto& steps = result.selection->steps;
  BOOST_REQUIRE_EQUAL(steps.size(), 5U);
  Names added;
  for (std::size_t k = 1; k < steps.size(); ++k) {
    BOOST_TEST(*steps[k].chi_square <= *steps[k - 1].chi_square);
    BOOST_TEST(steps[k].parameters == k);
    added.insert(steps[k].added.begin(), steps[k].added.end());
  }
  BOOST_TEST((added == kept_in(result)));
  BOOST_TEST(steps.back().added.at(0) == "YY");
  CHECK_WITHIN_PERCENT(*steps.back().chi_square, result.goodness->statistic, 1e-6);
  CHECK_WITHIN_PERCENT(steps.back().loss, result.loss, 1e-3);
}

BOOST_AUTO_TEST_CASE(a_hidden_effect_is_named_and_no_term_stands_in_for_it) {
  Lab late = coupled_pair();
  late.time_offset = 0.25;
  const Result of_late = selected(late.counts(4));
  check_kept(of_late, {"XI", "IZ", "ZX", "YY", "time_offset"});
  BOOST_TEST(std::abs(pull_of(of_late, "time_offset", 0.25)) < 4);

  Lab misread = coupled_pair();
  misread.readout = {0.03, 0.07};
  check_kept(selected(misread.counts(5)), {"XI", "IZ", "ZX", "YY", "readout"});

  Lab tilted = coupled_pair();
  tilted.kick = {{"IY", 0.1}};
  const Result of_tilted = selected(tilted.counts(6));
  check_kept(of_tilted, {"XI", "IZ", "ZX", "YY", "prep_rotation_y"});
  BOOST_TEST(std::abs(pull_of(of_tilted, "prep_rotation_y[1]", 0.2)) < 4);
  BOOST_TEST(*dropped_in(of_tilted, "prep_rotation_y[0]").limit < 0.05);
}

BOOST_AUTO_TEST_CASE(an_effect_that_the_user_states_is_no_candidate) {
  Lab lab = coupled_pair();
  lab.readout = {0.03, 0.07};
  const Result result = selected(lab.counts(7), {.apparatus = {.readout = {2, lab.readout}}});
  check_kept(result, {"XI", "IZ", "ZX", "YY"});
  BOOST_TEST(std::ranges::count(result.selection->dropped, "readout", &Selection::Dropped::name) ==
             0);
}

BOOST_AUTO_TEST_CASE(decay_and_dephasing_are_told_apart) {
  for (const auto& [decay, dephasing] : {std::pair(0.2, 0.0), {0.0, 0.2}, {0.2, 0.2}}) {
    Dataset data;
    const std::vector<double> times = even_times(0.2, 0.2, 25);
    const double across = decay / 2 + dephasing;
    add_trace(
        data, "+", "X", times, [&](double t) { return std::exp(-across * t) * std::cos(3 * t); },
        2000, 1);
    add_trace(
        data, "+", "Y", times, [&](double t) { return std::exp(-across * t) * std::sin(3 * t); },
        2000, 2);
    add_trace(
        data, "1", "Z", times, [rate = decay](double t) { return 1 - 2 * std::exp(-rate * t); },
        2000, 3);
    Names expected{"Z"};
    if (decay > 0) expected.insert("decay");
    if (dephasing > 0) expected.insert("dephasing");
    check_kept(selected(data), expected);
  }
}

BOOST_AUTO_TEST_CASE(coherences_alone_give_no_t1_and_say_that_it_could_be_decay) {
  Dataset data;
  const std::vector<double> times = even_times(0.2, 0.2, 40);
  add_trace(
      data, "+", "X", times, [](double t) { return std::exp(-0.1 * t) * std::cos(3 * t); }, 1000,
      1);
  add_trace(
      data, "+", "Y", times, [](double t) { return std::exp(-0.1 * t) * std::sin(3 * t); }, 1000,
      2);
  const Result result = selected(data);
  check_kept(result, {"Z", "dephasing"});
  BOOST_TEST(result.has("ambiguous"));
  CHECK_CONTAINS(to_text(result), "decay in place of dephasing");
  BOOST_TEST(*dropped_in(result, "decay").limit > 0.2);
}

BOOST_AUTO_TEST_CASE(a_relaxation_alone_reports_no_term_as_zero) {
  Dataset data;
  add_trace(
      data, "1", "Z", even_times(1, 1, 30), [](double t) { return 1 - 2 * std::exp(-0.1 * t); },
      1000, 1);
  const Result result = selected(data);
  check_kept(result, {"decay"});
  BOOST_TEST(result.hamiltonian.empty());
  BOOST_TEST(!dropped_in(result, "Z").limit);
}

BOOST_AUTO_TEST_CASE(a_term_that_mimics_readout_error_by_its_square_is_never_the_only_answer) {
  // A tilted axis lowers and shifts a Ramsey fringe, much as misreading does.
  const auto fringe = [](double t) {
    return 0.03 + 0.93 * std::exp(-0.08 * t) * std::cos(3.8 * t);
  };
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    Dataset data;
    add_trace(data, "+", "X", even_times(0.2, 0.2, 60), fringe, 1000, seed);
    const Result result = selected(data, {.model = "pauli:terms=X+Z",
                                          .constraints = {.bound = {"X=0..", "Z=0.."}},
                                          .select = SelectOptions{{}, {"decay"}}});
    const bool is_warned =
        result.has("ambiguous") && contains(to_text(result), "readout in place of X");
    BOOST_TEST((!kept_in(result).contains("X") || is_warned), to_text(result));
  }
}

BOOST_AUTO_TEST_CASE(a_term_with_no_slope_at_zero_is_found_and_one_with_no_effect_is_unseen) {
  // The detuning enters Rabi's formula only by its square, and nothing depends on the idle qubit.
  const Lab lab{.terms = {{"XI", 1}, {"ZI", 0.3}},
                .states = {"00", "10", "01"},
                .bases = {"ZZ"},
                .times = even_times(0.2, 0.2, 25)};
  const Result result = selected(lab.counts(8), {.model = "pauli:terms=XI+ZI+IZ+IX"});
  check_kept(result, {"XI", "ZI"});
  BOOST_TEST(std::abs(std::abs(parameter(result, "ZI").value) - 0.3) < 0.02);
  BOOST_TEST(!dropped_in(result, "IZ").limit);
  BOOST_TEST(dropped_in(result, "IZ").unseen == std::vector<std::string>{"IZ"});
  CHECK_CONTAINS(to_text(result), "Unseen: IZ");
  // Flips of the idle qubit go as (IX t)², and none was seen. A χ² of 4 allows two of them.
  double exposure = 0;
  for (const double time : lab.times) exposure += 3 * lab.shots * time * time;
  CHECK_WITHIN_PERCENT(*dropped_in(result, "IX").limit, std::sqrt(2 / exposure), 15);
}

BOOST_AUTO_TEST_CASE(of_equal_explanations_it_takes_the_lightest_and_says_so) {
  // With the first qubit always in 0, ZX acts as IX does.
  const Lab lab{.terms = {{"ZX", 0.8}},
                .states = {"00", "0r"},
                .bases = {"ZX", "ZY", "ZZ"},
                .times = even_times(0.2, 0.3, 10)};
  const Result result = selected(lab.counts(9));
  check_kept(result, {"IX"});
  BOOST_TEST(result.has("ambiguous"));
  CHECK_CONTAINS(to_text(result), "There was a choice");
  BOOST_TEST(result.selection->choices.at(0).added == std::vector<std::string>{"ZX"});
}

BOOST_AUTO_TEST_CASE(a_drive_of_unknown_phase_is_one_term_and_a_choice) {
  const Lab lab{.terms = {{"X", 2.1}, {"Y", 2.8}},
                .states = {"0"},
                .bases = {"Z"},
                .times = even_times(0.1, 0.1, 40)};
  const Result result = selected(lab.counts(10));
  check_kept(result, {"X"});
  CHECK_WITHIN_PERCENT(std::abs(parameter(result, "X").value), 3.5, 1);
  BOOST_TEST(result.selection->choices.at(0).added == std::vector<std::string>{"Y"});
  // The dropped one may be as large as the whole drive, and no first order tells that.
  BOOST_TEST(*dropped_in(result, "Y").limit > 3.5);
  CHECK_CONTAINS(to_text(result), "But Y may be large");
}

BOOST_AUTO_TEST_CASE(noise_beyond_the_stated_buys_no_terms) {
  Lab lab = coupled_pair();
  lab.shots = 100;
  Dataset data = lab.counts(11);
  for (Record& record : data.records) record.shots = 2000;
  const Result result = selected(data);
  check_kept(result, {"XI", "IZ", "ZX", "YY"});
  BOOST_TEST(result.has("misfit"));
}

BOOST_AUTO_TEST_CASE(data_in_which_nothing_moves_keep_nothing) {
  const Lab lab{.terms = {{"Z", 0}},
                .states = {"0", "+"},
                .bases = {"X", "Y", "Z"},
                .times = even_times(0.2, 0.2, 10)};
  const Result result = selected(lab.counts(12), {.plots = true});
  check_kept(result, {});
  BOOST_TEST(result.hamiltonian.empty());
  BOOST_TEST(result.findings.empty());
  BOOST_TEST(result.goodness->p_value > 1e-3);
  BOOST_TEST(*dropped_in(result, "Z").limit < 0.02);
  // No shot of a certain outcome went astray, and a χ² of 4 allows two to.
  const double certain_shots = 2 * lab.shots * static_cast<double>(lab.times.size());
  CHECK_WITHIN_PERCENT(*dropped_in(result, "prep_error").limit, 2 / certain_shots, 15);
  CHECK_CONTAINS(to_html(result), "0 candidates kept");
  BOOST_TEST(result_from_json("r", to_json(result)).selection->kept.empty());
}

BOOST_AUTO_TEST_CASE(the_user_may_keep_and_skip_by_any_spelling) {
  const Dataset data = coupled_pair().counts(13);
  const Result result =
      selected(data, {.select = SelectOptions{{"Z0 Z1", "time-offset"}, {"XX", "prep_rotation"}}});
  check_kept(result, {"XI", "IZ", "ZX", "YY", "ZZ", "time_offset"});
  // Nine terms, and four effects.
  BOOST_TEST(result.selection->dropped.size() == 13U);
  BOOST_TEST(!kept_in(selected(data, {.select = SelectOptions{{}, {"YY"}}})).contains("YY"));
  CHECK_REFUSED(selected(data, {.select = SelectOptions{{"drift"}}}), "no candidate; those are");
  CHECK_REFUSED(selected(data, {.select = SelectOptions{{"XX"}, {"XX"}}}), "both name XX");
}

BOOST_AUTO_TEST_CASE(the_parameters_of_a_lattice_are_candidates_and_so_are_those_of_expressions) {
  const Lab lab{.terms = {{"ZZI", -0.8}, {"IZZ", -0.8}, {"XII", -0.5}, {"IIX", -0.3}},
                .states = {"0+r", "r1+", "+l0"},
                .bases = {"XXX", "YYY", "ZZZ"},
                .times = even_times(0.2, 0.3, 8)};
  const Dataset data = lab.counts(14);
  const Result lattice = selected(data, {.model = "ising:lattice=3,boundary=open,fields=each"});
  check_kept(lattice, {"J", "hx[0]", "hx[2]"});
  const Result tied = selected(
      data, {.model = "local:graph=chain",
             .constraints = {.set = {"IZZ = ZZI + skew"}, .bound = {"YII=-1..1", "XII=..0"}}});
  check_kept(tied, {"ZZI", "XII", "IIX"});
  BOOST_TEST(*dropped_in(tied, "skew").limit < 0.05);
}

BOOST_AUTO_TEST_CASE(any_optimizer_serves_and_an_unknown_one_is_refused) {
  const Dataset data = coupled_pair().counts(15);
  const Result result = selected(data, {.optimizer = "window:inner=bfgs"});
  check_kept(result, {"XI", "IZ", "ZX", "YY"});
  CHECK_CONTAINS(to_json(result), "window:inner=bfgs");
  CHECK_REFUSED(selected(data, {.optimizer = "none"}), "none");
}

BOOST_AUTO_TEST_CASE(a_plain_fit_with_many_zeros_suggests_it) {
  const Lab lab = coupled_pair();
  const Dataset data = lab.counts(16);
  BOOST_TEST(suggests_selection(fit(data)));
  BOOST_TEST(!suggests_selection(fit(data, {.model = lab.model()})));
  BOOST_TEST(!suggests_selection(selected(data, {.select = SelectOptions{{"XX", "XY", "XZ"}}})));
  BOOST_TEST(!fit(data).selection);
}

BOOST_AUTO_TEST_CASE(a_selection_survives_its_json) {
  Lab lab = coupled_pair();
  lab.kick = {{"IY", 0.1}};
  const Result result = selected(lab.counts(17));
  const Result read = result_from_json("r", to_json(result));
  BOOST_TEST((read.selection->options == result.selection->options));
  BOOST_TEST(to_text(read) == to_text(result));
}
