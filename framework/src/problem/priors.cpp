#include "problem/priors.hpp"

#include <cmath>

#include "takens/noise.hpp"

namespace takens {

Priors::Priors(const Forward& forward, const Loss& loss, double residual_scale, double scatter)
    : coordinates_(forward.coordinates()) {
  for (std::size_t k = 0; k < coordinates_.size(); ++k) {
    if (coordinates_.all()[k].prior) places_.push_back(k);
  }
  if (places_.empty()) return;
  // The loss may be any plugin, so it is asked for its slope at values in the middle of their
  // range.
  double squares = 0;
  for (const Forward::Block& block : forward.blocks()) {
    const Item& item = *block.item;
    const double middle = item.is_outcomes ? 1 / static_cast<double>(item.count)
                                           : (item.range.lower + item.range.upper) / 2;
    const std::vector values(item.count, middle);
    std::vector<double> residuals(item.count);
    std::vector<double> slopes(item.count);
    Observation data = forward.observations().observation(item);
    data.values = values;
    guarded(loss, [&] { loss.residuals(data, values, residuals, slopes); });
    // The outcomes of one basis count as independent Poisson counts.
    const double noise = !data.states_noise() ? scatter * scatter
                         : item.is_outcomes   ? middle / item.shots
                                              : variance(data, middle);
    squares += slopes[0] * slopes[0] * noise;
  }
  unit_ = residual_scale * std::sqrt(squares / static_cast<double>(forward.blocks().size()));
}

void Priors::append(std::span<const double> x, std::vector<double>& residuals,
                    std::vector<Entry>* derivatives) const {
  for (const std::size_t k : places_) {
    const auto [mean, sigma] = *coordinates_.all()[k].prior;
    if (derivatives != nullptr) derivatives->push_back({residuals.size(), k, unit_ / sigma});
    residuals.push_back(unit_ * (x[k] - mean) / sigma);
  }
}

double Priors::chi_square(std::span<const double> x) const {
  std::vector<double> residuals;
  append(x, residuals, nullptr);
  double sum = 0;
  for (const double residual : residuals) sum += std::pow(residual / unit_, 2);
  return sum;
}

}  // namespace takens
