// Strang splitting as a circuit. Each one-qubit gate is Rz · Ry · Rz, and its two Rz merge with the
// ZZ phases around it, so a step is one layer of phases and one of real rotations.

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "evolution/ket_evolution.hpp"
#include "kernels/layer.hpp"

namespace takens {
namespace {

using kernels::Ket;
using kernels::Layer;
using kernels::Sense;
using Vector3 = std::array<double, 3>;
using Matrix3 = std::array<Vector3, 3>;

constexpr double most_steps = 1e7;

Vector3 cross(const Vector3& a, const Vector3& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

double sinc(double x) { return x == 0 ? 1 : std::sin(x) / x; }

/// exp(-i time field·σ) = Rz(after) · turn · Rz(before), with Rz(a) = exp(-i a Z).
struct Gate {
  double before = 0;
  double after = 0;
  kernels::Turn turn;

  Gate(const Vector3& field, double time) {
    const double angle = std::hypot(field[0], field[1], field[2]) * time;
    const double reach = time * sinc(angle);
    const Complex stay(std::cos(angle), -reach * field[2]);
    const Complex flip(reach * field[1], -reach * field[0]);
    before = -(std::arg(stay) + std::arg(flip)) / 2;
    after = -(std::arg(stay) - std::arg(flip)) / 2;
    turn = {std::abs(stay), std::abs(flip)};
  }

  /// A vector of Pauli weights, as seen between the turn and Rz(after).
  Vector3 inside(const Vector3& v) const {
    const Complex turned = Complex(v[0], v[1]) * std::polar(1.0, -2 * after);
    return {turned.real(), turned.imag(), v[2]};
  }
};

/// For each axis a, the g with δU U† = -i g·σ when the field changes along a.
Matrix3 generators(const Vector3& field, double time) {
  const Vector3 w{2 * time * field[0], 2 * time * field[1], 2 * time * field[2]};
  const double angle = std::hypot(w[0], w[1], w[2]);
  const double first = sinc(angle / 2) * sinc(angle / 2) / 2;
  const double second =
      angle < 1e-2 ? 1.0 / 6 - angle * angle / 120 : (1 - sinc(angle)) / (angle * angle);
  Matrix3 result{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    Vector3 unit{};
    unit[axis] = 1;
    const Vector3 once = cross(w, unit);
    const Vector3 twice = cross(w, once);
    for (std::size_t i = 0; i < 3; ++i) {
      result[axis][i] = time * (unit[i] + first * once[i] + second * twice[i]);
    }
  }
  return result;
}

/// `count` steps of one length.
struct Stretch {
  std::size_t count = 0;
  double step = 0;

  /// Layer i has the ZZ phases of a step unless i = 0, and then the fields for this long. One more
  /// layer, count + 1, holds only the last Rz.
  double field_time(std::size_t i) const { return i == 0 || i == count ? step / 2 : step; }
};

class Strang final : public Propagator {
 public:
  Strang(const KetEvolution& evolution, const Evolution::At& at, double step)
      : evolution_(evolution),
        space_(evolution.space()),
        at_(at),
        step_(step),
        fields_(space_.bits()) {
    for (std::size_t k = 0; k < at.coefficients.size(); ++k) {
      if (!is_coupling(k)) fields_[bit_of(k)][axis_of(k)] += at.coefficients[k];
    }
  }

  void predict(const Route& route, std::span<double> values) const override {
    walk(route, nullptr, [&](const Checkpost& post, const Pair& pair) {
      post.meter->measure(pair.ket, pair.ket, 1, post.rows_of(values));
    });
  }

  std::vector<std::vector<double>> differentiate(const Route& route,
                                                 const std::vector<Direction>& along,
                                                 std::span<double> values) const override {
    predict(route, values);
    const auto column = [&](std::size_t k) {
      std::vector<double> derivatives(route.rows);
      walk(route, &along[k], [&](const Checkpost& post, const Pair& pair) {
        post.meter->measure(pair.ket, pair.partner, 2, post.rows_of(std::span(derivatives)));
      });
      return derivatives;
    };
    return spread(along.size(), column, evolution_.overlap());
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
      forward(last, branch, [&](std::size_t layer) { return lengthening(last, layer); });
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
      backward(last, branch, gradient);
      if (trunk.partner.empty()) {
        trunk.partner = std::move(branch.partner);
      } else {
        const kernels::Feed both[] = {{trunk.partner.data(), 1}, {branch.partner.data(), 1}};
        combine(space_, 1, {}, both, trunk.partner);
      }
      backward(whole_steps(route, i), trunk, gradient);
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

  PauliMasks string(std::size_t term) const { return evolution_.strings()[term]; }
  bool is_coupling(std::size_t term) const { return std::popcount(string(term).z) == 2; }
  std::size_t bit_of(std::size_t term) const {
    return std::countr_zero(string(term).x | string(term).z);
  }
  std::size_t axis_of(std::size_t term) const {
    return string(term).x == 0 ? 2 : string(term).z == 0 ? 0 : 1;
  }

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

  Layer layer_of(const Stretch& stretch, std::size_t i) const {
    Layer layer;
    for (const Vector3& field : fields_) {
      layer.fields.push_back(i > 0 ? Gate(field, stretch.field_time(i - 1)).after : 0);
      if (i > stretch.count) continue;
      const Gate gate(field, stretch.field_time(i));
      layer.fields.back() += gate.before;
      layer.turns.push_back(gate.turn);
    }
    for (std::size_t k = 0; k < at_.coefficients.size() && i > 0 && i <= stretch.count; ++k) {
      if (!is_coupling(k)) continue;
      layer.couplings.push_back({bit_of(k), std::size_t(std::bit_width(string(k).z)) - 1,
                                 stretch.step * at_.coefficients[k]});
    }
    return layer;
  }

  void apply(const Stretch& stretch, std::size_t i, Sense sense, Pair& pair) const {
    throw_if_stopped();
    const kernels::PreparedLayer prepared(space_, layer_of(stretch, i), sense);
    prepared.apply(pair.ket);
    if (!pair.partner.empty()) prepared.apply(pair.partner);
  }

  void add_one_qubit(std::size_t bit, const Vector3& weights,
                     std::vector<kernels::RealTerm>& terms) const {
    const std::uint64_t mask = std::uint64_t{1} << bit;
    const PauliMasks axes[] = {{mask, 0}, {mask, mask}, {0, mask}};
    for (std::size_t a = 0; a < 3; ++a)
      terms.push_back(real_term(space_, axes[a], weights[a], true));
  }

  /// How a change of one field term shows after layer i.
  Vector3 generator(const Stretch& stretch, std::size_t i, std::size_t term) const {
    const Vector3& field = fields_[bit_of(term)];
    const double time = stretch.field_time(i);
    return Gate(field, time).inside(generators(field, time)[axis_of(term)]);
  }

  std::vector<kernels::RealTerm> change(const Stretch& stretch, std::size_t i,
                                        const Direction& direction) const {
    std::vector<kernels::RealTerm> terms;
    for (const auto [term, weight] : direction.components) {
      if (!is_coupling(term)) {
        const Vector3 g = generator(stretch, i, term);
        add_one_qubit(bit_of(term), {weight * g[0], weight * g[1], weight * g[2]}, terms);
      } else if (i < stretch.count) {
        terms.push_back(real_term(space_, string(term), weight * stretch.step, true));
      }
    }
    return terms;
  }

  std::vector<kernels::RealTerm> lengthening(const Stretch& stretch, std::size_t i) const {
    std::vector<kernels::RealTerm> terms;
    for (std::size_t bit = 0; bit < space_.qubits(); ++bit) {
      const Vector3 g = Gate(fields_[bit], stretch.field_time(i)).inside(fields_[bit]);
      add_one_qubit(bit, {g[0] / 2, g[1] / 2, g[2] / 2}, terms);
    }
    for (std::size_t k = 0; k < at_.coefficients.size() && i == 0; ++k) {
      if (is_coupling(k)) terms.push_back(real_term(space_, string(k), at_.coefficients[k], true));
    }
    return terms;
  }

  void forward(const Stretch& stretch, Pair& pair, const Source& source) const {
    for (std::size_t i = 0; stretch.count > 0 && i <= stretch.count + 1; ++i) {
      apply(stretch, i, Sense::forward, pair);
      if (source && i <= stretch.count) {
        add_applied(space_, kernels::make_operator(source(i)), pair.ket, pair.partner);
      }
    }
  }

  /// Undoes a stretch on a ket and its adjoint, and collects the gradient on the way.
  void backward(const Stretch& stretch, Pair& pair, std::span<double> gradient) const {
    if (stretch.count == 0) return;
    std::vector<kernels::RealTerm> terms;
    for (std::size_t bit = 0; bit < space_.qubits(); ++bit) add_one_qubit(bit, {1, 1, 1}, terms);
    const std::size_t first_coupling = terms.size();
    for (std::size_t k = 0; k < gradient.size(); ++k) {
      if (is_coupling(k)) terms.push_back(real_term(space_, string(k), 1, true));
    }
    const kernels::Overlaps overlaps(terms);
    for (std::size_t i = stretch.count + 1; i-- > 0;) {
      apply(stretch, i + 1, Sense::backward, pair);
      std::vector<double> pulls(terms.size());
      overlaps.add(space_, pair.partner, pair.ket, 2, pulls);
      std::size_t coupling = first_coupling;
      for (std::size_t k = 0; k < gradient.size(); ++k) {
        if (is_coupling(k)) {
          gradient[k] += (i < stretch.count ? stretch.step : 0) * pulls[coupling++];
          continue;
        }
        const Vector3 g = generator(stretch, i, k);
        for (std::size_t a = 0; a < 3; ++a) gradient[k] += g[a] * pulls[3 * bit_of(k) + a];
      }
    }
    apply(stretch, 0, Sense::backward, pair);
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
      const Source source = [&](std::size_t i) { return change(stretch, i, *direction); };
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
  std::vector<Vector3> fields_;  ///< by bit
};

class StrangEvolution final : public KetEvolution {
 public:
  StrangEvolution(const std::vector<PauliString>& terms, const Experiment& experiment, double step)
      : KetEvolution(terms, experiment), step_(step) {}

  Cost cost(std::size_t parameters) const override {
    return cost_of_passes(8 + 2 * latest(0) / step_, parameters);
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
