#include "pauli_form_search.hpp"

#include "../composing.hpp"
#include "takens/progress.hpp"

namespace takens::automatic {

Summary search_in_pauli_form(const Problem& problem, const Task& task, const Optimizer& global,
                             const Optimizer& local) {
  const PauliForm& form = *problem.find<PauliForm>();
  Search search(problem, task);
  const Progress progress("");
  progress.advance(0, 0.5);
  Task first = search.subtask(form.to_pauli_form(task.start), 0, 2);
  first.warm = task.warm;
  Summary found = global.minimize(form.problem(), first);
  search.charge(found.evaluations, found.seconds);
  for (const Candidate& step : found.history)
    search.record(form.from_pauli_form(step.x), step.value);

  progress.advance(0.5, 1);
  const arma::vec best = form.from_pauli_form(found.best.x);
  // The penalties are 0 there, so both forms have this loss. A stop may leave no time for more.
  search.consider({best, found.best.value});
  const auto follow = [&](const arma::vec& x) {
    Task next = search.subtask(x, 1, 2);
    next.warm = true;
    const Summary descent = local.minimize(problem, next);
    search.charge(descent.evaluations, descent.seconds);
    return descent;
  };
  if (search.must_end()) return search.finish_early();
  const Summary descent = follow(best);
  search.consider(descent.best);
  for (const Candidate& step : descent.history) search.record(step.x, step.value);
  std::vector<arma::vec> followed{best};
  for (const Candidate& rival : composing::closest_rivals(form.problem(), found)) {
    // Aliases may be one point here.
    constexpr double same_point = 1e-6;
    const arma::vec x = form.from_pauli_form(rival.x);
    if (search.must_end() || std::ranges::any_of(followed, [&](const arma::vec& known) {
          return composing::coincide(known, x, same_point);
        }))
      continue;
    followed.push_back(x);
    search.summary().others.push_back(follow(x).best);
  }
  if (found.reason != Stop::converged) return search.finish(found.reason, found.message);
  return search.finish(descent.reason,
                       "from the best fit in Pauli coefficients: " + descent.message);
}

}  // namespace takens::automatic
