// Matrix-free exp(-iHt) as a series of Chebyshev polynomials of H: Tal-Ezer and Kosloff, J. Chem.
// Phys. 81, 3967 (1984). Only the weights depend on t, so one recurrence serves several times.

#include <algorithm>
#include <cmath>
#include <utility>

#include "evolution/methods.hpp"
#include "evolution/recurrence.hpp"
#include "takens/runtime.hpp"

namespace takens {
namespace {

using kernels::Ket;
using kernels::Overlaps;

/// A series ends where its weights fall below these. A ket is computed almost to rounding error. A
/// derivative needs fewer digits, which saves a few orders.
constexpr double negligible_in_values = 1e-14;
constexpr double negligible_in_derivatives = 1e-11;

/// The cost of one pass over a ket, in units of what one off-diagonal term (a flip) adds to it.
double pass_cost(std::size_t flips) {
  constexpr double cost_without_flips = 7;  // loading, storing and the diagonal
  return static_cast<double>(flips) + cost_without_flips;
}

class Chebyshev final : public Propagator {
 public:
  Chebyshev(const KetEvolution& evolution, const Evolution::At& at)
      : evolution_(evolution), space_(evolution.space()), recurrence_(evolution, at) {}

  double radius() const { return recurrence_.radius(); }

  void predict(const Trajectory& trajectory, std::span<double> values) const override {
    propagate(trajectory, recurrence_.segments_of(trajectory, negligible_in_values),
              measure_into(values));
  }

  void time_derivative(const Trajectory& trajectory, std::span<double> rates) const override {
    propagate(trajectory, recurrence_.segments_of(trajectory, negligible_in_values),
              [&](const SampleTime& sample, const Ket& ket) {
                sample.measurements->measure(ket, recurrence_.velocity(ket), 2,
                                             sample.rows_of(rates));
              });
  }

  void differentiate(const Trajectory& trajectory, const std::vector<Direction>& along,
                     std::span<double> values, std::span<double> derivatives) const override {
    JacobianPlan plan{trajectory, recurrence_.segments_of(trajectory, negligible_in_values),
                      recurrence_.segments_of(trajectory, negligible_in_derivatives)};
    if (!can_keep(plan.segments)) return differentiate_in_groups(plan, along, values, derivatives);
    for (const Segment& segment : plan.segments) {
      Ket start = plan.kept.empty() ? start_of(trajectory) : copy_of(plan.kept.back().sums.back());
      plan.kept.push_back(recurrence_.run(segment, std::move(start), segment.orders));
      visit_samples(segment, plan.kept.back(), measure_into(values));
    }
    if (const Overlaps overlaps = overlaps_of(along);
        rows_are_cheaper(plan, overlaps, along.size())) {
      const auto row = [&](std::size_t index) {
        return row_of(plan, index, overlaps, along.size());
      };
      auto next = derivatives.begin();
      for (const auto& each : spread(trajectory.rows, row, evolution_.overlap())) {
        next = std::ranges::copy(each, next).out;
      }
      return;
    }
    const auto column = [&](std::size_t k) { return columns_of(plan, {&along[k], 1}, {}); };
    evolution_.spread_columns(along.size(), column, derivatives);
  }

  void gradient(const Trajectory& trajectory, std::span<double> values,
                const std::function<std::vector<double>()>& weigh,
                std::span<double> gradient) const override {
    const auto segments = recurrence_.segments_of(trajectory, negligible_in_values);
    Series series = propagate(trajectory, segments, measure_into(values));
    const std::vector<double> weights = weigh();
    std::vector<Direction> each_term(gradient.size());
    for (std::size_t k = 0; k < gradient.size(); ++k) each_term[k].components = {{k, 1}};
    const Overlaps overlaps = overlaps_of(each_term);
    const auto short_segments = recurrence_.segments_of(trajectory, negligible_in_derivatives);
    Ket later_adjoint;
    for (std::size_t index = segments.size(); index-- > 0;) {
      const Segment& segment = segments[index];
      if (index + 1 < segments.size())
        series = replay(trajectory, segment, index == 0, std::move(series));
      std::vector<Recurrence::AdjointSeed> seeds;
      for (std::size_t i = 0; i < segment.samples.size(); ++i) {
        Ket& ket = series.sums[i];
        ket = segment.samples[i].measurements->weighted(
            ket, segment.samples[i].rows_of(std::span(weights)));
        recurrence_.frame().enter(ket);
        seeds.push_back({&ket, short_segments[index].weights[i]});
      }
      if (!later_adjoint.empty())
        add(space_, std::exchange(later_adjoint, Ket()), series.sums.back());
      later_adjoint = recurrence_.backpropagate(segment, seeds, series, {overlaps, gradient});
    }
  }

 private:
  using Visit = std::function<void(const SampleTime&, const Ket&)>;

  /// What the rows or columns of one run's Jacobian share.
  struct JacobianPlan {
    const Trajectory& trajectory;
    std::vector<Segment> segments;
    std::vector<Segment> short_segments;  ///< the same, with the orders that a derivative needs
    /// Every order of every segment, if there is room. Tasks only read it.
    mutable std::vector<Series> kept;
  };

  static Visit measure_into(std::span<double> values) {
    return [values](const SampleTime& sample, const Ket& ket) {
      sample.measurements->measure(ket, ket, 1, sample.rows_of(values));
    };
  }

  static void visit_samples(const Segment& segment, const Series& series, const Visit& visit) {
    for (std::size_t i = 0; i < segment.samples.size(); ++i)
      visit(segment.samples[i], series.sums[i]);
  }

  /// Returns the ket at the end of a series' segment, and frees its other kets.
  static Ket end_of(Series& series) { return std::move(std::exchange(series, {}).sums.back()); }

  Ket start_of(const Trajectory& trajectory) const {
    Ket ket(space_);
    ket.set(*trajectory.state);
    return ket;
  }

  Ket copy_of(const Ket& other) const {
    Ket ket(space_);
    ket.set(other);
    return ket;
  }

  Ket zero() const {
    Ket ket(space_);
    ket.set_zero();
    return ket;
  }

  /// Visits the ket at each sample time, and returns the series of the last segment.
  Series propagate(const Trajectory& trajectory, const std::vector<Segment>& segments,
                   const Visit& visit) const {
    Series series;
    for (const Segment& segment : segments) {
      series =
          recurrence_.run(segment, series.sums.empty() ? start_of(trajectory) : end_of(series));
      visit_samples(segment, series, visit);
    }
    return series;
  }

  /// Computes a segment's series again, so that the adjoint needn't store it. `next` is the series
  /// of the following segment, rewound to its start.
  Series replay(const Trajectory& trajectory, const Segment& segment, bool is_first,
                Series next) const {
    Ket end = std::move(std::exchange(next, {}).at(0));
    if (is_first) {
      end.set(*trajectory.state);
      return recurrence_.run(segment, std::move(end));
    }
    recurrence_.frame().leave(end);
    next = recurrence_.run(recurrence_.reversed(segment, negligible_in_values), std::move(end));
    return recurrence_.run(segment, end_of(next));
  }

  std::vector<kernels::RealTerm> terms_of(const Direction& direction) const {
    std::vector<kernels::RealTerm> terms;
    for (const auto [term, weight] : direction.components) {
      recurrence_.frame().append(term, weight, terms);
    }
    return terms;
  }

  Overlaps overlaps_of(const std::vector<Direction>& along) const {
    std::vector<Overlaps::Part> parts;
    for (std::size_t k = 0; k < along.size(); ++k) {
      for (const kernels::RealTerm& term : terms_of(along[k])) parts.push_back({term, k});
    }
    return Overlaps(std::move(parts));
  }

  /// Whether every order of every segment fits in memory.
  bool can_keep(const std::vector<Segment>& segments) const {
    std::size_t kets = 0;
    for (const Segment& segment : segments) kets += segment.orders + segment.samples.size();
    // In bytes. Runs that go side by side each keep their own kets, so each gets less.
    constexpr double room_side_by_side = 0x1p27;  // 128 MiB
    constexpr double room_alone = 0x1.4p30;       // 1.25 GiB
    const double room = evolution_.overlap() == Overlap::together ? room_side_by_side : room_alone;
    return static_cast<double>(kets * space_.ket_bytes()) <=
           std::min(room, runtime::memory_limit() / 4);
  }

  /// Chooses between reverse and forward mode. A column of the Jacobian takes one recurrence
  /// through all times. A row takes one back from its own time, and the overlaps with every
  /// direction.
  bool rows_are_cheaper(const JacobianPlan& plan, const Overlaps& overlaps,
                        std::size_t columns) const {
    std::size_t column_orders = 0;
    std::size_t row_orders = 0;
    for (const Segment& segment : plan.short_segments) {
      for (std::size_t i = 0; i < segment.samples.size(); ++i) {
        row_orders +=
            segment.samples[i].measurements->rows() * (column_orders + segment.weights[i].size());
      }
      column_orders += segment.orders;
    }
    // Rough costs, which affect only the speed: of a pass of overlaps beside a product with as many
    // flips, and in flips of the term δH' T_k that a column adds to each step.
    constexpr double overlap_cost = 1.3;
    constexpr double source_cost = 3;
    const double step = pass_cost(recurrence_.flips());
    return static_cast<double>(row_orders) * (step + overlap_cost * pass_cost(overlaps.flips())) <
           static_cast<double>(columns * column_orders) * (step + source_cost);
  }

  /// One row of the Jacobian, by the adjoint of the kept recurrences.
  std::vector<double> row_of(const JacobianPlan& plan, std::size_t row, const Overlaps& overlaps,
                             std::size_t columns) const {
    const auto& samples = plan.trajectory.samples;
    const auto sample = std::ranges::upper_bound(samples, row, {}, &SampleTime::first_row) - 1;
    const std::size_t times_per_segment = Recurrence::times_per_segment(space_.qubits());
    const std::size_t last_segment =
        static_cast<std::size_t>(sample - samples.begin()) / times_per_segment;
    const std::size_t place =
        static_cast<std::size_t>(sample - samples.begin()) % times_per_segment;
    std::vector<double> weights(sample->measurements->rows());
    weights[row - sample->first_row] = 1;
    Ket ket = sample->measurements->weighted(plan.kept[last_segment].sums[place], weights);
    recurrence_.frame().enter(ket);
    std::vector<double> slopes(columns);
    for (std::size_t index = last_segment + 1; index-- > 0;) {
      const Segment& segment = plan.short_segments[index];
      const Recurrence::AdjointSeed seed{
          &ket, index == last_segment ? segment.weights[place] : segment.weights.back()};
      ket = recurrence_.backpropagate(segment, {&seed, 1}, plan.kept[index], {overlaps, slopes});
    }
    return slopes;
  }

  /// Columns of the Jacobian, one after the other, by δT_k+1 = 2 H' δT_k - δT_k-1 + 2 δH' T_k.
  /// If the T_k are not kept, it computes them alongside, and writes the values too.
  std::vector<double> columns_of(const JacobianPlan& plan, std::span<const Direction> group,
                                 std::span<double> values) const {
    const std::size_t rows = plan.trajectory.rows;
    std::vector<double> columns(group.size() * rows);
    std::vector<CompiledOperator> changes;
    changes.reserve(group.size());
    for (const Direction& direction : group)
      changes.emplace_back(space_, terms_of(direction), false);
    std::vector<Series> tangents(group.size());
    Series own;
    for (std::size_t index = 0; index < plan.segments.size(); ++index) {
      const Segment& segment = plan.short_segments[index];
      if (plan.kept.empty()) {
        own = recurrence_.begin(segment, index == 0 ? start_of(plan.trajectory) : end_of(own));
      }
      for (Series& tangent : tangents) {
        tangent = recurrence_.begin(segment, index == 0 ? zero() : end_of(tangent));
      }
      const Series& base = plan.kept.empty() ? own : plan.kept[index];
      for (const kernels::Planes planes : segment.parts) {
        for (std::size_t order = 1; order < plan.segments[index].orders; ++order) {
          for (std::size_t k = 0; k < group.size() && order < segment.orders; ++k) {
            const kernels::Product source{&changes[k].op, base.at(order - 1).data()};
            recurrence_.advance(segment, planes, order, tangents[k], &source);
          }
          if (plan.kept.empty()) recurrence_.advance(plan.segments[index], planes, order, own);
        }
      }
      if (plan.kept.empty()) {
        recurrence_.finish(own);
        visit_samples(segment, own, measure_into(values));
      }
      for (std::size_t k = 0; k < group.size(); ++k) {
        recurrence_.finish(tangents[k]);
        for (std::size_t i = 0; i < segment.samples.size(); ++i) {
          segment.samples[i].measurements->measure(
              base.sums[i], tangents[k].sums[i], 2,
              segment.samples[i].rows_of(std::span(columns).subspan(k * rows)));
        }
      }
    }
    return columns;
  }

  /// As many directions as the memory holds share one run of the recurrence.
  void differentiate_in_groups(const JacobianPlan& plan, const std::vector<Direction>& along,
                               std::span<double> values, std::span<double> derivatives) const {
    const auto ket = static_cast<double>(space_.ket_bytes());
    // In bytes. A run that goes alone gets room for some kets, within two limits: so up to 20
    // qubits the kets stay within 1 GiB, and up to 24 within 5 GiB.
    constexpr double group_room_side_by_side = 0x1p26;  // 64 MiB
    constexpr double kets_wanted = 20;
    constexpr double least_room = 0x1p30;
    constexpr double most_room = 0x1.4p32;
    // Each group repeats the recurrence of the ket itself, which by this size is an eighth of its
    // work. Larger groups would save little, and leave fewer tasks to share out.
    constexpr double largest_group = 7.0;
    const double room = evolution_.overlap() == Overlap::together
                            ? group_room_side_by_side
                            : std::clamp(kets_wanted * ket, least_room, most_room);
    const auto kets_each = static_cast<double>(plan.segments[0].samples.size() + 2);
    const double fitting = (std::min(room, runtime::memory_limit() / 2) / ket - 4) / kets_each - 1;
    const auto size = static_cast<std::size_t>(std::clamp(fitting, 1.0, largest_group));
    const std::size_t rows = plan.trajectory.rows;
    const auto group = [&](std::size_t index) {
      const auto rest = std::span(along).subspan(index * size);
      std::vector<double> own_values(rows);
      auto columns = columns_of(plan, rest.first(std::min(size, rest.size())), own_values);
      if (index == 0) columns.insert(columns.end(), own_values.begin(), own_values.end());
      return columns;
    };
    const auto groups = spread((along.size() + size - 1) / size, group, evolution_.overlap());
    std::ranges::copy(std::span(groups[0]).last(rows), values.begin());
    for (std::size_t row = 0; row < rows; ++row) {
      for (std::size_t k = 0; k < along.size(); ++k) {
        derivatives[row * along.size() + k] = groups[k / size][k % size * rows + row];
      }
    }
  }

  const KetEvolution& evolution_;
  kernels::Space& space_;
  Recurrence recurrence_;
};

class ChebyshevEvolution final : public KetEvolution, public ExactEvolution {
 public:
  using KetEvolution::KetEvolution;

  Cost cost(std::size_t parameters) const override {
    // The orders that a segment needs beyond radius · time, for its weights to die away.
    constexpr double orders_per_segment = 20;
    // A Jacobian takes the cheaper of these, in units of one prediction.
    constexpr double column_cost = 1.1;
    constexpr double row_cost = 1.8;
    Cost cost{0, 0, parameters};
    for (const Trajectory& trajectory : trajectories()) {
      const double segments = static_cast<double>(trajectory.samples.size()) /
                              static_cast<double>(Recurrence::times_per_segment(space().qubits()));
      const double seconds = (nominal_order + orders_per_segment * segments) * pass_seconds();
      const double recurrences = std::min(column_cost * static_cast<double>(parameters),
                                          row_cost * static_cast<double>(trajectory.rows));
      cost.predict_seconds += seconds;
      cost.jacobian_seconds += seconds * (1 + recurrences);
    }
    return cost;
  }

 private:
  std::unique_ptr<Propagator> bind(const At& at) const override {
    auto propagator = std::make_unique<Chebyshev>(*this, at);
    if (propagator->radius() * latest(at.time_offset) < longest_phase) return propagator;
    return nullptr;
  }
};

}  // namespace

std::unique_ptr<Evolution> chebyshev_evolution(const std::vector<PauliString>& terms,
                                               const Experiment& experiment) {
  return std::make_unique<ChebyshevEvolution>(terms, experiment);
}

}  // namespace takens
