#include "problem/objective.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "problem/gram.hpp"
#include "takens/model_extensions.hpp"

namespace takens {

Objective::Objective(std::shared_ptr<const Forward> forward, const Loss& loss, double scatter)
    : forward_(std::move(forward)),
      loss_(loss),
      residual_scale_(std::sqrt(guarded(loss, [&] { return loss.weight(forward_->size()); }))),
      priors_(*forward_, loss, residual_scale_, scatter),
      penalty_count_(penalties(arma::vec(forward_->coordinates().initial()), nullptr).size()) {}

Objective::Residuals Objective::compare(const std::vector<double>& predicted) const {
  Residuals residuals{std::vector<double>(predicted.size()), std::vector<double>(predicted.size())};
  const Observations& observations = forward_->observations();
  guarded(loss_, [&] {
    for (const auto& block : forward_->blocks()) {
      loss_.residuals(observations.observation(*block.item), block.of(predicted),
                      block.of(residuals.values), block.of(residuals.slopes));
    }
  });
  const double scale = residual_scale_;
  double squares = 0;
  for (std::size_t i = 0; i < predicted.size(); ++i) {
    const double value = residuals.values[i] *= scale;
    residuals.slopes[i] *= scale;
    squares += value * value / 2;
  }
  residuals.loss = squares;
  return residuals;
}

std::vector<double> Objective::penalties(const arma::vec& x,
                                         std::vector<Entry>* derivatives) const {
  const Model& model = forward_->model();
  const Coordinates& coordinates = forward_->coordinates();
  std::vector<double> all = guarded(model, [&] {
    auto values = model.penalties(coordinates.parameters(span_of(x)), derivatives);
    if (derivatives == nullptr) return values;
    for (Entry& entry : *derivatives) {
      if (entry.row >= values.size()) throw Error("a penalty's derivative is out of range");
      entry.value *= coordinates.all().at(entry.column).scale;
    }
    return values;
  });
  priors_.append(span_of(x), all, derivatives);
  return all;
}

double Objective::with_penalties(const arma::vec& x, double value, arma::vec* gradient,
                                 SymmetricMatrix* gram) const {
  if (penalty_count_ == 0) return value;
  std::vector<Entry> entries;
  std::vector<double> terms;
  const auto* adjoint = forward_->model().find<PenaltyGradient>();
  if (adjoint != nullptr && gradient != nullptr && gram == nullptr) {
    const Coordinates& coordinates = forward_->coordinates();
    std::vector<double> own(coordinates.model_size());
    value += guarded(forward_->model(), [&] {
      return adjoint->add_penalty_gradient(coordinates.parameters(span_of(x)), own);
    });
    for (std::size_t k = 0; k < own.size(); ++k)
      (*gradient)[k] += own[k] * coordinates.all()[k].scale;
    priors_.append(span_of(x), terms, &entries);
  } else {
    terms = penalties(x, gradient != nullptr ? &entries : nullptr);
  }
  for (const Entry& entry : entries) (*gradient)[entry.column] += entry.value * terms[entry.row];
  if (gram != nullptr) add_gram(std::move(entries), *gram);
  return value + std::inner_product(terms.begin(), terms.end(), terms.begin(), 0.0) / 2;
}

arma::vec Objective::residuals(const arma::vec& x) const {
  return arma::join_cols(arma::vec(compare(forward_->predict(span_of(x))).values),
                         arma::vec(penalties(x, nullptr)));
}

double Objective::value(const arma::vec& x) const {
  return with_penalties(x, compare(forward_->predict(span_of(x))).loss, nullptr, nullptr);
}

double Objective::gradient(const arma::vec& x, arma::vec& gradient) const {
  const auto weigh = [&](const Item& item, std::span<const double> predicted,
                         std::span<double> weights) {
    std::vector<double> slopes(predicted.size());
    guarded(loss_, [&] {
      loss_.residuals(forward_->observations().observation(item), predicted, weights, slopes);
    });
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      weights[i] *= slopes[i] * residual_scale_ * residual_scale_;
    }
  };
  gradient.set_size(x.n_elem);
  const double loss = compare(forward_->gradient(span_of(x), weigh, span_of(gradient))).loss;
  return with_penalties(x, loss, &gradient, nullptr);
}

void Objective::jacobian(const arma::vec& x, const std::vector<double>& predicted,
                         const Jacobian& derivatives, const arma::uvec& columns,
                         arma::vec& residuals, arma::mat& jacobian) const {
  const Residuals compared = compare(predicted);
  std::vector<Entry> entries;
  residuals = arma::join_cols(arma::vec(compared.values), arma::vec(penalties(x, &entries)));
  std::vector<std::size_t> places(derivatives.columns(), columns.n_elem);
  for (std::size_t place = 0; place < columns.n_elem; ++place) places.at(columns[place]) = place;
  jacobian.zeros(residuals.n_elem, columns.n_elem);
  const auto add = [&](std::size_t row, std::size_t column, double value) {
    if (places[column] < columns.n_elem) jacobian.at(row, places[column]) += value;
  };
  for (std::size_t row = 0; row < predicted.size(); ++row) {
    const auto stored = derivatives.row(row);
    const auto pattern = derivatives.pattern(row);
    for (std::size_t k = 0; k < stored.size(); ++k) {
      add(row, pattern[k], compared.slopes[row] * stored[k]);
    }
  }
  for (const Entry& entry : entries) add(predicted.size() + entry.row, entry.column, entry.value);
}

double Objective::normal_equations(const arma::vec& x, const std::vector<double>& predicted,
                                   const Jacobian& derivatives, arma::vec& gradient,
                                   SymmetricMatrix& gram) const {
  Residuals compared = compare(predicted);
  if (derivatives.is_dense() && x.n_elem <= Jacobian::most_narrow_columns) {
    arma::mat products(x.n_elem + 1, x.n_elem + 1, arma::fill::none);
    derivatives.narrow_gram(compared.slopes, compared.values, {products.memptr(), products.n_elem});
    if (gram.is_sparse()) gram = {};
    gram.dense() = products.submat(0, 0, arma::size(x.n_elem, x.n_elem));
    gradient = products.col(x.n_elem).head(x.n_elem);
    return with_penalties(x, compared.loss, &gradient, &gram);
  }
  write_gram(derivatives, compared.slopes, gram);
  std::vector<double>& weights = compared.values;
  std::ranges::transform(weights, compared.slopes, weights.begin(), std::multiplies());
  gradient.zeros(x.n_elem);
  derivatives.add_rows(0, weights, span_of(gradient));
  return with_penalties(x, compared.loss, &gradient, &gram);
}

}  // namespace takens
