#include "workflows/fit_identity.hpp"

#include "problem/checkpoint.hpp"
#include "problem/gram.hpp"

namespace takens {
namespace {

void add_stages(const Apparatus& apparatus, const Chain& chain, Digest& digest) {
  // The format has a fixed place for the two stages of release 0.1.
  digest.add(std::array{apparatus.fit_readout ? 1.0 : 0.0, apparatus.fit_time_offset ? 1.0 : 0.0,
                        apparatus.time_offset});
  for (const auto [p10, p01] : apparatus.readout) digest.add(std::array{p10, p01});
  for (const Stage* stage : chain.active()) {
    const std::string name = stage->name();
    if (name != "readout" && name != "time_offset") digest.add(name).add(stage->setting());
  }
}

}  // namespace

std::uint64_t identity_of(const FitSetup& setup, const arma::vec& start) {
  const FitOptions& options = setup.options();
  const FitProblem& problem = setup.problem();
  Digest digest;
  digest.add(*problem.observations().data).add(std::to_string(options.seed)).add(span_of(start));
  // The specs as they were given, since a later release may fill in more defaults.
  digest.add(options.model).add(options.loss).add(options.optimizer);
  add_stages(options.apparatus, problem.coordinates().chain(), digest);
  for (const std::string& text : options.constraints.set) digest.add("set").add(text);
  for (const std::string& text : options.constraints.bound) digest.add("bound").add(text);
  for (const std::string& text : options.constraints.prior) digest.add("prior").add(text);
  if (options.select) {
    digest.add("select");
    for (const std::string& name : options.select->keep) digest.add("keep").add(name);
    for (const std::string& name : options.select->skip) digest.add("skip").add(name);
  }
  // This tells apart the ansatz files that a spec only names.
  for (const auto& [string, coefficient] : problem.reported().unscaled_hamiltonian(start)) {
    digest.add(sparse_label(string)).add({&coefficient, 1});
  }
  return digest.value();
}

}  // namespace takens
