// The commands. Each returns the exit status, or throws.
#pragma once

#include "host/cli/arguments.hpp"
#include "host/cli/cluster.hpp"
#include "host/cli/console.hpp"
#include "tailwire/study.hpp"

namespace tailwire {

enum ExitStatus { kDone = 0, kBadInput = 2, kUntrustworthy = 3, kBackendFailed = 4, kInterrupted = 130 };

struct Invocation {
  const Arguments& arguments;
  Console& console;
  const Cluster& cluster;
};

ExitStatus estimate_command(const Invocation& invocation);  // run, sweep and risk
ExitStatus decision_command(const Invocation& invocation);  // explain and design
ExitStatus spectrum_command(const Invocation& invocation);
ExitStatus waveform_command(const Invocation& invocation);
ExitStatus sample_command(const Invocation& invocation);
ExitStatus check_command(const Invocation& invocation);
ExitStatus import_command(const Invocation& invocation);
ExitStatus fit_command(const Invocation& invocation);
ExitStatus bench_command(const Invocation& invocation);
ExitStatus devices_command(const Invocation& invocation);
ExitStatus example_command(const Invocation& invocation);
ExitStatus schema_command(const Invocation& invocation);

/// The study of that name among those that the program carries.
std::string_view example_text(const std::string& name);

}  // namespace tailwire
