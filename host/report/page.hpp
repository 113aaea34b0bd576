// What a command has to say, apart from where it is shown: a terminal leaves out the charts, and HTML draws them.
#pragma once

#include <string>
#include <variant>
#include <vector>

namespace tailwire {

/// The first row is the header.
using TextTable = std::vector<std::vector<std::string>>;

struct Axis {
  std::string name;
  std::string unit{};  // SI; the chart picks the prefix
  bool logarithmic = false;
  std::vector<std::string> categories{};  // at 0, 1, 2, …
};

enum class Style { line, dashes, faint, steps, points, marker, band, bars };

struct Series {
  std::string label;  // empty to stay out of the legend
  Style style;
  int colour;  // an index into the palette: 0 is blue, 1 red, and 7 grey
  std::vector<double> x{}, y{};
  std::vector<double> top{};  // of a band, whose bottom is y

  void add(double at, double value) {
    x.push_back(at);
    y.push_back(value);
  }
};

struct Chart {
  std::string title;
  Axis x, y;
  std::vector<Series> series{};
  bool to_scale = false;  // both axes alike
};

using Block = std::variant<std::string, TextTable, Chart>;

struct Page {
  std::string title;
  std::string headline;
  std::vector<std::string> warnings;
  std::vector<Block> blocks;
  TextTable provenance{};
  TextTable inputs{};    // each setting, and each file that was read
  std::string source{};  // the study's text
};

/// Without the warnings, which belong on standard error.
std::string text_of(const Page& page);
std::string text_of(const TextTable& table);

/// With no control characters, which a terminal would obey.
std::string printable(std::string text);

/// One file, with its scripts inside.
std::string html_of(const Page& page);

}  // namespace tailwire
