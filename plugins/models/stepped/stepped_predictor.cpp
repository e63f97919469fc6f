#include "stepped_predictor.hpp"

#include <bit>
#include <numeric>

namespace takens {
namespace {

/// The values of a measurement are offsets + weights · (Bloch vector).
struct AffineMap {
  arma::vec offsets;
  arma::mat weights;
};

AffineMap affine_map_of(const Measurement& measurement, const BlochPicture& picture) {
  const std::vector<PauliSum> sums = measurement.as_sums();
  AffineMap measurement_map{arma::vec(sums.size()), arma::mat(sums.size(), picture.size())};
  for (std::size_t k = 0; k < sums.size(); ++k) {
    for (const auto& [string, coefficient] : sums[k]) {
      (string.is_identity() ? measurement_map.offsets(k)
                            : measurement_map.weights(k, picture.index(string))) += coefficient;
    }
  }
  return measurement_map;
}

/// The measurements taken from one state at one time.
struct SampleTime {
  arma::vec initial;
  std::size_t steps = 0;
  /// The q of the free matrix Uq that makes these steps; 0 if powers of U0 make them.
  std::size_t matrix = 0;
  std::size_t first_row = 0;
  AffineMap measurement_map;
};

class SteppedPredictor final : public Predictor {
 public:
  SteppedPredictor(const SteppedModel& model, const Experiment& experiment)
      : Predictor(model, experiment), model_(model) {
    std::vector<AffineMap> maps;
    maps.reserve(experiment.measurements.size());
    for (const auto& measurement : experiment.measurements) {
      maps.push_back(affine_map_of(measurement, model.picture()));
    }
    std::size_t row = 0;
    for (const Run& run : experiment.runs) {
      const std::size_t first_sample = samples_.size();
      for (const Probe& probe : run.probes) {
        const std::size_t steps = model.steps_in(probe.time);
        if (samples_.size() == first_sample || samples_.back().steps != steps) {
          add_sample(run.state, steps, row);
        }
        const AffineMap& added = maps[probe.measurement];
        AffineMap& measurement_map = samples_.back().measurement_map;
        measurement_map.offsets = arma::join_cols(measurement_map.offsets, added.offsets);
        measurement_map.weights = arma::join_cols(measurement_map.weights, added.weights);
        row += added.offsets.n_elem;
      }
    }
    if (model.is_relaxed()) sparsity_ = sparsity();
  }

  void predict(const Point& point, std::span<double> values) const override {
    evaluate(point, values, nullptr);
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    const std::size_t columns = point.parameters.size();
    Jacobian jacobian = sparsity_ ? Jacobian(sparsity_, columns) : Jacobian(values.size(), columns);
    evaluate(point, values, &jacobian);
    return jacobian;
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    // The exact form has only 15 parameters, and powers of U0 to differentiate.
    if (!model_.is_relaxed()) return Predictor::gradient(point, weigh, values, gradient);
    predict(point, values);
    arma::vec weights(values.size());
    const auto starts = experiment().run_starts();
    for (std::size_t run = 0; run + 1 < starts.size(); ++run) {
      const std::size_t count = starts[run + 1] - starts[run];
      weigh(run, values.subspan(starts[run], count), {weights.memptr() + starts[run], count});
    }
    std::ranges::fill(gradient, 0.0);
    for (const SampleTime& sample : samples_) {
      if (sample.steps == 0) continue;
      const arma::mat& map = sample.measurement_map.weights;
      const arma::vec by_state =
          map.t() * weights.subvec(sample.first_row, arma::size(map.n_rows, 1));
      model_.add_gradient(point.parameters, sample.matrix, by_state * sample.initial.t(), gradient);
    }
  }

  Cost cost() const override {
    const std::size_t side = model_.picture().size();
    const std::size_t gates = model_.gates().size();
    const double predict = 2e-6 * static_cast<double>(side + samples_.size());
    return {predict, predict * (1 + static_cast<double>(gates) / 4),
            model_.is_relaxed() ? side * side : gates};
  }

 private:
  void add_sample(const State& state, std::size_t steps, std::size_t first_row) {
    const std::size_t bits = std::bit_width(steps);
    const bool is_free = model_.is_relaxed() && steps > 1;
    samples_.push_back(
        {model_.picture().vector_of(state), steps, is_free ? bits - 1 : 0, first_row});
    if (!is_free) squares_ = std::max(squares_, bits);
  }

  /// A row depends on one matrix alone; pattern q lists the parameters of Uq.
  std::shared_ptr<const Sparsity> sparsity() const {
    auto sparsity = std::make_shared<Sparsity>();
    for (const SampleTime& sample : samples_) {
      for (std::size_t q = sparsity->patterns.size(); q <= sample.matrix; ++q) {
        const std::size_t first = q == 0 ? 0 : model_.matrix_start(q);
        auto& pattern = sparsity->patterns.emplace_back(model_.matrix_start(q + 1) - first);
        std::iota(pattern.begin(), pattern.end(), first);
      }
      sparsity->pattern_of_row.resize(sample.first_row + sample.measurement_map.offsets.n_elem,
                                      sample.matrix);
    }
    return sparsity;
  }

  void evaluate(const Point& point, std::span<double> values, Jacobian* jacobian) const {
    std::vector<MatrixWithDerivatives> squares{
        model_.gates().at(point.parameters, jacobian != nullptr)};
    while (squares.size() < squares_) squares.push_back(squares.back().squared());
    for (const SampleTime& sample : samples_) {
      arma::vec state = sample.initial;
      arma::mat tangents;  // the derivatives of the state by the parameters of its pattern
      if (sample.matrix == 0) {
        advance(squares, sample.steps, state, tangents);
      } else {
        state = model_.free_matrix(point.parameters, sample.matrix) * state;
      }
      const arma::vec predicted =
          sample.measurement_map.offsets + sample.measurement_map.weights * state;
      std::ranges::copy(predicted, values.begin() + sample.first_row);
      if (jacobian == nullptr) continue;
      for (std::size_t k = 0; k < predicted.n_elem; ++k) {
        const arma::mat weights = sample.measurement_map.weights.row(k);
        const arma::mat row = sample.matrix == 0 ? arma::mat(weights * tangents)
                                                 : arma::mat(sample.initial * weights);
        std::ranges::copy(row, jacobian->row(sample.first_row + k).begin());
      }
    }
  }

  /// Applies U0^steps: squares[j] for each bit j that is set.
  static void advance(const std::vector<MatrixWithDerivatives>& squares, std::size_t steps,
                      arma::vec& state, arma::mat& tangents) {
    tangents.zeros(state.n_elem, squares.front().derivatives.size());
    for (std::size_t bit = 0; steps >> bit != 0; ++bit) {
      if ((steps >> bit & 1U) == 0) continue;
      const MatrixWithDerivatives& power = squares[bit];
      tangents = power.value * tangents;
      for (std::size_t k = 0; k < tangents.n_cols; ++k) {
        tangents.col(k) += power.derivatives[k] * state;
      }
      state = power.value * state;
    }
  }

  const SteppedModel& model_;
  std::vector<SampleTime> samples_;
  std::size_t squares_ = 1;  ///< how many of U0, U0², U0⁴, ... the samples need
  std::shared_ptr<const Sparsity> sparsity_;
};

}  // namespace

std::unique_ptr<Predictor> make_stepped_predictor(const SteppedModel& model,
                                                  const Experiment& experiment) {
  return std::make_unique<SteppedPredictor>(model, experiment);
}

}  // namespace takens
