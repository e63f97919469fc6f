// When the optimizer `auto` stops, what it polishes and how it batches its starts. The thresholds
// are written out here, so that a change of one, which changes results, is made on purpose.
#include <boost/test/unit_test.hpp>
#include <limits>

#include "../../plugins/optimizers/auto/stopping_rule.hpp"

namespace takens {
namespace {

using automatic::LossScale;
using automatic::SearchStatistics;
using automatic::StopReason;

constexpr LossScale noisy{.exact_value = 1e-20, .noise_unit = 1};
constexpr LossScale noiseless{.exact_value = 1e-20, .noise_unit = 0};

/// A search of ample data that has done no work yet.
SearchStatistics fit(const LossScale& scale, double best_value, bool explains_data) {
  return {.parameters = 20,
          .residuals = 100,
          .scale = scale,
          .best_value = best_value,
          .explains_data = explains_data};
}

SearchStatistics exact_fit(std::size_t parameters, std::size_t residuals) {
  SearchStatistics search = fit(noiseless, noiseless.exact_value, true);
  search.parameters = parameters;
  search.residuals = residuals;
  return search;
}

/// The least that stops a search.
struct Threshold {
  std::size_t agreeing_starts = 0;
  std::size_t starts = 0;
  double seconds = 0;
  bool needs_stagnation = false;
};

/// Checks that a search stops at the threshold, and goes on if any one part of it falls short.
void check_threshold(SearchStatistics search, const Threshold& least, StopReason reason) {
  // Powers of two scale the seconds without rounding.
  for (const std::size_t effort : {1, 4}) {
    BOOST_TEST_CONTEXT(least.agreeing_starts << " agreeing of " << least.starts << " starts, "
                                             << least.seconds << " s, effort " << effort) {
      const auto factor = static_cast<double>(effort);
      const auto decision_after = [&](const auto& change) {
        SearchStatistics changed = search;
        change(changed);
        return automatic::stop_reason(changed, factor);
      };
      search.agreeing_starts = effort * least.agreeing_starts;
      search.starts = effort * least.starts;
      // Stagnation is a ratio of seconds, so there must be some.
      search.seconds = factor * std::max(least.seconds, 1e-6);
      search.seconds_at_best = search.seconds / 2;
      BOOST_CHECK(automatic::stop_reason(search, factor) == reason);

      if (least.agreeing_starts > 0) {
        BOOST_CHECK(!decision_after([](auto& changed) { --changed.agreeing_starts; }));
      }
      if (least.starts > 0) BOOST_CHECK(!decision_after([](auto& changed) { --changed.starts; }));
      if (least.seconds > 0) {
        BOOST_CHECK(!decision_after([](auto& changed) {
          changed.seconds *= 0.999;
          changed.seconds_at_best = 0;
        }));
      }
      const auto late = decision_after([](auto& changed) { changed.seconds_at_best *= 1.001; });
      BOOST_TEST(late.has_value() == !least.needs_stagnation);
    }
  }
}

BOOST_AUTO_TEST_CASE(an_exact_fit_of_ample_data_stops_at_once) {
  check_threshold(exact_fit(9, 19), {}, StopReason::exact);
}

BOOST_AUTO_TEST_CASE(an_exact_fit_of_a_small_ansatz_looks_for_others) {
  check_threshold(exact_fit(8, 17), {.starts = 32}, StopReason::exact);
  check_threshold(exact_fit(8, 17), {.seconds = 0.3}, StopReason::exact);
}

BOOST_AUTO_TEST_CASE(an_exact_fit_of_scarce_data_looks_for_longer) {
  for (const SearchStatistics& search : {exact_fit(9, 18), exact_fit(8, 16)}) {
    check_threshold(search, {.starts = 200}, StopReason::exact);
    check_threshold(search, {.seconds = 0.3}, StopReason::exact);
  }
}

BOOST_AUTO_TEST_CASE(a_nearly_exact_fit_needs_no_second_start) {
  for (const double value : {1.01e-20, 0.99e-7}) {
    check_threshold(fit(noiseless, value, true), {.seconds = 1}, StopReason::nearly_exact);
  }
}

BOOST_AUTO_TEST_CASE(a_nearly_exact_fit_needs_ample_data_that_state_no_noise) {
  SearchStatistics scarce = fit(noiseless, 0.99e-7, true);
  scarce.residuals = 2 * scarce.parameters;
  for (const auto& search : {fit(noiseless, 1.01e-7, true), fit(noisy, 0.99e-7, true), scarce}) {
    check_threshold(search, {.seconds = 10}, StopReason::explained);
  }
  check_threshold(fit(noiseless, 0.99e-7, false), {.starts = 8, .seconds = 30},
                  StopReason::unexplained);
}

BOOST_AUTO_TEST_CASE(a_fit_within_the_stated_noise_stops_once_a_few_starts_agree) {
  for (const Threshold& least :
       {Threshold{.agreeing_starts = 4, .starts = 32, .needs_stagnation = true},
        Threshold{.agreeing_starts = 2, .seconds = 0.7}, Threshold{.seconds = 10}}) {
    check_threshold(fit(noisy, 40, true), least, StopReason::explained);
  }
}

BOOST_AUTO_TEST_CASE(a_fit_within_an_unstated_or_overwhelming_noise_needs_more) {
  for (const Threshold& least :
       {Threshold{.agreeing_starts = 8, .seconds = 0.7, .needs_stagnation = true},
        Threshold{.agreeing_starts = 2, .seconds = 4}, Threshold{.seconds = 10}}) {
    check_threshold(fit(noiseless, 0.01, true), least, StopReason::explained);
    SearchStatistics faded = fit(noisy, 40, true);
    faded.noise_share = 0.81;
    faded.signal_left = 0;
    check_threshold(faded, least, StopReason::explained);
  }
}

BOOST_AUTO_TEST_CASE(a_misfit_stops_on_agreement_or_at_the_budget) {
  for (const Threshold& least :
       {Threshold{.agreeing_starts = 20, .seconds = 1.5, .needs_stagnation = true},
        Threshold{.agreeing_starts = 4, .seconds = 6, .needs_stagnation = true},
        Threshold{.agreeing_starts = 3, .seconds = 20}, Threshold{.starts = 8, .seconds = 30},
        Threshold{.starts = 3, .seconds = 600}, Threshold{.starts = 50'000}}) {
    check_threshold(fit(noisy, 400, false), least, StopReason::unexplained);
    check_threshold(fit(noiseless, 0.01, false), least, StopReason::unexplained);
  }
}

BOOST_AUTO_TEST_CASE(a_slight_misfit_stops_soon_unless_other_minima_rival_it) {
  SearchStatistics search = fit(noisy, 400, false);
  search.signal_left = 0.1;
  check_threshold(search, {.agreeing_starts = 8, .starts = 32, .needs_stagnation = true},
                  StopReason::unexplained);
  check_threshold(search, {.agreeing_starts = 4, .seconds = 0.3, .needs_stagnation = true},
                  StopReason::unexplained);
  search.rival_starts = 1000;
  check_threshold(search, {.agreeing_starts = 100, .needs_stagnation = true},
                  StopReason::unexplained);

  search.agreeing_starts = search.starts = 300;
  search.rival_starts = 0;
  BOOST_CHECK(automatic::stop_reason(search, 1));
  search.is_deceptive = true;
  BOOST_CHECK(!automatic::stop_reason(search, 1));
  search.is_deceptive = false;
  search.residuals = 5 * search.parameters - 1;
  BOOST_CHECK(!automatic::stop_reason(search, 1));
  search.residuals = 5 * search.parameters;
  search.signal_left = 0.11;
  BOOST_CHECK(!automatic::stop_reason(search, 1));
}

BOOST_AUTO_TEST_CASE(a_search_with_no_finite_loss_stops_at_the_budget) {
  check_threshold(fit(noisy, std::numeric_limits<double>::infinity(), false),
                  {.starts = 8, .seconds = 30}, StopReason::unexplained);
}

BOOST_AUTO_TEST_CASE(a_low_effort_lets_one_start_count_for_many) {
  SearchStatistics search = fit(noisy, 40, true);
  search.starts = search.agreeing_starts = 1;
  search.seconds = search.seconds_at_best = 0.5;
  BOOST_CHECK(automatic::stop_reason(search, 0.5) == StopReason::explained);
  BOOST_CHECK(!automatic::stop_reason(search, 0.51));
}

BOOST_AUTO_TEST_CASE(values_are_equal_within_a_share_and_the_noise) {
  using automatic::about_equal;
  BOOST_TEST(about_equal(100, 101.99, noiseless));
  BOOST_TEST(!about_equal(100, 102.01, noiseless));
  BOOST_TEST(!about_equal(102.01, 100, noiseless));
  BOOST_TEST(about_equal(1000, 1002.99, noisy));
  BOOST_TEST(!about_equal(1000, 1003.01, noisy));
  BOOST_TEST(about_equal(0, 0.99e-20, noiseless));
  BOOST_TEST(!about_equal(0, 1.01e-20, noiseless));
}

BOOST_AUTO_TEST_CASE(a_new_minimum_is_polished_if_it_comes_near_the_best) {
  using automatic::deserves_polish;
  BOOST_TEST(deserves_polish(144.9, 100, false, noisy));
  BOOST_TEST(!deserves_polish(145.1, 100, false, noisy));
  BOOST_TEST(deserves_polish(299.9, 100, false, noiseless));
  BOOST_TEST(!deserves_polish(300.1, 100, false, noiseless));
  BOOST_TEST(deserves_polish(0.99e-6, 0, false, noiseless));
  BOOST_TEST(!deserves_polish(1.01e-6, 0, false, noiseless));
}

BOOST_AUTO_TEST_CASE(a_known_minimum_is_polished_again_only_if_it_is_clearly_better) {
  using automatic::deserves_polish;
  BOOST_TEST(deserves_polish(100, 102.01, true, noiseless));
  BOOST_TEST(!deserves_polish(100, 101.99, true, noiseless));
  BOOST_TEST(!deserves_polish(110, 100, true, noiseless));
}

BOOST_AUTO_TEST_CASE(batches_grow_with_the_search_unless_starts_are_slow_or_the_budget_small) {
  using automatic::batch_size;
  constexpr std::size_t ample = 10'000;
  BOOST_TEST(batch_size(0, 0, ample) == 1);
  BOOST_TEST(batch_size(1, 0, ample) == 2);
  BOOST_TEST(batch_size(15, 0, ample) == 2);
  BOOST_TEST(batch_size(16, 0, ample) == 4);
  BOOST_TEST(batch_size(127, 0, ample) == 30);
  BOOST_TEST(batch_size(1000, 0, ample) == 32);
  BOOST_TEST(batch_size(1000, 0, ample - 1) == 1);
  BOOST_TEST(batch_size(100, 19.9, ample) == 24);
  BOOST_TEST(batch_size(100, 20.1, ample) == 2);
  BOOST_TEST(batch_size(100, 499, ample) == 2);
  BOOST_TEST(batch_size(100, 501, ample) == 1);
  BOOST_TEST(batch_size(4, 0.0049, ample, true) == 1);
  BOOST_TEST(batch_size(4, 0.0051, ample, true) == 2);
}

}  // namespace
}  // namespace takens
