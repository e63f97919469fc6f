#pragma once

#include "forward/series.hpp"

namespace takens {

/// Something that differs between rows, to draw the data against.
struct PlotAxis {
  enum class Kind : std::uint8_t { time, control, sequence };
  Kind kind = Kind::time;
  std::size_t control = 0;

  /// A sequence counts by its place among the names, from 1.
  double of(const Observations& observations, const Item& item) const;
  /// Empty for the time.
  std::string title(const Dataset& data) const;
  bool operator==(const PlotAxis&) const = default;
};

/// The values of one quantity along one axis, or over a grid of two.
struct PlotSeries : Series {
  PlotAxis across;
  std::optional<PlotAxis> up;  ///< of a map
  std::string setting;         ///< what else its rows share, in words
};

/// All values that a curve or a map can show. The items of each ascend along `across`.
std::vector<PlotSeries> plot_series(const Observations& observations);

}  // namespace takens
