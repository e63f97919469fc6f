#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "io/source.hpp"
#include "io/spelling.hpp"
#include "io/vocabulary.hpp"
#include "io/warning.hpp"
#include "takens/error.hpp"
#include "takens/messages.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

using Name = Names::Name;

/// Runs `action`, and puts the file and line of a label before its complaint.
template <class Action>
auto at(const Source& source, const Name& name, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    source.fail(name.line, error.what());
  }
}

const std::string& state_text(const Source& source, const Name& name) {
  return name.text.empty() ? source.options.state : name.text;
}

/// Whether a label is what a spreadsheet would leave of a longer one: `0`, `1` or `10`, not `01`.
bool may_have_lost_zeros(const Source& source, const Name& name) {
  if (!source.is_table || name.text.empty() || without_ket(name.text) != name.text) return false;
  if (name.text[0] != '0' && name.text[0] != '1') return false;
  const auto label = state_label(name.text);
  return label && is_bits(*label) && (label->size() == 1 || label->front() == '1');
}

/// What the labels say about the number of qubits.
class Width {
 public:
  Width(const std::deque<Source>& sources, const StateFile& states) {
    const ReadOptions& options = sources.front().options;
    if (options.qubits) {
      exact_ = *options.qubits;
      witness_ = fmt::format("{} is {}", option_text("qubits"), exact_);
    }
    if (const auto lacking = std::ranges::find_if(sources, &Source::assumes_z);
        lacking != sources.end()) {
      advice_ =
          fmt::format("; {} names no basis, which is Z only for one qubit, so give it with {}",
                      lacking->name, option_text("basis", "B"));
    }
    for (const Source& source : sources) {
      for (const Name& name : source.bases.all()) see_pauli(source, name);
      for (const Name& name : source.observables.all()) {
        if (find_bound(options, name.text) == options.observables.end()) see_pauli(source, name);
      }
    }
    for (const Source& source : sources) {
      for (const Name& name : source.states.all()) see_state(source, name, states);
    }
  }

  std::size_t qubits(const Source& first) const {
    if (exact_ > 0) return exact_;
    const std::size_t widest_state = std::max(digits_, named_);
    if (sparse_ > widest_state) {
      throw InputError(fmt::format(
          "{}: the observables reach qubit {} and the states span only {} qubit(s), so the size "
          "of the system is unclear; give it with {}",
          first.name, sparse_ - 1, widest_state, option_text("qubits", "N")));
    }
    if (is_guess_) {
      warn_through(
          first.options.warn,
          fmt::format("took the system to have {} qubit(s), from the highest index of a state; if "
                      "it has more, give {}",
                      widest_state, option_text("qubits", "N")));
    }
    return widest_state;
  }

 private:
  void require(const Source& source, const Name& name, const std::string& text, std::size_t width) {
    if (exact_ == 0) {
      exact_ = width;
      witness_ =
          fmt::format("{} at {}:{} is for {}", text::quote(text), source.name, name.line, width);
    }
    if (width != exact_) {
      source.fail(name.line, fmt::format("mixed numbers of qubits: {} is for {} qubit(s), but {}{}",
                                         text::quote(text), width, witness_, advice_));
    }
  }

  void see_pauli(const Source& source, const Name& name) {
    const auto label = pauli_label(name.text);
    if (!label) return;
    if (is_sparse_label(*label)) {
      sparse_ = std::max(sparse_, label_width(*label));
    } else {
      require(source, name, name.text, label_width(*label));
    }
  }

  void see_state(const Source& source, const Name& name, const StateFile& states) {
    const std::string& text = state_text(source, name);
    const std::size_t width = at(source, name, [&] { return states.width(text); });
    if (states.has(text)) {
      named_ = std::max(named_, width);
      is_guess_ |= !states.fixes_qubits(text);
    } else if (may_have_lost_zeros(source, name) && (exact_ == 0 || width < exact_)) {
      digits_ = std::max(digits_, width);
    } else {
      require(source, name, text, width);
    }
  }

  std::size_t exact_ = 0;
  std::string witness_;
  std::string advice_;
  /// Lower bounds, from sparse labels, from labels of digits, and from named states.
  std::size_t sparse_ = 0;
  std::size_t digits_ = 0;
  std::size_t named_ = 0;
  bool is_guess_ = false;
};

/// Gives each distinct state and measurement one place in the data set, however it was spelled.
class Resolver {
 public:
  Resolver(const StateFile& states, Dataset& data) : file_(states), data_(data) {}

  void resolve(Source& source) {
    refuse_rydberg_letters(source);
    std::vector<std::uint32_t> states;
    std::vector<std::uint32_t> observables;
    std::vector<std::uint32_t> bases;
    for (const std::string& text : state_texts(source)) {
      states.push_back(at(source, source.states.all()[states.size()], [&] { return state(text); }));
    }
    for (const Name& name : source.observables.all()) {
      observables.push_back(at(source, name, [&] { return observable(source, name.text); }));
    }
    for (const Name& name : source.bases.all()) {
      bases.push_back(at(source, name, [&] { return basis(source, name.text); }));
    }
    for (ExpectationRow& row : source.expectations) {
      row.setting.state = states[row.setting.state];
      row.setting.measurement = observables[row.setting.measurement];
    }
    for (OutcomeRow& row : source.outcomes) {
      row.setting.state = states[row.setting.state];
      row.setting.measurement = bases[row.setting.measurement];
    }
  }

 private:
  /// Atoms have the levels `g` and `r`, and our `r` is +Y.
  void refuse_rydberg_letters(const Source& source) const {
    const auto made_of = [&](char letter) {
      return std::ranges::find_if(source.states.all(), [&](const Name& name) {
        const std::string label = text::lower(without_ket(name.text));
        return !label.empty() && !file_.has(name.text) &&
               label.find_first_not_of(letter) == std::string::npos;
      });
    };
    const auto none = source.states.all().end();
    if (made_of('g') == none || made_of('r') == none || made_of('e') != none) return;
    source.fail(made_of('r')->line,
                "beside the state g, r may be a Rydberg level; write e for that, or +y for (|0> + "
                "i|1>)/√2");
  }

  /// The states of a file in the order in force, with their leading zeros.
  std::vector<std::string> state_texts(const Source& source) const {
    const std::size_t qubits = data_.notation.qubits;
    std::vector<std::string> texts;
    const Name* padded = nullptr;
    const Name* kept_zeros = nullptr;
    for (const Name& name : source.states.all()) {
      std::string& text = texts.emplace_back(state_text(source, name));
      if (name.text.empty() || file_.has(text)) continue;
      if (is_bits(text) && text.size() > 1 && text[0] == '0') kept_zeros = &name;
      std::string label = *state_label(text);
      if (label.size() < qubits && may_have_lost_zeros(source, name)) {
        label.insert(0, qubits - label.size(), '0');
        if (padded == nullptr) padded = &name;
        text = label;
      }
      if (source.order != data_.notation.order) text.assign(label.rbegin(), label.rend());
    }
    if (padded == nullptr) return texts;
    if (kept_zeros != nullptr) {
      source.fail(
          padded->line,
          fmt::format("mixed numbers of qubits: the state {} is shorter than {} on line {}",
                      text::quote(padded->text), text::quote(kept_zeros->text), kept_zeros->line));
    }
    source.warn(
        padded->line,
        fmt::format("restored the leading zeros of states such as {} to {} qubits (see {}), "
                    "as a spreadsheet drops them. It drops a leading + too, but not from |+1>",
                    text::quote(padded->text), qubits, option_text("qubits")));
    return texts;
  }

  std::uint32_t state(const std::string& text) {
    if (const auto known = states_.find(text); known != states_.end()) return known->second;
    State state = file_.resolve(text, data_.notation);
    // A label is kept apart from a name that reads the same in lower case.
    const auto key = std::pair(file_.has(text), state.name());
    const auto [place, fresh] = distinct_states_.try_emplace(key, data_.states.size());
    if (fresh) data_.states.push_back(std::move(state));
    return states_[text] = place->second;
  }

  std::uint32_t add(std::string name, bool is_bound, const Measurement& measurement) {
    const auto key = std::pair(is_bound ? name : "", measurement);
    const auto [place, fresh] = measurements_.try_emplace(key, data_.measurements.size());
    if (fresh) data_.measurements.push_back({std::move(name), measurement});
    return place->second;
  }

  /// A Pauli string, and its name in the order in force.
  std::pair<PauliString, std::string> pauli(const Source& source, const std::string& label) const {
    PauliString string = Notation{data_.notation.qubits, source.order}.parse(label);
    const bool stays = source.order == data_.notation.order || is_sparse_label(label);
    std::string name = stays ? label : data_.notation.label(string);
    return {std::move(string), std::move(name)};
  }

  std::uint32_t observable(const Source& source, const std::string& text) {
    const ReadOptions& options = source.options;
    const auto bound = find_bound(options, text);
    const bool is_spec = options.observable_from_spec && text.find(':') != std::string::npos;
    if (bound != options.observables.end() || is_spec) {
      const Measurement measurement = bound != options.observables.end()
                                          ? bound->second(data_.notation)
                                          : options.observable_from_spec(text, data_.notation);
      if (measurement.is_outcomes()) {
        throw InputError(
            fmt::format("{} has outcomes, not one value: use the columns basis, "
                        "outcome and count",
                        text::quote(text)));
      }
      return add(bound != options.observables.end() ? bound->first : text, true, measurement);
    }
    const auto label = pauli_label(text);
    if (!label) {
      throw InputError(
          fmt::format("the observable {} is no Pauli string (XIZ or X0 Z2); bind a "
                      "name with {}",
                      text::quote(text), option_text("observable", "NAME=SPEC")));
    }
    auto [string, name] = pauli(source, *label);
    return add(std::move(name), false, Measurement::expectation({{std::move(string), 1}}));
  }

  std::uint32_t basis(const Source& source, const std::string& text) {
    const std::string label = *pauli_label(text);
    auto [string, name] = pauli(source, label);
    if (is_sparse_label(label) && string.weight() > 1) {
      const auto squeezed = [](const std::string& spelled) {
        std::string letters = text::lower(spelled);
        std::erase_if(letters, [](char c) { return c == ' ' || c == '*' || c == '_'; });
        return letters;
      };
      if (source.order == Order::qiskit || squeezed(label) != squeezed(sparse_label(string))) {
        throw InputError(
            fmt::format("the basis {} leaves the order of its bits in doubt; write "
                        "one letter a qubit",
                        text::quote(text)));
      }
    }
    return add(std::move(name), false, Measurement::outcomes(std::move(string)));
  }

  const StateFile& file_;
  Dataset& data_;
  std::map<std::string, std::uint32_t> states_;
  std::map<std::pair<bool, std::string>, std::uint32_t> distinct_states_;
  std::map<std::pair<std::string, Measurement>, std::uint32_t> measurements_;
};

}  // namespace

void resolve_labels(std::deque<Source>& sources, const StateFile& states, Dataset& data) {
  const Source& first = sources.front();
  data.notation = {Width(sources, states).qubits(first), first.options.order};
  check_qubit_count(data.notation.qubits);
  Resolver resolver(states, data);
  for (Source& source : sources) resolver.resolve(source);
}

}  // namespace takens::io
