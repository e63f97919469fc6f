#include "sequence/tree_predictor.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "takens/work.hpp"

namespace takens {

SequencePredictor::~SequencePredictor() = default;
Sequencing::~Sequencing() = default;

}  // namespace takens

namespace takens::sequence {
namespace {

constexpr std::size_t no_step = PulseProgram::no_step;

/// The steps of a program that one run takes.
struct Tree {
  struct Reading {
    std::size_t measurement = 0;
    std::size_t first_row = 0;
    std::size_t rows = 0;
  };
  struct Node {
    std::size_t step = no_step;
    std::vector<Reading> readings;
    /// The costliest comes last, and takes over the state. So few copies exist at a time.
    std::vector<std::size_t> children;
    double seconds = 0;  ///< with all that follows it
  };

  /// A node that begins a sequence is a root. So is that of the readings before any step.
  std::vector<Node> nodes;
  std::vector<std::size_t> roots;

  Tree(const PulseProgram& program, const std::vector<double>& step_seconds,
       std::map<std::size_t, std::vector<Reading>> readings) {
    // From the last step down, so that a node is complete before its parent.
    std::map<std::size_t, std::vector<std::size_t>> children;
    while (!readings.empty()) {
      auto last = readings.extract(std::prev(readings.end()));
      Node node{last.key(), std::move(last.mapped()), std::move(children[last.key()])};
      std::ranges::stable_sort(node.children, {}, [&](std::size_t k) { return nodes[k].seconds; });
      for (const std::size_t child : node.children) node.seconds += nodes[child].seconds;
      if (node.step != no_step) node.seconds += step_seconds.at(node.step);
      const std::size_t previous =
          node.step == no_step ? no_step : program.steps[node.step].previous;
      if (previous != no_step && previous >= node.step) throw Error("a step follows a later one");
      (previous == no_step ? roots : children[previous]).push_back(nodes.size());
      if (previous != no_step) readings.try_emplace(previous);
      nodes.push_back(std::move(node));
    }
  }

  /// Calls read(reading, state) for each reading from a node on. `state` may be null.
  template <class Read>
  void walk(std::size_t index, std::unique_ptr<Traveller> state, const Read& read) const {
    for (;; index = nodes[index].children.back()) {
      const Node& node = nodes[index];
      if (state && node.step != no_step) state->advance(node.step);
      for (const Reading& reading : node.readings) read(reading, state.get());
      if (node.children.empty()) return;
      for (const std::size_t child : std::span(node.children).first(node.children.size() - 1))
        walk(child, state ? state->clone() : nullptr, read);
    }
  }
};

}  // namespace

/// The work of one evaluation, cut into tasks.
struct TreePredictor::Plan {
  struct Task {
    std::size_t run = 0;
    std::size_t root = 0;
    Columns columns;
  };

  std::vector<Tree> trees;
  std::vector<Task> tasks;
  double seconds = 0;

  Plan(const TreePredictor& predictor, const PulseProgram& program,
       const CompiledProgram& compiled) {
    const std::size_t most = predictor.most_columns();
    const std::size_t groups = std::max<std::size_t>(1, (program.columns + most - 1) / most);
    const std::size_t group_size = (program.columns + groups - 1) / groups;
    const std::vector<double> of_pulses = predictor.pulse_seconds(program, compiled, group_size);
    std::vector<double> step_seconds;
    step_seconds.reserve(program.steps.size());
    for (const std::size_t pulse : compiled.pulse_of_step) step_seconds.push_back(of_pulses[pulse]);
    const Experiment& experiment = predictor.experiment();
    std::size_t probes = 0;
    std::size_t row = 0;
    for (const Run& run : experiment.runs) {
      std::map<std::size_t, std::vector<Tree::Reading>> readings;
      for (const Probe& probe : run.probes) {
        const std::size_t rows = experiment.measurements[probe.measurement].size();
        readings[program.ends.at(probes++)].push_back({probe.measurement, row, rows});
        row += rows;
      }
      const Tree& tree = trees.emplace_back(program, step_seconds, std::move(readings));
      for (const std::size_t root : tree.roots) {
        for (std::size_t group = 0; group < groups; ++group) {
          const std::size_t first = std::min(group * group_size, program.columns);
          tasks.push_back(
              {trees.size() - 1, root, {first, std::min(group_size, program.columns - first)}});
          seconds += tree.nodes[root].seconds;
        }
      }
    }
  }
};

TreePredictor::TreePredictor(const Experiment& experiment, Weighing weighing)
    : experiment_(experiment), weighing_(std::move(weighing)) {}

void TreePredictor::predict(const PulseProgram& program, std::span<double> values,
                            std::span<double> derivatives) const {
  // Less work would lose too much of its time to being handed to threads.
  constexpr double seconds_worth_sharing = 2e-3;
  std::ranges::fill(values, NAN);
  std::ranges::fill(derivatives, NAN);
  const auto compiled = CompiledProgram::of(program, weighing_);
  if (!compiled) return;
  const Plan plan(*this, program, *compiled);
  if (!std::isfinite(plan.seconds)) return;
  report_work(plan.seconds);
  const std::unique_ptr<Integrator> method = integrator(program, *compiled);
  const auto perform = [&](std::size_t index) {
    const Plan::Task& task = plan.tasks[index];
    std::vector<double> numbers;
    plan.trees[task.run].walk(task.root, method->start(task.run, task.columns),
                              [&](const Tree::Reading& reading, const Traveller* state) {
                                const std::size_t count = reading.rows * (1 + task.columns.count);
                                numbers.resize(numbers.size() + count);
                                state->measure(reading.measurement, std::span(numbers).last(count));
                              });
    return numbers;
  };
  std::vector<std::vector<double>> results;
  if (plan.seconds > seconds_worth_sharing) results = spread(plan.tasks.size(), perform, overlap());
  while (results.size() < plan.tasks.size()) results.push_back(perform(results.size()));
  for (std::size_t index = 0; index < results.size(); ++index) {
    const Plan::Task& task = plan.tasks[index];
    const double* next = results[index].data();
    plan.trees[task.run].walk(
        task.root, nullptr, [&](const Tree::Reading& reading, const Traveller* /*state*/) {
          for (std::size_t row = reading.first_row; row < reading.first_row + reading.rows; ++row) {
            values[row] = *next++;
            for (std::size_t k = 0; k < task.columns.count; ++k)
              derivatives[row * program.columns + task.columns.first + k] = *next++;
          }
        });
  }
}

double TreePredictor::seconds(const PulseProgram& program) const {
  // To compile a step and plan its walk; and for each coefficient of its polynomials.
  constexpr double seconds_per_step = 1e-6;
  constexpr double seconds_per_coefficient = 2e-7;
  const auto compiled = CompiledProgram::of(program, weighing_);
  if (!compiled) return INFINITY;
  double seconds = Plan(*this, program, *compiled).seconds;
  seconds += seconds_per_step * static_cast<double>(program.steps.size());
  for (const CompiledProgram::Pulse& pulse : compiled->pulses) {
    for (const Piece& piece : pulse.pieces)
      seconds += seconds_per_coefficient * static_cast<double>(piece.coefficients.size());
  }
  return seconds;
}

}  // namespace takens::sequence
