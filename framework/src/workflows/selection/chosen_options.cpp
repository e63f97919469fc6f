#include "workflows/selection/chosen_options.hpp"

namespace takens {
namespace {

constexpr std::pair<const char*, std::vector<std::string> Constraints::*> constraint_options[] = {
    {"set", &Constraints::set}, {"bound", &Constraints::bound}, {"prior", &Constraints::prior}};
constexpr std::pair<const char*, bool Apparatus::*> fitted_options[] = {
    {"readout", &Apparatus::fit_readout},
    {"time-offset", &Apparatus::fit_time_offset},
    {"prep-error", &Apparatus::fit_prep_error}};

}  // namespace

std::vector<std::pair<std::string, std::string>> chosen_options(const FitOptions& options) {
  std::vector<std::pair<std::string, std::string>> chosen{{"model", options.model}};
  for (const auto& [name, texts] : constraint_options) {
    for (const std::string& text : options.constraints.*texts) chosen.emplace_back(name, text);
  }
  for (const auto& [name, is_fitted] : fitted_options) {
    if (options.apparatus.*is_fitted) chosen.emplace_back(name, "fit");
  }
  if (!options.apparatus.prep_rotation.empty())
    chosen.emplace_back("prep-rotation", options.apparatus.prep_rotation);
  return chosen;
}

FitOptions plain_options(FitOptions options, const Result& result) {
  if (!std::exchange(options.select, std::nullopt) || !result.selection) return options;
  options.constraints = {};
  for (const auto& [option, value] : result.selection->options) {
    if (option == "model") options.model = value;
    if (option == "prep-rotation") options.apparatus.prep_rotation = value;
    for (const auto& [name, texts] : constraint_options) {
      if (option == name) (options.constraints.*texts).push_back(value);
    }
    for (const auto& [name, is_fitted] : fitted_options) {
      if (option == name) options.apparatus.*is_fitted = true;
    }
  }
  return options;
}

}  // namespace takens
