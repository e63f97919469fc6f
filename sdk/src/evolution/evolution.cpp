#include "takens/evolution.hpp"

#include <cmath>

#include "closed_model.hpp"
#include "evolution/methods.hpp"
#include "sequence/schroedinger.hpp"
#include "takens/work.hpp"

namespace takens {
namespace {

constexpr std::size_t most_always_diagonalised = 3;
constexpr std::size_t most_ever_diagonalised = 11;

/// Takes the cheaper method at each point: Chebyshev's cost grows with |H| t, the other's doesn't.
/// It reports the work, since the stated cost is for a modest |H| t.
class EitherEvolution final : public Evolution, public ExactEvolution {
 public:
  EitherEvolution(const std::vector<PauliString>& terms, const Experiment& experiment)
      : diagonalising_(experiment.qubits <= most_ever_diagonalised
                           ? diagonalising_evolution(terms, experiment)
                           : nullptr),
        chebyshev_(chebyshev_evolution(terms, experiment)),
        latest_(experiment.time_scale()) {}

  void predict(const At& at, std::span<double> values) const override {
    cheaper(at, 0).predict(at, values);
  }
  void differentiate(const At& at, const std::vector<Direction>& along, std::span<double> values,
                     std::span<double> derivatives) const override {
    cheaper(at, along.size()).differentiate(at, along, values, derivatives);
  }
  void gradient(const At& at, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    // The adjoint method costs about as much as this many forward sensitivities.
    constexpr std::size_t equivalent_directions = 3;
    cheaper(at, equivalent_directions).gradient(at, weigh, values, gradient);
  }
  void time_derivative(const At& at, std::span<double> rates) const override {
    cheaper(at, 0).time_derivative(at, rates);
  }
  Cost cost(std::size_t parameters) const override {
    const Cost second = chebyshev_->cost(parameters);
    if (diagonalising_ == nullptr) return second;
    const Cost first = diagonalising_->cost(parameters);
    return first.jacobian_seconds < second.jacobian_seconds ? first : second;
  }

 private:
  const Evolution& cheaper(const At& at, std::size_t directions) const {
    double norm_bound = 0;
    for (const double coefficient : at.coefficients) norm_bound += std::abs(coefficient);
    // A Chebyshev series needs a term for each radian of phase, and some more for its tail.
    constexpr double tail_terms = 20;
    const double order = tail_terms + norm_bound * (latest_ + std::abs(at.time_offset));
    const auto seconds = [&](const Evolution& method) {
      const Cost cost = method.cost(directions);
      return directions == 0 ? cost.predict_seconds : cost.jacobian_seconds;
    };
    const double by_series = seconds(*chebyshev_) * order / nominal_order;
    const double by_spectrum = diagonalising_ ? seconds(*diagonalising_) : INFINITY;
    // A series that is too long is refused at once.
    if (order < longest_phase || diagonalising_) report_work(std::min(by_series, by_spectrum));
    return by_series < by_spectrum || diagonalising_ == nullptr ? *chebyshev_ : *diagonalising_;
  }

  std::unique_ptr<Evolution> diagonalising_;
  std::unique_ptr<Evolution> chebyshev_;
  double latest_;
};

void fill_directions(const std::vector<Entry>& derivatives, std::size_t parameters,
                     std::vector<Direction>& along) {
  along.resize(parameters);
  for (Direction& direction : along) direction.components.clear();
  for (const Entry& entry : derivatives)
    along.at(entry.column).components.push_back({entry.row, entry.value});
}

class EvolutionPredictor final : public Predictor, public Sequencing {
 public:
  EvolutionPredictor(const Model& model, const Experiment& experiment,
                     std::unique_ptr<Evolution> evolution)
      : Predictor(model, experiment), evolution_(std::move(evolution)) {}

  void predict(const Point& point, std::span<double> values) const override {
    evolution_->predict({coefficients(point), point.time_offset}, values);
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    const std::size_t count = point.parameters.size();
    Jacobian jacobian(values.size(), count);
    // For two qubits, allocating these anew would take a twentieth of the time. They are moved out,
    // since a thread that waits may begin another Jacobian.
    thread_local std::vector<Direction> spare;
    std::vector<Direction> along = std::exchange(spare, {});
    fill_directions(model().coefficient_derivatives(point.parameters), count, along);
    evolution_->differentiate({coefficients(point), point.time_offset}, along, values,
                              jacobian.values());
    spare = std::move(along);
    return jacobian;
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    std::vector<double> by_coefficient(model().terms().size());
    evolution_->gradient({coefficients(point), point.time_offset}, weigh, values, by_coefficient);
    std::ranges::fill(gradient, 0.0);
    for (const Entry& entry : model().coefficient_derivatives(point.parameters)) {
      gradient[entry.column] += entry.value * by_coefficient[entry.row];
    }
  }

  void time_derivative(const Point& point, std::span<double> rates) const override {
    evolution_->time_derivative({coefficients(point), point.time_offset}, rates);
  }

  Cost cost() const override { return evolution_->cost(model().parameters().size()); }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    if (dynamic_cast<const ExactEvolution*>(evolution_.get()) == nullptr) return nullptr;
    return offer<Sequencing>(this, wanted, wanted_revision);
  }

  std::unique_ptr<SequencePredictor> with_gates(
      const std::vector<PauliString>& gates) const override {
    return sequence::hamiltonian_sequences(*this, gates);
  }

 private:
  std::vector<double> coefficients(const Point& point) const {
    auto values = model().coefficients(point.parameters);
    if (values.size() != model().terms().size()) {
      throw Error("its coefficients() and terms() differ in length");
    }
    return values;
  }

  std::unique_ptr<Evolution> evolution_;
};

}  // namespace

Evolution::~Evolution() = default;

std::unique_ptr<Evolution> Evolution::exact(const std::vector<PauliString>& terms,
                                            const Experiment& experiment, Method method) {
  if (method == Method::automatic && experiment.qubits <= most_always_diagonalised)
    method = Method::diagonalise;
  if (method == Method::diagonalise) return diagonalising_evolution(terms, experiment);
  if (method == Method::chebyshev) return chebyshev_evolution(terms, experiment);
  return std::make_unique<EitherEvolution>(terms, experiment);
}

std::vector<Direction> directions(const std::vector<Entry>& derivatives, std::size_t parameters) {
  std::vector<Direction> result;
  fill_directions(derivatives, parameters, result);
  return result;
}

std::unique_ptr<Predictor> make_predictor(const Model& model, const Experiment& experiment,
                                          std::unique_ptr<Evolution> evolution) {
  return std::make_unique<EvolutionPredictor>(model, experiment, std::move(evolution));
}

bool is_hamiltonian_predictor(const Predictor& predictor) {
  return dynamic_cast<const EvolutionPredictor*>(&predictor) != nullptr;
}

}  // namespace takens
