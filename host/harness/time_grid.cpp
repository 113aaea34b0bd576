// Chooses a pulse's step by halving it on a few cables, and says where the window or the step falls short.
#include <bit>
#include <cmath>
#include <numeric>
#include <span>

#include "host/harness/building.hpp"
#include "host/harness/damped_multiport.hpp"
#include "kernels/backend.hpp"
#include "kernels/line/per_metre.hpp"

namespace tailwire::harness {
namespace {

using kernels::Norm;
using Solutions = std::vector<kernels::Point::Waveforms>;

constexpr double kPeriodInWindows = 1.6;  // the rest takes what the transform smears round its end
constexpr double kWrappedShare = 1e-6;    // of a waveform, that is left after one period of damping
constexpr int kFewestSamples = 512;
constexpr double kStepsInADelay = 8;  // of the route, which resolve its first resonances
constexpr double kSettled = 0.004;    // the change on halving the step that ends the search
constexpr double kKeptError = 0.005;  // of a longer step against that last one
constexpr double kSearchTime = 1e10;  // ns for one step's cables, by the evaluator's guess

int samples_for(double count) {
  return static_cast<int>(
      std::bit_ceil(static_cast<unsigned>(std::clamp(count, double{kFewestSamples}, 2.0 * limits::kTimeSamples))));
}

class GridSearch {
 public:
  GridSearch(const Pulse& pulse, NetworkTables& tables, kernels::Plan& plan, const Setup& setup)
      : pulse_(pulse),
        tables_(tables),
        plan_(plan),
        setup_(setup),
        fixed_numbers_(tables.numbers.size()),
        cables_(pilot_cables(plan, kPilotCables, kWidened)) {
    for (const kernels::Multiport& multiport : tables.multiports) multiports_.emplace_back(multiport, tables.numbers);
    if (!plan.network.wave.amplitude.present()) return;
    for (const kernels::Point& cable : cables_) {
      for (const kernels::Position& place : tables.positions)
        lead_ = std::fmax(
            lead_, 1.2 * std::hypot(cable[place.along], cable[place.side], cable[place.up]) / kernels::kLightSpeed);
    }
  }

  void keep(const kernels::TimeGrid& grid) { lay_out(grid); }

  void choose(std::vector<std::string>& warnings) {
    const int first = samples_for(period_for(pulse_.stop) / pulse_.quickest);
    if (!fits(first))
      refuse(
          "a source changes within {}, and following that for {} exceeds the limit of {} steps, or of their memory; "
          "shorten time.stop, or slow the edge",
          format_quantity(pulse_.quickest, "s", 2), format_quantity(pulse_.stop, "s"), limits::kTimeSamples / 2);
    set(pulse_.stop, first);
    delay_ = cables_[0].delay();
    const int of_line = samples_for(period_for(pulse_.stop) * kStepsInADelay / delay_);
    const bool resolves_line = fits(of_line) && cost_of(of_line) < kSearchTime;
    const int least = std::max(2 * first, resolves_line ? of_line : 0);
    cables_.erase(cables_.begin() + std::clamp<std::ptrdiff_t>(std::llround(kSearchTime / 10 / cost_of(least)), 1,
                                                               std::ssize(cables_)),
                  cables_.end());

    std::vector<Solutions> found{solve(pulse_.stop, first)};
    double change = kernels::kInfinity;
    const auto goes_on = [&](int samples) {
      if (samples <= least) return true;
      return change > kSettled ? cost_of(samples) * count_of(cables_) < kSearchTime
                               : cost_of(samples) < kSearchTime / 30 && has_sharp_peak(found.back());
    };
    for (int samples = 2 * first; fits(samples) && goes_on(samples); samples *= 2) {
      for (kernels::Point::Waveforms& earlier : found.back()) earlier.values.clear();
      found.push_back(solve(pulse_.stop, samples));
      change = difference(found[found.size() - 2], found.back());
    }
    if (change > 2 * kSettled)
      warnings.push_back(std::isinf(change)
                             ? "the step in time could not be checked against a finer one; shorten time.stop"
                             : fmt::format("the response still changes by {:.2g} % when the finest step that can be "
                                           "afforded is halved; shorten time.stop, or slow the fastest edge",
                                           100 * change));
    judge_window(found.back(), warnings);
    if (!resolves_line) check_start(found.back(), warnings);
    std::size_t chosen = found.size() - 1;
    while (chosen > 0 && difference(found[chosen - 1], found.back()) < kKeptError) --chosen;
    set(pulse_.stop, first << chosen);
  }

 private:
  static constexpr int kPilotCables = 5;
  static constexpr double kWidened = 2;  // since the draws that fail lie in the tails

  double period_for(double stop) const { return kPeriodInWindows * stop + 3 * lead_; }

  bool fits(int samples) const {
    const double diodes = plan_.network.diodes.size;
    const double signals =
        plan_.network.waveforms.size + plan_.network.probes.size * (1 + diodes) + 2 * diodes * (diodes + 1);
    return samples <= limits::kTimeSamples && signals * samples <= limits::kPulseNumbers;
  }

  double cost_of(int samples) const {
    kernels::Plan plan = plan_;
    plan.network.time.samples = samples;
    return rough_cost(plan);
  }

  void set(double stop, int samples) {
    const double period = period_for(stop);
    const int start = static_cast<int>(std::ceil(lead_ / period * kFewestSamples)) * (samples / kFewestSamples);
    lay_out({samples, start, start + 1 + static_cast<int>(std::round(stop / period * samples)), period / samples});
  }

  void lay_out(kernels::TimeGrid grid) {
    kernels::Network& network = plan_.network;
    std::vector<double>& numbers = tables_.numbers;
    const double period = grid.step * grid.samples;
    numbers.resize(fixed_numbers_);
    grid.turns = count_of(numbers);
    for (int k = 0; k < grid.samples / 2; ++k)
      numbers.insert(numbers.end(),
                     {std::cos(2 * kernels::kPi * k / grid.samples), std::sin(2 * kernels::kPi * k / grid.samples)});
    network.time = grid;
    network.damping = -std::log(kWrappedShare) / period;
    for (std::size_t k = 0; k < multiports_.size(); ++k)
      tables_.multiports[k] =
          multiports_[k].tabulate(network.damping / (2 * kernels::kPi), 1 / period, grid.samples / 2, numbers);
    network.numbers = table_of(numbers);
  }

  Solutions solve(double stop, int samples) {
    set(stop, samples);
    Solutions solutions;
    for (const kernels::Point& cable : cables_) {
      if (setup_.monitor && !setup_.monitor({"time step", 0, 0})) throw Interrupted();
      solutions.push_back(cable.waveforms());
    }
    return solutions;
  }

  /// Under which a norm cannot matter.
  double floor_of(std::size_t cable, int limit) const {
    return 0.01 * cables_[cable][tables_.limits[limit].above] + 1e-300;
  }

  /// The largest, as a share of the finer norm. A cable with an answer at only one of the steps counts as unsettled.
  double difference(const Solutions& coarse, const Solutions& fine) const {
    double largest = 0;
    for (std::size_t cable = 0; cable < fine.size(); ++cable) {
      for (int k = 0; k < count_of(fine[cable].norms); ++k) {
        const double a = coarse[cable].norms[k];
        const double b = fine[cable].norms[k];
        largest = std::fmax(
            largest, std::isnan(a) != std::isnan(b) ? 1 : std::abs(a - b) / std::max(std::abs(b), floor_of(cable, k)));
      }
    }
    return largest;
  }

  /// At a corner, or beside an edge, two steps may agree by chance. Such a peak rises when the waveform is sharpened.
  bool has_sharp_peak(const Solutions& solutions) const {
    for (const kernels::Point::Waveforms& solution : solutions) {
      for (int k = 0; k < count_of(solution.norms); ++k) {
        std::vector<double> x = solution.values[k];
        const Norm norm = tables_.limits[k].norm;
        if (norm == Norm::slope) std::adjacent_difference(x.begin(), x.end(), x.begin());
        double peak = 0;
        double sharpened = 0;
        for (std::size_t i = 2; i < x.size() && (norm == Norm::peak || norm == Norm::slope); ++i) {
          peak = std::max(peak, std::abs(x[i]));
          sharpened = std::max(sharpened, std::abs(3 * x[i - 1] - x[i] - x[i - 2]));
        }
        if (sharpened > (1 + kSettled) * peak) return true;
      }
    }
    return false;
  }

  /// A step that is long against the route cannot see it ring, which it does most at the start.
  void check_start(const Solutions& whole, std::vector<std::string>& warnings) {
    constexpr int kSamples = 4096;
    const Solutions early =
        solve(std::min(pulse_.stop, kSamples * delay_ / kStepsInADelay / kPeriodInWindows), kSamples);
    bool rings = false;
    for (std::size_t cable = 0; cable < whole.size(); ++cable) {
      for (int k = 0; k < count_of(whole[cable].norms); ++k)
        rings = rings || early[cable].norms[k] > 1.01 * std::max(whole[cable].norms[k], floor_of(cable, k));
    }
    if (rings)
      warnings.emplace_back(
          "the harness rings faster than a step that can be afforded over this window, and the response misses that; "
          "shorten time.stop");
  }

  void judge_window(const Solutions& solutions, std::vector<std::string>& warnings) const {
    bool rises = false;
    bool rings = false;
    for (std::size_t cable = 0; cable < solutions.size(); ++cable) {
      for (int k = 0; k < count_of(solutions[cable].norms); ++k) {
        if (!(std::abs(solutions[cable].norms[k]) > floor_of(cable, k))) continue;
        const std::vector<double>& x = solutions[cable].values[k];
        const auto tail = std::span(x).last(x.size() / 10);
        const auto [low, high] = std::ranges::minmax(tail);
        const double peak = std::max(-std::ranges::min(x), std::ranges::max(x));
        const Norm norm = tables_.limits[k].norm;
        const bool moves = high - low > 0.003 * peak;
        if (norm == Norm::peak) rises = rises || (moves && std::abs(x.back()) > 0.999 * peak);
        if (norm == Norm::peak || norm == Norm::slope)
          rings = rings || (high - low > 0.2 * peak && std::max(-low, high) > 0.9 * peak);
        if (norm == Norm::energy) rises = rises || moves;
        if (norm == Norm::action)
          rises = rises || std::inner_product(tail.begin(), tail.end(), tail.begin(), 0.0) >
                               0.003 * std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
      }
    }
    if (rises || pulse_.stop < delay_) {
      warnings.emplace_back(
          "time.stop ends the window while the response is still growing, or before a wave has crossed the harness; "
          "make it longer");
    } else if (rings) {
      warnings.emplace_back(
          "the response still rings near its peak at time.stop, and may pass it later; make the window longer");
    }
  }

  const Pulse& pulse_;
  NetworkTables& tables_;
  kernels::Plan& plan_;
  const Setup& setup_;
  std::size_t fixed_numbers_;
  std::vector<kernels::Point> cables_;
  std::vector<DampedMultiport> multiports_;
  double lead_ = 0;   // s, by which a wave may reach a wire before it reaches the origin
  double delay_ = 0;  // s, along the route
};

}  // namespace

void choose_time_grid(const Pulse& pulse, const kernels::TimeGrid& kept, NetworkTables& tables, kernels::Plan& plan,
                      const Setup& setup, std::vector<std::string>& warnings) {
  GridSearch search(pulse, tables, plan, setup);
  kept.samples > 0 ? search.keep(kept) : search.choose(warnings);
}

}  // namespace tailwire::harness
