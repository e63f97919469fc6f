#include "diagnosis/limits_met.hpp"

#include <fmt/core.h>

#include "forward/formulas/expression_model.hpp"
#include "takens/messages.hpp"

namespace takens {
namespace {

/// What holds a value back is the first suspect of a misfit, and otherwise worth a note.
void suspect(const std::string& cure, const std::string& text, Result& result) {
  const auto misfit = std::ranges::find(result.findings, "misfit", &Finding::name);
  if (misfit == result.findings.end()) {
    result.notes.push_back(text);
  } else {
    misfit->advice.insert(misfit->advice.begin(), cure + ": " + text);
  }
}

void mention_active_bounds(const FitSetup& setup, Result& result) {
  constexpr double rounding = 1e-12;
  const Limits limits(setup.options().constraints);
  std::vector<std::string> names;
  for (const Estimate& own : result.parameters) {
    const io::Bound* bound = limits.bound_on(own.name);
    const auto is_at = [&](double end) {
      return std::abs(own.value - end) <= rounding * std::abs(own.value);
    };
    if (bound != nullptr && (is_at(bound->lower) || is_at(bound->upper))) names.push_back(own.name);
  }
  if (names.empty()) return;
  suspect("Widen the range",
          fmt::format("{} holds {} at an end of its range; the data may prefer a value beyond.",
                      option_text("bound"), listed_names(names)),
          result);
}

void mention_strained_priors(const Coordinates& coordinates, const arma::vec& x, Result& result) {
  // By chance, a value ends so far from its prior in under 0.3% of fits.
  constexpr double strained_sigmas = 3;
  for (arma::uword k = 0; k < x.n_elem; ++k) {
    const Coordinate& own = coordinates.all()[k];
    const double pull = own.prior ? std::abs((x[k] - own.prior->mean) / own.prior->sigma) : 0;
    if (pull <= strained_sigmas) continue;
    suspect("Check the prior",
            fmt::format("{} is {:.3g} standard deviations from its {}, so the data disagree with "
                        "that.",
                        own.name, pull, option_text("prior")),
            result);
  }
}

/// A fitted duration may fall below 0 in the shortest rows, as with any offset of the times. If it
/// does in all, the sequence is not what was run.
void refuse_backward_steps(const FitProblem& problem, const arma::vec& x, Result& result) {
  const ExpressionModel* model = ExpressionModel::of(problem.model());
  if (model == nullptr) return;
  const Dataset& data = *problem.observations().data;
  for (const auto& [line, longest] : longest_fitted_steps(
           model->formulas(), data, problem.coordinates().parameters(span_of(x)))) {
    if (longest >= 0) continue;
    if (!result.has("misfit"))
      result.findings.push_back({"misfit", "The answer has a step that runs backwards in time."});
    suspect("Correct the sequence",
            fmt::format("the step at {}:{} has a negative duration in every row, {:.6g} at most. "
                        "The time of a row is called `time`, and any other new name is fitted; {} "
                        "keeps one in range.",
                        data.sequences.file, line, longest, option_text("bound")),
            result);
  }
}

}  // namespace

void mention_limits(const FitSetup& setup, const arma::vec& x, Result& result) {
  refuse_backward_steps(setup.problem(), x, result);
  mention_active_bounds(setup, result);
  mention_strained_priors(setup.problem().coordinates(), x, result);
}

}  // namespace takens
