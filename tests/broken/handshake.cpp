// A schedule that goes wrong before any object is made. A definition chooses how.
#ifdef ARMA_32BIT_WORD
#include <armadillo>
#endif
#include <cstdlib>

#include "takens/schedule.hpp"

double defined_nowhere();

namespace takens::test {

class Once final : public Schedule {
 public:
  static Declaration declare() {
    return {.name = "once",
            .summary = "one time",
#ifdef BAD_DEFAULT
            .options =
            { Option::number("time", "the time").above(0).or_else("-1") }
#endif
    };
  }

  std::vector<double> times(const Plan& /*plan*/) const override {
#ifdef UNDEFINED_SYMBOL
    return {defined_nowhere()};
#else
    return {1};
#endif
  }
};

#ifdef LOAD_CRASH
__attribute__((constructor)) void crash() { std::abort(); }
#endif

}  // namespace takens::test

#ifdef OTHER_ABI
extern "C" TAKENS_API const takens::Manifest* takens_plugin() {
  static auto manifest = takens::manifest<takens::test::Once>();
  manifest.abi = takens::abi_number + 1;
  return &manifest;
}
#elif !defined(NO_ENTRY)
TAKENS_PLUGIN(takens::test::Once)
#endif
