#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "problem/fit_setup.hpp"

namespace takens::selection {

/// A model whose innermost part has one Pauli string for each parameter, and names it so. Fewer
/// terms are then a shorter list, which is quicker to fit and to type than the rest set to 0.
class TermList {
 public:
  /// Nothing for any other model.
  static std::optional<TermList> of(const FitSetup& setup);

  /// The spec without these parameters. It takes those that it has left out off `lacking`.
  Spec without(std::set<std::string>& lacking) const;

 private:
  /// The wrappers, from the outside in, each without its inner model.
  std::vector<Spec> wrappers_;
  std::vector<std::string> labels_;
  /// An expression uses these, so they must stay parameters of the model.
  std::set<std::string> mentioned_;
};

}  // namespace takens::selection
