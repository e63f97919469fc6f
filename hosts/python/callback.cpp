#include "callback.hpp"

#include "takens/error.hpp"

namespace takens::python {

Callback::Callback(nb::object object)
    : object_(new nb::object(std::move(object)), [](const nb::object* held) {
        const nb::gil_scoped_acquire acquired;
        delete held;
      }) {}

void Callback::rethrow(const nb::python_error& error) const {
  // Fetching an exception takes its traceback off it.
  if (const nb::object traceback = error.traceback(); traceback.is_valid())
    PyException_SetTraceback(error.value().ptr(), traceback.ptr());
  const auto [is_bad_input, message] =
      nb::cast<std::pair<bool, std::string>>(object_->attr("failed")(error.value()));
  if (is_bad_input) throw InputError(message);
  throw Error(message);
}

}  // namespace takens::python
