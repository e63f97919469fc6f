#include "lattice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "takens/text.hpp"

namespace takens {

std::vector<Option> Lattice::options_with(const std::vector<Option>& more) {
  std::vector<Option> options{
      Option::text("lattice", "the sides, such as 100, 3x4 or 2x3x3"),
      Option::choice("boundary", {"periodic", "open"}, "whether the sides wrap around")
          .or_else("periodic"),
      Option::choice("couplings", {"uniform", "each"}, "one J, or one a bond").or_else("uniform")};
  options.insert(options.end(), more.begin(), more.end());
  return options;
}

Lattice::Lattice(const Options& options, std::size_t qubits)
    : sites_(qubits), is_periodic_(options.text("boundary") == "periodic") {
  const std::string given = options.text("lattice");
  double sites = 1;
  std::istringstream parts(given + "x");
  for (std::string part; std::getline(parts, part, 'x');) {
    const std::size_t side = text::to_count(part).value_or(0);
    if (side == 0) {
      throw InputError(fmt::format("lattice={}: expected sides such as 100, 3x4 or 2x3x3", given));
    }
    sides_.push_back(side);
    sites *= static_cast<double>(side);
  }
  if (sites != static_cast<double>(qubits)) {
    throw InputError(fmt::format("lattice={} has {} sites, but the system has {} qubit(s)", given,
                                 sites, qubits));
  }
}

std::optional<std::size_t> Lattice::step(std::size_t site, std::size_t side,
                                         bool is_forward) const {
  std::size_t stride = 1;
  for (std::size_t later = side + 1; later < sides_.size(); ++later) stride *= sides_[later];
  const std::size_t length = sides_[side];
  const std::size_t place = site / stride % length;
  // Around a side of two, the way back would be the same bond again.
  if (place == (is_forward ? length - 1 : 0) && (!is_periodic_ || length <= 2)) return std::nullopt;
  return site - place * stride + (place + (is_forward ? 1 : length - 1)) % length * stride;
}

Lattice::Bonds Lattice::neighbours() const {
  Bonds pairs;
  for (std::size_t site = 0; site < sites_; ++site) {
    for (std::size_t side = 0; side < sides_.size(); ++side) {
      if (const auto next = step(site, side, true)) pairs.insert(std::minmax(site, *next));
    }
  }
  return pairs;
}

Lattice::Bonds Lattice::diagonals() const {
  Bonds pairs;
  for (std::size_t site = 0; site < sites_; ++site) {
    for (std::size_t side = 0; side < sides_.size(); ++side) {
      const auto next = step(site, side, true);
      for (std::size_t other = side + 1; next && other < sides_.size(); ++other) {
        for (const bool is_forward : {true, false}) {
          if (const auto corner = step(*next, other, is_forward))
            pairs.insert(std::minmax(site, *corner));
        }
      }
    }
  }
  return pairs;
}

std::vector<std::array<double, 2>> Lattice::positions() const {
  const std::size_t columns = sides_.back();
  const std::size_t rows = sides_.size() > 1 ? sides_[sides_.size() - 2] : 1;
  std::vector<std::array<double, 2>> places;
  places.reserve(sites_);
  for (std::size_t site = 0; site < sites_; ++site) {
    const std::size_t x = site % columns + site / (rows * columns) * (columns + 1);
    const std::size_t y = site / columns % rows;
    places.push_back({static_cast<double>(x), static_cast<double>(y)});
  }
  return places;
}

}  // namespace takens
