#include "host/evaluate/plan_evaluator.hpp"

#include "host/evaluate/mode_plan.hpp"
#include "host/evaluate/screen_choice.hpp"
#include "host/evaluate/solve_log.hpp"
#include "host/study/program.hpp"
#include "host/support/limits.hpp"
#include "kernels/cpu/point.hpp"

namespace tailwire {
namespace {

constexpr double kUnknownCost = 1e9;  // ns; so that a slow function starts with the smallest slice
constexpr double kModelCost = 1e4;    // ns; nothing is known of a user's function

double cost_of(const kernels::Plan& plan) {
  double of_setups = 0;
  for (int k = 0; k < plan.setup_count; ++k) of_setups += cost_of(plan.setups[k]);
  if (plan.setup_count > 0) return of_setups;
  const bool searches = plan.band.spacing == kernels::Spacing::true_peak && plan.solver != kernels::Solver::pair;
  return rough_cost(plan) * (searches ? std::max(1.0, kernels::Point::median(plan).half_waves() / 2) : 1);
}

/// How much faster a sample is counted than solved. The same in either precision, so that no choice depends on that.
double screen_gain(const kernels::Plan& plan) {
  constexpr double kScreenGain = 2;
  constexpr double kGainOverGuided = 1.3;
  constexpr double kModalScreenGain = 12;
  if (plan.setup_count > 0 || screening_for({.plan = plan}) == kernels::Screening::none) return 1;
  if (takes_a_team(plan)) return kGainOverGuided;
  return plan.line.conductivity.present() ? kModalScreenGain : kScreenGain;
}

}  // namespace

PlanEvaluator::PlanEvaluator(const kernels::Plan& plan, Model model, Engine engine, std::string_view activity)
    : plan_(plan),
      model_(std::move(model)),
      engine_(std::move(engine)),
      activity_(activity),
      cost_(model_ ? kModelCost : cost_of(plan)),
      counting_cost_(model_ ? kModelCost : cost_ / screen_gain(plan)),
      slices_(model_ ? kUnknownCost : cost_) {
  if (model_) plan_.setup_count = 0;
  if (!model_ && plan_.setup_count == 0) return;
  plan_.solver = kernels::Solver::formula;
  plan_.modes = {};
}

double PlanEvaluator::gradient_cost() const {
  const auto n = static_cast<double>(dimension());
  return model_ ? (2 * n + 1) * cost_ : kernels::gradient_cost(plan_.setup_count > 0 ? plan_.setups[0] : plan_, cost_);
}

kernels::Job PlanEvaluator::job_for(std::uint64_t first, std::uint64_t count) const {
  kernels::Job job;
  job.plan = plan_;
  job.seed = engine_.seed;
  job.first = first;
  job.count = count;
  job.screen.guides = guides(job);
  return job;
}

bool PlanEvaluator::guides(const kernels::Job& job) const {
  return engine_.precision != Precision::double_only && !meter_->screen_erred &&
         screening_for(job) == kernels::Screening::solver;
}

Vector PlanEvaluator::solve_given(const Points& points, kernels::Source source) {
  kernels::Job job = job_for(0, points.rows());
  job.source = source;
  Vector severity(points.rows());
  const double none = 0;  // a study with no variables still needs an array that is not null
  solve_arrays(job,
               {.stride = job.count, .given = points.size() > 0 ? points.data() : &none, .severity = severity.data()});
  return severity;
}

double PlanEvaluator::with_gradient(const Vector& standard, Vector& gradient) {
  const Index n = dimension();
  gradient.setZero(n);
  if (plan_.setup_count > 1) {
    const int worst = leading_modes(standard.transpose())[0];
    return worst < 0 ? kAbsent : mode(worst).with_gradient(standard, gradient);
  }
  if (!model_ && plan_.setup_count == 0 && plan_.network.reducer == kernels::Reducer::peak) {
    const double severity =
        severity_and_gradient(plan_, span_of(standard), {gradient.data(), static_cast<std::size_t>(n)});
    ++meter_->evaluations;
    checkpoint();
    return severity;
  }
  constexpr double kStep = 1e-4;
  Points points = standard.transpose().replicate(2 * n + 1, 1);
  for (Index i = 0; i < n; ++i) {
    points(i, i) += kStep;
    points(n + i, i) -= kStep;
  }
  const Vector severity = at(points);
  gradient = (severity.head(n) - severity.segment(n, n)) / (2 * kStep);
  if (const kernels::Ref seed = plan_.network.chamber.phases; seed.varies() && seed.index < n) gradient[seed.index] = 0;
  return severity[2 * n];
}

Draws PlanEvaluator::draw(const Sampler& sampler, std::uint64_t first, Index count) {
  kernels::Job job = job_for(first, count);
  sampler.describe_in(job);
  Draws draws{Points(count, dimension()), Vector(count), Vector(count)};
  solve_arrays(job, {.stride = job.count,
                     .standard = draws.standard.data(),
                     .severity = draws.severity.data(),
                     .log_weight = draws.log_weight.data()});
  return draws;
}

Points PlanEvaluator::draw_unsolved(const Sampler& sampler, std::uint64_t first, Index count) {
  kernels::Job job = job_for(first, count);
  sampler.describe_in(job);
  job.solve = false;
  Points standard(count, dimension());
  engine_.backend->run(job, {.stride = job.count, .standard = standard.data()});
  return standard;
}

std::pair<Points, Vector> PlanEvaluator::draw_physical(std::uint64_t first, Index count) {
  std::pair draws{Points(count, dimension()), Vector(count)};
  const kernels::Job job = job_for(first, count);
  solve_arrays(job, {.stride = job.count, .physical = draws.first.data(), .severity = draws.second.data()});
  return draws;
}

Vector PlanEvaluator::log_weights(const Sampler& sampler, const Points& standard) {
  kernels::Job job = job_for(0, standard.rows());
  sampler.describe_in(job);
  job.source = kernels::Source::given_standard;
  job.solve = false;
  Vector logs(standard.rows());
  engine_.backend->run(job, {.stride = job.count, .given = standard.data(), .log_weight = logs.data()});
  return logs;
}

Matrix PlanEvaluator::mode_severities(const Points& standard) {
  if (modes() == 1) return at(standard);
  kernels::Job job = job_for(0, standard.rows());
  job.source = kernels::Source::given_standard;
  Matrix severities(standard.rows(), modes());
  solve_arrays(job, {.stride = job.count, .given = standard.data(), .modes = severities.data()});
  return severities;
}

std::vector<int> PlanEvaluator::leading_modes(const Points& standard) {
  std::vector<int> leaders(standard.rows(), 0);
  if (modes() == 1 || leaders.empty()) return leaders;
  const Matrix severities = mode_severities(standard);
  for (Index i = 0; i < standard.rows(); ++i) {
    leaders[i] = -1;
    for (int k = 0; k < modes(); ++k) {
      if (severities(i, k) > (leaders[i] < 0 ? -kInfinite : severities(i, leaders[i]))) leaders[i] = k;
    }
  }
  return leaders;
}

std::vector<Index> PlanEvaluator::ordered_variables() const {
  const kernels::Ref phases = plan_.network.chamber.phases;
  std::vector<Index> variables;
  for (int i = 0; i < plan_.variables; ++i) {
    const bool shuffles = (i >= plan_.lay.first && i < plan_.lay.end()) || (phases.varies() && phases.index == i);
    if (!shuffles) variables.push_back(i);
  }
  return variables;
}

void PlanEvaluator::side_by_side(int count, const std::function<void(int)>& task) {
  kernels::for_each_on_threads(count, engine_.threads, task, [](double /*done*/) { return true; });
  checkpoint();
}

Points PlanEvaluator::physical(const Points& standard) {
  kernels::Job job = job_for(0, standard.rows());
  job.source = kernels::Source::given_standard;
  job.solve = false;
  Points physical(standard.rows(), standard.cols());
  engine_.backend->run(job, {.stride = job.count, .given = standard.data(), .physical = physical.data()});
  return physical;
}

void PlanEvaluator::extend(Tally& tally, const Sampler& sampler, std::uint64_t samples) {
  if (samples <= tally.samples()) return;
  kernels::Job job = job_for(tally.samples(), samples - tally.samples());
  sampler.describe_in(job);
  job.thresholds = kernels::thresholds_at(table_of(tally.levels()));
  try {
    engine_.log ? tally_with_log(job, tally) : tally_up_to(job, tally, samples);
  } catch (const Stop&) {
    note_limit_counts(job, tally);
    throw;
  }
  note_limit_counts(job, tally);
}

void PlanEvaluator::tally_up_to(kernels::Job job, Tally& tally, std::uint64_t samples) {
  job.first = tally.samples();
  job.count = samples - tally.samples();
  if (Screener* screener = screener_for(job, tally)) screen_in_slices(*screener, job, tally);
  while (tally.samples() < samples) {
    job.first = tally.samples();
    job.count = samples - tally.samples();
    job.screen.guides = guides(job);
    try {
      run_in_slices(job, {.tally = tally.words_for(job)}, [&](const kernels::Job& slice) { tally.close(slice); });
    } catch (const Stop&) {
      discard_if_erred(tally);
      throw;
    }
    discard_if_erred(tally);
  }
}

void PlanEvaluator::discard_if_erred(Tally& tally) {
  if (tally.failed_audits() == 0) return;
  meter_->screen_erred = true;
  meter_->discounted += tally.samples();
  tally.clear();
}

Screener* PlanEvaluator::screener_for(const kernels::Job& job, const Tally& tally) {
  if (model_ || plan_.setup_count > 0 || engine_.precision == Precision::double_only || meter_->screen_erred)
    return nullptr;
  const std::pair key(job.stream, tally.levels());
  if (!screeners_.contains(key) && Screener::suits(job, cost_))
    screeners_.try_emplace(key, *engine_.backend, job, cost_);
  const auto found = screeners_.find(key);
  return found != screeners_.end() ? &found->second : nullptr;
}

/// As many of the job's samples as the screen serves. If its audit fails, the tally starts again from nothing.
void PlanEvaluator::screen_in_slices(Screener& screener, kernels::Job job, Tally& tally) {
  const auto settle = [&] {
    screener.confirm(job, tally.words_for(job));
    job.count = 0;
    tally.close(job);
    discard_if_erred(tally);
  };
  try {
    for (std::uint64_t left = job.count; left > 0 && screener.active() && tally.failed_audits() == 0;) {
      run_slice(job, left, screener.largest_job(), [&] {
        screener.run(job, tally.words_for(job));
        tally.close(job);
      });
    }
  } catch (const Stop&) {
    settle();
    throw;
  }
  settle();
}

void PlanEvaluator::note_limit_counts(const kernels::Job& job, const Tally& tally) {
  if (tally_layout(job).limits > 0 && tally.levels().size() == 1 &&
      static_cast<double>(tally.samples()) > limit_counts_[{job.stream, job.sobol.data}].samples)
    limit_counts_[{job.stream, job.sobol.data}] = {static_cast<double>(tally.samples()), tally.from_level(0).count,
                                                   tally.by_limit()};
}

std::vector<std::string> PlanEvaluator::warnings() const {
  std::vector<std::string> warnings = engine_.backend->warnings();
  if (engine_.log && !engine_.log->failure().empty()) warnings.push_back(engine_.log->failure());
  if (meter_->screen_erred) {
    warnings.emplace_back(
        "an audit found single precision too rough for this study, so the samples were counted again in double "
        "precision; --precision double saves that time");
  }
  return warnings;
}

PlanEvaluator::LimitCounts PlanEvaluator::limit_counts() const {
  LimitCounts total{0, 0, std::vector<double>(modes())};
  for (const auto& [stream, counts] : limit_counts_) {
    total.samples += counts.samples;
    total.any += counts.any;
    for (std::size_t k = 0; k < counts.failures.size(); ++k) total.failures[k] += counts.failures[k];
  }
  return total;
}

/// Runs the next slice of the `left` samples, and moves the job past it. Slices follow the clock, which changes no
/// result: a sample depends on its number alone, and tallies are exact.
void PlanEvaluator::run_slice(kernels::Job& job, std::uint64_t& left, std::uint64_t largest,
                              const std::function<void()>& work) {
  const bool aligned = job.source == kernels::Source::sobol || !takes_a_team(plan_);
  job.count = std::min({left, slices_.next(engine_.backend->full_batch(plan_), aligned), largest});
  engine_.backend->announce(
      std::max(static_cast<double>(left), meter_->expected - static_cast<double>(meter_->evaluations)));
  const Stopwatch watch;
  work();
  slices_.note(job.count, watch.seconds());
  count_work(job.count, job.thresholds.levels.size > 0 ? counting_cost_ : cost_);
  job.first += job.count;
  left -= job.count;
  checkpoint();
}

void PlanEvaluator::count_work(std::uint64_t samples, double cost) {
  meter_->evaluations += samples;
  meter_->guessed_nanoseconds += static_cast<double>(samples) * cost;
}

void PlanEvaluator::solve_arrays(const kernels::Job& job, const kernels::Buffers& buffers) {
  constexpr double kWorthLogging = 1e3;  // ns; a quicker solve takes longer to write down than to repeat
  if (engine_.log && cost_ > kWorthLogging) return solve_with_log(job, buffers);
  run_in_slices(job, buffers, [](const kernels::Job& /*slice*/) {});
}

void PlanEvaluator::run_in_slices(kernels::Job job, kernels::Buffers buffers,
                                  const std::function<void(const kernels::Job&)>& after_slice) {
  const std::uint64_t largest =
      model_ || plan_.setup_count > 0 ? aligned_up((1U << 22U) / (dimension() + 4)) : kernels::kLargestJob;
  for (std::uint64_t left = job.count; left > 0;) {
    run_slice(job, left, largest, [&] {
      model_                  ? run_with_model(job, buffers)
      : plan_.setup_count > 0 ? run_setups(job, buffers)
                              : engine_.backend->run(job, buffers);
      after_slice(job);
      buffers = buffers.advanced(job.count);
    });
  }
}

/// Two passes over the same samples: one for the variables, and one that takes in the model's responses.
void PlanEvaluator::run_with_model(const kernels::Job& job, kernels::Buffers buffers) {
  const auto count = static_cast<Index>(job.count);
  const Index inputs = dimension() - (plan_.has_strength ? 1 : 0);
  Points given;
  if (buffers.given != nullptr) {
    using Strided = Eigen::Map<const Points, 0, Eigen::OuterStride<>>;
    given = Strided(buffers.given, count, dimension(), Eigen::OuterStride<>(static_cast<Index>(buffers.stride)));
  }
  Points physical(count, dimension());
  kernels::Job draw = job;
  draw.solve = false;
  engine_.backend->run(draw, {.stride = job.count, .given = given.data(), .physical = physical.data()});

  const Matrix rows = physical.leftCols(inputs).transpose();
  std::vector<double> responses(job.count, kAbsent);
  model_({rows.data(), static_cast<std::size_t>(rows.size())}, responses);
  buffers.responses = responses.data();
  engine_.backend->run(job, buffers);
}

/// A pass over the same samples for each set-up's response, and one that takes in the worst of them.
void PlanEvaluator::run_setups(const kernels::Job& job, kernels::Buffers buffers) {
  const double sign = plan_.setups[0].sign;
  std::vector<double> worst(job.count, -sign * kInfinite);
  std::vector<double> own(job.count);
  kernels::Job of_setup = job;
  of_setup.thresholds = {};
  for (int k = 0; k < plan_.setup_count; ++k) {
    of_setup.plan = plan_.setups[k];
    of_setup.plan.sign = 1;
    of_setup.plan.has_strength = false;
    of_setup.screen.guides = guides(of_setup);
    engine_.backend->run(of_setup, {.stride = buffers.stride, .given = buffers.given, .severity = own.data()});
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (sign * own[i] > sign * worst[i] || std::isnan(own[i])) worst[i] = own[i];
      if (buffers.modes != nullptr) buffers.modes[k * buffers.stride + i] = sign * own[i];
    }
  }
  buffers.modes = nullptr;
  buffers.responses = worst.data();
  engine_.backend->run(job, buffers);
}

/// It is asked what this one is.
kernels::Plan PlanEvaluator::setup_plan(int index) const {
  kernels::Plan plan = plan_;
  plan.setups += index;
  plan.setup_count = 1;
  if (plan_.limit.present()) return plan;  // which only the study's own slots hold
  plan = plan_.setups[index];
  plan.sign = plan_.sign;
  return plan;
}

void PlanEvaluator::checkpoint() {
  Meter& meter = *meter_;
  const double by_time = meter.clock.seconds() / std::max(meter.deadline, 1e-9);
  const double by_count = meter.expected > 0 ? static_cast<double>(meter.evaluations) / meter.expected : 0;
  if (engine_.monitor && !engine_.monitor({activity_, meter.evaluations, std::min(1.0, std::max(by_time, by_count))})) {
    meter.interrupted = true;
    throw Stop{true};
  }
  if (by_time >= 1 || effort() > meter.most_effort) throw Stop{false};
}

std::unique_ptr<PlanEvaluator> PlanEvaluator::variant(const kernels::Plan& plan) const {
  auto evaluator = std::make_unique<PlanEvaluator>(plan, Model(), engine_, activity_);
  evaluator->meter_ = meter_;
  return evaluator;
}

Evaluator& PlanEvaluator::mode(int index) {
  if (modes() == 1) return *this;
  modes_.resize(modes());
  if (!modes_[index]) {
    std::vector<kernels::Instruction> program;
    modes_[index] = variant(plan_.setup_count > 0 ? setup_plan(index) : mode_plan(plan_, index, program));
    modes_[index]->own_program_ = std::move(program);
  }
  return *modes_[index];
}

Evaluator* PlanEvaluator::smooth() {
  const kernels::Band& band = plan_.band;
  if (plan_.solver == kernels::Solver::formula || band.spacing == kernels::Spacing::true_peak || band.points == 1)
    return nullptr;
  // A chamber's points and a clock's harmonics are the test itself, and no samples of a band.
  if (plan_.network.reducer != kernels::Reducer::peak || band.spacing == kernels::Spacing::harmonics) return nullptr;
  if (!smooth_ && kernels::Point::median(plan_).half_waves() <= limits::kHalfWaves) {
    kernels::Plan whole_band = plan_;
    whole_band.band.spacing = kernels::Spacing::true_peak;
    smooth_ = variant(whole_band);
  }
  return smooth_.get();
}

}  // namespace tailwire
