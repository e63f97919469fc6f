#include "diagnosis/outliers.hpp"

#include <fmt/format.h>

#include "defaults.hpp"
#include "diagnosis/remedies.hpp"
#include "forward/formulas/rows.hpp"
#include "problem/gram.hpp"
#include "problem/residuals.hpp"
#include "takens/noise.hpp"

namespace takens {
namespace {

/// Among fewer rows there is no telling what is usual.
constexpr std::size_t fewest_rows = 12;
/// If more than this share stand out, the model is at fault and not the rows.
constexpr double largest_share = 0.15;

/// (data - fit) in standard errors, or as it is if the data state no noise. For counts it is the
/// root of the deviance, which is far nearer to normal where they are few.
double pull_of(const Observation& data, double value, double predicted, bool states_noise) {
  if (!states_noise) return value - predicted;
  if (!is_counted(data)) return (value - predicted) / std::sqrt(variance(data, value));
  const double width = data.range.upper - data.range.lower;
  const double f = std::clamp((value - data.range.lower) / width, 0.0, 1.0);
  const double p = std::clamp((predicted - data.range.lower) / width, 0.0, 1.0);
  const double deviance = data.shots * (count_deviance(f, p) + count_deviance(1 - f, 1 - p));
  return std::copysign(std::sqrt(deviance), f - p);
}

/// For each item, the pull of its worst value; of two outcomes, that of the first.
struct Pulls {
  Pulls(const Forward& forward, const std::vector<double>& predicted)
      : values(forward.observations().items.size()) {
    const Observations& observations = forward.observations();
    const std::vector<double> noise = relative_noise(forward, predicted);
    // Shot noise vanishes at the ends of the range, so values this near one don't set the scale.
    constexpr double edge_share = 0.01;
    // The upper quartile of the size of a standard normal.
    constexpr double normal_quartile = 1.15;
    std::vector<double> sizes;
    for (std::size_t index = 0; index < values.n_elem; ++index) {
      const Item& item = observations.items[index];
      for (std::size_t i = item.first; i < item.first + (item.count == 2 ? 1 : item.count); ++i) {
        const double value = observations.values[i];
        const double pull = pull_of(observations.observation(item), value, predicted[i],
                                    observations.states_noise) /
                            noise[item.measurement];
        if (std::abs(pull) > std::abs(values[index])) values[index] = pull;
        const double margin = edge_share * (item.range.upper - item.range.lower);
        if (observations.states_noise ||
            (value > item.range.lower + margin && value < item.range.upper - margin))
          sizes.push_back(std::abs(pull));
      }
    }
    if (sizes.size() < fewest_rows) return;

    scatter = std::max(upper_quartile(std::move(sizes)) / normal_quartile,
                       observations.states_noise ? 1.0 : 0.0);
  }

  arma::vec values;
  double scatter = arma::datum::inf;  ///< the standard deviation of the usual pulls
};

/// In units of the scatter.
double least_outlying_pull(const Observations& observations) {
  // Normal noise gives no pull this far out but in one data set of so many.
  constexpr double data_sets = 1e4;
  // Noise that isn't stated may be uneven.
  constexpr double factor_for_unknown_noise = 1.4;
  return std::sqrt(2 * std::log(data_sets * static_cast<double>(observations.free_values()))) *
         (observations.states_noise ? 1 : factor_for_unknown_noise);
}

/// The predictions of a robust fit; or, where that is too costly, those of the fit itself.
std::vector<double> robust_predictions(const FitSetup& setup, const LocalAnalysis& analysis,
                                       double scatter) {
  constexpr std::size_t evaluations = 60;
  const FitProblem& problem = setup.problem();
  const Spec loss{defaults::robust_loss};
  if (evaluations * problem.traits().jacobian_seconds > most_remedy_seconds ||
      !setup.factory().registry().has(Kind::loss, loss.name))
    return analysis.linear->predicted;
  FitOptions options = setup.options();
  options.loss = problem.observations().states_noise
                     ? loss.text()
                     : loss.with(defaults::robust_noise_option, fmt::format("{}", scatter)).text();
  FitSetup robust(*problem.observations().data, options, setup.factory().registry(),
                  setup.factory().inputs());
  robust.set_scatter(problem.parts().scatter);
  return problem.forward().predict(span_of(robust.local_fit(analysis.at.x, evaluations).x));
}

bool discounts(const FitProblem& problem, const LocalAnalysis& analysis, const arma::uvec& items) {
  return std::ranges::all_of(items, [&](arma::uword index) {
    const Item& item = problem.observations().items[index];
    const auto first = analysis.uncertainty.is_discounted.begin() + std::ptrdiff_t(item.first);
    return std::count(first, first + std::ptrdiff_t(item.count), true) > 0;
  });
}

std::string place_of(const Outlier& row, const Dataset& data) {
  if (row.file.empty()) return fmt::format("record {}", row.record);
  const std::string of_file = data.files.size() > 1 ? " of " + row.file : "";
  if (row.file.starts_with('<')) {
    return row.line < first_row_line ? "a value" + of_file
                                     : fmt::format("row {}{}", row.line - first_row_line, of_file);
  }
  return of_file.empty() ? fmt::format("line {}", row.line)
                         : fmt::format("{}:{}", row.file, row.line);
}

}  // namespace

Outliers find_outliers(const FitSetup& setup, const LocalAnalysis& analysis) {
  // An outlier may hide by this factor before the robust fit.
  constexpr double hiding_factor = 0.7;
  const FitProblem& problem = setup.problem();
  const Observations& observations = problem.observations();
  const std::vector<double>& predicted = analysis.linear->predicted;
  // The marginals of one row's shots are no rows of their own.
  if (observations.items.size() < fewest_rows || !observations.groups.empty() ||
      (!observations.states_noise && is_rounding(problem.forward(), predicted)))
    return {};
  const double least = least_outlying_pull(observations);
  const Pulls first(problem.forward(), predicted);
  if (!(first.scatter > 0) || arma::abs(first.values).max() < hiding_factor * least * first.scatter)
    return {};
  const Pulls pulls(problem.forward(), robust_predictions(setup, analysis, first.scatter));
  const arma::vec sizes = arma::abs(pulls.values);
  const arma::uword count = arma::accu(sizes > least * pulls.scatter);
  if (count == 0 || !(pulls.scatter > 0) || count > largest_share * sizes.n_elem) return {};
  const arma::uvec worst = arma::uvec(arma::stable_sort_index(sizes, "descend")).head(count);
  Outliers outliers{.are_discounted = discounts(problem, analysis, worst)};
  const Dataset& data = *observations.data;
  for (const arma::uword index : worst) {
    const std::size_t place = observations.items[index].record;
    const Record& record = data.records[place];
    const bool is_in_file = record.line > 0 && record.file < data.files.size();
    outliers.rows.push_back(
        {place, is_in_file ? data.files[record.file] : "", record.line,
         pulls.values[index] / (observations.states_noise ? 1 : pulls.scatter)});
  }
  return outliers;
}

std::string outliers_sentence(const Outliers& outliers, const Dataset& data) {
  constexpr std::size_t most_named = 6;
  std::vector<std::string> places;
  for (const Outlier& row : outliers.rows) {
    if (places.size() == most_named) {
      places.push_back(fmt::format("and {} more", outliers.rows.size() - most_named));
      break;
    }
    const Record& record = data.records[row.record];
    const Condition& condition = data.condition_of(record);
    const std::string setting = in_words(condition, data);
    places.push_back(
        fmt::format("{} ({}{}{:+.0f}σ)", place_of(row, data), setting.empty() ? "" : setting + ", ",
                    condition.is_timed ? fmt::format("time {:.6g}, ", record.time) : "", row.pull));
  }
  const bool is_one = outliers.rows.size() == 1;
  return fmt::format("{} row{} far outside the rest: {}.", outliers.rows.size(),
                     is_one ? " stands" : "s stand", fmt::join(places, ", "));
}

}  // namespace takens
