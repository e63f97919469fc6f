#pragma once

#include "takens/quantum_problem.hpp"

namespace takens {

class FitProblem;

/// Makes the problems of some of another's times. That one outlives it.
class ThinningExtension final : public Thinning {
 public:
  explicit ThinningExtension(const FitProblem& problem) : problem_(problem) {}

  std::shared_ptr<const Problem> at_times(std::span<const std::size_t> places) const override;
  double relative_noise() const override;

 private:
  const FitProblem& problem_;
};

}  // namespace takens
