#include "descent/learning_rate.hpp"

namespace takens {
namespace {

/// Kingma and Ba, "Adam: A Method for Stochastic Optimization", arXiv:1412.6980, algorithm 1.
class Adam final : public RateOptimizer {
 public:
  static Declaration declare() {
    return {
        .name = "adam",
        .summary = "Kingma and Ba's Adam, which the paper uses for the relaxation method",
        .details = "Each step uses all the data. It returns the best point that it met.",
        .options = options_with(
            "0.05",
            {Option::number("beta1", "the decay of the mean gradient").at_least(0).or_else("0.9"),
             Option::number("beta2", "the decay of the mean squared gradient")
                 .at_least(0)
                 .or_else("0.999"),
             Option::number("epsilon", "added to the root mean square of the gradient")
                 .above(0)
                 .or_else("1e-8")}),
        .examples = {{""}}};
  }

  explicit Adam(const Options& options)
      : RateOptimizer(options),
        beta1_(decay(options, "beta1")),
        beta2_(decay(options, "beta2")),
        epsilon_(options.number("epsilon")) {}

 private:
  Rule new_rule(std::size_t size) const override {
    return [this, mean = arma::vec(size), square = arma::vec(size),
            steps = 0.0](const arma::vec& gradient) mutable -> arma::vec {
      ++steps;
      mean = beta1_ * mean + (1 - beta1_) * gradient;
      square = beta2_ * square + (1 - beta2_) * arma::square(gradient);
      // Both means start at 0. The divisions remove the bias that this gives the first steps.
      const double mean_factor = 1 / (1 - std::pow(beta1_, steps));
      const double square_factor = 1 / (1 - std::pow(beta2_, steps));
      return mean_factor * mean / (arma::sqrt(square_factor * square) + epsilon_);
    };
  }

  double beta1_;
  double beta2_;
  double epsilon_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Adam)
