#include "chip_search.hpp"

#include <fmt/core.h>

#include "../composing.hpp"
#include "takens/progress.hpp"

namespace takens::sitewise {
namespace {

/// In χ². Rough fits of one minimum differ by less than the first. A flip that loses less than the
/// second may be the truth after a polish.
constexpr double least_restart_gain = 10;
constexpr double tie_gain = 30;
constexpr double least_flip_gain = 1;

bool overlap(const Qubits& a, const Qubits& b) {
  return std::ranges::any_of(a, [&](std::size_t qubit) { return b.contains(qubit); });
}

}  // namespace

ChipSearch::ChipSearch(const Problem& whole, const Tools& tools, const Task& task, double effort)
    : whole_(whole),
      tools_(tools),
      search_(whole, task),
      effort_(effort),
      failures_(tools.chip.qubits()),
      is_confirmed_(tools.chip.qubits()) {
  for (std::size_t qubit = 0; qubit < tools.chip.qubits(); ++qubit) unflipped_.insert(qubit);
  best_ = fit_whole(task.warm ? tools.direct : tools.windows, tools.problem, task.start, true).best;
  best_ = fit_whole(tools.brief, tools.problem, best_.x, false).best;
}

Summary ChipSearch::fit_whole(const Optimizer& optimizer, const Problem& view,
                              const arma::vec& start, bool is_rough) {
  // It may use half of the evaluations that are left.
  Task task = search_.subtask(view.clamp(start), 0, 2);
  task.rough = task.rough || is_rough;
  task.warm = true;
  return composing::delegate(search_, whole_, optimizer, view, task);
}

bool ChipSearch::has_time() const {
  // In nominal seconds: a fixed part, and one that grows with the chip.
  constexpr double budget_seconds = 30;
  constexpr double budget_jacobians = 3000;
  return !search_.must_end() &&
         search_.summary().seconds <
             effort_ * (budget_seconds + budget_jacobians * whole_.traits().jacobian_seconds);
}

std::vector<std::size_t> ChipSearch::suspects() {
  // A qubit fits badly if its χ² is so many standard deviations high. It stands out from the chip
  // if its misfit is this multiple of the lower quartile: real data misfit a little everywhere.
  constexpr double least_deviations = 3.5;
  constexpr double least_excess = 2;
  // The rounds of restarts for one that stands out or that no restart has matched, and for the
  // rest.
  constexpr double patient_rounds = 8;
  constexpr double usual_rounds = 1;
  // Residuals of up to a thousand times the rounding error show no false minimum.
  constexpr double most_exact_values = 1e6;
  const ProblemTraits traits = tools_.problem.traits();
  const arma::vec misfits = tools_.problem.find<Locality>()->misfits(best_.x);
  search_.charge(1, traits.value_seconds);
  unconfirmed_ = 0;
  const arma::vec measured = arma::sort(misfits(arma::find(misfits > 0)));
  if (measured.is_empty()) return {};
  const auto residuals = static_cast<double>(traits.residuals);
  const double usual = measured[measured.n_elem / 4];
  const double scatter =
      1 + least_deviations * std::sqrt(2 * static_cast<double>(measured.n_elem) / residuals);
  // Where the data state no noise but look like it, most of the chip shows how large it is.
  const double noise = traits.noise_unit > 0                   ? traits.noise_unit
                       : tools_.problem.explains_data(best_.x) ? arma::median(measured)
                                                               : 0;
  const double limit = scatter * noise + most_exact_values * traits.exact_value / residuals;
  std::vector<std::size_t> qubits;
  for (const arma::uword qubit : arma::uvec(arma::stable_sort_index(misfits, "descend"))) {
    if (!(misfits[qubit] > limit)) break;
    unconfirmed_ += is_confirmed_[qubit] ? 0 : 1;
    const bool is_doubtful = misfits[qubit] > least_excess * usual || !is_confirmed_[qubit];
    if (static_cast<double>(failures_[qubit]) <
        effort_ * (is_doubtful ? patient_rounds : usual_rounds))
      qubits.push_back(qubit);
  }
  return qubits;
}

void ChipSearch::find_repairs(std::string_view label, std::vector<Proposal>& proposals,
                              const Method& method) {
  std::vector<double> key(best_.x.begin(), best_.x.end());
  key.push_back(static_cast<double>(++rounds_));
  const auto results =
      spread_remembered(tools_.problem, label, key, 0, proposals.size(), [&](std::size_t k) {
        const std::size_t subject = proposals[k].subject;
        return method(subject,
                      search_.subtask(best_.x, child_seed(rounds_, subject), 2 * proposals.size()))
            .packed();
      });
  for (std::size_t k = 0; k < proposals.size(); ++k) {
    proposals[k].repair = Repair::unpacked(results[k]);
    search_.charge(proposals[k].repair.evaluations, proposals[k].repair.seconds);
  }
}

bool ChipSearch::apply(std::vector<Proposal> proposals, double least_gain) {
  std::ranges::stable_sort(proposals, std::greater(),
                           [](const Proposal& one) { return one.repair.gain; });
  arma::vec x = best_.x;
  Qubits changed;
  std::vector<bool> is_moved(x.n_elem);
  for (const auto& [subject, patch, repair] : proposals) {
    if (!(repair.gain > least_gain)) break;
    // Each gain was measured alone, so gains add up only where the changes lie apart.
    if (std::ranges::any_of(patch.free, [&](arma::uword k) { return is_moved[k]; })) continue;
    x(patch.free) = repair.values;
    for (const arma::uword k : patch.free) is_moved[k] = true;
    changed.insert(patch.qubits.begin(), patch.qubits.end());
  }
  if (changed.empty()) return false;
  const Candidate next = fit_whole(tools_.brief, tools_.problem, x, false).best;
  if (!(next.value < best_.value)) return false;
  best_ = next;
  for (const std::size_t qubit : changed) failures_[qubit] = 0;
  unflipped_.insert(changed.begin(), changed.end());
  std::erase_if(near_ties_,
                [&](const auto& tie) { return overlap(tie.second.patch.qubits, changed); });
  return true;
}

void ChipSearch::restart_sites() {
  for (std::vector<std::size_t> qubits = suspects(); has_time(); qubits = suspects()) {
    if (qubits.empty()) return;
    // The worst qubit of a neighbourhood is most likely the cause, so the others wait for it.
    std::vector<Proposal> proposals;
    Qubits waiting;
    for (const std::size_t qubit : qubits) {
      if (waiting.contains(qubit)) continue;
      // If its own restarts don't help, a neighbour that fits well may have its couplings swapped.
      const Qubits near = tools_.chip.neighbours(qubit);
      const std::size_t subject =
          failures_[qubit] % 2 == 0
              ? qubit
              : *std::next(near.begin(),
                           static_cast<std::ptrdiff_t>(failures_[qubit] / 2 % near.size()));
      const Patch& patch =
          proposals.emplace_back(Proposal{subject, tools_.chip.wider_patch({subject})}).patch;
      waiting.insert(patch.qubits.begin(), patch.qubits.end());
      ++failures_[qubit];
    }
    find_repairs("restarts", proposals, [&](std::size_t qubit, const Task& task) {
      return Repair::by_restarts(tools_, qubit, failures_[qubit] != 1 || is_confirmed_[qubit],
                                 task);
    });
    for (const Proposal& one : proposals)
      is_confirmed_[one.subject] = is_confirmed_[one.subject] || one.repair.is_confirmed;
    apply(std::move(proposals), least_restart_gain);
  }
}

arma::vec ChipSearch::with_couplings_of_one_sign(arma::vec x, double sign) const {
  for (arma::uword k = 0; k < x.n_elem; ++k) {
    if (tools_.chip.qubits_of(k).size() > 1) x[k] = sign * std::abs(x[k]);
  }
  return x;
}

arma::vec ChipSearch::new_fit(double sign) {
  // The start lies near H = 0, as the first one does.
  constexpr double start_scale = 0.1;
  Random random(child_seed(search_.subtask({}, 0).seed, ++rounds_));
  const arma::vec start =
      with_couplings_of_one_sign(tools_.problem.random_point(random, start_scale), sign);
  return fit_whole(tools_.windows, tools_.problem, start, true).best.x;
}

bool ChipSearch::graft_from(const arma::vec& donor) {
  // In radians at the latest time. Two fits of one minimum differ by less.
  constexpr double least_difference = 0.3;
  std::vector<Proposal> proposals;
  std::vector<Patch> patches;
  for (const Qubits& qubits : tools_.chip.differences(
           donor, best_.x, least_difference / composing::latest_time(tools_.problem)))
    proposals.push_back({patches.size(), patches.emplace_back(tools_.chip.wider_patch(qubits))});
  find_repairs("grafts", proposals, [&](std::size_t place, const Task& task) {
    return Repair::by_graft(tools_, patches[place], donor, task);
  });
  return apply(std::move(proposals), least_restart_gain);
}

bool ChipSearch::try_flips() {
  std::set<arma::uword> coordinates;
  for (const std::size_t qubit : std::exchange(unflipped_, {}))
    coordinates.insert(tools_.chip.terms_on(qubit).begin(), tools_.chip.terms_on(qubit).end());
  std::vector<Proposal> proposals;
  for (const arma::uword k : coordinates) {
    if (-best_.x[k] >= whole_.lower()[k] && -best_.x[k] <= whole_.upper()[k])
      proposals.push_back({k, tools_.chip.wider_patch(tools_.chip.qubits_of(k))});
  }
  find_repairs("flips", proposals, [&](std::size_t coordinate, const Task& task) {
    return Repair::by_flip(tools_, coordinate, task);
  });
  for (const Proposal& one : proposals) {
    if (!one.repair.values.is_empty() && one.repair.gain > -tie_gain) near_ties_[one.subject] = one;
    // One that has to wait for a neighbour is tried again.
    if (one.repair.gain > least_flip_gain)
      unflipped_.merge(Qubits(tools_.chip.qubits_of(one.subject)));
  }
  return apply(std::move(proposals), least_flip_gain);
}

Summary ChipSearch::run() {
  // A few suffice to show that a fit is ambiguous.
  constexpr std::size_t most_alternatives = 8;
  constexpr std::size_t most_new_fits = 4;
  std::size_t new_fits = 0;
  const Progress progress("qubit by qubit");
  bool is_done = !std::isfinite(best_.value);
  for (double left = 1; !is_done && has_time(); left /= 2) {
    progress.advance(1 - left, 1 - left / 2);
    restart_sites();
    is_done = has_time() && !try_flips();
    // Reversing time on a whole domain costs only its walls, which no one qubit can move.
    // The couplings of a device mostly share a sign, and then those of the other mark the domains.
    for (const double sign : {-1.0, 1.0}) {
      if (is_done && has_time() && !whole_.explains_data(best_.x))
        is_done = !graft_from(with_couplings_of_one_sign(best_.x, sign));
    }
    while (is_done && new_fits < most_new_fits && has_time() && !whole_.explains_data(best_.x))
      is_done = !graft_from(new_fit(++new_fits % 2 == 0 ? 1 : -1));
  }
  const Summary polish = fit_whole(tools_.direct, whole_, best_.x, false);
  search_.summary().best = polish.best;
  std::vector<Proposal> ties;
  ties.reserve(near_ties_.size());
  for (const auto& entry : near_ties_) ties.push_back(entry.second);
  std::ranges::stable_sort(ties, std::greater(),
                           [](const Proposal& one) { return one.repair.gain; });
  for (const Proposal& tie : std::span(ties).first(std::min(most_alternatives, ties.size()))) {
    if (search_.must_end()) break;
    arma::vec x = polish.best.x;
    x(tie.patch.free) = tie.repair.values;
    search_.summary().others.push_back(fit_whole(tools_.direct, whole_, x, true).best);
  }
  if (search_.must_end()) return search_.finish_early();
  if (polish.reason != Stop::converged) return search_.finish(polish.reason, polish.message);
  if (!is_done) return search_.finish(Stop::budget, "qubits that fit badly were left untried");
  if (unconfirmed_ > 0) {
    return search_.finish(
        Stop::budget, fmt::format("on {} qubit(s) that fit badly, no restart reached this minimum",
                                  unconfirmed_));
  }
  return search_.finish(Stop::converged,
                        "no restart of a qubit and no change of a sign does better");
}

}  // namespace takens::sitewise
