#include "io/expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "takens/error.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

constexpr std::string_view unicode_minus = "−";

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool continues_character(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U; }

/// Letters of any script count, so that Ω and Δ are names. Symbols such as × and ² don't.
std::size_t letter_length(std::string_view rest) {
  if (rest.empty()) return 0;
  const auto lead = static_cast<unsigned char>(rest[0]);
  if (lead == '_' || (lead >= 'a' && lead <= 'z') || (lead >= 'A' && lead <= 'Z')) return 1;
  // UTF-8 has the symbols of Latin-1 behind C2, and most others behind E2.
  if (lead < 0xC3U || lead == 0xE2U || rest.starts_with("×") || rest.starts_with("÷")) return 0;
  std::size_t length = 1;
  while (length < rest.size() && continues_character(rest[length])) ++length;
  return length;
}

bool is_pauli_factor(std::string_view word) {
  return word.size() > 1 && word[0] >= 'X' && word[0] <= 'Z' &&
         std::ranges::all_of(word.substr(1), is_digit);
}

}  // namespace

/// Recursive descent. A power binds tighter than a sign, and groups from the right.
class Expression::Parser {
 public:
  Parser(Expression& into, std::size_t begin, std::size_t end)
      : into_(into), text_(std::string_view(into.text_).substr(0, end)), at_(begin) {}

  void parse() {
    sum();
    if (rest().empty()) return;
    if (rest()[0] == ')') fail("this bracket was never opened");
    fail(
        "an operator is missing here, or this is none of + - * / ^. Write a number with a decimal "
        "point and no unit");
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(with_mark(cause, into_.text_, at_));
  }

  /// What is left, after any blanks.
  std::string_view rest() {
    while (at_ < text_.size() && (text_[at_] == ' ' || text_[at_] == '\t')) ++at_;
    return text_.substr(at_);
  }

  bool take(std::string_view symbol) {
    const bool is_next = rest().starts_with(symbol);
    if (is_next) at_ += symbol.size();
    return is_next;
  }
  bool take_minus() { return take("-") || take(unicode_minus); }

  std::size_t add(Node node) {
    into_.nodes_.push_back(node);
    return into_.nodes_.size() - 1;
  }

  std::size_t sum() {
    for (std::size_t left = product();;) {
      const bool is_plus = take("+");
      if (!is_plus && !take_minus()) return left;
      left = add({is_plus ? Operation::add : Operation::subtract, left, product()});
    }
  }

  std::size_t product() {
    for (std::size_t left = signed_power();;) {
      const bool is_times = take("*");
      if (!is_times && !take("/")) return left;
      left = add({is_times ? Operation::multiply : Operation::divide, left, signed_power()});
    }
  }

  std::size_t signed_power() {
    if (++depth_ > deepest)
      fail(fmt::format("it nests over {} deep; write it more simply", deepest));
    std::size_t node = 0;
    if (take_minus()) {
      node = add({Operation::negate, signed_power()});
    } else if (take("+")) {
      node = signed_power();
    } else {
      node = operand();
      if (take("^") || take("**")) node = add({Operation::power, node, signed_power()});
    }
    --depth_;
    return node;
  }

  std::size_t bracketed() {
    const std::size_t open = at_ - 1;
    const std::size_t inside = sum();
    if (take(")")) return inside;
    if (!rest().empty()) fail("an operator or a closing bracket is missing here");
    at_ = open;
    fail("this bracket isn't closed");
  }

  std::size_t operand() {
    if (take("(")) return bracketed();
    if (rest().empty()) fail("a number or a name is missing here");
    if (is_digit(rest()[0]) || rest()[0] == '.') return number();
    if (letter_length(rest()) == 0) fail("expected a number, a name or a bracket here");
    const std::size_t start = at_;
    std::string name = word();
    if (take("(")) return call(name, start);
    if (name == "pi" || name == "π") return add({.number = std::numbers::pi});
    if (function_named(name)) fail(fmt::format("{0} needs brackets, as in {0}(x)", name));
    // The parameters of Pauli terms have names such as `X0 Z2`.
    for (bool is_pauli = is_pauli_factor(name); is_pauli;) {
      const std::size_t before = at_;
      const std::string next = word();
      is_pauli = is_pauli_factor(next);
      if (is_pauli) name += ' ' + next;
      if (!is_pauli) at_ = before;
    }
    name += index();
    const auto known = std::ranges::find(into_.names_, name);
    const auto place = static_cast<std::size_t>(known - into_.names_.begin());
    if (known == into_.names_.end()) {
      into_.names_.push_back(std::move(name));
      into_.places_.push_back(start);
    }
    return add({Operation::name, place});
  }

  std::string word() {
    const std::string_view all = rest();
    std::size_t length = 0;
    while (length < all.size()) {
      const std::size_t next = is_digit(all[length]) ? 1 : letter_length(all.substr(length));
      if (next == 0) break;
      length += next;
    }
    at_ += length;
    return std::string(all.substr(0, length));
  }

  /// `[3,4]`, without the blanks beside its numbers; or nothing.
  std::string index() {
    if (!rest().starts_with('[')) return "";
    const std::size_t close = rest().find(']');
    if (close == std::string_view::npos) fail("this bracket isn't closed");
    std::string index(rest().substr(0, close + 1));
    at_ += close + 1;
    if (index.find_first_not_of("[]0123456789, ") == std::string::npos) std::erase(index, ' ');
    return index;
  }

  std::size_t number() {
    const std::string_view all = rest();
    std::size_t length = std::min(all.find_first_not_of("0123456789."), all.size());
    if (length < all.size() && (all[length] == 'e' || all[length] == 'E')) {
      std::size_t digits = length + 1;
      if (digits < all.size() && (all[digits] == '+' || all[digits] == '-')) ++digits;
      if (digits < all.size() && is_digit(all[digits]))
        length = std::min(all.find_first_not_of("0123456789", digits), all.size());
    }
    const auto value = text::to_number(all.substr(0, length));
    if (!value) fail(text::quote(all.substr(0, length)) + " is no finite number");
    at_ += length;
    return add({.number = *value});
  }

  static std::optional<Operation> function_named(std::string_view name) {
    constexpr std::array<std::pair<std::string_view, Operation>, 6> functions{
        {{"sin", Operation::sin},
         {"cos", Operation::cos},
         {"exp", Operation::exp},
         {"log", Operation::log},
         {"sqrt", Operation::sqrt},
         {"abs", Operation::abs}}};
    for (const auto& [known, operation] : functions) {
      if (known == name) return operation;
    }
    return std::nullopt;
  }

  std::size_t call(const std::string& name, std::size_t start) {
    const auto function = function_named(name);
    if (function) return add({*function, bracketed()});
    at_ = start;
    fail(
        fmt::format("unknown function {}; there are sin, cos, exp, log, sqrt and abs. A product "
                    "needs its *",
                    text::quote(name)));
  }

  Expression& into_;
  std::string_view text_;
  std::size_t at_;
  std::size_t depth_ = 0;
};

Expression::Expression(std::string_view text, std::size_t begin, std::size_t end) : text_(text) {
  if (text.size() > longest) {
    throw InputError(with_mark(
        fmt::format("it is over {} characters long; give its parts names of their own", longest),
        text, longest));
  }
  Parser(*this, begin, end).parse();
}

double Expression::evaluate(std::span<const double> values, std::span<double> gradient) const {
  /// A node's value, and its derivatives by its operands.
  struct Local {
    double value = 0;
    double by_left = 0;
    double by_right = 0;
    double adjoint = 0;
  };
  // A pulse evaluates its expressions thousands of times, so the room is kept.
  thread_local std::vector<Local> room;
  if (room.size() < nodes_.size()) room.resize(nodes_.size());
  const std::span locals(room.data(), nodes_.size());
  const bool differentiates = !gradient.empty();
  const auto apply = [&](const Node& node) -> Local {
    if (node.operation == Operation::number) return {node.number};
    if (node.operation == Operation::name) return {values[node.left]};
    const double a = locals[node.left].value;
    const double b = locals[node.right].value;
    switch (node.operation) {
      case Operation::add:
        return {a + b, 1, 1};
      case Operation::subtract:
        return {a - b, 1, -1};
      case Operation::multiply:
        return {a * b, b, a};
      case Operation::divide:
        return {a / b, 1 / b, -a / b / b};
      case Operation::negate:
        return {-a, -1};
      case Operation::sin:
        return {std::sin(a), differentiates ? std::cos(a) : 0};
      case Operation::cos:
        return {std::cos(a), differentiates ? -std::sin(a) : 0};
      case Operation::exp: {
        const double value = std::exp(a);
        return {value, value};
      }
      case Operation::log:
        return {std::log(a), 1 / a};
      case Operation::sqrt:
        return {std::sqrt(a), 0.5 / std::sqrt(a)};
      case Operation::abs:
        return {std::abs(a), a < 0 ? -1.0 : 1.0};
      default:
        break;
    }
    if (nodes_[node.right].operation == Operation::number && b == 2) return {a * a, 2 * a};
    const double value = std::pow(a, b);
    if (!differentiates) return {value};
    return {value, b == 0 ? 0 : b * std::pow(a, b - 1), value == 0 ? 0 : value * std::log(a)};
  };
  std::ranges::transform(nodes_, locals.begin(), apply);
  if (!differentiates) return locals.back().value;

  // Reverse mode. A derivative of 0 stops there, so that sqrt(g * amp) has one at amp = 0.
  const auto times = [](double a, double b) { return a == 0 || b == 0 ? 0 : a * b; };
  std::ranges::fill(gradient, 0.0);
  locals.back().adjoint = 1;
  for (std::size_t k = nodes_.size(); k-- > 0;) {
    const Node& node = nodes_[k];
    const Local& local = locals[k];
    if (node.operation == Operation::name) {
      gradient[node.left] += local.adjoint;
    } else if (node.operation != Operation::number) {
      locals[node.left].adjoint += times(local.adjoint, local.by_left);
      locals[node.right].adjoint += times(local.adjoint, local.by_right);
    }
  }
  return locals.back().value;
}

int Expression::degree(const std::function<int(std::size_t)>& of_name) const {
  std::vector<int> degrees;
  const auto of_node = [&](const Node& node) {
    if (node.operation == Operation::number) return 0;
    if (node.operation == Operation::name) return of_name(node.left);
    const int a = degrees[node.left];
    const int b = degrees[node.right];
    switch (node.operation) {
      case Operation::add:
      case Operation::subtract:
        return std::max(a, b);
      case Operation::multiply:
        return a + b;
      case Operation::divide:
        return b == 0 ? a : nonlinear;
      case Operation::negate:
        return a;
      case Operation::power:
        return a + b == 0 ? 0 : nonlinear;
      default:
        return a == 0 ? 0 : nonlinear;
    }
  };
  degrees.reserve(nodes_.size());
  for (const Node& node : nodes_) degrees.push_back(std::min(of_node(node), nonlinear));
  return degrees.back();
}

std::vector<Expression::Sum> Expression::sums_of_names() const {
  std::vector<Sum> sums;
  for (const Node& node : nodes_) {
    if (node.operation != Operation::add && node.operation != Operation::subtract) continue;
    const Node& left = nodes_[node.left];
    const Node& right = nodes_[node.right];
    if (left.operation == Operation::name && right.operation == Operation::name)
      sums.push_back({left.left, right.left, node.operation == Operation::add ? 1.0 : -1.0});
  }
  return sums;
}

void Expression::refuse(std::size_t name, const std::string& cause) const {
  throw InputError(with_mark(cause, text_, places_[name]));
}

bool is_name(std::string_view text) {
  try {
    const Expression expression(text);
    return expression.is_name() && expression.names()[0] == text;
  } catch (const InputError&) {
    return false;
  }
}

std::string with_mark(const std::string& cause, std::string_view text, std::size_t place) {
  // A long text is shown for this many bytes to each side of the mark.
  constexpr std::size_t reach = 40;
  place = std::min(place, text.size());
  std::size_t begin = place > reach ? place - reach : 0;
  std::size_t end = std::min(text.size(), place + reach);
  while (begin < place && continues_character(text[begin])) ++begin;
  while (end < text.size() && end > place && continues_character(text[end])) --end;
  std::string shown(text.substr(begin, end - begin));
  std::ranges::replace_if(shown, [](char c) { return static_cast<unsigned char>(c) < ' '; }, ' ');
  const std::string_view lead = begin > 0 ? "..." : "";
  const auto column =
      std::ranges::count_if(text.substr(begin, place - begin), std::not_fn(continues_character));
  return fmt::format("{}\n  {}{}{}\n  {}^", cause, lead, shown, end < text.size() ? "..." : "",
                     std::string(lead.size() + column, ' '));
}

}  // namespace takens::io
