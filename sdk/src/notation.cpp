#include "takens/notation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <optional>

#include "takens/error.hpp"

namespace takens {
namespace {

constexpr std::string_view pauli_letters = "IXYZixyz";
constexpr std::string_view gaps = " \t*_";
constexpr std::size_t highest_qubit = 999'999;

char upper(char letter) { return letter >= 'a' ? static_cast<char>(letter - 'a' + 'A') : letter; }

struct Letters {
  std::string letters;
  std::vector<std::size_t> qubits;
};

std::optional<Letters> read_dense(std::string_view text) {
  Letters read;
  for (const char letter : text) {
    if (letter == ' ') continue;
    if (pauli_letters.find(letter) == std::string_view::npos) return std::nullopt;
    read.qubits.push_back(read.letters.size());
    read.letters += upper(letter);
  }
  if (read.letters.empty()) return std::nullopt;
  return read;
}

std::optional<Letters> read_sparse(std::string_view text) {
  Letters read;
  for (auto at = text.find_first_not_of(gaps); at != std::string_view::npos;
       at = text.find_first_not_of(gaps, at)) {
    if (pauli_letters.find(text[at]) == std::string_view::npos) return std::nullopt;
    read.letters += upper(text[at++]);
    if (at < text.size() && text[at] == '_') ++at;
    std::size_t qubit = 0;
    const auto [end, failure] = std::from_chars(text.data() + at, text.data() + text.size(), qubit);
    if (failure != std::errc{} || qubit > highest_qubit) return std::nullopt;
    read.qubits.push_back(qubit);
    at = end - text.data();
  }
  if (read.letters.empty()) return std::nullopt;
  return read;
}

}  // namespace

PauliString Notation::parse(std::string_view text) const {
  if (const auto sparse = read_sparse(text)) {
    const std::size_t highest = std::ranges::max(sparse->qubits);
    if (highest >= qubits) {
      throw InputError(fmt::format("'{}' names qubit {}, but the system has only {} (from 0)", text,
                                   highest, qubits));
    }
    return {sparse->letters, sparse->qubits};
  }
  const auto dense = read_dense(text);
  if (!dense) {
    throw InputError(fmt::format(
        "'{}' is not a Pauli string: write one of I, X, Y, Z a qubit (XIZ), or X0 Z2", text));
  }
  if (dense->letters.size() != qubits) {
    throw InputError(fmt::format("'{}' is for {} qubit(s), but the system has {}", text,
                                 dense->letters.size(), qubits));
  }
  return {reorder(dense->letters), dense->qubits};
}

std::string Notation::label(const PauliString& string) const {
  std::string text(qubits, 'I');
  for (const Factor factor : string.factors()) text.at(factor.qubit) = letter(factor.axis);
  return reorder(text);
}

std::string Notation::reorder(std::string_view text) const {
  return order == Order::qiskit ? std::string(text.rbegin(), text.rend()) : std::string(text);
}

std::uint64_t Notation::reorder(std::uint64_t index) const {
  if (order == Order::standard) return index;
  std::uint64_t reversed = 0;
  for (std::size_t bit = 0; bit < qubits; ++bit, index >>= 1U) {
    reversed = (reversed << 1U) | (index & 1U);
  }
  return reversed;
}

std::size_t label_width(std::string_view text) {
  if (const auto sparse = read_sparse(text)) return std::ranges::max(sparse->qubits) + 1;
  const auto dense = read_dense(text);
  return dense ? dense->letters.size() : 0;
}

bool is_sparse_label(std::string_view text) { return read_sparse(text).has_value(); }

std::string sparse_label(const PauliString& string) {
  std::string text;
  for (const Factor factor : string.factors()) {
    text += fmt::format("{}{}{}", text.empty() ? "" : " ", letter(factor.axis), factor.qubit);
  }
  return text.empty() ? "I" : text;
}

}  // namespace takens
