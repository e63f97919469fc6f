#include "workflows/selection/select.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "defaults.hpp"
#include "diagnosis/estimates.hpp"
#include "diagnosis/loss_scales.hpp"
#include "diagnosis/plots.hpp"
#include "output/selection_summary.hpp"
#include "problem/goodness.hpp"
#include "problem/gram.hpp"
#include "problem/residuals.hpp"
#include "takens/progress.hpp"
#include "workflows/first_task.hpp"
#include "workflows/fit_identity.hpp"
#include "workflows/plain_fit.hpp"
#include "workflows/selection/chosen_options.hpp"
#include "workflows/selection/linear_fit.hpp"
#include "workflows/selection/steps.hpp"
#include "workflows/selection/subset_search.hpp"
#include "workflows/time_limit.hpp"

namespace takens {
namespace selection {
namespace {

constexpr std::size_t most_choices = 8;
/// The plain fit of the chosen model may find a lower minimum, from which the selection goes on.
constexpr int most_plain_fits = 3;

Selection kept_of(const Features& features, const Subset& subset) {
  Selection selection{.kept = features.names(subset),
                      .options = chosen_options(features.options_of(subset))};
  if (features.parameters(subset) == 0) return selection;
  std::vector<std::string> words;
  words.reserve(selection.options.size());
  for (const auto& [name, value] : selection.options) words.push_back(option_text(name, value));
  selection.command =
      fmt::format("{}, in place of {}", fmt::join(words, " "), option_text("select"));
  return selection;
}

/// The values of a fit, with no diagnosis.
Result bare_result(const Scope& scope, const SubsetFit& fit) {
  const SubsetProblem problem(scope, fit.subset);
  Result result{.provenance = problem.provenance()};
  set_values(problem.problem(), {problem.point(fit.values), fit.loss}, result);
  result.selection = kept_of(scope.features, fit.subset);
  return result;
}

/// A plain fit needs a parameter, so a model without any is judged here.
Result result_of_nothing(const Scope& scope, const SubsetFit& fit) {
  const SubsetProblem problem(scope, fit.subset);
  const arma::vec x = problem.point(fit.values);
  Result result = bare_result(scope, fit);
  result.parameters.clear();
  result.stop_message = "no candidate is worth its fee";
  const Forward& forward = problem.problem().forward();
  const std::vector<double> predicted = forward.predict(span_of(x));
  result.rms_residual = unscaled_rms_residual(forward, predicted);
  if (forward.observations().states_noise) {
    const Deviance deviance(forward, predicted);
    result.goodness = calibrated(deviance.value, deviance.mean, deviance.variance,
                                 static_cast<double>(forward.observations().free_values()));
  }
  if (!problem.problem().explains_data(x)) {
    result.findings.push_back(
        {"misfit",
         "No candidate gains enough, and yet the data are not explained.",
         {"Check the states and observables, or select from a larger model."}});
  }
  if (scope.widest.options().plots) result.plots = make_plots(problem.problem(), x);
  return result;
}

SubsetFit fit_of(const Scope& scope, const Subset& subset, const Result& result) {
  arma::vec values(scope.features.unknowns().size());
  for (const Estimate& own : result.parameters) {
    if (const auto place = scope.features.place_of(own.name)) values[*place] = own.value;
  }
  return SubsetProblem(scope, subset).fit(values);
}

HamiltonianFile guess_of(const Result& result) {
  HamiltonianFile guess{.qubits = result.notation.qubits,
                        .terms = result.pauli_sum(),
                        .time_unit = result.time_unit,
                        .order = result.notation.order};
  for (const Estimate& own : result.parameters) guess.parameters[own.name] = own.value;
  return guess;
}

/// Fits the best subset as the user would, so that the summary's command gives this very result.
Result plain_fit(const Scope& scope, SubsetSearch& search) {
  const FitSetup& widest = scope.widest;
  int count = 0;
  const auto fit_with = [&](FitOptions options) {
    options.before_search = nullptr;
    options.max_time = INFINITY;  // The limit of the whole selection holds.
    if (!options.checkpoint.empty()) options.checkpoint += fmt::format(".fit{}", count);
    ++count;
    Result result = fit_plainly(*widest.problem().observations().data, options,
                                widest.factory().registry(), widest.factory().inputs());
    if (result.interrupted) throw Interrupted();
    return result;
  };
  for (;;) {
    const SubsetFit best = search.best();
    if (scope.features.parameters(best.subset) == 0) return result_of_nothing(scope, best);
    FitOptions options = scope.features.options_of(best.subset);
    Result result = fit_with(options);
    const SubsetFit found = fit_of(scope, best.subset, result);
    const double excess = scope.score(found) - scope.score(best);
    if (excess < -1 && count < most_plain_fits) {
      search.resume(found);
      if (search.best().subset != best.subset) continue;
    }
    if (!(excess > equal_chi_square)) return result;
    options.init = guess_of(bare_result(scope, best));
    Result guided = fit_with(options);
    // The diagnosis may have passed over the lower minimum for a reason, as it does with an alias.
    if (!(guided.loss < result.loss) || guided.has("unresolved")) return result;
    guided.notes.push_back(
        fmt::format("A cold start of the chosen model ends in a worse minimum. To repeat this fit, "
                    "give this result to {} too.",
                    option_text("init")));
    return guided;
  }
}

/// Its terms and rates: those that describe the system, and not the apparatus.
Subset dynamics_of(const Features& features, Subset subset) {
  std::erase_if(subset, [&](std::size_t place) {
    return features[place].effect && !features.is_rate(place);
  });
  return subset;
}

/// Whether a rival gives the system other dynamics, and is as simple in some way.
bool is_other_answer(const Features& features, const Subset& rival, const Subset& kept) {
  const Subset own = dynamics_of(features, rival);
  const Subset reported = dynamics_of(features, kept);
  return own != reported && (rival.size() <= kept.size() || own.size() < reported.size());
}

/// A limit is found near the answer, and must not rule out a rival that lies far from it.
void widen_limits(const Scope& scope, const SubsetFit& rival, const Subset& kept,
                  Selection& selection) {
  const Features& features = scope.features;
  const LinearFit linear(scope, SubsetProblem(scope, rival.subset), rival, trusted_damping);
  for (const std::size_t feature : without(rival.subset, kept)) {
    const std::string name = features.names({feature}, kept).front();
    const auto dropped = std::ranges::find(selection.dropped, name, &Selection::Dropped::name);
    if (dropped == selection.dropped.end() || !dropped->limit) continue;
    if (std::ranges::count(dropped->unseen, features.unknowns()[features[feature].unknown].name) ==
        0)
      dropped->limit = std::max(*dropped->limit, linear.far_end(feature));
  }
}

/// Lists the rivals. One that is another answer makes a finding.
void add_choices(const Scope& scope, const SubsetSearch& search, Result& result) {
  const Features& features = scope.features;
  const Subset& kept = search.best().subset;
  std::vector<std::string> equals;
  for (const SubsetFit& rival : search.rivals()) {
    if (result.selection->choices.size() == most_choices) break;
    const Selection::Choice choice{features.names(without(rival.subset, kept), kept),
                                   features.names(without(kept, rival.subset), rival.subset),
                                   rival.loss,
                                   SubsetProblem(scope, rival.subset).chi_square(rival.values)};
    result.selection->choices.push_back(choice);
    widen_limits(scope, rival, kept, *result.selection);
    if (is_other_answer(features, rival.subset, kept))
      equals.push_back(output::in_place_of(choice));
  }
  if (equals.empty()) return;
  auto finding = std::ranges::find(result.findings, "ambiguous", &Finding::name);
  if (finding == result.findings.end()) {
    finding = result.findings.insert(std::ranges::find(result.findings, "misfit", &Finding::name),
                                     {"ambiguous"});
  }
  finding->message += fmt::format("{}Other models that are as simple fit as well: {}.",
                                  finding->message.empty() ? "" : " ", fmt::join(equals, "; "));
  finding->advice.push_back(
      fmt::format("Add other initial states or observables, or say what you expect, with {} "
                  "or {}.",
                  option_text("keep"), option_text("skip")));
}

/// The test of a fit rescales a deviance of few counts, and the steps should end on its number.
void rescale_chi_squares(const Result& result, Selection& selection) {
  const std::optional<double> last = selection.steps.back().chi_square;
  if (!result.goodness || !last || !(*last > 0)) return;
  const double factor = result.goodness->statistic / *last;
  for (Selection::Step& step : selection.steps) *step.chi_square *= factor;
  for (Selection::Choice& choice : selection.choices) *choice.chi_square *= factor;
}

/// Those that the plain fit has set to 0 are listed as dropped, and not as measured.
void drop_unfitted(const Scope& scope, Result& result) {
  std::erase_if(result.derived,
                [&](const Derived& own) { return scope.features.place_of(own.name).has_value(); });
  std::erase_if(result.hamiltonian, [](const Coefficient& term) {
    return term.value == 0 && term.error.value_or(0) == 0;
  });
}

/// The best model that the search has met.
struct SoFar {
  Subset subset;
  std::optional<Result> result;
};

Result choose_and_fit(const Scope& scope, SoFar& so_far) {
  const Progress progress("");
  progress.advance(0, 0.7);
  SubsetSearch search(
      scope, [&](const SubsetFit& fit) { so_far = {fit.subset, bare_result(scope, fit)}; });
  search.run();
  progress.advance(0.7, 0.9);
  Result result = plain_fit(scope, search);
  progress.advance(0.9, 1);
  const SubsetFit& best = search.best();
  Selection& selection = result.selection.emplace(kept_of(scope.features, best.subset));
  selection.dropped = search.dropped();
  drop_unfitted(scope, result);
  selection.steps = steps_to(scope, best);
  add_choices(scope, search, result);
  rescale_chi_squares(result, selection);
  if (!result.outliers.empty()) {
    result.notes.push_back(fmt::format(
        "Terms may have been kept only to follow the rows that stand out. Select again without "
        "those rows, or with {}.",
        option_text("loss", defaults::robust_loss)));
  }
  return result;
}

/// Gives the best model so far its error bars, in what is left of the time.
Result fit_in_haste(const Scope& scope, const SoFar& so_far, const TimeLimit& limit) {
  const FitSetup& widest = scope.widest;
  const bool is_empty = !so_far.result || scope.features.parameters(so_far.subset) == 0;
  // With no choice made yet, all candidates stay.
  FitOptions options = is_empty ? widest.options() : scope.features.options_of(so_far.subset);
  if (!is_empty) options.init = guess_of(*so_far.result);
  options.select.reset();
  options.before_search = nullptr;
  options.checkpoint.clear();
  options.max_time = limit.seconds_until(1);
  Result result = fit_plainly(*widest.problem().observations().data, options,
                              widest.factory().registry(), widest.factory().inputs());
  if (!is_empty) {
    result.selection = so_far.result->selection;
    drop_unfitted(scope, result);
  }
  report_time_limit("the selection",
                    is_empty ? "this is a fit of all candidates" : "terms may be missing or spare",
                    result);
  excuse_misfit(result);
  return result;
}

}  // namespace
}  // namespace selection

Result select_and_fit(const Dataset& data, const FitOptions& options, const Registry& registry,
                      Inputs& inputs) {
  // The rest of a time limit is for a fit of the best model so far.
  constexpr double time_share_of_selection = 0.8;
  const TimeLimit limit(options.max_time);
  FitSetup widest(data, options, registry, inputs);
  if (widest.pauli_form() != nullptr) {
    throw InputError(
        fmt::format("the parameters of {} are no terms that could be dropped. Use {} with {}",
                    widest.problem().model().origin(), option_text("select"),
                    option_text("model", defaults::model)));
  }
  const selection::Features features(widest);
  // Both fail now if they must, and not within the search.
  optimizer_of(widest);
  std::vector<std::string> notes;
  const arma::vec start = first_task(widest, notes).start;
  if (options.before_search) options.before_search();
  std::optional<Checkpoint> checkpoint;
  if (!options.checkpoint.empty()) {
    inputs.check_output(options.checkpoint);
    widest.use(&checkpoint.emplace(options.checkpoint, identity_of(widest, start)));
  }
  const selection::Scope scope{widest, features, checkpoint ? &*checkpoint : nullptr};
  selection::SoFar so_far;
  std::optional<Result> result;
  const auto save = [&] {
    if (checkpoint) checkpoint->save();
  };
  try {
    const bool is_whole = limit.run_until(
        time_share_of_selection, [&] { result = selection::choose_and_fit(scope, so_far); });
    if (!is_whole && !stop_requested()) result = selection::fit_in_haste(scope, so_far, limit);
    if (!result) throw Interrupted();
  } catch (const Error&) {
    save();
    if (!stop_requested()) throw;
    if (!so_far.result) throw Interrupted();
    result = std::move(so_far.result);
    mark_interrupted(*result);
    result->notes.emplace_back("The selection is unfinished, so terms may be missing or spare.");
  } catch (const std::bad_alloc&) {
    save();
    throw;
  }
  save();
  return std::move(*result);
}

void suggest_selection(Result& result) {
  // A value within so many standard errors of 0 would not be worth its fee.
  constexpr double most_standard_errors = 3;
  // Fewer, or a smaller share of the model, are quickly dropped by hand.
  constexpr std::size_t fewest = 3;
  constexpr double least_share = 0.25;
  std::size_t all = 0;
  std::size_t idle = 0;
  for (const Estimate& own : result.parameters) {
    if (own.unit != Estimate::Unit::frequency) continue;
    ++all;
    const bool is_idle = own.error ? std::abs(own.value) <= most_standard_errors * *own.error
                                   : !result.undetermined.empty();
    idle += is_idle ? 1 : 0;
  }
  if (idle < fewest || static_cast<double>(idle) < least_share * static_cast<double>(all) ||
      result.parameters.size() > selection::most_candidates)
    return;
  result.notes.push_back(
      fmt::format("{} of the {} frequencies are compatible with 0, or not determined. {} finds the "
                  "smallest model that the data support.",
                  idle, all, option_text("select")));
}

}  // namespace takens
