#pragma once

#include <functional>

#include "takens/optimizer.hpp"

namespace takens {

/// An optimizer that steps by a learning rate, with no line search.
class RateOptimizer : public Optimizer {
 public:
  /// The options that the constructor reads, followed by `own`.
  static std::vector<Option> options_with(const std::string& rate, std::vector<Option> own);
  /// Reads a factor by which a running mean decays. Throws InputError unless it is below 1.
  static double decay(const Options& options, const std::string& name);

  explicit RateOptimizer(const Options& options);
  OptimizerTraits traits() const override { return {.accuracy = 1e-4}; }

 protected:
  /// Turns each gradient in turn into the step to subtract, for a rate of 1.
  using Rule = std::function<arma::vec(const arma::vec& gradient)>;

 private:
  /// A rule that has seen no gradient yet.
  virtual Rule new_rule(std::size_t size) const = 0;
  Summary run(const Problem& problem, const Task& task) const final;

  double rate_;
  std::size_t iterations_;
  std::size_t patience_;
  std::size_t epoch_;
  double rate_factor_;  ///< of each step
};

}  // namespace takens
