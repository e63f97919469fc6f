#include "diagnosis/relaxation.hpp"

#include <fmt/core.h>

#include "defaults.hpp"
#include "diagnosis/diagnosis.hpp"
#include "diagnosis/loss_scales.hpp"
#include "takens/messages.hpp"

namespace takens {

RelaxationTest::RelaxationTest(const FitSetup& setup, const Candidate& at, Result& result) {
  constexpr std::size_t evaluations = 200;
  const FitProblem& problem = setup.problem();
  const PauliFormExtension* form = setup.pauli_form();
  if (form == nullptr || at.value <= problem.traits().exact_value ||
      problem.model().penalties(problem.model().initial_parameters(), nullptr).empty())
    return;
  applies_ = true;
  const FitSetup& plain = form->setup();
  const Summary descent{.best = plain.local_fit(form->to_pauli_form(at.x), evaluations),
                        .reason = Stop::converged};
  Result judged;
  const Candidate nearest = diagnose(plain, descent, false, judged);
  if (!problem.observations().states_noise && result.rms_residual > 0)
    result.error_scale = std::max(result.error_scale, judged.rms_residual / result.rms_residual);
  if (nearest.value + equal_loss(problem, nearest.value) < at.value) {
    finding_ = {"unconverged",
                "Another Hamiltonian fits better than this one, and needs no bent matrices."};
  } else if (judged.has("misfit")) {
    finding_ = {"misfit",
                "No Hamiltonian near this one explains the data. The model matches them only by "
                "bending its free matrices, so this is a false minimum, or the data hold more than "
                "a Hamiltonian."};
  }
}

void RelaxationTest::report(Result& result) const {
  if (!applies_) return;
  if (finding_ && !result.has(finding_->name)) result.findings.push_back(*finding_);
  // On noisy data the free matrices may creep on for ever, so more steps are no cure.
  for (Finding& finding : result.findings) {
    if (finding.name != "unconverged" && finding.name != "misfit") continue;
    finding.advice = {fmt::format("Fit with {} and the default optimizer.",
                                  option_text("model", defaults::model))};
  }
  result.notes.push_back(fmt::format(
      "The free matrices of this model bend to fit noise, so its residuals and χ² are too small, "
      "and its Hamiltonian is less precise than the data allow. For the best one, pass this result "
      "to {} with {}.",
      option_text("model", defaults::model), option_text("init")));
}

}  // namespace takens
