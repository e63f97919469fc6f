#include "global_search.hpp"

#include <fmt/core.h>

#include <ranges>

#include "../composing.hpp"
#include "../times.hpp"
#include "rivals.hpp"
#include "takens/progress.hpp"
#include "takens/work.hpp"

namespace takens::automatic {
namespace {

/// A search of fewer starts, as of a large system, had little chance to reach its minimum twice.
/// So it is not reported as unconverged for that.
constexpr std::size_t fewest_starts_to_expect_agreement = 8;

/// A minimum that leaves more of the signal than this has a strong term wrong, so its being there
/// says nothing about further minima near the best.
constexpr double most_left_by_a_rival = 0.25;

/// The diagnosis takes minima up to about this χ² above the best for equally good.
constexpr double rival_rise = 16;

/// An attempt may come from a checkpoint of release 0.1, which appended a letter to its message:
/// 'i' for an independent start and 'h' for a hop. Nothing else marks such an attempt, so this
/// relies on no message of Attempt, `lm` or `window` ending in one of those letters.
void drop_release_0_1_suffix(std::string& message, bool is_independent) {
  if (message.ends_with(is_independent ? 'i' : 'h')) message.pop_back();
}

std::string describe(StopReason reason, std::size_t agreeing_starts) {
  switch (reason) {
    case StopReason::exact:
      return "the fit is exact but for rounding";
    case StopReason::nearly_exact:
      return "the fit explains the data to over four digits";
    case StopReason::explained:
      return "the fit explains the data, and no start does better";
    case StopReason::unexplained:
      break;
  }
  return fmt::format("{} of them reached this minimum, and none a lower one", agreeing_starts);
}

}  // namespace

GlobalSearch::GlobalSearch(const Problem& problem, const Task& task,
                           const LocalOptimizers& optimizers, double effort)
    : problem_(problem),
      task_(task),
      optimizers_(optimizers),
      effort_(effort),
      search_(problem, task),
      views_(problem),
      landscape_(problem.find<Landscape>()),
      minima_(problem),
      winner_{.best = {task.start}, .message = "no start gave a finite loss"} {}

void GlobalSearch::suggest(const Summary& other) {
  search_.charge(other.evaluations, other.seconds);
  if (std::isfinite(other.best.value)) suggested_.push_back(other.best.x);
  for (const Candidate& minimum : other.others) suggested_.push_back(minimum.x);
}

Start GlobalSearch::start_of(std::size_t index) const {
  Random random(child_seed(child_seed(task_.seed, index), 0));
  if (uniform_starts_) {
    // The second start is the caller's. A lattice has too many minima to fit all times at once.
    if (index == 0 && !task_.warm) return uniform_starts_->likeliest(random);
    if (index == 1) return {task_.start};
    if (index > 0 && index % 2 == 0) return uniform_starts_->draw(random);
  }
  // The caller's start is followed twice, by both routes. Windows suit a start near H = 0, but they
  // can lose a good guess, and they fail where the early times hold little but noise.
  if (index == 0) return {task_.start, task_.warm ? Route::direct : Route::from_first};
  if (index == 1) return {task_.start, task_.warm ? Route::from_first : Route::direct};
  return starts_->draw(index, attempts_ - attempts_at_best_, minima_.rough_points(), random);
}

bool GlobalSearch::is_promising(const Candidate& rough) const {
  if (!std::isfinite(rough.value)) return false;
  if (minima_.empty()) return true;
  const std::vector<Candidate>& known = minima_.rough_points();
  // A fit within the band competes only with others there, since the diagnosis may prefer it.
  const bool is_slow = minima_.is_in_band(rough.x);
  double best = arma::datum::inf;
  for (const Minimum& minimum : minima_.all()) {
    if (minimum.is_in_band || !is_slow) best = std::min(best, minimum.rough.value);
  }
  if (std::isinf(best)) return true;
  const bool is_known = std::ranges::any_of(
      known, [&](const Candidate& point) { return minima_.coincide_roughly(point, rough); });
  return deserves_polish(rough.value, best, is_known, loss_scale(views_.rough.traits()));
}

Summary GlobalSearch::attempt_from(const Start& start, std::size_t index, std::size_t count,
                                   bool mends_domains) const {
  // A start with large coefficients can make each evaluation thousands of times slower. So a start
  // after the first is given up at this many nominal seconds, or this multiple of the first one's.
  constexpr double least_seconds = 10;
  constexpr double most_first_starts = 5;
  const double limit = std::max(least_seconds * effort_, most_first_starts * first_start_seconds_);
  const WorkMeter meter;
  Task task = search_.subtask(start.x, index, count);
  task.stop = [&] { return meter.seconds() > limit || (task_.stop && task_.stop()); };
  Summary summary =
      Attempt(views_, optimizers_, effort_, std::move(task))
          .run(
              start.route, start.widths,
              [&](const Candidate& rough) { return is_promising(rough); }, mends_domains);
  if (summary.reason == Stop::requested && meter.seconds() > limit) {
    summary.reason = Stop::budget;
    summary.message = "its best start ran out of work";
  }
  return summary;
}

void GlobalSearch::run_batch() {
  const std::size_t count = batch_size(drawn_starts_, search_.summary().seconds - strategy_seconds_,
                                       task_.max_evaluations, problem_.traits().noise_unit == 0);
  const auto attempt = [&](std::size_t index) {
    const Start start = start_of(index);
    return attempt_from(start, index, count, index == 0);
  };
  const std::size_t first = std::exchange(drawn_starts_, drawn_starts_ + count);
  const bool knew_minima = !minima_.empty();
  std::vector<Summary> summaries = run_attempts(problem_, task_, "auto", first, count, attempt);
  if (first == 0) first_start_seconds_ = summaries[0].seconds;
  for (std::size_t k = 0; k < count; ++k) {
    const bool is_independent = !StartGenerator::is_hop(first + k, knew_minima);
    drop_release_0_1_suffix(summaries[k].message, is_independent);
    record_attempt(std::move(summaries[k]), is_independent);
  }
}

std::optional<Route> GlobalSearch::due_strategy() const {
  // The linear start takes about this many nominal seconds. So it comes first where a Jacobian
  // takes as long, and otherwise once the search has.
  constexpr double linear_seconds = 0.02;
  if (!optimizers_.has(Route::linear) || landscape_ == nullptr || !landscape_->is_stationary())
    return std::nullopt;
  const double seconds = search_.summary().seconds;
  const bool is_lost =
      !is_explained_.value_or(false) && left_by_winner_.beyond_noise() > stopping::most_signal_left;
  const bool is_late = composing::begin_late(problem_.times());
  if (strategy_starts_ == 0) {
    const bool is_costly = problem_.traits().jacobian_seconds > linear_seconds && !task_.warm;
    if (is_lost && (is_costly || seconds > linear_seconds))
      return is_late ? Route::late_linear : Route::linear;
    return std::nullopt;
  }
  // Late times get half of the work, until the best fit is a good one and has been confirmed.
  const bool is_due = is_late && can_shoot_ && drawn_starts_ > 0 &&
                      (is_lost || agreeing_starts_ < 2) && strategy_seconds_ < seconds / 2;
  return is_due ? std::optional(Route::shooting) : std::nullopt;
}

void GlobalSearch::run_strategy(Route route) {
  const std::size_t count = route == Route::shooting ? 2 : 1;
  const auto attempt = [&](std::size_t index) {
    // The first shot is from near H = 0 too. Later ones take the starts of the batches, but no
    // hops.
    Random random(child_seed(child_seed(task_.seed, index), 1));
    const arma::vec start = index < 2 ? task_.start : starts_->draw(index, 0, {}, random).x;
    return attempt_from({start, route}, index, count);
  };
  const std::size_t first = std::exchange(strategy_starts_, strategy_starts_ + count);
  for (Summary& summary : run_attempts(problem_, task_, "auto strategies", first, count, attempt)) {
    strategy_seconds_ += summary.seconds;
    if (route == Route::shooting && summary.reason == Stop::failed) can_shoot_ = false;
    record_attempt(std::move(summary), true);
  }
}

std::optional<Candidate> GlobalSearch::next_to_scan(const std::vector<double>& scanned) const {
  const double unit = composing::chi_square_loss(problem_.traits(), winner_.best.value);
  const auto is_new = [&](double value) {
    return std::ranges::none_of(
        scanned, [&](double other) { return std::abs(value - other) < tied_rise * unit; });
  };
  const Minimum* slow = minima_.best_in_band();
  for (const Minimum& minimum : minima_.all()) {
    const double value = minimum.polished.value;
    if (minimum.is_in_band && value <= slow->polished.value + rival_rise * unit && is_new(value))
      return minimum.polished;
  }
  // It comes last, since it may be only an alias of one within the band.
  return is_new(winner_.best.value) ? std::optional(winner_.best) : std::nullopt;
}

void GlobalSearch::scan_minima() {
  // The scans may take as long as the search did, and always this many nominal seconds.
  constexpr double least_seconds = 0.3;
  constexpr std::size_t most_scans = 8;
  // Without noise a weak term shows as clearly as a strong one. Large systems have the sign search.
  if (minima_.empty() || is_nearly_exact(winner_.best.value, loss_scale(problem_.traits())) ||
      views_.levels.size() > 1 || SignSearch::applies_to(problem_))
    return;
  const double& seconds = search_.summary().seconds;
  const double last_second = seconds + std::max(least_seconds * effort_, seconds);
  // The starts that agreed on the best minimum so far vouch for the strong terms of any rival.
  const std::size_t agreeing = agreeing_starts_;
  std::vector<double> scanned;
  while (scanned.size() < most_scans && !search_.must_end()) {
    const std::optional<Candidate> centre = next_to_scan(scanned);
    if (!centre) break;
    scanned.push_back(centre->value);
    follow("auto rivals", centre->x,
           scan_for_rivals(problem_, *centre, minima_.nyquist(), last_second - seconds, search_));
  }
  agreeing_starts_ = agreeing;
}

void GlobalSearch::follow(const char* label, const arma::vec& origin,
                          const std::vector<arma::vec>& starts) {
  if (starts.empty() || search_.must_end()) return;
  const auto attempt = [&](std::size_t index) {
    return attempt_from({starts[index], Route::direct}, index, starts.size());
  };
  Task key = task_;
  key.start = origin;
  for (Summary& summary : run_attempts(problem_, key, label, 0, starts.size(), attempt))
    record_attempt(std::move(summary), false);
}

bool GlobalSearch::matches_best(const Candidate& rough) const {
  if (minima_.empty()) return false;
  const Candidate& best = minima_.rough_points().front();
  // Counts that a model all but rules out can split one basin of the rough loss into several
  // minima. The best of them is then within this phase of the basin's floor, but above it.
  constexpr double basin_phase = 0.5;
  return about_equal(rough.value, best.value, loss_scale(views_.rough.traits())) ||
         minima_.coincide_roughly(rough, best) ||
         (rough.value < best.value &&
          composing::coincide(rough.x, best.x, basin_phase / composing::latest_time(problem_)));
}

void GlobalSearch::count_agreement_in_band(const Candidate& rough) {
  const Minimum* best = minima_.best_in_band();
  if (best == nullptr || !minima_.is_in_band(rough.x)) return;
  if (about_equal(rough.value, best->rough.value, loss_scale(views_.rough.traits()))) {
    ++agreeing_in_band_;
  } else if (rough.value < best->rough.value) {
    agreeing_in_band_ = 1;
  }
}

std::size_t GlobalSearch::agreement() const {
  // Beyond the band of even times there is no end of minima, each a little better or worse. More
  // starts there are futile if the best of them doesn't explain the data either, or if it is hardly
  // better than the best within the band.
  const Minimum* slow = minima_.best_in_band();
  if (slow == nullptr || minima_.all().front().is_in_band ||
      composing::are_uneven(problem_.times()))
    return agreeing_starts_;
  const double unit = composing::chi_square_loss(problem_.traits(), winner_.best.value);
  const bool is_futile = !is_explained_.value_or(true) ||
                         slow->polished.value <= winner_.best.value + rival_rise * unit;
  return std::max(agreeing_starts_, is_futile ? agreeing_in_band_ : 0);
}

Landscape::SignalLeft GlobalSearch::signal_left(const Problem& view, const arma::vec& x) {
  const auto* landscape = view.find<Landscape>();
  if (landscape == nullptr || views_.levels.size() > 1 || search_.must_end()) return {};
  search_.charge(0, view.traits().value_seconds);
  return landscape->signal_left(x);
}

void GlobalSearch::note_ending(const Candidate& rough) {
  if (!std::isfinite(rough.value) || rough.value <= views_.rough.traits().exact_value) return;
  if (signal_left(views_.rough, rough.x).beyond_noise() < most_left_by_a_rival)
    good_endings_.push_back(rough);
}

std::size_t GlobalSearch::rival_starts() const {
  return std::ranges::count_if(good_endings_,
                               [&](const Candidate& rough) { return !matches_best(rough); });
}

void GlobalSearch::record_attempt(Summary summary, bool is_independent) {
  search_.charge(summary.evaluations, summary.seconds);
  ++attempts_;
  if (is_independent) note_ending(summary.others.at(0));
  const Minimum found{summary.others.at(0), summary.best};
  const double value = found.polished.value;
  if (is_independent) count_agreement_in_band(found.rough);
  // A start that reaches a known minimum again is not polished, but it still counts as agreement.
  if (!std::isfinite(value)) {
    if (is_independent && matches_best(found.rough)) ++agreeing_starts_;
    return;
  }
  const bool is_equal =
      !minima_.empty() && about_equal(value, winner_.best.value, loss_scale(problem_.traits()));
  if (value < winner_.best.value) {
    winner_ = std::move(summary);
    if (!is_equal) {
      is_explained_.reset();
      agreeing_starts_ = 0;
      attempts_at_best_ = attempts_;
      seconds_at_best_ = search_.summary().seconds;
    }
  }
  if (is_independent && (is_equal || value == winner_.best.value)) ++agreeing_starts_;
  minima_.add(found);
}

std::optional<StopReason> GlobalSearch::check_stop() {
  const ProblemTraits traits = problem_.traits();
  // The test of the fit below counts as work only from the next check on.
  const double seconds = search_.summary().seconds;
  if (!is_explained_ && !minima_.empty()) {
    const bool is_exact = winner_.best.value <= traits.exact_value;
    is_explained_ = is_exact || problem_.explains_data(winner_.best.x);
    if (!is_exact) search_.charge(1, traits.value_seconds);
    if (!is_exact) left_by_winner_ = signal_left(problem_, winner_.best.x);
  }
  return stop_reason({.parameters = problem_.size(),
                      .residuals = traits.residuals,
                      .scale = loss_scale(traits),
                      .starts = attempts_,
                      .agreeing_starts = agreement(),
                      .seconds = seconds,
                      .seconds_at_best = seconds_at_best_,
                      .best_value = winner_.best.value,
                      .explains_data = is_explained_.value_or(false),
                      .is_deceptive = landscape_ != nullptr && landscape_->is_deceptive(),
                      .signal_left = left_by_winner_.beyond_noise(),
                      .noise_share = left_by_winner_.noise,
                      .rival_starts = rival_starts()},
                     effort_);
}

Summary GlobalSearch::finish(std::optional<StopReason> reason) {
  Summary& result = search_.summary();
  result.best = winner_.best;
  result.history = std::move(winner_.history);
  for (const Minimum& minimum : minima_.all()) {
    if (arma::any(minimum.polished.x != result.best.x)) result.others.push_back(minimum.polished);
  }
  // The first of the winner's others is its own rough minimum.
  std::ranges::copy(winner_.others | std::views::drop(1), std::back_inserter(result.others));
  if (!reason) return search_.finish_early();
  // A fit may crawl along a narrow valley until its iterations run out. If other starts ended at
  // the same value, nothing is left to gain there.
  const bool has_crawled =
      winner_.reason == Stop::budget && agreeing_starts_ >= 2 && !SignSearch::applies_to(problem_);
  if (winner_.reason != Stop::converged && !has_crawled)
    return search_.finish(winner_.reason, winner_.message);
  const composing::Agreement agreed{.starts = attempts_,
                                    .fewest_starts = fewest_starts_to_expect_agreement,
                                    .is_repeated = agreement() >= 2};
  const auto explains_data = [&] { return is_explained_.value_or(false); };
  if (const auto message =
          composing::unconfirmed_minimum(winner_, agreed, problem_.traits(), explains_data)) {
    return search_.finish(Stop::budget, *message);
  }
  return search_.finish(
      Stop::converged,
      fmt::format("after {} start{}: {}{}", attempts_, attempts_ == 1 ? "" : "s",
                  describe(*reason, agreement()),
                  has_crawled ? "; the best fit ended as " + winner_.message : ""));
}

Summary GlobalSearch::run() {
  // The length of a search isn't known ahead, so its progress approaches 1 as the work grows. It
  // shows one half after this many nominal seconds.
  constexpr double seconds_to_half_progress = 3;
  std::optional<StopReason> reason;
  const Progress progress("searching");
  // Where each part of a lattice can be tested by itself, the sign search does this work.
  if (!SignSearch::applies_to(problem_) && UniformStarts::applies_to(views_.rough))
    search_.charge(0, uniform_starts_.emplace(views_.rough).seconds());
  while (!reason && !search_.must_end()) {
    if (attempts_ == 0) {
      // The first attempt is often the only one, so it shows its own progress.
      progress.advance(0, 1);
    } else {
      if (!starts_) search_.charge(0, starts_.emplace(views_.rough).seconds());
      const double done =
          1 - 1 / (1 + search_.summary().seconds / (seconds_to_half_progress * effort_));
      progress.advance(done, done);
    }
    const std::size_t before = search_.summary().evaluations;
    const std::optional<Route> strategy = due_strategy();
    strategy ? run_strategy(*strategy) : run_batch();
    follow("auto suggested", task_.start, std::exchange(suggested_, {}));
    if (search_.must_end() || (!strategy && search_.summary().evaluations == before)) break;
    reason = check_stop();
  }
  if (reason) {
    scan_minima();
    reason = check_stop().value_or(*reason);
  }
  return finish(reason);
}

}  // namespace takens::automatic
