#include "forward/formulas/actions.hpp"

#include <algorithm>

#include "takens/sparse.hpp"

namespace takens {
namespace {

/// A weight for each step: those of the rows that take it.
std::vector<double> weights_of_steps(const PulseProgram& program,
                                     const std::vector<double>& of_rows) {
  // The weights of a step that two rows share with opposite signs cancel to this share of one.
  constexpr double rounding = 1e-12;
  std::vector<double> weights(program.steps.size());
  for (std::size_t row = 0; row < of_rows.size(); ++row) {
    for (std::size_t k = program.ends[row]; k != PulseProgram::no_step;
         k = program.steps[k].previous) {
      weights[k] += of_rows[row];
      if (std::abs(weights[k]) < rounding * std::abs(of_rows[row])) weights[k] = 0;
    }
  }
  return weights;
}

/// 1 for a few steps that stand for all, and 0 for the others.
std::vector<double> sample_of_steps(const PulseProgram& program) {
  constexpr std::size_t most_steps = 24;
  std::vector<std::size_t> distinct;
  std::vector<bool> is_seen(program.drives.size());
  for (std::size_t k = program.steps.size(); k-- > 0;) {
    const PulseProgram::Step& step = program.steps[k];
    if (step.gate || !is_seen[step.drive]) distinct.push_back(k);
    if (!step.gate) is_seen[step.drive] = true;
  }
  std::vector<double> weights(program.steps.size());
  const std::size_t count = std::min(most_steps, distinct.size());
  for (std::size_t k = 0; k < count; ++k) weights[distinct[k * distinct.size() / count]] = 1;
  return weights;
}

}  // namespace

bool is_strength(const Unknown& unknown) {
  return unknown.unit == Estimate::Unit::frequency || unknown.unit == Estimate::Unit::internal;
}

std::vector<Entry> chained(const std::vector<Entry>& outer, const std::vector<Entry>& inner) {
  std::vector<Entry> product;
  product.reserve(outer.size());
  for (const Entry& left : outer) {
    for (const Entry& right : std::ranges::equal_range(inner, left.column, {}, &Entry::row))
      product.push_back({left.row, right.column, left.value * right.value});
  }
  return product;
}

Actions::Actions(const Model& model, const Formulas& formulas, std::span<const Timing> rows,
                 std::vector<double> weights)
    : model_(model),
      formulas_(formulas),
      plan_(formulas, rows),
      weights_(std::move(weights)),
      strings_(model.terms()) {
  for (const PauliString& gate : formulas.gates) {
    gate_places_.push_back(std::ranges::find(strings_, gate) - strings_.begin());
    if (gate_places_.back() == strings_.size()) strings_.push_back(gate);
  }
}

std::vector<double> Actions::at(std::span<const double> unknowns,
                                std::vector<Entry>* derivatives) const {
  using Derivatives = ProgramPlan::Derivatives;
  const PulseProgram program =
      plan_.at(unknowns, derivatives != nullptr ? Derivatives::unknowns : Derivatives::none);
  const bool is_sum = !weights_.empty();
  const std::vector<double> weights =
      is_sum ? weights_of_steps(program, weights_) : sample_of_steps(program);
  std::vector<double> values(is_sum ? strings_.size() : 0);
  std::map<std::pair<std::size_t, std::size_t>, double> slopes;
  const auto next_block = [&] {
    if (!is_sum) values.resize(values.size() + strings_.size());
    return values.size() - strings_.size();
  };
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const PulseProgram::Step& step = program.steps[k];
    if (weights[k] == 0) continue;
    if (step.gate) {
      const std::size_t row = next_block() + gate_places_[*step.gate];
      values[row] += weights[k] * step.length / 2;
      for (const Entry& entry : step.length_derivatives)
        slopes[{row, entry.column}] += weights[k] * entry.value / 2;
      continue;
    }
    const auto add = [&](double share, std::span<const double> parameters,
                         const std::vector<Entry>& by_unknown) {
      const std::size_t first = next_block();
      const double factor = weights[k] * step.length * share;
      const std::vector<double> coefficients = model_.coefficients(parameters);
      for (std::size_t term = 0; term < coefficients.size(); ++term)
        values.at(first + term) += factor * coefficients[term];
      if (by_unknown.empty()) return;
      for (const Entry& entry : chained(model_.coefficient_derivatives(parameters), by_unknown))
        slopes[{first + entry.row, entry.column}] += factor * entry.value;
    };
    sample_drive(program.drives[step.drive], formulas_.parameters.size(), add);
  }
  for (const auto& [place, slope] : slopes)
    derivatives->push_back({place.first, place.second, slope});
  return values;
}

std::vector<double> Actions::nearest(std::span<const double> target, std::vector<double> start,
                                     std::span<const Unknown> unknowns,
                                     bool (*moves)(const Unknown&)) const {
  // Gauss-Newton steps, of which a linear map needs two: the ridge leaves a little of the first.
  constexpr int most_steps = 12;
  constexpr double ridge_share = 1e-9;
  constexpr double least_gain = 1e-6;
  const arma::vec wanted(target.data(), target.size());
  std::vector<double> best = start;
  double best_gap = arma::datum::inf;
  for (int count = 0; count < most_steps; ++count) {
    std::vector<Entry> entries;
    const arma::vec values(at(start, &entries));
    if (values.n_elem != wanted.n_elem ||
        !(arma::norm(wanted - values) < (1 - least_gain) * best_gap))
      break;
    best_gap = arma::norm(wanted - values);
    best = start;
    if (best_gap <= arma::datum::eps * arma::norm(wanted)) break;
    std::erase_if(entries, [&](const Entry& entry) { return !moves(unknowns[entry.column]); });
    arma::mat gram(start.size(), start.size());
    arma::vec pull(start.size());
    for (Entry& entry : entries) entry.value *= unknowns[entry.column].scale;
    for (const Entry& a : entries) {
      pull[a.column] += a.value * (wanted[a.row] - values[a.row]);
      for (const Entry& b : std::ranges::equal_range(entries, a.row, {}, &Entry::row))
        gram(a.column, b.column) += a.value * b.value;
    }
    if (entries.empty() || !gram.is_finite() || gram.diag().max() == 0) break;
    const arma::mat step =
        solve_positive(gram, arma::ones(pull.n_elem) * (ridge_share * gram.diag().max()), pull);
    for (std::size_t k = 0; k < step.n_elem; ++k) start[k] += unknowns[k].scale * step[k];
  }
  return best;
}

}  // namespace takens
