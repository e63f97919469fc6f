#include "takens/loss.hpp"

namespace takens {
namespace {

class MeanSquaredError final : public Loss {
 public:
  static Declaration declare() {
    return {.name = "mse",
            .summary = "the mean squared error",
            .details = "Every value counts alike. It is the default for data that state no noise.",
            .examples = {{}}};
  }

  void residuals(const Observation& data, std::span<const double> predicted,
                 std::span<double> residuals, std::span<double> slopes) const override {
    for (std::size_t i = 0; i < predicted.size(); ++i) {
      residuals[i] = predicted[i] - data.values[i];
      slopes[i] = 1;
    }
  }

  double weight(std::size_t values) const override { return 2 / static_cast<double>(values); }
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::MeanSquaredError)
