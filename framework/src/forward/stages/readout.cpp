// Each measured qubit is misread with some probability, whatever basis it is read in.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "forward/affine_link.hpp"
#include "forward/stage.hpp"
#include "forward/stages/confusion.hpp"
#include "takens/messages.hpp"

namespace takens {
namespace {

/// Past one half, an error would only swap the names of 0 and 1.
constexpr double largest_readout_error = 0.499;
/// Typical of today's devices, and clear of the bound at 0.
constexpr double initial_readout_error = 0.02;

std::string name_of(const char* error, std::size_t qubit) {
  return fmt::format("readout_{}[{}]", error, qubit);
}

/// A block is a probe, and its tag the index of the probe's measurement.
class ReadoutLink final : public AffineLink {
 public:
  /// `known` holds the errors, or is empty if they are the link's `unknowns`.
  ReadoutLink(std::unique_ptr<Link> inner, std::size_t unknowns, const Experiment& wanted,
              std::vector<ConfusedMeasurement> measurements, In known)
      : AffineLink(std::move(inner), unknowns),
        measurements_(std::move(measurements)),
        known_(known) {
    for (const Run& run : wanted.runs) {
      add_run();
      for (const Probe& probe : run.probes) {
        const std::size_t tag = probe.measurement;
        add_block(tag, wanted.measurements[tag].size(), measurements_[tag].source_rows());
      }
    }
  }

 private:
  In errors(In own) const { return known_.empty() ? own : known_; }

  void apply(std::size_t tag, In own, In in, Out out) const override {
    measurements_[tag].read(errors(own), in, out);
  }
  void push_forward(std::size_t tag, In own, In in, std::size_t width, Out out) const override {
    measurements_[tag].read_derivatives(errors(own), in, width, out);
  }
  void pull_back(std::size_t tag, In own, In weights, Out inner_weights) const override {
    measurements_[tag].pull_back(errors(own), weights, inner_weights);
  }
  std::span<const std::size_t> unknowns_of(std::size_t tag) const override {
    return known_.empty() ? measurements_[tag].places() : std::span<const std::size_t>();
  }
  void vary(std::size_t tag, In own, In in, std::size_t unknown, Out out) const override {
    measurements_[tag].vary(own, in, unknown, out);
  }

  std::vector<ConfusedMeasurement> measurements_;
  In known_;
};

/// The experiment that has, in place of each probe, one for each source of its measurement.
Request without_readout(const Request& wanted,
                        const std::vector<ConfusedMeasurement>& measurements) {
  Request ideal{{wanted.qubits, {}, {}, wanted.shifts_time}, wanted.conditions};
  std::vector<std::size_t> first_source;
  for (const ConfusedMeasurement& measurement : measurements) {
    first_source.push_back(ideal.measurements.size());
    for (const auto& source : measurement.sources()) {
      ideal.measurements.push_back(source.measurement);
    }
  }
  for (const Run& run : wanted.runs) {
    auto& probes = ideal.runs.emplace_back(Run{run.state}).probes;
    for (const auto [time, index] : run.probes) {
      for (std::size_t k = 0; k < measurements[index].sources().size(); ++k) {
        probes.push_back({time, first_source[index] + k});
      }
    }
  }
  return ideal;
}

class ReadoutStage final : public Stage {
 public:
  ReadoutStage(const Dataset& data, const Apparatus& apparatus)
      : qubits_(data.notation.qubits),
        given_(apparatus.readout),
        is_fitted_(apparatus.fit_readout) {
    if (!given_.empty() && given_.size() != qubits_) {
      throw InputError(
          fmt::format("there are readout errors for {} qubit(s), but the system has {}",
                      given_.size(), qubits_));
    }
    if (is_fitted_) {
      for (const auto& named : data.measurements) {
        for (const std::size_t qubit : named.measurement.support()) faulty_qubits_.insert(qubit);
      }
      return;
    }
    for (const auto [p10, p01] : given_) {
      faulty_qubits_.insert(faulty_qubits_.size());
      known_.insert(known_.end(), {p10, p01});
    }
  }

  std::string name() const override { return "readout"; }
  bool is_active() const override { return is_fitted_ || !given_.empty(); }

  std::string setting() const override {
    if (is_fitted_) return "fit";
    std::vector<std::string> pairs;
    pairs.reserve(given_.size());
    for (const auto [p10, p01] : given_) pairs.push_back(fmt::format("{},{}", p10, p01));
    if (pairs.empty()) return "none";
    if (std::ranges::count(pairs, pairs[0]) == std::ssize(pairs)) return pairs[0];
    return fmt::format("{}", fmt::join(pairs, " "));
  }

  std::vector<Unknown> unknowns(const TimeScale& /*times*/) const override {
    std::vector<Unknown> unknowns;
    if (!is_fitted_) return unknowns;
    for (const std::size_t qubit : faulty_qubits_) {
      for (const char* error : {"p10", "p01"}) {
        unknowns.push_back({name_of(error, qubit), Estimate::Unit::probability, correction_scale, 0,
                            largest_readout_error, initial_readout_error});
      }
    }
    return unknowns;
  }

  std::unique_ptr<Link> prepare(Request wanted, const PrepareInner& inner) const override {
    std::vector<std::size_t> place_of_qubit(wanted.qubits, ConfusedMeasurement::no_place);
    std::size_t errors = 0;
    for (const std::size_t qubit : faulty_qubits_) {
      place_of_qubit[qubit] = std::exchange(errors, errors + 2);
    }
    std::vector<ConfusedMeasurement> measurements;
    measurements.reserve(wanted.measurements.size());
    for (const Measurement& measurement : wanted.measurements) {
      measurements.emplace_back(measurement, place_of_qubit);
    }
    auto ideal = inner(without_readout(wanted, measurements));
    return std::make_unique<ReadoutLink>(std::move(ideal), is_fitted_ ? errors : 0, wanted,
                                         std::move(measurements), known_);
  }

  /// Only for a measurement of one qubit: wider ones would need other series as well.
  void undo(const Measurement& measurement, std::span<double> values) const override {
    const std::vector<std::size_t> qubits = measurement.support();
    if (qubits.size() != 1 || given_.empty()) return;
    const ReadoutError error = given_[qubits[0]];
    const double contrast = 1 - error.p10 - error.p01;
    if (contrast == 1) return;
    const Range range = measurement.range();
    const double width = range.upper - range.lower;
    for (double& value : values) {
      value = range.lower + (value - range.lower - error.p01 * width) / contrast;
    }
  }

  double seconds_per_value() const override { return 4e-8; }

  std::optional<Enlargement> enlarged(Apparatus apparatus,
                                      const std::vector<std::string>& /*needed*/) const override {
    if (is_fitted_) return std::nullopt;
    apparatus.fit_readout = true;
    Enlargement fitted{std::move(apparatus),
                       "Fit the readout error, with " + option_text("readout", "fit")};
    for (std::size_t qubit = 0; qubit < qubits_; ++qubit) {
      const ReadoutError error = given_.empty() ? ReadoutError{} : given_[qubit];
      fitted.neutral[name_of("p10", qubit)] = error.p10;
      fitted.neutral[name_of("p01", qubit)] = error.p01;
    }
    return fitted;
  }

 private:
  std::size_t qubits_;
  std::vector<ReadoutError> given_;
  bool is_fitted_;
  /// Each has two errors, in this order: those in `known_`, or else the unknowns.
  std::set<std::size_t> faulty_qubits_;
  std::vector<double> known_;
};

}  // namespace

std::unique_ptr<Stage> readout_stage(const Dataset& data, const Apparatus& apparatus) {
  return std::make_unique<ReadoutStage>(data, apparatus);
}

}  // namespace takens
