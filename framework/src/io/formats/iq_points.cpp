#include "io/formats/iq_points.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "takens/text.hpp"

namespace takens::io {
namespace {

bool is_iq_point(const Json& value) {
  return value.is(Json::Kind::array) && value.items.size() == 2 &&
         std::ranges::all_of(value.items,
                             [](const Json& part) { return part.is(Json::Kind::number); });
}

}  // namespace

std::vector<Complex> mean_iq_points(const Json& memory, const Source& source) {
  const bool is_averaged = memory.items.empty() || is_iq_point(memory.items[0]);
  const std::span<const Json> shots = is_averaged ? std::span(&memory, 1) : std::span(memory.items);
  std::vector<Complex> means(shots[0].items.size());
  for (const Json& shot : shots) {
    if (means.empty() || shot.items.size() != means.size() ||
        !std::ranges::all_of(shot.items, is_iq_point)) {
      source.fail(shot.line,
                  "the memory holds neither bit strings nor IQ points, as a list of [I, Q] with "
                  "one for each memory slot");
    }
    for (std::size_t slot = 0; slot < means.size(); ++slot) {
      const auto& point = shot.items[slot].items;
      means[slot] += Complex(point[0].number, point[1].number) / static_cast<double>(shots.size());
    }
  }
  return means;
}

std::string basis_of_slot(std::string_view basis, std::size_t slot, std::size_t slots,
                          const Source& source, std::size_t line) {
  const Notation notation{label_width(basis), Order::qiskit};
  if (notation.qubits == 0) source.fail(line, text::quote(basis) + " is no basis such as Z or IX");
  const PauliString string = notation.parse(basis);
  if (string.weight() != slots) {
    source.fail(line, fmt::format("there are IQ points of {} memory slot(s), but the basis {} "
                                  "measures {} qubit(s); give a basis with a letter for each",
                                  slots, text::quote(basis), string.weight()));
  }
  const PauliString part({string.factors()[slot]});
  return is_sparse_label(basis) ? sparse_label(part) : notation.label(part);
}

}  // namespace takens::io
