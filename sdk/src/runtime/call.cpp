// Which call each thread works for.
#include "takens/call.hpp"

#include <cmath>
#include <list>

#include "runtime/call_state.hpp"
#include "takens/parallel.hpp"

namespace takens {
namespace {

thread_local CallState* call_of_thread = nullptr;
thread_local int task_depth = 0;
thread_local double deadline_of_thread = INFINITY;

double clock_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

std::mutex running_mutex;
std::list<CallState*> running_calls;  ///< the oldest first

}  // namespace

CallState& outside_calls() {
  // Never destroyed, as a program's threads may outlive main().
  static auto* const state = new CallState;
  return *state;
}

CallState& current_call() { return call_of_thread != nullptr ? *call_of_thread : outside_calls(); }

std::vector<ProgressStage> stages_of_process() {
  const std::scoped_lock lock(running_mutex, outside_calls().progress_mutex);
  std::vector<ProgressStage> stages = outside_calls().stages;
  if (running_calls.empty()) return stages;
  CallState& oldest = *running_calls.front();
  const std::scoped_lock oldest_lock(oldest.progress_mutex);
  stages.insert(stages.end(), oldest.stages.begin(), oldest.stages.end());
  return stages;
}

double current_deadline() { return deadline_of_thread; }

bool is_past_deadline() {
  return std::isfinite(deadline_of_thread) && clock_seconds() >= deadline_of_thread;
}

Deadline::Deadline(double seconds) : outer_(deadline_of_thread) {
  deadline_of_thread = std::min(outer_, clock_seconds() + seconds);
}

Deadline::~Deadline() { deadline_of_thread = outer_; }

TaskScope::TaskScope(CallState& call, double deadline)
    : outer_(std::exchange(call_of_thread, &call)),
      outer_deadline_(std::exchange(deadline_of_thread, deadline)) {
  ++task_depth;
}

TaskScope::~TaskScope() {
  --task_depth;
  deadline_of_thread = outer_deadline_;
  exchange_meter(outer_meter_);
  call_of_thread = outer_;
}

bool inside_task() { return task_depth > 0; }

CallContext::CallContext(CallOptions options) : state_(std::make_unique<CallState>()) {
  state_->pool = make_thread_pool(options.threads);
  state_->options = std::move(options);
  forget_obeyed_stops(*state_);
}

CallContext::~CallContext() = default;

struct CallScope::Entry {
  explicit Entry(CallState& call) : outer(call_of_thread) {
    const std::scoped_lock lock(running_mutex);
    place = running_calls.insert(running_calls.end(), &call);
    call_of_thread = &call;
  }
  Entry(const Entry&) = delete;
  Entry& operator=(const Entry&) = delete;
  ~Entry() {
    call_of_thread = outer;
    const std::scoped_lock lock(running_mutex);
    running_calls.erase(place);
  }

  SingleThreadedBlas blas;
  CallState* outer;
  std::list<CallState*>::iterator place;
};

CallScope::CallScope() {
  if (call_of_thread != nullptr) return;
  own_context_ = std::make_unique<CallContext>();
  entry_ = std::make_unique<Entry>(*own_context_->state_);
}

CallScope::CallScope(CallContext& context) : entry_(std::make_unique<Entry>(*context.state_)) {}

CallScope::~CallScope() = default;

}  // namespace takens
