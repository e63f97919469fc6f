#include <takens/term_model.hpp>

namespace {

using namespace takens;

/// A TermModel only lists its terms. Evolution, derivatives and threads come from the SDK.
class HeisenbergChain final : public TermModel {
 public:
  static Declaration declare() {
    return {.name = "@NAME@",
            .summary = "a Heisenberg chain: H = sum J (XX + YY + ZZ) + sum h[q] Z",
            .options = {Option::flag("ring", "join the two ends").or_else("false")},
            .examples = {{.options = "", .qubits = 3}, {.options = "ring=true", .qubits = 4}}};
  }

  HeisenbergChain(const Options& options, const Context& context) : TermModel(context) {
    const std::size_t sites = context.qubits();
    const std::size_t bonds = options.flag("ring") && sites > 2 ? sites : sites - 1;
    for (std::size_t site = 0; site < bonds; ++site) {
      // Terms with one name share one parameter.
      for (const char* axes : {"XX", "YY", "ZZ"}) {
        add("J", PauliString(axes, {site, (site + 1) % sites}));
      }
    }
    for (std::size_t site = 0; site < sites; ++site) {
      add("h[" + std::to_string(site) + "]", PauliString("Z", {site}));
    }
  }
};

}  // namespace

TAKENS_PLUGIN(HeisenbergChain)
