#pragma once

#include <initializer_list>
#include <span>
#include <vector>

#include "kernels/ket.hpp"
#include "takens/pauli.hpp"

/// Whole kets: the loops of simd.hpp, cut into slices for the threads. The slices don't depend on
/// the number of threads, so neither do the results.
namespace takens::kernels {

/// coefficient · string, times -i if `turned`.
RealTerm real_term(const Space& space, PauliMasks string, double coefficient, bool turned = false);

Operator make_operator(std::span<const RealTerm> terms);

struct Interval {
  double lowest = 0;
  double highest = 0;
};

/// Writes the diagonal of terms with x = 0 to the first plane of `out`, and returns its range.
Interval make_diagonal(const Space& space, std::span<const RealTerm> terms, Ket& out);

/// out = scale · Σ products + Σ feeds.
void combine(const Space& space, double scale, std::span<const Product> products,
             std::span<const Feed> feeds, Ket& out);

/// out = op · in.
void apply(const Space& space, const Operator& op, const Ket& in, Ket& out);

/// out += op · in.
void add_applied(const Space& space, const Operator& op, const Ket& in, Ket& out);

/// A sum to which a ket of even order and one of odd order are added.
struct Accumulator {
  Ket* sum = nullptr;
  double even = 0;
  double odd = 0;
};

/// Each sum = (fresh ? 0 : sum) + even · `even` - i · odd · `odd`, in one pass over memory.
void accumulate(const Space& space, const Ket& even, const Ket& odd,
                std::span<const Accumulator> sums, bool fresh);

/// Re <a| term |b> for many terms, in one pass over the kets.
class Overlaps {
 public:
  Overlaps() = default;
  explicit Overlaps(const std::vector<RealTerm>& terms);
  /// Adds factor · overlap k to out[k].
  void add(const Space& space, const Ket& a, const Ket& b, double factor,
           std::span<double> out) const;

 private:
  std::vector<RealTerm> sorted_;
  std::vector<std::size_t> places_;
};

}  // namespace takens::kernels
