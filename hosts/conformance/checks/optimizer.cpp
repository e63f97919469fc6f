#include "takens/optimizer.hpp"

#include "check.hpp"
#include "checks/problems.hpp"
#include "takens/runtime.hpp"

namespace takens::conformance {
namespace {

using Reach = OptimizerTraits::Reach;

/// An optimizer, and the puzzles within its reach.
class Bench {
 public:
  explicit Bench(const Subject& subject)
      : optimizer_(subject.make<Optimizer>()), traits_(optimizer_->traits()) {}

  Reach reach() const { return traits_.reach; }

  Puzzle easy_puzzle(Random& random) const {
    return reach() == Reach::one_qubit ? precession(random) : bowl(random, 0);
  }

  /// `task` gets the puzzle's start.
  Summary solve(const Puzzle& puzzle, Random& random, Task task = {}) const {
    task.start = puzzle.start;
    task.seed = random.index(1U << 30U);
    return optimizer_->minimize(*puzzle.problem, task);
  }

  bool is_solved(const Puzzle& puzzle, const Summary& summary) const {
    // Nearer than this to a minimum of curvature about 1, values differ only by their rounding.
    const double unresolved = 4 * std::sqrt(arma::datum::eps * puzzle.least_value);
    return arma::norm(summary.best.x - puzzle.solution) <= traits_.accuracy + unresolved;
  }

  void require_solved(const Puzzle& puzzle, const Summary& summary) const {
    require(is_solved(puzzle, summary),
            "on {} it ends {:.2g} from the solution, and it declares {:.2g} ({}: {})", puzzle.name,
            arma::norm(summary.best.x - puzzle.solution), traits_.accuracy,
            to_string(summary.reason), summary.message);
  }

  /// Unless it had finished anyway, it must give this reason.
  void require_reason(const Puzzle& puzzle, const Summary& summary, Stop reason,
                      const std::string& when) const {
    const bool finished = summary.reason == Stop::converged && is_solved(puzzle, summary);
    require(summary.reason == reason || finished, "{}, its reason is '{}', not '{}'", when,
            to_string(summary.reason), to_string(reason));
    require(!summary.message.empty(), "{}, it doesn't say why it stopped", when);
  }

 private:
  std::shared_ptr<const Optimizer> optimizer_;
  OptimizerTraits traits_;
};

Workload optimizer_workload(const Subject& subject) {
  return [&subject, bench = Bench(subject)](std::size_t variant) {
    Random random = subject.random(variant);
    const Summary summary =
        bench.solve(bench.easy_puzzle(random), random, {.max_evaluations = 500});
    return std::vector<Output>{
        {"the best point", {summary.best.x.begin(), summary.best.x.end()}},
        {"the best value", {summary.best.value}},
        {"the count of work", {static_cast<double>(summary.evaluations), summary.seconds}}};
  };
}

void check_solves(const Subject& subject) {
  const Bench bench(subject);
  Random random = subject.random(0);
  const auto attack = [&](const Puzzle& puzzle) {
    bench.require_solved(puzzle, bench.solve(puzzle, random));
  };
  if (bench.reach() == Reach::one_qubit) {
    attack(precession(random));
    try {
      bench.solve(bowl(random, 0), random);
    } catch (const InputError&) {
      return;  // the right way to refuse what is no fit of a qubit
    }
    return;
  }
  attack(bowl(random, 0));
  attack(bowl(random, 0.5));
  attack(precession(random));
  if (bench.reach() == Reach::global) attack(tone(random));
}

void check_bounds(const Subject& subject) {
  const Bench bench(subject);
  if (bench.reach() == Reach::one_qubit) throw Inapplicable{"a fit of one qubit has no bounds"};
  Random random = subject.random(0);
  const Puzzle puzzle = fenced_bowl(random);
  const Summary summary = bench.solve(puzzle, random);
  require(!puzzle.ledger->left_bounds, "it evaluates a point outside the bounds");
  bench.require_solved(puzzle, summary);
}

void check_budget(const Subject& subject) {
  const Bench bench(subject);
  Random random = subject.random(0);
  for (const std::size_t budget : {0, 1, 2, 3, 7, 20, 100}) {
    const Puzzle puzzle = bench.easy_puzzle(random);
    const Summary summary = bench.solve(puzzle, random, {.max_evaluations = budget});
    const std::size_t made = puzzle.ledger->evaluations;
    require(made <= budget, "it makes {} evaluations on a budget of {}", made, budget);
    require(summary.evaluations == made, "it makes {} evaluations and reports {}", made,
            summary.evaluations);
    bench.require_reason(puzzle, summary, Stop::budget, fmt::format("on a budget of {}", budget));
  }
}

void check_stop(const Subject& subject) {
  // It asks once an iteration, and an iteration may hold a line search.
  constexpr std::size_t longest_iteration = 40;
  runtime::set_threads(1);
  const Bench bench(subject);
  Random random = subject.random(0);
  for (const std::size_t patience : {0, 1, 3}) {
    const Puzzle puzzle = bench.easy_puzzle(random);
    const auto& made = puzzle.ledger->evaluations;
    const Summary summary = bench.solve(puzzle, random, {.stop = [&] { return made >= patience; }});
    const auto when = fmt::format("asked to stop after {} evaluation(s)", patience);
    require(made <= patience + longest_iteration, "{}, it makes {}", when, made.load());
    require(patience > 0 || summary.reason == Stop::requested, "{}, its reason is '{}'", when,
            to_string(summary.reason));
    bench.require_reason(puzzle, summary, Stop::requested, when);
  }
  runtime::request_stop();
  try {
    require(bench.solve(bench.easy_puzzle(random), random).reason == Stop::requested,
            "it ignores the user's interrupt: ask Task::should_stop()");
  } catch (const Interrupted&) {
    return;  // as good a way to end
  }
}

void check_summary(const Subject& subject) {
  const Bench bench(subject);
  Random random = subject.random(0);
  const Puzzle puzzle = bench.easy_puzzle(random);
  const Summary summary = bench.solve(puzzle, random, {.record_history = true});
  require(!summary.message.empty(), "it doesn't say why it stopped");
  require(summary.reason == Stop::converged || summary.reason == Stop::budget,
          "on {} its reason is '{}': {}", puzzle.name, to_string(summary.reason), summary.message);
  const auto require_true_value = [&](const Candidate& point, const char* which) {
    const double value = puzzle.problem->value(point.x);
    require(std::abs(point.value - value) <= 1e-9 * value + 1e-26,
            "it reports {:.6g} for {}, whose value is {:.6g}", point.value, which, value);
  };
  require_true_value(summary.best, "its best point");
  for (const Candidate& other : summary.others)
    require_true_value(other, "one of its other minima");
  require(summary.best.value <= puzzle.problem->value(puzzle.start), "it ends above its start");
  require(bench.solve(puzzle, random, {.max_evaluations = 20}).history.empty(),
          "it records a history that nobody asked for");
}

void check_trouble(const Subject& subject) {
  const Bench bench(subject);
  Random random = subject.random(0);
  const Puzzle hopeless = bench.easy_puzzle(random);
  hopeless.ledger->sabotage = [](const arma::vec&, arma::vec& values) { values.fill(unwritten); };
  const Summary summary = bench.solve(hopeless, random, {.max_evaluations = 2000});
  require(summary.reason != Stop::converged, "it says that it converged where every value is NaN");

  const Puzzle walled = bench.easy_puzzle(random);
  walled.ledger->sabotage = [&](const arma::vec& x, arma::vec& values) {
    const double room = 1.2 * arma::norm(walled.start - walled.solution);
    if (arma::norm(x - walled.solution) > room) values.fill(unwritten);
  };
  require(bench.is_solved(walled, bench.solve(walled, random)),
          "it loses its way where distant points have the value NaN");

  const Puzzle failing = bench.easy_puzzle(random);
  failing.ledger->sabotage = [](const arma::vec&, arma::vec&) { throw PluginError("the model"); };
  try {
    bench.solve(failing, random);
  } catch (const PluginError& error) {
    require(error.what() == std::string("the model"), "it turns the problem's error into: {}",
            error.what());
    return;
  }
  throw Breach{"it swallows an error that the problem throws"};
}

}  // namespace

Contract optimizer_contract() {
  constexpr Kind kind = Kind::optimizer;
  return {{{"optimizer.solves", kind,
            "it solves known problems of its reach, to its declared accuracy", check_solves},
           {"optimizer.bounds", kind, "it stays within the bounds, and finds a minimum on one",
            check_bounds},
           {"optimizer.budget", kind, "it counts its evaluations, keeps to a budget and says so",
            check_budget},
           {"optimizer.stop", kind, "it stops soon on request, and says so", check_stop},
           {"optimizer.summary", kind, "it reports true values, and why it stopped", check_summary},
           {"optimizer.trouble", kind, "it survives NaN values, and lets the problem's errors pass",
            check_trouble}},
          optimizer_workload};
}

}  // namespace takens::conformance
