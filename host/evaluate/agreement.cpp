#include "host/evaluate/agreement.hpp"

#include <algorithm>
#include <cmath>

#include "host/evaluate/sampler.hpp"
#include "host/evaluate/tally.hpp"
#include "host/study/program.hpp"
#include "host/support/statistics.hpp"
#include "host/support/text.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

constexpr std::uint64_t kSolvedSamples = 32;
constexpr std::uint64_t kTalliedSamples = 1000;  // several blocks, and copies of the tally
constexpr double kNoiseMargin = 1000;            // between one cable's rounding and that of any other

void verify_responses(kernels::Backend& gpu, kernels::Backend& cpu, kernels::Job job) {
  job.count = kSolvedSamples;
  std::vector<double> expected(job.count);
  std::vector<double> found(job.count, std::nan(""));
  cpu.run(job, {.severity = expected.data()});
  gpu.run(job, {.severity = found.data()});
  const double difference = relative_difference(job.plan, expected, found);
  if (difference <= kAgreement) return;
  throw BackendError(
      fmt::format("the responses of {} differ from the CPU's by {:.2g} of their size; use the CPU back end", gpu.name(),
                  difference));
}

/// On given responses, so that no sample is solved and none lies near a threshold.
void verify_tally(kernels::Backend& gpu, kernels::Backend& cpu, kernels::Job job, const Density& density) {
  const std::vector<double> levels{0.5, 2.5};
  const Sampler sampler(Purpose::pilot, 0, density, 1);
  sampler.describe_in(job);
  job.plan.solver = kernels::Solver::formula;
  job.plan.modes = {};
  job.plan.limit = {};
  job.plan.has_strength = false;
  job.plan.sign = 1;
  job.thresholds = kernels::thresholds_at(table_of(levels));
  job.count = kTalliedSamples;
  std::vector<double> responses(job.count);
  for (std::size_t i = 0; i < responses.size(); ++i)
    responses[i] = i % 7 == 0 ? std::nan("") : static_cast<double>(i % 5);

  const auto sums_on = [&](kernels::Backend& backend) {
    Tally tally(levels);
    backend.run(job, {.responses = responses.data(), .tally = tally.words_for(job)});
    tally.close(job);
    return std::vector{tally.from_level(0), tally.from_level(1), tally.invalid()};
  };
  const auto alike = [](const Sums& a, const Sums& b) {
    return a.count == b.count && std::abs(a.weight - b.weight) <= kAgreement * a.weight &&
           std::abs(a.squared_weight - b.squared_weight) <= kAgreement * a.squared_weight;
  };
  if (!std::ranges::equal(sums_on(cpu), sums_on(gpu), alike))
    throw BackendError(gpu.name() + " counts its samples otherwise than the CPU does; use the CPU back end");
}

}  // namespace

double relative_difference(const kernels::Plan& plan, std::span<const double> expected, std::span<const double> found) {
  double largest = 1e-300;
  double difference = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    largest = std::fmax(largest, std::abs(expected[i]));
    difference = std::fmax(
        difference, std::isnan(found[i]) != std::isnan(expected[i]) ? HUGE_VAL : std::abs(found[i] - expected[i]));
  }
  if (difference <= kAgreement * largest) return difference / largest;
  return difference / std::fmax(largest, kNoiseMargin / kAgreement * kernels::Point::median(plan).rounding().noise);
}

void verify_screen(kernels::Backend& gpu, kernels::Backend& cpu, const kernels::Job& screened) {
  constexpr double kSinglePrecision = 0.02;  // of the typical response; rounding grows in a resonance
  kernels::Job job{.plan = screened.plan,
                   .count = kSolvedSamples,
                   .screen = {.kind = screened.screen.kind, .inputs = screened.screen.inputs}};
  Vector expected(job.count);
  Vector found = Vector::Constant(expected.size(), kAbsent);
  cpu.run(job, {.severity = expected.data()});
  gpu.run(job, {.severity = found.data()});
  const std::vector<std::uint32_t> valid = rows_at_least(expected, -kInfinite);
  if (valid.empty()) return;
  const auto median = [&](const Vector& values) { return nth_largest(values, values.size() / 2); };
  const Vector errors = (found(valid) - expected(valid)).unaryExpr([](double error) {
    return std::isnan(error) ? kInfinite : std::abs(error);
  });
  if (median(errors) > kSinglePrecision * median(expected(valid).cwiseAbs()))
    throw BackendError(fmt::format(
        "in single precision, the responses of {} differ from the CPU's; use --precision double or the CPU back end",
        gpu.name()));

  // No sample lies under this threshold, so each must be counted or listed as a doubt.
  const double level = -std::numeric_limits<float>::max() / 4;
  job.thresholds = kernels::thresholds_at({&level, 1});
  const auto accounted_for = [&](kernels::Backend& backend) {
    Tally tally({level});
    std::vector<kernels::Doubt> doubts(job.count);
    std::uint32_t doubted = 0;
    backend.run(job, {.tally = tally.words_for(job), .doubts = {doubts.data(), &doubted, kSolvedSamples}});
    return tally.from_level(0).count + tally.invalid().count + doubted;
  };
  if (accounted_for(gpu) != accounted_for(cpu))
    throw BackendError(gpu.name() + " loses samples in single precision; use --precision double or the CPU back end");
}

void verify_gpu(kernels::Backend& gpu, kernels::Backend& cpu, const kernels::Plan& plan) {
  const kernels::Job job{.plan = plan};
  verify_responses(gpu, cpu, job);
  verify_tally(gpu, cpu, job, {});
  verify_tally(gpu, cpu, job, {Gaussian::round(1, Vector::Zero(plan.variables), 1.1)});
}

}  // namespace tailwire
