#pragma once

#include <cstddef>
#include <exception>
#include <optional>
#include <string>
#include <vector>

#include "takens/api.hpp"

/// What a program that hosts plugins sets for its whole process. Plugins have no use for it. For
/// the controls of a single call, see call.hpp.
namespace takens::runtime {

/// The threads of the calls that begin later and set none of their own; 0 is all cores. BLAS runs
/// single-threaded from here on.
TAKENS_API void set_threads(std::size_t count);
/// Those of the current call.
TAKENS_API std::size_t threads();

/// The file of the OpenBLAS in use; empty for any other BLAS. A call keeps it on one thread.
TAKENS_API std::string openblas_path();
/// Keeps the calls that begin later from doing so, for a program that uses that OpenBLAS too.
TAKENS_API void leave_blas_threads();

/// Stops the calls that are running, or the next one if there is none. Calls that begin after it
/// was obeyed run as usual. `false` withdraws the request. Safe in a signal handler.
TAKENS_API void request_stop(bool stop = true);

/// The bytes that this process may use: the machine's memory, or a lower limit in force.
TAKENS_API double memory_limit();

/// The processes that share a run. Each runs the same program on the same input.
class TAKENS_API Ranks {
 public:
  virtual ~Ranks();
  virtual std::size_t rank() const = 0;
  virtual std::size_t size() const = 0;
  /// This rank's next task of `count`, or nothing if none is left. Between two exchanges each task
  /// goes to one rank, and all ranks state the same count. Any thread may call it.
  virtual std::optional<std::size_t> take(std::size_t count) = 0;
  /// Every rank passes its message and gets those of all, in order of rank. If one has called
  /// fail() or finish() instead, all throw its error.
  virtual std::vector<std::string> exchange(const std::string& message) = 0;
  /// Takes the place of an exchange, and makes all ranks throw this error. Those that are still
  /// at work are asked to stop until then.
  [[noreturn]] virtual void fail(const std::exception_ptr& error) = 0;
  /// A rank's last call, with the error that ended its work, or null. If any rank has one, all
  /// throw it.
  virtual void finish(const std::exception_ptr& error) = 0;
};

/// Makes spread() use these ranks, which must outlive their use; null for one process.
TAKENS_API void set_ranks(Ranks* ranks);
TAKENS_API Ranks* ranks();
/// Whether this process is the one that writes and prints: rank 0, or the only one.
TAKENS_API bool is_leader();

struct ProgressState {
  std::string stage;    ///< empty if no work has announced itself
  double fraction = 0;  ///< of the outermost stage
  double seconds = 0;   ///< since the outermost stage began
};

/// What Progress objects have reported in the current call; outside any, in the oldest one that is
/// running. Any thread may ask.
TAKENS_API ProgressState progress();

}  // namespace takens::runtime
