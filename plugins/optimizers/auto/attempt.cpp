#include "attempt.hpp"

#include <fmt/core.h>

#include "../composing.hpp"
#include "anchored_problem.hpp"
#include "domain_search.hpp"

namespace takens::automatic {
namespace {

// The progress shown at the end of the rough fit, and at the end of the fits on previews.
constexpr double progress_after_rough_fit = 0.5;
constexpr double progress_after_previews = 0.9;

}  // namespace

Attempt::Attempt(const SearchViews& views, const LocalOptimizers& optimizers, double effort,
                 Task task)
    : views_(views),
      optimizers_(optimizers),
      effort_(effort),
      task_(std::move(task)),
      search_(views.problem, task_) {}

Summary Attempt::local_fit(const Optimizer& optimizer, const Problem& view, const arma::vec& start,
                           Stage stage) {
  // Every fit but the last leaves half of the evaluations to those after it.
  const std::size_t shares = stage == Stage::last ? 1 : 2;
  Task task = search_.subtask(start, shares, shares);
  task.rough = stage == Stage::rough || task_.rough;
  task.warm = true;
  return composing::delegate(search_, views_.problem, optimizer, view, task);
}

Summary Attempt::rough_fit(Route route, const arma::vec& widths) {
  const Optimizer& first = optimizers_.of(route);
  if (widths.is_empty()) return local_fit(first, views_.rough, task_.start, Stage::rough);
  const AnchoredProblem anchored(views_.rough, task_.start, widths);
  const arma::vec near = local_fit(first, anchored, task_.start, Stage::rough).best.x;
  return local_fit(optimizers_.of(Route::direct), views_.rough, near, Stage::rough);
}

void Attempt::fit_finer_levels(const Progress& progress) {
  const double seconds_reached = signs_ ? signs_->fine_view().traits().jacobian_seconds : 0;
  for (std::size_t level = views_.levels.size() - 1; level-- > 0;) {
    const Problem& view = *views_.levels[level];
    // A level that costs no more than that of the sign search is no more accurate, so it is
    // skipped. The exception is the problem itself where the fit may become exact: cheap steps can
    // then make the polish needless.
    const ProblemTraits traits = view.traits();
    const bool may_become_exact = level == 0 && traits.noise_unit == 0;
    if (traits.jacobian_seconds <= seconds_reached && !may_become_exact) continue;
    const double share =
        (progress_after_previews - progress_after_rough_fit) / static_cast<double>(level + 1);
    progress.advance(progress_after_rough_fit + share / 2, progress_after_rough_fit + share);
    latest_fit_ = local_fit(*optimizers_.preview_jacobian, view, latest_fit_.best.x,
                            level > 0 ? Stage::rough : Stage::intermediate);
  }
}

bool Attempt::mixes_jacobians() const {
  // A mixed step replaces the Jacobian by a gradient, which costs a few values, but more steps are
  // needed. That pays only if a Jacobian costs more than this many values.
  constexpr double values_per_costly_jacobian = 12;
  const ProblemTraits traits = views_.problem.traits();
  return views_.levels.size() > 1 &&
         traits.jacobian_seconds > values_per_costly_jacobian * traits.value_seconds;
}

const Optimizer& Attempt::polisher() const {
  return mixes_jacobians() ? *optimizers_.mixed_jacobian : optimizers_.of(Route::direct);
}

void Attempt::polish(const arma::vec& start) {
  latest_fit_ = local_fit(polisher(), views_.problem, start, Stage::last);
  // A preview's curvature can be too far off to converge, as where a probability is nearly 0.
  if (mixes_jacobians() && latest_fit_.reason == Stop::budget && !search_.must_end()) {
    latest_fit_ =
        local_fit(optimizers_.of(Route::direct), views_.problem, latest_fit_.best.x, Stage::last);
  }
}

void Attempt::mend_domains() {
  if (views_.levels.size() > 1 ||
      views_.problem.find<QuantumProblem>()->qubits() > DomainSearch::most_qubits)
    return;
  DomainSearch domains(views_.rough, optimizers_.of(Route::direct), signs_->layout(), effort_,
                       search_);
  if (const auto mended = domains.mend(latest_fit_.best.x))
    latest_fit_.best.x = signs_->pass(signs_->fine_view(), *mended);
}

void Attempt::resolve_near_ties() {
  const arma::vec resolved = signs_->resolve_near_ties(latest_fit_.best.x, polisher());
  if (arma::any(resolved != latest_fit_.best.x)) polish(resolved);
  std::ranges::move(signs_->alternatives(latest_fit_.best.x),
                    std::back_inserter(search_.summary().others));
}

Summary Attempt::run(Route route, const arma::vec& widths,
                     const std::function<bool(const Candidate& rough)>& is_promising,
                     bool mends_domains) {
  const Progress progress("");
  progress.advance(0, progress_after_rough_fit);
  latest_fit_ = rough_fit(route, widths);
  search_.summary().others.push_back(latest_fit_.best);
  if (!is_promising(latest_fit_.best))
    return search_.finish(latest_fit_.reason, latest_fit_.message);

  if (SignSearch::applies_to(views_.problem) && !search_.must_end()) {
    signs_.emplace(views_.problem, optimizers_, effort_, latest_fit_.best.x, search_);
    latest_fit_.best.x = signs_->correct_signs(latest_fit_.best.x);
    if (mends_domains) mend_domains();
  }
  fit_finer_levels(progress);
  // A fit that the previews' derivatives made exact needs no polish.
  const bool has_previews = views_.levels.size() > 1;
  if (!has_previews || latest_fit_.best.value > views_.problem.traits().exact_value) {
    progress.advance(has_previews ? progress_after_previews : progress_after_rough_fit, 1);
    polish(latest_fit_.best.x);
  }
  if (signs_ && !search_.must_end()) resolve_near_ties();

  search_.summary().best = latest_fit_.best;
  if (signs_ && signs_->untried() > 0 && latest_fit_.reason == Stop::converged) {
    return search_.finish(Stop::budget,
                          fmt::format("{} doubtful signs were not tried", signs_->untried()));
  }
  return search_.finish(latest_fit_.reason, latest_fit_.message);
}

}  // namespace takens::automatic
