#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "output/numbers.hpp"
#include "output/strings.hpp"
#include "report/figures.hpp"
#include "report/markup.hpp"
#include "report/svg.hpp"

namespace takens::report {
namespace {

constexpr std::size_t most_shown = 24;
constexpr std::size_t most_numbered = 12;
constexpr std::size_t most_pairs = 10;
constexpr std::size_t longest_name = 18;

/// A parameter and the one that it is most strongly correlated with.
struct Pair {
  std::size_t row = 0;
  std::size_t partner = 0;
  double correlation = 0;
};

/// One for each parameter that has correlations, the strongest first.
std::vector<Pair> strongest_pairs(const Result& result, std::size_t size) {
  std::vector<Pair> pairs;
  pairs.reserve(size);
  for (std::size_t row = 0; row < size; ++row) pairs.push_back({row, row});
  const auto consider = [&](std::size_t row, std::size_t column, double value) {
    if (column != row && column < size && std::isfinite(value) &&
        std::abs(value) >= std::abs(pairs[row].correlation))
      pairs[row] = {row, column, value};
  };
  for (std::size_t place = 0; place < std::min(size * size, result.correlations.size()); ++place)
    consider(place / size, place % size, result.correlations[place]);
  for (const auto [row, column, value] : result.listed_correlations) consider(row, column, value);
  std::erase_if(pairs, [](const Pair& pair) { return pair.partner == pair.row; });
  std::ranges::stable_sort(pairs, std::greater{},
                           [](const Pair& pair) { return std::abs(pair.correlation); });
  return pairs;
}

std::string pairs_table(const std::vector<Pair>& pairs, const std::vector<std::string>& names) {
  output::Table listed{
      {{"parameter"}, {"closest partner"}, {"correlation", output::Table::Align::right}}};
  for (auto pair = pairs.begin(); pair != pairs.end() && listed.rows.size() < most_pairs; ++pair) {
    const bool is_repeat = std::any_of(pairs.begin(), pair, [&](const Pair& earlier) {
      return earlier.row == pair->partner && earlier.partner == pair->row;
    });
    if (is_repeat) continue;
    listed.rows.push_back(
        {names[pair->row], names[pair->partner], fmt::format("{:.3f}", pair->correlation)});
  }
  return table(listed);
}

std::string heat_map(const std::vector<std::size_t>& rows, const std::vector<std::string>& names,
                     const Result& result) {
  std::size_t longest = 0;
  for (const std::size_t row : rows) longest = std::max(longest, output::length(names[row]));
  const double margin = 14 + character_width * static_cast<double>(std::min(longest, longest_name));
  const bool is_numbered = rows.size() <= most_numbered;
  const double cell = is_numbered ? 36 : 18;
  const double side = cell * static_cast<double>(rows.size());
  constexpr double top = 24;
  std::string html;
  for (std::size_t down = 0; down < rows.size(); ++down) {
    const double offset = cell * static_cast<double>(down);
    const std::string name = output::shortened(names[rows[down]], longest_name);
    html += label(margin - 6, top + offset + cell / 2 + 4, name, "end");
    html += upright_label(margin + offset + cell / 2 + 4, top + side + 6, name, "end");
    for (std::size_t across = 0; across < rows.size(); ++across) {
      const double value = output::correlation(result, names.size(), rows[down], rows[across]);
      const double x = margin + cell * static_cast<double>(across);
      html += fmt::format(R"(<rect x="{0}" y="{1}" width="{2}" height="{2}" fill="{3}"/>)",
                          pixels(x), pixels(top + offset), pixels(cell - 1), colour(value));
      if (!is_numbered || across == down || !std::isfinite(value)) continue;
      html += label(x + cell / 2, top + offset + cell / 2 + 4,
                    fmt::format("{:.2f}", std::abs(value) < 0.005 ? 0 : value), ink_on(value));
    }
  }
  html += colour_key(margin, top + side + margin, 1);
  return drawing(margin + std::max(side, 200.0) + 24, top + side + margin + 28,
                 "Correlation of the errors", html);
}

}  // namespace

std::string correlations_figure(const Result& result) {
  const std::vector<std::string> names = output::correlated_names(result);
  const std::vector<Pair> pairs = strongest_pairs(result, names.size());
  if (pairs.empty()) return "";
  std::vector<std::size_t> rows;
  for (std::size_t at = 0; at < std::min(pairs.size(), most_shown); ++at) {
    rows.push_back(pairs[at].row);
  }
  std::ranges::sort(rows);
  std::string caption =
      "Near ±1, the data fix a combination of two parameters much better than either one.";
  if (rows.size() < pairs.size()) {
    caption += fmt::format(" These are the {} most strongly correlated parameters of {}.",
                           rows.size(), output::with_commas(pairs.size()));
  }
  return figure(heat_map(rows, names, result) + pairs_table(pairs, names), caption);
}

}  // namespace takens::report
