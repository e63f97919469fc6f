// A detector puts out baseline + gain · expectation, in a unit of its own.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "forward/affine_link.hpp"
#include "forward/signal_scales.hpp"
#include "forward/stage.hpp"

namespace takens {
namespace {

/// How one measurement is read.
struct Detector {
  /// The places of its gain and baseline among the unknowns; none if it is calibrated.
  std::vector<std::size_t> places;
  SignalScale scale;
};

/// A block is a probe, and its tag the index of the probe's measurement.
class SignalLink final : public AffineLink {
 public:
  SignalLink(std::unique_ptr<Link> inner, std::size_t unknowns, const Experiment& wanted,
             std::vector<Detector> detectors)
      : AffineLink(std::move(inner), unknowns), detectors_(std::move(detectors)) {
    for (const Run& run : wanted.runs) {
      add_run();
      for (const Probe& probe : run.probes) {
        const std::size_t rows = wanted.measurements[probe.measurement].size();
        add_block(probe.measurement, rows, rows);
      }
    }
  }

 private:
  double slope(std::size_t tag, In own) const {
    const auto& [places, scale] = detectors_[tag];
    return places.empty() ? 1 : own[places[0]] / scale.half_width;
  }

  void apply(std::size_t tag, In own, In in, Out out) const override {
    push_forward(tag, own, in, 1, out);
    const auto& [places, scale] = detectors_[tag];
    if (!places.empty()) out[0] += (own[places[1]] - scale.centre) / scale.half_width;
  }

  void push_forward(std::size_t tag, In own, In in, std::size_t /*width*/, Out out) const override {
    std::ranges::transform(in, out.begin(),
                           [by = slope(tag, own)](double value) { return by * value; });
  }

  void pull_back(std::size_t tag, In own, In weights, Out inner_weights) const override {
    for (std::size_t row = 0; row < weights.size(); ++row)
      inner_weights[row] += slope(tag, own) * weights[row];
  }

  std::span<const std::size_t> unknowns_of(std::size_t tag) const override {
    return detectors_[tag].places;
  }

  void vary(std::size_t tag, In /*own*/, In in, std::size_t unknown, Out out) const override {
    const auto& [places, scale] = detectors_[tag];
    out[0] = (unknown == places[0] ? in[0] : 1) / scale.half_width;
  }

  std::vector<Detector> detectors_;
};

/// Its predictions are scaled as Observations scales the data.
class SignalStage final : public Stage {
 public:
  explicit SignalStage(const Dataset& data) : scales_(signal_scales(data)) {}

  std::string name() const override { return "signal"; }
  std::string setting() const override { return is_active() ? "fit" : "none"; }
  bool is_active() const override { return !scales_.empty(); }

  std::vector<Unknown> unknowns(const TimeScale& /*times*/) const override {
    constexpr std::array endings{"", "", "_i", "_q"};
    std::vector<Unknown> unknowns;
    std::map<std::vector<std::size_t>, std::size_t> families;
    for (const auto& [key, scale] : scales_) {
      const std::string index = fmt::format(
          "{}[{}]", endings.at(static_cast<std::size_t>(key.second)), fmt::join(key.first, ","));
      const double step = correction_scale * scale.half_width;
      unknowns.push_back(
          {.name = "gain" + index,
           .scale = step,
           .initial = scale.likely_gain,
           .kind = Unknown::Kind::gain,
           .family = families.try_emplace(key.first, families.size()).first->second});
      unknowns.push_back({.name = "baseline" + index,
                          .scale = step,
                          .initial = scale.centre,
                          .origin = scale.centre,
                          .kind = Unknown::Kind::gain});
    }
    return unknowns;
  }

  std::unique_ptr<Link> prepare(Request wanted, const PrepareInner& inner) const override {
    std::vector<Detector> detectors(wanted.measurements.size());
    for (std::size_t k = 0; k < wanted.channels.size(); ++k) {
      if (wanted.channels[k] == Channel::calibrated) continue;
      const SignalKey key{wanted.measurements[k].support(), wanted.channels[k]};
      const auto place =
          static_cast<std::size_t>(2 * std::distance(scales_.begin(), scales_.find(key)));
      detectors[k] = {{place, place + 1}, scales_.at(key)};
    }
    return std::make_unique<SignalLink>(inner(wanted), 2 * scales_.size(), wanted,
                                        std::move(detectors));
  }

  double seconds_per_value() const override { return 2e-8; }

 private:
  std::map<SignalKey, SignalScale> scales_;
};

}  // namespace

std::unique_ptr<Stage> signal_stage(const Dataset& data, const Apparatus& /*apparatus*/) {
  return std::make_unique<SignalStage>(data);
}

}  // namespace takens
