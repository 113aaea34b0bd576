#include <mpi.h>

#include <thread>

#include "host/cli/cluster.hpp"
#include "kernels/packed_job.hpp"

namespace tailwire {
namespace {

/// A job with no samples tells the other ranks to stop.
struct Order {
  kernels::Job job;
  std::uint64_t table_words = 0;
};

/// MPI's own wait spins, and would take the cores from rank 0 while it works alone.
void broadcast_patiently(Order& order) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibcast(&order, sizeof order, MPI_BYTE, 0, MPI_COMM_WORLD, &request);
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
    std::this_thread::sleep_for(std::chrono::microseconds(50));
  }
}

/// Every rank calls this with the same order. Rank 0 gives the tables, and gets the sum.
std::vector<std::uint64_t> run_share(const Order& order, std::vector<std::uint64_t> tables, kernels::Backend& own,
                                     int rank, int size) {
  tables.resize(order.table_words);
  MPI_Bcast(tables.data(), static_cast<int>(tables.size()), MPI_UINT64_T, 0, MPI_COMM_WORLD);
  kernels::Job job = with_tables_at(order.job, tables.data());
  const std::uint64_t vectors = (job.count + kernels::kAlignment - 1) / kernels::kAlignment;
  const auto start_of = [&](int r) { return std::min(order.job.count, vectors * r / size * kernels::kAlignment); };
  job.first += start_of(rank);
  job.count = start_of(rank + 1) - start_of(rank);

  std::vector<std::uint64_t> part(tally_layout(job).words());
  std::vector<std::uint64_t> sum(part.size());
  std::exception_ptr failure;
  try {
    own.run(job, {.tally = part.data()});
  } catch (...) {
    if (rank != 0) throw;
    failure = std::current_exception();  // the others are about to reduce, so rank 0 must too
  }
  MPI_Reduce(part.data(), sum.data(), static_cast<int>(part.size()), MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_WORLD);
  if (failure) std::rethrow_exception(failure);
  return sum;
}

class SharedBackend final : public kernels::Backend {
 public:
  SharedBackend(std::shared_ptr<Backend> own, int size) : own_(std::move(own)), size_(size) {}

  std::string name() const override { return own_->name() + " on each of " + std::to_string(size_) + " ranks"; }

  void run(const kernels::Job& job, const kernels::Buffers& buffers) override {
    const bool worth_sharing = rough_cost(job.plan) * static_cast<double>(job.count) > 3e5;
    if (buffers.tally == nullptr || buffers.responses != nullptr || !worth_sharing) return own_->run(job, buffers);
    const std::vector<std::uint64_t> tables = pack_tables(job);
    Order order{job, tables.size()};
    broadcast_patiently(order);
    const std::vector<std::uint64_t> sum = run_share(order, tables, *own_, 0, size_);
    for (std::size_t word = 0; word < sum.size(); ++word) buffers.tally[word] += sum[word];
  }

  double nth_largest(std::span<const double> values, std::size_t rank) override {
    return own_->nth_largest(values, rank);
  }
  std::vector<std::uint32_t> indices_at_least(std::span<const double> values, double level) override {
    return own_->indices_at_least(values, level);
  }

 private:
  std::shared_ptr<Backend> own_;
  int size_;
};

}  // namespace

Cluster::Cluster() : started_(launched_rank() >= 0) {
  if (!started_) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &machine);
  MPI_Comm_rank(machine, &rank_on_machine_);
  MPI_Comm_free(&machine);
}

Cluster::~Cluster() {
  if (!started_) return;
  Order stop;
  if (rank_ == 0) broadcast_patiently(stop);
  MPI_Finalize();
}

std::shared_ptr<kernels::Backend> Cluster::share(std::shared_ptr<kernels::Backend> own) const {
  return size_ > 1 ? std::make_shared<SharedBackend>(std::move(own), size_) : own;
}

void Cluster::serve(kernels::Backend& own) const {
  for (Order order; broadcast_patiently(order), order.job.count > 0;) run_share(order, {}, own, rank_, size_);
}

void Cluster::abort(int status) {
  MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

}  // namespace tailwire
