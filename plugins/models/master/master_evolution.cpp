#include "master_evolution.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "takens/parallel.hpp"
#include "takens/work.hpp"

namespace takens::lindblad {

MasterEvolution::MasterEvolution(const Equation& equation, const Experiment& experiment)
    : experiment_(experiment),
      measurements_(experiment),
      sectors_(equation, experiment.runs, measurements_.strings()),
      time_scale_(experiment.time_scale()),
      rows_(experiment.rows()),
      schedules_(sectors_.all.size()),
      constants_(rows_) {
  std::size_t row = 0;
  for (std::size_t run = 0; run < experiment.runs.size(); ++run) {
    for (const auto [time, measurement] : experiment.runs[run].probes) {
      for (const MeasurementMap::Term& term : measurements_.terms(measurement)) {
        const std::optional<Slot> slot = sectors_.slots[term.string];
        if (!slot) continue;
        const Sector& sector = sectors_.all[slot->sector];
        Schedule& own = schedules_[slot->sector];
        if (own.runs.empty() || own.runs.back() != run) {
          own.runs.push_back(run);
          own.starts.push_back(sector.starts[run]);
          own.times.emplace_back();
          own.uses.emplace_back();
        }
        if (own.times.back().empty() || own.times.back().back() != time) {
          own.times.back().push_back(time);
          ++own.all_times;
        }
        const std::size_t place =
            (own.times.back().size() - 1) * sector.measured.size() + slot->index;
        own.uses.back().push_back({row + term.row, place, term.weight});
      }
      probes_.push_back({measurement, row, experiment.measurements[measurement].size()});
      if (probes_.back().rows > 1) joint_probes_.push_back(probes_.back());
      constants_[row] = measurements_.constant(measurement);
      row += probes_.back().rows;
    }
  }
  is_worth_threads_ = schedules_.size() > 1 && cost(0).predict_seconds > seconds_worth_threads / 4;
}

ProblemSize MasterEvolution::size_of(std::size_t sector, double phase,
                                     std::size_t sensitivities) const {
  return {phase, static_cast<double>(schedules_[sector].runs.size()),
          static_cast<double>(schedules_[sector].all_times), static_cast<double>(sensitivities)};
}

std::vector<History> MasterEvolution::blank(std::size_t sector, double time_offset,
                                            std::size_t width) const {
  const std::size_t slots = sectors_.all[sector].measured.size();
  std::vector<History> histories;
  histories.reserve(schedules_[sector].times.size());
  for (const std::vector<double>& times : schedules_[sector].times) {
    histories.push_back({times, slots, width, std::vector<double>(times.size() * slots * width)});
    for (double& time : histories.back().times) time += time_offset;
  }
  return histories;
}

std::vector<MasterEvolution::Dependence> MasterEvolution::dependences(
    std::vector<Entry> slopes) const {
  if (!std::ranges::is_sorted(slopes, {}, &Entry::row))
    std::ranges::stable_sort(slopes, {}, &Entry::row);
  std::vector<Dependence> all(sectors_.all.size());
  for (std::size_t sector = 0; sector < all.size(); ++sector) {
    auto& [columns, along] = all[sector];
    const std::vector<std::size_t>& parts = sectors_.all[sector].part_indices;
    for (std::size_t part = 0; part < parts.size(); ++part) {
      for (const Entry& slope : std::ranges::equal_range(slopes, parts[part], {}, &Entry::row)) {
        const auto place = std::ranges::lower_bound(columns, slope.column) - columns.begin();
        if (place == std::ssize(columns) || columns[place] != slope.column) {
          columns.insert(columns.begin() + place, slope.column);
          along.emplace(along.begin() + place);
        }
        along[place].components.push_back({part, slope.value});
      }
    }
  }
  return all;
}

std::vector<std::vector<std::size_t>> MasterEvolution::patterns(
    const std::vector<Dependence>& of_sectors, std::size_t columns) const {
  // Dense rows go through the BLAS, which is about this much faster for each entry.
  constexpr std::size_t dense_advantage = 4;
  constexpr std::size_t fewest_sparse_columns = 16;
  if (columns < fewest_sparse_columns) return {};
  std::vector<std::vector<std::size_t>> all;
  for (std::size_t measurement = 0; measurement < experiment_.measurements.size(); ++measurement) {
    std::set<std::size_t> sectors;
    for (const MeasurementMap::Term& term : measurements_.terms(measurement)) {
      if (const auto slot = sectors_.slots[term.string]) sectors.insert(slot->sector);
    }
    std::set<std::size_t> own;
    for (const std::size_t sector : sectors)
      own.insert(of_sectors[sector].columns.begin(), of_sectors[sector].columns.end());
    all.emplace_back(own.begin(), own.end());
  }
  std::size_t entries = 0;
  for (const ProbeRows& probe : probes_) entries += all[probe.measurement].size() * probe.rows;
  if (dense_advantage * entries > rows_ * columns) all.clear();
  return all;
}

std::optional<MasterEvolution::Histories> MasterEvolution::evolve(
    const At& at, const std::vector<Dependence>& of_sectors, bool by_time) const {
  Histories histories(sectors_.all.size());
  std::vector<double> seconds(histories.size());  // NaN for a sector that fails
  const auto task = [&](std::size_t sector) {
    const Generator generator(sectors_.all[sector], at.coefficients);
    const std::span<const Direction> along =
        of_sectors.empty() ? std::span<const Direction>() : of_sectors[sector].directions;
    // d/dt exp(At) v = exp(At) A v
    const Starts& starts = schedules_[sector].starts;
    Starts slopes;
    for (std::size_t k = 0; by_time && k < starts.size(); ++k)
      slopes.push_back(generator.times(starts[k]));
    histories[sector] = blank(sector, at.time_offset, 1 + along.size());
    seconds[sector] = evolve_cheaply(generator, by_time ? slopes : starts, along,
                                     size_of(sector, generator.norm * latest(at), along.size()),
                                     latest(at), histories[sector])
                          .value_or(NAN);
  };
  if (is_worth_threads_) {
    parallel_for(histories.size(), task);
  } else {
    for (std::size_t sector = 0; sector < histories.size(); ++sector) task(sector);
  }
  const double work = std::accumulate(seconds.begin(), seconds.end(), 0.0);
  if (std::isnan(work)) return std::nullopt;
  report_work(work);
  return histories;
}

void MasterEvolution::read_values(const std::optional<Histories>& histories, bool by_time,
                                  std::span<double> values) const {
  std::ranges::fill(values, histories ? 0 : NAN);
  if (!histories) return;
  if (!by_time) std::ranges::copy(constants_, values.begin());
  for (std::size_t sector = 0; sector < schedules_.size(); ++sector) {
    for (std::size_t k = 0; k < schedules_[sector].uses.size(); ++k) {
      const History& history = (*histories)[sector][k];
      for (const auto [row, place, weight] : schedules_[sector].uses[k])
        values[row] += weight * history.values[place * history.width];
    }
  }
  for (const ProbeRows& probe : joint_probes_) walsh_hadamard(&values[probe.first], probe.rows, 1);
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))
    std::ranges::fill(values, NAN);
}

void MasterEvolution::read_derivatives(const Histories& histories,
                                       const std::vector<Dependence>& of_sectors,
                                       Jacobian& jacobian) const {
  for (std::size_t sector = 0; sector < schedules_.size(); ++sector) {
    const std::vector<std::size_t>& columns = of_sectors[sector].columns;
    for (std::size_t k = 0; k < schedules_[sector].uses.size(); ++k) {
      const History& history = histories[sector][k];
      for (const auto [row, place, weight] : schedules_[sector].uses[k]) {
        const double* from = &history.values[place * history.width];
        double* to = jacobian.row(row).data();
        if (jacobian.is_dense()) {
          for (const std::size_t column : columns) to[column] += weight * *++from;
          continue;
        }
        const auto pattern = jacobian.pattern(row);
        std::size_t stored = 0;
        for (const std::size_t column : columns) {
          while (pattern[stored] != column) ++stored;
          to[stored] += weight * *++from;
        }
      }
    }
  }
  for (const auto [measurement, first, rows] : joint_probes_) {
    const std::span<double> top = jacobian.row(first);
    walsh_hadamard(top.data(), rows, top.size());
  }
}

void MasterEvolution::predict(const At& at, std::span<double> values) const {
  read_values(evolve(at, {}, false), false, values);
}

void MasterEvolution::time_derivative(const At& at, std::span<double> rates) const {
  read_values(evolve(at, {}, true), true, rates);
}

Jacobian MasterEvolution::jacobian(const At& at, std::vector<Entry> slopes, std::size_t columns,
                                   std::span<double> values) const {
  const std::vector<Dependence> of_sectors = dependences(std::move(slopes));
  double numbers = 0;
  for (std::size_t k = 0; k < of_sectors.size(); ++k) {
    numbers += static_cast<double>(schedules_[k].all_times * sectors_.all[k].measured.size() *
                                   (1 + of_sectors[k].columns.size()));
  }
  require_memory(sizeof(double) * numbers, "the history of the measured Pauli strings");
  const auto histories = evolve(at, of_sectors, false);
  read_values(histories, false, values);
  Sparsity sparsity{patterns(of_sectors, columns)};
  const bool is_dense = sparsity.patterns.empty();
  if (!is_dense) {
    for (const auto [measurement, first, rows] : probes_)
      sparsity.pattern_of_row.resize(first + rows, measurement);
  }
  Jacobian derivatives = is_dense
                             ? Jacobian(rows_, columns)
                             : Jacobian(std::make_shared<Sparsity>(std::move(sparsity)), columns);
  if (histories) read_derivatives(*histories, of_sectors, derivatives);
  const auto is_finite = [](double value) { return std::isfinite(value); };
  if (!histories || !std::ranges::all_of(derivatives.values(), is_finite)) {
    std::ranges::fill(values, NAN);
    std::ranges::fill(derivatives.values(), NAN);
  }
  return derivatives;
}

void MasterEvolution::differentiate(const At& at, const std::vector<Direction>& along,
                                    std::span<double> values, std::span<double> derivatives) const {
  std::vector<Entry> slopes;
  for (std::size_t k = 0; k < along.size(); ++k) {
    for (const auto [part, weight] : along[k].components) slopes.push_back({part, k, weight});
  }
  const Jacobian own = jacobian(at, std::move(slopes), along.size(), values);
  std::ranges::fill(derivatives, 0.0);
  constexpr std::array whole_row{1.0};
  for (std::size_t row = 0; row < rows_; ++row)
    own.add_rows(row, whole_row, derivatives.subspan(row * along.size(), along.size()));
}

bool MasterEvolution::prefers_adjoint(const At& at, std::size_t columns) const {
  double saving = 0;
  for (std::size_t k = 0; k < sectors_.all.size(); ++k) {
    const Sector& sector = sectors_.all[k];
    const ProblemSize plain = size_of(k, Generator(sector, at.coefficients).norm * latest(at), 0);
    if (!can_step(sector, plain)) return false;
    saving +=
        least_seconds(sector, size_of(k, plain.phase, std::min(columns, sector.parts.size()))) -
        least_seconds(sector, plain) - adjoint_seconds(sector, plain);
  }
  return saving > 0;
}

void MasterEvolution::gradient(const At& at, const Weigh& weigh, std::span<double> values,
                               std::span<double> gradient) const {
  predict(at, values);
  std::ranges::fill(gradient, values.empty() || std::isfinite(values[0]) ? 0 : NAN);
  if (values.empty() || !std::isfinite(values[0])) return;
  std::vector<double> weights(rows_);
  const std::vector<std::size_t> starts = experiment_.run_starts();
  for (std::size_t run = 0; run + 1 < starts.size(); ++run) {
    const std::size_t count = starts[run + 1] - starts[run];
    weigh(run, values.subspan(starts[run], count), std::span(weights).subspan(starts[run], count));
  }
  Histories adjoint_sources;
  std::vector<std::pair<std::size_t, std::size_t>> tasks;
  for (std::size_t sector = 0; sector < sectors_.all.size(); ++sector) {
    adjoint_sources.push_back(blank(sector, at.time_offset, 1));
    for (std::size_t k = 0; k < adjoint_sources.back().size(); ++k) tasks.emplace_back(sector, k);
  }
  for (const ProbeRows& probe : joint_probes_) walsh_hadamard(&weights[probe.first], probe.rows, 1);
  for (const auto& [sector, k] : tasks) {
    for (const auto [row, place, weight] : schedules_[sector].uses[k])
      adjoint_sources[sector][k].values[place] += weight * weights[row];
  }
  std::vector<std::vector<double>> by_part(tasks.size());
  parallel_for(tasks.size(), [&](std::size_t task) {
    const auto [sector, k] = tasks[task];
    by_part[task].resize(sectors_.all[sector].parts.size());
    backpropagate(Generator(sectors_.all[sector], at.coefficients), schedules_[sector].starts[k],
                  adjoint_sources[sector][k], by_part[task]);
  });
  for (std::size_t task = 0; task < tasks.size(); ++task) {
    const std::vector<std::size_t>& parts = sectors_.all[tasks[task].first].part_indices;
    for (std::size_t k = 0; k < parts.size(); ++k) gradient[parts[k]] += by_part[task][k];
  }
}

double MasterEvolution::nominal_seconds(std::size_t sector, std::size_t sensitivities) const {
  // The point isn't known here, so the phase is guessed. Data that resolve a signal have about one
  // time for each radian; a run with few times is still given this many radians.
  constexpr double least_assumed_phase = 30.0;
  ProblemSize work = size_of(sector, 0, sensitivities);
  work.phase = std::max(least_assumed_phase, work.times / std::max(1.0, work.runs));
  return least_seconds(sectors_.all[sector], work);
}

Cost MasterEvolution::cost(std::size_t parameters) const {
  std::vector<Entry> slopes;
  for (const Sector& sector : sectors_.all) {
    for (std::size_t k = 0; k < std::min(parameters, sector.parts.size()); ++k)
      slopes.push_back({sector.part_indices[k], k, 1});
  }
  return cost(std::move(slopes), parameters);
}

Cost MasterEvolution::cost(std::vector<Entry> slopes, std::size_t columns) const {
  const std::vector<Dependence> of_sectors = dependences(std::move(slopes));
  const auto all_patterns = patterns(of_sectors, columns);
  std::size_t width = all_patterns.empty() ? columns : 0;
  for (const auto& pattern : all_patterns) width = std::max(width, pattern.size());
  const auto rows = static_cast<double>(rows_);
  // Nominal seconds to turn the histories into rows, to which each sector adds its own.
  Cost total{2e-6 + 1e-8 * rows, 5e-6 + 3e-9 * rows * static_cast<double>(width + 4), width};
  for (std::size_t sector = 0; sector < of_sectors.size(); ++sector) {
    total.predict_seconds += nominal_seconds(sector, 0);
    total.jacobian_seconds += nominal_seconds(sector, of_sectors[sector].columns.size());
  }
  return total;
}

}  // namespace takens::lindblad
