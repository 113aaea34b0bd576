// explain and design as JSON and CSV.
#include <cmath>
#include <nlohmann/json.hpp>

#include "host/report/csv_output.hpp"
#include "host/report/decisions.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

Json bounds_of(const Figure& figure) { return Json::array({figure.interval.low, figure.interval.high}); }

void put_figure(Json& json, const std::string& key, const Figure& figure) {
  json[key] = figure.value;
  json[key + "_interval"] = bounds_of(figure);
}

void add_lever_json(const Lever& lever, Json& result) {
  if (lever.parameter.empty()) {
    Json& own = result["constants"][lever.name];
    own["value"] = lever.value;
    put_figure(own, "derivative", lever.derivative);
    return put_figure(own, "elasticity", lever.elasticity);
  }
  Json& own = result["inputs"][lever.name];
  own["derivatives"][lever.parameter] = lever.derivative.value;
  own["derivative_intervals"][lever.parameter] = bounds_of(lever.derivative);
  own["elasticities"][lever.parameter] = lever.elasticity.value;
  own["elasticity_intervals"][lever.parameter] = bounds_of(lever.elasticity);
}

Json shares_json(const std::vector<FailureShare>& shares) {
  Json list = Json::array();
  for (const FailureShare& share : shares) {
    list.push_back(share.name.empty() ? Json{{"from", share.from}, {"to", share.to}} : Json{{"name", share.name}});
    put_figure(list.back(), "share", share.share);
  }
  return list;
}

std::string figure_row(const std::string& kind, const std::string& name, const Figure& figure) {
  std::string row = kind + "," + csv_text(name);
  for (const double number : {figure.value, figure.interval.low, figure.interval.high})
    row += std::isfinite(number) ? fmt::format(",{}", number) : ",";
  return row + "\n";
}

}  // namespace

std::string json_of(const Explanation& explanation, std::uint64_t seed, const std::string& unit) {
  Json json = Json::parse(json_of({&explanation.result, 1}, seed, unit));
  Json& result = json["results"][0];
  result["inputs"] = Json::object();
  result["constants"] = Json::object();
  for (const InputShare& input : explanation.inputs) {
    Json& own = result["inputs"][input.name];
    put_figure(own, "first_order", input.first_order);
    put_figure(own, "total", input.total);
    own["usual"] = input.usual;
    own["failing"] = input.failing;
  }
  for (const Lever& lever : explanation.levers) add_lever_json(lever, result);
  result["limit_shares"] = shares_json(explanation.limits);
  result["frequency_shares"] = shares_json(explanation.frequencies);
  result["typical_failure"] = explanation.typical_failure;
  return json_text(json);
}

std::string json_of(const Goal& goal, const Design& design, std::uint64_t seed, const std::string& unit) {
  Json json = Json::parse(json_of({&design.result, 1}, seed, unit));
  json["key"] = goal.key;
  json["target"] = goal.target;
  json["value"] = design.value.value;
  json["interval"] = std::isnan(design.value.interval.low) ? Json() : bounds_of(design.value);
  json["crossings"] = Json::array();
  for (const Crossing& crossing : design.crossings)
    json["crossings"].push_back({{"value", crossing.value.value},
                                 {"interval", bounds_of(crossing.value)},
                                 {"safe", crossing.safe_above ? "above" : "below"}});
  for (const CurvePoint& point : design.scan)
    json["scan"].push_back(
        {{"value", point.threshold}, {"probability", point.probability}, {"interval", bounds_of({0, point.interval})}});
  return json_text(json);
}

std::string csv_of(const Explanation& explanation) {
  std::string csv = "figure,of,value,low,high\n" +
                    figure_row("probability", "", {explanation.result.probability, explanation.result.interval});
  for (const Lever& lever : explanation.levers) {
    const std::string name = label_of(lever);
    csv += figure_row("derivative", name, lever.derivative) + figure_row("elasticity", name, lever.elasticity);
  }
  for (const InputShare& input : explanation.inputs)
    csv += figure_row("first_order", input.name, input.first_order) + figure_row("total", input.name, input.total);
  for (const FailureShare& limit : explanation.limits) csv += figure_row("limit_share", limit.name, limit.share);
  for (const FailureShare& bin : explanation.frequencies)
    csv += figure_row("frequency_share", fmt::format("{}:{}", bin.from, bin.to), bin.share);
  return csv;
}

std::string csv_of(const Design& design) {
  std::string csv = "figure,of,value,low,high\n";
  for (const Crossing& crossing : design.crossings)
    csv += figure_row("crossing", crossing.safe_above ? "safe above" : "safe below", crossing.value);
  for (const CurvePoint& point : design.scan)
    csv += figure_row("probability", fmt::format("at {}", point.threshold), {point.probability, point.interval});
  return csv;
}

}  // namespace tailwire
