// A call stops when its context asks it to, or when the whole process is asked to, as by a signal.
// The requests to the process are numbered, so that one doesn't reach the calls that begin after it
// was obeyed. A signal handler may only touch lock-free atomics, so there is nothing else here.
#include "runtime/call_state.hpp"
#include "takens/error.hpp"
#include "takens/parallel.hpp"

namespace takens {
namespace {

std::atomic<std::uint64_t> latest_stop = 0;
std::atomic<std::uint64_t> latest_withdrawn_stop = 0;
std::atomic<std::uint64_t> latest_obeyed_stop = 0;

static_assert(std::atomic<std::uint64_t>::is_always_lock_free);

}  // namespace

void runtime::request_stop(bool stop) {
  if (stop) {
    ++latest_stop;
  } else {
    latest_withdrawn_stop = latest_stop.load();
  }
}

void CallContext::request_stop() { state_->is_stopped = true; }

void forget_obeyed_stops(CallState& call) {
  call.earlier_stops = outside_calls().earlier_stops = latest_obeyed_stop.load();
}

bool stop_requested() {
  const CallState& call = current_call();
  const std::uint64_t stop = latest_stop;
  if (stop <= latest_withdrawn_stop || stop <= call.earlier_stops)
    return call.is_stopped || is_past_deadline();
  // A program that only looks at the request, between calls, has not used it up.
  if (&call != &outside_calls()) latest_obeyed_stop = stop;
  return true;
}

void throw_if_stopped() {
  if (stop_requested()) throw Interrupted();
}

}  // namespace takens
