#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace takens::io {

/// Arithmetic on numbers and names: + - * / ^, brackets, pi, and sin cos exp log sqrt abs.
class Expression {
 public:
  /// In bytes, and in brackets, signs and powers within one another. Both are far beyond what
  /// people write, and keep the parser's stack small.
  static constexpr std::size_t longest = 4000;
  static constexpr std::size_t deepest = 50;
  /// The degree of whatever is more than linear.
  static constexpr int nonlinear = 2;

  /// Of text[begin, end). Throws InputError, which shows the whole text with the place marked.
  explicit Expression(std::string_view text, std::size_t begin = 0,
                      std::size_t end = std::string_view::npos);

  /// Distinct, in order of first use.
  const std::vector<std::string>& names() const { return names_; }
  /// Whether it is one name and nothing else.
  bool is_name() const { return nodes_.size() == 1 && !names_.empty(); }

  /// `values` has one for each name. Unless `gradient` is empty, it gets the derivative by each.
  double evaluate(std::span<const double> values, std::span<double> gradient = {}) const;

  /// 0, 1 or `nonlinear`, as a polynomial in whatever gives the names these degrees.
  int degree(const std::function<int(std::size_t name)>& of_name) const;

  /// Two names that are added or subtracted directly, as in `f - f0`.
  struct Sum {
    std::size_t first = 0;
    std::size_t second = 0;
    double sign = 1;  ///< of the second
  };
  std::vector<Sum> sums_of_names() const;

  /// Throws InputError, with the first use of a name marked.
  [[noreturn]] void refuse(std::size_t name, const std::string& cause) const;

 private:
  enum class Operation : std::uint8_t {
    number,
    name,
    add,
    subtract,
    multiply,
    divide,
    power,
    negate,
    sin,
    cos,
    exp,
    log,
    sqrt,
    abs
  };
  /// Its operands are earlier nodes.
  struct Node {
    Operation operation = Operation::number;
    std::size_t left = 0;  ///< of a name, its place in names_
    std::size_t right = 0;
    double number = 0;
  };
  class Parser;

  std::string text_;
  std::vector<Node> nodes_;
  std::vector<std::string> names_;
  std::vector<std::size_t> places_;  ///< of each name in the text
};

/// Whether an expression would read this text as one name.
bool is_name(std::string_view text);

/// A cause, and below it the text with a mark under one of its bytes.
std::string with_mark(const std::string& cause, std::string_view text, std::size_t place);

}  // namespace takens::io
