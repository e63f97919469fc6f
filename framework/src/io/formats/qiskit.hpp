#pragma once

#include <deque>

#include "io/formats/classical_bits.hpp"
#include "io/formats/json_rows.hpp"

namespace takens::io {

/// Turns each circuit of Qiskit's results into one JSON object: the circuit's metadata, with its
/// `counts`, or its `value` and `sigma`. IQ points make one object for each qubit.
class QiskitResults {
 public:
  QiskitResults(const Source& source, JsonRows& rows)
      : source_(source), rows_(rows), bits_(source) {}

  /// Adds the circuits to the rows. False if the object is not from Qiskit.
  bool add(const Json& object);
  bool has_any() const { return has_any_; }
  /// Call it once the rows are read.
  void finish() const;

 private:
  void add_encoded(const Json& object);
  void add_experiment(const Json& experiment);
  void add_experiment_datum(const Json& datum);
  void add_pub(const Json& pub);

  /// A new row, with the members of the circuit's metadata.
  Json& start_row(const Json* metadata, const Json& where);
  /// From the `counts` or `memory` in the data of an experiment.
  void add_measured(Json& row, const Json& experiment, const Json* data,
                    std::vector<Register> registers);
  void add_iq_points(const Json& row, const Json& memory);
  void add_sampled(Json& row, const Json& bin);
  void add_row(Json& row, Json counts, std::vector<Register> registers);

  const Source& source_;
  JsonRows& rows_;
  ClassicalBits bits_;
  std::deque<Json> made_;
  Tally failed_;
  bool has_any_ = false;
};

}  // namespace takens::io
