#include "deviance.hpp"

namespace takens {
namespace {

/// The Cauchy loss of Holland and Welsch, Commun. Stat. Theory Methods 6, 813 (1977), on the
/// residuals of the likelihood.
class Robust final : public Loss {
 public:
  static Declaration declare() {
    return {
        .name = "robust",
        .summary = "like likelihood, but a value that is far off gets little weight",
        .details =
            "A value that is r standard errors off adds width^2 log(1 + r^2 / width^2) to "
            "chi^2, in place of r^2. Use it where a fit names outliers.",
        .options = {Option::number("width", "the standard errors at which a value's weight halves")
                        .above(0)
                        .or_else("4"),
                    Option::number("sigma", "the standard error of values that state none")
                        .above(0)
                        .or_else("0.02")},
        .examples = {{}, {"width=2,sigma=0.1"}}};
  }

  explicit Robust(const Options& options)
      : Robust(options.number("width"), options.number("sigma"), false) {}
  Robust(double width, double sigma, bool gentle) : width_(width), sigma_(sigma), gentle_(gentle) {}

  void residuals(const Observation& data, std::span<const double> predicted,
                 std::span<double> residuals, std::span<double> slopes) const override {
    // Below this many widths, the loss differs from r² by less than rounding.
    constexpr double least_ratio = 1e-8;
    Observation noisy = data;
    if (!noisy.states_noise()) noisy.sigma = sigma_;
    deviance::likelihood_residuals(noisy, gentle_, predicted, residuals, slopes);
    for (std::size_t i = 0; i < predicted.size(); ++i) {
      const double ratio = residuals[i] / width_;
      if (std::abs(ratio) < least_ratio) continue;
      const double length = std::hypot(1, ratio);
      const double logarithm =
          std::abs(ratio) < 1 ? std::log1p(ratio * ratio) : 2 * std::log(length);
      const double root = std::copysign(std::sqrt(logarithm), ratio);
      slopes[i] *= ratio / length / length / root;
      residuals[i] = width_ * root;
    }
  }

  std::unique_ptr<Loss> gentler() const override {
    // From a poor start all values are far off, and a narrow loss would be flat.
    constexpr double gentle_widening = 3;
    return gentle_ ? nullptr : std::make_unique<Robust>(gentle_widening * width_, sigma_, true);
  }

 private:
  double width_;
  double sigma_;
  bool gentle_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Robust)
