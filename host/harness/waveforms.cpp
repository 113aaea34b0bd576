// Sources over time: formulas, tables, oscilloscopes' files and standard pulses.
#include <cmath>

#include "host/harness/reading.hpp"

namespace tailwire::harness {
namespace {

Expr read_polyline(Reading& reading, const Node& node, const Dimension& dimension, std::vector<double>& times) {
  const ScaledCurve scaled = read_scaled(reading, node, dimension, dimensions::kTime);
  CurvePiece rows;
  for (const CurvePiece& piece : scaled.curve.pieces) append(rows, piece);
  if (rows.size() < 2) node.fail("a table needs two rows or more");
  const double earliest = std::min(0.0, rows[0].at);
  if (earliest < 0)
    reading.note(fmt::format("{}: its rows start at {}, which is taken as time 0", node.place(),
                             format_quantity(earliest, "s")));
  std::vector<double> numbers{static_cast<double>(rows.size())};
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (k > 0 && rows[k].at < rows[k - 1].at) refuse("{}: the times must rise; sort the rows", rows[k].place);
    numbers.push_back(times.emplace_back(rows[k].at - earliest));
  }
  for (const CurveRow& row : rows) numbers.push_back(row.value);
  return scaled.factor * reading.program().curve(numbers, kernels::Op::polyline);
}

/// Even steps, and ever shorter ones toward the start, where most pulses have their edge.
void add_trial_times(double stop, std::vector<double>& times) {
  constexpr int kEven = 8192;
  constexpr int kHalvings = 160;  // by quarter octaves, down to 1e-12 of the window
  for (int k = 0; k <= kEven; ++k) times.push_back(stop * k / kEven);
  for (int k = 1; k <= kHalvings; ++k) times.push_back(stop * std::exp2(-0.25 * k));
  std::ranges::sort(times);
}

/// The shortest time in which it changes by so much, as found by halving; 0 for a jump.
double time_to_change(const std::function<double(double)>& at, double change, double from, double to,
                      int halvings = 0) {
  constexpr int kJump = 30;
  const double found = std::abs(at(to) - at(from));
  if (!(found > change)) return (to - from) * change / found;
  if (halvings == kJump) return 0;
  const double middle = (from + to) / 2;
  return std::abs(at(middle) - at(from)) > std::abs(at(to) - at(middle))
             ? time_to_change(at, change, from, middle, halvings + 1)
             : time_to_change(at, change, middle, to, halvings + 1);
}

/// Finds how fast the typical source is, and whether the window holds it.
void examine(Reading& reading, const Node& node, const Expr& waveform, std::vector<double> times, Pulse& pulse) {
  constexpr double kLookAhead = 20;  // windows
  const std::function<double(double)> at = reading.program().typical_over(waveform);
  add_trial_times(pulse.stop, times);
  for (int k = 1; k <= 1000; ++k) times.push_back(pulse.stop * (1 + k * kLookAhead / 1000));
  double peak = 0;
  double later = 0;
  for (const double time : times) {
    const double size = std::abs(at(time));
    if (!std::isfinite(size) && time <= pulse.stop)
      node.fail("this has no finite value at {}", format_quantity(time, "s"));
    (time <= pulse.stop ? peak : later) = std::fmax(time <= pulse.stop ? peak : later, size);
  }
  if (later > 1.01 * peak)
    reading.scope.warn_at(node, "this source reaches its peak only after time.stop; make the window longer");
  bool jumps = std::abs(at(0)) > 0.05 * peak;
  for (std::size_t k = 1; k < times.size() && times[k] <= pulse.stop; ++k) {
    const double time =
        times[k] > times[k - 1] ? time_to_change(at, peak / 4, times[k - 1], times[k]) : kernels::kInfinity;
    jumps = jumps || time == 0;
    if (time > 0) pulse.quickest = std::min(pulse.quickest, time);
  }
  if (jumps)
    reading.scope.warn_at(node, "this source jumps, which is too fast for the line model; give it a rise time");
}

}  // namespace

int read_waveform(Reading& reading, const Node& node, const Dimension& dimension) {
  if (node.is_table() && node.find("trapezoid") != nullptr)
    node.fail("a trapezoid is for a study over frequency; over time, give a table");
  std::vector<double> times;
  const Expr waveform = !node.is_table()                ? reading.scope.spectral(node, dimension)
                        : node.find("pulse") != nullptr ? read_standard_pulse(reading, node, dimension)
                                                        : read_polyline(reading, node, dimension, times);
  if (!reading.harness.pulse) return 0;
  Pulse& pulse = *reading.harness.pulse;
  const kernels::Ref kept = reading.program().keep(waveform);
  const auto same = std::ranges::find(pulse.waveforms, kept.index, &kernels::Ref::index);
  if (same != pulse.waveforms.end()) return static_cast<int>(same - pulse.waveforms.begin());
  examine(reading, node, waveform, times, pulse);
  pulse.waveforms.push_back(kept);
  return count_of(pulse.waveforms) - 1;
}

}  // namespace tailwire::harness
