#include "workflows/selection/subset_problem.hpp"

#include <fmt/format.h>

#include "defaults.hpp"
#include "diagnosis/solutions.hpp"
#include "problem/goodness.hpp"
#include "problem/gram.hpp"
#include "takens/pinned_problem.hpp"
#include "takens/search.hpp"
#include "workflows/first_task.hpp"

namespace takens::selection {

const FitProblem& Scope::within_window(const FitSetup& setup) const {
  const FitProblem& whole = setup.problem();
  const std::vector<double> times = whole.times();
  if (!window) return whole;
  if (*window >= 1 || times.empty()) return whole.view({.gentle = true});
  const auto past = std::ranges::upper_bound(times, *window * times.back());
  return whole.view({.until = past == times.begin() ? *past : *(past - 1), .gentle = true});
}

bool Scope::is_likelihood() const {
  const std::string& loss = widest.options().loss;
  return !window && (loss.empty() || loss == defaults::loss_with_noise);
}

SubsetProblem::SubsetProblem(const Scope& scope, const Subset& subset)
    : scope_(scope), subset_(subset), is_empty_(scope.features.parameters(subset) == 0) {
  const Features& features = scope.features;
  const FitSetup& widest = scope.widest;
  if (is_empty_ && features.terms().empty())
    throw InputError(fmt::format("{} leaves the model no parameter", option_text("skip")));
  const Subset built = is_empty_ ? Subset{*features.terms().rbegin()} : subset;
  // All subsets must see the same values, so wide bit strings are reduced alike.
  setup_ = std::make_unique<FitSetup>(
      *widest.problem().observations().data, features.options_of(built),
      widest.factory().registry(), widest.factory().inputs(), ContextTerms{}, widest.reduction());
  if (scope.checkpoint != nullptr)
    setup_->use(scope.checkpoint,
                fmt::format("subset {}", fmt::join(features.names(built, built), ";")));
  problem_ = &scope.within_window(*setup_);

  const std::vector<double> times = problem_->times();
  const double latest = times.empty() ? 0 : std::max(times.back(), -times.front());
  radians_.ones(problem_->size());
  for (const Coordinate& own : problem_->coordinates().all()) {
    const auto place = features.place_of(own.name);
    if (!place) throw InputError(fmt::format("{} is not among the candidates", own.name));
    const bool is_per_time =
        own.unit == Estimate::Unit::frequency || own.unit == Estimate::Unit::rate;
    if (is_per_time && latest > 0) radians_[unknowns_.size()] = 1 / latest;
    unknowns_.push_back(*place);
  }
}

arma::vec SubsetProblem::first_point() const {
  std::vector<std::string> notes;
  return first_task(*setup_, notes).start;
}

arma::vec SubsetProblem::point(const arma::vec& values) const {
  arma::vec x(unknowns_.size());
  for (std::size_t k = 0; k < x.n_elem; ++k)
    x[k] = problem_->coordinates().all()[k].coordinate_of(is_empty_ ? 0 : values[unknowns_[k]]);
  return problem_->clamp(x);
}

arma::vec SubsetProblem::values(const arma::vec& x) const {
  arma::vec values(scope_.features.unknowns().size());
  for (std::size_t k = 0; k < x.n_elem; ++k)
    values[unknowns_[k]] = problem_->coordinates().all()[k].value(x[k]);
  return values;
}

SubsetFit SubsetProblem::at(const arma::vec& values) const {
  const arma::vec x = point(values);
  const double loss = problem_->value(x);
  return {subset_, this->values(x), std::isnan(loss) ? arma::datum::inf : loss};
}

SubsetFit SubsetProblem::fit(const arma::vec& values, std::size_t evaluations,
                             std::optional<arma::uword> held) const {
  if (is_empty_ || (held && unknowns_.size() == 1)) return at(values);
  const Task task{.start = point(values), .warm = true, .max_evaluations = evaluations};
  const Optimizer& optimizer = setup_->local_optimizer();
  const Candidate best =
      held ? optimizer.minimize(PinnedProblem(*problem_, *held, task.start[*held]), task).best
           : optimizer.minimize(*problem_, task).best;
  throw_if_stopped();
  return {subset_, this->values(std::isfinite(best.value) ? best.x : task.start), best.value};
}

SubsetFit SubsetProblem::search(std::size_t evaluations) const {
  if (is_empty_) return at({});
  std::vector<std::string> notes;
  Task task = first_task(*setup_, notes);
  task.max_evaluations = evaluations;
  task.record_history = false;
  const Summary summary = optimizer_of(*setup_)->minimize(*problem_, task);
  throw_if_stopped();
  if (!std::isfinite(summary.best.value)) return {subset_, values(task.start)};
  const Band band(*problem_, summary.best.x);
  if (scope_.window || band.resolves(summary.best))
    return {subset_, values(summary.best.x), summary.best.value};
  const SignGauge gauge = gauge_of(*setup_, summary.best);
  const Candidate preferred = Solutions(*setup_, band, gauge, summary, true).preferred();
  return {subset_, values(preferred.x), preferred.value};
}

std::optional<double> SubsetProblem::chi_square(const arma::vec& values) const {
  if (!problem_->observations().states_noise) return std::nullopt;
  const arma::vec x = point(values);
  const Forward& forward = problem_->forward();
  return Deviance(forward, forward.predict(span_of(x))).value +
         problem_->objective().priors().chi_square(span_of(x));
}

std::optional<SubsetProblem> problem_of(const Scope& scope, const Subset& subset) {
  try {
    return SubsetProblem(scope, subset);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::vector<std::vector<double>> spread_on(const Scope& scope, std::string_view label,
                                           const SubsetFit& fit, std::size_t count,
                                           const SpreadTask& task) {
  std::vector<double> key{scope.window.value_or(0)};
  pack(fit, key);
  auto results = spread_remembered(scope.widest.problem(), label, key, 0, count, task);
  throw_if_stopped();
  return results;
}

std::vector<SubsetFit> fits_from(const Scope& scope, std::string_view label, const SubsetFit& fit,
                                 std::size_t count,
                                 const std::function<std::vector<SubsetFit>(std::size_t)>& task) {
  const auto packed = [&](std::size_t index) {
    std::vector<double> numbers;
    for (const SubsetFit& found : task(index)) pack(found, numbers);
    return numbers;
  };
  std::vector<SubsetFit> fits;
  for (const std::vector<double>& numbers : spread_on(scope, label, fit, count, packed))
    std::ranges::move(unpack(scope, numbers), std::back_inserter(fits));
  return fits;
}

void pack(const SubsetFit& fit, std::vector<double>& numbers) {
  numbers.insert(numbers.end(), {fit.loss, static_cast<double>(fit.subset.size())});
  numbers.insert(numbers.end(), fit.subset.begin(), fit.subset.end());
  numbers.insert(numbers.end(), fit.values.begin(), fit.values.end());
}

std::vector<SubsetFit> unpack(const Scope& scope, std::span<const double> numbers) {
  const std::size_t unknowns = scope.features.unknowns().size();
  std::vector<SubsetFit> fits;
  while (!numbers.empty()) {
    const auto places = numbers.subspan(2, static_cast<std::size_t>(numbers[1]));
    SubsetFit& fit = fits.emplace_back();
    fit.loss = numbers[0];
    for (const double place : places) fit.subset.insert(static_cast<std::size_t>(place));
    numbers = numbers.subspan(2 + places.size());
    fit.values = arma::vec(numbers.data(), unknowns);
    numbers = numbers.subspan(unknowns);
  }
  return fits;
}

}  // namespace takens::selection
