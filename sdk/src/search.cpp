#include "takens/search.hpp"

#include "takens/runtime.hpp"
#include "takens/work.hpp"

namespace takens {
namespace {

// A summary travels between ranks, and into checkpoints, as a list of numbers.
std::vector<double> pack(const Summary& summary) {
  std::vector<double> numbers{static_cast<double>(summary.reason),
                              static_cast<double>(summary.evaluations), summary.seconds,
                              static_cast<double>(summary.others.size()),
                              static_cast<double>(summary.history.size())};
  const auto add = [&](const Candidate& point) {
    numbers.push_back(point.value);
    numbers.insert(numbers.end(), point.x.begin(), point.x.end());
  };
  add(summary.best);
  std::ranges::for_each(summary.others, add);
  std::ranges::for_each(summary.history, add);
  numbers.insert(numbers.end(), summary.message.begin(), summary.message.end());
  return numbers;
}

Summary unpack(const std::vector<double>& numbers, std::size_t size) {
  auto next = numbers.begin();
  Summary summary;
  summary.reason = static_cast<Stop>(static_cast<int>(*next++));
  summary.evaluations = static_cast<std::size_t>(*next++);
  summary.seconds = *next++;
  summary.others.resize(static_cast<std::size_t>(*next++));
  summary.history.resize(static_cast<std::size_t>(*next++));
  const auto take = [&](Candidate& point) {
    point.value = *next++;
    point.x.set_size(size);
    for (double& coordinate : point.x) coordinate = *next++;
  };
  take(summary.best);
  std::ranges::for_each(summary.others, take);
  std::ranges::for_each(summary.history, take);
  for (; next != numbers.end(); ++next) summary.message += static_cast<char>(*next);
  return summary;
}

}  // namespace

Search::Search(const Problem& problem, const Task& task)
    : problem_(problem), task_(task), traits_(problem.traits()) {
  summary_.best.x = task.start;
}

double Search::counted(const arma::vec& x, double value, double seconds) {
  charge(1, seconds);
  if (value < summary_.best.value) {
    summary_.best.x = x;
    summary_.best.value = value;
  }
  return value;
}

double Search::value(const arma::vec& x) {
  const WorkMeter meter;
  const double value = problem_.value(x);
  return counted(x, value, meter.charge(traits_.value_seconds));
}

double Search::gradient(const arma::vec& x, arma::vec& gradient) {
  constexpr double values_in_an_adjoint = 4;
  const WorkMeter meter;
  const double value = problem_.gradient(x, gradient);
  return counted(x, value, meter.charge(values_in_an_adjoint * traits_.value_seconds));
}

double Search::normal_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) {
  const WorkMeter meter;
  const double value = problem_.normal_equations(x, gradient, gram);
  return counted(x, value, meter.charge(traits_.jacobian_seconds));
}

double Search::preview_seconds() const {
  return traits_.value_seconds + problem_.view({.preview = true}).traits().jacobian_seconds;
}

double Search::preview_equations(const arma::vec& x, arma::vec& gradient, arma::mat& gram) {
  const WorkMeter meter;
  const double value = problem_.preview_equations(x, gradient, gram);
  return counted(x, value, meter.charge(preview_seconds()));
}

double Search::equations(const arma::vec& x, bool of_preview, arma::vec& gradient,
                         SymmetricMatrix& gram) {
  const WorkMeter meter;
  const double value = equations_of(problem_, x, of_preview, gradient, gram);
  return counted(x, value, meter.charge(of_preview ? preview_seconds() : traits_.jacobian_seconds));
}

void Search::record(const arma::vec& x, double value) {
  if (task_.record_history) summary_.history.push_back({x, value});
}

bool Search::must_end() const {
  return summary_.evaluations >= task_.max_evaluations || task_.should_stop();
}

Task Search::subtask(arma::vec start, std::uint64_t index, std::size_t shares) const {
  Task task = task_;
  task.start = std::move(start);
  task.seed = child_seed(task_.seed, index);
  task.max_evaluations =
      (task_.max_evaluations - std::min(task_.max_evaluations, summary_.evaluations)) / shares;
  return task;
}

void Search::charge(std::size_t evaluations, double seconds) {
  summary_.evaluations += evaluations;
  summary_.seconds += seconds;
}

void Search::consider(const Candidate& candidate) {
  if (candidate.value < summary_.best.value) summary_.best = candidate;
}

Summary Search::finish(Stop reason, std::string message) {
  summary_.reason = reason;
  summary_.message = std::move(message);
  return std::move(summary_);
}

Summary Search::finish_early() {
  return task_.should_stop() ? finish(Stop::requested, "it was asked to stop")
                             : finish(Stop::budget, "its budget of evaluations was spent");
}

std::vector<std::vector<double>> spread_remembered(const Problem& problem, std::string_view label,
                                                   std::span<const double> key, std::size_t first,
                                                   std::size_t count, const SpreadTask& task,
                                                   Overlap overlap) {
  const auto remember = [&](std::size_t k, const std::function<std::vector<double>()>& compute) {
    std::vector<double> own_key(key.begin(), key.end());
    own_key.push_back(static_cast<double>(first + k));
    return problem.remember(label, own_key, compute);
  };
  auto results = spread(
      count, [&](std::size_t k) { return remember(k, [&] { return task(first + k); }); }, overlap);
  // Only one rank writes the checkpoint, and it learns the others' results only now.
  for (std::size_t k = 0; k < count && runtime::ranks() != nullptr; ++k) {
    remember(k, [&] { return results[k]; });
  }
  return results;
}

std::vector<Summary> run_attempts(const Problem& problem, const Task& task,
                                  const std::string& label, std::size_t first, std::size_t count,
                                  const std::function<Summary(std::size_t)>& attempt) {
  std::vector<double> key(task.start.begin(), task.start.end());
  key.push_back(static_cast<double>(task.seed >> 32U));
  key.push_back(static_cast<double>(task.seed & 0xffff'ffffU));
  key.push_back(task.record_history ? 1 : 0);
  const auto packed = [&](std::size_t index) { return pack(attempt(index)); };
  // An attempt this costly fills the threads, and much of the memory, by itself.
  constexpr double costly_jacobian_seconds = 2;
  const bool costly = problem.traits().jacobian_seconds > costly_jacobian_seconds;
  std::vector<Summary> summaries;
  for (const auto& numbers : spread_remembered(problem, label, key, first, count, packed,
                                               costly ? Overlap::one_by_one : Overlap::together)) {
    summaries.push_back(unpack(numbers, problem.size()));
  }
  return summaries;
}

}  // namespace takens
