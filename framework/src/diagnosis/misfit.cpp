#include "diagnosis/misfit.hpp"

#include <fmt/format.h>

#include <ranges>

#include "defaults.hpp"
#include "diagnosis/loss_scales.hpp"
#include "problem/goodness.hpp"
#include "problem/residuals.hpp"
#include "takens/messages.hpp"

namespace takens {
namespace {

/// At a correlation of 1 the error bars would be infinite.
constexpr double largest_counted_correlation = 0.95;
/// A remedy that removes more than this share of the loss is taken to be the cause.
constexpr double decisive_share = 0.5;

/// Advice that names the qubits which fit far worse than most; empty if none do.
std::string place_of_misfit(const FitProblem& problem, const arma::vec& x) {
  // Among fewer qubits, the median says nothing about what is usual.
  constexpr std::size_t fewest_qubits = 5;
  constexpr std::size_t most_named = 6;
  // A qubit is named if its misfit is this many times the median, and this share of the worst.
  constexpr double far_worse = 4;
  constexpr double share_of_worst = 0.05;
  if (problem.qubits() < fewest_qubits) return "";
  const arma::vec misfits = problem.locality().misfits(x);
  const arma::vec measured = misfits(arma::find(misfits > 0));
  if (measured.n_elem < fewest_qubits) return "";
  const double usual = arma::median(measured);
  std::vector<std::size_t> worst;
  for (const arma::uword qubit : arma::uvec(arma::stable_sort_index(misfits, "descend"))) {
    if (misfits[qubit] > std::max(far_worse * usual, share_of_worst * misfits.max()))
      worst.push_back(qubit);
  }
  if (worst.empty()) return "";
  const std::size_t named = std::min(worst.size(), most_named);
  return fmt::format(
      "Look first at qubit{} {}{}: the squared residuals there are up to {:.3g} times those of "
      "most.",
      worst.size() == 1 ? "" : "s", fmt::join(std::span(worst).first(named), ", "),
      named < worst.size() ? fmt::format(" and {} more", worst.size() - named) : "",
      misfits.max() / usual);
}

std::string unstated_noise_message(double rms, const std::string& sign) {
  return fmt::format(
      "The residuals, of rms {:.2g}, are not noise: {}. The error bars come from their size, and "
      "don't cover a bias from what the model lacks.",
      rms, sign);
}

}  // namespace

Misfit::Misfit(const FitSetup& setup, const LocalAnalysis& analysis, Result& result)
    : setup_(setup), analysis_(analysis) {
  if (!result.goodness) {
    is_negligible_ = is_rounding(setup.problem().forward(), analysis.linear->predicted) ||
                     (result.truncation && result.rms_residual <= result.truncation->error);
    if (is_negligible_) return;
  }
  outliers_ = find_outliers(setup, analysis);
  if (result.goodness) {
    test_stated_noise(*result.goodness, result);
  } else {
    test_unstated_noise(result);
  }
}

void Misfit::test_stated_noise(const Goodness& goodness, Result& result) {
  if (goodness.p_value >= misfit_level) return;
  const double ratio = goodness.statistic / static_cast<double>(goodness.dof);
  double statistic = goodness.statistic;
  auto dof = static_cast<double>(goodness.dof);
  for (std::size_t k = 0; outliers_.are_discounted && k < outliers_.rows.size(); ++k) {
    statistic -= std::pow(outliers_.rows[k].pull, 2);
    dof -= 1;
  }
  // The Birge ratio: Birge, Phys. Rev. 40, 207 (1932).
  result.error_scale = std::sqrt(std::max(1.0, statistic / std::max(dof, 1.0)));
  message_ = fmt::format(
      "The model doesn't explain the data within their noise: χ² is {:.3g} times what it should "
      "be. The error bars are widened by {:.3g}{}, which doesn't cover a bias from what the model "
      "lacks.",
      ratio, result.error_scale,
      outliers_.are_discounted ? ", for the rows that are no outliers" : "");
}

void Misfit::test_unstated_noise(Result& result) {
  const Forward& forward = setup_.problem().forward();
  const std::vector<double>& predicted = analysis_.linear->predicted;
  if (const double correlation = serial_correlation(forward, predicted); correlation != 0) {
    // Correlated residuals are worth fewer independent values: by (1 - r) / (1 + r) for a
    // first-order autoregression (Bayley and Hammersley, Suppl. J. R. Stat. Soc. 8, 184 (1946)).
    const double following = std::clamp(correlation, 0.0, largest_counted_correlation);
    result.error_scale = std::sqrt((1 + following) / (1 - following));
    message_ = fmt::format("those near in time have a correlation of {:.2f}", correlation);
  } else if (is_concentrated(forward, predicted)) {
    message_ = "a few values hold nearly all of them";
  } else if (rivals_signal(forward, predicted)) {
    message_ = "they rival the signal (if the data are that noisy, give their sigma or shots)";
    // A motion that the model misses would have shown as a correlation among so many.
    constexpr std::size_t fewest_times_to_look_white = 20;
    is_only_noisy_ = setup_.problem().times().size() >= fewest_times_to_look_white;
  }
  if (!message_.empty()) message_ = unstated_noise_message(result.rms_residual, message_);
}

std::optional<Candidate> Misfit::better_when_cured(const std::vector<Candidate>& rivals) const {
  // Each costs a fit with every cure, and with pairs of them: the cure that helps most may help all
  // rivals alike, and so hide the one that tells them apart.
  constexpr std::size_t most_rivals = 3;
  constexpr double most_jacobian_seconds = 2e-3;
  // In tolerances: a χ² of about 4.
  constexpr double least_lead = 0.3;
  const FitProblem& problem = setup_.problem();
  if (message_.empty() || is_only_noisy_ || rivals.empty() || !setup_.options().advise ||
      problem.traits().jacobian_seconds > most_jacobian_seconds)
    return std::nullopt;
  double lowest = loss_after_cures(setup_, analysis_.at, Cures::one_or_two);
  lowest -= least_lead * equal_loss(problem, lowest);
  std::optional<Candidate> better;
  for (const Candidate& rival : rivals | std::views::take(most_rivals)) {
    // One that no cure helps has no new claim.
    const double loss = loss_after_cures(setup_, rival, Cures::one_or_two);
    if (loss >= std::min(lowest, rival.value)) continue;
    lowest = loss;
    better = rival;
  }
  return better;
}

void Misfit::test_flaws(double search_seconds) {
  // The tests of a fit that looks sound should take less time than its search did. Each still gets
  // enough for a Jacobian with a few more columns, and those of a small system always run.
  constexpr double least_jacobians = 1.5;
  constexpr double share_of_search = 0.1;
  constexpr double least_seconds = 0.1;
  const FitProblem& problem = setup_.problem();
  if (is_negligible_ || (!message_.empty() && !setup_.options().advise)) return;
  const bool has_failed = !message_.empty() && !is_only_noisy_;
  const Significance significance(problem, analysis_.uncertainty.likelihood_unit, has_failed);
  // With no χ² test, these tests are all that can show a flaw, so they get the full time.
  const double seconds =
      problem.observations().states_noise
          ? std::clamp(std::max(share_of_search * search_seconds,
                                least_jacobians * problem.traits().jacobian_seconds),
                       least_seconds, most_remedy_seconds)
          : most_remedy_seconds;
  remedies_ = has_failed ? find_remedies(setup_, analysis_.at, significance)
                         : screen_flaws(setup_, analysis_.at, significance, seconds);
}

bool Misfit::is_cured_to(double loss) const {
  return remedies_ && !remedies_->found.empty() &&
         (1 - remedies_->found[0].share) * analysis_.at.value <= loss;
}

void Misfit::report(Result& result) const {
  const Remedies remedies = remedies_.value_or(Remedies{});
  const bool has_failed = !message_.empty();
  // Rows also stand out where a model rules out what a flaw, such as readout error, makes happen.
  const bool has_outliers = !outliers_.rows.empty() &&
                            (remedies.found.empty() || !has_failed || !remedies.found[0].mends);
  if (!has_failed && !remedies.untested.empty()) {
    result.notes.push_back(fmt::format("The fit is too large to test for these flaws: {}.",
                                       fmt::join(remedies.untested, ", ")));
  }
  if (!has_failed && !has_outliers && remedies.found.empty()) return;

  Finding misfit{"misfit", message_};
  if (!has_failed) {
    const char* sign = has_outliers
                           ? "a few rows are far off"
                           : "a larger model removes far more of them than it would of noise";
    misfit.message = !result.goodness
                         ? unstated_noise_message(result.rms_residual, sign)
                         : fmt::format(
                               "The fit passes the χ² test, but its residuals are not noise: {}. "
                               "The error bars don't cover a bias from what the model lacks.",
                               sign);
  }
  if (result.has("truncation"))
    misfit.advice.emplace_back("First rule out the model's own error: see the finding truncation.");
  if (const auto where = place_of_misfit(setup_.problem(), analysis_.at.x); !where.empty())
    misfit.advice.push_back(where);
  if (has_outliers) {
    result.outliers = outliers_.rows;
    misfit.advice.push_back(outliers_sentence(outliers_, *setup_.problem().observations().data) +
                            (outliers_.are_discounted
                                 ? " The loss gives such rows little weight."
                                 : fmt::format(" Check them and leave them out, or fit with {}.",
                                               option_text("loss", defaults::robust_loss))));
  }
  if (has_failed && !is_only_noisy_ && !setup_.problem().observations().data->controls.empty() &&
      is_lost(setup_.problem(), analysis_.at.x))
    misfit.advice.emplace_back(units_advice);
  for (const Remedy& remedy : remedies.found) misfit.advice.push_back(remedy.advice);
  if (has_failed) std::ranges::copy(remedies.untested_advice, std::back_inserter(misfit.advice));
  const auto is_decisive = [](const Remedy& one) {
    return one.mends || one.share > decisive_share;
  };
  if (has_failed && remedies_ && !has_outliers &&
      std::ranges::none_of(remedies.found, is_decisive)) {
    misfit.advice.push_back(fmt::format(
        "Look at the residuals with {}, for drift, noise that is understated, the edges of a "
        "pulse, or a qubit that the model lacks. A longer search, {}, rules out a false minimum.",
        option_text_or("report", "to_html()"), option_text("optimizer", defaults::longer_search)));
  }
  result.findings.push_back(std::move(misfit));
}

}  // namespace takens
