#include "host/chosen_model.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "defaults.hpp"
#include "takens/model_extensions.hpp"

namespace takens {
namespace {

/// A smaller system is evolved about as fast as a whole.
constexpr std::size_t fewest_shortcut_qubits = 5;
/// So is one of up to this size if many gates flip its qubits, which may spread a state over all
/// sectors.
constexpr std::size_t most_flipped_qubits_as_a_whole = 16;

bool flips_prepared_qubits(const Apparatus& apparatus) {
  return apparatus.fit_prep_error || apparatus.prep_error > 0 ||
         apparatus.prep_rotation.find_first_of("XYxy") != std::string::npos;
}

bool has_many_flipping_gates(const Dataset& data) {
  // Each may add a sector to either side.
  constexpr std::ptrdiff_t most_harmless_gates = 2;
  const auto flips = [](const SequenceStep& step) {
    return step.gate.find_first_of("XYxy") != std::string::npos;
  };
  return std::ranges::any_of(data.sequences.steps, [&](const auto& sequence) {
    return std::ranges::count_if(sequence.second, flips) > most_harmless_gates;
  });
}

}  // namespace

bool is_plain_evolution(const Model& model) {
  // Rounding error stays below this, and any integrator of a model's own above it.
  constexpr double exact_accuracy = 1e-8;
  const ModelTraits traits = model.traits();
  return traits.closed && traits.accuracy <= exact_accuracy &&
         model.find<Approximation>() == nullptr;
}

ChosenModel::ChosenModel(const PluginFactory& factory, const std::string& asked,
                         const Dataset& data, const Apparatus& apparatus, const PauliSum* only) {
  Built<Model> plain = factory.make<Model>(asked);
  model = std::move(plain.object);
  spec = plain.spec;
  const Spec wrapper = Spec::parse(defaults::shortcut_wrapper);
  const std::size_t qubits = data.notation.qubits;
  if (qubits < fewest_shortcut_qubits || !is_plain_evolution(*model) ||
      model->find<Shortcut>() != nullptr || !factory.registry().has(Kind::model, wrapper.name) ||
      flips_prepared_qubits(apparatus) ||
      (qubits <= most_flipped_qubits_as_a_whole && has_many_flipping_gates(data)))
    return;
  std::unique_ptr<Model> wrapped;
  try {
    wrapped = factory.make<Model>(wrapper.wrapping(spec).text()).object;
  } catch (const InputError&) {
    return;  // A model that can't be wrapped is used as it is.
  }
  const auto* shortcut = wrapped->find<Shortcut>();
  if (shortcut == nullptr) return;
  if (const auto reason = guarded(*model, [&] { return shortcut->obstacle(data.states, only); })) {
    obstacle = fmt::format(". The {} is of no help here: {}", wrapped->origin(), *reason);
    return;
  }
  note = shortcut->description(data.states);
  wrapped->set_origin(model->origin());
  model = std::move(wrapped);
}

}  // namespace takens
