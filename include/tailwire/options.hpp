// What to compute with, and where. Every field has a usable default.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

namespace tailwire {

// A sampling method stops at `samples` or at the coefficient of variation `cov`, whichever comes first; with neither,
// at a `cov` of 0.01. `max_time` is in seconds; it is 60 by default, and unlimited where `samples` ends the run.

/// Plain sampling where failures are common; else a surrogate where solves are slow, or adaptive importance sampling.
struct Auto {
  std::optional<std::uint64_t> samples{};
  std::optional<double> cov{};
  std::optional<double> max_time{};
  std::optional<double>
      solve_time{};  ///< s that a solve of your own model takes, which decides whether to try a surrogate
};

struct MonteCarlo {
  std::optional<std::uint64_t> samples{};
  std::optional<double> cov{};
  std::optional<double> max_time{};
};

/// Scrambled Sobol points in independent replicates.
struct QuasiMonteCarlo {
  std::optional<std::uint64_t> samples{};
  std::optional<double> cov{};
  std::optional<double> max_time{};
};

struct Form {
  std::optional<int> starts{};  ///< of the design-point search; 1 is the origin alone
  std::string condition_on{};   ///< a variable to fix at `nodes` values, whose results are averaged
  int nodes = 20;
};

enum class Fitting { curvature, point };

struct Sorm {
  std::optional<int> starts{};
  std::string condition_on{};
  int nodes = 20;
  Fitting fitting = Fitting::curvature;
};

/// Samples around the design points.
struct ImportanceSampling {
  std::optional<std::uint64_t> samples{};
  std::optional<double> cov{};
  std::optional<double> max_time{};
  std::optional<int> starts{};
};

enum class Chains { conditional, metropolis };

/// One run with `samples_per_level` alone; otherwise independent runs until `cov` is reached.
struct Subset {
  std::optional<std::uint64_t> samples_per_level{};
  std::optional<double> cov{};
  std::optional<double> max_time{};
  Chains chains = Chains::conditional;
  int max_levels = 50;
};

/// True solves in the strata of a fitted surrogate. `samples` are those of the estimate, beside those of the fit.
struct Surrogate {
  std::optional<std::uint64_t> samples{};
  std::optional<double> cov{};
  std::optional<double> max_time{};

  /// So that a visitor of Method that knows no Surrogate still compiles.
  operator Auto() const { return {samples, cov, max_time}; }  // NOLINT(google-explicit-constructor)
};

using Method = std::variant<Auto, MonteCarlo, QuasiMonteCarlo, Form, Sorm, ImportanceSampling, Subset, Surrogate>;

enum class Backend { automatic, cpu, cuda };

/// `mixed` counts samples in single precision where that is safe, and the rest in double. Both give the same counts.
enum class Precision { mixed, double_only };

struct Progress {
  std::string_view method;
  std::uint64_t evaluations = 0;
  double fraction = 0;  ///< of the work, as far as it is known
};

struct Execution {
  Backend backend = Backend::automatic;
  int threads = 0;  ///< at most; 0 for all cores
  std::uint64_t seed = 1;

  /// Called between batches, on the calling thread. Return false to stop with the estimate so far.
  std::function<bool(const Progress&)> monitor{};

  Precision precision = Precision::mixed;
};

}  // namespace tailwire
