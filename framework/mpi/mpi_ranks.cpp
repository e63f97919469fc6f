// runtime::Ranks on Boost.MPI. All ranks take part in each round, whether they bring a message, an
// error or their farewell, so none is ever left waiting for one that has gone another way.

#include <fmt/core.h>

#include <algorithm>
#include <boost/mpi/collectives/all_gather.hpp>
#include <boost/mpi/collectives/all_gatherv.hpp>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <chrono>
#include <climits>
#include <condition_variable>
#include <cstdio>
#include <mutex>
#include <numeric>
#include <thread>
#include <utility>

#include "dealer.hpp"
#include "takens/error.hpp"
#include "takens/parallel.hpp"
#include "takens/runtime.hpp"
#include "waiting.hpp"

namespace takens {
namespace {

namespace mpi = boost::mpi;
using namespace std::chrono_literals;

/// In order of precedence: a stop may be just the echo of an error elsewhere.
enum class Trouble : char { none, interrupted, failure, bad_input };

/// What a rank brings to a round. The text is its message, or that of its error.
struct Letter {
  Trouble trouble = Trouble::none;
  bool is_last = false;
  std::string text;
  bool is_stopping = stop_requested();
};

Letter letter_of(const std::exception_ptr& error, bool is_last) {
  try {
    if (error) std::rethrow_exception(error);
    return {Trouble::none, is_last, {}};
  } catch (const Interrupted& stop) {
    return {Trouble::interrupted, is_last, stop.what()};
  } catch (const InputError& mistake) {
    return {Trouble::bad_input, is_last, mistake.what()};
  } catch (const std::bad_alloc&) {
    return {Trouble::bad_input, is_last,
            "out of memory: the problem is too large for this machine"};
  } catch (const std::exception& failure) {
    return {Trouble::failure, is_last, failure.what()};
  } catch (...) {
    return {Trouble::failure, is_last, "an error of unknown type"};
  }
}

[[noreturn]] void throw_error(const Letter& letter) {
  if (letter.trouble == Trouble::interrupted) throw Interrupted();
  if (letter.trouble == Trouble::bad_input) throw InputError(letter.text);
  throw PluginError(letter.text);
}

int exit_status(Trouble trouble) {
  if (trouble == Trouble::interrupted) return 130;
  return trouble == Trouble::bad_input ? 2 : 1;
}

class MpiRanks final : public runtime::Ranks {
 public:
  MpiRanks()
      : environment_(mpi::threading::serialized, false),
        rank_(world_.rank()),
        size_(world_.size()) {
    if (mpi::environment::thread_level() < mpi::threading::serialized) {
      throw Error("its MPI library was built without support for threads");
    }
    listener_ = std::jthread([this](const std::stop_token& done) { listen(done); });
  }

  std::size_t rank() const override { return rank_; }
  std::size_t size() const override { return size_; }

  std::optional<std::size_t> take(std::size_t count) override {
    const std::scoped_lock lock(mutex_);
    return has_ended_ ? std::nullopt : dealer_.take(count);
  }

  std::vector<std::string> exchange(const std::string& message) override {
    std::vector<std::string> messages;
    for (Letter& letter : round({Trouble::none, false, message})) {
      messages.push_back(std::move(letter.text));
    }
    return messages;
  }

  void fail(const std::exception_ptr& error) override {
    round(letter_of(error, false));
    std::rethrow_exception(error);
  }

  void finish(const std::exception_ptr& error) override { round(letter_of(error, true)); }

 private:
  static constexpr int alarm_tag = Dealer::tag + 1;

  /// Returns only if no rank has an error.
  std::vector<Letter> round(const Letter& own) {
    const std::scoped_lock lock(mutex_);
    if (has_ended_) throw_error(verdict_);
    wait_for_all(own);
    std::vector<Letter> letters = gather(own);
    ++rounds_;
    dealer_.begin_round();
    if (std::exchange(is_alarmed_, false)) runtime::request_stop(false);

    // A rank that is stopping has left the common path, so its message is not the one expected.
    if (!std::ranges::all_of(letters, &Letter::is_stopping)) {
      for (Letter& letter : letters) {
        if (letter.is_stopping) letter.trouble = std::max(letter.trouble, Trouble::interrupted);
      }
    }
    const auto worst = std::ranges::max_element(letters, {}, &Letter::trouble);
    const auto leaving = std::ranges::count(letters, true, &Letter::is_last);
    has_ended_ = leaving > 0;
    if (worst->trouble != Trouble::none) {
      verdict_ = *worst;
      // Such as a file that one node lacks.
      if (worst->is_last && worst != letters.begin()) {
        verdict_.text = fmt::format("on rank {}: {}", worst - letters.begin(), worst->text);
      }
      if (verdict_.trouble == Trouble::interrupted) runtime::request_stop();
      throw_error(verdict_);
    }
    if (!has_ended_) return letters;
    verdict_ = {Trouble::failure, true,
                "one rank has finished before the others: all need the same options and input "
                "files, the same takens and the same kind of processor"};
    if (leaving < size_) throw_error(verdict_);
    return letters;
  }

  /// Serves the others meanwhile, and hurries them if this rank is in trouble.
  void wait_for_all(const Letter& own) {
    constexpr auto patience = 500ms;
    constexpr auto last_patience = 15s;
    const bool in_trouble = own.trouble != Trouble::none;
    // By now all tasks are dealt, or else of no use.
    dealer_.close();
    MPI_Request barrier = MPI_REQUEST_NULL;
    MPI_Ibarrier(world_, &barrier);
    bool has_alarmed = false;
    wait_until([&](std::chrono::nanoseconds waited) {
      if (rank_ == 0) dealer_.serve();
      if (!has_alarmed && waited > patience && (in_trouble || stop_requested())) {
        has_alarmed = true;
        for (int other = 0; other < size_; ++other) {
          if (other != rank_) world_.send(other, alarm_tag, rounds_);
        }
      }
      // The others may be waiting for input, or in a plugin that never looks for a stop.
      if (in_trouble && own.is_last && waited > last_patience) {
        fmt::print(stderr, "takens: on rank {}: {}\n", rank_, own.text);
        world_.abort(exit_status(own.trouble));
      }
      int done = 0;
      return MPI_Test(&barrier, &done, MPI_STATUS_IGNORE) != MPI_SUCCESS || done != 0;
    });
  }

  std::vector<Letter> gather(const Letter& own) const {
    const std::string bytes = own.text + static_cast<char>(own.trouble) +
                              static_cast<char>(own.is_last) + static_cast<char>(own.is_stopping);
    std::vector<std::size_t> lengths;
    mpi::all_gather(world_, bytes.size(), lengths);
    const std::size_t total = std::reduce(lengths.begin(), lengths.end());
    if (total > INT_MAX) throw InputError("the ranks have over 2 GiB to exchange in one step");
    std::string all(total, '\0');
    mpi::all_gatherv(world_, bytes.data(), all.data(),
                     std::vector<int>(lengths.begin(), lengths.end()));
    std::vector<Letter> letters;
    std::size_t end = 0;
    for (const std::size_t length : lengths) {
      end += length;
      letters.push_back({static_cast<Trouble>(all[end - 3]), all[end - 2] != 0,
                         all.substr(end - length, length - 3), all[end - 1] != 0});
    }
    return letters;
  }

  /// Deals while rank 0 is in a long task. Turns another rank's alarm into a stop, which lasts
  /// until the round that it was meant for.
  void listen(const std::stop_token& done) {
    std::condition_variable_any never;
    std::unique_lock lock(mutex_);
    const auto interval = rank_ == 0 ? 4ms : 100ms;
    while (!never.wait_for(lock, done, interval, [&] { return done.stop_requested(); })) {
      if (rank_ == 0) dealer_.serve();
      while (const auto alarm = world_.iprobe(mpi::any_source, alarm_tag)) {
        std::size_t meant_for = 0;
        world_.recv(alarm->source(), alarm_tag, meant_for);
        if (meant_for != rounds_ || stop_requested()) continue;
        is_alarmed_ = true;
        runtime::request_stop();
      }
    }
  }

  mpi::environment environment_;
  mpi::communicator world_;
  int rank_;
  int size_;

  std::mutex mutex_;  ///< for every call of MPI, and for what follows
  Dealer dealer_{world_};
  std::size_t rounds_ = 0;
  bool is_alarmed_ = false;
  bool has_ended_ = false;
  Letter verdict_;
  std::jthread listener_;
};

}  // namespace
}  // namespace takens

extern "C" TAKENS_API takens::runtime::Ranks* takens_join_ranks() { return new takens::MpiRanks; }
