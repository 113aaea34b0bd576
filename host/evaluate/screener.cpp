#include "host/evaluate/screener.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/evaluate/evaluator.hpp"
#include "host/evaluate/screen_choice.hpp"
#include "host/study/program.hpp"

namespace tailwire {
namespace {

constexpr double kScreenPilotTime = 1e6;   // ns
constexpr double kPilotsInAJob = 6;        // at least, or the pilot takes what the screen saves
constexpr double kPilotsInATeamsJob = 64;  // a team counts nearly as fast without one

/// A margin is this many times the pilot's largest error, since a run has far more samples than its pilot.
constexpr double kMarginOverPilot = 64;
constexpr double kLeastRelativeMargin = 0x1p-12;  // 4096 roundoffs
constexpr double kLeastAbsoluteMargin = 1e-15;    // the square of a smaller response nears the end of the range
constexpr double kWidestRelativeMargin = 0.1;

/// Until so many samples near a threshold have borne the margins out, all within kCaution of one are confirmed.
constexpr double kTriesNear = 256;
constexpr float kCaution = 0.1F;

constexpr double kMostInDoubt = 0.25;      // of the samples; beyond it the screen saves little
constexpr double kMostDoubts = 1 << 20;    // in one job
constexpr double kMostExcessDoubts = 128;  // over that share; an audit alone takes up to 64 samples in a row
constexpr double kFirstJob = 4096;

std::uint64_t pilot_size(double cost) {
  return aligned_up(static_cast<std::uint64_t>(std::clamp(kScreenPilotTime / cost, 32.0, 2048.0)));
}

struct PilotErrors {
  double absolute = 0, relative = 0;
};

/// The smaller half of the responses shows the noise under a null, and the larger half the digits that are lost.
void take_errors(const Vector& exact, const Vector& rough, PilotErrors& largest) {
  std::vector<std::pair<double, double>> errors;
  for (Index i = 0; i < exact.size(); ++i) {
    if (std::isfinite(exact[i] - rough[i])) errors.emplace_back(exact[i], std::abs(exact[i] - rough[i]));
  }
  if (static_cast<double>(errors.size()) < (1 - kMostInDoubt) * static_cast<double>(exact.size()))
    largest.relative = kInfinite;
  std::sort(errors.begin(), errors.end());
  for (std::size_t k = 0; k < errors.size(); ++k) {
    const auto [response, error] = errors[k];
    if (2 * k < errors.size() || response == 0) {
      largest.absolute = std::max(largest.absolute, error);
    } else {
      largest.relative = std::max(largest.relative, error / response);
    }
  }
}

}  // namespace

bool Screener::suits(const kernels::Job& job, double cost) {
  const double pilots = kernels::screens_as_a_team(job.plan) ? kPilotsInATeamsJob : kPilotsInAJob;
  return static_cast<double>(job.count) >= pilots * static_cast<double>(pilot_size(cost)) &&
         screening_for(job) != kernels::Screening::none;
}

Screener::Screener(kernels::Backend& backend, const kernels::Job& job, double cost)
    : backend_(backend), cost_(cost), screen_{.kind = screening_for(job), .caution = kCaution, .inputs = {}} {
  if (screen_.kind == kernels::Screening::whole) inputs_ = line_inputs(job.plan);
  screen_.inputs = table_of(inputs_);
  calibrate(job);
}

/// On each limit's own response, so that a loud one hides no other's noise.
void Screener::calibrate(kernels::Job job) {
  job.count = pilot_size(cost_);
  job.plan.sign = 1;
  job.plan.limit = {};
  const auto responses = [&] {
    Matrix found(job.count, std::max(1, job.plan.modes.size));
    kernels::Buffers buffers{.stride = job.count};
    (job.plan.modes.size > 0 ? buffers.modes : buffers.severity) = found.data();
    backend_.run(job, buffers);
    return found;
  };
  const Matrix exact = responses();
  job.screen = screen_;
  const Matrix rough = responses();
  PilotErrors largest;
  for (Index k = 0; k < exact.cols(); ++k) take_errors(exact.col(k), rough.col(k), largest);
  screen_.absolute = static_cast<float>(std::max(kLeastAbsoluteMargin, kMarginOverPilot * largest.absolute));
  screen_.relative = static_cast<float>(std::max(kLeastRelativeMargin, kMarginOverPilot * largest.relative));
  if (screen_.relative > kWidestRelativeMargin) screen_.kind = kernels::Screening::none;
}

std::uint64_t Screener::largest_job() const {
  const double room = kMostDoubts / (2 * share_in_doubt() + 1.0 / kernels::kAuditPeriod);
  return aligned_up(static_cast<std::uint64_t>(std::clamp(screened_, kFirstJob, room)));
}

void Screener::run(kernels::Job job, std::uint64_t* tally) {
  constexpr double kPoolTime =
      2e8;  // ns; costly doubts wait until they fill the vectors, and no longer than this takes
  const auto samples = static_cast<double>(job.count);
  const std::size_t before = doubts_.size();
  const auto room = static_cast<std::uint32_t>(std::min(samples, kFirstJob + 2 * share_in_doubt() * samples));
  doubts_.resize(before + room);
  std::uint32_t found = 0;
  std::vector<std::uint64_t> counted(tally_layout(job).words());
  const kernels::Screen none = std::exchange(job.screen, screen_);
  backend_.run(job, {.tally = counted.data(), .doubts = {&doubts_[before], &found, room}});
  job.screen = none;
  doubts_.resize(before + (found <= room ? found : 0));
  if (found > room) {
    screen_.kind = kernels::Screening::none;
    return backend_.run(job, {.tally = tally});
  }
  for (std::size_t word = 0; word < counted.size(); ++word) tally[word] += counted[word];

  const auto unknown = static_cast<double>(std::count_if(
      doubts_.end() - found, doubts_.end(), [](const kernels::Doubt& doubt) { return std::isnan(doubt.margin); }));
  excess_doubts_ = std::max(0.0, excess_doubts_ + (screen_.caution > 0 ? unknown : found) - kMostInDoubt * samples);
  if (excess_doubts_ > kMostExcessDoubts) screen_.kind = kernels::Screening::none;
  screened_ += samples;
  doubted_ += found;
  tried_near_ += found - unknown - samples / kernels::kAuditPeriod;
  if (static_cast<double>(doubts_.size()) >= std::clamp(kPoolTime / cost_, double{kernels::kAlignment}, kTriesNear))
    confirm(job, tally);
}

void Screener::confirm(kernels::Job job, std::uint64_t* tally) {
  if (doubts_.empty()) return;
  job.doubts = table_of(doubts_);
  job.first = 0;
  job.count = doubts_.size();
  backend_.run(job, {.tally = tally});
  doubts_.clear();
  if (tried_near_ >= kTriesNear) screen_.caution = 0;
}

}  // namespace tailwire
