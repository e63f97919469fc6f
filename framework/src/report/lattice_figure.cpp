#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "output/numbers.hpp"
#include "report/chart.hpp"
#include "report/figures.hpp"
#include "report/map_layers.hpp"
#include "report/markup.hpp"
#include "report/svg.hpp"

namespace takens::report {
namespace {

using Position = std::array<double, 2>;

constexpr std::size_t longest_row = 12;
/// Past this many marks, a tooltip for each would be most of the page.
constexpr std::size_t most_tooltips = 400;
/// Pixels between neighbours: the most, and the least that leaves room for numbers.
constexpr double widest_pitch = 84;
constexpr double numbered_pitch = 64;
constexpr double top = 24;

/// The sites in pixels.
class Layout {
 public:
  explicit Layout(std::vector<Position> positions) : sites_(std::move(positions)) {
    measure();
    if (y_.least == y_.greatest && sites_.size() > longest_row) fold();
    const double columns = x_.greatest - x_.least + 1.3;
    const double rows = y_.greatest - y_.least + 1.3;
    const double room = columns > 36 ? full_width : half_width;
    pitch = std::min({widest_pitch, room / columns, full_width / rows});
    width = std::max(pitch * columns, third_width);
    height = top + pitch * rows;
  }

  Position at(std::size_t site) const {
    return {pitch * (sites_[site][0] - x_.least + 0.65),
            top + pitch * (sites_[site][1] - y_.least + 0.65)};
  }

  std::size_t size() const { return sites_.size(); }

  /// The path of a bond with a < b, and the place for its number. A bond that wraps around the edge
  /// is a stub at each end, and any other long one bends to miss the sites between.
  std::pair<std::string, Position> bond(std::size_t a, std::size_t b) const {
    const auto [ax, ay] = at(a);
    const auto [bx, by] = at(b);
    const double dx = bx - ax;
    const double dy = by - ay;
    const double length = std::hypot(dx, dy);
    if (length < 1.5 * pitch) {
      return {fmt::format("M{} {}", pixels(ax, ay), pixels(bx, by)), {ax + dx / 2, ay + dy / 2}};
    }
    if (is_folded && b - a + 1 == size()) {
      return {fmt::format("M{}h{}M{}v{}", pixels(ax, ay), pixels(-0.6 * pitch), pixels(bx, by),
                          pixels(0.6 * pitch)),
              {bx, by + 0.43 * pitch}};
    }
    if (joins_row_ends(sites_[a], sites_[b])) {
      const double x = 0.6 * pitch * dx / length;
      const double y = 0.6 * pitch * dy / length;
      return {
          fmt::format("M{}l{}M{}l{}", pixels(ax, ay), pixels(-x, -y), pixels(bx, by), pixels(x, y)),
          {bx + 0.72 * x, by + 0.72 * y}};
    }
    const double x = 0.4 * pitch * dy / length;
    const double y = -0.4 * pitch * dx / length;
    return {fmt::format("M{}q{} {}", pixels(ax, ay), pixels(dx / 2 + 2 * x, dy / 2 + 2 * y),
                        pixels(dx, dy)),
            {ax + dx / 2 + x, ay + dy / 2 + y}};
  }

  double pitch = 0;
  double width = 0;
  double height = 0;
  bool is_folded = false;

 private:
  /// Whether two sites are the ends of an unbroken row or column. A lattice that is drawn in slices
  /// has several rows on one line.
  bool joins_row_ends(const Position& a, const Position& b) const {
    const std::size_t axis = a[1] == b[1] ? 0 : 1;
    if (a[1 - axis] != b[1 - axis]) return false;
    const auto has_site = [&](double along) {
      return taken_.contains(axis == 0 ? Position{along, a[1]} : Position{a[0], along});
    };
    const double first = std::min(a[axis], b[axis]);
    std::size_t length = 0;
    while (length < size() && has_site(first + static_cast<double>(length) + 1)) ++length;
    return !has_site(first - 1) && static_cast<double>(length) == std::abs(a[axis] - b[axis]);
  }

  void measure() {
    taken_ = {sites_.begin(), sites_.end()};
    x_ = y_ = {};
    for (const auto& [x, y] : sites_) {
      x_.add(x);
      y_.add(y);
    }
  }

  /// Lays a long chain back and forth, so that neighbours stay side by side.
  void fold() {
    const auto columns = std::max<std::size_t>(10, std::lround(std::sqrt(sites_.size())));
    for (std::size_t site = 0; site < sites_.size(); ++site) {
      const std::size_t row = site / columns;
      const std::size_t column = row % 2 == 0 ? site % columns : columns - 1 - site % columns;
      sites_[site] = {static_cast<double>(column), static_cast<double>(row)};
    }
    is_folded = true;
    measure();
  }

  std::vector<Position> sites_;
  std::set<Position> taken_;
  Range x_;
  Range y_;
};

/// One panel of the map.
class Panel {
 public:
  Panel(const MapLayer& layer, const Layout& layout) : layer_(layer), layout_(layout) {
    for (const MapMark& mark : layer.marks) {
      if (std::isfinite(mark.value)) extreme_ = std::max(extreme_, std::abs(mark.value));
    }
    if (extreme_ == 0) extreme_ = 1;
  }

  std::string svg() const {
    const bool has_bonds = layer_.marks[0].qubits.size() == 2;
    return drawing(layout_.width, layout_.height + 34, layer_.title,
                   (has_bonds ? bonds() : fields()) +
                       colour_key(8, layout_.height + 6, extreme_, layer_.is_signed));
  }

 private:
  std::string tooltip(const MapMark& mark) const {
    if (layer_.marks.size() > most_tooltips) return "";
    const std::string shown =
        std::isnan(mark.value) ? "not determined" : output::number(mark.value, 5);
    return fmt::format("<title>{}: {}{}</title>", escaped(mark.name),
                       mark.is_lower_limit ? "over " : "", shown);
  }

  std::string number(const MapMark& mark, double x, double y, std::string_view style) const {
    if (layout_.pitch < numbered_pitch) return "";
    const double shown = std::abs(mark.value) < 1e-3 * extreme_ ? 0 : mark.value;
    const std::string text = extreme_ > 0.2 && extreme_ < 10
                                 ? fmt::format("{:.2f}", shown)
                                 : output::number(shown, layer_.is_signed ? 2 : 3);
    return label(x, y + 4, std::isnan(shown) ? "?" : (mark.is_lower_limit ? ">" : "") + text,
                 style);
  }

  std::string bonds() const {
    std::string lines;
    std::string labels;
    for (const MapMark& mark : layer_.marks) {
      const auto [steps, middle] = layout_.bond(mark.qubits[0], mark.qubits[1]);
      lines += fmt::format(R"(<path stroke="{}" d="{}">{}</path>)", colour(mark.value / extreme_),
                           steps, tooltip(mark));
      labels += number(mark, middle[0], middle[1], "dark halo");
    }
    std::string dots;
    const bool is_numbered = layout_.pitch >= numbered_pitch / 2;
    for (std::size_t site = 0; site < layout_.size(); ++site) {
      const auto [x, y] = layout_.at(site);
      dots += fmt::format("M{}h0", pixels(x, y));
      if (is_numbered) labels += label(x, y + 4, std::to_string(site), "dark");
    }
    return fmt::format(
        R"(<g stroke-width="{}">{}</g><path class="sites" stroke-width="{}" d="{}"/>{})",
        pixels(0.22 * layout_.pitch), lines, pixels(is_numbered ? 22 : 0.36 * layout_.pitch), dots,
        labels);
  }

  std::string fields() const {
    std::string discs;
    std::string labels;
    for (const MapMark& mark : layer_.marks) {
      const auto [x, y] = layout_.at(mark.qubits[0]);
      const double share = mark.value / extreme_;
      discs += fmt::format(R"(<circle cx="{}" cy="{}" r="{}" fill="{}">{}</circle>)", pixels(x),
                           pixels(y), pixels(0.36 * layout_.pitch), colour(share), tooltip(mark));
      labels += number(mark, x, y, ink_on(share));
    }
    return element("g", discs, "fields") + labels;
  }

  const MapLayer& layer_;
  const Layout& layout_;
  double extreme_ = 0;
};

}  // namespace

std::string lattice_figure(const Result& result) {
  const std::vector<Position>& positions = result.plots.positions;
  const auto is_finite = [](const Position& at) { return std::isfinite(at[0] + at[1]); };
  if (positions.empty() || !std::ranges::all_of(positions, is_finite)) return "";
  const Layout layout(positions);
  std::string panels;
  for (const MapLayer& layer : map_layers(result)) panels += Panel(layer, layout).svg();
  return figure(
      panels,
      fmt::format("{}Any bond that wraps around the edge is a stub at each end. Point at a mark "
                  "for its name and value.{}",
                  layout.is_folded ? "The chain runs back and forth from the top left. " : "",
                  result.undetermined.empty() ? "" : " Grey is not determined."));
}

}  // namespace takens::report
