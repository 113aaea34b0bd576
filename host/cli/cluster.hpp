// Several processes under mpirun. Rank 0 runs the command; the others serve it shares of its sampling.
#pragma once

#include <cstdlib>
#include <memory>
#include <string>

#include "kernels/backend.hpp"

namespace tailwire {

class Cluster {
 public:
  /// Starts MPI only if a launcher started this process.
  Cluster();
  Cluster(const Cluster&) = delete;
  Cluster& operator=(const Cluster&) = delete;
  ~Cluster();  // NOLINT(performance-trivially-destructible): not with MPI

  int rank() const { return rank_; }
  int rank_on_machine() const { return rank_on_machine_; }

  /// On rank 0: a back end that splits tallies among the ranks. They are integers, so the sum is exactly one process's.
  std::shared_ptr<kernels::Backend> share(std::shared_ptr<kernels::Backend> own) const;

  /// On the others: runs shares until rank 0 is done.
  void serve(kernels::Backend& own) const;

  /// Ends every rank, since the others would wait for this one for ever.
  [[noreturn]] static void abort(int status);

 private:
  bool started_ = false;
  int rank_ = 0;
  int size_ = 1;
  int rank_on_machine_ = 0;
};

/// The rank that mpirun or srun gave this process, or −1 if neither started it.
inline int launched_rank() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    if (const char* rank = std::getenv(name)) return static_cast<int>(std::strtol(rank, nullptr, 10));
  }
  return -1;
}

}  // namespace tailwire
