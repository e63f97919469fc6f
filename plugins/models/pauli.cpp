#include <fmt/core.h>

#include <set>

#include "takens/term_model.hpp"

namespace takens {
namespace {

class Pauli final : public TermModel {
 public:
  static Declaration declare() {
    return {
        .name = "pauli",
        .summary = "a sum of the Pauli strings that you name",
        .details =
            "With `terms`, each string is a parameter, named as you wrote it. A `file` has the "
            "columns parameter,pauli,weight: rows with one name are tied, and an empty name is a "
            "fixed term whose coefficient is the weight. In a simulation it needs neither, and "
            "takes the strings of the Hamiltonian.",
        .options = {Option::list("terms", "strings such as IX+ZX, or X0 Z2+Z1").optional(),
                    Option::file("file", "an ansatz with tied or fixed terms").optional()},
        .examples = {{"terms=IX+ZX+ZZ", 2},
                     {"file=ansatz.csv",
                      2,
                      {{"ansatz.csv",
                        "parameter,pauli,weight\nOmega,XI,0.5\nOmega,IX,0.5\nV,ZZ,0.25\n"
                        "V,ZI,-0.25\nV,IZ,-0.25\n,IY,0.1\n"}}}}};
  }

  Pauli(const Options& options, const Context& context) : TermModel(context) {
    if (options.has("terms") && options.has("file")) {
      throw InputError("give either terms= or file=, not both");
    }
    if (options.has("terms")) {
      add_listed(options.list("terms"), context.notation());
    } else if (options.has("file")) {
      add_ansatz(context.read_table(options.text("file"), {"parameter", "pauli"}),
                 context.notation());
    } else if (context.given_terms().empty()) {
      throw InputError("name its terms, as in pauli:terms=IX+ZX or pauli:file=ansatz.csv");
    } else {
      for (const auto& string : context.given_terms())
        add(context.notation().label(string), string);
    }
  }

 private:
  void add_listed(const std::vector<std::string>& labels, const Notation& notation) {
    std::set<PauliString> seen;
    for (const std::string& label : labels) {
      const PauliString string = notation.parse(label);
      if (string.is_identity()) {
        throw InputError(fmt::format("the identity {} has no effect that can be measured", label));
      }
      if (!seen.insert(string).second) throw InputError(fmt::format("{} is listed twice", label));
      add(is_sparse_label(label) ? sparse_label(string) : notation.label(string), string);
    }
  }

  void add_ansatz(Table table, const Notation& notation) {
    const std::size_t name = table.column("parameter");
    const std::size_t label = table.column("pauli");
    const auto weight = table.find("weight");
    bool any_parameter = false;
    while (table.next()) {
      PauliString string;
      try {
        string = notation.parse(table.text(label));
      } catch (const InputError& error) {
        table.fail(error.what());
      }
      if (table.text(name).empty()) {
        add_fixed(string, table.number(table.column("weight")));
        continue;
      }
      any_parameter = true;
      add(std::string(table.text(name)), string, weight ? table.number(*weight) : 1.0);
    }
    if (!any_parameter) table.fail("the ansatz names no parameter, so there is nothing to fit");
  }
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Pauli)
