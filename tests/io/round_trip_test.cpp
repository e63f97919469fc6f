#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string.hpp>
#include <boost/test/unit_test.hpp>
#include <set>

#include "support/chance.hpp"
#include "support/files.hpp"
#include "support/reading.hpp"
#include "support/results.hpp"
#include "takens/framework/output.hpp"
#include "takens/table.hpp"

using namespace takens;
using namespace takens::test;

namespace {

using Cells = std::vector<std::vector<std::string>>;

enum class Kind { expectations, counts, probabilities };

void add_outcomes(Chance& chance, Kind kind, std::size_t width, Record& record) {
  std::set<std::string> seen;
  for (int i = 0; i < 3; ++i) seen.insert(chance.word("01", width));
  double total = 0;
  for (const std::string& bits : seen) {
    record.outcomes.push_back({bits, static_cast<double>(1 + chance.below(5000))});
    total += record.outcomes.back().frequency;
  }
  if (kind == Kind::counts) record.shots = total;
  record.complete = kind == Kind::counts || width < 2 || chance.coin();
  for (Outcome& outcome : record.outcomes) outcome.frequency /= record.complete ? total : 2 * total;
}

Dataset made_up_data(Chance& chance, std::initializer_list<Kind> kinds) {
  const auto qubits = chance.one_of<std::size_t>({1, 2, 3, 5, 70});
  Dataset data{{qubits, chance.one_of({Order::standard, Order::qiskit})},
               chance.one_of({"", "us", "ns", "dt"})};
  const std::size_t records = 1 + chance.below(6);
  for (std::size_t i = 0; i < records; ++i) {
    const std::string label = chance.word(chance.one_of({"01", "01-", "01+-rl"}), qubits);
    data.states.push_back(State::from_label(data.notation.reorder(label), label));
    std::string letters = chance.word("IXYZ", qubits);
    letters[chance.below(qubits)] = 'Z';
    const PauliString string = data.notation.parse(letters);
    Record record{i, i, static_cast<double>(i) + chance.fraction()};
    const Kind kind = chance.one_of(kinds);
    if (kind == Kind::expectations) {
      data.measurements.push_back({chance.coin() ? letters : sparse_label(string),
                                   Measurement::expectation({{string, 1}})});
      record.value = 2 * chance.fraction() - 1;
      if (chance.coin()) record.sigma = chance.fraction() * 1e-5;
      if (chance.coin()) record.shots = 1024;
    } else {
      data.measurements.push_back({letters, Measurement::outcomes(string)});
      add_outcomes(chance, kind, string.weight(), record);
    }
    data.records.push_back(record);
  }
  return data;
}

Cells cells_of(const std::string& csv) {
  Cells cells;
  std::vector<std::string> lines;
  for (const std::string& line :
       boost::split(lines, boost::trim_copy(csv), boost::is_any_of("\n"))) {
    boost::split(cells.emplace_back(), line, boost::is_any_of(","));
  }
  return cells;
}

/// Changes the cells as pandas, a spreadsheet or a person might.
void respell(Chance& chance, bool decimal_commas, Cells& cells) {
  const bool drops_zeros = chance.coin();
  const bool unicode_minus = chance.coin();
  for (std::size_t row = 1; row < cells.size(); ++row) {
    for (std::string& cell : cells[row]) {
      const bool is_bits = cell.find_first_not_of("01") == std::string::npos;
      while (drops_zeros && is_bits && cell.size() > 1 && cell[0] == '0') cell.erase(0, 1);
      if (decimal_commas) boost::replace_all(cell, ".", ",");
      if (unicode_minus) boost::replace_all(cell, "-", "−");
      if (chance.below(4) == 0) chance.coin() ? boost::to_upper(cell) : boost::to_lower(cell);
    }
  }
  for (std::string& name : cells[0]) {
    if (chance.coin()) boost::to_upper(name);
    if (name == "time_us") name = chance.one_of({"time (µs)", "t [us]", "Time/µs"});
  }
  const bool has_notes = chance.coin();
  const std::size_t turn = chance.below(cells[0].size());
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (has_notes) cells[row].emplace_back(row == 0 ? "note" : "café");
    std::ranges::rotate(cells[row], cells[row].begin() + static_cast<long>(turn));
  }
  chance.shuffle(cells.begin() + 1, cells.end());
}

std::string typed(Chance& chance, Cells cells) {
  const std::string separator = chance.one_of({",", ", ", ";", "\t", "  "});
  const bool by_blanks = separator == "  ";
  const bool all_quoted = chance.coin();
  respell(chance, (separator[0] != ',' || all_quoted) && chance.coin(), cells);
  const std::string end = chance.one_of({"\n", "\r\n", "\r"});
  std::string text =
      chance.one_of<std::string>({"", "Z against time", "# time, state: see below"}) + end;
  if (chance.below(4) == 0) text += "# ";
  const bool has_index = !by_blanks && chance.coin();
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (has_index) text += (row == 0 ? "" : std::to_string(row - 1)) + separator;
    for (std::string& cell : cells[row]) {
      if (all_quoted || (by_blanks && (cell.empty() || contains(cell, " "))))
        cell = fmt::format("\"{}\"", cell);
    }
    text += boost::join(cells[row], separator) + end;
    if (chance.below(5) == 0)
      text += chance.one_of<std::string>({"", separator, "# a remark"}) + end;
  }
  return text;
}

/// UTF-8 with or without its mark, UTF-16 in either byte order, or Windows-1252.
std::string encoded(Chance& chance, const std::string& text) {
  const std::size_t encoding = chance.below(5);
  if (encoding < 2) return (encoding == 0 ? "" : "\xEF\xBB\xBF") + text;
  std::u16string units = encoding != 4 && chance.coin() ? u"\uFEFF" : u"";
  for (std::size_t i = 0; i < text.size(); ++i) {
    char16_t unit = static_cast<unsigned char>(text[i]);
    for (const auto& [bytes, code] : {std::pair("µ", u'µ'), {"é", u'é'}, {"−", u'−'}}) {
      if (!std::string_view(text).substr(i).starts_with(bytes)) continue;
      unit = code;
      i += std::string_view(bytes).size() - 1;
      break;
    }
    units += unit;
  }
  std::string bytes;
  for (const char16_t unit : units) {
    if (encoding == 2) bytes += static_cast<char>(unit >> 8U);
    bytes += encoding == 4 && unit == u'−' ? '\x96' : static_cast<char>(unit);
    if (encoding == 3) bytes += static_cast<char>(unit >> 8U);
  }
  return bytes;
}

HamiltonianFile hamiltonian(const std::string& text, Order order = Order::standard) {
  Inputs inputs;
  inputs.provide("h", text);
  return read_hamiltonian(inputs, "h", order);
}

HamiltonianFile hamiltonian_fixture(const std::string& name, Order order) {
  return hamiltonian(read_text(source_path("tests/fixtures/" + name)), order);
}

std::vector<ReadoutError> readout(const std::string& rows) {
  Inputs inputs;
  inputs.provide("errors", "qubit,p10,p01\n" + rows);
  return read_readout(inputs, "errors", 2);
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_csv_reads_back_however_it_is_saved) {
  for (unsigned seed = 0; seed < 1500; ++seed) {
    Chance chance(seed);
    const Dataset data =
        made_up_data(chance, {Kind::expectations, Kind::counts, Kind::probabilities});
    const ReadOptions options{.order = data.notation.order};
    const std::string clean = to_csv(data);
    const Reading same({clean}, options);
    BOOST_TEST_REQUIRE(describe(same.data) == describe(data), clean);
    BOOST_TEST_REQUIRE(same.warnings.empty(), same.warnings);

    const std::string text = typed(chance, cells_of(clean));
    BOOST_TEST_CONTEXT("seed " << seed << ":\n" << text) {
      const Dataset saved = Reading({encoded(chance, text)}, options).data;
      BOOST_TEST_REQUIRE(describe(saved) == describe(data));
      BOOST_TEST_REQUIRE(saved.time_unit == data.time_unit);
    }
  }
}

BOOST_AUTO_TEST_CASE(counts_json_reads_back) {
  for (unsigned seed = 0; seed < 200; ++seed) {
    Chance chance(seed);
    const Dataset data = made_up_data(chance, {Kind::counts});
    const std::string json = to_counts_json(data);
    const Dataset same = Reading({encoded(chance, json)}, {.order = data.notation.order}).data;
    BOOST_TEST_REQUIRE(describe(same) == describe(data), json);
    BOOST_TEST_REQUIRE(same.time_unit == data.time_unit);
  }
  Chance chance(1);
  CHECK_REFUSED(to_counts_json(made_up_data(chance, {Kind::expectations})), "only counts");
}

BOOST_AUTO_TEST_CASE(labels_are_written_so_that_a_spreadsheet_keeps_them) {
  Dataset data;
  for (const char* state : {"+0", "-1", "1-", "0+", "01"}) data.add(0.1, state, "X0 Z1", 1);
  BOOST_TEST(to_csv(data) ==
             "time,state,observable,value\n"
             "0.10000000000000001,|+0>,X0 Z1,1\n0.10000000000000001,|-1>,X0 Z1,1\n"
             "0.10000000000000001,|1->,X0 Z1,1\n0.10000000000000001,0+,X0 Z1,1\n"
             "0.10000000000000001,|01>,X0 Z1,1\n");
}

BOOST_AUTO_TEST_CASE(any_text_stays_text_and_reads_back) {
  Chance chance(1);
  for (int trial = 0; trial < 3000; ++trial) {
    const std::string text =
        boost::trim_copy(chance.word("=+-@'\"#,; \n\ta1", 1 + chance.below(5)));
    const std::string cell = csv_cell(text);
    const std::string seen = cell.substr(cell.starts_with('"') ? 1 : 0);
    BOOST_TEST_REQUIRE(seen.find_first_of("=+-@") != 0U, cell);
    Table table("names", "name,number\n" + cell + ",2", {"name", "number"});
    BOOST_TEST_REQUIRE(table.next(), cell);
    BOOST_TEST_REQUIRE(table.text(0) == text);
    BOOST_TEST_REQUIRE(table.number(1) == 2);
  }
}

BOOST_AUTO_TEST_CASE(hamiltonians_from_openfermion_and_qiskit_agree) {
  const PauliSum expected{{PauliString("XZ", {0, 2}), 0.5},
                          {PauliString("Y", {1}), -1.25},
                          {PauliString("ZZ", {0, 1}), 1e-5}};
  for (const std::string name :
       {"openfermion_printed.txt", "openfermion_saved.data", "qiskit_hamiltonian.csv"}) {
    const HamiltonianFile file = hamiltonian_fixture(name, Order::qiskit);
    BOOST_TEST(distance(file.terms, expected) == 0, name);
    BOOST_TEST(file.qubits == 3U);
    BOOST_TEST(file.fixes_qubits == name.starts_with("qiskit"));
  }
  BOOST_TEST(distance(hamiltonian_fixture("openfermion_hopping.txt", Order::standard).terms,
                      {{PauliString("XX", {0, 1}), 1}, {PauliString("YY", {0, 1}), 1}}) == 0);
  const char* by_hand =
      "# typed\n0.25 [X0 Z2] + 0.25 [Z2 X0] − 1.25 [Y1] +\r\n1e-5 [Z0 Z1] + 2j [X1] + -2j [X1] +";
  BOOST_TEST(distance(hamiltonian(by_hand).terms, expected) == 0);
  BOOST_TEST(distance(hamiltonian("Pauli;Coefficient\nxiz;0,5\nY1;-1,25\nZZI;1E-5\nI;3").terms,
                      expected) == 0);
}

BOOST_AUTO_TEST_CASE(a_result_is_a_hamiltonian_in_the_order_that_it_records) {
  Result result = gate_result();
  result.notation.order = Order::qiskit;
  PauliSum expected;
  for (const Coefficient& term : result.hamiltonian) expected.push_back({term.string, term.value});
  const HamiltonianFile file = hamiltonian(to_json(result), Order::standard);
  BOOST_TEST(distance(file.terms, expected) == 0);
  BOOST_TEST((file.order == Order::qiskit));
  BOOST_TEST(file.time_unit == "us");
  BOOST_TEST(file.parameters.at(result.parameters.back().name) == result.parameters.back().value);
  CHECK_REFUSED(Reading({to_json(result)}), "not measured data");
}

BOOST_AUTO_TEST_CASE(bad_hamiltonians_are_refused) {
  CHECK_REFUSED(hamiltonian(R"({"format": 2, "terms": []})"), "format 2");
  CHECK_REFUSED(hamiltonian(R"({"format": 1})"), "\"hamiltonian\" is missing");
  CHECK_REFUSED(hamiltonian("1 [Z0] +\n(1+0.5j) [X0]"), "h:2: the Hamiltonian is not Hermitian");
  CHECK_REFUSED(hamiltonian("pauli,coefficient\nX,1j"), "not Hermitian");
  CHECK_REFUSED(hamiltonian("pauli,coefficient\nXX,1\nZ,1"), "h:3: 'Z' is for 1 qubit");
  CHECK_REFUSED(hamiltonian("1 [X0 Z0]"), "twice");
  CHECK_REFUSED(hamiltonian("1 [X0] [Z1]"), "one bracket");
  CHECK_REFUSED(hamiltonian("1 [X0] +\n0.5"), "no [...]");
  CHECK_REFUSED(hamiltonian("1 [0^ 1]"), "not a product of Pauli matrices");
  CHECK_REFUSED(hamiltonian("FermionOperator:\n1 [0^ 1]"), "jordan_wigner");
}

BOOST_AUTO_TEST_CASE(readout_errors_are_a_pair_or_a_file) {
  Inputs inputs;
  const auto all = read_readout(inputs, "0.01, 3%", 3);
  BOOST_TEST(all.size() == 3U);
  BOOST_TEST(all.back().p10 == 0.01);
  BOOST_TEST(all.back().p01 == 0.03);
  BOOST_TEST(readout("1,0.1,0.2\n0,0.3,0.4")[1].p01 == 0.2);
  CHECK_REFUSED(read_readout(inputs, "0.01", 1), "two numbers");
  CHECK_REFUSED(read_readout(inputs, "0.99,0.97", 1), "not fidelities");
  CHECK_REFUSED(readout("0,0,0"), "qubit 1 is missing");
  CHECK_REFUSED(readout("0,0,0\n0,0,0"), "errors:3: qubit 0 is listed twice");
  CHECK_REFUSED(readout("1,0,0\n2,0,0"), "no qubit 2");
  CHECK_REFUSED(readout("0,-0.1,0"), "must not be negative");
}
