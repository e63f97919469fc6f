#include "recipe.hpp"

#include <algorithm>
#include <cmath>

namespace takens::cluster {
namespace {

double work_of(const std::vector<WeightedCluster>& clusters) {
  double work = 0;
  for (const WeightedCluster& cluster : clusters) work += cluster.work();
  return work;
}

/// The outermost shell has a small effect, so its parts add up to first order:
/// f(ball) = f(core) + Σ (f(core and part) - f(core)). The parts are taken site by site of the
/// support, which makes those of a bond the balls that its two ends need anyway.
std::vector<WeightedCluster> split_shell(const Graph& graph, const Sites& support,
                                         std::size_t radius) {
  const Sites core = graph.ball(support, radius - 1);
  const std::size_t room = core.size() < comfortable_sites ? comfortable_sites - core.size() : 1;
  std::vector<WeightedCluster> clusters;
  Sites covered = core;
  for (const std::size_t site : support) {
    const Sites shell = without(graph.ball({site}, radius), covered);
    covered = united(covered, shell);
    const std::size_t parts = (shell.size() + room - 1) / room;
    for (std::size_t part = 0; part < parts; ++part) {
      clusters.push_back({{united(core, {shell.begin() + shell.size() * part / parts,
                                         shell.begin() + shell.size() * (part + 1) / parts})}});
    }
  }
  clusters.push_back({{core}, 1 - static_cast<double>(clusters.size())});
  return clusters;
}

std::vector<WeightedCluster> clusters_of(const Graph& graph, const Sites& support,
                                         const Sites& ball, std::size_t radius) {
  std::vector<WeightedCluster> whole{{{ball}}};
  // The split is only of first order. That is too crude for a shell of nearest neighbours, and it
  // would spoil the exact value of an isolated ball.
  if (ball.size() <= comfortable_sites || radius < 2 || graph.is_isolated(ball)) return whole;
  auto parts = split_shell(graph, support, radius);
  return work_of(parts) < work_of(whole) ? parts : whole;
}

/// Dissipation changes a value by little, and mostly through the nearest sites. So that change is
/// taken from a smaller ball: f(ball) + f_open(small ball) - f(small ball).
std::vector<WeightedCluster> open_clusters_of(const Graph& graph, const Sites& support,
                                              const Sites& ball, Radii radii) {
  Sites small = graph.ball(support, radii.open);
  while (small.size() > most_open_sites && radii.open > 0)
    small = graph.ball(support, --radii.open);
  if (small == ball) return {{{ball, true}}};
  std::vector<WeightedCluster> clusters = clusters_of(graph, support, ball, radii.whole);
  clusters.push_back({{small, true}, 1});
  clusters.push_back({{small, false}, -1});
  return clusters;
}

}  // namespace

double Region::work() const {
  // A Pauli string of the master equation takes about as long as so many amplitudes.
  constexpr double string_cost = 8;
  return is_open ? string_cost * std::exp2(2 * sites.size()) : std::exp2(sites.size());
}

Recipe::Recipe(const Graph& graph, const Sites& support, Radii radii) {
  struct Group {
    Sites support;
    Sites ball;
  };
  std::vector<Group> groups;
  for (const std::size_t site : support) {
    Group joined{{site}, graph.ball({site}, radii.whole)};
    std::erase_if(groups, [&](const Group& group) {
      Sites ball = united(joined.ball, group.ball);
      if (ball.size() == joined.ball.size() + group.ball.size()) return false;
      joined = {united(joined.support, group.support), std::move(ball)};
      return true;
    });
    groups.push_back(std::move(joined));
  }
  for (const Group& group : groups) {
    islands.push_back(
        {group.support, graph.jumps().empty()
                            ? clusters_of(graph, group.support, group.ball, radii.whole)
                            : open_clusters_of(graph, group.support, group.ball, radii)});
  }
}

std::size_t Recipe::widest() const {
  std::size_t sites = 0;
  for (const Island& island : islands) {
    for (const auto& cluster : island.clusters) sites = std::max(sites, cluster.sites.size());
  }
  return sites;
}

double Recipe::work() const {
  double work = 0;
  for (const Island& island : islands) work += work_of(island.clusters);
  return work;
}

}  // namespace takens::cluster
