#pragma once

#include "bloch_picture.hpp"
#include "gate_product.hpp"
#include "penalties.hpp"
#include "takens/model_extensions.hpp"

namespace takens {

/// A model of U0, the Bloch matrix of one time step, and not of H itself.
///
/// The parameters are those of U0's gates. In a relaxed model there follows a free matrix Uq, row
/// by row, for each time step · 2^q with q > 0, which a penalty ties to the square of the last.
class SteppedModel : public Model, public PenaltyGradient {
 public:
  static Option step_option();
  static Option weight_option();

  const std::vector<Parameter>& parameters() const final { return parameters_; }
  const std::vector<PauliString>& terms() const final { return picture_.strings(); }
  std::vector<double> coefficients(std::span<const double> parameters) const final;
  std::vector<Entry> coefficient_derivatives(std::span<const double> parameters) const final;
  std::vector<double> parameters_for(std::span<const double> coefficients,
                                     std::span<const double> start) const final;
  std::unique_ptr<Predictor> prepare(const Experiment& experiment) const final;
  std::vector<double> penalties(std::span<const double> parameters,
                                std::vector<Entry>* derivatives) const final;
  double add_penalty_gradient(std::span<const double> parameters,
                              std::span<double> gradient) const final;
  const void* extension(std::string_view name, int revision) const final;

  const BlochPicture& picture() const { return picture_; }
  const GateProduct& gates() const { return gates_; }
  bool is_relaxed() const { return relaxed_; }
  /// How many steps make this time. Throws InputError if the model can't represent it.
  std::size_t steps_in(double time) const;
  /// The first parameter of Uq, for q > 0.
  std::size_t matrix_start(std::size_t q) const;
  arma::mat free_matrix(std::span<const double> parameters, std::size_t q) const;
  /// Adds the gradient by the parameters of Uq, given that by the matrix.
  void add_gradient(std::span<const double> parameters, std::size_t q, const arma::mat& by_matrix,
                    std::span<double> gradient) const;

 protected:
  /// Throws InputError unless the system has this many qubits.
  SteppedModel(const Options& options, const Context& context, std::size_t qubits, bool relaxed);

  // The constructor of a subclass adds the gates of U0 from left to right, and then ends with
  // add_later_matrices().

  /// A free 3×3 matrix on one qubit, row by row, with the penalty for not being orthogonal.
  void add_free_gate(const std::string& name, std::size_t qubit);
  /// exp(-i θ string / 2).
  void add_rotation(const std::string& name, const PauliString& string);
  /// The same with free (c, s) for (cos θ, sin θ), and the penalty for leaving the circle.
  void add_relaxed_rotation(const std::string& suffix, const PauliString& string);
  void add_later_matrices(const Context& context);

  static void append_rows(const arma::mat& matrix, std::vector<double>& values);

 private:
  /// The parameters of the gates whose product is this unitary, up to a phase.
  virtual std::vector<double> gates_for(const arma::cx_mat& unitary) const = 0;

  void add_parameter(std::string name, double initial);
  /// Those that draw each gate of U0 towards a rotation.
  Penalties gate_penalties(std::span<const double> parameters,
                           std::vector<Entry>* derivatives) const;

  BlochPicture picture_;
  GateProduct gates_;
  std::vector<Parameter> parameters_;
  bool relaxed_;
  double step_ = 1;
  double weight_ = 0;
  std::size_t last_matrix_ = 0;
  /// The first parameter of each gate that has a penalty.
  std::vector<std::size_t> free_gates_;
  std::vector<std::size_t> relaxed_rotations_;
};

}  // namespace takens
