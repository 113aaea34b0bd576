// The methods. Each sees an Evaluator, and nothing of lines or devices.
#pragma once

#include "host/evaluate/evaluator.hpp"
#include "host/methods/question.hpp"
#include "tailwire/options.hpp"

namespace tailwire {

struct SharedSolves;

/// What FORM needs to speak of the variables by name.
class Inputs {
 public:
  /// A parameter of a variable's distribution, and how the variables move with it at a fixed point of standard space.
  struct Influence {
    Sensitivity of;
    Vector shift;  // dx/dθ; or θ dx/dθ, if θ is a formula and has no one value
  };

  virtual ~Inputs() = default;
  virtual std::vector<std::string> names() const = 0;
  virtual std::vector<Influence> influences(const Vector& standard) const = 0;

  /// The unit vector of standard space that alone decides the named variable. Throws InputError if there is none.
  virtual Vector axis_of(const std::string& name) const = 0;
};

struct Problem {
  Evaluator& evaluator;
  const Inputs& inputs;
  Question question;
  SharedSolves* shared = nullptr;
};

inline constexpr int kReplicates = 32;  // of qmc
inline constexpr std::uint64_t kMostSobolSamples = std::uint64_t{kReplicates} << unsigned{kernels::kSobolBits};

/// Subset simulation keeps a level in memory.
std::uint64_t most_per_level(Index dimension);

/// Throws InputError for options that no run could honour. The solvers take them as checked.
void check_options(const Method& method, const Inputs& inputs);

/// Unless failures prove to be common.
bool tries_surrogate(const Method& method, const Evaluator& evaluator);

Answer solve(const Problem& problem, const Auto& options);
Answer solve(const Problem& problem, const MonteCarlo& options);
Answer solve(const Problem& problem, const QuasiMonteCarlo& options);
Answer solve(const Problem& problem, const Form& options);
Answer solve(const Problem& problem, const Sorm& options);
Answer solve(const Problem& problem, const ImportanceSampling& options);
Answer solve(const Problem& problem, const Subset& options);
Answer solve(const Problem& problem, const Surrogate& options);

}  // namespace tailwire
