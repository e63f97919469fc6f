#include "word.hpp"

#include <algorithm>
#include <bit>
#include <boost/container_hash/hash.hpp>
#include <cmath>
#include <unordered_map>

#include "takens/parallel.hpp"

namespace takens::lindblad {
namespace {

constexpr std::size_t block_qubits = 64;

/// For a state of so few qubits that all its amplitudes are at hand.
std::vector<double> dense_expectations(const State& state, const std::vector<Word>& words) {
  const std::vector<Complex> ket = state.amplitudes();
  std::vector<double> values;
  values.reserve(words.size());
  for (const Word& word : words) {
    throw_if_stopped();
    const auto [x, z] = masks(PauliString(word.factors()), state.qubits());
    // A Hermitian string takes only the real part of each product, or only the imaginary one.
    const bool is_real = word.count_of_y() % 2 == 0;
    double sum = 0;
    for (std::size_t index = 0; index < ket.size(); ++index) {
      const Complex to = ket[index ^ x];
      const Complex from = ket[index];
      const double product = is_real ? to.real() * from.real() + to.imag() * from.imag()
                                     : to.real() * from.imag() - to.imag() * from.real();
      sum += product * (1 - 2 * __builtin_parityll(index & z));
    }
    values.push_back(
        real_part_times_i_to(is_real ? Complex(sum) : Complex(0, sum), word.count_of_y()));
  }
  return values;
}

std::vector<double> listed_expectations(const State& state, const std::vector<Word>& words) {
  std::vector<std::pair<Word, Complex>> listed;
  for (const auto& [ones, value] : state.listed()) listed.emplace_back(Word::flipping(ones), value);
  const std::unordered_map<Word, Complex, Word::Hash> ket(listed.begin(), listed.end());
  std::unordered_map<Word, std::vector<std::size_t>, Word::Hash> by_flips;
  for (std::size_t k = 0; k < words.size(); ++k) by_flips[words[k].flips()].push_back(k);
  std::vector<double> values(words.size());
  for (const auto& [flips, members] : by_flips) {
    throw_if_stopped();
    std::vector<Complex> sums(members.size());
    for (const auto& [from, value] : listed) {
      const auto to = ket.find((flips * from).word);
      if (to == ket.end()) continue;
      const Complex product = std::conj(to->second) * value;
      for (std::size_t k = 0; k < members.size(); ++k)
        sums[k] += words[members[k]].anticommutes_with(from) ? -product : product;
    }
    for (std::size_t k = 0; k < members.size(); ++k)
      values[members[k]] = real_part_times_i_to(sums[k], words[members[k]].count_of_y());
  }
  return values;
}

}  // namespace

Word::Word(const PauliString& string) {
  for (const auto [qubit, axis] : string.factors()) {
    if (blocks_.empty() || blocks_.back().index != qubit / block_qubits)
      blocks_.push_back({qubit / block_qubits});
    const std::uint64_t bit = std::uint64_t{1} << qubit % block_qubits;
    if (axis != Axis::z) blocks_.back().bits.x |= bit;
    if (axis != Axis::x) blocks_.back().bits.z |= bit;
  }
}

Word Word::flipping(const std::vector<std::size_t>& qubits) {
  return Word(PauliString(std::string(qubits.size(), 'X'), qubits));
}

std::size_t Word::weight() const {
  std::size_t count = 0;
  for (const Block& block : blocks_) count += std::popcount(block.bits.x | block.bits.z);
  return count;
}

std::size_t Word::count_of_y() const {
  std::size_t count = 0;
  for (const Block& block : blocks_) count += std::popcount(block.bits.x & block.bits.z);
  return count;
}

std::vector<Factor> Word::factors() const {
  std::vector<Factor> all;
  all.reserve(weight());
  for (const auto& [index, bits] : blocks_) {
    for (std::uint64_t rest = bits.x | bits.z; rest != 0; rest &= rest - 1) {
      const int place = std::countr_zero(rest);
      const bool has_x = (bits.x >> place & 1U) != 0;
      const bool has_z = (bits.z >> place & 1U) != 0;
      all.push_back({index * block_qubits + place, has_x ? (has_z ? Axis::y : Axis::x) : Axis::z});
    }
  }
  return all;
}

Word Word::flips() const {
  Word word;
  for (const auto& [index, bits] : blocks_) {
    if (bits.x != 0) word.blocks_.push_back({index, {bits.x, 0}});
  }
  return word;
}

bool Word::anticommutes_with(const Word& other) const {
  std::uint64_t clashes = 0;
  for (const auto& [index, a] : blocks_) {
    for (const auto& [other_index, b] : other.blocks_)
      clashes ^= index == other_index ? (a.x & b.z) ^ (a.z & b.x) : 0;
  }
  return std::popcount(clashes) % 2 == 1;
}

Word::Product operator*(const Word& a, const Word& b) {
  Word::Product product;
  auto& blocks = product.word.blocks_;
  auto left = a.blocks_.begin();
  for (const Word::Block& right : b.blocks_) {
    while (left != a.blocks_.end() && left->index < right.index) blocks.push_back(*left++);
    const bool is_shared = left != a.blocks_.end() && left->index == right.index;
    const PauliProduct part = multiply(is_shared ? left++->bits : PauliMasks{}, right.bits);
    product.power += part.power;
    if (part.string != PauliMasks{}) blocks.push_back({right.index, part.string});
  }
  blocks.insert(blocks.end(), left, a.blocks_.end());
  return product;
}

std::size_t Word::Hash::operator()(const Word& word) const {
  // Odd multipliers with no pattern, which spread masks of a few low bits over all 64.
  constexpr std::uint64_t for_x = 0x9e3779b97f4a7c15;
  constexpr std::uint64_t for_z = 0xc2b2ae3d27d4eb4f;
  std::size_t hash = 0;
  for (const auto& [index, bits] : word.blocks_)
    boost::hash_combine(hash, index + bits.x * for_x + std::rotl(bits.z * for_z, 32));
  return hash;
}

double real_part_times_i_to(Complex value, std::size_t power) {
  const double part = power % 2 == 0 ? value.real() : -value.imag();
  return power % 4 < 2 ? part : -part;
}

std::vector<double> expectations(const State& state, const std::vector<Word>& words) {
  if (!state.is_product()) {
    constexpr std::size_t most_dense_qubits = 20;
    std::vector<double> values = state.qubits() <= most_dense_qubits
                                     ? dense_expectations(state, words)
                                     : listed_expectations(state, words);
    for (double& value : values) value = std::abs(value) < sum_rounding ? 0 : value;
    return values;
  }
  std::vector<std::array<double, 3>> vectors;
  std::ranges::transform(state.sites(), std::back_inserter(vectors), bloch_vector);
  std::vector<double> values(words.size(), 1);
  for (std::size_t k = 0; k < words.size(); ++k) {
    for (const auto [qubit, axis] : words[k].factors()) {
      const double component = vectors[qubit].at(static_cast<std::size_t>(axis));
      values[k] *= std::abs(component) < sum_rounding ? 0 : component;
    }
  }
  return values;
}

}  // namespace takens::lindblad
