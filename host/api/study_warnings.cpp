// Whether the model holds for a study's usual cables, and for those that fail.
#include <algorithm>
#include <cmath>

#include "host/api/api.hpp"
#include "host/api/ask.hpp"
#include "host/methods/checks/missed_regions.hpp"
#include "host/methods/checks/pilot.hpp"
#include "host/study/validity.hpp"

namespace tailwire {
namespace {

constexpr Index kLookedAt = 512;  // cables; none is solved

/// Failures are sought only if draws this many times as wide as the study's go beyond a limit.
constexpr double kWidening = 3;

/// The model's limits do not depend on a lay, which may take long to draw.
std::vector<std::string> warnings_at(const Compiled& compiled, const Points& standard, std::string_view called) {
  kernels::Plan plan = compiled.plan;
  plan.network.bundles = {};
  std::vector<kernels::Point> cables;
  for (Index i = 0; i < standard.rows(); ++i)
    cables.push_back(kernels::Point::from_standard(plan, span_of(standard.row(i))));
  return model_warnings(compiled, cables, called);
}

Points usual_draws(Evaluator& evaluator) {
  return evaluator.draw_unsolved(Sampler(Purpose::pilot), 0, evaluator.dimension() == 0 ? 1 : kLookedAt);
}

/// By how many decibels the median cable's peak changes when the study is read in another way; 0 if it cannot be.
double change_in_median(const Study::Data& study, CompileOptions options) {
  const auto peak = [](const kernels::Plan& plan) { return kernels::Point::median(plan).peak(); };
  options.deals = false;
  options.time_grid = study.compiled.plan.network.time;
  options.setup = {.threads = study.setup.threads, .tabulates = false, .is_rough = options.packs_in_reverse};
  try {
    return 20 * std::log10(peak(compile(study.document, options).plan) / peak(study.compiled.plan));
  } catch (const InputError&) {
    return 0;
  }
}

std::string packing_warning(const Study::Data& study) {
  constexpr double kNoticeable = 2;  // dB
  const double change = study.compiled.outline.packs_by_order ? change_in_median(study, {.packs_in_reverse = true}) : 0;
  if (!(std::abs(change) > kNoticeable)) return "";
  return fmt::format(
      R"(the result hangs on the order of the wires in the file: "packed" in the opposite order, the median cable's )"
      R"(response changes by {:+.1f} dB; use layout = "random", or give the wires their places)",
      change);
}

std::string coarseness_warning(const Study::Data& study) {
  constexpr double kNoticeable = 0.2;  // dB
  const std::vector<std::string>& files = study.compiled.outline.coarse_files;
  const double change = files.empty() ? 0 : std::abs(change_in_median(study, {.bends_measured = true}));
  if (!(change > kNoticeable)) return "";
  return fmt::format(
      "the rows of {} are too coarse or too noisy to know what lies between them, which leaves the median cable's "
      "response open by about {:.2g} dB; measure it in finer steps",
      join(files, " or "), change);
}

std::vector<std::string> with_general_ones(const Study& study, const Compiled& compiled,
                                           std::vector<std::string> warnings) {
  warnings.push_back(packing_warning(data_of(study)));
  warnings.push_back(coarseness_warning(data_of(study)));
  warnings.insert(warnings.begin(), compiled.warnings.begin(), compiled.warnings.end());
  warnings.push_back(rounding_warning(kernels::Point::median(compiled.plan), "the median cable"));
  std::erase(warnings, "");
  return warnings;
}

/// Each set-up is looked at on its own.
bool has_cable(const Study& study) {
  return !data_of(study).compiled.setups && !data_of(study).compiled.wires.empty() && !data_of(study).model;
}

}  // namespace

std::vector<std::string> study_warnings(const Study& study, const Engine& engine) {
  const Compiled& compiled = data_of(study).compiled;
  if (!has_cable(study)) return compiled.warnings;
  PlanEvaluator evaluator(compiled.plan, {}, engine, "");
  return with_general_ones(study, compiled, warnings_at(compiled, usual_draws(evaluator), "draws"));
}

std::vector<std::string> warnings_with_failures(const Study& study, const Compiled& compiled, Evaluator& evaluator,
                                                const Question& question, Answer& answer) {
  if (!has_cable(study)) return compiled.warnings;
  const Points usual = usual_draws(evaluator);
  std::vector<std::string> warnings = warnings_at(compiled, usual, "draws");
  const std::vector<std::string> possible = warnings_at(compiled, kWidening * usual, "draws");
  const std::span results(answer.results);
  const auto rarest = std::find_if(results.rbegin(), results.rend(), [](const Result& r) { return r.probability > 0; });
  if (possible == warnings || rarest == results.rend()) return with_general_ones(study, compiled, warnings);

  const auto last = static_cast<std::size_t>(results.rend() - rarest) - 1;
  const Question part = question.part(last, last + 1);
  WeightedPoints failures = answer.failures;
  if (failures.weights.size() == 0) {
    if (const std::optional<PooledRuns> runs = quick_subset(evaluator, part, results.subspan(last, 1), kInfinite))
      failures = runs->failures(part);
  }
  if (failures.weights.size() == 0)
    say_unchecked(evaluator, results, &Result::notes, "whether the model holds for the cables that fail");
  const std::vector<std::string> of_failures =
      failures.weights.size() == 0 ? warnings : warnings_at(compiled, resampled(failures, kLookedAt), "the failures");
  for (std::size_t k = 0; k < warnings.size(); ++k) {
    const bool of_all_draws = !warnings[k].empty() && warnings[k] == possible[k];
    if (!of_all_draws && !of_failures[k].empty()) warnings[k] = of_failures[k];
  }
  return with_general_ones(study, compiled, warnings);
}

}  // namespace tailwire
