#include "sequence/pieces.hpp"

#include <algorithm>
#include <array>
#include <boost/container_hash/hash.hpp>
#include <cmath>
#include <numbers>
#include <unordered_map>

namespace takens::sequence {
namespace {

/// A curved pulse is interpolated at this many Chebyshev points, and halved until that suffices. A
/// higher degree needs fewer pieces, but loses digits when it is written in powers of u.
constexpr std::size_t curve_degree = Piece::highest_degree;
constexpr std::size_t curve_points = curve_degree + 1;
/// The radians by which the polynomials of a whole step may be off. Each piece gets its share by
/// length, and at the least the second number, so that a kink is closed in on in some twenty
/// halvings.
constexpr double step_tolerance = 1e-9;
constexpr double least_piece_tolerance = 1e-11;
/// Derivatives are held to this many times those numbers, as shares of their largest size.
constexpr double slope_tolerance_factor = 100;
/// What rounding leaves in the coefficients, as a share of the function's size.
constexpr double rounding_share = 1e-14;
/// Enough for a carrier of a few thousand periods in one step.
constexpr std::size_t most_pieces = 20'000;

using Matrix = std::array<std::array<double, curve_points>, curve_points>;

double chebyshev_point(std::size_t index) {
  return (1 - std::cos(std::numbers::pi * static_cast<double>(index) / curve_degree)) / 2;
}

/// [order][point]: from the values at those points to the coefficients of T_order(2u - 1). See
/// Trefethen, Approximation Theory and Approximation Practice (2013), chapter 3.
Matrix chebyshev_transform() {
  Matrix matrix{};
  const auto halved = [](std::size_t index) { return index % curve_degree == 0 ? 0.5 : 1.0; };
  for (std::size_t order = 0; order < curve_points; ++order) {
    for (std::size_t point = 0; point < curve_points; ++point) {
      const auto turns = static_cast<double>(order * (curve_degree - point));
      matrix[order][point] = 2.0 / curve_degree * halved(order) * halved(point) *
                             std::cos(std::numbers::pi * turns / curve_degree);
    }
  }
  return matrix;
}

/// [order][power]: T_order(2u - 1) in powers of u.
Matrix chebyshev_powers() {
  Matrix matrix{};
  matrix[0][0] = 1;
  matrix[1] = {-1, 2};
  for (std::size_t order = 2; order < curve_points; ++order) {
    for (std::size_t power = 0; power <= order; ++power) {
      matrix[order][power] = (power > 0 ? 4 * matrix[order - 1][power - 1] : 0) -
                             2 * matrix[order - 1][power] - matrix[order - 2][power];
    }
  }
  return matrix;
}

/// Evaluates the weights of one step, and their slopes. A sample lists them as a Piece does, but
/// may end early: the slopes that it lacks are 0.
class Sampler {
 public:
  using Sample = std::vector<double>;

  Sampler(const Weighing& weighing, std::size_t columns)
      : weighing_(weighing), columns_(columns), parameters_(weighing.parameters) {}

  void begin_step() {
    slopes_.clear();
    places_.clear();
  }

  const std::vector<Piece::Slope>& slopes() const { return slopes_; }

  Sample of_drive(const PulseProgram::Drive& drive, double s) {
    by_unknown_.clear();
    by_parameter_.clear();
    drive.at(s, parameters_, by_unknown_);
    Sample sample = weighing_.weights(parameters_, by_unknown_.empty() ? nullptr : &by_parameter_);
    if (sample.size() + weighing_.gates != weighing_.parts)
      throw Error("its coefficients() and terms() differ in length");
    sample.resize(weighing_.parts);
    if (!std::ranges::is_sorted(by_unknown_, {}, &Entry::row))
      std::ranges::stable_sort(by_unknown_, {}, &Entry::row);
    for (const Entry& outer : by_parameter_) {
      for (const Entry& inner :
           std::ranges::equal_range(by_unknown_, outer.column, {}, &Entry::row))
        add(outer.row, inner.column, outer.value * inner.value, sample);
    }
    return sample;
  }

  /// Takes up the slopes of a constant piece, and returns its one sample.
  Sample of_piece(const Piece& piece) {
    Sample sample(piece.weights(0).begin(), piece.weights(0).end());
    for (std::size_t k = 0; k < piece.slopes.size(); ++k)
      add(piece.slopes[k].part, piece.slopes[k].column, piece.slope(0, k), sample);
    return sample;
  }

  /// Times the step's length, by the product rule.
  Sample stretched(const Sample& sample, const PulseProgram::Step& step) {
    Sample product = sample;
    for (double& value : product) value *= step.length;
    for (const Entry& entry : step.length_derivatives) {
      for (std::size_t part = 0; part < weighing_.parts; ++part)
        add(part, entry.column, entry.value * sample[part], product);
    }
    return product;
  }

 private:
  void add(std::size_t part, std::size_t column, double value, Sample& sample) {
    if (value == 0) return;
    const auto [place, is_new] = places_.try_emplace(part * columns_ + column, slopes_.size());
    if (is_new) slopes_.push_back({part, column});
    sample.resize(weighing_.parts + slopes_.size());
    sample[weighing_.parts + place->second] += value;
  }

  const Weighing& weighing_;
  std::size_t columns_;
  std::vector<double> parameters_;
  std::vector<Entry> by_unknown_;
  std::vector<Entry> by_parameter_;
  std::vector<Piece::Slope> slopes_;
  std::unordered_map<std::size_t, std::size_t> places_;
};

class Compiler {
 public:
  using Sample = Sampler::Sample;

  Compiler(const PulseProgram& program, const Weighing& weighing)
      : program_(program), weighing_(weighing), sampler_(weighing, program.columns) {
    compiled_.constant_drives.resize(program.drives.size());
    compiled_.pulse_of_step.reserve(program.steps.size());
  }

  std::optional<CompiledProgram> run() {
    for (const PulseProgram::Step& step : program_.steps) {
      CompiledProgram::Pulse& pulse = pulse_of(step);
      if (pulse.repeats++ > 0) continue;
      sampler_.begin_step();
      std::vector<Piece>& pieces = pulse.pieces;
      if (step.gate || program_.drives.at(step.drive).shape == Shape::constant) {
        pieces.push_back(constant(sampler_.stretched(unit_sample(step), step)));
      } else if (auto line = straight(step)) {
        pieces.push_back(std::move(*line));
      } else if (!add_curve(step, pieces)) {
        return std::nullopt;
      }
      if (!std::ranges::all_of(pieces, is_finite)) return std::nullopt;
    }
    return std::move(compiled_);
  }

 private:
  using Shape = PulseProgram::Drive::Shape;

  /// Hashes and compares steps by what they do, wherever they stand.
  struct Alike {
    std::size_t operator()(const PulseProgram::Step* step) const {
      return boost::hash_value(std::pair(step->gate.value_or(step->drive), step->length));
    }
    bool operator()(const PulseProgram::Step* a, const PulseProgram::Step* b) const {
      const auto slope = [](const Entry& entry) { return std::pair(entry.column, entry.value); };
      return a->gate == b->gate && a->drive == b->drive && a->length == b->length &&
             std::ranges::equal(a->length_derivatives, b->length_derivatives, {}, slope, slope);
    }
  };

  CompiledProgram::Pulse& pulse_of(const PulseProgram::Step& step) {
    const auto [place, is_new] = pulse_places_.try_emplace(&step, compiled_.pulses.size());
    if (is_new) compiled_.pulses.push_back({.step = compiled_.pulse_of_step.size()});
    compiled_.pulse_of_step.push_back(place->second);
    return compiled_.pulses[place->second];
  }

  static bool is_finite(const Piece& piece) {
    return std::ranges::all_of(piece.coefficients, [](double x) { return std::isfinite(x); });
  }

  double norm_of(const Sample& sample) const {
    return weighing_.norm(std::span(sample).first(weighing_.parts));
  }

  Piece constant(Sample sample) const {
    Piece piece{weighing_.parts, sampler_.slopes(), 0, {}, norm_of(sample)};
    sample.resize(piece.functions());
    piece.coefficients = std::move(sample);
    return piece;
  }

  /// Of a gate or a constant drive, for a length of 1.
  Sample unit_sample(const PulseProgram::Step& step) {
    if (step.gate) {
      Sample sample(weighing_.parts);
      sample.at(weighing_.parts - weighing_.gates + *step.gate) = 0.5;
      return sample;
    }
    std::optional<Piece>& known = compiled_.constant_drives[step.drive];
    if (!known) known = constant(sampler_.of_drive(program_.drives[step.drive], 0));
    return sampler_.of_piece(*known);
  }

  /// Samples of one length.
  std::vector<Sample> samples_at(const PulseProgram::Step& step, std::span<const double> places) {
    std::vector<Sample> samples;
    samples.reserve(places.size());
    for (const double s : places)
      samples.push_back(
          sampler_.stretched(sampler_.of_drive(program_.drives[step.drive], s), step));
    for (Sample& sample : samples) sample.resize(weighing_.parts + sampler_.slopes().size());
    return samples;
  }

  /// Nothing unless the weights are linear in time. A model may bend a ramp of its parameters, as
  /// when one is a phase.
  std::optional<Piece> straight(const PulseProgram::Step& step) {
    // No periodic function returns to a line at this golden section by design.
    constexpr double between = 2 - std::numbers::phi;
    // Leaves room for a model whose derivatives are finite differences.
    constexpr double slope_rounding = 1e-9;
    if (program_.drives[step.drive].shape != Shape::linear) return std::nullopt;
    const std::vector<Sample> samples = samples_at(step, std::array{0.0, 1.0, between});
    Piece piece{weighing_.parts, sampler_.slopes(), 1, samples[0],
                std::max(norm_of(samples[0]), norm_of(samples[1]))};
    for (std::size_t k = 0; k < piece.functions(); ++k) {
      const double rise = samples[1][k] - samples[0][k];
      const double size = std::abs(samples[0][k]) + std::abs(samples[1][k]);
      const double allowed =
          k < piece.parts ? least_piece_tolerance + rounding_share * size : slope_rounding * size;
      if (std::abs(samples[0][k] + between * rise - samples[2][k]) > allowed) return std::nullopt;
      piece.coefficients.push_back(rise);
    }
    return piece;
  }

  /// Whether one order of Chebyshev coefficients is too small to matter on this share of a step.
  bool is_negligible(const Sample& order, double share, double size) const {
    const double allowed = step_tolerance + least_piece_tolerance / share;
    if (norm_of(order) > allowed + rounding_share * size) return false;
    for (std::size_t k = weighing_.parts; k < order.size(); ++k) {
      const double largest = largest_slopes_[sampler_.slopes()[k - weighing_.parts].column];
      if (std::abs(order[k]) > slope_tolerance_factor * allowed * largest) return false;
    }
    return true;
  }

  /// The polynomial from s = `from` over this share of the step, or nothing if none is close
  /// enough.
  std::optional<Piece> interpolated(const PulseProgram::Step& step, double from, double share) {
    static const Matrix transform = chebyshev_transform();
    static const Matrix powers = chebyshev_powers();
    std::array<double, curve_points> places{};
    for (std::size_t k = 0; k < curve_points; ++k) places[k] = from + share * chebyshev_point(k);
    const std::vector<Sample> samples = samples_at(step, places);
    Piece piece{weighing_.parts, sampler_.slopes(), curve_degree};
    const std::size_t functions = piece.functions();
    std::vector orders(curve_points, Sample(functions));
    double size = 0;
    for (std::size_t point = 0; point < curve_points; ++point) {
      size = std::max(size, norm_of(samples[point]));
      for (std::size_t k = 0; k < piece.slopes.size(); ++k) {
        double& largest = largest_slopes_[piece.slopes[k].column];
        largest = std::max(largest, std::abs(samples[point][piece.parts + k]));
      }
      for (std::size_t order = 0; order < curve_points; ++order) {
        for (std::size_t k = 0; k < functions; ++k)
          orders[order][k] += transform[order][point] * samples[point][k];
      }
    }
    while (piece.degree > 0 && is_negligible(orders[piece.degree], share, size)) --piece.degree;
    // Every other order vanishes for a symmetric pulse, so two must be negligible.
    if (piece.degree + 2 > curve_degree) return std::nullopt;
    piece.degree += 1;
    piece.phase = share * size;
    piece.coefficients.resize((piece.degree + 1) * functions);
    for (std::size_t order = 0; order <= piece.degree; ++order) {
      for (std::size_t power = 0; power <= order; ++power) {
        for (std::size_t k = 0; k < functions; ++k)
          piece.coefficients[power * functions + k] +=
              share * powers[order][power] * orders[order][k];
      }
    }
    return piece;
  }

  bool add_curve(const PulseProgram::Step& step, std::vector<Piece>& pieces) {
    // A pole never becomes smooth, however often it is halved.
    constexpr double least_share = 0x1p-45;
    largest_slopes_.assign(program_.columns, 0);
    // Neighbouring pulses mostly differ in their height alone, so the halving starts from the
    // pieces of the last. Now and then it starts anew, in case longer ones will do.
    constexpr std::size_t curves_per_fresh_start = 12;
    if (curves_++ % curves_per_fresh_start == 0) last_pieces_ = {{0, 1}};
    std::vector<std::pair<double, double>> open(last_pieces_.rbegin(), last_pieces_.rend());
    last_pieces_.clear();
    while (!open.empty()) {
      const auto [from, share] = open.back();
      open.pop_back();
      if (share < least_share || pieces.size() == most_pieces) return false;
      if (auto piece = interpolated(step, from, share)) {
        pieces.push_back(std::move(*piece));
        last_pieces_.emplace_back(from, share);
      } else {
        open.insert(open.end(), {{from + share / 2, share / 2}, {from, share / 2}});
      }
    }
    return true;
  }

  const PulseProgram& program_;
  const Weighing& weighing_;
  Sampler sampler_;
  CompiledProgram compiled_;
  std::unordered_map<const PulseProgram::Step*, std::size_t, Alike, Alike> pulse_places_;
  std::vector<double> largest_slopes_;                  ///< of each column, in the step at hand
  std::vector<std::pair<double, double>> last_pieces_;  ///< the start and share of each
  std::size_t curves_ = 0;
};

}  // namespace

std::optional<CompiledProgram> CompiledProgram::of(const PulseProgram& program,
                                                   const Weighing& weighing) {
  return Compiler(program, weighing).run();
}

}  // namespace takens::sequence
