// The three experiments of the paper on susceptibility inference.
#include <algorithm>
#include <array>
#include <future>
#include <random>

#include "bench/validation.hpp"

namespace tailwire::bench {
namespace {

constexpr std::array kFamilies{"normal", "lognormal", "weibull"};
constexpr std::size_t kTrials = 1000;

std::vector<double> draws_of(const char* family, double cov, std::size_t count) {
  return sample(Study::parse(fmt::format(
                    "[variables]\nx = {{ distribution = '{}', mean = 10, cov = {} }}\n[response]\nformula = 'x'",
                    family, cov)),
                count)
      .response;
}

/// The same seed gives each family the same quantile in each draw, and ∫ |F − G| dx = ∫ |F⁻¹ − G⁻¹| dp.
double distance(const char* first, const char* second, double cov) {
  const std::vector<double> a = draws_of(first, cov, 400'000);
  const std::vector<double> b = draws_of(second, cov, a.size());
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += std::abs(a[i] - b[i]);
  return sum / static_cast<double>(a.size()) / (10 * cov);
}

void distances() {
  fmt::print(
      "\n### Distance between the families\n\n| CV | normal–Weibull | lognormal–Weibull | normal–lognormal |\n| --- | "
      "--- | --- | --- |\n");
  for (const double cov : {0.01, 0.1, 0.2, 0.326, 0.45, 0.62, 1.0}) {
    fmt::print("| {:g} % | {:.3f} | {:.3f} | {:.3f} |\n", 100 * cov, distance("normal", "weibull", cov),
               distance("lognormal", "weibull", cov), distance("normal", "lognormal", cov));
  }
  std::pair nearest(HUGE_VAL, 0.0);
  for (int permille = 280; permille <= 360; permille += 2)
    nearest = std::min(nearest, {distance("normal", "weibull", permille / 1e3), permille / 10.0});
  fmt::print("\nNormal and Weibull are closest at a CV of {:.1f} % (published: 32.6 %).\n", nearest.second);
}

TestData units_of(std::span<const double> levels) {
  TestData data;
  for (const double level : levels) data.results.push_back({level, level});
  return data;
}

/// In %, for each criterion and family, over kTrials samples of `units` levels.
using Choices = std::array<std::map<std::string, double>, 4>;

Choices choices(const std::vector<double>& levels, std::size_t units) {
  Choices chosen;
  for (std::size_t trial = 0; trial < kTrials; ++trial) {
    const Fit result = fit(units_of(std::span(levels).subspan(trial * units, units)), {.intervals = false});
    for (std::size_t k = 0; k < chosen.size(); ++k) {
      const auto score = [&](const FamilyFit& f) {
        return std::fmin(std::array{-f.log_likelihood, f.anderson_darling, f.binomial_bic, f.binomial_bic_bayes}[k],
                         HUGE_VAL);
      };
      const auto better = [&](const auto& a, const auto& b) { return score(a.second) < score(b.second); };
      chosen[k][std::min_element(result.fits.begin(), result.fits.end(), better)->first] += 100.0 / kTrials;
    }
  }
  return chosen;
}

void print_choices(std::size_t units, const std::array<std::array<double, 3>, 4>& shares) {
  fmt::print("| {} |", units);
  for (const auto& own : shares) fmt::print(" {:.0f} / {:.0f} / {:.0f} |", own[0], own[1], own[2]);
}

constexpr const char* kCriteria = "| units | likelihood | Anderson–Darling | binomial BIC | with the posterior mode |";

void selection() {
  fmt::print("\n### How often the true family is chosen\n\n{}\n| --- | --- | --- | --- | --- |\n", kCriteria);
  for (const std::size_t units : {5, 10, 20, 40, 100}) {
    std::array<std::future<Choices>, 3> by_truth;
    for (std::size_t f = 0; f < 3; ++f)
      by_truth[f] = std::async(std::launch::async, choices, draws_of(kFamilies[f], 0.62, kTrials * units), units);
    std::array<std::array<double, 3>, 4> shares{};
    for (std::size_t f = 0; f < 3; ++f) {
      Choices chosen = by_truth[f].get();
      for (std::size_t k = 0; k < 4; ++k) shares[k][f] = chosen[k][kFamilies[f]];
    }
    print_choices(units, shares);
    fmt::print("\n");
  }
}

void virtual_equipment() {
  const std::vector<double> strengths = sample(example("virtual-equipment"), 2000).margin;
  const Fit whole = fit(units_of(strengths), {.intervals = false});
  const auto& normal = whole.fits.at("normal").parameters;
  fmt::print(
      "\n### The virtual equipment\n\nThe 2000 units fail at {:.3g} V/m on average, with a CV of {:.1f} %. The "
      "likeliest family is {}.\n\n"
      "{} published binomial BIC | published with the mode |\n| --- | --- | --- | --- | --- | --- | --- |\n",
      normal.at("mean").value, 100 * normal.at("std").value / normal.at("mean").value, whole.best, kCriteria);
  const std::array published{"31 / 52 / 17 | 1 / 13 / 86", "38 / 38 / 24 | 5 / 13 / 82", "41 / 28 / 31 | 9 / 11 / 79"};
  std::mt19937_64 random(1);
  for (const std::size_t units : {5, 10, 15}) {
    std::vector<double> levels;
    for (std::size_t trial = 0; trial < kTrials; ++trial)
      std::sample(strengths.begin(), strengths.end(), std::back_inserter(levels), units, random);
    Choices chosen = choices(levels, units);
    std::array<std::array<double, 3>, 4> shares{};
    for (std::size_t k = 0; k < 12; ++k) shares[k / 3][k % 3] = chosen[k / 3][kFamilies[k % 3]];
    print_choices(units, shares);
    fmt::print(" {} |\n", published[units / 5 - 1]);
  }
}

}  // namespace

void susceptibility_experiments() {
  distances();
  selection();
  virtual_equipment();
}

}  // namespace tailwire::bench
