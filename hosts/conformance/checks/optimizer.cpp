#include "takens/optimizer.hpp"

#include "check.hpp"
#include "checks/problems.hpp"
#include "takens/call.hpp"

namespace takens::conformance {
namespace {

using Reach = OptimizerTraits::Reach;

/// An optimizer, and the test problems that its declared reach covers.
class OptimizerFixture {
 public:
  explicit OptimizerFixture(const Subject& subject)
      : optimizer_(subject.make<Optimizer>()), traits_(optimizer_->traits()) {}

  Reach reach() const { return traits_.reach; }

  TestProblem easy_problem(Random& random) const {
    return reach() == Reach::one_qubit ? precession(random) : bowl(random, 0);
  }

  /// `task` gets the test problem's start.
  Summary solve(const TestProblem& test, Random& random, Task task = {}) const {
    task.start = test.start;
    task.seed = random.index(1U << 30U);
    return optimizer_->minimize(*test.problem, task);
  }

  bool is_solved(const TestProblem& test, const Summary& summary) const {
    // Nearer than this to a minimum of curvature about 1, values differ only by a few roundings, so
    // no optimizer can be asked to come closer.
    const double unresolved = 4 * std::sqrt(arma::datum::eps * test.least_value);
    return arma::norm(summary.best.x - test.solution) <= traits_.accuracy + unresolved;
  }

  void require_solved(const TestProblem& test, const Summary& summary) const {
    require(is_solved(test, summary),
            "on {} it ends {:.2g} from the solution, and it declares {:.2g} ({}: {})", test.name,
            arma::norm(summary.best.x - test.solution), traits_.accuracy, to_string(summary.reason),
            summary.message);
  }

  /// Unless it had finished anyway, it must give this reason.
  void require_reason(const TestProblem& test, const Summary& summary, Stop reason,
                      const std::string& when) const {
    const bool finished = summary.reason == Stop::converged && is_solved(test, summary);
    require(summary.reason == reason || finished, "{}, its reason is '{}', not '{}'", when,
            to_string(summary.reason), to_string(reason));
    require(!summary.message.empty(), "{}, it doesn't say why it stopped", when);
  }

 private:
  std::shared_ptr<const Optimizer> optimizer_;
  OptimizerTraits traits_;
};

Workload optimizer_workload(const Subject& subject) {
  return [&subject, fixture = OptimizerFixture(subject)](std::size_t variant) {
    Random random = subject.random(variant);
    const Summary summary =
        fixture.solve(fixture.easy_problem(random), random, {.max_evaluations = 500});
    return std::vector<Output>{
        {"the best point", {summary.best.x.begin(), summary.best.x.end()}},
        {"the best value", {summary.best.value}},
        {"the count of work", {static_cast<double>(summary.evaluations), summary.seconds}}};
  };
}

void check_solves(const Subject& subject) {
  const OptimizerFixture fixture(subject);
  Random random = subject.random(0);
  const auto require_solves = [&](const TestProblem& test) {
    fixture.require_solved(test, fixture.solve(test, random));
  };
  if (fixture.reach() == Reach::one_qubit) {
    require_solves(precession(random));
    try {
      fixture.solve(bowl(random, 0), random);
    } catch (const InputError&) {
      return;  // the right way to refuse a problem that isn't the fit of one qubit
    }
    return;
  }
  require_solves(bowl(random, 0));
  require_solves(bowl(random, 0.5));
  require_solves(precession(random));
  if (fixture.reach() == Reach::global) require_solves(tone(random));
}

void check_bounds(const Subject& subject) {
  const OptimizerFixture fixture(subject);
  if (fixture.reach() == Reach::one_qubit) throw Inapplicable{"a fit of one qubit has no bounds"};
  Random random = subject.random(0);
  const TestProblem test = bounded_bowl(random);
  const Summary summary = fixture.solve(test, random);
  require(!test.log->left_bounds, "it evaluates a point outside the bounds");
  fixture.require_solved(test, summary);
}

void check_budget(const Subject& subject) {
  const OptimizerFixture fixture(subject);
  Random random = subject.random(0);
  for (const std::size_t budget : {0, 1, 2, 3, 7, 20, 100}) {
    const TestProblem test = fixture.easy_problem(random);
    const Summary summary = fixture.solve(test, random, {.max_evaluations = budget});
    const std::size_t made = test.log->evaluations;
    require(made <= budget, "it makes {} evaluations on a budget of {}", made, budget);
    require(summary.evaluations == made, "it makes {} evaluations and reports {}", made,
            summary.evaluations);
    fixture.require_reason(test, summary, Stop::budget, fmt::format("on a budget of {}", budget));
  }
}

void check_stop(const Subject& subject) {
  // An optimizer need look for a stop only once an iteration, and a line search may take this many
  // evaluations.
  constexpr std::size_t longest_iteration = 40;
  CallContext call({.threads = 1});
  const CallScope scope(call);
  const OptimizerFixture fixture(subject);
  Random random = subject.random(0);
  for (const std::size_t patience : {0, 1, 3}) {
    const TestProblem test = fixture.easy_problem(random);
    const auto& made = test.log->evaluations;
    const Summary summary = fixture.solve(test, random, {.stop = [&] { return made >= patience; }});
    const auto when = fmt::format("asked to stop after {} evaluation(s)", patience);
    require(made <= patience + longest_iteration, "{}, it makes {}", when, made.load());
    require(patience > 0 || summary.reason == Stop::requested, "{}, its reason is '{}'", when,
            to_string(summary.reason));
    fixture.require_reason(test, summary, Stop::requested, when);
  }
  call.request_stop();
  try {
    require(fixture.solve(fixture.easy_problem(random), random).reason == Stop::requested,
            "it ignores the user's interrupt: ask Task::should_stop()");
  } catch (const Interrupted&) {
    return;  // throwing is also a valid way to stop
  }
}

void check_summary(const Subject& subject) {
  const OptimizerFixture fixture(subject);
  Random random = subject.random(0);
  const TestProblem test = fixture.easy_problem(random);
  const Summary summary = fixture.solve(test, random, {.record_history = true});
  require(!summary.message.empty(), "it doesn't say why it stopped");
  require(summary.reason == Stop::converged || summary.reason == Stop::budget,
          "on {} its reason is '{}': {}", test.name, to_string(summary.reason), summary.message);
  // Room for another order of summation, and for a value that is zero but for rounding.
  constexpr double relative_tolerance = 1e-9;
  constexpr double absolute_tolerance = 1e-26;
  const auto require_true_value = [&](const Candidate& point, const char* which) {
    const double value = test.problem->value(point.x);
    require(std::abs(point.value - value) <= relative_tolerance * value + absolute_tolerance,
            "it reports {:.6g} for {}, whose value is {:.6g}", point.value, which, value);
  };
  require_true_value(summary.best, "its best point");
  for (const Candidate& other : summary.others)
    require_true_value(other, "one of its other minima");
  require(summary.best.value <= test.problem->value(test.start), "it ends above its start");
  require(fixture.solve(test, random, {.max_evaluations = 20}).history.empty(),
          "it records a history that nobody asked for");
}

void check_faults(const Subject& subject) {
  const OptimizerFixture fixture(subject);
  Random random = subject.random(0);
  const TestProblem all_nan = fixture.easy_problem(random);
  all_nan.log->inject_fault = [](const arma::vec&, arma::vec& values) { values.fill(unwritten); };
  const Summary summary = fixture.solve(all_nan, random, {.max_evaluations = 2000});
  require(summary.reason != Stop::converged, "it says that it converged where every value is NaN");

  const TestProblem nan_far_away = fixture.easy_problem(random);
  nan_far_away.log->inject_fault = [&](const arma::vec& x, arma::vec& values) {
    // The finite region holds the start with little to spare, so that a long step leaves it.
    constexpr double finite_radius = 1.2;
    const double room = finite_radius * arma::norm(nan_far_away.start - nan_far_away.solution);
    if (arma::norm(x - nan_far_away.solution) > room) values.fill(unwritten);
  };
  require(fixture.is_solved(nan_far_away, fixture.solve(nan_far_away, random)),
          "it loses its way where distant points have the value NaN");

  const TestProblem failing = fixture.easy_problem(random);
  failing.log->inject_fault = [](const arma::vec&, arma::vec&) { throw PluginError("the model"); };
  try {
    fixture.solve(failing, random);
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
            check_faults}},
          optimizer_workload};
}

}  // namespace takens::conformance
