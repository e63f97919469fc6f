#include "kernels/algebra.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <map>
#include <numeric>

#include "takens/parallel.hpp"

namespace takens::kernels {
namespace {

/// 256 KiB: worth a task, and small enough to stay in the second-level cache.
constexpr std::size_t slice_length = std::size_t{1} << 15U;

std::size_t slice_count(std::size_t length) {
  return std::max<std::size_t>(1, length / slice_length);
}

template <class Work>
void for_slices(const Space& space, std::size_t length, const Work& work) {
  const std::size_t count = slice_count(length);
  if (count == 1) {
    work(0, Slice{space.plane(), 0, length});
    return;
  }
  parallel_for(count, [&](std::size_t index) {
    work(index, Slice{space.plane(), index * slice_length, (index + 1) * slice_length});
  });
}

}  // namespace

RealTerm real_term(const Space& space, PauliMasks string, double coefficient, bool turned) {
  // (P ψ)[i] = (-i)^Ys (-1)^popcount(i & z) ψ[i ^ x], and -i swaps the planes with one sign.
  const int power = (std::popcount(string.x & string.z) + (turned ? 1 : 0)) % 4;
  const std::uint64_t plane = power % 2 == 1 ? space.plane() : 0;
  return {string.x | plane, string.z | plane, power < 2 ? coefficient : -coefficient};
}

Operator make_operator(std::span<const RealTerm> terms) {
  const std::size_t tile = tile_vectors * lanes();
  const std::uint64_t inside = tile - 1;
  Operator op;
  std::map<std::pair<std::uint64_t, std::uint64_t>, std::size_t> tables;
  for (const RealTerm& term : terms) {
    if (term.coefficient == 0) continue;
    if (((term.x | term.z) & inside) == 0) {
      op.far.push_back(term);
    } else if (term.z == 0 && std::has_single_bit(term.x)) {
      op.near[std::countr_zero(term.x)] += term.coefficient;
      op.has_near = true;
    } else {
      const auto [entry, fresh] = tables.try_emplace({term.x, term.z & ~inside}, op.tables.size());
      if (fresh) {
        op.tabled.push_back({term.x, term.z & ~inside, entry->second});
        op.tables.resize(op.tables.size() + tile);
      }
      double* table = &op.tables[entry->second];
      for (std::size_t i = 0; i < tile; ++i) {
        table[i] += __builtin_parityll(i & term.z) != 0 ? -term.coefficient : term.coefficient;
      }
    }
  }
  return op;
}

Interval make_diagonal(const Space& space, std::span<const RealTerm> terms, Ket& out) {
  const Operator op = make_operator(terms);
  constexpr double infinity = std::numeric_limits<double>::infinity();
  std::vector<Interval> ranges(slice_count(space.plane()), {infinity, -infinity});
  for_slices(space, space.plane(), [&](std::size_t index, Slice slice) {
    fill_diagonal(slice, op, out.data(), ranges[index].lowest, ranges[index].highest);
  });
  return {std::ranges::min(ranges, {}, &Interval::lowest).lowest,
          std::ranges::max(ranges, {}, &Interval::highest).highest};
}

void combine(const Space& space, double scale, std::span<const Product> products,
             std::span<const Feed> feeds, Ket& out) {
  for_slices(space, 2 * space.plane(), [&](std::size_t /*index*/, Slice slice) {
    combine(slice, scale, products, feeds, out.data());
  });
}

void apply(const Space& space, const Operator& op, const Ket& in, Ket& out) {
  const Product product{&op, in.data()};
  combine(space, 1, {&product, 1}, {}, out);
}

void add_applied(const Space& space, const Operator& op, const Ket& in, Ket& out) {
  const Product product{&op, in.data()};
  const Feed itself{out.data(), 1};
  combine(space, 1, {&product, 1}, {&itself, 1}, out);
}

void accumulate(const Space& space, const Ket& even, const Ket& odd,
                std::span<const Accumulator> sums, bool fresh) {
  for_slices(space, 2 * space.plane(), [&](std::size_t /*index*/, Slice slice) {
    for (const Accumulator& target : sums) {
      const Feed feeds[] = {
          {even.data(), target.even}, {odd.data(), target.odd, true}, {target.sum->data(), 1}};
      combine(slice, 1, {}, {feeds, fresh ? 2U : 3U}, target.sum->data());
    }
  });
}

Overlaps::Overlaps(const std::vector<RealTerm>& terms) : places_(terms.size()) {
  std::iota(places_.begin(), places_.end(), 0);
  std::ranges::stable_sort(places_, {}, [&](std::size_t k) { return terms[k].x; });
  for (const std::size_t place : places_) sorted_.push_back(terms[place]);
}

void Overlaps::add(const Space& space, const Ket& a, const Ket& b, double factor,
                   std::span<double> out) const {
  const std::size_t count = sorted_.size();
  if (count == 0) return;
  std::vector<double> partial(slice_count(2 * space.plane()) * count);
  for_slices(space, 2 * space.plane(), [&](std::size_t index, Slice slice) {
    overlaps(slice, sorted_, a.data(), b.data(), &partial[index * count]);
  });
  for (std::size_t first = 0; first < partial.size(); first += count) {
    for (std::size_t k = 0; k < count; ++k) out[places_[k]] += factor * partial[first + k];
  }
}

}  // namespace takens::kernels
