// Any bytes are read as an expression, a bound, a prior, a control and a file of sequences, or
// refused with an InputError. An expression that is read can be evaluated.
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <functional>

#include "io/statements.hpp"
#include "takens/error.hpp"
#include "takens/framework/io.hpp"

using namespace takens;

namespace {

void evaluate(const io::Expression& expression) {
  const std::vector<double> values(expression.names().size(), 0.7);
  std::vector<double> gradient(values.size());
  const double plain = expression.evaluate(values);
  const double beside_gradient = expression.evaluate(values, gradient);
  if (plain != beside_gradient && !std::isnan(plain)) std::abort();
  const int degree = expression.degree([](std::size_t /*name*/) { return 1; });
  if (degree < 0 || degree > io::Expression::nonlinear) std::abort();
  expression.sums_of_names();
  if (!values.empty()) expression.refuse(values.size() - 1, "to mark its place");
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  const std::string text(bytes, bytes + size);
  Inputs inputs;
  inputs.provide("file", text);
  inputs.provide("steps", "sequence,duration,gate,angle,omega\n" + text);
  const std::function<void()> readers[] = {[&] { evaluate(io::Expression(text)); },
                                           [&] { evaluate(io::Assignment(text).expression); },
                                           [&] { evaluate(io::Ramp(text).from); },
                                           [&] {
                                             const io::Bound bound(text);
                                             if (!(bound.lower <= bound.upper)) std::abort();
                                           },
                                           [&] {
                                             if (!(io::Prior(text).sigma > 0)) std::abort();
                                           },
                                           [&] { read_control(text); },
                                           [&] { read_sequences(inputs, "file"); },
                                           [&] { read_sequences(inputs, "steps"); }};
  for (const auto& read : readers) {
    try {
      read();
    } catch (const InputError&) {
      continue;
    }
  }
  return 0;
}
