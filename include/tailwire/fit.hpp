// The law of an equipment's susceptibility, from a few tested units.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tailwire/result.hpp"

namespace tailwire {

/// `count` units survived `passed` and broke down at `failed`. Equal levels are an exact result.
struct TestResult {
  std::optional<double> passed{};  ///< none if they failed at once
  std::optional<double> failed{};  ///< none if they never failed
  std::int64_t count = 1;
};

/// What a row says of the units that failed in it.
enum class Failed {
  at,  ///< they were stressed until they broke, at the row's level
  by,  ///< they were tried at the row's level alone, and might have failed lower down
};

/// What a CSV file does not say for itself.
struct CsvOptions {
  std::string step{};
  std::optional<Failed> failed{};
  std::map<std::string, std::string> columns{};  ///< what each named column holds, such as "count" or "ignore"
};

struct TestData {
  std::vector<TestResult> results;
  std::string unit{};  ///< of the levels, which are SI if it is a unit that Tailwire knows
  std::vector<std::string> warnings{};
  std::string source{};  ///< the file, the column and the unit that were read

  /// Reads CSV. `step`, such as "2 mA", is for a single column of levels, and is in its unit if it names none.
  static TestData load(const std::filesystem::path& file, std::string_view step = {});
  static TestData read_csv(const std::filesystem::path& file, const CsvOptions& options);
};

enum class Criterion { likelihood, anderson_darling, binomial_bic, binomial_bic_bayes };

/// What is known beforehand, as 95 % ranges of the law's median and of its coefficient of variation.
struct Prior {
  std::optional<Interval> median{};
  std::optional<Interval> cov{};
};

struct FitOptions {
  Criterion criterion = Criterion::likelihood;
  Prior prior{};          ///< uninformative where it is silent
  bool intervals = true;  ///< false skips all bands and intervals, which take most of the time
};

struct ParameterEstimate {
  double value = kAbsent;  ///< by plain maximum likelihood
  double standard_error = kAbsent;
  double corrected = kAbsent;  ///< for bias, in the spread of the normal and lognormal laws
  double posterior_mode = kAbsent;
  Interval credible_interval;
};

/// An estimate by both inferences.
struct Banded {
  double value = kAbsent;  ///< by maximum likelihood
  Interval confidence;     ///< from the profile likelihood
  Interval credible;
};

struct SafeLevel {
  double surviving = kAbsent;  ///< the share of units that survive the level
  Banded level;
};

struct FamilyFit {
  std::map<std::string, ParameterEstimate> parameters;
  double log_likelihood = kAbsent;
  double weight = kAbsent;  ///< its share of the likelihood of all families

  // The smaller, the better.
  double anderson_darling = kAbsent;
  double binomial_bic = kAbsent;
  double binomial_bic_bayes = kAbsent;

  std::vector<Banded> curve;  ///< the probability of failure at each of Fit::levels
  std::vector<SafeLevel> safe_levels;
};

struct Fit {
  std::int64_t count = 0;
  std::string unit;
  std::string best;
  std::map<std::string, FamilyFit> fits;  ///< "normal", "lognormal", "weibull", less those that the data rule out
  std::vector<double> levels;
  std::vector<CurvePoint> empirical;  ///< the share of units failed, with no law assumed
  std::vector<std::string> warnings;
};

/// Throws InputError, with the cause, for data that fix no law.
Fit fit(const TestData& data, const FitOptions& options = {});

}  // namespace tailwire
