#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "takens/api.hpp"

namespace takens {

/// Runs task(0) to task(count - 1) on the threads of the current call. It may nest. If tasks throw,
/// the error of the lowest index is rethrown.
TAKENS_API void parallel_for(std::size_t count, const std::function<void(std::size_t)>& task);

using SpreadTask = std::function<std::vector<double>(std::size_t)>;

enum class Overlap {
  together,    ///< tasks run side by side on the threads
  one_by_one,  ///< for tasks that fill the memory and use the threads themselves
};

/// Like parallel_for, for heavy tasks whose only effect is their result. Under mpirun the
/// outermost call is divided among the ranks, and each rank gets all results.
TAKENS_API std::vector<std::vector<double>> spread(std::size_t count, const SpreadTask& task,
                                                   Overlap overlap = Overlap::together);

/// Whether the caller is a task of parallel_for or spread.
TAKENS_API bool inside_task();

/// Whether the user has asked the current call to stop, or its time is up.
TAKENS_API bool stop_requested();
/// Throws Interrupted if so. Call it in evaluations that last for seconds.
TAKENS_API void throw_if_stopped();

/// Throws InputError, with the estimate, if `what` needs more memory than the machine has.
TAKENS_API void require_memory(double bytes, const std::string& what);

}  // namespace takens
