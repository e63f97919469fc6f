#include "takens/framework/study.hpp"

#include <fmt/core.h>

#include "command.hpp"
#include "signals.hpp"
#include "takens/framework/output.hpp"
#include "takens/messages.hpp"
#include "takens/parallel.hpp"

namespace takens::cli {
namespace {

Status perform_study(const Call& call) {
  const Arguments& arguments = call.arguments;
  if (!arguments.has("name")) {
    std::string text = "The bundled studies, for takens study NAME:\n";
    for (const auto& [name, summary] : bundled_studies())
      text += fmt::format("  {:20}{}\n", name, summary);
    write_file("-", text);
    return Status::success;
  }
  const StudyOptions options{arguments.count("trials", 1).value_or(0), call.seed(),
                             arguments.texts("arm"), [&] {
                               call.check_outputs({"json", "report"});
                               stop_on_signals();
                             }};
  StudyResult study = run_study(arguments.text("name"), options, call.registry, call.inputs);
  study.provenance.command = call.words;
  call.deliver(
      {{"json", [&] { return to_json(study); }}, {"report", [&] { return to_html(study); }}},
      [&] { return to_text(study); });
  if (!stop_requested()) return Status::success;
  warn("interrupted: these are the trials that had ended");
  return Status::interrupted;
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

}  // namespace takens::cli
