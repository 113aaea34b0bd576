#include "host/report/json.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "tailwire/tailwire.hpp"

namespace tailwire {
namespace {

Json interval_json(const Interval& interval) {
  return std::isnan(interval.low) && std::isnan(interval.high) ? Json() : Json::array({interval.low, interval.high});
}

Json named_json(const ByVariable& values) {
  Json json = Json::object();
  for (const auto& [name, value] : values) json[name] = value;
  return json;
}

Json curve_json(const std::vector<CurvePoint>& curve) {
  Json json = Json::array();
  for (const CurvePoint& point : curve) {
    json.push_back({{"threshold", point.threshold},
                    {"probability", point.probability},
                    {"interval", interval_json(point.interval)}});
  }
  return json;
}

Json shares_json(const std::vector<LimitResult>& shares) {
  Json json;
  for (const LimitResult& own : shares)
    json.push_back({{"name", own.name}, {"probability", own.probability}, {"interval", interval_json(own.interval)}});
  return json;
}

void add_sampling(const Result& result, Json& json) {
  json["cov"] = result.cov;
  json["interval"] = interval_json(result.interval);
  json["effective_samples"] = result.effective_samples;
  json["invalid"] = result.invalid;
  json["probability_with_invalid"] = result.probability_with_invalid;
  if (!result.limits.empty()) json["limits"] = shares_json(result.limits);
  if (result.method == "subset") json["levels"] = curve_json(result.levels);
}

void add_design_points(const Result& result, Json& json) {
  Json& points = json["design_points"] = Json::array();
  for (const DesignPoint& point : result.design_points) {
    points.push_back({{"beta", point.beta},
                      {"design_point", named_json(point.physical)},
                      {"standard", named_json(point.standard)},
                      {"importance", named_json(point.importance)},
                      {"direction", named_json(point.direction)}});
  }
}

void add_approximation(const Result& result, Json& json) {
  const bool found = !result.design_points.empty();
  json["beta"] = result.beta;
  json["design_point"] = found ? named_json(result.design_points[0].physical) : Json();
  json["importance"] = found ? named_json(result.design_points[0].importance) : Json();
  Json elasticities;
  Json derivatives;
  for (const Sensitivity& sensitivity : result.sensitivities) {
    elasticities[sensitivity.variable][sensitivity.parameter] = sensitivity.elasticity;
    derivatives[sensitivity.variable][sensitivity.parameter] = sensitivity.derivative;
  }
  json["elasticities"] = elasticities;
  json["derivatives"] = derivatives;
  if (result.method == "sorm") {
    json["curvatures"] = result.curvatures;
    json["breitung"] = result.breitung;
    json["hohenbichler"] = result.hohenbichler;
    json["tvedt"] = result.tvedt;
  }
  if (result.conditioned_on.empty()) return;
  json["conditioned_on"] = result.conditioned_on;
  for (const ConditionalNode& node : result.nodes) {
    json["nodes"].push_back({{"value", node.value},
                             {"probability", node.probability},
                             {"beta", node.beta},
                             {"importance", named_json(node.importance)}});
  }
}

Json result_json(const Result& result) {
  Json json = {{"method", result.method},           {"status", to_string(result.status)},
               {"threshold", result.threshold},     {"probability", result.probability},
               {"evaluations", result.evaluations}, {"seconds", result.seconds}};
  const bool approximates = result.method == "form" || result.method == "sorm";
  if (approximates) {
    add_approximation(result, json);
  } else {
    add_sampling(result, json);
  }
  if (approximates || result.method == "is") add_design_points(result, json);
  if (!std::isnan(result.credible_interval.high)) json["credible_interval"] = interval_json(result.credible_interval);
  if (!std::isnan(result.true_risk)) json["true_risk"] = result.true_risk;
  if (!result.setups.empty()) json["setups"] = shares_json(result.setups);
  for (const Margin& margin : result.margins) {
    json["margins"].push_back({{"limit", margin.limit},
                               {"holds", margin.holds},
                               {"decibels", margin.decibels},
                               {"interval", interval_json(margin.interval)}});
  }
  if (!result.setting.empty()) {
    json["setting"] = result.setting;
    json["ratio"] = result.ratio;
    json["ratio_interval"] = interval_json(result.ratio_interval);
  }
  json["warnings"] = result.warnings;
  json["notes"] = result.notes;
  return json;
}

void add_polar(const std::vector<std::complex<double>>& response, Json& json) {
  json["magnitude"] = json["phase"] = Json::array();
  for (const std::complex<double>& value : response) {
    json["magnitude"].push_back(std::abs(value));
    json["phase"].push_back(std::arg(value));
  }
}

Json family_json(const FamilyFit& fit) {
  Json json = {{"parameters", Json::object()}, {"log_likelihood", fit.log_likelihood}, {"weight", fit.weight}};
  for (const auto& [name, estimate] : fit.parameters) {
    json["parameters"][name] = estimate.value;
    json["standard_errors"][name] = estimate.standard_error;
    json["corrected"][name] = estimate.corrected;
    json["posterior_mode"][name] = estimate.posterior_mode;
    json["credible_intervals"][name] = interval_json(estimate.credible_interval);
  }
  json["anderson_darling"] = fit.anderson_darling;
  json["binomial_bic"] = fit.binomial_bic;
  json["binomial_bic_bayes"] = fit.binomial_bic_bayes;
  for (const SafeLevel& safe : fit.safe_levels) {
    json["safe_levels"].push_back({{"surviving", safe.surviving},
                                   {"level", safe.level.value},
                                   {"confidence", interval_json(safe.level.confidence)},
                                   {"credible", interval_json(safe.level.credible)}});
  }
  for (const Banded& point : fit.curve) {
    json["curve"]["probability"].push_back(point.value);
    json["curve"]["confidence"].push_back(interval_json(point.confidence));
    json["curve"]["credible"].push_back(interval_json(point.credible));
  }
  return json;
}

}  // namespace

Json json_header() { return {{"format", 1}, {"version", version()}}; }

/// NaN and infinity come out as null.
std::string json_text(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string json_of(std::span<const Result> results, std::uint64_t seed, const std::string& unit) {
  Json json = json_header();
  json["seed"] = seed;
  json["backend"] = results.back().backend;
  json["unit"] = unit;
  for (const Result& result : results) json["results"].push_back(result_json(result));
  return json_text(json);
}

std::string json_of(const Spectrum& spectrum, const std::string& unit) {
  Json json = json_header();
  json["unit"] = unit;
  json["frequency"] = spectrum.frequency;
  add_polar(spectrum.response, json);
  json["peak"] = {{"frequency", spectrum.peak_frequency}, {"magnitude", spectrum.peak_magnitude}};
  for (const LimitSpectrum& limit : spectrum.limits) {
    Json own = {{"name", limit.name}, {"unit", limit.unit}, {"limit", limit.limit}};
    add_polar(limit.response, own);
    own["margin"] = {{"frequency", limit.margin_frequency}, {"decibels", limit.margin}};
    json["limits"].push_back(own);
    json["margin"] = {{"frequency", spectrum.peak_frequency}, {"decibels", -20 * std::log10(spectrum.peak_magnitude)}};
  }
  json["warnings"] = spectrum.warnings;
  json["notes"] = spectrum.notes;
  json["draws"] = spectrum.draws;
  return json_text(json, -1);
}

std::string json_of(const Samples& samples, std::uint64_t seed) {
  Json json = json_header();
  json["seed"] = seed;
  json["variables"] = Json::object();
  for (std::size_t j = 0; j < samples.variables.size(); ++j) {
    Json& column = json["variables"][samples.variables[j]];
    for (std::size_t i = j; i < samples.points.size(); i += samples.variables.size())
      column.push_back(samples.points[i]);
  }
  json["response"] = samples.response;
  json["margin"] = samples.margin;
  json["warnings"] = samples.warnings;
  return json_text(json, -1);
}

std::string json_of(const Page& page) {
  Json json = json_header();
  json["sentences"] = json["tables"] = Json::array();
  for (const Block& block : page.blocks) {
    if (const auto* sentence = std::get_if<std::string>(&block)) json["sentences"].push_back(*sentence);
    if (const auto* table = std::get_if<TextTable>(&block)) json["tables"].push_back(*table);
  }
  json["warnings"] = page.warnings;
  return json_text(json);
}

std::string json_of(const Import& figures) {
  Json json = json_header();
  json.update({{"segments", figures.segments},
               {"wires", figures.wires},
               {"most_wires", figures.most_wires},
               {"wire_length", figures.wire_length},
               {"assumed", figures.assumed},
               {"left_out", figures.left_out}});
  return json_text(json);
}

std::string json_of(const Fit& fit) {
  Json json = json_header();
  json["count"] = fit.count;
  json["unit"] = fit.unit;
  json["best"] = fit.best;
  for (const auto& [name, family] : fit.fits) json["fits"][name] = family_json(family);
  json["levels"] = fit.levels;
  json["empirical"] = curve_json(fit.empirical);
  json["warnings"] = fit.warnings;
  return json_text(json);
}

}  // namespace tailwire
