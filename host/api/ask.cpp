#include "host/api/ask.hpp"

#include <algorithm>
#include <cmath>

#include "host/api/api.hpp"
#include "host/api/study_inputs.hpp"
#include "host/methods/budget.hpp"
#include "host/study/validity.hpp"

namespace tailwire {
namespace {

/// FORM, SORM and importance sampling look only near the design points, and would not meet invalid draws elsewhere.
void warn_of_unseen_invalid(PlanEvaluator& evaluator, std::vector<Result>& results) {
  Tally tally({kInfinite});
  evaluator.stop_after(kInfinite);
  evaluator.extend(tally, Sampler(Purpose::pilot),
                   aligned_up(static_cast<std::uint64_t>(std::clamp(5e6 / evaluator.cost(), 64.0, 1e5))));
  const double share = tally.invalid().count / static_cast<double>(tally.samples());
  for (Result& result : results) {
    if (share == 0 || std::isnan(result.probability)) continue;
    if (!std::isnan(result.cov)) result.probability_with_invalid = std::min(1.0, result.probability + share);
    const bool matters = share > result.cov * result.probability;
    distrust(result, matters ? Status::invalid_draws : Status::ok,
             fmt::format("about {:.2g} of all draws are invalid (impossible geometry or values, or no finite answer), "
                         "and count here as safe",
                         share));
  }
}

}  // namespace

void require_response(const Study::Data& study) {
  if (!study.model && !study.compiled.has_response) study.document.need("response");
}

kernels::Plan response_plan(const Study::Data& study) {
  require_response(study);
  kernels::Plan plan = study.compiled.plan;
  plan.sign = 1;
  return plan;
}

void check_method(const Study& study, const Method& method, bool for_risk) {
  const Study::Data& data = data_of(study);
  if (for_risk) data.document.need("susceptibility");
  const Compiled& compiled = for_risk && data.with_strength ? *data.with_strength : data.compiled;
  check_options(method, StudyInputs(data.document, compiled));
}

std::vector<std::string> study_warnings(const Study& study, const Engine& engine) {
  const Compiled& compiled = data_of(study).compiled;
  std::vector<std::string> warnings = compiled.warnings;
  if (compiled.wires.empty() || data_of(study).model) return warnings;
  const Index count = compiled.variables.empty() ? 1 : 512;
  const Points standard = PlanEvaluator(compiled.plan, {}, engine, "").draw_unsolved(Sampler(Purpose::pilot), 0, count);
  std::vector<kernels::Point> cables;
  for (Index i = 0; i < count; ++i)
    cables.push_back(kernels::Point::from_standard(compiled.plan, span_of(standard.row(i))));
  for (std::string& warning : model_warnings(compiled, cables)) warnings.push_back(std::move(warning));
  return warnings;
}

Answer ask(const Study& study, const Compiled& compiled, const kernels::Plan& plan, const Question& question,
           const Method& method, const Engine& engine) {
  const Study::Data& data = data_of(study);
  require_response(data);
  if (plan.variables == 0)
    data.document.fail("nothing is random, so there is no probability; add [variables], or use spectrum");
  const Stopwatch watch;
  PlanEvaluator evaluator(plan, data.model, engine, name_of(method));
  const StudyInputs inputs(data.document, compiled);
  check_options(method, inputs);
  Answer answer = std::visit(
      [&](const auto& options) {
        return solve({evaluator, inputs, question}, options);
      },
      method);

  const bool local = std::holds_alternative<Form>(method) || std::holds_alternative<Sorm>(method) ||
                     std::holds_alternative<ImportanceSampling>(method);
  if (local && !data.model) until_stopped([&] { warn_of_unseen_invalid(evaluator, answer.results); });
  const std::vector<std::string> warnings = study_warnings(study, engine);
  const std::string backend = engine.backend->name();
  const double seconds = watch.seconds();
  for (Result& result : answer.results) {
    result.method = name_of(method);
    result.backend = backend;
    if (result.seconds == 0 || answer.results.size() == 1) result.seconds = seconds;
    result.warnings.insert(result.warnings.end(), warnings.begin(), warnings.end());
  }
  return answer;
}

}  // namespace tailwire
