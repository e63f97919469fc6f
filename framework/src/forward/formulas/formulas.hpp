#pragma once

#include <boost/container/small_vector.hpp>
#include <map>

#include "io/statements.hpp"
#include "takens/framework/dataset.hpp"
#include "takens/model.hpp"
#include "takens/sequence.hpp"

namespace takens {

/// A number with its derivatives by some unknowns.
struct Dual {
  struct Slope {
    std::size_t column = 0;
    double value = 0;
  };

  double value = 0;
  boost::container::small_vector<Slope, 3> slopes;

  /// The chain rule: adds factor times the derivatives of another.
  void add_slopes(double factor, const Dual& other);
  /// this + factor · other.
  Dual plus(double factor, const Dual& other) const;
  Dual times(const Dual& other) const;
  Dual over(const Dual& other) const;
};

/// What a name in an expression stands for.
struct Variable {
  enum class Kind : std::uint8_t { unknown, definition, control, step_control, time, t, s };
  Kind kind = Kind::unknown;
  std::size_t index = 0;
};

/// An expression whose names are resolved.
struct Formula {
  io::Expression expression;
  std::vector<Variable> variables;
  /// One bit for each kind of variable that it depends on, through definitions too.
  unsigned kinds = 0;

  bool uses(Variable::Kind kind) const { return (kinds >> static_cast<unsigned>(kind) & 1U) != 0; }
};

/// The values of all variables at one moment of one row.
struct Scope {
  std::span<const double> unknowns;
  bool differentiates = false;  ///< by the unknowns
  const Condition* condition = nullptr;
  /// In the unit of the sequences' durations.
  Dual time, t;
  Dual s;
  std::vector<Dual> step_controls;
  std::vector<Dual> definitions;

  /// The member that holds a variable; null for a control of the row, or an unknown.
  const Dual* held_for(Variable variable) const;
  Dual value_of(Variable variable) const;
  Dual value_of(const Formula& formula) const;
};

/// The user's expressions and sequences, resolved against the parameters of one model. Its unknowns
/// are the parameters that are not set, and then the new ones.
struct Formulas {
  /// Throws InputError, with the place, for what is wrong with them. `reserved` are the names of
  /// other things that the fit has.
  Formulas(std::vector<Parameter> of_model, const std::vector<io::Assignment>& assignments,
           const Dataset& data, const std::vector<std::string>& reserved);

  struct Definition {
    std::string name;
    Formula formula;
  };
  struct Control {
    Formula from;
    std::optional<Formula> to;
  };
  struct Step {
    std::optional<std::size_t> gate;  ///< into `gates`
    Formula length;                   ///< the duration or the angle
    std::size_t drive = 0;            ///< into `drives`
  };
  /// The controls of a step. Steps that differ only in their duration share one.
  struct Drive {
    std::vector<Control> controls;
    PulseProgram::Drive::Shape shape = PulseProgram::Drive::Shape::constant;
    bool uses_time = false;
    bool uses_t = false;         ///< so that it depends on when its step begins
    bool uses_controls = false;  ///< those of the row, by itself or through the model's parameters
  };
  struct Sequence {
    std::vector<std::size_t> steps;
    std::vector<std::size_t> lines;
    bool uses_time = false;
  };

  /// Evaluates the definitions that are the same throughout a row, unless the scope is in it
  /// already.
  void enter_row(const Condition& condition, Scope& scope) const;
  /// Sets the step's controls, at the scope's s and t.
  void enter_moment(const Drive& drive, Scope& scope) const;
  /// Writes the model's parameters at the scope's step controls, and appends their derivatives.
  /// False if one isn't finite or is out of its bounds.
  bool model_parameters(Scope& scope, std::span<double> values,
                        std::vector<Entry>& derivatives) const;

  /// The degree of each definition, and then of each step control, in whatever `of_variable` gives
  /// the other variables. Without a drive, a control has its highest degree in any.
  class Degrees {
   public:
    Degrees(const Formulas& formulas, std::function<int(Variable)> of_variable,
            const Drive* drive = nullptr);
    int of(Variable variable) const;
    int of(const Formula& formula) const;

   private:
    std::function<int(Variable)> of_variable_;
    std::vector<int> of_definition_;
    std::vector<int> of_step_control_;
  };

  std::vector<Parameter> parameters;
  /// For each of those, an unknown or a definition.
  std::vector<Variable> sources;
  std::vector<std::string> unknowns;
  std::size_t first_new = 0;
  /// Each comes after those that it uses.
  std::vector<Definition> definitions;
  std::vector<std::string> step_controls;
  std::vector<PauliString> gates;
  std::vector<Drive> drives;  ///< the first has all controls at 0
  std::vector<Step> steps;    ///< distinct
  /// Those that the data use. Plain evolution has the empty name.
  std::map<std::string, Sequence> sequences;
  /// The unit of the sequences' durations, in the data's.
  double duration_unit = 1;
};

}  // namespace takens
