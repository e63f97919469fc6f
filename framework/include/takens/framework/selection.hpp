#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace takens {

/// A name stands for a parameter, for its family such as `J`, or for an effect such as `readout`.
struct SelectOptions {
  /// These are in the model, whatever they gain.
  std::vector<std::string> keep;
  /// These are left out of it.
  std::vector<std::string> skip;
};

/// How a model was chosen among its candidates: the parameters of a larger one, and the effects.
struct Selection {
  struct Dropped {
    std::string name;
    /// Its size is below this, at two standard errors. For an effect it is the largest limit among
    /// its parameters. Nothing if the data see none of them, or if it was not tested.
    std::optional<double> limit;
    /// The unit of the limit, as the JSON names the kinds of parameters.
    std::string kind;
    /// Those of its parameters that might have any size. A term is its own parameter.
    std::vector<std::string> unseen;

    bool is_tested() const { return limit || !unseen.empty(); }
  };

  /// One of a row of ever larger models, which ends with the chosen one.
  struct Step {
    std::vector<std::string> added;
    std::size_t parameters = 0;
    double loss = 0;
    /// Nothing if the data state no noise.
    std::optional<double> chi_square;
  };

  /// Another model that fits as well.
  struct Choice {
    std::vector<std::string> added;
    std::vector<std::string> removed;
    double loss = 0;
    std::optional<double> chi_square;
  };

  std::vector<std::string> kept;
  std::vector<Dropped> dropped;
  std::vector<Step> steps;
  std::vector<Choice> choices;

  /// The options of a plain fit of the chosen model, by their names on the command line: the model,
  /// each constraint, and what is fitted of the apparatus.
  std::vector<std::pair<std::string, std::string>> options;
  /// That fit, as the user of the host would ask for it. Empty if nothing is left to fit.
  std::string command;
};

}  // namespace takens
