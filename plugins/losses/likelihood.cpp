#include "deviance.hpp"
#include "takens/messages.hpp"

namespace takens {
namespace {

/// Half the likelihood-ratio χ² of Baker and Cousins, Nucl. Instrum. Methods 221, 437 (1984).
class Likelihood final : public Loss {
 public:
  static Declaration declare() {
    return {.name = "likelihood",
            .summary = "minus the log-likelihood: multinomial for shots, Gaussian for a sigma",
            .details =
                "It is half the deviance, so 0 for a perfect fit. It is the default where at least "
                "half of the rows state their noise.",
            .examples = {{}}};
  }

  explicit Likelihood(bool gentle = false) : gentle_(gentle) {}

  void residuals(const Observation& data, std::span<const double> predicted,
                 std::span<double> residuals, std::span<double> slopes) const override {
    deviance::likelihood_residuals(data, gentle_, predicted, residuals, slopes);
  }

  void check(const Observation& data) const override {
    if (!data.states_noise()) {
      throw InputError(
          "it needs the noise of every row: counts, or a column of sigma or shots. Without them "
          "use " +
          option_text("loss", "mse"));
    }
  }

  std::unique_ptr<Loss> gentler() const override {
    return gentle_ ? nullptr : std::make_unique<Likelihood>(true);
  }

 private:
  bool gentle_;
};

}  // namespace
}  // namespace takens

TAKENS_PLUGIN(takens::Likelihood)
