// devices and bench.
#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "host/api/ask.hpp"
#include "host/cli/commands.hpp"
#include "host/evaluate/agreement.hpp"
#include "host/evaluate/screen_choice.hpp"
#include "host/report/json.hpp"
#include "host/report/page.hpp"

namespace tailwire {
namespace {

struct Contender {
  std::shared_ptr<kernels::Backend> backend;
  bool gpu = false;
  std::shared_ptr<Screener> screener{};  // in mixed precision
  std::vector<double> rates{};           // samples a second, at each batch size
  double difference = 0;                 // from the first contender
};

std::uint64_t samples_to_compare(const kernels::Plan& plan) {
  constexpr double kComparisonTime = 1e7;  // ns
  return aligned_up(static_cast<std::uint64_t>(std::clamp(kComparisonTime / rough_cost(plan), 16.0, 1e4)));
}

std::vector<Contender> all_backends(int threads, const kernels::GpuSurvey& gpus, std::vector<std::string>& left_out) {
  std::vector<Contender> contenders;
  for (const kernels::InstructionSet set : kernels::instruction_sets()) {
    contenders.push_back({kernels::make_cpu_backend(set, 1)});
    if (threads != 1 && kernels::core_count() > 1) contenders.push_back({kernels::make_cpu_backend(set, threads)});
  }
  for (int device = 0; device < std::ssize(gpus.names); ++device) {
    try {
      contenders.push_back({kernels::make_cuda_backend(device), true});
    } catch (const BackendError& error) {
      left_out.push_back(fmt::format("GPU {} ({}): {}", device, gpus.names[device], error.what()));
    }
  }
  return contenders;
}

/// The share of the samples by which the screen's count of failures differs from the exact one.
double difference_in_counts(const Contender& screened, kernels::Job job) {
  job.count = samples_to_compare(job.plan);
  std::vector<std::uint64_t> exact(tally_layout(job).words());
  std::vector<std::uint64_t> mixed = exact;
  screened.backend->run(job, {.tally = exact.data()});
  screened.screener->run(job, mixed.data());
  screened.screener->confirm(job, mixed.data());
  constexpr int kFailures = 1;  // the bin above the one threshold
  return std::abs(static_cast<double>(mixed[kFailures]) - static_cast<double>(exact[kFailures])) /
         static_cast<double>(job.count);
}

/// Each contender again with a screen, where the study has one.
void add_screened(std::vector<Contender>& contenders, const kernels::Job& job) {
  if (screening_for(job) == kernels::Screening::none) return;
  for (std::size_t k = 0, count = contenders.size(); k < count; ++k) {
    Contender screened = contenders[k];
    screened.screener = std::make_shared<Screener>(*screened.backend, job, rough_cost(job.plan));
    if (!screened.screener->active()) continue;
    screened.difference = std::max(screened.difference, difference_in_counts(screened, job));
    contenders.push_back(screened);
  }
}

/// Of whole jobs, from the call to the finished tally. Those of a screen follow each other, so that it meets new
/// doubts.
double samples_a_second(const Contender& contender, kernels::Job job) {
  std::vector<std::uint64_t> tally(tally_layout(job).words());
  Screener* screener = contender.screener.get();
  const Stopwatch watch;
  for (; watch.seconds() < 0.015; job.first += job.count) {
    screener != nullptr && screener->active() ? screener->run(job, tally.data())
                                              : contender.backend->run(job, {.tally = tally.data()});
  }
  if (screener != nullptr) screener->confirm(job, tally.data());
  if (Console::interrupted()) throw Interrupted();
  return static_cast<double>(job.first) / watch.seconds();
}

/// The largest difference in any sample's response, relative to the largest response.
void compare_responses(std::vector<Contender>& contenders, kernels::Job job) {
  job.count = samples_to_compare(job.plan);
  std::vector<double> reference;
  for (Contender& contender : contenders) {
    std::vector<double> severity(job.count);
    contender.backend->run(job, {.severity = severity.data()});
    if (reference.empty()) reference = severity;
    contender.difference = relative_difference(job.plan, reference, severity);
  }
}

/// Batches grow until the fastest back end needs a twentieth of a second. The best of three interleaved rounds counts,
/// and a back end that would need over a second keeps the rate of its last batch.
std::vector<std::uint64_t> time_batches(std::vector<Contender>& contenders, kernels::Job job) {
  std::vector<std::uint64_t> batches;
  for (double fastest = kInfinite; batches.empty() || static_cast<double>(job.count) < 0.02 * fastest;) {
    job.count = batches.emplace_back(batches.empty() ? 16 : 8 * job.count);
    const auto too_slow = [&](const Contender& c) {
      return batches.size() > 1 && static_cast<double>(job.count) > c.rates[batches.size() - 2];
    };
    for (Contender& contender : contenders) contender.rates.push_back(too_slow(contender) ? contender.rates.back() : 0);
    fastest = 0;
    for (int round = 0; round < 3; ++round) {
      for (Contender& contender : contenders) {
        if (!too_slow(contender))
          contender.rates.back() = std::max(contender.rates.back(), samples_a_second(contender, job));
        fastest = std::max(fastest, contender.rates.back());
      }
    }
    if (8 * job.count > kernels::kLargestJob) break;
  }
  return batches;
}

/// The batch size from which the GPU beats every CPU back end of its precision; 0 if there is none.
std::uint64_t winning_batch(const Contender& gpu, const std::vector<Contender>& contenders,
                            const std::vector<std::uint64_t>& batches) {
  std::uint64_t from = 0;
  for (std::size_t k = batches.size(); k-- > 0;) {
    if (std::any_of(contenders.begin(), contenders.end(), [&](const Contender& c) {
          return !c.gpu && !c.screener == !gpu.screener && c.rates[k] >= gpu.rates[k];
        })) {
      break;
    }
    from = batches[k];
  }
  return from;
}

}  // namespace

ExitStatus bench_command(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  const Study study = arguments.file.empty() ? Study::parse(example_text("crosstalk"), arguments.settings)
                                             : Study::load(arguments.file, arguments.settings);
  const Execution execution = execution_of(arguments);
  const kernels::GpuSurvey gpus = kernels::survey_gpus();
  const double threshold = std::isnan(study.threshold()) ? kInfinite : study.threshold();
  kernels::Job job;
  job.plan = response_plan(data_of(study));
  job.seed = execution.seed;
  job.thresholds = kernels::thresholds_at({&threshold, 1});
  std::vector<std::string> left_out;
  if (gpus.names.empty()) left_out.push_back(gpus.why_none);
  std::vector<Contender> contenders = all_backends(execution.threads, gpus, left_out);
  compare_responses(contenders, job);
  const bool has_gpu = contenders.back().gpu;
  add_screened(contenders, job);
  const std::vector<std::uint64_t> batches = time_batches(contenders, job);
  const bool gave_up =
      std::erase_if(contenders, [](const Contender& c) { return c.screener && !c.screener->active(); }) > 0;

  Json json = json_header();
  json["study"] = study.title();
  json["batches"] = batches;
  json["screened_backends"] = Json::array();
  json["why_no_gpu"] = has_gpu ? Json() : Json(join(left_out, "; "));
  TextTable table{{"back end", "precision"}};
  for (const std::uint64_t batch : batches) table[0].push_back(std::to_string(batch));
  table[0].insert(table[0].end(), {"speed-up", "difference"});
  Page page{
      study.title(), "Samples a second by batch size; speed-up and largest difference against the first row", {}, {}};
  bool agree = true;
  for (const Contender& contender : contenders) {
    const double speed_up = contender.rates.back() / contenders[0].rates.back();
    const std::uint64_t wins = contender.gpu ? winning_batch(contender, contenders, batches) : 0;
    const std::string name = contender.backend->name();
    const std::string precision = contender.screener ? "mixed" : "double";
    json[contender.screener ? "screened_backends" : "backends"].push_back(
        {{"name", name},
         {"precision", precision},
         {"samples_per_second", contender.rates},
         {"speed_up", speed_up},
         {"difference", contender.difference},
         {"wins_from_batch", wins > 0 ? Json(wins) : Json()}});
    std::vector<std::string>& row = table.emplace_back(std::vector{name, precision});
    for (const double rate : contender.rates) row.push_back(fmt::format("{:.3g}", rate));
    row.insert(row.end(), {fmt::format("{:.1f}", speed_up), fmt::format("{:.1g}", contender.difference)});
    if (contender.gpu) {
      page.blocks.emplace_back(
          fmt::format("{} in {} precision", name, precision) +
          (wins > 0 ? fmt::format(" wins from batches of {}.", wins) : " does not beat the CPU on this study."));
    }
    agree = agree && contender.difference <= kAgreement;
  }
  page.blocks.insert(page.blocks.begin(), table);
  if (gave_up) page.blocks.emplace_back("Mixed precision is not shown where it left too many samples in doubt.");
  if (!left_out.empty())
    page.blocks.emplace_back((has_gpu ? "Not measured: " : "No GPU was measured: ") + join(left_out, "; ") + ".");
  invocation.console.print(arguments.json ? json_text(json) : text_of(page));
  if (!agree) invocation.console.say("warning", "the back ends disagree by more than rounding");
  return agree ? kDone : kUntrustworthy;
}

ExitStatus devices_command(const Invocation& invocation) {
  const kernels::GpuSurvey gpus = kernels::survey_gpus();
  std::vector<std::string> sets;
  for (const kernels::InstructionSet set : kernels::instruction_sets()) sets.push_back(name_of(set));
  Json json = json_header();
  json["cpu"] = {{"available", true}, {"threads", kernels::core_count()}, {"instruction_sets", sets}};
  json["cuda"] = {{"available", !gpus.names.empty()},
                  {"devices", gpus.names},
                  {"why_not", gpus.names.empty() ? Json(gpus.why_none) : Json()}};
  const TextTable table{
      {"cpu", fmt::format("{} threads; {} (the last is used)", kernels::core_count(), join(sets, ", "))},
      {"cuda", gpus.names.empty() ? "unavailable: " + gpus.why_none : join(gpus.names, "; ")}};
  invocation.console.print(invocation.arguments.json ? json_text(json) : text_of(table));
  return kDone;
}

}  // namespace tailwire
