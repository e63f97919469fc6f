// The same data give the same result in every format.
#include <fmt/format.h>

#include <boost/beast/core/detail/base64.hpp>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <nlohmann/json.hpp>

#include "support/chance.hpp"
#include "support/files.hpp"
#include "support/reading.hpp"
#include "takens/framework/fit.hpp"

using namespace takens;
using namespace takens::test;
using nlohmann::ordered_json;

namespace {

using Texts = std::vector<std::string>;

/// What one circuit gave, in the standard order.
struct Circuit {
  double time = 0;
  std::string state, basis;
  std::map<std::string, int> counts;

  Texts shots() const {
    Texts all;
    for (const auto& [bits, count] : counts) all.insert(all.end(), count, bits);
    return all;
  }
  /// Of a basis that measures one qubit.
  double population() const {
    return counts.contains("1") ? counts.at("1") / static_cast<double>(shots().size()) : 0;
  }
};

using Circuits = std::vector<Circuit>;

std::string reversed(const std::string& text) { return {text.rbegin(), text.rend()}; }

ordered_json encoded(const std::string& type, const ordered_json& value) {
  return {{"__type__", type}, {"__value__", value}};
}

ordered_json numpy_array(const std::string& type, const std::string& shape,
                         const std::string& bytes) {
  const std::string header =
      fmt::format("{{'descr': '{}', 'fortran_order': False, 'shape': ({}), }}\n", type, shape);
  const std::string packed = compressed(
      fmt::format("\x93NUMPY\x01{0:c}{1:c}{0:c}{2}{3}", 0, header.size(), header, bytes), false);
  namespace base64 = boost::beast::detail::base64;
  std::string text(base64::encoded_size(packed.size()), '\0');
  base64::encode(text.data(), packed.data(), packed.size());
  return encoded("ndarray", text);
}

/// Writes circuits in each format, with names and spellings of its own choice.
class Writer {
 public:
  Writer(Chance& chance, const Circuits& circuits) : chance_(chance), circuits_(circuits) {}

  Texts as_counts() {
    Texts files;
    add_tables(files, rows(false, [&](const Circuit& circuit, ordered_json row, ordered_json& all) {
                 for (const auto& [bits, count] : circuit.counts) {
                   row[outcome_] = bits;
                   row["count"] = count;
                   all.push_back(row);
                 }
               }));
    add_tables(files, rows(false, [&](const Circuit& circuit, ordered_json row, ordered_json& all) {
                 for (const std::string& bits : circuit.shots()) {
                   row[outcome_] = bits;
                   all.push_back(row);
                 }
               }));
    files.push_back(each(false, [](const Circuit& circuit, ordered_json row) {
                      row["counts"] = circuit.counts;
                      return row;
                    }).dump());
    files.push_back(each(false, [&](const Circuit& circuit, ordered_json row) {
                      row[outcome_] = circuit.shots();
                      return row;
                    }).dump());
    files.push_back(each(true, experiment_datum).dump());
    files.push_back(ordered_json{{"results", each(true, experiment)}}.dump());
    files.push_back(encoded("PrimitiveResult", {{"pub_results", each(true, sampler_pub)}}).dump());
    return files;
  }

  /// For bases that measure one qubit. The noise is stated as shots.
  Texts as_values() {
    Texts files;
    const std::string population = chance_.one_of({"population", "P1", "p_e", "P(1)"});
    const std::string value = chance_.one_of({"value", "expval", "Expectation"});
    const std::string shots = chance_.one_of({"shots", "n_shots"});
    for (const std::string& name : {population, value}) {
      add_tables(files, each(false, [&](const Circuit& circuit, ordered_json row) {
                   row[name] = name == value ? 1 - 2 * circuit.population() : circuit.population();
                   row[shots] = circuit.shots().size();
                   return row;
                 }));
    }
    files.push_back(
        each(true, [&](const Circuit& circuit, ordered_json metadata) {
          metadata[shots] = circuit.shots().size();
          const double mean = 1 - 2 * circuit.population();
          return pub({{"evs", numpy_array("<f8", "",
                                          {reinterpret_cast<const char*>(&mean), sizeof mean})}},
                     metadata);
        }).dump());
    return files;
  }

 private:
  template <class Add>
  ordered_json rows(bool as_qiskit, const Add& add) {
    ordered_json all = ordered_json::array();
    const std::string time =
        chance_.one_of({"time_us", "tau (µs)", "Time delay [us]", "t_wait_us", "duration"});
    const std::string state = chance_.one_of({"state", "Initial State"});
    const bool by_axes = chance_.coin();
    for (const Circuit& circuit : circuits_) {
      std::string label;
      for (const char letter : as_qiskit ? reversed(circuit.state) : circuit.state) {
        constexpr std::array axes{"+z", "-z", "+x", "-x", "+i", "-y"};
        label +=
            by_axes ? axes.at(std::string_view("01+-rl").find(letter)) : std::string(1, letter);
      }
      ordered_json row{{time, circuit.time},
                       {state, label},
                       {"basis", as_qiskit ? reversed(circuit.basis) : circuit.basis}};
      if (time == "duration") row["unit"] = "us";
      add(circuit, row, all);
    }
    return all;
  }

  template <class Make>
  ordered_json each(bool as_qiskit, const Make& make) {
    return rows(as_qiskit, [&](const Circuit& circuit, const ordered_json& row, ordered_json& all) {
      all.push_back(make(circuit, row));
    });
  }

  /// As CSV, JSON rows, JSON Lines and JSON columns.
  static void add_tables(Texts& files, const ordered_json& table) {
    std::string csv;
    std::string lines;
    ordered_json columns;
    for (const auto& member : table[0].items()) csv += member.key() + ",";
    for (const ordered_json& row : table) {
      csv.back() = '\n';
      for (const auto& member : row.items()) {
        csv += member.value().dump() + ",";
        columns[member.key()].push_back(member.value());
      }
      lines += row.dump() + "\n";
    }
    csv.back() = '\n';
    files.insert(files.end(), {csv, table.dump(), lines, columns.dump()});
  }

  static ordered_json experiment_datum(const Circuit& circuit, const ordered_json& metadata) {
    ordered_json datum{{"job_id", "a"}, {"metadata", metadata}};
    for (const auto& [bits, count] : circuit.counts) datum["counts"][reversed(bits)] = count;
    return datum;
  }

  static ordered_json experiment(const Circuit& circuit, const ordered_json& metadata) {
    ordered_json counts;
    for (const auto& [bits, count] : circuit.counts)
      counts[fmt::format("{:#x}", std::stoul(reversed(bits), nullptr, 2))] = count;
    return {{"header", {{"metadata", metadata}, {"memory_slots", circuit.shots()[0].size()}}},
            {"data", {{"counts", counts}}}};
  }

  static ordered_json pub(const ordered_json& fields, const ordered_json& metadata) {
    const ordered_json bin{{"field_names", ordered_json::array({fields.begin().key()})},
                           {"fields", fields}};
    return encoded("PubResult", {{"data", encoded("DataBin", bin)},
                                 {"metadata", {{"circuit_metadata", metadata}}}});
  }

  static ordered_json sampler_pub(const Circuit& circuit, const ordered_json& metadata) {
    const Texts shots = circuit.shots();
    const std::size_t width = (shots[0].size() + 7) / 8;
    std::string bytes;
    for (const std::string& bits : shots) {
      for (std::size_t i = width; i-- > 0;)
        bytes += static_cast<char>(std::stoul(reversed(bits), nullptr, 2) >> (8 * i));
    }
    const ordered_json array =
        numpy_array("|u1", fmt::format("{}, {}", shots.size(), width), bytes);
    return pub({{"c", encoded("BitArray", {{"array", array}, {"num_bits", shots[0].size()}})}},
               metadata);
  }

  Chance& chance_;
  const Circuits& circuits_;
  std::string outcome_ = chance_.one_of({"outcome", "bitstring"});
};

Circuits made_up_circuits(Chance& chance, bool measures_one) {
  const auto qubits = chance.one_of<std::size_t>({1, 2, 3, 11});
  Circuits circuits(1 + chance.below(4));
  double time = 0;
  for (Circuit& circuit : circuits) {
    circuit = {time += chance.fraction(), chance.word("01+-rl", qubits),
               chance.word(measures_one ? "I" : "IXYZ", qubits)};
    circuit.basis[chance.below(qubits)] = chance.word("XYZ", 1)[0];
    const std::size_t width = qubits - std::ranges::count(circuit.basis, 'I');
    for (int i = 0; i < 3; ++i)
      circuit.counts[chance.word("01", width)] += 1 + static_cast<int>(chance.below(4));
  }
  return circuits;
}

/// Counts under H = X, from the state 0.
Circuits rabi_circuits(Chance& chance) {
  Circuits circuits;
  for (int step = 1; step <= 12; ++step) {
    Circuit& circuit = circuits.emplace_back(Circuit{0.21 * step, "0", "Z"});
    for (int shot = 0; shot < 100; ++shot)
      ++circuit.counts[chance.fraction() < std::pow(std::sin(circuit.time), 2) ? "1" : "0"];
  }
  return circuits;
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_same_data_are_read_alike_in_every_format) {
  for (unsigned seed = 0; seed < 300; ++seed) {
    Chance chance(seed);
    const bool as_values = seed % 3 == 0;
    const Circuits circuits = made_up_circuits(chance, as_values);
    Writer writer(chance, circuits);
    Texts expected;
    for (const Circuit& circuit : circuits) {
      const auto shots = static_cast<double>(circuit.shots().size());
      std::string result = as_values ? fmt::format(" = {}", 1 - 2 * circuit.population()) : ":";
      for (const auto& [bits, count] : circuit.counts)
        result += as_values ? "" : fmt::format(" {}={:.12g}", bits, count / shots);
      expected.push_back(fmt::format(
          "{} {} {}{} /{}", circuit.time, circuit.state,
          sparse_label(Notation{circuit.basis.size()}.parse(circuit.basis)), result, shots));
    }
    std::ranges::sort(expected);
    for (const std::string& text : as_values ? writer.as_values() : writer.as_counts()) {
      BOOST_TEST_CONTEXT("seed " << seed << ":\n" << text) {
        const Reading reading({chance.coin() ? compressed(text) : text});
        BOOST_TEST_REQUIRE(describe(reading.data) == fmt::format("{}", fmt::join(expected, "\n")));
        BOOST_TEST_REQUIRE(reading.data.time_unit == "us");
        BOOST_TEST_REQUIRE(reading.warnings == "");
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(the_same_data_give_the_same_fit_in_every_format) {
  Chance chance(0);
  const Circuits circuits = rabi_circuits(chance);
  Writer writer(chance, circuits);
  Texts files = writer.as_counts();
  std::ranges::copy(writer.as_values(), std::back_inserter(files));
  const auto fitted = [](const std::string& text) {
    return fit(Reading({text}).data, {.model = "pauli:terms=X"}).parameters.at(0);
  };
  const auto first = fitted(files[0]);
  BOOST_TEST(std::abs(std::abs(first.value) - 1) < 4 * first.error.value());
  for (const std::string& text : files) {
    const auto other = fitted(text);
    BOOST_CHECK_CLOSE_FRACTION(other.value, first.value, 1e-6);
    BOOST_CHECK_CLOSE_FRACTION(other.error.value(), first.error.value(), 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(gzip_may_be_joined_or_padded_but_not_damaged) {
  const std::string packed = compressed("t,state,Z\n1,0,1\n");
  BOOST_TEST(read(packed + compressed("2,0,1") + std::string(9, '\0')) == "1 0 Z0 = 1\n2 0 Z0 = 1");
  BOOST_TEST(read("t,state,Z\n1,a,1", {}, compressed("state,index,re,im\na,0,1,0\na,1,1,0")) ==
             "1 + Z0 = 1");
  CHECK_REFUSED(read(packed.substr(0, packed.size() - 3)), "cut short");
  std::string flipped = packed;
  flipped[packed.size() - 6] ^= 1;
  CHECK_REFUSED(read(flipped), "damaged");
  CHECK_REFUSED(read(packed + "2,0,1\n3,0,1"), "damaged");
}

BOOST_AUTO_TEST_CASE(other_formats_are_refused_by_name_with_the_way_in) {
  using namespace std::string_literals;
  const std::vector<std::array<std::string, 3>> formats{
      {R"({"cirq_type": "ResultDict", "records": {}})", "Cirq", "result.histogram"},
      {R"([{"braketSchemaHeader": {}, "measurements": [[0]]}])", "Braket", "measurement_counts"},
      {R"({"columns": ["t"], "data": [[1]]})", "pandas", "records"},
      {R"({"meta": 1, "data": [{"t": 1}]})", "within \"data\"", "by itself"},
      {"MATLAB 5.0 MAT-file, Platform", "MATLAB", "writetable"},
      {"\x80\x04\x95..", "pickle", "json.dump"},
      {compressed("\x80\x05\x95.."), "pickle", "json.dump"},
      {"\x89HDF\r\n", "HDF5", "CSV"},
      {"PK\x03\x04..........time.npy", ".npz", "savetxt"},
      {"SQLite format 3\0"s, "SQLite", "export"},
      {"BZh91AY&SY", "bzip2", "gzip"},
      {compressed(std::string(257, 'a') + "ustar  \0"s), "tar", "tar -xf"}};
  for (const auto& format : formats) {
    CHECK_REFUSED(read(format[0]), format[1]);
    CHECK_REFUSED(read(format[0]), format[2]);
  }
}
