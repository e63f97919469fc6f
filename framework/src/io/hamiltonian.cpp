#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/json_tree.hpp"
#include "io/result_format.hpp"
#include "io/spelling.hpp"
#include "takens/error.hpp"
#include "takens/framework/io.hpp"
#include "takens/table.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

using io::Json;

struct Term {
  std::string label;  ///< empty for the identity
  Complex coefficient;
  std::size_t line = 0;
};

class HamiltonianReader {
 public:
  HamiltonianReader(std::string name, Order order) : name_(std::move(name)), order_(order) {}

  HamiltonianFile read(std::string content) {
    if (io::looks_like_json(content)) {
      read_result(io::parse_json(name_, std::string(content)).front());
    } else if (looks_like_openfermion(content)) {
      read_openfermion(content);
    } else {
      read_table(std::move(content));
    }
    find_qubits();
    add_terms();
    file_.order = order_;
    return std::move(file_);
  }

 private:
  [[noreturn]] void fail(std::size_t line, const std::string& cause) const {
    throw InputError(fmt::format("{}:{}: {}", name_, line, cause));
  }

  void read_table(std::string content) {
    Table table(name_, std::move(content), {"pauli", "coefficient"});
    const std::size_t pauli = table.column("pauli");
    const std::size_t coefficient = table.column("coefficient");
    while (table.next()) {
      if (table.text(pauli).empty()) table.fail("the Pauli string is empty");
      const auto complex = text::to_complex(table.text(coefficient));
      terms_.push_back({std::string(table.text(pauli)),
                        complex && complex->imag() != 0 ? *complex : table.number(coefficient),
                        table.line()});
    }
    if (terms_.empty()) table.fail("there are no terms under the header");
  }

  const Json& member(const Json& object, std::string_view key, Json::Kind kind) const {
    const Json* value = object.find(key);
    if (value == nullptr || !value->is(kind)) {
      fail(object.line, fmt::format("\"{}\" is missing or isn't as in the result of a fit", key));
    }
    return *value;
  }

  void read_result(const Json& result) {
    using enum Json::Kind;
    io::check_result_format(name_, result);
    if (const Json* fits = result.find("fits"); fits != nullptr && result.find("by") != nullptr)
      fail(fits->line, "this holds a fit for each group; save one entry of \"fits\" by itself");
    for (const Json& term : member(result, "hamiltonian", array).items) {
      terms_.push_back({member(term, "pauli", string).text,
                        member(term, "coefficient", number).number, term.line});
    }
    if (const Json* order = result.find("order")) {
      if (order->text != "standard" && order->text != "qiskit") {
        fail(order->line, "\"order\" is neither standard nor qiskit");
      }
      order_ = order->text == "qiskit" ? Order::qiskit : Order::standard;
    }
    if (const Json* qubits = result.find("qubits")) {
      if (qubits->number < 1 || qubits->number > 1e6 || qubits->text.empty()) {
        fail(qubits->line, "\"qubits\" is not a whole number from 1 to a million");
      }
      file_.qubits = static_cast<std::size_t>(qubits->number);
    }
    if (const Json* unit = result.find("time_unit")) file_.time_unit = io::unit_named(unit->text);
    if (const Json* parameters = result.find("parameters")) {
      for (const Json& parameter : parameters->items) {
        const Json* value = parameter.find("value");
        if (value == nullptr) continue;
        const Json* kind = parameter.find("kind");
        file_.has_rates |= kind != nullptr && kind->text == "rate" && value->number != 0;
        file_.parameters[member(parameter, "name", string).text] =
            member(parameter, "value", number).number;
      }
    }
  }

  /// Whether the first line that is no comment is a term or the heading of save_operator().
  static bool looks_like_openfermion(std::string_view content) {
    while ((content = text::trim(content)).starts_with('#')) {
      content.remove_prefix(std::min(content.find('\n'), content.size()));
    }
    const std::string_view line = text::trim(content.substr(0, content.find('\n')));
    const std::size_t bracket = line.find('[');
    if (bracket == std::string_view::npos) return line.ends_with("Operator:");
    if (bracket > 0) return coefficient_of(line.substr(0, bracket)).has_value();
    return is_sparse_label(line.substr(1, line.find(']') - 1)) || line.starts_with("[]");
  }

  /// What stands before a bracket: `0.5`, `+ (0.5+0j)`, `- 2`, or nothing for 1.
  static std::optional<Complex> coefficient_of(std::string_view before) {
    const std::string spelled = text::plain(before);
    std::string_view rest = text::trim(spelled);
    double sign = 1;
    while (rest.starts_with('+') || rest.starts_with('-')) {
      if (const auto whole = text::to_complex(rest)) return sign * *whole;
      if (rest[0] == '-') sign = -sign;
      rest = text::trim(rest.substr(1));
    }
    if (rest.ends_with('*')) rest.remove_suffix(1);
    const auto value = rest.empty() ? Complex(1) : text::to_complex(rest);
    return value ? std::optional(sign * *value) : std::nullopt;
  }

  void read_openfermion(std::string_view content) {
    std::string before;
    std::size_t line = 0;
    while (!content.empty()) {
      ++line;
      std::string_view rest = content.substr(0, content.find('\n'));
      content.remove_prefix(std::min(rest.size() + 1, content.size()));
      rest = text::trim(rest.substr(0, rest.find('#')));
      if (rest.ends_with("Operator:")) {
        if (rest == "QubitOperator:") continue;
        fail(line, "this is no QubitOperator; transform it first, as with jordan_wigner");
      }
      for (std::size_t open = rest.find('['); open != std::string_view::npos;
           open = rest.find('[')) {
        const std::size_t close = rest.find(']', open);
        const auto coefficient = coefficient_of(before.append(rest.substr(0, open)));
        if (!coefficient) fail(line, text::quote(text::trim(before)) + " is not a coefficient");
        if (close == std::string_view::npos) fail(line, "a [ isn't closed");
        const std::string label(text::trim(rest.substr(open + 1, close - open - 1)));
        if (!label.empty() && !is_sparse_label(label)) {
          fail(line, text::quote(label) + " is not a product of Pauli matrices such as X0 Z1");
        }
        terms_.push_back({label, *coefficient, line});
        before.clear();
        rest = text::trim(rest.substr(close + 1));
        if (!rest.empty() && text::plain(rest.substr(0, 3)).find_first_of("+-") != 0) {
          fail(line, "terms are joined with +, and a product goes in one bracket: [X0 Z1]");
        }
      }
      before.append(rest).append(" ");
    }
    // OpenFermion writes no + after the last term, but people who delete a line leave one.
    const std::string_view left = text::trim(before);
    if (!left.empty() && left != "+") fail(line, text::quote(left) + " has no [...] after it");
    if (terms_.empty()) fail(line, "there are no terms");
  }

  void find_qubits() {
    std::size_t sparse = 0;
    for (const Term& term : terms_) {
      const std::size_t width = label_width(term.label);
      if (is_sparse_label(term.label)) {
        sparse = std::max(sparse, width);
      } else if (file_.qubits == 0 && !is_bare_identity(term.label)) {
        file_.qubits = width;
      }
    }
    file_.fixes_qubits = file_.qubits > 0;
    if (!file_.fixes_qubits) file_.qubits = std::max<std::size_t>(sparse, 1);
  }

  /// `I` stands for the identity beside labels of any length.
  static bool is_bare_identity(const std::string& label) {
    return label.empty() || label == "I" || label == "i";
  }

  /// Imaginary parts may cancel between terms, so they are judged after merging.
  void add_terms() {
    const Notation notation{file_.qubits, order_};
    std::map<PauliString, std::pair<double, std::size_t>> imaginary;
    double largest = 0;
    for (const Term& term : terms_) {
      if (is_bare_identity(term.label)) continue;
      if (label_width(term.label) == 0) {
        fail(term.line, text::quote(term.label) + " is no Pauli string such as XIZ or X0 Z2");
      }
      PauliString string;
      try {
        string = notation.parse(term.label);
      } catch (const InputError& error) {
        fail(term.line, error.what());
      }
      if (string.is_identity()) continue;
      largest = std::max(largest, std::abs(term.coefficient));
      if (term.coefficient.imag() != 0) {
        imaginary.try_emplace(string, 0, term.line).first->second.first += term.coefficient.imag();
      }
      file_.terms.push_back({std::move(string), term.coefficient.real()});
    }
    for (const auto& [string, part] : imaginary) {
      if (std::abs(part.first) <= 1e-9 * largest) continue;
      fail(part.second, fmt::format("the Hamiltonian is not Hermitian: the coefficient of {} has "
                                    "the imaginary part {}",
                                    sparse_label(string), part.first));
    }
    file_.terms = merged(file_.terms);
    if (!std::isfinite(norm(file_.terms)))
      fail(terms_.front().line, "the coefficients are too large");
  }

  std::string name_;
  Order order_;
  std::vector<Term> terms_;
  HamiltonianFile file_;
};

}  // namespace

HamiltonianFile read_hamiltonian(Inputs& inputs, const std::string& path, Order order) {
  const std::string name = io::file_name(path);
  return HamiltonianReader(name, order).read(text::decode(name, inputs.read(path)));
}

}  // namespace takens
