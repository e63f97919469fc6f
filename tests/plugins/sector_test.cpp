#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "support/files.hpp"
#include "support/lattices.hpp"
#include "support/probing.hpp"
#include "support/reference.hpp"
#include "takens/framework/plugin_factory.hpp"
#include "takens/model_extensions.hpp"

using namespace takens;
using namespace takens::test;
using namespace takens::test::probing;

namespace {

/// Hopping of several ranges, with complex phases, and terms on three qubits.
constexpr const char* conserving_ansatz =
    "parameter,pauli,weight\n"
    "a,X0 X1,1\na,Y0 Y1,1\na,Z0 Z1,1\nb,X1 X4,0.5\nb,Y1 Y4,0.5\nc,X2 Y3,1\nc,Y2 X3,-1\n"
    "d,X0 Z1 X2,1\nd,Y0 Z1 Y2,1\ne,Z3,1\nf,Z0 Z2 Z4,1\n,X3 X4,0.4\n,Y3 Y4,0.4\ng,Z1,1\n"
    "h,Z2,1\ni,Z3 Z4,1\n";

std::unique_ptr<Model> around_ansatz(const std::string& ansatz, std::size_t qubits) {
  static const Registry registry;
  Inputs inputs;
  inputs.provide("a.csv", ansatz);
  return PluginFactory(registry, inputs, {{qubits}})
      .make<Model>("sector:inner=pauli,inner.file=a.csv")
      .object;
}

Experiment five_qubits(const Values& times) {
  const State entangled =
      State::from_listed(5, {{{0}, 1}, {{3}, {0, 2}}, {{1, 2, 4}, -1.5}}, "entangled");
  const PauliSum sum{{{}, 0.3}, {PauliString("XY", {0, 3}), 0.7}, {PauliString("Z", {2}), -0.4}};
  return grid({State::from_label("01000"), State::from_label("11011"), State::from_label("+0r10"),
               State::from_label("00000"), entangled},
              {expect("IZIII"), expect("XIIII"), expect("IIYXZ"), Measurement::expectation(sum),
               outcomes("ZZZZZ"), outcomes("IIIYI"), outcomes("XZIYI"), outcomes("XYXYX")},
              times);
}

/// The couplings of perfect transfer turn the excitation like a large spin, so that its place is
/// binomial: Christandl et al., Phys. Rev. Lett. 92, 187902 (2004).
std::unique_ptr<Model> transfer_chain(std::size_t sites, Values& couplings) {
  for (std::size_t k = 1; k < sites; ++k) couplings.push_back(std::sqrt(k * (sites - k)) / 2);
  return make_model("sector:inner=xy,inner.boundary=open,inner.couplings=each,inner.lattice=" +
                        std::to_string(sites),
                    sites);
}

double transferred(std::size_t sites, std::size_t site, double time) {
  const auto n = static_cast<double>(sites - 1);
  const auto k = static_cast<double>(site);
  return std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1)) *
         std::pow(std::sin(time / 2), 2 * k) * std::pow(std::cos(time / 2), 2 * (n - k));
}

}  // namespace

BOOST_AUTO_TEST_CASE(it_matches_the_full_state_vector) {
  const auto model = around_ansatz(conserving_ansatz, 5);
  Random random(0);
  // The first times take the series, and the last the eigenbasis.
  for (const Values& times : {Values{0, 0.3, 1.1}, Values{40, 300}}) {
    const Experiment experiment = five_qubits(times);
    const Values point = random_point(*model, random, 1, 0);
    BOOST_CHECK_SMALL(
        largest_difference(predict(*model->prepare(experiment), point, -0.1),
                           reference_rows(model->hamiltonian(point), experiment, -0.1)),
        1e-10);
  }
}

BOOST_AUTO_TEST_CASE(its_derivatives_match_finite_differences) {
  const auto complex = around_ansatz(conserving_ansatz, 5);
  const auto real = make_model("sector:inner=xy,inner.lattice=5,inner.couplings=each", 5);
  Random random(1);
  for (const Model* model : {complex.get(), real.get()}) {
    for (const Values& times : {Values{0, 0.3, 1.1}, Values{40, 300}}) {
      check_derivatives(*model, five_qubits(times), random_point(*model, random, 1, 0), -0.1);
      // Equal couplings on a ring, and none at all, give levels that coincide.
      for (const double each : {0.0, 0.7})
        check_derivatives(*model, five_qubits(times), Values(model->parameters().size(), each));
    }
  }
}

BOOST_AUTO_TEST_CASE(an_excitation_crosses_200_qubits_as_the_closed_form_says) {
  constexpr std::size_t sites = 200;
  Values couplings;
  const auto model = transfer_chain(sites, couplings);
  std::vector<Measurement> each;
  each.reserve(sites);
  for (std::size_t site = 0; site < sites; ++site) each.push_back(expect_on("Z", {site}));
  std::string hole(sites, '1');
  hole[0] = '0';
  const Values times{1, 2, std::numbers::pi};
  const Experiment experiment =
      grid({State::from_label(excited(sites, {0})), State::from_label(hole)}, each, times);
  Values expected;
  for (const double sign : {1, -1}) {
    for (const double time : times) {
      for (std::size_t site = 0; site < sites; ++site)
        expected.push_back(sign * (1 - 2 * transferred(sites, site, time)));
    }
  }
  BOOST_CHECK_SMALL(largest_difference(predict(*model->prepare(experiment), couplings), expected),
                    1e-11);
}

BOOST_AUTO_TEST_CASE(two_excitations_on_a_chain_move_as_free_fermions) {
  constexpr std::size_t sites = 70;
  Values couplings;
  const auto model = transfer_chain(sites, couplings);
  const Experiment experiment = grid({State::from_label(excited(sites, {0, sites - 1}))},
                                     {expect_on("Z", {30}), expect_on("Z", {35})}, {1.5});
  Values expected;
  for (const std::size_t site : {30, 35}) {
    expected.push_back(
        1 - 2 * (transferred(sites, site, 1.5) + transferred(sites, sites - 1 - site, 1.5)));
  }
  BOOST_CHECK_SMALL(largest_difference(predict(*model->prepare(experiment), couplings), expected),
                    1e-11);
}

BOOST_AUTO_TEST_CASE(drawn_bit_strings_have_the_predicted_distribution) {
  constexpr double shots = 1e6;
  const auto model = around_ansatz(conserving_ansatz, 5);
  Random random(2);
  const Values point = random_point(*model, random, 1, 0);
  const State state = State::from_label("+0r10");
  for (const char* label : {"ZZZZZ", "XZIYY"}) {
    const Measurement basis = outcomes(label);
    Values expected = reference_rows(model->hamiltonian(point), grid({state}, {basis}, {0.8}));
    Values seen(expected.size());
    for (const auto& [bits, count] :
         model->find<Sampling>()->draw(point, state, 0.8, basis.basis(), shots, random))
      seen.at(std::stoul(bits, nullptr, 2)) = static_cast<double>(count) / shots;
    for (std::size_t k = 0; k < seen.size(); ++k)
      BOOST_CHECK_SMALL(seen[k] - expected[k], 5 * std::sqrt(expected[k] / shots) + 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(xy_has_the_hamiltonian_that_it_states) {
  // Two excitations on three sites are one hole, whose energy on the middle site is less by V.
  const auto model =
      make_model("xy:lattice=3,boundary=open,fields=relative,interactions=uniform", 3);
  const double hop = 0.8;
  const double interaction = 1.3;
  // With delta[1] = -V, all three places of the hole have one energy.
  const Experiment experiment = grid({State::from_label("011")}, {expect("IIZ")}, {0.9});
  const double arrived = std::pow(std::sin(hop * 0.9 / std::numbers::sqrt2), 4);
  BOOST_CHECK_SMALL(predict(*model->prepare(experiment), {hop, -interaction, 0, interaction})[0] -
                        (2 * arrived - 1),
                    1e-12);
  const auto grid_model =
      make_model("xy:lattice=3x3,boundary=open,couplings=each,diagonals=each", 9);
  BOOST_CHECK_EQUAL(grid_model->parameters().size(), 20);
  BOOST_CHECK_EQUAL(grid_model->parameters()[13].name, "Jd[1,3]");
  CHECK_REFUSED(make_model("xy:lattice=5,diagonals=each", 5), "no diagonals");
}

BOOST_AUTO_TEST_CASE(what_leaves_the_sectors_is_refused_by_name) {
  CHECK_REFUSED(make_model("sector:inner=ising,inner.lattice=4", 4), "the parameter hx changes");
  CHECK_REFUSED(make_model("sector:inner=pauli,inner.terms=ZZ+XX+YY", 2), "the parameter XX");
  const std::string header = "parameter,pauli,weight\nJ,XX,1\nJ,YY,1\n";
  CHECK_REFUSED(around_ansatz(header + "K,XY,1\nK,YX,1\n", 2), "the parameter K");
  CHECK_REFUSED(around_ansatz(header + "K,XX,1e9\nK,YY,1e9\nK,XI,1e-6\n", 2), "the term X0");
  CHECK_REFUSED(around_ansatz(header + ",IY,0.1\n", 2), "the term Y1");
  CHECK_REFUSED(make_model("sector:inner=lindblad,inner.inner=xy,inner.inner.lattice=2", 2),
                "more than a Hamiltonian");
  const auto model = make_model("sector:inner=xy,inner.lattice=80", 80);
  CHECK_REFUSED(
      model->prepare(grid({State::from_label(std::string(80, '+'))}, {expect_on("Z", {0})}, {1})),
      "0 to 80 excitations");
}

BOOST_AUTO_TEST_CASE(extreme_points_give_nan) {
  const auto model = make_model("sector:inner=xy,inner.lattice=5", 5);
  const Experiment experiment = grid({State::from_label("10000")}, {expect("ZIIII")}, {1});
  for (const double wild : {1e15, 1e308, std::nan("")})
    BOOST_CHECK(std::isnan(predict(*model->prepare(experiment), {wild})[0]));
}
