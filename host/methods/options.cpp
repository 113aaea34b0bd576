// The ranges of the methods' options.
#include "host/methods/methods.hpp"
#include "host/methods/surrogate/steering.hpp"
#include "host/support/limits.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

template <class Number>
void require_within(const char* name, Number value, Number least, Number most) {
  if (value < least || value > most)
    refuse("{} must be from {} to the limit of {}, and is {}", name, least, most, value);
}

template <class Options>
void check_fields(const Options& options, const Inputs& inputs) {
  const auto dimension = std::ssize(inputs.names());
  if constexpr (requires { options.samples; }) {
    constexpr bool kSobol = std::is_same_v<Options, QuasiMonteCarlo>;
    if (options.samples) {
      require_within<std::uint64_t>("samples", *options.samples,
                                    kSobol                               ? kReplicates
                                    : std::is_same_v<Options, Surrogate> ? kFewestStratified
                                                                         : 1,
                                    kSobol ? kMostSobolSamples : limits::kSamples);
    }
  }
  if constexpr (requires { options.cov; }) {
    if (options.cov && !(*options.cov > 0 && *options.cov < 1))
      refuse("cov must lie between 0 and 1, as 0.01 does for 1 %");
    if (options.max_time && !(*options.max_time > 0)) refuse("max-time must be above 0 seconds");
  }
  if constexpr (requires { options.solve_time; }) {
    if (options.solve_time && !(*options.solve_time >= 0)) refuse("solve-time must be 0 seconds or more");
  }
  if constexpr (requires { options.starts; }) require_within("starts", options.starts.value_or(1), 1, limits::kStarts);
  if constexpr (requires { options.condition_on; }) {
    require_within("nodes", options.nodes, 1, limits::kNodes);
    if (!options.condition_on.empty() && inputs.axis_of(options.condition_on).size() < 2) {
      refuse("conditioning on {} leaves no variable; use plain FORM", options.condition_on);
    }
  }
  if constexpr (std::is_same_v<Options, Subset>) {
    require_within("max-levels", options.max_levels, 1, limits::kLevels);
    const std::uint64_t samples = options.samples_per_level.value_or(100);
    if (samples < 100 || samples > most_per_level(dimension)) {
      refuse(
          "subset simulation keeps a level in memory, and takes from 100 to the limit of {} samples a level for {} "
          "variables; for more precision give a cov, which repeats the run",
          most_per_level(dimension), dimension);
    }
  }
}

}  // namespace

std::uint64_t most_per_level(Index dimension) { return limits::kNumbersInMemory / (dimension + 4); }

void check_options(const Method& method, const Inputs& inputs) {
  std::visit([&](const auto& options) { check_fields(options, inputs); }, method);
}

}  // namespace tailwire
