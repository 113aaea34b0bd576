// FORM or SORM at fixed values of one variable, averaged over it by the midpoint rule in its probability.
#include <algorithm>

#include "host/methods/form/approximation.hpp"
#include "host/methods/form/sensitivities.hpp"
#include "host/methods/form/slice.hpp"
#include "host/support/statistics.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

struct NodeCounts {
  int without_point = 0;
  int unconverged = 0;
  int several = 0;
  int first_order = 0;
};

void report_nodes(const NodeCounts& counts, int nodes, Result& result) {
  const auto say = [&](int count, Status status, const char* what) {
    if (count > 0) distrust(result, status, fmt::format("at {} of {} nodes, {}", count, nodes, what));
  };
  say(counts.without_point, counts.without_point == nodes ? Status::no_design_point : Status::ok,
      "there is no design point, and they count as wholly safe or wholly failed");
  say(counts.unconverged, Status::not_converged,
      "the search for a design point did not converge, so the average lacks their share");
  say(counts.several, Status::ok, "there are several design points, and the nearest alone is counted");
  say(counts.first_order, Status::ok, "SORM does not apply, and FORM stands in");
  if (counts.without_point + counts.unconverged == nodes) result.probability = kAbsent;
  const auto by_probability = [](const ConditionalNode& a, const ConditionalNode& b) {
    return a.probability < b.probability;
  };
  if (std::max_element(result.nodes.begin(), result.nodes.end(), by_probability)->probability >
      0.5 * nodes * result.probability) {
    result.warnings.emplace_back("one node carries most of the average, which is therefore rough; take more nodes");
  }
}

}  // namespace

Result approximate_conditionally(const Problem& problem, double level, const Approximation& options) {
  Evaluator& evaluator = problem.evaluator;
  const Vector axis = problem.inputs.axis_of(options.condition_on);
  const std::vector<std::string> names = problem.inputs.names();
  const Index variable = std::find(names.begin(), names.end(), options.condition_on) - names.begin();
  const Matrix basis = perpendicular_basis(axis);

  Result result;
  result.conditioned_on = options.condition_on;
  result.probability = 0;
  NodeCounts counts;
  for (int j = 0; j < options.nodes; ++j) {
    const Vector foot = axis * inverse_normal_cdf((j + 0.5) / options.nodes);
    Slice slice(evaluator, basis, foot);
    const DesignSearch search = find_design_points(slice, level, options.starts);

    ConditionalNode& node = result.nodes.emplace_back();
    node.value = evaluator.physical(foot.transpose())(0, variable);
    node.probability = search.origin_fails ? 1 : 0;
    if (search.points.empty()) {
      ++(search.crossed ? counts.unconverged : counts.without_point);
    } else {
      Result own;
      approximate(slice, level, search, options.fitting, own);
      const SurfacePoint& point = search.points[0];
      node.beta = own.beta;
      node.probability = own.ok() ? own.probability : normal_cdf(-own.beta);
      node.importance =
          describe_point(problem, slice.in_whole(point.u), basis.lazyProduct(point.alpha), own.beta).importance;
      node.importance.erase(options.condition_on);
      double total = 0;
      for (const auto& [name, importance] : node.importance) total += importance;
      for (auto& [name, importance] : node.importance) importance /= total;
      counts.first_order += own.ok() ? 0 : 1;
      counts.several += search.points.size() > 1 ? 1 : 0;
    }
    result.probability += node.probability / options.nodes;
  }
  report_nodes(counts, options.nodes, result);
  result.beta = -inverse_normal_cdf(result.probability);
  return result;
}

}  // namespace tailwire
