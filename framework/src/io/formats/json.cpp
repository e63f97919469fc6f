#include <fmt/core.h>

#include <algorithm>

#include "io/formats/formats.hpp"
#include "io/formats/json_rows.hpp"
#include "io/formats/qiskit.hpp"
#include "io/time_names.hpp"

namespace takens::io {
namespace {

/// JSON of other programs, whose results don't say what the time or the state was.
void refuse_foreign(const Json& object, const Source& source) {
  const auto refuse = [&](std::string_view format, std::string_view counts) {
    source.fail(object.line,
                fmt::format(R"(this is {}. Write a list with one entry a circuit, as {{"time_us": )"
                            R"(0.1, "state": "00", "basis": "ZZ", "counts": {}}})",
                            format, counts));
  };
  if (object.find("hamiltonian") != nullptr && object.find("parameters") != nullptr)
    source.fail(object.line, "this is the result of a fit, not measured data");
  // A row of data may have further members of any name.
  if (std::ranges::any_of(object.items, [](const Json& member) {
        return !member.is(Json::Kind::object) && time_name(member.key);
      }))
    return;
  if (object.find("cirq_type") != nullptr) {
    refuse("Cirq's JSON",
           R"(result.histogram(key="m", fold_func=lambda bits: "".join(map(str, bits))))");
  }
  if (object.find("braketschemaheader") != nullptr || object.find("measuredqubits") != nullptr)
    refuse("a result of Amazon Braket", "result.measurement_counts");
  if (object.find("quasi_dists") != nullptr)
    refuse("a result of Qiskit's first Sampler, which has no counts", "COUNTS");
  const Json* data = object.find("data");
  const auto is_object = [](const Json& value) { return value.is(Json::Kind::object); };
  if ((data != nullptr &&
       (object.find("schema") != nullptr || object.find("columns") != nullptr)) ||
      (object.items.size() > 1 && std::ranges::all_of(object.items, is_object))) {
    source.fail(object.line,
                "this is a table of pandas; write it with to_json(orient=\"records\")");
  }
  if (data != nullptr && data->is(Json::Kind::array) && std::ranges::any_of(data->items, is_object))
    source.fail(data->line, "the rows are within \"data\"; save that list by itself");
}

void gather_objects(const Json& value, Source& source, JsonRows& rows, QiskitResults& qiskit,
                    const Json*& plain) {
  if (value.is(Json::Kind::array)) {
    for (const Json& item : value.items) gather_objects(item, source, rows, qiskit, plain);
  } else if (!value.is(Json::Kind::object)) {
    source.fail(value.line,
                R"(expected an object such as {"time": 0.1, "state": "0", "basis": "Z", )"
                R"("counts": {"0": 60, "1": 40}})");
  } else if (!qiskit.add(value)) {
    // What a file is, its first object shows.
    if (plain == nullptr) refuse_foreign(value, source);
    plain = &value;
    rows.add(value);
  }
}

}  // namespace

void read_json(std::string text, Source& source) {
  const std::vector<Json> values = parse_json(source.name, std::move(text));
  JsonRows rows(source);
  QiskitResults qiskit(source, rows);
  const Json* plain = nullptr;
  for (const Json& value : values) gather_objects(value, source, rows, qiskit, plain);
  if (qiskit.has_any()) {
    if (plain != nullptr && source.order != Order::qiskit)
      source.fail(plain->line, "Qiskit results and other entries need separate files");
    source.order = Order::qiskit;
  }
  if (!rows.empty()) read_rows(rows, source);
  qiskit.finish();
}

}  // namespace takens::io
