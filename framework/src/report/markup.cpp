#include "report/markup.hpp"

#include <fmt/core.h>

#include "output/strings.hpp"
#include "report/style.hpp"
#include "takens/framework/output.hpp"

namespace takens::report {
namespace {

using Align = output::Table::Align;

std::string row(const std::vector<std::string>& cells, const output::Table& table,
                std::string_view tag) {
  std::string html = "<tr>";
  for (std::size_t at = 0; at < cells.size(); ++at) {
    const Align align = table.columns[at].align;
    const char* style = align == Align::left ? " class=l" : align == Align::error ? " class=e" : "";
    html += fmt::format("<{0}{1}>{2}</{0}>", tag, style, escaped(cells[at]));
  }
  return html + "</tr>\n";
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string html;
  for (const char byte : output::printable(text)) {
    switch (byte) {
      case '&':
        html += "&amp;";
        break;
      case '<':
        html += "&lt;";
        break;
      case '>':
        html += "&gt;";
        break;
      case '"':
        html += "&quot;";
        break;
      default:
        html += byte;
    }
  }
  return html;
}

std::string element(std::string_view tag, std::string_view html, std::string_view style) {
  if (html.empty()) return "";
  return fmt::format("<{0}{1}>{2}</{0}>\n", tag,
                     style.empty() ? "" : fmt::format(" class=\"{}\"", style), html);
}

std::string paragraph(std::string_view text, std::string_view style) {
  return element("p", escaped(text), style);
}

std::string bullets(const std::vector<std::string>& texts) {
  std::string items;
  for (const std::string& text : texts) items += element("li", escaped(text));
  return element("ul", items);
}

std::string table(const output::Table& table) {
  if (table.rows.empty()) return "";
  const output::Table tidy = output::tidied(table, " ");
  std::vector<std::string> headings;
  headings.reserve(tidy.columns.size());
  for (const auto& column : tidy.columns) headings.push_back(column.heading);
  std::string rows =
      output::joined(headings, "").empty() ? "" : element("thead", row(headings, tidy, "th"));
  for (const auto& cells : tidy.rows) rows += row(cells, tidy, "td");
  return element("div", element("table", rows), "scroll") +
         paragraph(output::joined(tidy.remarks, " "), "remark");
}

std::string figure(std::string_view html, std::string_view caption) {
  if (html.empty()) return "";
  return element("figure",
                 element("div", html, "panels") + element("figcaption", escaped(caption)));
}

std::string section(std::string_view id, std::string_view title, std::string_view html) {
  if (html.empty()) return "";
  return fmt::format("<section id=\"{}\">\n{}{}</section>\n", id, element("h2", escaped(title)),
                     html);
}

std::string repeat_section(const Provenance& provenance) {
  std::string terms;
  const auto define = [&](std::string_view name, std::string_view text) {
    terms += fmt::format("<dt>{}</dt><dd>{}</dd>\n", escaped(name), escaped(text));
  };
  for (const InputFile& file : provenance.inputs) {
    define("input", fmt::format("{} ({}, CRC-32 {})", file.path,
                                output::counted(file.bytes, "byte"), file.crc32));
  }
  for (const auto& [name, value] : provenance.settings) define(name, value);
  define("seed", std::to_string(provenance.seed));
  define("version", "takens " + provenance.version);
  return section("repeat", "Repeat this run",
                 element("pre", escaped(shell_line(provenance.command))) + element("dl", terms));
}

std::string page(std::string_view title, std::string_view html) {
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="takens-report-format" content="1">
<title>{0}</title>
<style>{1}</style>
</head>
<body>
<h1>{0}</h1>
{2}</body>
</html>
)",
                     escaped(title), style_sheet, html);
}

}  // namespace takens::report
