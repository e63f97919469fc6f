#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "patch.hpp"
#include "plan.hpp"
#include "takens/sequence.hpp"

namespace takens::cluster {

/// Evolves each cluster from each state, and puts the predictions together from the expectations on
/// the clusters.
class ClusterPredictor final : public Predictor, public Sequencing {
 public:
  /// Throws InputError for an entangled state or a measurement whose clusters are too large or too
  /// many.
  ClusterPredictor(const Model& model, const Graph& graph, const Experiment& experiment,
                   Radii radii);

  void predict(const Point& point, std::span<double> values) const override;
  Jacobian differentiate(const Point& point, std::span<double> values) const override;
  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override;
  void time_derivative(const Point& point, std::span<double> rates) const override;
  Cost cost() const override;
  std::unique_ptr<SequencePredictor> with_gates(
      const std::vector<PauliString>& gates) const override;
  const void* extension(std::string_view wanted, int wanted_revision) const override {
    return graph_.jumps().empty() ? offer<Sequencing>(this, wanted, wanted_revision) : nullptr;
  }

  /// Whether no bond leaves any cluster.
  bool is_exact() const;
  /// Of all evolutions, as in Recipe::work().
  double work() const;

 private:
  class Sequences;

  /// Some numbers for each patch; the first are one for each of its rows.
  using Results = std::vector<std::vector<double>>;
  /// The parameters that each cluster depends on.
  using Columns = std::vector<std::vector<std::size_t>>;
  /// Where a cluster's expectation at one time is found in the Results.
  struct Slot {
    std::size_t patch = 0;
    std::size_t row = 0;
  };
  /// Adds weight · Π slots_[begin, end) to a row.
  struct Summand {
    std::size_t row = 0;
    double weight = 0;
    std::size_t begin = 0;
    std::size_t end = 0;
  };

  void add_run(const Run& run, std::size_t first_row);
  Results for_patches(const std::function<std::vector<double>(std::size_t)>& task) const;
  Results read(const Evolution::At& at) const;
  void combine(const Results& results, std::span<double> values) const;
  /// Calls visit(row, slot, d row / d slot) for each slot of each summand.
  template <class Visit>
  void for_slopes(const Results& results, const Visit& visit) const;

  std::vector<double> coefficients_at(const Point& point) const;
  Slopes slopes_at(std::span<const double> parameters) const;
  Columns columns_of(const Slopes& slopes) const;
  std::shared_ptr<Sparsity> sparsity_of(const Columns& columns) const;

  const Graph& graph_;
  Radii radii_;
  Plan plan_;
  std::vector<std::unique_ptr<Patch>> patches_;
  std::vector<std::size_t> cluster_of_patch_;
  /// The patches from large to small, so that the last ones even out the work of threads and ranks.
  std::vector<std::size_t> queue_;
  std::vector<Slot> slots_;
  std::vector<Summand> summands_;
};

template <class Visit>
void ClusterPredictor::for_slopes(const Results& results, const Visit& visit) const {
  for (const Summand& summand : summands_) {
    for (std::size_t k = summand.begin; k < summand.end; ++k) {
      double slope = summand.weight;
      for (std::size_t other = summand.begin; other < summand.end; ++other) {
        if (other != k) slope *= results[slots_[other].patch][slots_[other].row];
      }
      visit(summand.row, slots_[k], slope);
    }
  }
}

}  // namespace takens::cluster
