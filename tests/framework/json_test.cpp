#include <boost/test/unit_test.hpp>
#include <cmath>
#include <nlohmann/json.hpp>
#include <random>

#include "support/files.hpp"
#include "support/results.hpp"
#include "takens/framework/output.hpp"

using namespace takens;
using namespace takens::test;
using nlohmann::json;

namespace {

template <class Value>
json parsed(const Value& value) {
  return json::parse(to_json(value));
}

void check_equal(const json& found, const char* expected) {
  BOOST_CHECK_EQUAL(found.dump(), json::parse(expected).dump());
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_result_has_the_documented_shape) {
  json found = parsed(gate_result());
  check_equal(found["format"], "1");
  check_equal(found["qubits"], "2");
  check_equal(found["time_unit"], R"("us")");
  check_equal(found["hamiltonian"][3], R"({"pauli": "ZI", "coefficient": 0.0, "stderr": null})");
  check_equal(found["parameters"][4],
              R"({"name": "ZX", "value": 6.51834, "stderr": 0.0062, "kind": "frequency"})");
  check_equal(found["findings"], R"(["underdetermined", "misfit"])");
  check_equal(found["rank"], "7");
  check_equal(found["undetermined"], R"([{"ZI": 1.0}])");
  check_equal(found["alternatives"], "[]");
  check_equal(found["goodness"], R"({"statistic": 752.0, "dof": 479, "p_value": 1e-14})");
  check_equal(found["loss"], "376.0");
  check_equal(found["explanations"][0]["advice"], R"(["Measure qubit 0 in X or Y too."])");
  check_equal(found["settings"]["optimizer"], R"("auto")");
  check_equal(found["inputs"], R"([{"path": "my data.csv", "bytes": 18211, "crc32": "0a1b2c3d"}])");
  check_equal(found["correlations"]["matrix"][3][0], "null");
  check_equal(found["correlations"]["names"][7], R"("time_offset")");
}

BOOST_AUTO_TEST_CASE(what_is_absent_is_null_or_empty) {
  const json found = parsed(Result{});
  for (const char* field :
       {"time_unit", "goodness", "discriminator", "aliasing", "truncation", "correlations"}) {
    check_equal(found.at(field), "null");
  }
  for (const char* field : {"hamiltonian", "parameters", "findings", "undetermined", "command"}) {
    check_equal(found.at(field), "[]");
  }
  check_equal(found.at("settings"), "{}");
}

BOOST_AUTO_TEST_CASE(labels_follow_the_order_in_force) {
  Result result = gate_result();
  result.alternatives = {{{{result.notation.parse("ZX"), -6.5}}, 377}};
  result.notation.order = Order::qiskit;
  json found = parsed(result);
  check_equal(found["order"], R"("qiskit")");
  check_equal(found["hamiltonian"][4]["pauli"], R"("XZ")");
  check_equal(found["alternatives"],
              R"([{"hamiltonian": [{"pauli": "XZ", "coefficient": -6.5, "stderr": null}],
                   "loss": 377.0, "parameters": []}])");
}

BOOST_AUTO_TEST_CASE(numbers_come_back_exactly) {
  std::mt19937_64 engine(3);
  Result result;
  result.provenance.seed = UINT64_MAX;
  for (int power = -1070; power < 950; power += 3) {
    result.parameters.push_back({"p", std::ldexp(static_cast<double>(engine()), power)});
  }
  json found = parsed(result);
  BOOST_CHECK_EQUAL(found["seed"].get<std::uint64_t>(), UINT64_MAX);
  for (std::size_t at = 0; at < result.parameters.size(); ++at) {
    BOOST_CHECK_EQUAL(found["parameters"][at]["value"].get<double>(), result.parameters[at].value);
  }
}

BOOST_AUTO_TEST_CASE(bad_numbers_and_bytes_leave_it_valid) {
  Result result;
  result.parameters = {{"a\xff\"\n", NAN, INFINITY, 0.5}};
  result.undetermined = {{{"a\xff", 1.0}}};
  json found = parsed(result);
  check_equal(found["parameters"][0],
              R"({"name": "a\ufffd\"\n", "value": null, "stderr": null, "bootstrap_stderr": 0.5,
                  "kind": "frequency"})");
  check_equal(found["undetermined"], R"([{"a\ufffd": 1.0}])");
}

BOOST_AUTO_TEST_CASE(a_term_takes_one_line_and_large_correlations_are_left_out) {
  CHECK_CONTAINS(to_json(gate_result()),
                 "\n    {\"pauli\": \"ZX\", \"coefficient\": 6.51834, \"stderr\": 0.0062},\n");
  json wide = parsed(lattice_result(1, 200, 40));
  BOOST_CHECK_EQUAL(wide["hamiltonian"][0]["pauli"].get<std::string>().size(), 200);
  check_equal(wide["correlations"], "null");
}

BOOST_AUTO_TEST_CASE(a_study_has_its_summary_trials_and_histories) {
  const StudyResult study = study_result(2);
  json found = parsed(study);
  check_equal(found["format"], "1");
  json& arm = found["arms"][1];
  check_equal(arm["share_solved"], "0.8");
  check_equal(arm["error"], R"({"lower": 5e-10, "median": 1e-9, "upper": 2e-9})");
  check_equal(arm["findings"], R"({"ambiguous": 1, "unconverged": 2})");
  check_equal(arm["trials"][3], R"({"error": 0.5, "loss": 0.0, "solved": false, "findings": [],
      "silently_wrong": true, "step_error": 0.1, "nearest_error": null, "lists_truth": false,
      "too_fast": false})");
  BOOST_CHECK_EQUAL(arm["history"]["loss"]["median"].size(), study.arms[1].iterations.size());
}
