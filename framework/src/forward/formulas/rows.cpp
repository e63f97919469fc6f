#include "forward/formulas/rows.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "takens/messages.hpp"

namespace takens {
namespace {

/// One number for what a record saw: its value, or the share of its bits that are 1.
double level_of(const Record& record) {
  double level = record.value;
  for (const auto& [bits, frequency] : record.outcomes)
    level += frequency * static_cast<double>(std::ranges::count(bits, '1')) /
             static_cast<double>(bits.size());
  return level;
}

std::vector<double> responses_of_conditions(const Dataset& data) {
  std::map<std::tuple<std::size_t, std::size_t, Channel>,
           std::vector<std::pair<double, std::uint32_t>>>
      levels;
  for (const Record& record : data.records)
    levels[{record.state, record.measurement, record.channel}].emplace_back(level_of(record),
                                                                            record.condition);
  std::vector<double> squares(std::max<std::size_t>(data.conditions.size(), 1));
  std::vector<double> counts(squares.size());
  for (auto& [setting, all] : levels) {
    const auto middle = all.begin() + std::ssize(all) / 2;
    std::ranges::nth_element(all, middle);
    for (const auto& [level, condition] : all) {
      squares[condition] += std::pow(level - middle->first, 2);
      ++counts[condition];
    }
  }
  for (std::size_t k = 0; k < squares.size(); ++k) squares[k] /= std::max(counts[k], 1.0);
  return squares;
}

class RowCheck {
 public:
  RowCheck(const Formulas& formulas, const Dataset& data, std::span<const double> unknowns)
      : formulas_(formulas),
        data_(data),
        scope_{unknowns},
        parameters_(formulas.parameters.size()) {}

  void run(const Record& record) {
    // Durations add up to a time only to within the digits that a file has.
    constexpr double rounding = 1e-6;
    record_ = &record;
    const Condition& condition = data_.condition_of(record);
    const Formulas::Sequence& sequence = formulas_.sequences.at(condition.sequence);
    if (sequence.uses_time && !condition.is_timed)
      fail(0, "its sequence uses the time, and it has none; give it one");
    formulas_.enter_row(condition, scope_);
    scope_.time = {record.time / formulas_.duration_unit};
    scope_.t = {};
    bool is_known = true;
    for (std::size_t k = 0; k < sequence.steps.size(); ++k) {
      const Formulas::Step& step = formulas_.steps[sequence.steps[k]];
      check_step(step, sequence.lines[k]);
      is_known = is_known && (step.gate || !step.length.uses(Variable::Kind::unknown));
    }
    const double end = scope_.t.value * formulas_.duration_unit;
    if (condition.is_timed && !sequence.uses_time &&
        (record.time < 0 || (is_known && record.time > end * (1 + rounding)))) {
      fail(0, fmt::format("the time lies outside its sequence, which lasts from 0 to {:.9g}. Leave "
                          "the time empty to "
                          "measure at the end, or use `time` in a duration",
                          end));
    }
  }

 private:
  [[noreturn]] void fail(std::size_t line, const std::string& cause) const {
    const Condition& condition = data_.condition_of(*record_);
    std::string row = in_words(condition, data_);
    if (condition.is_timed) row += fmt::format("{}time {}", row.empty() ? "" : ", ", record_->time);
    const bool is_in_file = record_->line > 0 && record_->file < data_.files.size();
    if (is_in_file) row += fmt::format(" ({}:{})", data_.files[record_->file], record_->line);
    throw InputError(fmt::format("{}for the row with {}: {}",
                                 line > 0 ? fmt::format("{}:{}: ", data_.sequences.file, line) : "",
                                 row, cause));
  }

  void check_step(const Formulas::Step& step, std::size_t line) {
    // A difference such as time - 0.3 may miss 0 by this share of the time.
    constexpr double rounding = 1e-12;
    const double length = scope_.value_of(step.length).value;
    if (!std::isfinite(length))
      fail(line, fmt::format("the {} isn't finite", step.gate ? "angle" : "duration"));
    if (step.gate) return;
    // Plain evolution may run backwards, and so may a step while its duration is being fitted.
    const bool is_plain = scope_.condition->sequence.empty();
    if (length < -rounding * std::abs(scope_.time.value) && !is_plain &&
        !step.length.uses(Variable::Kind::unknown))
      fail(line, fmt::format("the duration is negative, {:.6g}; correct it, or leave out that row",
                             length));
    const Formulas::Drive& drive = formulas_.drives[step.drive];
    const double start = scope_.t.value;
    for (const double s : {0.0, 0.5, 1.0}) {
      scope_.s = {s};
      scope_.t = {start + s * length};
      if (s > 0 && drive.shape == PulseProgram::Drive::Shape::constant) continue;
      formulas_.enter_moment(drive, scope_);
      std::vector<Entry> unused;
      if (!formulas_.model_parameters(scope_, parameters_, unused)) refuse_parameters(line);
    }
  }

  [[noreturn]] void refuse_parameters(std::size_t line) const {
    for (std::size_t k = 0; k < parameters_.size(); ++k) {
      const Parameter& own = formulas_.parameters[k];
      const Variable source = formulas_.sources[k];
      const double value = parameters_[k];
      if (source.kind != Variable::Kind::definition ||
          (std::isfinite(value) && value >= own.lower && value <= own.upper))
        continue;
      const bool is_fitted =
          formulas_.definitions[source.index].formula.uses(Variable::Kind::unknown);
      fail(line,
           fmt::format("{} is set to {}. Correct its expression{}", own.name,
                       std::isfinite(value) ? fmt::format("{:.6g}, outside its bounds of {} to {}",
                                                          value, own.lower, own.upper)
                                            : "no finite number",
                       is_fitted ? ", or keep the new parameters to where it holds, with " +
                                       option_text("bound")
                                 : ""));
    }
    fail(line, "a parameter isn't finite");
  }

  const Formulas& formulas_;
  const Dataset& data_;
  Scope scope_;
  std::vector<double> parameters_;
  const Record* record_ = nullptr;
};

}  // namespace

DistinctRows::DistinctRows(const Dataset& data, const Chain& chain) {
  std::map<std::pair<std::uint32_t, double>, std::size_t> places;
  for (const Record& record : data.records) places.try_emplace({record.condition, record.time});
  std::map<std::uint32_t, std::size_t> times;
  for (const auto& entry : places) ++times[entry.first.first];
  const auto condition_at = [&](std::uint32_t index) {
    return &data.condition_of({.condition = index});
  };
  std::map<std::string, std::vector<std::uint32_t>> single_rows;  // by sequence
  for (const auto& [condition, count] : times) {
    if (count == 1) single_rows[condition_at(condition)->sequence].push_back(condition);
  }
  const std::vector<double> of_conditions = responses_of_conditions(data);
  for (auto& [key, place] : places) {
    const auto [index, time] = key;
    const Condition* condition = condition_at(index);
    place = all.size();
    all.push_back({condition, condition->is_timed ? chain.evolution_time(time) : 0});
    responses.push_back(of_conditions[index]);
    const std::vector<std::uint32_t>& alike = single_rows[condition->sequence];
    curves.push_back(times[index] > 1 ? 1 + index : alike.size() > 1 ? 1 + alike[0] : 0);
  }
  of_record.reserve(data.records.size());
  for (const Record& record : data.records)
    of_record.push_back(places.at({record.condition, record.time}));
}

void check_rows(const Formulas& formulas, const Dataset& data, const DistinctRows& rows,
                std::span<const double> unknowns) {
  RowCheck check(formulas, data, unknowns);
  std::vector<bool> is_checked(rows.all.size());
  const Condition* plain = nullptr;
  for (std::size_t k = 0; k < data.records.size(); ++k) {
    const Condition* condition = rows.all[rows.of_record[k]].condition;
    if (is_checked[rows.of_record[k]] || condition == plain) continue;
    is_checked[rows.of_record[k]] = true;
    if (condition->sequence.empty()) plain = condition;
    check.run(data.records[k]);
  }
}

std::map<std::size_t, double> longest_fitted_steps(const Formulas& formulas, const Dataset& data,
                                                   std::span<const double> unknowns) {
  const auto is_fitted = [](const Formulas::Step& step) {
    return !step.gate && step.length.uses(Variable::Kind::unknown);
  };
  std::map<std::size_t, double> longest;
  if (std::ranges::none_of(formulas.steps, is_fitted)) return longest;
  Scope scope{unknowns};
  for (const Record& record : data.records) {
    const Condition& condition = data.condition_of(record);
    const Formulas::Sequence& sequence = formulas.sequences.at(condition.sequence);
    formulas.enter_row(condition, scope);
    scope.time = {record.time / formulas.duration_unit};
    for (std::size_t k = 0; k < sequence.steps.size(); ++k) {
      const Formulas::Step& step = formulas.steps[sequence.steps[k]];
      if (!is_fitted(step)) continue;
      const double length = scope.value_of(step.length).value;
      double& known = longest.try_emplace(sequence.lines[k], length).first->second;
      known = std::max(known, length);
    }
  }
  return longest;
}

std::string in_words(const Condition& condition, const Dataset& data) {
  std::vector<std::string> parts;
  if (!condition.sequence.empty()) parts.push_back("sequence " + condition.sequence);
  for (std::size_t k = 0; k < condition.controls.size(); ++k)
    parts.push_back(fmt::format("{} = {:.9g}", data.controls[k], condition.controls[k]));
  return fmt::format("{}", fmt::join(parts, ", "));
}

}  // namespace takens
