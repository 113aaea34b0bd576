#include "host/api/ask.hpp"

#include <algorithm>
#include <cmath>

#include "host/api/api.hpp"
#include "host/api/study_inputs.hpp"
#include "host/methods/checks/pilot.hpp"

namespace tailwire {
namespace {

/// FORM and SORM claim no error, and are allowed this share.
constexpr double kApproximationError = 0.05;

/// The share of the draws that are invalid and that the result takes for safe. FORM and SORM take all beyond their
/// design point's tangent plane for failures.
double invalid_and_uncounted(const Draws& draws, const Result& result, const std::vector<std::string>& names) {
  Vector uncounted = draws.severity.array().isNaN().cast<double>();
  if (result.beta > 0 && !result.design_points.empty()) {
    Vector point = Vector::Zero(draws.standard.cols());
    for (std::size_t i = 0; i < names.size(); ++i)
      point[static_cast<Index>(i)] = result.design_points[0].standard.at(names[i]);
    uncounted.array() *= (product(draws.standard, point).array() < point.squaredNorm()).cast<double>();
  }
  return uncounted.mean();
}

/// FORM, SORM and importance sampling look only near the design points, and would not meet invalid draws elsewhere.
void warn_of_unseen_invalid(Evaluator& evaluator, const Inputs& inputs, std::vector<Result>& results) {
  constexpr double kPilotTime = 5e6;  // ns
  const double most = std::min(1e5, 2e6 / static_cast<double>(evaluator.dimension()));
  const auto samples = static_cast<Index>(std::clamp(kPilotTime / evaluator.cost(), 64.0, most));
  Draws draws;
  if (!as_pilot(evaluator, [&] { draws = evaluator.draw(Sampler(Purpose::pilot), 0, samples); }))
    return say_unchecked(evaluator, results, &Result::notes, "invalid draws");
  const double share = draws.severity.array().isNaN().cast<double>().mean();
  for (Result& result : results) {
    if (share == 0 || std::isnan(result.probability)) continue;
    if (!std::isnan(result.cov)) result.probability_with_invalid = std::min(1.0, result.probability + share);
    const double error = (std::isnan(result.cov) ? kApproximationError : result.cov) * result.probability;
    distrust(result, invalid_and_uncounted(draws, result, inputs.names()) > error ? Status::invalid_draws : Status::ok,
             fmt::format("about {:.2g} of all draws are invalid (impossible geometry or values, or no finite answer), "
                         "and this method does not count them",
                         share));
  }
}

/// A lay jumps from one arrangement to another, so it has no design point.
Answer ask_as_listed(const Study& study, const kernels::Plan& dealt, const Question& question, const Method& method,
                     const Engine& engine) {
  const Compiled listed = compile(data_of(study).document,
                                  {.with_strength = dealt.has_strength, .deals = false, .setup = data_of(study).setup});
  if (listed.plan.variables == 0)
    refuse("only the lay is random, and {} cannot follow a lay; use auto, mc or subset", name_of(method));
  kernels::Plan plan = listed.plan;
  plan.sign = dealt.sign;
  if (dealt.limit.present()) plan.limit = listed.random_threshold;
  Answer answer = ask(study, listed, plan, question, method, engine);
  for (Result& result : answer.results) {
    distrust(result, Status::not_applicable,
             "this method cannot follow a random lay, so its figure is for one arrangement alone, with the wires on "
             "the sites in the file's order; use auto, mc or subset");
  }
  return answer;
}

}  // namespace

void require_response(const Study::Data& study) {
  if (!study.model && !study.compiled.has_response) study.document.need("response");
}

kernels::Plan response_plan(const Study::Data& study) {
  require_response(study);
  kernels::Plan plan = study.compiled.plan;
  if (plan.sign < 0) plan.modes = {};  // they are the ways to be low
  plan.sign = 1;
  return plan;
}

void check_method(const Study& study, const Method& method, bool for_risk) {
  const Study::Data& data = data_of(study);
  if (for_risk) data.document.need("susceptibility");
  const Compiled& compiled = for_risk && data.with_strength ? *data.with_strength : data.compiled;
  check_options(method, StudyInputs(data.document, compiled));
}

Answer ask(const Study& study, const Compiled& compiled, const kernels::Plan& plan, const Question& question,
           const Method& method, const Engine& engine) {
  const Study::Data& data = data_of(study);
  require_response(data);
  if (plan.variables == 0)
    data.document.fail("nothing is random, so there is no probability; add [variables], or use spectrum");
  const bool approximates = std::holds_alternative<Form>(method) || std::holds_alternative<Sorm>(method);
  if (approximates && plan.lay.count > 0) return ask_as_listed(study, plan, question, method, engine);
  const Stopwatch watch;
  PlanEvaluator evaluator(plan, data.model, engine, name_of(method));
  const StudyInputs inputs(data.document, compiled);
  check_options(method, inputs);
  const bool by_limit = !approximates && !data.model && !compiled.setups && !plan.has_strength &&
                        question.levels.size() == 1 && question.payoff.empty();
  const Question asked{question.levels, question.payoff, by_limit && compiled.outline.limits.size() > 1};
  Answer answer = std::visit(
      [&](const auto& options) {
        return solve({evaluator, inputs, asked, engine.shared.get()}, options);
      },
      method);

  if (approximates || std::holds_alternative<ImportanceSampling>(method))
    warn_of_unseen_invalid(evaluator, inputs, answer.results);
  if (asked.wants_failures && answer.failures.weights.size() == 0 && answer.results[0].ok() &&
      !std::holds_alternative<MonteCarlo>(method))
    count_more_limits(evaluator, question.levels[0]);
  if (by_limit)
    answer.results[0].limits =
        limit_results(evaluator, compiled, question.levels[0], answer.failures, answer.results[0]);
  const bool interrupted = answer.results.back().status == Status::interrupted;
  std::vector<std::string> warnings =
      interrupted ? compiled.warnings : warnings_with_failures(study, compiled, evaluator, question, answer);
  for (const std::string& warning : evaluator.warnings()) warnings.push_back(warning);
  const std::string backend = engine.backend->name();
  const double seconds = watch.seconds();
  for (Result& result : answer.results) {
    result.method = name_of(method);
    result.backend = backend;
    if (result.seconds == 0 || answer.results.size() == 1) result.seconds = seconds;
    harness::append(result.warnings, warnings);
    harness::append(result.notes, compiled.notes);
  }
  return answer;
}

}  // namespace tailwire
