#include "problem/quantum_extension.hpp"

#include <ranges>

#include <algorithm>
#include "forward/series.hpp"
#include "problem/gram.hpp"
#include "problem/symmetry.hpp"

namespace takens {

QuantumExtension::QuantumExtension(const Model& model, const Forward& forward, double until)
    : model_(model),
      observations_(forward.observations()),
      coordinates_(forward.coordinates()),
      until_(until) {}

PauliSum QuantumExtension::unscaled_hamiltonian(const arma::vec& x) const {
  return guarded(model_, [&] { return model_.hamiltonian(coordinates_.parameters(span_of(x))); });
}

PauliSum QuantumExtension::hamiltonian(const arma::vec& x) const {
  PauliSum sum = unscaled_hamiltonian(x);
  for (PauliTerm& term : sum) term.coefficient *= coordinates_.time_unit();
  return sum;
}

std::vector<Entry> QuantumExtension::hamiltonian_derivatives(const arma::vec& x) const {
  return guarded(model_, [&] {
    auto entries = model_.coefficient_derivatives(coordinates_.parameters(span_of(x)));
    for (Entry& entry : entries) {
      if (entry.row >= model_.terms().size() || entry.column >= coordinates_.model_size()) {
        throw Error("a derivative of its coefficients is out of range");
      }
      entry.value *= coordinates_.time_unit() * coordinates_.all()[entry.column].scale;
    }
    return entries;
  });
}

arma::vec QuantumExtension::point_for(const PauliSum& hamiltonian, const arma::vec& start) const {
  arma::vec x = start;
  guarded(model_, [&] {
    auto coefficients = model_.project(hamiltonian);
    for (double& coefficient : coefficients) coefficient /= coordinates_.time_unit();
    coordinates_.set_parameters(
        model_.parameters_for(coefficients, coordinates_.parameters(span_of(start))), span_of(x));
  });
  return x;
}

std::vector<Trace> QuantumExtension::traces(std::size_t most) const {
  std::vector<Series> series = all_series(observations_, until_);
  keep_most_informative(series, observations_, most);
  const auto& stages = coordinates_.chain().active();
  std::vector<Trace> traces;
  for (auto& [items, outcome] : series) {
    std::ranges::stable_sort(items, {}, &Item::exposure);
    Trace trace{observations_.data->states[items[0]->state],
                observations_.measurements[items[0]->measurement].measurement, outcome};
    for (const Item* item : items) {
      trace.times.push_back(coordinates_.scaled_time(item->exposure));
      trace.values.push_back(observations_.values[item->first + outcome]);
    }
    for (const Stage* stage : std::views::reverse(stages)) {
      stage->undo(trace.measurement, trace.values);
    }
    traces.push_back(std::move(trace));
  }
  return traces;
}

std::vector<PauliSum> QuantumExtension::images(const PauliSum& hamiltonian) const {
  return symmetry_images(hamiltonian, observations_);
}

}  // namespace takens
