#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <mutex>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "takens/framework/dataset.hpp"

namespace takens {

/// A 64-bit checksum of whatever is added to it.
class Digest {
 public:
  Digest& add(std::string_view text);
  Digest& add(std::span<const double> numbers);
  Digest& add(const Dataset& data);
  std::uint64_t value() const { return value_; }

 private:
  std::uint64_t value_ = 0;
};

/// The results of a run's costly steps. A run is deterministic, so it resumes by starting again
/// and looking its steps up. The file is only ever replaced whole.
class Checkpoint {
 public:
  /// Loads the file if it exists. Throws InputError, and leaves the file alone, if it is damaged
  /// or belongs to a run with another `identity`.
  Checkpoint(std::string path, std::uint64_t identity);

  std::vector<double> remember(std::uint64_t key,
                               const std::function<std::vector<double>()>& compute);
  /// Writes what the file lacks.
  void save();
  std::size_t loaded_steps() const { return loaded_.size(); }

 private:
  void load(const std::string& bytes);
  void write();

  std::string path_;
  std::uint64_t identity_;
  /// Only these are looked up, so that all ranks take the same path.
  std::map<std::uint64_t, std::vector<double>> loaded_;
  std::mutex mutex_;
  std::set<std::uint64_t> added_;  ///< the keys that this run has computed
  std::string entries_;            ///< as in the file
  bool is_saved_ = false;
  /// Once there is work to lose, a failed write is a warning.
  bool has_begun_ = false;
  bool has_warned_ = false;
  std::chrono::steady_clock::time_point next_write_;
};

}  // namespace takens
