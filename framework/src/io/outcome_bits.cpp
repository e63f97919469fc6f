#include "io/outcome_bits.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "io/source.hpp"
#include "io/spelling.hpp"
#include "takens/messages.hpp"
#include "takens/parallel.hpp"
#include "takens/text.hpp"

namespace takens::io {

void OutcomeBits::convert_last() {
  OutcomeRow& row = source_.outcomes.back();
  const std::size_t width = source_.measured_qubits(row.setting.measurement);
  if (row.bits.size() == width && is_bits(row.bits)) {
    if (width > 1) (row.bits[0] == '0' ? with_zeros_ : full_width_).add(row.line);
    return complete(row);
  }
  if (auto hex = bits_of_hex(row.bits)) return store(row, std::move(*hex));
  const auto digits = digits_of(row.bits);
  const auto bits =
      digits ? digits : state_label(row.bits.starts_with("0b") ? row.bits.substr(2) : row.bits);
  if (!digits && !(bits && is_bits(*bits))) {
    source_.fail(
        row.line,
        fmt::format("the outcome {} is neither bits (01) nor hex (0x1); {}", text::quote(row.bits),
                    is_spreadsheet_damage(row.bits)
                        ? "a spreadsheet seems to have rounded it, so import the column as text"
                        : "bit 0 is eigenvalue +1"));
  }
  const bool has_zeros = bits->size() > 1 && bits->front() == '0';
  if (has_zeros && digits == row.bits) with_zeros_.add(row.line);
  if (!is_bits(*bits)) {
    decimal_.add(row.line);
  } else if (bits->size() == width) {
    if (width > 1) full_width_.add(row.line);
    return store(row, *bits);
  } else if (has_zeros || bits->size() > width || (!digits && !source_.is_table)) {
    fail_for_width(row, bits->size());
  }
  row.bits = *bits;
  waiting_.push_back(source_.outcomes.size() - 1);
}

void OutcomeBits::finish() {
  if (waiting_.empty()) return;
  const OutcomeRow& first = source_.outcomes[waiting_[0]];
  if (decimal_.count > 0) {
    for (const std::size_t index : waiting_) read_as_decimal(source_.outcomes[index]);
    source_.warn(
        decimal_.first_line,
        fmt::format("read the outcomes as decimal numbers, whose highest bit is the {}; {} "
                    "turns bits and labels round",
                    source_.order == Order::qiskit ? "highest qubit" : "lowest qubit",
                    option_text("order")));
    return;
  }
  if (!source_.is_table) fail_for_width(first, first.bits.size());
  if (with_zeros_.count > 0) {
    source_.fail(
        first.line,
        fmt::format("the outcome has fewer bits than its basis measures; it can't have lost "
                    "leading zeros, since line {} has kept them",
                    with_zeros_.first_line));
  }
  for (const std::size_t index : waiting_) complete(source_.outcomes[index]);
  source_.warn(
      first.line,
      fmt::format("restored the leading zeros of {} outcome(s), as a spreadsheet drops them",
                  waiting_.size()));
}

void OutcomeBits::read_as_decimal(OutcomeRow& row) {
  const std::size_t width = source_.measured_qubits(row.setting.measurement);
  const auto number = text::to_count(row.bits);
  std::string bits = number ? fmt::format("{:b}", *number) : "";
  const Tally& as_bits = with_zeros_.count > 0 ? with_zeros_ : full_width_;
  if (number && bits.size() <= width && as_bits.count == 0) return store(row, std::move(bits));
  source_.fail(
      row.line,
      fmt::format("the outcome {} is neither bits nor a decimal number for {} qubit(s){}. "
                  "Write one bit a measured qubit; if 2 is a leaked level, count it as 1 or "
                  "leave it out",
                  text::quote(row.bits), width,
                  as_bits.count > 0
                      ? fmt::format(", as line {} has one digit a qubit", as_bits.first_line)
                      : ""));
}

void OutcomeBits::store(OutcomeRow& row, std::string bits) {
  const std::size_t width = source_.measured_qubits(row.setting.measurement);
  if (bits.size() > width) fail_for_width(row, bits.size());
  row.bits = std::move(bits);
  complete(row);
}

void OutcomeBits::complete(OutcomeRow& row) {
  const std::size_t width = source_.measured_qubits(row.setting.measurement);
  std::string& bits = row.bits;
  bits_held_ += static_cast<double>(width);
  if (bits_held_ > next_memory_check_) {
    next_memory_check_ = 1.5 * bits_held_;
    require_memory(next_memory_check_, "the outcomes of " + source_.name);
  }
  if (bits.size() < width) bits.insert(0, width - bits.size(), '0');
  if (source_.order == Order::qiskit) std::ranges::reverse(bits);
}

void OutcomeBits::fail_for_width(const OutcomeRow& row, std::size_t bits) const {
  const std::uint32_t basis = row.setting.measurement;
  source_.fail(
      row.line,
      fmt::format("the outcome {} has {} bit(s), but the basis {} measures {} qubit(s); {}",
                  text::quote(row.bits), bits, text::quote(source_.bases.all()[basis].text),
                  source_.measured_qubits(basis),
                  source_.assumes_z ? "give the basis with " + option_text("basis", "B")
                                    : "write one bit for each letter X, Y or Z"));
}

}  // namespace takens::io
