#pragma once

#include "forward/formulas/actions.hpp"
#include "forward/formulas/sweep.hpp"
#include "takens/model_extensions.hpp"

namespace takens {

/// A model with the user's expressions in front of it. Its parameters are the unknowns of the
/// formulas, and its Hamiltonian is that at Sweep::reference. Only link_to_model() can prepare it,
/// since it needs the condition of each run.
class ExpressionModel final : public Model, public Approximation {
 public:
  /// What a model shares with its previews and relatives.
  struct Setup {
    Formulas formulas;
    Sweep sweep;

    Setup(const Model& model, const std::vector<io::Assignment>& assignments, const Dataset& data,
          const Chain& chain, const Limits& limits, const std::vector<std::string>& reserved);
  };

  ExpressionModel(std::unique_ptr<Model> inner, std::shared_ptr<const Setup> setup);
  ~ExpressionModel() override;

  /// Null for any other model.
  static const ExpressionModel* of(const Model& model) {
    return dynamic_cast<const ExpressionModel*>(&model);
  }

  const Model& inner() const { return *inner_; }
  const Formulas& formulas() const { return setup_->formulas; }
  const Sweep& sweep() const { return setup_->sweep; }
  /// A model with the same parameters, whose Hamiltonian is the one that acts along the exposure.
  const Model& along_exposure() const { return along_exposure_ ? *along_exposure_ : *this; }
  /// The same expressions in front of a model with the same parameters; null for null.
  std::unique_ptr<Model> around(std::unique_ptr<Model> other) const;

  /// The inner model's parameters at the reference. It appends their derivatives unless that is
  /// null.
  std::vector<double> inner_parameters(std::span<const double> unknowns,
                                       std::vector<Entry>* derivatives = nullptr) const {
    return inner_parameters_at(sweep().reference, unknowns, derivatives);
  }
  /// The same with other controls of the row.
  std::vector<double> inner_parameters_at(const Condition& condition,
                                          std::span<const double> unknowns,
                                          std::vector<Entry>* derivatives = nullptr) const;

  const std::vector<Parameter>& parameters() const override { return parameters_; }
  const std::vector<PauliString>& terms() const override { return inner_->terms(); }
  std::vector<double> coefficients(std::span<const double> unknowns) const override;
  std::vector<Entry> coefficient_derivatives(std::span<const double> unknowns) const override;
  std::vector<double> penalties(std::span<const double> unknowns,
                                std::vector<Entry>* derivatives) const override;
  std::unique_ptr<Predictor> prepare(const Experiment& experiment) const override;
  ModelTraits traits() const override { return inner_->traits(); }
  const void* extension(std::string_view wanted, int wanted_revision) const override;

  std::string level() const override { return inner_->find<Approximation>()->level(); }
  double error(const Experiment& experiment, const Point& point) const override;
  std::unique_ptr<Model> coarser() const override;
  std::unique_ptr<Model> finer(const Experiment& experiment) const override;

 private:
  std::unique_ptr<const Model> inner_;
  std::shared_ptr<const Setup> setup_;
  std::vector<Parameter> parameters_;
  std::unique_ptr<const Model> along_exposure_;  ///< null if nothing is swept
};

/// Throws InputError for a text that is none.
std::vector<io::Assignment> assignments_in(const Constraints& constraints);

/// The model itself, if nothing is set and the data have no controls or sequences. The data set
/// outlives it. Throws InputError.
std::unique_ptr<Model> with_expressions(std::unique_ptr<Model> model, const Dataset& data,
                                        const Apparatus& apparatus, const Constraints& constraints,
                                        const std::map<std::string, double>& guesses = {});

/// The observations that such a model, or any other, has to explain.
Observations observations_for(const Model& model, const Dataset& data,
                              const Reduction& reduction = {});

}  // namespace takens
