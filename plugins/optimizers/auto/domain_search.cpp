#include "domain_search.hpp"

#include "../composing.hpp"
#include "moves.hpp"
#include "views.hpp"

namespace takens::automatic {

namespace {

/// Each window is given up after hops in vain that took this multiple of all the work before. That
/// allows most hops on the earliest window, where they cost least.
constexpr double patience = 4;

}  // namespace

DomainSearch::DomainSearch(const Problem& view, const Optimizer& optimizer, const Layout& layout,
                           double effort, Search& search)
    : view_(view),
      optimizer_(optimizer),
      layout_(layout),
      search_(search),
      patience_seconds_(patience * effort * search.summary().seconds) {}

bool DomainSearch::has_wall(const Problem& view, const Candidate& fit) {
  // Noise is about alike at all times, and the error of a wrong sign grows. This factor between
  // their mean squares tells the two apart.
  constexpr double least_growth = 4;
  const ProblemTraits traits = view.traits();
  if (is_nearly_exact(fit.value, loss_scale(traits))) return false;
  search_.charge(2, 2 * traits.value_seconds);
  if (traits.noise_unit > 0) return !view.explains_data(fit.x);
  // A window is searched only once the whole has shown a wall.
  if (&view != &view_ || !misfit_sites(view, layout_, fit.x).empty()) return true;
  const std::vector<const Problem*> windows = early_windows(view);
  if (windows.empty()) return false;
  // In units of the loss of rounding, which holds the number of values and their weight.
  return fit.value / traits.exact_value >
         least_growth * windows[0]->value(fit.x) / windows[0]->traits().exact_value;
}

Candidate DomainSearch::local_fit(const Problem& view, const arma::vec& start) {
  // It may use half of the evaluations that are left.
  Task task = search_.subtask(start, 0, 2);
  task.rough = task.warm = true;
  return composing::delegate(search_, view_, optimizer_, view, task).best;
}

Qubits DomainSearch::draw_domain(const arma::vec& misfits, Random& random) const {
  // A larger one would be a fresh start on most of a small lattice.
  constexpr std::size_t largest_domain = 4;
  const arma::vec sums = arma::cumsum(misfits);
  const auto seed = static_cast<std::size_t>(
      std::lower_bound(sums.begin(), sums.end() - 1, random.uniform(0, sums.back())) -
      sums.begin());
  const auto any_of = [&](const Qubits& qubits) {
    return *std::next(qubits.begin(), static_cast<std::ptrdiff_t>(random.index(qubits.size())));
  };
  Qubits domain{seed};
  for (std::size_t steps = random.index(2 * largest_domain);
       steps > 0 && domain.size() < largest_domain; --steps) {
    const Qubits& next = layout_.neighbours(any_of(domain));
    if (!next.empty()) domain.insert(any_of(next));
  }
  return domain;
}

arma::vec DomainSearch::hop(const Problem& view, const arma::vec& from, const arma::vec& misfits,
                            Random& random) const {
  const Qubits domain = draw_domain(misfits, random);
  Move touching;
  for (const std::size_t qubit : domain) touching.merge(Move(layout_.coordinates_on(qubit)));
  // Half of the hops reverse time within the domain, and leave its border to the fit. That starts
  // this near 0, from where a fit most easily finds either sign. The others draw all signs anew.
  constexpr double border_scale = 0.3;
  const bool reverses = random.index(2) == 0;
  const arma::vec fresh = view.random_point(random, border_scale);
  arma::vec x = from;
  for (const arma::uword k : touching) {
    if (reverses) {
      x[k] = std::ranges::includes(domain, layout_.qubits_of(k)) ? -x[k] : fresh[k];
    } else if (random.index(2) == 0) {
      x[k] = -x[k];
    }
  }
  return view.clamp(x);
}

Candidate DomainSearch::improve(const Problem& view, Candidate best) {
  // Each hop of a batch leaves from the same fit, so a larger one would waste more after a success.
  constexpr std::size_t batch = 2;
  double last_second = search_.summary().seconds + patience_seconds_;
  bool is_faulty = has_wall(view, best);
  while (is_faulty && search_.summary().seconds < last_second && !search_.must_end()) {
    const arma::vec misfits = view.find<Locality>()->misfits(best.x);
    search_.charge(1, view.traits().value_seconds);
    std::vector<arma::vec> starts;
    for (std::size_t k = 0; k < batch; ++k) {
      Random random(search_.subtask(best.x, hops_ + k).seed);
      starts.push_back(hop(view, best.x, misfits, random));
    }
    const auto attempt = [&](std::size_t index) {
      Task task = search_.subtask(starts[index - hops_], index, 2 * batch);
      task.rough = task.warm = true;
      task.record_history = false;
      return optimizer_.minimize(view, task);
    };
    const std::vector<Summary> fits =
        run_attempts(view, search_.subtask(best.x, 0), "domains", hops_, batch, attempt);
    hops_ += batch;
    bool has_gained = false;
    for (const Summary& fit : fits) {
      search_.charge(fit.evaluations, fit.seconds);
      if (!(fit.best.value < best.value)) continue;
      has_gained |= !about_equal(fit.best.value, best.value, loss_scale(view.traits()));
      best = fit.best;
    }
    if (!has_gained) continue;
    last_second = search_.summary().seconds + patience_seconds_;
    is_faulty = has_wall(view, best);
  }
  return best;
}

std::optional<arma::vec> DomainSearch::mend(const arma::vec& start) {
  search_.charge(1, view_.traits().value_seconds);
  const Candidate before{start, view_.value(start)};
  if (!has_wall(view_, before)) return std::nullopt;
  Candidate best = before;
  for (const Problem* window : early_windows(view_))
    best = improve(*window, local_fit(*window, best.x));
  best = local_fit(view_, best.x);
  if (!(best.value < before.value)) best = before;
  best = improve(view_, best);
  if (!(best.value < before.value)) return std::nullopt;
  return best.x;
}

}  // namespace takens::automatic
