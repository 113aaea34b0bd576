#include "kernels/cpu/point.hpp"

#include <algorithm>
#include <random>

#include "kernels/backend.hpp"
#include "kernels/cpu/vector_pass.hpp"
#include "kernels/math/dual.hpp"
#include "kernels/pass.hpp"

namespace tailwire::kernels {
namespace {

/// An object of the kernels with the scratch memory that it takes.
template <class Object>
class WithScratch {
 public:
  template <class Argument>
  explicit WithScratch(const Argument& argument)
      : arena_(memory_.at_least(measure(argument)), 0), object_(argument, arena_) {}

  Object* operator->() { return &object_; }
  Object& operator*() { return object_; }

 private:
  template <class Argument>
  static std::size_t measure(const Argument& argument) {
    Arena arena;
    const Object object(argument, arena);
    return arena.bytes_per_sample() + 1;
  }

  Scratch memory_;
  Arena arena_;
  Object object_;
};

/// The slots of a finished program, for kernels that only read them.
Values<double> view(const Plan& plan, const std::vector<double>& slots) {
  Arena arena(const_cast<double*>(slots.data()), 0);
  return {plan, arena};
}

/// One sample needs no faster shortcut.
template <class Real>
using LineSolver = HomogeneousSolver<Real, kAnySize>;

/// Where a response is largest; `position` is along the band for a line, and in Hz for a network.
struct Peak {
  double position = 0;
  double squared = 0;
  int limit = 0;
};

std::vector<double> grid_of(const Plan& plan, const Values<double>& values, int points) {
  Band band = plan.band;
  band.points = points;
  std::vector<double> frequencies(points);
  for (int i = 0; i < points; ++i) frequencies[i] = frequency_at(band, values, grid_position(band, i));
  if (points > 1) frequencies.back() = values[band.stop];
  return frequencies;
}

/// By frequency, and then by limit.
std::vector<ProbeReading> read_probes(const Plan& plan, const Values<double>& values,
                                      std::span<const double> frequencies) {
  std::vector<ProbeReading> readings(frequencies.size() * plan.network.limits.size);
  const auto read = [&](void* memory) {
    return widest_team().read_probes({plan, &values.slot(0), memory},
                                     {frequencies.data(), static_cast<int>(frequencies.size())}, readings.data());
  };
  read(Scratch().at_least(read(nullptr)));
  return readings;
}

Peak peak_on_grid(const Plan& plan, const Values<double>& values) {
  std::vector<double> frequencies = grid_of(plan, values, plan.band.points);
  std::erase_if(frequencies, [&](double frequency) { return !matters(plan.network, frequency); });
  const std::vector<ProbeReading> readings = read_probes(plan, values, frequencies);
  Peak peak{values[plan.band.start], 0, std::max(0, plan.network.only_limit)};
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const int limit = static_cast<int>(k % plan.network.limits.size);
    const double squared = square(std::hypot(readings[k].real, readings[k].imaginary) / readings[k].limit);
    if (counts(plan.network, limit) && (squared > peak.squared || is_nan(squared)))
      peak = {frequencies[k / plan.network.limits.size], squared, limit};
  }
  return peak;
}

Peak find_peak(const Plan& plan, const Values<double>& values) {
  if (plan.solver != Solver::network) {
    const Probe<double> peak = WithScratch<BandModel<double, LineSolver<double>>>(plan)->peak(values, true);
    return {peak.x, peak.squared};
  }
  if (plan.band.spacing != Spacing::true_peak) return peak_on_grid(plan, values);
  WithScratch<NetworkModel<double>> model(plan);
  if (!is_finite(model->response(values, true))) return {0, kNan};
  int worst = std::max(0, plan.network.only_limit);
  for (int k = 0; k < plan.network.limits.size; ++k)
    worst = model->squared_peak(k) > model->squared_peak(worst) ? k : worst;
  return {model->peak_frequency(worst), model->squared_peak(worst), worst};
}

/// A maximum moves with the inputs, but to first order its height changes as if it stood still. Only a grid, or the
/// edge of the band, carries it along.
Dual network_magnitude_at(const Plan& plan, const Values<Dual>& values, const Peak& peak) {
  const double start = values[plan.band.start].value;
  const double stop = values[plan.band.stop].value;
  const double position =
      start == stop ? 0
      : plan.band.spacing == Spacing::log
          ? log(peak.position / start) / log(stop / start)
          : (peak.position - start) / (plan.band.spacing == Spacing::harmonics
                                           ? (plan.band.points - 1) * values[plan.band.fundamental].value
                                           : stop - start);
  const bool carried =
      plan.band.spacing != Spacing::true_peak || position < kSameFrequency || position > 1 - kSameFrequency;
  WithScratch<NetworkModel<Dual>> model(plan);
  model->solver().prepare(values);
  model->solver().solve(values, carried ? frequency_at(plan.band, values, Dual(position)) : Dual(peak.position), false);
  return sqrt(model->solver().squared_magnitude(peak.limit, values));
}

Dual magnitude_at(const Plan& plan, const Values<Dual>& values, const Peak& peak) {
  if (plan.solver == Solver::network) return network_magnitude_at(plan, values, peak);
  WithScratch<LineSolver<Dual>> solver(plan.line);
  solver->prepare(values);
  const Dual omega = angular(frequency_at(plan.band, values, Dual(peak.position)));
  return sqrt(norm(solver->solve(values, omega, false).response));
}

}  // namespace

double fold(const Instruction& step, Table<double> constants, Table<Distribution> distributions) {
  Plan plan;
  plan.constants = constants;
  Arena none;
  return execute(step, distributions, Input::standard, Values<double>(plan, none));
}

double severity_and_gradient(const Plan& plan, std::span<const double> standard, std::span<double> gradient) {
  WithScratch<Values<double>> plain(plan);
  for (int i = 0; i < plan.variables; ++i) plain->slot(i) = standard[i];
  if (!run_program(plan, Input::standard, *plain)) return kNan;
  const bool on_line = plan.solver != Solver::formula;
  const Peak peak = on_line ? find_peak(plan, *plain) : Peak();
  if (!is_finite(peak.squared)) return kNan;

  WithScratch<Values<Dual>> values(plan);
  Dual severity;
  for (int first = 0; first < plan.variables; first += Dual::kDirections) {
    const int directions = std::min(Dual::kDirections, plan.variables - first);
    std::fill_n(gradient.begin() + first, directions, 0.0);
    if (first > 0 && first >= plan.lay.first && first + directions <= plan.lay.end()) continue;
    for (int i = 0; i < plan.variables; ++i) values->slot(i) = standard[i];
    for (int k = 0; k < directions; ++k) values->slot(first + k).slope[k] = 1;
    run_program(plan, Input::standard, *values);
    severity = severity_of(plan, *values, on_line ? magnitude_at(plan, *values, peak) : (*values)[plan.formula]);
    std::copy_n(severity.slope.begin(), directions, gradient.begin() + first);
  }
  return is_finite(severity.value) ? severity.value : kNan;
}

double gradient_cost(const Plan& plan, double sample_cost) {
  constexpr double kAlone = 8;        // a sample alone, against one of a vector
  constexpr double kWithSlopes = 60;  // and as a Dual, which is solved at one frequency only
  if (plan.network.reducer != Reducer::peak) return (2 * plan.variables + 1) * sample_cost;  // by differences
  const double passes = std::ceil(std::max(1, plan.variables - plan.lay.count) / double{Dual::kDirections});
  Plan one_frequency = plan;
  one_frequency.band = {};
  return kAlone * sample_cost + passes * kWithSlopes * rough_cost(one_frequency);
}

Point::Point(const Plan& plan, std::span<const double> inputs, bool standard) : plan_(&plan), slots_(plan.slots + 1) {
  std::copy(inputs.begin(), inputs.end(), slots_.begin());
  Arena arena(slots_.data(), 0);
  possible_ = run_program(plan, standard ? Input::standard : Input::physical, Values<double>(plan, arena));
}

double Point::cdf(int variable, double x) const {
  return kernels::cdf(plan_->distributions[variable], view(*plan_, slots_), x);
}

double Point::quantile(int variable, double standard_normal) const {
  return kernels::from_standard(plan_->distributions[variable], view(*plan_, slots_), standard_normal);
}

std::vector<double> Point::grid(int points) const { return grid_of(*plan_, view(*plan_, slots_), points); }

std::complex<double> Point::worst_ratio(std::span<const Reading> limits) {
  std::complex<double> worst;
  for (const Reading& reading : limits) {
    const std::complex<double> ratio = reading.probe / reading.limit;
    if (std::abs(ratio) > std::abs(worst) || is_nan(ratio.real())) worst = ratio;
  }
  return worst;
}

std::vector<std::complex<double>> Point::spectrum(std::span<const double> frequencies) const {
  std::vector<std::complex<double>> responses;
  if (plan_->solver == Solver::network) {
    for (const std::vector<Reading>& limits : readings(frequencies)) responses.push_back(worst_ratio(limits));
    return responses;
  }
  const Values<double> values = view(*plan_, slots_);
  WithScratch<LineSolver<double>> solver(plan_->line);
  solver->prepare(values);
  for (const double frequency : frequencies) {
    const double omega = angular(frequency);
    Complex<double> response = solver->solve(values, omega, false).response;
    if (!possible_ || !is_finite(squared_magnitude(response, omega))) {
      response = {kNan, kNan};
    } else if (frequency == 0 && norm(solver->solve(values, 4 * omega, false).response) > 2 * norm(response)) {
      response = {0, 0};  // it vanishes with the frequency
    }
    responses.emplace_back(response.re, response.im);
  }
  return responses;
}

Point::Waveforms Point::waveforms() const {
  const Network& network = plan_->network;
  const std::ptrdiff_t window = network.time.window;
  std::vector<double> samples(network.limits.size * window, kNan);
  Waveforms found{{}, std::vector<double>(network.limits.size, kNan)};
  const auto read = [&](void* memory) {
    return widest_team().read_waveforms({*plan_, slots_.data(), memory}, samples.data(), found.norms.data());
  };
  if (possible_) read(Scratch().at_least(read(nullptr)));
  for (auto first = samples.begin(); first != samples.end(); first += window)
    found.values.emplace_back(first, first + window);
  return found;
}

double Point::peak() const {
  if (plan_->network.reducer == Reducer::pulse) {
    std::vector<double> ratios = waveforms().norms;
    for (int k = 0; k < std::ssize(ratios); ++k) {
      if (const Ref above = plan_->network.limits[k].above; above.present()) ratios[k] /= (*this)[above];
    }
    return std::ranges::max(ratios);
  }
  const std::vector<double> slots = slots_;
  return possible_ ? sqrt(find_peak(*plan_, view(*plan_, slots)).squared) : kNan;
}

double Point::peak_frequency() const {
  if (!possible_ || plan_->network.reducer == Reducer::pulse) return kNan;
  const std::vector<double> slots = slots_;
  const Values<double> values = view(*plan_, slots);
  const Peak peak = find_peak(*plan_, values);
  if (!is_finite(peak.squared)) return kNan;
  return plan_->solver == Solver::network ? peak.position : frequency_at(plan_->band, values, peak.position);
}

std::vector<std::vector<Point::Reading>> Point::readings(std::span<const double> frequencies) const {
  std::vector<std::vector<Reading>> all;
  for (const ProbeReading& reading : read_probes(*plan_, view(*plan_, slots_), frequencies)) {
    if (all.empty() || std::ssize(all.back()) == plan_->network.limits.size) all.emplace_back();
    const std::complex probe(reading.real, reading.imaginary);
    all.back().push_back({possible_ && is_finite(std::norm(probe)) ? probe : std::complex(kNan, kNan), reading.limit});
  }
  return all;
}

std::vector<double> Point::peak_frequencies() const {
  const std::vector<double> slots = slots_;
  WithScratch<NetworkModel<double>> model(*plan_);
  model->response(view(*plan_, slots), possible_);
  std::vector<double> frequencies(plan_->network.limits.size);
  for (int k = 0; k < plan_->network.limits.size; ++k) frequencies[k] = model->peak_frequency(k);
  return frequencies;
}

std::vector<double> Point::cross_section(const Domain& domain, Table<Conductor> wires, double height) const {
  std::vector<double> solution(domain.solution.count);
  const auto solve = [&](void* memory) {
    return widest_team().solve_section({*plan_, slots_.data(), memory}, {domain, wires, height, solution.data()});
  };
  solve(Scratch().at_least(solve(nullptr)));
  return solution;
}

Point::Rounding Point::rounding() const {
  constexpr int kTrials = 4;
  constexpr double kLastBits = 1e-15;
  const bool on_line = plan_->solver != Solver::formula;
  const double frequency = on_line ? peak_frequency() : 1;
  if (!(frequency > 0)) return {0, 0};
  const auto response_of = [&](const Point& point) -> std::complex<double> {
    return on_line ? point.spectrum({&frequency, 1})[0]
                   : from_physical(*point.plan_, point.variables())[plan_->formula];
  };
  const std::complex<double> response = response_of(*this);
  std::mt19937_64 random(slots_.size());
  const auto shake = [&](double& x) { x *= 1 + kLastBits * (static_cast<double>(random() >> 11U) * 0x1p-52 - 1); };
  double largest_change = 0;
  for (int trial = 0; trial < kTrials; ++trial) {
    Plan plan = *plan_;
    std::vector<double> constants(plan.constants.begin(), plan.constants.end());
    std::for_each_n(constants.begin(), plan.operands, shake);
    plan.constants.data = constants.data();
    Point shaken = *this;
    shaken.plan_ = &plan;
    std::for_each(shaken.slots_.begin(), shaken.slots_.end(), shake);
    largest_change = std::max(largest_change, std::abs(response_of(shaken) - response));
  }
  return {std::abs(response), largest_change};
}

double Point::delay() const {
  const Values<double> values = view(*plan_, slots_);
  if (plan_->solver == Solver::network) {
    WithScratch<NetworkModel<double>> model(*plan_);
    model->solver().prepare(values);
    return model->solver().delay(values);
  }
  WithScratch<LineSolver<double>> solver(plan_->line);
  solver->prepare(values);
  return solver->delay();
}

double Point::half_waves() const {
  return possible_ ? 2 * delay() * ((*this)[plan_->band.stop] - (*this)[plan_->band.start]) : 0;
}

}  // namespace tailwire::kernels
