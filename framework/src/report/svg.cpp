#include "report/svg.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "output/numbers.hpp"
#include "output/strings.hpp"
#include "report/markup.hpp"

namespace takens::report {

std::string pixels(double value) { return fmt::format("{:g}", std::round(10 * value) / 10); }

std::string pixels(double x, double y) { return fmt::format("{} {}", pixels(x), pixels(y)); }

std::string label(double x, double y, std::string_view text, std::string_view style) {
  if (text.empty()) return "";
  return fmt::format(R"(<text x="{}" y="{}"{}>{}</text>)", pixels(x), pixels(y),
                     style.empty() ? "" : fmt::format(" class=\"{}\"", style), escaped(text));
}

std::string upright_label(double x, double y, std::string_view text, std::string_view style) {
  return fmt::format(R"svg(<g transform="rotate(-90 {})">{}</g>)svg", pixels(x, y),
                     label(x, y, text, style));
}

std::string path(std::string_view steps, std::string_view style) {
  return steps.empty() ? "" : fmt::format("<path class=\"{}\" d=\"{}\"/>\n", style, steps);
}

std::string drawing(double width, double height, std::string_view title, std::string_view html) {
  const auto room = static_cast<std::size_t>(width / (1.2 * character_width));
  return fmt::format(
      R"(<svg role="img" aria-label="{0}" width="{1}" height="{2}" viewBox="0 0 {1} {2}">{3}{4}</svg>)",
      escaped(output::shortened(title, 200)), pixels(width), pixels(height),
      label(1, 14, output::shortened(title, room), "title"), html);
}

std::string colour(double share) {
  if (std::isnan(share)) return "#b4b4b4";
  using Rgb = std::array<double, 3>;
  constexpr Rgb neutral{246, 245, 242};
  const Rgb full = share < 0 ? Rgb{24, 88, 164} : Rgb{190, 48, 24};
  std::string code = "#";
  for (std::size_t at = 0; at < full.size(); ++at) {
    code += fmt::format(
        "{:02x}", std::lround(std::lerp(neutral[at], full[at], std::min(std::abs(share), 1.0))));
  }
  return code;
}

std::string_view ink_on(double share) { return std::abs(share) > 0.65 ? "light" : "dark"; }

std::string colour_key(double x, double y, double extreme, bool is_signed) {
  constexpr int steps = 20;
  constexpr double step = 160.0 / (steps + 1);
  const double least = is_signed ? -1 : 0;
  std::string html;
  for (int at = 0; at <= steps; ++at) {
    html += fmt::format(R"(<rect x="{}" y="{}" width="8" height="9" fill="{}"/>)",
                        pixels(x + at * step), pixels(y),
                        colour(std::lerp(least, 1.0, static_cast<double>(at) / steps)));
  }
  return html + label(x, y + 21, output::number(least * extreme), "start") +
         label(x + 80, y + 21, output::number((least + 1) / 2 * extreme)) +
         label(x + 160, y + 21, output::number(extreme), "end");
}

}  // namespace takens::report
