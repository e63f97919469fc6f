// Matrix-free exp(-iHt): one Chebyshev recurrence serves several times.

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

/// Where a series ends: that of a ket, and that of a derivative.
constexpr double negligible_in_values = 1e-14;
constexpr double negligible_in_derivatives = 1e-11;
/// Past this many radians a matrix-free evolution would run for hours.
constexpr double longest_phase = 1e6;

/// The cost of a pass that makes this many flips, in units of one.
double pass_cost(std::size_t flips) { return static_cast<double>(flips) + 7; }

class Chebyshev final : public Propagator {
 public:
  Chebyshev(const KetEvolution& evolution, const Evolution::At& at)
      : evolution_(evolution), space_(evolution.space()), recurrence_(evolution, at) {}

  double radius() const { return recurrence_.radius(); }

  void predict(const Route& route, std::span<double> values) const override {
    walk(route, recurrence_.legs_of(route, negligible_in_values), measure_into(values));
  }

  void time_derivative(const Route& route, std::span<double> rates) const override {
    walk(route, recurrence_.legs_of(route, negligible_in_values),
         [&](const Checkpost& post, const Ket& ket) {
           post.meter->measure(ket, recurrence_.velocity(ket), 2, post.rows_of(rates));
         });
  }

  void differentiate(const Route& route, const std::vector<Direction>& along,
                     std::span<double> values, std::span<double> derivatives) const override {
    Plan plan{route, recurrence_.legs_of(route, negligible_in_values),
              recurrence_.legs_of(route, negligible_in_derivatives)};
    if (!can_keep(plan.legs)) return differentiate_in_groups(plan, along, values, derivatives);
    for (const Leg& leg : plan.legs) {
      Ket start = plan.kept.empty() ? start_of(route) : copy_of(plan.kept.back().sums.back());
      plan.kept.push_back(recurrence_.run(leg, std::move(start), leg.orders));
      visit_posts(leg, plan.kept.back(), measure_into(values));
    }
    if (const Overlaps overlaps = overlaps_of(along);
        rows_are_cheaper(plan, overlaps, along.size())) {
      const auto row = [&](std::size_t index) {
        return row_of(plan, index, overlaps, along.size());
      };
      auto next = derivatives.begin();
      for (const auto& each : spread(route.rows, row, evolution_.overlap())) {
        next = std::ranges::copy(each, next).out;
      }
      return;
    }
    const auto column = [&](std::size_t k) { return columns_of(plan, {&along[k], 1}, {}); };
    evolution_.spread_columns(along.size(), column, derivatives);
  }

  void gradient(const Route& route, std::span<double> values,
                const std::function<std::vector<double>()>& weigh,
                std::span<double> gradient) const override {
    const auto legs = recurrence_.legs_of(route, negligible_in_values);
    Series series = walk(route, legs, measure_into(values));
    const std::vector<double> weights = weigh();
    std::vector<Direction> each_term(gradient.size());
    for (std::size_t k = 0; k < gradient.size(); ++k) each_term[k].components = {{k, 1}};
    const Overlaps overlaps = overlaps_of(each_term);
    const auto short_legs = recurrence_.legs_of(route, negligible_in_derivatives);
    Ket later_pull;
    for (std::size_t index = legs.size(); index-- > 0;) {
      const Leg& leg = legs[index];
      if (index + 1 < legs.size()) series = replay(route, leg, index == 0, std::move(series));
      std::vector<Recurrence::Pull> pulls;
      for (std::size_t i = 0; i < leg.posts.size(); ++i) {
        Ket& ket = series.sums[i];
        ket = leg.posts[i].meter->weighted(ket, leg.posts[i].rows_of(std::span(weights)));
        recurrence_.frame().enter(ket);
        pulls.push_back({&ket, short_legs[index].weights[i]});
      }
      if (!later_pull.empty()) add(space_, std::exchange(later_pull, Ket()), series.sums.back());
      later_pull = recurrence_.pull_back(leg, pulls, series, {overlaps, gradient});
    }
  }

 private:
  using Visit = std::function<void(const Checkpost&, const Ket&)>;

  /// What the rows or columns of one run's Jacobian share.
  struct Plan {
    const Route& route;
    std::vector<Leg> legs;
    std::vector<Leg> short_legs;  ///< the same, with the orders that a derivative needs
    /// Every order of every leg, if there is room. Tasks only read it.
    mutable std::vector<Series> kept;
  };

  static Visit measure_into(std::span<double> values) {
    return [values](const Checkpost& post, const Ket& ket) {
      post.meter->measure(ket, ket, 1, post.rows_of(values));
    };
  }

  static void visit_posts(const Leg& leg, const Series& series, const Visit& visit) {
    for (std::size_t i = 0; i < leg.posts.size(); ++i) visit(leg.posts[i], series.sums[i]);
  }

  /// Gives up the kets of a series, but for the one at the end of its leg.
  static Ket end_of(Series& series) { return std::move(std::exchange(series, {}).sums.back()); }

  Ket start_of(const Route& route) const {
    Ket ket(space_);
    ket.set(*route.state);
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

  /// Visits the ket at each post, and returns the series of the last leg.
  Series walk(const Route& route, const std::vector<Leg>& legs, const Visit& visit) const {
    Series series;
    for (const Leg& leg : legs) {
      series = recurrence_.run(leg, series.sums.empty() ? start_of(route) : end_of(series));
      visit_posts(leg, series, visit);
    }
    return series;
  }

  /// Runs a leg again, given the series of the next one, rewound to its start.
  Series replay(const Route& route, const Leg& leg, bool is_first, Series next) const {
    Ket end = std::move(std::exchange(next, {}).at(0));
    if (is_first) {
      end.set(*route.state);
      return recurrence_.run(leg, std::move(end));
    }
    recurrence_.frame().leave(end);
    next = recurrence_.run(recurrence_.reversed(leg, negligible_in_values), std::move(end));
    return recurrence_.run(leg, end_of(next));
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

  bool can_keep(const std::vector<Leg>& legs) const {
    std::size_t kets = 0;
    for (const Leg& leg : legs) kets += leg.orders + leg.posts.size();
    // Runs that go side by side each keep their own.
    const double room = evolution_.overlap() == Overlap::together ? 0x1p27 : 0x1.4p30;
    return static_cast<double>(kets * space_.ket_bytes()) <=
           std::min(room, runtime::memory_limit() / 4);
  }

  /// A column takes a recurrence through all times; a row one back from its own time, and the
  /// overlaps with every direction.
  bool rows_are_cheaper(const Plan& plan, const Overlaps& overlaps, std::size_t columns) const {
    std::size_t column_orders = 0;
    std::size_t row_orders = 0;
    for (const Leg& leg : plan.short_legs) {
      for (std::size_t i = 0; i < leg.posts.size(); ++i) {
        row_orders += leg.posts[i].meter->rows() * (column_orders + leg.weights[i].size());
      }
      column_orders += leg.orders;
    }
    const double step = pass_cost(recurrence_.flips());
    return static_cast<double>(row_orders) * (step + 1.3 * pass_cost(overlaps.flips())) <
           static_cast<double>(columns * column_orders) * (step + 3);
  }

  /// One row of the Jacobian, by the adjoint of the kept recurrences.
  std::vector<double> row_of(const Plan& plan, std::size_t row, const Overlaps& overlaps,
                             std::size_t columns) const {
    const auto& posts = plan.route.posts;
    const auto post = std::ranges::upper_bound(posts, row, {}, &Checkpost::first_row) - 1;
    const std::size_t times_a_leg = Recurrence::times_a_leg(space_.qubits());
    const std::size_t last_leg = static_cast<std::size_t>(post - posts.begin()) / times_a_leg;
    const std::size_t place = static_cast<std::size_t>(post - posts.begin()) % times_a_leg;
    std::vector<double> weights(post->meter->rows());
    weights[row - post->first_row] = 1;
    Ket ket = post->meter->weighted(plan.kept[last_leg].sums[place], weights);
    recurrence_.frame().enter(ket);
    std::vector<double> slopes(columns);
    for (std::size_t index = last_leg + 1; index-- > 0;) {
      const Leg& leg = plan.short_legs[index];
      const Recurrence::Pull pull{&ket,
                                  index == last_leg ? leg.weights[place] : leg.weights.back()};
      ket = recurrence_.pull_back(leg, {&pull, 1}, plan.kept[index], {overlaps, slopes});
    }
    return slopes;
  }

  /// Columns of the Jacobian, one after the other, by δT_k+1 = 2 H' δT_k - δT_k-1 + 2 δH' T_k.
  /// If the T_k are not kept, it computes them alongside, and writes the values too.
  std::vector<double> columns_of(const Plan& plan, std::span<const Direction> group,
                                 std::span<double> values) const {
    const std::size_t rows = plan.route.rows;
    std::vector<double> columns(group.size() * rows);
    std::vector<Compiled> changes;
    changes.reserve(group.size());
    for (const Direction& direction : group)
      changes.emplace_back(space_, terms_of(direction), false);
    std::vector<Series> tangents(group.size());
    Series own;
    for (std::size_t index = 0; index < plan.legs.size(); ++index) {
      const Leg& leg = plan.short_legs[index];
      if (plan.kept.empty()) {
        own = recurrence_.begin(leg, index == 0 ? start_of(plan.route) : end_of(own));
      }
      for (Series& tangent : tangents) {
        tangent = recurrence_.begin(leg, index == 0 ? zero() : end_of(tangent));
      }
      const Series& base = plan.kept.empty() ? own : plan.kept[index];
      for (const kernels::Planes planes : leg.parts) {
        for (std::size_t order = 1; order < plan.legs[index].orders; ++order) {
          for (std::size_t k = 0; k < group.size() && order < leg.orders; ++k) {
            const kernels::Product source{&changes[k].op, base.at(order - 1).data()};
            recurrence_.advance(leg, planes, order, tangents[k], &source);
          }
          if (plan.kept.empty()) recurrence_.advance(plan.legs[index], planes, order, own);
        }
      }
      if (plan.kept.empty()) {
        recurrence_.finish(own);
        visit_posts(leg, own, measure_into(values));
      }
      for (std::size_t k = 0; k < group.size(); ++k) {
        recurrence_.finish(tangents[k]);
        for (std::size_t i = 0; i < leg.posts.size(); ++i) {
          leg.posts[i].meter->measure(base.sums[i], tangents[k].sums[i], 2,
                                      leg.posts[i].rows_of(std::span(columns).subspan(k * rows)));
        }
      }
    }
    return columns;
  }

  /// As many directions as the memory holds share one run of the recurrence.
  void differentiate_in_groups(const Plan& plan, const std::vector<Direction>& along,
                               std::span<double> values, std::span<double> derivatives) const {
    const auto ket = static_cast<double>(space_.ket_bytes());
    // Up to 20 qubits the kets stay within 1 GiB, and up to 24 within 5 GiB.
    const double room =
        evolution_.overlap() == Overlap::together ? 0x1p26 : std::clamp(20 * ket, 0x1p30, 0x1.4p32);
    const auto kets_each = static_cast<double>(plan.legs[0].posts.size() + 2);
    const double fitting = (std::min(room, runtime::memory_limit() / 2) / ket - 4) / kets_each - 1;
    const auto size = static_cast<std::size_t>(std::clamp(fitting, 1.0, 7.0));
    const std::size_t rows = plan.route.rows;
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

class ChebyshevEvolution final : public KetEvolution {
 public:
  using KetEvolution::KetEvolution;

  Cost cost(std::size_t parameters) const override {
    Cost cost{0, 0, parameters};
    for (const Route& route : routes()) {
      const double legs = static_cast<double>(route.posts.size()) /
                          static_cast<double>(Recurrence::times_a_leg(space().qubits()));
      const double seconds = (nominal_order + 20 * legs) * pass_seconds();
      const double recurrences =
          std::min(1.1 * static_cast<double>(parameters), 1.8 * static_cast<double>(route.rows));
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
