#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "takens/api.hpp"

/// The controls of a program that hosts plugins. Plugins have no use for them.
namespace takens::runtime {

/// Limits the threads; 0 is all cores. BLAS then runs single-threaded inside them.
TAKENS_API void set_threads(std::size_t count);
TAKENS_API std::size_t threads();

/// Safe in a signal handler.
TAKENS_API void request_stop(bool stop = true);

/// The bytes that this process may use: the machine's memory, or a lower limit in force.
TAKENS_API double memory_limit();

/// The processes that share a run. Each runs the same program on the same input.
class TAKENS_API Ranks {
 public:
  virtual ~Ranks();
  virtual std::size_t rank() const = 0;
  virtual std::size_t size() const = 0;
  /// Every rank passes its message and gets those of all, in order of rank.
  virtual std::vector<std::string> exchange(const std::string& message) = 0;
  /// Ends all ranks.
  [[noreturn]] virtual void abort(int status) = 0;
};

/// Makes spread() use these ranks, which must outlive their use; null for one process.
TAKENS_API void set_ranks(Ranks* ranks);
TAKENS_API Ranks* ranks();

struct ProgressState {
  std::string stage;    ///< empty if no work has announced itself
  double fraction = 0;  ///< of the outermost stage
  double seconds = 0;   ///< since the outermost stage began
};

/// What Progress objects have reported. Any thread may ask.
TAKENS_API ProgressState progress();

}  // namespace takens::runtime
