#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "problem/journal.hpp"
#include "problem/linearisation_cache.hpp"
#include "problem/locality_extension.hpp"
#include "problem/objective.hpp"
#include "problem/quantum_extension.hpp"
#include "problem/thinning_extension.hpp"
#include "problem/views.hpp"

namespace takens {

/// A model, data and a loss as the Problem that optimizers see, or one view of that problem. It
/// passes each call on: to the Objective, through the Journal of a checkpoint, and past BestPoint.
class FitProblem final : public Problem, public Landscape, public SparseProblem {
 public:
  explicit FitProblem(ProblemParts parts);
  /// A view, for ViewSet to make.
  FitProblem(ViewSet& views, const Variant& variant);

  const arma::vec& lower() const override { return views_.lower(); }
  const arma::vec& upper() const override { return views_.upper(); }
  arma::vec residuals(const arma::vec& x) const override { return objective_.residuals(x); }
  void jacobian(const arma::vec& x, arma::vec& residuals, arma::mat& jacobian) const override;
  double value(const arma::vec& x) const override;
  double gradient(const arma::vec& x, arma::vec& gradient) const override;
  double normal_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) const override;
  double preview_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) const override;
  std::vector<double> times() const override { return views_.times(variant_); }
  const FitProblem& view(const View& variant) const override;
  arma::vec random_point(Random& random, double scale) const override;
  bool explains_data(const arma::vec& x) const override;
  ProblemTraits traits() const override { return traits_; }
  std::vector<double> remember(std::string_view label, std::span<const double> key,
                               const std::function<std::vector<double>()>& compute) const override;
  const void* extension(std::string_view name, int revision) const override;
  bool is_deceptive() const override;
  bool is_stationary() const override { return !is_swept(); }
  SignalLeft signal_left(const arma::vec& x) const override;
  double equations(const arma::vec& x, bool of_preview, arma::vec& gradient,
                   SymmetricMatrix& gram) const override;
  std::vector<std::vector<std::size_t>> qubits_feeling(const arma::vec& x) const override;

  const ProblemParts& parts() const { return views_.parts(); }
  const Variant& variant() const { return variant_; }
  const Objective& objective() const { return objective_; }
  /// The Hamiltonian that acts along the times of this problem, and the one that a result states.
  /// They differ only if the data have controls or sequences: see Sweep.
  const QuantumExtension& quantum() const { return quantum_; }
  const QuantumExtension& reported() const { return reported_; }
  bool is_swept() const { return observations().is_swept; }
  const Locality& locality() const { return locality_; }
  const Forward& forward() const { return objective_.forward(); }
  const Observations& observations() const { return forward().observations(); }
  const Coordinates& coordinates() const { return forward().coordinates(); }
  const Model& model() const { return forward().model(); }
  std::size_t qubits() const { return observations().qubits(); }
  std::optional<Candidate> best_so_far() const { return views_.best_point().get(); }

  std::shared_ptr<const Linearisation> linearise(const arma::vec& x) const;
  /// The residuals, and these columns of their Jacobian. The derivatives of the predictions are
  /// those of `source`: this problem, or a preview of it.
  void jacobian_columns(const arma::vec& x, const FitProblem& source, const arma::uvec& columns,
                        arma::vec& residuals, arma::mat& jacobian) const;

 private:
  /// `own` is null in a view, and `shared` in the problem itself.
  FitProblem(std::unique_ptr<ViewSet> own, ViewSet* shared, const Variant& variant);

  bool is_costly() const;
  /// Calls use(predictions of this problem, derivatives of `source`).
  template <class Use>
  auto with_derivatives(const arma::vec& x, const FitProblem& source, const Use& use) const;
  double dense_equations(const arma::vec& x, bool of_preview, arma::vec& gradient,
                         arma::mat& gram) const;

  std::unique_ptr<ViewSet> own_views_;
  ViewSet& views_;
  Variant variant_;
  Objective objective_;
  ProblemTraits traits_;
  Journal journal_;
  mutable LinearisationCache last_linearisation_;
  QuantumExtension quantum_;
  QuantumExtension reported_;
  LocalityExtension locality_;
  ThinningExtension thinning_;
  mutable std::once_flag has_signal_;
  mutable double signal_ = 0;  ///< the rms of the data about the mean of each trace
};

}  // namespace takens
