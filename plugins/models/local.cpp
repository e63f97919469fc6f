#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "takens/term_model.hpp"
#include "takens/text.hpp"

namespace takens {
namespace {

/// The neighbours of each qubit.
using Graph = std::vector<std::set<std::size_t>>;
using Support = std::vector<std::size_t>;

/// Far more than can be fitted, and few enough to list at once.
constexpr double most_strings = 100'000;
/// Wider labels are hard to read, and results show them in the sparse form too.
constexpr std::size_t widest_full_label = 8;

void join(std::size_t a, std::size_t b, Graph& graph) {
  graph[a].insert(b);
  graph[b].insert(a);
}

Graph read_graph(Table table, std::size_t qubits) {
  Graph graph(qubits);
  const auto qubit_in = [&](std::size_t column) {
    const auto qubit = text::to_count(table.text(column));
    if (!qubit || *qubit >= qubits) {
      table.fail(fmt::format("{} is no qubit; this system has 0 to {}",
                             text::quote(table.text(column)), qubits - 1));
    }
    return static_cast<std::size_t>(*qubit);
  };
  bool has_edges = false;
  while (table.next()) {
    const std::size_t a = qubit_in(table.column("a"));
    const std::size_t b = qubit_in(table.column("b"));
    if (a == b) table.fail(fmt::format("an edge joins two qubits, and not {} to itself", a));
    join(a, b, graph);
    has_edges = true;
  }
  if (!has_edges) table.fail("the file lists no edge; for fields alone, give weight=1");
  return graph;
}

Graph graph_of(const std::string& name, const Context& context) {
  const std::size_t qubits = context.qubits();
  if (name != "all" && name != "chain" && name != "ring") {
    try {
      return read_graph(context.read_table(name, {"a", "b"}), qubits);
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("{} (graph takes all, chain, ring, or a file of edges a,b)", error.what()));
    }
  }
  Graph graph(qubits);
  for (std::size_t a = 0; a < qubits; ++a) {
    for (std::size_t b = a + 1; b < (name == "all" ? qubits : std::min(a + 2, qubits)); ++b)
      join(a, b, graph);
  }
  if (name == "ring" && qubits > 2) join(0, qubits - 1, graph);
  return graph;
}

/// The same with an edge wherever a path of up to `range` edges leads.
Graph widened(const Graph& graph, std::size_t range) {
  Graph wide = graph;
  for (std::size_t length = 1; length < std::min(range, graph.size()); ++length) {
    const Graph before = wide;
    for (std::size_t a = 0; a < graph.size(); ++a) {
      for (const std::size_t between : before[a])
        wide[a].insert(graph[between].begin(), graph[between].end());
      wide[a].erase(a);
    }
    if (wide == before) break;
  }
  return wide;
}

/// The connected sets of up to `weight` qubits, the smaller first.
std::vector<Support> supports_on(const Graph& graph, std::size_t weight) {
  std::vector<Support> all;
  std::set<Support> level;
  for (std::size_t qubit = 0; qubit < graph.size(); ++qubit) level.insert({qubit});
  double strings = 3.0 * static_cast<double>(level.size());
  for (std::size_t size = 1; !level.empty(); ++size) {
    all.insert(all.end(), level.begin(), level.end());
    if (size == weight) break;
    std::set<Support> larger;
    for (const Support& support : level) {
      for (const std::size_t member : support) {
        for (const std::size_t next : graph[member]) {
          if (std::ranges::binary_search(support, next)) continue;
          Support grown = support;
          grown.insert(std::ranges::upper_bound(grown, next), next);
          if (larger.insert(std::move(grown)).second)
            strings += std::pow(3.0, static_cast<double>(size + 1));
        }
      }
      if (strings > most_strings) {
        throw InputError(fmt::format(
            "that makes over {} strings; choose a lower weight, or a graph with fewer edges",
            most_strings));
      }
    }
    level = std::move(larger);
  }
  return all;
}

class Local final : public TermModel {
 public:
  static Declaration declare() {
    return {
        .name = "local",
        .summary = "every Pauli string up to a weight, on qubits that a graph connects",
        .details =
            "The weight of a string is the number of qubits that it acts on. Those qubits must "
            "hang together, by steps of up to `range` edges: on a chain, range=2 adds the next "
            "neighbours. A file has the columns a,b, with the two qubits of one edge in each row. "
            "Each parameter is named by its string, in the form X0 Z2 beyond 8 qubits.",
        .options =
            {Option::integer("weight", "the most qubits in a string").at_least(1).or_else("2"),
             Option::text("graph", "all, chain, ring, or a file of edges").or_else("all"),
             Option::integer("range", "how many edges apart two qubits may be")
                 .at_least(1)
                 .or_else("1")},
        .examples = {{"", 2},
                     {"graph=chain,range=2", 4},
                     {"weight=3,graph=edges.csv", 3, {{"edges.csv", "a,b\n0,1\n0,2\n"}}}}};
  }

  Local(const Options& options, const Context& context) : TermModel(context) {
    const Graph graph = widened(graph_of(options.text("graph"), context), options.integer("range"));
    for (const Support& support : supports_on(graph, options.integer("weight"))) {
      for (const PauliString& letters : all_strings(support.size())) {
        if (letters.weight() < support.size()) continue;
        std::vector<Factor> factors = letters.factors();
        for (Factor& factor : factors) factor.qubit = support[factor.qubit];
        const PauliString string(std::move(factors));
        add(context.qubits() > widest_full_label ? sparse_label(string)
                                                 : context.notation().label(string),
            string);
      }
    }
  }
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Local)
