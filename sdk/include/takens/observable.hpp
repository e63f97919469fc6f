#pragma once

#include "takens/measurement.hpp"
#include "takens/plugin.hpp"

namespace takens {

/// Says what is measured.
class TAKENS_API Observable : public Interface {
 public:
  static constexpr Kind kind = Kind::observable;
  ~Observable() override;

  /// On the Context::qubits() that it was constructed for.
  virtual Measurement measurement() const = 0;
};

}  // namespace takens
