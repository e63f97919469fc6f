#include "io/formats/qiskit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <ranges>

#include "io/formats/iq_points.hpp"
#include "io/formats/numpy_array.hpp"
#include "io/time_names.hpp"
#include "io/word_list.hpp"
#include "takens/error.hpp"
#include "takens/text.hpp"

namespace takens::io {
namespace {

using Kind = Json::Kind;

/// RuntimeEncoder writes an object as {"__type__": NAME, "__value__": CONTENT}.
std::string_view type_of(const Json& value) {
  const Json* type = value.find("__type__");
  return type != nullptr ? std::string_view(type->text) : std::string_view();
}

const Json& member_of(const Json& object, std::string_view name, const Source& source) {
  const Json* member = object.find(name);
  if (member == nullptr) {
    source.fail(object.line, fmt::format("this result of Qiskit lacks \"{}\"; save it again with "
                                         "json.dump(list(result), file, cls=RuntimeEncoder)",
                                         name));
  }
  return *member;
}

const Json& content_of(const Json& value, const Source& source) {
  return member_of(value, "__value__", source);
}

NumpyArray array_of(const Json& value, const Source& source) {
  return {fmt::format("{}:{}", source.name, value.line), content_of(value, source).text};
}

/// A value under a new name, with an encoded array as plain lists.
Json as_member(const std::string& name, const Json& value, const Source& source) {
  const bool is_array = type_of(value) == "ndarray";
  Json member = !is_array ? value
                : content_of(value, source).is(Kind::string)
                    ? array_of(value, source).to_json(value.line)
                    : content_of(value, source);
  member.key = name;
  return member;
}

std::size_t size_in(const Json& value, const Source& source) {
  // Far more than any circuit has, and small enough to add up.
  constexpr std::size_t most_bits = 1'000'000'000;
  const auto size = text::to_count(value.text);
  if (!size || *size > most_bits) source.fail(value.line, "this is no number of classical bits");
  return *size;
}

Json histogram_of(const std::map<std::string, std::size_t>& seen, std::uint32_t line) {
  Json histogram{Kind::object, line};
  for (const auto& [bits, times] : seen)
    histogram.items.push_back({Kind::number, line, static_cast<double>(times), bits});
  return histogram;
}

/// An entry of ExperimentData.data(). One that has its time or basis beside its metadata was put
/// together by the user, and is a plain row.
bool is_experiment_datum(const Json& object) {
  const auto has = [&](std::string_view name) { return object.find(name) != nullptr; };
  return has("metadata") && (has("job_id") || has("meas_level")) &&
         (has("counts") || has("memory")) && !has("basis") &&
         std::ranges::none_of(object.items, [](const Json& member) {
           const auto time = time_name(member.key);
           return time && !time->is_guess;
         });
}

/// The shots of one register. The last axis holds its bytes, the highest first, and the one before
/// it the shots.
struct BitArray {
  NumpyArray array;
  std::size_t bits = 0;

  BitArray(const Json& field, const Source& source)
      : array(array_of(member_of(content_of(field, source), "array", source), source)),
        bits(size_in(member_of(content_of(field, source), "num_bits", source), source)) {
    const auto& shape = array.shape();
    if (array.type() != "u1" || shape.size() < 2 || bits == 0 || shape.back() != (bits + 7) / 8)
      source.fail(field.line, "a BitArray is damaged: its shape doesn't suit its bits");
  }

  void append_shot(std::size_t shot, std::string& key) const {
    const std::size_t bytes = array.shape().back();
    for (std::size_t bit = bits; bit-- > 0;) {
      const auto byte =
          static_cast<unsigned char>(array.element((shot + 1) * bytes - 1 - bit / 8)[0]);
      key += ((byte >> (bit % 8)) & 1U) != 0 ? '1' : '0';
    }
  }
};

}  // namespace

bool QiskitResults::add(const Json& object) {
  // A quick way out for each of a million plain rows.
  const auto is_telling = [](const Json& member) {
    return member.is(Kind::array) || member.is(Kind::object);
  };
  if (std::ranges::none_of(object.items, is_telling)) return false;
  const Json* experiments = object.find("results");
  if (!type_of(object).empty()) {
    add_encoded(object);
  } else if (experiments != nullptr) {
    for (const Json& experiment : experiments->items) add_experiment(experiment);
  } else if (is_experiment_datum(object)) {
    add_experiment_datum(object);
  } else {
    return false;
  }
  return has_any_ = true;
}

void QiskitResults::add_encoded(const Json& object) {
  const std::string_view type = type_of(object);
  const Json& content = content_of(object, source_);
  if (type == "PrimitiveResult") {
    for (const Json& pub : member_of(content, "pub_results", source_).items)
      add_pub(content_of(pub, source_));
  } else if (type.ends_with("PubResult")) {
    add_pub(content);
  } else if (type == "Result") {
    for (const Json& each : member_of(content, "results", source_).items) add_experiment(each);
  } else {
    source_.fail(object.line,
                 fmt::format("this is an object of Qiskit of the type {}. Save the result of a "
                             "Sampler or an Estimator; or, of an ExperimentData, its data()",
                             text::quote(type)));
  }
}

Json& QiskitResults::start_row(const Json* metadata, const Json& where) {
  if (metadata == nullptr || metadata->items.empty() || !metadata->is(Kind::object)) {
    source_.fail(where.line,
                 "the result has no metadata of its circuit; set circuit.metadata to the time, the "
                 "state, and the basis or observable");
  }
  if (metadata->find("composite_metadata") != nullptr) {
    source_.fail(where.line,
                 "these are the data of a parallel or batch experiment; make it with "
                 "flatten_results=False, and save data() of each of its "
                 "child_data() instead");
  }
  Json& row = made_.emplace_back(Json{Kind::object, where.line});
  for (const Json& member : metadata->items) {
    try {
      row.items.push_back(as_member(member.key, member, source_));
    } catch (const InputError&) {
      // An array of another type does no harm, unless a role needs it and then refuses it.
      row.items.push_back(member);
    }
  }
  return row;
}

void QiskitResults::add_row(Json& row, Json counts, std::vector<Register> registers) {
  // The counts of a circuit are complete, whatever its metadata say of the shots.
  std::erase_if(row.items, [](const Json& member) { return text::lower(member.key) == "shots"; });
  counts.key = "counts";
  row.items.push_back(std::move(counts));
  rows_.add(
      row, [this, registers = std::move(registers)](const Json& outcome, const std::string& basis) {
        return bits_.measured(outcome, basis, registers);
      });
}

void QiskitResults::add_iq_points(const Json& row, const Json& memory) {
  const std::vector<Complex> points = mean_iq_points(memory, source_);
  for (std::size_t slot = 0; slot < points.size(); ++slot) {
    Json& own = made_.emplace_back(row);
    // They don't tell the noise of a signal.
    std::erase_if(own.items, [](const Json& member) { return text::lower(member.key) == "shots"; });
    own.items.push_back({Kind::number, memory.line, points[slot].real(), "signal_i"});
    own.items.push_back({Kind::number, memory.line, points[slot].imag(), "signal_q"});
    rows_.add_part(own,
                   [this, slot, slots = points.size(), line = memory.line](std::string_view basis) {
                     return basis_of_slot(basis, slot, slots, source_, line);
                   });
  }
}

void QiskitResults::add_measured(Json& row, const Json& experiment, const Json* data,
                                 std::vector<Register> registers) {
  const Json* counts = data != nullptr ? data->find("counts") : nullptr;
  if (counts != nullptr && counts->is(Kind::object))
    return add_row(row, *counts, std::move(registers));
  const Json* memory = data != nullptr ? data->find("memory") : nullptr;
  if (memory == nullptr) source_.fail(row.line, "the experiment has neither counts nor memory");
  const auto is_text = [](const Json& shot) { return shot.is(Kind::string); };
  if (const Json* level = experiment.find("meas_level"); level != nullptr && level->text == "0")
    source_.fail(level->line, "the result holds raw traces; measure with meas_level=1 or 2");
  if (!memory->is(Kind::array) || !std::ranges::all_of(memory->items, is_text))
    return add_iq_points(row, as_member("memory", *memory, source_));
  std::map<std::string, std::size_t> seen;
  for (const Json& shot : memory->items) ++seen[shot.text];
  add_row(row, histogram_of(seen, memory->line), std::move(registers));
}

/// One circuit of Result.to_dict().
void QiskitResults::add_experiment(const Json& experiment) {
  if (const Json* success = experiment.find("success"); success && success->text == "false") {
    failed_.add(experiment.line);
    return;
  }
  const Json* header = experiment.find("header");
  Json& row = start_row(header != nullptr ? header->find("metadata") : nullptr, experiment);
  std::vector<Register> registers;
  if (const Json* slots = header->find("memory_slots")) {
    // Only the topmost register has a part of its own to play.
    Register top{"?"};
    const std::size_t all = size_in(*slots, source_);
    if (const Json* listed = header->find("creg_sizes"); listed && !listed->items.empty()) {
      const auto& last = listed->items.back().items;
      if (last.size() == 2) top = {last[0].text, std::min(size_in(last[1], source_), all)};
    }
    registers = {{"?", all - top.size}, top};
  }
  add_measured(row, experiment, experiment.find("data"), std::move(registers));
}

/// One entry of ExperimentData.data().
void QiskitResults::add_experiment_datum(const Json& datum) {
  constexpr WordList own{"job_id meas_level meas_return metadata counts memory shots"};
  Json& row = start_row(datum.find("metadata"), datum);
  for (const Json& member : datum.items) {
    if (!own.has(member.key)) row.items.push_back(member);
  }
  add_measured(row, datum, &datum, {});
}

/// The result of one circuit in a Sampler or an Estimator, for all its parameter values.
void QiskitResults::add_pub(const Json& pub) {
  const Json* metadata = pub.find("metadata");
  Json& row = start_row(metadata != nullptr ? metadata->find("circuit_metadata") : nullptr, pub);
  const Json& bin = content_of(member_of(pub, "data", source_), source_);
  const Json& fields = member_of(bin, "fields", source_);
  const Json* values = fields.find("evs");
  if (values == nullptr || type_of(*values) == "BitArray") return add_sampled(row, bin);
  row.items.push_back(as_member("value", *values, source_));
  if (const Json* errors = fields.find("stds"))
    row.items.push_back(as_member("sigma", *errors, source_));
  rows_.add(row);
}

void QiskitResults::add_sampled(Json& row, const Json& bin) {
  const Json& fields = member_of(bin, "fields", source_);
  std::vector<Register> registers;
  std::vector<BitArray> arrays;
  std::vector<std::size_t> shape;
  for (const Json& name : member_of(bin, "field_names", source_).items) {
    const auto field = std::ranges::find(fields.items, name.text, &Json::key);
    if (field == fields.items.end()) source_.fail(name.line, "a register of the result is missing");
    if (type_of(*field) != "BitArray") {
      source_.fail(field->line,
                   "the result of this Sampler holds IQ points; classify them first, or give the "
                   "result itself to takens.fit() in Python");
    }
    const BitArray& shots = arrays.emplace_back(*field, source_);
    registers.push_back({name.text, shots.bits});
    const std::vector<std::size_t> own(shots.array.shape().begin(), shots.array.shape().end() - 1);
    if (!shape.empty() && own != shape)
      source_.fail(field->line, "the registers differ in their shots");
    shape = own;
  }
  if (arrays.empty())
    source_.fail(bin.line, "the circuit has no classical register; measure its qubits");
  const std::size_t shots = shape.back();
  shape.pop_back();
  const auto count = [&](std::size_t index) {
    std::map<std::string, std::size_t> seen;
    for (std::size_t shot = index * shots; shot < (index + 1) * shots; ++shot) {
      std::string key;
      for (const BitArray& each : std::views::reverse(arrays)) each.append_shot(shot, key);
      ++seen[key];
    }
    return histogram_of(seen, row.line);
  };
  add_row(row, nested_lists(shape, row.line, count), std::move(registers));
}

void QiskitResults::finish() const {
  if (failed_.count > 0) {
    source_.warn(failed_.first_line,
                 fmt::format("skipped {} experiment(s) that didn't succeed", failed_.count));
  }
  bits_.check_layout();
}

}  // namespace takens::io
