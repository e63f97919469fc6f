#include <fmt/core.h>

#include <algorithm>

#include "bindings.hpp"
#include "takens/error.hpp"
#include "takens/evolution.hpp"
#include "takens/framework/registry.hpp"
#include "takens/framework/study.hpp"
#include "takens/framework/version.hpp"
#include "takens/runtime.hpp"
#include "takens/text.hpp"

namespace takens::python {
namespace {

void raise_as(const char* type, std::string_view message) {
  PyErr_SetObject(nb::module_::import_("takens._errors").attr(type).ptr(), as_str(message).ptr());
}

void translate_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    raise_as("InputError", error.what());
  } catch (const Interrupted&) {
    raise_as("Interrupted", "interrupted before there was any result");
  } catch (const PluginError& error) {
    raise_as("PluginError", error.what());
  } catch (const Error& error) {
    raise_as("Error", error.what());
  }
}

}  // namespace

std::string spell_keyword(std::string_view name, std::string_view value) {
  std::string keyword(name);
  std::ranges::replace(keyword, '-', '_');
  if (value.empty()) return keyword + "=";
  const bool needs_quotes = !text::to_number(value) && !value.starts_with('\'');
  return fmt::format("{0}={2}{1}{2}", keyword, value, needs_quotes ? "\"" : "");
}

}  // namespace takens::python

// NOLINTNEXTLINE(performance-unnecessary-value-param): nanobind declares the parameter.
NB_MODULE(_core, module) {
  using namespace takens;
  using namespace takens::python;
  using namespace nb::literals;
  // Registered plugins and results that users keep live until the interpreter ends.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate_error);
  module.attr("FIRST_ROW_LINE") = first_row_line;
  module.def("version", version);
  module.def("share_folder", share_folder);
  module.def("bundled_studies", bundled_studies);
  module.def(
      "read_file",
      [](const std::string& path) { return as_str(text::decode(path, Inputs().read(path))); },
      "path"_a);
  module.def("write_file", write_file, "path"_a, "text"_a);
  module.def("openblas_path", runtime::openblas_path);
  module.def("leave_blas_threads", runtime::leave_blas_threads);
  module.def(
      "use_vector_target", [](const std::string& name) { use_vector_target(name); }, "name"_a);
  bind_results(module);
  bind_search(module);
  bind_plugins(module);
  bind_calls(module);
}
