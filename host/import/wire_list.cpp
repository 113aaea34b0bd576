// A wire list in CSV. It has no route, so wires between the same two connectors make a bundle.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/import/drawing.hpp"
#include "host/study/units.hpp"
#include "host/support/csv.hpp"
#include "host/support/text.hpp"

namespace tailwire::import {
namespace {

enum Field { kFrom, kTo, kSize, kLength, kName, kFromPin, kToPin, kSignal, kTwist, kFields };

constexpr std::array<std::string_view, kFields> kHeadings{
    "from|from connector|source|start|von|connector a|end a",
    "to|to connector|destination|target|end|nach|connector b|end b",
    "size|wire size|gauge|wire gauge|awg|area|csa|cross section|section|querschnitt|diameter",
    "length|wire length|cut length|len|länge|laenge",
    "name|wire|wire name|wire no|wire number|wire id|id|no|nr|leitung",
    "from pin|from cavity|source pin|pin a|pin|cavity",
    "to pin|to cavity|destination pin|pin b|pin|cavity",
    "signal|net|function",
    "twist|twisted|pair|twisted pair"};

/// What stands in brackets, or after a slash or "in", is its unit.
Heading heading_of(std::string_view cell) {
  std::string text = lower(cell);
  for (const std::string_view mark : {"[", " in ", "/"}) text = replace_all(text, mark, "(");
  for (const std::string_view mark : {"_", "-"}) text = replace_all(text, mark, " ");
  for (const std::string_view mark : {")", "]", "."}) text = replace_all(text, mark, "");
  std::size_t cut = text.find('(');
  if (const std::size_t last = text.rfind(' '); cut == std::string::npos && last != std::string::npos &&
                                                is_one_of(text.substr(last + 1), "mm|cm|m|ft|in|mm2|mm²|awg"))
    cut = last;
  return {std::string(trim(text.substr(0, cut))),
          cut == std::string::npos ? "" : std::string(trim(text.substr(cut + 1)))};
}

class WireListReader {
 public:
  explicit WireListReader(std::string_view text)
      : mark_(find_separator(text)), rows_(split_rows(text, find_separator(text))) {
    const auto header = std::ranges::find_if(rows_, [&](const CsvRow& row) { return take_header(row); });
    if (header == rows_.end())
      refuse(
          "this is no KBL file, and no wire list either, which has a row with the headings from, to, size and length");
    for (std::size_t column = 0; column < header->cells.size(); ++column) {
      if (std::ranges::count(columns_, column) == 0 && !header->cells[column].empty())
        drawing_.left_out["Columns"].push_back(header->cells[column]);
    }
    const std::vector<std::string> headings = header->cells;
    rows_.erase(rows_.begin(), header + 1);
    std::erase_if(rows_, [&](const CsvRow& row) { return is_comment(row) || row.cells == headings; });
  }

  Drawing read() {
    for (const CsvRow& row : rows_) {
      for (const Field field : {kSize, kLength}) {
        if (const std::optional<NumberText> text = cut_number(cell(row, field)))
          at_place(place_of(row), [&] { mark_.learn(text->number); });
      }
    }
    for (const CsvRow& row : rows_) at_place(place_of(row), [&] { read_row(row); });
    drawing_.assumed
        ["A wire list has no route, so wires of about one length between two connectors make a straight bundle"];
    return drawing_;
  }

 private:
  static std::string place_of(const CsvRow& row) { return fmt::format("line {}", row.line); }
  std::string_view cell(const CsvRow& row, Field field) const { return row.cell(columns_.at(field)); }

  bool take_header(const CsvRow& row) {
    columns_.fill(std::string::npos);
    for (std::size_t column = 0; column < row.cells.size(); ++column) {
      const Heading heading = heading_of(row.cells[column]);
      for (int field = 0; field < kFields; ++field) {
        if (columns_.at(field) != std::string::npos || !is_one_of(heading.name, kHeadings.at(field))) continue;
        columns_.at(field) = column;
        units_.at(field) = heading.name == "awg" ? "awg" : heading.unit;
        by_diameter_ = field == kSize ? heading.name == "diameter" : by_diameter_;
        break;
      }
    }
    return std::ranges::count(columns_.begin(), columns_.begin() + kName, std::string::npos) == 0;
  }

  /// With a decimal point, and with the heading's unit if it has none of its own.
  std::string quantity_in(const CsvRow& row, Field field) const {
    const std::optional<NumberText> text = cut_number(cell(row, field));
    if (!text || text->unit.starts_with('/')) return std::string(cell(row, field)) + (text ? units_.at(field) : "");
    const std::string unit = text->unit.empty() ? units_.at(field) : lower(text->unit);
    if (unit.empty())
      refuse("{} has no unit; give it in the heading, as in {}", quote(cell(row, field)),
             field == kSize ? R"x("size (mm2)" or "size (AWG)")x" : R"x("length (mm)")x");
    return fmt::format("{} {}", mark_.read(text->number), unit);
  }

  static int index_of(std::map<std::string, int>& known, const std::string& name) {
    return known.try_emplace(name, known.size()).first->second;
  }

  /// "X1:3", "X1.3", "X1-3" and "X1/3" are pin 3 of X1, unless the pins have a column of their own.
  std::pair<int, int> read_end(const CsvRow& row, Field field, Field of_pin) {
    std::string connector(cell(row, field));
    std::string pin(cell(row, of_pin));
    if (connector.empty()) refuse("the wire lacks an end; give it, or start the row with \"# \"");
    if (const std::size_t cut = connector.find_last_of(":.-/"); columns_.at(of_pin) == std::string::npos &&
                                                                cut != std::string::npos && cut > 0 &&
                                                                connector.size() - cut <= 4) {
      pin = connector.substr(cut + 1);
      connector.resize(cut);
    }
    const std::string small = lower(connector);
    const std::string stem = small.substr(0, small.find_first_of("0123456789 _-"));
    const Contact::Kind kind = pin.empty() && is_one_of(stem, "s|sp|splice") ? Contact::Kind::splice
                               : is_one_of(stem, "gnd|ground|chassis|earth") ? Contact::Kind::ring_terminal
                                                                             : Contact::Kind::pin;
    const std::string name = kind == Contact::Kind::pin || !pin.empty()
                                 ? connector + ":" + (pin.empty() ? fmt::format("row{}", row.line) : pin)
                                 : connector;
    const int point = index_of(points_, connector);
    const int contact = index_of(contacts_, name);
    if (point == std::ssize(drawing_.points)) drawing_.points.push_back({connector});
    if (contact == std::ssize(drawing_.contacts)) {
      drawing_.contacts.push_back({name, kind});
      if (kind == Contact::Kind::splice) drawing_.assumed["Names that are taken for splices"].push_back(name);
    }
    return {point, contact};
  }

  void read_row(const CsvRow& row) {
    constexpr double kSameLength = 0.02;
    const auto [from, near] = read_end(row, kFrom, kFromPin);
    const auto [to, far] = read_end(row, kTo, kToPin);
    Wire wire{.name = cell(row, kName).empty() ? fmt::format("w{}", drawing_.wires.size() + 1)
                                               : std::string(cell(row, kName)),
              .signal = std::string(cell(row, kSignal)),
              .points = {from, to},
              .contacts = {near, far},
              .cable = is_one_of(lower(cell(row, kTwist)), "-|no|n|0") ? "" : std::string(cell(row, kTwist))};
    wire.twisted = !wire.cable.empty();
    if (from == to) {
      drawing_.bridges.push_back(wire.contacts);
      return drawing_.assumed["Wires within one connector only join their two pins"].push_back(wire.name);
    }
    if (!cell(row, kSize).empty()) {
      const std::string size = quantity_in(row, kSize);
      const std::optional<double> diameter =
          by_diameter_ ? parse_quantity(size, dimensions::kLength).value : diameter_of_size(size);
      if (!diameter || !(*diameter > 0)) refuse(R"({} is no size; write it as in "0.5 mm2" or "20 AWG")", quote(size));
      wire.area = std::numbers::pi / 4 * *diameter * *diameter;
    }
    if (cell(row, kLength).empty()) refuse("the wire has no length");
    const double length = parse_quantity(quantity_in(row, kLength), dimensions::kLength).value;
    if (!(length > 0)) refuse("the length must be above 0");
    const auto shared = std::ranges::find_if(drawing_.stretches, [&, a = from, b = to](const Stretch& own) {
      return std::minmax(own.from, own.to) == std::minmax(a, b) && std::abs(own.length / length - 1) <= kSameLength;
    });
    wire.stretches = {static_cast<int>(shared - drawing_.stretches.begin())};
    if (shared == drawing_.stretches.end()) drawing_.stretches.push_back({from, to, length});
    drawing_.wires.push_back(wire);
  }

  DecimalMark mark_;
  std::vector<CsvRow> rows_;
  std::array<std::size_t, kFields> columns_{};
  std::array<std::string, kFields> units_;
  bool by_diameter_ = false;
  std::map<std::string, int> points_, contacts_;
  Drawing drawing_;
};

}  // namespace

Drawing read_wire_list(std::string_view text) { return WireListReader(plain_symbols(text)).read(); }

}  // namespace tailwire::import
