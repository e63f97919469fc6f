#include "takens/observable.hpp"

#include "faults.hpp"

namespace takens::test {
namespace {

class Broken final : public Observable {
 public:
  static Declaration declare() { return declare_faults({"outside", "constant"}); }

  explicit Broken(const Options& options) : fault_(options.text("fault")) {}

  Measurement measurement() const override {
    const PauliString string("Z", {fault_ == "outside" ? 1U : 0U});
    // So large an offset leaves no digits for the signal.
    return Measurement::expectation({{string, 1}, {{}, fault_ == "constant" ? 1e20 : 0}});
  }

 private:
  std::string fault_;
};

}  // namespace
}  // namespace takens::test

TAKENS_PLUGIN(takens::test::Broken)
