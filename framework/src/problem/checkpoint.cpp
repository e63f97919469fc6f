// The file: the line "takens checkpoint 1", then 64-bit little-endian words: the run's identity;
// for each step its key, its length and its numbers; and the CRC-64 of all that came before.
#include "problem/checkpoint.hpp"

#include <fmt/core.h>

#include <bit>
#include <boost/crc.hpp>
#include <cstring>
#include <filesystem>
#include <utility>

#include "takens/error.hpp"
#include "takens/framework/inputs.hpp"
#include "takens/messages.hpp"
#include "takens/parallel.hpp"
#include "takens/runtime.hpp"

namespace takens {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view title = "takens checkpoint ";
constexpr std::string_view first_line = "takens checkpoint 1\n";
constexpr std::size_t word_size = sizeof(std::uint64_t);

using Crc = boost::crc_optimal<64, 0x42F0E1EBA9EA3693, ~0ULL, ~0ULL, true, true>;

std::uint64_t crc_of(std::string_view bytes) {
  Crc crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

std::string_view bytes_of(std::span<const double> numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()};
}

void put(std::uint64_t word, std::string& bytes) {
  bytes.append(reinterpret_cast<const char*>(&word), word_size);
}

std::uint64_t take(std::string_view& bytes) {
  std::uint64_t word = 0;
  std::memcpy(&word, bytes.data(), word_size);
  bytes.remove_prefix(word_size);
  return word;
}

}  // namespace

Digest& Digest::add(std::string_view text) {
  value_ = std::rotl(value_, 23) * 0x9e3779b97f4a7c15ULL + crc_of(text) + text.size();
  return *this;
}

Digest& Digest::add(std::span<const double> numbers) { return add(bytes_of(numbers)); }

Digest& Digest::add(const Dataset& data) {
  const auto add_amplitudes = [&](std::span<const Complex> amplitudes) {
    add({reinterpret_cast<const double*>(amplitudes.data()), 2 * amplitudes.size()});
  };
  for (const State& state : data.states) {
    for (const Spinor& site : state.sites()) add_amplitudes(site);
    if (state.is_product()) continue;
    // Release 0.1 took all amplitudes, and could evolve no more qubits than these.
    constexpr std::size_t most_dense_qubits = 28;
    if (state.qubits() <= most_dense_qubits) {
      add_amplitudes(state.amplitudes());
      continue;
    }
    for (const auto& [ones, value] : state.listed()) {
      add(std::vector<double>(ones.begin(), ones.end()));
      add_amplitudes({&value, 1});
    }
  }
  for (const auto& [name, measurement] : data.measurements) {
    add(sparse_label(measurement.basis()));
    for (const auto& term : measurement.sum()) {
      add(sparse_label(term.string)).add({&term.coefficient, 1});
    }
  }
  for (const Record& record : data.records) {
    add(std::array{static_cast<double>(record.state), static_cast<double>(record.measurement),
                   record.time, record.value, record.sigma, record.shots});
    for (const Outcome& outcome : record.outcomes) add(outcome.bits).add({&outcome.frequency, 1});
    // What release 0.1 lacked counts only where it is used, so that its checkpoints still match.
    if (record.channel != Channel::calibrated || record.condition > 0)
      add(std::array{static_cast<double>(record.channel), static_cast<double>(record.condition)});
  }
  for (const Condition& condition : data.conditions)
    add(condition.controls).add(condition.sequence).add(condition.is_timed ? "timed" : "untimed");
  for (const std::string& name : data.controls) add(name);
  for (const std::string& name : data.sequences.controls) add(name);
  for (const auto& [name, steps] : data.sequences.steps) {
    add(name).add(data.sequences.time_unit).add(data.time_unit);
    for (const SequenceStep& step : steps) {
      add(step.duration).add(step.gate).add(step.angle);
      for (const std::string& cell : step.controls) add(cell);
    }
  }
  return *this;
}

Checkpoint::Checkpoint(std::string path, std::uint64_t identity)
    : path_(std::move(path)), identity_(identity) {
  std::error_code unreadable;
  const bool exists = std::filesystem::exists(path_, unreadable);
  if (exists) load(Inputs().read(path_));
  // No rank may find a file that a faster one has just written.
  if (runtime::ranks() != nullptr && !inside_task()) runtime::ranks()->exchange("");
  is_saved_ = exists;
  save();
  has_begun_ = true;
}

void Checkpoint::load(const std::string& bytes) {
  const auto refuse = [&](std::string_view cause) {
    throw InputError(fmt::format(
        "the checkpoint {} {}. It is kept; name another file to start anew", path_, cause));
  };
  if (!bytes.starts_with(title)) refuse("is damaged, or is no checkpoint of takens");
  if (!bytes.starts_with(first_line)) refuse("is damaged, or has the format of a newer takens");
  if (bytes.size() < first_line.size() + 2 * word_size) refuse("is damaged: it is cut short");
  std::string_view body(bytes.data(), bytes.size() - word_size);
  std::string_view last_word = std::string_view(bytes).substr(body.size());
  if (take(last_word) != crc_of(body)) refuse("is damaged: its checksum is wrong");
  body.remove_prefix(first_line.size());
  if (take(body) != identity_) refuse("is from other data or other options");
  entries_ = body;
  while (!body.empty()) {
    if (body.size() < 2 * word_size) refuse("is damaged: a step is cut short");
    std::vector<double>& numbers = loaded_[take(body)];
    const std::uint64_t length = take(body);
    if (length > body.size() / word_size) refuse("is damaged: a step is cut short");
    numbers.resize(length);
    for (double& number : numbers) number = std::bit_cast<double>(take(body));
  }
}

std::vector<double> Checkpoint::remember(std::uint64_t key,
                                         const std::function<std::vector<double>()>& compute) {
  if (const auto known = loaded_.find(key); known != loaded_.end()) return known->second;
  std::vector<double> numbers = compute();
  // A step that ended after a stop may have been cut short.
  if (stop_requested()) return numbers;
  const std::scoped_lock lock(mutex_);
  if (!added_.insert(key).second) return numbers;
  put(key, entries_);
  put(numbers.size(), entries_);
  entries_ += bytes_of(numbers);
  is_saved_ = false;
  if (std::chrono::steady_clock::now() >= next_write_) write();
  return numbers;
}

void Checkpoint::save() {
  const std::scoped_lock lock(mutex_);
  if (!is_saved_) write();
}

void Checkpoint::write() {
  is_saved_ = true;
  if (!runtime::is_leader()) return;
  const auto began = std::chrono::steady_clock::now();
  std::string bytes(first_line);
  put(identity_, bytes);
  bytes += entries_;
  put(crc_of(bytes), bytes);
  try {
    write_file(path_, bytes);
  } catch (const InputError& error) {
    if (!has_begun_) throw;
    // A full disk must not end the fit that the checkpoint is there to protect.
    is_saved_ = false;
    if (!std::exchange(has_warned_, true))
      warn(fmt::format("{}. The fit goes on, and the checkpoint stays as it last was",
                       error.what()));
  }
  // So that writing takes at most a twentieth of the time, and spares the disk in a fast search.
  constexpr int pause_in_writes = 20;
  constexpr std::chrono::milliseconds least_pause(200);
  const auto ended = std::chrono::steady_clock::now();
  next_write_ = ended + pause_in_writes * (ended - began) + least_pause;
}

}  // namespace takens
