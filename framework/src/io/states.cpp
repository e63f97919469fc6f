#include <fmt/format.h>

#include <algorithm>
#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>

#include "io/spelling.hpp"
#include "takens/error.hpp"
#include "takens/framework/io.hpp"
#include "takens/messages.hpp"
#include "takens/parallel.hpp"
#include "takens/table.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

/// Up to here a state is kept as all its amplitudes, however few are listed.
constexpr std::size_t most_qubits_always_dense = 20;

std::string binary_digits(const Table& table, std::size_t column) {
  // A longer number may not be exact as a double. The longest is an index of largest_system qubits.
  constexpr std::size_t most_plain_digits = 15;
  constexpr std::size_t most_digits = largest_system / 3;
  const std::string_view text = table.text(column);
  const bool is_long = text.size() > most_plain_digits && text.size() <= most_digits &&
                       text[0] != '0' && text.find_first_not_of("0123456789") == text.npos;
  using boost::multiprecision::cpp_int;
  const cpp_int index = is_long ? cpp_int(std::string(text)) : cpp_int(table.index(column));
  std::string digits;
  for (auto bit = index == 0 ? 0 : msb(index) + 1; bit-- > 0;)
    digits += bit_test(index, bit) ? '1' : '0';
  return digits;
}

}  // namespace

StateFile::StateFile(Inputs& inputs, const std::string& path) : path_(io::file_name(path)) {
  Table table(path, inputs.read(path), {"state", "index", "re", "im"});
  const std::size_t state = table.column("state");
  const std::size_t index = table.column("index");
  const std::size_t real = table.column("re");
  const std::size_t imaginary = table.column("im");
  std::map<std::string, std::size_t> first_lines;
  bool all_bits = true;
  std::size_t line_with_leading_zero = 0;
  while (table.next()) {
    const std::string name = io::without_ket(table.text(state));
    if (name.empty()) table.fail("the state has no name");
    const std::string_view digits = table.text(index);
    all_bits = all_bits && io::is_bits(digits);
    if (digits.size() > 1 && digits[0] == '0') line_with_leading_zero = table.line();
    const Complex amplitude(table.number(real),
                            table.text(imaginary).empty() ? 0 : table.number(imaginary));
    const std::string bits = binary_digits(table, index);
    if (!amplitudes_[name].emplace(Index{bits.size(), bits}, amplitude).second) {
      table.fail(fmt::format("the state {} has the index {} twice", text::quote(name), digits));
    }
    first_lines.try_emplace(name, table.line());
  }
  if (amplitudes_.empty()) table.fail("there are no states under the header");
  for (const auto& [name, amplitudes] : amplitudes_) {
    omits_zeros_ |= static_cast<double>(amplitudes.size()) != std::exp2(width(name));
    if (all_bits && line_with_leading_zero > 0 && width(name) > 1) {
      throw InputError(fmt::format("{}:{}: the indices look like bit strings; write 2 for 10",
                                   path_, line_with_leading_zero));
    }
    if (std::ranges::all_of(amplitudes, [](const auto& entry) { return entry.second == 0.0; })) {
      throw InputError(
          fmt::format("{}:{}: the state {} is zero", path_, first_lines[name], text::quote(name)));
    }
  }
}

const std::string* StateFile::find(const std::string& name) const {
  if (const auto exact = amplitudes_.find(name); exact != amplitudes_.end()) return &exact->first;
  const std::string bare = io::without_ket(name);
  if (const auto exact = amplitudes_.find(bare); exact != amplitudes_.end()) return &exact->first;
  // Only a label in the plain letters goes before a name that differs in case: `g` may be the `G`.
  if (io::state_label(bare) && text::lower(bare).find_first_of("gexyzi") == std::string::npos)
    return nullptr;
  const std::string* found = nullptr;
  for (const auto& entry : amplitudes_) {
    if (text::lower(entry.first) != text::lower(bare)) continue;
    if (found != nullptr) return nullptr;
    found = &entry.first;
  }
  return found;
}

bool StateFile::has(const std::string& name) const { return find(name) != nullptr; }

bool StateFile::fixes_qubits(const std::string& name) const { return !omits_zeros_ || !has(name); }

std::size_t StateFile::width(const std::string& name) const {
  if (const std::string* own = find(name)) {
    return std::max<std::size_t>(1, amplitudes_.at(*own).rbegin()->first.first);
  }
  if (const auto label = io::state_label(name)) return label->size();
  std::string advice = "named states come from " + option_text("states", "FILE");
  if (io::is_spreadsheet_damage(name)) {
    advice = "a spreadsheet seems to have changed it, which it doesn't do to the form |+0>";
  } else if (!amplitudes_.empty()) {
    constexpr std::size_t most_listed = 10;
    std::vector<std::string> names;
    names.reserve(amplitudes_.size());
    for (const auto& entry : amplitudes_) names.push_back(entry.first);
    advice = fmt::format("{} has {}", path_, io::quoted_list(names, most_listed));
  }
  throw InputError(
      fmt::format("the state {} is neither a label (one of 0 1 + - r l, g e, or +x -y and "
                  "so on, a qubit) nor a known name; {}",
                  text::quote(name), advice));
}

State StateFile::resolve(const std::string& name, const Notation& notation) const {
  const std::size_t needed = width(name);
  const std::string* own = find(name);
  if (own != nullptr ? needed > notation.qubits : needed != notation.qubits) {
    throw InputError(fmt::format("the state {} is for {} qubit(s), but the system has {}",
                                 text::quote(name), needed, notation.qubits));
  }
  if (own == nullptr) {
    const std::string label = *io::state_label(name);
    return State::from_label(notation.reorder(label), label);
  }
  const auto& listed = amplitudes_.at(*own);
  if (needed < notation.qubits && !omits_zeros_) {
    throw InputError(
        fmt::format("mixed numbers of qubits: the state {} in {} has the {} amplitudes of {} "
                    "qubit(s), but the system has {}; if the rest are 0, list the last one",
                    text::quote(*own), path_, listed.size(), needed, notation.qubits));
  }
  const auto in_standard_order = [&](const Index& index) {
    return notation.reorder(std::string(notation.qubits - index.first, '0') + index.second);
  };
  if (notation.qubits > most_qubits_always_dense && omits_zeros_) {
    std::vector<Amplitude> amplitudes;
    for (const auto& [index, value] : listed) {
      const std::string bits = in_standard_order(index);
      Amplitude& amplitude = amplitudes.emplace_back(Amplitude{{}, value});
      for (std::size_t qubit = 0; qubit < bits.size(); ++qubit) {
        if (bits[qubit] == '1') amplitude.ones.push_back(qubit);
      }
    }
    return State::from_listed(notation.qubits, std::move(amplitudes), *own);
  }
  require_memory(std::ldexp(sizeof(Complex), static_cast<int>(notation.qubits)),
                 fmt::format("the state {} of {} qubits", text::quote(*own), notation.qubits));
  std::vector<Complex> amplitudes(std::size_t{1} << notation.qubits);
  for (const auto& [index, amplitude] : listed)
    amplitudes[std::stoull(in_standard_order(index), nullptr, 2)] = amplitude;
  return State::from_amplitudes(std::move(amplitudes), *own);
}

}  // namespace takens
