#include "workflows/time_limit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "takens/call.hpp"
#include "takens/error.hpp"
#include "takens/messages.hpp"
#include "takens/parallel.hpp"

namespace takens {

bool TimeLimit::is_set() const { return std::isfinite(seconds_); }

double TimeLimit::seconds_until(double share) const {
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - began_;
  return std::max(share * seconds_ - spent.count(), std::numeric_limits<double>::min());
}

bool TimeLimit::run_until(double share, const std::function<void()>& work) const {
  bool is_whole = false;
  bool has_thrown = false;
  {
    const Deadline deadline(seconds_until(share));
    try {
      work();
      is_whole = !stop_requested();
    } catch (const Error&) {
      if (!stop_requested()) throw;
      has_thrown = true;
    }
  }
  if (has_thrown) throw_if_stopped();
  return is_whole;
}

void check_time_limit(double seconds) {
  if (seconds > 0) return;
  throw InputError(
      fmt::format("{} is {}; give a number of seconds above 0", option_text("max-time"), seconds));
}

void report_time_limit(const std::string& part, const std::string& consequence, Result& result) {
  const std::string name = "unconverged";
  auto finding = std::ranges::find(result.findings, name, &Finding::name);
  if (finding == result.findings.end())
    finding = result.findings.insert(result.findings.begin(), {name});
  finding->message += fmt::format("{}The time limit ended {}, so {}.",
                                  finding->message.empty() ? "" : " ", part, consequence);
  finding->advice = {fmt::format("Give it more time with {}, or continue from this result with {}.",
                                 option_text("max-time"), option_text("init"))};
}

void excuse_misfit(Result& result) {
  const auto misfit = std::ranges::find(result.findings, "misfit", &Finding::name);
  if (misfit == result.findings.end()) return;
  misfit->advice = {
      "The fit is unfinished, which may be the whole cause. Give it more time first."};
  result.outliers.clear();
}

}  // namespace takens
