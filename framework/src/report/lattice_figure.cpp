#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "output/numbers.hpp"
#include "output/strings.hpp"
#include "report/chart.hpp"
#include "report/figures.hpp"
#include "report/markup.hpp"
#include "report/svg.hpp"

namespace takens::report {
namespace {

using Position = std::array<double, 2>;

constexpr std::size_t most_layers = 8;
constexpr std::size_t longest_row = 12;
/// Past this many marks, a tooltip for each would be most of the page.
constexpr std::size_t most_tooltips = 400;
/// Pixels between neighbours: the most, and the least that leaves room for numbers.
constexpr double widest_pitch = 84;
constexpr double numbered_pitch = 64;
constexpr double top = 24;

/// The terms with the same letters, such as all ZZ, which share a panel.
struct Layer {
  std::string letters;
  std::vector<const Coefficient*> terms;
  std::string name;  ///< of the model's parameters, if they are these terms
  double sign = 1;   ///< from coefficient to parameter
};

std::string indices(const PauliString& string, bool reversed = false) {
  std::vector<std::string> qubits;
  for (const Factor factor : string.factors()) qubits.push_back(std::to_string(factor.qubit));
  if (reversed) std::ranges::reverse(qubits);
  return fmt::format("[{}]", output::joined(qubits, ","));
}

/// Where just one family of parameters equals a layer's coefficients up to a sign, as J does for
/// ZZ, the map shows it, and so agrees with the table.
void name_layer(Layer& layer, const Result& result) {
  std::map<std::string, std::map<std::string, double>> families;
  for (const Estimate& parameter : result.parameters) {
    if (parameter.unit != Estimate::Unit::frequency) continue;
    const std::size_t bracket = std::min(parameter.name.find('['), parameter.name.size());
    families[parameter.name.substr(0, bracket)][parameter.name.substr(bracket)] = parameter.value;
  }
  std::vector<std::pair<std::string, double>> matches;
  for (const auto& family : families) {
    for (const double sign : {1, -1}) {
      const auto is_member = [&](const Coefficient* term) {
        auto member = family.second.find(indices(term->string));
        if (member == family.second.end()) member = family.second.find(indices(term->string, true));
        if (member == family.second.end()) member = family.second.find("");
        return member != family.second.end() && member->second == sign * term->value;
      };
      if (std::ranges::all_of(layer.terms, is_member)) matches.emplace_back(family.first, sign);
    }
  }
  if (matches.size() == 1) std::tie(layer.name, layer.sign) = matches[0];
}

std::vector<Layer> find_layers(const Result& result) {
  std::vector<Layer> layers;
  for (const Coefficient& term : result.hamiltonian) {
    const std::vector<Factor>& factors = term.string.factors();
    if (factors.empty() || factors.size() > 2) continue;
    if (factors.back().qubit >= result.plots.positions.size()) continue;
    std::string letters;
    for (const Factor factor : factors) letters += letter(factor.axis);
    auto layer = std::ranges::find(layers, letters, &Layer::letters);
    if (layer == layers.end()) layer = layers.insert(layer, {letters});
    layer->terms.push_back(&term);
  }
  if (layers.size() > most_layers) layers.resize(most_layers);
  for (Layer& layer : layers) name_layer(layer, result);
  return layers;
}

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
  Panel(const Layer& layer, const Layout& layout, const Result& result)
      : layer_(layer), layout_(layout), result_(result) {
    for (const Coefficient* term : layer.terms) {
      if (std::isfinite(value(*term))) extreme_ = std::max(extreme_, std::abs(term->value));
    }
    if (extreme_ == 0) extreme_ = 1;
  }

  std::string svg() const {
    const bool has_bonds = layer_.letters.size() == 2;
    const std::string title = fmt::format("{} {} ({})", has_bonds ? "Couplings" : "Fields",
                                          layer_.name.empty() ? layer_.letters : layer_.name,
                                          output::frequency_unit(result_));
    return drawing(layout_.width, layout_.height + 34, title,
                   (has_bonds ? bonds() : fields()) + colour_key(8, layout_.height + 6, extreme_));
  }

 private:
  /// NaN if the data don't determine it.
  double value(const Coefficient& term) const {
    const bool is_blind = !term.error && !result_.undetermined.empty();
    return is_blind || !std::isfinite(term.value) ? NAN : layer_.sign * term.value;
  }

  std::string tooltip(const Coefficient& term) const {
    if (layer_.terms.size() > most_tooltips) return "";
    const std::string name =
        layer_.name.empty() ? sparse_label(term.string) : layer_.name + indices(term.string);
    const std::string shown =
        std::isnan(value(term)) ? "not determined" : output::number(value(term), 5);
    return fmt::format("<title>{}: {}</title>", escaped(name), shown);
  }

  std::string number(const Coefficient& term, double x, double y, std::string_view style) const {
    if (layout_.pitch < numbered_pitch) return "";
    const double shown = std::abs(value(term)) < 1e-3 * extreme_ ? 0 : value(term);
    const std::string text =
        extreme_ > 0.2 && extreme_ < 10 ? fmt::format("{:.2f}", shown) : output::number(shown, 2);
    return label(x, y + 4, std::isnan(shown) ? "?" : text, style);
  }

  std::string bonds() const {
    std::string lines;
    std::string labels;
    for (const Coefficient* term : layer_.terms) {
      const std::vector<Factor>& ends = term->string.factors();
      const auto [steps, middle] = layout_.bond(ends[0].qubit, ends[1].qubit);
      lines += fmt::format(R"(<path stroke="{}" d="{}">{}</path>)", colour(value(*term) / extreme_),
                           steps, tooltip(*term));
      labels += number(*term, middle[0], middle[1], "dark halo");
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
    for (const Coefficient* term : layer_.terms) {
      const auto [x, y] = layout_.at(term->string.factors()[0].qubit);
      const double share = value(*term) / extreme_;
      discs += fmt::format(R"(<circle cx="{}" cy="{}" r="{}" fill="{}">{}</circle>)", pixels(x),
                           pixels(y), pixels(0.36 * layout_.pitch), colour(share), tooltip(*term));
      labels += number(*term, x, y, ink_on(share));
    }
    return element("g", discs, "fields") + labels;
  }

  const Layer& layer_;
  const Layout& layout_;
  const Result& result_;
  double extreme_ = 0;
};

}  // namespace

std::string lattice_figure(const Result& result) {
  const std::vector<Position>& positions = result.plots.positions;
  const auto is_finite = [](const Position& at) { return std::isfinite(at[0] + at[1]); };
  if (positions.empty() || !std::ranges::all_of(positions, is_finite)) return "";
  const Layout layout(positions);
  std::string panels;
  for (const Layer& layer : find_layers(result)) panels += Panel(layer, layout, result).svg();
  return figure(
      panels,
      fmt::format("{}A bond that wraps around the edge is a stub at each end.{}",
                  layout.is_folded ? "The chain runs back and forth from the top left. " : "",
                  result.undetermined.empty() ? "" : " Grey is not determined."));
}

}  // namespace takens::report
