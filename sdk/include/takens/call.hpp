#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "takens/runtime.hpp"

/// For programs that embed takens. Plugins use parallel.hpp, progress.hpp and messages.hpp, which
/// act on the call that they are part of.
namespace takens {

/// It may gain members at the end.
struct CallOptions {
  /// The most threads to use, the caller's included. 0 takes the default of the process: all cores,
  /// unless runtime::set_threads() says otherwise.
  std::size_t threads = 0;
  /// Gets each warning, on any of the call's threads but one at a time. May be empty.
  std::function<void(const std::string&)> warn;
  /// How this program's users write an option, for messages: ("time-offset", "fit") might become
  /// `--time-offset fit`. The value may be empty. So may the function; see option_text().
  std::function<std::string(std::string_view name, std::string_view value)> spell_option;
};

struct CallState;

/// The threads, stop request, progress and warnings of one call of the library:
///
///     CallContext call({.threads = 2});
///     const Result result = call.run([&] { return fit(data); });
///
/// Calls with different contexts may run side by side, and don't affect each other.
class TAKENS_API CallContext {
 public:
  explicit CallContext(CallOptions options = {});
  CallContext(const CallContext&) = delete;
  CallContext& operator=(const CallContext&) = delete;
  ~CallContext();

  /// Runs `work` on this thread, and returns its result.
  template <class Work>
  decltype(auto) run(Work&& work);

  /// Makes the work end early, even if it has not begun yet. The request stays, so make a new
  /// context for the next call. Safe on any thread, and in a signal handler.
  void request_stop();
  /// Any thread may ask.
  runtime::ProgressState progress() const;

 private:
  friend class CallScope;
  std::unique_ptr<CallState> state_;
};

/// Makes this thread part of a call, for as long as it lives.
class TAKENS_API CallScope {
 public:
  /// Stays in the caller's call. If there is none, it begins one with the default options.
  CallScope();
  explicit CallScope(CallContext& context);
  CallScope(const CallScope&) = delete;
  CallScope& operator=(const CallScope&) = delete;
  ~CallScope();

 private:
  struct Entry;
  std::unique_ptr<CallContext> own_context_;
  std::unique_ptr<Entry> entry_;
};

/// While it lives, stop_requested() turns true after so many seconds: on this thread, and in the
/// tasks that it starts. The rest of the call goes on. Of nested limits, the earliest counts.
///
/// Ranks would see the moment pass at different places, so spread() keeps to this rank meanwhile.
class TAKENS_API Deadline {
 public:
  /// An infinite time sets no limit.
  explicit Deadline(double seconds);
  Deadline(const Deadline&) = delete;
  Deadline& operator=(const Deadline&) = delete;
  ~Deadline();

 private:
  double outer_;
};

template <class Work>
decltype(auto) CallContext::run(Work&& work) {
  const CallScope scope(*this);
  return std::forward<Work>(work)();
}

}  // namespace takens
