#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "takens/framework/fit.hpp"

namespace takens {

/// A finished fit, with what it was made from. All of these outlive it.
struct FinishedFit {
  const Result& result;
  /// It may lack records, if a Query says all.
  const Dataset& data;
  const FitOptions& options;
};

/// The rows to predict. Whatever it leaves empty is as in the data.
struct Query {
  /// Each combination of these is predicted.
  std::vector<State> states;
  std::vector<NamedMeasurement> measurements;
  std::vector<std::string> sequences;
  /// These lists have one length, and entry k of each belongs to point k.
  std::vector<double> times;
  std::map<std::string, std::vector<double>> controls;
};

struct Prediction {
  /// Its records say what was predicted. Their own values mean nothing.
  Dataset rows;

  struct Value {
    std::size_t record = 0;
    std::string outcome;  ///< in the user's order; empty unless it is a probability
    /// In the form of the data: an expectation, a signal, a population P(1) or a probability.
    double value = 0;
    /// From the covariance of the fit, to first order. Nothing if the data leave the value open.
    std::optional<double> error;
  };
  std::vector<Value> values;  ///< in the order of the records
};

/// What the fit expects to be measured, with the effects of the apparatus. Throws InputError.
TAKENS_API Prediction predict(const FinishedFit& fit, const Query& query, const Registry& registry,
                              Inputs& inputs);

/// What FitOptions::plots would have put into the result. Throws InputError.
TAKENS_API Plots plots_of(const FinishedFit& fit, const Registry& registry, Inputs& inputs);

}  // namespace takens
