// Sequences for any equation of motion that is given as sparse real matrices.
#include <cmath>
#include <map>
#include <set>

#include "sequence/squarings.hpp"
#include "takens/model.hpp"

namespace takens::sequence {
namespace {

/// How each pulse is taken, and what a step of it costs.
struct Methods {
  enum class Way : std::uint8_t { series, propagator, squarings };

  /// The longest wait of each drive that is squared.
  std::map<std::size_t, double> squared;
  std::vector<Way> ways;
  std::vector<double> seconds;

  Methods(const SparseEquation& equation, const PulseProgram& program,
          const CompiledProgram& compiled, std::size_t columns)
      : ways(compiled.pulses.size(), Way::series), seconds(compiled.pulses.size()) {
    // A shorter wait takes hardly more terms than the rest that squaring leaves.
    constexpr double least_squared_phase = 4;
    std::map<std::size_t, std::vector<std::size_t>> waits;
    for (std::size_t k = 0; k < seconds.size(); ++k) {
      const CompiledProgram::Pulse& pulse = compiled.pulses[k];
      double phase = 0;
      for (const Piece& piece : pulse.pieces) {
        seconds[k] += integration_seconds(equation, piece, columns);
        phase += piece.phase;
      }
      if (!(phase < longest_stepped_phase)) {
        seconds[k] = INFINITY;
      } else if (pulse.repeats > equation.size) {
        const double each =
            Propagator::setup_seconds(equation, pulse.pieces) / static_cast<double>(pulse.repeats) +
            Propagator::step_seconds(equation, columns);
        if (each < seconds[k]) choose(k, Way::propagator, each);
      }
      const PulseProgram::Step& step = program.steps[pulse.step];
      if (!step.gate && compiled.constant_drives[step.drive] && step.length > 0 &&
          phase > least_squared_phase)
        waits[step.drive].push_back(k);
    }
    for (const auto& [index, pulses] : waits) {
      const Piece& drive = *compiled.constant_drives[index];
      double longest = 0;
      double count = 0;
      double otherwise = 0;
      for (const std::size_t k : pulses) {
        const auto repeats = static_cast<double>(compiled.pulses[k].repeats);
        longest = std::max(longest, program.steps[compiled.pulses[k].step].length);
        count += repeats;
        otherwise += repeats * seconds[k];
      }
      const double setup = Squarings::setup_seconds(equation, drive, longest);
      const double each = Squarings::step_seconds(equation, drive, longest, columns);
      if (!(setup + count * each < otherwise)) continue;
      squared[index] = longest;
      for (const std::size_t k : pulses) choose(k, Way::squarings, setup / count + each);
    }
  }

  void choose(std::size_t pulse, Way way, double cost) {
    ways[pulse] = way;
    seconds[pulse] = cost;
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
    propagators_.resize(compiled.pulses.size());
    for (std::size_t k = 0; k < propagators_.size(); ++k) {
      if (methods_.ways[k] == Methods::Way::propagator)
        propagators_[k] =
            std::make_unique<Propagator>(equation, weighing, compiled.pulses[k].pieces);
    }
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
      packed_.clear();
      const PulseProgram::Step& step = owner_.program_.steps[index];
      const std::size_t pulse = owner_.compiled_.pulse_of_step[index];
      if (owner_.propagators_[pulse]) return owner_.propagators_[pulse]->apply(bundle_);
      if (owner_.methods_.ways[pulse] == Methods::Way::squarings)
        return owner_.squarings_.at(step.drive).advance(step, bundle_);
      for (const Piece& piece : owner_.compiled_.pulses[pulse].pieces)
        integrate(owner_.equation_, owner_.weighing_, piece, bundle_);
    }

    void measure(std::size_t measurement, std::span<double> out) const override {
      const std::size_t width = 1 + bundle_.columns.count;
      if (packed_.empty()) {
        packed_.resize(owner_.equation_.size * width);
        for (std::size_t row = 0; row < owner_.equation_.size; ++row)
          std::copy_n(&bundle_.numbers[row * bundle_.width()], width, &packed_[row * width]);
      }
      owner_.equation_.measure(measurement, packed_, width, out);
    }

   private:
    const EquationIntegrator& owner_;
    Bundle bundle_;
    mutable std::vector<double> packed_;  ///< the bundle without its padding, once it is measured
  };

  const SparseEquation& equation_;
  const Weighing& weighing_;
  const PulseProgram& program_;
  const CompiledProgram& compiled_;
  Methods methods_;
  std::map<std::size_t, Squarings> squarings_;
  std::vector<std::unique_ptr<Propagator>> propagators_;  ///< of the pulses that have one
};

Weighing weighing_of(const Model& model, const SparseEquation& equation, std::size_t gates) {
  // A bound on the largest absolute row sum. Rows that meet the parts alike give the same one.
  std::vector<std::map<std::size_t, double>> sums(equation.size);
  for (std::size_t part = 0; part < equation.parts.size(); ++part) {
    for (const Entry& entry : equation.parts[part]) sums[entry.row][part] += std::abs(entry.value);
  }
  std::set<std::vector<std::pair<std::size_t, double>>> distinct;
  for (const auto& row : sums) distinct.emplace(row.begin(), row.end());
  return {model.parameters().size(), equation.parts.size(), gates, equation.weights,
          [rows = std::vector(distinct.begin(), distinct.end())](std::span<const double> weights) {
            double largest = 0;
            for (const auto& row : rows) {
              double sum = 0;
              for (const auto& [part, size] : row) sum += size * std::abs(weights[part]);
              if (std::isnan(sum)) return sum;
              largest = std::max(largest, sum);
            }
            return largest;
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

  std::vector<double> pulse_seconds(const PulseProgram& program, const CompiledProgram& compiled,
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
