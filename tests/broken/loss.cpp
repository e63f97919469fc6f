#include "takens/loss.hpp"

#include <cmath>

#include "faults.hpp"

namespace takens::test {
namespace {

class Broken final : public Loss {
 public:
  static Declaration declare() {
    return declare_faults({"biased", "flat", "slope", "logarithm", "exception"});
  }

  explicit Broken(const Options& options) : fault_(options.text("fault")) {}

  void residuals(const Observation& data, std::span<const double> predicted,
                 std::span<double> residuals, std::span<double> slopes) const override {
    if (fault_ == "exception") throw std::out_of_range("the flux is out of range");
    for (std::size_t k = 0; k < predicted.size(); ++k) {
      residuals[k] = predicted[k] - data.values[k];
      slopes[k] = fault_ == "slope" ? 2 : 1;
      if (fault_ == "biased") residuals[k] += 1e-3;
      if (fault_ == "flat") residuals[k] = slopes[k] = 0;
      if (fault_ == "logarithm") residuals[k] *= std::log(predicted[k]);
    }
  }

 private:
  std::string fault_;
};

}  // namespace
}  // namespace takens::test

TAKENS_PLUGIN(takens::test::Broken)
