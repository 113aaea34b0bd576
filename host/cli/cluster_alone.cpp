// Takes the place of cluster_mpi.cpp where the program is built without MPI. Under a launcher, rank 0 does all.
#include <algorithm>
#include <cstdio>

#include "host/cli/cluster.hpp"

namespace tailwire {

Cluster::Cluster() : rank_(std::max(launched_rank(), 0)) {
  if (rank_ == 1) std::fputs("warning: this tailwire was built without MPI, so rank 0 does all the work\n", stderr);
}

Cluster::~Cluster() = default;

std::shared_ptr<kernels::Backend> Cluster::share(std::shared_ptr<kernels::Backend> own) const { return own; }

void Cluster::serve(kernels::Backend& /*own*/) const {}

void Cluster::abort(int status) { std::_Exit(status); }

}  // namespace tailwire
