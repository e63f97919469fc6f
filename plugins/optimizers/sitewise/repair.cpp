#include "repair.hpp"

#include "../composing.hpp"

namespace takens::sitewise {
namespace {

/// The fits of patches, with their work.
class Fitter {
 public:
  Fitter(const Tools& tools, Task task) : tools_(tools), task_(std::move(task)) {
    task_.rough = task_.warm = true;
    task_.record_history = false;
  }

  std::unique_ptr<Problem> problem_of(const Patch& patch) const {
    if (patch.free.is_empty()) return nullptr;
    return tools_.problem.find<Locality>()->around(patch.qubits, task_.start, patch.free);
  }

  Candidate fit(const Optimizer& optimizer, const Problem& view, const arma::vec& start) {
    Task task = task_;
    task.start = view.clamp(start);
    task.max_evaluations -= std::min(task.max_evaluations, repair.evaluations);
    const Summary summary = optimizer.minimize(view, task);
    repair.evaluations += summary.evaluations;
    repair.seconds += summary.seconds;
    return summary.best;
  }

  /// Infinite once the budget is spent.
  double value(const Problem& view, const arma::vec& x) {
    if (repair.evaluations >= task_.max_evaluations) return arma::datum::inf;
    ++repair.evaluations;
    repair.seconds += view.traits().value_seconds;
    return view.value(view.clamp(x));
  }

  Repair repair;

 private:
  const Tools& tools_;
  Task task_;
};

/// The fall in χ² from the loss `kept` to `changed`. Where the data state no noise, or too little,
/// the mean squared residual of the better fit estimates it.
double fall_in_chi_square(double kept, double changed, const ProblemTraits& traits) {
  const double scatter = 2 * std::min(kept, changed) / static_cast<double>(traits.residuals);
  return 2 * (kept - changed) /
         (std::max(traits.noise_unit, scatter) + traits.exact_value + composing::tiny);
}

/// The terms on a qubit are drawn anew. What the rest of the chip has for their like is the best
/// guide, once most of it is right. Until then they must come from the whole range of the times.
arma::vec fresh_start(const Tools& tools, std::size_t qubit, const arma::vec& x, Random& random) {
  // The shares of the starts that keep the couplings, which good neighbours may have fixed, and
  // that go by the rest of the chip.
  constexpr double keeping_share = 0.3;
  constexpr double borrowing_share = 0.6;
  // A random point of this scale has weak rates and the usual errors.
  constexpr double timid_scale = 0.1;
  // Couplings are mostly the weaker terms, by up to this factor.
  constexpr double least_coupling_share = 0.02;
  const std::vector<double> times = tools.problem.times();
  const double latest = composing::latest_time(tools.problem);
  // A coefficient turns a qubit at twice its value.
  const double fastest = arma::datum::pi / 2 * static_cast<double>(times.size()) / latest;
  const bool keeps_couplings = random.uniform() < keeping_share;
  const bool borrows = random.uniform() < borrowing_share;
  const double coupling_scale = fastest * random.log_uniform(least_coupling_share, 1) / 2;
  arma::vec start = tools.problem.random_point(random, timid_scale);
  for (const arma::uword k : tools.chip.terms_on(qubit)) {
    const std::vector<arma::uword>& alike = tools.chip.alike(k);
    const bool couples = tools.chip.qubits_of(k).size() > 1;
    if (couples && keeps_couplings) {
      start[k] = x[k];
    } else if (borrows) {
      start[k] = x[alike[random.index(alike.size())]];
    } else {
      start[k] = (couples ? coupling_scale : fastest) * random.uniform(-1, 1) / tools.chip.slope(k);
    }
  }
  return start;
}

/// Sets new terms of one qubit among its neighbours, which were fitted to the old ones.
struct Neighbourhood {
  /// The fields on the other qubits of one of its couplings.
  std::vector<arma::uword> fields_across(arma::uword coupling) const {
    std::vector<arma::uword> fields;
    for (const std::size_t other : chip.qubits_of(coupling)) {
      if (other == qubit) continue;
      std::ranges::copy_if(chip.terms_on(other), std::back_inserter(fields),
                           [&](arma::uword k) { return chip.qubits_of(k).size() == 1; });
    }
    return fields;
  }

  /// A neighbour's field has made up for its wrong coupling, so it may have to move with it.
  Candidate with_fields_adjusted(arma::vec x) const {
    double least = fitter.value(wider, x(free));
    const auto keep_if_better = [&](arma::uword field, double moved) {
      const double kept = std::exchange(x[field], moved);
      if (const double value = fitter.value(wider, x(free)); value < least) {
        least = value;
      } else {
        x[field] = kept;
      }
    };
    for (const arma::uword coupling : chip.terms_on(qubit)) {
      const double change = (x[coupling] - old[coupling]) * chip.slope(coupling);
      if (change == 0) continue;
      for (const arma::uword field : fields_across(coupling)) {
        const double unmoved = x[field];
        keep_if_better(field, unmoved - change / chip.slope(field));
        keep_if_better(field, unmoved + change / chip.slope(field));
      }
    }
    return {x(free), least};
  }

  /// A qubit's own data may not tell which of its couplings is which, but its neighbours' do.
  arma::vec best_arrangement(arma::vec x) const {
    Candidate best = with_fields_adjusted(x);
    for (bool has_gained = true; std::exchange(has_gained, false);) {
      for (const arma::uword a : chip.terms_on(qubit)) {
        for (const arma::uword b : chip.terms_on(qubit)) {
          if (a >= b || &chip.alike(a) != &chip.alike(b)) continue;
          std::swap(x[a], x[b]);
          if (Candidate swapped = with_fields_adjusted(x); swapped.value < best.value) {
            best = std::move(swapped);
            has_gained = true;
          } else {
            std::swap(x[a], x[b]);
          }
        }
      }
    }
    return best.x;
  }

  Fitter& fitter;
  const Chip& chip;
  std::size_t qubit;
  const Problem& wider;
  const arma::uvec& free;
  const arma::vec& old;
};

}  // namespace

Repair Repair::by_restarts(const Tools& tools, std::size_t qubit, bool thorough, const Task& task) {
  constexpr std::size_t restarts = 6;
  // Each is the best of so many draws on the first few times, which costs little beside its fit.
  constexpr std::size_t draws_per_restart = 12;
  constexpr std::size_t first_times = 3;
  constexpr std::size_t most_followed = 2;
  // A rough fit within this χ² for each residual, of a better one, may be as good after a polish.
  constexpr double rough_chi_square = 0.3;
  Fitter fitter(tools, task);
  const Patch own_patch = tools.chip.own_patch(qubit);
  const Patch wider_patch = tools.chip.wider_patch({qubit});
  const auto own = fitter.problem_of(own_patch);
  if (own == nullptr) return {.is_confirmed = true};
  const ProblemTraits traits = own->traits();
  const auto is_as_good = [&](double value, double other) {
    return fall_in_chi_square(value, other, traits) <=
           rough_chi_square * static_cast<double>(traits.residuals);
  };
  Random random(task.seed);
  const std::vector<double> times = own->times();
  const Problem& early = own->view({.until = times.at(std::min(first_times, times.size() - 1))});
  std::vector<Candidate> found;
  for (std::size_t count = 0; count < restarts; ++count) {
    Candidate start;
    for (std::size_t draw = 0; draw < draws_per_restart; ++draw) {
      const arma::vec x = fresh_start(tools, qubit, task.start, random)(own_patch.free);
      if (const double value = fitter.value(early, x); value < start.value) start = {x, value};
    }
    if (!start.x.is_empty()) found.push_back(fitter.fit(tools.hasty, *own, start.x));
  }
  std::erase_if(found, [](const Candidate& one) { return !std::isfinite(one.value); });
  std::ranges::stable_sort(found, {}, &Candidate::value);
  const double now = fitter.value(*own, task.start(own_patch.free));
  if (found.empty() || !is_as_good(found[0].value, now)) return fitter.repair;
  fitter.repair.is_confirmed = true;

  const auto wider = fitter.problem_of(wider_patch);
  const Candidate kept{{}, fitter.value(*wider, task.start(wider_patch.free))};
  Candidate best = kept;
  const Neighbourhood around{fitter, tools.chip, qubit, *wider, wider_patch.free, task.start};
  for (const Candidate& one : std::span(found).first(std::min(most_followed, found.size()))) {
    if (!is_as_good(one.value, now)) break;
    arma::vec x = task.start;
    x(own_patch.free) = one.x;
    Candidate fit = fitter.fit(tools.direct, *wider, around.best_arrangement(x));
    if (fit.value < best.value) best = fit;
    if (!thorough) continue;
    // The neighbours' fields may have made up for a wrong coupling, and early windows undo that.
    fit = fitter.fit(tools.hasty, *wider, x(wider_patch.free));
    if (fit.value < best.value) best = fit;
  }
  fitter.repair.gain = fall_in_chi_square(kept.value, best.value, wider->traits());
  if (best.value < kept.value) fitter.repair.values = best.x;
  return fitter.repair;
}

Repair Repair::by_flip(const Tools& tools, arma::uword coordinate, const Task& task) {
  // A flip that costs this share of what all the patch's terms explain is beyond a fit's mending.
  constexpr double hopeless_share = 0.03;
  Fitter fitter(tools, task);
  const Patch patch = tools.chip.wider_patch(tools.chip.qubits_of(coordinate));
  const auto wider = fitter.problem_of(patch);
  if (wider == nullptr) return {};
  const arma::vec start = task.start(patch.free);
  const auto place = std::ranges::lower_bound(patch.free, coordinate) - patch.free.begin();
  arma::vec flipped = start;
  flipped[place] *= -1;
  arma::vec still = start;
  for (arma::uword k = 0; k < still.n_elem; ++k) {
    if (!tools.chip.qubits_of(patch.free[k]).empty()) still[k] = 0;
  }
  const double now = fitter.value(*wider, start);
  if (!(fitter.value(*wider, flipped) - now <=
        hopeless_share * (fitter.value(*wider, still) - now)))
    return fitter.repair;
  const Candidate fit = fitter.fit(tools.direct, *wider, flipped);
  if (!std::isfinite(fit.value) || fit.x[place] * start[place] >= 0) return fitter.repair;
  fitter.repair.gain = fall_in_chi_square(now, fit.value, wider->traits());
  fitter.repair.values = fit.x;
  return fitter.repair;
}

Repair Repair::by_graft(const Tools& tools, const Patch& patch, const arma::vec& donor,
                        const Task& task) {
  Fitter fitter(tools, task);
  const auto wider = fitter.problem_of(patch);
  if (wider == nullptr) return {};
  const Candidate fit = fitter.fit(tools.direct, *wider, donor(patch.free));
  if (!std::isfinite(fit.value)) return fitter.repair;
  fitter.repair.gain =
      fall_in_chi_square(fitter.value(*wider, task.start(patch.free)), fit.value, wider->traits());
  fitter.repair.values = fit.x;
  return fitter.repair;
}

std::vector<double> Repair::packed() const {
  std::vector<double> numbers{gain, is_confirmed ? 1.0 : 0.0, static_cast<double>(evaluations),
                              seconds};
  numbers.insert(numbers.end(), values.begin(), values.end());
  return numbers;
}

Repair Repair::unpacked(const std::vector<double>& numbers) {
  constexpr std::ptrdiff_t head = 4;
  return {arma::vec(std::vector(numbers.begin() + head, numbers.end())), numbers[0],
          numbers[1] != 0, static_cast<std::size_t>(numbers[2]), numbers[3]};
}

}  // namespace takens::sitewise
