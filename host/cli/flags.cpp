// The commands and their flags. The only file that sees CLI11.
#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "host/cli/arguments.hpp"
#include "host/support/text.hpp"
#include "tailwire/tailwire.hpp"

namespace tailwire {
namespace {

struct Command {
  const char* name;
  const char* file;
  const char* job;
  const char* example;
};

constexpr Command kCommands[] = {
    {"run", "STUDY", "The probability of failure", "run examples/crosstalk.toml --method form,sorm,is,subset,mc"},
    {"sweep", "STUDY", "The same for many thresholds", "sweep examples/crosstalk.toml --thresholds 60mA:80mA:5mA"},
    {"risk", "STUDY", "The probability that the response exceeds the susceptibility",
     "risk examples/tested-units.toml --report risk.html"},
    {"explain", "STUDY", "What makes it fail, and what to change", "explain examples/crosstalk-peak.toml"},
    {"design", "STUDY", "The value of one key at which the probability meets a target",
     "design examples/crosstalk-peak.toml --vary threshold --target 1e-4"},
    {"spectrum", "STUDY", "The response over frequency, with each variable at its mean",
     "spectrum examples/crosstalk.toml --samples 20 --csv spectra.csv"},
    {"waveform", "STUDY", "The response to a pulse over time, with each variable at its mean",
     "waveform examples/burst.toml --csv burst.csv"},
    {"sample", "STUDY", "Random draws with their responses, as CSV",
     "sample examples/crosstalk.toml --samples 1000 --set R1=2ohm"},
    {"check", "STUDY", "What Tailwire understands of a study, and what a draw costs",
     "check examples/vehicle-harness.toml"},
    {"import", "FILE", "Writes a study from a KBL file or a wire list", "import examples/door.kbl --output door.toml"},
    {"fit", "DATA", "The susceptibility's distribution, from a CSV file of test results",
     "fit examples/tested-units.csv"},
    {"bench", "STUDY", "Samples a second on every back end of this machine", "bench examples/bundle.toml"},
    {"example", "NAME", "Lists the example studies, or writes one out to start from", "example pigtail"},
    {"schema", nullptr, "The JSON Schema of a study file, for an editor", "schema > study.schema.json"},
    {"devices", nullptr, "The back ends here, and why one is missing", "devices"},
};

struct Flag {
  const char* name;
  const char* value;
  std::string_view commands;
  const char* meaning;
};

constexpr std::string_view kEstimating = "run sweep risk explain design";
constexpr std::string_view kSolving = "run sweep risk explain design spectrum waveform sample";
constexpr std::string_view kReporting = "run sweep risk explain design spectrum waveform fit";

constexpr Flag kFlags[] = {
    {"--thresholds", "LIST", "sweep", "start:stop:step, or a comma list; a whole curve if absent"},
    {"--binned", "EDGES", "risk", "The published sum over bins, as start:stop:step"},
    {"--each", "KEY=a,b,c", "run", "A result for each value, with its ratio to the first from the same draws"},
    {"--holds", "SHARES", "run", "The margin in dB that such a share of all cables keeps, as in 99%"},
    {"--vary", "KEY=LOW:HIGH", "design", "Any key that --set takes; or threshold, which needs no range"},
    {"--target", "P", "design", "The probability to meet"},
    {"--of", "failure|risk", "design", "What the target is for; risk if the study has only a [susceptibility]"},
    {"--method", "LIST", kEstimating,
     "auto (default), mc, qmc, form, sorm, is, subset, surrogate; several are compared"},
    {"--samples", "N", kSolving, "How many, such as 1e7; for subset, in each level"},
    {"--cov", "C", kEstimating, "Stop at this coefficient of variation (0.01 without --samples)"},
    {"--max-time", "SECONDS", kEstimating, "For each sampling method (60 without --samples)"},
    {"--solve-time", "SECONDS", kEstimating, "Of one draw, in place of auto's guess; 0 never tries a surrogate"},
    {"--threshold", "LEVEL", "run sweep explain design spectrum waveform sample",
     "In place of the study's; with limits, such as 3dB over them"},
    {"--starts", "N", kEstimating, "Starting points of the design-point search; 1 is the origin alone"},
    {"--condition-on", "NAME", kEstimating, "FORM or SORM at fixed values of this variable, averaged"},
    {"--nodes", "N", kEstimating, "How many such values (20)"},
    {"--fitting", "KIND", kEstimating, "SORM's paraboloid: curvature (default) or point"},
    {"--chains", "KIND", kEstimating, "Subset simulation's: conditional (default) or metropolis"},
    {"--max-levels", "N", kEstimating, "Of subset simulation (50)"},
    {"--touchstone", "FILE", "spectrum", "Write the S-parameters at --ports there"},
    {"--ports", "LIST", "spectrum", "Nodes such as a.near, or pairs such as a.far:b.far, each of 50 ohm"},
    {"--output", "STUDY", "import", "Write the study there"},
    {"--variant", "NAME", "import", "One of a KBL file's configurations"},
    {"--update", nullptr, "import", "Renew the imported part of that study, and keep your own"},
    {"--force", nullptr, "import", "Replace that study"},
    {"--step", "S", "fit", "Each level is the first to fail, in steps of S"},
    {"--failed", "at|by", "fit", "Whether a failed unit broke at its row's level, or was tried there alone"},
    {"--columns", "LIST", "fit", "What columns hold, as NAME=KIND,...: level, count, status, event, censored, ignore"},
    {"--criterion", "NAME", "fit", "likelihood (default), anderson-darling, binomial-bic, binomial-bic-bayes"},
    {"--prior-median", "LOW:HIGH", "fit", "A 95 % range for the median, known beforehand"},
    {"--prior-cov", "LOW:HIGH", "fit", "The same for the coefficient of variation"},
    {"--seed", "N", "run sweep risk explain design spectrum waveform sample bench", "Of the random numbers (1)"},
    {"--threads", "N", "run sweep risk explain design spectrum waveform sample bench check", "At most (all cores)"},
    {"--backend", "NAME", kSolving, "auto (default), cpu or cuda"},
    {"--precision", "KIND", kEstimating, "mixed (default) screens samples in single precision; double does not"},
    {"--checkpoint", "FILE", kEstimating, "Log the work there; after a stop, the same command goes on from it"},
    {"--csv", "FILE", "run sweep risk explain design spectrum waveform sample fit", "Write the numbers there"},
    {"--report", "FILE", kReporting, "Write an HTML report with charts there"},
};

bool takes(const Command& command, const Flag& flag) {
  return flag.commands.find(command.name) != std::string_view::npos;
}

bool takes_study(const Command& command) {
  return command.file != nullptr && command.file == std::string_view("STUDY");
}

void add_command(const Command& command, CLI::App& app, Arguments& arguments) {
  const std::string name = command.name;
  CLI::App* own = app.add_subcommand(name, command.job)->footer(std::string("Example:\n  tailwire ") + command.example);
  if (command.file != nullptr) {
    own->add_option(command.file, arguments.file,
                    takes_study(command) ? "A TOML file"
                    : name == "fit"      ? "A CSV file"
                    : name == "import"   ? "A KBL file, which may be zipped, or a CSV file"
                                         : "One of the examples, or all")
        ->required(name != "bench" && name != "example")
        ->type_name("");
  }
  for (const Flag& flag : kFlags) {
    if (!takes(command, flag)) continue;
    if (flag.value == nullptr) {
      own->add_flag_callback(
          flag.name, [&arguments, key = flag.name] { arguments.options[key]; }, flag.meaning);
      continue;
    }
    const auto keep = [&arguments, key = flag.name](const std::string& value) {
      if (trim(value).empty()) refuse("{} needs a value", key);
      arguments.options[key] = value;
    };
    own->add_option_function<std::string>(flag.name, keep, flag.meaning)->type_name(flag.value);
  }
  if (takes_study(command)) {
    const auto keep = [&arguments](const CLI::results_t& settings) { return !(arguments.settings = settings).empty(); };
    own->add_option("--set", keep, "Pin a variable, or change a constant or any dotted key; repeatable")
        ->type_name("KEY=VALUE")
        ->take_all();
  }
  own->add_flag_callback(
      "--json", [&arguments] { arguments.json = true; }, "Print JSON in place of the table");
}

/// CLI11 lists what it did not expect; this says what was likely meant.
void refuse_unknown(int argc, const char* const* argv) {
  std::vector<std::string> names;
  for (const Command& command : kCommands) names.emplace_back(command.name);
  if (std::find(names.begin(), names.end(), argv[1]) == names.end())
    refuse("unknown command {}; {}", quote(argv[1]), suggestion(argv[1], names));
  const Command& command = kCommands[keyword(argv[1], names, "command")];
  std::vector<std::string> flags{"--json"};
  if (takes_study(command)) flags.emplace_back("--set");
  for (const Flag& flag : kFlags) {
    if (takes(command, flag)) flags.emplace_back(flag.name);
  }
  for (int i = 2; i < argc; ++i) {
    const std::string word = split(argv[i], '=')[0];
    if (word.starts_with("--") && std::find(flags.begin(), flags.end(), word) == flags.end()) {
      refuse("{} has no option {}; {}", command.name, word, suggestion(word, flags));
    }
  }
}

}  // namespace

Arguments parse_arguments(int argc, const char* const* argv) {
  Arguments arguments;
  CLI::App app("Tailwire: how likely is a cable to upset the equipment at its end?", "tailwire");
  app.set_version_flag("--version", "tailwire " + std::string(version()));
  app.require_subcommand(1);
  app.get_formatter()->column_width(28);
  std::string examples = "Examples:\n";
  for (const Command& command : kCommands) {
    add_command(command, app, arguments);
    examples += std::string("  tailwire ") + command.example + "\n";
  }
  app.footer(examples +
             "\nExit status: 0 done, 2 bad input, 3 no trustworthy result, 4 back end failed, 130 interrupted.");
  if (argc < 2) refuse("a command is missing\n\n{}", app.help());
  try {
    app.parse(argc, argv);
    arguments.command = app.get_subcommands()[0]->get_name();
  } catch (const CLI::CallForVersion& version) {
    arguments.help = std::string(version.what()) + "\n";
  } catch (const CLI::CallForHelp&) {
    arguments.help = app.help();
  } catch (const CLI::ParseError& error) {
    refuse_unknown(argc, argv);
    refuse("{}; see tailwire {} --help", error.what(), argv[1]);
  }
  return arguments;
}

}  // namespace tailwire
