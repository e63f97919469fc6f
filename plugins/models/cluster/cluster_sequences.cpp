// Pulse sequences on clusters, which a search takes as a preview of a large system.
#include <deque>

#include "cluster_predictor.hpp"
#include "patch_sequences.hpp"

namespace takens::cluster {
namespace {

/// With the number of each probe in the place of its time.
Experiment numbered(Experiment experiment) {
  double number = 0;
  for (Run& run : experiment.runs) {
    for (Probe& probe : run.probes) probe.time = number++;
  }
  return experiment;
}

}  // namespace

class ClusterPredictor::Sequences final : public SequencePredictor {
 public:
  Sequences(const ClusterPredictor& plain, const std::vector<PauliString>& gates)
      : experiment_(numbered(plain.experiment())),
        clusters_(plain.model(), plain.graph_, experiment_, plain.radii_) {
    for (const auto& patch : clusters_.patches_) patches_.emplace_back(*patch, gates);
  }

  void predict(const PulseProgram& program, std::span<double> values,
               std::span<double> derivatives) const override {
    const DrivenCoefficients whole(clusters_.model(), program);
    const Results results =
        clusters_.for_patches([&](std::size_t patch) { return patches_[patch].predict(whole); });
    clusters_.combine(results, values);
    std::ranges::fill(derivatives, 0.0);
    const std::size_t width = program.columns;
    clusters_.for_slopes(results, [&](std::size_t row, Slot slot, double slope) {
      const std::size_t first = clusters_.patches_[slot.patch]->rows() + slot.row * width;
      for (std::size_t k = 0; k < width; ++k)
        derivatives[row * width + k] += slope * results[slot.patch][first + k];
    });
  }

  double seconds(const PulseProgram& program) const override {
    const DrivenCoefficients whole(clusters_.model(), program);
    double sum = 0;
    for (const PatchSequences& patch : patches_) sum += patch.seconds(whole);
    return sum;
  }

 private:
  Experiment experiment_;
  ClusterPredictor clusters_;
  std::deque<PatchSequences> patches_;
};

std::unique_ptr<SequencePredictor> ClusterPredictor::with_gates(
    const std::vector<PauliString>& gates) const {
  return std::make_unique<Sequences>(*this, gates);
}

}  // namespace takens::cluster
