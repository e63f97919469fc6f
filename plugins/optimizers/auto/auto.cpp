#include <fmt/core.h>

#include "../coordinate_terms.hpp"
#include "../thinning.hpp"
#include "../tomography/snapshots.hpp"
#include "global_search.hpp"
#include "pauli_form_search.hpp"

namespace takens {
namespace {

class Automatic final : public Optimizer {
 public:
  static Declaration declare() {
    return {
        .name = "auto",
        .summary = "a global search that needs no guess and stops by itself",
        .details =
            "It runs `lm` and `window` from near H = 0, from random starts on the scale of the "
            "data, from starts tuned to the frequencies in the data, and from symmetry images "
            "and neighbours of the minima that it has found. It goes on longer while the data "
            "are unexplained, and ends by scanning each weakly felt term for other minima. Its "
            "budget counts work, not time, so a seed gives one result on "
            "any number of threads. Where they apply, it starts with `scan`, `linear`, "
            "`shooting` or `thin`. A hopping lattice also gets starts with alike couplings, "
            "and an idle chip goes to `sitewise`. With `kak` or `relaxed` it searches in the Pauli "
            "coefficients, and ends with `lm` in the model's own parameters.",
        .options =
            {Option::number("effort", "a factor on how long it searches")
                 .at_least(0.01)
                 .at_most(1e4)
                 .or_else("1"),
             Option::flag("all_times", "searches on all times, however many there are").optional()},
        .examples = {{}}};
  }

  Automatic(const Options& options, const Context& context) : effort_(options.number("effort")) {
    const auto make = [&](const std::string& spec) {
      return context.create<Optimizer>(Spec::parse(spec));
    };
    // In the order of Route, which explains the phases.
    const auto if_few_qubits = [&](const char* spec) {
      return context.qubits() > 1 && context.qubits() <= tomography::most_qubits ? make(spec)
                                                                                 : nullptr;
    };
    optimizers_.routes = {make("lm"),
                          make("window"),
                          make("window:phase=2"),
                          make("window:phase=12"),
                          if_few_qubits("linear:otherwise=fail"),
                          if_few_qubits("linear:otherwise=fail,inner=shooting"),
                          if_few_qubits("shooting:otherwise=fail")};
    // Approximate derivatives can make a fit crawl, so these two get few iterations.
    optimizers_.preview_jacobian = make("lm:jacobian=preview,iterations=30");
    optimizers_.mixed_jacobian = make("lm:jacobian=mixed,iterations=30");
    if (context.qubits() == 1) {
      scan_ = make("scan");
    } else {
      sitewise_ = make(fmt::format("sitewise:effort={}", effort_));
    }
    const bool takes_all_times = options.has("all_times") && options.flag("all_times");
    if (!takes_all_times && composing::may_be_thinned(context.times().size()))
      thin_ = make(fmt::format("thin:inner=auto,inner.effort={},inner.all_times=true", effort_));
  }

  OptimizerTraits traits() const override {
    return {.reach = OptimizerTraits::Reach::global, .accuracy = 1e-9};
  }

 private:
  Summary run(const Problem& problem, const Task& task) const override {
    if (problem.find<PauliForm>() != nullptr) {
      return automatic::search_in_pauli_form(problem, task, *this,
                                             optimizers_.of(automatic::Route::direct));
    }
    // A model with a preview is a lattice at short times, whose trouble is the signs alone.
    if (sitewise_ && &problem.view({.preview = true}) == &problem && composing::is_chip(problem))
      return sitewise_->minimize(problem, task);
    if (thin_ && composing::times_to_search(problem) < problem.times().size())
      return thin_->minimize(problem, task);
    automatic::GlobalSearch search(problem, task, optimizers_, effort_);
    if (scan_ && has_one_frequency(problem, task.start)) {
      Summary scanned = scan_->minimize(problem, task);
      // One who asks for more effort doubts the answer, and gets the whole search.
      if (scanned.reason == Stop::converged && effort_ <= 1) return scanned;
      search.suggest(scanned);
    }
    return search.run();
  }

  /// Whether the data are of one qubit that turns freely, at a rate that one coordinate sets.
  static bool has_one_frequency(const Problem& problem, const arma::vec& x) {
    const auto* quantum = problem.find<QuantumProblem>();
    const auto* landscape = problem.find<Landscape>();
    if (quantum == nullptr || quantum->qubits() != 1 || landscape == nullptr ||
        !landscape->is_stationary())
      return false;
    const std::vector<Entry> slopes = quantum->hamiltonian_derivatives(x);
    return !slopes.empty() &&
           std::ranges::count(slopes, slopes[0].column, &Entry::column) == std::ssize(slopes);
  }

  automatic::LocalOptimizers optimizers_;
  // Each is null where no problem of this context could use it.
  std::unique_ptr<Optimizer> scan_;
  std::unique_ptr<Optimizer> sitewise_;
  std::unique_ptr<Optimizer> thin_;
  double effort_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Automatic)
