// The constructor of Formulas: what each name means, and all that a user may get wrong there.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "forward/formulas/formulas.hpp"
#include "forward/limits.hpp"
#include "io/spelling.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

using Kind = Variable::Kind;

/// Where an expression stands, which decides the names that it may use.
enum class Place : std::uint8_t { assignment, length, step_control };

class Resolver {
 public:
  Resolver(Formulas& into, const std::vector<io::Assignment>& assignments, const Dataset& data,
           const std::vector<std::string>& reserved)
      : into_(into),
        assignments_(assignments),
        data_(data),
        reserved_(reserved),
        places_(assignments.size()),
        setters_(into.parameters.size()) {}

  void run() {
    into_.step_controls = data_.sequences.controls;
    check_controls();
    set_duration_unit();
    in_option("set", [&] {
      find_setters();
      for (std::size_t k = 0; k < setters_.size(); ++k)
        into_.sources.push_back(setters_[k] ? Variable{Kind::definition, define(*setters_[k])}
                                            : named_.at(into_.parameters[k].name));
    });
    add_sequences();
    check_all_are_used();
  }

 private:
  static std::optional<std::size_t> place_in(const std::vector<std::string>& names,
                                             const std::string& name) {
    const auto found = std::ranges::find(names, name);
    return found == names.end() ? std::nullopt : std::optional<std::size_t>(found - names.begin());
  }

  void check_controls() const {
    std::set<std::string> seen;
    for (const auto* names : {&data_.controls, &data_.sequences.controls}) {
      for (const std::string& name : *names) {
        const bool is_clock =
            name == "time" || (!data_.sequences.steps.empty() && (name == "t" || name == "s"));
        if (is_clock)
          throw InputError(fmt::format(
              "a control can't be named {}, which expressions use for a time; rename its column",
              name));
        if (!seen.insert(name).second)
          throw InputError(fmt::format(
              "two controls are named {}, among the data's and the sequences'; rename one",
              text::quote(name)));
      }
    }
  }

  void set_duration_unit() {
    const std::string& unit = data_.sequences.time_unit;
    if (unit.empty() || data_.time_unit.empty() || unit == data_.time_unit) return;
    const auto conversion = io::time_conversion(unit, data_.time_unit);
    if (!conversion) {
      throw InputError(fmt::format(
          "{}: can't convert its durations from {} to the data's {}; give both one unit",
          data_.sequences.file, text::quote(unit), text::quote(data_.time_unit)));
    }
    into_.duration_unit = (*conversion)(1);
  }

  /// One spelling for the labels of one Pauli string, as `ZI` and `Z0`. Other names stay.
  std::string spelled(const std::string& name) const {
    if (label_width(name) == 0 || name.find_first_of("ixyz") != std::string::npos) return name;
    try {
      return sparse_label(data_.notation.parse(name));
    } catch (const InputError&) {
      return name;
    }
  }

  /// The model's parameters that a name stands for.
  std::vector<std::size_t> parameters_named(const std::string& name) const {
    if (const auto exact = parameter_places_.find(name); exact != parameter_places_.end())
      return {exact->second};
    std::vector<std::size_t> found;
    const std::string spelling = spelled(name);
    for (std::size_t k = 0; k < into_.parameters.size(); ++k) {
      const std::string& own = into_.parameters[k].name;
      if (io::stands_for(name, own) || (label_width(name) > 0 && spelled(own) == spelling))
        found.push_back(k);
    }
    return found;
  }

  void find_setters() {
    for (std::size_t k = 0; k < setters_.size(); ++k)
      parameter_places_[into_.parameters[k].name] = k;
    const auto is_family = [&](std::size_t assignment, std::size_t parameter) {
      return into_.parameters[parameter].name.starts_with(assignments_[assignment].name + '[');
    };
    for (std::size_t index = 0; index < assignments_.size(); ++index) {
      const std::string& name = assignments_[index].name;
      const auto refuse_repeat = [&] {
        throw InputError(text::quote(name) + " is set twice; keep one");
      };
      if (!assignment_places_.emplace(name, index).second) refuse_repeat();
      for (const std::size_t k : parameters_named(name)) {
        if (setters_[k] && is_family(index, k)) continue;
        if (setters_[k] && !is_family(*setters_[k], k)) refuse_repeat();
        setters_[k] = index;
      }
    }
    for (std::size_t k = 0; k < setters_.size(); ++k) {
      if (!setters_[k]) add_unknown(into_.parameters[k].name);
    }
    into_.first_new = into_.unknowns.size();
  }

  Variable add_unknown(const std::string& name) {
    into_.unknowns.push_back(name);
    return named_[name] = {Kind::unknown, into_.unknowns.size() - 1};
  }

  /// The place of an assignment among the definitions, which it joins after those that it uses.
  std::size_t define(std::size_t assignment) {
    if (places_[assignment]) return *places_[assignment];
    open_.push_back(assignment);
    Formula formula = resolve(assignments_[assignment].expression, Place::assignment);
    open_.pop_back();
    into_.definitions.push_back({assignments_[assignment].name, std::move(formula)});
    return *(places_[assignment] = into_.definitions.size() - 1);
  }

  Variable defined(std::size_t assignment, const io::Expression& user, std::size_t name) {
    if (const auto first = std::ranges::find(open_, assignment); first != open_.end()) {
      std::vector<std::string> circle;
      for (auto link = first; link != open_.end(); ++link)
        circle.push_back(assignments_[*link].name);
      user.refuse(name,
                  fmt::format("this is circular: {} needs {}. Give what is to be fitted a new name",
                              fmt::join(circle, " needs "), circle[0]));
    }
    if (open_.size() > io::Expression::deepest)
      user.refuse(name, fmt::format("over {} names are set by one another in a chain; shorten it",
                                    io::Expression::deepest));
    return {Kind::definition, define(assignment)};
  }

  Variable variable_for(const io::Expression& expression, std::size_t index, Place place) {
    const std::string& name = expression.names()[index];
    if (const auto control = place_in(data_.controls, name)) return {Kind::control, *control};
    if (const auto control = place_in(into_.step_controls, name))
      return {Kind::step_control, *control};
    if (name == "time" && place == Place::assignment && !parameter_places_.contains(name))
      expression.refuse(index,
                        "only a sequence can use the time. Define a control there, and use that");
    if (place != Place::assignment && name == "time") return {Kind::time};
    if (place != Place::assignment && (name == "t" || name == "s")) {
      if (place == Place::length)
        expression.refuse(index,
                          "only a control can use t and s. The row's own time is called time");
      return {name == "t" ? Kind::t : Kind::s};
    }
    if (const auto known = named_.find(name); known != named_.end()) return known->second;
    if (const auto set = assignment_places_.find(name); set != assignment_places_.end())
      return defined(set->second, expression, index);
    const std::vector<std::size_t> parameters = parameters_named(name);
    if (parameters.size() > 1) {
      expression.refuse(index, fmt::format("the model has several of these; name one, such as {}",
                                           into_.parameters[parameters[0]].name));
    }
    if (!parameters.empty()) {
      const std::size_t k = parameters[0];
      return setters_[k] ? defined(*setters_[k], expression, index)
                         : named_.at(into_.parameters[k].name);
    }
    if (place_in(reserved_, name))
      expression.refuse(
          index,
          "this is fitted beside the model, and no expression can use it. Choose another name");
    return add_unknown(name);
  }

  Formula resolve(io::Expression expression, Place place) {
    Formula formula{std::move(expression)};
    for (std::size_t k = 0; k < formula.expression.names().size(); ++k) {
      const Variable variable =
          formula.variables.emplace_back(variable_for(formula.expression, k, place));
      formula.kinds |= 1U << static_cast<unsigned>(variable.kind);
      if (variable.kind == Kind::definition)
        formula.kinds |= into_.definitions[variable.index].formula.kinds;
      if (place != Place::assignment && formula.uses(Kind::step_control))
        formula.expression.refuse(
            k, "a cell can't depend on a column of the sequences. Write its value out here");
    }
    return formula;
  }

  std::size_t drive_of(const std::vector<std::string>& cells) {
    const auto [place, is_new] = drive_places_.try_emplace(cells, into_.drives.size());
    if (!is_new) return place->second;
    Formulas::Drive drive;
    const auto note = [&](const Formula& formula) {
      drive.uses_time |= formula.uses(Kind::time);
      drive.uses_t |= formula.uses(Kind::t);
      drive.uses_controls |= formula.uses(Kind::control);
    };
    for (const std::string& cell : cells) {
      io::Ramp ramp(cell);
      auto& [from, to] = drive.controls.emplace_back(
          Formulas::Control{resolve(std::move(ramp.from), Place::step_control)});
      note(from);
      if (ramp.to) note(to.emplace(resolve(std::move(*ramp.to), Place::step_control)));
    }
    const auto is_clock = [](Variable one) {
      return one.kind == Kind::s || one.kind == Kind::t ? 1 : 0;
    };
    const Formulas::Degrees in_time(into_, is_clock, &drive);
    int degree = 0;
    for (const Variable source : into_.sources) {
      degree = std::max(degree, in_time.of(source));
      if (source.kind == Kind::definition) note(into_.definitions[source.index].formula);
    }
    drive.shape =
        static_cast<PulseProgram::Drive::Shape>(std::min(degree, io::Expression::nonlinear));
    into_.drives.push_back(std::move(drive));
    return place->second;
  }

  Formulas::Step gate_of(const SequenceStep& row) {
    if (std::ranges::any_of(row.controls,
                            [](const std::string& cell) { return !cell.empty() && cell != "0"; }))
      throw InputError(
          "a gate acts at once, so its row can set no control; give the control a row with a "
          "duration");
    const PauliString gate = data_.notation.parse(row.gate);
    if (gate.is_identity())
      throw InputError("the gate is the identity, which does nothing; remove its row");
    auto known = std::ranges::find(into_.gates, gate);
    if (known == into_.gates.end()) known = into_.gates.insert(known, gate);
    const auto place = static_cast<std::size_t>(known - into_.gates.begin());
    return {place, resolve(io::Expression(row.angle.empty() ? "pi" : row.angle), Place::length)};
  }

  std::size_t step_of(const SequenceStep& row) {
    if (row.controls.size() != into_.step_controls.size())
      throw InputError("the step must have one cell for each control");
    // Where a spreadsheet wants a number, people give a gate the duration 0.
    const bool has_duration =
        !row.duration.empty() && (row.gate.empty() || text::to_number(row.duration) != 0.0);
    if (has_duration && !row.gate.empty())
      throw InputError("the row has both a duration and a gate; give each a row of its own");
    if (!has_duration && row.gate.empty())
      throw InputError("the row has neither a duration nor a gate; give it one");
    if (has_duration && !row.angle.empty())
      throw InputError("the row has an angle but no gate; name the gate's Pauli string");
    const auto key = std::tuple(row.duration, row.gate, row.angle, row.controls);
    if (const auto known = step_places_.find(key); known != step_places_.end())
      return known->second;
    into_.steps.push_back(has_duration
                              ? Formulas::Step{{},
                                               resolve(io::Expression(row.duration), Place::length),
                                               drive_of(row.controls)}
                              : gate_of(row));
    return step_places_[key] = into_.steps.size() - 1;
  }

  void add_sequence(const std::string& name, const std::vector<SequenceStep>& rows) {
    Formulas::Sequence& sequence = into_.sequences[name];
    for (const SequenceStep& row : rows) {
      try {
        sequence.steps.push_back(step_of(row));
      } catch (const InputError& error) {
        throw InputError(fmt::format("{}:{}: {}", data_.sequences.file, row.line, error.what()));
      }
      sequence.lines.push_back(row.line);
      const Formulas::Step& step = into_.steps[sequence.steps.back()];
      sequence.uses_time |=
          step.length.uses(Kind::time) || (!step.gate && into_.drives[step.drive].uses_time);
    }
  }

  void add_sequences() {
    add_sequence("", {{.duration = "time",
                       .controls = std::vector<std::string>(into_.step_controls.size())}});
    for (const Condition& condition : data_.conditions) {
      if (into_.sequences.contains(condition.sequence)) continue;
      const auto rows = data_.sequences.steps.find(condition.sequence);
      if (rows == data_.sequences.steps.end())
        throw InputError(fmt::format("the sequence {} isn't defined; add it to {}",
                                     text::quote(condition.sequence), option_text("sequences")));
      add_sequence(rows->first, rows->second);
    }
  }

  /// The names in all sequences, also in those that these data don't use.
  std::set<std::string> names_in_sequences() const {
    std::set<std::string> cells;
    for (const auto& [name, rows] : data_.sequences.steps) {
      for (const SequenceStep& row : rows) {
        cells.insert({row.duration, row.angle});
        cells.insert(row.controls.begin(), row.controls.end());
      }
    }
    std::set<std::string> names;
    for (const std::string& cell : cells) {
      const io::Ramp ramp(cell);
      names.insert(ramp.from.names().begin(), ramp.from.names().end());
      if (ramp.to) names.insert(ramp.to->names().begin(), ramp.to->names().end());
    }
    return names;
  }

  void check_all_are_used() const {
    std::set<std::string> used = names_in_sequences();
    for (const io::Assignment& assignment : assignments_)
      used.insert(assignment.expression.names().begin(), assignment.expression.names().end());
    std::vector<std::string> names;
    names.reserve(into_.parameters.size());
    for (const Parameter& parameter : into_.parameters) names.push_back(parameter.name);
    for (const io::Assignment& assignment : assignments_) {
      const std::string& name = assignment.name;
      if (!parameters_named(name).empty()) continue;
      const bool is_control = place_in(data_.controls, name) || place_in(into_.step_controls, name);
      if (used.contains(name) && !is_control) continue;
      throw InputError(fmt::format(
          "{} names {}, which is {}; the model has {}", option_text("set"), text::quote(name),
          is_control ? "a control and no parameter" : "no parameter, and which no expression uses",
          listed_names(names)));
    }
    const auto example = [&](const std::string& control) {
      if (place_in(names, control)) return option_text("set", fmt::format("{0}={0}", control));
      return option_text("set", fmt::format("{}=g*{}", names.empty() ? "X" : names[0], control));
    };
    for (const std::string& name : data_.controls) {
      if (used.contains(name)) continue;
      const auto alike = std::ranges::find(used, text::lower(name), text::lower);
      if (alike != used.end()) {
        throw InputError(fmt::format("nothing uses the control {}; write {} in that letter case",
                                     text::quote(name), text::quote(*alike)));
      }
      throw InputError(fmt::format("nothing uses the control {}; say what it changes, as with {}",
                                   text::quote(name), example(name)));
    }
    for (const std::string& name : into_.step_controls) {
      if (used.contains(name)) continue;
      throw InputError(fmt::format(
          "{}: nothing uses the control {}; say what it changes, as with {}, or remove its column",
          data_.sequences.file, text::quote(name), example(name)));
    }
  }

  Formulas& into_;
  const std::vector<io::Assignment>& assignments_;
  const Dataset& data_;
  const std::vector<std::string>& reserved_;
  std::vector<std::optional<std::size_t>> places_;   ///< of each assignment among the definitions
  std::vector<std::optional<std::size_t>> setters_;  ///< the assignment of each parameter
  std::vector<std::size_t> open_;                    ///< the assignments that are being defined
  std::map<std::string, Variable> named_;            ///< the unknowns
  std::map<std::string, std::size_t> parameter_places_, assignment_places_;
  std::map<std::vector<std::string>, std::size_t> drive_places_;
  std::map<std::tuple<std::string, std::string, std::string, std::vector<std::string>>, std::size_t>
      step_places_;
};

}  // namespace

Formulas::Formulas(std::vector<Parameter> of_model, const std::vector<io::Assignment>& assignments,
                   const Dataset& data, const std::vector<std::string>& reserved)
    : parameters(std::move(of_model)) {
  Resolver(*this, assignments, data, reserved).run();
}

}  // namespace takens
