#pragma once

#include <boost/mpi/communicator.hpp>
#include <chrono>
#include <cstddef>
#include <optional>

namespace takens {

/// Divides the tasks of one round among the ranks. The first half goes round in turn, which takes
/// no message. Rank 0 deals the rest on demand, in ever smaller hands, so that all end together
/// however unequal the tasks or the processors are. One thread at a time may use it.
class Dealer {
 public:
  static constexpr int tag = 2;

  explicit Dealer(const boost::mpi::communicator& world) : world_(world) {}

  /// This rank's next task, or nothing if all `count` are taken.
  std::optional<std::size_t> take(std::size_t count);
  /// Answers the ranks that are waiting for a hand. Rank 0 must call it often.
  void serve();
  /// Deals nothing more in this round.
  void close() { round_.is_closed = true; }
  void begin_round() { round_ = {}; }

 private:
  /// The tasks next, next + stride, ... before end.
  struct Hand {
    std::size_t next = 0;
    std::size_t end = 0;
    std::size_t stride = 1;
  };
  struct Round {
    std::optional<Hand> hand;
    bool is_closed = false;
    std::size_t dealt = 0;  ///< on demand, by rank 0
  };

  std::size_t dealt_in_turn(std::size_t count) const;
  Hand deal(std::size_t count);
  Hand ask(std::size_t count) const;

  const boost::mpi::communicator& world_;
  Round round_;
  std::chrono::steady_clock::time_point next_service_;
};

}  // namespace takens
