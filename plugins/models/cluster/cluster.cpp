#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

#include "cluster_predictor.hpp"
#include "recipe.hpp"
#include "takens/model_extensions.hpp"
#include "truncation.hpp"

namespace takens::cluster {
namespace {

/// What one-site measurements on every site take at one radius.
struct Effort {
  double work = 0;
  std::size_t widest = 0;
  bool exact = true;

  Effort(const Graph& graph, std::size_t radius) {
    std::set<Sites> clusters;
    for (std::size_t site = 0; site < graph.size(); ++site) {
      Recipe recipe(graph, {site}, radius);
      for (auto& cluster : recipe.islands[0].clusters) clusters.insert(std::move(cluster.sites));
    }
    for (const Sites& sites : clusters) {
      work += amplitudes_of(sites);
      widest = std::max(widest, sites.size());
      exact = exact && graph.is_isolated(sites);
    }
  }
};

/// What all radii of one model have in common.
struct Family {
  std::unique_ptr<Model> inner;
  Graph graph;
  bool automatic = false;
  bool bond_marginals = false;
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
  if (graph.size() > most_sites_at_once) return radius;
  if (Effort(graph, radius).work < std::ldexp(1.0, static_cast<int>(graph.size()))) return radius;
  while (!Effort(graph, radius).exact) ++radius;
  return radius;
}

bool is_affordable(const Graph& graph, std::size_t radius) {
  return Effort(graph, radius).widest <= comfortable_sites;
}

bool is_affordable(const Graph& graph, std::size_t radius, const Experiment& experiment) {
  return std::ranges::all_of(experiment.measurements, [&](const Measurement& measurement) {
    return std::ranges::all_of(supports_of(measurement), [&](const Sites& support) {
      return Recipe(graph, support, radius).widest() <= comfortable_sites;
    });
  });
}

/// Radius 2, which serves for shot noise, or 3 where that is next to free, as on a chain.
std::size_t first_radius(const Graph& graph) {
  constexpr std::size_t few_sites = 7;
  if (!is_affordable(graph, 2)) return exact_if_as_cheap(graph, 1);
  return exact_if_as_cheap(graph, Effort(graph, 3).widest <= few_sites ? 3 : 2);
}

std::size_t read_radius(const std::string& text) {
  std::size_t radius = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), radius);
  if (failure != std::errc{} || end != text.data() + text.size() || radius == 0) {
    throw InputError(fmt::format("radius={}: expected auto, or a whole number from 1", text));
  }
  if (radius > most_sites) {
    throw InputError(
        fmt::format("radius={}: a cluster has at most {} sites, so no radius beyond that is of use",
                    text, most_sites));
  }
  return radius;
}

class Cluster final : public Model, public Approximation {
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
            "model gives the parameters and the Hamiltonian; its way of evolving isn't used.",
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
                      8}}};
  }

  Cluster(const Options& options, const Context& context) {
    auto inner = context.create<Model>(options.plugin("inner"));
    if (!inner->traits().closed) {
      throw InputError(fmt::format(
          "clusters evolve under a Hamiltonian alone, and {} holds more, such as dissipation",
          inner->origin()));
    }
    Graph graph(inner->terms(), context.qubits());
    const std::string radius = options.text("radius");
    radius_ = radius == "auto" ? first_radius(graph) : read_radius(radius);
    const std::string marginals = options.text("marginals");
    // The choice doesn't depend on the radius, so that all radii are fitted to the same data.
    constexpr std::size_t cheap_bond_cluster = 12;
    const bool bonds =
        marginals == "auto" ? bonds_fit(graph, 2, cheap_bond_cluster) : marginals == "bonds";
    family_ = std::make_shared<Family>(
        Family{std::move(inner), std::move(graph), radius == "auto", bonds});
  }

  Cluster(const Cluster& relative, std::size_t radius)
      : family_(relative.family_), radius_(radius) {
    set_origin(relative.origin());
  }

  const std::vector<Parameter>& parameters() const override { return inner().parameters(); }
  const std::vector<PauliString>& terms() const override { return inner().terms(); }

  std::vector<double> coefficients(std::span<const double> parameters) const override {
    return guarded(inner(), [&] {
      auto values = inner().coefficients(parameters);
      if (values.size() != terms().size()) {
        throw Error("its coefficients() and terms() differ in length");
      }
      return values;
    });
  }
  std::vector<Entry> coefficient_derivatives(std::span<const double> parameters) const override {
    return guarded(inner(), [&] { return inner().coefficient_derivatives(parameters); });
  }
  std::vector<double> parameters_for(std::span<const double> coefficients,
                                     std::span<const double> start) const override {
    return guarded(inner(), [&] { return inner().parameters_for(coefficients, start); });
  }
  std::vector<double> penalties(std::span<const double> parameters,
                                std::vector<Entry>* derivatives) const override {
    return guarded(inner(), [&] { return inner().penalties(parameters, derivatives); });
  }

  std::unique_ptr<Predictor> prepare(const Experiment& experiment) const override {
    return std::make_unique<ClusterPredictor>(*this, graph(), experiment, radius_);
  }

  ModelTraits traits() const override {
    ModelTraits traits{.widest_outcome = family_->bond_marginals ? 2U : 1U};
    if (Effort(graph(), radius_).exact) return traits;
    // The first order of the Taylor series that feels the cut, on a chain: (4 J t)^n / n!.
    const auto order = static_cast<double>(radius_ + 1);
    traits.accuracy = std::min(2.0, std::pow(4, order) / std::tgamma(order + 1));
    return traits;
  }

  std::string level() const override { return fmt::format("radius {}", radius_); }

  double error(const Experiment& experiment, const Point& point) const override {
    return truncation_error(*this, graph(), radius_, experiment, point);
  }

  std::unique_ptr<Model> coarser() const override {
    const double work = Effort(graph(), radius_).work;
    for (std::size_t radius = radius_ - 1; radius > 0; --radius) {
      if (Effort(graph(), radius).work <= work / 3) return std::make_unique<Cluster>(*this, radius);
    }
    return nullptr;
  }

  std::unique_ptr<Model> finer(const Experiment& experiment) const override {
    if (!family_->automatic || Effort(graph(), radius_).exact) return nullptr;
    const std::size_t radius = exact_if_as_cheap(graph(), radius_ + 1);
    const bool holds_all = Effort(graph(), radius).exact && graph().size() <= most_sites;
    if (!holds_all && !is_affordable(graph(), radius, experiment)) return nullptr;
    return std::make_unique<Cluster>(*this, radius);
  }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    if (wanted == Geometry::name) return inner().extension(wanted, wanted_revision);
    return offer<Approximation>(this, wanted, wanted_revision);
  }

 private:
  const Model& inner() const { return *family_->inner; }
  const Graph& graph() const { return family_->graph; }

  std::shared_ptr<const Family> family_;
  std::size_t radius_ = 0;
};

}  // namespace
}  // namespace takens::cluster

TAKENS_PLUGIN(takens::cluster::Cluster)
