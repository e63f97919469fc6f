#include "diagnosis/uncertainty.hpp"

#include "forward/jacobian_rows.hpp"
#include "problem/goodness.hpp"
#include "problem/gram.hpp"
#include "problem/residuals.hpp"
#include "takens/noise.hpp"
#include "takens/parallel.hpp"

namespace takens {

arma::mat inverse_within(const arma::mat& curvature, const NullSpace& null) {
  if (!null.blind.is_empty() && null.seen.is_empty()) return arma::zeros(arma::size(curvature));
  arma::mat inner = null.blind.is_empty() ? curvature : null.seen.t() * curvature * null.seen;
  const arma::vec scales = 1 / arma::sqrt(arma::clamp(inner.diag(), 1e-300, arma::datum::inf));
  const arma::mat outer = scales * scales.t();
  inner = arma::symmatu(inner % outer);
  arma::mat inverse;
  // A ridge of rounding's size turns what is too weak to compute into a huge error, not into none.
  constexpr double first_ridge = 1e-15;
  for (double ridge = first_ridge; !arma::inv_sympd(inverse, inner); ridge *= 10) {
    if (!(ridge < 1)) throw Error("the fit's error bars can't be computed");
    inner.diag() += ridge;
  }
  inverse %= outer;
  return null.blind.is_empty() ? inverse : null.seen * inverse * null.seen.t();
}

namespace {

/// Multiplies by that inverse. On a large chip it isn't formed.
class Inverse {
 public:
  Inverse(const SymmetricMatrix& curvature, const NullSpace& null) {
    if (null.blind.is_empty() && curvature.is_sparse())
      factor_.emplace(curvature, arma::zeros(curvature.size()));
    if (factor_ && factor_->is_positive()) return;
    factor_.reset();
    dense_ = inverse_within(curvature.to_dense(), null);
  }

  bool is_formed() const { return !factor_; }
  arma::mat times(const arma::mat& right) const {
    return factor_ ? factor_->solve(right) : dense_ * right;
  }

 private:
  std::optional<CholeskyFactor> factor_;
  arma::mat dense_;
};

/// A⁻¹ B A⁻¹, and the trace of A⁻¹ B.
std::pair<SymmetricMatrix, double> sandwich(const Inverse& inverse,
                                            const SymmetricMatrix& filling) {
  // Correlations die away along a chip. One below this changes no error bar in its digits.
  constexpr double least_correlation = 1e-3;
  // The dense matrix of up to so many parameters takes at most 8 MB.
  constexpr std::size_t most_always_dense = 1000;
  const std::size_t size = filling.size();
  if (inverse.is_formed() || size <= most_always_dense) {
    const arma::mat response = inverse.times(filling.to_dense());
    return {SymmetricMatrix(inverse.times(response.t())), arma::trace(response)};
  }
  std::vector<Entry> entries;
  arma::vec errors(size);
  double trace = 0;
  for_unit_columns(size, [&](std::size_t first, const arma::mat& units) {
    throw_if_stopped();
    const arma::mat response = filling.times(inverse.times(units));
    const arma::mat columns = inverse.times(response);
    for (std::size_t k = 0, column = first; k < units.n_cols; ++k, ++column) {
      trace += response.at(column, k);
      errors[column] = std::sqrt(std::max(columns.at(column, k), 0.0));
      entries.push_back({column, column, columns.at(column, k)});
      for (std::size_t row = 0; row < column; ++row) {
        const double value = columns.at(row, k);
        if (std::abs(value) > least_correlation * errors[row] * errors[column])
          entries.insert(entries.end(), {{row, column, value}, {column, row, value}});
      }
    }
  });
  return {{size, entries}, trace};
}

/// The correlations, 0 on the diagonal, among the marginals of the same shots.
arma::fmat correlations_of(const ShotGroup& group) {
  constexpr std::size_t batch = 1024;
  const auto& outcomes = group.record->outcomes;
  const std::size_t size = group.items.size();
  arma::fvec means(size);
  arma::fmat moments(size, size);
  for (std::size_t first = 0; first < outcomes.size(); first += batch) {
    arma::fmat signs(size, std::min(batch, outcomes.size() - first));
    arma::fvec roots(signs.n_cols);
    for (std::size_t column = 0; column < signs.n_cols; ++column) {
      const Outcome& outcome = outcomes[first + column];
      roots[column] = static_cast<float>(std::sqrt(outcome.frequency));
      for (std::size_t k = 0; k < size; ++k) {
        signs.at(k, column) = roots[column] * static_cast<float>(group.sign(outcome, k));
      }
    }
    means += signs * roots;
    moments += signs * signs.t();
  }
  moments -= means * means.t();
  arma::fvec scales = moments.diag();
  // A marginal on which all shots agree has no variance but the rounding error of floats.
  constexpr float least_variance = 1e-6F;
  scales.transform(
      [](float variance) { return variance > least_variance ? 1 / std::sqrt(variance) : 0; });
  moments %= scales * scales.t();
  moments.diag().zeros();
  return moments;
}

/// The noise of the data, as the fit expects it.
class Noise {
 public:
  Noise(const FitProblem& problem, const Linearisation& linear, const Uncertainty& estimated)
      : problem_(problem),
        linear_(linear),
        deviations_(linear.predicted.size()),
        means_(deviations_) {
    const std::vector<double> shares = relative_noise(problem.forward(), linear.predicted);
    for (const Item& item : problem.observations().items) {
      const Observation data = problem.observations().observation(item);
      for (std::size_t i = item.first; i < item.first + item.count; ++i) {
        means_[i] = inside_range(item, linear.predicted[i]);
        // The multinomial covariance is (p δ - p p) / shots. This is its first part, and
        // subtract_totals() takes off the second.
        const double of_outcome =
            means_[i] * (item.shots > 0 ? 1 / item.shots : estimated.outcome_variance);
        deviations_[i] =
            std::sqrt(item.is_outcomes ? of_outcome
                      : data.states_noise()
                          ? variance(data, means_[i])
                          : estimated.value_variance * std::pow(shares[item.measurement], 2));
      }
    }
  }

  const std::vector<double>& deviations() const { return deviations_; }

  /// The covariance of Σ slopes² · (data - predictions) · J.
  SymmetricMatrix gradient_covariance(const std::vector<double>& slopes) {
    std::vector<double> factors(slopes.size());
    for (std::size_t i = 0; i < slopes.size(); ++i)
      factors[i] = slopes[i] * slopes[i] * deviations_[i];
    SymmetricMatrix covariance = gram_of(linear_.derivatives, factors);
    subtract_totals(factors, covariance);
    if (!problem_.observations().groups.empty()) add_correlations(factors, covariance.dense());
    return covariance;
  }

  /// Σ correlation² over pairs of different values, less what sampling adds to it.
  double squared_correlations() const { return squared_correlations_; }

 private:
  void subtract_totals(const std::vector<double>& factors, SymmetricMatrix& covariance) const {
    SparseLayout layout;
    std::vector<double> totals;
    arma::vec total(covariance.size());
    std::vector<double> weights;
    for (const Item& item : problem_.observations().items) {
      if (!item.is_outcomes) continue;
      weights.resize(item.count);
      for (std::size_t i = 0; i < item.count; ++i) {
        weights[i] = factors[item.first + i] * std::sqrt(means_[item.first + i]);
      }
      linear_.derivatives.add_rows(item.first, weights, span_of(total));
      const auto pattern = columns_of_rows(linear_.derivatives, item.first, item.count);
      layout.add_rows(1, pattern);
      for (const std::size_t column : pattern) totals.push_back(std::exchange(total[column], 0));
    }
    if (totals.empty()) return;
    Jacobian rows = layout.jacobian(covariance.size());
    std::ranges::copy(totals, rows.values().begin());
    std::vector<Entry> entries = gram_of(rows).entries();
    for (Entry& entry : entries) entry.value = -entry.value;
    covariance.add(entries);
  }

  void add_correlations(const std::vector<double>& factors, arma::mat& covariance) {
    const Observations& observations = problem_.observations();
    const Jacobian& jacobian = linear_.derivatives;
    squared_correlations_ = 0;
    for (const ShotGroup& group : observations.groups) {
      throw_if_stopped();
      const arma::mat correlations = arma::conv_to<arma::mat>::from(correlations_of(group));
      const auto size = static_cast<double>(group.items.size());
      const double by_chance =
          group.record->shots > 0 ? size * (size - 1) / group.record->shots : 0;
      squared_correlations_ += std::max(0.0, arma::dot(correlations, correlations) - by_chance);
      // out += matrix · (the group's weighted rows of the sparse Jacobian).
      const auto multiply = [&](const arma::mat& matrix, arma::mat& out) {
        for (std::size_t k = 0; k < group.items.size(); ++k) {
          const std::size_t row = observations.items[group.items[k]].first;
          for (std::size_t place = 0; place < jacobian.row(row).size(); ++place) {
            out.col(jacobian.pattern(row)[place]) +=
                factors[row] * jacobian.row(row)[place] * matrix.col(k);
          }
        }
      };
      arma::mat half(correlations.n_rows, covariance.n_cols);
      multiply(correlations, half);
      multiply(half.t(), covariance);
    }
  }

  const FitProblem& problem_;
  const Linearisation& linear_;
  std::vector<double> deviations_;
  std::vector<double> means_;
  double squared_correlations_ = 0;
};

/// The slope of each of the loss's residuals, where the data equal the predictions.
std::vector<double> expected_slopes(const FitProblem& problem, std::vector<double> means) {
  std::vector<double> slopes(means.size());
  std::vector<double> residuals(means.size());
  guarded(problem.objective().loss(), [&] {
    for (const Item& item : problem.observations().items) {
      for (double& mean : item.of(means)) mean = inside_range(item, mean);
      Observation data = problem.observations().observation(item);
      // Shots that aren't counted take their variance from the value, which must then stay.
      if (is_counted(data) || data.sigma > 0 || data.shots == 0) data.values = item.of(means);
      problem.objective().loss().residuals(data, item.of(means), item.of(residuals),
                                           item.of(slopes));
    }
  });
  for (double& slope : slopes) slope *= problem.objective().residual_scale();
  return slopes;
}

/// For each value, whether it pulls on the fit under half as hard as its residual would in a
/// quadratic loss with these slopes.
std::vector<bool> discounted_values(const FitProblem& problem, const std::vector<double>& predicted,
                                    const std::vector<double>& slopes) {
  const Objective::Residuals actual = problem.objective().compare(predicted);
  std::vector<bool> is_discounted(predicted.size());
  for (std::size_t i = 0; i < predicted.size(); ++i) {
    const double residual = predicted[i] - problem.observations().values[i];
    is_discounted[i] = std::abs(actual.values[i] * actual.slopes[i]) <
                       slopes[i] * slopes[i] * std::abs(residual) / 2;
  }
  return is_discounted;
}

/// The size beyond which a discounted residual is an outlier, and no measure of the noise.
double outlying_size(const Observations& observations, const std::vector<double>& predicted) {
  // In upper quartiles of the sizes: 4.6 standard deviations of normal noise.
  constexpr double quartiles = 4;
  const arma::vec sizes = arma::abs(arma::vec(predicted) - arma::vec(observations.values));
  return quartiles * upper_quartile({sizes.begin(), sizes.end()});
}

/// False if the data that state no noise leave no residuals to estimate it from.
bool estimate_noise(const Forward& forward, const std::vector<double>& predicted, std::size_t rank,
                    Uncertainty& into) {
  const Observations& observations = forward.observations();
  if (observations.states_noise) return true;
  const auto free = static_cast<double>(observations.free_values());
  if (free <= static_cast<double>(rank)) return false;
  const double outlying = outlying_size(observations, predicted);
  const std::vector<double> shares = relative_noise(forward, predicted);
  std::array<double, 2> squares{};
  std::array<double, 2> shapes{};
  for (const Item& item : observations.items) {
    if (observations.observation(item).states_noise()) continue;
    for (std::size_t i = item.first; i < item.first + item.count; ++i) {
      if (into.is_discounted[i] && std::abs(predicted[i] - observations.values[i]) > outlying)
        continue;
      const double p = inside_range(item, predicted[i]);
      // A residual of exactly 0 is luck in rounding, and must not give an error bar of 0.
      constexpr double squared_rounding = 1e-32;
      squares.at(item.is_outcomes ? 1 : 0) +=
          std::pow((predicted[i] - observations.values[i]) / shares[item.measurement], 2) +
          squared_rounding * p * p;
      shapes.at(item.is_outcomes ? 1 : 0) += item.is_outcomes ? p * (1 - p) : 1;
    }
  }
  // The fit has taken `rank` degrees of freedom out of the residuals, as in s² = RSS / (n - p).
  const double unspent = 1 - static_cast<double>(rank) / free;
  if (shapes[0] > 0) into.value_variance = squares[0] / shapes[0] / unspent;
  if (shapes[1] > 0) into.outcome_variance = squares[1] / shapes[1] / unspent;
  return true;
}

/// If the loss is the likelihood times a constant, the root of that constant; else 0.
double likelihood_factor(const std::vector<double>& slopes, const std::vector<double>& deviations) {
  // Weights this close to the likelihood's give nearly the same minimum.
  constexpr double tolerance = 0.05;
  const double factor = std::abs(slopes[0]) * deviations[0];
  for (std::size_t i = 0; i < slopes.size(); ++i) {
    if (std::abs(std::abs(slopes[i]) * deviations[i] - factor) > tolerance * factor) return 0;
  }
  return factor;
}

SymmetricMatrix curvature_of(const FitProblem& problem, const arma::vec& x,
                             const Linearisation& linear, const std::vector<double>& slopes) {
  SymmetricMatrix curvature = gram_of(linear.derivatives, slopes);
  std::vector<Entry> entries;
  problem.objective().penalties(x, &entries);
  add_gram(std::move(entries), curvature);
  return curvature;
}

}  // namespace

double inside_range(const Item& item, double predicted) {
  // Far less than the data resolve: a tenth of a count, or without shots a millionth of the range.
  constexpr double margin_in_counts = 0.1;
  constexpr double margin_without_shots = 1e-6;
  const double share = item.shots > 0 ? margin_in_counts / (item.shots + 1) : margin_without_shots;
  const double margin =
      (item.range.upper - item.range.lower) * share / static_cast<double>(item.count);
  return std::clamp(predicted, item.range.lower + margin, item.range.upper - margin);
}

Uncertainty::Uncertainty(const FitProblem& problem, const arma::vec& x, const Linearisation& linear,
                         const NullSpace& null, std::size_t rank) {
  const Observations& observations = problem.observations();
  const std::vector<double> slopes = expected_slopes(problem, linear.predicted);
  is_discounted = discounted_values(problem, linear.predicted, slopes);
  if (!estimate_noise(problem.forward(), linear.predicted, rank, *this)) return;
  Noise noise(problem, linear, *this);
  Inverse inverse(curvature_of(problem, x, linear, slopes), null);
  SymmetricMatrix of_gradient = noise.gradient_covariance(slopes);
  const Priors& priors = problem.objective().priors();
  std::vector<Entry> of_priors;
  for (const std::size_t k : priors.places()) {
    of_priors.push_back(
        {k, k, priors.unit() * priors.unit() / problem.coordinates().all()[k].prior->sigma});
  }
  add_gram(std::move(of_priors), of_gradient);
  double response_trace = 0;
  std::tie(covariance, response_trace) = sandwich(inverse, of_gradient);
  if (!observations.states_noise) return;

  const Deviance deviance(problem.forward(), linear.predicted);
  double inverse_scale = 1;
  const auto along = [&](const std::vector<double>& weights) {
    arma::vec sum(x.n_elem);
    linear.derivatives.add_rows(0, weights, span_of(sum));
    return inverse_scale * arma::dot(sum, inverse.times(sum));
  };
  const auto prior_count = static_cast<double>(priors.places().size());
  double value = deviance.value + priors.chi_square(span_of(x));
  auto spent = static_cast<double>(rank);
  if (const double factor = likelihood_factor(slopes, noise.deviations()); factor > 0) {
    inverse_scale = factor * factor;
    if (observations.groups.empty()) {
      likelihood_unit = factor * factor;
    } else {
      spent = response_trace / (factor * factor);
    }
  } else {
    // Another loss doesn't minimise the deviance: take off what one step of the likelihood would.
    std::vector<double> weights = noise.deviations();
    for (double& weight : weights) weight = 1 / weight;
    inverse = Inverse(curvature_of(problem, x, linear, weights), null);
    for (std::size_t i = 0; i < weights.size(); ++i) {
      weights[i] *= weights[i] * (observations.values[i] - linear.predicted[i]);
    }
    value -= std::min(along(weights), value);
  }
  // Fitting lowers the deviance by a χ² of `rank` degrees of freedom. With many counts, that χ² is
  // a part of the deviance, so the variance falls by 2 · rank. With very few, it is nearly
  // independent of the deviance, so the variance rises by as much. `shared` goes from the second
  // case to the first. The part that the parameters explain is taken off as in McCullagh, J. Am.
  // Stat. Assoc. 81, 104 (1986).
  const double unfitted = deviance.variance - along(deviance.drift);
  const double shared = std::clamp(unfitted / (2 * deviance.mean), 0.0, 1.0);
  const double variance = unfitted + 2 * prior_count + 2 * noise.squared_correlations() +
                          2 * static_cast<double>(rank) * (1 - 2 * shared);
  const double mean = deviance.mean + prior_count - spent;
  goodness = calibrated(
      value, mean, std::max(variance, least_variance_per_mean * mean),
      static_cast<double>(observations.free_values()) + prior_count - static_cast<double>(rank));
}

arma::vec term_errors(const FitProblem& problem, const arma::vec& x,
                      const SymmetricMatrix& covariance) {
  std::vector<std::vector<Entry>> of_term(problem.model().terms().size());
  for (const Entry& entry : problem.reported().hamiltonian_derivatives(x))
    of_term[entry.row].push_back(entry);
  arma::vec variances(of_term.size());
  for (const auto& entries : of_term) {
    for (const Entry& a : entries) {
      for (const Entry& b : entries)
        variances[a.row] += a.value * b.value * covariance.at(a.column, b.column);
    }
  }
  return arma::sqrt(arma::clamp(variances, 0, arma::datum::inf));
}

}  // namespace takens
