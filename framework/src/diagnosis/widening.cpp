#include "diagnosis/widening.hpp"

#include <fmt/format.h>

#include <map>

#include "output/lifetimes.hpp"

namespace takens {
namespace {

/// A profile is found only to about this factor, so it leaves a bar alone that is nearly as wide.
constexpr double least_widening = 1.2;

/// Whether the data confine a value that a blind direction moves. They do if the direction is only
/// flat at the minimum, as for a value that is felt as its square. They also do if it hardly moves
/// the value, as for a large term beside a small unknown one.
bool is_confined(double value, const Spread& spread) {
  constexpr double largest_free_share = 0.5;
  constexpr double small_change = 0.02;
  return spread.bar > 0 && (spread.free < largest_free_share * spread.widest ||
                            spread.widest < small_change * std::abs(value));
}

/// Returns whether it widened a bar.
bool correct(double value, const Spread& spread, bool is_open, const Profile& profile,
             std::optional<double>& error) {
  if (is_open) {
    error.reset();
  } else if (!error) {
    if (profile.is_complete() && is_confined(value, spread)) error = spread.bar;
  } else if (spread.bar > least_widening * *error) {
    error = spread.bar;
    return true;
  }
  return false;
}

/// Keeps the directions in step with the parameters that have no error bar.
void update_directions(const std::vector<std::string>& opened, Result& result) {
  const std::size_t combinations = result.rank + result.undetermined.size();
  std::map<std::string, bool> has_error;
  for (const Estimate& parameter : result.parameters)
    has_error[parameter.name] = parameter.error.has_value();
  for (BlindDirection& direction : result.undetermined) {
    std::erase_if(direction, [&](const auto& part) { return has_error[part.first]; });
    double squares = 0;
    for (const auto& part : direction) squares += part.second * part.second;
    for (auto& part : direction) part.second /= std::sqrt(squares);
  }
  std::erase(result.undetermined, BlindDirection{});
  for (const std::string& name : opened) {
    if (result.undetermined.size() < combinations) result.undetermined.push_back({{name, 1}});
  }
  result.rank = combinations - result.undetermined.size();
}

void cover_parameters(const FitProblem& problem, const Profile& profile, Result& result) {
  const std::vector<Spread> spreads = profile.spreads([&](const arma::vec& x) {
    return arma::vec(problem.coordinates().unscaled({x.memptr(), x.n_elem}));
  });
  std::vector<std::string> opened;
  std::vector<std::string> widened;
  for (std::size_t k = 0; k < spreads.size(); ++k) {
    Estimate& parameter = result.parameters[k];
    if (parameter.error && profile.is_open(k)) opened.push_back(parameter.name);
    const double before = parameter.error.value_or(0);
    if (!correct(parameter.value, spreads[k], profile.is_open(k), profile, parameter.error))
      continue;
    widened.push_back(parameter.name);
    if (before > 0 && parameter.error) parameter.widening = *parameter.error / before;
  }
  update_directions(opened, result);
  if (widened.empty()) return;
  result.notes.push_back(fmt::format(
      "The likelihood is far from a Gaussian in {}, so {} widened to cover its profile.",
      fmt::join(widened, ", "),
      widened.size() == 1 ? "that error bar is" : "those error bars are"));
}

void cover_terms(const FitProblem& problem, const Profile& profile, Result& result) {
  const std::vector<Spread> spreads = profile.spreads([&](const arma::vec& point) {
    const PauliSum sum = problem.reported().unscaled_hamiltonian(point);
    arma::vec values(sum.size());
    std::ranges::transform(sum, values.begin(), &PauliTerm::coefficient);
    return values;
  });
  // A term is open if an open coordinate carries it along, unless others make up for that.
  constexpr double least_carried_share = 0.5;
  std::vector<bool> is_open(spreads.size());
  for (const Entry& entry : problem.reported().hamiltonian_derivatives(profile.minimum())) {
    const double carried =
        std::abs(entry.value) * profile.range_of(entry.column) / problem.coordinates().time_unit();
    if (profile.is_open(entry.column) && spreads[entry.row].widest > least_carried_share * carried)
      is_open[entry.row] = true;
  }
  for (std::size_t k = 0; k < spreads.size(); ++k) {
    Coefficient& term = result.hamiltonian[k];
    correct(term.value, spreads[k], is_open[k], profile, term.error);
  }
}

void cover_rates(const FitProblem& problem, const Profile& profile,
                 std::vector<output::TotalRate>& rates) {
  const std::vector<Spread> spreads = profile.spreads([&](const arma::vec& x) {
    arma::vec totals(rates.size());
    for (std::size_t k = 0; k < rates.size(); ++k) {
      for (const auto& [place, weight] : rates[k].parts)
        totals[k] += weight * problem.coordinates().all()[place].value(x[place]);
    }
    return totals;
  });
  for (std::size_t k = 0; k < rates.size(); ++k) {
    output::TotalRate& rate = rates[k];
    const bool is_open = std::ranges::any_of(
        rate.parts, [&](const auto& part) { return profile.is_open(part.first); });
    correct(rate.value, spreads[k], is_open, profile, rate.error);
    rate.is_blind = !rate.error;
  }
}

}  // namespace

void cover_profile(const FitProblem& problem, const Profile& profile, Result& result) {
  std::vector<output::TotalRate> rates = output::total_rates(result);
  if (!profile.is_empty()) {
    cover_rates(problem, profile, rates);
    cover_terms(problem, profile, result);
    cover_parameters(problem, profile, result);
  }
  result.derived.clear();
  std::ranges::transform(rates, std::back_inserter(result.derived), output::lifetime_of);
}

}  // namespace takens
