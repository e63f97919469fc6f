#include "workflows/selection/features.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "defaults.hpp"
#include "forward/limits.hpp"
#include "output/numbers.hpp"
#include "takens/model_extensions.hpp"
#include "takens/text.hpp"

namespace takens::selection {
namespace {

/// Beyond this, even preparing a whole density matrix takes longer than a selection should.
constexpr std::size_t most_qubits_to_open = 6;

std::string family_of(const std::string& name) { return name.substr(0, name.find('[')); }

/// Whether the model is still one of its kind with this coordinate at 0, and the user allows that.
bool may_vanish(const Coordinate& own) {
  const double zero = own.coordinate_of(0);
  const bool is_strength =
      own.unit == Estimate::Unit::frequency || own.unit == Estimate::Unit::rate;
  return own.unit != Estimate::Unit::internal && own.kind == Unknown::Kind::plain &&
         (is_strength || !own.is_new) && !own.prior && own.lower <= zero && zero <= own.upper;
}

std::vector<PauliString> heaviest_strings(const FitProblem& problem) {
  Random random(0);
  std::vector<PauliString> strings(problem.size());
  const auto& terms = problem.model().terms();
  for (const Entry& entry :
       problem.reported().hamiltonian_derivatives(problem.random_point(random, 1))) {
    if (entry.value != 0 && terms[entry.row].weight() > strings[entry.column].weight())
      strings[entry.column] = terms[entry.row];
  }
  return strings;
}

const Stage& stage_named(const Chain& chain, const std::string& name) {
  return **std::ranges::find(chain.all(), name, &Stage::name);
}

/// Dissipation that runs backwards blows up, and could then mimic any flaw of the first rows. So an
/// offset may take the earliest time below 0 only by this share of the latest.
double least_offset_with_dissipation(const Dataset& data) {
  constexpr double share = 0.02;
  const std::vector<double> times = distinct_times(data);
  return times.empty() ? 0 : -std::max(times.front(), 0.0) - share * std::abs(times.back());
}

/// Wraps a closed model in the one with dissipation, or gives that its second family of rates.
void add_rates(const std::string& family, FitOptions& options) {
  Spec model = Spec::parse(options.model);
  if (model.name == defaults::dissipation_wrapper) {
    std::erase_if(model.options,
                  [](const auto& one) { return one.first == defaults::rates_option; });
  } else {
    model =
        Spec{defaults::dissipation_wrapper}.with(defaults::rates_option, family).wrapping(model);
  }
  options.model = model.text();
}

/// One spelling for the labels of one Pauli string, and for an effect and its option.
std::string spelled(std::string name, const Notation& notation) {
  std::ranges::replace(name, '-', '_');
  if (label_width(name) == 0 || name.find_first_of("ixyz") != std::string::npos) return name;
  try {
    return sparse_label(notation.parse(name));
  } catch (const InputError&) {
    return name;
  }
}

}  // namespace

Subset with(Subset subset, const Subset& more) {
  subset.insert(more.begin(), more.end());
  return subset;
}

Subset without(Subset subset, const Subset& less) {
  std::erase_if(subset, [&](std::size_t place) { return less.contains(place); });
  return subset;
}

Subset common(Subset subset, const Subset& other) {
  std::erase_if(subset, [&](std::size_t place) { return !other.contains(place); });
  return subset;
}

Features::Features(const FitSetup& widest)
    : options_(widest.options()),
      asked_(std::exchange(options_.select, std::nullopt).value_or(SelectOptions{})),
      notation_(widest.problem().observations().data->notation),
      term_list_(TermList::of(widest)) {
  const FitProblem& problem = widest.problem();
  if (problem.size() > most_candidates) {
    throw InputError(fmt::format(
        "{} takes up to {} parameters, and this model has {}; choose a smaller one to select from",
        option_text("select"), most_candidates, problem.size()));
  }
  options_.model = model_or_default(options_.model, notation_.qubits);
  least_offset_ = least_offset_with_dissipation(*problem.observations().data);
  is_dissipative_ = !problem.model().traits().closed;
  add_parameters(problem);
  for (const auto& stage : problem.coordinates().chain().all())
    add_stage(*stage, *problem.observations().data);
  if (widest.factory().registry().has(Kind::model, defaults::dissipation_wrapper))
    add_dissipation(problem);
  for (const auto& [option, names] : {std::pair("keep", asked_.keep), {"skip", asked_.skip}}) {
    for (const std::string& name : names) {
      if (matched_.contains(name)) continue;
      throw InputError(fmt::format("{} names {}, which is no candidate; those are {}",
                                   option_text(option), text::quote(name), listed_names(offered_)));
    }
  }
}

bool Features::is_named(const std::vector<std::string>& given,
                        const std::vector<std::string>& names) {
  bool is_found = false;
  for (const std::string& own : given) {
    const auto is_it = [&](const std::string& name) {
      return io::stands_for(spelled(own, notation_), spelled(name, notation_));
    };
    if (std::ranges::none_of(names, is_it)) continue;
    matched_.insert(own);
    is_found = true;
  }
  return is_found;
}

void Features::add_unknown(const Unknown& unknown, std::optional<std::size_t> owner) {
  places_[unknown.name] = unknowns_.size();
  unknowns_.push_back(unknown);
  owners_.push_back(owner);
}

void Features::add(const Unknown& unknown, Feature feature, std::vector<std::string> titles) {
  titles.push_back(unknown.name);
  const bool is_required = is_named(asked_.keep, titles);
  if (is_named(asked_.skip, titles)) {
    if (is_required) {
      throw InputError(fmt::format("{} and {} both name {}; leave one out", option_text("keep"),
                                   option_text("skip"), unknown.name));
    }
    skipped_.emplace_back(unknown.name, feature.effect);
    return;
  }
  feature.unknown = unknowns_.size();
  add_unknown(unknown, all_.size());
  (feature.effect ? effects_[*feature.effect].members : terms_).insert(all_.size());
  if (is_required) required_.insert(all_.size());
  all_.push_back(feature);
}

void Features::add_effect(Effect effect, const std::string& stage,
                          const std::vector<Unknown>& unknowns) {
  const std::vector titles{effect.name, stage};
  offered_.insert(offered_.begin() + std::ssize(effects_), effect.name);
  if (!effect.apply && is_named(asked_.keep, titles)) {
    throw InputError(fmt::format("{} names {}, which a selection can't try on this system",
                                 option_text("keep"), effect.name));
  }
  if (!effect.apply && is_named(asked_.skip, titles)) return;
  effects_.push_back(std::move(effect));
  for (const Unknown& unknown : unknowns) add(unknown, {.effect = effects_.size() - 1}, titles);
}

void Features::add_parameters(const FitProblem& problem) {
  const Coordinates& coordinates = problem.coordinates();
  const std::vector<PauliString> strings = heaviest_strings(problem);
  for (std::size_t k = 0; k < coordinates.size(); ++k) {
    const Coordinate& own = coordinates.all()[k];
    if (k < coordinates.model_size() && may_vanish(own)) {
      offered_.push_back(own.name);
      add(own, {.string = strings[k]});
    } else {
      is_named(asked_.keep, {own.name});
      add_unknown(own, std::nullopt);
      ++always_fitted_;
    }
  }
}

void Features::add_stage(const Stage& stage, const Dataset& data) {
  const std::string name = stage.name();
  if (stage.is_active()) {
    // The user has stated it, so a selection leaves it as it is.
    is_named(asked_.keep, {name});
    is_named(asked_.skip, {name});
    return;
  }
  if (!stage.enlarged(options_.apparatus, {})) {
    if (stage.is_slow()) add_effect({name}, name, {});
    return;
  }
  const auto unknowns_for = [&](const std::vector<std::string>& needed) {
    const Chain chain(data, stage.enlarged(options_.apparatus, needed).value().apparatus);
    return stage_named(chain, name).unknowns({});
  };
  // A stage may offer its unknowns in parts, as a rotation does by its axes.
  const std::vector<Unknown> all = unknowns_for({});
  std::set<std::string> seen;
  for (const Unknown& unknown : all) {
    if (seen.contains(unknown.name)) continue;
    const std::vector<std::string> needed{unknown.name};
    const std::vector<Unknown> part = unknowns_for(needed);
    for (const Unknown& member : part) seen.insert(member.name);
    const auto apply = [&data, name, needed](FitOptions& options) {
      const Chain chain(data, options.apparatus);
      options.apparatus =
          stage_named(chain, name).enlarged(options.apparatus, needed).value().apparatus;
    };
    add_effect({part.size() == all.size() ? name : family_of(unknown.name), stage.is_slow(), apply},
               name, part);
  }
}

void Features::add_dissipation(const FitProblem& problem) {
  const Model& model = problem.model();
  if (!model.traits().closed) return;
  const bool is_within_reach = notation_.qubits <= most_qubits_to_open ||
                               (std::ranges::all_of(model.terms(), &PauliString::is_diagonal) &&
                                model.find<Approximation>() == nullptr);
  for (const std::string family : defaults::rate_families) {
    Effect effect{family};
    if (is_within_reach)
      effect.apply = [family](FitOptions& options) { add_rates(family, options); };
    std::vector<Unknown> rates(is_within_reach ? notation_.qubits : 0);
    for (std::size_t qubit = 0; qubit < rates.size(); ++qubit)
      rates[qubit] = {fmt::format("{}[{}]", family, qubit), Estimate::Unit::rate};
    add_effect(std::move(effect), family, rates);
  }
}

std::vector<Subset> Features::parts(const Subset& subset) const {
  std::vector<Subset> parts;
  for (const std::size_t place : subset) {
    const auto& effect = all_[place].effect;
    // The members of an effect follow each other.
    if (!effect || parts.empty() || all_[*parts.back().begin()].effect != effect)
      parts.emplace_back();
    parts.back().insert(place);
  }
  return parts;
}

std::vector<std::string> Features::names(const Subset& subset, const Subset& beside) const {
  std::vector<std::string> names;
  for (const Subset& part : parts(subset)) {
    const auto& effect = all_[*part.begin()].effect;
    if (effect && common(effects_[*effect].members, beside).empty()) {
      names.push_back(effects_[*effect].name);
      continue;
    }
    for (const std::size_t place : part) names.push_back(unknowns_[all_[place].unknown].name);
  }
  return names;
}

std::optional<std::size_t> Features::place_of(const std::string& unknown) const {
  const auto found = places_.find(unknown);
  return found == places_.end() ? std::nullopt : std::optional(found->second);
}

FitOptions Features::options_of(const Subset& subset) const {
  FitOptions options = options_;
  const auto is_there = [&](const std::optional<std::size_t>& effect) {
    return !effect || !common(effects_[*effect].members, subset).empty();
  };
  std::vector<std::string> lacking;
  for (std::size_t place = 0; place < all_.size(); ++place) {
    if (!subset.contains(place) && is_there(all_[place].effect))
      lacking.push_back(unknowns_[all_[place].unknown].name);
  }
  for (const auto& [name, effect] : skipped_) {
    if (is_there(effect)) lacking.push_back(name);
  }
  std::set<std::string> to_set(lacking.begin(), lacking.end());
  if (term_list_) {
    const Spec shorter = term_list_->without(to_set);
    if (to_set.size() < lacking.size()) options.model = shorter.text();
  }
  for (const std::string& name : lacking) {
    if (to_set.contains(name)) options.constraints.set.push_back(name + "=0");
  }
  std::vector<std::string> fitted;
  for (std::size_t k = 0; k < unknowns_.size(); ++k) {
    if (!owners_[k] || subset.contains(*owners_[k])) fitted.push_back(unknowns_[k].name);
  }
  options.constraints.bound = bounds_on(options.constraints.bound, fitted);
  for (std::size_t effect = 0; effect < effects_.size(); ++effect) {
    if (is_there(effect)) effects_[effect].apply(options);
  }
  if (options.apparatus.fit_time_offset && !options_.apparatus.fit_time_offset &&
      (is_dissipative_ ||
       std::ranges::any_of(subset, [&](std::size_t place) { return is_rate(place); })))
    options.constraints.bound.push_back("time_offset=" + output::number(least_offset_, 2) + "..");
  return options;
}

}  // namespace takens::selection
