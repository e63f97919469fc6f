#pragma once

#include <map>
#include <string>
#include <vector>

#include "takens/model.hpp"

namespace takens {

/// A model that is linear in its parameters. A subclass only lists its terms, in its constructor:
///
///     add("J", PauliString("ZZ", {0, 1}), -1.0);
class TAKENS_API TermModel : public Model {
 public:
  explicit TermModel(const Context& context);
  /// For use outside a plugin.
  explicit TermModel(std::size_t qubits);
  ~TermModel() override;

  /// Adds weight · parameter · string to H. Calls with one name are tied to one parameter.
  void add(const std::string& parameter, const PauliString& string, double weight = 1.0);
  /// Adds a term whose coefficient is known.
  void add_fixed(const PauliString& string, double coefficient);

  const std::vector<Parameter>& parameters() const final { return parameters_; }
  const std::vector<PauliString>& terms() const final { return terms_; }
  std::vector<double> coefficients(std::span<const double> parameters) const final;
  std::vector<Entry> coefficient_derivatives(std::span<const double> parameters) const final;

 private:
  std::size_t term_index(const PauliString& string);

  std::size_t qubits_;
  std::vector<Parameter> parameters_;
  std::vector<PauliString> terms_;
  std::vector<double> fixed_;
  std::vector<Entry> weights_;
  std::map<std::string, std::size_t> parameter_indices_;
  std::map<PauliString, std::size_t> term_indices_;
};

/// The name of the parameter that stands for one of Context::trial_terms().
TAKENS_API std::string trial_parameter(const PauliString& string);

}  // namespace takens
