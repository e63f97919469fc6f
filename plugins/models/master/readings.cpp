#include "readings.hpp"

#include <map>

namespace takens::lindblad {

MeasurementMap::MeasurementMap(const Experiment& experiment)
    : experiment_(experiment), terms_(experiment.measurements.size()), constants_(terms_.size()) {
  std::map<PauliString, std::size_t> places;
  for (std::size_t k = 0; k < terms_.size(); ++k) {
    const auto add = [&](const PauliString& string, std::size_t row, double weight) {
      if (string.is_identity()) {
        constants_[k] = weight;
        return;
      }
      const auto [place, is_new] = places.try_emplace(string, strings_.size());
      if (is_new) strings_.push_back(string);
      terms_[k].push_back({place->second, row, weight});
    };
    const Measurement& measurement = experiment.measurements[k];
    for (const auto& [string, coefficient] : measurement.sum()) add(string, 0, coefficient);
    const std::vector<Factor>& basis = measurement.basis().factors();
    for (std::size_t subset = 0; measurement.is_outcomes() && subset < measurement.size();
         ++subset) {
      std::vector<Factor> factors;
      for (std::size_t place = 0; place < basis.size(); ++place) {
        if ((subset >> (basis.size() - 1 - place) & 1U) != 0) factors.push_back(basis[place]);
      }
      add(PauliString(std::move(factors)), subset, 1 / static_cast<double>(measurement.size()));
    }
  }
}

}  // namespace takens::lindblad
