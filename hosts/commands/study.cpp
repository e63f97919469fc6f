#include "takens/framework/study.hpp"

#include <fmt/core.h>

#include "commands/command.hpp"
#include "takens/framework/output.hpp"
#include "takens/messages.hpp"
#include "takens/parallel.hpp"

namespace takens::commands {
namespace {

Answer perform_study(const Call& call) {
  const Arguments& arguments = call.arguments;
  if (!arguments.has("name")) {
    std::string text = "The bundled studies, for takens study NAME:\n";
    for (const auto& [name, summary] : bundled_studies())
      text += fmt::format("  {:20}  {}\n", name, summary);
    return {.summary = [text] { return text; }};
  }
  const StudyOptions options{arguments.count("trials", 1).value_or(0), call.seed(),
                             arguments.texts("arm"), [&] { call.begin_work({"json", "report"}); }};
  const auto study = std::make_shared<StudyResult>(
      run_study(arguments.text("name"), options, call.registry, call.inputs));
  study->provenance.command = call.words;
  if (stop_requested()) warn("interrupted: these are the trials that had ended");
  return {.value = study,
          .summary = [study] { return to_text(*study); },
          .files = {{"json", [study] { return to_json(*study); }},
                    {"report", [study] { return to_html(*study); }}}};
}

}  // namespace

Command study_command() {
  return {"study",
          "[NAME | FILE] [OPTIONS]",
          "repeat an experiment over random trials; with no name, list the studies",
          {{"name", "NAME", "a bundled study, or a study file"},
           {"trials", "N", "in place of the study's own number"},
           {"arm", "NAME", "run only this recipe", true},
           flags::json,
           flags::report},
          "name",
          perform_study};
}

}  // namespace takens::commands
