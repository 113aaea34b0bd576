// The Evaluator of a Plan on a back end. A user's Model may stand in for the Plan's own.
#pragma once

#include <map>

#include "host/evaluate/engine.hpp"
#include "host/evaluate/evaluator.hpp"
#include "host/evaluate/screener.hpp"
#include "host/evaluate/slices.hpp"
#include "host/support/statistics.hpp"
#include "host/support/stopwatch.hpp"
#include "tailwire/study.hpp"

namespace tailwire {

class PlanEvaluator final : public Evaluator {
 public:
  /// The plan's tables must outlive this. `activity` names the work in progress reports.
  PlanEvaluator(const kernels::Plan& plan, Model model, Engine engine, std::string_view activity);

  Index dimension() const override { return plan_.variables; }
  Vector at(const Points& standard) override { return solve_given(standard, kernels::Source::given_standard); }
  double with_gradient(const Vector& standard, Vector& gradient) override;

  Draws draw(const Sampler& sampler, std::uint64_t first, Index count) override;
  Points draw_unsolved(const Sampler& sampler, std::uint64_t first, Index count) override;
  void extend(Tally& tally, const Sampler& sampler, std::uint64_t samples) override;
  Vector log_weights(const Sampler& sampler, const Points& standard) override;
  Points physical(const Points& standard) override;

  int modes() const override { return std::max({1, plan_.modes.size, plan_.setup_count}); }
  Evaluator& mode(int index) override;
  Evaluator* smooth() override;
  Matrix mode_severities(const Points& standard) override;
  std::vector<int> leading_modes(const Points& standard) override;
  std::vector<Index> ordered_variables() const override;
  void side_by_side(int count, const std::function<void(int)>& task) override;

  double cost() const override { return cost_; }
  double counting_cost() const override { return counting_cost_; }
  double gradient_cost() const override;
  std::uint64_t seed() const override { return engine_.seed; }
  std::uint64_t evaluations() const override { return meter_->evaluations - meter_->discounted; }
  void discount(std::uint64_t evaluations) override { meter_->discounted += evaluations; }
  void expect(double evaluations) override {
    meter_->expected = static_cast<double>(meter_->evaluations) + evaluations;
  }
  void stop_after(double seconds) override { meter_->deadline = meter_->clock.seconds() + seconds; }
  double seconds() const override { return meter_->clock.seconds(); }
  double setup_seconds() const override { return engine_.setup_seconds; }
  double seconds_left() const override { return meter_->deadline - seconds(); }
  bool interrupted() const override { return meter_->interrupted; }
  double effort() const override { return model_ ? seconds() : 1e-9 * meter_->guessed_nanoseconds; }
  void stop_after_effort(double seconds) override { meter_->most_effort = effort() + seconds; }

  Vector at_physical(const Points& physical) { return solve_given(physical, kernels::Source::given_physical); }

  /// Monte Carlo's own draws: their variables, and their severity.
  std::pair<Points, Vector> draw_physical(std::uint64_t first, Index count);

  /// Over all plain samples that were tallied against one level.
  struct LimitCounts {
    double samples = 0;
    double any = 0;  // failures of any limit
    std::vector<double> failures;
  };
  LimitCounts limit_counts() const;

  /// What the user should know of how the work was done.
  std::vector<std::string> warnings() const;

 private:
  /// The work and the time so far, of an evaluator and all its variants.
  struct Meter {
    std::uint64_t evaluations = 0;
    std::uint64_t discounted = 0;
    double expected = 0;
    Stopwatch clock;
    double deadline = kInfinite;
    double guessed_nanoseconds = 0;
    double most_effort = kInfinite;
    bool interrupted = false;
    bool screen_erred = false;
  };

  std::unique_ptr<PlanEvaluator> variant(const kernels::Plan& plan) const;
  kernels::Job job_for(std::uint64_t first, std::uint64_t count) const;
  bool guides(const kernels::Job& job) const;
  Vector solve_given(const Points& points, kernels::Source source);
  void solve_arrays(const kernels::Job& job, const kernels::Buffers& buffers);
  void solve_with_log(kernels::Job job, const kernels::Buffers& buffers);
  void tally_up_to(kernels::Job job, Tally& tally, std::uint64_t samples);
  void tally_with_log(const kernels::Job& job, Tally& tally);
  void count_work(std::uint64_t samples, double cost);
  void run_in_slices(kernels::Job job, kernels::Buffers buffers,
                     const std::function<void(const kernels::Job&)>& after_slice);
  void run_slice(kernels::Job& job, std::uint64_t& left, std::uint64_t largest, const std::function<void()>& work);
  void discard_if_erred(Tally& tally);
  Screener* screener_for(const kernels::Job& job, const Tally& tally);
  void screen_in_slices(Screener& screener, kernels::Job job, Tally& tally);
  void note_limit_counts(const kernels::Job& job, const Tally& tally);
  void run_with_model(const kernels::Job& job, kernels::Buffers buffers);
  void run_setups(const kernels::Job& job, kernels::Buffers buffers);
  kernels::Plan setup_plan(int index) const;
  void checkpoint();

  kernels::Plan plan_;
  Model model_;
  Engine engine_;
  std::string_view activity_;
  double cost_;
  double counting_cost_;
  Slices slices_;
  std::shared_ptr<Meter> meter_ = std::make_shared<Meter>();
  std::unique_ptr<PlanEvaluator> smooth_;
  std::vector<std::unique_ptr<PlanEvaluator>> modes_;
  std::map<std::pair<std::uint32_t, const void*>, LimitCounts> limit_counts_;    // by stream and Sobol replicate
  std::map<std::pair<std::uint32_t, std::vector<double>>, Screener> screeners_;  // by stream and levels
  std::vector<kernels::Instruction> own_program_;                                // of a mode
};

}  // namespace tailwire
