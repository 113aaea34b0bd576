#include "host/report/summary.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "host/study/study_data.hpp"
#include "kernels/math/scalar.hpp"

namespace tailwire {
namespace {

std::string figure(double value, int digits = 3) {
  return std::isnan(value) ? "–" : fmt::format("{:#.{}g}", value, digits);
}

/// Down to the leading digit of the interval's half width.
int digits_for(const Result& result) {
  if (!(result.cov > 0 && result.probability > 0)) return 4;
  const auto decade = [](double value) { return static_cast<int>(std::floor(std::log10(value))); };
  return std::clamp(1 + decade(result.probability) - decade(2 * result.cov * result.probability + 1e-307), 3, 7);
}

std::string range(const Interval& interval, int digits = 3) {
  return std::isnan(interval.high) ? "–" : figure(interval.low, digits) + " to " + figure(interval.high, digits);
}

std::string grouped(std::uint64_t count) {
  std::string digits = std::to_string(count);
  for (std::size_t end = digits.size(); end > 3 && count > 9999; end -= 3) digits.insert(end - 3, " ");
  return digits;
}

/// The trusted result with the smallest error; SORM comes before FORM, which have none to show.
const Result& leading(std::span<const Result> results) {
  const auto rank = [](const Result& r) {
    return std::tuple(!r.ok(), std::isnan(r.probability), std::isnan(r.interval.high), r.method == "form",
                      std::fmin(r.cov, 1e9));
  };
  return *std::min_element(results.begin(), results.end(),
                           [&](const Result& a, const Result& b) { return rank(a) < rank(b); });
}

/// In decibels where the study speaks them.
std::string level_text(const Study& study, double value, int digits = 4) {
  const Compiled& compiled = data_of(study).compiled;
  if (!shows_decibels(study) || !(value > 0) || (!compiled.outline.limits.empty() && value == 1))
    return format_quantity(value, study.unit(), digits);
  return fmt::format("{:.{}f} {}", in_decibels(value, study.unit()), digits > 4 ? 2 : 1, decibel_symbol(study.unit()));
}

std::string event_of(const Study& study, Asked asked, const std::string& threshold) {
  if (asked == Asked::risk) return fmt::format("P({} ≥ susceptibility)", response_name(study));
  if (asked == Asked::binned_risk) return "Binned sum";
  return fmt::format("P({} {} {})", response_name(study), data_of(study).compiled.plan.sign > 0 ? "≥" : "≤", threshold);
}

/// One end of a sweep, as far as it is known.
std::string end_of_curve(const Study& study, const Result& result) {
  const std::string at = " at " + level_text(study, result.threshold);
  if (result.probability == 0 && result.interval.high > 0) return "below " + figure(result.interval.high, 2) + at;
  return (result.ok() ? figure(result.probability) : "no trustworthy result") + at;
}

std::string headline_of(const Study& study, Asked asked, std::span<const Result> results) {
  if (asked == Asked::sweep) {
    const auto [low, high] = std::minmax_element(
        results.begin(), results.end(), [](const auto& a, const auto& b) { return a.threshold < b.threshold; });
    return fmt::format("{} goes from {} to {}", event_of(study, asked, "threshold"), end_of_curve(study, *low),
                       end_of_curve(study, *high));
  }
  if (asked == Asked::each) {
    const Result& safest =
        *std::ranges::min_element(results, {}, [](const Result& r) { return r.ok() ? r.ratio : kernels::kInfinity; });
    return fmt::format("The lowest probability is at {}: {}", safest.setting,
                       headline_of(study, Asked::run, {&safest, 1}));
  }
  const Result& best = leading(results);
  const std::string event =
      event_of(study, asked, std::isnan(best.threshold) ? "threshold" : level_text(study, best.threshold));
  if (!best.ok() && (best.status != Status::interrupted || std::isnan(best.probability))) {
    return fmt::format("{}: no trustworthy result ({})", event, replace_all(to_string(best.status), "_", " "));
  }
  if (std::isnan(best.interval.high)) {
    return fmt::format("{} ≈ {} by {}, an approximation with no error bound", event, figure(best.probability),
                       best.method);
  }
  if (best.probability == 0) {
    return fmt::format("{} is below {} with 95 % confidence; no failure was seen", event,
                       figure(best.interval.high, 2));
  }
  const bool from_data = !std::isnan(best.credible_interval.high);
  return fmt::format("{} = {}, 95 % {}interval {}{}", event, figure(best.probability, from_data ? 3 : digits_for(best)),
                     from_data ? "credible " : "",
                     from_data ? range(best.credible_interval, 2) : range(best.interval, digits_for(best)),
                     best.ok() ? "" : " (so far)");
}

TextTable results_table(const Study& study, Asked asked, std::span<const Result> results) {
  TextTable table{{"method", "threshold", "probability", "95 % interval", "CoV", "β", "evaluations", "time", "status"}};
  for (const Result& r : results) {
    table.push_back({r.method, asked == Asked::sweep ? level_text(study, r.threshold, 6) : "–",
                     figure(r.probability, digits_for(r)), range(r.interval, digits_for(r)),
                     std::isnan(r.cov) ? "–" : significant(100 * r.cov, 2) + " %", figure(r.beta, 4),
                     grouped(r.evaluations), format_quantity(r.seconds, "s", 3),
                     r.ok() ? "–" : std::string(to_string(r.status))});
  }
  for (std::size_t k = 0; k < table.size() && asked == Asked::each; ++k) {
    const Result& r = results[std::max<std::size_t>(k, 1) - 1];
    table[k][1] = k == 0 ? "value" : r.setting;
    table[k].insert(table[k].begin() + 4,
                    {k == 0 ? "ratio to the first" : figure(r.ratio), k == 0   ? "its 95 % interval"
                                                                      : k == 1 ? "–"
                                                                               : range(r.ratio_interval)});
  }
  for (std::size_t column = table[0].size(); column-- > 0;) {
    if (column == 2 || std::any_of(table.begin() + 1, table.end(), [&](const auto& row) { return row[column] != "–"; }))
      continue;
    for (auto& row : table) row.erase(row.begin() + static_cast<std::ptrdiff_t>(column));
  }
  return table;
}

/// What holds for every result is said once; the rest name their result, and a long sweep's are cut short.
std::vector<std::string> gather(const Study& study, Asked asked, std::span<const Result> results,
                                std::vector<std::string> Result::*messages) {
  constexpr std::size_t kMost = 10;
  std::map<std::string, std::size_t> counts;
  for (const Result& result : results) {
    for (const std::string& message : result.*messages) ++counts[message];
  }
  std::vector<std::string> lines;
  for (const bool trusted : {false, true}) {
    for (const Result& result : results) {
      for (const std::string& message : result.*messages) {
        const std::size_t count = result.ok() == trusted ? std::exchange(counts[message], 0) : 0;
        if (count == 0) continue;
        const std::string at = asked == Asked::sweep  ? " at " + level_text(study, result.threshold, 6)
                               : asked == Asked::each ? " at " + result.setting
                                                      : "";
        lines.push_back(count == results.size()
                            ? message
                            : fmt::format("{}{}{}: {}", result.method, at,
                                          count > 1 ? fmt::format(" and {} more", count - 1) : "", message));
      }
    }
  }
  if (lines.size() > kMost + 1 && asked == Asked::sweep) {
    lines[kMost] = fmt::format("and {} more, which --json lists", lines.size() - kMost);
    lines.resize(kMost + 1);
  }
  return lines;
}

TextTable nodes_table(const Study& study, const Result& result) {
  TextTable table{{result.conditioned_on, result.method, "β", "most important"}};
  for (const ConditionalNode& node : result.nodes) {
    std::vector<std::string> leaders = by_importance(node.importance);
    leaders.resize(std::min<std::size_t>(leaders.size(), 3));
    for (std::string& name : leaders) name += fmt::format(" {:.0f} %", 100 * node.importance.at(name));
    table.push_back({format_quantity(node.value, unit_of_variable(study, result.conditioned_on)),
                     figure(node.probability), figure(node.beta, 4), join(leaders, ", ")});
  }
  return table;
}

TextTable shares_table(const std::string& kind, const std::vector<LimitResult>& shares, const Result& result) {
  TextTable table{{kind + ", by " + result.method, "probability", "95 % interval", "share of failures"}};
  for (const LimitResult& limit : shares) {
    table.push_back({limit.name, figure(limit.probability), range(limit.interval),
                     result.probability > 0
                         ? fmt::format("{:.3g} %", 100 * std::min(1.0, limit.probability / result.probability))
                         : "–"});
  }
  return table;
}

TextTable least_margins_table(const Study& study, const Spectrum& spectrum) {
  TextTable table{{"limit", "least margin", "at", "probe", "limit there"}};
  for (const LimitSpectrum& limit : spectrum.limits) {
    const auto level = [&](double value) {
      return shows_decibels(study)
                 ? fmt::format("{:.2f} {}", in_decibels(value, limit.unit), decibel_symbol(limit.unit))
                 : format_quantity(value, limit.unit);
    };
    const int row = harness::index_in(spectrum.frequency, limit.margin_frequency);
    if (row == harness::kNone) {
      table.push_back({limit.name, "–", "–", "–", "–"});
      continue;
    }
    table.push_back({limit.name, fmt::format("{:.2f} dB", limit.margin), format_quantity(limit.margin_frequency, "Hz"),
                     level(std::abs(limit.response[row])), level(limit.limit[row])});
  }
  return table;
}

TextTable levels_table(const Study& study, const Result& result) {
  TextTable table{{"subset level", "probability", "95 % interval"}};
  for (const CurvePoint& point : result.levels)
    table.push_back({level_text(study, point.threshold), figure(point.probability), range(point.interval)});
  return table;
}

std::string quantity_range(const Interval& interval, const std::string& unit) {
  if (std::isnan(interval.low) && std::isnan(interval.high)) return "–";
  return format_quantity(interval.low, unit, 3) + " to " + format_quantity(interval.high, unit, 3);
}

}  // namespace

bool shows_decibels(const Study& study) {
  const Compiled& compiled = data_of(study).compiled;
  return compiled.in_decibels && (is_one_of(study.unit(), "V|A|V/m") || !compiled.outline.limits.empty());
}

TextTable margins_table(const std::vector<Margin>& margins) {
  TextTable table{{"limit", "share of cables", "keeps a margin of", "95 % interval"}};
  for (const Margin& margin : margins) {
    table.push_back({margin.limit.empty() ? "the threshold" : margin.limit,
                     fmt::format("{:.10g} %", 100 * margin.holds), fmt::format("{:.2f} dB", margin.decibels),
                     fmt::format("{:.2f} to {:.2f} dB", margin.interval.low, margin.interval.high)});
  }
  return table;
}

std::string sentence(std::string text) {
  if (!text.empty() && text[0] >= 'a' && text[0] <= 'z' && text.find(": ") > std::max<std::size_t>(8, text.find(' ')))
    text[0] = static_cast<char>(text[0] - 'a' + 'A');
  return text + ".";
}

std::string response_name(const Study& study) {
  const Compiled& compiled = data_of(study).compiled;
  if (compiled.wires.empty() || data_of(study).model) return "response";
  const kernels::Band& band = compiled.plan.band;
  const bool one_frequency = band.points == 1 && band.spacing != kernels::Spacing::true_peak;
  if (!compiled.outline.limits.empty()) return "worst |probe| / limit";
  const std::string& label = compiled.outline.observed[0].label;
  const bool is_largest =
      label.starts_with('|') && (!one_frequency || compiled.plan.network.reducer != kernels::Reducer::peak);
  return (is_largest ? "max " : "") + label;
}

std::string unit_of_variable(const Study& study, const std::string& name) {
  for (const Variable& variable : data_of(study).compiled.variables) {
    if (variable.name == name) return symbol_of(variable.kind.dimension);
  }
  return study.unit();  // the susceptibility
}

std::vector<std::string> by_importance(const ByVariable& importance) {
  std::vector<std::string> names;
  for (const auto& entry : importance) names.push_back(entry.first);
  std::stable_sort(names.begin(), names.end(),
                   [&](const auto& a, const auto& b) { return importance.at(a) > importance.at(b); });
  return names;
}

std::vector<Sensitivity> by_elasticity(std::vector<Sensitivity> sensitivities) {
  std::erase_if(sensitivities, [](const Sensitivity& s) { return !(std::abs(s.elasticity) > 1e-4); });
  std::stable_sort(sensitivities.begin(), sensitivities.end(),
                   [](const auto& a, const auto& b) { return std::abs(a.elasticity) > std::abs(b.elasticity); });
  return sensitivities;
}

/// Whether a design point with about a tenth of the first one's probability, or more, lies on the input's other side.
bool fails_both_ways(const Result& result, const std::string& name) {
  constexpr double kTenthInSquaredBeta = 4.6;  // 2 ln 10
  const DesignPoint& first = result.design_points[0];
  return std::ranges::any_of(result.design_points, [&](const DesignPoint& other) {
    return other.beta * other.beta < first.beta * first.beta + kTenthInSquaredBeta &&
           other.direction.at(name) * first.direction.at(name) < -0.25 * first.importance.at(name);
  });
}

void add_advice(const Study& study, const Result& result, Page& page) {
  const DesignPoint& point = result.design_points[0];
  const std::vector<std::string> names = by_importance(point.importance);
  TextTable table{{"input", "at the design point", "importance", "safer", "elasticities of β"}};
  std::vector<std::string> moves;
  double covered = 0;
  for (std::size_t i = 0; i < std::min<std::size_t>(names.size(), 12); ++i) {
    const std::string& name = names[i];
    const double importance = point.importance.at(name);
    const auto [safer, move] = fails_both_ways(result, name)  ? std::pair("narrower", "narrow")
                               : point.direction.at(name) > 0 ? std::pair("lower", "lower")
                                                              : std::pair("higher", "raise");
    std::vector<std::string> elasticities;
    for (const Sensitivity& s : result.sensitivities) {
      if (s.variable == name && !std::isnan(s.elasticity))
        elasticities.push_back(fmt::format("{} {:+.3f}", s.parameter, std::round(s.elasticity * 1e3) / 1e3 + 0.0));
    }
    table.push_back({name, format_quantity(point.physical.at(name), unit_of_variable(study, name)),
                     fmt::format("{:.1f} %", 100 * importance), importance < 5e-4 ? "–" : safer,
                     join(elasticities, ", ")});
    if (covered < 0.9 && moves.size() < 4)
      moves.push_back(fmt::format("{} {} ({:.0f} %)", move, name, 100 * importance));
    covered += importance;
  }
  page.blocks.emplace_back(table);
  page.blocks.emplace_back("To make failure rarer, by importance: " + join(moves, ", ") + ".");
}

Page summary_of(const Study& study, Asked asked, std::span<const Result> results) {
  Page page{study.title(),
            headline_of(study, asked, results),
            gather(study, asked, results, &Result::warnings),
            {results_table(study, asked, results)}};
  page.blocks.emplace_back("Back end: " + results.back().backend + ".");
  for (const std::string& note : gather(study, asked, results, &Result::notes))
    page.blocks.emplace_back(sentence(note));
  if (asked == Asked::binned_risk) {
    page.blocks.emplace_back(
        fmt::format("The risk itself, {}, is {}.", event_of(study, Asked::risk, ""), figure(results[0].true_risk)));
  }
  if (asked == Asked::sweep || asked == Asked::each) return page;
  for (const Result& result : results) {
    if (!std::isnan(result.breitung)) {
      page.blocks.emplace_back(fmt::format("SORM by Breitung {}, Hohenbichler {}, Tvedt {}.",
                                           figure(result.breitung, 4), figure(result.hohenbichler, 4),
                                           figure(result.tvedt, 4)));
    }
    if (!result.limits.empty()) page.blocks.emplace_back(shares_table("limit", result.limits, result));
    if (!result.setups.empty()) page.blocks.emplace_back(shares_table("set-up", result.setups, result));
    if (!result.margins.empty()) page.blocks.emplace_back(margins_table(result.margins));
    if (!result.nodes.empty()) page.blocks.emplace_back(nodes_table(study, result));
    if (!result.levels.empty() && results.size() == 1) page.blocks.emplace_back(levels_table(study, result));
  }
  const auto advising =
      std::find_if(results.begin(), results.end(), [](const Result& r) { return !r.sensitivities.empty(); });
  if (advising != results.end()) add_advice(study, *advising, page);
  return page;
}

Page summary_of(const Study& study, const Spectrum& spectrum) {
  const std::string headline =
      std::isnan(spectrum.peak_magnitude)
          ? "The response has no finite peak"
          : fmt::format("The response peaks at {} at {}{}", level_text(study, spectrum.peak_magnitude, 5),
                        format_quantity(spectrum.peak_frequency, "Hz", 6),
                        study.variables().empty() ? "" : ", with each variable at its mean");
  TextTable table{
      {"frequency", spectrum.limits.empty() ? "magnitude" : "ratio of the worst probe to its limit", "phase"}};
  if (!spectrum.draws.empty()) table[0].push_back(fmt::format("range of {} draws", spectrum.draws.size()));
  for (std::size_t i = 0; i < spectrum.frequency.size(); ++i) {
    table.push_back({format_quantity(spectrum.frequency[i], "Hz", 6),
                     level_text(study, std::abs(spectrum.response[i]), 5),
                     format_quantity(std::arg(spectrum.response[i]), "rad")});
    Interval spread;
    for (const std::vector<double>& draw : spectrum.draws)
      spread = {std::fmin(spread.low, draw[i]), std::fmax(spread.high, draw[i])};
    if (!spectrum.draws.empty())
      table.back().push_back(level_text(study, spread.low, 3) + " to " + level_text(study, spread.high, 3));
  }
  Page page{study.title(), headline, spectrum.warnings, {table}};
  if (!spectrum.limits.empty() && !std::isnan(spectrum.peak_magnitude)) {
    page.headline = fmt::format("The worst margin is {:.2f} dB at {}{}", -20 * std::log10(spectrum.peak_magnitude),
                                format_quantity(spectrum.peak_frequency, "Hz", 6),
                                study.variables().empty() ? "" : ", with each variable at its mean");
    page.blocks.emplace_back(least_margins_table(study, spectrum));
  }
  for (const std::string& note : spectrum.notes) page.blocks.emplace_back(sentence(note));
  return page;
}

Page summary_of(const Import& figures, const std::string& study) {
  Page page;
  page.headline =
      fmt::format("Wrote {}: {} segments and {} wires, {} in all, with up to {} in a bundle", study, figures.segments,
                  figures.wires, format_quantity(figures.wire_length, "m"), figures.most_wires);
  for (const std::string& sentence : figures.assumed) page.blocks.emplace_back("Assumed. " + sentence + ".");
  for (const std::string& sentence : figures.left_out) page.blocks.emplace_back("Left out. " + sentence + ".");
  return page;
}

Page summary_of(const Fit& fit, const std::string& title) {
  TextTable families{{"family", "weight", "log-likelihood", "Anderson–Darling", "binomial BIC", "with posterior mode"}};
  TextTable parameters{
      {"family", "parameter", "estimate", "standard error", "bias-corrected", "posterior mode", "95 % credible"}};
  TextTable safe{{"family", "units surviving", "level", "95 % confidence", "95 % credible"}};
  double bound = kAbsent;
  double estimate = kAbsent;
  for (const auto& [name, family] : fit.fits) {
    families.push_back({name, fmt::format("{:.1f} %", 100 * family.weight), figure(family.log_likelihood, 6),
                        figure(family.anderson_darling), figure(family.binomial_bic, 5),
                        figure(family.binomial_bic_bayes, 5)});
    for (const auto& [key, p] : family.parameters) {
      const std::string unit = key == "mean" || key == "std" || key == "scale" ? fit.unit : "";
      parameters.push_back({name, key, format_quantity(p.value, unit), format_quantity(p.standard_error, unit, 2),
                            format_quantity(p.corrected, unit), format_quantity(p.posterior_mode, unit),
                            quantity_range(p.credible_interval, unit)});
    }
    for (const SafeLevel& level : family.safe_levels) {
      safe.push_back({name, fmt::format("{:g} %", 100 * level.surviving), format_quantity(level.level.value, fit.unit),
                      quantity_range(level.level.confidence, fit.unit),
                      quantity_range(level.level.credible, fit.unit)});
      if (level.surviving != 0.99) continue;
      if (name == fit.best) estimate = level.level.value;
      if (family.weight > 0.05 || name == fit.best)
        bound = std::fmin(bound, std::fmin(level.level.confidence.low, level.level.credible.low));
    }
  }
  const std::string headline = fmt::format(
      "The {} distribution fits the {} units best: 99 % of units survive {}, and the lowest 95 % bound of the "
      "plausible "
      "families is {}",
      fit.best, fit.count, format_quantity(estimate, fit.unit, 3), format_quantity(bound, fit.unit, 3));
  return {title, headline, fit.warnings, {families, parameters, safe}};
}

}  // namespace tailwire
