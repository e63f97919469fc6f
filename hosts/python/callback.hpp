#pragma once

#include <memory>
#include <utility>

#include "bindings.hpp"

namespace takens::python {

/// An object of Python that the framework may keep, copy and call on any thread.
class Callback {
 public:
  /// The caller holds the GIL.
  explicit Callback(nb::object object);

  /// Runs `use` on the object, with the GIL. An exception of Python becomes an error of takens.
  template <class Use>
  auto with(Use&& use) const {
    const nb::gil_scoped_acquire acquired;
    try {
      return std::forward<Use>(use)(*object_);
    } catch (const nb::python_error& error) {
      rethrow(error);
    }
  }

  /// Calls a method with arguments that need no GIL before they are converted.
  template <class Value, class... Arguments>
  Value call(const char* method, const Arguments&... arguments) const {
    return with(
        [&](const nb::object& self) { return nb::cast<Value>(self.attr(method)(arguments...)); });
  }

 private:
  /// The object's `failed` keeps the exception for the caller, and words it.
  [[noreturn]] void rethrow(const nb::python_error& error) const;

  std::shared_ptr<const nb::object> object_;
};

}  // namespace takens::python
