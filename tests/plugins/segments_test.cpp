#include "shooting/segments.hpp"

#include <boost/test/unit_test.hpp>

#include "support/reference.hpp"

namespace takens {
namespace {

using namespace takens::tomography;

/// Only a Hamiltonian on two qubits, whose terms are twice the coordinates after the first.
class BareHamiltonian final : public Problem, public QuantumProblem {
 public:
  const arma::vec& lower() const override { return lower_; }
  const arma::vec& upper() const override { return upper_; }
  arma::vec residuals(const arma::vec& x) const override { return x; }
  void jacobian(const arma::vec& /*x*/, arma::vec& /*values*/,
                arma::mat& /*slopes*/) const override {}
  const void* extension(std::string_view wanted, int wanted_revision) const override {
    return offer<QuantumProblem>(this, wanted, wanted_revision);
  }

  std::size_t qubits() const override { return 2; }
  PauliSum hamiltonian(const arma::vec& x) const override {
    PauliSum sum;
    for (const PauliString& string : all_strings(2)) sum.push_back({string, 2 * x[sum.size() + 1]});
    return sum;
  }
  std::vector<Entry> hamiltonian_derivatives(const arma::vec& x) const override {
    std::vector<Entry> entries;
    for (std::size_t k = 1; k < x.n_elem; ++k) entries.push_back({k - 1, k, 2});
    return entries;
  }
  arma::vec point_for(const PauliSum& /*sum*/, const arma::vec& start) const override {
    return start;
  }
  std::vector<Trace> traces(std::size_t /*most*/) const override { return {}; }
  std::vector<PauliSum> images(const PauliSum& /*sum*/) const override { return {}; }

 private:
  arma::vec upper_ = arma::vec(16, arma::fill::value(9));
  arma::vec lower_ = -upper_;
};

BOOST_AUTO_TEST_CASE(segments_follow_the_reference_and_their_derivatives_the_differences) {
  const BareHamiltonian whole;
  Random random(1);
  arma::vec x(whole.size());
  x.imbue([&] { return random.normal(); });
  const test::Amplitudes first = test::random_state(2, random).amplitudes();
  std::vector<Snapshot> snapshots;
  for (const double lag : {0.0, 0.1, 0.25, 0.3, 0.5}) {
    Snapshot& snapshot = snapshots.emplace_back(Snapshot{7 + lag});
    const test::Amplitudes ket = test::evolve(whole.hamiltonian(x), first, lag);
    for (const PauliString& string : all_strings(2)) {
      snapshot.strings.push_back(masks(string, 2));
      snapshot.values.push_back(test::measure(Measurement::expectation({{string, 1}}), ket)[0]);
      snapshot.weights.push_back(random.uniform(1, 2));
    }
  }
  const arma::cx_vec later(test::evolve(whole.hamiltonian(x), first, 0.3));
  const SegmentsProblem problem(whole, x,
                                {{std::span(snapshots).first(3), arma::cx_vec(first)},
                                 {std::span(snapshots).last(2), later}});
  BOOST_TEST(arma::abs(problem.residuals(problem.start())).max() < 1e-11);

  arma::vec own = problem.start();
  own.for_each([&](double& value) { value += 0.3 * random.normal(); });
  arma::vec residuals;
  arma::mat jacobian;
  problem.jacobian(own, residuals, jacobian);
  for (arma::uword k = 0; k < own.n_elem; ++k) {
    arma::vec step(own.n_elem);
    step[k] = 1e-6;
    const arma::vec slopes = (problem.residuals(own + step) - problem.residuals(own - step)) / 2e-6;
    BOOST_TEST(arma::abs(slopes - jacobian.col(k)).max() < 1e-7);
  }
  arma::vec gradient;
  arma::mat gram;
  problem.normal_equations(own, gradient, gram);
  BOOST_TEST(arma::abs(gradient - jacobian.t() * residuals).max() < 1e-11);
  BOOST_TEST(arma::abs(gram - jacobian.t() * jacobian).max() < 1e-11);
}

}  // namespace
}  // namespace takens
