#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace takens::text {

constexpr std::size_t longest_line = std::size_t{1} << 20U;
constexpr std::size_t most_lines_above_header = 10'000;

/// How a table is laid out in its file.
struct Layout {
  std::vector<std::string> header;
  char separator = ',';
  std::size_t header_line = 0;  ///< from 1
  std::size_t body = 0;         ///< the offset of the line after the header
};

using HeaderTest = std::function<bool(const std::vector<std::string>&)>;

/// Finds the header among a title and comments. Throws InputError for a line over the limit.
std::optional<Layout> find_layout(const std::string& name, std::string_view text,
                                  const HeaderTest& is_header);

/// The cells of a comment, if some separator parts it into so many.
std::optional<std::vector<std::string>> cells_of_comment(std::string_view line, std::size_t count);

/// Throws InputError if `bytes` is over the limit of a line.
void check_line_length(const std::string& name, std::size_t line, std::size_t bytes);

}  // namespace takens::text
