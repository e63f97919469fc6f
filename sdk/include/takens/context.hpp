#pragma once

#include <memory>
#include <string>
#include <vector>

#include "takens/interface.hpp"
#include "takens/notation.hpp"
#include "takens/spec.hpp"
#include "takens/table.hpp"

namespace takens {

/// What the host tells and offers a plugin while it is being constructed. Don't keep it.
class TAKENS_API Context : public Interface {
 public:
  ~Context() override;

  /// Reads and writes labels in the user's qubit order.
  virtual const Notation& notation() const = 0;
  std::size_t qubits() const { return notation().qubits; }

  /// The distinct evolution times of the data, in order. Empty if there are none yet.
  virtual const std::vector<double>& times() const = 0;
  /// The strings of the Hamiltonian that is being simulated. Empty in a fit.
  virtual const std::vector<PauliString>& given_terms() const = 0;
  /// Strings that the host would like as further parameters, to learn which would mend a misfit.
  /// TermModel adds them by itself; other models may ignore them.
  virtual const std::vector<PauliString>& trial_terms() const = 0;

  /// Opens a CSV file that has these columns, and records it as an input of the run.
  virtual Table read_table(const std::string& path,
                           const std::vector<std::string>& columns) const = 0;

  /// Builds another plugin by name: `context.create<Optimizer>(options.plugin("inner"))`.
  template <class Base>
  std::unique_ptr<Base> create(const Spec& spec) const {
    return std::unique_ptr<Base>(static_cast<Base*>(build(Base::kind, spec).release()));
  }

  virtual std::unique_ptr<Interface> build(Kind kind, const Spec& spec) const = 0;
};

}  // namespace takens
