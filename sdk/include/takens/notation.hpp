#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "takens/pauli.hpp"

namespace takens {

/// Where the user's labels put qubit 0: at the left (standard) or at the right (qiskit).
enum class Order { standard, qiskit };

/// Translates between the user's labels and the standard order, which all code inside uses.
struct TAKENS_API Notation {
  std::size_t qubits = 0;
  Order order = Order::standard;

  /// Reads `XIZ` or the sparse `X0 Z2`, in any letter case. Throws InputError.
  PauliString parse(std::string_view text) const;
  /// One letter a qubit.
  std::string label(const PauliString& string) const;
  /// A label or bit string, from the user's order to the standard one or back.
  std::string reorder(std::string_view text) const;
  /// A state index, from the user's order to the standard one or back.
  std::uint64_t reorder(std::uint64_t index) const;
};

/// The qubits that a Pauli label spans: its length, or its highest qubit + 1 in the sparse form.
/// 0 if the text is no Pauli label.
TAKENS_API std::size_t label_width(std::string_view text);

/// Whether a Pauli label has the form `X0 Z2`, which leaves the number of qubits open.
TAKENS_API bool is_sparse_label(std::string_view text);

/// `X0 Z2`; `I` for the identity.
TAKENS_API std::string sparse_label(const PauliString& string);

}  // namespace takens
