#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "takens/model.hpp"

namespace takens {

/// A change of the coefficients: the derivative of H by one parameter.
struct Direction {
  struct Component {
    std::size_t term = 0;
    double weight = 0;
  };
  std::vector<Component> components;
};

/// Sorts Model::coefficient_derivatives by parameter.
TAKENS_API std::vector<Direction> directions(const std::vector<Entry>& derivatives,
                                             std::size_t parameters);

/// Evolves the states of an experiment under H = Σ coefficients[k] · terms[k] and measures them,
/// with exact derivatives. The experiment outlives it.
class TAKENS_API Evolution {
 public:
  enum class Method {
    automatic,    ///< whichever is cheaper at each point
    diagonalise,  ///< for small systems, at any time
    chebyshev,    ///< matrix-free, on the vector kernels
  };

  /// exp(-iHt), to rounding error. Throws InputError if the states don't fit in memory.
  static std::unique_ptr<Evolution> exact(const std::vector<PauliString>& terms,
                                          const Experiment& experiment,
                                          Method method = Method::automatic);
  /// Strang splitting: half a step of the one-qubit terms, a step of the others, and half a step
  /// again. The others must be ZZ terms. A time between steps ends with one shorter step.
  static std::unique_ptr<Evolution> strang(const std::vector<PauliString>& terms,
                                           const Experiment& experiment, double step);
  virtual ~Evolution();

  /// The Hamiltonian and the time offset of one evaluation.
  struct At {
    std::span<const double> coefficients;
    double time_offset = 0;
  };

  virtual void predict(const At& at, std::span<double> values) const = 0;
  /// By forward sensitivities. `derivatives` gets, row by row, one value for each direction.
  virtual void differentiate(const At& at, const std::vector<Direction>& along,
                             std::span<double> values, std::span<double> derivatives) const = 0;
  /// By the adjoint method: the derivative of the loss by each coefficient.
  virtual void gradient(const At& at, const Weigh& weigh, std::span<double> values,
                        std::span<double> gradient) const = 0;
  virtual void time_derivative(const At& at, std::span<double> rates) const = 0;
  virtual Cost cost(std::size_t parameters) const = 0;
};

/// A predictor that runs a model's Hamiltonian through an evolution of Model::terms().
TAKENS_API std::unique_ptr<Predictor> make_predictor(const Model& model,
                                                     const Experiment& experiment,
                                                     std::unique_ptr<Evolution> evolution);

/// For an evolution of one's own: the weights w_k of exp(-i x y) = Σ_k w_k (k odd ? -i : 1) T_k(y)
/// for |y| ≤ 1, up to the last that is not negligible. There are at least four. This is the
/// Jacobi-Anger expansion (NIST DLMF, section 10.12).
TAKENS_API std::vector<double> chebyshev_weights(double x, double negligible);

/// The instruction sets that the kernels can use on this processor, best first.
TAKENS_API std::vector<std::string> vector_targets();
/// Selects one of vector_targets(). Call it while no evolution exists. Throws InputError.
TAKENS_API void use_vector_target(const std::string& name);

}  // namespace takens
