// From the flags' text to the library's options.
#include "host/cli/arguments.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

#include "host/api/api.hpp"
#include "host/study/units.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

/// Hands out flags to methods, and remembers which ones were taken.
class MethodFlags {
 public:
  explicit MethodFlags(const Arguments& arguments) : arguments_(arguments) {}

  template <class Options>
  void fill(Options& options) {
    if constexpr (requires { options.samples; }) options.samples = count("--samples");
    if constexpr (requires { options.cov; }) {
      options.cov = quantity("--cov", dimensions::kRatio);
      options.max_time = quantity("--max-time", {0, 1, 0, 0, 0});
    }
    if constexpr (requires { options.solve_time; }) options.solve_time = quantity("--solve-time", {0, 1, 0, 0, 0});
    if constexpr (requires { options.starts; }) options.starts = small_count("--starts");
    if constexpr (requires { options.condition_on; }) {
      if (take("--condition-on")) {
        options.condition_on = arguments_.text("--condition-on");
        options.nodes = small_count("--nodes").value_or(options.nodes);
      }
    }
    if constexpr (requires { options.fitting; })
      options.fitting = static_cast<Fitting>(choice("--fitting", {"curvature", "point"}));
    if constexpr (requires { options.chains; }) {
      options.samples_per_level = count("--samples");
      options.chains = static_cast<Chains>(choice("--chains", {"conditional", "metropolis"}));
      options.max_levels = small_count("--max-levels").value_or(options.max_levels);
    }
  }

  void refuse_unused() const {
    constexpr std::pair<const char*, const char*> kUsers[] = {{"--samples", "a sampling method"},
                                                              {"--cov", "a sampling method"},
                                                              {"--max-time", "a sampling method"},
                                                              {"--solve-time", "--method auto"},
                                                              {"--starts", "--method form, sorm or is"},
                                                              {"--condition-on", "--method form or sorm"},
                                                              {"--nodes", "--condition-on"},
                                                              {"--fitting", "--method sorm"},
                                                              {"--chains", "--method subset"},
                                                              {"--max-levels", "--method subset"}};
    for (const auto& [flag, user] : kUsers) {
      if (arguments_.has(flag) && !taken_.contains(flag)) refuse("{} would have no effect: it needs {}", flag, user);
    }
  }

 private:
  bool take(const std::string& flag) {
    taken_.insert(flag);
    return arguments_.has(flag);
  }

  std::optional<std::uint64_t> count(const std::string& flag) {
    return take(flag) ? arguments_.count(flag) : std::nullopt;
  }

  std::optional<int> small_count(const std::string& flag) {
    const std::optional<std::uint64_t> given = count(flag);
    if (given > 1'000'000'000U) refuse("{}: {} is far beyond the limit", flag, *given);
    return given ? std::optional(static_cast<int>(*given)) : std::nullopt;
  }

  std::optional<double> quantity(const std::string& flag, const Dimension& dimension) {
    if (!take(flag)) return std::nullopt;
    return at_place(flag, [&] { return parse_quantity(arguments_.text(flag), dimension).value; });
  }

  std::size_t choice(const std::string& flag, const std::vector<std::string>& words) {
    return take(flag) ? keyword(arguments_.text(flag), words, flag) : 0;
  }

  const Arguments& arguments_;
  std::set<std::string> taken_;
};

std::optional<Interval> range_of(const Arguments& arguments, const std::string& flag,
                                 const std::optional<Dimension>& dimension) {
  if (!arguments.has(flag)) return std::nullopt;
  const std::vector<std::string> bounds = split(arguments.text(flag), ':');
  if (bounds.size() != 2) refuse("{}: a range is LOW:HIGH", flag);
  return at_place(flag, [&] {
    return Interval{parse_quantity(bounds[0], dimension).value, parse_quantity(bounds[1], dimension).value};
  });
}

}  // namespace

std::optional<std::uint64_t> Arguments::count(const std::string& flag) const {
  if (!has(flag)) return std::nullopt;
  const std::string digits = replace_all(text(flag), "_", "");
  std::uint64_t whole = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), whole);
  if (error == std::errc() && end == digits.data() + digits.size()) return whole;
  const std::optional<Quantity> number = at_place(flag, [&] { return try_quantity(digits); });
  if (!number || number->unit.kind.dimension || number->value < 0 || number->value > 1.8e19 ||
      number->value != std::floor(number->value)) {
    refuse("{}: {} is not a whole number from 0 to the limit of 1.8e19; write it like 5000 or 1e7", flag,
           quote(text(flag)));
  }
  return static_cast<std::uint64_t>(number->value);
}

std::vector<Method> methods_of(const Arguments& arguments) {
  MethodFlags flags(arguments);
  std::vector<Method> methods;
  for (const std::string& name : split(arguments.has("--method") ? arguments.text("--method") : "auto", ',')) {
    methods.push_back(method_named(name));
    std::visit([&](auto& options) { flags.fill(options); }, methods.back());
  }
  flags.refuse_unused();
  return methods;
}

Execution execution_of(const Arguments& arguments) {
  Execution execution;
  if (arguments.has("--backend"))
    execution.backend = static_cast<Backend>(keyword(arguments.text("--backend"), {"auto", "cpu", "cuda"}, "backend"));
  if (arguments.has("--precision"))
    execution.precision =
        static_cast<Precision>(keyword(arguments.text("--precision"), {"mixed", "double"}, "precision"));
  execution.seed = arguments.count("--seed").value_or(execution.seed);
  if (arguments.count("--threads") == 0U) refuse("--threads must be at least 1; leave it out for all cores");
  execution.threads = static_cast<int>(std::min<std::uint64_t>(arguments.count("--threads").value_or(0), 1'000'000));
  return execution;
}

CsvOptions csv_options_of(const Arguments& arguments) {
  CsvOptions options{.step = arguments.text("--step")};
  if (arguments.has("--failed"))
    options.failed = static_cast<Failed>(keyword(arguments.text("--failed"), {"at", "by"}, "--failed"));
  if (!arguments.has("--columns")) return options;
  for (const std::string& entry : split(arguments.text("--columns"), ',')) {
    const std::vector<std::string> sides = split(entry, '=');
    if (sides.size() != 2) refuse("--columns: {} is not NAME=KIND, as in qty=count", quote(entry));
    options.columns[sides[0]] = sides[1];
  }
  return options;
}

FitOptions fit_options_of(const Arguments& arguments, const std::string& unit) {
  FitOptions options;
  if (arguments.has("--criterion")) {
    options.criterion = static_cast<Criterion>(
        keyword(replace_all(arguments.text("--criterion"), "_", "-"),
                {"likelihood", "anderson-darling", "binomial-bic", "binomial-bic-bayes"}, "criterion"));
  }
  options.prior = {range_of(arguments, "--prior-median", parse_unit(unit).value_or(Unit{}).kind.dimension),
                   range_of(arguments, "--prior-cov", dimensions::kRatio)};
  return options;
}

}  // namespace tailwire
