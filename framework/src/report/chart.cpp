#include "report/chart.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <map>
#include "output/strings.hpp"
#include "report/svg.hpp"

namespace takens::report {
namespace {

constexpr double top_margin = 24;
constexpr double right_margin = 12;
constexpr double bottom_margin = 38;

/// More dots than this are drawn small and translucent.
constexpr std::size_t cloud_size = 150;

double widest_tick(const Scale& scale) {
  std::size_t widest = 0;
  for (const Tick& tick : scale.ticks) widest = std::max(widest, output::length(tick.text));
  return character_width * static_cast<double>(widest);
}

}  // namespace

Chart::Chart(std::string title, double width, double height, Scale x, Scale y)
    : title_(std::move(title)), width_(width), height_(height), x_(std::move(x)), y_(std::move(y)) {
  left_ = std::max(widest_tick(y_), 4 * character_width) + (y_.title.empty() ? 10 : 26);
}

double Chart::across(double x) const {
  return left_ + x_.share(x) * (width_ - right_margin - left_);
}

double Chart::down(double y) const {
  return top_margin + (1 - y_.share(y)) * (height_ - bottom_margin - top_margin);
}

std::vector<std::size_t> Chart::uncrowded(const Values& x, const Values& y,
                                          std::size_t most) const {
  for (double cell = 1;; cell *= 1.5) {
    const auto index = [&](double pixel) { return static_cast<std::size_t>(pixel / cell); };
    const std::size_t columns = index(width_) + 1;
    std::vector<bool> taken(columns * (index(height_) + 1));
    std::vector<std::size_t> kept;
    for (std::size_t at = 0; at < std::min(x.size(), y.size()) && kept.size() <= most; ++at) {
      if (std::isnan(x[at]) || std::isnan(y[at])) continue;
      const std::size_t place = index(down(y[at])) * columns + index(across(x[at]));
      if (!taken[place]) kept.push_back(at);
      taken[place] = true;
    }
    if (kept.size() <= most) return kept;
  }
}

void Chart::dots(const Values& x, const Values& y, const Values& errors) {
  std::string points;
  std::string bars;
  for (const std::size_t at : uncrowded(x, y, errors.empty() ? most_dots : most_bars)) {
    points += fmt::format("M{}h0", pixels(across(x[at]), down(y[at])));
    if (at >= errors.size() || !std::isfinite(errors[at])) continue;
    bars += fmt::format("M{}V{}", pixels(across(x[at]), down(y[at] - errors[at])),
                        pixels(down(y[at] + errors[at])));
  }
  marks_ += path(bars, "errors");
  marks_ += path(points, x.size() > cloud_size ? "cloud" : "data");
}

void Chart::crosses(const Values& x, const Values& y) {
  std::string steps;
  for (const std::size_t at : uncrowded(x, y, most_bars)) {
    steps += fmt::format("M{}l8 8m0-8l-8 8", pixels(across(x[at]) - 4, down(y[at]) - 4));
  }
  marks_ += path(steps, "fit");
}

/// The corners of a line: of each column of pixels, its lowest and its highest point.
std::vector<std::string> Chart::outline(const Values& x, const Values& y) const {
  std::vector<std::pair<std::size_t, std::size_t>> extremes;
  double column = -1;
  for (std::size_t at = 0; at < std::min(x.size(), y.size()); ++at) {
    if (std::isnan(x[at]) || std::isnan(y[at])) continue;
    if (std::floor(across(x[at])) != column) extremes.emplace_back(at, at);
    column = std::floor(across(x[at]));
    auto& [lowest, highest] = extremes.back();
    if (y[at] < y[lowest]) lowest = at;
    if (y[at] > y[highest]) highest = at;
  }
  std::vector<std::string> corners;
  const auto add = [&](std::size_t at) { corners.push_back(pixels(across(x[at]), down(y[at]))); };
  for (const auto& [lowest, highest] : extremes) {
    add(std::min(lowest, highest));
    if (lowest != highest) add(std::max(lowest, highest));
  }
  return corners;
}

void Chart::line(const Values& x, const Values& y, std::string_view style) {
  const std::vector<std::string> corners = outline(x, y);
  if (!corners.empty()) marks_ += path(fmt::format("M{}", output::joined(corners, " ")), style);
}

void Chart::band(const Values& x, const Values& lower, const Values& upper) {
  std::vector<std::string> corners = outline(x, lower);
  const std::vector<std::string> back = outline(x, upper);
  corners.insert(corners.end(), back.rbegin(), back.rend());
  if (!corners.empty()) marks_ += path(fmt::format("M{}z", output::joined(corners, " ")), "band");
}

void Chart::segment(double x0, double y0, double x1, double y1, std::string_view style) {
  if (std::isnan(x0) || std::isnan(y0) || std::isnan(x1) || std::isnan(y1)) return;
  marks_ += path(fmt::format("M{} {}", pixels(across(x0), down(y0)), pixels(across(x1), down(y1))),
                 style);
}

void Chart::box(double x0, double y0, double x1, double y1) {
  if (std::isnan(x0) || std::isnan(y0) || std::isnan(x1) || std::isnan(y1)) return;
  marks_ += path(fmt::format("M{}H{}V{}H{}z", pixels(across(x0), down(y0)), pixels(across(x1)),
                             pixels(down(y1)), pixels(across(x0))),
                 "band");
}

void Chart::cells(const std::vector<Cell>& all) {
  // One path for each shade keeps the page small. The eye tells no more of them apart.
  constexpr double shades_each_side = 24;
  std::map<std::string, std::string> by_colour;
  for (const auto& [x0, y0, x1, y1, share] : all) {
    by_colour[colour(std::round(share * shades_each_side) / shades_each_side)] +=
        fmt::format("M{}H{}V{}H{}z", pixels(across(x0), down(y0)), pixels(across(x1)),
                    pixels(down(y1)), pixels(across(x0)));
  }
  for (const auto& [fill, steps] : by_colour) {
    marks_ +=
        fmt::format(R"(<path d="{}" style="fill:{}" shape-rendering="crispEdges"/>)", steps, fill);
  }
}

void Chart::note(double x, double y, std::string_view text) {
  const bool fits = across(x) + character_width * output::length(text) < width_ - right_margin;
  marks_ += label(across(x) + (fits ? 6 : -6), down(y) + 4, text, fits ? "start" : "end");
}

std::string Chart::axes() const {
  const double right = width_ - right_margin;
  const double bottom = height_ - bottom_margin;
  std::string grid;
  std::string labels;
  double free_from = 0;
  for (const Tick& tick : x_.ticks) {
    const double x = across(tick.value);
    const double reach = character_width * static_cast<double>(output::length(tick.text)) / 2;
    grid += fmt::format("M{}V{}", pixels(x, top_margin), pixels(bottom));
    if (x - reach < free_from || x + reach > width_) continue;
    labels += label(x, bottom + 15, tick.text);
    free_from = x + reach + character_width;
  }
  for (const Tick& tick : y_.ticks) {
    grid += fmt::format("M{}H{}", pixels(left_, down(tick.value)), pixels(right));
    labels += label(left_ - 6, down(tick.value) + 4, tick.text, "end");
  }
  labels += label((left_ + right) / 2, bottom + 31, x_.title);
  if (!y_.title.empty()) labels += upright_label(12, (top_margin + bottom) / 2, y_.title);
  const std::string frame =
      fmt::format("M{}V{}H{}", pixels(left_, top_margin), pixels(bottom), pixels(right));
  return path(grid, "grid") + path(frame, "frame") + labels;
}

std::string Chart::svg() const { return drawing(width_, height_, title_, axes() + marks_); }

}  // namespace takens::report
