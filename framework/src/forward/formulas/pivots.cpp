#include "forward/formulas/pivots.hpp"

namespace takens {

std::vector<Pivot> find_pivots(std::span<const Unknown> unknowns, std::vector<double> generic,
                               const std::function<Sensitivity(std::span<const double>)>& at) {
  // Two steps of an exponent, each this share of its scale, must grow the effect alike.
  constexpr double step_share = 0.1;
  constexpr double same_growth = 1e-3;
  // A smaller logarithm of a growth is rounding error.
  constexpr double least_growth = 1e-6;
  std::vector<Pivot> pivots;
  for (std::size_t exponent = 0; exponent < unknowns.size(); ++exponent) {
    if (unknowns[exponent].kind != Unknown::Kind::shape) continue;
    const double middle = generic[exponent];
    const double step = step_share * unknowns[exponent].scale;
    std::vector<arma::mat> effects;
    for (const double side : {-1.0, 1.0, 0.0}) {
      generic[exponent] = middle + side * step;
      effects.emplace_back(arma::log(at(generic).radians));
    }
    for (std::size_t k = 0; k < unknowns.size(); ++k) {
      if (!unknowns[k].is_new || unknowns[k].kind != Unknown::Kind::plain) continue;
      const arma::vec below = (effects[2].row(k) - effects[0].row(k)).t();
      const arma::vec above = (effects[1].row(k) - effects[2].row(k)).t();
      const arma::uvec felt = arma::find_finite(below + above);
      if (felt.is_empty()) continue;
      const arma::vec growths = above(felt);
      const double mean = arma::mean(growths);
      // Where the rows differ more than they grow together, the valley is mild.
      if (std::abs(mean) > std::max(least_growth, growths.max() - growths.min()) &&
          arma::abs(growths - below(felt)).max() < same_growth * std::abs(mean))
        pivots.push_back({k, exponent, mean / step});
    }
  }
  return pivots;
}

}  // namespace takens
