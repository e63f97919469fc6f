#pragma once

#include <map>

#include "repair.hpp"
#include "takens/search.hpp"

namespace takens::sitewise {

/// One run of `sitewise`. Each qubit of a chip has false minima of its own, so no start of the
/// whole is right everywhere. This fits the whole once, and then repairs it patch by patch.
class ChipSearch {
 public:
  /// `whole` is the problem itself, and the tools hold its gentler view.
  ChipSearch(const Problem& whole, const Tools& tools, const Task& task, double effort);
  Summary run();

 private:
  struct Proposal {
    std::size_t subject = 0;  ///< a qubit, a coordinate, or its own place
    Patch patch;
    Repair repair;
  };
  using Method = std::function<Repair(std::size_t subject, const Task& task)>;

  Summary fit_whole(const Optimizer& optimizer, const Problem& view, const arma::vec& start,
                    bool is_rough);
  bool has_time() const;
  /// The qubits that fit badly and have rounds of restarts left, the worst first.
  std::vector<std::size_t> suspects();
  /// Fills in the repairs, side by side.
  void find_repairs(std::string_view label, std::vector<Proposal>& proposals, const Method& method);
  /// Makes those that gain and lie apart, and fits the whole again. Returns whether that gained.
  bool apply(std::vector<Proposal> proposals, double least_gain);
  void restart_sites();
  arma::vec with_couplings_of_one_sign(arma::vec x, double sign) const;
  /// Fits the whole chip anew, from couplings that all have this sign.
  arma::vec new_fit(double sign);
  /// Takes over the parts of another point that fit better. Returns whether there were any.
  bool graft_from(const arma::vec& donor);
  /// Returns whether any sign changed.
  bool try_flips();

  const Problem& whole_;
  const Tools& tools_;
  Search search_;
  double effort_;
  Candidate best_;
  std::size_t rounds_ = 0;
  std::vector<std::size_t> failures_;  ///< of each qubit's restarts, since it last changed
  std::vector<bool> is_confirmed_;
  std::size_t unconfirmed_ = 0;  ///< among those that fit badly
  Qubits unflipped_;             ///< whose terms' signs are still to be tried
  std::map<std::size_t, Proposal> near_ties_;
};

}  // namespace takens::sitewise
