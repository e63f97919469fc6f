#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "conservation.hpp"
#include "predictor.hpp"
#include "propagator.hpp"
#include "shots.hpp"
#include "takens/model_extensions.hpp"
#include "takens/text.hpp"
#include "takens/wrapper_model.hpp"

namespace takens::sector {
namespace {

/// The host holds a value for every outcome of a basis, so it reduces wider ones to marginals.
constexpr std::size_t widest_listed_basis = 20;

class Sector final : public WrapperModel, public Shortcut, public Sampling {
 public:
  static Declaration declare() {
    return {
        .name = "sector",
        .summary = "a few excitations on any number of qubits, evolved exactly",
        .details =
            "The inner model must conserve the number of qubits in the state 1, as XY, XXZ and "
            "Heisenberg couplings and Z fields do. Only the basis states with the numbers that an "
            "initial state has are evolved: 630 for two excitations on 36 qubits. A fit, "
            "simulation or design uses this model unasked, with `use=cheaper`, where it applies.",
        .options = {Option::plugin("inner", Kind::model, "a model that conserves excitations")
                        .or_else("pauli"),
                    Option::choice("use", {"always", "cheaper"},
                                   "cheaper leaves states of many sectors to the inner model")
                        .or_else("always")},
        .examples = {{"inner=xy,inner.lattice=2x2,inner.couplings=each,inner.fields=each", 4},
                     {"inner=pauli,inner.file=ansatz.csv",
                      3,
                      {{"ansatz.csv",
                        "parameter,pauli,weight\nJ,XXI,1\nJ,YYI,1\nJ,ZZI,1\n"
                        "D,IXY,1\nD,IYX,-1\nh,IIZ,1\n"}}}}};
  }

  Sector(const Options& options, const Context& context)
      : WrapperModel(context.create<Model>(options.plugin("inner")), Uses::hamiltonian, context),
        is_optional_(options.text("use") == "cheaper"),
        system_{*this, {context.qubits(), terms()}, find_leak(*this, context.trial_terms())} {
    // A simulation gives XX and YY a parameter each, and only their values must agree.
    if (system_.leak && !is_optional_ && context.given_terms().empty()) refuse_leak(*system_.leak);
  }

  std::unique_ptr<Predictor> prepare(const Experiment& experiment) const override {
    const auto is_cheaper = [&](const Run& run) { return saves_work(run.state); };
    if (is_optional_ && !std::ranges::all_of(experiment.runs, is_cheaper))
      return inner().prepare(experiment);
    return make_predictor(system_, experiment);
  }

  ModelTraits traits() const override {
    // Unasked, it must not take away what the inner model could do.
    constexpr std::size_t most_qubits_of_state_vector = 24;
    if (is_optional_ && system_.terms.qubits() <= most_qubits_of_state_vector)
      return inner().traits();
    return {.widest_outcome = widest_listed_basis};
  }

  std::optional<std::string> obstacle(std::span<const State> states,
                                      const PauliSum* only) const override {
    if (auto leak = only != nullptr ? find_leak(*only) : system_.leak) return leak;
    for (const State& state : states) {
      if (!saves_work(state))
        return fmt::format("the state {} spans too many basis states", text::quote(state.name()));
    }
    return std::nullopt;
  }

  std::string description(std::span<const State> states) const override {
    double largest = 0;
    for (const State& state : states)
      largest = std::max(largest, dimension_of(numbers_of(state), system_.terms.qubits()));
    return fmt::format(
        "The number of excitations is conserved, so the model `sector` evolves only the basis "
        "states "
        "with the right number, exactly. No initial state needs more than {:.0f} of the 2^{}.",
        largest, system_.terms.qubits());
  }

  std::map<std::string, std::uint64_t> draw(std::span<const double> parameters, const State& state,
                                            double time, const PauliString& basis,
                                            std::uint64_t shots, Random& random) const override {
    const Terms& terms = system_.terms_for(state);
    const Hamiltonian hamiltonian(terms, system_.checked_coefficients(parameters));
    const auto propagator =
        cheaper_propagator(hamiltonian, {hamiltonian.radius * std::abs(time), 1, 1});
    if (propagator == nullptr) throw InputError("the coefficients or times are too large");
    std::vector<Amplitude> ket;
    propagator->evolve(
        terms.space.ket_of(state), {&time, 1}, {}, [&](std::size_t, std::size_t, const Kets& at) {
          for (std::size_t k = 0; k < terms.space.size(); ++k) {
            const auto ones = terms.space.ones(k);
            ket.push_back({{ones.begin(), ones.end()}, {at.real[k], at.imaginary[k]}});
          }
        });
    return draw_shots(ket, basis, shots, random);
  }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    if (wanted == Shortcut::name) return offer<Shortcut>(this, wanted, wanted_revision);
    if (wanted == Sampling::name) return offer<Sampling>(this, wanted, wanted_revision);
    return WrapperModel::extension(wanted, wanted_revision);
  }

 private:
  bool saves_work(const State& state) const {
    // The kernels for all 2^n amplitudes are about this much faster for each one, and store no
    // matrix. They do hold about this many bytes for each, and any machine has the second figure.
    constexpr double least_saving = 3;
    constexpr double bytes_per_amplitude = 200;
    constexpr double harmless_bytes = 0x1p29;
    const std::size_t qubits = system_.terms.qubits();
    const Numbers numbers = numbers_of(state);
    const double all = std::exp2(qubits);
    return least_saving * dimension_of(numbers, qubits) < all &&
           system_.terms.bytes(numbers) <= std::max(harmless_bytes, bytes_per_amplitude * all);
  }

  bool is_optional_;
  System system_;
};

}  // namespace
}  // namespace takens::sector

TAKENS_PLUGIN(takens::sector::Sector)
