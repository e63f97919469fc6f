#include "patch.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "../master/master_evolution.hpp"

namespace takens::cluster {

Patch::Patch(Region region, const State& state, bool shifts_time)
    : sites_(std::move(region.sites)), is_open_(region.is_open), whole_state_(state) {
  std::vector<Spinor> spinors;
  for (const std::size_t site : sites_) spinors.push_back(state.sites()[site]);
  experiment_ = {sites_.size(), {}, {{State::from_sites(spinors, {}), {}}}, shifts_time};
}

PauliString Patch::inside(const PauliString& string) const {
  std::vector<Factor> factors;
  for (const auto [qubit, axis] : string.factors()) {
    const auto place = std::ranges::lower_bound(sites_, qubit);
    if (place == sites_.end() || *place != qubit) continue;
    factors.push_back({static_cast<std::size_t>(place - sites_.begin()), axis});
  }
  return PauliString(std::move(factors));
}

double Patch::mean_field(const PauliString& string) const {
  double field = 1;
  for (const auto [qubit, axis] : string.factors()) {
    if (std::ranges::binary_search(sites_, qubit)) continue;
    field *= bloch_vector(whole_state_.sites()[qubit])[static_cast<std::size_t>(axis)];
  }
  return field;
}

std::size_t Patch::measure(double time, const PauliString& string) {
  auto& known = experiment_.measurements;
  auto measurement = Measurement::expectation({{inside(string), 1}});
  const auto index =
      static_cast<std::size_t>(std::ranges::find(known, measurement) - known.begin());
  if (index == known.size()) known.push_back(std::move(measurement));
  experiment_.runs[0].probes.push_back({time, index});
  return rows() - 1;
}

void Patch::add_jump(const Dissipation::Jump& jump, std::size_t term) {
  links_.push_back({parts(), term, 1});
  std::map<PauliString, Complex> own;
  for (const auto& [string, coefficient] : jump)
    own[inside(string)] += mean_field(string) * coefficient;
  jumps_.emplace_back(own.begin(), own.end());
}

void Patch::prepare(const Graph& graph, const std::vector<PauliString>& terms) {
  std::map<PauliString, std::size_t> indices;
  for (const std::size_t term : graph.terms_on(sites_)) {
    if (term >= terms.size()) {
      if (is_open_) add_jump(graph.jumps()[term - terms.size()], term);
      continue;
    }
    const double field = mean_field(terms[term]);
    // A mean field below this is a zero with rounding error, and its term would only cost time.
    constexpr double negligible_field = 1e-15;
    if (std::abs(field) < negligible_field) continue;
    const auto [place, fresh] = indices.try_emplace(inside(terms[term]), terms_.size());
    if (fresh) terms_.push_back(place->first);
    links_.push_back({place->second, term, field});
  }
  if (is_open_) {
    evolution_ = std::make_unique<lindblad::MasterEvolution>(
        lindblad::Equation(sites_.size(), terms_, jumps_), experiment_);
    return;
  }
  // A truncated cluster is of use only at short times, where diagonalising a large one never pays.
  constexpr std::size_t most_diagonalised = 4;
  const bool may_diagonalise = sites_.size() <= most_diagonalised || graph.is_isolated(sites_);
  evolution_ = Evolution::exact(
      terms_, experiment_,
      may_diagonalise ? Evolution::Method::automatic : Evolution::Method::chebyshev);
}

std::vector<double> Patch::coefficients(const Evolution::At& at) const {
  std::vector<double> own(parts());
  for (const Entry& link : links_) own[link.row] += link.value * at.coefficients[link.column];
  return own;
}

std::vector<double> Patch::predict(const Evolution::At& at) const {
  std::vector<double> values(rows());
  evolution_->predict({coefficients(at), at.time_offset}, values);
  return values;
}

std::vector<double> Patch::time_derivative(const Evolution::At& at) const {
  std::vector<double> rates(rows());
  evolution_->time_derivative({coefficients(at), at.time_offset}, rates);
  return rates;
}

std::vector<double> Patch::differentiate(const Evolution::At& at, const Slopes& slopes,
                                         const std::vector<std::size_t>& columns) const {
  // Each direction costs an evolution. They are the parameters or the terms, whichever are fewer:
  // several outer bonds often feed the mean field on one site.
  std::map<std::size_t, std::map<std::size_t, double>> by_term;
  std::map<std::size_t, std::map<std::size_t, double>> by_column;
  for (const Entry& link : links_) {
    for (const Entry& slope : slopes[link.column]) {
      const std::size_t column = std::ranges::lower_bound(columns, slope.column) - columns.begin();
      by_term[link.row][column] += link.value * slope.value;
      by_column[column][link.row] += link.value * slope.value;
    }
  }
  std::vector<Direction> along;
  std::vector<Entry> shares;  // of the direction `row` in the derivative by `column`
  if (by_term.size() < by_column.size()) {
    for (const auto& [term, weights] : by_term) {
      for (const auto& [column, weight] : weights) shares.push_back({along.size(), column, weight});
      along.push_back({{{term, 1}}});
    }
  } else {
    for (const auto& [column, weights] : by_column) {
      shares.push_back({along.size(), column, 1});
      Direction& direction = along.emplace_back();
      for (const auto& [term, weight] : weights) direction.components.push_back({term, weight});
    }
  }

  std::vector<double> result(rows() * (1 + columns.size()));
  std::vector<double> derivatives(rows() * along.size());
  evolution_->differentiate({coefficients(at), at.time_offset}, along,
                            std::span(result).first(rows()), derivatives);
  for (std::size_t row = 0; row < rows(); ++row) {
    for (const Entry& share : shares) {
      result[rows() + row * columns.size() + share.column] +=
          share.value * derivatives[row * along.size() + share.row];
    }
  }
  return result;
}

std::vector<double> Patch::own_gradient(const Evolution::At& at,
                                        std::span<const double> weights) const {
  const Weigh weigh = [&](std::size_t, std::span<const double>, std::span<double> out) {
    std::ranges::copy(weights, out.begin());
  };
  std::vector<double> values(rows());
  std::vector<double> gradient(parts());
  evolution_->gradient({coefficients(at), at.time_offset}, weigh, values, gradient);
  return gradient;
}

void Patch::add_gradient(std::span<const double> own, std::span<double> by_coefficient) const {
  for (const Entry& link : links_) by_coefficient[link.column] += link.value * own[link.row];
}

Cost Patch::cost(std::size_t parameters) const {
  return evolution_->cost(std::min(parameters, parts()));
}

}  // namespace takens::cluster
