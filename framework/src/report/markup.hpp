#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "output/table.hpp"
#include "takens/framework/result.hpp"

/// The report's HTML. An argument named `text`, `title` or `caption` is plain and gets escaped
/// here; one named `html` is markup already.
namespace takens::report {

std::string escaped(std::string_view text);

/// `<tag class="style">html</tag>`, or nothing if there is no content.
std::string element(std::string_view tag, std::string_view html, std::string_view style = "");

std::string paragraph(std::string_view text, std::string_view style = "");
std::string bullets(const std::vector<std::string>& texts);
std::string table(const output::Table& table);
std::string figure(std::string_view html, std::string_view caption);

/// Nothing if there is no content.
std::string section(std::string_view id, std::string_view title, std::string_view html);

/// The command, the settings and the input files.
std::string repeat_section(const Provenance& provenance);

std::string page(std::string_view title, std::string_view html);

}  // namespace takens::report
