// A Page as one HTML file. Text is escaped here; the charts go as JSON to report.js, which draws on canvases alone.
#include <array>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numbers>

#include "host/report/json.hpp"
#include "host/report/page.hpp"
#include "host/study/units.hpp"
#include "host/support/embedded.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

std::string escaped(std::string_view text) {
  return replace_all(replace_all(replace_all(replace_all(text, "&", "&amp;"), "<", "&lt;"), ">", "&gt;"), "\"",
                     "&quot;");
}

std::string table_html(const TextTable& table) {
  std::string html = "<table>\n";
  for (const auto& row : table) {
    html += "<tr>";
    for (const std::string& cell : row)
      html += fmt::format("<{0}>{1}</{0}>", &row == table.data() ? "th" : "td", escaped(cell));
    html += "</tr>\n";
  }
  return html + "</table>\n";
}

double largest_of(const Chart& chart, std::vector<double> Series::*values) {
  double largest = 0;
  for (const Series& series : chart.series) {
    for (const double value : series.*values)
      largest = std::isfinite(value) ? std::max(largest, std::abs(value)) : largest;
  }
  return largest;
}

/// With the unit's prefix chosen for the largest value, and the factor that goes with it.
Json axis_json(const Axis& axis, double largest) {
  std::string unit = axis.unit;
  double factor = 1;
  if (unit == "rad" || unit == "%") {
    factor = unit == "%" ? 100 : 180 / std::numbers::pi;
    unit = unit == "%" ? "%" : "°";
  } else if (largest > 0 && !unit.empty() && !unit.starts_with("dB")) {
    const double decade = std::pow(10.0, std::floor(std::log10(largest)));
    const std::string example = format_quantity(decade, unit, 6);
    std::string_view rest = example;
    factor = take_number(rest).value_or(decade) / decade;
    unit = trim(rest);
  }
  return {{"title", axis.name + (unit.empty() ? "" : " (" + unit + ")")},
          {"factor", factor},
          {"logarithmic", axis.logarithmic},
          {"categories", axis.categories}};
}

Json chart_json(const Chart& chart) {
  constexpr std::array kStyles{"line", "dashes", "faint", "steps", "points", "marker", "band", "bars"};
  const double x = largest_of(chart, &Series::x);
  const double y = std::max(largest_of(chart, &Series::y), largest_of(chart, &Series::top));
  Json json = {{"x", axis_json(chart.x, chart.to_scale ? std::max(x, y) : x)},
               {"y", axis_json(chart.y, chart.to_scale ? std::max(x, y) : y)},
               {"toScale", chart.to_scale},
               {"series", Json::array()}};
  for (const Series& series : chart.series) {
    json["series"].push_back({{"label", series.label},
                              {"style", kStyles[static_cast<std::size_t>(series.style)]},
                              {"colour", series.colour},
                              {"x", series.x},
                              {"y", series.y},
                              {"top", series.top}});
  }
  return json;
}

}  // namespace

std::string html_of(const Page& page) {
  const std::string title = escaped(page.title.empty() ? "Tailwire report" : page.title);
  std::string body = fmt::format("<h1>{}</h1>\n<p class=\"answer\">{}</p>\n", title, escaped(page.headline));
  for (const std::string& warning : page.warnings)
    body += fmt::format("<p class=\"warning\"><b>Warning:</b> {}.</p>\n", escaped(warning));
  Json charts = Json::array();
  for (const Block& block : page.blocks) {
    if (const auto* sentence = std::get_if<std::string>(&block)) body += "<p>" + escaped(*sentence) + "</p>\n";
    if (const auto* table = std::get_if<TextTable>(&block)) body += table_html(*table);
    if (const auto* chart = std::get_if<Chart>(&block)) {
      body += fmt::format(
          R"(<figure><figcaption>{0}</figcaption><canvas width="500" height="340" role="img" aria-label="{0}"></canvas></figure>)",
          escaped(chart->title));
      charts.push_back(chart_json(*chart));
    }
  }
  body += "\n<h2>How this was made</h2>\n" + table_html(page.provenance);
  if (page.inputs.size() > 1) body += table_html(page.inputs);
  if (!page.source.empty()) body += "<pre>" + escaped(page.source) + "</pre>\n";
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{}</title>
<style>{}</style>
</head>
<body>
{}<script type="application/json" id="charts">{}</script>
<script>{}</script>
<script>{}</script>
</body>
</html>
)",
                     title, embedded::report_style(), body, replace_all(json_text(charts, -1), "<", "\\u003c"),
                     embedded::chart_library(), embedded::report_script());
}

}  // namespace tailwire
