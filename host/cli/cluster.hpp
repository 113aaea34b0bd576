// Several processes under mpirun. Rank 0 runs the command; the others serve it shares of its sampling.
#pragma once

#include <cstdlib>
#include <memory>
#include <span>
#include <string>

#include "kernels/backend.hpp"

namespace tailwire {

class Cluster {
 public:
  /// Starts MPI only if a launcher started several processes. They share the work only if all have the same command
  /// line.
  explicit Cluster(std::span<const char* const> arguments);
  Cluster(const Cluster&) = delete;
  Cluster& operator=(const Cluster&) = delete;
  ~Cluster();  // NOLINT(performance-trivially-destructible): not with MPI

  /// Why this process works alone under a launcher; empty if it does not.
  const std::string& warning() const { return warning_; }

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
  std::string warning_;
};

}  // namespace tailwire
