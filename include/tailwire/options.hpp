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

/// Plain sampling where failures are common, else adaptive importance sampling with a cross-check.
struct Auto {
  std::optional<std::uint64_t> samples{};
  std::optional<double> cov{};
  std::optional<double> max_time{};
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

using Method = std::variant<Auto, MonteCarlo, QuasiMonteCarlo, Form, Sorm, ImportanceSampling, Subset>;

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
