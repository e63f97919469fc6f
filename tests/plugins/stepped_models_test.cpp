// The models relaxed and kak, against the plain reference and finite differences.
#include <boost/test/unit_test.hpp>
#include <numbers>

#include "support/reference.hpp"
#include "takens/differences.hpp"
#include "takens/framework/plugin_factory.hpp"
#include "takens/model_extensions.hpp"

namespace takens {
namespace {

using test::largest_difference;
using Values = std::vector<double>;

const Values doubling{0, 0.1, 0.2, 0.8};

struct Form {
  const char* spec;
  std::size_t qubits;
  Values times;
};

const Form forms[] = {
    {"relaxed", 1, doubling}, {"kak", 2, doubling}, {"kak:relaxed=false", 2, {0, 0.1, 0.3, 1.1}}};

std::unique_ptr<Model> build(const Form& form) {
  static const Registry registry;
  Inputs inputs;
  return PluginFactory(registry, inputs, {.notation = {form.qubits}, .times = form.times})
      .make<Model>(form.spec)
      .object;
}

Experiment experiment_for(const Form& form, Random& random) {
  PauliSum observable = test::random_sum(all_strings(form.qubits), random);
  observable.push_back({PauliString(), 0.3});
  Experiment experiment{.qubits = form.qubits,
                        .measurements = {Measurement::expectation(observable),
                                         Measurement::outcomes(all_strings(form.qubits)[1]),
                                         Measurement::outcomes(all_strings(form.qubits).back())}};
  std::vector<Probe> probes;
  for (const double time : form.times) {
    for (const std::size_t measurement : {0, 1, 2}) probes.push_back({time, measurement});
  }
  experiment.runs = {{test::random_state(form.qubits, random), probes},
                     {State::from_label(std::string(form.qubits, 'r')), probes}};
  return experiment;
}

Values parameters_of(const Model& model, const PauliSum& hamiltonian) {
  return model.parameters_for(model.project(hamiltonian), model.initial_parameters());
}

Values predict(const Model& model, const Experiment& experiment, const Values& parameters) {
  Values values(experiment.rows());
  model.prepare(experiment)->predict({parameters}, values);
  return values;
}

double largest(const Values& values) { return largest_difference(values, Values(values.size())); }

/// Random Hamiltonians, and those whose decomposition is degenerate or nearly so.
std::vector<PauliSum> awkward_hamiltonians(std::size_t qubits, Random& random) {
  const auto strings = all_strings(qubits);
  std::vector<PauliSum> sums{{}};
  for (const double scale : {1e-12, 1e-6, 1.0, 1.0, 3.0}) {
    sums.push_back(test::random_sum(strings, random, scale));
  }
  const double quarter_turn = std::numbers::pi / 4 / 0.1;
  for (const PauliString& string : strings) {
    sums.push_back({{string, quarter_turn}});
    sums.push_back({{string, 0.7}, {strings[random.index(strings.size())], 0.7}});
    sums.push_back(test::random_sum(strings, random, 1e-8));
    sums.back().push_back({string, quarter_turn});
  }
  if (qubits == 2) {
    sums.emplace_back();
    for (const char* pair : {"XX", "YY", "ZZ"}) sums.back().push_back({{pair, {0, 1}}, 2});
  }
  return sums;
}

BOOST_AUTO_TEST_CASE(any_hamiltonian_is_represented_exactly) {
  Random random(1);
  for (const Form& form : forms) {
    BOOST_TEST_INFO_SCOPE(form.spec);
    const auto model = build(form);
    const Experiment experiment = experiment_for(form, random);
    BOOST_TEST(norm(model->hamiltonian(model->initial_parameters())) < 1e-13);
    for (const PauliSum& truth : awkward_hamiltonians(form.qubits, random)) {
      const Values parameters = parameters_of(*model, truth);
      BOOST_TEST(distance(model->hamiltonian(parameters), truth) < 1e-12);
      BOOST_TEST(largest(model->penalties(parameters, nullptr)) < 1e-13);
      BOOST_TEST(largest_difference(predict(*model, experiment, parameters),
                                    test::reference_rows(merged(truth), experiment)) < 1e-11);
    }
  }
}

BOOST_AUTO_TEST_CASE(an_alias_comes_back_on_the_narrowest_branch) {
  for (const Form& form : forms) {
    const auto model = build(form);
    const PauliString string = model->terms().back();
    const Values parameters = parameters_of(*model, {{string, 1 + std::numbers::pi / 0.1}});
    BOOST_TEST(distance(model->hamiltonian(parameters), {{string, 1}}) < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(derivatives_match_finite_differences_off_the_constraints) {
  Random random(2);
  for (const Form& form : forms) {
    BOOST_TEST_INFO_SCOPE(form.spec);
    const auto model = build(form);
    const Experiment experiment = experiment_for(form, random);
    const auto predictor = model->prepare(experiment);
    Values point = parameters_of(*model, test::random_sum(model->terms(), random));
    for (double& parameter : point) parameter += 0.05 * random.normal();

    Values values(experiment.rows());
    const Jacobian jacobian = predictor->differentiate({point}, values);
    BOOST_TEST(largest_difference(values, predict(*model, experiment, point)) < 1e-14);
    std::vector<Entry> entries;
    const std::size_t penalties = model->penalties(point, &entries).size();
    for (Entry entry : model->coefficient_derivatives(point)) {
      entry.row += penalties;
      entries.push_back(entry);
    }
    for (int trial = 0; trial < 3; ++trial) {
      Values direction(point.size());
      for (double& component : direction) component = random.normal();
      const auto everything = [&](double shift) {
        Values moved = point;
        for (std::size_t k = 0; k < moved.size(); ++k) moved[k] += shift * direction[k];
        Values all = predict(*model, experiment, moved);
        std::ranges::copy(model->penalties(moved, nullptr), std::back_inserter(all));
        std::ranges::copy(model->coefficients(moved), std::back_inserter(all));
        return all;
      };
      Values exact(values.size() + penalties + model->terms().size());
      for (std::size_t row = 0; row < values.size(); ++row) {
        for (std::size_t k = 0; k < point.size(); ++k) {
          exact[row] += jacobian.at(row, k) * direction[k];
        }
      }
      for (const auto& [row, column, value] : entries) {
        exact[values.size() + row] += value * direction[column];
      }
      BOOST_TEST(largest_difference(exact, differentiate(everything, 2e-5)) < 1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_adjoint_gradients_match_finite_differences) {
  Random random(5);
  for (const Form& form : {forms[0], forms[1], forms[2], Form{"kak:weight=0.3", 2, {0.1}}}) {
    BOOST_TEST_INFO_SCOPE(form.spec);
    const auto model = build(form);
    const Experiment experiment = experiment_for(form, random);
    Values point = parameters_of(*model, test::random_sum(model->terms(), random));
    for (double& parameter : point) parameter += 0.05 * random.normal();
    // The loss is half the squares of all predictions and penalties.
    const Weigh weigh = [](std::size_t, std::span<const double> values, std::span<double> weights) {
      std::ranges::copy(values, weights.begin());
    };
    Values values(experiment.rows());
    Values gradient(point.size(), NAN);
    model->prepare(experiment)->gradient({point}, weigh, values, gradient);
    const double of_penalties =
        model->find<PenaltyGradient>()->add_penalty_gradient(point, gradient);
    const auto half_squares = [](const arma::vec& all) { return arma::dot(all, all) / 2; };
    BOOST_CHECK_SMALL(of_penalties - half_squares(model->penalties(point, nullptr)), 1e-12);
    for (int trial = 0; trial < 3; ++trial) {
      arma::vec direction(point.size());
      for (double& component : direction) component = random.normal();
      const auto loss = [&](double shift) {
        const auto moved = arma::conv_to<Values>::from(arma::vec(point) + shift * direction);
        return Values{half_squares(predict(*model, experiment, moved)) +
                      half_squares(model->penalties(moved, nullptr))};
      };
      BOOST_CHECK_SMALL(arma::dot(arma::vec(gradient), direction) - differentiate(loss, 2e-5)[0],
                        1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(penalties_are_the_papers_and_a_stretched_matrix_is_projected) {
  const auto model = build({"relaxed", 1, {0.1, 0.2}});
  const PauliSum truth{{{"X", {0}}, 0.4}, {{"Z", {0}}, -1.5}};
  Values parameters = parameters_of(*model, truth);
  BOOST_TEST_REQUIRE(parameters.size() == 18U);
  for (std::size_t k = 0; k < 9; ++k) parameters[k] *= 2;
  double loss = 0;
  for (const double residual : model->penalties(parameters, nullptr))
    loss += residual * residual / 2;
  // |4 I - I|² + |R² - 4 R²|², for a rotation R.
  BOOST_TEST(std::abs(loss - 54) < 1e-12);
  BOOST_TEST(distance(model->hamiltonian(parameters), truth) < 1e-13);
}

// Four reflections are two time reversals, which undo each other if the angles change sign.
BOOST_AUTO_TEST_CASE(kak_reads_a_unitary_written_with_reflections) {
  Random random(3);
  const auto model = build({"kak", 2, {0.1}});
  const PauliSum truth = test::random_sum(model->terms(), random);
  Values parameters = parameters_of(*model, truth);
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    if (!model->parameters()[k].name.starts_with("cos")) parameters[k] *= -1;
  }
  BOOST_TEST(distance(model->hamiltonian(parameters), truth) < 1e-12);
}

std::string refusal(const Form& form, const Values& times, bool shifts_time = false) {
  Random random(4);
  Experiment experiment = experiment_for({form.spec, form.qubits, times}, random);
  experiment.shifts_time = shifts_time;
  try {
    build(form)->prepare(experiment);
  } catch (const InputError& error) {
    return error.what();
  }
  return {};
}

BOOST_AUTO_TEST_CASE(what_cannot_be_represented_is_refused_with_the_reason) {
  const auto says = [](const std::string& message, const char* words) {
    return message.find(words) != std::string::npos;
  };
  for (const Form& form : forms) {
    BOOST_TEST_INFO_SCOPE(form.spec);
    BOOST_TEST(refusal(form, {0, 0.2, 0.4}).empty());
    BOOST_TEST(refusal({form.spec, form.qubits, {}}, {1}).empty());
    BOOST_TEST(says(refusal(form, {0.1, 0.25}), "0.25 is no whole multiple of step=0.1"));
    BOOST_TEST(says(refusal(form, {-0.1}), "-0.1 lies outside"));
    BOOST_TEST(says(refusal(form, {0.1}, true), "time offset"));
    BOOST_TEST(says(refusal({form.spec, 3, doubling}, doubling), "the system has 3"));
  }
  BOOST_TEST(says(refusal(forms[0], {0.1, 0.3}), "0.3 is 3 steps"));
  BOOST_TEST(says(refusal(forms[1], {1.6}), "kak:relaxed=false"));
  BOOST_TEST(refusal({"kak:relaxed=false,step=0.05", 2, {0.1, 0.25}}, {0.1, 0.25}).empty());
}

}  // namespace
}  // namespace takens
