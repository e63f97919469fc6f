#include "io/formats/classical_bits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "io/spelling.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

constexpr std::string_view one_bit_each =
    "give the circuit one classical bit for each measured qubit, from the lowest qubit up";

std::vector<Register> registers_in(std::string_view key) {
  std::vector<Register> registers(1);
  for (const char digit : std::views::reverse(key)) {
    if (digit == ' ') {
      registers.emplace_back();
    } else {
      ++registers.back().size;
    }
  }
  return registers;
}

}  // namespace

std::string ClassicalBits::measured(const Json& outcome, const std::string& basis,
                                    std::vector<Register> registers) {
  const std::string& key = outcome.key;
  const auto hex = bits_of_hex(key);
  if (registers.empty() && hex) return key;
  if (registers.empty()) registers = registers_in(key);
  std::size_t all = 0;
  for (const Register& each : registers) all += each.size;
  const std::size_t measured = measured_qubits(basis);
  if (all == measured) return key;

  // measure_all() adds its register above the circuit's own, which then stay 0.
  const Register& top = registers.back();
  const bool is_added = top.name.starts_with("meas") || (top.name.empty() && all != basis.size());
  const std::size_t used = is_added && top.size > 0 ? top.size : all;
  const bool is_one_a_qubit =
      used == basis.size() && basis.find_first_not_of("IXYZixyz") == std::string::npos;
  // More would be a damaged header, which must not fill the memory with zeros.
  constexpr std::size_t most_idle_bits = 1000;
  if ((used != measured && !is_one_a_qubit) || all > used + most_idle_bits) {
    source_.fail(outcome.line,
                 fmt::format("there are {} memory slots, but the basis {} measures {} qubit(s); {}",
                             all, text::quote(basis), measured, one_bit_each));
  }
  std::string bits = hex.value_or(key);
  std::erase(bits, ' ');
  if (bits.size() > all || bits.find_first_not_of("01") != std::string::npos) {
    source_.fail(outcome.line,
                 fmt::format("{} is no outcome of {} memory slots", text::quote(key), all));
  }
  bits.insert(0, all - bits.size(), '0');
  if (bits.find('1', used) != std::string::npos) {
    source_.fail(outcome.line,
                 fmt::format("more than one classical register holds outcomes, so it is unclear "
                             "which to use; {}",
                             one_bit_each));
  }
  bits.resize(used);
  if (used == measured) return bits;
  // Where `meas` is taken, measure_all() adds a number to it.
  const bool is_measure_all = top.name.starts_with("meas") && top.size == used &&
                              top.name.find_first_not_of("0123456789", 4) == std::string::npos;
  return of_measured_qubits(bits, basis, is_measure_all, outcome.line);
}

std::string ClassicalBits::of_measured_qubits(const std::string& bits, const std::string& basis,
                                              bool is_measure_all, std::size_t line) {
  std::string kept;
  bool has_unmeasured_one = false;
  for (std::size_t i = 0; i < bits.size(); ++i) {
    const bool is_measured = basis[i] != 'I' && basis[i] != 'i';
    if (is_measured) kept += bits[i];
    has_unmeasured_one |= !is_measured && bits[i] == '1';
  }
  const std::size_t spare = bits.size() - kept.size();
  rules_out_consecutive_ |= bits.find('1') < spare;
  const bool is_doubtful = kept != bits.substr(spare) && (!is_measure_all || has_unmeasured_one);
  if (is_doubtful && doubtful_line_ == 0) {
    doubtful_line_ = line;
    doubtful_basis_ = basis;
  }
  return kept;
}

void ClassicalBits::check_layout() const {
  if (doubtful_line_ == 0 || rules_out_consecutive_) return;
  source_.fail(doubtful_line_,
               fmt::format("the circuit has more classical bits than the basis {} measures qubits, "
                           "and it is unclear which memory slot holds which qubit; {}",
                           text::quote(doubtful_basis_), one_bit_each));
}

}  // namespace takens::io
