// The margin in decibels that a share of all cables keeps: a quantile of each limit's worst ratio.
#include <algorithm>
#include <cmath>

#include "host/api/api.hpp"
#include "host/api/levers.hpp"
#include "host/methods/subset/splitting.hpp"

namespace tailwire {
namespace {

constexpr double kMarginTime = 2e9;  // ns of solving, by the evaluator's guess
constexpr double kFewestDraws = 200;
constexpr double kFewestBeyond = 8;  // draws beyond a quantile, for its interval to have an end

/// The severity that so small a share exceeds, with the interval of that order statistic.
Figure quantile_of(const Vector& severity, double beyond) {
  const auto count = static_cast<double>(severity.size());
  const double spread = kZ95 * std::sqrt(count * beyond * (1 - beyond)) + 0.5;
  const auto at = [&](double rank) {
    return nth_largest(severity, static_cast<Index>(std::clamp(rank, 0.0, count - 1)));
  };
  return {at(count * beyond), {at(count * beyond + spread), at(count * beyond - spread)}};
}

/// By independent runs of subset simulation, whose scatter gives the interval.
Figure rare_quantile(Evaluator& evaluator, double beyond) {
  constexpr int kRuns = 6;
  const auto samples =
      static_cast<Index>(std::clamp(kMarginTime / evaluator.cost() / kRuns / -std::log10(beyond), kFewestDraws, 1e4));
  Vector found(kRuns);
  for (int run = 0; run < kRuns; ++run) {
    Splitting population(evaluator, {.samples = samples,
                                     .purpose = Purpose::pilot,
                                     .run = static_cast<std::uint32_t>(run),
                                     .max_levels = limits::kLevels});
    found[run] = population.severity_exceeded_by(beyond);
  }
  const double half =
      student_95(kRuns - 1) * std::sqrt((found.array() - found.mean()).square().sum() / (kRuns * (kRuns - 1)));
  return {found.mean(), {found.mean() - half, found.mean() + half}};
}

}  // namespace

std::vector<Margin> margins(const Study& study, std::span<const double> shares, const Engine& engine) {
  const Study::Data& data = data_of(study);
  const Compiled& compiled = data.compiled;
  require_response(data);
  if (!std::ranges::all_of(shares, [](double holds) { return holds > 0 && holds < 1; }))
    refuse("a margin holds for a share of the cables above 0 and below 1, such as 0.99 or 99%");
  if (!(study.threshold() > 0) || compiled.plan.variables == 0)
    data.document.fail("a margin in decibels needs [variables], and [[limits]] or a fixed threshold above 0");
  PlanEvaluator evaluator(compiled.plan, data.model, engine, "margins");
  const bool by_limit = !compiled.outline.limits.empty() && !compiled.setups && !data.model;
  const double room = limits::kNumbersInASample / static_cast<double>(evaluator.dimension() + evaluator.modes());
  const auto count = static_cast<Index>(std::max(kFewestDraws, std::min({kMarginTime / evaluator.cost(), 1e5, room})));
  const Points draws = evaluator.draw_unsolved(Sampler(Purpose::pilot), 0, count);
  Matrix severities = by_limit ? evaluator.mode_severities(draws) : Matrix(evaluator.at(draws));
  // A draw with no answer may lie on either side, so the interval covers both.
  const double invalid = severities.array().isNaN().rowwise().any().cast<double>().mean();
  const Matrix if_failing = severities.array().isNaN().select(kInfinite, severities);
  severities = severities.array().isNaN().select(-kInfinite, severities);

  const double sign = compiled.plan.sign;
  const auto decibels = [&](double severity) {
    return std::isinf(severity) ? -severity : sign * 20 * std::log10(study.threshold() / (sign * severity));
  };
  std::vector<Margin> found;
  for (int k = 0; k < severities.cols(); ++k) {
    for (const double holds : shares) {
      const bool is_common = (1 - holds) * static_cast<double>(count) >= kFewestBeyond;
      Evaluator& mode = by_limit ? evaluator.mode(k) : evaluator;
      Figure own = is_common ? quantile_of(severities.col(k), 1 - holds) : rare_quantile(mode, 1 - holds);
      if (invalid > 0)
        own.interval.high = is_common ? quantile_of(if_failing.col(k), 1 - holds).interval.high : kInfinite;
      found.push_back({by_limit ? compiled.outline.limits[k].name : "",
                       holds,
                       decibels(own.value),
                       {decibels(own.interval.high), decibels(own.interval.low)}});
    }
  }
  return found;
}

std::vector<Margin> margins(const Study& study, double holds, const Execution& execution) {
  return or_interrupted([&] { return margins(study, {&holds, 1}, open_engine(execution)); });
}

}  // namespace tailwire
