// Matrix-free exp(-iHt): one Chebyshev recurrence serves several times.

#include <algorithm>
#include <cmath>

#include "evolution/chebyshev_series.hpp"
#include "evolution/ket_evolution.hpp"
#include "evolution/methods.hpp"

namespace takens {
namespace {

using kernels::Feed;
using kernels::Ket;
using kernels::Operator;
using kernels::Product;
using kernels::RealTerm;

/// Each time of a leg holds a ket of its own.
constexpr std::size_t times_a_leg = 4;
/// Past this many radians a matrix-free evolution would run for hours.
constexpr double longest_phase = 1e6;
/// The memory for keeping a recurrence, so that all directions can share it.
constexpr std::size_t memory_for_orders = std::size_t{96} << 20U;

/// Times that share one recurrence, which starts at the last time of the leg before.
struct Leg {
  std::span<const Checkpost> posts;
  double duration = 0;
  std::vector<std::vector<double>> weights;  ///< for each post
  std::size_t orders = 0;
};

/// A three-term recurrence, and the sums that it builds.
struct Series {
  Ket even;  ///< the latest even order; order 0 at first
  Ket odd;
  std::vector<Ket> sums;

  Ket& at(std::size_t order) { return order % 2 == 0 ? even : odd; }
};

/// A sum of real terms, whose diagonal ones collapse into one vector if they are many.
struct Compiled {
  Operator op;
  Ket diagonal;
  kernels::Interval range;

  Compiled(kernels::Space& space, std::vector<RealTerm> terms, bool always_collapse) {
    const auto flips = std::ranges::stable_partition(terms, [](RealTerm t) { return t.x == 0; });
    const std::span<const RealTerm> diagonals(terms.begin(), flips.begin());
    if (diagonals.empty() || (!always_collapse && diagonals.size() <= 3)) {
      op = kernels::make_operator(terms);
      return;
    }
    diagonal = Ket(space);
    range = make_diagonal(space, diagonals, diagonal);
    op = kernels::make_operator({flips.begin(), flips.end()});
    op.diagonal = diagonal.data();
  }
};

class Chebyshev final : public Propagator {
 public:
  Chebyshev(const KetEvolution& evolution, const Evolution::At& at)
      : evolution_(evolution),
        space_(evolution.space()),
        offset_(at.time_offset),
        hamiltonian_(space_, terms_of(at.coefficients), true) {
    const double whole = norm_bound(evolution.strings(), at.coefficients, false);
    const double flips = norm_bound(evolution.strings(), at.coefficients, true);
    const double lowest = std::max(-whole, hamiltonian_.range.lowest - flips);
    const double highest = std::min(whole, hamiltonian_.range.highest + flips);
    const double latest = evolution.latest(offset_);
    centre_ = (lowest + highest) / 2;
    // The floor keeps the derivatives accurate at H = 0.
    radius_ = std::max((highest - lowest) / 2 * (1 + 1e-12), latest > 0 ? 0.5 / latest : 1);
    computable_ = radius_ * latest < longest_phase;
  }

  bool computable() const { return computable_; }

  void predict(const Route& route, std::span<double> values) const override {
    walk(route, legs_of(route), nullptr, [&](const Checkpost& post, const Ket& ket) {
      post.meter->measure(ket, ket, 1, post.rows_of(values));
    });
  }

  void time_derivative(const Route& route, std::span<double> rates) const override {
    walk(route, legs_of(route), nullptr, [&](const Checkpost& post, const Ket& ket) {
      Ket pushed(space_);
      Ket velocity(space_);
      apply(space_, hamiltonian_.op, ket, pushed);
      const Feed turned{pushed.data(), 1, true};
      combine(space_, 1, {}, {&turned, 1}, velocity);
      post.meter->measure(ket, velocity, 2, post.rows_of(rates));
    });
  }

  std::vector<std::vector<double>> differentiate(const Route& route,
                                                 const std::vector<Direction>& along,
                                                 std::span<double> values) const override {
    const auto legs = legs_of(route);
    std::size_t kets = route.posts.size();
    for (const Leg& leg : legs) kets += leg.orders;
    const bool keep = kets * space_.ket_bytes() <= memory_for_orders;
    Kept kept;
    walk(route, legs, keep ? &kept.orders : nullptr, [&](const Checkpost& post, const Ket& ket) {
      post.meter->measure(ket, ket, 1, post.rows_of(values));
      if (keep) kept.states.emplace_back(space_).set(ket);
    });
    const auto column = [&](std::size_t k) {
      return sensitivity(route, legs, along[k], keep ? &kept : nullptr);
    };
    return spread(along.size(), column, evolution_.overlap());
  }

  void gradient(const Route& route, std::span<double> values,
                const std::function<std::vector<double>()>& weigh,
                std::span<double> gradient) const override {
    const auto legs = legs_of(route);
    Series series = walk(route, legs, nullptr, [&](const Checkpost& post, const Ket& ket) {
      post.meter->measure(ket, ket, 1, post.rows_of(values));
    });
    const std::vector<double> weights = weigh();
    const kernels::Overlaps overlaps(terms_of(std::vector<double>(gradient.size(), 1.0)));
    Ket pull;
    for (std::size_t index = legs.size(); index-- > 0;) {
      const Leg& leg = legs[index];
      if (index + 1 < legs.size()) replay(route, leg, index == 0, series);
      for (std::size_t i = 0; i < leg.posts.size(); ++i) {
        series.sums[i] =
            leg.posts[i].meter->weighted(series.sums[i], leg.posts[i].rows_of(std::span(weights)));
      }
      if (!pull.empty()) {
        const Feed both[] = {{series.sums.back().data(), 1}, {pull.data(), 1}};
        combine(space_, 1, {}, both, series.sums.back());
        pull = Ket();
      }
      pull = unwind(leg, series, overlaps, gradient);
    }
  }

 private:
  /// T_k(H) ψ for every order of every leg, and the ket at every post.
  struct Kept {
    std::vector<Ket> orders;
    std::vector<Ket> states;
  };

  std::vector<RealTerm> terms_of(std::span<const double> coefficients) const {
    std::vector<RealTerm> terms;
    for (std::size_t k = 0; k < coefficients.size(); ++k) {
      terms.push_back(real_term(space_, evolution_.strings()[k], coefficients[k]));
    }
    return terms;
  }

  std::vector<Leg> legs_of(const Route& route) const {
    std::vector<Leg> legs;
    double start = 0;
    for (std::size_t first = 0; first < route.posts.size(); first += times_a_leg) {
      Leg leg{
          std::span(route.posts).subspan(first, std::min(times_a_leg, route.posts.size() - first))};
      for (const Checkpost& post : leg.posts) {
        leg.duration = post.time + offset_ - start;
        leg.weights.push_back(chebyshev_weights(radius_ * leg.duration));
        leg.orders = std::max(leg.orders, leg.weights.back().size());
      }
      start = leg.posts.back().time + offset_;
      legs.push_back(std::move(leg));
    }
    return legs;
  }

  /// out = factor · (H' in + source / radius) - (subtract ? out : 0) + Σ extra,
  /// where H' = (H - centre) / radius has its spectrum in [-1, 1].
  void step(double factor, const Ket& in, bool subtract, Ket& out, const Product* source = nullptr,
            std::span<const Feed> extra = {}) const {
    throw_if_stopped();
    const Product products[] = {{&hamiltonian_.op, in.data()}, source ? *source : Product{}};
    Feed feeds[times_a_leg + 2];
    Feed* end = std::ranges::copy(extra, feeds).out;
    if (centre_ != 0) *end++ = {in.data(), -factor * centre_ / radius_};
    if (subtract) *end++ = {out.data(), -1};
    combine(space_, factor / radius_, {products, source ? 2U : 1U}, {feeds, end}, out);
  }

  /// Brings a series to this order, and adds each finished pair of orders to its sums.
  void advance(const Leg& leg, std::size_t order, Series& series,
               const Product* source = nullptr) const {
    step(order == 1 ? 1 : 2, series.at(order - 1), order > 1, series.at(order), source);
    if (order % 2 == 0) return;
    kernels::Accumulator sums[times_a_leg];
    std::size_t count = 0;
    for (std::size_t i = 0; i < leg.weights.size(); ++i) {
      const auto& weights = leg.weights[i];
      if (order < weights.size()) {
        sums[count++] = {&series.sums[i], weights[order - 1], weights[order]};
      }
    }
    accumulate(space_, series.even, series.odd, {sums, count}, order == 1);
  }

  /// Makes room for a leg, which starts where the series' last leg ended, if it had one.
  void begin(const Leg& leg, Series& series) const {
    if (!series.sums.empty()) series.even.swap(series.sums.back());
    series.sums.resize(leg.weights.size());
    for (Ket& sum : series.sums) {
      if (sum.empty()) sum = Ket(space_);
    }
  }

  void run(const Leg& leg, Series& series, std::vector<Ket>* orders = nullptr) const {
    begin(leg, series);
    for (std::size_t order = 1; order < leg.orders; ++order) {
      if (orders != nullptr) orders->emplace_back(space_).set(series.at(order - 1));
      advance(leg, order, series);
    }
  }

  Series start_of(const Route& route) const {
    Series series{Ket(space_), Ket(space_), {}};
    series.even.set(*route.state);
    return series;
  }

  /// Visits the ket at each post, and returns the series as the last leg left it.
  template <class Visit>
  Series walk(const Route& route, const std::vector<Leg>& legs, std::vector<Ket>* orders,
              const Visit& visit) const {
    Series series = start_of(route);
    for (const Leg& leg : legs) {
      run(leg, series, orders);
      for (std::size_t i = 0; i < leg.posts.size(); ++i) visit(leg.posts[i], series.sums[i]);
    }
    return series;
  }

  /// The derivative of the recurrence: δT_k+1 = 2 H' δT_k - δT_k-1 + 2 δH' T_k.
  /// Without `kept`, it computes the T_k again alongside.
  std::vector<double> sensitivity(const Route& route, const std::vector<Leg>& legs,
                                  const Direction& direction, const Kept* kept) const {
    std::vector<double> column(route.rows);
    if (direction.components.empty()) return column;
    std::vector<RealTerm> terms;
    for (const auto [term, weight] : direction.components) {
      terms.push_back(real_term(space_, evolution_.strings()[term], weight));
    }
    const Compiled change(space_, std::move(terms), false);
    Series base = kept != nullptr ? Series{} : start_of(route);
    Series tangent{Ket(space_), Ket(space_), {}};
    tangent.even.set_zero();
    std::size_t next_order = 0;
    std::size_t next_state = 0;
    for (const Leg& leg : legs) {
      begin(leg, tangent);
      if (kept == nullptr) begin(leg, base);
      for (std::size_t order = 1; order < leg.orders; ++order) {
        const Ket& before = kept != nullptr ? kept->orders[next_order++] : base.at(order - 1);
        const Product source{&change.op, before.data()};
        advance(leg, order, tangent, &source);
        if (kept == nullptr) advance(leg, order, base);
      }
      for (std::size_t i = 0; i < leg.posts.size(); ++i) {
        const Ket& ket = kept != nullptr ? kept->states[next_state++] : base.sums[i];
        leg.posts[i].meter->measure(ket, tangent.sums[i], 2,
                                    leg.posts[i].rows_of(std::span(column)));
      }
    }
    return column;
  }

  /// Given the ket at the end of a leg in series.even, runs that leg again.
  void replay(const Route& route, const Leg& leg, bool is_first, Series& series) const {
    series.sums.clear();
    if (is_first) {
      series.even.set(*route.state);
    } else {
      Leg back{{}, -leg.duration, {chebyshev_weights(-radius_ * leg.duration)}};
      back.orders = back.weights[0].size();
      run(back, series);
    }
    run(leg, series);
  }

  /// The adjoint of a leg, whose sums hold the pull of the loss on each post's ket. It runs the
  /// recurrence backwards beside Clenshaw's, so no order is stored, and leaves order 0 in the
  /// series. Returns the pull on the leg's first ket.
  Ket unwind(const Leg& leg, Series& series, const kernels::Overlaps& overlaps,
             std::span<double> gradient) const {
    Series adjoint{Ket(space_), Ket(space_), {}};
    adjoint.even.set_zero();
    adjoint.odd.set_zero();
    for (std::size_t order = leg.orders; order-- > 0;) {
      Feed pulls[times_a_leg];
      std::size_t count = 0;
      for (std::size_t i = 0; i < leg.weights.size(); ++i) {
        if (order >= leg.weights[i].size()) continue;
        const bool odd = order % 2 == 1;
        pulls[count++] = {series.sums[i].data(), (odd ? -1 : 1) * leg.weights[i][order], odd};
      }
      step(order == 0 ? 1 : 2, adjoint.at(order + 1), true, adjoint.at(order), nullptr,
           {pulls, count});
      if (order == 0) break;
      if (order + 1 < leg.orders) step(2, series.at(order), true, series.at(order - 1));
      overlaps.add(space_, adjoint.at(order), series.at(order - 1), (order == 1 ? 2 : 4) / radius_,
                   gradient);
    }
    return std::move(adjoint.even);
  }

  const KetEvolution& evolution_;
  kernels::Space& space_;
  double offset_;
  Compiled hamiltonian_;
  double centre_ = 0;
  double radius_ = 1;
  bool computable_ = false;
};

class ChebyshevEvolution final : public KetEvolution {
 public:
  using KetEvolution::KetEvolution;

  Cost cost(std::size_t parameters) const override {
    std::size_t posts = 0;
    for (const Route& route : routes()) posts = std::max(posts, route.posts.size());
    return cost_of_passes(nominal_order + 3 * static_cast<double>(posts), parameters);
  }

 private:
  std::unique_ptr<Propagator> bind(const At& at) const override {
    auto propagator = std::make_unique<Chebyshev>(*this, at);
    if (!propagator->computable()) return nullptr;
    return propagator;
  }
};

}  // namespace

std::unique_ptr<Evolution> chebyshev_evolution(const std::vector<PauliString>& terms,
                                               const Experiment& experiment) {
  return std::make_unique<ChebyshevEvolution>(terms, experiment);
}

}  // namespace takens
