#include "host/cli/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <system_error>
#include <thread>
#include <utility>

#include "host/cli/launch.hpp"
#include "host/report/page.hpp"
#include "host/support/text.hpp"

namespace tailwire {
namespace {

std::atomic<long> first_signal_at{0};  // s; a signal handler can reach nothing but a global

/// Tools such as `timeout` send a signal twice at once, so only a later one counts as the second.
void on_signal(int number) {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  long first = 0;
  if (first_signal_at.compare_exchange_strong(first, now.tv_sec + 1) || now.tv_sec <= first) return;
  std::signal(number, SIG_DFL);
  std::raise(number);
}

/// Open MPI 5.0 drops a half-forwarded line of output when a line of errors overtakes it.
void wait_until_errors_are_read() {
  const Stopwatch watch;
  for (int unread = 0; ::ioctl(STDERR_FILENO, FIONREAD, &unread) == 0 && unread > 0 && watch.seconds() < 2;)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

}  // namespace

Console::Console() : on_terminal_(::isatty(STDERR_FILENO) != 0), forwarded_(find_launch().has_value()) {
  std::signal(SIGINT, on_signal);
  std::signal(SIGTERM, on_signal);
  std::signal(SIGXFSZ, SIG_IGN);  // the write then fails, and is reported
}

bool Console::interrupted() { return first_signal_at != 0; }

void Console::print(std::string_view text) {
  clear_bar();
  if (forwarded_) wait_until_errors_are_read();
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    refuse("cannot write to standard output: {}", std::generic_category().message(errno));
  }
}

void Console::say(std::string_view label, const std::string& message) {
  clear_bar();
  std::fputs(fmt::format("{}: {}\n", label, printable(message)).c_str(), stderr);
}

void Console::answer(std::string_view text, const std::vector<std::string>& warnings) {
  if (!forwarded_) print(text);
  for (const std::string& warning : warnings) say("warning", warning);
  if (forwarded_) print(text);
}

bool Console::show_progress(const Progress& progress) {
  constexpr std::size_t kWidth = 30;
  if (on_terminal_ && clock_.seconds() >= next_drawing_) {
    const auto filled = static_cast<std::size_t>(progress.fraction * kWidth);
    std::fputs(fmt::format("\r\x1b[K{} [{}{}] {:3.0f} %  {:.3g} evaluations  {:.0f} s", progress.method,
                           std::string(filled, '#'), std::string(kWidth - filled, '.'), 100 * progress.fraction,
                           static_cast<double>(progress.evaluations), clock_.seconds())
                   .c_str(),
               stderr);
    bar_shown_ = true;
    next_drawing_ = clock_.seconds() + 0.1;
  }
  return !interrupted();
}

void Console::clear_bar() {
  if (std::exchange(bar_shown_, false)) std::fputs("\r\x1b[K", stderr);
}

}  // namespace tailwire
