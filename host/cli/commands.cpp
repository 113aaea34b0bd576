#include "host/cli/commands.hpp"

#include <algorithm>
#include <cmath>

#include "host/api/api.hpp"
#include "host/cli/decision.hpp"
#include "host/evaluate/solve_log.hpp"
#include "host/report/csv_output.hpp"
#include "host/report/json.hpp"
#include "host/report/reports.hpp"
#include "host/study/study_data.hpp"
#include "host/support/files.hpp"
#include "host/support/limits.hpp"
#include "tailwire/tailwire.hpp"

namespace tailwire {
namespace {

/// The files that a command was asked for, opened before its work.
class Outputs {
 public:
  explicit Outputs(const Invocation& invocation, std::vector<std::filesystem::path> inputs = {})
      : invocation_(invocation) {
    inputs.emplace_back(invocation.arguments.file);
    if (invocation.arguments.has("--checkpoint")) inputs.emplace_back(invocation.arguments.text("--checkpoint"));
    for (const auto& [flag, file] :
         {std::pair("--csv", &csv), std::pair("--report", &report), std::pair("--touchstone", &touchstone)}) {
      if (!invocation.arguments.has(flag)) continue;
      const std::filesystem::path path = invocation.arguments.text(flag);
      std::error_code unknown;
      const auto same = [&](const auto& other) {
        return std::filesystem::equivalent(path, other, unknown) || path.lexically_normal() == other.lexically_normal();
      };
      if (std::any_of(inputs.begin(), inputs.end(), same))
        refuse("{} {} would replace a file that this command uses; give another name", flag, path.string());
      file->emplace(path);
      inputs.push_back(path);
    }
  }

  std::optional<OutputFile> csv, report, touchstone;

  /// Standard output comes first, so that a file that cannot be written loses no answer.
  void deliver(const Page& summary, const std::function<std::string()>& json,
               const std::function<std::string()>& csv_text, const std::function<Page()>& full_page) {
    invocation_.console.answer(invocation_.arguments.json ? json() : text_of(summary), summary.warnings);
    if (csv) {
      csv->write(csv_text());
      csv->commit();
    }
    if (report) {
      report->write(html_of(full_page()));
      report->commit();
    }
  }

 private:
  const Invocation& invocation_;
};

/// Finding a large harness's cross-sections takes seconds, which count toward --max-time.
Study study_of(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  const auto monitor = [&console = invocation.console](const Progress& progress) {
    return console.show_progress(progress);
  };
  Study study = load_study(arguments.file, arguments.settings, {execution_of(arguments).threads, monitor});
  if (!arguments.has("--threshold")) return study;
  return study.with_threshold(at_place("--threshold", [&] { return study.level(arguments.text("--threshold")); }));
}

void write_touchstone(const Arguments& arguments, const Study& study, OutputFile& file) {
  const std::vector<std::string> ports = split(arguments.text("--ports"), ',');
  const std::string extension = fmt::format(".s{}p", ports.size());
  if (!lower(arguments.text("--touchstone")).ends_with(extension))
    refuse("a reader takes the number of ports from the file's name, so it must end in {}", extension);
  file.write(touchstone(study, ports));
  file.commit();
}

Engine engine_of(const Invocation& invocation) {
  Execution execution = execution_of(invocation.arguments);
  execution.monitor = [&console = invocation.console](const Progress& progress) {
    return console.show_progress(progress);
  };
  Engine engine = open_engine(execution, invocation.cluster.rank_on_machine());
  engine.setup_seconds = invocation.console.seconds();
  engine.backend = invocation.cluster.share(engine.backend);
  return engine;
}

/// Of all that decides the result: the study, the files that it names, and the options but for hardware, time and
/// output.
std::uint64_t identity_of(const Arguments& arguments, const Study& study) {
  constexpr std::size_t kMostBytes = std::size_t{1} << 31U;
  Fingerprint identity;
  identity.add(version()).add(arguments.command).add(data_of(study).text);
  for (const std::string& setting : arguments.settings) identity.add(setting);
  for (const auto& [flag, value] : arguments.options) {
    if (!is_one_of(flag, "--threads|--backend|--precision|--max-time|--csv|--report|--checkpoint"))
      identity.add(flag).add(value);
  }
  for (const std::filesystem::path& file : files_named_in(study)) {
    std::error_code unknown;  // a file that this command has no use for may be missing
    if (std::filesystem::is_regular_file(file, unknown)) identity.add(read_bytes(file, kMostBytes));
  }
  return identity.value();
}

Engine engine_with_checkpoint(const Invocation& invocation, const Study& study) {
  const Arguments& arguments = invocation.arguments;
  Engine engine = engine_of(invocation);
  if (arguments.has("--checkpoint"))
    engine.log = std::make_shared<SolveLog>(arguments.text("--checkpoint"), identity_of(arguments, study));
  return engine;
}

}  // namespace

ExitStatus estimate_command(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  const Asked asked = arguments.has("--each")        ? Asked::each
                      : arguments.command == "run"   ? Asked::run
                      : arguments.command == "sweep" ? Asked::sweep
                      : arguments.has("--binned")    ? Asked::binned_risk
                                                     : Asked::risk;
  methods_of(arguments);  // their mistakes come before the study is read
  const Study study = study_of(invocation);

  std::vector<double> levels;
  for (const std::string flag : {"--thresholds", "--binned"}) {
    if (arguments.has(flag)) levels = at_place(flag, [&] { return parse_levels(arguments.text(flag), study); });
  }
  if (arguments.has("--threshold") && arguments.has("--thresholds"))
    refuse("--threshold would have no effect beside --thresholds; give one");
  Outputs outputs(invocation, files_named_in(study));
  const Engine engine = engine_with_checkpoint(invocation, study);

  const std::vector<Result> results = results_of(study, asked, levels, arguments, engine);
  const bool interrupted = Console::interrupted();
  outputs.deliver(
      summary_of(study, asked, results), [&] { return json_of(results, engine.seed, study.unit()); },
      [&] { return csv_of(results); }, [&] { return report_of(study, asked, results, engine); });
  if (interrupted) return kInterrupted;
  return std::all_of(results.begin(), results.end(), [](const Result& result) { return result.ok(); }) ? kDone
                                                                                                       : kUntrustworthy;
}

ExitStatus decision_command(const Invocation& invocation) {
  const Study study = study_of(invocation);
  Outputs outputs(invocation, files_named_in(study));
  const Decision decision = decide(study, invocation.arguments, engine_with_checkpoint(invocation, study));
  outputs.deliver(
      decision.page, [&] { return decision.json; }, [&] { return decision.csv; }, [&] { return decision.page; });
  if (decision.status == Status::interrupted) return kInterrupted;
  return decision.status == Status::ok ? kDone : kUntrustworthy;
}

ExitStatus spectrum_command(const Invocation& invocation) {
  const Study study = study_of(invocation);
  if (invocation.arguments.has("--touchstone") != invocation.arguments.has("--ports"))
    refuse("--touchstone and --ports go together, as in --touchstone cable.s2p --ports a.near,a.far");
  Outputs outputs(invocation, files_named_in(study));
  if (outputs.touchstone) write_touchstone(invocation.arguments, study, *outputs.touchstone);
  const Engine engine = engine_of(invocation);
  const Spectrum result = spectrum(study, invocation.arguments.count("--samples").value_or(0), engine);
  outputs.deliver(
      summary_of(study, result), [&] { return json_of(result, study.unit()); }, [&] { return csv_of(result); },
      [&] { return report_of(study, result, engine); });
  return std::isnan(result.peak_magnitude) ? kUntrustworthy : kDone;
}

ExitStatus waveform_command(const Invocation& invocation) {
  const Study study = study_of(invocation);
  Outputs outputs(invocation, files_named_in(study));
  const Engine engine = engine_of(invocation);
  const Waveform result = waveform(study, invocation.arguments.count("--samples").value_or(0), engine);
  outputs.deliver(
      summary_of(study, result), [&] { return json_of(result, study.unit()); }, [&] { return csv_of(result); },
      [&] { return report_of(study, result, engine); });
  return std::isnan(result.response) ? kUntrustworthy : kDone;
}

ExitStatus sample_command(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  const std::uint64_t count = arguments.count("--samples").value_or(1000);
  const Study study = study_of(invocation);
  const std::uint64_t columns = study.variables().size() + 2;
  if (count < 1 || count > limits::kSamples) refuse("--samples must be from 1 to the limit of {}", limits::kSamples);
  if (arguments.json && count > limits::kNumbersInMemory / 10 / columns) {
    refuse("with --json the limit is {} samples of this study; CSV has none", limits::kNumbersInMemory / 10 / columns);
  }
  Outputs outputs(invocation, files_named_in(study));
  const Engine engine = engine_of(invocation);

  const std::uint64_t block = arguments.json ? count : (1 + 16384 / columns) * kernels::kAlignment;
  std::int64_t invalid = 0;
  for (std::uint64_t first = 0; first < count; first += block) {
    const Samples samples = sample(study, first, std::min(block, count - first), engine);
    for (const std::string& warning : samples.warnings) invocation.console.say("warning", warning);
    invalid += std::count_if(samples.response.begin(), samples.response.end(),
                             [](double response) { return std::isnan(response); });
    if (outputs.csv) outputs.csv->write(csv_of(samples, first == 0));
    if (arguments.json || !outputs.csv)
      invocation.console.print(arguments.json ? json_of(samples, engine.seed) : csv_of(samples, first == 0));
  }
  if (outputs.csv) outputs.csv->commit();
  if (invalid > 0)
    invocation.console.say("warning", fmt::format("{} draws are invalid, and have no response", invalid));
  return kDone;
}

ExitStatus check_command(const Invocation& invocation) {
  const Page page = understanding_of(study_of(invocation));
  invocation.console.answer(invocation.arguments.json ? json_of(page) : text_of(page), page.warnings);
  return kDone;
}

ExitStatus import_command(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  if (!arguments.has("--output")) refuse("import needs --output, the study to write");
  const Import result =
      import_harness(arguments.file, arguments.text("--output"),
                     {arguments.text("--variant"), arguments.has("--update"), arguments.has("--force")});
  invocation.console.print(arguments.json ? json_of(result) : text_of(summary_of(result, arguments.text("--output"))));
  return kDone;
}

ExitStatus fit_command(const Invocation& invocation) {
  const Arguments& arguments = invocation.arguments;
  const TestData data = TestData::read_csv(arguments.file, csv_options_of(arguments));
  const FitOptions options = fit_options_of(arguments, data.unit);
  Outputs outputs(invocation);
  invocation.console.say("note", data.source);
  for (const std::string& warning : data.warnings) invocation.console.say("note", warning);
  const Fit result = at_place(arguments.file, [&] { return fit(data, options); });
  outputs.deliver(
      summary_of(result, ""), [&] { return json_of(result); }, [&] { return csv_of(result); },
      [&] { return report_of(result, std::filesystem::path(arguments.file).filename().string()); });
  return Console::interrupted() ? kInterrupted : kDone;
}

}  // namespace tailwire
