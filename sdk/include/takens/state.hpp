#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "takens/api.hpp"

namespace takens {

using Complex = std::complex<double>;

/// The amplitudes of |0> and |1>.
using Spinor = std::array<Complex, 2>;

/// (<X>, <Y>, <Z>).
TAKENS_API std::array<double, 3> bloch_vector(const Spinor& spinor);

/// The amplitude of the basis state in which just these qubits, in increasing order, are 1.
struct Amplitude {
  std::vector<std::size_t> ones;
  Complex value;
};

/// A normalised pure initial state. A product state is kept qubit by qubit, and one of few
/// amplitudes as their list, so both may have any size. Copies are cheap.
class TAKENS_API State {
 public:
  /// From one of `0 1 + - r l` a qubit, in the standard order. The name defaults to the label.
  static State from_label(std::string_view label, std::string name = {});
  static State from_sites(std::vector<Spinor> sites, std::string name);
  /// From 2^n amplitudes, which it normalises. It notices if they form a product state.
  /// Throws InputError if they are all zero.
  static State from_amplitudes(std::vector<Complex> amplitudes, std::string name);
  /// The same from the amplitudes that aren't 0, each once.
  static State from_listed(std::size_t qubits, std::vector<Amplitude> listed, std::string name);
  static bool is_label(std::string_view text);

  /// As the user wrote it.
  const std::string& name() const;
  std::size_t qubits() const;
  bool is_product() const;
  /// One spinor a qubit; empty for an entangled state.
  const std::vector<Spinor>& sites() const;
  /// All 2^n amplitudes, with qubit 0 the most significant bit of the index.
  std::vector<Complex> amplitudes() const;
  /// The same, without a temporary copy: 2^n real parts and 2^n imaginary parts.
  void write_amplitudes(double* real, double* imaginary) const;
  /// The amplitudes that aren't 0 but for rounding, in order of `ones`. Throws InputError if they
  /// don't fit in memory.
  std::vector<Amplitude> listed() const;

 private:
  struct Data;
  explicit State(std::shared_ptr<const Data> data);
  std::shared_ptr<const Data> data_;
};

}  // namespace takens
