#pragma once

#include <limits>
#include <vector>

#include "forward/coordinates.hpp"
#include "problem/priors.hpp"

namespace takens {

class Checkpoint;
class PauliForm;

/// How many times their stated cost the evaluations take near the answer; see work.hpp.
struct Slowdown {
  double value = 1;
  double jacobian = 1;
};

/// What a FitProblem is made of. All of it outlives the problem.
struct ProblemParts {
  const Observations* observations = nullptr;
  const Coordinates* coordinates = nullptr;
  /// The model, then its previews: ever cheaper approximations of it.
  std::vector<const Model*> models;
  const Loss* loss = nullptr;
  const Loss* gentle_loss = nullptr;  ///< may be null
  Checkpoint* checkpoint = nullptr;   ///< may be null
  /// The model's Jacobian is too costly, and that of its first preview stands in for it.
  bool borrows_jacobian = false;
  /// The noise of values that state none, against which priors are weighed.
  double scatter = assumed_scatter;
  /// Keeps its steps apart from those of other problems in the same checkpoint.
  std::string name_in_checkpoint;
  Slowdown slowdown;
  const PauliForm* pauli_form = nullptr;  ///< may be null
};

/// Which of the parts a view of the problem uses. The default is the problem itself.
struct Variant {
  double until = std::numeric_limits<double>::infinity();  ///< the last of the data's exposures
  bool gentle = false;
  std::size_t level = 0;  ///< into ProblemParts::models

  auto operator<=>(const Variant&) const = default;
};

}  // namespace takens
