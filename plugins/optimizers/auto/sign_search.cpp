#include "sign_search.hpp"

#include "../composing.hpp"
#include "views.hpp"

namespace takens::automatic {

bool SignSearch::applies_to(const Problem& problem) {
  return problem.find<QuantumProblem>() != nullptr && problem.find<Locality>() != nullptr &&
         &problem.view({.preview = true}) != &problem;
}

SignSearch::SignSearch(const Problem& problem, const LocalOptimizers& optimizers, double effort,
                       const arma::vec& start, Search& search)
    : problem_(problem),
      optimizers_(optimizers),
      effort_(std::max(effort, 1.0)),
      search_(search),
      coarse_view_(preview_chain(problem.view({.gentle = true})).front()),
      fine_view_(coarse_view_),
      layout_(*problem.find<QuantumProblem>(), start),
      proposer_(*coarse_view_, layout_, start, search) {
  // The crudest preview can't decide a subtle sign, so the next one is used whatever it costs. A
  // finer one is used if a value takes no longer than this.
  constexpr double most_seconds_per_qubit = 0.005;
  const auto previews = preview_chain(problem.view({.gentle = true}));
  for (const Problem* view : std::span(previews).subspan(1)) {
    const double each = view->traits().value_seconds / static_cast<double>(layout_.qubits());
    if (fine_view_ == coarse_view_ || each <= most_seconds_per_qubit) fine_view_ = view;
  }
  // From this cost of a Jacobian on, as with pulses, a pass could fit only a dozen flips. Values
  // are taken of the whole lattice, so they stand in only on a small one.
  constexpr double costly_seconds_per_qubit = 0.003;
  constexpr std::size_t most_qubits_by_values = 30;
  const double coarse_seconds = coarse_view_->traits().jacobian_seconds;
  is_by_values_ = layout_.qubits() <= most_qubits_by_values &&
                  coarse_seconds > costly_seconds_per_qubit * static_cast<double>(layout_.qubits());
}

const Tangent& SignSearch::tangent_at(const Problem& view, const arma::vec& x) {
  auto& [known_view, tangent] = tangent_;
  if (known_view != &view || arma::any(tangent.x != x)) {
    view.jacobian(x, tangent.residuals, tangent.jacobian);
    search_.charge(1, view.traits().jacobian_seconds);
    known_view = &view;
    tangent.x = x;
  }
  return tangent;
}

Candidate SignSearch::local_fit(const FlipEvaluator& evaluator, const arma::vec& start) {
  // It may use half of the evaluations that are left.
  Task task = search_.subtask(evaluator.view.clamp(start), 0, 2);
  task.rough = task.warm = true;
  return composing::delegate(search_, problem_, evaluator.optimizer, evaluator.view, task).best;
}

std::set<Change> SignSearch::changes_at(const Problem& view, const arma::vec& x) {
  // The most signs to flip at once. Larger flips are many, and too subtle for the coarse view.
  constexpr std::size_t largest_coarse_flip = 2;
  constexpr std::size_t largest_fine_flip = 6;
  // The coarse view's own error makes some sites fit several times worse than others. Only this
  // multiple of the typical misfit is taken for a gross mistake.
  constexpr double gross_excess = 5;
  // Restarts are costly, so only the worst sites get them: a few, and more on a larger lattice.
  constexpr std::size_t fewest_restarted_sites = 4;
  constexpr std::size_t qubits_per_restarted_site = 25;

  const bool is_coarse = &view == coarse_view_;
  std::set<Change> changes;
  const auto add_flips = [&](const std::set<Move>& moves) {
    for (const Move& move : moves) changes.insert({move});
  };
  add_flips(proposer_.hidden_flips(x, is_coarse ? largest_coarse_flip : largest_fine_flip));
  search_.charge(1, view.traits().value_seconds);
  std::size_t restarts_left =
      is_coarse || is_by_values_
          ? 0
          : fewest_restarted_sites + layout_.qubits() / qubits_per_restarted_site;
  for (const auto [qubit, excess] : misfit_sites(view, layout_, x)) {
    const bool is_gross = excess > gross_excess;
    if (is_gross || !is_coarse) add_flips(proposer_.flips_on(qubit, x));
    if (!is_gross || restarts_left == 0) continue;
    // No flip helps where both signs and sizes are wrong on several qubits, so those start anew.
    Move nearby;
    for (const std::size_t other : layout_.neighbours(qubit))
      nearby.merge(Move(layout_.coordinates_on(other)));
    if (!nearby.empty()) changes.insert({nearby, true});
    --restarts_left;
  }
  return changes;
}

std::vector<Trial> SignSearch::try_next(const FlipEvaluator& evaluator, const arma::vec& x,
                                        std::set<Change>& changes) {
  // A batch runs in parallel, and may be followed by a fit of the whole lattice. So it grows with
  // the lattice, from a size that fills the threads.
  constexpr std::size_t smallest_batch = 32;
  const std::size_t batch = std::max(smallest_batch, layout_.qubits());
  std::vector<Trial> trials;
  std::vector<double> key(x.begin(), x.end());
  while (trials.size() < batch && !changes.empty()) {
    const Change change = std::move(changes.extract(changes.begin()).value());
    trials.push_back({change, layout_.region_of(change.move)});
    key.insert(key.end(), change.move.begin(), change.move.end());
  }
  const Tangent* tangent = is_by_values_ ? &tangent_at(evaluator.view, x) : nullptr;
  const auto one = [&](std::size_t index) {
    if (tangent != nullptr) {
      trials[index].run_by_values(evaluator.view, *tangent);
    } else {
      trials[index].run(evaluator, optimizers_, search_.subtask(x, index, trials.size()));
    }
    return trials[index].packed();
  };
  const auto results = spread_remembered(evaluator.view, "changes", key, 0, trials.size(), one);
  for (std::size_t index = 0; index < trials.size(); ++index) {
    trials[index].unpack(results[index]);
    search_.charge(trials[index].evaluations, trials[index].seconds);
  }
  std::erase_if(trials, [](const Trial& trial) { return trial.shift.is_empty(); });
  std::ranges::stable_sort(trials, std::greater(), &Trial::gain);
  return trials;
}

Qubits SignSearch::apply_gains(std::vector<Trial> trials, double least_gain, arma::vec& x) {
  // A flip that changes χ² / 2 by less than this may turn out either way on a finer view.
  constexpr double tie_gain = 25;
  const arma::vec before = x;
  Qubits changed;
  for (Trial& trial : trials) {
    // Each gain was measured alone, so gains add up only where the changes lie apart.
    if (trial.gain > least_gain && !overlap(trial.region.core, changed)) {
      x(trial.region.free) = before(trial.region.free) + trial.shift;
      changed.insert(trial.region.qubits.begin(), trial.region.qubits.end());
    }
    if (std::abs(trial.gain) < tie_gain && !trial.change.restarts)
      near_ties_.push_back(std::move(trial));
  }
  return changed;
}

arma::vec SignSearch::improve(const FlipEvaluator& evaluator, Candidate best,
                              const Propose& propose) {
  // The fall in χ² / 2 for which a change is kept. Each one kept makes its neighbours be tried
  // again, so small gains wait for resolve_near_ties(), which takes any worth one standard error.
  constexpr double least_screened_gain = 5;
  constexpr double least_final_gain = 0.5;
  // The budget of a pass, in nominal seconds: a fixed part, and one that grows with the lattice.
  constexpr double budget_seconds = 20;
  constexpr double budget_values = 150;
  // The search is unfinished only if restarts or flips of up to this many signs were left untried.
  // Larger flips are many and seldom needed.
  constexpr std::size_t largest_required_flip = 2;

  const double least_gain = evaluator.screens_on_previews ? least_screened_gain : least_final_gain;
  const double deadline =
      search_.summary().seconds +
      effort_ * (budget_seconds + budget_values * fine_view_->traits().value_seconds);
  std::set<Change> changes = propose(best.x);
  near_ties_.clear();
  outdated_.clear();
  while (!changes.empty() && search_.summary().seconds < deadline && !search_.must_end()) {
    arma::vec moved = best.x;
    const Qubits changed = apply_gains(try_next(evaluator, best.x, changes), least_gain, moved);
    if (changed.empty()) continue;
    Candidate next = local_fit(evaluator, moved);
    if (!(next.value < best.value)) continue;
    best = std::move(next);
    const auto is_near = [&](const Change& change) {
      return overlap(layout_.core_of(change.move), changed);
    };
    for (const Trial& tie : near_ties_) {
      if (is_near(tie.change)) outdated_.insert(tie.change);
    }
    std::erase_if(near_ties_, [&](const Trial& tie) { return is_near(tie.change); });
    std::set<Change> fresh = propose(best.x);
    std::erase_if(
        fresh, [&](const Change& change) { return !is_near(change) && !changes.contains(change); });
    changes = std::move(fresh);
  }
  if (evaluator.screens_on_previews)
    untried_ = std::ranges::count_if(changes, [](const Change& change) {
      return change.restarts || change.move.size() <= largest_required_flip;
    });
  std::ranges::stable_sort(near_ties_, std::greater(), &Trial::gain);
  return best.x;
}

arma::vec SignSearch::pass(const Problem& view, const arma::vec& from) {
  const FlipEvaluator evaluator{
      view, is_by_values_ ? optimizers_.of(Route::direct) : *optimizers_.preview_jacobian, true};
  return improve(evaluator, local_fit(evaluator, from),
                 [&](const arma::vec& at) { return changes_at(view, at); });
}

arma::vec SignSearch::correct_signs(const arma::vec& start) {
  // A coarse view that costs nearly as much as the fine one would only add its error.
  constexpr double least_saving = 3;
  if (is_by_values_ && least_saving * coarse_view_->traits().jacobian_seconds >
                           fine_view_->traits().jacobian_seconds) {
    // The early times take its place: they cost less, and their residuals are nearer to linear. If
    // they hold little but noise, they lead astray, and the start is kept.
    arma::vec x = start;
    for (const Problem* window : early_windows(*fine_view_)) {
      if (!search_.must_end()) x = pass(*window, x);
    }
    const Candidate grown = local_fit({*fine_view_, optimizers_.of(Route::direct)}, x);
    search_.charge(1, fine_view_->traits().value_seconds);
    return pass(*fine_view_, grown.value < fine_view_->value(start) ? grown.x : start);
  }
  // The coarse pass is skipped for a nearly exact fit, which its error would only spoil.
  if (const ProblemTraits traits = fine_view_->traits(); traits.noise_unit == 0) {
    search_.charge(1, traits.value_seconds);
    if (is_nearly_exact(fine_view_->value(start), loss_scale(traits)))
      return pass(*fine_view_, start);
  }
  return pass(*fine_view_, pass(*coarse_view_, start));
}

arma::vec SignSearch::resolve_near_ties(const arma::vec& minimum, const Optimizer& optimizer) {
  // Trials on the problem itself are costly. They are taken, the most promising first, up to this
  // many nominal seconds.
  constexpr double most_seconds = 20;
  // The estimated cost of a trial, in values of its region.
  constexpr double values_per_trial = 30;
  std::set<Change> changes;
  double seconds = 0;
  const auto consider = [&](const Change& change) {
    if (seconds > most_seconds || changes.contains(change)) return;
    const Region region = layout_.region_of(change.move);
    seconds += values_per_trial * problem_.find<Locality>()
                                      ->around(region.qubits, minimum, region.free)
                                      ->traits()
                                      .value_seconds;
    if (seconds <= most_seconds) changes.insert(change);
  };
  for (const Trial& tie : near_ties_) consider(tie.change);
  std::ranges::for_each(outdated_, consider);
  if (changes.empty()) return minimum;
  search_.charge(1, problem_.traits().value_seconds);
  return improve({problem_, optimizer}, {minimum, problem_.value(minimum)},
                 [&](const arma::vec& /*at*/) { return changes; });
}

std::vector<Candidate> SignSearch::alternatives(const arma::vec& minimum) {
  // Each costs a value of the whole problem, and a few suffice to show that a fit is ambiguous.
  constexpr std::size_t most = 8;
  std::vector<Candidate> alternatives;
  for (const Trial& tie : near_ties_) {
    if (alternatives.size() == most || search_.must_end()) break;
    arma::vec x = minimum;
    x(tie.region.free) += tie.shift;
    x = problem_.clamp(x);
    search_.charge(1, problem_.traits().value_seconds);
    alternatives.push_back({x, problem_.value(x)});
  }
  return alternatives;
}

}  // namespace takens::automatic
