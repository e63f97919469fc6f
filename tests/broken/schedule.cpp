#include "takens/schedule.hpp"

#include "faults.hpp"

namespace takens::test {
namespace {

class Broken final : public Schedule {
 public:
  static Declaration declare() { return declare_faults({"unordered", "empty", "infinite"}); }

  explicit Broken(const Options& options) : fault_(options.text("fault")) {}

  std::vector<double> times(const Plan& plan) const override {
    if (fault_ == "unordered") return {0.2, 0.1};
    if (fault_ == "empty") return {};
    if (fault_ == "infinite") return {1 / plan.bandwidth()};
    return {0.1, 0.2};
  }

 private:
  std::string fault_;
};

}  // namespace
}  // namespace takens::test

TAKENS_PLUGIN(takens::test::Broken)
