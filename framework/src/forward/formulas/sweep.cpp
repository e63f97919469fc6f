#include "forward/formulas/sweep.hpp"

#include <algorithm>
#include <ranges>

#include "forward/formulas/actions.hpp"
#include "forward/formulas/new_parameters.hpp"

namespace takens {
namespace {

/// A row's exposure is the time for which the full Hamiltonian would have to act to turn it as far.
/// For a pulse of fixed length it is in proportion to the amplitude. It goes by the frequencies
/// whose effect varies most from row to row, since those are the ones that were swept.
arma::rowvec exposures_of(const ScaledUnknowns& scaled) {
  // A smaller share of variation is rounding error.
  constexpr double least_variation = 1e-6;
  constexpr double share_of_largest_variation = 0.5;
  const Sensitivity& sensitivity = *scaled.sensitivity;
  arma::mat shares = sensitivity.radians;
  arma::vec variations(shares.n_rows + 1);
  for (arma::uword k = 0; k < shares.n_rows; ++k) {
    const double largest = shares.row(k).max();
    if (scaled.all[k].unit != Estimate::Unit::frequency || !std::isnormal(largest)) continue;
    shares.row(k) /= largest;
    variations[k] = 1 - shares.row(k).min();
  }
  if (variations.max() < least_variation) {
    const double longest = sensitivity.durations.max();
    return longest > 0 ? sensitivity.durations
                       : arma::ones<arma::rowvec>(shares.n_cols) * scaled.times.latest;
  }
  const arma::uvec swept = arma::find(variations >= share_of_largest_variation * variations.max());
  return scaled.times.latest * arma::max(shares.rows(swept), 0);
}

/// Exposures that differ by rounding alone become equal, since gaps between them set the band.
void merge_near_ties(arma::rowvec& exposures) {
  constexpr double rounding = 1e-11;
  const arma::uvec order = arma::sort_index(exposures);
  for (arma::uword k = 1; k < order.n_elem; ++k) {
    const double before = exposures[order[k - 1]];
    if (exposures[order[k]] - before < rounding * before) exposures[order[k]] = before;
  }
}

void keep_larger(double value, double& largest) {
  if (std::abs(value) > std::abs(largest) || (value > 0 && value == -largest)) largest = value;
}

void set_reference(const Formulas& formulas, const DistinctRows& rows,
                   std::span<const double> unknowns, Sweep& sweep) {
  sweep.reference.controls.resize(rows.all[0].condition->controls.size());
  sweep.reference_step_controls.resize(formulas.step_controls.size());
  Scope scope{unknowns};
  for (const auto [condition, time] : rows.all) {
    for (std::size_t k = 0; k < condition->controls.size(); ++k)
      keep_larger(condition->controls[k], sweep.reference.controls[k]);
    if (formulas.step_controls.empty()) continue;
    formulas.enter_row(*condition, scope);
    scope.time = {time / formulas.duration_unit};
    double start = 0;
    for (const std::size_t index : formulas.sequences.at(condition->sequence).steps) {
      const Formulas::Step& step = formulas.steps[index];
      if (step.gate) continue;
      const double length = scope.value_of(step.length).value;
      for (const double s : {0.0, 0.25, 0.5, 0.75, 1.0}) {
        scope.s = {s};
        scope.t = {start + s * length};
        formulas.enter_moment(formulas.drives[step.drive], scope);
        for (std::size_t k = 0; k < scope.step_controls.size(); ++k)
          keep_larger(scope.step_controls[k].value, sweep.reference_step_controls[k]);
      }
      start += length;
    }
  }
}

/// Whether two rows differ in how long a ramp or a shaped pulse acts.
bool stretches_a_pulse(const Formulas& formulas, const Timing& last, const Timing& first) {
  const Formulas::Sequence& sequence = formulas.sequences.at(last.condition->sequence);
  const bool differs_anywhere = last.condition->sequence != first.condition->sequence ||
                                (!sequence.uses_time && last.time != first.time);
  return std::ranges::any_of(sequence.steps, [&](std::size_t index) {
    const Formulas::Step& step = formulas.steps[index];
    return !step.gate &&
           formulas.drives[step.drive].shape != PulseProgram::Drive::Shape::constant &&
           (differs_anywhere || step.length.uses(Variable::Kind::time) ||
            step.length.uses(Variable::Kind::control));
  });
}

/// Whether the sequence of a middling row is, but for its end, how that of the last begins. The
/// rows then follow one drive for ever longer, and nothing in it is stretched.
bool continues_a_drive(const Formulas& formulas, const DistinctRows& rows,
                       const arma::rowvec& exposures, const Timing& last) {
  // The rest is for ramping down.
  constexpr double least_common_share = 0.7;
  const arma::uword middle = arma::uvec(arma::stable_sort_index(exposures))[exposures.n_elem / 2];
  const auto& longer = formulas.sequences.at(last.condition->sequence).steps;
  const auto& shorter = formulas.sequences.at(rows.all[middle].condition->sequence).steps;
  const auto common = std::ranges::mismatch(shorter, longer).in1 - shorter.begin();
  return !formulas.sequences.at(last.condition->sequence).uses_time && !shorter.empty() &&
         shorter.size() < longer.size() &&
         static_cast<double>(common) >= least_common_share * static_cast<double>(shorter.size());
}

class Layout {
 public:
  Layout(const Model& model, const Formulas& formulas, const DistinctRows& rows,
         const ScaledUnknowns& scaled, arma::rowvec exposures)
      : model_(model),
        formulas_(formulas),
        rows_(rows),
        scaled_(scaled),
        exposures_(std::move(exposures)) {}

  /// Of the most exposed rows, that which responds most.
  std::size_t leading_row() const {
    return best_of([&](std::size_t k) { return std::pair(exposures_[k], rows_.responses[k]); });
  }

  /// What a row has turned beyond the first of its curve, for each unit of exposure. So pulses that
  /// are the same all along the curve don't count.
  std::pair<std::vector<Timing>, std::vector<double>> slope_up_to(std::size_t last) const {
    const std::size_t first = best_of([&](std::size_t k) {
      return std::tuple(rows_.curves[k] == rows_.curves[last], -exposures_[k], rows_.responses[k]);
    });
    const double span = exposures_[last] - exposures_[first];
    if (span > 0) return {{rows_.all[last], rows_.all[first]}, {1 / span, -1 / span}};
    return {{rows_.all[last]}, {exposures_[last] > 0 ? 1 / exposures_[last] : 1}};
  }

  /// The unknowns for which that slope is least.
  std::vector<double> rest_at(std::size_t last) const {
    std::vector<double> start;
    start.reserve(scaled_.all.size());
    for (const Unknown& unknown : scaled_.all)
      start.push_back(std::clamp(unknown.initial, unknown.lower, unknown.upper));
    for (const Centre& centre : scaled_.centres) {
      if (scaled_.all[centre.unknown].kind != Unknown::Kind::centre)
        start[centre.unknown] = centre.value_at(*rows_.all[last].condition);
    }
    auto [rows, weights] = slope_up_to(last);
    const Actions slope(model_, formulas_, rows, std::move(weights));
    const auto is_frequency = [](const Unknown& unknown) {
      return unknown.unit == Estimate::Unit::frequency;
    };
    return slope.nearest(std::vector<double>(slope.strings().size()), std::move(start), scaled_.all,
                         is_frequency);
  }

  std::vector<std::vector<double>> resonances(const std::vector<double>& origin) const {
    constexpr std::size_t count = 48;
    // A point this near the origin, in coordinates, is no other place to start from.
    constexpr double least_distance = 0.1;
    std::map<const Condition*, std::size_t> latest;
    for (std::size_t k = 0; k < rows_.all.size(); ++k) latest[rows_.all[k].condition] = k;
    double total = 0;
    for (const auto& [condition, row] : latest) total += rows_.responses[row];
    std::vector<std::vector<double>> points;
    bool is_anywhere_else = false;
    double so_far = 0;
    for (const auto& [condition, row] : latest) {
      so_far += total > 0 ? rows_.responses[row] / total : 1 / static_cast<double>(latest.size());
      const auto due = static_cast<std::size_t>(std::lround(so_far * count));
      if (due <= points.size()) continue;
      points.resize(due, rest_at(row));
      for (std::size_t k = 0; k < origin.size(); ++k)
        is_anywhere_else |=
            std::abs(points.back()[k] - origin[k]) > least_distance * scaled_.all[k].scale;
    }
    if (!is_anywhere_else) points.clear();
    return points;
  }

  std::vector<Timing> sample() const {
    constexpr std::size_t most_rows = 8;
    std::map<std::string, std::size_t> latest;  // of each sequence
    for (std::size_t k = 0; k < rows_.all.size(); ++k) latest[rows_.all[k].condition->sequence] = k;
    std::vector<Timing> some;
    const std::size_t count = std::min(most_rows, rows_.all.size());
    for (std::size_t k = 1; k <= count; ++k)
      some.push_back(rows_.all[k * rows_.all.size() / count - 1]);
    for (const auto& [name, row] : latest) {
      if (some.size() < 2 * most_rows) some.push_back(rows_.all[row]);
    }
    return some;
  }

 private:
  template <class Merit>
  std::size_t best_of(const Merit& merit) const {
    return std::ranges::max(std::views::iota(std::size_t{0}, rows_.all.size()), {}, merit);
  }

  const Model& model_;
  const Formulas& formulas_;
  const DistinctRows& rows_;
  const ScaledUnknowns& scaled_;
  arma::rowvec exposures_;
};

/// Data that resolve a motion have about one row for each radian, up to a usual most.
std::vector<double> typical_point(const std::vector<Unknown>& unknowns, std::vector<double> generic,
                                  std::size_t exposures) {
  constexpr double most_radians = 30;
  const auto count =
      static_cast<double>(std::ranges::count(unknowns, Estimate::Unit::frequency, &Unknown::unit));
  const double each =
      std::max(1.0, std::min(static_cast<double>(exposures) / 2, most_radians) / std::sqrt(count));
  for (std::size_t k = 0; k < unknowns.size(); ++k) {
    const Unknown& own = unknowns[k];
    if (own.unit == Estimate::Unit::frequency)
      generic[k] = std::clamp(own.origin + each * own.scale, own.lower, own.upper);
  }
  return generic;
}

}  // namespace

Sweep::Sweep(const Model& model, const Formulas& formulas, const Dataset& data, const Chain& chain,
             const Limits& limits)
    : is_swept(formulas.sequences.size() > 1 || !data.controls.empty()) {
  const DistinctRows rows(data, chain);
  const ScaledUnknowns scaled(model, formulas, rows, limits);
  check_rows(formulas, data, rows, scaled.generic);
  set_reference(formulas, rows, scaled.generic, *this);
  arma::rowvec exposures(rows.all.size());
  std::ranges::transform(rows.all, exposures.begin(),
                         [](const Timing& row) { return std::abs(row.time); });
  if (is_swept) {
    exposures = exposures_of(scaled);
    merge_near_ties(exposures);
    for (const std::size_t row : rows.of_record)
      placements.push_back({exposures[row], rows.curves[row]});
  }
  const Layout layout(model, formulas, rows, scaled, exposures);
  std::tie(leading_rows, leading_weights) = layout.slope_up_to(layout.leading_row());
  const bool pulses_differ =
      leading_rows.size() == 2 && stretches_a_pulse(formulas, leading_rows[0], leading_rows[1]);
  has_stretched_pulse =
      pulses_differ && !continues_a_drive(formulas, rows, exposures, leading_rows[0]);
  has_aliases = leading_rows.size() == 2 && !pulses_differ;
  sample_rows = layout.sample();
  unknowns = scaled.all;
  pivots = scaled.pivots;
  const std::vector<double> origin = layout.rest_at(layout.leading_row());
  for (std::size_t k = 0; k < unknowns.size(); ++k) {
    if (unknowns[k].unit == Estimate::Unit::frequency)
      unknowns[k].origin = unknowns[k].initial = origin[k];
  }
  if (!data.controls.empty()) resonances = layout.resonances(origin);
  typical = typical_point(unknowns, scaled.generic, arma::unique(exposures).eval().n_elem);
}

}  // namespace takens
