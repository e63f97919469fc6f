#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "takens/optimizer.hpp"
#include "takens/parallel.hpp"
#include "takens/symmetric.hpp"

namespace takens {

/// The bookkeeping of one Optimizer::run. Evaluate through it, and it counts the evaluations and
/// keeps the best point. Check must_end() before each evaluation.
class TAKENS_API Search {
 public:
  Search(const Problem& problem, const Task& task);

  double value(const arma::vec& x);
  double gradient(const arma::vec& x, arma::vec& gradient);
  double normal_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram);
  double preview_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram);
  /// Either of those two, sparse where the problem allows; see equations_of().
  double equations(const arma::vec& x, bool of_preview, arma::vec& gradient, SymmetricMatrix& gram);

  /// Ends an iteration at this point, for the history.
  void record(const arma::vec& x, double value);
  /// Whether the budget is spent or a stop is requested.
  bool must_end() const;

  /// A task for an inner optimizer, with an equal share, among `shares`, of the budget left.
  Task subtask(arma::vec start, std::uint64_t index, std::size_t shares = 1) const;
  /// Counts the work of an inner optimizer, or of a call made directly on a problem.
  void charge(std::size_t evaluations, double seconds);
  /// Keeps the point if it is the best yet.
  void consider(const Candidate& candidate);

  const Summary& summary() const { return summary_; }
  Summary& summary() { return summary_; }
  /// The result, for a search that ends by itself.
  Summary finish(Stop reason, std::string message);
  /// The result, for a search that must_end().
  Summary finish_early();

 private:
  double preview_seconds() const;
  double counted(const arma::vec& x, double value, double seconds);

  const Problem& problem_;
  const Task& task_;
  ProblemTraits traits_;
  Summary summary_;
};

/// Like spread() on task(first) to task(first + count - 1), and keeps the results of all ranks in
/// the checkpoint. `label`, `key` and the index must fix a result.
TAKENS_API std::vector<std::vector<double>> spread_remembered(
    const Problem& problem, std::string_view label, std::span<const double> key, std::size_t first,
    std::size_t count, const SpreadTask& task, Overlap overlap = Overlap::together);

/// Runs attempt(first) to attempt(first + count - 1) across threads and ranks, and keeps their
/// results in the checkpoint. `label`, the task's start and seed, and the index must fix a result.
TAKENS_API std::vector<Summary> run_attempts(const Problem& problem, const Task& task,
                                             const std::string& label, std::size_t first,
                                             std::size_t count,
                                             const std::function<Summary(std::size_t)>& attempt);

}  // namespace takens
