#include "problem/fit_problem.hpp"

#include "forward/formulas/expression_model.hpp"
#include "problem/goodness.hpp"
#include "problem/gram.hpp"
#include "problem/random_start.hpp"
#include "problem/residuals.hpp"
#include "problem/traits.hpp"
#include "takens/work.hpp"

namespace takens {
namespace {

const Model& along_exposure(const Model& model) {
  const ExpressionModel* expressions = ExpressionModel::of(model);
  return expressions != nullptr ? expressions->along_exposure() : model;
}

ProblemTraits slowed(ProblemTraits traits, const Slowdown& slowdown) {
  traits.value_seconds *= slowdown.value;
  traits.jacobian_seconds *= slowdown.jacobian;
  return traits;
}

}  // namespace

FitProblem::FitProblem(ProblemParts parts)
    : FitProblem(std::make_unique<ViewSet>(std::move(parts)), nullptr, {}) {}

FitProblem::FitProblem(ViewSet& views, const Variant& variant)
    : FitProblem(nullptr, &views, variant) {}

FitProblem::FitProblem(std::unique_ptr<ViewSet> own, ViewSet* shared, const Variant& variant)
    : own_views_(std::move(own)),
      views_(shared != nullptr ? *shared : *own_views_),
      variant_(variant),
      objective_(views_.forward(variant), variant.gentle ? *parts().gentle_loss : *parts().loss,
                 parts().scatter),
      traits_(slowed(traits_of(objective_), parts().slowdown)),
      // The normal equations of a relaxation take longer to store than to compute.
      journal_(parts(), variant, is_costly() && parts().pauli_form == nullptr),
      quantum_(along_exposure(model()), forward(), variant.until),
      reported_(model(), forward(), variant.until),
      locality_(*this),
      thinning_(*this) {}

bool FitProblem::is_costly() const { return traits_.jacobian_seconds > seconds_worth_keeping; }

const FitProblem& FitProblem::view(const View& variant) const {
  const Variant wanted = views_.narrowed(variant_, variant);
  return wanted == variant_ ? *this : views_.problem(wanted);
}

const void* FitProblem::extension(std::string_view name, int revision) const {
  if (name == Locality::name) return offer<Locality>(&locality_, name, revision);
  if (name == Landscape::name) return offer<Landscape>(this, name, revision);
  if (name == Thinning::name)
    return variant_ == Variant{} ? offer<Thinning>(&thinning_, name, revision) : nullptr;
  if (name == PauliForm::name)
    return variant_ == Variant{} ? offer(parts().pauli_form, name, revision) : nullptr;
  if (name == SparseProblem::name) {
    const bool has_short_rows = forward().cost().row_width < coordinates().model_size();
    return has_short_rows ? offer<SparseProblem>(this, name, revision) : nullptr;
  }
  return offer<QuantumProblem>(&quantum_, name, revision);
}

bool FitProblem::is_deceptive() const {
  const ExpressionModel* expressions = ExpressionModel::of(model());
  return expressions != nullptr && expressions->sweep().has_stretched_pulse;
}

Landscape::SignalLeft FitProblem::signal_left(const arma::vec& x) const {
  std::call_once(has_signal_, [&] { signal_ = rms_residual(forward(), trace_means(forward())); });
  if (!(signal_ > 0)) return {};
  const std::vector<double> predicted = forward().predict(span_of(x));
  return {std::pow(rms_residual(forward(), predicted) / signal_, 2),
          std::pow(rms_noise(forward(), predicted) / signal_, 2)};
}

std::shared_ptr<const Linearisation> FitProblem::linearise(const arma::vec& x) const {
  if (auto last = last_linearisation_.find(x)) {
    // Whether it is still kept depends on the other threads, and a budget must not.
    report_work(last->reported_work);
    return last;
  }
  const WorkMeter meter;
  const bool borrows = parts().borrows_jacobian && variant_.level == 0;
  const Forward& source = borrows ? view({.preview = true}).forward() : forward();
  auto linear = std::make_shared<Linearisation>(source.linearise(span_of(x)));
  if (borrows) linear->predicted = forward().predict(span_of(x));
  linear->reported_work = meter.seconds();
  // Only the problem itself is diagnosed, and a Jacobian for each view would fill the memory.
  if (is_costly() && variant_ == Variant{}) last_linearisation_.keep(x, linear);
  return linear;
}

template <class Use>
auto FitProblem::with_derivatives(const arma::vec& x, const FitProblem& source,
                                  const Use& use) const {
  const auto linear = source.linearise(x);
  if (&source == this) return use(linear->predicted, linear->derivatives);
  return use(forward().predict(span_of(x)), linear->derivatives);
}

void FitProblem::jacobian(const arma::vec& x, arma::vec& residuals, arma::mat& jacobian) const {
  jacobian_columns(x, *this, arma::regspace<arma::uvec>(0, size() - 1), residuals, jacobian);
}

void FitProblem::jacobian_columns(const arma::vec& x, const FitProblem& source,
                                  const arma::uvec& columns, arma::vec& residuals,
                                  arma::mat& jacobian) const {
  const double bytes = sizeof(double) * static_cast<double>(objective_.size()) * columns.n_elem;
  if (bytes > bytes_worth_checking) require_memory(bytes, "a dense Jacobian");
  with_derivatives(x, source, [&](const auto& predicted, const Jacobian& derivatives) {
    objective_.jacobian(x, predicted, derivatives, columns, residuals, jacobian);
  });
}

double FitProblem::value(const arma::vec& x) const {
  const double value = journal_.value("value", x, [&] { return objective_.value(x); });
  return views_.best_point().consider(variant_, x, value);
}

double FitProblem::gradient(const arma::vec& x, arma::vec& gradient) const {
  const double value =
      journal_.gradient(x, gradient, [&] { return objective_.gradient(x, gradient); });
  return views_.best_point().consider(variant_, x, value);
}

double FitProblem::equations(const arma::vec& x, bool of_preview, arma::vec& gradient,
                             SymmetricMatrix& gram) const {
  const FitProblem& source = of_preview ? view({.preview = true}) : *this;
  const auto compute = [&] {
    return with_derivatives(x, source, [&](const auto& predicted, const Jacobian& derivatives) {
      return objective_.normal_equations(x, predicted, derivatives, gradient, gram);
    });
  };
  const char* label = &source == this ? "equations" : "preview";
  const double value = journal_.equations(label, x, gradient, gram, std::cref(compute));
  return views_.best_point().consider(variant_, x, value);
}

double FitProblem::dense_equations(const arma::vec& x, bool of_preview, arma::vec& gradient,
                                   arma::mat& gram) const {
  SymmetricMatrix own(std::move(gram));
  const double value = equations(x, of_preview, gradient, own);
  gram = std::move(own.dense());
  return value;
}

std::vector<std::vector<std::size_t>> FitProblem::qubits_feeling(const arma::vec& x) const {
  const auto linear = linearise(x);
  std::vector<std::set<std::size_t>> feeling(size());
  std::set<std::pair<std::size_t, const std::size_t*>> seen;
  for (const auto& [item, first] : forward().blocks()) {
    const auto pattern = linear->derivatives.pattern(first);
    if (!seen.emplace(item->measurement, pattern.data()).second) continue;
    const auto support = observations().measurements[item->measurement].measurement.support();
    for (const std::size_t column : pattern) feeling[column].insert(support.begin(), support.end());
  }
  std::vector<std::vector<std::size_t>> lists;
  lists.reserve(feeling.size());
  for (const auto& qubits : feeling) lists.emplace_back(qubits.begin(), qubits.end());
  return lists;
}

double FitProblem::normal_equations(const arma::vec& x, arma::vec& gradient,
                                    arma::mat& gram) const {
  return dense_equations(x, false, gradient, gram);
}

double FitProblem::preview_equations(const arma::vec& x, arma::vec& gradient,
                                     arma::mat& gram) const {
  return dense_equations(x, true, gradient, gram);
}

arma::vec FitProblem::random_point(Random& random, double scale) const {
  return random_start(*this, random, scale);
}

bool FitProblem::explains_data(const arma::vec& x) const {
  const auto compute = [&] { return is_explained(forward(), span_of(x)) ? 1.0 : 0.0; };
  return journal_.value("explained", x, compute) != 0;
}

std::vector<double> FitProblem::remember(
    std::string_view label, std::span<const double> key,
    const std::function<std::vector<double>()>& compute) const {
  return journal_.remember(label, key, compute);
}

}  // namespace takens
