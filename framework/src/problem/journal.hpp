#pragma once

#include <armadillo>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "problem/parts.hpp"
#include "takens/symmetric.hpp"

namespace takens {

/// One view's entries in a checkpoint: their keys, and how evaluations are stored. Both are part of
/// the checkpoint's format.
class Journal {
 public:
  /// Without a checkpoint among the parts, it keeps nothing. Single evaluations are kept only if
  /// they are `costly`.
  Journal(const ProblemParts& parts, const Variant& variant, bool costly);

  /// See Problem::remember().
  std::vector<double> remember(std::string_view label, std::span<const double> key,
                               const std::function<std::vector<double>()>& compute) const;

  // Each returns compute(), or what that returned and wrote in an earlier run.

  using Compute = std::function<double()>;
  double value(std::string_view label, const arma::vec& x, const Compute& compute) const;
  double gradient(const arma::vec& x, arma::vec& gradient, const Compute& compute) const;
  double equations(std::string_view label, const arma::vec& x, arma::vec& gradient,
                   SymmetricMatrix& gram, const Compute& compute) const;

 private:
  /// Remembers one evaluation, and the work that it reported.
  std::vector<double> evaluation(std::string_view label, const arma::vec& x,
                                 const std::function<std::vector<double>()>& compute) const;

  Checkpoint* checkpoint_;
  Variant variant_;
  std::string model_level_;
  bool keeps_evaluations_;
};

}  // namespace takens
