// The one place where rows get their meaning, whatever format they came in.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/columns.hpp"
#include "io/condition_reader.hpp"
#include "io/spelling.hpp"
#include "io/time_reader.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

class RowReader {
 public:
  RowReader(Rows& rows, Source& source)
      : rows_(rows),
        source_(source),
        header_(rows, source),
        columns_(header_),
        times_(header_, columns_),
        conditions_(header_) {}

  void read() {
    const std::vector<Use> uses = uses_of_columns();
    const std::function<void()> read_one = [this] { read_row(); };
    while (rows_.next()) rows_.unfold(uses, read_one);
    warn_of_unread();
  }

 private:
  using Column = std::optional<std::size_t>;

  [[noreturn]] void fail(const std::string& cause) const { source_.fail(rows_.line(), cause); }

  std::vector<Use> uses_of_columns() const {
    std::vector<Use> uses(header_.size());
    const auto mark = [&](const Slot& slot, Use use) {
      for (const std::size_t column : slot) uses[column] = use;
    };
    // Beside a histogram, a list of outcomes or of other results only repeats it.
    const auto is_histogram = [&](std::size_t column) { return rows_.has_histograms(column); };
    const bool has_histograms =
        std::ranges::any_of(header_.candidates(Role::count), is_histogram) ||
        std::ranges::any_of(header_.candidates(Role::probability), is_histogram);
    mark(columns_.time, Use::setting);
    mark(columns_.state, Use::setting);
    conditions_.mark(uses);
    if (!has_histograms) mark(columns_.outcome, Use::setting);
    for (const Slot* slot : {&columns_.time_unit, &columns_.sigma, &columns_.shots})
      mark(*slot, Use::detail);
    for (const auto& [form, results] : columns_.forms) {
      if (form != Form::wide_values) mark(columns_.measured_by(form), Use::setting);
      for (const ResultColumn& result : results) {
        if (has_histograms && !is_histogram(result.column)) continue;
        uses[result.column] = form == Form::single_shot ? Use::each_shot : Use::result;
        mark(result.sigma, Use::detail);
      }
    }
    return uses;
  }

  std::string_view label(std::size_t column) const {
    const std::string_view cell = rows_.text(column);
    if (cell.empty()) fail(text::quote(header_.name(column)) + " must be a label in quotes");
    return cell;
  }

  void read_row() {
    setting_.reset();
    for (const auto& [form, results] : columns_.forms) {
      std::size_t found = 0;
      for (const ResultColumn& result : results) {
        header_.mark_read(result.column);
        if (rows_.missing(result.column)) continue;
        if (found++ == 0 && times_.takes_new_unit()) return;
        add(form, result);
      }
      if (found == 0) continue;
      if (form == Form::wide_values || form == Form::wide_probabilities || form == Form::signal)
        source_.cells_without_value.add(rows_.line(), results.size() - found);
      return;
    }
    if (times_.takes_new_unit()) return;
    const bool has_counts =
        std::ranges::count(columns_.forms, Form::count, &Columns::Results::form) > 0;
    if (has_counts && header_.filled(columns_.outcome) &&
        (header_.filled(columns_.time) || conditions_.has_sequence())) {
      add_outcome(label(*header_.filled(columns_.outcome)), std::nullopt, Form::count);
    } else {
      source_.rows_without_value.add(rows_.line());
      conditions_.note_group();
    }
  }

  void add(Form form, const ResultColumn& result) {
    const std::size_t column = result.column;
    const Channel of_values =
        source_.options.values_are_signals ? Channel::signal : Channel::calibrated;
    switch (form) {
      case Form::value:
        return add_expectation(measured(form), rows_.number(column), sigma(result), of_values);
      case Form::signal:
        return add_expectation(rows_.part_of(measured(form)), rows_.number(column), sigma(result),
                               header_.meaning(column).channel);
      case Form::wide_values:
        return add_expectation(header_.meaning(column).label, rows_.number(column), sigma(result),
                               of_values);
      case Form::population:
        return add_population(result);
      case Form::wide_probabilities:
        return add_outcome(header_.meaning(column).label, share(column), form);
      case Form::single_shot:
        return add_outcome(label(column), 1, form);
      case Form::count:
      case Form::probability:
        return add_outcomes(column, form);
    }
  }

  /// The row's observable or basis, or else the one for all rows.
  std::string_view measured(Form form) {
    const Slot& slot = columns_.measured_by(form);
    if (const Column column = header_.filled(slot)) return label(*column);
    if (!slot.empty() && source_.options.basis.empty())
      fail(&slot == &columns_.observable ? "the observable is empty" : "the basis is empty");
    return source_.default_basis();
  }

  Setting setting(std::uint32_t measurement) {
    if (!setting_) {
      const Column state = header_.filled(columns_.state);
      const bool is_timed = !conditions_.has_sequence() || header_.filled(columns_.time);
      setting_ = {source_.add_state(state ? label(*state) : "", rows_.line()), 0,
                  is_timed ? times_.read() : 0, conditions_.read(is_timed)};
    }
    return {setting_->state, measurement, setting_->time, setting_->condition};
  }

  /// A number that the header may have given in percent.
  double share(std::size_t column, bool is_percent = false) const {
    is_percent |= header_.meaning(column).is_percent;
    return rows_.number(column) / (is_percent && !rows_.text(column).ends_with('%') ? 100 : 1);
  }

  double sigma(const ResultColumn& result) {
    const Column column = header_.filled(result.sigma.empty() ? columns_.sigma : result.sigma);
    const Meaning& meaning = header_.meaning(result.column);
    const double sigma = column ? share(*column, meaning.is_percent) : 0;
    if (sigma < 0) fail(fmt::format("the sigma {} is negative", sigma));
    return sigma;
  }

  /// Rounded if it is whole but for round-off. `describe` names it for a message.
  double count(double value, const std::function<std::string()>& describe) const {
    constexpr double first_inexact = 0x1p53;
    // A count that was computed as probability times shots is off in its last digits.
    constexpr double round_off = 1e-6;
    if (value < -round_off) {
      fail(fmt::format("{} is negative; in place of corrected counts, give the raw ones and {}",
                       describe(), option_text("readout")));
    }
    if (value >= first_inexact) fail(describe() + " is too large");
    const double whole = std::abs(std::round(value));
    return std::abs(value - whole) <= round_off ? whole : value;
  }

  double count_in(std::size_t column) const {
    return count(rows_.count(column), [this, column] {
      return fmt::format("'{}' in the column {}", rows_.count(column),
                         text::quote(header_.name(column)));
    });
  }

  double shots(bool may_be_none) {
    const Column column = header_.filled(columns_.shots);
    if (!column) return 0;
    const double shots = count_in(*column);
    if (shots != std::floor(shots))
      fail(fmt::format("the number of shots {} is not a whole number", shots));
    if (shots == 0 && !may_be_none) fail("a value can't come from no shots");
    return shots;
  }

  void add_expectation(std::string_view observable, double value, double sigma,
                       Channel channel = Channel::calibrated) {
    // The shots behind a signal don't tell its noise.
    const double known_shots = channel == Channel::calibrated ? shots(false) : 0;
    source_.expectations.push_back({setting(source_.observables.add(observable, rows_.line())),
                                    value, sigma, known_shots,
                                    static_cast<std::uint32_t>(rows_.line()), channel});
  }

  /// Reading 1 is the eigenvalue -1, so the expectation is 1 - 2 P(1).
  void add_population(const ResultColumn& result) {
    const std::string_view basis = measured(Form::population);
    const auto letters = pauli_label(basis);
    if (!letters || measured_qubits(*letters) != 1) {
      fail(
          fmt::format("a population needs a basis that measures one qubit, such as Z or IX, and "
                      "not {}; for more qubits, give each outcome with its probability",
                      text::quote(basis)));
    }
    const double population = share(result.column);
    const double error = sigma(result);
    if (!std::isfinite(2 * (std::abs(population) + error)) ||
        excess_of(population, error, {0, 1}) > impossible_excess) {
      fail(
          fmt::format("{} in {} can't be a population, which lies between 0 and 1; if it is in "
                      "percent, end the column's name with (%)",
                      population, text::quote(header_.name(result.column))));
    }
    const double sign = header_.meaning(result.column).is_ground ? -1 : 1;
    add_expectation(basis, sign * (1 - 2 * population), 2 * error);
    source_.expectations.back().is_population = true;
  }

  void add_outcomes(std::size_t column, Form form) {
    if (rows_.has_histograms(column)) {
      const std::string basis(measured(form));
      OutcomeRow common = outcome_row(form);
      const std::size_t before = source_.outcomes.size();
      const auto take = [&](std::string_view outcome, std::optional<double> value,
                            std::size_t line) {
        common.line = line;
        if (value && common.is_count) {
          value = count(*value, [&] {
            return fmt::format("the count {} of {}", *value, text::quote(outcome));
          });
        }
        add_outcome(common, outcome, value);
      };
      if (rows_.read_histogram(column, basis, take)) {
        if (source_.outcomes.size() == before) source_.rows_without_value.add(rows_.line());
        return;
      }
    }
    const Column outcome = header_.filled(columns_.outcome);
    if (!outcome)
      fail(fmt::format("the outcome of this {} is missing", text::quote(header_.name(column))));
    add_outcome(label(*outcome), form == Form::count ? count_in(column) : share(column), form);
  }

  OutcomeRow outcome_row(Form form) {
    const bool is_count = form == Form::count || form == Form::single_shot;
    source_.has_single_shots |= form == Form::single_shot;
    return {.setting = setting(source_.add_basis(measured(form), rows_.line())),
            .shots = form == Form::single_shot ? 0 : shots(is_count),
            .line = static_cast<std::uint32_t>(rows_.line()),
            .is_count = is_count};
  }

  void add_outcome(std::string_view outcome, std::optional<double> value, Form form) {
    add_outcome(outcome_row(form), outcome, value);
  }

  void add_outcome(OutcomeRow row, std::string_view outcome, std::optional<double> value) {
    if (!value && !row.is_count) {
      source_.cells_without_value.add(row.line);
      return;
    }
    row.bits = outcome;
    row.is_missing = !value;
    if (value) row.value = *value;
    source_.add_outcome(std::move(row));
  }

  /// A misspelt `sigma` or observable would otherwise be lost without a word.
  void warn_of_unread() {
    Slot unread;
    bool may_be_observable = false;
    for (std::size_t i = 0; i < header_.size(); ++i) {
      const Role role = header_.meaning(i).role;
      const bool is_read =
          header_.was_read(i) && (role != Role::time_unit || times_.has_used_unit_column());
      if (is_read || role == Role::ignored || header_.was_passed_over(i)) continue;
      unread.push_back(i);
      may_be_observable |= role == Role::unknown && columns_.forms[0].form == Form::wide_values;
    }
    if (unread.empty()) return;
    const bool may_be_sequence = std::ranges::any_of(
        unread, [&](std::size_t i) { return key_of(header_.name(i)) == "sequence"; });
    source_.unread_columns = header_.listed(unread);
    if (source_.expectations.empty() && source_.outcomes.empty()) return;
    times_.warn_of_bare_unit();
    source_.warn(
        header_.line(),
        fmt::format(
            "ignored the column(s) {}{}; {} gives one a role, and {} takes one that was swept{}{}",
            source_.unread_columns,
            source_.has_single_shots ? ", and read each row as one shot" : "",
            role_option("", "ROLE"), option_text("control", "NAME"),
            may_be_observable
                ? fmt::format(", and {} binds a name", option_text("observable", "NAME=SPEC"))
                : "",
            may_be_sequence
                ? fmt::format(", and {} defines sequences", option_text("sequences", "FILE"))
                : ""));
  }

  Rows& rows_;
  Source& source_;
  Header header_;
  Columns columns_;
  TimeReader times_;
  ConditionReader conditions_;
  /// The state and time of the current row, once one of its results has needed them.
  std::optional<Setting> setting_;
};

}  // namespace

void read_rows(Rows& rows, Source& source) { RowReader(rows, source).read(); }

}  // namespace takens::io
