#pragma once

#include "methods.hpp"
#include "readings.hpp"

namespace takens::lindblad {

/// Solves a master equation for one experiment, which outlives it. The "coefficients" of an
/// Evolution are here the weights of all parts: the terms of H, and then the rates.
class MasterEvolution final : public Evolution {
 public:
  /// Throws InputError if the experiment needs too many strings.
  MasterEvolution(const Equation& equation, const Experiment& experiment);

  void predict(const At& at, std::span<double> values) const override;
  void differentiate(const At& at, const std::vector<Direction>& along, std::span<double> values,
                     std::span<double> derivatives) const override;
  void gradient(const At& at, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override;
  void time_derivative(const At& at, std::span<double> rates) const override;
  Cost cost(std::size_t parameters) const override;

  /// The derivatives by `columns` unknowns, where `slopes` are those of the weights. It is sparse
  /// if most rows depend on few of them.
  Jacobian jacobian(const At& at, std::vector<Entry> slopes, std::size_t columns,
                    std::span<double> values) const;
  /// The cost of that.
  Cost cost(std::vector<Entry> slopes, std::size_t columns) const;
  /// Whether gradient() takes less time than a Jacobian of so many columns.
  bool prefers_adjoint(const At& at, std::size_t columns) const;

 private:
  /// A row holds this weight times the string at this place of a history, by time and then slot.
  struct Use {
    std::size_t row = 0;
    std::size_t place = 0;
    double weight = 0;
  };
  /// The runs in which a sector is measured, each at its own times.
  struct Schedule {
    std::vector<std::size_t> runs;
    Starts starts;
    std::vector<std::vector<double>> times;
    std::vector<std::vector<Use>> uses;
    std::size_t all_times = 0;
  };
  struct ProbeRows {
    std::size_t measurement = 0;
    std::size_t first = 0;
    std::size_t rows = 0;
  };
  /// The unknowns that a sector depends on, in order, and how each changes its parts.
  struct Dependence {
    std::vector<std::size_t> columns;
    std::vector<Direction> directions;
  };
  using Histories = std::vector<std::vector<History>>;

  std::vector<Dependence> dependences(std::vector<Entry> slopes) const;
  /// For each measurement, the unknowns that it depends on. Empty if a dense Jacobian is as good.
  std::vector<std::vector<std::size_t>> patterns(const std::vector<Dependence>& of_sectors,
                                                 std::size_t columns) const;
  ProblemSize size_of(std::size_t sector, double phase, std::size_t sensitivities) const;
  double nominal_seconds(std::size_t sector, std::size_t sensitivities) const;
  double latest(const At& at) const { return time_scale_ + std::abs(at.time_offset); }
  std::vector<History> blank(std::size_t sector, double time_offset, std::size_t width) const;
  /// Nothing at a point that is too extreme. With `by_time`, they hold the rates of change.
  std::optional<Histories> evolve(const At& at, const std::vector<Dependence>& of_sectors,
                                  bool by_time) const;
  void read_values(const std::optional<Histories>& histories, bool by_time,
                   std::span<double> values) const;
  void read_derivatives(const Histories& histories, const std::vector<Dependence>& of_sectors,
                        Jacobian& jacobian) const;

  const Experiment& experiment_;
  MeasurementMap measurements_;
  Sectors sectors_;
  double time_scale_;
  std::size_t rows_;
  std::vector<Schedule> schedules_;
  std::vector<ProbeRows> probes_;
  std::vector<ProbeRows> joint_probes_;  ///< those with several outcomes
  std::vector<double> constants_;        ///< the identity's part in each row
  bool is_worth_threads_ = false;
};

}  // namespace takens::lindblad
