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
  /// Takes up the work of another strategy, whose minima become starts.
  void suggest(const Summary& other);
  Summary run();

 private:
  Start start_of(std::size_t index) const;
  bool is_promising(const Candidate& rough) const;
  /// One of `count` attempts that run side by side.
  Summary attempt_from(const Start& start, std::size_t index, std::size_t count,
                       bool mends_domains = false) const;
  void run_batch();
  /// The route of a start that is built from the data, if one is due before the next batch.
  std::optional<Route> due_strategy() const;
  void run_strategy(Route route);
  void record_attempt(Summary summary, bool is_independent);
  /// Scans around the best minimum, and then around those that fit about as well.
  void scan_minima();
  /// `scanned` holds the values of the minima that have had their scan.
  std::optional<Candidate> next_to_scan(const std::vector<double>& scanned) const;
  /// `origin` and `label` must fix the starts, for a checkpoint.
  void follow(const char* label, const arma::vec& origin, const std::vector<arma::vec>& starts);
  /// Whether a rough fit ended at the best minimum, or at one of the same value.
  bool matches_best(const Candidate& rough) const;
  void count_agreement_in_band(const Candidate& rough);
  /// How many independent starts confirm the minimum that will be reported.
  std::size_t agreement() const;
  /// All of it, if that is too costly to tell.
  Landscape::SignalLeft signal_left(const Problem& view, const arma::vec& x);
  void note_ending(const Candidate& rough);
  /// How many independent starts explained most of the signal, but not as the best one does.
  std::size_t rival_starts() const;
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
  std::vector<arma::vec> suggested_;
  const Landscape* landscape_;  ///< may be null
  /// The rough minima of the independent starts that explained most of the signal.
  std::vector<Candidate> good_endings_;

  KnownMinima minima_;
  Summary winner_;
  /// Whether the winner explains the data. Empty until check_stop() has tested it.
  std::optional<bool> is_explained_;
  Landscape::SignalLeft left_by_winner_;
  std::size_t attempts_ = 0;
  std::size_t drawn_starts_ = 0;
  double first_start_seconds_ = arma::datum::inf;
  std::size_t strategy_starts_ = 0;
  double strategy_seconds_ = 0;
  bool can_shoot_ = true;
  std::size_t attempts_at_best_ = 0;
  double seconds_at_best_ = 0;
  std::size_t agreeing_starts_ = 0;   ///< the independent starts that reached the best value
  std::size_t agreeing_in_band_ = 0;  ///< and those that reached the best one within the band
};

}  // namespace takens::automatic
