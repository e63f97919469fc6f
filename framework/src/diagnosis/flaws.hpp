#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "problem/fit_setup.hpp"

namespace takens {

/// A larger model that allows for a flaw.
struct Cure {
  std::string advice;  ///< a sentence without its full stop
  /// Adds the effect to a fit's options. Several cures may be applied in turn.
  std::function<void(FitOptions&)> apply;
  std::vector<PauliString> terms;  ///< to add to the model
  /// See Enlargement::neutral.
  std::map<std::string, double> neutral;
  /// The new unknowns that only take the place of old ones, and so add no freedom.
  std::vector<std::string> stand_ins;
  /// How many further predictions its Jacobian takes.
  std::size_t predictions = 0;
  /// It slows every later fit: by such predictions, or as Stage::is_slow() says.
  bool is_slow = false;
};

/// Something that real experiments often have, and that a fit's model lacks.
struct Flaw {
  std::string name;  ///< for a sentence, such as "dissipation"
  /// The cure with at least these of its unknowns, or with all if none are named.
  std::function<Cure(const std::vector<std::string>& needed)> cure;
  /// Its unknowns are too many to fit together, so a cure must name some.
  bool needs_choice = false;
};

/// The effect of each stage, dissipation, missing Pauli terms and another response to a control, as
/// far as the fit lacks them. It lists no more terms than one Jacobian of so many nominal seconds
/// takes.
std::vector<Flaw> likely_flaws(const FitSetup& setup, const arma::vec& x, double seconds);

/// The same fit with these cures. Throws InputError if the model can't take one.
std::unique_ptr<FitSetup> cured(const FitSetup& setup, const std::vector<const Cure*>& cures);

}  // namespace takens
