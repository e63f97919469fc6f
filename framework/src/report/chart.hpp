#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "report/scale.hpp"

namespace takens::report {

/// The widths at which three, two or one panels fill a row of the page.
inline constexpr double third_width = 320;
inline constexpr double half_width = 486;
inline constexpr double full_width = 984;

/// The most dots that a chart draws of one series, without error bars and with them.
inline constexpr std::size_t most_dots = 2000;
inline constexpr std::size_t most_bars = 400;
/// For the caption of a figure with more.
inline constexpr const char* crowding_remark = " Where dots crowd, only some are drawn.";

/// A plot with two axes. Its size in bytes is bounded, however many values it is given. Values that
/// aren't numbers are left out.
class Chart {
 public:
  using Values = std::vector<double>;

  Chart(std::string title, double width, double height, Scale x, Scale y);

  /// Dots, with a vertical bar of ± `errors` where there are any. Of dots that crowd, one is drawn,
  /// so an outlier is never lost.
  void dots(const Values& x, const Values& y, const Values& errors = {});
  /// Diagonal crosses, for a model that is known only at these points.
  void crosses(const Values& x, const Values& y);
  /// `x` ascends.
  void line(const Values& x, const Values& y, std::string_view style);
  void band(const Values& x, const Values& lower, const Values& upper);
  void segment(double x0, double y0, double x1, double y1, std::string_view style);
  void box(double x0, double y0, double x1, double y1);
  struct Cell {
    double x0 = 0, y0 = 0, x1 = 0, y1 = 0;
    double share = 0;  ///< for colour()
  };
  void cells(const std::vector<Cell>& all);
  /// A dashed line across the chart.
  void guide_at_x(double x) { segment(x, -INFINITY, x, INFINITY, "guide"); }
  void guide_at_y(double y) { segment(-INFINITY, y, INFINITY, y, "guide"); }
  /// Text beside a point.
  void note(double x, double y, std::string_view text);

  std::string svg() const;

 private:
  double across(double x) const;
  double down(double y) const;
  std::vector<std::size_t> uncrowded(const Values& x, const Values& y, std::size_t most) const;
  std::vector<std::string> outline(const Values& x, const Values& y) const;
  std::string axes() const;

  std::string title_;
  double width_;
  double height_;
  Scale x_;
  Scale y_;
  double left_ = 0;
  std::string marks_;
};

}  // namespace takens::report
