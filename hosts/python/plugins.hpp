#pragma once

#include "callback.hpp"
#include "takens/framework/registry.hpp"

/// Plugins that are written in Python. Each C++ object calls an adapter in takens/_adapters.py,
/// which takes and gives plain values.
namespace takens::python {

std::unique_ptr<Interface> make_optimizer(const Callback& adapter);

}  // namespace takens::python
