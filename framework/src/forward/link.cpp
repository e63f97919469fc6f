#include "forward/link.hpp"

#include <map>

#include "takens/model_extensions.hpp"

namespace takens {
namespace {

/// Stages may ask for one measurement under several indices, and a model would compute each.
Experiment with_distinct_measurements(Experiment experiment) {
  std::map<Measurement, std::size_t> distinct;
  std::vector<std::size_t> new_index;
  for (Measurement& measurement : std::exchange(experiment.measurements, {})) {
    const auto [place, is_new] = distinct.try_emplace(measurement, distinct.size());
    if (is_new) experiment.measurements.push_back(std::move(measurement));
    new_index.push_back(place->second);
  }
  for (Run& run : experiment.runs) {
    for (Probe& probe : run.probes) probe.measurement = new_index[probe.measurement];
  }
  return experiment;
}

/// Calls the plugin's predictor, and names the plugin in whatever that throws.
class ModelLink final : public Link {
 public:
  ModelLink(const Model& model, Experiment experiment)
      : model_(model),
        experiment_(with_distinct_measurements(std::move(experiment))),
        run_starts_(experiment_.run_starts()) {
    guarded(model, [&] {
      predictor_ = model.prepare(experiment_);
      if (predictor_ == nullptr) throw Error("it prepared no predictor");
    });
  }

  const std::vector<std::size_t>& run_starts() const override { return run_starts_; }
  std::size_t stage_unknowns() const override { return 0; }
  const Experiment& experiment() const override { return experiment_; }
  Cost cost() const override {
    return guarded(model_, [&] { return predictor_->cost(); });
  }

  void predict(const Point& point, std::span<double> values) const override {
    guarded(model_, [&] { predictor_->predict(point, values); });
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    return guarded(model_, [&] {
      Jacobian jacobian = predictor_->differentiate(point, values);
      if (jacobian.rows() != rows() || jacobian.columns() != point.parameters.size()) {
        throw Error("its Jacobian has the wrong shape");
      }
      return jacobian;
    });
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    guarded(model_, [&] { predictor_->gradient(point, weigh, values, gradient); });
  }

  void time_derivative(const Point& point, std::span<double> rates) const override {
    guarded(model_, [&] { predictor_->time_derivative(point, rates); });
  }

  double approximation_error(const Point& point) const override {
    const auto* approximation = model_.find<Approximation>();
    if (approximation == nullptr) return 0;
    return guarded(model_, [&] { return approximation->error(experiment_, point); });
  }

 private:
  const Model& model_;
  Experiment experiment_;
  std::vector<std::size_t> run_starts_;
  std::unique_ptr<Predictor> predictor_;
};

}  // namespace

const Condition* Request::condition(std::size_t run) const {
  static const Condition plain;
  return run < conditions.size() ? conditions[run] : &plain;
}

void Request::add(Run run, const Condition* own) {
  runs.push_back(std::move(run));
  conditions.push_back(own);
}

std::unique_ptr<Link> link_to_model(const Model& model, Experiment experiment) {
  return std::make_unique<ModelLink>(model, std::move(experiment));
}

StageLink::StageLink(std::unique_ptr<Link> inner, std::size_t unknowns)
    : inner_(std::move(inner)), unknowns_(unknowns) {}

double StageLink::approximation_error(const Point& point) const {
  return inner_->approximation_error(inner_part(point));
}

std::span<const double> StageLink::own_part(const Point& point) const {
  return point.parameters.last(unknowns_);
}

Point StageLink::inner_part(const Point& point) const {
  return {point.parameters.first(point.parameters.size() - unknowns_), point.time_offset};
}

std::vector<double> Link::weights_of(const Weigh& weigh, std::span<const double> values) const {
  const std::vector<std::size_t>& starts = run_starts();
  std::vector<double> weights(values.size());
  for (std::size_t run = 0; run + 1 < starts.size(); ++run) {
    const std::size_t count = starts[run + 1] - starts[run];
    weigh(run, values.subspan(starts[run], count), std::span(weights).subspan(starts[run], count));
  }
  return weights;
}

}  // namespace takens
