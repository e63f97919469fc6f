#include "io/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "io/spelling.hpp"
#include "io/time_column.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

Slot joined(Slot first, const Slot& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Of the columns that could play a role, those that do.
Slot settle(Header& header, Slot columns, const std::string& role) {
  const auto rank = [&](std::size_t column) {
    return header.meaning(column).is_assigned ? -1 : header.meaning(column).rank;
  };
  std::ranges::stable_sort(columns, {}, rank);
  if (columns.size() < 2 || !header.overlap(columns, columns)) return columns;
  if (rank(columns[0]) == rank(columns[1])) header.fail_for_tie(columns[0], columns[1], role);
  header.prefer(columns[0], {columns.begin() + 1, columns.end()}, role);
  return {columns[0]};
}

/// Decides in which forms the rows of a file are read.
class FormFinder {
 public:
  FormFinder(Header& header, Columns& columns)
      : header_(header),
        columns_(columns),
        observable_(header.candidates(Role::observable)),
        basis_(header.candidates(Role::basis)),
        outcome_(header.candidates(Role::outcome)) {
    for (const std::size_t column : header.candidates(Role::wide_sigma))
      own_sigmas_[header.meaning(column).label].push_back(column);
  }

  void find() {
    std::vector<Offer> offers = all_offers();
    std::erase_if(offers, [](const Offer& offer) { return offer.columns.empty(); });
    std::ranges::stable_partition(offers, [&](const Offer& offer) {
      return offer.form != Form::single_shot &&
             std::ranges::any_of(offer.columns, [&](std::size_t i) { return is_assigned(i); });
    });
    Slot taken;
    for (const Offer& offer : offers) {
      const bool joins = offer.is_long && std::ranges::none_of(taken, [&](std::size_t column) {
                           return is_assigned(column);
                         });
      if (header_.overlap(offer.columns, offer.barred_by)) continue;
      if (!joins && header_.overlap(offer.columns, taken)) continue;
      accept(offer);
      taken = joined(taken, offer.columns);
      // The outcome of a count that is missing is no single shot.
      if (offer.form == Form::count || offer.form == Form::probability)
        taken = joined(taken, outcome_);
    }
    if (columns_.forms.empty()) refuse();
  }

 private:
  /// Columns that could be read in one form.
  struct Offer {
    Form form;
    Slot columns;
    /// A row that fills one of these too must mean something else.
    Slot barred_by;
    /// Its rows name their own measurement, so it can stand beside an earlier form in one row.
    bool is_long = false;
  };

  bool is_assigned(std::size_t column) const { return header_.meaning(column).is_assigned; }

  /// From the plainest to the least plain.
  std::vector<Offer> all_offers() const {
    const Slot labels = joined(joined(observable_, basis_), outcome_);
    const Slot values = header_.candidates(Role::value);
    const Slot wide = header_.candidates(Role::wide_value);
    const bool is_doubtful = is_wide_form_doubtful(wide);
    const ReadOptions& options = header_.source().options;
    const bool has_basis = !basis_.empty() || !options.basis.empty();
    return {{Form::value, observable_.empty() ? Slot() : values, {}, true},
            {Form::count, of_outcomes(Role::count), {}, true},
            {Form::probability, of_outcomes(Role::probability), {}, true},
            {Form::wide_values, is_doubtful ? Slot() : wide, labels},
            {Form::population, header_.candidates(Role::population), outcome_},
            {Form::value,
             observable_.empty() && (has_basis || options.values_are_signals) ? values : Slot(),
             outcome_},
            {Form::wide_probabilities, header_.candidates(Role::wide_probability), outcome_},
            {Form::signal, header_.candidates(Role::signal), outcome_},
            {Form::single_shot, outcome_, {}},
            {Form::wide_values, is_doubtful && !has_basis ? wide : Slot(), labels}};
  }

  /// A count or a probability needs an outcome, beside it or within its cell.
  Slot of_outcomes(Role role) const {
    Slot columns = header_.candidates(role);
    std::erase_if(columns, [&](std::size_t column) {
      return outcome_.empty() && !header_.rows().has_histograms(column);
    });
    return columns;
  }

  /// `x`, `y` and `z` are also positions and the axes of a plot.
  bool is_bare_letter(std::size_t column) const {
    const std::string& name = header_.name(column);
    return (name == "x" || name == "y" || name == "z") && !is_assigned(column) &&
           !header_.source().options.observables.contains(name);
  }

  bool is_wide_form_doubtful(const Slot& wide) const {
    if (wide.size() == 1 && header_.name(wide[0]) == "Y") return !is_assigned(wide[0]);
    return (wide.size() < 3 || !header_.source().options.basis.empty()) &&
           std::ranges::all_of(wide, [&](std::size_t i) { return is_bare_letter(i); });
  }

  void accept(const Offer& offer) {
    Slot taken = offer.columns;
    const Form form = offer.form;
    if (form == Form::value) taken = settle(header_, taken, "value");
    if (form == Form::count) taken = settle(header_, taken, "count");
    if (form == Form::probability) taken = settle(header_, taken, "probability");
    if (form == Form::population) taken = settle(header_, taken, "population");
    if (form == Form::wide_values) taken = settle_wide(taken);
    if (form == Form::signal) taken = settle_signals(taken);
    const bool has_outcome =
        form == Form::count || form == Form::probability || form == Form::single_shot;
    if (has_outcome && columns_.outcome.empty())
      columns_.outcome = settle(header_, outcome_, "outcome");
    if (form == Form::single_shot) taken = columns_.outcome;
    Columns::Results& results = columns_.forms.emplace_back(Columns::Results{form});
    for (const std::size_t column : taken)
      results.columns.push_back({column, own_sigma(form, column)});
  }

  /// A signal beside its two quadratures is made from them, and would count their noise twice.
  Slot settle_signals(const Slot& all) {
    std::map<Channel, Slot> by_channel;
    for (const std::size_t column : all)
      by_channel[header_.meaning(column).channel].push_back(column);
    for (auto& [channel, columns] : by_channel) columns = settle(header_, columns, "signal");
    Slot plain = by_channel[Channel::signal];
    Slot quadratures = joined(by_channel[Channel::signal_i], by_channel[Channel::signal_q]);
    if (!header_.overlap(plain, quadratures)) return joined(plain, quadratures);
    if (is_assigned(plain[0]) || quadratures.size() == 1) {
      header_.prefer(plain[0], quadratures, "signal");
      return plain;
    }
    header_.prefer(quadratures[0], plain, "signal");
    return quadratures;
  }

  /// Columns of one name are repeats. Names that differ in case alone are two things.
  Slot settle_wide(const Slot& wide) {
    std::map<std::string, Slot> by_label;
    for (const std::size_t column : wide) by_label[label_key(column)].push_back(column);
    const auto plainness = [&](std::size_t column) {
      const std::string& name = header_.name(column);
      return std::pair(is_assigned(column), name != text::lower(name));
    };
    Slot kept;
    for (auto& [label, alike] : by_label) {
      const std::size_t best = std::ranges::max(alike, {}, plainness);
      const auto rivals = std::ranges::stable_partition(alike, [&](std::size_t column) {
        return plainness(column) == plainness(best) || !pauli_label(label) ||
               !header_.overlap({column}, {best});
      });
      header_.prefer(best, {rivals.begin(), rivals.end()}, "observable " + header_.name(best));
      kept.insert(kept.end(), alike.begin(), rivals.begin());
    }
    std::ranges::sort(kept);
    warn_of_bare_letters(kept);
    return kept;
  }

  void warn_of_bare_letters(const Slot& wide) const {
    Slot bare = wide;
    if (!is_wide_form_doubtful(wide))
      std::erase_if(bare, [&](std::size_t column) { return !is_bare_letter(column); });
    if (bare.empty() || bare.size() >= 3) return;
    const std::string& name = header_.name(bare.back());
    header_.source().warn(
        header_.line(),
        fmt::format("read {} as a Pauli string, with values from -1 to 1. If it is something else, "
                    "give its role, as with {} or {}",
                    header_.listed(bare), role_option(name, "population"),
                    role_option(name, "ignore")));
  }

  std::string label_key(std::size_t column) const {
    const std::string& label = header_.meaning(column).label;
    return key_of(pauli_label(label).value_or(label));
  }

  /// `X_err` belongs to the column `X`. Beside a population, a bare `err` is its sigma too.
  Slot own_sigma(Form form, std::size_t column) {
    std::vector<std::string> keys;
    if (form == Form::wide_values) keys.push_back(label_key(column));
    if (form == Form::signal) keys.push_back(header_.meaning(column).label);
    if (form == Form::population || (is_assigned(column) && form != Form::count))
      keys.push_back(key_of(header_.name(column).substr(0, header_.name(column).find(" (%"))));
    if (form == Form::population) keys.emplace_back("population");
    if ((form == Form::population || form == Form::signal) &&
        header_.candidates(Role::sigma).empty())
      keys.emplace_back();
    const bool is_percent = header_.meaning(column).is_percent;
    for (const std::string& key : keys) {
      const auto found = own_sigmas_.find(key);
      if (found == own_sigmas_.end()) continue;
      Slot sigmas = found->second;
      std::erase_if(sigmas,
                    [&](std::size_t i) { return header_.meaning(i).is_percent && !is_percent; });
      if (!sigmas.empty()) return settle(header_, sigmas, "sigma of " + header_.name(column));
    }
    return {};
  }

  [[noreturn]] void refuse() const {
    const auto first = [&](Role role) -> const std::string* {
      const Slot columns = header_.candidates(role);
      return columns.empty() ? nullptr : &header_.name(columns[0]);
    };
    if (const std::string* value = first(Role::value)) {
      header_.fail_for_lack(
          fmt::format("nothing says what {} is the value of", text::quote(*value)),
          fmt::format("Add a column 'observable', or give {} for an expectation from -1 to 1, {} "
                      "for a raw signal, or {}",
                      option_text("basis", "Z"), option_text("signal", "fit"),
                      role_option(*value, "population")));
    }
    if (const std::string* share = first(Role::probability)) {
      header_.fail_for_lack(
          fmt::format("nothing says which outcome {} is for", text::quote(*share)),
          fmt::format("Add a column 'outcome'; or, if it is the probability of reading 1, give {}",
                      role_option(*share, "population")));
    }
    if (const std::string* count = first(Role::count)) {
      header_.fail_for_lack(
          fmt::format("nothing says which outcome {} is for", text::quote(*count)),
          R"(Add a column 'outcome', or in JSON write "counts": {"0": 60, "1": 40})");
    }
    header_.fail_for_lack(
        "no column says what was measured",
        fmt::format("Name it P1 or P0 for the probability of reading 1 or 0, signal for a raw one, "
                    "or by a Pauli string such as Z; or have 'observable' and 'value', or "
                    "'outcome' and 'count'. {} gives a column such a "
                    "role, and {} binds another name",
                    role_option("", "P1"), option_text("observable", "NAME=SPEC")));
  }

  Header& header_;
  Columns& columns_;
  Slot observable_, basis_, outcome_;
  std::map<std::string, Slot> own_sigmas_;
};

}  // namespace

Columns::Columns(Header& header) : time(choose_time(header)) {
  const auto slot = [&](Role role, const char* name) {
    return settle(header, header.candidates(role), name);
  };
  FormFinder(header, *this).find();
  // `delay_unit` is that of `delay` alone.
  time_unit = header.candidates(Role::time_unit);
  std::erase_if(time_unit, [&](std::size_t column) {
    const std::string& owner = header.meaning(column).label;
    return time.empty() || (!owner.empty() && owner != key_of(header.name(time[0])));
  });
  time_unit = settle(header, time_unit, "unit of time");
  state = slot(Role::state, "state");
  if (state.empty() && header.source().options.state.empty()) {
    header.fail_for_lack("there is no 'state' column",
                         fmt::format("Give the initial state with {}, or name its column with {}",
                                     option_text("state", "S"), role_option("", "state")));
  }
  observable = slot(Role::observable, "observable");
  basis = slot(Role::basis, "basis");
  shots = slot(Role::shots, "number of shots");
  sigma = slot(Role::sigma, "sigma");
}

const Slot& Columns::measured_by(Form form) const {
  return basis.empty() || ((form == Form::value || form == Form::signal) && !observable.empty())
             ? observable
             : basis;
}

}  // namespace takens::io
