// Each qubit starts in the opposite state with some probability, as a warm one does.
#include <fmt/format.h>

#include <algorithm>

#include <cmath>
#include "forward/mixture_link.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

/// Past one half, the opposite state would be the prepared one.
constexpr double largest_prep_error = 0.499;
/// Typical of today's devices, and clear of the bound at 0.
constexpr double initial_prep_error = 0.02;
/// Each qubit doubles the work. Up to the second number, every fit tests for this flaw.
constexpr std::size_t most_warm_qubits = 12;
constexpr std::size_t most_tested_warm_qubits = 5;

State with_opposite_site(const State& state, std::size_t qubit) {
  std::vector<Spinor> sites = state.sites();
  sites[qubit] = {-std::conj(sites[qubit][1]), std::conj(sites[qubit][0])};
  return State::from_sites(std::move(sites), state.name());
}

class PrepErrorStage final : public Stage {
 public:
  PrepErrorStage(const Dataset& data, const Apparatus& apparatus)
      : qubits_(data.notation.qubits),
        known_(apparatus.prep_error),
        is_fitted_(apparatus.fit_prep_error) {
    const auto entangled = std::ranges::find(data.states, false, &State::is_product);
    has_product_states_ = entangled == data.states.end();
    if (std::isnan(known_) || known_ < 0 || known_ > largest_prep_error) {
      throw InputError(fmt::format("{} is {}, but it is a probability from 0 to below 0.5",
                                   option_text("prep-error"), known_));
    }
    if (!is_fitted_ && known_ == 0) return;
    if (!has_product_states_) {
      throw InputError(fmt::format(
          "the state {} is entangled, so its qubits have no opposite states for {}. Make it "
          "from a product state, by the gates of a sequence",
          text::quote(entangled->name()), option_text("prep-error")));
    }
    if (qubits_ > most_warm_qubits) {
      throw InputError(fmt::format(
          "{} evolves 2^n states for each one, and takes up to {} qubits. At short times, {} "
          "has nearly the same effect",
          option_text("prep-error"), most_warm_qubits, option_text("readout")));
    }
  }

  std::string name() const override { return "prep_error"; }
  std::string setting() const override { return is_fitted_ ? "fit" : fmt::format("{}", known_); }
  bool is_active() const override { return is_fitted_ || known_ > 0; }

  std::vector<Unknown> unknowns(const TimeScale& /*times*/) const override {
    std::vector<Unknown> unknowns;
    for (std::size_t qubit = 0; qubit < qubits_ && is_fitted_; ++qubit) {
      unknowns.push_back({name_of(qubit), Estimate::Unit::probability, correction_scale, 0,
                          largest_prep_error, initial_prep_error});
    }
    return unknowns;
  }

  std::unique_ptr<Link> prepare(Request wanted, const PrepareInner& inner) const override {
    return link_to_mixture(
        wanted, inner,
        {.factors = qubits_,
         .options = 2,
         .change =
             [](const State& state, std::size_t qubit, std::size_t flips) {
               return flips == 0 ? state : with_opposite_site(state, qubit);
             },
         .weight = [](std::size_t flips,
                      double p) { return flips == 0 ? std::pair(1 - p, -1.0) : std::pair(p, 1.0); },
         .known = std::vector(is_fitted_ ? 0 : qubits_, known_)});
  }

  bool is_slow() const override { return true; }

  std::optional<Enlargement> enlarged(Apparatus apparatus,
                                      const std::vector<std::string>& /*needed*/) const override {
    if (is_fitted_ || !has_product_states_ || qubits_ > most_tested_warm_qubits)
      return std::nullopt;
    apparatus.fit_prep_error = true;
    Enlargement fitted{std::move(apparatus),
                       "Fit how often a qubit starts in the opposite state, with " +
                           option_text("prep-error", "fit")};
    for (std::size_t qubit = 0; qubit < qubits_; ++qubit) fitted.neutral[name_of(qubit)] = known_;
    return fitted;
  }

 private:
  static std::string name_of(std::size_t qubit) { return fmt::format("prep_error[{}]", qubit); }

  std::size_t qubits_;
  double known_;
  bool is_fitted_;
  bool has_product_states_ = true;
};

}  // namespace

std::unique_ptr<Stage> prep_error_stage(const Dataset& data, const Apparatus& apparatus) {
  return std::make_unique<PrepErrorStage>(data, apparatus);
}

}  // namespace takens
