#pragma once

// GCC 12 takes the move of a small_vector for a read past its end.
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wstringop-overread"
#endif
#include <boost/container/small_vector.hpp>
#pragma GCC diagnostic pop

#include <cstdint>

#include "takens/pauli.hpp"
#include "takens/state.hpp"

namespace takens::lindblad {

/// A Pauli string on any number of qubits, in a form that is quick to multiply: the masks of each
/// block of 64 qubits on which it acts.
class Word {
 public:
  Word() = default;
  explicit Word(const PauliString& string);
  /// X on these qubits, which makes a basis state of the vacuum.
  static Word flipping(const std::vector<std::size_t>& qubits);

  std::size_t weight() const;
  std::vector<Factor> factors() const;
  bool anticommutes_with(const Word& other) const;
  /// X wherever it has X or Y.
  Word flips() const;
  std::size_t count_of_y() const;

  /// a · b = i^power · word.
  struct Product;
  friend Product operator*(const Word& a, const Word& b);
  bool operator==(const Word& other) const { return blocks_ == other.blocks_; }

  struct Hash {
    std::size_t operator()(const Word& word) const;
  };

 private:
  struct Block {
    std::size_t index = 0;
    PauliMasks bits;
    bool operator==(const Block&) const = default;
  };

  boost::container::small_vector<Block, 1> blocks_;
};

struct Word::Product {
  Word word;
  unsigned power = 0;
};

/// The real part of i^power · value.
double real_part_times_i_to(Complex value, std::size_t power);

/// The rounding error of a short sum, relative to its terms. What is smaller is made exactly 0, so
/// that it doesn't join sectors or bring in strings that stay 0.
inline constexpr double sum_rounding = 1e-15;

/// The expectation of each word.
std::vector<double> expectations(const State& state, const std::vector<Word>& words);

}  // namespace takens::lindblad
