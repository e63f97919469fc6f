#include "workflows/exact_shots.hpp"

#include "forward/formulas/expression_model.hpp"
#include "takens/model_extensions.hpp"

namespace takens {
namespace {

using Counts = std::map<std::string, std::uint64_t>;

void misread(std::size_t place, ReadoutError error, Random& random, Counts& counts) {
  Counts flipped;
  for (auto& [bits, count] : counts) {
    const std::uint64_t wrong = random.binomial(count, bits[place] == '0' ? error.p10 : error.p01);
    if (wrong == 0) continue;
    count -= wrong;
    std::string other = bits;
    other[place] = bits[place] == '0' ? '1' : '0';
    flipped[other] = wrong;
  }
  for (const auto& [bits, count] : flipped) counts[bits] += count;
  std::erase_if(counts, [](const auto& entry) { return entry.second == 0; });
}

}  // namespace

bool draws_exact_shots(const Simulation& simulation, const Model& model) {
  const Apparatus& apparatus = simulation.apparatus;
  return model.find<Sampling>() != nullptr && simulation.sequences.steps.empty() &&
         !apparatus.fit_readout && !apparatus.fit_time_offset && !apparatus.fit_prep_error &&
         apparatus.prep_error == 0 && apparatus.prep_rotation.empty();
}

std::vector<Outcome> exact_shots(const Simulation& simulation, const SimulatedSystem& system,
                                 std::span<const double> x, const Dataset& data,
                                 const Record& record, Random& random) {
  const ExpressionModel* expressions = ExpressionModel::of(*system.model);
  const Model& model = expressions != nullptr ? expressions->inner() : *system.model;
  std::vector<double> parameters = system.coordinates.parameters(x);
  if (expressions != nullptr)
    parameters = expressions->inner_parameters_at(data.condition_of(record), parameters);
  const PauliString& basis = data.measurements[record.measurement].measurement.basis();
  Counts counts = guarded(model, [&] {
    return model.find<Sampling>()->draw(parameters, data.states[record.state],
                                        system.coordinates.chain().evolution_time(record.time),
                                        basis, static_cast<std::uint64_t>(record.shots), random);
  });
  const std::vector<ReadoutError>& readout = simulation.apparatus.readout;
  for (std::size_t place = 0; place < basis.weight() && !readout.empty(); ++place)
    misread(place, readout[basis.factors()[place].qubit], random, counts);
  std::vector<Outcome> outcomes;
  outcomes.reserve(counts.size());
  for (const auto& [bits, count] : counts)
    outcomes.push_back({bits, static_cast<double>(count) / record.shots});
  return outcomes;
}

}  // namespace takens
