#include "host/api/study_inputs.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

Vector variables_at(const kernels::Plan& plan, const Vector& standard) {
  const std::vector<double> values = kernels::Point::from_standard(plan, span_of(standard)).variables();
  return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

/// The step of a central difference, small against both the parameter and its variable's spread.
double step_for(const Parameter& parameter, double spread) {
  constexpr double kShare = 1e-6;
  const double size = std::abs(parameter.value);
  if (std::isnan(size) || parameter.name == "log_mean") return kShare;
  if (!parameter.in_unit_of_variable) return kShare * size;
  return kShare * (size > 1e-3 * spread ? std::min(size, spread) : spread);
}

}  // namespace

std::vector<std::string> StudyInputs::names() const {
  std::vector<std::string> names;
  for (const Variable& variable : compiled_.variables) names.push_back(variable.name);
  return names;
}

std::vector<Inputs::Influence> StudyInputs::influences(const Vector& standard) const {
  const auto median = kernels::Point::median(compiled_.plan);
  const Vector unchanged = variables_at(compiled_.plan, standard);
  std::vector<Influence> influences;
  for (int i = 0; i < compiled_.plan.variables; ++i) {
    const Variable& variable = compiled_.variables[i];
    const double spread = median.quantile(i, 1) - median.quantile(i, -1);
    for (const Parameter& parameter : variable.parameters) {
      const double step = step_for(parameter, spread);
      const std::optional<Vector> below = variables_with({variable.name, parameter.name, -step}, standard);
      const std::optional<Vector> above = variables_with({variable.name, parameter.name, step}, standard);
      const double span = (below ? step : 0) + (above ? step : 0);
      influences.push_back({{variable.name, parameter.name, parameter.value},
                            (above.value_or(unchanged) - below.value_or(unchanged)) / span});
    }
  }
  return influences;
}

Vector StudyInputs::axis_of(const std::string& name) const {
  const std::vector<std::string> known = names();
  const Index n = std::ssize(known);
  const Index index = std::find(known.begin(), known.end(), name) - known.begin();
  if (index == n) refuse("cannot condition on the unknown variable {}; {}", quote(name), suggestion(name, known));
  if (compiled_.variables[index].conditional)
    refuse("cannot condition on {}, whose distribution depends on other variables; choose one of those", name);
  if (compiled_.plan.correlation.size == 0) return Vector::Unit(n, index);
  return Eigen::Map<const Vector>(compiled_.plan.correlation.data + index * n, n);
}

std::optional<Vector> StudyInputs::variables_with(const Nudge& nudge, const Vector& standard) const {
  try {
    const CompileOptions options{.with_strength = compiled_.plan.has_strength, .variables_only = true, .nudge = nudge};
    return variables_at(compile(document_, options).plan, standard);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace tailwire
