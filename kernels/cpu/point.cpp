#include "kernels/cpu/point.hpp"

#include <algorithm>
#include <random>

#include "kernels/backend.hpp"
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
      : memory_(measure(argument)), arena_(memory_.data(), 0), object_(argument, arena_) {}

  Object* operator->() { return &object_; }
  Object& operator*() { return object_; }

 private:
  template <class Argument>
  static std::size_t measure(const Argument& argument) {
    Arena arena;
    const Object object(argument, arena);
    return arena.bytes_per_sample() + 1;
  }

  std::vector<std::byte> memory_;
  Arena arena_;
  Object object_;
};

/// The slots of a finished program, for kernels that only read them.
Values<double> view(const Plan& plan, const std::vector<double>& slots) {
  Arena arena(const_cast<double*>(slots.data()), 0);
  return {plan, arena};
}

/// One sample needs no shortcut, so two solvers serve every Plan.
template <class Real, class Use>
auto with_solver(const Plan& plan, const Use& use) {
  if (plan.solver == Solver::general) return use(std::type_identity<GeneralSolver<Real>>());
  return use(std::type_identity<HomogeneousSolver<Real, kAnySize>>());
}

Probe<double> find_peak(const Plan& plan, const Values<double>& values) {
  return with_solver<double>(plan, [&]<class LineSolver>(std::type_identity<LineSolver>) {
    return WithScratch<BandModel<double, LineSolver>>(plan)->peak(values, true);
  });
}

/// A maximum moves with the inputs, but to first order its height changes as if it stood still.
Dual magnitude_at(const Plan& plan, const Values<Dual>& values, double position) {
  return with_solver<Dual>(plan, [&]<class LineSolver>(std::type_identity<LineSolver>) {
    WithScratch<LineSolver> solver(plan.line);
    solver->prepare(values);
    const Dual omega = angular(frequency_at(plan.line.band, values, Dual(position)));
    return sqrt(norm(solver->solve(values, omega, false).response));
  });
}

}  // namespace

double fold(const Instruction& step, Table<double> constants, Table<Law> laws) {
  Plan plan;
  plan.constants = constants;
  Arena none;
  return execute(step, laws, Input::standard, Values<double>(plan, none));
}

double severity_and_gradient(const Plan& plan, std::span<const double> standard, std::span<double> gradient) {
  WithScratch<Values<double>> plain(plan);
  for (int i = 0; i < plan.variables; ++i) plain->slot(i) = standard[i];
  if (!run_program(plan, Input::standard, *plain)) return kNan;
  const bool on_line = plan.solver != Solver::formula;
  const Probe<double> peak = on_line ? find_peak(plan, *plain) : Probe<double>{0, 0};
  if (!is_finite(peak.power)) return kNan;

  WithScratch<Values<Dual>> values(plan);
  Dual severity;
  for (int first = 0; first < plan.variables; first += Dual::kDirections) {
    const int directions = std::min(Dual::kDirections, plan.variables - first);
    for (int i = 0; i < plan.variables; ++i) values->slot(i) = standard[i];
    for (int k = 0; k < directions; ++k) values->slot(first + k).slope[k] = 1;
    run_program(plan, Input::standard, *values);
    severity = severity_of(plan, *values, on_line ? magnitude_at(plan, *values, peak.x) : (*values)[plan.formula]);
    std::copy_n(severity.slope.begin(), directions, gradient.begin() + first);
  }
  return is_finite(severity.value) ? severity.value : kNan;
}

double gradient_cost(const Plan& plan, double sample_cost) {
  constexpr double kAlone = 8;        // a sample alone, against one of a vector
  constexpr double kWithSlopes = 60;  // and as a Dual, which is solved at one frequency only
  const double passes = std::ceil(plan.variables / double{Dual::kDirections});
  Plan one_frequency = plan;
  one_frequency.line.band = {};
  return kAlone * sample_cost + passes * kWithSlopes * rough_cost(one_frequency);
}

Point::Point(const Plan& plan, std::span<const double> inputs, bool standard) : plan_(&plan), slots_(plan.slots + 1) {
  std::copy(inputs.begin(), inputs.end(), slots_.begin());
  Arena arena(slots_.data(), 0);
  possible_ = run_program(plan, standard ? Input::standard : Input::physical, Values<double>(plan, arena));
}

double Point::cdf(int variable, double x) const { return kernels::cdf(plan_->laws[variable], view(*plan_, slots_), x); }

double Point::quantile(int variable, double standard_normal) const {
  return kernels::from_standard(plan_->laws[variable], view(*plan_, slots_), standard_normal);
}

std::vector<double> Point::grid(int points) const {
  Band band = plan_->line.band;
  band.points = points;
  std::vector<double> frequencies(points);
  for (int i = 0; i < points; ++i) frequencies[i] = frequency_at(band, view(*plan_, slots_), grid_position(band, i));
  if (points > 1) frequencies.back() = (*this)[band.stop];
  return frequencies;
}

std::vector<std::complex<double>> Point::spectrum(std::span<const double> frequencies) const {
  const Values<double> values = view(*plan_, slots_);
  return with_solver<double>(*plan_, [&]<class LineSolver>(std::type_identity<LineSolver>) {
    WithScratch<LineSolver> solver(plan_->line);
    solver->prepare(values);
    std::vector<std::complex<double>> responses;
    for (const double frequency : frequencies) {
      const double omega = angular(frequency);
      Complex<double> response = solver->solve(values, omega, false).response;
      if (!possible_ || !is_finite(power_of(response, omega))) {
        response = {kNan, kNan};
      } else if (frequency == 0 && norm(solver->solve(values, 4 * omega, false).response) > 2 * norm(response)) {
        response = {0, 0};  // it vanishes with the frequency
      }
      responses.emplace_back(response.re, response.im);
    }
    return responses;
  });
}

double Point::peak_frequency() const {
  if (!possible_) return kNan;
  const Probe<double> peak = find_peak(*plan_, view(*plan_, slots_));
  return is_finite(peak.power) ? frequency_at(plan_->line.band, view(*plan_, slots_), peak.x) : kNan;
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

double Point::half_waves() const {
  if (!possible_) return 0;
  const Band& band = plan_->line.band;
  return with_solver<double>(*plan_, [&]<class LineSolver>(std::type_identity<LineSolver>) {
    WithScratch<LineSolver> solver(plan_->line);
    solver->prepare(view(*plan_, slots_));
    return 2 * solver->delay() * ((*this)[band.stop] - (*this)[band.start]);
  });
}

}  // namespace tailwire::kernels
