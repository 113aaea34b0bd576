#include "host/cli/commands.hpp"
#include "host/evaluate/engine.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

ExitStatus dispatch(const Invocation& invocation) {
  const std::string& command = invocation.arguments.command;
  if (command == "spectrum") return spectrum_command(invocation);
  if (command == "explain" || command == "design") return decision_command(invocation);
  if (command == "sample") return sample_command(invocation);
  if (command == "check") return check_command(invocation);
  if (command == "waveform") return waveform_command(invocation);
  if (command == "import") return import_command(invocation);
  if (command == "fit") return fit_command(invocation);
  if (command == "bench") return bench_command(invocation);
  if (command == "devices") return devices_command(invocation);
  if (command == "example") return example_command(invocation);
  if (command == "schema") return schema_command(invocation);
  if (!command.empty()) return estimate_command(invocation);
  invocation.console.print(invocation.arguments.help);
  return kDone;
}

/// Rank 0 reads the same command line, and reports its mistakes.
Execution worker_execution(int argc, const char* const* argv) {
  try {
    return execution_of(parse_arguments(argc, argv));
  } catch (const InputError&) {
    return {.backend = Backend::cpu};
  }
}

ExitStatus run_program(int argc, const char* const* argv) {
  const Cluster cluster({argv, static_cast<std::size_t>(argc)});
  Console console;
  if (!cluster.warning().empty()) console.say("warning", cluster.warning());
  const auto fail = [&](ExitStatus status, const std::string& message) {
    console.say(cluster.rank() == 0 ? "error" : fmt::format("error on rank {}", cluster.rank()), message);
    if (cluster.rank() != 0) Cluster::abort(status);
    return status;
  };
  try {
    if (cluster.rank() == 0) return dispatch({parse_arguments(argc, argv), console, cluster});
    const Engine engine = open_engine(worker_execution(argc, argv), cluster.rank_on_machine());
    cluster.serve(*engine.backend);
    for (const std::string& warning : engine.backend->warnings())
      console.say(fmt::format("warning on rank {}", cluster.rank()), warning);
    return kDone;
  } catch (const InputError& error) {
    return fail(kBadInput, error.what());
  } catch (const Interrupted& error) {
    return fail(kInterrupted, error.what());
  } catch (const std::bad_alloc&) {
    return fail(kBackendFailed, "out of memory; ask for fewer samples a level, thresholds or threads");
  } catch (const std::exception& error) {
    return fail(kBackendFailed, error.what());
  }
}

}  // namespace
}  // namespace tailwire

int main(int argc, char** argv) { return tailwire::run_program(argc, argv); }
