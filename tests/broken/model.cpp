#include <atomic>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <thread>

#include "faults.hpp"
#include "takens/lifetimes.hpp"
#include "takens/model_extensions.hpp"
#include "takens/sequence.hpp"

namespace takens::test {
namespace {

using namespace std::chrono_literals;

/// Spoils the sequences of a sound predictor.
class SequenceSpoiler final : public SequencePredictor {
 public:
  SequenceSpoiler(std::unique_ptr<SequencePredictor> sound, std::string fault)
      : sound_(std::move(sound)), fault_(std::move(fault)) {}

  void predict(const PulseProgram& program, std::span<double> values,
               std::span<double> derivatives) const override {
    PulseProgram own = program;
    for (PulseProgram::Step& step : own.steps) {
      if (fault_ == "gateless" && step.gate) step = {step.previous, step.gate};
      if (fault_ == "fixed-length") step.length_derivatives.clear();
      if (fault_ == "forgetful") step.previous = PulseProgram::no_step;
    }
    sound_->predict(own, values, derivatives);
  }

  double seconds(const PulseProgram& program) const override { return sound_->seconds(program); }

 private:
  std::unique_ptr<SequencePredictor> sound_;
  std::string fault_;
};

/// Spoils the results of a sound predictor.
class Spoiler final : public Predictor, public Sequencing {
 public:
  Spoiler(std::unique_ptr<Predictor> sound, std::string fault)
      : Predictor(sound->model(), sound->experiment()),
        sound_(std::move(sound)),
        fault_(std::move(fault)) {}

  void predict(const Point& point, std::span<double> values) const override {
    misbehave();
    std::vector<double> parameters(point.parameters.begin(), point.parameters.end());
    if (fault_ == "shared-state") {
      scratch_ = parameters[0];
      std::this_thread::sleep_for(1ms);
      parameters[0] = scratch_;
    }
    if (fault_ == "half-speed" || fault_ == "optimist") parameters[0] /= 2;
    const double before = values.back();
    sound_->predict({parameters, point.time_offset}, values);
    if (fault_ == "nan") values.front() = std::nan("");
    if (fault_ == "unwritten") values.back() = before;
    if (fault_ == "drift") values.front() += 1e-11 * ++calls_;
  }

  Jacobian differentiate(const Point& point, std::span<double> values) const override {
    misbehave();
    Jacobian jacobian = sound_->differentiate(point, values);
    if (fault_ == "jacobian") jacobian.row(1)[1] += 1e-3;
    const bool at_zero = std::hypot(point.parameters[0], point.parameters[1]) < 1e-9;
    if (fault_ == "singular" && at_zero) jacobian.row(0)[0] = std::nan("");
    return jacobian;
  }

  void gradient(const Point& point, const Weigh& weigh, std::span<double> values,
                std::span<double> gradient) const override {
    sound_->gradient(point, weigh, values, gradient);
    if (fault_ == "gradient") gradient[0] *= 1.01;
  }

  void time_derivative(const Point& point, std::span<double> rates) const override {
    sound_->time_derivative(point, rates);
    if (fault_ == "rate") rates[0] = -rates[0];
  }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    return offer<Sequencing>(this, wanted, wanted_revision);
  }

  std::unique_ptr<SequencePredictor> with_gates(
      const std::vector<PauliString>& gates) const override {
    return std::make_unique<SequenceSpoiler>(sound_->find<Sequencing>()->with_gates(gates), fault_);
  }

 private:
  void misbehave() const {
    if (fault_ == "crash") std::raise(SIGSEGV);
    if (fault_ == "exit") std::exit(0);
    if (fault_ == "hang") std::this_thread::sleep_for(1h);
    if (fault_ == "exception") throw std::out_of_range("the flux is out of range");
    if (fault_ == "alien") throw 42;
    if (fault_ == "chatter") std::puts("predicting");
  }

  std::unique_ptr<Predictor> sound_;
  std::string fault_;
  mutable std::atomic<double> scratch_ = 0;
  mutable std::atomic<int> calls_ = 0;
};

/// H = x X + z Z.
class Broken final : public Model, public Approximation, public Lifetimes {
 public:
  static Declaration declare() {
    return declare_faults({"crash",    "exit",     "hang",       "exception",    "alien",
                           "chatter",  "nan",      "unwritten",  "drift",        "shared-state",
                           "jacobian", "singular", "gradient",   "rate",         "half-speed",
                           "refusal",  "twins",    "chain-rule", "inverse",      "fussy",
                           "optimist", "lifetime", "gateless",   "fixed-length", "forgetful"});
  }

  Broken(const Options& options, const Context& context) : fault_(options.text("fault")) {
    if (fault_ == "twins") parameters_[1].name = "x";
    if (fault_ == "fussy" && context.qubits() != 1) throw std::logic_error("one qubit only");
  }

  const std::vector<Parameter>& parameters() const override { return parameters_; }
  const std::vector<PauliString>& terms() const override { return terms_; }

  std::vector<double> coefficients(std::span<const double> parameters) const override {
    return {parameters.begin(), parameters.end()};
  }

  std::vector<Entry> coefficient_derivatives(std::span<const double> /*at*/) const override {
    return {{0, 0, 1}, {1, 1, fault_ == "chain-rule" ? 1.1 : 1}};
  }

  std::vector<double> parameters_for(std::span<const double> coefficients,
                                     std::span<const double> /*start*/) const override {
    return {coefficients[0], fault_ == "inverse" ? 0 : coefficients[1]};
  }

  std::unique_ptr<Predictor> prepare(const Experiment& experiment) const override {
    if (fault_ == "refusal") throw InputError("not today");
    return std::make_unique<Spoiler>(Model::prepare(experiment), fault_);
  }

  ModelTraits traits() const override { return {.accuracy = fault_ == "optimist" ? 2 : 1e-10}; }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    if (wanted == Lifetimes::name) return offer<Lifetimes>(this, wanted, wanted_revision);
    return offer<Approximation>(this, wanted, wanted_revision);
  }
  std::vector<Lifetime> lifetimes() const override {
    if (fault_ != "lifetime") return {};
    return {{"T", {{"y", 1}}}};
  }
  std::string level() const override { return "exact"; }
  double error(const Experiment& /*experiment*/, const Point& /*point*/) const override {
    return 0;
  }
  std::unique_ptr<Model> coarser() const override { return nullptr; }
  std::unique_ptr<Model> finer(const Experiment& /*experiment*/) const override { return nullptr; }

 private:
  std::string fault_;
  std::vector<Parameter> parameters_{{"x"}, {"z"}};
  std::vector<PauliString> terms_{PauliString("X", {0}), PauliString("Z", {0})};
};

}  // namespace
}  // namespace takens::test

TAKENS_PLUGIN(takens::test::Broken)
