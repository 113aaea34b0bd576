#include "host/susceptibility/predictive.hpp"

#include <algorithm>
#include <cmath>

#include "host/susceptibility/posterior.hpp"

namespace tailwire {
namespace {

std::string as_text(const Node& node) {
  return node.type == Node::Type::number ? fmt::format("{}", node.number) : node.string();
}

std::optional<Interval> read_range(const Node* prior, std::string_view key, const std::optional<Dimension>& dimension) {
  const Node* node = prior != nullptr ? prior->find(key) : nullptr;
  if (node == nullptr) return std::nullopt;
  if (node->elements().size() != 2) node->fail("a 95 % range is [low, high]");
  const auto bound = [&](const Node& given) {
    const std::string text = as_text(given);
    return at_place(given.place(), [&] { return parse_quantity(text, dimension).value; });
  };
  return Interval{bound(node->children[0]), bound(node->children[1])};
}

TestData load_test_data(const Study::Data& study, const Node& table) {
  const Node& file = table.need("data");
  CsvOptions options;
  if (const Node* step = table.find("step")) options.step = as_text(*step);
  if (const Node* failed = table.find("failed"))
    options.failed = static_cast<Failed>(failed->choice({"at", "by"}, "meaning"));
  if (const Node* columns = table.find("columns")) {
    for (const Node& column : columns->members()) options.columns[column.key] = column.string();
  }
  TestData data = at_place(file.place(), [&] { return TestData::read_csv(study.folder / file.string(), options); });
  const std::optional<Dimension>& wanted = study.compiled.kind.dimension;
  const std::optional<Unit> unit = parse_unit(data.unit);
  if (wanted && !unit)
    file.fail("the levels are in the unknown unit {}, but the response is {}", quote(data.unit), describe(*wanted));
  if (wanted && unit->kind.dimension && unit->kind.dimension != wanted) {
    file.fail("each level is {}, but the response is {}; use data of the same kind", describe(*unit->kind.dimension),
              describe(*wanted));
  }
  return data;
}

}  // namespace

Predictive::Predictive(const Study::Data& study) {
  const Node& table = study.document.need("susceptibility");
  const TestData data = load_test_data(study, table);
  const Prior prior{read_range(table.find("prior"), "median", study.compiled.kind.dimension),
                    read_range(table.find("prior"), "cov", dimensions::kRatio)};
  units_ = count_units(data.results);
  notes_ = data.warnings;
  notes_.push_back(data.source);
  if (data.unit.empty() && study.compiled.kind.dimension) {
    warnings_.push_back("the test levels have no unit, and are taken to be in " +
                        symbol_of(study.compiled.kind.dimension));
  }
  families_ = at_place(table.need("data").place(), [&] { return fit_families(data.results, prior, warnings_); });
  if (const Node* family = table.find("family")) {
    std::erase_if(families_, [&](const Candidate& candidate) {
      return name_of(candidate.likelihood.family()) != lower(trim(family->text));
    });
    if (families_.empty()) family->fail("the data rule out this family: {}", join(warnings_, "; "));
    families_[0].weight = 1;
  }

  std::vector<std::string> shares;
  for (const Candidate& family : families_) {
    // Deep, since a rare risk comes mostly from the wide laws far out in the posterior.
    const Theta mode = posterior_mode(family.likelihood, prior, family.maximum);
    const Posterior posterior(family.likelihood, prior, mode.b > 0 ? mode : family.maximum, {96, 48, 1, 32});
    if (!posterior.proper()) {
      table.fail(
          "the results are too few to bound the spread; test more units, or add prior = {{ cov = [low, high] }}");
    }
    std::vector<Law>& laws = laws_.emplace_back();
    posterior.for_each_node([&](const Theta& theta, double weight) {
      laws.push_back({theta, weight * family.weight});
    });
    shares.push_back(fmt::format("{} {:.0f} %", name_of(family.likelihood.family()), 100 * family.weight));
  }
  notes_.push_back("averaged over the posterior, and over the families by likelihood: " + join(shares, ", "));
}

double Predictive::cdf(double level) const {
  double sum = 0;
  for (std::size_t k = 0; k < families_.size(); ++k) {
    const Likelihood& family = families_[k].likelihood;
    const double y = family.y_of(level);
    for (const Law& law : laws_[k]) sum += law.weight * family.cdf(law.theta.z(y));
  }
  return std::min(sum, 1.0);
}

std::vector<double> Predictive::levels(int count) const {
  const Candidate& best = *std::max_element(families_.begin(), families_.end(),
                                            [](const auto& a, const auto& b) { return a.weight < b.weight; });
  std::vector<double> levels(count);
  for (int i = 0; i < count; ++i)
    levels[i] = best.likelihood.level_of(best.maximum.y(std::lerp(-8.0, 5.0, i / (count - 1.0))));
  return levels;
}

Interval Predictive::credible_risk(const std::vector<double>& levels, const std::vector<double>& masses) const {
  std::vector<std::pair<double, double>> risks;  // with their weights
  double total = 0;
  for (std::size_t k = 0; k < families_.size(); ++k) {
    const Likelihood& family = families_[k].likelihood;
    std::vector<double> y(levels.size());
    std::transform(levels.begin(), levels.end(), y.begin(), [&](double level) { return family.y_of(level); });
    const Law* previous = nullptr;
    double previous_risk = 0;
    for (const Law& law : laws_[k]) {
      constexpr double kNegligibleWeight = 1e-8;
      if (law.weight < kNegligibleWeight) continue;
      double risk = 1e-300;
      for (std::size_t i = 0; i < y.size(); ++i) risk += masses[i] > 0 ? masses[i] * family.cdf(law.theta.z(y[i])) : 0;
      // The nodes are too coarse for a quantile, but between neighbours both logarithms are nearly straight.
      for (int part = 0; part < 8 && previous != nullptr && previous->theta.b == law.theta.b; ++part) {
        const double t = (part + 0.5) / 8;
        risks.emplace_back(std::min(1.0, risk * std::pow(previous_risk / risk, t)),
                           law.weight * std::pow(previous->weight / law.weight, t));
        total += risks.back().second;
      }
      previous = &law;
      previous_risk = risk;
    }
  }
  std::sort(risks.begin(), risks.end());
  Interval interval;
  double below = 0;
  for (const auto& [risk, weight] : risks) {
    if (below < 0.025) interval.low = risk;
    if (below < 0.975) interval.high = risk;
    below += weight / total;
  }
  return interval;
}

}  // namespace tailwire
