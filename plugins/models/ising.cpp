#include <fmt/core.h>

#include "lattice.hpp"
#include "takens/evolution.hpp"
#include "takens/model_extensions.hpp"
#include "takens/term_model.hpp"

namespace takens {
namespace {

class Ising final : public TermModel, public Geometry {
 public:
  static Declaration declare() {
    return {
        .name = "ising",
        .summary = "an Ising lattice in a field: H = -sum J ZZ - sum h.sigma",
        .details =
            "Site (row, col) is qubit row * cols + col. The parameters are J, hx, hy and hz, or "
            "J[a,b], hx[a] and so on for each bond or site. `evolution=strang` is the paper's "
            "circuit, whose error falls as the square of the step.",
        .options = Lattice::options_with(
            {Option::choice("fields", {"uniform", "each"}, "one field, or one a site")
                 .or_else("uniform"),
             Option::text("axes", "the field's components, from x, y and z").or_else("xyz"),
             Option::choice("evolution", {"exact", "strang"}, "how states are evolved")
                 .or_else("exact"),
             Option::number("step", "the time step of strang").above(0).or_else("0.2")}),
        .examples = {{"lattice=2x2", 4},
                     {"lattice=7,boundary=open,couplings=each,fields=each,axes=x", 7},
                     {"lattice=2x3,evolution=strang,step=0.02", 6}}};
  }

  Ising(const Options& options, const Context& context)
      : TermModel(context),
        lattice_(options, context.qubits()),
        step_(options.text("evolution") == "strang" ? options.number("step") : 0) {
    const bool each_bond = options.text("couplings") == "each";
    for (const auto& [a, b] : lattice_.neighbours()) {
      add(each_bond ? fmt::format("J[{},{}]", a, b) : "J", PauliString("ZZ", {a, b}), -1);
    }
    const bool each_site = options.text("fields") == "each";
    const std::string axes = options.text("axes");
    if (axes.find_first_not_of("xyz+") != std::string::npos) {
      throw InputError(fmt::format("axes={}: expected letters from xyz, such as x or xz", axes));
    }
    for (const Axis axis : {Axis::x, Axis::y, Axis::z}) {
      const char component = "xyz"[static_cast<int>(axis)];
      if (axes.find(component) == std::string::npos) continue;
      for (std::size_t site = 0; site < context.qubits(); ++site) {
        add(each_site ? fmt::format("h{}[{}]", component, site) : fmt::format("h{}", component),
            PauliString({{site, axis}}), -1);
      }
    }
  }

  std::unique_ptr<Predictor> prepare(const Experiment& experiment) const override {
    if (step_ == 0) return TermModel::prepare(experiment);
    return make_predictor(*this, experiment, Evolution::strang(terms(), experiment, step_));
  }

  ModelTraits traits() const override {
    if (step_ == 0) return {};
    // The double commutators of the splitting grow with the square of the number of neighbours.
    const double neighbours = 2.0 * static_cast<double>(lattice_.dimensions());
    return {.accuracy = 4 * neighbours * neighbours * step_ * step_};
  }

  std::vector<std::array<double, 2>> positions() const override { return lattice_.positions(); }

  const void* extension(std::string_view wanted, int wanted_revision) const override {
    return offer<Geometry>(this, wanted, wanted_revision);
  }

 private:
  Lattice lattice_;
  double step_;  ///< 0 for exact evolution
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Ising)
