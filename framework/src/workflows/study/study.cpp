#include "takens/framework/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "output/numbers.hpp"
#include "takens/call.hpp"
#include "takens/progress.hpp"
#include "takens/random.hpp"
#include "workflows/study/run_trials.hpp"

namespace takens {
namespace {

namespace fs = std::filesystem;

std::map<std::string, std::string> bundled_files() {
  std::map<std::string, std::string> files;
  std::error_code unreadable;
  for (const auto& entry :
       fs::directory_iterator(fs::path(share_folder()) / "studies", unreadable)) {
    if (entry.path().extension() == ".json") files[entry.path().stem()] = entry.path();
  }
  return files;
}

std::string path_of(const std::string& name_or_path, const Inputs& inputs) {
  const auto files = bundled_files();
  if (files.contains(name_or_path)) return files.at(name_or_path);
  std::error_code unreadable;
  if (fs::exists(name_or_path, unreadable) || name_or_path == "-" || inputs.holds(name_or_path))
    return name_or_path;
  std::vector<std::string> names;
  names.reserve(files.size());
  for (const auto& entry : files) names.push_back(entry.first);
  throw InputError(fmt::format("'{}' is neither a file nor a bundled study; those are {}",
                               name_or_path, fmt::join(names, ", ")));
}

void select_arms(const std::vector<std::string>& wanted, std::vector<Protocol>& arms) {
  std::vector<std::string> names(arms.size());
  std::ranges::transform(arms, names.begin(), &Protocol::name);
  for (const std::string& name : wanted) {
    if (std::ranges::count(names, name) > 0) continue;
    throw InputError(
        fmt::format("the study has no arm '{}'; it has '{}'", name, fmt::join(names, "', '")));
  }
  std::erase_if(arms, [&](const Protocol& arm) {
    return !wanted.empty() && std::ranges::count(wanted, arm.name) == 0;
  });
}

template <class Value>
Quartiles quartiles(const std::vector<TrialRecord>& records, Value value_of) {
  std::vector<double> values(records.size());
  std::ranges::transform(records, values.begin(), value_of);
  return {output::quantile(values, 0.25), output::quantile(values, 0.5),
          output::quantile(values, 0.75)};
}

std::optional<Calibration> calibration_of(const std::vector<TrialRecord>& records) {
  TrialRecord total;
  double misfits = 0;
  for (const TrialRecord& record : records) {
    total.intervals += record.intervals;
    total.covering += record.covering;
    total.squared_ratios += record.squared_ratios;
    misfits += static_cast<double>(std::ranges::count(record.trial.findings, "misfit"));
  }
  if (total.intervals == 0) return std::nullopt;
  const double coverage = total.covering / total.intervals;
  // The intervals of one trial are correlated, so the error comes from the scatter between trials,
  // as for a proportion in cluster sampling (Cochran, Sampling Techniques (1977), section 3.12).
  double squares = 0;
  for (const TrialRecord& record : records)
    squares += std::pow(record.covering - coverage * record.intervals, 2);
  return Calibration{static_cast<std::size_t>(total.intervals), coverage,
                     std::sqrt(squares) / total.intervals,
                     std::sqrt(total.squared_ratios / total.intervals),
                     misfits / static_cast<double>(records.size())};
}

Arm summarise(const Protocol& protocol, const std::vector<TrialRecord>& records) {
  Arm arm{protocol.name, recipe_of(protocol)};
  std::size_t longest = 0;
  for (const TrialRecord& record : records) {
    arm.trials.push_back(record.trial);
    arm.solved += record.trial.solved ? 1 : 0;
    arm.silently_wrong += record.trial.silently_wrong ? 1 : 0;
    longest = std::max(longest, record.errors.size());
  }
  arm.error = quartiles(records, [](const TrialRecord& record) { return record.trial.error; });
  arm.calibration = calibration_of(records);
  for (std::size_t index = 0; index < longest; ++index) {
    const auto at = [index](const std::vector<double>& values) {
      return values[std::min(index, values.size() - 1)];
    };
    arm.iterations.push_back(history_iteration(index));
    arm.error_history.push_back(
        quartiles(records, [&](const TrialRecord& record) { return at(record.errors); }));
    arm.loss_history.push_back(
        quartiles(records, [&](const TrialRecord& record) { return at(record.losses); }));
  }
  return arm;
}

}  // namespace

std::map<std::string, std::string> bundled_studies() {
  std::map<std::string, std::string> studies = bundled_files();
  for (auto& [name, text] : studies) text = read_study(name, Inputs().read(text)).summary;
  return studies;
}

StudyResult run_study(const std::string& name_or_path, const StudyOptions& options,
                      const Registry& registry, Inputs& inputs) {
  constexpr std::size_t most_trials = 10'000'000;
  const CallScope call;
  const std::string path = path_of(name_or_path, inputs);
  StudyFile file = read_study(path, inputs.read(path));
  select_arms(options.arms, file.arms);
  const std::size_t trials = options.trials > 0 ? options.trials : file.trials;
  for (Protocol& protocol : file.arms) {
    if (options.trials > 0 || protocol.trials == 0) protocol.trials = trials;
    if (protocol.trials < 1 || protocol.trials > most_trials)
      throw InputError(fmt::format("a study takes from 1 to {} trials", most_trials));
  }
  if (options.before_trials) options.before_trials();
  StudyResult study{fs::path(path).stem(), file.summary, file.tolerance};
  const Progress progress("");
  const auto arms = static_cast<double>(file.arms.size());
  for (const Protocol& protocol : file.arms) {
    const auto done = static_cast<double>(study.arms.size());
    progress.advance(done / arms, (done + 1) / arms);
    const Progress of_arm(protocol.name);
    of_arm.advance(0, 1);
    const auto records = run_trials(protocol.trials, [&](std::size_t index) {
      try {
        return run_trial(protocol, file.tolerance, child_seed(options.seed, index), registry,
                         inputs);
      } catch (const InputError& error) {
        throw InputError(
            fmt::format("{}, arm '{}': {}", name_or_path, protocol.name, error.what()));
      }
    });
    if (!records.empty()) study.arms.push_back(summarise(protocol, records));
  }
  if (study.arms.empty()) throw Interrupted();
  study.provenance = {
      version(), options.seed, {{"trials", std::to_string(trials)}}, inputs.files()};
  return study;
}

}  // namespace takens
