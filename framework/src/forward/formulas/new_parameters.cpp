#include "forward/formulas/new_parameters.hpp"

#include <algorithm>
#include <ranges>

#include <numbers>
#include <set>
#include "forward/model_unknowns.hpp"

namespace takens {
namespace {

using Unit = Estimate::Unit;

/// Not 0 or 1, where many expressions have a pole or an edge.
constexpr double first_trial_value = 0.5;

std::vector<Timing> telling_rows(const Formulas& formulas, const std::vector<Timing>& all) {
  if (formulas.sequences.size() > 1 || !all[0].condition->controls.empty()) return all;
  return {std::ranges::max(all, {}, [](const Timing& row) { return std::abs(row.time); })};
}

std::vector<Timing> thinned(const std::vector<Timing>& rows) {
  constexpr std::size_t most_rows = 24;
  const std::size_t count = std::min(most_rows, rows.size());
  std::vector<Timing> some;
  for (std::size_t k = 1; k <= count; ++k) some.push_back(rows[k * rows.size() / count - 1]);
  // A rare sequence may be the only one that uses some parameter.
  for (const Timing& row : rows | std::views::reverse) {
    const auto is_alike = [&](const Timing& other) {
      return other.condition->sequence == row.condition->sequence;
    };
    if (some.size() < 2 * most_rows && std::ranges::none_of(some, is_alike)) some.push_back(row);
  }
  return some;
}

class Scaling {
 public:
  Scaling(const Model& model, const Formulas& formulas, const DistinctRows& rows,
          const Limits& limits, ScaledUnknowns& into)
      : model_(model),
        formulas_(formulas),
        rows_(rows),
        limits_(limits),
        into_(into),
        plan_(formulas, telling_rows(formulas, rows.all)),
        weights_(formulas.parameters.size(), 1) {}

  void run() {
    // Each round of scaling may change what the others see, as in a product of two parameters.
    constexpr int rounds = 2;
    into_.all.resize(formulas_.unknowns.size());
    into_.generic.assign(into_.all.size(), first_trial_value);
    for (std::size_t k = formulas_.first_new; k < into_.all.size(); ++k) {
      into_.all[k] = {.name = formulas_.unknowns[k], .is_new = true};
      into_.generic[k] =
          limits_.hint(formulas_.unknowns[k], first_trial_value).value_or(first_trial_value);
    }
    set_time_scale();
    add_model_parameters();
    find_centres();
    classify();
    for (int round = 0; round < rounds; ++round) {
      for (std::size_t k = formulas_.first_new; k < into_.all.size(); ++k) {
        if (into_.all[k].kind == Unknown::Kind::shape && !is_duration_[k]) find_size(k);
      }
      scale_corrections();
      scale_linear_ones();
    }
    into_.pivots = find_pivots(into_.all, into_.generic, [&](std::span<const double> point) {
      return Sensitivity(plan_, formulas_, weights_, point);
    });
  }

 private:
  Sensitivity sensitivity() const { return {plan_, formulas_, weights_, into_.generic}; }

  bool is_linear(std::size_t k) const {
    const Formulas::Degrees degrees(formulas_, [&](Variable one) {
      return one.kind == Variable::Kind::unknown && one.index == k ? 1 : 0;
    });
    return std::ranges::all_of(formulas_.sources,
                               [&](Variable source) { return degrees.of(source) <= 1; }) &&
           std::ranges::all_of(formulas_.steps, [&](const Formulas::Step& step) {
             return degrees.of(step.length) <= 1;
           });
  }

  /// A parameter that only adds to durations starts at 0. One that is a duration by itself starts
  /// at a share of the rest.
  void set_time_scale() {
    constexpr double share_of_rest = 0.25;
    const std::vector<Sensitivity::Targets> targets = sensitivity().targets;
    for (std::size_t k = 0; k < targets.size(); ++k) {
      is_duration_.push_back(k >= formulas_.first_new && targets[k].duration);
      if (is_duration_[k]) into_.generic[k] = 0;
    }
    const Sensitivity at_zero = sensitivity();
    const double rest = at_zero.durations.max() / formulas_.duration_unit;
    for (std::size_t k = 0; k < targets.size(); ++k) {
      if (!is_duration_[k]) continue;
      Unknown& own = into_.all[k];
      const bool is_delay = at_zero.targets[k].longest_duration > 0 && is_linear(k);
      const double usual = is_delay ? 0 : rest > 0 ? share_of_rest * rest : 1;
      own.kind = is_delay ? Unknown::Kind::delay : Unknown::Kind::shape;
      own.initial = into_.generic[k] = limits_.hint(own.name, usual).value_or(usual);
      if (!is_delay) own.lower = 0;
      own.home = 0;
    }
    // Gates take no time, but a search still needs an axis.
    const double latest = sensitivity().durations.max();
    into_.times = TimeScale::up_to(latest > 0 ? latest : 1);
    for (std::size_t k = 0; k < targets.size(); ++k) {
      Unknown& own = into_.all[k];
      if (is_duration_[k])
        own.scale = own.kind == Unknown::Kind::delay
                        ? into_.times.shift_scale() / formulas_.duration_unit
                        : std::abs(own.initial);
    }
  }

  void add_model_parameters() {
    const std::vector<Unknown> own = unknowns_of(model_, into_.times);
    for (std::size_t k = 0; k < own.size(); ++k) {
      weights_[k] = 1 / (own[k].scale * into_.times.unit);
      if (formulas_.sources[k].kind != Variable::Kind::unknown) continue;
      const bool is_per_time = own[k].unit == Unit::frequency || own[k].unit == Unit::rate;
      into_.all[formulas_.sources[k].index] = own[k];
      into_.generic[formulas_.sources[k].index] =
          std::clamp(is_per_time ? own[k].scale : own[k].initial, own[k].lower, own[k].upper);
    }
  }

  void add_centres_in(const Formula& formula) {
    for (auto [a, b, sign] : formula.expression.sums_of_names()) {
      if (formula.variables[a].kind == Variable::Kind::control) std::swap(a, b);
      const Variable unknown = formula.variables[a];
      const Variable control = formula.variables[b];
      if (unknown.kind == Variable::Kind::unknown && unknown.index >= formulas_.first_new &&
          !is_duration_[unknown.index] && control.kind == Variable::Kind::control &&
          !is_centre(unknown.index))
        into_.centres.push_back({unknown.index, control.index, -sign});
    }
  }

  bool is_centre(std::size_t k) const {
    return std::ranges::count(into_.centres, k, &Centre::unknown) > 0;
  }

  void find_centres() {
    for (const Formulas::Definition& definition : formulas_.definitions)
      add_centres_in(definition.formula);
    for (const Formulas::Step& step : formulas_.steps) add_centres_in(step.length);
    for (const Formulas::Drive& drive : formulas_.drives) {
      for (const Formulas::Control& control : drive.controls) add_centres_in(control.from);
    }
    const Condition& resonance =
        *rows_.all[std::ranges::max_element(rows_.responses) - rows_.responses.begin()].condition;
    for (const Centre& centre : into_.centres) {
      const auto value = [&](const Timing& row) { return centre.value_at(*row.condition); };
      const auto [least, greatest] = std::ranges::minmax(rows_.all, {}, value);
      Unknown& own = into_.all[centre.unknown];
      own.origin = own.initial = centre.value_at(resonance);
      own.scale = value(greatest) > value(least) ? value(greatest) - value(least) : 1;
      into_.generic[centre.unknown] = own.origin + own.scale;
      if (is_linear(centre.unknown)) {
        // A sweep that begins within this share of its span from 0 has an offset that is small.
        constexpr double margin = 0.1;
        const double gap = std::max(value(least), -value(greatest));
        own.home = gap <= margin * own.scale ? 0 : own.origin;
      } else {
        place_nonlinear(centre.unknown, value(least), value(greatest));
      }
    }
  }

  /// The centre of a line shape starts near the largest response. The edge of a root starts beside
  /// the sweep, on the side where it is defined.
  void place_nonlinear(std::size_t k, double least, double greatest) {
    // The value of a control itself may be a pole, as in 1/(v - v0), and no grid has this share.
    constexpr double off_grid = (std::numbers::phi - 1) / 10;
    Unknown& own = into_.all[k];
    const double gap = off_grid * own.scale;
    for (const double tried : {own.origin + gap, least - gap, greatest + gap}) {
      into_.generic[k] =
          limits_.guess(own.name).value_or(limits_.hint(own.name, tried).value_or(tried));
      if (sensitivity().acted_on.is_finite()) break;
    }
    own.kind = Unknown::Kind::centre;
    own.origin = own.initial = into_.generic[k];
  }

  /// Whether it only corrects the effect of others, as c does in g · a · (1 - c · a²): it does
  /// nothing without them, while they act without it. It is then no frequency, and starts near 0.
  bool is_correction(std::size_t k) const {
    std::vector<double> alone = into_.generic;
    for (std::size_t other = 0; other < alone.size(); ++other) {
      if (other != k && !is_duration_[other] && !is_centre(other) && is_linear(other))
        alone[other] = 0;
    }
    if (Sensitivity(plan_, formulas_, weights_, alone).derivatives[k] != 0) return false;
    std::vector<double> without = into_.generic;
    without[k] = 0;
    return Sensitivity(plan_, formulas_, weights_, without).acted_on[k] > 0;
  }

  void classify() {
    // Slopes that agree this well are one number, but for rounding.
    constexpr double same_slope = 1 - 1e-9;
    const Sensitivity now = sensitivity();
    const std::vector<Sensitivity::Targets>& all = now.targets;
    for (std::size_t k = formulas_.first_new; k < all.size(); ++k) {
      const Sensitivity::Targets& targets = all[k];
      Unknown& own = into_.all[k];
      if (is_duration_[k] || own.kind == Unknown::Kind::centre) continue;
      const bool is_in_model = targets.frequency || targets.rate || targets.number;
      if (!is_linear(k)) {
        own.kind = Unknown::Kind::shape;
        continue;
      }
      if (!is_centre(k) && is_correction(k)) {
        corrections_.insert(k);
        continue;
      }
      if (!is_in_model && targets.least_angle_slope > same_slope * targets.largest_angle_slope)
        own.period = 2 * arma::datum::pi / targets.largest_angle_slope;
      // An angle that adds up over many gates is searched as a frequency is.
      constexpr double most_gates = 4;
      if (own.period > 0 && !is_centre(k) &&
          2 * now.radians.row(k).max() <= most_gates * targets.largest_angle_slope) {
        own.kind = Unknown::Kind::angle;
        own.scale = 1 / targets.largest_angle_slope;
      } else if (targets.frequency || targets.largest_angle_slope > 0) {
        own.unit = Unit::frequency;
      } else if (targets.rate && !is_centre(k)) {
        own.unit = Unit::rate;
      }
    }
  }

  /// Whether a small change of a parameter scrambles which rows feel it, as it does for a period
  /// that is far shorter than the sweep.
  bool is_erratic(const ProgramPlan& plan, std::size_t k, std::vector<double> point,
                  const Sensitivity& there) const {
    constexpr double factor = 1.1;
    constexpr double most_change = 0.4;
    point[k] *= factor;
    const arma::rowvec moved = Sensitivity(plan, formulas_, weights_, point).radians.row(k);
    return arma::norm(arma::normalise(moved) - arma::normalise(there.radians.row(k))) > most_change;
  }

  /// Tries a nonlinear parameter over many decades. It belongs where a change by its own size
  /// changes what it acts on by about half. Where that holds for any size, as for T in 1/T, it
  /// belongs where that is about a radian.
  void find_size(std::size_t k) {
    constexpr int decades_each_side = 12;
    constexpr double steps_per_decade = 2;
    constexpr double wanted_share = 0.5;
    constexpr double weight_of_radians = 0.1;
    // A negative value, or one beyond the user's limits, is taken only if it does far better.
    constexpr double handicap = 3;
    Unknown& own = into_.all[k];
    const ProgramPlan few(formulas_, thinned(telling_rows(formulas_, rows_.all)));
    std::vector<double> point = into_.generic;
    double best = arma::datum::inf;
    for (const double sign : {1.0, -1.0}) {
      for (int step = -decades_each_side * 2;
           step <= decades_each_side * 2 && (sign > 0 || best >= handicap); ++step) {
        const double tried = sign * std::pow(10.0, step / steps_per_decade);
        point[k] = limits_.hint(own.name, tried).value_or(tried);
        const Sensitivity there(few, formulas_, weights_, point);
        const double share = std::abs(point[k]) * there.derivatives[k] / there.acted_on[k];
        const double score = std::abs(std::log(share / wanted_share)) +
                             weight_of_radians * std::abs(std::log(there.acted_on[k])) +
                             (point[k] < 0 ? handicap : 0);
        if (!(score < best) || is_erratic(few, k, point, there)) continue;
        best = score;
        into_.generic[k] = point[k];
      }
    }
    own.initial = into_.generic[k];
    own.scale = own.initial != 0 ? std::abs(own.initial) : 1;
    // The other scales may depend on it by many decades, so they are taken where the fit will be.
    own.initial = into_.generic[k] = limits_.guess(own.name).value_or(own.initial);
  }

  /// A step of 1 changes what it corrects by a twentieth, however large that is. That is already
  /// some radians in a long trace.
  void scale_corrections() {
    constexpr double share = 0.05;
    for (const std::size_t k : corrections_) {
      Unknown& own = into_.all[k];
      into_.generic[k] = 0;
      const Sensitivity without = sensitivity();
      const double scale = share * without.acted_on[k] / without.derivatives[k];
      if (std::isnormal(scale)) own.scale = scale;
      into_.generic[k] = limits_.hint(own.name, own.scale).value_or(own.scale);
    }
  }

  /// A step of 1 turns the row that feels it most as far as a model's own frequency turns the
  /// latest.
  void scale_linear_ones() {
    // The scales of a product are found by averaging, and a factor of this is near enough.
    constexpr int most_rounds = 8;
    constexpr double near_enough = 1.5;
    const double radians = into_.times.latest / into_.times.unit;
    bool has_settled = false;
    for (int round = 0; round < most_rounds && !has_settled; ++round) {
      const Sensitivity& now = into_.sensitivity.emplace(sensitivity());
      has_settled = true;
      for (std::size_t k = formulas_.first_new; k < into_.all.size(); ++k) {
        Unknown& own = into_.all[k];
        if (own.kind != Unknown::Kind::plain || corrections_.contains(k)) continue;
        if (!is_centre(k))
          std::tie(own.lower, own.upper) = std::pair(now.targets[k].lower, now.targets[k].upper);
        const double scale = radians / now.radians.row(k).max();
        if (!std::isnormal(scale)) continue;
        has_settled = has_settled && std::abs(std::log(scale / own.scale)) < std::log(near_enough);
        own.scale = round == 0 ? scale : std::sqrt(scale) * std::sqrt(own.scale);
        const double usual =
            std::clamp(own.origin + own.scale, std::min(own.lower, own.upper), own.upper);
        into_.generic[k] = limits_.hint(own.name, usual).value_or(usual);
      }
    }
    into_.sensitivity.emplace(sensitivity());
  }

  const Model& model_;
  const Formulas& formulas_;
  const DistinctRows& rows_;
  const Limits& limits_;
  ScaledUnknowns& into_;
  ProgramPlan plan_;
  std::vector<double> weights_;
  std::vector<bool> is_duration_;
  std::set<std::size_t> corrections_;
};

}  // namespace

ScaledUnknowns::ScaledUnknowns(const Model& model, const Formulas& formulas,
                               const DistinctRows& rows, const Limits& limits) {
  Scaling(model, formulas, rows, limits, *this).run();
  for (const Unknown& unknown : all) {
    if (unknown.lower <= unknown.upper) continue;
    throw InputError("no value of " + unknown.name +
                     " keeps all that is set by it within bounds; correct its expressions");
  }
}

}  // namespace takens
