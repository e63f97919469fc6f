#include <fmt/format.h>

#include <boost/test/unit_test.hpp>

#include "support/files.hpp"
#include "support/reading.hpp"

using namespace takens;
using namespace takens::test;

namespace {

std::string values(const std::string& rows) { return "time,state,observable,value\n" + rows; }
std::string counts(const std::string& rows) { return "time,state,basis,outcome,count\n" + rows; }
std::string shares(const std::string& rows) {
  return "time,state,basis,outcome,probability\n" + rows;
}
std::string amplitudes(const std::string& rows) { return "state,index,re,im\n" + rows; }
}  // namespace

BOOST_AUTO_TEST_CASE(the_long_and_wide_forms_are_read) {
  BOOST_TEST(read(values("0.1,|0+>,XZ,0.5\n0.2,rl,Y1,-1.02")) ==
             "0.1 0+ X0 Z1 = 0.5\n0.2 rl Y1 = -1.02");
  BOOST_TEST(read("time,state,<X>,Z,Z_err,shots\n1,0,0.1,0.9,0.02,100") ==
             "1 0 X0 = 0.1 /100\n1 0 Z0 = 0.9 ±0.02 /100");
  BOOST_TEST(read("i,time,Z\n7,1,0.5", {.state = "-"}) == "1 - Z0 = 0.5");
  BOOST_TEST(read(counts("1,010,XIZ,01,30\n1,010,XIZ,0x2,10")) ==
             "1 010 X0 Z2: 01=0.75 10=0.25 /40");
  BOOST_TEST(read(fixture("numpy_wide.txt")) ==
             "0.1 10 X0 = 0.5\n0.1 10 Z1 = -0.25\n0.2 11 X0 = 0.125\n0.2 11 Z1 = 1");
}

BOOST_AUTO_TEST_CASE(qiskit_order_reverses_labels_bits_and_indices_but_not_qubit_numbers) {
  const ReadOptions reversed{.order = Order::qiskit};
  BOOST_TEST(read(counts("1,+01,XIZ,01,4"), reversed) == "1 10+ Z0 X2: 10=1 /4");
  BOOST_TEST(read(values("1,+01,X2,1"), reversed) == "1 10+ X2 = 1");
  BOOST_TEST(read(values("1,psi,IIZ,-1"), reversed, fixture("qiskit_states.csv")) ==
             "1 10+ Z0 = -1");
}

BOOST_AUTO_TEST_CASE(json_is_read_with_repeated_keys_and_line_numbers) {
  const std::string start = R"({"time": 1, "state": "00", "basis": "ZZ",)"
                            "\n";
  BOOST_TEST(read("[" + start + R"("counts": {"11": 1, "0x3": 1, "11": 1, "00": 1}}])") ==
             "1 00 Z0 Z1: 00=0.25 11=0.75 /4");
  BOOST_TEST(read(start + R"("counts": {"11": 1}})" + "\n" + start +
                  R"("outcome": "00", "count": 1})") == "1 00 Z0 Z1: 00=0.5 11=0.5 /2");
  CHECK_REFUSED(read("[" + start + "\"counts\": {\"11\": -1\n}}]"), "a.csv:2: the count -1");
  CHECK_REFUSED(read("[" + start + R"("counts": {"1": 1}}])"),
                "a.csv:2: the outcome '1' has 1 bit");
  CHECK_REFUSED(read("[" + start + R"("time": 2}])"), "'time' is given twice");
  CHECK_REFUSED(read("[" + start), "bad JSON");
  CHECK_REFUSED(read("[{'time': 1}]"), "json.dump");
  CHECK_REFUSED(read("[]"), "no data");
}

BOOST_AUTO_TEST_CASE(counts_add_up_over_spellings_files_and_units) {
  const Reading both({"time_us,state,basis,outcome,count\n0.1,0,Z,0,1\n0.1,|0>,z,0,2",
                      "t [ns];state;basis;outcome;count\n100;0;Z;1;1"});
  BOOST_TEST(describe(both.data) == "0.1 0 Z0: 0=0.75 1=0.25 /4");
  BOOST_TEST(both.data.time_unit == "us");
  BOOST_TEST(both.warnings.empty());
  BOOST_TEST(read(values("1,0,Z,0.5\n1,0,Z,0.25")) == "1 0 Z0 = 0.25\n1 0 Z0 = 0.5");
  CHECK_CONTAINS(Reading({"t_ns,state,Z\n1,0,1", "t,state,Z\n1,0,1"}).warnings,
                 "b.csv: its times have no unit");
  CHECK_REFUSED(Reading({"t_ns,state,Z\n1,0,1", "t_dt,state,Z\n1,0,1"}), "can't convert");
}

BOOST_AUTO_TEST_CASE(time_units_have_many_spellings) {
  for (const std::string name : {"time_us", "Time (µs)", "t [μs]", "time/usec", "TIME IN US",
                                 "time (\xB5s)", "delay (microseconds)", "time (\x83\xCAs)"}) {
    BOOST_TEST(Reading({name + ",state,Z,time_stamp\n1,0,1,2"}).data.time_unit == "us", name);
  }
  BOOST_TEST(seconds_in("ns").value_or(0) == 1e-9);
  BOOST_TEST(!seconds_in("dt"));
  BOOST_TEST(!seconds_in(""));
  CHECK_CONTAINS(warnings("time (?s),state,Z\n1,0,1"), "'?s' is unknown");
}

BOOST_AUTO_TEST_CASE(probabilities_may_be_partial_rounded_or_repeated) {
  BOOST_TEST(read(shares("1,00,ZZ,11,0.25\n1,00,ZZ,00,0.5")) == "1 00 Z0 Z1: 00=0.5 11=0.25 ...");
  BOOST_TEST(read(shares("1,00,ZZ,11,0.999")) == "1 00 Z0 Z1: 11=0.999 ...");
  BOOST_TEST(read(shares("1,00,ZZ,11,50%\n1,00,ZZ,00,0.5")) == "1 00 Z0 Z1: 00=0.5 11=0.5");
  BOOST_TEST(read(shares("1,00,ZZ,00,0.333\n1,00,ZZ,01,0.333\n1,00,ZZ,10,0.333")) ==
             "1 00 Z0 Z1: 00=0.333333333333 01=0.333333333333 10=0.333333333333");
  BOOST_TEST(read("time,state,basis,outcome,probability,shots\n1,0,Z,1,0.1,300\n1,0,Z,1,0.5,100") ==
             "1 0 Z0: 1=0.2 ... /400");
  BOOST_TEST(read("time,state,basis,outcome,count,shots\n1,0,Z,1,25,100") ==
             "1 0 Z0: 1=0.25 ... /100");
  CHECK_REFUSED(read(shares("1,0,Z,0,0.6\n1,0,Z,1,0.5")), "a.csv:2: the probabilities for");
  CHECK_REFUSED(read(shares("1,0,Z,0,0.4\n1,0,Z,1,0.5")), "add up to 0.9");
  CHECK_REFUSED(read(shares("1,0,Z,0,0.4\n1,0,Z,0,0.4\n1,0,Z,1,0.2")), "more often");
  CHECK_REFUSED(read(shares("1,0,Z,0,-0.01")), "negative");
}

BOOST_AUTO_TEST_CASE(dropped_zeros_are_restored_unless_the_file_has_kept_others) {
  const Reading dropped({counts("1,1,ZZZ,0,1\n1,1,ZZZ,10,1")});
  BOOST_TEST(describe(dropped.data) == "1 001 Z0 Z1 Z2: 000=0.5 010=0.5 /2");
  CHECK_CONTAINS(dropped.warnings, "leading zeros of 2 outcome(s)");
  CHECK_CONTAINS(dropped.warnings, "leading zeros of states");
  BOOST_TEST(read(values("1,1,Z2,1"), {.qubits = 4}) == "1 0001 Z2 = 1");
  CHECK_REFUSED(read(values("1,1,Z2,1")), "`qubits=N`");
  CHECK_REFUSED(read(counts("1,00,ZZ,01,1\n1,00,ZZ,1,1")), "a.csv:3: the outcome has fewer bits");
  CHECK_REFUSED(read(values("1,01,ZZ,1\n1,1,ZZ,1")), "a.csv:3: mixed numbers of qubits");
  CHECK_REFUSED(read(values("1,|1>,ZZ,1")), "mixed numbers of qubits");
  CHECK_REFUSED(read("time,ZZ\n1,1", {.state = "0"}), "mixed numbers of qubits");
  CHECK_REFUSED(read(counts("1,0,ZZZZZZZZZZZZ,1.1E+11,1")), "spreadsheet");
  CHECK_REFUSED(read("state,time,Z\n#NAME?,1,1\n0,1,1"), "a.csv:2: the state '#NAME?'");
}

BOOST_AUTO_TEST_CASE(a_mark_before_three_digits_is_read_as_the_rest_of_the_file_tells) {
  const std::string header = "time;state;basis;outcome;count\n";
  BOOST_TEST(read(header + "0,5;0;Z;0;1.000\n1,250;0;Z;0;2 000") ==
             "0.5 0 Z0: 0=1 /1000\n1.25 0 Z0: 0=1 /2000");
  BOOST_TEST(read(header + "0.5;0;Z;0;1.000") == "0.5 0 Z0: 0=1 /1");
  BOOST_TEST(read(counts(R"(0.5,0,Z,0,"1,000")")) == "0.5 0 Z0: 0=1 /1000");
  BOOST_TEST(read(values("\"1,250\",0,Z,1\n\"1,250.5\",0,Z,1")) ==
             "1250 0 Z0 = 1\n1250.5 0 Z0 = 1");
  CHECK_REFUSED(read(header + "1;0;Z;0;1.000"), "decimals or thousands");
  CHECK_REFUSED(read(values(R"("1,250",0,Z,0.5)")), "decimals or thousands");
  CHECK_REFUSED(read(values("1,0,Z,0,5")), "a.csv:2: the row has 5 cells");
}

BOOST_AUTO_TEST_CASE(the_header_is_told_from_titles_and_comments) {
  for (const std::string text :
       {"Z against time\nrun 3\n\ntime,state,Z\n1,0,0.5", "Z against time\n# time state Z\n1,0,0.5",
        "# time,state,Z\n# time, then Z\n1,0,0.5",
        "# time,state,X\ntime,state,Z\n# time,state,Y\n1,0,0.5\ntime,state,Z",
        "[run 5]\nsep=;\ntime;state;Z\n1;0;0,5", "   time state Z\n0  1  0  0.5",
        "#,time,state,Z\n7,1,=\"0\",(0.5+0j)",
        "time,state,Z,note\r\r\n1,'0',5D-1,\"two\r\nlines, \"\"quoted\"\"\"\r\r\n"}) {
    BOOST_TEST(read(text) == "1 0 Z0 = 0.5", text);
  }
  CHECK_REFUSED(read("title\r\ntime,state,Z,note\r\n1,0,1,\"a\r\nb\"\r\nx,0,1"), "a.csv:5: 'x'");
}

BOOST_AUTO_TEST_CASE(what_is_left_out_is_named_in_a_warning) {
  const Reading gaps({values("1,0,Z,\n2,0,Z,NaN\n,,,\n3,0,Z,1")});
  BOOST_TEST(describe(gaps.data) == "3 0 Z0 = 1");
  BOOST_TEST(gaps.warnings == "a.csv:2: skipped 2 row(s) with no value, the first one here\n");
  CHECK_CONTAINS(warnings("time,state,X,Z\n1,0,,1"), "skipped 1 cell(s)");
  CHECK_CONTAINS(warnings("time,state,Z,sgima\n1,0,1,1"), "ignored the column(s) 'sgima'");
  CHECK_CONTAINS(warnings(counts("1,0,Z,0,0\n2,0,Z,0,5")), "1 setting(s) with no shots");
  CHECK_CONTAINS(warnings(values("1,0,Z,1.6")), "well outside");
  CHECK_CONTAINS(Reading({values("1,0,Z,1")}, {.state = "1"}).warnings, "`state` was not used");
}

BOOST_AUTO_TEST_CASE(impossible_data_are_refused_with_file_and_line) {
  CHECK_REFUSED(read(counts("1,0,Z,0,-1")), "a.csv:2: '-1' in the column 'count' is negative");
  CHECK_REFUSED(read(counts("1,0,Z,0,0.5")), "not a whole number");
  CHECK_REFUSED(read(counts("1,0,Z,0,0\n1,0,Z,1,0")), "a.csv:2: no shots");
  CHECK_REFUSED(read(counts("1,00,IZ,01,1")), "measures 1 qubit");
  CHECK_REFUSED(read(counts("1,00,II,0,1")), "measures no qubit");
  CHECK_REFUSED(read(counts("1,0,Z,-1,1")), "bit 0 is eigenvalue +1");
  CHECK_REFUSED(read(counts("1,00,Z1 X0,01,1")), "order of its bits");
  CHECK_REFUSED(Reading({values("1,0,Z,1"), values("1,00,ZZ,1")}), "b.csv:2: mixed numbers");
  CHECK_REFUSED(read(values("1,00,ZZ,1"), {.qubits = 3}), "`qubits` is 3");
  CHECK_REFUSED(read(values("1,0,Z,512")), "a.csv:2: 512 can't be an expectation");
  CHECK_REFUSED(read(values("inf,0,Z,1")), "not a finite number");
  CHECK_REFUSED(read(values("1,0,Z,1e999")), "not a finite number");
  CHECK_REFUSED(read(values("1,0,Z,0.5+0.1j")), "not a real number");
  CHECK_REFUSED(read(values("1,0,Z,\"1\n2,0,Z,1")), "a.csv:2: a quote");
  CHECK_REFUSED(read("time,state,Z,sigma\n1,0,1,-1"), "sigma -1 is negative");
  CHECK_REFUSED(read("time,state,Z,shots\n1,0,1,0"), "no shots");
  CHECK_REFUSED(read("time state X Z\n1 0 1 1\n2 0 1"), "a.csv:3: the row has 3 cells");
  CHECK_REFUSED(read("time,state,observable,value,Value\n1,0,Z,1,1"), "two columns");
  CHECK_REFUSED(read("time,Z\n1,1"), "`state=S`");
  CHECK_REFUSED(read(values("1,psi,Z,1")), "`states=FILE`");
  CHECK_REFUSED(read(values("1,0,spin,1")), "`observable=NAME=SPEC`");
  CHECK_REFUSED(read("1,0,Z,1"), "no header");
  CHECK_REFUSED(read(" \n"), "empty");
  CHECK_REFUSED(read("PK\x03\x04..."), "workbook");
}

BOOST_AUTO_TEST_CASE(input_past_the_limits_is_refused) {
  CHECK_REFUSED(read(values("1,0,Z,1\n") + std::string(2'000'000, '1')),
                "a.csv:3: the line is over");
  CHECK_REFUSED(read(std::string(1'000'000, '[')), "100 levels");
  CHECK_REFUSED(read(values("1,psi,Z0,1"), {}, amplitudes("psi,1e30,1,0")), "too large");
}

BOOST_AUTO_TEST_CASE(named_states_and_observables_are_found) {
  BOOST_TEST(read(values("1,|Psi>,ZII,1"), {}, amplitudes("psi,1,0,2")) == "1 001 Z0 = 1");
  BOOST_TEST(read(values("1,0,Z,1"), {}, amplitudes("0,0,1,0\n0,1,0,1")) == "1 r Z0 = 1");
  CHECK_CONTAINS(Reading({values("1,a,Z0,1")}, {}, amplitudes("a,2,1,0")).warnings, "`qubits=N`");
  CHECK_REFUSED(read(values("1,a,ZZ,1"), {}, amplitudes("a,0,1,0\na,1,1,0")), "mixed numbers");
  CHECK_REFUSED(read(values("1,a,Z,1"), {}, amplitudes("a,2,1,0")), "for 2 qubit(s)");
  CHECK_REFUSED(read(values("1,b,Z,1"), {}, amplitudes("a,1,1,0")), "states.csv has 'a'");
  CHECK_REFUSED(read(values("1,a,Z,1"), {}, amplitudes("a,0,0,0")),
                "states.csv:2: the state 'a' is zero");
  CHECK_REFUSED(read(values("1,a,Z,1"), {}, amplitudes("a,0,1,0\na,0,1,0")), "states.csv:3");
  CHECK_REFUSED(read(values("1,a,Z3,1"), {}, amplitudes("a,01,1,0\na,10,1,0")), "bit strings");

  const auto last_x = [](const Notation& notation) {
    return Measurement::expectation({{PauliString("X", {notation.qubits - 1}), 10}});
  };
  BOOST_TEST(read("time,state,Spin\n1,000,7", {.observables = {{"spin", last_x}}}) ==
             "1 000 X2 = 7");
  const auto from_spec = [&](const std::string&, const Notation& notation) {
    return last_x(notation);
  };
  BOOST_TEST(read(values(R"(1,00,"last:a=1,b=2",7)"), {.observable_from_spec = from_spec}) ==
             "1 00 X1 = 7");
}

BOOST_AUTO_TEST_CASE(a_thousand_qubits_take_no_state_vector) {
  const std::string zeros(1000, '0');
  BOOST_TEST(read(values("1," + zeros + ",X12 Z999,0.5")) == "1 " + zeros + " X12 Z999 = 0.5");
  const std::string hex = "0x8" + std::string(248, '0') + "1";
  const Dataset data =
      Reading({counts(fmt::format("1,{},{},{},3", zeros, std::string(1000, 'Z'), hex))}).data;
  BOOST_TEST(data.records.at(0).outcomes.at(0).bits == "1" + std::string(998, '0') + "1");
}

BOOST_AUTO_TEST_CASE(a_file_given_twice_is_refused) {
  const Scratch scratch;
  const std::string path = scratch.write("data.csv", values("1,0,Z,1"));
  Inputs inputs;
  CHECK_REFUSED(read_data(inputs, {path, scratch.path("./data.csv")}), "given twice");
}

BOOST_AUTO_TEST_CASE(data_can_be_built_in_memory) {
  Dataset data;
  data.add(1, "0+", "XZ", 0.5, 0.1);
  data.add(2, "|0+>", "X0 Z1", 0.25);
  CHECK_REFUSED(data.add(1, "11", "Z", 0), "for 1 qubit");
  CHECK_REFUSED(data.add(1, "1", "ZZ", 0), "for 1 qubit");
  CHECK_REFUSED(data.add(1, "11", "ZZ", 0, -1), "sigma");
  BOOST_TEST(describe(data) == "1 0+ X0 Z1 = 0.5 ±0.1\n2 0+ X0 Z1 = 0.25");
  BOOST_TEST(data.states.size() == 1U);
  BOOST_TEST(data.measurements.size() == 1U);
}
