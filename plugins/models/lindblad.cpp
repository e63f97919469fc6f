#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "master/master_evolution.hpp"
#include "master/sequences.hpp"
#include "master/weights.hpp"
#include "takens/lifetimes.hpp"
#include "takens/wrapper_model.hpp"

namespace takens::lindblad {
namespace {

using Jump = Dissipation::Jump;
using NamedJumps = std::vector<std::pair<std::string, Jump>>;

/// In order of first appearance.
NamedJumps read_jumps(Table table, const Notation& notation) {
  const std::size_t name = table.column("jump");
  const std::size_t label = table.column("pauli");
  const std::size_t real = table.column("re");
  const auto imaginary = table.find("im");
  NamedJumps jumps;
  while (table.next()) {
    if (table.text(name).empty()) table.fail("the jump operator has no name");
    PauliString string;
    try {
      string = notation.parse(table.text(label));
    } catch (const InputError& error) {
      table.fail(error.what());
    }
    const Complex coefficient(table.number(real), imaginary ? table.number(*imaginary) : 0.0);
    if (std::abs(coefficient) > 1e100) table.fail("the coefficient is too large to square");
    auto named = std::ranges::find(jumps, table.text(name), &NamedJumps::value_type::first);
    if (named == jumps.end()) named = jumps.insert(named, {std::string(table.text(name)), {}});
    Jump& jump = named->second;
    auto term = std::ranges::find(jump, string, &Jump::value_type::first);
    if (term == jump.end()) term = jump.insert(term, {string, 0});
    term->second += coefficient;
  }
  if (jumps.empty()) table.fail("the file lists no jump operator");
  const auto acts = [](const auto& term) {
    return !term.first.is_identity() && term.second != 0.0;
  };
  for (const auto& [title, jump] : jumps) {
    if (std::ranges::any_of(jump, acts)) continue;
    table.fail(
        fmt::format("the jump operator '{}' is zero or the identity: it does nothing", title));
  }
  return jumps;
}

/// How fast a jump operator of rate 1 shrinks the expectations of X, Y and Z on each of its qubits:
/// the diagonal entries of its dissipator. Only its terms that anticommute with one do so.
std::map<std::size_t, std::array<double, 3>> dampings(const Jump& jump) {
  std::map<std::size_t, std::array<double, 3>> rates;
  for (const auto& [string, coefficient] : jump) {
    for (const auto [qubit, axis] : string.factors()) {
      for (std::size_t other = 0; other < 3; ++other) {
        if (static_cast<Axis>(other) != axis) rates[qubit].at(other) += 2 * std::norm(coefficient);
      }
    }
  }
  return rates;
}

class MasterPredictor final : public Predictor, public Sequencing {
 public:
  /// The model's last parameters are the rates of the equation's jumps.
  MasterPredictor(const Model& model, const Experiment& experiment, const Equation& equation)
      : Predictor(model, experiment), equation_(equation), evolution_(equation, experiment) {}

  void predict(const Point& point, std::span<double> values) const override {
    evolution_.predict({weights_of(model(), rates(), point.parameters), point.time_offset}, values);
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    return evolution_.jacobian({weights_of(model(), rates(), point.parameters), point.time_offset},
                               weight_derivatives(model(), rates(), point.parameters),
                               point.parameters.size(), values);
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    const std::vector<double> weights = weights_of(model(), rates(), point.parameters);
    if (!evolution_.prefers_adjoint({weights, point.time_offset}, gradient.size()))
      return Predictor::gradient(point, weigh, values, gradient);
    std::vector<double> by_weight(weights.size());
    evolution_.gradient({weights, point.time_offset}, weigh, values, by_weight);
    std::ranges::fill(gradient, 0.0);
    for (const Entry& entry : weight_derivatives(model(), rates(), point.parameters))
      gradient[entry.column] += entry.value * by_weight[entry.row];
  }

  void time_derivative(const Point& point, std::span<double> changes) const override {
    evolution_.time_derivative({weights_of(model(), rates(), point.parameters), point.time_offset},
                               changes);
  }

  Cost cost() const override {
    return evolution_.cost(weight_derivatives(model(), rates(), generic_parameters(model())),
                           model().parameters().size());
  }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    return offer<Sequencing>(this, wanted, wanted_revision);
  }

  std::unique_ptr<SequencePredictor> with_gates(
      const std::vector<PauliString>& gates) const override {
    LinearEquation linear = linear_equation(equation_, gates, experiment());
    linear.weights = [this](std::span<const double> parameters, std::vector<Entry>* derivatives) {
      if (derivatives != nullptr) *derivatives = weight_derivatives(model(), rates(), parameters);
      return weights_of(model(), rates(), parameters);
    };
    return make_sequence_predictor(*this, std::move(linear), gates.size());
  }

 private:
  std::size_t rates() const { return equation_.parts() - model().terms().size(); }

  const Equation& equation_;
  MasterEvolution evolution_;
};

class Lindblad final : public WrapperModel, public Lifetimes, public Dissipation {
 public:
  static Declaration declare() {
    return {
        .name = "lindblad",
        .summary = "another model's Hamiltonian, with decay, dephasing or any jump operators",
        .details =
            "It adds decay[q] (towards 0; alone, it is 1/T1) and dephasing[q] (= 1/Tphi) for each "
            "qubit. A "
            "`jumps` file has the columns jump,pauli,re,im: the rows with one name add up to one "
            "operator, whose rate is rate[name]. Rates are never negative. The master equation is "
            "solved exactly, whatever evolution the inner model has. It takes any Hamiltonian "
            "on up to 10 qubits, and an idle chip of any size: one whose terms are all along Z.",
        .options = {Option::plugin("inner", Kind::model, "the Hamiltonian").or_else("dense"),
                    Option::choice("rates", {"both", "decay", "dephasing", "none"},
                                   "which rates each qubit gets")
                        .or_else("both"),
                    Option::file("jumps", "further jump operators").optional()},
        .examples = {{"", 1},
                     {"inner=pauli,inner.terms=ZI+ZZ", 2},
                     {"rates=none,jumps=jumps.csv",
                      2,
                      {{"jumps.csv",
                        "jump,pauli,re,im\nheating,XI,0.5,0\nheating,YI,0,-0.5\n"
                        "common,ZI,1,0\ncommon,IZ,1,0\n"}}}}};
  }

  Lindblad(const Options& options, const Context& context)
      : WrapperModel(context.create<Model>(options.plugin("inner")), Uses::hamiltonian, context),
        qubits_(context.qubits()) {
    const std::string rates = options.text("rates");
    for (std::size_t q = 0; q < qubits_ && (rates == "both" || rates == "decay"); ++q) {
      add_rate(fmt::format("decay[{}]", q),
               {{PauliString("X", {q}), 0.5}, {PauliString("Y", {q}), {0, 0.5}}});
    }
    for (std::size_t q = 0; q < qubits_ && (rates == "both" || rates == "dephasing"); ++q) {
      add_rate(fmt::format("dephasing[{}]", q), {{PauliString("Z", {q}), std::sqrt(0.5)}});
    }
    if (options.has("jumps")) {
      for (const auto& [name, jump] :
           read_jumps(context.read_table(options.text("jumps"), {"jump", "pauli", "re"}),
                      context.notation())) {
        add_rate(fmt::format("rate[{}]", name), jump);
      }
    }
    if (jumps_.empty()) {
      throw InputError("rates=none leaves no dissipation: add jumps=FILE, or use the inner model");
    }
    equation_ = std::make_unique<Equation>(qubits_, terms(), jumps_);
  }

  std::unique_ptr<Predictor> prepare(const Experiment& experiment) const override {
    return std::make_unique<MasterPredictor>(*this, experiment, *equation_);
  }

  ModelTraits traits() const override {
    // The outcomes of a wide basis depend on as many strings as a whole density matrix has. That of
    // a small system is affordable, and a chip is read a few qubits at a time.
    constexpr std::size_t most_qubits_read_whole = 8;
    constexpr std::size_t widest_on_a_chip = 6;
    ModelTraits traits = WrapperModel::traits();
    if (qubits_ > most_qubits_read_whole) traits.widest_outcome = widest_on_a_chip;
    return traits;
  }

  const std::vector<Jump>& jumps() const override { return jumps_; }

  std::vector<Lifetime> lifetimes() const override {
    std::vector<Lifetime> lifetimes;
    for (std::size_t qubit = 0; qubit < qubits_; ++qubit)
      lifetimes.insert(lifetimes.end(),
                       {{fmt::format("T1[{}]", qubit)}, {fmt::format("T2[{}]", qubit)}});
    const auto rates = std::span(parameters()).last(jumps_.size());
    for (std::size_t k = 0; k < rates.size(); ++k) {
      for (const auto& [qubit, damping] : dampings(jumps_[k])) {
        const double across = (damping[0] + damping[1]) / 2;
        if (damping[2] > 0) lifetimes[2 * qubit].rates.emplace_back(rates[k].name, damping[2]);
        if (across > 0) lifetimes[2 * qubit + 1].rates.emplace_back(rates[k].name, across);
      }
    }
    // With nothing but decay[q], the model assumes T2 = 2 T1 and doesn't measure it.
    std::erase_if(lifetimes, [](const Lifetime& one) {
      return std::ranges::all_of(one.rates, [&](const auto& rate) {
        return one.name.starts_with("T2") && rate.first.starts_with("decay[");
      });
    });
    return lifetimes;
  }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    if (wanted == Lifetimes::name) return offer<Lifetimes>(this, wanted, wanted_revision);
    if (wanted == Dissipation::name) return offer<Dissipation>(this, wanted, wanted_revision);
    return WrapperModel::extension(wanted, wanted_revision);
  }

 private:
  void add_rate(const std::string& rate, const Jump& jump) {
    add_parameter({.name = rate, .role = Parameter::Role::rate, .lower = 0});
    jumps_.push_back(jump);
  }

  std::size_t qubits_;
  std::vector<Jump> jumps_;
  std::unique_ptr<Equation> equation_;
};

}  // namespace
}  // namespace takens::lindblad

TAKENS_PLUGIN(takens::lindblad::Lindblad)
