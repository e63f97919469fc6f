#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <map>

#include "takens/call.hpp"
#include "takens/framework/output.hpp"
#include "takens/framework/predict.hpp"
#include "takens/framework/read_result.hpp"
#include "takens/parallel.hpp"
#include "takens/progress.hpp"
#include "workflows/first_task.hpp"
#include "workflows/time_limit.hpp"

namespace takens {
namespace {

/// A fit whose Jacobian takes more nominal seconds fills the threads, and much of the memory,
/// alone.
constexpr double seconds_to_fit_alone = 0.5;

/// A group's result or error travels between ranks as numbers: which of the two it is, the length
/// of its text, and the bytes of that.
std::vector<double> packed(const GroupResult& one) {
  const std::string text = one.result ? to_whole_json(*one.result) : one.error;
  std::vector<double> numbers{one.result ? 1.0 : 0.0, static_cast<double>(text.size())};
  numbers.resize(numbers.size() + 1 + text.size() / sizeof(double));
  std::memcpy(&numbers[2], text.data(), text.size());
  return numbers;
}

void unpack(const std::vector<double>& numbers, GroupResult& one) {
  std::string text(static_cast<std::size_t>(numbers.at(1)), ' ');
  std::memcpy(text.data(), &numbers.at(2), text.size());
  if (numbers[0] != 0) {
    one.result = result_from_json("the result of another rank", std::move(text));
  } else {
    one.error = std::move(text);
  }
}

class Batch {
 public:
  Batch(const Dataset& data, const std::string& by, const FitOptions& options,
        const Registry& registry, Inputs& inputs)
      : data_(data), options_(options), registry_(registry), inputs_(inputs), all_{by} {
    std::map<std::string, std::size_t> places;
    std::vector<std::size_t> group_of_condition;
    for (const Condition& condition : data.conditions) {
      const auto [place, is_new] = places.try_emplace(condition.group, places.size());
      if (is_new) all_.fits.push_back({condition.group});
      group_of_condition.push_back(place->second);
    }
    if (all_.fits.empty())
      throw InputError("the data set has no groups; read it with ReadOptions::by");
    records_.resize(all_.fits.size());
    for (std::size_t record = 0; record < data.records.size(); ++record)
      records_[group_of_condition.at(data.records[record].condition)].push_back(record);
  }

  GroupResults run() && {
    const std::optional<double> jacobian_seconds = read_plugin_files();
    if (jacobian_seconds && options_.before_search) options_.before_search();
    // Only the first rank writes checkpoints, so it has to see every fit.
    const bool shares_each_fit = runtime::ranks() != nullptr && !options_.checkpoint.empty();
    if (shares_each_fit || jacobian_seconds.value_or(0) > seconds_to_fit_alone) {
      fit_in_turn();
    } else {
      fit_side_by_side();
    }
    if (std::ranges::any_of(all_.fits, [](const auto& one) { return one.result.has_value(); }))
      return std::move(all_);
    throw_if_stopped();
    throw InputError(fmt::format("no group could be fitted. For {} = {}: {}", all_.by,
                                 all_.fits[0].group, all_.fits[0].error));
  }

 private:
  /// Builds the plugins for the first group that they take, so that all inputs are known before the
  /// work. Returns the nominal seconds of its Jacobian, or nothing if they take no group.
  std::optional<double> read_plugin_files() const {
    for (const std::vector<std::size_t>& records : records_) {
      try {
        const Dataset rows = data_.subset_at(records);
        const FitSetup setup(rows, options_, registry_, inputs_);
        optimizer_of(setup);
        return setup.problem().traits().jacobian_seconds;
      } catch (const Error&) {
        continue;  // Its fit meets the same error, and reports it.
      }
    }
    return std::nullopt;
  }

  void fit_group(std::size_t k) {
    GroupResult& one = all_.fits[k];
    FitOptions own = options_;
    own.before_search = nullptr;
    if (!own.checkpoint.empty()) own.checkpoint += fmt::format(".{}", k);
    try {
      throw_if_stopped();
      if (records_[k].empty()) throw InputError("none of its rows has a value");
      one.result = fit(data_.subset_at(records_[k]), own, registry_, inputs_);
    } catch (const std::bad_alloc&) {
      one.error = "memory ran out";
    } catch (const std::exception& error) {
      one.error = stop_requested() ? "the run was interrupted before this fit" : error.what();
    }
  }

  void fit_in_turn() {
    const Progress progress("");
    const auto count = static_cast<double>(all_.fits.size());
    for (std::size_t k = 0; k < all_.fits.size(); ++k) {
      progress.advance(static_cast<double>(k) / count, static_cast<double>(k + 1) / count);
      fit_group(k);
    }
  }

  void fit_side_by_side() {
    const Progress progress("fitting the groups");
    progress.advance(0, 1);
    const auto messages = spread(all_.fits.size(), [&](std::size_t k) {
      fit_group(k);
      return runtime::ranks() != nullptr ? packed(all_.fits[k]) : std::vector<double>();
    });
    parallel_for(all_.fits.size(), [&](std::size_t k) {
      GroupResult& one = all_.fits[k];
      if (one.result || !one.error.empty()) return;
      unpack(messages[k], one);
      if (one.result && options_.plots && runtime::is_leader()) {
        one.result->plots =
            plots_of({*one.result, data_.subset_at(records_[k]), options_}, registry_, inputs_);
      }
    });
  }

  const Dataset& data_;
  const FitOptions& options_;
  const Registry& registry_;
  Inputs& inputs_;
  GroupResults all_;
  std::vector<std::vector<std::size_t>> records_;  ///< of each group
};

}  // namespace

GroupResults fit_groups(const Dataset& data, const std::string& by, const FitOptions& options,
                        const Registry& registry, Inputs& inputs) {
  const CallScope call;
  check_time_limit(options.max_time);
  return Batch(data, by, options, registry, inputs).run();
}

}  // namespace takens
