#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "takens/plugin.hpp"
#include "takens/problem.hpp"

namespace takens {

/// One request to minimise.
struct TAKENS_API Task {
  /// Within the bounds.
  arma::vec start;
  /// The start is a guess worth keeping, not just a point near H = 0.
  bool warm = false;
  /// A few digits will do: the result is only a step of a longer search.
  bool rough = false;
  std::uint64_t seed = 0;
  /// Each call of the problem's value, residuals, gradient, Jacobian or equations counts as one.
  std::size_t max_evaluations = std::numeric_limits<std::size_t>::max();
  /// Fill Summary::history.
  bool record_history = false;
  /// May be empty. Any thread may call it.
  std::function<bool()> stop;

  /// Whether `stop` or the user asks to end now.
  bool should_stop() const;
};

enum class Stop {
  converged,  ///< at a minimum
  budget,     ///< out of iterations or evaluations
  requested,  ///< Task::should_stop()
  failed,     ///< no way on, such as a start whose value isn't finite
};

TAKENS_API std::string_view to_string(Stop reason);

struct Candidate {
  arma::vec x;
  double value = std::numeric_limits<double>::infinity();
};

struct Summary {
  /// The best point found. Its value is infinite if the search ended before any evaluation.
  Candidate best;
  Stop reason = Stop::failed;
  std::string message;  ///< why it stopped, in words
  std::size_t evaluations = 0;
  double seconds = 0;              ///< nominal, from ProblemTraits
  std::vector<Candidate> others;   ///< other minima that it met
  std::vector<Candidate> history;  ///< one an iteration, on the way to `best`
};

/// What an optimizer promises to solve with the options of its examples.
struct OptimizerTraits {
  enum class Reach {
    local,      ///< the nearest minimum of any smooth problem
    global,     ///< also the lowest of several minima
    one_qubit,  ///< only fits of one qubit's Hamiltonian
  };
  Reach reach = Reach::local;
  /// The distance to the solution of a well-conditioned problem.
  double accuracy = 1e-6;
};

class TAKENS_API Optimizer : public Interface {
 public:
  static constexpr Kind kind = Kind::optimizer;
  ~Optimizer() override;

  /// Calls run(), checks the shape of its result, and names the plugin in any error.
  Summary minimize(const Problem& problem, const Task& task) const;
  virtual OptimizerTraits traits() const;

 private:
  /// Keeps to the bounds and the budget, and asks should_stop() at each iteration: Search does the
  /// bookkeeping. Throws InputError, naming what is missing, for a problem that it can't take.
  virtual Summary run(const Problem& problem, const Task& task) const = 0;
};

}  // namespace takens
