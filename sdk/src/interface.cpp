#include "takens/interface.hpp"

#include <fmt/core.h>

#include <new>

#include "takens/context.hpp"
#include "takens/loss.hpp"
#include "takens/model_extensions.hpp"
#include "takens/observable.hpp"
#include "takens/schedule.hpp"

namespace takens {

// Defined here so that each type has one vtable and one type_info, in this library.
Error::Error(const std::string& message) : std::runtime_error(message) {}
Error::~Error() = default;
InputError::~InputError() = default;
PluginError::~PluginError() = default;
Interrupted::Interrupted() : Error("interrupted") {}
Interrupted::~Interrupted() = default;
Interface::~Interface() = default;
Context::~Context() = default;
Observable::~Observable() = default;
Plan::~Plan() = default;
Schedule::~Schedule() = default;
Loss::~Loss() = default;
Geometry::~Geometry() = default;
Shortcut::~Shortcut() = default;
Sampling::~Sampling() = default;
Dissipation::~Dissipation() = default;
PenaltyGradient::~PenaltyGradient() = default;
Approximation::~Approximation() = default;

const void* Interface::extension(std::string_view /*name*/, int /*revision*/) const {
  return nullptr;
}

void Loss::check(const Observation& /*data*/) const {}
double Loss::weight(std::size_t /*values*/) const { return 1; }
std::unique_ptr<Loss> Loss::gentler() const { return nullptr; }

std::string_view to_string(Kind kind) {
  constexpr std::string_view names[] = {"model", "observable", "schedule", "loss", "optimizer"};
  return names[static_cast<int>(kind)];
}

void rethrow_naming(const std::string& origin) {
  if (origin.empty()) throw;
  try {
    throw;
  } catch (const InputError& error) {
    if (std::string_view(error.what()).starts_with(origin)) throw;
    throw InputError(fmt::format("{}: {}", origin, error.what()));
  } catch (const PluginError&) {
    throw;
  } catch (const Interrupted&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw InputError(fmt::format("{} ran out of memory", origin));
  } catch (const std::exception& error) {
    throw PluginError(fmt::format("{} failed: {}", origin, error.what()));
  } catch (...) {
    throw PluginError(fmt::format("{} failed with an exception of an unknown type", origin));
  }
}

}  // namespace takens
