// A stage written as docs/architecture.md says, and the slips that its author might make.
#include "forward/stage.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "forward/affine_link.hpp"
#include "takens/framework/plugin_factory.hpp"

namespace takens::test {
namespace {

enum class Slip : std::uint8_t { none, no_runs, extra_unknown, extra_inner_row };

/// Multiplies each expectation value by its one unknown.
class ContrastLink final : public AffineLink {
 public:
  ContrastLink(std::unique_ptr<Link> inner, const Experiment& wanted, Slip slip)
      : AffineLink(std::move(inner), slip == Slip::extra_unknown ? 2 : 1) {
    for (const Run& run : wanted.runs) {
      if (slip != Slip::no_runs) add_run();
      const std::size_t rows = run.probes.size();
      add_block(0, rows, slip == Slip::extra_inner_row ? rows + 1 : rows);
    }
  }

 private:
  void apply(std::size_t tag, In own, In in, Out out) const override {
    push_forward(tag, own, in, 1, out);
  }
  void push_forward(std::size_t, In own, In in, std::size_t, Out out) const override {
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = own[0] * in[i];
  }
  void pull_back(std::size_t, In own, In weights, Out inner_weights) const override {
    for (std::size_t i = 0; i < weights.size(); ++i) inner_weights[i] += own[0] * weights[i];
  }
  void vary(std::size_t, In, In in, std::size_t, Out out) const override {
    std::ranges::copy(in, out.begin());
  }
};

class ContrastStage final : public Stage {
 public:
  explicit ContrastStage(Slip slip) : slip_(slip) {}

  std::string name() const override { return "contrast"; }
  std::string setting() const override { return "fit"; }
  bool is_active() const override { return true; }
  std::vector<Unknown> unknowns(const TimeScale&) const override { return {{.name = name()}}; }
  std::unique_ptr<Link> prepare(Request wanted, const PrepareInner& inner) const override {
    return std::make_unique<ContrastLink>(inner(wanted), wanted, slip_);
  }

 private:
  Slip slip_;
};

/// H = a X from |0>, so that <Z> = cos 2at.
struct Rabi {
  std::unique_ptr<Link> link(Slip slip) const {
    const Experiment experiment{
        1,
        {Measurement::expectation({{PauliString("Z", {0}), 1}})},
        {{State::from_label("0"), {{times[0], 0}, {times[1], 0}}}},
    };
    return prepare_checked(ContrastStage(slip), {experiment},
                           [&](Request asked) { return link_to_model(*model, std::move(asked)); });
  }

  std::array<double, 2> times{0.3, 1.1};
  std::array<double, 2> unknowns{0.7, 0.9};  ///< a, and the contrast
  Registry registry;
  Inputs inputs;
  Built<Model> model = PluginFactory(registry, inputs, {{1}}).make<Model>("pauli:terms=X");
};

auto says(std::string words) {
  return [words = std::move(words)](const Error& error) {
    return std::string(error.what()).find(words) != std::string::npos;
  };
}

BOOST_FIXTURE_TEST_CASE(a_new_stage_has_the_closed_form_and_its_derivatives, Rabi) {
  const auto chain = link(Slip::none);
  const auto [a, contrast] = unknowns;
  std::array<double, 2> values{};
  const Jacobian jacobian = chain->differentiate({unknowns}, values);
  std::array<double, 2> gradient_of_sum{};
  const Weigh sum = [](std::size_t, auto, auto weights) { std::ranges::fill(weights, 1.0); };
  chain->gradient({unknowns}, sum, values, gradient_of_sum);

  for (std::size_t i = 0; i < 2; ++i) {
    const double t = times[i];
    BOOST_CHECK_SMALL(values[i] - contrast * std::cos(2 * a * t), 1e-12);
    BOOST_CHECK_SMALL(jacobian.at(i, 0) + contrast * 2 * t * std::sin(2 * a * t), 1e-12);
    BOOST_CHECK_SMALL(jacobian.at(i, 1) - std::cos(2 * a * t), 1e-12);
    BOOST_CHECK_SMALL(gradient_of_sum[i] - jacobian.at(0, i) - jacobian.at(1, i), 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(an_unknown_without_bounds_is_free) {
  const Unknown unknown = ContrastStage(Slip::none).unknowns({})[0];
  BOOST_TEST(unknown.lower < -1e300);
  BOOST_TEST(unknown.upper > 1e300);
}

BOOST_FIXTURE_TEST_CASE(a_link_that_does_not_match_its_stage_is_refused, Rabi) {
  BOOST_CHECK_EXCEPTION(link(Slip::no_runs), Error, says("contrast has 2 row(s) in 0 run(s)"));
  BOOST_CHECK_EXCEPTION(link(Slip::extra_unknown), Error,
                        says("contrast lists 1 unknown(s), but its link takes 2"));
  std::array<double, 2> values{};
  BOOST_CHECK_EXCEPTION(link(Slip::extra_inner_row)->predict({unknowns}, values), Error,
                        says("read 3 rows, but the inner link has 2"));
}

}  // namespace
}  // namespace takens::test
