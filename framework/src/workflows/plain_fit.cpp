#include "workflows/plain_fit.hpp"

#include <fmt/format.h>

#include "diagnosis/diagnosis.hpp"
#include "diagnosis/estimates.hpp"
#include "diagnosis/misfit.hpp"
#include "diagnosis/plots.hpp"
#include "output/quantities.hpp"
#include "problem/checkpoint.hpp"
#include "problem/gram.hpp"
#include "problem/residuals.hpp"
#include "takens/messages.hpp"
#include "takens/parallel.hpp"
#include "takens/progress.hpp"
#include "workflows/first_task.hpp"
#include "workflows/fit_identity.hpp"
#include "workflows/guess.hpp"
#include "workflows/pivoted_search.hpp"
#include "workflows/refinement.hpp"
#include "workflows/time_limit.hpp"

namespace takens {
namespace {

/// The share of the progress at which the search ends, and the refinement.
constexpr double searched_share = 0.7;
constexpr double refined_share = 0.8;

/// A stop, or a lack of memory, must not cost the fit that is done.
void add_plots(const FitProblem& problem, const Candidate& at, Result& result) {
  const auto leave_out = [&](std::string_view cause) {
    result.notes.push_back(
        fmt::format("The curves were left out: {}. The fit itself is complete.", cause));
  };
  try {
    result.plots = make_plots(problem, at.x);
  } catch (const Interrupted&) {
    leave_out("the run was interrupted");
  } catch (const std::bad_alloc&) {
    leave_out("memory ran out");
  } catch (const InputError& error) {
    leave_out(error.what());
  }
}

/// A prior counts by the noise of the data. Where those state none, the residuals show it, and the
/// minima move a little once it is known.
void weigh_priors(FitSetup& setup, Summary& search) {
  constexpr int most_rounds = 6;
  constexpr double settled_share = 0.02;
  // With exact data a prior should still hold what they leave open.
  constexpr double least_scatter = 1e-6;
  constexpr std::size_t evaluations = 200;
  const Observations& observations = setup.problem().observations();
  if (observations.states_noise || setup.problem().objective().priors().places().empty()) return;
  const auto values = static_cast<double>(observations.free_values());
  const double spare = std::max(values - static_cast<double>(setup.problem().size()), 1.0);
  for (int round = 0; round < most_rounds; ++round) {
    const Forward& forward = setup.problem().forward();
    const double scatter =
        std::max(least_scatter, rms_residual(forward, forward.predict(span_of(search.best.x))) *
                                    std::sqrt(values / spare));
    if (std::abs(scatter / setup.problem().parts().scatter - 1) < settled_share) return;
    setup.set_scatter(scatter);
    search.best = setup.local_fit(search.best.x, evaluations);
    for (Candidate& other : search.others) {
      other = setup.local_fit(other.x, evaluations);
      if (other.value < search.best.value) std::swap(other, search.best);
    }
  }
}

/// The share of a time limit after which a search must end, and then the polish of its best point.
/// The rest is for the diagnosis.
constexpr double time_share_of_search = 0.7;
constexpr double time_share_of_polish = 0.85;

/// Makes the most of a search that the time limit has ended, perhaps on the early times alone.
void salvage(const FitSetup& setup, const Task& task, const TimeLimit& limit, Summary& search) {
  // A result should have a loss, which is worth going over the limit by so many nominal seconds.
  constexpr double seconds_worth_a_loss = 0.5;
  const FitProblem& problem = setup.problem();
  const arma::vec start = problem.best_so_far().value_or(Candidate{task.start}).x;
  if (!std::isfinite(search.best.value)) search.best.x = start;
  const auto keep = [&](const Candidate& point) {
    if (point.value < search.best.value) search.best = point;
  };
  limit.run_until(time_share_of_polish,
                  [&] { keep(setup.local_fit(start, task.max_evaluations)); });
  if (!std::isfinite(search.best.value) && problem.traits().value_seconds < seconds_worth_a_loss)
    keep({start, problem.value(start)});
  search.reason = Stop::requested;
  search.message = "it reached its time limit";
}

/// Returns the point that the result describes.
Candidate judge(FitSetup& setup, Summary& search, bool is_global, const TimeLimit& limit,
                const Progress& progress, Result& result) {
  progress.advance(searched_share, refined_share);
  Candidate at = search.best;
  // A refinement may replace the problem, so the fallback is made first.
  Result fallback = result;
  fallback.rms_residual = NAN;
  if (limit.is_set()) set_values(setup.problem(), at, fallback);
  bool has_error_bars = false;
  bool is_judged = false;
  limit.run_until(1, [&] {
    if (limit.is_set() && setup.options().diagnose) {
      throw_if_stopped();
      diagnose_briefly(setup, at, fallback);
      has_error_bars = true;
    }
    result.truncation = refine(setup, search);
    weigh_priors(setup, search);
    if (setup.options().diagnose) setup.take_costs_at(search.best.x);
    const FitProblem& problem = setup.problem();
    progress.advance(refined_share, 1);
    if (setup.options().diagnose) {
      at = diagnose(setup, search, is_global, result);
    } else {
      set_values(problem, search.best, result);
      result.rms_residual = unscaled_rms_residual(
          problem.forward(), problem.forward().predict(span_of(search.best.x)));
      throw_if_stopped();
      at = search.best;
    }
    is_judged = true;
  });
  if (!is_judged) {
    result = std::move(fallback);
    report_time_limit("the diagnosis",
                      has_error_bars
                          ? "the error bars come from the curvature alone, and nothing is "
                            "known of other solutions, aliases or small flaws of the model"
                          : "there are no error bars, and the fit is not tested",
                      result);
  }
  return at;
}

void finish(FitSetup& setup, Summary& search, bool is_global, const TimeLimit& limit,
            const Progress& progress, Result& result) {
  const bool is_cut_short = limit.is_set() && search.reason == Stop::requested;
  if (!std::isfinite(search.best.value) && !is_cut_short) {
    const bool has_controls = !setup.problem().observations().data->controls.empty();
    throw PluginError(fmt::format("the search found no point with a finite loss on {} ({}){}",
                                  setup.problem().model().origin(), search.message,
                                  has_controls ? fmt::format(". {}", units_advice) : ""));
  }
  const Candidate at = judge(setup, search, is_global, limit, progress, result);
  if (is_cut_short) {
    report_time_limit("the search", "a better fit may well exist", result);
    excuse_misfit(result);
  }
  const FitProblem& problem = setup.problem();
  if (!setup.options().lists_correlations) output::fill_correlations(result);
  if (setup.options().plots) add_plots(problem, at, result);
  for (const Candidate& step : search.history) {
    result.history.push_back({step.value, problem.reported().unscaled_hamiltonian(step.x)});
  }
}

Result interrupted(const FitProblem& problem, const Summary& search, Provenance provenance) {
  // An optimizer that was cut short by an exception has no answer of its own.
  const auto best = std::isfinite(search.best.value) ? search.best : problem.best_so_far();
  if (!best) throw Interrupted();
  Result result{.provenance = std::move(provenance)};
  set_values(problem, *best, result);
  result.evaluations = search.evaluations;
  mark_interrupted(result);
  return result;
}

/// `rivals` are further places to look, in the time unit and order of the guess.
Result search_and_judge(FitSetup& setup, std::span<const HamiltonianFile> rivals,
                        const TimeLimit& limit) {
  const FitOptions& options = setup.options();
  const auto optimizer = optimizer_of(setup);
  Result result = setup.blank_result();
  result.provenance.settings.insert(result.provenance.settings.begin() + 2,
                                    {"optimizer", optimizer.spec.text()});

  const Task task = first_task(setup, result.notes);
  if (options.before_search) options.before_search();
  std::optional<Checkpoint> checkpoint;
  if (!options.checkpoint.empty()) {
    setup.factory().inputs().check_output(options.checkpoint);
    setup.use(&checkpoint.emplace(options.checkpoint, identity_of(setup, task.start)));
  }
  Summary search;
  try {
    const Progress progress("");
    progress.advance(0, searched_share);
    const bool is_searched = limit.run_until(time_share_of_search, [&] {
      search = optimizer->minimize(setup.problem(), task);
      for (const HamiltonianFile& rival : rivals) {
        constexpr std::size_t evaluations = 200;
        search.others.push_back(
            setup.local_fit(point_of_guess(setup, rival, task.start, result.notes), evaluations));
      }
    });
    throw_if_stopped();
    if (!is_searched) salvage(setup, task, limit, search);
    finish(setup, search, optimizer->traits().reach != OptimizerTraits::Reach::local, limit,
           progress, result);
    result.stop_message = search.message;
    result.evaluations = search.evaluations;
  } catch (const Error&) {
    if (checkpoint) checkpoint->save();
    if (!stop_requested()) throw;
    result = interrupted(setup.problem(), search, result.provenance);
  } catch (const std::bad_alloc&) {
    if (checkpoint) checkpoint->save();
    throw;
  }
  if (checkpoint) checkpoint->save();
  return result;
}

}  // namespace

Result fit_plainly(const Dataset& data, const FitOptions& options, const Registry& registry,
                   Inputs& inputs) {
  // The search in other unknowns is a whole fit, and leaves the rest for the one from its answer.
  constexpr double time_share_of_pivoted_fit = 0.6;
  const TimeLimit limit(options.max_time);
  FitSetup setup(data, options, registry, inputs);
  const std::vector<HamiltonianFile> guesses =
      pivoted_guesses(setup, limit.seconds_until(time_share_of_pivoted_fit));
  if (guesses.empty()) return search_and_judge(setup, {}, limit);
  FitOptions guided = options;
  guided.init = guesses[0];
  FitSetup near(data, guided, registry, inputs);
  return search_and_judge(near, std::span(guesses).subspan(1), limit);
}

void mark_interrupted(Result& result) {
  result.stop_message = "it was interrupted";
  result.interrupted = true;
  result.findings.push_back(
      {"unconverged",
       "The run was interrupted. This is its best point so far, unchecked; "
       "its loss may be that of the early times alone.",
       {fmt::format("Start from this result with {}; or, if the run had a {}, repeat its command.",
                    option_text("init"), option_text("checkpoint"))}});
}

}  // namespace takens
