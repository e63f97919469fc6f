#include <cmath>
#include <takens/loss.hpp>

namespace {

using namespace takens;

/// For a gap d the loss is w² (sqrt(1 + (d/w)²) - 1). The host wants its signed root.
class PseudoHuber final : public Loss {
 public:
  static Declaration declare() {
    return {
        .name = "@NAME@",
        .summary = "squares for small gaps and absolute values for large ones, such as outliers",
        .options = {Option::number("width", "the gap at which it turns").above(0).or_else("0.1")},
        .examples = {{.options = ""}, {.options = "width=0.02"}}};
  }

  explicit PseudoHuber(const Options& options) : width_(options.number("width")) {}

  void residuals(const Observation& data, std::span<const double> predicted,
                 std::span<double> residuals, std::span<double> slopes) const override {
    for (std::size_t k = 0; k < predicted.size(); ++k) {
      const double gap = predicted[k] - data.values[k];
      const double root = std::hypot(1.0, gap / width_);
      // This form keeps its digits where the gap is 0.
      const double shrink = std::sqrt(2 / (1 + root));
      residuals[k] = gap * shrink;
      slopes[k] = 1 / (root * shrink);
    }
  }

 private:
  double width_;
};

}  // namespace

TAKENS_PLUGIN(PseudoHuber)
