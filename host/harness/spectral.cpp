// Values that depend on frequency: formulas, tables and CSV files.
#include <cmath>

#include "host/harness/reading.hpp"
#include "host/support/curve_file.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"
#include "kernels/formula/curve.hpp"

namespace tailwire::harness {
namespace {

CurveFile curve_of_table(Scope& scope, const Node& table, const Dimension& across,
                         const std::optional<Dimension>& dimension) {
  CurveFile curve{.pieces = {{}}};
  for (const Node& row : table.elements()) {
    if (row.is_array() && row.children.empty()) {  // a gap
      curve.pieces.emplace_back();
      continue;
    }
    if (!row.is_array() || row.children.size() != 2)
      row.fail("a row is {}", across == dimensions::kTime ? R"([time, value], as in ["2 ns", 5])"
                                                          : R"([frequency, value], as in ["1 MHz", 2])");
    curve.pieces.back().push_back(
        {scope.fixed(row.children[0], across), scope.fixed(row.children[1], dimension), row.place()});
    curve.has_unit = curve.has_unit || !scope.value(row.children[1]).kind.is_bare();
  }
  return curve;
}

CurveFile curve_of_file(Reading& reading, const Node& node, const Dimension& across, const Dimension& dimension) {
  const std::string& name = node.need("file").string();
  CurveFile curve =
      read_curve_file(at_place(node.place(), [&] { return read_text(reading.folder / name, limits::kCsvBytes); }),
                      {name, column_named_in(node), across, dimension});
  if (across != dimensions::kTime && !curve.pieces.empty() && curve.pieces[0].size() > 2 &&
      curve.pieces[0][0].at == 0) {
    curve.pieces[0].erase(curve.pieces[0].begin());
    curve.account += "; its row at 0 Hz lies off a logarithmic axis";
  }
  reading.scope.in_decibels = reading.scope.in_decibels || curve.in_decibels;
  reading.note(curve.account);
  return curve;
}

void check_rows(const Node& node, const CurvePiece& rows) {
  if (rows.size() == 1)
    refuse("{}: this row stands alone, and is joined to no other; remove the empty rows beside it", rows[0].place);
  if (rows.empty() || rows[0].at == rows.back().at) node.fail("a table needs rows at two frequencies or more");
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (!(rows[k].at > 0 && rows[k].value > 0))
      refuse(
          "{}: rows are joined on log–log axes, so frequency and value must be above 0; give decibels their unit, such "
          "as dBuV",
          rows[k].place);
    if (k > 0 && rows[k].at < rows[k - 1].at) refuse("{}: the frequencies must rise; sort the rows", rows[k].place);
    if (k > 1 && rows[k].at == rows[k - 2].at)
      refuse("{}: a step has two rows at one frequency, and this is a third; remove one", rows[k].place);
  }
}

/// Rows enough that straight lines on log–log axes follow decibels that are straight over a linear frequency.
CurvePiece over_linear_axis(const CurvePiece& rows) {
  constexpr int kParts = 64;
  CurvePiece dense{rows[0]};
  for (std::size_t k = 1; k < rows.size(); ++k) {
    const CurveRow& from = rows[k - 1];
    for (int part = 1; part < kParts && from.value != rows[k].value && from.at < rows[k].at; ++part) {
      const double at = from.at * std::pow(rows[k].at / from.at, double(part) / kParts);
      dense.push_back(
          {at, from.value * std::pow(rows[k].value / from.value, (at - from.at) / (rows[k].at - from.at)), from.place});
    }
    dense.push_back(rows[k]);
  }
  return dense;
}

/// Infinite between the pieces, which ascend, and `outside` beyond them.
Expr curve_through(Reading& reading, const std::vector<CurvePiece>& pieces, double outside) {
  CurvePiece rows;
  for (const CurvePiece& piece : pieces) {
    if (!rows.empty()) append(rows, {{rows.back().at, kernels::kInfinity, ""}, {piece[0].at, kernels::kInfinity, ""}});
    append(rows, piece);
  }
  std::vector<double> curve{static_cast<double>(rows.size()), outside};
  for (std::size_t k = 0; k < rows.size(); ++k) {
    curve.push_back(std::log(rows[k].at));
    reading.harness.knots.push_back(rows[k].at);
    if (k > 0 && rows[k].at == rows[k - 1].at) reading.harness.steps.push_back(rows[k].at);
  }
  for (const CurveRow& row : rows) curve.push_back(std::log(row.value));
  return reading.program().curve(curve);
}

/// No limit holds between its bands, and the lowest holds where they overlap.
Expr limit_through(Reading& reading, const Node& node, CurveFile& curve, Limit& limit) {
  std::ranges::sort(curve.pieces, {}, [](const CurvePiece& piece) { return piece[0].at; });
  limit.from = curve.pieces[0][0].at;
  limit.to = limit.from;
  std::vector<std::vector<CurvePiece>> layers;
  for (const CurvePiece& piece : curve.pieces) {
    if (curve.parted_by_empty_rows && piece[0].at > limit.to)
      reading.scope.warn_at(node, fmt::format("no limit holds from {} to {}, where the file has an empty row or cell",
                                              format_quantity(limit.to, "Hz"), format_quantity(piece[0].at, "Hz")));
    limit.to = std::max(limit.to, piece.back().at);
    limit.bands.emplace_back(piece[0].at, piece.back().at);
    if (curve.pieces.size() > 1) append(reading.harness.steps, {piece[0].at, piece.back().at});
    auto layer = std::ranges::find_if(layers, [&](const auto& own) { return own.back().back().at < piece[0].at; });
    (layer != layers.end() ? *layer : layers.emplace_back()).push_back(piece);
  }
  Expr lowest = curve_through(reading, layers[0], kernels::kInfinity);
  for (std::size_t k = 1; k < layers.size(); ++k)
    lowest = apply(kernels::Op::min, lowest, curve_through(reading, layers[k], kernels::kInfinity));
  return lowest;
}

CurvePiece joined(const std::vector<CurvePiece>& pieces) {
  CurvePiece whole;
  for (const CurvePiece& piece : pieces) append(whole, piece);
  return whole;
}

Expr read_curve(Reading& reading, const Node& node, const Dimension& dimension, Limit* limit) {
  constexpr double kLikeDecibels = 20;  // V or A; no usual limit or source of a test is so large
  auto [curve, factor, own] = read_scaled(reading, node, dimension, dimensions::kFrequency);
  if (limit == nullptr || curve.pieces.empty()) curve.pieces = {joined(curve.pieces)};  // only a limit can have gaps
  double largest = 0;
  for (CurvePiece& piece : curve.pieces) {
    check_rows(node, piece);
    largest = std::max(largest, std::ranges::max(piece, {}, &CurveRow::value).value);
    if (curve.linear_axis) piece = over_linear_axis(piece);
    reach_the_band(reading.harness, piece[0].at, piece.back().at);
  }
  const bool of_field = own == dimensions::per_metre(dimensions::kVoltage) && limit != nullptr;
  if (!curve.has_unit && largest >= kLikeDecibels &&
      (own == dimensions::kVoltage || own == dimensions::kCurrent || of_field))
    reading.scope.warn_at(node, fmt::format("the values have no unit, so {0:g} is taken as {0:g} {1}; if they are "
                                            "decibels, give them a unit such as {2}",
                                            largest, symbol_of(own), decibel_symbol(symbol_of(own))));
  if (limit != nullptr) return factor * limit_through(reading, node, curve, *limit);
  require_cover(reading, node, curve.pieces[0][0].at, curve.pieces[0].back().at);
  return factor * curve_through(reading, curve.pieces, kernels::kNan);
}

}  // namespace

ScaledCurve read_scaled(Reading& reading, const Node& node, const Dimension& dimension, const Dimension& across) {
  node.allow(keys::kCurve);
  const Node* table = node.find("table");
  if ((table == nullptr) == (node.find("file") == nullptr)) node.fail("give either a table or a file");
  if (table != nullptr && node.find("column") != nullptr) node.need("column").fail("a column goes with a file");
  const Node* times = node.find("times");
  const Value factor = times != nullptr ? reading.scope.spectral(*times) : Value{1.0};
  Dimension own = dimension;
  for (std::size_t k = 0; k < own.size() && factor.kind.dimension; ++k) own.at(k) -= factor.kind.dimension->at(k);
  return {
      table != nullptr ? curve_of_table(reading.scope, *table, across, own) : curve_of_file(reading, node, across, own),
      factor.expr, own};
}

std::pair<CurvePiece, Expr> read_rows(Reading& reading, const Node& node, const Dimension& dimension) {
  const ScaledCurve scaled = read_scaled(reading, node, dimension, dimensions::kFrequency);
  const CurvePiece rows = joined(scaled.curve.pieces);
  if (rows.size() != 1 || !(rows[0].at > 0 && rows[0].value > 0)) check_rows(node, rows);
  return {rows, scaled.factor};
}

std::string column_named_in(const Node& node) {
  const Node* column = node.find("column");
  return column == nullptr                    ? ""
         : column->type == Node::Type::number ? fmt::format("{}", column->number)
                                              : column->string();
}

void reach_the_band(const Harness& harness, double& from, double& to) {
  constexpr double kShortBy = 1e-4;
  if (from > harness.lowest && from < harness.lowest * (1 + kShortBy)) from = harness.lowest;
  if (to < harness.highest && to > harness.highest * (1 - kShortBy)) to = harness.highest;
}

void require_cover(const Reading& reading, const Node& node, double from, double to) {
  const Harness& harness = reading.harness;
  if (from * (1 - kernels::kSameFrequency) <= harness.lowest && harness.highest <= to * (1 + kernels::kSameFrequency))
    return;
  node.fail("this runs from {} to {}, and does not cover the band from {} to {}; extend it, or narrow the band",
            format_quantity(from, "Hz"), format_quantity(to, "Hz"), format_quantity(harness.lowest, "Hz"),
            format_quantity(harness.highest, "Hz"));
}

Expr read_spectral(Reading& reading, const Node& node, const Dimension& dimension, Sign sign, Limit* limit) {
  Scope& scope = reading.scope;
  if (reading.harness.pulse && node.is_table())
    node.fail(
        "a table over frequency has no phase, and so no response in time; under a pulse, give a number, a circuit or a "
        "Touchstone file");
  if (node.is_table() && (node.find("pulse") != nullptr || node.find("trapezoid") != nullptr))
    node.fail("a pulse needs [time] in place of [frequency], and a trapezoid is for a source");
  if (reading.harness.pulse ||
      (!node.is_table() && !reading.program().depends_on_frequency(scope.spectral(node).expr))) {
    if (sign == Sign::any) return scope.read(node, dimension);
    return sign == Sign::positive ? scope.positive(node, dimension) : scope.non_negative(node, dimension);
  }
  const Expr value = node.is_table() ? read_curve(reading, node, dimension, limit) : scope.spectral(node, dimension);
  if (sign == Sign::any) return value;
  // A draw is invalid where the value has the wrong sign at any frequency that is solved.
  return apply(kernels::Op::choose,
               apply(sign == Sign::positive ? kernels::Op::less : kernels::Op::less_equal, 0.0, value), value,
               kernels::kNan);
}

}  // namespace tailwire::harness
