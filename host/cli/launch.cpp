#include "host/cli/launch.hpp"

#include <algorithm>
#include <cstdlib>

#include "host/support/text.hpp"

namespace tailwire {
namespace {

std::optional<int> first_number_of(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const char* text = std::getenv(name)) return static_cast<int>(std::strtol(text, nullptr, 10));
  }
  return std::nullopt;
}

}  // namespace

std::string Launch::working_alone(const std::string& because) const {
  return fmt::format(
      "this is process {}{} of a launcher, but {}, so it does the whole command by itself; if that is meant, "
      "set TAILWIRE_MPI=off",
      rank, size > 0 ? fmt::format(" of {}", size) : "", because);
}

std::optional<Launch> find_launch() {
  const char* choice = std::getenv("TAILWIRE_MPI");
  if (choice != nullptr && is_one_of(lower(choice), "off|0|no|false")) return std::nullopt;
  const std::optional<int> mpi_rank = first_number_of({"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"});
  const std::optional<int> rank = mpi_rank ? mpi_rank : first_number_of({"SLURM_PROCID"});
  // A batch script has its job's variables too, and runs once. It has no step, or a negative one from Slurm 26.05 on.
  const bool batch_script = !mpi_rank && rank == 0 && first_number_of({"SLURM_JOB_ID"}) &&
                            first_number_of({"SLURM_STEP_ID"}).value_or(-1) < 0;
  if (!rank || batch_script) return std::nullopt;
  return Launch{
      *rank, first_number_of({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"}).value_or(0),
      mpi_rank.has_value()};
}

int local_rank() {
  return std::max(0, first_number_of({"OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "SLURM_LOCALID",
                                      "OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"})
                         .value_or(0));
}

}  // namespace tailwire
