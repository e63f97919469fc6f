// The system evolves for longer or shorter than the data say, as when a pulse takes time to rise.
#include <fmt/core.h>

#include <cmath>
#include <numeric>

#include "forward/jacobian_rows.hpp"
#include "forward/stage.hpp"
#include "takens/messages.hpp"

namespace takens {
namespace {

/// Hands its one unknown inward as Point::time_offset.
class TimeOffsetLink final : public StageLink {
 public:
  explicit TimeOffsetLink(std::unique_ptr<Link> inner) : StageLink(std::move(inner), 1) {}

  void predict(const Point& point, std::span<double> values) const override {
    inner().predict(shifted(point), values);
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    const Jacobian jacobian = inner().differentiate(shifted(point), values);
    return with_columns(jacobian, std::array{rates_at(point)});
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    inner().gradient(shifted(point), weigh, values, gradient.first(gradient.size() - 1));
    const std::vector<double> weights = weights_of(weigh, values);
    const std::vector<double> rates = rates_at(point);
    gradient.back() = std::inner_product(weights.begin(), weights.end(), rates.begin(), 0.0);
  }

  void time_derivative(const Point& point, std::span<double> rates) const override {
    inner().time_derivative(shifted(point), rates);
  }

  double approximation_error(const Point& point) const override {
    return inner().approximation_error(shifted(point));
  }

 private:
  Point shifted(const Point& point) const {
    return {inner_part(point).parameters, point.time_offset + own_part(point)[0]};
  }

  std::vector<double> rates_at(const Point& point) const {
    std::vector<double> rates(rows());
    time_derivative(point, rates);
    return rates;
  }
};

/// A known offset goes into the experiment's times, so that it works with models that can't shift
/// them. A fitted one comes on top of it.
class TimeOffsetStage final : public Stage {
 public:
  explicit TimeOffsetStage(const Apparatus& apparatus)
      : known_(apparatus.time_offset), is_fitted_(apparatus.fit_time_offset) {
    if (!std::isfinite(known_)) throw InputError("the time offset isn't finite");
  }

  std::string name() const override { return "time_offset"; }
  std::string setting() const override { return is_fitted_ ? "fit" : fmt::format("{}", known_); }
  bool is_active() const override { return is_fitted_ || known_ != 0; }

  std::vector<Unknown> unknowns(const TimeScale& times) const override {
    if (!is_fitted_) return {};
    return {{name(), Estimate::Unit::time, times.shift_scale(), -times.latest, times.latest, 0}};
  }

  std::unique_ptr<Link> prepare(Request wanted, const PrepareInner& inner) const override {
    for (Run& run : wanted.runs) {
      for (Probe& probe : run.probes) probe.time = evolution_time(probe.time);
    }
    if (!is_fitted_) return inner(std::move(wanted));
    wanted.shifts_time = true;
    return std::make_unique<TimeOffsetLink>(inner(std::move(wanted)));
  }

  double evolution_time(double time) const override { return time + known_; }

  std::optional<Enlargement> enlarged(Apparatus apparatus,
                                      const std::vector<std::string>& /*needed*/) const override {
    if (is_fitted_) return std::nullopt;
    apparatus.fit_time_offset = true;
    return Enlargement{std::move(apparatus),
                       "Fit an offset of the times, with " + option_text("time-offset", "fit")};
  }

 private:
  double known_;
  bool is_fitted_;
};

}  // namespace

std::unique_ptr<Stage> time_offset_stage(const Dataset& data, const Apparatus& apparatus) {
  const double offset = apparatus.time_offset;
  double latest = 0;
  for (const Record& record : data.records) latest = std::max(latest, std::abs(record.time));
  if (std::isfinite(offset) && latest > 0 && offset + latest == offset) {
    throw InputError(
        fmt::format("the time offset {} is so large that it leaves no difference between "
                    "the times; give it in the data's unit",
                    offset));
  }
  return std::make_unique<TimeOffsetStage>(apparatus);
}

}  // namespace takens
