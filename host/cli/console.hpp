// The program's dealings with its terminal: output, the progress bar, and signals.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/support/stopwatch.hpp"
#include "tailwire/options.hpp"

namespace tailwire {

class Console {
 public:
  /// From here on, SIGINT and SIGTERM ask the work to stop; a second one ends the program.
  Console();

  /// Throws InputError if standard output cannot be written.
  void print(std::string_view text);
  void say(std::string_view label, const std::string& message);

  /// The warnings come last, to be seen; where output is forwarded they come first, so as not to overtake it.
  void answer(std::string_view text, const std::vector<std::string>& warnings);

  /// For Execution::monitor.
  bool show_progress(const Progress& progress);
  static bool interrupted();

  /// Since the program started.
  double seconds() const { return clock_.seconds(); }

 private:
  void clear_bar();

  bool on_terminal_;
  bool forwarded_;  // by mpirun or srun
  bool bar_shown_ = false;
  Stopwatch clock_;
  double next_drawing_ = 0.3;  // s; a quick run shows no bar
};

}  // namespace tailwire
