#include "diagnosis/flaws.hpp"

#include <fmt/format.h>

#include <set>

#include "defaults.hpp"
#include "diagnosis/response_flaws.hpp"
#include "output/quantities.hpp"
#include "takens/messages.hpp"
#include "takens/model_extensions.hpp"
#include "takens/term_model.hpp"

namespace takens {
namespace {

/// Beyond this, even preparing a whole density matrix takes longer than a test may.
constexpr std::size_t most_dissipative_qubits = 5;

using Pairs = std::set<std::pair<std::size_t, std::size_t>>;

Pairs coupled_pairs(const Model& model) {
  Pairs coupled;
  for (const PauliString& term : model.terms()) {
    if (term.weight() == 2) coupled.emplace(term.factors()[0].qubit, term.factors()[1].qubit);
  }
  return coupled;
}

/// The likeliest first. The larger the system, the fewer kinds are tried: at the least, those on
/// one qubit or on two that the model couples.
std::vector<PauliString> any_strings(const FitProblem& problem) {
  constexpr std::size_t most_qubits_for_all_strings = 3;
  constexpr std::size_t most_qubits_for_all_pairs = 6;
  constexpr std::size_t most_qubits_for_all_zz = 12;
  const std::size_t qubits = problem.qubits();
  if (qubits <= most_qubits_for_all_strings) return all_strings(qubits);
  std::vector<PauliString> strings;
  Pairs coupled = coupled_pairs(problem.model());
  for (std::size_t a = 0; a < qubits; ++a) {
    for (const char* letter : {"X", "Y", "Z"}) strings.emplace_back(letter, std::vector{a});
  }
  for (std::size_t a = 0; a < qubits && qubits <= most_qubits_for_all_zz; ++a) {
    for (std::size_t b = a + 1; b < qubits; ++b) {
      if (qubits <= most_qubits_for_all_pairs) coupled.emplace(a, b);
      if (!coupled.contains({a, b})) strings.emplace_back("ZZ", std::vector{a, b});
    }
  }
  for (const char* letters : {"ZZ", "XX", "YY", "XZ", "ZX", "XY", "YX", "YZ", "ZY"}) {
    for (const auto& [a, b] : coupled) strings.emplace_back(letters, std::vector{a, b});
  }
  return strings;
}

/// Those that keep the structure which makes a whole chip cheap: fields along Z, and these letters
/// on neighbours. Next neighbours count too, if no qubit then has over `most_partners`.
std::vector<PauliString> chip_strings(const FitProblem& problem,
                                      std::initializer_list<const char*> couplings,
                                      std::size_t most_partners) {
  const Pairs coupled = coupled_pairs(problem.model());
  std::vector<std::vector<std::size_t>> neighbours(problem.qubits());
  for (const auto& [a, b] : coupled) {
    neighbours[a].push_back(b);
    neighbours[b].push_back(a);
  }
  std::vector<PauliString> strings;
  Pairs near = coupled;
  for (std::size_t qubit = 0; qubit < problem.qubits(); ++qubit) {
    strings.emplace_back("Z", std::vector{qubit});
    for (const std::size_t a : neighbours[qubit]) {
      for (const std::size_t b : neighbours[qubit]) {
        if (a < b) near.emplace(a, b);
      }
    }
  }
  std::vector<std::size_t> partners(problem.qubits());
  for (const auto& [a, b] : near) {
    ++partners[a];
    ++partners[b];
  }
  if (std::ranges::max(partners) > most_partners) near = coupled;
  for (const char* letters : couplings) {
    for (const auto& [a, b] : near) strings.emplace_back(letters, std::vector{a, b});
  }
  return strings;
}

bool is_idle(const Model& model) {
  return std::ranges::all_of(model.terms(), &PauliString::is_diagonal);
}

/// The strings that the model doesn't leave free, as many as there is time for.
std::vector<PauliString> missing_strings(const FitSetup& setup, const arma::vec& x,
                                         double seconds) {
  // Each partner doubles the strings of an idle qubit. A heavy-hex chip has up to this many.
  constexpr std::size_t most_idle_partners = 6;
  constexpr double most_strings = 600;  // their normal equations are dense
  const FitProblem& problem = setup.problem();
  const auto& terms = problem.model().terms();
  const bool is_idle_chip = !problem.model().traits().closed && is_idle(problem.model()) &&
                            problem.qubits() > most_dissipative_qubits;
  // Within sectors, XX acts as half of XX + YY, and XY as half of XY - YX.
  std::vector<PauliString> strings =
      setup.takes_shortcut() ? chip_strings(problem, {"XX", "ZZ", "XY"}, problem.qubits())
      : is_idle_chip         ? chip_strings(problem, {"ZZ"}, most_idle_partners)
                             : any_strings(problem);
  const std::vector<Entry> entries = problem.reported().hamiltonian_derivatives(x);
  std::vector<std::size_t> terms_of_coordinate(x.n_elem);
  for (const Entry& entry : entries) ++terms_of_coordinate[entry.column];
  std::set<PauliString> free;
  for (const Entry& entry : entries) {
    if (terms_of_coordinate[entry.column] == 1) free.insert(terms[entry.row]);
  }
  std::erase_if(strings, [&](const PauliString& string) { return free.contains(string); });
  const double each = problem.traits().jacobian_seconds / static_cast<double>(problem.size());
  strings.resize(std::min<double>(
      {static_cast<double>(strings.size()), std::max(1.0, seconds / each), most_strings}));
  return strings;
}

Cure cure_by_terms(const std::vector<PauliString>& strings, const std::vector<std::string>& needed,
                   const FitSetup& setup) {
  const auto label = [&](const PauliString& string) {
    return output::term_name(string, setup.problem().observations().data->notation);
  };
  Cure cure{"Try a model with more terms", [](FitOptions& /*options*/) {}};
  if (needed.empty()) {
    cure.terms = strings;
    return cure;
  }
  std::vector<std::string> labels;
  for (const std::string& name : needed) {
    const PauliString& string = *std::ranges::find(strings, name, trial_parameter);
    cure.terms.push_back(string);
    labels.push_back(label(string));
    if (!setup.takes_shortcut() || string.is_diagonal()) continue;
    const auto [a, b] = std::pair(string.factors()[0], string.factors()[1]);
    const bool is_real = b.axis == Axis::x;
    labels.back() += (is_real ? " + " : " - ") + label({is_real ? "YY" : "YX", {a.qubit, b.qubit}});
  }
  cure.advice =
      fmt::format("Free the term{} {}", labels.size() == 1 ? "" : "s", fmt::join(labels, ", "));
  return cure;
}

Cure cure_by_stage(const Stage& stage, const FitSetup& setup,
                   const std::vector<std::string>& needed) {
  Enlargement larger = stage.enlarged(setup.options().apparatus, needed).value();
  Cure cure{.advice = std::move(larger.advice), .neutral = std::move(larger.neutral)};
  cure.apply = [&stage, needed](FitOptions& options) {
    options.apparatus = stage.enlarged(options.apparatus, needed).value().apparatus;
  };
  const Chain chain(*setup.problem().observations().data, larger.apparatus);
  for (const Stage* one : chain.active()) cure.predictions += one->predictions_per_jacobian();
  cure.is_slow = stage.is_slow() || cure.predictions > 0;
  return cure;
}

}  // namespace

std::vector<Flaw> likely_flaws(const FitSetup& setup, const arma::vec& x, double seconds) {
  const FitProblem& problem = setup.problem();
  std::vector<Flaw> flaws;
  for (const auto& stage : problem.coordinates().chain().all()) {
    // A flaw of the preparation spreads a state over all sectors, and so needs the state vector.
    constexpr std::size_t most_qubits_as_a_whole = 12;
    if (!stage->enlarged(setup.options().apparatus, {}) ||
        (stage->is_slow() && setup.takes_shortcut() && problem.qubits() > most_qubits_as_a_whole))
      continue;
    std::string name = stage->name();
    std::ranges::replace(name, '_', ' ');
    flaws.push_back({name, [&setup, &own = *stage](const std::vector<std::string>& needed) {
                       return cure_by_stage(own, setup, needed);
                     }});
  }
  const bool is_cheap_to_open =
      problem.qubits() <= most_dissipative_qubits ||
      (is_idle(problem.model()) && problem.model().find<Approximation>() == nullptr);
  if (problem.model().traits().closed && is_cheap_to_open) {
    const std::string model =
        Spec::parse(defaults::dissipation_wrapper)
            .wrapping(Spec::parse(model_or_default(setup.options().model, problem.qubits())))
            .text();
    flaws.push_back({"dissipation", [model](const std::vector<std::string>& /*needed*/) {
                       return Cure{"Allow for dissipation, with " + option_text("model", model),
                                   [model](FitOptions& options) { options.model = model; }};
                     }});
  }
  if (auto strings = missing_strings(setup, x, seconds); !strings.empty()) {
    flaws.push_back(
        {"missing terms",
         [strings = std::move(strings), &setup](const std::vector<std::string>& needed) {
           return cure_by_terms(strings, needed, setup);
         },
         true});
  }
  std::ranges::move(response_flaws(setup, x), std::back_inserter(flaws));
  return flaws;
}

std::unique_ptr<FitSetup> cured(const FitSetup& setup, const std::vector<const Cure*>& cures) {
  FitOptions options = setup.options();
  ContextTerms terms;
  for (const Cure* cure : cures) {
    cure->apply(options);
    terms.trial.insert(terms.trial.end(), cure->terms.begin(), cure->terms.end());
  }
  auto other = std::make_unique<FitSetup>(*setup.problem().observations().data, options,
                                          setup.factory().registry(), setup.factory().inputs(),
                                          std::move(terms));
  other->set_scatter(setup.problem().parts().scatter);
  other->set_slowdown(setup.problem().parts().slowdown);
  return other;
}

}  // namespace takens
