// What mpirun or srun has told this process about its place in a job.
#pragma once

#include <optional>
#include <string>

namespace tailwire {

struct Launch {
  int rank = 0;
  int size = 0;             // 0 if the launcher does not say
  bool offers_mpi = false;  // a plain srun does not

  /// Whether other processes were started beside this one.
  bool is_shared() const { return rank > 0 || size > 1; }

  /// The warning for a process that does its whole command by itself all the same.
  std::string working_alone(const std::string& because) const;
};

/// Nothing if no launcher started this process, or if the user has set TAILWIRE_MPI=off.
std::optional<Launch> find_launch();

/// This process's number among those that a launcher has started on its machine, with or without MPI; otherwise 0.
int local_rank();

}  // namespace tailwire
