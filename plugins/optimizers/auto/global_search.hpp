#pragma once

#include <optional>

#include "attempt.hpp"
#include "minima.hpp"
#include "stopping_rule.hpp"
#include "uniform_starts.hpp"

namespace takens::automatic {

/// One run of `auto`. It draws starts, follows each in an Attempt, and keeps the best minima, until
/// the stopping rule is met. The attempts of a batch run in parallel, and all see the search as it
/// was before the batch.
class GlobalSearch {
 public:
  GlobalSearch(const Problem& problem, const Task& task, const LocalOptimizers& optimizers,
               double effort);
  Summary run();

 private:
  Start start_of(std::size_t index) const;
  bool is_promising(const Candidate& rough) const;
  void run_batch();
  void record_attempt(Summary summary, bool is_independent);
  /// Scans around the best minimum, and then around those that fit about as well.
  void scan_minima();
  /// `scanned` holds the values of the minima that have had their scan.
  std::optional<Candidate> next_to_scan(const std::vector<double>& scanned) const;
  void follow(const Candidate& centre, const std::vector<arma::vec>& starts);
  /// Whether a rough fit ended at the best minimum, or at one of the same value.
  bool matches_best(const Candidate& rough) const;
  void count_agreement_in_band(const Candidate& rough);
  /// How many independent starts confirm the minimum that will be reported.
  std::size_t agreement() const;
  /// Tests a new best fit against the data, and applies the stopping rule.
  std::optional<StopReason> check_stop();
  /// `reason` is empty if the search was cut short.
  Summary finish(std::optional<StopReason> reason);

  const Problem& problem_;
  const Task& task_;
  const LocalOptimizers& optimizers_;
  double effort_;
  Search search_;
  SearchViews views_;
  /// Made after the first attempt, which is often the only one.
  std::optional<StartGenerator> starts_;
  std::optional<UniformStarts> uniform_starts_;

  KnownMinima minima_;
  Summary winner_;
  /// Whether the winner explains the data. Empty until check_stop() has tested it.
  std::optional<bool> is_explained_;
  std::size_t attempts_ = 0;
  std::size_t attempts_at_best_ = 0;
  double seconds_at_best_ = 0;
  std::size_t agreeing_starts_ = 0;   ///< the independent starts that reached the best value
  std::size_t agreeing_in_band_ = 0;  ///< and those that reached the best one within the band
};

}  // namespace takens::automatic
