#include <fmt/core.h>

#include "lattice.hpp"
#include "takens/model_extensions.hpp"
#include "takens/term_model.hpp"

namespace takens {
namespace {

class Xy final : public TermModel, public Geometry {
 public:
  static Declaration declare() {
    const auto further = [](const char* option, const char* help) {
      return Option::choice(option, {"none", "uniform", "each"}, help).or_else("none");
    };
    return {
        .name = "xy",
        .summary = "excitations hopping on a lattice: H = sum J (XX + YY) / 2 + sum delta n",
        .details =
            "n = (1 - Z) / 2 counts an excitation, and J is the amplitude with which it hops. Site "
            "(row, col) is qubit row * cols + col. The parameters are J, Jd on the diagonals, "
            "delta, and V for the term V n n; or J[a,b], Jd[a,b], delta[a] and V[a,b] for each "
            "bond or site. Populations don't show a detuning that all sites share, so "
            "`fields=relative` holds that of site 0 at 0.",
        .options = Lattice::options_with(
            {Option::choice("fields", {"none", "uniform", "each", "relative"},
                            "the detunings: one for all, or one a site")
                 .or_else("none"),
             further("diagonals", "hopping across the diagonals of the cells"),
             further("interactions", "the energy of excitations on neighbouring sites")}),
        .examples = {{"lattice=2x2", 4},
                     {"lattice=2x3,boundary=open,couplings=each,fields=relative,diagonals=each,"
                      "interactions=uniform",
                      6}}};
  }

  Xy(const Options& options, const Context& context)
      : TermModel(context), lattice_(options, context.qubits()) {
    const std::string diagonals = options.text("diagonals");
    if (diagonals != "none" && lattice_.diagonals().empty())
      throw InputError("a chain has no diagonals; give two sides, as in lattice=3x3");
    const Terms hopping{{"XX", 0.5}, {"YY", 0.5}};
    add_bonds("J", options.text("couplings"), lattice_.neighbours(), hopping);
    add_bonds("Jd", diagonals, lattice_.diagonals(), hopping);
    const std::string fields = options.text("fields");
    for (std::size_t site = fields == "relative" ? 1 : 0;
         site < context.qubits() && fields != "none"; ++site) {
      add(fields == "uniform" ? "delta" : fmt::format("delta[{}]", site), PauliString("Z", {site}),
          -0.5);
    }
    add_bonds("V", options.text("interactions"), lattice_.neighbours(),
              {{"ZZ", 0.25}, {"ZI", -0.25}, {"IZ", -0.25}});
    if (parameters().empty()) throw InputError("one site has no bonds; give it fields=each");
  }

  std::vector<std::array<double, 2>> positions() const override { return lattice_.positions(); }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    return offer<Geometry>(this, wanted, wanted_revision);
  }

 private:
  /// The letters on the two ends of a bond, with their weight.
  using Terms = std::vector<std::pair<std::string, double>>;

  void add_bonds(const std::string& family, const std::string& choice, const Lattice::Bonds& bonds,
                 const Terms& terms) {
    if (choice == "none") return;
    for (const auto& [a, b] : bonds) {
      for (const auto& [letters, weight] : terms) {
        add(choice == "each" ? fmt::format("{}[{},{}]", family, a, b) : family,
            PauliString(letters, {a, b}), weight);
      }
    }
  }

  Lattice lattice_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Xy)
