#include "host/api/ask.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "host/api/api.hpp"
#include "host/methods/budget.hpp"
#include "host/study/validity.hpp"

namespace tailwire {
namespace {

class StudyInputs final : public Inputs {
 public:
  StudyInputs(const Node& document, const Compiled& compiled) : document_(document), compiled_(compiled) {}

  std::vector<std::string> names() const override {
    std::vector<std::string> names;
    for (const Variable& variable : compiled_.variables) names.push_back(variable.name);
    return names;
  }

  std::vector<Influence> influences(const Vector& standard) override {
    if (differences_.empty()) prepare_differences();
    const auto variables_of = [&](const Compiled& compiled) {
      const std::vector<double> values = kernels::Point::from_standard(compiled.plan, span_of(standard)).variables();
      return Vector(Eigen::Map<const Vector>(values.data(), std::ssize(values)));
    };
    std::vector<Influence> influences;
    for (const Difference& difference : differences_) {
      const auto [below, above, span] = nudge_both_ways(difference);
      influences.push_back({difference.of, (variables_of(above) - variables_of(below)) / span});
    }
    return influences;
  }

  Vector axis_of(const std::string& name) const override {
    const std::vector<std::string> known = names();
    const Index n = std::ssize(known);
    const Index index = std::find(known.begin(), known.end(), name) - known.begin();
    if (index == n) refuse("cannot condition on the unknown variable {}; {}", quote(name), suggestion(name, known));
    if (compiled_.variables[index].conditional)
      refuse("cannot condition on {}, whose law depends on other variables; choose one of those", name);
    if (compiled_.plan.correlation.size == 0) return Vector::Unit(n, index);
    return Eigen::Map<const Vector>(compiled_.plan.correlation.data + index * n, n);
  }

 private:
  struct Difference {
    Sensitivity of;
    double step;
  };

  void prepare_differences() {
    const auto median =
        kernels::Point::from_standard(compiled_.plan, std::vector<double>(compiled_.variables.size(), 0.0));
    for (int i = 0; i < compiled_.plan.variables; ++i) {
      const double spread = median.quantile(i, 1) - median.quantile(i, -1);
      for (const Parameter& parameter : compiled_.variables[i].parameters) {
        const double size = std::abs(parameter.value);
        double scale = std::isnan(size) || parameter.name == "log_mean" ? 1 : size;
        if (parameter.in_unit_of_variable && !std::isnan(size))
          scale = size > 1e-3 * spread ? std::min(size, spread) : spread;
        differences_.push_back({{compiled_.variables[i].name, parameter.name, parameter.value}, 1e-6 * scale});
      }
    }
  }

  /// One way only where the other leaves the parameter's range, as for a mode at its bound.
  std::tuple<Compiled, Compiled, double> nudge_both_ways(const Difference& difference) const {
    double span = 0;
    const auto nudged = [&](double amount) {
      try {
        Compiled compiled = compile(
            document_, {compiled_.plan.has_strength, true, {difference.of.variable, difference.of.parameter, amount}});
        span += std::abs(amount);
        return compiled;
      } catch (const InputError&) {
        return compiled_;
      }
    };
    Compiled below = nudged(-difference.step);
    Compiled above = nudged(difference.step);
    return {std::move(below), std::move(above), span};
  }

  const Node& document_;
  const Compiled& compiled_;
  std::vector<Difference> differences_;
};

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
    if (result.status == Status::invalid_draws)
      std::erase_if(result.warnings,
                    [](const std::string& text) { return text.find(" draws are invalid") != std::string::npos; });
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

std::string_view name_of(const Method& method) {
  return std::array<std::string_view, std::variant_size_v<Method>>{
      "auto", "mc", "qmc", "form", "sorm", "is", "subset"}[method.index()];
}

void check_method(const Study& study, const Method& method, bool for_risk) {
  const Study::Data& data = data_of(study);
  const bool with_strength = for_risk && !has_test_data(data.document.need("susceptibility"));
  const Compiled compiled = with_strength ? compile(data.document, {.with_strength = true}) : data.compiled;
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
  StudyInputs inputs(data.document, compiled);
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
