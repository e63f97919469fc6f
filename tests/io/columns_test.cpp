// What the names of columns mean, and which column plays each role.
#include <fmt/format.h>

#include <boost/algorithm/string.hpp>
#include <boost/test/unit_test.hpp>

#include "support/files.hpp"
#include "support/reading.hpp"

using namespace takens;
using namespace takens::test;

namespace {

const ReadOptions from_zero{.state = "0"};

/// The same table as JSON rows, so that each case is checked in both formats.
std::string as_json(const std::string& csv) {
  std::vector<std::string> lines;
  std::vector<std::string> names;
  boost::split(lines, csv, boost::is_any_of("\n"));
  boost::split(names, lines[0], boost::is_any_of(","));
  // An empty line keeps the numbers of the lines.
  std::string json = "\n";
  for (std::size_t row = 1; row < lines.size(); ++row) {
    std::vector<std::string> cells;
    boost::split(cells, lines[row], boost::is_any_of(","));
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const bool is_number = contains(cells[i], ".") &&
                             cells[i].find_first_not_of("-.0123456789") == std::string::npos;
      cells[i] = fmt::format("\"{0}\": {1}{2}{1}", names[i], is_number ? "" : "\"", cells[i]);
    }
    json += fmt::format("{{{}}}\n", fmt::join(cells, ", "));
  }
  return json;
}

/// The data and their unit, or the error without its place.
std::string both(const std::string& csv, const ReadOptions& options = from_zero) {
  std::vector<std::string> readings;
  for (const std::string& text : {csv, as_json(csv)}) {
    std::string& reading = readings.emplace_back();
    const std::string error = input_error([&] {
      const Dataset data = Reading({text}, options).data;
      reading = describe(data) + (data.time_unit.empty() ? "" : " in " + data.time_unit);
    });
    if (reading.empty()) reading = error.substr(error.find(' ') + 1);
  }
  BOOST_TEST(readings[0] == readings[1]);
  return readings[0];
}

/// Which of two columns is read as the time.
std::string chosen(const std::string& names, const std::string& first, const std::string& second) {
  return both(fmt::format("{},Z\n{},1\n{},-1", names, first, second));
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_time_is_known_by_the_names_that_people_give_it) {
  const std::vector<std::pair<std::string, std::string>> names{{"duration (ns)", "ns"},
                                                               {"tau_us", "us"},
                                                               {"τ (µs)", "us"},
                                                               {"pulse length (ns)", "ns"},
                                                               {"Time delay (ns)", "ns"},
                                                               {"t_wait_us", "us"},
                                                               {"time_dt", "dt"},
                                                               {"waitTime [ms]", "ms"},
                                                               {"Evolution time / s", "s"},
                                                               {"delay_time", ""},
                                                               {"t_wait", ""},
                                                               {"Δt in ps", "ps"},
                                                               {"length_ns", "ns"},
                                                               {"delayNs", "ns"},
                                                               {"T (us)", "us"},
                                                               {"T", ""},
                                                               {"t (1/J)", "1/j"}};
  for (const auto& [name, unit] : names) {
    BOOST_TEST(both(name + ",Z\n2,1") == "2 0 Z0 = 1" + (unit.empty() ? "" : " in " + unit), name);
    BOOST_TEST(warnings(name + ",Z\n2,1", from_zero) == "");
  }
  CHECK_CONTAINS(warnings("storage_time_us,Z\n2,1", from_zero),
                 "took 'storage_time_us' as the time, in the unit 'us'");
  for (const std::string name :
       {"T (K)", "T_mK", "T [°C]", "T_fridge", "T1 (us)", "length", "readout_time_ns"})
    CHECK_CONTAINS(both(name + ",Z\n2,1"), "no column is the time; the columns are '" + name);
}

BOOST_AUTO_TEST_CASE(a_unit_may_stand_in_a_row_or_a_column) {
  BOOST_TEST(both("Time,Z\nns,\n2,1") == "2 0 Z0 = 1 in ns");
  BOOST_TEST(both("T,length,P1\nK,[µs],%\n4,2,25") == "2 0 Z0 = 0.5 in us");
  BOOST_TEST(both("t,Z\nus,a.u.\n2,1\nns,a.u.\n3000,0") == "2 0 Z0 = 1\n3 0 Z0 = 0 in us");
  BOOST_TEST(both("t,unit,Z\n2,us,1\n3000,ns,0") == "2 0 Z0 = 1\n3 0 Z0 = 0 in us");
  BOOST_TEST(both("t_us,t_ns,Z\n2,,1\n,3000,0") == "2 0 Z0 = 1\n3 0 Z0 = 0 in us");
  CHECK_CONTAINS(warnings("t,unit,Z\n2,V,1", from_zero), "ignored the column(s) 'unit'");
  BOOST_TEST(both("t,Z\n1/J,\n2,1") == "2 0 Z0 = 1 in 1/j");
  BOOST_TEST(both("t,Z\nfirst run,\n2,1") == "2 0 Z0 = 1");
  CHECK_CONTAINS(both("t,time_unit,Z\n2,K,1"), "'K' is no unit of time");
  BOOST_TEST(both("t,t_unit,Z\n2,us,1\n3000,ns,0") == "2 0 Z0 = 1\n3 0 Z0 = 0 in us");
  BOOST_TEST(both("t,delay_unit,Z\n2,us,1") == "2 0 Z0 = 1");
  CHECK_CONTAINS(warnings("t,Z,readout_len,unit\n2,1,500,ns", from_zero),
                 "took 'unit' as the unit of the time");
  CHECK_CONTAINS(both("t_us,Z\nns,\n2,1"), "the row under it says ns");
  CHECK_CONTAINS(both("t_us,unit,Z\n2,ns,1"), "'t_us' is in 'us', but 'unit' says 'ns'");
  CHECK_CONTAINS(both("t,unit,Z\n2,us,1\n3,,1"), "the unit of time is none here");
  CHECK_CONTAINS(both("t,unit,Z\n2,us,1\n3,dt,1"), "the unit of time is 'dt' here");
}

BOOST_AUTO_TEST_CASE(headers_units_and_rows_in_comments_are_not_lost) {
  const Reading joined({"# t Z\n# (us) -\n2 1\n# t Z\n# (ns) -\n3000 0\n#4 1\n# all done"},
                       from_zero);
  BOOST_TEST(describe(joined.data) == "2 0 Z0 = 1\n3 0 Z0 = 0");
  BOOST_TEST(joined.data.time_unit == "us");
  BOOST_TEST(joined.warnings ==
             "a.csv:7: skipped 1 row(s) that begin with #, the first one here\n");
  for (const char* text : {"# t_us Z\n2 1\n# t_ns Z\n3000 0", "# t P1\n2,1\n# t P0\n3,0",
                           "t_us,Z\n2,1\nt_ns,Z\n3000,0"})
    CHECK_REFUSED(read(text, from_zero), "a.csv:3: the header changes here");
}

BOOST_AUTO_TEST_CASE(of_two_times_the_plain_one_is_taken_or_both_are_named) {
  const std::string one_two = "1 0 Z0 = 1\n2 0 Z0 = -1";
  BOOST_TEST(chosen("time,delay_us", "60,1", "130,2") == one_two + " in us");
  BOOST_TEST(chosen("time_s,tau_ns", "1,1", "2,2") == one_two + " in ns");
  BOOST_TEST(chosen("T,delay", "0.02,1", "0.03,2") == one_two);
  BOOST_TEST(chosen("T,t", "0.02,1", "0.03,2") == one_two);
  BOOST_TEST(chosen("time,tau", "12:00:01,1", "12:00:09,2") == one_two);
  BOOST_TEST(chosen("time,duration_s", "1,0.31", "2,0.29") == one_two);
  BOOST_TEST(chosen("pulse_length_ns,wait", "40,1", "40,2") == one_two);
  BOOST_TEST(chosen("time,delay_us", "1,250", "2,250") == one_two);
  // The same delays in two units, or an echo's time beside its half.
  BOOST_TEST(chosen("time,delay_ns", "1,1000", "2,2000") == one_two);
  BOOST_TEST(chosen("time_dt,time_us", "4500,1", "9000,2") == one_two + " in us");
  BOOST_TEST(chosen("time_dt,time", "4500,1", "9000,2") == one_two);
  BOOST_TEST(chosen("time,delay_dt", "60,1", "120,2") == one_two + " in dt");
  BOOST_TEST(chosen("tau_us,time_us", "0.5,1", "1,2") == one_two + " in us");
  CHECK_CONTAINS(chosen("time,delay", "60,1", "130,2"), "both 'time' and 'delay' may be the time");
  CHECK_CONTAINS(chosen("time,duration_ns", "60,1", "130,2"),
                 "`column=time=ignore` or `column=duration_ns=ignore`");
  CHECK_CONTAINS(warnings("T,delay_us,Z\n4,1,1", from_zero),
                 "took 'delay_us' as the time, and ignored 'T'");
}

BOOST_AUTO_TEST_CASE(of_two_columns_with_one_role_the_plain_one_is_taken_or_both_are_named) {
  BOOST_TEST(both("t,z,Z\n1,0.5,1") == "1 0 Z0 = 1");
  CHECK_CONTAINS(warnings("t,z,Z\n1,0.5,1", from_zero), "ignored 'z'");
  BOOST_TEST(read("t,Z,Z\n1,0.5,1", from_zero) == "1 0 Z0 = 0.5\n1 0 Z0 = 1");
  BOOST_TEST(both("t,pauli,expval,value\n1,Z,0.5,1") == "1 0 Z0 = 1");
  BOOST_TEST(both("t,pauli,expval,value\n1,Z,0.5,\n2,Z,,1") == "1 0 Z0 = 0.5\n2 0 Z0 = 1");
  BOOST_TEST(both("t,P0,P1\n1,0.7,0.25") == "1 0 Z0 = 0.5");
  BOOST_TEST(both("t,x,P1\n1,0.7,0.25") == "1 0 Z0 = 0.5");
  BOOST_TEST(both("t,x,y,z,P1\n1,0,0,0.7,0.25", {.state = "0", .basis = "Z"}) == "1 0 Z0 = 0.5");
  BOOST_TEST(both("t,Z,P1\n1,0.7,0.25\n2,,0.25") == "1 0 Z0 = 0.7");
  CHECK_CONTAINS(both("t,P1,p_e\n1,0.7,0.25"), "both 'P1' and 'p_e' may be the population");
}

BOOST_AUTO_TEST_CASE(whatever_is_ignored_is_named_in_either_format) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"t,Z,sgima\n1,1,1", "'sgima'"},
      {"t,outcome,count,sigma\n1,0,5,1", "'sigma'"},
      {"t,outcome,count,probability\n1,0,5,1", "'probability'"},
      {"t,outcome,shots\n1,0,2\n1,0,2", "'shots', and read each row as one shot"},
      {"t,observable,value,basis,x\n1,Z,1,Z,0", "'basis', 'x'"}};
  for (const auto& [csv, names] : cases) {
    for (const std::string& text : {csv, as_json(csv)})
      CHECK_CONTAINS(warnings(text, from_zero), "ignored the column(s) " + names);
  }
  const std::string unused =
      warnings("t,state,Z\n1,0,1", {.basis = "X", .columns = {{"z", "ignore"}}});
  CHECK_CONTAINS(unused, "`basis` was not used");
  CHECK_CONTAINS(unused, "names 'z', but the data have no such column");
}

BOOST_AUTO_TEST_CASE(a_bare_letter_is_a_pauli_string_with_a_warning) {
  BOOST_TEST(both("t,y\n1,0.25") == "1 0 Y0 = 0.25");
  for (const std::string names : {"y,sigma", "Y,sigma", "Z,x"})
    CHECK_CONTAINS(warnings("t," + names + "\n1,0.25,0.1", from_zero), "as a Pauli string");
  BOOST_TEST(warnings("t,x,y,z\n1,0,0,1", from_zero) == "");
  BOOST_TEST(warnings("t,y\n1,0", {.state = "0", .columns = {{"y", "Y"}}}) == "");
  CHECK_CONTAINS(both("t,y\n1,0.25", {.state = "0", .basis = "X"}),
                 "no column says what was measured");
  CHECK_CONTAINS(both("t,observable,y\n1,Z,0.25"), "no column says what was measured");
}

BOOST_AUTO_TEST_CASE(a_population_is_the_probability_of_reading_one) {
  for (const std::string name :
       {"population", "P1", "P(1)", "p_e", "Pe", "excited state probability", "P(|1>)", "prob_1"})
    BOOST_TEST(both("t," + name + "\n1,0.25") == "1 0 Z0 = 0.5", name);
  for (const std::string name : {"P0", "p_g", "ground state population"})
    BOOST_TEST(both("t," + name + "\n1,0.25") == "1 0 Z0 = -0.5", name);
  BOOST_TEST(both("t,P1,sigma,shots\n1,0.25,0.01,100") == "1 0 Z0 = 0.5 ±0.02 /100");
  BOOST_TEST(both("t,P1 (%),P1_err\n1,25,1") == "1 0 Z0 = 0.5 ±0.02");
  BOOST_TEST(both("t,P1,err\n1,25%,0.01") == "1 0 Z0 = 0.5 ±0.02");
  BOOST_TEST(both("t,P1\n1,0.25", {.state = "0+", .basis = "IX"}) == "1 0+ X1 = 0.5");
  BOOST_TEST(both("t,P1\n1,0.25", {.order = Order::qiskit, .state = "0+", .basis = "IX"}) ==
             "1 +0 X0 = 0.5");
  BOOST_TEST(both("t,observable,P1\n1,Y,0.25") == "1 0 Y0 = 0.5");
  BOOST_TEST(both("t,P00,P(01),p_ee\n1,0.5,0.25,0.25", {.state = "00", .basis = "ZX"}) ==
             "1 00 Z0 X1: 00=0.5 01=0.25 11=0.25");
  CHECK_CONTAINS(both("t,P1\n1,0.25", {.state = "00"}), "give it with `basis=B`");
  CHECK_CONTAINS(both("t,state,P1\n1,ge,0.25"), "give it with `basis=B`");
  CHECK_CONTAINS(both("t,P1\n1,0.25", {.state = "00", .basis = "ZZ"}), "measures one qubit");
  CHECK_CONTAINS(both("t,P1\n1,25"), "if it is in percent");
  CHECK_CONTAINS(both("t,population_0\n1,0.25"), "no column says what was measured");
  CHECK_CONTAINS(both("t,outcome,population\n1,0,0.75\n1,1,0.25"), "no outcome repeats");
}

BOOST_AUTO_TEST_CASE(any_column_can_be_given_a_role) {
  const auto with = [](std::map<std::string, std::string> columns, const std::string& basis = "") {
    return ReadOptions{.state = "0", .basis = basis, .columns = std::move(columns)};
  };
  BOOST_TEST(
      both("a,b,c\n1,0.25,0.01", with({{"a", "time_ns"}, {"b", "population"}, {"c", "sigma"}})) ==
      "1 0 Z0 = 0.5 ±0.02 in ns");
  BOOST_TEST(both("time,x (us),Z\n9,1,1", with({{"X (US)", "time"}})) == "1 0 Z0 = 1 in us");
  BOOST_TEST(both("time,delay_us,Z\n1,9,1", with({{"delay_us", "ignore"}})) == "1 0 Z0 = 1");
  BOOST_TEST(both("t,y\n1,0.25", with({{"y", "value"}}, "X")) == "1 0 X0 = 0.25");
  BOOST_TEST(both("t,Z,V\n1,1,0.25", with({{"V", "population"}})) == "1 0 Z0 = 0.5");
  BOOST_TEST(both("t,Z,V,V_err\n1,1,0.5,0.1", with({{"V", "X"}})) ==
             "1 0 X0 = 0.5 ±0.1\n1 0 Z0 = 1");
  BOOST_TEST(both("t,state\n1,1\n1,1", with({{"state", "outcome"}})) == "1 0 Z0: 1=1 /2");
  CHECK_REFUSED(read("t,Z\n1,1", with({{"Z", "voltage"}})), "'voltage' is no role for 'Z'");
  CHECK_CONTAINS(both("a,b,Z\n1,2,1", with({{"a", "time"}, {"b", "time"}})), "both 'a' and 'b'");
}

BOOST_AUTO_TEST_CASE(a_missing_role_is_named_with_the_columns_that_were_seen) {
  CHECK_CONTAINS(both("x_axis,P1\n1,0.5"), "no column is the time; the columns are 'x_axis', 'P1'");
  CHECK_CONTAINS(both("t_us,volts\n1,0.5"),
                 "no column says what was measured; the columns are 't_us', 'volts'");
  CHECK_REFUSED(read("My data\nknob;reading\nns;V\n1;0,5"),
                "a.csv:2: no column is the time; the columns are 'knob', 'reading'");
  CHECK_REFUSED(read("t_us,0,1\n1,60,40"),
                "no column says what was measured; the columns are 't_us', '0', '1'");
  CHECK_CONTAINS(both("t,value\n1,0.5"), "`basis=Z`");
  CHECK_CONTAINS(both("t,probability\n1,0.5"), "`column=probability=population`");
  CHECK_CONTAINS(both("t,counts\n1,500"), "which outcome 'counts' is for");
  // A name that the shell would act on stays out of the command.
  CHECK_CONTAINS(both("t,prob (%)\n1,50"), "`column=HEADER=population`");
}

BOOST_AUTO_TEST_CASE(states_have_the_spellings_of_the_lab) {
  const std::vector<std::pair<std::string, std::string>> spellings{
      {"g", "0"},    {"|E>", "1"},    {"+x", "+"},   {"-x", "-"},    {"+i", "r"},
      {"|-i>", "l"}, {"+Y", "r"},     {"-z", "1"},   {"|i>", "r"},   {"y-", "l"},
      {"ge", "01"},  {"+x -y", "+l"}, {"e+i", "1r"}, {"+-x0", "+-0"}};
  for (const auto& [spelled, label] : spellings)
    BOOST_TEST(both("t,state,Z0\n1," + spelled + ",1", {}) == "1 " + label + " Z0 = 1", spelled);
  BOOST_TEST(both("t,state,Z0\n1,+ye,1", {.order = Order::qiskit}) == "1 1r Z0 = 1");
  for (const std::string spelled : {"gr", "1e1", "x", "ix"})
    CHECK_CONTAINS(both("t,state,Z0\n1," + spelled + ",1", {}), "neither a label");
  CHECK_CONTAINS(both("t,state,Z\n1,g,1\n1,r,1", {}), "Rydberg");
  CHECK_CONTAINS(both("t,state,ZZ\n1,e,1", {}), "mixed numbers of qubits");
  BOOST_TEST(read("t,state,Z\n1,g,1", {}, "state,index,re,im\nG,0,1,0\nG,1,1,0") == "1 + Z0 = 1");
}

BOOST_AUTO_TEST_CASE(outcomes_with_no_count_are_single_shots) {
  BOOST_TEST(both("t,outcome\n1,0\n1,e\n1,1.0\n1,\n1,1") == "1 0 Z0: 0=0.25 1=0.75 /4");
  BOOST_TEST(both("t,shot,outcome\n1,1,0\n1,2,1\n1,3,1\n1,4,1") == "1 0 Z0: 0=0.25 1=0.75 /4");
  CHECK_CONTAINS(both("t,outcome,n\n1,0,60\n1,1,40"), "If one of 'n' is the count");
  CHECK_CONTAINS(both("t,outcome\n1,01", {.state = "00"}), "give the basis with `basis=B`");
}

BOOST_AUTO_TEST_CASE(a_missing_count_drops_its_setting) {
  for (const std::string gap : {"NaN", "", "NA"})
    BOOST_TEST(both("t,outcome,count\n1,0," + gap + "\n1,1,5\n2,0,5") == "2 0 Z0: 0=1 /5");
  const std::string json =
      R"([{"t": 1, "counts": {"0": NaN, "1": 5}}, {"t": 2, "note": "\"NaN", "counts": {"0": 5}}])";
  BOOST_TEST(read(json, from_zero) == "2 0 Z0: 0=1 /5");
  CHECK_CONTAINS(warnings(json, from_zero), "dropped 1 whole setting(s)");
  BOOST_TEST(describe(Reading({json, "t,outcome,count\n1,0,3"}, from_zero).data) ==
             "1 0 Z0: 0=1 /3\n2 0 Z0: 0=1 /5");
  BOOST_TEST(both("t,outcome,count,shots\n1,0,NaN,20\n1,1,5,20") == "1 0 Z0: 1=0.25 ... /20");
  CHECK_CONTAINS(both("t,outcome,count,shots\n1,0,NaN,20\n1,1,5,20\n1,0,9,20"), "No data are left");
  CHECK_REFUSED(read(R"({"t": 1, "counts": {"0": Infinity}})", from_zero), "not a finite number");
}

BOOST_AUTO_TEST_CASE(fractional_counts_are_probabilities_of_unknown_noise) {
  const std::string mitigated = "t,outcome,count\n1,0,62.5\n1,1,37.5\n2,0,100";
  BOOST_TEST(both(mitigated) == "1 0 Z0: 0=0.625 1=0.375\n2 0 Z0: 0=1");
  CHECK_CONTAINS(warnings(mitigated, from_zero), "raw counts and `readout`");
  BOOST_TEST(describe(Reading({mitigated, "t,outcome,count\n2,1,7"}, from_zero).data) ==
             "1 0 Z0: 0=0.625 1=0.375\n2 0 Z0: 0=1\n2 0 Z0: 1=1 /7");
  CHECK_CONTAINS(both("t,outcome,count\n1,0,62.5\n1,1,37"), "add up to 99.5");
  CHECK_CONTAINS(both("t,outcome,count\n1,0,100.5\n1,1,-0.5"), "give the raw ones and `readout`");
}

BOOST_AUTO_TEST_CASE(outcomes_are_decimal_only_if_none_can_be_bits) {
  const auto counts = [](const std::string& basis, const std::string& a, const std::string& b,
                         Order order = Order::standard) {
    return both(fmt::format("t,outcome,count\n1,{},1\n1,{},3", a, b),
                {.order = order, .state = std::string(basis.size(), '0'), .basis = basis});
  };
  BOOST_TEST(counts("ZZ", "0", "2") == "1 00 Z0 Z1: 00=0.25 10=0.75 /4");
  BOOST_TEST(counts("ZZ", "0", "2", Order::qiskit) == "1 00 Z0 Z1: 00=0.25 01=0.75 /4");
  BOOST_TEST(counts("ZZZZ", "10", "12") == "1 0000 Z0 Z1 Z2 Z3: 1010=0.25 1100=0.75 /4");
  CHECK_CONTAINS(counts("Z", "0", "2"), "leaked level");
  CHECK_CONTAINS(counts("ZZ", "01", "2"), "neither bits nor a decimal number");
  CHECK_CONTAINS(counts("ZZ", "02", "0"), "neither bits nor a decimal number");
  CHECK_CONTAINS(counts("ZZ", "10", "3"), "neither bits nor a decimal number");
  CHECK_CONTAINS(counts("ZZ", "1", "4"), "neither bits nor a decimal number");
}

BOOST_AUTO_TEST_CASE(lists_in_json_are_matched_as_numpy_does) {
  BOOST_TEST(
      read(
          R"({"t": [1, 2], "observable": [["X"], ["Z"]], "value": [[0.1, 0.2], [0.3, null]], "sigma": 0.5, "qubits": [0, 1, 2]})",
          from_zero) == "1 0 X0 = 0.1 ±0.5\n1 0 Z0 = 0.3 ±0.5\n2 0 X0 = 0.2 ±0.5");
  BOOST_TEST(read(R"({"t": [1, 2], "outcome": [[1, 1], [0, 1]]})", from_zero) ==
             "1 0 Z0: 1=1 /2\n2 0 Z0: 0=0.5 1=0.5 /2");
  BOOST_TEST(read(R"({"t": 1, "counts": {"1": 2}, "outcomes": [1, 1], "probabilities": [0, 1]})",
                  from_zero) == "1 0 Z0: 1=1 /2");
  CHECK_REFUSED(read(R"({"t": [1, 2], "Z": [1, 0, 1]})", from_zero),
                "'t' has 2 entries where 'Z' has 3");
  CHECK_REFUSED(read(R"({"t": [1, 2], "Z": 1})", from_zero), "give a result for each");
  CHECK_REFUSED(read(R"({"t": 1, "Z": [1, 0]})", from_zero), "nothing says how they differ");
  CHECK_REFUSED(read(R"({"t": 1, "outcome": [[0, 1], [1, 1]]})", from_zero),
                "nothing says how they differ");
  CHECK_REFUSED(read(R"({"t": {"0": 1}, "Z": {"0": 1}})", from_zero), "orient=\"records\"");
}
