#include "forward/mixture_link.hpp"

#include <algorithm>
#include <numeric>

namespace takens {
namespace {

/// In place of each run, one for each term. The last factor's option changes fastest.
Request with_terms(const Request& wanted, const Mixture& mixture) {
  Request all = wanted.without_runs();
  for (std::size_t run = 0; run < wanted.runs.size(); ++run) {
    std::vector<State> states{wanted.runs[run].state};
    for (std::size_t factor = 0; factor < mixture.factors; ++factor) {
      for (const State& state : std::exchange(states, {})) {
        for (std::size_t option = 0; option < mixture.options; ++option)
          states.push_back(mixture.change(state, factor, option));
      }
    }
    for (State& state : states)
      all.add({std::move(state), wanted.runs[run].probes}, wanted.condition(run));
  }
  return all;
}

class MixtureLink final : public StageLink {
 public:
  MixtureLink(const Request& wanted, const PrepareInner& prepare, Mixture mixture)
      : StageLink(prepare(with_terms(wanted, mixture)),
                  mixture.known.empty() ? mixture.factors : 0),
        mixture_(std::move(mixture)),
        run_starts_(wanted.run_starts()) {}

  const std::vector<std::size_t>& run_starts() const override { return run_starts_; }

  void predict(const Point& point, std::span<double> values) const override {
    std::vector<double> terms(inner().rows());
    inner().predict(inner_part(point), terms);
    mix(weights_at(point), terms, values);
  }

  void time_derivative(const Point& point, std::span<double> rates) const override {
    std::vector<double> terms(inner().rows());
    inner().time_derivative(inner_part(point), terms);
    mix(weights_at(point), terms, rates);
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    std::vector<double> terms(inner().rows());
    const Jacobian of_terms = inner().differentiate(inner_part(point), terms);
    const std::vector<double> weights = weights_at(point);
    mix(weights, terms, values);
    Jacobian jacobian(rows(), point.parameters.size());
    const std::size_t width = of_terms.columns();
    for_each_row(weights.size(), [&](std::size_t row, std::size_t term, std::size_t inner_row) {
      double* to = jacobian.values().data() + row * point.parameters.size();
      const double weight = weights[term];
      if (!of_terms.is_dense()) return of_terms.add_rows(inner_row, {&weight, 1}, {to, width});
      const double* from = of_terms.values().data() + inner_row * width;
      for (std::size_t k = 0; k < width; ++k) to[k] += weight * from[k];
    });
    std::vector<double> column(rows());
    for (std::size_t k = 0; k < unknowns(); ++k) {
      mix(weights_at(point, k), terms, column);
      for (std::size_t row = 0; row < rows(); ++row) jacobian.row(row)[width + k] = column[row];
    }
    return jacobian;
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    // The loss needs all terms of a run at once, so they are predicted first.
    predict(point, values);
    const std::vector<double> by_value = weights_of(weigh, values);
    const std::vector<double> weights = weights_at(point);
    const Weigh weigh_term = [&](std::size_t run, std::span<const double> /*values*/,
                                 std::span<double> out) {
      const double* own = &by_value[run_starts_[run / weights.size()]];
      for (std::size_t row = 0; row < out.size(); ++row)
        out[row] = weights[run % weights.size()] * own[row];
    };
    std::vector<double> terms(inner().rows());
    inner().gradient(inner_part(point), weigh_term, terms,
                     gradient.first(gradient.size() - unknowns()));
    std::vector<double> column(rows());
    for (std::size_t k = 0; k < unknowns(); ++k) {
      mix(weights_at(point, k), terms, column);
      gradient.last(unknowns())[k] =
          std::inner_product(column.begin(), column.end(), by_value.begin(), 0.0);
    }
  }

 private:
  /// Of each term; or their derivatives by one factor's value.
  std::vector<double> weights_at(const Point& point, std::optional<std::size_t> varied = {}) const {
    const std::span<const double> values =
        mixture_.known.empty() ? own_part(point) : mixture_.known;
    std::vector<double> weights{1};
    for (std::size_t factor = 0; factor < mixture_.factors; ++factor) {
      std::vector<double> longer(weights.size() * mixture_.options);
      for (std::size_t option = 0; option < mixture_.options; ++option) {
        const auto [weight, slope] = mixture_.weight(option, values[factor]);
        for (std::size_t k = 0; k < weights.size(); ++k)
          longer[k * mixture_.options + option] = weights[k] * (factor == varied ? slope : weight);
      }
      weights = std::move(longer);
    }
    return weights;
  }

  template <class Visit>
  void for_each_row(std::size_t terms, const Visit& visit) const {
    std::size_t inner_row = 0;
    for (std::size_t run = 0; run + 1 < run_starts_.size(); ++run) {
      for (std::size_t term = 0; term < terms; ++term) {
        for (std::size_t row = run_starts_[run]; row < run_starts_[run + 1]; ++row)
          visit(row, term, inner_row++);
      }
    }
  }

  void mix(const std::vector<double>& weights, const std::vector<double>& terms,
           std::span<double> out) const {
    std::ranges::fill(out, 0.0);
    for_each_row(weights.size(), [&](std::size_t row, std::size_t term, std::size_t inner_row) {
      out[row] += weights[term] * terms[inner_row];
    });
  }

  Mixture mixture_;
  std::vector<std::size_t> run_starts_;
};

}  // namespace

std::unique_ptr<Link> link_to_mixture(const Request& wanted, const PrepareInner& inner,
                                      Mixture mixture) {
  return std::make_unique<MixtureLink>(wanted, inner, std::move(mixture));
}

}  // namespace takens
