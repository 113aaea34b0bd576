#include "host/study/correlations.hpp"

#include <cmath>
#include <numbers>
#include <set>
#include <utility>

#include "host/support/algebra.hpp"
#include "host/support/statistics.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

/// A variable's standardised quantile function in Hermite polynomials. By Mehler's formula, a Gaussian correlation r
/// gives two variables the correlation Σ a_k b_k rᵏ.
Vector hermite_coefficients(const kernels::Point& point, int variable) {
  constexpr int kTerms = 120;
  constexpr double kStep = 1.0 / 16;
  const double median = point.quantile(variable, 0);
  Vector coefficients = Vector::Zero(kTerms);
  for (int node = -24 * 16; node <= 24 * 16; ++node) {
    const double z = node * kStep;
    const double weighted = (point.quantile(variable, z) - median) * normal_pdf(z) * kStep;
    double previous = 1;
    double hermite = z;
    for (int k = 1; k <= kTerms; ++k) {
      coefficients[k - 1] += weighted * hermite;
      previous = std::exchange(hermite, (z * hermite - std::sqrt(k) * previous) / std::sqrt(k + 1));
    }
  }
  return coefficients / coefficients.stableNorm();
}

/// The expansion converges too slowly for steps, and for a variance that is barely finite.
bool takes_pearson(const kernels::Distribution& distribution, const kernels::Point& median) {
  constexpr double kLeastFrechetShape = 2.2;
  return distribution.family != kernels::Family::discrete &&
         (distribution.family != kernels::Family::frechet || median[distribution.a] > kLeastFrechetShape);
}

double gaussian_from_pearson(const Correlation& correlation, const Vector& first, const Vector& second) {
  const auto pearson = [&](double gaussian) {
    double sum = 0;
    for (Index k = first.size() - 1; k >= 0; --k) sum = (sum + first[k] * second[k]) * gaussian;
    return sum;
  };
  if (!(correlation.value > pearson(-1) && correlation.value < pearson(1))) {
    correlation.node->fail(
        "these two distributions cannot have a Pearson correlation of {:g}; the attainable range is {:.4f} to {:.4f}",
        correlation.value, pearson(-1), pearson(1));
  }
  return find_root([&](double gaussian) { return pearson(gaussian) - correlation.value; }, -1, 1, 1e-15);
}

/// −1 for a pinned variable.
int variable_index(const Node& name, const Node& document, const std::vector<Variable>& variables) {
  std::vector<std::string> names;
  for (const Variable& variable : variables) {
    if (variable.name == name.string()) {
      if (variable.conditional)
        name.fail("{} has a conditional distribution, which sets its dependence; correlate others", variable.name);
      return static_cast<int>(names.size());
    }
    names.push_back(variable.name);
  }
  for (const Node& member : document.need("variables").members()) {
    if (member.key == name.string()) return -1;
  }
  name.fail("unknown variable {}; {}", quote(name.string()), suggestion(name.string(), names));
}

}  // namespace

std::vector<Correlation> read_correlations(const Node& document, Scope& scope, const std::vector<Variable>& variables,
                                           std::vector<std::string>& warnings) {
  std::vector<Correlation> correlations;
  if (document.find("correlations") == nullptr) return correlations;
  std::set<std::pair<int, int>> pairs;
  for (const Node& node : document.need("correlations").elements()) {
    node.allow(keys::kCorrelation);
    const std::vector<Node>& names = node.need("between").elements();
    if (names.size() != 2 || names[0].string() == names[1].string())
      node.need("between").fail("name two different variables");
    const bool pearson = node.find("pearson") != nullptr;
    if (pearson == (node.find("spearman") != nullptr)) node.fail("give either pearson or spearman");
    const Node& given = node.need(pearson ? "pearson" : "spearman");
    const Correlation correlation{&given, variable_index(names[0], document, variables),
                                  variable_index(names[1], document, variables), scope.fixed(given, dimensions::kRatio),
                                  pearson};
    if (std::abs(correlation.value) >= 1) {
      given.fail("a correlation lies strictly between -1 and 1; for full dependence, make one a formula of the other");
    }
    if (correlation.first < 0 || correlation.second < 0) {
      warnings.push_back(fmt::format(
          "the correlation of {} and {} does not apply, since one is pinned; the other keeps its own distribution",
          names[0].text, names[1].text));
      continue;
    }
    if (!pairs.insert(std::minmax(correlation.first, correlation.second)).second)
      node.fail("this pair is correlated twice; keep one");
    correlations.push_back(correlation);
  }
  return correlations;
}

std::vector<double> gaussian_factor(const std::vector<Correlation>& correlations, const kernels::Plan& plan) {
  if (correlations.empty()) return {};
  const auto median = kernels::Point::median(plan);
  std::vector<Vector> expansions(plan.variables);
  const auto expansion = [&](int variable) -> const Vector& {
    if (expansions[variable].size() == 0) expansions[variable] = hermite_coefficients(median, variable);
    return expansions[variable];
  };
  Matrix gaussian = Matrix::Identity(plan.variables, plan.variables);
  for (const Correlation& pair : correlations) {
    for (const int variable : {pair.first, pair.second}) {
      if (pair.pearson && !takes_pearson(plan.distributions[variable], median))
        pair.node->fail(
            "a discrete distribution, or a Fréchet distribution with a shape up to 2.2, takes no Pearson value; give "
            "spearman");
    }
    gaussian(pair.first, pair.second) = gaussian(pair.second, pair.first) =
        pair.pearson ? gaussian_from_pearson(pair, expansion(pair.first), expansion(pair.second))
                     : 2 * std::sin(std::numbers::pi / 6 * pair.value);
  }
  const std::optional<Matrix> factor = cholesky(gaussian);
  if (!factor || factor->diagonal().minCoeff() < 1e-7) {
    correlations.back().node->fail(
        "the correlation matrix is not positive definite, so these correlations cannot all hold; weaken them (a pair "
        "that is not listed counts as uncorrelated)");
  }
  const Matrix by_rows = factor->transpose();
  return {by_rows.data(), by_rows.data() + by_rows.size()};
}

}  // namespace tailwire
