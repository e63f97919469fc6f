#include "report.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <span>

#include "check.hpp"

namespace takens::conformance {
namespace {

using Json = nlohmann::ordered_json;

std::string tally(std::span<const LibraryResult> libraries) {
  std::size_t passed = 0;
  std::size_t failed = 0;
  std::size_t skipped = 0;
  for (const LibraryResult& library : libraries) {
    for (const CheckResult& result : library.results) {
      const Verdict& verdict = result.verdict;
      ++(verdict.failed() ? failed : verdict.status == Status::skip ? skipped : passed);
    }
  }
  std::string text = fmt::format("{} passed", passed);
  if (failed > 0) text += fmt::format(", {} failed", failed);
  if (skipped > 0) text += fmt::format(", {} skipped", skipped);
  return text;
}

Json library_json(const LibraryResult& library) {
  Json checks = Json::array();
  for (const CheckResult& result : library.results) {
    checks.push_back({{"name", result.check},
                      {"example", result.example},
                      {"status", to_string(result.verdict.status)},
                      {"message", result.verdict.message}});
  }
  return {{"library", library.path},
          {"kind", library.kind ? Json(to_string(*library.kind)) : Json()},
          {"name", library.kind ? Json(library.name) : Json()},
          {"passed", !library.failed()},
          {"checks", checks}};
}

}  // namespace

std::string library_text(const LibraryResult& library, bool verbose) {
  const std::string title =
      library.kind ? fmt::format("{} {}", to_string(*library.kind), library.name) : library.path;
  std::string text = fmt::format("{:<5} {:<24} {}\n", library.failed() ? "FAIL" : "ok", title,
                                 tally({&library, 1}));
  if (library.kind && library.failed()) text += fmt::format("      in {}\n", library.path);
  for (const auto& [check, example, verdict] : library.results) {
    if (verdict.status == Status::pass && !verbose) continue;
    text += fmt::format("      {:<8}{}", to_string(verdict.status), check);
    if (!example.empty()) text += fmt::format(" [{}]", example);
    if (!verdict.message.empty()) text += ": " + verdict.message;
    text += '\n';
  }
  return text;
}

std::string totals_text(const std::vector<LibraryResult>& libraries, const Settings& settings) {
  return fmt::format("{} of {} plugin(s) conform. Checks: {}, with seed {}.\n",
                     std::ranges::count(libraries, false, &LibraryResult::failed), libraries.size(),
                     tally(libraries), settings.seed);
}

std::string report_json(const std::vector<LibraryResult>& libraries, const Settings& settings) {
  Json plugins = Json::array();
  for (const LibraryResult& library : libraries) plugins.push_back(library_json(library));
  const Json report{{"format", 1},
                    {"version", TAKENS_VERSION},
                    {"seed", settings.seed},
                    {"passed", std::ranges::none_of(libraries, &LibraryResult::failed)},
                    {"plugins", plugins}};
  // A broken plugin's message may hold any bytes.
  return report.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
}

std::string checks_text() {
  std::string text;
  for (const Check& check : all_checks()) {
    text += fmt::format("{:<22}{}\n", check.name, check.promise);
  }
  return text;
}

}  // namespace takens::conformance
