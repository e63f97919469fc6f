#pragma once

#include <string>
#include <string_view>

/// The pieces of a drawing, in pixels. `style` is a class of the style sheet.
namespace takens::report {

/// A generous width of one character of a label.
inline constexpr double character_width = 7;

/// To a tenth of a pixel.
std::string pixels(double value);
/// "x y", for a path.
std::string pixels(double x, double y);

std::string label(double x, double y, std::string_view text, std::string_view style = "");
/// A label turned to read upwards.
std::string upright_label(double x, double y, std::string_view text, std::string_view style = "");
/// Nothing if there are no steps.
std::string path(std::string_view steps, std::string_view style);
/// A drawing with its title at the top left, cut to fit.
std::string drawing(double width, double height, std::string_view title, std::string_view html);

/// Blue for -1, nearly white for 0, red for 1, and grey for NaN.
std::string colour(double share);
/// The style of a label that stands on colour(share).
std::string_view ink_on(double share);
/// The key to colour(value / extreme), 160 pixels wide and 24 high.
std::string colour_key(double x, double y, double extreme, bool is_signed = true);

}  // namespace takens::report
