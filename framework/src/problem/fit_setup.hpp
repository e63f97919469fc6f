#pragma once

#include <memory>
#include <optional>

#include "forward/truncation.hpp"
#include "host/chosen_model.hpp"
#include "problem/fit_problem.hpp"
#include "problem/pauli_form_extension.hpp"
#include "takens/framework/fit_options.hpp"
#include "takens/framework/plugin_factory.hpp"

namespace takens {

/// See Context::given_terms and Context::trial_terms.
struct ContextTerms {
  std::vector<PauliString> given;
  std::vector<PauliString> trial;
};

/// The plugins of one fit, built and joined into a problem. The data, the registry and the inputs
/// outlive it.
class FitSetup {
 public:
  /// Fills in the default model and loss. Throws InputError for a pairing that can't work.
  /// `reduction` replaces the one that suits the model, so that two fits see the same values.
  FitSetup(const Dataset& data, const FitOptions& options, const Registry& registry, Inputs& inputs,
           ContextTerms terms = {}, std::optional<Reduction> reduction = {});

  const FitProblem& problem() const { return *problem_; }
  const PluginFactory& factory() const { return factory_; }
  const FitOptions& options() const { return options_; }
  const Optimizer& local_optimizer() const { return *local_optimizer_; }
  const Reduction& reduction() const { return reduction_; }
  /// Null unless the problem has a PauliForm.
  const PauliFormExtension* pauli_form() const { return pauli_form_.get(); }
  /// Whether refine() has replaced the model that the options give.
  bool is_refined() const { return is_refined_; }
  /// Whether the model evolves within sectors of excitations, asked or not.
  bool takes_shortcut() const { return takes_shortcut_; }
  /// A result with its provenance, and the notes on how the model is computed.
  Result blank_result() const;
  /// The version, seed, specs, stages and input files.
  Provenance provenance() const;

  // These five replace problem().

  /// Makes the problem keep its costly steps there. Setups that share one need each their `name`.
  void use(Checkpoint* checkpoint, std::string name = "");
  /// Moves to a finer relative of the model, which becomes its first preview. With
  /// `may_borrow_jacobian`, a relative whose derivatives are very costly takes the preview's.
  void refine(PreparedModel finer, bool may_borrow_jacobian);

  /// Weighs the priors against this noise of the values that state none.
  void set_scatter(double scatter);

  /// Makes the nominal costs those of a point where evaluations are slow.
  void set_slowdown(const Slowdown& slowdown);
  /// Does so for this point, if that makes much of a difference.
  void take_costs_at(const arma::vec& x);

  /// Tells it where the guess lies.
  void set_guess(const arma::vec& x) { guess_ = x; }

  /// What a frequency in the guess's time unit is in the data's. There must be a guess.
  double guess_frequency_factor() const;
  /// The Hamiltonian of the guess, in scaled units. After set_guess(), it is that of quantum().
  PauliSum scaled_guess() const;

  /// The point with the values that another problem's point has under the same names.
  arma::vec carried_over(const FitProblem& from, const arma::vec& x) const;
  /// The minimum nearest to x, by at most this many evaluations.
  Candidate local_fit(const arma::vec& x, std::size_t evaluations) const;

 private:
  void add_previews(const Dataset& data, bool may_wrap);
  void make_problem();

  FitOptions options_;
  PluginFactory factory_;
  ChosenModel chosen_;  ///< its model has moved into models_
  /// The model, then its previews.
  std::vector<std::unique_ptr<Model>> models_;
  Built<Loss> loss_;
  std::unique_ptr<Loss> gentle_loss_;
  Built<Optimizer> local_optimizer_;
  Reduction reduction_;
  std::optional<Observations> observations_;
  std::optional<Coordinates> coordinates_;
  Checkpoint* checkpoint_ = nullptr;
  std::string name_in_checkpoint_;
  bool borrows_jacobian_ = false;
  bool is_refined_ = false;
  bool takes_shortcut_ = false;
  double scatter_ = assumed_scatter;
  Slowdown slowdown_;
  arma::vec guess_;
  std::unique_ptr<PauliFormExtension> pauli_form_;  ///< may be null
  std::unique_ptr<FitProblem> problem_;
};

/// The spec of a fit's model: the user's, or the default. Throws InputError, with examples, for a
/// system too large for the default.
std::string model_or_default(const std::string& spec, std::size_t qubits);

}  // namespace takens
