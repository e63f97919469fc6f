#pragma once

#include <armadillo>

#include "forward/formulas/program_plan.hpp"
#include "forward/unknown.hpp"

namespace takens {

/// The integral of H over the steps of some rows, as a function of the unknowns. A gate counts as
/// half its angle times its string. The search and the diagnosis know a problem by one Hamiltonian,
/// and this is what they are given where that changes from row to row.
class Actions {
 public:
  /// With weights it is their sum over the rows: one block, with a value for each of strings().
  /// Without, it has a block for each of a few dozen moments. The model and the formulas outlive
  /// it.
  Actions(const Model& model, const Formulas& formulas, std::span<const Timing> rows,
          std::vector<double> weights = {});

  /// The model's terms, and then the gates that are none of them.
  const std::vector<PauliString>& strings() const { return strings_; }

  /// It appends the derivatives unless that is null.
  std::vector<double> at(std::span<const double> unknowns,
                         std::vector<Entry>* derivatives = nullptr) const;

  /// The unknowns whose actions are nearest to these, by the shortest way from `start`. Only those
  /// that pass `moves` do.
  std::vector<double> nearest(std::span<const double> target, std::vector<double> start,
                              std::span<const Unknown> unknowns,
                              bool (*moves)(const Unknown&)) const;

 private:
  const Model& model_;
  const Formulas& formulas_;
  ProgramPlan plan_;
  std::vector<double> weights_;
  std::vector<PauliString> strings_;
  std::vector<std::size_t> gate_places_;
};

/// For nearest(): H grows in proportion to it, or it is a model's own coordinate.
bool is_strength(const Unknown& unknown);

/// The chain rule for sparse matrices: outer · inner. The entries of `inner` are in order of row.
std::vector<Entry> chained(const std::vector<Entry>& outer, const std::vector<Entry>& inner);

}  // namespace takens
