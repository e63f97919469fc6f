// Sequences for any equation of motion that is given as sparse real matrices.
#include <cmath>
#include <map>

#include "sequence/squarings.hpp"
#include "takens/model.hpp"

namespace takens::sequence {
namespace {

/// Which steps go by Squarings, and what each step costs.
struct Methods {
  /// The longest wait of each drive that is squared.
  std::map<std::size_t, double> squared;
  std::vector<bool> is_squared;
  std::vector<double> seconds;

  Methods(const SparseEquation& equation, const PulseProgram& program,
          const CompiledProgram& compiled, std::size_t columns)
      : is_squared(program.steps.size()), seconds(program.steps.size()) {
    // A shorter wait takes hardly more terms than the rest that squaring leaves.
    constexpr double least_squared_phase = 4;
    std::map<std::size_t, std::vector<std::size_t>> waits;
    for (std::size_t k = 0; k < seconds.size(); ++k) {
      double phase = 0;
      for (const Piece& piece : compiled.steps[k]) {
        seconds[k] += integration_seconds(equation, piece, columns);
        phase += piece.phase;
      }
      if (!(phase < longest_stepped_phase)) seconds[k] = INFINITY;
      const PulseProgram::Step& step = program.steps[k];
      if (!step.gate && compiled.constant_drives[step.drive] && step.length > 0 &&
          phase > least_squared_phase)
        waits[step.drive].push_back(k);
    }
    for (const auto& [index, steps] : waits) {
      const Piece& drive = *compiled.constant_drives[index];
      double longest = 0;
      double stepped = 0;
      for (const std::size_t k : steps) {
        longest = std::max(longest, program.steps[k].length);
        stepped += seconds[k];
      }
      const auto count = static_cast<double>(steps.size());
      const double setup = Squarings::setup_seconds(equation, drive, longest);
      const double each = Squarings::step_seconds(equation, drive, longest, columns);
      if (!(setup + count * each < stepped)) continue;
      squared[index] = longest;
      for (const std::size_t k : steps) {
        is_squared[k] = true;
        seconds[k] = setup / count + each;
      }
    }
  }
};

class EquationIntegrator final : public Integrator {
 public:
  EquationIntegrator(const SparseEquation& equation, const Weighing& weighing,
                     const PulseProgram& program, const CompiledProgram& compiled)
      : equation_(equation),
        weighing_(weighing),
        program_(program),
        compiled_(compiled),
        methods_(equation, program, compiled, std::min(program.columns, Bundle::most_columns)) {
    for (const auto& [drive, longest] : methods_.squared)
      squarings_.try_emplace(drive, equation, weighing, *compiled.constant_drives[drive], longest);
  }

  std::unique_ptr<Traveller> start(std::size_t run, Columns columns) const override {
    return std::make_unique<State>(*this, Bundle(equation_.starts.at(run), columns));
  }

 private:
  class State final : public Traveller {
   public:
    State(const EquationIntegrator& owner, Bundle bundle)
        : owner_(owner), bundle_(std::move(bundle)) {}

    std::unique_ptr<Traveller> clone() const override { return std::make_unique<State>(*this); }

    void advance(std::size_t index) override {
      const PulseProgram::Step& step = owner_.program_.steps[index];
      if (owner_.methods_.is_squared[index])
        return owner_.squarings_.at(step.drive).advance(step, bundle_);
      for (const Piece& piece : owner_.compiled_.steps[index])
        integrate(owner_.equation_, owner_.weighing_, piece, bundle_);
    }

    void measure(std::size_t measurement, std::span<double> out) const override {
      const std::size_t width = 1 + bundle_.columns.count;
      std::vector<double> packed(owner_.equation_.size * width);
      for (std::size_t row = 0; row < owner_.equation_.size; ++row)
        std::copy_n(&bundle_.numbers[row * bundle_.width()], width, &packed[row * width]);
      owner_.equation_.measure(measurement, packed, width, out);
    }

   private:
    const EquationIntegrator& owner_;
    Bundle bundle_;
  };

  const SparseEquation& equation_;
  const Weighing& weighing_;
  const PulseProgram& program_;
  const CompiledProgram& compiled_;
  Methods methods_;
  std::map<std::size_t, Squarings> squarings_;
};

Weighing weighing_of(const Model& model, const SparseEquation& equation, std::size_t gates) {
  std::vector<double> norms;  // the largest absolute row sum of each part
  for (const std::vector<Entry>& part : equation.parts) {
    std::vector<double> sums(equation.size + 1);
    for (const Entry& entry : part) {
      sums[entry.row] += std::abs(entry.value);
    }
    norms.push_back(std::ranges::max(sums));
  }
  return {model.parameters().size(), equation.parts.size(), gates, equation.weights,
          [norms](std::span<const double> weights) {
            double sum = 0;
            for (std::size_t k = 0; k < norms.size(); ++k) sum += norms[k] * std::abs(weights[k]);
            return sum;
          }};
}

class EquationPredictor final : public TreePredictor {
 public:
  EquationPredictor(const Predictor& predictor, SparseEquation equation, std::size_t gates)
      : TreePredictor(predictor.experiment(), weighing_of(predictor.model(), equation, gates)),
        equation_(std::move(equation)) {}

 private:
  std::unique_ptr<Integrator> integrator(const PulseProgram& program,
                                         const CompiledProgram& compiled) const override {
    return std::make_unique<EquationIntegrator>(equation_, weighing(), program, compiled);
  }

  std::vector<double> step_seconds(const PulseProgram& program, const CompiledProgram& compiled,
                                   std::size_t columns) const override {
    return Methods(equation_, program, compiled, columns).seconds;
  }

  std::size_t most_columns() const override { return Bundle::most_columns; }

  SparseEquation equation_;
};

}  // namespace
}  // namespace takens::sequence

namespace takens {

std::unique_ptr<SequencePredictor> make_sequence_predictor(const Predictor& predictor,
                                                           LinearEquation equation,
                                                           std::size_t gates) {
  return std::make_unique<sequence::EquationPredictor>(
      predictor, sequence::SparseEquation(std::move(equation)), gates);
}

}  // namespace takens
