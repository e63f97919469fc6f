#include <cmath>

#include "methods.hpp"

// A real 2×2 matrix is A = m + N with N² = q, a number. So exp(At) = C + S N, where
// C = exp(mt) cosh(√q t) and S = exp(mt) sinh(√q t) / √q. Both are smooth in q, also through
// critical damping, where the eigenvectors fail.
namespace takens::lindblad {
namespace {

/// mean + [[half_gap, upper], [lower, -half_gap]].
struct PairMatrix {
  double mean = 0;
  double half_gap = 0;
  double upper = 0;
  double lower = 0;

  void add(std::size_t row, std::size_t column, double value) {
    if (row != column) {
      (row == 0 ? upper : lower) += value;
      return;
    }
    mean += value / 2;
    half_gap += row == 0 ? value / 2 : -value / 2;
  }

  /// One entry of N v.
  double turned(std::size_t row, const std::vector<double>& v) const {
    return row == 0 ? half_gap * v[0] + upper * v[1] : lower * v[0] - half_gap * v[1];
  }

  /// Half the trace of the product of their N. With itself that is q.
  double overlap(const PairMatrix& other) const {
    return half_gap * other.half_gap + (upper * other.lower + lower * other.upper) / 2;
  }
};

struct Waves {
  double time = 0;
  double cosine = 0;  ///< C, whose derivative by q is t S / 2
  double sine = 0;    ///< S
  double sine_by_q = 0;

  static Waves at(double time, double mean, double q) {
    // Below this q t² the closed form of the derivative cancels, and so many terms of a series
    // reach rounding error.
    constexpr double series_limit = 0.25;
    constexpr int series_terms = 8;
    const double square = q * time * time;
    Waves waves{time};
    if (std::abs(square) < series_limit) {
      double term = std::exp(mean * time);
      for (int k = 0; k < series_terms; ++k) {
        waves.cosine += term;
        term /= 2 * k + 1;
        waves.sine += term * time;
        term /= 2 * k + 2;
        waves.sine_by_q += term * time * time * time * (k + 1) / (2 * k + 3);
        term *= square;
      }
      return waves;
    }
    const double root = std::sqrt(std::abs(q));
    if (q < 0) {
      const double envelope = std::exp(mean * time);
      waves.cosine = envelope * std::cos(root * time);
      waves.sine = envelope * std::sin(root * time) / root;
    } else {
      const double slow = std::exp((mean + root) * time);
      const double fast = std::exp((mean - root) * time);
      waves.cosine = (slow + fast) / 2;
      waves.sine = (slow - fast) / (2 * root);
    }
    waves.sine_by_q = (time * waves.cosine - waves.sine) / (2 * q);
    return waves;
  }

  /// At the sum of the two times, by the addition theorems.
  Waves after(const Waves& step, double q) const {
    const double sum = time + step.time;
    return {sum, cosine * step.cosine + q * sine * step.sine,
            cosine * step.sine + sine * step.cosine,
            sum / 2 * sine * step.sine + cosine * step.sine_by_q + sine_by_q * step.cosine};
  }
};

void tabulate(const std::vector<double>& times, double latest, const PairMatrix& matrix,
              std::vector<Waves>& table) {
  const double q = matrix.overlap(matrix);
  table.clear();
  table.reserve(times.size());
  while (table.size() < times.size()) {
    const EvenTimes even(times, table.size(), latest);
    table.push_back(Waves::at(times[table.size()], matrix.mean, q));
    if (table.size() > even.last) continue;
    const Waves step = Waves::at(even.step, matrix.mean, q);
    while (table.size() <= even.last) table.push_back(table.back().after(step, q));
  }
}

}  // namespace

void evolve_pair(const Generator& generator, const Starts& starts, std::span<const Direction> along,
                 std::vector<History>& histories, double latest) {
  const Sector& sector = generator.sector;
  PairMatrix matrix;
  for (std::size_t row = 0; row < 2; ++row) {
    for (auto at = sector.row_starts[row]; at < sector.row_starts[row + 1]; ++at)
      matrix.add(row, sector.columns[at], generator.values[at]);
  }
  std::vector<PairMatrix> changes(along.size());
  for (std::size_t k = 0; k < along.size(); ++k) {
    for (const auto [part, weight] : along[k].components) {
      for (const PartEntry& entry : sector.parts[part])
        changes[k].add(entry.row, entry.column, weight * entry.value);
    }
  }
  std::vector<Waves> table;
  for (std::size_t run = 0; run < starts.size(); ++run) {
    History& history = histories[run];
    if (run == 0 || history.times != histories[run - 1].times)
      tabulate(history.times, latest, matrix, table);
    for (std::size_t slot = 0; slot < history.slots; ++slot) {
      const std::size_t row = sector.measured[slot];
      const double start = starts[run][row];
      const double turned = matrix.turned(row, starts[run]);
      for (std::size_t k = 0; k < table.size(); ++k)
        *history.at(k, slot) = start * table[k].cosine + turned * table[k].sine;
      for (std::size_t lane = 1; lane < history.width; ++lane) {
        const PairMatrix change = changes[lane - 1];
        const double of_q = 2 * matrix.overlap(change);
        const double of_turned = change.turned(row, starts[run]);
        for (std::size_t k = 0; k < table.size(); ++k) {
          const auto [time, cosine, sine, sine_by_q] = table[k];
          double* lanes = history.at(k, slot);
          lanes[lane] = time * (change.mean * lanes[0] + of_q * start / 2 * sine) +
                        of_q * turned * sine_by_q + of_turned * sine;
        }
      }
    }
  }
}

}  // namespace takens::lindblad
