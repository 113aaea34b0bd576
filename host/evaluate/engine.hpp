// An Execution with its back end open.
#pragma once

#include <memory>

#include "kernels/backend.hpp"
#include "tailwire/options.hpp"

namespace tailwire {

struct Engine {
  std::shared_ptr<kernels::Backend> backend;
  std::uint64_t seed = Execution().seed;
  std::function<bool(const Progress&)> monitor{};
  Precision precision = Execution().precision;
  double setup_seconds = 0;  // which count toward a method's time
  int threads = 0;
  std::shared_ptr<struct SharedSolves> shared{};  // where related runs keep what a surrogate has learnt; may be null
  std::shared_ptr<class SolveLog> log{};          // the checkpoint, if there is one
};

/// `rank` spreads the processes of one machine over its GPUs.
Engine open_engine(const Execution& execution, int rank = 0);

}  // namespace tailwire
