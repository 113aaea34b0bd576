#include "host/methods/form/sensitivities.hpp"

#include <fmt/core.h>

#include <cmath>

namespace tailwire {
namespace {

/// The map from standard space around a point. Its Jacobian J is lower triangular, for Nataf and Rosenblatt alike.
struct LocalMap {
  Vector physical;
  Matrix jacobian;

  LocalMap(Evaluator& evaluator, const Vector& u) {
    constexpr double kStep = 1e-4;
    const Index n = u.size();
    Points around = u.transpose().replicate(2 * n + 1, 1);
    around.topRows(n).diagonal().array() += kStep;
    around.middleRows(n, n).diagonal().array() -= kStep;
    const Points x = evaluator.physical(around);
    physical = x.row(2 * n);
    jacobian = (x.topRows(n) - x.middleRows(n, n)).transpose() / (2 * kStep);
  }

  /// J⁻ᵀ normal: how far into failure a unit of each variable leads. A variable pressed against its bound leads
  /// nowhere.
  Vector pull(const Vector& normal) const {
    const Index n = normal.size();
    Vector pull = Vector::Zero(n);
    for (Index i = n - 1; i >= 0; --i) {
      if (jacobian(i, i) != 0)
        pull[i] = (normal[i] - jacobian.col(i).tail(n - 1 - i).dot(pull.tail(n - 1 - i))) / jacobian(i, i);
    }
    return pull;
  }
};

}  // namespace

DesignPoint describe_point(const Problem& problem, const Vector& u, const Vector& normal, double beta) {
  const LocalMap map(problem.evaluator, u);
  // Der Kiureghian's γ, which is α where the variables are independent.
  const Vector gamma = map.pull(normal).cwiseProduct(map.jacobian.rowwise().norm()).normalized();
  const std::vector<std::string> names = problem.inputs.names();
  DesignPoint point;
  point.beta = beta;
  for (Index i = 0; i < u.size(); ++i) {
    point.physical[names[i]] = map.physical[i];
    point.standard[names[i]] = u[i];
    point.importance[names[i]] = gamma[i] * gamma[i];
    point.direction[names[i]] = gamma[i];
  }
  return point;
}

std::vector<Sensitivity> sensitivities_at(const Problem& problem, const SurfacePoint& point) {
  const Vector pull = LocalMap(problem.evaluator, point.u).pull(point.alpha);
  std::vector<Sensitivity> sensitivities;
  for (const Inputs::Influence& influence : problem.inputs.influences(point.u)) {
    Sensitivity& sensitivity = sensitivities.emplace_back(influence.of);
    const double change = -pull.dot(influence.shift);
    const bool relative = std::isnan(sensitivity.value);
    if (!relative) sensitivity.derivative = change;
    if (std::abs(point.beta()) > 1e-9)
      sensitivity.elasticity = (relative ? change : sensitivity.value * change) / point.beta() + 0.0;
  }
  return sensitivities;
}

bool report_search(const Problem& problem, const DesignSearch& search, Result& result) {
  if (search.points.empty()) {
    if (search.crossed) {
      distrust(result, Status::not_converged,
               "the search for a design point did not converge: the limit state may have a corner or a step there; use "
               "auto");
    } else {
      distrust(result, Status::no_design_point,
               fmt::format("no design point was found: every point tried {}; use auto to look further",
                           search.origin_fails ? "fails" : "is safe or invalid, so failure may be impossible"));
    }
    return false;
  }
  for (const SurfacePoint& point : search.points)
    result.design_points.push_back(describe_point(problem, point.u, point.alpha, point.beta()));
  if (!search.true_peak_points.empty()) {
    result.warnings.push_back(
        fmt::format("on a frequency grid the response rises and falls as each resonance passes a point, so the search "
                    "started from the true peak's design "
                    "point (β = {:.4g})",
                    search.true_peak_points[0].beta()));
  }
  if (search.saddles > 0) result.notes.push_back(fmt::format("saddle points rejected: {}", search.saddles));
  if (search.nearest_crossing < search.points[0].u.norm() - 1e-3) {
    distrust(result, Status::not_converged,
             fmt::format("the limit state passes within {:.3g} standard deviations of the median inputs, nearer than "
                         "any design point that the "
                         "search could reach; use auto",
                         search.nearest_crossing));
  }
  return true;
}

}  // namespace tailwire
