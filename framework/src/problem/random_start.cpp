#include "problem/random_start.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "forward/formulas/expression_model.hpp"
#include "problem/gram.hpp"

namespace takens {
namespace {

/// Rates start weak, in scaled units: a strong one would damp the signal that guides the search.
constexpr double least_starting_rate = 0.01;
constexpr double largest_starting_rate = 0.5;

/// A time offset is usually small, so only this share of the starts tries one.
constexpr double share_of_shifted_starts = 0.3;
/// Their standard deviation is this phase at the start's frequencies, in radians ...
constexpr double starting_shift_phase = 0.5;
/// ... or this scaled time, if that is less.
constexpr double largest_starting_shift = 0.1;

/// A start of a smaller scale than this is the first of a search, and takes the likeliest of all
/// that isn't a frequency.
constexpr double least_bold_scale = 0.15;
/// Of the other starts, this share takes an angle from anywhere on its circle ...
constexpr double share_of_turned_starts = 0.4;
/// ... this share takes the other sign of a nonlinear parameter ...
constexpr double share_of_negated_shapes = 0.15;
/// ... and this share begins from the resonance of some setting of the controls.
constexpr double share_of_resonant_starts = 0.6;
/// The standard deviation of the logarithm of a nonlinear parameter.
constexpr double spread_of_shapes = 1.2;

/// That of a centre, in spans of its control.
constexpr double spread_of_centres = 0.3;

/// Where a pulse is stretched in time, this share of the frequencies is drawn up to so many times
/// higher.
constexpr double share_of_steep_draws = 0.5;
constexpr double largest_steepness = 8;
/// Among more unknowns, every start would have many steep ones, and so be hopeless and slow.
constexpr std::size_t most_steep_unknowns = 8;

class StartDrawer {
 public:
  StartDrawer(const FitProblem& problem, Random& random, double scale)
      : problem_(problem), coordinates_(problem.coordinates()), random_(random), scale_(scale) {}

  arma::vec draw() {
    const arma::vec centre = resonance();
    arma::vec x(coordinates_.size());
    for (std::size_t k = 0; k < x.n_elem; ++k) {
      const Coordinate& own = coordinates_.all()[k];
      x[k] = within_limits(
          own, own.kind == Unknown::Kind::plain ? by_unit(own, centre[k]) : by_kind(own));
    }
    return x;
  }

 private:
  bool is_bold() const { return scale_ > least_bold_scale; }

  /// It takes the same random numbers at any scale, so that a search can compare two scales.
  arma::vec resonance() {
    arma::vec centre(coordinates_.size());
    const ExpressionModel* model = ExpressionModel::of(problem_.model());
    if (model == nullptr || model->sweep().resonances.empty()) return centre;
    const auto& all = model->sweep().resonances;
    const std::size_t index = random_.index(all.size());
    if (random_.uniform() < share_of_resonant_starts && (is_bold() || scale_ == 0))
      coordinates_.set_parameters(all[index], span_of(centre));
    return centre;
  }

  double shift(const Coordinate& own) {
    if (scale_ <= 1 || random_.uniform() >= share_of_shifted_starts) return own.initial;
    const double size = std::min(starting_shift_phase / scale_, largest_starting_shift);
    const double in_coordinates = own.kind == Unknown::Kind::delay
                                      ? 1 / TimeScale().shift_scale()
                                      : coordinates_.time_unit() / own.scale;
    return own.initial + random_.normal() * size * in_coordinates;
  }

  /// A steep ramp is near resonance only briefly, so it moves a qubit far more slowly than its
  /// strength suggests. The frequencies in the data are then no guide to that.
  double steepness() {
    // A search measures its unit of frequency at the scale 1, and would divide the steepness out.
    if (!problem_.is_deceptive() || scale_ <= 1 || coordinates_.model_size() > most_steep_unknowns)
      return 1;
    return random_.uniform() < share_of_steep_draws ? random_.log_uniform(1, largest_steepness) : 1;
  }

  double by_unit(const Coordinate& own, double centre) {
    using Unit = Estimate::Unit;
    const double small = std::min(scale_, 1.0);
    if (own.unit == Unit::rate)
      return own.initial + small * random_.log_uniform(least_starting_rate, largest_starting_rate);
    if (own.unit == Unit::number) return own.initial + small * random_.normal();
    if (own.unit == Unit::time) return shift(own);
    if (own.unit != Unit::frequency) return own.initial;
    double x = centre + scale_ * random_.normal() * steepness();
    if (own.is_confined) return x;
    // Mirrored into a one-sided range, so that no start sits on the bound.
    if (x < own.lower) x = own.lower + std::abs(x);
    return x > own.upper ? own.upper - std::abs(x) : x;
  }

  double by_kind(const Coordinate& own) {
    using Kind = Unknown::Kind;
    if (own.kind == Kind::delay) return shift(own);
    if (own.kind == Kind::gain)
      return is_bold() && own.family && flips_gain(*own.family) ? -own.initial : own.initial;
    if (own.kind == Kind::angle) {
      if (is_bold() && random_.uniform() < share_of_turned_starts)
        return random_.uniform(-0.5, 0.5) * own.period / own.scale;
      return own.initial + std::min(scale_, 1.0) * random_.normal();
    }
    if (!is_bold()) return own.initial;
    if (own.is_confined) return anywhere(own);
    if (own.kind == Kind::centre) return own.initial + spread_of_centres * random_.normal();
    // It may be a frequency within a pulse. So it may grow with the other frequencies, or up to as
    // many times as there are rows to resolve it.
    const auto exposures = static_cast<double>(problem_.times().size());
    const std::array growths{1.0, std::max(scale_, 1.0), random_.log_uniform(1, 2 * exposures)};
    const double growth = growths.at(random_.index(growths.size()));
    const double sign = random_.uniform() < share_of_negated_shapes ? -1 : 1;
    return sign * own.initial * growth * std::exp(spread_of_shapes * random_.normal());
  }

  /// With many signals, most starts should have only one or two the wrong way round.
  bool flips_gain(std::size_t family) {
    const auto has_family = [](const Coordinate& one) {
      return one.kind == Unknown::Kind::gain && one.family;
    };
    const auto gains =
        static_cast<std::size_t>(std::ranges::count_if(coordinates_.all(), has_family));
    if (!flipped_.contains(family)) flipped_[family] = random_.index(2 + gains) == 0;
    return flipped_[family];
  }

  double anywhere(const Coordinate& own) {
    const bool is_positive = own.origin == 0 && own.lower > 0;
    return is_positive ? random_.log_uniform(own.lower, own.upper)
                       : random_.uniform(own.lower, own.upper);
  }

  /// What the user knows goes before the usual draw.
  double within_limits(const Coordinate& own, double x) {
    constexpr double likely_sigmas = 3;
    if (own.prior && std::abs(x - own.prior->mean) > likely_sigmas * own.prior->sigma)
      x = own.prior->mean + (is_bold() ? own.prior->sigma * random_.normal() : 0);
    return own.is_confined && is_bold() && (x < own.lower || x > own.upper) ? anywhere(own) : x;
  }

  const FitProblem& problem_;
  const Coordinates& coordinates_;
  Random& random_;
  double scale_;
  std::map<std::size_t, bool> flipped_;
};

}  // namespace

arma::vec random_start(const FitProblem& problem, Random& random, double scale) {
  arma::vec x = problem.clamp(StartDrawer(problem, random, scale).draw());
  if (std::ranges::count(problem.coordinates().all(), Estimate::Unit::internal,
                         &Coordinate::unit) == 0)
    return x;
  // Only the model knows which internal coordinates are valid, so draw a Hamiltonian instead.
  PauliSum sum;
  for (const PauliString& term : problem.model().terms()) {
    sum.push_back({term, scale * random.normal()});
  }
  return problem.quantum().point_for(sum, x);
}

}  // namespace takens
