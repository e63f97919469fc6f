#include "problem/locality_extension.hpp"

#include "problem/fit_problem.hpp"
#include "problem/gram.hpp"
#include "problem/traits.hpp"

namespace takens {
namespace {

/// The data near some qubits, and the coordinates that are free there. A subproblem shares it with
/// its views.
struct Neighbourhood {
  Observations observations;
  std::unique_ptr<FitProblem> problem;  ///< of those data, in all coordinates
  arma::vec x;                          ///< holds the coordinates that aren't free
  arma::uvec free;
  arma::vec lower;
  arma::vec upper;
};

/// A problem in some of another's coordinates.
class Subproblem final : public Problem {
 public:
  Subproblem(std::shared_ptr<const Neighbourhood> neighbourhood, const FitProblem& source)
      : neighbourhood_(std::move(neighbourhood)), source_(source) {}

  const arma::vec& lower() const override { return neighbourhood_->lower; }
  const arma::vec& upper() const override { return neighbourhood_->upper; }
  std::vector<double> times() const override { return source_.times(); }

  arma::vec residuals(const arma::vec& x) const override { return source_.residuals(embedded(x)); }

  void jacobian(const arma::vec& x, arma::vec& residuals, arma::mat& jacobian) const override {
    source_.jacobian_columns(embedded(x), source_, neighbourhood_->free, residuals, jacobian);
  }

  double gradient(const arma::vec& x, arma::vec& gradient) const override {
    arma::vec whole;
    const double value = source_.gradient(embedded(x), whole);
    gradient = whole(neighbourhood_->free);
    return value;
  }

  double preview_equations(const arma::vec& x, arma::vec& gradient,
                           arma::mat& gram) const override {
    arma::vec residuals;
    arma::mat jacobian;
    source_.jacobian_columns(embedded(x), source_.view({.preview = true}), neighbourhood_->free,
                             residuals, jacobian);
    gradient = jacobian.t() * residuals;
    gram = jacobian.t() * jacobian;
    return arma::dot(residuals, residuals) / 2;
  }

  const Problem& view(const View& variant) const override {
    const FitProblem& other = source_.view(variant);
    if (&other == &source_) return *this;
    const std::scoped_lock lock(mutex_);
    auto& view = views_[&other];
    if (view == nullptr) view = std::make_unique<Subproblem>(neighbourhood_, other);
    return *view;
  }

  ProblemTraits traits() const override {
    return with_costs(source_.traits(), source_.forward(), size());
  }

 private:
  arma::vec embedded(const arma::vec& x) const {
    arma::vec whole = neighbourhood_->x;
    whole(neighbourhood_->free) = x;
    return whole;
  }

  std::shared_ptr<const Neighbourhood> neighbourhood_;
  const FitProblem& source_;
  mutable std::mutex mutex_;
  mutable std::map<const FitProblem*, std::unique_ptr<Subproblem>> views_;
};

}  // namespace

std::unique_ptr<Problem> LocalityExtension::around(const std::set<std::size_t>& qubits,
                                                   const arma::vec& x,
                                                   const arma::uvec& free) const {
  const Variant& variant = problem_.variant();
  const ProblemParts& parts = problem_.parts();
  const auto neighbourhood = std::make_shared<Neighbourhood>(
      Neighbourhood{parts.observations->around(qubits, variant.until), nullptr, x, free,
                    problem_.lower()(free), problem_.upper()(free)});
  if (neighbourhood->observations.items.empty()) return nullptr;
  neighbourhood->problem = std::make_unique<FitProblem>(ProblemParts{
      &neighbourhood->observations,
      parts.coordinates,
      {parts.models.begin() + static_cast<std::ptrdiff_t>(variant.level), parts.models.end()},
      &problem_.objective().loss(),
      variant.gentle ? nullptr : parts.gentle_loss,
      nullptr,
      false,
      parts.scatter});
  return std::make_unique<Subproblem>(neighbourhood, *neighbourhood->problem);
}

arma::vec LocalityExtension::misfits(const arma::vec& x) const {
  const Forward& forward = problem_.forward();
  const auto residuals = problem_.objective().compare(forward.predict(span_of(x))).values;
  std::vector<std::vector<std::size_t>> supports;
  for (const auto& named : forward.observations().measurements) {
    supports.push_back(named.measurement.support());
  }
  arma::vec squares(problem_.qubits());
  arma::vec counts(problem_.qubits());
  for (const Forward::Block& block : forward.blocks()) {
    for (const std::size_t qubit : supports[block.item->measurement]) {
      for (const double residual : block.of(residuals)) squares[qubit] += residual * residual;
      counts[qubit] += static_cast<double>(block.item->count);
    }
  }
  return squares / counts.replace(0, 1);
}

}  // namespace takens
