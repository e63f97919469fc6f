// The checks that all kinds of plugin share. They run on the calls that the kind's Workload makes.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <future>
#include <latch>

#include "check.hpp"
#include "takens/call.hpp"

namespace takens::conformance {
namespace {

/// The number of different inputs, and so of threads that call one object at once.
constexpr std::size_t variants = 3;
using Outputs = std::vector<Output>;

Workload fresh_workload(const Subject& subject) {
  return contract_of(subject.plugin().kind()).workload(subject);
}

std::vector<Outputs> run_variants(const Workload& workload) {
  std::vector<Outputs> all(variants);
  for (std::size_t variant = 0; variant < variants; ++variant) all[variant] = workload(variant);
  return all;
}

/// The last bits may depend on how a buffer happens to be aligned.
bool same_value(double a, double b) {
  constexpr double tolerance = 1e-13;
  return a == b || (std::isnan(a) && std::isnan(b)) ||
         std::abs(a - b) <= tolerance * (1 + std::abs(a));
}

void require_same(const Outputs& expected, const Outputs& found, std::string_view when) {
  require(expected.size() == found.size(), "it accepts other inputs {}", when);
  for (std::size_t k = 0; k < expected.size(); ++k) {
    require(std::ranges::equal(expected[k].values, found[k].values, same_value),
            "{} gives another result {}", expected[k].call, when);
  }
}

void check_outputs(const Subject& subject) {
  for (const Outputs& outputs : run_variants(fresh_workload(subject))) {
    for (const auto& [call, values] : outputs) {
      const auto bad = std::ranges::find_if(values, [](double x) { return !std::isfinite(x); });
      require(bad == values.end(), "{}: value {} of {} is unwritten or not finite", call,
              bad - values.begin(), values.size());
    }
  }
}

void check_repeatable(const Subject& subject) {
  const Workload first = fresh_workload(subject);
  const auto expected = run_variants(first);
  require_same(expected.front(), first(0), "the second time");
  require_same(expected.back(), fresh_workload(subject)(variants - 1), "on a second object");
}

void check_threads(const Subject& subject) {
  using Clock = std::chrono::steady_clock;
  const auto expected =
      CallContext({.threads = 1}).run([&] { return run_variants(fresh_workload(subject)); });
  CallContext call({.threads = variants});
  const CallScope scope(call);
  require_same(expected.front(), fresh_workload(subject)(0), "when the host has more threads");

  // The object is fresh, so that the threads also race to fill any cache.
  const Workload shared = fresh_workload(subject);
  std::latch start(variants);
  const auto call_repeatedly = [&](std::size_t variant) {
    const CallScope own_scope(call);
    start.arrive_and_wait();
    // Several time slices, so that the calls interleave even on one core.
    const auto end = Clock::now() + std::chrono::milliseconds(60);
    do {
      require_same(expected[variant], shared(variant), "while other threads call the same object");
    } while (Clock::now() < end);
  };
  std::vector<std::future<void>> threads(variants);
  for (std::size_t k = 0; k < variants; ++k)
    threads[k] = std::async(std::launch::async, call_repeatedly, k);
  for (auto& thread : threads) thread.get();
}

}  // namespace

std::vector<Check> workload_checks() {
  return {
      {"outputs", {}, "every call returns, with every output written and finite", check_outputs},
      {"repeatable",
       {},
       "a second call, and a second object, give the same result",
       check_repeatable},
      {"threads",
       {},
       "so do calls from several threads at once, and any number of host threads",
       check_threads}};
}

}  // namespace takens::conformance
