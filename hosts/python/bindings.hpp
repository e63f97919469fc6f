#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <memory>
#include <string>
#include <string_view>
#include <vector>

/// The module takens._core. The package around it turns Python's objects into its plain arguments.
namespace takens::python {

namespace nb = nanobind;

void bind_calls(nb::module_& module);
void bind_results(nb::module_& module);
void bind_plugins(nb::module_& module);
void bind_search(nb::module_& module);

/// An option as a keyword: time_offset="fit". See CallOptions::spell_option.
std::string spell_keyword(std::string_view name, std::string_view value);

/// Users' text need not be UTF-8, and is then mended instead of refused.
inline nb::str as_str(std::string_view text) {
  return nb::steal<nb::str>(
      PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "replace"));
}

using Vector = nb::ndarray<nb::numpy, double, nb::ndim<1>>;

/// Hands the values over to NumPy.
inline Vector as_array(std::vector<double> values) {
  auto* held = new std::vector<double>(std::move(values));
  return {held->data(), {held->size()}, nb::capsule(held, [](void* owned) noexcept {
            delete static_cast<std::vector<double>*>(owned);
          })};
}

}  // namespace takens::python
