#include "takens/framework/read_result.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "io/result_format.hpp"
#include "takens/error.hpp"
#include "takens/framework/dataset.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

/// A place in a result's JSON. One that is absent or null reads as empty, since releases differ in
/// their fields.
class Field {
 public:
  Field(const std::string& file, const io::Json* json) : file_(file), json_(json) {}

  explicit operator bool() const { return json_ != nullptr && !json_->is(io::Json::Kind::null); }
  Field operator[](std::string_view key) const {
    return {file_, holds(io::Json::Kind::object) ? json_->find(key) : nullptr};
  }
  bool is_list() const { return *this && json_->is(io::Json::Kind::array); }
  const std::string& key() const { return json_->key; }

  std::string text() const { return holds(io::Json::Kind::string) ? json_->text : ""; }
  bool flag() const { return holds(io::Json::Kind::boolean) && json_->text == "true"; }
  std::optional<double> optional() const {
    return holds(io::Json::Kind::number) ? std::optional(json_->number) : std::nullopt;
  }
  /// What isn't finite is written as null.
  double number() const { return optional().value_or(NAN); }
  std::size_t count() const {
    if (!holds(io::Json::Kind::number)) return 0;
    if (const auto whole = text::to_count(json_->text)) return *whole;
    fail();
  }

  /// Each item of a list, or each member of an object.
  template <class Convert>
  auto each(Convert convert) const {
    std::vector<std::invoke_result_t<Convert, Field>> all;
    if (!*this) return all;
    if (!json_->is(io::Json::Kind::object)) holds(io::Json::Kind::array);
    for (const io::Json& item : json_->items)
      all.push_back(std::invoke(convert, Field(file_, &item)));
    return all;
  }

  [[noreturn]] void fail() const {
    throw InputError(fmt::format("{}:{}: {} isn't as in the result of a fit", file_, json_->line,
                                 json_->key.empty() ? "this" : text::quote(json_->key)));
  }

 private:
  bool holds(io::Json::Kind kind) const {
    if (*this && !json_->is(kind)) fail();
    return static_cast<bool>(*this);
  }

  const std::string& file_;
  const io::Json* json_;
};

std::pair<std::string, double> named_number(const Field& member) {
  return {member.key(), member.number()};
}

std::optional<Estimate::Unit> stated_unit(const Field& entry) {
  const auto* const name = std::ranges::find(io::unit_names, entry["kind"].text());
  if (name == io::unit_names.end()) return std::nullopt;
  return static_cast<Estimate::Unit>(name - io::unit_names.begin());
}

Selection selection_of(const Field& json) {
  const auto names = [](const Field& list) { return list.each(&Field::text); };
  std::vector<std::pair<std::string, std::string>> options;
  for (const Field& option : json["options"].each([](const Field& one) { return one; })) {
    std::string name = option.key();
    std::ranges::replace(name, '_', '-');
    for (std::string& text : option.is_list() ? names(option) : std::vector{option.text()})
      options.emplace_back(name, std::move(text));
  }
  return {.kept = names(json["kept"]),
          .dropped = json["dropped"].each([&](const Field& one) {
            return Selection::Dropped{one["name"].text(), one["limit"].optional(),
                                      one["kind"].text(), names(one["unseen"])};
          }),
          .steps = json["steps"].each([&](const Field& one) {
            return Selection::Step{names(one["added"]), one["parameters"].count(),
                                   one["loss"].number(), one["chi2"].optional()};
          }),
          .choices = json["choices"].each([&](const Field& one) {
            return Selection::Choice{names(one["added"]), names(one["removed"]),
                                     one["loss"].number(), one["chi2"].optional()};
          }),
          .options = std::move(options),
          .command = json["command"].text()};
}

class ResultReader {
 public:
  explicit ResultReader(const Field& json) : json_(json) {}

  Result read() {
    result_.notation = {json_["qubits"].count(),
                        json_["order"].text() == "qiskit" ? Order::qiskit : Order::standard};
    check_qubit_count(result_.notation.qubits);
    result_.time_unit = json_["time_unit"].text();
    read_answer();
    read_diagnosis();
    read_run();
    if (json_["selection"]) result_.selection = selection_of(json_["selection"]);
    return std::move(result_);
  }

 private:
  PauliString string_of(const Field& term) const {
    if (label_width(term["pauli"].text()) == 0) term.fail();
    return result_.notation.parse(term["pauli"].text());
  }

  PauliSum sum_of(const Field& terms) const {
    return terms.each([&](const Field& term) {
      return PauliTerm{string_of(term), term["coefficient"].number()};
    });
  }

  /// Release 0.1 states no kinds. A parameter of unknown kind is shown without a unit.
  Estimate::Unit evident_unit(const std::string& name) const {
    if (!correlated_.empty() && !correlated_.contains(name)) return Estimate::Unit::internal;
    if (labels_.contains(name)) return Estimate::Unit::frequency;
    if (name == "time_offset") return Estimate::Unit::time;
    return conventional_lifetimes({name}, result_.notation.qubits).empty() ? Estimate::Unit::number
                                                                           : Estimate::Unit::rate;
  }

  std::vector<Estimate> estimates_of(const Field& parameters) const {
    return parameters.each([&](const Field& entry) {
      const auto unit = stated_unit(entry);
      return Estimate{entry["name"].text(),
                      entry["value"].number(),
                      entry["stderr"].optional(),
                      entry["bootstrap_stderr"].optional(),
                      unit ? *unit : evident_unit(entry["name"].text()),
                      entry["new"].flag(),
                      entry["widening"].optional().value_or(1)};
    });
  }

  std::vector<double> matrix_of(const Field& rows) const {
    std::vector<double> values;
    for (const auto& row : rows.each([](const Field& one) { return one.each(&Field::number); }))
      values.insert(values.end(), row.begin(), row.end());
    if (rows && values.size() != correlated_.size() * correlated_.size()) rows.fail();
    return values;
  }

  void read_answer() {
    result_.hamiltonian = json_["hamiltonian"].each([&](const Field& term) {
      const PauliString string = string_of(term);
      labels_.insert({term["pauli"].text(), sparse_label(string)});
      return Coefficient{string, term["coefficient"].number(), term["stderr"].optional(),
                         term["bootstrap_stderr"].optional()};
    });
    const Field correlations = json_["correlations"];
    for (std::string& name : correlations["names"].each(&Field::text))
      correlated_.insert(std::move(name));
    result_.parameters = estimates_of(json_["parameters"]);
    result_.correlations = matrix_of(correlations["matrix"]);
    result_.listed_correlations = correlations["listed"].each([&](const Field& entry) {
      const std::vector<double> numbers = entry.each(&Field::number);
      const auto is_row = [&](double row) {
        return row >= 0 && row < static_cast<double>(correlated_.size());
      };
      if (numbers.size() != 3 || !is_row(numbers[0]) || !is_row(numbers[1])) entry.fail();
      return Entry{static_cast<std::size_t>(numbers[0]), static_cast<std::size_t>(numbers[1]),
                   numbers[2]};
    });
    std::ranges::sort(result_.listed_correlations, {},
                      [](const Entry& entry) { return std::pair(entry.row, entry.column); });
    result_.seen_covariance = matrix_of(correlations["seen_covariance"]);
    result_.derived = json_["derived"].each([](const Field& entry) {
      // A lifetime is infinite where its rate is 0.
      return Derived{
          entry["name"].text(),         entry["value"].optional().value_or(INFINITY),
          entry["stderr"].optional(),   entry["lower_limit"].optional(),
          entry["undetermined"].flag(), stated_unit(entry).value_or(Estimate::Unit::time)};
    });
    if (json_["derived"]) result_.lifetimes.emplace();
    result_.controls = json_["controls"].each(named_number);
  }

  void read_diagnosis() {
    result_.findings = json_["explanations"].each([](const Field& entry) {
      return Finding{entry["name"].text(), entry["message"].text(),
                     entry["advice"].each(&Field::text)};
    });
    result_.notes = json_["notes"].each(&Field::text);
    result_.rank = json_["rank"].count();
    result_.undetermined =
        json_["undetermined"].each([](const Field& one) { return one.each(named_number); });
    result_.alternatives = json_["alternatives"].each([&](const Field& other) {
      return Alternative{
          sum_of(other["hamiltonian"]), other["loss"].number(), estimates_of(other["parameters"]),
          other["hamiltonian"].each([](const Field& term) { return term["stderr"].optional(); })};
    });
    result_.outliers = json_["outliers"].each([](const Field& row) {
      return Outlier{0, row["file"].text(), row["line"].count(), row["pull"].number()};
    });
    if (const Field next = json_["discriminator"]) {
      result_.discriminator = {next["state"].text(),
                               next["observable"].text(),
                               next["time"].optional().value_or(0),
                               next["predictions"].each(&Field::number),
                               next["condition"].text(),
                               static_cast<bool>(next["time"])};
    }
    if (const Field gauge = json_["gauge"]) {
      result_.gauge = {gauge["flips"].each([](const Field& one) { return one.each(&Field::text); }),
                       gauge["fixed"].each(&Field::text)};
    }
    if (const Field test = json_["goodness"])
      result_.goodness = {test["statistic"].number(), test["dof"].count(),
                          test["p_value"].number()};
    if (const Field band = json_["aliasing"])
      result_.aliasing = {band["step"].number(), band["bandwidth"].number()};
    if (const Field cut = json_["truncation"])
      result_.truncation = {cut["level"].text(), cut["error"].number()};
    result_.loss = json_["loss"].number();
    result_.data_values = json_["data_values"].count();
    result_.rms_residual = json_["rms_residual"].number();
    result_.error_scale = json_["error_scale"].optional().value_or(1);
  }

  void read_run() {
    result_.stop_message = json_["stop_message"].text();
    result_.evaluations = json_["evaluations"].count();
    result_.interrupted = json_["interrupted"].flag();
    result_.history = json_["history"].each([&](const Field& step) {
      return Iteration{step["loss"].number(), sum_of(step["hamiltonian"])};
    });
    result_.provenance = {
        json_["version"].text(), json_["seed"].count(),
        json_["settings"].each([](const Field& one) { return std::pair(one.key(), one.text()); }),
        json_["inputs"].each([](const Field& file) {
          return InputFile{file["path"].text(), file["bytes"].count(), file["crc32"].text()};
        }),
        json_["command"].each(&Field::text)};
  }

  Field json_;
  Result result_;
  std::set<std::string> labels_;
  std::set<std::string> correlated_;
};

}  // namespace

void io::check_result_format(const std::string& name, const Json& result) {
  constexpr int newest_format = 1;
  if (const Json* format = result.find("format"); format && format->number > newest_format) {
    throw InputError(
        fmt::format("{}:{}: this result has format {}, and this version of takens reads up to {}; "
                    "use a newer one",
                    name, format->line, format->number, newest_format));
  }
}

Result result_from_json(const std::string& name, std::string text) {
  const std::vector<io::Json> values = io::parse_json(name, text::decode(name, std::move(text)));
  if (!values.empty()) io::check_result_format(name, values[0]);
  const Field json(name, values.size() == 1 ? values.data() : nullptr);
  if (!json["hamiltonian"] || !json["parameters"] || json["qubits"].count() == 0)
    throw InputError(name + ": this is not the result of a fit");
  return ResultReader(json).read();
}

}  // namespace takens
