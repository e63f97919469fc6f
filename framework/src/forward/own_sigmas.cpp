#include "forward/own_sigmas.hpp"

#include <armadillo>
#include <map>
#include <optional>

namespace takens {
namespace {

/// Fewer rows may follow the formula by chance.
constexpr std::size_t fewest_rows = 6;

/// The rows of one observable that have a sigma.
struct Sigmas {
  arma::vec values;
  arma::vec variances;
  arma::uvec states;

  /// The shots that would give each its variance, if its values were the ends of the range.
  arma::vec shots_in(const Range& range) const {
    return (range.upper - values) % (values - range.lower) / variances;
  }

  /// The rms of the logarithms about the mean of each state, which may have shots of its own.
  double scatter_of(const arma::vec& numbers) const {
    arma::vec logarithms = arma::log(numbers);
    for (const arma::uword state : arma::uvec(arma::unique(states))) {
      const arma::uvec rows = arma::find(states == state);
      logarithms(rows) -= arma::mean(logarithms(rows));
    }
    return std::sqrt(arma::mean(arma::square(logarithms)));
  }

  /// Whether the shots are far steadier than the sigmas, which vary by more than rounding.
  bool follow_values(const Range& range) const {
    constexpr double least_scatter = 0.02;
    constexpr double largest_share = 0.25;
    const arma::vec shots = shots_in(range);
    if (!(shots.min() >= 1)) return false;
    const double scatter = scatter_of(variances);
    return scatter > least_scatter && scatter_of(shots) < largest_share * scatter;
  }

  /// A correction for readout error stretches the values and their range alike. The variances then
  /// lie on a parabola that vanishes at the new ends.
  std::optional<Range> stretched_range(const Range& plain) const {
    // Three numbers are fitted, so the rows must show this many different values.
    constexpr std::size_t fewest_values = 5;
    if (arma::unique(values).eval().n_elem < fewest_values) return std::nullopt;
    arma::mat powers = arma::join_rows(arma::square(values), values, arma::ones(values.n_elem));
    powers.each_col() /= variances;
    arma::vec parabola;
    if (!arma::solve(parabola, powers, arma::ones(values.n_elem), arma::solve_opts::no_approx))
      return std::nullopt;
    const double middle = -parabola[1] / (2 * parabola[0]);
    const double half = std::sqrt(middle * middle - parabola[2] / parabola[0]);
    // The fitted ends are a little off, but must hold every value that a model can predict. No
    // usable detector stretches them to three times their distance.
    constexpr double slack = 0.01;
    constexpr double largest_stretch = 3;
    const double width = plain.upper - plain.lower;
    const bool is_plausible = parabola[0] < 0 && middle - half < plain.lower + slack * width &&
                              middle + half > plain.upper - slack * width &&
                              2 * half < largest_stretch * width;
    if (!is_plausible) return std::nullopt;
    return Range{std::min(middle - half, plain.lower), std::max(middle + half, plain.upper)};
  }

  /// The range of the shots that the sigmas come from, if they come from the values' own.
  std::optional<Range> range_behind(const Range& plain) const {
    // A small stretch leaves the plain range nearly right, yet it matters at the ends. It is taken
    // if it steadies the shots by this factor, beyond what the rounding of three digits explains.
    constexpr double least_gain = 2;
    constexpr double rounding_scatter = 0.004;
    const std::optional<Range> stretched = stretched_range(plain);
    const bool may_be_stretched = stretched && follow_values(*stretched);
    if (!follow_values(plain)) return may_be_stretched ? stretched : std::nullopt;
    const bool is_stretched =
        may_be_stretched &&
        scatter_of(shots_in(plain)) >
            std::max(least_gain * scatter_of(shots_in(*stretched)), rounding_scatter);
    return is_stretched ? stretched : plain;
  }
};

std::size_t recount(const std::vector<Item*>& items, const std::vector<double>& values) {
  std::vector<Item*> stated;
  std::ranges::copy_if(items, std::back_inserter(stated),
                       [](Item* item) { return item->sigma > 0; });
  if (stated.size() < fewest_rows) return 0;
  Sigmas rows{arma::vec(stated.size()), arma::vec(stated.size()), arma::uvec(stated.size())};
  for (std::size_t k = 0; k < stated.size(); ++k) {
    rows.values[k] = values[stated[k]->first];
    rows.variances[k] = stated[k]->sigma * stated[k]->sigma;
    rows.states[k] = stated[k]->state;
  }
  const std::optional<Range> range = rows.range_behind(items[0]->range);
  if (!range) return 0;
  const arma::vec shots = rows.shots_in(*range);
  const double usual_shots = arma::median(shots);
  std::size_t count = 0;
  std::size_t next = 0;
  for (Item* item : items) {
    // Where all shots agree, the sigma is 0 and says nothing of their number.
    const double value = values[item->first];
    const double half_a_shot = (range->upper - range->lower) / usual_shots / 2;
    const bool is_at_end =
        std::min(std::abs(value - range->lower), std::abs(value - range->upper)) < half_a_shot;
    if (item->sigma == 0 && (item->shots > 0 || !is_at_end)) continue;
    item->shots = item->sigma > 0 ? shots[next++] : usual_shots;
    item->sigma = 0;
    item->range = {std::min(range->lower, value), std::max(range->upper, value)};
    ++count;
  }
  return count;
}

}  // namespace

std::size_t recount_own_sigmas(Observations& observations) {
  if (std::ranges::none_of(observations.items, [](const Item& item) { return item.sigma > 0; }))
    return 0;
  std::map<std::size_t, std::vector<Item*>> by_observable;
  for (Item& item : observations.items) {
    if (!item.is_outcomes && item.range.two_valued)
      by_observable[item.measurement].push_back(&item);
  }
  std::size_t count = 0;
  for (const auto& [observable, items] : by_observable)
    count += recount(items, observations.values);
  return count;
}

}  // namespace takens
