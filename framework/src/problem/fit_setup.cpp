#include "problem/fit_setup.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <fmt/ranges.h>
#include "defaults.hpp"
#include "forward/formulas/expression_model.hpp"
#include "forward/reduction.hpp"
#include "problem/gram.hpp"
#include "takens/framework/version.hpp"
#include "takens/messages.hpp"
#include "takens/model_extensions.hpp"
#include "takens/parallel.hpp"
#include "takens/work.hpp"

namespace takens {
namespace {

/// From here on a preview pays. At first it only tells the search which qubits are near each other;
/// from about 15 qubits it also saves time.
constexpr std::size_t fewest_previewed_qubits = 9;
/// A few excitations are followed for long times, where clusters fail. Only the large sectors of a
/// lattice that is about half filled get a preview: those whose Jacobian takes over so many nominal
/// seconds, on no more qubits than a state vector could have.
constexpr double costly_sector_seconds = 1;
constexpr std::size_t most_previewed_sector_qubits = 26;
/// Ends the descent through a model whose coarser() never returns null.
constexpr std::size_t most_preview_levels = 8;
/// The search and the diagnosis hold about this many matrices over the unknowns at once.
constexpr double square_matrices_at_once = 8;
/// A finer model borrows a Jacobian only if its own takes over this many nominal seconds, and over
/// this many times as long as the borrowed one.
constexpr double borrowing_seconds = 1;
constexpr double borrowing_factor = 4;

void check_model(const Model& model, std::size_t qubits) {
  guarded(model, [&] {
    for (const PauliString& term : model.terms()) {
      if (term.is_identity() || term.factors().back().qubit >= qubits) {
        throw InputError(fmt::format("its term {} doesn't fit a system of {} qubit(s)",
                                     sparse_label(term), qubits));
      }
    }
    for (const Parameter& parameter : model.parameters()) {
      if (!(parameter.lower <= parameter.upper)) {
        throw Error(fmt::format("the bounds of its parameter {} are not in order", parameter.name));
      }
    }
    if (model.coefficients(model.initial_parameters()).size() != model.terms().size()) {
      throw Error("its coefficients() and terms() differ in length");
    }
  });
}

}  // namespace

std::string model_or_default(const std::string& spec, std::size_t qubits) {
  if (!spec.empty()) return spec;
  if (qubits <= defaults::most_qubits_without_model) return defaults::model;
  std::string message =
      fmt::format("{} qubits have too many Pauli strings to fit them all. Choose a {}, such as",
                  qubits, option_text("model"));
  for (const auto& [example, meaning] : defaults::model_examples) {
    message += fmt::format("\n  {:<32}     {}", option_text("model", example), meaning);
  }
  throw InputError(message);
}

FitSetup::FitSetup(const Dataset& data, const FitOptions& options, const Registry& registry,
                   Inputs& inputs, ContextTerms terms, std::optional<Reduction> reduction)
    : options_(options),
      factory_(registry, inputs,
               {data.notation, Chain(data, options.apparatus).evolution_times(data),
                std::move(terms.given), std::move(terms.trial)}),
      chosen_(factory_, model_or_default(options.model, data.notation.qubits), data,
              options.apparatus) {
  check_model(*chosen_.model, data.notation.qubits);
  takes_shortcut_ = chosen_.model->find<Shortcut>() != nullptr;
  const bool is_plain = is_plain_evolution(*chosen_.model);
  models_.push_back(with_expressions(std::move(chosen_.model), data, options.apparatus,
                                     options.constraints,
                                     options.init.value_or(HamiltonianFile{}).parameters));
  add_previews(data, is_plain && !takes_shortcut_);
  reduction_ = reduction ? std::move(*reduction) : reduction_for(models_, data, takes_shortcut_);
  observations_.emplace(observations_for(*models_[0], data, reduction_));
  coordinates_.emplace(*models_[0], *observations_, options.apparatus, options.constraints);
  const auto unknowns = static_cast<double>(coordinates_->size());
  if (unknowns == 0)
    throw InputError(models_[0]->origin() + " has no parameters to fit" +
                     (options.constraints.set.empty() ? "" : ", since all are set"));

  const char* suited =
      observations_->states_noise ? defaults::loss_with_noise : defaults::loss_without_noise;
  loss_ = factory_.make<Loss>(options.loss.empty() ? suited : options.loss);
  guarded(*loss_, [&] {
    for (const Item& item : observations_->items) loss_->check(observations_->observation(item));
    gentle_loss_ = loss_->gentler();
  });
  if (gentle_loss_ != nullptr) gentle_loss_->set_origin(loss_->origin());
  local_optimizer_ = factory_.make<Optimizer>(defaults::local_optimizer);
  chosen_.explaining_refusal([&] { make_problem(); });
  if (takes_shortcut_ && data.notation.qubits <= most_previewed_sector_qubits &&
      problem_->traits().jacobian_seconds > costly_sector_seconds) {
    add_previews(data, is_plain);
    make_problem();
  }
  if (PauliFormExtension::applies_to(*this)) {
    pauli_form_ = std::make_unique<PauliFormExtension>(*this);
    make_problem();
  }
  if (problem_->find<SparseProblem>() == nullptr) {
    require_memory(square_matrices_at_once * sizeof(double) * unknowns * unknowns,
                   fmt::format("the normal equations of {} parameters", coordinates_->size()));
  }
}

void FitSetup::add_previews(const Dataset& data, bool may_wrap) {
  const Model& model = *models_[0];
  const Spec wrapper = Spec::parse(defaults::preview_wrapper);
  if (may_wrap && data.notation.qubits >= fewest_previewed_qubits &&
      std::ranges::all_of(data.states, &State::is_product) &&
      factory_.registry().has(Kind::model, wrapper.name)) {
    try {
      auto preview = factory_.make<Model>(wrapper.wrapping(chosen_.spec).text()).object;
      const ExpressionModel* expressions = ExpressionModel::of(model);
      models_.push_back(expressions != nullptr ? expressions->around(std::move(preview))
                                               : std::move(preview));
    } catch (const InputError&) {
      return;  // A model that can't be wrapped is searched as it is.
    }
  }
  while (models_.size() < most_preview_levels) {
    auto coarser = coarser_relative(*models_.back());
    if (coarser == nullptr) break;
    models_.push_back(std::move(coarser));
  }
}

void FitSetup::make_problem() {
  ProblemParts parts{&*observations_,    &*coordinates_,     {},
                     loss_.object.get(), gentle_loss_.get(), checkpoint_,
                     borrows_jacobian_,  scatter_,           name_in_checkpoint_,
                     slowdown_,          pauli_form_.get()};
  for (const auto& model : models_) parts.models.push_back(model.get());
  problem_ = std::make_unique<FitProblem>(parts);
  const FitProblem* level = problem_.get();
  for (std::size_t usable = 1; usable < models_.size(); ++usable) {
    try {
      level = &level->view({.preview = true});
    } catch (const InputError&) {
      // This preview can't take the experiment, so the search does without.
      problem_.reset();
      models_.resize(usable);
      return make_problem();
    }
  }
}

Result FitSetup::blank_result() const {
  Result result{.provenance = provenance()};
  if (!chosen_.note.empty()) result.notes.push_back(chosen_.note);
  return result;
}

Provenance FitSetup::provenance() const {
  Provenance provenance{version(),
                        options_.seed,
                        {{"model", chosen_.spec.text()}, {"loss", loss_.spec.text()}},
                        factory_.inputs().files()};
  for (const auto& stage : coordinates_->chain().all()) {
    provenance.settings.emplace_back(stage->name(), stage->setting());
  }
  const auto add = [&](const char* name, const std::vector<std::string>& texts) {
    if (!texts.empty())
      provenance.settings.emplace_back(name, fmt::format("{}", fmt::join(texts, "; ")));
  };
  add("set", options_.constraints.set);
  add("bound", options_.constraints.bound);
  add("prior", options_.constraints.prior);
  add("control", observations_->data->controls);
  return provenance;
}

void FitSetup::use(Checkpoint* checkpoint, std::string name) {
  checkpoint_ = checkpoint;
  name_in_checkpoint_ = std::move(name);
  make_problem();
}

void FitSetup::refine(PreparedModel finer, bool may_borrow_jacobian) {
  const double affordable =
      std::max(borrowing_seconds, borrowing_factor * problem_->traits().jacobian_seconds);
  borrows_jacobian_ = may_borrow_jacobian && finer.forward->cost().jacobian_seconds > affordable;
  is_refined_ = true;
  finer.forward.reset();
  models_.insert(models_.begin(), std::move(finer.model));
  make_problem();
}

void FitSetup::set_scatter(double scatter) {
  if (std::exchange(scatter_, scatter) != scatter) make_problem();
}

void FitSetup::set_slowdown(const Slowdown& slowdown) {
  const Slowdown before = std::exchange(slowdown_, slowdown);
  if (before.value != slowdown.value || before.jacobian != slowdown.jacobian) make_problem();
}

void FitSetup::take_costs_at(const arma::vec& x) {
  // The stated costs are no better than this factor anyway.
  constexpr double least_slowdown = 3;
  // Where a prediction is stated to take longer, no budget has room for more than the least work.
  constexpr double longest_prediction = 0.2;
  const ProblemTraits stated = problem_->traits();
  const auto slowdown_of = [](double seconds, const auto& evaluate) {
    const WorkMeter meter;
    evaluate();
    return meter.charge(seconds) / seconds;
  };
  if (stated.value_seconds > longest_prediction) return;
  const double value = slowdown_of(stated.value_seconds, [&] { problem_->value(x); });
  if (value < least_slowdown) return;
  const double jacobian = stated.jacobian_seconds > longest_prediction
                              ? value
                              : slowdown_of(stated.jacobian_seconds,
                                            [&] { problem_->forward().linearise(span_of(x)); });
  set_slowdown({slowdown_.value * value, slowdown_.jacobian * jacobian});
}

double FitSetup::guess_frequency_factor() const {
  const auto theirs = seconds_in(options_.init->time_unit);
  const auto ours = seconds_in(observations_->data->time_unit);
  return theirs && ours ? *ours / *theirs : 1;
}

PauliSum FitSetup::scaled_guess() const {
  if (problem_->is_swept() && !guess_.is_empty()) return problem_->quantum().hamiltonian(guess_);
  PauliSum scaled = options_.init->terms;
  const double factor = guess_frequency_factor() * coordinates_->time_unit();
  for (PauliTerm& term : scaled) term.coefficient *= factor;
  return scaled;
}

arma::vec FitSetup::carried_over(const FitProblem& from, const arma::vec& x) const {
  std::map<std::string, double> values;
  for (std::size_t k = 0; k < x.n_elem; ++k) {
    const Coordinate& coordinate = from.coordinates().all()[k];
    values[coordinate.name] = coordinate.value(x[k]);
  }
  arma::vec carried(coordinates_->initial());
  for (std::size_t k = 0; k < carried.n_elem; ++k) {
    const Coordinate& coordinate = coordinates_->all()[k];
    if (values.contains(coordinate.name))
      carried[k] = coordinate.coordinate_of(values[coordinate.name]);
  }
  return problem_->clamp(carried);
}

Candidate FitSetup::local_fit(const arma::vec& x, std::size_t evaluations) const {
  return local_optimizer_
      ->minimize(*problem_,
                 {.start = problem_->clamp(x), .warm = true, .max_evaluations = evaluations})
      .best;
}

}  // namespace takens
