#pragma once

#include "subject.hpp"

namespace takens::conformance {

/// A predictor that offers Sequencing agrees with itself on constant steps, and with plain
/// evolution on pulses and gates. Its derivatives match finite differences.
void check_sequences(const Subject& subject);

}  // namespace takens::conformance
