// Takes the place of cluster_mpi.cpp where the program is built without MPI. Every process works by itself.
#include "host/cli/cluster.hpp"
#include "host/cli/launch.hpp"

namespace tailwire {

Cluster::Cluster(std::span<const char* const> /*arguments*/) : rank_on_machine_(local_rank()) {
  const std::optional<Launch> launch = find_launch();
  if (launch && launch->is_shared()) warning_ = launch->working_alone("this tailwire was built without MPI");
}

Cluster::~Cluster() = default;

std::shared_ptr<kernels::Backend> Cluster::share(std::shared_ptr<kernels::Backend> own) const { return own; }

void Cluster::serve(kernels::Backend& /*own*/) const {}

void Cluster::abort(int status) { std::_Exit(status); }

}  // namespace tailwire
