// The framework's results, as handles that give their texts and plots.
#include "bindings.hpp"
#include "takens/call.hpp"
#include "takens/framework/output.hpp"
#include "takens/framework/read_result.hpp"

namespace takens::python {
namespace {

/// A method that gives a text, with options spelled as keywords.
template <class Value>
auto text_by(std::string (*make)(const Value&)) {
  return [make](const Value& value) {
    std::string text;
    {
      const nb::gil_scoped_release released;
      text = CallContext({.spell_option = spell_keyword}).run([&] { return make(value); });
    }
    return as_str(text);
  };
}

template <class Value>
nb::class_<Value> bind_texts(nb::module_& module, const char* name) {
  return nb::class_<Value>(module, name)
      .def("text", text_by<Value>(to_text))
      .def("json", text_by<Value>(to_json));
}

void bind_plots(nb::module_& module) {
  nb::class_<Curve>(module, "Curve")
      .def_ro("label", &Curve::label)
      .def_ro("axis", &Curve::axis)
      .def_ro("times", &Curve::times)
      .def_ro("data", &Curve::data)
      .def_ro("errors", &Curve::errors)
      .def_ro("fitted", &Curve::fitted)
      .def_ro("smooth_times", &Curve::smooth_times)
      .def_ro("smooth", &Curve::smooth);
  nb::class_<Map>(module, "Map")
      .def_ro("values", &Map::values)
      .def_ro("axis", &Map::axis)
      .def_ro("heights", &Map::heights);
  nb::class_<Plots>(module, "Plots")
      .def_ro("curves", &Plots::curves)
      .def_ro("all_curves", &Plots::all_curves)
      .def_ro("maps", &Plots::maps);
}

using GroupEntry = std::tuple<std::string, std::optional<Result>, std::string>;

}  // namespace

void bind_results(nb::module_& module) {
  using namespace nb::literals;
  bind_plots(module);
  bind_texts<Result>(module, "Result")
      .def("whole_json", text_by<Result>(to_whole_json))
      .def("html", text_by<Result>(to_html))
      .def("html_summary", text_by<Result>(to_html_summary))
      .def_ro("plots", &Result::plots);
  module.def("result_from_json", result_from_json, "name"_a, "text"_a,
             nb::call_guard<nb::gil_scoped_release>());
  bind_texts<GroupResults>(module, "Groups")
      .def(
          "__init__",
          [](GroupResults* self, const std::string& by, const std::vector<GroupEntry>& fits) {
            new (self) GroupResults{by};
            for (const auto& [group, result, error] : fits)
              self->fits.push_back({group, result, error});
          },
          "by"_a, "fits"_a)
      .def("html", text_by<GroupResults>(to_html))
      .def("html_summary", text_by<GroupResults>(to_html_summary))
      .def_ro("by", &GroupResults::by)
      .def("fits", [](const GroupResults& groups) {
        std::vector<GroupEntry> fits;
        fits.reserve(groups.fits.size());
        for (const auto& [group, result, error] : groups.fits)
          fits.emplace_back(group, result, error);
        return fits;
      });
}

}  // namespace takens::python
