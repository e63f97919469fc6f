// Prints the binary layout of every type that crosses the plugin boundary. It is built once with a
// release's headers and once with today's, and both must print the same.
#include <array>
#include <bit>
#include <iostream>
#include <utility>

#include "takens/evolution.hpp"
#include "takens/loss.hpp"
#include "takens/model_extensions.hpp"
#include "takens/observable.hpp"
#include "takens/progress.hpp"
#include "takens/quantum_problem.hpp"
#include "takens/runtime.hpp"
#include "takens/schedule.hpp"
#include "takens/search.hpp"
#include "takens/sparse.hpp"
#include "takens/term_model.hpp"

// RELEASE is the minor version of the headers that it is built with.
#if RELEASE >= 2
#include "takens/call.hpp"
#include "takens/lifetimes.hpp"
#include "takens/sequence.hpp"
#include "takens/work.hpp"
#include "takens/wrapper_model.hpp"
#endif

namespace {

using namespace takens;

template <class Type>
void size(const char* name) {
  std::cout << '\n' << name << ": size " << sizeof(Type) << ", alignment " << alignof(Type);
}

/// A plain struct, given all its members in order.
template <class Type, class... Member>
void members(const char* name, Member Type::*... member) {
  size<Type>(name);
  // In the Itanium C++ ABI, a pointer to a data member is its offset.
  ((std::cout << ", " << sizeof(Member) << " at " << std::bit_cast<std::ptrdiff_t>(member)), ...);
  // A small new member may hide in the padding, where it changes no size or offset.
  if constexpr (requires { Type{std::declval<Member>()..., {}}; }) std::cout << ", and more";
}

/// In the same ABI, a pointer to a virtual method begins with its place in the table of virtuals.
template <class Method>
std::ptrdiff_t slot(Method method) {
  return std::bit_cast<std::array<std::ptrdiff_t, 2>>(method)[0];
}

/// Its method takes the first slot after those of the base, private ones included.
template <class Base>
struct Derived : Base {
  virtual void first_free_slot() = 0;
};

/// A base class, given its public virtual methods.
template <class Type, class... Method>
void virtuals(const char* name, Method... method) {
  size<Type>(name);
  ((std::cout << ", slot " << slot(method)), ...);
  std::cout << ", end " << slot(&Derived<Type>::first_free_slot);
}

template <class Enum>
void values(const char* name, std::initializer_list<Enum> all) {
  size<Enum>(name);
  for (const Enum value : all) std::cout << ", " << static_cast<int>(value);
}

void print_handshake() {
  std::cout << "ABI: " << abi_number;
  members("Fingerprint", &Fingerprint::string_size, &Fingerprint::vector_size,
          &Fingerprint::matrix_size, &Fingerprint::index_size);
  members("Manifest", &Manifest::abi, &Manifest::fingerprint, &Manifest::kind, &Manifest::declare,
          &Manifest::create);
  members("Option", &Option::name, &Option::type, &Option::help, &Option::fallback,
          &Option::required, &Option::choices, &Option::inner_kind, &Option::minimum,
          &Option::minimum_excluded, &Option::maximum);
  members("Example", &Example::options, &Example::qubits, &Example::files);
  members("Declaration", &Declaration::name, &Declaration::summary, &Declaration::details,
          &Declaration::options, &Declaration::examples);
  members("Spec", &Spec::name, &Spec::options);
  members("Notation", &Notation::qubits, &Notation::order);
  values("Kind", {Kind::model, Kind::observable, Kind::schedule, Kind::loss, Kind::optimizer});
  values("Order", {Order::standard, Order::qiskit});
  using Type = Option::Type;
  values("Option::Type", {Type::integer, Type::number, Type::flag, Type::text, Type::choice,
                          Type::numbers, Type::list, Type::file, Type::plugin});
  size<Options>("Options");
  size<Table>("Table");
  size<Progress>("Progress");
  size<Random>("Random");
  size<Error>("Error");
  size<InputError>("InputError");
  size<PluginError>("PluginError");
  size<Interrupted>("Interrupted");
  values("Overlap", {Overlap::together, Overlap::one_by_one});
  virtuals<Interface>("Interface", &Interface::extension);
  virtuals<Context>("Context", &Context::notation, &Context::times, &Context::given_terms,
                    &Context::trial_terms, &Context::read_table, &Context::build);
  using runtime::ProgressState;
  using runtime::Ranks;
  members("ProgressState", &ProgressState::stage, &ProgressState::fraction,
          &ProgressState::seconds);
  virtuals<Ranks>("Ranks", &Ranks::rank, &Ranks::size, &Ranks::take, &Ranks::exchange, &Ranks::fail,
                  &Ranks::finish);
}

void print_experiments() {
  values("Axis", {Axis::x, Axis::y, Axis::z});
  members("Factor", &Factor::qubit, &Factor::axis);
  members("PauliTerm", &PauliTerm::string, &PauliTerm::coefficient);
  members("PauliMasks", &PauliMasks::x, &PauliMasks::z);
  members("PauliProduct", &PauliProduct::string, &PauliProduct::power);
  size<PauliString>("PauliString");
  size<State>("State");
  size<Measurement>("Measurement");
  members("Range", &Range::lower, &Range::upper, &Range::two_valued);
  members("Probe", &Probe::time, &Probe::measurement);
  members("Run", &Run::state, &Run::probes);
  members("Experiment", &Experiment::qubits, &Experiment::measurements, &Experiment::runs,
          &Experiment::shifts_time);
  members("Observation", &Observation::values, &Observation::is_outcomes, &Observation::range,
          &Observation::sigma, &Observation::shots);
  virtuals<Observable>("Observable", &Observable::measurement);
  virtuals<Plan>("Plan", &Plan::unknowns, &Plan::bandwidth, &Plan::information);
  virtuals<Schedule>("Schedule", &Schedule::times);
  virtuals<Loss>("Loss", &Loss::residuals, &Loss::check, &Loss::weight, &Loss::gentler);
}

void print_models() {
  using Role = Parameter::Role;
  using Method = Evolution::Method;
  values("Parameter::Role", {Role::frequency, Role::rate, Role::number, Role::internal});
  values("Evolution::Method", {Method::automatic, Method::diagonalise, Method::chebyshev});
  members("Parameter", &Parameter::name, &Parameter::role, &Parameter::lower, &Parameter::upper,
          &Parameter::initial);
  members("ModelTraits", &ModelTraits::accuracy, &ModelTraits::closed,
          &ModelTraits::widest_outcome);
  members("Point", &Point::parameters, &Point::time_offset);
  members("Cost", &Cost::predict_seconds, &Cost::jacobian_seconds, &Cost::row_width);
  members("Entry", &Entry::row, &Entry::column, &Entry::value);
  members("Sparsity", &Sparsity::patterns, &Sparsity::pattern_of_row);
  members("Direction", &Direction::components);
  members("Direction::Component", &Direction::Component::term, &Direction::Component::weight);
  members("Evolution::At", &Evolution::At::coefficients, &Evolution::At::time_offset);
  size<Jacobian>("Jacobian");
  virtuals<Model>("Model", &Model::parameters, &Model::terms, &Model::coefficients,
                  &Model::coefficient_derivatives, &Model::parameters_for, &Model::prepare,
                  &Model::penalties, &Model::traits);
  virtuals<TermModel>("TermModel");
  virtuals<Predictor>("Predictor", &Predictor::predict, &Predictor::differentiate,
                      &Predictor::gradient, &Predictor::time_derivative, &Predictor::cost);
  virtuals<Evolution>("Evolution", &Evolution::predict, &Evolution::differentiate,
                      &Evolution::gradient, &Evolution::time_derivative, &Evolution::cost);
  virtuals<Geometry>("Geometry", &Geometry::positions);
  virtuals<Approximation>("Approximation", &Approximation::level, &Approximation::error,
                          &Approximation::coarser, &Approximation::finer);
}

void print_optimizers() {
  using Reach = OptimizerTraits::Reach;
  values("Stop", {Stop::converged, Stop::budget, Stop::requested, Stop::failed});
  values("OptimizerTraits::Reach", {Reach::local, Reach::global, Reach::one_qubit});
  members("Task", &Task::start, &Task::warm, &Task::rough, &Task::seed, &Task::max_evaluations,
          &Task::record_history, &Task::stop);
  members("Candidate", &Candidate::x, &Candidate::value);
  members("Summary", &Summary::best, &Summary::reason, &Summary::message, &Summary::evaluations,
          &Summary::seconds, &Summary::others, &Summary::history);
  members("OptimizerTraits", &OptimizerTraits::reach, &OptimizerTraits::accuracy);
  members("View", &View::until, &View::gentle, &View::preview);
  members("ProblemTraits", &ProblemTraits::residuals, &ProblemTraits::value_seconds,
          &ProblemTraits::jacobian_seconds, &ProblemTraits::exact_value,
          &ProblemTraits::noise_unit);
  members("Trace", &Trace::state, &Trace::measurement, &Trace::outcome, &Trace::times,
          &Trace::values);
  members("BandOrder", &BandOrder::nodes, &BandOrder::places, &BandOrder::width);
  size<BandFactor>("BandFactor");
  size<Search>("Search");
  virtuals<Optimizer>("Optimizer", &Optimizer::traits);
  virtuals<Problem>("Problem", &Problem::lower, &Problem::upper, &Problem::residuals,
                    &Problem::jacobian, &Problem::value, &Problem::gradient,
                    &Problem::normal_equations, &Problem::preview_equations, &Problem::times,
                    &Problem::view, &Problem::random_point, &Problem::explains_data,
                    &Problem::traits, &Problem::remember);
  virtuals<QuantumProblem>("QuantumProblem", &QuantumProblem::qubits, &QuantumProblem::hamiltonian,
                           &QuantumProblem::hamiltonian_derivatives, &QuantumProblem::point_for,
                           &QuantumProblem::traces, &QuantumProblem::images);
  virtuals<Locality>("Locality", &Locality::around, &Locality::misfits);
}

void print_additions_of_release_2() {
#if RELEASE >= 2
  members("Amplitude", &Amplitude::ones, &Amplitude::value);
  members("CallOptions", &CallOptions::threads, &CallOptions::warn, &CallOptions::spell_option);
  members("Lifetime", &Lifetime::name, &Lifetime::rates);
  using Drive = PulseProgram::Drive;
  using Step = PulseProgram::Step;
  values("Drive::Shape", {Drive::Shape::constant, Drive::Shape::linear, Drive::Shape::curved});
  members("Drive", &Drive::shape, &Drive::at);
  members("Step", &Step::previous, &Step::gate, &Step::drive, &Step::length,
          &Step::length_derivatives);
  members("PulseProgram", &PulseProgram::columns, &PulseProgram::drives, &PulseProgram::steps,
          &PulseProgram::ends);
  members("LinearEquation", &LinearEquation::size, &LinearEquation::parts, &LinearEquation::weights,
          &LinearEquation::starts, &LinearEquation::measure);
  members("SignalLeft", &Landscape::SignalLeft::all, &Landscape::SignalLeft::noise);
  values("WrapperModel::Uses", {WrapperModel::Uses::hamiltonian, WrapperModel::Uses::predictor});
  size<CallContext>("CallContext");
  size<CallScope>("CallScope");
  size<Deadline>("Deadline");
  size<WorkMeter>("WorkMeter");
  size<SymmetricMatrix>("SymmetricMatrix");
  size<CholeskyFactor>("CholeskyFactor");
  size<SkylineFactor>("SkylineFactor");
  virtuals<WrapperModel>("WrapperModel");
  virtuals<Lifetimes>("Lifetimes", &Lifetimes::lifetimes);
  virtuals<Shortcut>("Shortcut", &Shortcut::obstacle, &Shortcut::description);
  virtuals<Sampling>("Sampling", &Sampling::draw);
  virtuals<Dissipation>("Dissipation", &Dissipation::jumps);
  virtuals<PenaltyGradient>("PenaltyGradient", &PenaltyGradient::add_penalty_gradient);
  virtuals<Sequencing>("Sequencing", &Sequencing::with_gates);
  virtuals<SequencePredictor>("SequencePredictor", &SequencePredictor::predict,
                              &SequencePredictor::seconds);
  virtuals<SparseProblem>("SparseProblem", &SparseProblem::equations,
                          &SparseProblem::qubits_feeling);
  virtuals<Landscape>("Landscape", &Landscape::is_deceptive, &Landscape::is_stationary,
                      &Landscape::signal_left);
  virtuals<Thinning>("Thinning", &Thinning::at_times, &Thinning::relative_noise);
  virtuals<PauliForm>("PauliForm", &PauliForm::problem, &PauliForm::to_pauli_form,
                      &PauliForm::from_pauli_form);
#endif
}

}  // namespace

int main() {
  print_handshake();
  print_experiments();
  print_models();
  print_optimizers();
  print_additions_of_release_2();
  std::cout << '\n';
}
