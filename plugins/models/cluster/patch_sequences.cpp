#include "patch_sequences.hpp"

#include <algorithm>
#include <set>

#include "takens/notation.hpp"
#include "takens/term_model.hpp"

namespace takens::cluster {
namespace {

/// Each of the patch's terms has a parameter of its own.
std::unique_ptr<Model> free_terms_of(const Patch& patch) {
  auto model = std::make_unique<TermModel>(patch.experiment().qubits);
  for (const PauliString& term : patch.terms()) model->add(sparse_label(term), term);
  return model;
}

}  // namespace

const DrivenCoefficients::Moment& DrivenCoefficients::at(std::size_t drive, double s) const {
  const std::scoped_lock lock(mutex_);
  const auto [place, is_new] = moments_.try_emplace({drive, s});
  Moment& moment = place->second;
  if (!is_new) return moment;
  std::vector<double> parameters(model_.parameters().size());
  std::vector<Entry> by_column;
  program_.drives[drive].at(s, parameters, by_column);
  std::ranges::stable_sort(by_column, {}, &Entry::row);
  moment = {model_.coefficients(parameters), Slopes(model_.terms().size())};
  if (by_column.empty()) return moment;
  for (const Entry& outer : model_.coefficient_derivatives(parameters)) {
    for (const Entry& inner : std::ranges::equal_range(by_column, outer.column, {}, &Entry::row))
      moment.slopes.at(outer.row).push_back({outer.row, inner.column, outer.value * inner.value});
  }
  return moment;
}

PatchSequences::PatchSequences(const Patch& patch, const std::vector<PauliString>& gates)
    : patch_(patch), model_(free_terms_of(patch)), plain_(model_->prepare(patch.experiment())) {
  std::vector<PauliString> own_gates;
  for (const PauliString& gate : gates) {
    // A gate that misses the cluster becomes any gate, by no angle.
    const bool misses = patch.inside(gate).weight() == 0;
    own_gates.push_back(misses ? PauliString("X", std::vector<std::size_t>{0})
                               : patch.inside(gate));
    gate_fields_.push_back(misses ? 0 : patch.mean_field(gate));
  }
  predictor_ = plain_->find<Sequencing>()->with_gates(own_gates);
}

std::vector<std::size_t> PatchSequences::columns_of(const DrivenCoefficients& whole) const {
  // A drive lists the same derivatives at every moment, whatever their values.
  std::set<std::size_t> columns;
  for (const PulseProgram::Step& step : whole.program().steps) {
    for (const Entry& entry : step.length_derivatives) columns.insert(entry.column);
    if (step.gate) continue;
    const Slopes& slopes = whole.at(step.drive, 1).slopes;
    for (const Entry& link : patch_.links()) {
      for (const Entry& slope : slopes[link.column]) columns.insert(slope.column);
    }
  }
  return {columns.begin(), columns.end()};
}

PulseProgram PatchSequences::own_program(const DrivenCoefficients& whole,
                                         const std::vector<std::size_t>& columns) const {
  const auto place_of = [&columns](std::size_t column) -> std::size_t {
    return std::ranges::lower_bound(columns, column) - columns.begin();
  };
  PulseProgram own{.columns = columns.size(), .steps = whole.program().steps};
  for (PulseProgram::Step& step : own.steps) {
    const double field = step.gate ? gate_fields_[*step.gate] : 1;
    step.length *= field;
    for (Entry& entry : step.length_derivatives)
      entry = {0, place_of(entry.column), field * entry.value};
  }
  for (std::size_t drive = 0; drive < whole.program().drives.size(); ++drive) {
    const auto at = [this, &whole, &columns, place_of, drive](double s, std::span<double> values,
                                                              std::vector<Entry>& derivatives) {
      const DrivenCoefficients::Moment& moment = whole.at(drive, s);
      std::ranges::fill(values, 0.0);
      for (const Entry& link : patch_.links()) {
        values[link.row] += link.value * moment.values[link.column];
        for (const Entry& slope : moment.slopes[link.column]) {
          if (std::ranges::binary_search(columns, slope.column))
            derivatives.push_back({link.row, place_of(slope.column), link.value * slope.value});
        }
      }
    };
    own.drives.push_back({whole.program().drives[drive].shape, at});
  }
  for (const Probe& probe : patch_.experiment().runs[0].probes)
    own.ends.push_back(whole.program().ends.at(static_cast<std::size_t>(probe.time)));
  return own;
}

std::vector<double> PatchSequences::predict(const DrivenCoefficients& whole) const {
  const std::vector<std::size_t> columns = columns_of(whole);
  const std::size_t rows = patch_.rows();
  const std::size_t width = whole.program().columns;
  std::vector<double> result(rows * (1 + width));
  std::vector<double> derivatives(rows * columns.size());
  predictor_->predict(own_program(whole, columns), std::span(result).first(rows), derivatives);
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t k = 0; k < columns.size(); ++k)
      result[rows + row * width + columns[k]] = derivatives[row * columns.size() + k];
  }
  return result;
}

double PatchSequences::seconds(const DrivenCoefficients& whole) const {
  return predictor_->seconds(own_program(whole, columns_of(whole)));
}

}  // namespace takens::cluster
