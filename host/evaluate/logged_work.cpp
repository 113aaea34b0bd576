// PlanEvaluator's work under a checkpoint. Slices follow the clock, so a record says which samples it holds.
#include <bit>

#include "host/evaluate/plan_evaluator.hpp"
#include "host/evaluate/solve_log.hpp"

namespace tailwire {
namespace {

/// The order of the requests tells plans apart. This guards against a run that has taken another course.
Fingerprint request_of(const kernels::Job& job, const kernels::Buffers& buffers) {
  Fingerprint request;
  request.add(job.seed).add(job.stream).add(job.first).add(job.count);
  request.add(static_cast<std::uint64_t>(job.source)).add(static_cast<std::uint64_t>(job.plan.band.spacing));
  request.add(job.plan.modes.size).add(buffers.severity != nullptr ? 1 : 0).add(buffers.modes != nullptr ? 1 : 0);
  for (const kernels::Table<double>& table : {job.plan.constants, job.mixture.numbers, job.thresholds.levels})
    request.add(table.data, table.size);
  for (int k = 0; k < job.plan.variables && buffers.given != nullptr; ++k)
    request.add(buffers.given + k * buffers.stride, job.count);
  return request;
}

std::vector<double*> solved_columns(const kernels::Buffers& buffers, int modes) {
  std::vector<double*> columns;
  if (buffers.severity != nullptr) columns.push_back(buffers.severity);
  for (int k = 0; k < modes && buffers.modes != nullptr; ++k) columns.push_back(buffers.modes + k * buffers.stride);
  return columns;
}

}  // namespace

/// A record is its first row, then each column of the results.
void PlanEvaluator::solve_with_log(kernels::Job job, const kernels::Buffers& buffers) {
  SolveLog& log = *engine_.log;
  const std::uint64_t key = log.next_key(request_of(job, buffers));
  const std::vector<double*> columns = solved_columns(buffers, modes());
  std::uint64_t done = 0;
  for (const SolveLog::Record& record : log.records(key)) {
    const std::uint64_t rows = (record.size() - 1) / columns.size();
    if (record[0] != done || done + rows > job.count) continue;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      for (std::uint64_t i = 0; i < rows; ++i) columns[k][done + i] = std::bit_cast<double>(record[1 + k * rows + i]);
    }
    done += rows;
  }
  if (done > 0) {
    kernels::Job unsolved = job;
    unsolved.count = done;
    unsolved.solve = false;
    engine_.backend->run(unsolved, {.stride = buffers.stride,
                                    .given = buffers.given,
                                    .standard = buffers.standard,
                                    .physical = buffers.physical,
                                    .log_weight = buffers.log_weight});
    count_work(done, cost_);
    checkpoint();
  }
  job.first += done;
  job.count -= done;
  run_in_slices(job, buffers.advanced(done), [&](const kernels::Job& slice) {
    SolveLog::Record record{done};
    for (const double* column : columns) {
      for (std::uint64_t i = 0; i < slice.count; ++i) record.push_back(std::bit_cast<std::uint64_t>(column[done + i]));
    }
    log.append(key, record);
    done += slice.count;
  });
}

/// A record is the samples so far, whether the screen has erred, and the tally's words.
void PlanEvaluator::tally_with_log(const kernels::Job& job, Tally& tally) {
  constexpr double kShortestInterval = 1;  // s between records; they may be large, so a long run writes fewer
  constexpr double kShareAtRisk = 0.01;
  SolveLog& log = *engine_.log;
  const std::uint64_t key = log.next_key(request_of(job, {}));
  const std::uint64_t goal = job.first + job.count;
  const auto words = static_cast<std::size_t>(tally_layout(job).words());
  if (const std::vector<SolveLog::Record> records = log.records(key);
      !records.empty() && records.back().size() == 2 + words) {
    kernels::Job logged = job;
    logged.count = records.back()[0] - job.first;
    meter_->screen_erred = meter_->screen_erred || records.back()[1] != 0;
    std::copy_n(records.back().begin() + 2, words, tally.words_for(job));
    tally.close(logged);
    count_work(logged.count, counting_cost_);
    checkpoint();
  }
  const auto note = [&] {
    if (tally.samples() <= job.first) return;
    SolveLog::Record record{tally.samples(), meter_->screen_erred ? 1U : 0U};
    record.insert(record.end(), tally.words_for(job), tally.words_for(job) + words);
    log.append(key, record);
  };
  if (tally.samples() < goal) screener_for(job, tally);  // which the whole job may pay for, and no part of it
  for (double part = kShortestInterval * 1e9 / cost_; tally.samples() < goal; note()) {
    const Stopwatch watch;
    try {
      tally_up_to(job, tally, std::min(goal, aligned_up(tally.samples() + 1 + static_cast<std::uint64_t>(part))));
    } catch (const Stop&) {
      note();
      throw;
    }
    part *= std::min(4.0, std::max(kShortestInterval, kShareAtRisk * seconds()) / watch.seconds());
  }
}

}  // namespace tailwire
