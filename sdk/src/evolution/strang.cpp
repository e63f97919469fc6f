// Strang splitting: the walk of a ket through the circuit, with its tangent or its adjoint.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "evolution/strang_circuit.hpp"

namespace takens {
namespace {

using kernels::Ket;
using kernels::Sense;

constexpr double most_steps = 1e7;

class Strang final : public Propagator {
 public:
  Strang(const KetEvolution& evolution, const Evolution::At& at, double step)
      : evolution_(evolution),
        space_(evolution.space()),
        at_(at),
        step_(step),
        circuit_(evolution, at.coefficients, step) {}

  void predict(const Route& route, std::span<double> values) const override {
    walk(route, nullptr, [&](const Checkpost& post, const Pair& pair) {
      post.meter->measure(pair.ket, pair.ket, 1, post.rows_of(values));
    });
  }

  void differentiate(const Route& route, const std::vector<Direction>& along,
                     std::span<double> values, std::span<double> derivatives) const override {
    predict(route, values);
    const auto column = [&](std::size_t k) {
      std::vector<double> slopes(route.rows);
      walk(route, &along[k], [&](const Checkpost& post, const Pair& pair) {
        post.meter->measure(pair.ket, pair.partner, 2, post.rows_of(std::span(slopes)));
      });
      return slopes;
    };
    evolution_.spread_columns(along.size(), column, derivatives);
  }

  void time_derivative(const Route& route, std::span<double> rates) const override {
    Pair trunk = start_of(route, false);
    for (std::size_t i = 0; i < route.posts.size(); ++i) {
      forward(whole_steps(route, i), trunk, {});
      Pair branch = copy_of(trunk);
      branch.partner = Ket(space_);
      branch.partner.set_zero();
      // Only the last, shorter step grows with the time, even if its length is 0.
      const Stretch last{1, last_step(route, i).step};
      forward(last, branch, [&](std::size_t layer) { return circuit_.lengthening(last, layer); });
      route.posts[i].meter->measure(branch.ket, branch.partner, 2, route.posts[i].rows_of(rates));
    }
  }

  void gradient(const Route& route, std::span<double> values,
                const std::function<std::vector<double>()>& weigh,
                std::span<double> gradient) const override {
    Pair trunk = walk(route, nullptr, [&](const Checkpost& post, const Pair& pair) {
      post.meter->measure(pair.ket, pair.ket, 1, post.rows_of(values));
    });
    const std::vector<double> weights = weigh();
    for (std::size_t i = route.posts.size(); i-- > 0;) {
      const Checkpost& post = route.posts[i];
      const Stretch last = last_step(route, i);
      Pair branch;
      if (last.count > 0) {
        branch.ket = Ket(space_);
        branch.ket.set(trunk.ket);
        forward(last, branch, {});
      }
      branch.partner = post.meter->weighted(last.count > 0 ? branch.ket : trunk.ket,
                                            post.rows_of(std::span(weights)));
      backward(last, branch, gradient, false);
      if (trunk.partner.empty()) {
        trunk.partner = std::move(branch.partner);
      } else {
        add(space_, branch.partner, trunk.partner);
      }
      backward(whole_steps(route, i), trunk, gradient, i == 0);
    }
  }

 private:
  /// A ket, and its tangent or adjoint if it has one.
  struct Pair {
    Ket ket;
    Ket partner;
  };
  /// The terms -i G that the tangent gains after a layer.
  using Source = std::function<std::vector<kernels::RealTerm>(std::size_t layer)>;

  std::size_t steps_until(const Checkpost& post) const {
    return static_cast<std::size_t>(std::max(0.0, (post.time + at_.time_offset) / step_ + 1e-9));
  }
  Stretch whole_steps(const Route& route, std::size_t i) const {
    return {steps_until(route.posts[i]) - (i == 0 ? 0 : steps_until(route.posts[i - 1])), step_};
  }
  Stretch last_step(const Route& route, std::size_t i) const {
    const Checkpost& post = route.posts[i];
    const double rest =
        post.time + at_.time_offset - static_cast<double>(steps_until(post)) * step_;
    return std::abs(rest) < 1e-13 * step_ ? Stretch{} : Stretch{1, rest};
  }

  void apply(const Stretch& stretch, std::size_t i, Sense sense, Pair& pair) const {
    throw_if_stopped();
    const auto layer = circuit_.layer(stretch, i);
    layer->apply(pair.ket, sense);
    if (!pair.partner.empty()) layer->apply(pair.partner, sense);
  }

  void forward(const Stretch& stretch, Pair& pair, const Source& source) const {
    for (std::size_t i = 0; stretch.count > 0 && i <= stretch.count + 1; ++i) {
      apply(stretch, i, Sense::forward, pair);
      if (source && i <= stretch.count) {
        add_applied(space_, make_operator(space_, source(i)), pair.ket, pair.partner);
      }
    }
  }

  /// Undoes a stretch on a ket and its adjoint, and collects the gradient on the way. The first
  /// stretch of a run needn't be undone to the end.
  void backward(const Stretch& stretch, Pair& pair, std::span<double> gradient,
                bool is_first) const {
    if (stretch.count == 0) return;
    for (std::size_t i = stretch.count + 1; i-- > 0;) {
      apply(stretch, i + 1, Sense::backward, pair);
      circuit_.slopes(stretch, i)->add(space_, pair.partner, pair.ket, 2, gradient);
    }
    if (!is_first) apply(stretch, 0, Sense::backward, pair);
  }

  Pair start_of(const Route& route, bool with_tangent) const {
    Pair pair{Ket(space_), with_tangent ? Ket(space_) : Ket()};
    pair.ket.set(*route.state);
    if (with_tangent) pair.partner.set_zero();
    return pair;
  }

  Pair copy_of(const Pair& pair) const {
    Pair copy{Ket(space_), pair.partner.empty() ? Ket() : Ket(space_)};
    copy.ket.set(pair.ket);
    if (!pair.partner.empty()) copy.partner.set(pair.partner);
    return copy;
  }

  /// Visits the ket at each post, with its tangent if there is a direction. Returns them as they
  /// are after the last whole step.
  template <class Visit>
  Pair walk(const Route& route, const Direction* direction, const Visit& visit) const {
    const auto run = [&](const Stretch& stretch, Pair& pair) {
      const Source source = [&](std::size_t i) { return circuit_.change(stretch, i, *direction); };
      forward(stretch, pair, direction != nullptr ? source : Source());
    };
    Pair trunk = start_of(route, direction != nullptr);
    for (std::size_t i = 0; i < route.posts.size(); ++i) {
      run(whole_steps(route, i), trunk);
      const Stretch last = last_step(route, i);
      Pair branch = last.count > 0 ? copy_of(trunk) : Pair{};
      run(last, branch);
      visit(route.posts[i], last.count > 0 ? branch : trunk);
    }
    return trunk;
  }

  const KetEvolution& evolution_;
  kernels::Space& space_;
  Evolution::At at_;
  double step_;
  StrangCircuit circuit_;
};

class StrangEvolution final : public KetEvolution {
 public:
  StrangEvolution(const std::vector<PauliString>& terms, const Experiment& experiment, double step)
      : KetEvolution(terms, experiment), step_(step) {}

  Cost cost(std::size_t parameters) const override {
    double layers = 0;
    for (const Route& route : routes()) {
      layers += latest(0) / step_ + 2 * static_cast<double>(route.posts.size());
    }
    const double predict = 1e-5 + 1.2 * layers * pass_seconds();
    return {predict, predict * (1 + 2 * static_cast<double>(parameters)), parameters};
  }

 private:
  std::unique_ptr<Propagator> bind(const At& at) const override {
    if (latest(at.time_offset) / step_ > most_steps) return nullptr;
    return std::make_unique<Strang>(*this, at, step_);
  }

  double step_;
};

}  // namespace

std::unique_ptr<Evolution> Evolution::strang(const std::vector<PauliString>& terms,
                                             const Experiment& experiment, double step) {
  for (const PauliString& term : terms) {
    if (term.weight() != 1 && (term.weight() != 2 || !term.is_diagonal())) {
      throw InputError(fmt::format("Strang splitting takes one-qubit and ZZ terms only, not {}",
                                   sparse_label(term)));
    }
  }
  auto evolution = std::make_unique<StrangEvolution>(terms, experiment, step);
  if (step <= 0 || evolution->latest(0) / step > most_steps) {
    throw InputError(fmt::format("a step of {} is too short for times up to {}: at most {} steps",
                                 step, evolution->latest(0), most_steps));
  }
  return evolution;
}

}  // namespace takens
