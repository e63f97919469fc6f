#include "forward/formulas/expression_link.hpp"

#include <algorithm>

#include "forward/jacobian_rows.hpp"
#include "takens/parallel.hpp"

namespace takens {
namespace {

/// Some of the runs, with only the measurements that they take.
Request part_of(const Request& whole, const std::vector<std::size_t>& runs) {
  Request part{{whole.qubits, {}, {}, whole.shifts_time}};
  std::map<std::size_t, std::size_t> places;
  for (const std::size_t run : runs) {
    part.add(whole.runs[run], whole.condition(run));
    for (Probe& probe : part.runs.back().probes) {
      const auto [place, is_new] = places.try_emplace(probe.measurement, places.size());
      if (is_new) part.measurements.push_back(whole.measurements[probe.measurement]);
      probe.measurement = place->second;
    }
  }
  return part;
}

/// Divides the runs among links, and puts their rows back in order.
class PartsLink final : public Link {
 public:
  PartsLink(const ExpressionModel& model, Request wanted,
            const std::map<const Condition*, std::vector<std::size_t>>& groups)
      : wanted_(std::move(wanted)), run_starts_(wanted_.run_starts()) {
    for (const auto& [condition, runs] : groups) {
      Request part = part_of(wanted_, runs);
      parts_.push_back({condition != nullptr ? link_to_setting(model, std::move(part))
                                             : link_to_sequences(model, part),
                        runs});
      if (condition != nullptr) seconds_of_settings_ += parts_.back().link->cost().predict_seconds;
    }
  }

  const std::vector<std::size_t>& run_starts() const override { return run_starts_; }
  std::size_t stage_unknowns() const override { return 0; }
  const Experiment& experiment() const override { return wanted_; }

  Cost cost() const override {
    Cost total;
    for (const Part& part : parts_) {
      const Cost own = part.link->cost();
      total = {total.predict_seconds + own.predict_seconds,
               total.jacobian_seconds + own.jacobian_seconds,
               std::max(total.row_width, own.row_width)};
    }
    return total;
  }

  void predict(const Point& point, std::span<double> values) const override {
    gather(values,
           [&](std::size_t k, std::span<double> own) { parts_[k].link->predict(point, own); });
  }

  void time_derivative(const Point& point, std::span<double> rates) const override {
    gather(rates, [&](std::size_t k, std::span<double> own) {
      parts_[k].link->time_derivative(point, own);
    });
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    std::vector<Jacobian> of_parts(parts_.size());
    gather(values, [&](std::size_t k, std::span<double> own) {
      of_parts[k] = parts_[k].link->differentiate(point, own);
    });
    std::vector<std::pair<const Jacobian*, std::size_t>> sources(rows());
    for (std::size_t k = 0; k < parts_.size(); ++k)
      for_each_row(parts_[k],
                   [&](std::size_t row, std::size_t own) { sources[row] = {&of_parts[k], own}; });
    return stacked_rows(sources, point.parameters.size());
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    std::vector of_parts(parts_.size(), std::vector<double>(gradient.size()));
    gather(values, [&](std::size_t k, std::span<double> own) {
      const Weigh weigh_own = [&](std::size_t run, std::span<const double> predicted,
                                  std::span<double> weights) {
        weigh(parts_[k].runs[run], predicted, weights);
      };
      parts_[k].link->gradient(point, weigh_own, own, of_parts[k]);
    });
    std::ranges::fill(gradient, 0.0);
    for (const auto& own : of_parts)
      std::ranges::transform(gradient, own, gradient.begin(), std::plus());
  }

  double approximation_error(const Point& point) const override {
    double largest = 0;
    for (const Part& part : parts_)
      largest = std::max(largest, part.link->approximation_error(point));
    return largest;
  }

 private:
  struct Part {
    std::unique_ptr<Link> link;
    std::vector<std::size_t> runs;
  };

  template <class Visit>
  void for_each_row(const Part& part, const Visit& visit) const {
    std::size_t own = 0;
    for (const std::size_t run : part.runs) {
      for (std::size_t row = run_starts_[run]; row < run_starts_[run + 1]; ++row) visit(row, own++);
    }
  }

  /// Has each part compute its rows. Light parts share the threads; heavy ones divide their own
  /// work, among ranks too.
  template <class Compute>
  void gather(std::span<double> values, const Compute& compute) const {
    constexpr double seconds_per_task = 5e-4;
    constexpr double heavy_seconds = 1e-2;
    const bool are_heavy =
        seconds_of_settings_ > heavy_seconds * static_cast<double>(parts_.size());
    const std::size_t tasks =
        are_heavy
            ? 1
            : std::clamp<std::size_t>(seconds_of_settings_ / seconds_per_task, 1, parts_.size());
    const auto perform = [&](std::size_t task) {
      std::vector<double> own_values;
      for (std::size_t k = task; k < parts_.size(); k += tasks) {
        own_values.resize(parts_[k].link->rows());
        compute(k, own_values);
        for_each_row(parts_[k],
                     [&](std::size_t row, std::size_t own) { values[row] = own_values[own]; });
      }
    };
    if (tasks == 1) return perform(0);
    parallel_for(tasks, perform);
  }

  Request wanted_;
  std::vector<std::size_t> run_starts_;
  std::vector<Part> parts_;
  double seconds_of_settings_ = 0;
};

}  // namespace

std::unique_ptr<Link> link_to_expressions(const ExpressionModel& model, Request wanted) {
  // The conditions lie in one array, so their addresses have the same order in every run.
  std::map<const Condition*, std::vector<std::size_t>> groups;
  for (std::size_t run = 0; run < wanted.runs.size(); ++run) {
    const Condition* condition = wanted.condition(run);
    groups[condition->sequence.empty() ? condition : nullptr].push_back(run);
  }
  if (groups.size() != 1) return std::make_unique<PartsLink>(model, std::move(wanted), groups);
  return groups.contains(nullptr) ? link_to_sequences(model, wanted)
                                  : link_to_setting(model, std::move(wanted));
}

}  // namespace takens
