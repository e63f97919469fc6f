#pragma once

#include <map>

#include "workflows/selection/subset_problem.hpp"

namespace takens::selection {

/// A fit to first order about one point, into which features can be taken and out again. Each such
/// change is a sweep of the normal equations: Goodnight, Am. Stat. 33, 149 (1979).
class LinearFit {
 public:
  /// About `fit`, over the features of `problem`, which include its own. `damping` is the χ² that a
  /// step of one radian costs. The scope outlives it.
  LinearFit(const Scope& scope, const SubsetProblem& problem, const SubsetFit& fit, double damping);

  const Subset& subset() const { return subset_; }
  /// What a refit would come to.
  double loss() const;
  double score() const { return scope_->criterion.score(subset_, loss()); }
  SubsetFit estimate() const;

  /// By how much the loss would fall if the feature were added, or rise if it were removed.
  double change(std::size_t feature) const;
  void add(std::size_t feature);
  /// Even against its bound: the slope at 0 says nothing of what it does once others make room.
  void add_in_place_of_others(std::size_t feature);
  void remove(std::size_t feature);
  LinearFit without(const Subset& features) const;
  /// The same without the features that it lacks, but for these. It is then quick to copy.
  LinearFit narrowed(const Subset& further = {}) const;

  /// The size of a feature that it has, plus two standard errors, in the data's units.
  double far_end(std::size_t feature) const;

  /// A feature that it lacks, if that alone were added.
  struct Outlook {
    /// In radians: the larger end of its interval of two standard errors.
    double reach = 0;
    double limit = 0;  ///< the same in the data's units
    /// The share of its effect on the data that the fitted unknowns can't mimic.
    double own_share = 0;
  };
  Outlook outlook(std::size_t feature) const;

 private:
  struct Column {
    std::size_t unknown = 0;
    double scale = 1;   ///< of the coordinate, in the data's units
    double radian = 1;  ///< in coordinates
    double start = 0;   ///< the coordinate's distance from where its value is 0
    double curvature = 0;
    double ridge = 0;  ///< keeps the equations regular, and is no part of the loss
    /// It is at 0, and its bound doesn't let it go downhill.
    bool is_stuck = false;
    bool is_in = false;
  };

  LinearFit(const LinearFit& wide, const arma::uvec& staying);
  arma::uword column_of(std::size_t feature) const;
  void sweep(arma::uword k);
  void index_columns();

  const Scope* scope_;
  Subset subset_;
  std::vector<Column> columns_;
  std::map<std::size_t, arma::uword> places_;
  arma::mat swept_;
  /// The value of each column that is in, and the downhill slope of each that is out.
  arma::vec sides_;
  double loss_ = 0;
  double lowest_ = 0;
  double unit_ = 0;
};

/// A step costs next to nothing, so that an exact stand-in for a large term shows as one.
inline constexpr double no_damping = 1e-8;
/// The linear model fails after a radian or two, so a step stays where it holds.
inline constexpr double trusted_damping = 1;

}  // namespace takens::selection
