#pragma once

#include <memory>
#include <optional>

#include "problem/checkpoint.hpp"
#include "takens/parallel.hpp"
#include "workflows/selection/criterion.hpp"

namespace takens::selection {

/// A subset with values for its unknowns.
struct SubsetFit {
  Subset subset;
  /// For each of Features::unknowns(), in the data's units. Those that it lacks are 0.
  arma::vec values;
  double loss = std::numeric_limits<double>::infinity();
};

/// What all fits of one stretch of a selection share. All of it outlives them.
struct Scope {
  const FitSetup& widest;
  const Features& features;
  Checkpoint* checkpoint = nullptr;
  /// For the first growth of a model: the share of the latest time up to which the data count. The
  /// loss is then the gentle one, since a model that lacks terms rules out counts that were seen.
  std::optional<double> window;
  Criterion criterion{features, within_window(widest), is_likelihood()};

  const FitProblem& within_window(const FitSetup& setup) const;
  bool is_likelihood() const;
  double score(const SubsetFit& fit) const { return criterion.score(fit.subset, fit.loss); }
};

/// The problem of fitting one subset.
class SubsetProblem {
 public:
  /// Throws InputError if the model can't take it.
  SubsetProblem(const Scope& scope, const Subset& subset);

  const Subset& subset() const { return subset_; }
  const FitProblem& problem() const { return *problem_; }
  /// Nominal, for one Jacobian.
  double seconds() const { return problem_->traits().jacobian_seconds; }
  /// The place in Features::unknowns() of each coordinate.
  const std::vector<std::size_t>& unknowns() const { return unknowns_; }
  /// The change of each coordinate that moves the predictions by about as much as a radian does.
  const arma::vec& radians() const { return radians_; }

  Provenance provenance() const { return setup_->provenance(); }

  /// Where a plain fit would begin.
  arma::vec first_point() const;
  arma::vec point(const arma::vec& values) const;
  arma::vec values(const arma::vec& x) const;
  SubsetFit at(const arma::vec& values) const;
  /// The nearest minimum. The coordinate `held` keeps its value.
  SubsetFit fit(const arma::vec& values, std::size_t evaluations = usual_evaluations,
                std::optional<arma::uword> held = {}) const;
  /// By the optimizer of the options, from a cold start or from the user's guess. Of equal
  /// solutions it takes the one that a plain fit would report, since an alias is not sparse.
  SubsetFit search(std::size_t evaluations) const;
  /// Nothing if the data state no noise.
  std::optional<double> chi_square(const arma::vec& values) const;

  /// A fit that needs more crawls along a flat valley, where it gains next to nothing.
  static constexpr std::size_t usual_evaluations = 40;

 private:
  const Scope& scope_;
  Subset subset_;
  std::unique_ptr<FitSetup> setup_;
  const FitProblem* problem_ = nullptr;
  std::vector<std::size_t> unknowns_;
  arma::vec radians_;
  /// It has no unknowns, and its problem is that of one term, which stays at 0.
  bool is_empty_ = false;
};

/// Nothing if the model can't take the subset.
std::optional<SubsetProblem> problem_of(const Scope& scope, const Subset& subset);

/// Runs task(0) to task(count - 1) across threads and ranks, and keeps the results in the
/// checkpoint. The label, the fit and the index must fix a result.
std::vector<std::vector<double>> spread_on(const Scope& scope, std::string_view label,
                                           const SubsetFit& fit, std::size_t count,
                                           const SpreadTask& task);
/// The same for tasks that give further fits.
std::vector<SubsetFit> fits_from(const Scope& scope, std::string_view label, const SubsetFit& fit,
                                 std::size_t count,
                                 const std::function<std::vector<SubsetFit>(std::size_t)>& task);

/// Appends a fit to the numbers.
void pack(const SubsetFit& fit, std::vector<double>& numbers);
std::vector<SubsetFit> unpack(const Scope& scope, std::span<const double> numbers);

}  // namespace takens::selection
