#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "predictor.hpp"
#include "takens/lifetimes.hpp"
#include "takens/wrapper_model.hpp"

namespace takens::lindblad {
namespace {

constexpr std::size_t most_qubits = 8;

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
    PauliMasks string;
    try {
      string = masks(notation.parse(table.text(label)), notation.qubits);
    } catch (const InputError& error) {
      table.fail(error.what());
    }
    const Complex coefficient(table.number(real), imaginary ? table.number(*imaginary) : 0.0);
    if (std::abs(coefficient) > 1e100) table.fail("the coefficient is too large to square");
    auto named = std::ranges::find(jumps, table.text(name), &NamedJumps::value_type::first);
    if (named == jumps.end()) named = jumps.insert(named, {std::string(table.text(name)), {}});
    Jump& jump = named->second;
    auto term = std::ranges::find(jump, string, &JumpTerm::string);
    if (term == jump.end()) term = jump.insert(term, {string, 0});
    term->coefficient += coefficient;
  }
  if (jumps.empty()) table.fail("the file lists no jump operator");
  const auto acts = [](const JumpTerm& term) {
    return term.string != PauliMasks{} && term.coefficient != 0.0;
  };
  for (const auto& [title, jump] : jumps) {
    if (std::ranges::any_of(jump, acts)) continue;
    table.fail(
        fmt::format("the jump operator '{}' is zero or the identity: it does nothing", title));
  }
  return jumps;
}

/// How fast a jump operator of rate 1 shrinks the expectation of a Pauli string by itself: the
/// diagonal entry of its dissipator. Only its terms that anticommute with the string do so.
double damping(const Jump& jump, PauliMasks string) {
  double rate = 0;
  for (const JumpTerm& term : jump) {
    if (multiply(term.string, string).power % 2 == 1) rate += 2 * std::norm(term.coefficient);
  }
  return rate;
}

/// The size is checked first, because a dense model of too many qubits would give a vaguer error.
std::unique_ptr<Model> make_inner(const Options& options, const Context& context) {
  if (context.qubits() > most_qubits) {
    throw InputError(fmt::format(
        "the density matrix of {0} qubits has 4^{0} entries, too many (the limit is {1} qubits, "
        "also inside another model). Fit a larger system without dissipation",
        context.qubits(), most_qubits));
  }
  return context.create<Model>(options.plugin("inner"));
}

class Lindblad final : public WrapperModel, public Lifetimes {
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
            "solved exactly, whatever evolution the inner model has. It takes up to 8 qubits.",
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
      : WrapperModel(make_inner(options, context), Uses::hamiltonian, context) {
    const std::size_t qubits = context.qubits();
    equation_.qubits = qubits;
    for (const PauliString& term : terms()) equation_.terms.push_back(masks(term, qubits));

    const std::string rates = options.text("rates");
    const auto on = [&](std::size_t qubit, const char* letter) {
      return masks(PauliString(letter, {qubit}), qubits);
    };
    for (std::size_t q = 0; q < qubits && (rates == "both" || rates == "decay"); ++q) {
      add_rate(fmt::format("decay[{}]", q), {{on(q, "X"), 0.5}, {on(q, "Y"), {0, 0.5}}});
    }
    for (std::size_t q = 0; q < qubits && (rates == "both" || rates == "dephasing"); ++q) {
      add_rate(fmt::format("dephasing[{}]", q), {{on(q, "Z"), std::sqrt(0.5)}});
    }
    if (options.has("jumps")) {
      for (const auto& [name, jump] :
           read_jumps(context.read_table(options.text("jumps"), {"jump", "pauli", "re"}),
                      context.notation())) {
        add_rate(fmt::format("rate[{}]", name), jump);
      }
    }
    if (equation_.jumps.empty()) {
      throw InputError("rates=none leaves no dissipation: add jumps=FILE, or use the inner model");
    }
  }

  std::unique_ptr<Predictor> prepare(const Experiment& experiment) const override {
    return make_predictor(*this, experiment, equation_);
  }

  std::vector<Lifetime> lifetimes() const override {
    const auto rates = std::span(parameters()).last(equation_.jumps.size());
    std::vector<Lifetime> lifetimes;
    for (std::size_t qubit = 0; qubit < equation_.qubits; ++qubit) {
      Lifetime t1{fmt::format("T1[{}]", qubit)};
      Lifetime t2{fmt::format("T2[{}]", qubit)};
      // With nothing but decay[q], the model assumes T2 = 2 T1 and doesn't measure it.
      bool has_own_t2 = false;
      for (std::size_t k = 0; k < rates.size(); ++k) {
        const auto damping_of = [&](const char* letter) {
          return damping(equation_.jumps[k], masks(PauliString(letter, {qubit}), equation_.qubits));
        };
        const double across = (damping_of("X") + damping_of("Y")) / 2;
        if (const double along = damping_of("Z"); along > 0)
          t1.rates.emplace_back(rates[k].name, along);
        if (across > 0) t2.rates.emplace_back(rates[k].name, across);
        has_own_t2 = has_own_t2 || (across > 0 && !rates[k].name.starts_with("decay["));
      }
      if (!t1.rates.empty()) lifetimes.push_back(std::move(t1));
      if (has_own_t2) lifetimes.push_back(std::move(t2));
    }
    return lifetimes;
  }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    if (wanted == Lifetimes::name) return offer<Lifetimes>(this, wanted, wanted_revision);
    return WrapperModel::extension(wanted, wanted_revision);
  }

 private:
  void add_rate(const std::string& rate, const Jump& jump) {
    add_parameter({.name = rate, .role = Parameter::Role::rate, .lower = 0});
    equation_.jumps.push_back(jump);
  }

  Equation equation_;
};

}  // namespace
}  // namespace takens::lindblad

TAKENS_PLUGIN(takens::lindblad::Lindblad)
