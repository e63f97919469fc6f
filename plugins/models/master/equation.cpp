#include "equation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <unordered_map>

#include "takens/parallel.hpp"

namespace takens::lindblad {
namespace {

/// All strings of ten qubits. One evolution of so many takes seconds, and their derivatives
/// minutes.
constexpr std::size_t most_strings = std::size_t{1} << 20;

}  // namespace

class Equation::Explorer {
 public:
  explicit Explorer(const Equation& equation)
      : equation_(equation), last_row_of_part_(equation.parts(), SIZE_MAX) {}

  void follow(const PauliString& string) {
    // With their copies in the sectors, and their shares of a generator and of an evolution.
    constexpr double bytes_per_edge = 80;
    constexpr double bytes_per_string = 400;
    constexpr std::size_t rows_between_checks = 4096;
    const std::size_t known = graph_.words.size();
    graph_.asked.push_back(row_of(Word(string)));
    for (std::size_t row = known; row < graph_.words.size(); ++row) {
      if (graph_.words.size() - known > most_strings) refuse(string);
      if (row % rows_between_checks == rows_between_checks - 1) {
        throw_if_stopped();
        require_memory(bytes_per_edge * static_cast<double>(graph_.edges.size()) +
                           bytes_per_string * static_cast<double>(graph_.words.size()),
                       "the master equation");
      }
      add_row(row);
    }
  }

  StringGraph finish() { return std::move(graph_); }

 private:
  [[noreturn]] static void refuse(const PauliString& string) {
    throw InputError(fmt::format(
        "the expectation of {} depends on over {} Pauli strings, too many to follow. Beyond 10 "
        "qubits that leaves idle chips, with terms along Z and no gates that join their qubits. "
        "For a driven lattice at short times, wrap this model in the model cluster; for sequences, "
        "fit a few qubits at a time",
        sparse_label(string), most_strings));
  }

  std::uint32_t row_of(const Word& word) {
    const auto [place, is_new] = rows_.try_emplace(word, graph_.words.size());
    if (is_new) graph_.words.push_back(word);
    return place->second;
  }

  void add_row(std::size_t row) {
    const Word word = graph_.words[row];
    for (const Factor factor : word.factors()) {
      for (const std::uint32_t part : equation_.parts_on_qubit_[factor.qubit]) {
        if (std::exchange(last_row_of_part_[part], row) == row) continue;
        if (equation_.parts_[part].is_jump) {
          add_dissipator(part, word);
        } else if (const Word& term = equation_.parts_[part].sum[0].first;
                   term.anticommutes_with(word)) {
          // i [P, Q] = 2i PQ
          const Word::Product product = term * word;
          graph_.edges.push_back(
              {row_of(product.word), part, real_part_times_i_to({0, 2}, product.power)});
        }
      }
    }
    std::ranges::sort(std::span(graph_.edges).subspan(graph_.row_starts.back()), {},
                      [](const Edge& edge) { return std::pair(edge.column, edge.part); });
    graph_.row_starts.push_back(graph_.edges.size());
  }

  /// L†QL - {L†L, Q} / 2 for the string Q.
  void add_dissipator(std::uint32_t part, const Word& word) {
    const auto& jump = equation_.parts_[part].sum;
    sums_.clear();
    double rounding = 0;
    for (const auto& [b, of_b] : jump) {
      rounding += sum_rounding * std::norm(of_b);
      const double sign_b = b.anticommutes_with(word) ? -1 : 1;
      for (const auto& [a, of_a] : jump) {
        // With Q moved to the right, all three products are multiples of a · b · Q.
        const double sign_a = a.anticommutes_with(word) ? -1 : 1;
        const double multiple = sign_b - (1 + sign_a * sign_b) / 2;
        if (multiple == 0) continue;
        const Word::Product pair = a * b;
        const Word::Product all = pair.word * word;
        auto place = std::ranges::find(sums_, all.word, &std::pair<Word, double>::first);
        if (place == sums_.end()) place = sums_.emplace(place, all.word, 0);
        place->second +=
            multiple * real_part_times_i_to(std::conj(of_a) * of_b, pair.power + all.power);
      }
    }
    for (const auto& [column, value] : sums_) {
      if (std::abs(value) > rounding) graph_.edges.push_back({row_of(column), part, value});
    }
  }

  const Equation& equation_;
  StringGraph graph_;
  std::unordered_map<Word, std::uint32_t, Word::Hash> rows_;
  std::vector<std::size_t> last_row_of_part_;
  std::vector<std::pair<Word, double>> sums_;
};

Equation::Equation(std::size_t qubits, const std::vector<PauliString>& terms,
                   const std::vector<Dissipation::Jump>& jumps)
    : parts_on_qubit_(qubits) {
  for (const PauliString& term : terms) add({{term, 1}}, false);
  for (const Dissipation::Jump& jump : jumps) add(jump, true);
}

void Equation::add(const Dissipation::Jump& sum, bool is_jump) {
  Part part{is_jump};
  for (const auto& [string, coefficient] : sum) {
    part.sum.emplace_back(Word(string), coefficient);
    for (const Factor factor : string.factors())
      parts_on_qubit_.at(factor.qubit).push_back(parts_.size());
  }
  parts_.push_back(std::move(part));
}

Equation Equation::with_gates(const std::vector<PauliString>& gates) const {
  Equation larger = *this;
  for (const PauliString& gate : gates) larger.add({{gate, 1}}, false);
  return larger;
}

StringGraph Equation::explore(const std::vector<PauliString>& strings) const {
  Explorer explorer(*this);
  for (const PauliString& string : strings) explorer.follow(string);
  return explorer.finish();
}

}  // namespace takens::lindblad
