#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "takens/framework/result.hpp"

namespace takens {

/// The time that FitOptions::max_time gives a fit, counted from now.
class TimeLimit {
 public:
  explicit TimeLimit(double seconds) : seconds_(seconds) {}

  bool is_set() const;
  /// Until this share of the whole has passed. It is above 0, and infinite without a limit.
  double seconds_until(double share) const;
  /// Runs the work, and asks it to stop once this share has passed. Returns whether it ended
  /// before any stop. If a stop by the user makes the work throw, so does this.
  bool run_until(double share, const std::function<void()>& work) const;

 private:
  double seconds_;
  std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
};

/// Throws InputError unless it is above 0.
void check_time_limit(double seconds);

/// Adds to the finding `unconverged` that the limit ended this part, and what follows from that.
void report_time_limit(const std::string& part, const std::string& consequence, Result& result);

/// Where a search was cut short, a misfit is no reason to doubt the data or the model.
void excuse_misfit(Result& result);

}  // namespace takens
