#include "workflows/study/protocol.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <set>

#include "io/sequences.hpp"
#include "takens/framework/io.hpp"

namespace takens {
namespace {

using Json = nlohmann::json;

Draw read_draw(const std::string& name, const Json& json) {
  if (json.is_number()) return {Draw::Law::fixed, json.get<double>()};
  const bool names_sign = json.contains("either_sign") && json["either_sign"].is_boolean();
  for (const auto& [word, law] :
       {std::pair("normal", Draw::Law::normal), std::pair("uniform", Draw::Law::uniform),
        std::pair("log_uniform", Draw::Law::log_uniform)}) {
    if (json.size() != (names_sign ? 2 : 1) || !json.contains(word)) continue;
    const Json& pair = json[word];
    if (!pair.is_array() || pair.size() != 2 || !pair[0].is_number() || !pair[1].is_number()) break;
    const Draw draw{law, pair[0].get<double>(), pair[1].get<double>(),
                    names_sign && json["either_sign"].get<bool>()};
    if (law != Draw::Law::log_uniform || (draw.first > 0 && draw.second > 0)) return draw;
  }
  throw InputError(fmt::format(
      R"(the draw of '{}' must be a number, {{"normal": [mean, deviation]}}, {{"uniform": [from, to]}} )"
      R"(or, above 0, {{"log_uniform": [from, to]}})",
      name));
}

/// A JSON object that names its faults, and refuses keys that nobody reads.
class Section {
 public:
  Section(const Json& json, std::string where, const std::vector<std::string>& keys)
      : json_(json), where_(std::move(where)) {
    if (!json.is_object()) throw InputError(fmt::format("{} must be an object", where_));
    for (const auto& [key, value] : json.items()) {
      if (std::ranges::count(keys, key) > 0) continue;
      throw InputError(fmt::format("{} has the unknown key '{}'; the keys are {}", where_, key,
                                   fmt::join(keys, ", ")));
    }
  }

  const Json& required(const char* key) const {
    if (!json_.contains(key)) throw InputError(fmt::format("{} lacks '{}'", where_, key));
    return json_[key];
  }

  template <class Value>
  Value get(const char* key, const char* expected, Value fallback = {}) const {
    if (!json_.contains(key)) return fallback;
    const Json& value = json_[key];
    try {
      if (!std::is_same_v<Value, std::size_t> || value.is_number_unsigned())
        return value.get<Value>();
    } catch (const Json::exception&) {
      refuse(key, expected);
    }
    refuse(key, expected);
  }
  std::string text(const char* key) const { return get<std::string>(key, "text"); }
  std::vector<std::string> texts(const char* key) const {
    return get<std::vector<std::string>>(key, "a list of texts");
  }
  std::optional<Draw> draw(const char* key) const {
    return json_.contains(key) ? std::optional(read_draw(key, json_[key])) : std::nullopt;
  }
  const Json& list(const char* key) const {
    if (!required(key).is_array() || json_[key].empty()) refuse(key, "a list that isn't empty");
    return json_[key];
  }

  [[noreturn]] void refuse(const char* key, const char* expected) const {
    throw InputError(fmt::format("'{}' in {} must be {}", key, where_, expected));
  }

 private:
  const Json& json_;
  std::string where_;
};

MeasurementGroup read_group(const Json& json, bool has_sequences) {
  const Section group(json, "an entry of 'measure'", {"observables", "bases", "schedule", "delay"});
  if (has_sequences && !json.contains("schedule"))
    return {group.texts("observables"), group.texts("bases")};
  const bool has_choice = group.required("schedule").is_array();
  if (has_choice) group.list("schedule");
  return {group.texts("observables"), group.texts("bases"),
          has_choice ? group.texts("schedule") : std::vector{group.text("schedule")},
          group.draw("delay")};
}

FitRecipe read_recipe(const Json& json, const Protocol& protocol) {
  const Section stage(json, "an entry of 'fit'",
                      {"model", "loss", "optimizer", "diagnose", "readout", "time_offset",
                       "prep_error", "prep_rotation", "set", "bound", "prior", "select"});
  const auto treatment = [&](const char* key) {
    std::string word = stage.get<std::string>(key, "text", "none");
    if (word != "none" && word != "known" && word != "fit") stage.refuse(key, "none, known or fit");
    return word;
  };
  const std::string readout = treatment("readout");
  const std::string offset = treatment("time_offset");
  const std::string prep_error = treatment("prep_error");
  FitRecipe recipe{{.model = json.contains("model") ? stage.text("model") : protocol.true_model,
                    .loss = stage.text("loss"),
                    .optimizer = stage.text("optimizer"),
                    .apparatus = {.fit_readout = readout == "fit",
                                  .fit_time_offset = offset == "fit",
                                  .prep_rotation = stage.text("prep_rotation"),
                                  .fit_prep_error = prep_error == "fit"},
                    .diagnose = stage.get("diagnose", "true or false", true),
                    .advise = false,
                    .history = protocol.history},
                   readout == "known",
                   offset == "known",
                   prep_error == "known"};
  recipe.options.constraints = {json.contains("set") ? stage.texts("set") : protocol.set,
                                stage.texts("bound"), stage.texts("prior")};
  if (stage.get("select", "true or false", false)) recipe.options.select.emplace();
  return recipe;
}

/// The keys that a study and each of its arms may have, and some more.
std::vector<std::string> keys_of_arms_and(std::vector<std::string> keys) {
  keys.insert(keys.end(), {"qubits", "truth", "states", "measure", "nyquist_share", "shots",
                           "sigma", "fit", "history", "set", "controls", "sequences", "signal"});
  return keys;
}

void read_sweep(const Section& arm, Protocol& protocol) {
  protocol.set = arm.texts("set");
  for (const std::string& text : arm.texts("controls"))
    protocol.controls.push_back(read_control(text));
  if (const auto lines = arm.texts("sequences"); !lines.empty())
    protocol.sequences =
        io::sequences_in("'sequences'", fmt::format("{}\n", fmt::join(lines, "\n")));
  protocol.has_signals = arm.get("signal", "true or false", false);
  if (protocol.nyquist_share && !protocol.set.empty())
    arm.refuse("nyquist_share", "left out, or null, since with 'set' there is no one Hamiltonian");
}

/// One whole number, or a list of them.
std::vector<std::size_t> read_counts(const Section& section, const char* key,
                                     const char* expected) {
  const Json& json = section.required(key);
  std::vector<std::size_t> counts;
  for (const Json& entry : json.is_array() ? section.list(key) : Json::array({json})) {
    if (!entry.is_number_unsigned()) section.refuse(key, expected);
    counts.push_back(entry.get<std::size_t>());
  }
  return counts;
}

FewTerms read_few_terms(const Json& json) {
  constexpr const char* expected = "a whole number, or [fewest, most]";
  const Section few(json, "'few'", {"count", "among", "draw"});
  const std::vector<std::size_t> counts = read_counts(few, "count", expected);
  if (counts.size() > 2 || counts.front() > counts.back()) few.refuse("count", expected);
  return {counts.front(), counts.back(), few.texts("among"), few.draw("draw").value_or(Draw{})};
}

Protocol read_arm(const Json& json) {
  const Section arm(json, "an arm", keys_of_arms_and({"name", "trials"}));
  arm.required("name");
  const std::vector<std::size_t> sizes =
      read_counts(arm, "qubits", "a whole number, or a list of them");
  if (std::ranges::min(sizes) < 1 || std::ranges::max(sizes) > largest_system)
    arm.refuse("qubits", fmt::format("from 1 to {}", largest_system).c_str());
  Protocol protocol{arm.text("name"), sizes[0]};
  if (sizes.size() > 1) protocol.sizes = sizes;
  protocol.trials = arm.get<std::size_t>("trials", "a whole number");
  const Section truth(
      arm.required("truth"), "'truth'",
      {"model", "draw", "readout", "time_offset", "prep_rotation", "prep_error", "few"});
  protocol.apparatus = {truth.draw("readout"), truth.draw("time_offset"),
                        truth.draw("prep_rotation"), truth.draw("prep_error")};
  protocol.true_model = truth.text("model");
  for (const auto& [name, draw] : truth.get<Json::object_t>("draw", "an object")) {
    protocol.draws[name] = read_draw(name, draw);
  }
  if (json["truth"].contains("few")) protocol.few_terms = read_few_terms(json["truth"]["few"]);
  arm.list("states");
  protocol.states = arm.texts("states");
  protocol.nyquist_share = arm.draw("nyquist_share");
  read_sweep(arm, protocol);
  for (const Json& entry : arm.list("measure"))
    protocol.groups.push_back(read_group(entry, !protocol.sequences.steps.empty()));
  protocol.shots = arm.draw("shots").value_or(protocol.shots);
  protocol.sigma = arm.get<double>("sigma", "a number");
  protocol.history = arm.get("history", "true or false", true);
  for (const Json& entry : json.contains("fit") ? arm.list("fit") : Json::array({Json::object()})) {
    protocol.stages.push_back(read_recipe(entry, protocol));
  }
  return protocol;
}

StudyFile read_whole(const Json& json) {
  const Section file(json, "the study",
                     keys_of_arms_and({"format", "summary", "trials", "tolerance", "arms"}));
  if (file.required("format") != 1) file.refuse("format", "1; a higher one needs a newer takens");
  const StudyFile usual;
  StudyFile study{file.text("summary"), file.get("trials", "a whole number", usual.trials),
                  file.get("tolerance", "a number", usual.tolerance)};
  Json shared = json;
  for (const char* key : {"format", "summary", "trials", "tolerance", "arms"}) shared.erase(key);
  std::set<std::string> names;
  for (const Json& changes : file.list("arms")) {
    Json arm = shared;
    arm.merge_patch(changes);
    study.arms.push_back(read_arm(arm));
    if (!names.insert(study.arms.back().name).second) {
      throw InputError(fmt::format("two arms are named '{}'", study.arms.back().name));
    }
  }
  return study;
}

}  // namespace

StudyFile read_study(const std::string& name, const std::string& text) {
  static constexpr int deepest = 16;
  const auto limit_depth = [](int depth, Json::parse_event_t /*event*/, Json& /*parsed*/) {
    if (depth > deepest) throw InputError(fmt::format("it nests over {} deep", deepest));
    return true;
  };
  try {
    return read_whole(Json::parse(text, limit_depth, true, true));
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();
    throw InputError(fmt::format("{}: {}", name, message.substr(message.find("] ") + 2)));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", name, error.what()));
  }
}

}  // namespace takens
