// Each qubit starts turned from its intended state, as after a pulse that is a little off.
#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "forward/jacobian_rows.hpp"
#include "forward/mixture_link.hpp"
#include "forward/rotation.hpp"
#include "forward/stage.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

constexpr std::string_view all_axes = "xyz";

/// One fitted rotation.
struct Turn {
  std::size_t qubit = 0;
  std::size_t axis = 0;  ///< into all_axes
};

/// Each turn triples the states of a mixture. With more than this, it is cheaper to prepare anew.
constexpr std::size_t most_mixed_turns = 2;

State turned(const State& state, Turn turn, double angle) {
  std::array<double, 3> about{};
  about.at(turn.axis) = angle;
  return rotated(state, turn.qubit, about);
}

/// A prediction is a + b cos θ + c sin θ in each angle, so three angles give it at all others.
Mixture mixture_of(std::span<const Turn> turns) {
  static constexpr double third = 2 * std::numbers::pi / 3;
  return {.factors = turns.size(),
          .options = 3,
          .change =
              [turns](const State& state, std::size_t turn, std::size_t option) {
                return turned(state, turns[turn], third * static_cast<double>(option));
              },
          .weight =
              [](std::size_t option, double angle) {
                const double apart = angle - third * static_cast<double>(option);
                return std::pair((1 + 2 * std::cos(apart)) / 3, -2 * std::sin(apart) / 3);
              }};
}

/// What a prediction costs, and whether the model can make it, may depend on the states.
Request turned_somehow(Request request, std::span<const Turn> turns) {
  constexpr double generic_angle = 0.1;
  for (Run& run : request.runs) {
    for (const Turn turn : turns) run.state = turned(run.state, turn, generic_angle);
  }
  return request;
}

/// A predictor is tied to its states, so this link prepares a new one for each set of angles.
class PrepRotationLink final : public StageLink {
 public:
  PrepRotationLink(Request wanted, const PrepareInner& prepare, std::span<const Turn> turns)
      : StageLink(prepare(turned_somehow(wanted, turns)), turns.size()),
        wanted_(std::move(wanted)),
        prepare_(prepare),
        turns_(turns) {}

  void predict(const Point& point, std::span<double> values) const override {
    link_at(own_part(point))->predict(inner_part(point), values);
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    const Jacobian jacobian = link_at(own_part(point))->differentiate(inner_part(point), values);
    std::vector<std::vector<double>> columns;
    columns.reserve(turns_.size());
    for (std::size_t k = 0; k < turns_.size(); ++k) columns.push_back(derivative(point, k));
    return with_columns(jacobian, columns);
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    link_at(own_part(point))
        ->gradient(inner_part(point), weigh, values, gradient.first(gradient.size() - unknowns()));
    const std::vector<double> weights = weights_of(weigh, values);
    for (std::size_t k = 0; k < turns_.size(); ++k) {
      gradient.last(unknowns())[k] =
          std::inner_product(weights.begin(), weights.end(), derivative(point, k).begin(), 0.0);
    }
  }

  void time_derivative(const Point& point, std::span<double> rates) const override {
    link_at(own_part(point))->time_derivative(inner_part(point), rates);
  }

  double approximation_error(const Point& point) const override {
    return link_at(own_part(point))->approximation_error(inner_part(point));
  }

 private:
  void add_runs(std::span<const double> angles, Request& request) const {
    for (std::size_t run = 0; run < wanted_.runs.size(); ++run) {
      request.add(wanted_.runs[run], wanted_.condition(run));
      State& state = request.runs.back().state;
      for (std::size_t k = 0; k < turns_.size(); ++k) state = turned(state, turns_[k], angles[k]);
    }
  }

  std::unique_ptr<Link> link_at(std::span<const double> angles) const {
    Request request = wanted_.without_runs();
    add_runs(angles, request);
    return prepare_(std::move(request));
  }

  /// A prediction is a + b cos θ + c sin θ in each angle, so half the difference between θ + π/2
  /// and θ - π/2 is its exact derivative: Mitarai et al., Phys. Rev. A 98, 032309 (2018).
  std::vector<double> derivative(const Point& point, std::size_t turn) const {
    Request both = wanted_.without_runs();
    for (const double shift : {std::numbers::pi / 2, -std::numbers::pi / 2}) {
      std::vector<double> angles(own_part(point).begin(), own_part(point).end());
      angles[turn] += shift;
      add_runs(angles, both);
    }
    std::vector<double> values(2 * rows());
    prepare_(std::move(both))->predict(inner_part(point), values);
    for (std::size_t row = 0; row < rows(); ++row)
      values[row] = (values[row] - values[rows() + row]) / 2;
    values.resize(rows());
    return values;
  }

  Request wanted_;
  PrepareInner prepare_;
  std::span<const Turn> turns_;
};

/// The rotations are applied in the order x, y, z.
class PrepRotationStage final : public Stage {
 public:
  PrepRotationStage(std::size_t qubits, const std::string& axes) : qubits_(qubits) {
    const std::string letters = text::lower(axes);
    if (letters.find_first_not_of(all_axes) != std::string::npos) {
      throw InputError(fmt::format("{} takes any of the axes x, y and z, such as z or xy; not {}",
                                   option_text("prep-rotation"), text::quote(axes)));
    }
    for (std::size_t axis = 0; axis < all_axes.size(); ++axis) {
      if (letters.find(all_axes[axis]) == std::string::npos) continue;
      axes_ += all_axes[axis];
      for (std::size_t qubit = 0; qubit < qubits; ++qubit) turns_.push_back({qubit, axis});
    }
  }

  std::string name() const override { return "prep_rotation"; }
  std::string setting() const override { return axes_.empty() ? "none" : axes_; }
  bool is_active() const override { return !axes_.empty(); }

  std::vector<Unknown> unknowns(const TimeScale& /*times*/) const override {
    std::vector<Unknown> unknowns;
    unknowns.reserve(turns_.size());
    for (const Turn turn : turns_) {
      unknowns.push_back({.name = name_of(turn),
                          .scale = correction_scale,
                          .kind = Unknown::Kind::angle,
                          .period = 2 * std::numbers::pi,
                          .family = turn.qubit});
    }
    return unknowns;
  }

  std::unique_ptr<Link> prepare(Request wanted, const PrepareInner& inner) const override {
    if (turns_.size() <= most_mixed_turns)
      return link_to_mixture(wanted, inner, mixture_of(turns_));
    return std::make_unique<PrepRotationLink>(std::move(wanted), inner, turns_);
  }

  /// Two for each angle, and about as much again to prepare them. A sparse model of many qubits
  /// takes longer to prepare than to predict.
  std::size_t predictions_per_jacobian() const override {
    constexpr std::size_t most_qubits_quick_to_prepare = 8;
    const std::size_t each = qubits_ <= most_qubits_quick_to_prepare ? 4 : 8;
    return turns_.size() <= most_mixed_turns ? 0 : each * turns_.size();
  }

  bool is_slow() const override { return true; }

  std::optional<Enlargement> enlarged(Apparatus apparatus,
                                      const std::vector<std::string>& needed) const override {
    const auto is_needed = [&](std::size_t axis) {
      for (std::size_t qubit = 0; qubit < qubits_; ++qubit) {
        if (std::ranges::count(needed, name_of({qubit, axis})) > 0) return true;
      }
      return needed.empty() || axes_.find(all_axes[axis]) != std::string::npos;
    };
    std::string axes;
    for (std::size_t axis = 0; axis < all_axes.size(); ++axis) {
      if (is_needed(axis)) axes += all_axes[axis];
    }
    if (axes == axes_) return std::nullopt;
    apparatus.prep_rotation = axes;
    return Enlargement{std::move(apparatus), "Fit a rotation of the prepared states, with " +
                                                 option_text("prep-rotation", axes)};
  }

 private:
  static std::string name_of(Turn turn) {
    return fmt::format("prep_rotation_{}[{}]", all_axes[turn.axis], turn.qubit);
  }

  std::size_t qubits_;
  std::string axes_;
  std::vector<Turn> turns_;
};

}  // namespace

std::unique_ptr<Stage> prep_rotation_stage(const Dataset& data, const Apparatus& apparatus) {
  return std::make_unique<PrepRotationStage>(data.notation.qubits, apparatus.prep_rotation);
}

}  // namespace takens
