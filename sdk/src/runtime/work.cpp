#include "takens/work.hpp"

#include <cmath>
#include <utility>

#include "runtime/call_state.hpp"

namespace takens {
namespace {

thread_local WorkMeter* meter_of_thread = nullptr;

}  // namespace

WorkMeter* exchange_meter(WorkMeter* meter) { return std::exchange(meter_of_thread, meter); }

void report_work(double seconds) {
  // A point that is too extreme to evolve is refused at once.
  if (meter_of_thread != nullptr && std::isfinite(seconds)) meter_of_thread->seconds_ += seconds;
}

WorkMeter::WorkMeter() : outer_(exchange_meter(this)) {}

WorkMeter::~WorkMeter() {
  meter_of_thread = outer_;
  report_work(seconds_);
}

}  // namespace takens
