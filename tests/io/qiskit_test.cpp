// The fixtures were written by Qiskit's own packages: see make_fixtures.py.
#include <fmt/format.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/test/unit_test.hpp>

#include "support/files.hpp"
#include "support/reading.hpp"

using namespace takens;
using namespace takens::test;

namespace {

std::string qiskit(const std::string& basis, int slots, const std::string& data) {
  return fmt::format(R"({{"results": [{{"data": {}, "header": {{"memory_slots": {}, "metadata":
      {{"time": 1, "state": "{}", "basis": "{}"}}}}}}]}})",
                     data, slots, std::string(basis.size(), '0'), basis);
}

std::string datum(const std::string& metadata, const std::string& counts) {
  return fmt::format(R"([{{"job_id": "a", "shots": 9, "metadata": {{{}}}, "counts": {{{}}}}}])",
                     metadata, counts);
}

std::string changed(const std::string& name, const std::string& from, const std::string& to) {
  BOOST_REQUIRE(contains(fixture(name), from));
  return boost::replace_all_copy(fixture(name), from, to);
}

}  // namespace

BOOST_AUTO_TEST_CASE(what_qiskit_writes_is_read_in_either_order) {
  const std::string first_three =
      "0.1 10+ Z0 Z1 X2: 100=1 /16\n0.2 10+ Z0 Z1 X2: 100=1 /16\n0.3 10+ Z0 X2: 10=1 /16";
  BOOST_TEST(read(fixture("qiskit_counts.json"), {.order = Order::qiskit}) == first_three);
  for (const Order order : {Order::standard, Order::qiskit}) {
    const Dataset data = Reading({fixture("qiskit_result.json")}, {.order = order}).data;
    BOOST_TEST(describe(data) ==
               first_three + "\n0.4 10+ Z0 Z1 X2: 100=1 /16\n0.5 10+ Z0 Z1: 10=1 /16");
    BOOST_TEST(data.states[0].name() == (order == Order::qiskit ? "+01" : "10+"));
    BOOST_TEST(data.measurements[0].name == (order == Order::qiskit ? "XZZ" : "ZZX"));
  }
}

BOOST_AUTO_TEST_CASE(memory_slots_that_do_not_match_the_basis_are_refused) {
  BOOST_TEST(read(qiskit("ZZ", 2, R"({"memory": ["0x1", "0x1", "0x0", "0x1"]})")) ==
             "1 00 Z0 Z1: 00=0.25 10=0.75 /4");
  BOOST_TEST(read(qiskit("ZI", 2, R"({"counts": {"0x1": 1, "0x2": 1, "0x3": 2}})")) ==
             "1 00 Z1: 0=0.25 1=0.75 /4");
  CHECK_REFUSED(read(qiskit("ZI", 2, R"({"counts": {"0x0": 1, "0x1": 1}})")), "which memory slot");
  CHECK_REFUSED(read(qiskit("ZZ", 5, R"({"counts": {"0x1": 1}})")), "5 memory slots");
  CHECK_REFUSED(read(qiskit("ZZ", 2, R"({"counts": {"0x4": 1}})")), "has 3 bit(s)");
  CHECK_REFUSED(read(R"({"results": [{"header": {"metadata": {}}}]})"), "circuit.metadata");
}

BOOST_AUTO_TEST_CASE(iq_points_are_the_signals_of_their_qubits) {
  // Two shots of two slots, and then their means.
  for (const char* memory : {"[[[1, 2], [10, 20]], [[3, 6], [30, 60]]]", "[[2, 4], [20, 40]]"}) {
    const Dataset data =
        Reading({qiskit("XZ", 2, fmt::format(R"({{"memory": {}}})", memory))}).data;
    std::string found;
    for (const Record& record : data.records) {
      found += fmt::format("{} {} {}; ", data.measurements[record.measurement].name,
                           record.channel == Channel::signal_i ? 'I' : 'Q', record.value);
    }
    BOOST_TEST(found == "ZI I 2; ZI Q 4; IX I 20; IX Q 40; ");
  }
  CHECK_REFUSED(read(qiskit("ZZ", 2, R"({"memory": [[0.1, 0.2]]})")), "1 memory slot");
  CHECK_REFUSED(read(qiskit("Z", 1, R"({"memory": [[[0.1, 0.2, 0.3]]]})")), "nor IQ points");
}

BOOST_AUTO_TEST_CASE(samplers_and_experiments_give_the_counts_of_the_same_circuits) {
  const std::string expected = read(fixture("qiskit_result.json"));
  for (const char* name :
       {"qiskit_sampler.json", "qiskit_runtime_sampler.json", "qiskit_experiment_data.json"}) {
    for (const Order order : {Order::standard, Order::qiskit}) {
      const Reading reading({fixture(name)}, {.order = order});
      BOOST_TEST(describe(reading.data) == expected, name);
      BOOST_TEST(reading.warnings == "");
    }
  }
}

BOOST_AUTO_TEST_CASE(a_sweep_over_parameters_has_a_time_for_each) {
  const Dataset data = Reading({fixture("qiskit_sweep.json")}).data;
  const std::string all = " 0000000000 Z0 Z1 Z2 Z3 Z4 Z5 Z6 Z7 Z8 Z9: ";
  BOOST_TEST(describe(data) ==
             fmt::format("1{0}0100000000=1 /4\n2{0}0100000001=1 /4\n3{0}0100000000=1 /4", all));
  BOOST_TEST(data.time_unit == "ns");
  CHECK_REFUSED(read(changed("qiskit_sweep.json", R"("tau_ns": )", R"("time": 1, "angle": )")),
                "nothing says how they differ");
}

BOOST_AUTO_TEST_CASE(estimators_give_values_in_the_shape_of_their_observables_and_times) {
  for (const char* name : {"qiskit_estimator.json", "qiskit_runtime_estimator.json"}) {
    BOOST_TEST(read(fixture(name)) ==
               "1 10 Z0 = -1\n1 10 Z1 = 1\n2 10 Z0 = -1\n2 10 Z1 = -1\n3 10 Z0 = -1\n3 10 Z1 = 1");
  }
  BOOST_TEST(read(fixture("qiskit_estimator_columns.json")) ==
             "1 10 Z0 = -1 ±0.5\n1 10 Z1 = 1 ±1\n2 10 Z0 = -1 ±0.25\n2 10 Z1 = -1 ±2\n"
             "3 10 Z0 = -1 ±0.125\n3 10 Z1 = 1 ±3");
  CHECK_REFUSED(read(changed("qiskit_estimator.json", "[1, 2, 3]", "[1, 2]")), "the same shape");
  CHECK_REFUSED(read(changed("qiskit_estimator.json", R"("observable")", R"("name")")),
                "nothing says what 'value' is the value of");
}

BOOST_AUTO_TEST_CASE(spare_bits_are_refused_unless_the_file_shows_which_qubit_is_where) {
  // Qubits 1 and 2 may be in the bits 1 and 2, or in 0 and 1.
  const std::string in_doubt = R"({"counts": {"0x2": 1, "0x0": 3}})";
  CHECK_REFUSED(read(qiskit("ZZI", 3, in_doubt)), "which memory slot");
  const std::string measure_all = boost::replace_all_copy(
      qiskit("ZZI", 3, in_doubt), R"("header": {)", R"("header": {"creg_sizes": [["meas", 3]],)");
  BOOST_TEST(read(measure_all) == "1 000 Z1 Z2: 00=0.75 10=0.25 /4");
  BOOST_TEST(read(qiskit("ZZI", 3, R"({"counts": {"0x2": 1, "0x4": 3}})")) ==
             "1 000 Z1 Z2: 01=0.75 10=0.25 /4");
  BOOST_TEST(read(qiskit("IZZ", 3, in_doubt)) == "1 000 Z0 Z1: 00=0.75 01=0.25 /4");
  const std::string metadata = R"("time": 1, "state": "000", "basis": "ZZI")";
  CHECK_REFUSED(read(datum(metadata, R"("010": 1, "000": 3)")), "which memory slot");
  CHECK_REFUSED(read(datum(metadata, R"("01 01": 1)")), "more than one classical register");
  CHECK_REFUSED(read(changed("qiskit_sampler.json", R"("IZZ")", R"("ZZ")")), "3 memory slots");
}

BOOST_AUTO_TEST_CASE(options_are_in_the_order_in_force_and_metadata_in_that_of_qiskit) {
  const std::string text = datum(R"("xval": 1e-6)", R"("01": 4)");
  CHECK_REFUSED(read(text), "no column is the time; the columns are 'xval'");
  const Dataset data =
      Reading({text}, {.state = "+0", .basis = "XZ", .columns = {{"xval", "time_s"}}}).data;
  BOOST_TEST(describe(data) == "1e-06 +0 X0 Z1: 10=1 /4");
  BOOST_TEST(data.time_unit == "s");
}

BOOST_AUTO_TEST_CASE(a_row_with_its_own_time_is_plain_whatever_job_it_came_from) {
  BOOST_TEST(
      read(
          R"({"job_id": "a", "metadata": {"by": "b"}, "t": 1, "state": "01", "counts": {"01": 1}})",
          {.basis = "ZZ"}) == "1 01 Z0 Z1: 01=1 /1");
}

BOOST_AUTO_TEST_CASE(results_that_cannot_be_read_are_refused_with_the_way_in) {
  CHECK_REFUSED(read(changed("qiskit_sampler.json", "circuit_metadata", "other")),
                "circuit.metadata");
  CHECK_REFUSED(read(changed("qiskit_sampler.json", "BitArray", "ndarray")), "IQ points");
  CHECK_REFUSED(read(changed("qiskit_sampler.json", "\"eJ", "\"AA")), "damaged");
  CHECK_REFUSED(read(changed("qiskit_sweep.json", "\"num_bits\": 10", "\"num_bits\": 20")),
                "damaged");
  CHECK_REFUSED(read(datum(R"("composite_metadata": [{"xval": 1}])", R"("0": 1)")), "child_data()");
  CHECK_REFUSED(read(R"({"__type__": "object", "__value__": {}})"), "its data()");
  CHECK_REFUSED(read(R"("PrimitiveResult([SamplerPubResult(data=DataBin")"), "cls=RuntimeEncoder");
  CHECK_REFUSED(read(fixture("qiskit_sampler.json") + fixture("qiskit_counts.json")),
                "separate files");
}
