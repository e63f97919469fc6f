#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "problem/fit_setup.hpp"
#include "workflows/selection/term_list.hpp"

namespace takens::selection {

/// A selection works on dense equations over all candidates. These are the strings of five qubits,
/// twice over.
inline constexpr std::size_t most_candidates = 2048;

/// An unknown that a model may have or lack. Where it is lacking, it is 0.
struct Feature {
  /// Its place in Features::unknowns().
  std::size_t unknown = 0;
  /// The heaviest of the strings that it changes, if there are any.
  PauliString string;
  /// Its place in Features::effects(). Nothing for a parameter of the model, here called a term.
  std::optional<std::size_t> effect;

  std::size_t weight() const { return std::max<std::size_t>(string.weight(), 1); }
};

/// The places of the features that a model has.
using Subset = std::set<std::size_t>;

/// Something that the user has not stated, such as readout error.
struct Effect {
  std::string name;
  /// It multiplies the work of every fit.
  bool is_slow = false;
  /// Adds all its unknowns to the options. Empty if it is out of reach.
  std::function<void(FitOptions&)> apply;
  Subset members;
};

Subset with(Subset subset, const Subset& more);
Subset without(Subset subset, const Subset& less);
Subset common(Subset subset, const Subset& other);

/// The candidates of a selection, and the options of a plain fit of any subset of them.
class Features {
 public:
  /// `widest` is the fit that the options ask for. Throws InputError for a name to keep or to skip
  /// that is no candidate.
  explicit Features(const FitSetup& widest);

  const Feature& operator[](std::size_t place) const { return all_[place]; }
  std::size_t size() const { return all_.size(); }
  const std::vector<Effect>& effects() const { return effects_; }
  const Subset& terms() const { return terms_; }
  /// Those that the user keeps.
  const Subset& required() const { return required_; }
  /// Each term of a subset by itself, and what it has of each effect together.
  std::vector<Subset> parts(const Subset& subset) const;
  /// An effect is named as a whole, unless `beside` has another part of it.
  std::vector<std::string> names(const Subset& subset, const Subset& beside = {}) const;

  /// All that any subset fits. It begins with the coordinates of the widest fit.
  const std::vector<Unknown>& unknowns() const { return unknowns_; }
  std::optional<std::size_t> place_of(const std::string& unknown) const;
  /// Nothing for an unknown that every subset has.
  std::optional<std::size_t> feature_of(std::size_t unknown) const { return owners_[unknown]; }
  /// Whether a feature is a rate of dissipation.
  bool is_rate(std::size_t place) const {
    return unknowns_[all_[place].unknown].unit == Estimate::Unit::rate;
  }
  /// How many unknowns a fit of the subset has.
  std::size_t parameters(const Subset& subset) const { return always_fitted_ + subset.size(); }

  /// Those of a plain fit.
  FitOptions options_of(const Subset& subset) const;

 private:
  /// `titles` are what else the user may call it.
  void add(const Unknown& unknown, Feature feature, std::vector<std::string> titles = {});
  void add_effect(Effect effect, const std::string& stage, const std::vector<Unknown>& unknowns);
  void add_unknown(const Unknown& unknown, std::optional<std::size_t> owner);
  void add_parameters(const FitProblem& problem);
  void add_stage(const Stage& stage, const Dataset& data);
  void add_dissipation(const FitProblem& problem);
  /// Whether one of the user's names stands for one of these. It is then known to be no slip.
  bool is_named(const std::vector<std::string>& given, const std::vector<std::string>& names);

  FitOptions options_;
  SelectOptions asked_;
  Notation notation_;
  std::vector<Feature> all_;
  Subset terms_;
  std::vector<Effect> effects_;
  Subset required_;
  std::vector<Unknown> unknowns_;
  std::vector<std::optional<std::size_t>> owners_;
  std::map<std::string, std::size_t> places_;
  std::size_t always_fitted_ = 0;
  /// The model that the user has asked for is.
  bool is_dissipative_ = false;
  double least_offset_ = 0;
  /// The unknowns that the user skips, each with its effect.
  std::vector<std::pair<std::string, std::optional<std::size_t>>> skipped_;
  /// The names of all candidates, and those of the user's that stand for one.
  std::vector<std::string> offered_;
  std::set<std::string> matched_;
  /// Where the innermost model is a plain list of strings, a subset gets a shorter list.
  std::optional<TermList> term_list_;
};

}  // namespace takens::selection
