#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ranges>
#include <set>

#include "cluster_predictor.hpp"
#include "recipe.hpp"
#include "takens/model_extensions.hpp"
#include "takens/text.hpp"
#include "takens/wrapper_model.hpp"
#include "truncation.hpp"

namespace takens::cluster {
namespace {

/// Dissipation gets the whole radius where its balls stay cheap or hold a small system, and else a
/// smaller one.
Radii radii_for(const Graph& graph, std::size_t radius) {
  // Their density matrices have 1024 strings, and 16 times as many.
  constexpr std::size_t cheap_open_sites = 5;
  constexpr std::size_t costly_open_sites = 7;
  if (graph.jumps().empty()) return {radius};
  const auto all_balls = [&](std::size_t within, const auto& test) {
    return std::ranges::all_of(std::views::iota(std::size_t{0}, graph.size()),
                               [&](std::size_t site) { return test(graph.ball({site}, within)); });
  };
  const auto is_cheap = [&](const Sites& ball) {
    return ball.size() <= (graph.is_isolated(ball) ? most_open_sites : cheap_open_sites);
  };
  if (all_balls(radius, is_cheap)) return {radius, radius};
  std::size_t open = std::max<std::size_t>(radius, 2) - 1;
  while (open > 0 &&
         !all_balls(open, [](const Sites& ball) { return ball.size() <= costly_open_sites; }))
    --open;
  return {radius, open};
}

/// The cost of measuring every site by itself, at one radius.
struct Workload {
  double work = 0;         ///< of all clusters
  std::size_t widest = 0;  ///< the sites of the largest
  bool exact = true;       ///< no bond leaves any cluster

  Workload(const Graph& graph, std::size_t radius) {
    std::set<Region> clusters;
    const Radii radii = radii_for(graph, radius);
    for (std::size_t site = 0; site < graph.size(); ++site) {
      Recipe recipe(graph, {site}, radii);
      clusters.insert(recipe.islands[0].clusters.begin(), recipe.islands[0].clusters.end());
    }
    for (const Region& cluster : clusters) {
      work += cluster.work();
      widest = std::max(widest, cluster.sites.size());
      exact = exact && cluster.is_exact(graph);
    }
  }
};

/// Whether the clusters of all bonds at this radius have at most `limit` sites.
bool bonds_fit(const Graph& graph, std::size_t radius, std::size_t limit) {
  for (std::size_t site = 0; site < graph.size(); ++site) {
    for (const std::size_t other : graph.neighbours(site)) {
      if (other > site && graph.ball({site, other}, radius).size() > limit) return false;
    }
  }
  return true;
}

/// The radius itself, or one that holds the whole system if that is as cheap.
std::size_t exact_if_as_cheap(const Graph& graph, std::size_t radius) {
  constexpr std::size_t most_sites_at_once = 20;
  const Region all{Sites(graph.size()), !graph.jumps().empty()};
  if (graph.size() > (all.is_open ? most_open_sites : most_sites_at_once)) return radius;
  if (Workload(graph, radius).work < all.work()) return radius;
  while (!Workload(graph, radius).exact) ++radius;
  return radius;
}

bool is_affordable(const Graph& graph, std::size_t radius) {
  return Workload(graph, radius).widest <= comfortable_sites;
}

bool is_affordable(const Graph& graph, std::size_t radius, const Experiment& experiment) {
  const Radii radii = radii_for(graph, radius);
  return std::ranges::all_of(experiment.measurements, [&](const Measurement& measurement) {
    return std::ranges::all_of(supports_of(measurement), [&](const Sites& support) {
      return Recipe(graph, support, radii).widest() <= comfortable_sites;
    });
  });
}

/// Radius 2, which serves for shot noise, or 3 where that is next to free, as on a chain.
std::size_t first_radius(const Graph& graph) {
  constexpr std::size_t few_sites = 7;
  if (!is_affordable(graph, 2)) return exact_if_as_cheap(graph, 1);
  return exact_if_as_cheap(graph, Workload(graph, 3).widest <= few_sites ? 3 : 2);
}

std::size_t read_radius(const std::string& text) {
  const std::size_t radius = takens::text::to_count(text).value_or(0);
  if (radius == 0) {
    throw InputError(fmt::format("radius={}: expected auto, or a whole number from 1", text));
  }
  if (radius > most_sites) {
    throw InputError(
        fmt::format("radius={}: a cluster has at most {} sites, so no radius beyond that is of use",
                    text, most_sites));
  }
  return radius;
}

/// A model with its jump operators. One that has none must be a Hamiltonian alone.
struct Inner {
  explicit Inner(std::unique_ptr<Model> made) : model(std::move(made)) {
    if (const auto* dissipation = model->find<Dissipation>()) jumps = dissipation->jumps();
  }

  std::unique_ptr<Model> model;
  std::vector<Dissipation::Jump> jumps;
};

class Cluster final : public WrapperModel, public Approximation {
 public:
  static Declaration declare() {
    return {
        .name = "cluster",
        .summary = "a large lattice at short times: each measurement from the sites near it",
        .details =
            "Each measurement is computed on the sites within `radius` bonds of it, where a bond "
            "is any term of the inner model on several qubits. Bonds that leave a cluster act as "
            "a mean field. The cost is linear in the lattice. It needs product states, local "
            "measurements and short times, and estimates its own truncation error. The inner "
            "model gives the parameters and the Hamiltonian; its way of evolving isn't used. With "
            "inner=lindblad the clusters carry its dissipation.",
        .options =
            {Option::text("radius", "in bonds; auto raises it until the error is below the noise")
                 .or_else("auto"),
             Option::choice("marginals", {"auto", "sites", "bonds"},
                            "what bit strings are reduced to; auto takes bonds on chains "
                            "and other sparse lattices")
                 .or_else("auto"),
             Option::plugin("inner", Kind::model, "a model with local terms").or_else("pauli")},
        .examples = {{"inner=ising,inner.lattice=2x2", 4},
                     {"radius=2,inner=ising,inner.lattice=8,inner.boundary=open,"
                      "inner.couplings=each,inner.fields=each,inner.axes=x",
                      8},
                     {"radius=2,inner=lindblad,inner.inner=ising,inner.inner.lattice=6,inner.inner."
                      "boundary=open,inner.inner.axes=x",
                      6}}};
  }

  Cluster(const Options& options, const Context& context)
      : Cluster(Inner(context.create<Model>(options.plugin("inner"))), options, context) {}

  Cluster(Inner inner, const Options& options, const Context& context)
      : WrapperModel(std::move(inner.model),
                     inner.jumps.empty() ? Uses::hamiltonian : Uses::predictor, context),
        graph_(std::make_shared<Graph>(terms(), std::move(inner.jumps), context.qubits())),
        grows_(options.text("radius") == "auto"),
        radius_(grows_ ? first_radius(graph()) : read_radius(options.text("radius"))) {
    const std::string marginals = options.text("marginals");
    // The choice doesn't depend on the radius, so that all radii are fitted to the same data.
    constexpr std::size_t cheap_bond_cluster = 12;
    has_bond_marginals_ =
        marginals == "auto" ? bonds_fit(graph(), 2, cheap_bond_cluster) : marginals == "bonds";
  }

  Cluster(const Cluster& relative, std::size_t radius) : Cluster(relative) { radius_ = radius; }

  std::unique_ptr<Predictor> prepare(const Experiment& experiment) const override {
    return std::make_unique<ClusterPredictor>(*this, graph(), experiment,
                                              radii_for(graph(), radius_));
  }

  ModelTraits traits() const override {
    ModelTraits traits{.closed = graph().jumps().empty(),
                       .widest_outcome = has_bond_marginals_ ? 2U : 1U};
    if (Workload(graph(), radius_).exact) return traits;
    // The first order of the Taylor series that feels the cut, on a chain: (4 J t)^n / n!.
    const auto order = static_cast<double>(radius_ + 1);
    traits.accuracy = std::min(2.0, std::pow(4, order) / std::tgamma(order + 1));
    return traits;
  }

  std::string level() const override { return fmt::format("radius {}", radius_); }

  double error(const Experiment& experiment, const Point& point) const override {
    return truncation_error(*this, graph(), radii_for(graph(), radius_), experiment, point);
  }

  std::unique_ptr<Model> coarser() const override {
    // A preview is worth its error only if it saves this factor.
    constexpr double least_saving = 3;
    const double work = Workload(graph(), radius_).work;
    for (std::size_t radius = radius_ - 1; radius > 0; --radius) {
      if (Workload(graph(), radius).work <= work / least_saving)
        return std::make_unique<Cluster>(*this, radius);
    }
    return nullptr;
  }

  std::unique_ptr<Model> finer(const Experiment& experiment) const override {
    if (!grows_ || Workload(graph(), radius_).exact) return nullptr;
    // From this many bonds beyond the radius of dissipation on, the error is that one's.
    constexpr std::size_t useful_lead = 2;
    if (!graph().jumps().empty() && radius_ >= radii_for(graph(), radius_ + 1).open + useful_lead)
      return nullptr;
    const std::size_t radius = exact_if_as_cheap(graph(), radius_ + 1);
    const bool holds_all = Workload(graph(), radius).exact && graph().size() <= most_sites;
    if (!holds_all && !is_affordable(graph(), radius, experiment)) return nullptr;
    return std::make_unique<Cluster>(*this, radius);
  }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    if (wanted == Approximation::name) return offer<Approximation>(this, wanted, wanted_revision);
    return WrapperModel::extension(wanted, wanted_revision);
  }

 private:
  Cluster(const Cluster& other) = default;

  const Graph& graph() const { return *graph_; }

  std::shared_ptr<const Graph> graph_;
  bool grows_;  ///< the user left the radius to the host
  std::size_t radius_;
  bool has_bond_marginals_ = false;
};

}  // namespace
}  // namespace takens::cluster

TAKENS_PLUGIN(takens::cluster::Cluster)
