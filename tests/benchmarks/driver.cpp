// Our side of the benchmark: reads one job as JSON from standard input, and writes its time and its
// answer as JSON. See ours.py for the jobs.

#include <chrono>
#include <cmath>
#include <iostream>
#include <nlohmann/json.hpp>

#include "product.hpp"
#include "takens/evolution.hpp"
#include "takens/framework/fit.hpp"
#include "takens/parallel.hpp"
#include "takens/runtime.hpp"

namespace takens::benchmark {
namespace {

using Json = nlohmann::json;

double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// The shortest of as many runs as fit into the job's seconds, and of at least its `repeats`.
double shortest(const Json& job, const std::function<void()>& work) {
  const double end = now() + job.value("seconds", 0.0);
  double best = INFINITY;
  for (int left = job.value("repeats", 1); left > 0 || now() < end; --left) {
    const double start = now();
    work();
    best = std::min(best, now() - start);
  }
  return best;
}

/// From [letters, qubits, coefficient] for each term.
PauliSum sum_of(const Json& terms) {
  PauliSum sum;
  for (const Json& term : terms) {
    sum.push_back({PauliString(term.at(0).get<std::string>(), term.at(1)), term.at(2)});
  }
  return sum;
}

Experiment experiment_of(const Json& job) {
  Experiment experiment;
  for (const Json& terms : job.at("observables")) {
    experiment.measurements.push_back(Measurement::expectation(sum_of(terms)));
  }
  for (const Json& basis : job.value("bases", Json::array())) {
    experiment.measurements.push_back(
        Measurement::outcomes(sum_of(Json::array({basis})).front().string));
  }
  for (const std::string label : job.at("states")) {
    Run& run = experiment.runs.emplace_back(Run{State::from_label(label), {}});
    experiment.qubits = label.size();
    for (const double time : job.at("times")) {
      for (std::size_t m = 0; m < experiment.measurements.size(); ++m) {
        run.probes.push_back({time, m});
      }
    }
  }
  return experiment;
}

Json multiply(const Json& job) {
  const auto state = State::from_label(job.at("states").at(0).get<std::string>());
  const ProductWork work = product_work(sum_of(job.at("hamiltonian")), state);
  const double copy = shortest(job, work.copy);
  const double seconds = shortest(job, work.multiply);
  return {{"seconds", seconds}, {"copy_seconds", copy}, {"values", {work.energy()}}};
}

/// The gradient is that of the sum of all values; the Jacobian has a column for each term.
Json evolve(const Json& job) {
  const Experiment experiment = experiment_of(job);
  std::vector<PauliString> strings;
  std::vector<double> coefficients;
  std::vector<Direction> along;
  for (const auto& [string, coefficient] : sum_of(job.at("hamiltonian"))) {
    along.push_back({{{strings.size(), 1}}});
    strings.push_back(string);
    coefficients.push_back(coefficient);
  }
  const double step = job.value("step", 0.0);
  const auto evolution = step > 0 ? Evolution::strang(strings, experiment, step)
                                  : Evolution::exact(strings, experiment);
  const std::string work = job.at("work");
  std::vector<double> values(experiment.rows());
  std::vector<double> gradient(strings.size());
  std::vector<double> jacobian(work == "jacobian" ? values.size() * along.size() : 0);
  const Weigh ones = [](std::size_t, std::span<const double>, std::span<double> weights) {
    std::ranges::fill(weights, 1.0);
  };
  const std::map<std::string, std::function<void()>> works{
      {"predict", [&] { evolution->predict({coefficients}, values); }},
      {"gradient", [&] { evolution->gradient({coefficients}, ones, values, gradient); }},
      {"jacobian", [&] { evolution->differentiate({coefficients}, along, values, jacobian); }}};
  const double seconds = shortest(job, works.at(work));
  const Cost cost = evolution->cost(along.size());
  return {{"seconds", seconds},
          {"estimate", work == "jacobian" ? cost.jacobian_seconds : cost.predict_seconds},
          {"values", values},
          {"gradient", gradient}};
}

/// From the amplitudes of `states`, and [time, state, observable, value] for each of `values`.
Dataset dataset_of(const Json& problem) {
  Dataset data;
  for (const Json& state : problem.at("states")) {
    std::vector<Complex> amplitudes;
    for (const Json& parts : state) amplitudes.emplace_back(parts.at(0), parts.at(1));
    data.states.push_back(
        State::from_amplitudes(amplitudes, "s" + std::to_string(data.states.size())));
    data.notation.qubits = data.states.back().qubits();
  }
  for (const Json& row : problem.at("values")) {
    data.add(row.at(0), data.states.at(row.at(1)).name(), row.at(2), row.at(3));
  }
  return data;
}

Json fit_all(const Json& job) {
  std::vector<Dataset> problems;
  for (const Json& problem : job.at("problems")) problems.push_back(dataset_of(problem));
  std::vector<std::vector<double>> parameters(problems.size());
  const Registry registry;
  const FitOptions options{.optimizer = job.at("optimizer"), .diagnose = job.at("diagnose")};
  const double seconds = shortest(job, [&] {
    parallel_for(problems.size(), [&](std::size_t index) {
      Inputs inputs;
      const Result result = fit(problems[index], options, registry, inputs);
      parameters[index].clear();
      for (const Estimate& each : result.parameters) parameters[index].push_back(each.value);
    });
  });
  return {{"seconds", seconds}, {"parameters", parameters}};
}

Json answer(const Json& job) {
  runtime::set_threads(job.value("threads", 1));
  const std::string work = job.at("work");
  if (work == "about") {
    return {
        {"vectors", vector_targets().front()}, {"version", version()}, {"compiler", __VERSION__}};
  }
  if (work == "fits") return fit_all(job);
  return work == "product" ? multiply(job) : evolve(job);
}

}  // namespace
}  // namespace takens::benchmark

int main() {
  try {
    std::cout << takens::benchmark::answer(nlohmann::json::parse(std::cin)) << '\n';
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
