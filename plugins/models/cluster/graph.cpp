#include "graph.hpp"

#include <algorithm>
#include <iterator>

namespace takens::cluster {
namespace {

/// The union of the lists of some sites.
std::vector<std::size_t> gather(const std::vector<std::vector<std::size_t>>& lists,
                                const Sites& sites) {
  std::vector<std::size_t> all;
  for (const std::size_t site : sites) {
    all.insert(all.end(), lists.at(site).begin(), lists[site].end());
  }
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

}  // namespace

Sites support_of(const PauliString& string) {
  Sites sites;
  for (const Factor factor : string.factors()) sites.push_back(factor.qubit);
  return sites;
}

Sites united(const Sites& a, const Sites& b) {
  Sites sites;
  std::ranges::set_union(a, b, std::back_inserter(sites));
  return sites;
}

Sites without(const Sites& all, const Sites& some) {
  Sites sites;
  std::ranges::set_difference(all, some, std::back_inserter(sites));
  return sites;
}

Graph::Graph(const std::vector<PauliString>& terms, std::vector<Dissipation::Jump> jumps,
             std::size_t qubits)
    : jumps_(std::move(jumps)), neighbours_(qubits), terms_on_(qubits) {
  for (std::size_t term = 0; term < terms.size(); ++term) add_term(term, support_of(terms[term]));
  for (std::size_t k = 0; k < jumps_.size(); ++k) {
    Sites support;
    for (const auto& part : jumps_[k]) support = united(support, support_of(part.first));
    add_term(terms.size() + k, support);
  }
}

void Graph::add_term(std::size_t term, const Sites& support) {
  for (const std::size_t site : support) {
    terms_on_.at(site).push_back(term);
    neighbours_[site] = united(neighbours_[site], without(support, {site}));
  }
}

Sites Graph::ball(Sites centre, std::size_t radius) const {
  Sites shell = centre;
  for (std::size_t step = 0; step < radius && !shell.empty(); ++step) {
    shell = without(gather(neighbours_, shell), centre);
    centre = united(centre, shell);
  }
  return centre;
}

bool Graph::is_isolated(const Sites& sites) const { return ball(sites, 1).size() == sites.size(); }

std::vector<std::size_t> Graph::terms_on(const Sites& sites) const {
  return gather(terms_on_, sites);
}

}  // namespace takens::cluster
