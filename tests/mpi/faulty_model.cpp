// A model that goes wrong in the middle of a fit, in the one process whose environment asks for it.

#include <atomic>
#include <csignal>
#include <cstdlib>

#include "takens/term_model.hpp"

namespace {

class Faulty final : public takens::TermModel {
 public:
  static takens::Declaration declare() { return {.name = "faulty", .summary = "fails on request"}; }

  Faulty(const takens::Options& /*options*/, const takens::Context& context) : TermModel(context) {
    for (const auto& string : takens::all_strings(context.qubits())) {
      add(context.notation().label(string), string);
    }
  }

  std::vector<double> penalties(std::span<const double> /*parameters*/,
                                std::vector<takens::Entry>* /*derivatives*/) const override {
    constexpr int good_evaluations = 200;
    const char* fault = std::getenv("FAULT");
    if (fault == nullptr || ++evaluations != good_evaluations) return {0.0};
    if (std::string_view(fault) == "throw") throw std::runtime_error("a fault on request");
    std::raise(SIGTERM);
    return {0.0};
  }

 private:
  /// Of all objects, as a study makes one for each trial.
  static inline std::atomic<int> evaluations = 0;
};

}  // namespace

TAKENS_PLUGIN(Faulty)
