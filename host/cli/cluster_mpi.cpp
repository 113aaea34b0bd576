#include <fcntl.h>
#include <mpi.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <numeric>
#include <thread>

#include "host/cli/cluster.hpp"
#include "host/cli/launch.hpp"
#include "host/support/text.hpp"
#include "kernels/packed_job.hpp"

namespace tailwire {
namespace {

/// A job with no samples tells the other ranks to stop.
struct Order {
  kernels::Job job;
  std::uint64_t table_words = 0;
  double announced = 0;  // samples to follow, for each rank
  std::uint32_t doubt_capacity = 0;
};

/// MPI's own wait spins, and would take the cores from rank 0 while it works alone.
void broadcast_patiently(Order& order) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibcast(&order, sizeof order, MPI_BYTE, 0, MPI_COMM_WORLD, &request);
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
    std::this_thread::sleep_for(std::chrono::microseconds(50));
  }
}

/// Every rank gives the doubts of its screen, and rank 0 adds them to `all`.
void gather_doubts(const kernels::DoubtList& own, const kernels::DoubtList& all, int size) {
  std::vector<std::uint32_t> counts(size);
  MPI_Allgather(own.count, 1, MPI_UINT32_T, counts.data(), 1, MPI_UINT32_T, MPI_COMM_WORLD);
  const std::uint32_t total = std::accumulate(counts.begin(), counts.end(), 0U);
  if (all.count != nullptr) *all.count = total;
  if (total > own.capacity) return;
  std::vector<int> bytes;
  std::vector<int> starts{0};
  for (const std::uint32_t count : counts)
    starts.push_back(starts.back() + bytes.emplace_back(static_cast<int>(count * sizeof(kernels::Doubt))));
  MPI_Gatherv(own.doubts, static_cast<int>(*own.count * sizeof(kernels::Doubt)), MPI_BYTE, all.doubts, bytes.data(),
              starts.data(), MPI_BYTE, 0, MPI_COMM_WORLD);
}

/// Every rank calls this with the same order. Rank 0 gives the tables and an empty list of doubts, and gets the sum.
std::vector<std::uint64_t> run_share(const Order& order, std::vector<std::uint64_t> tables,
                                     const kernels::DoubtList& all_doubts, kernels::Backend& own, int rank, int size) {
  tables.resize(order.table_words);
  MPI_Bcast(tables.data(), static_cast<int>(tables.size()), MPI_UINT64_T, 0, MPI_COMM_WORLD);
  kernels::Job job = with_tables_at(order.job, tables.data());
  const std::uint64_t vectors = (job.count + kernels::kAlignment - 1) / kernels::kAlignment;
  const auto start_of = [&](int r) { return std::min(order.job.count, vectors * r / size * kernels::kAlignment); };
  job.first += start_of(rank);
  job.count = start_of(rank + 1) - start_of(rank);

  std::vector<std::uint64_t> part(tally_layout(job).words());
  std::vector<std::uint64_t> sum(part.size());
  std::vector<kernels::Doubt> doubts(order.doubt_capacity);
  std::uint32_t doubt_count = 0;
  const kernels::DoubtList own_doubts{doubts.data(), &doubt_count, order.doubt_capacity};
  std::exception_ptr failure;
  try {
    own.announce(order.announced);
    own.run(job, {.tally = part.data(), .doubts = own_doubts});
  } catch (...) {
    if (rank != 0) throw;
    failure = std::current_exception();  // the others are about to reduce, so rank 0 must too
  }
  MPI_Reduce(part.data(), sum.data(), static_cast<int>(part.size()), MPI_UINT64_T, MPI_SUM, 0, MPI_COMM_WORLD);
  if (order.doubt_capacity > 0) gather_doubts(own_doubts, all_doubts, size);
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
    Order order{job, tables.size(), announced_, buffers.doubts.capacity};
    broadcast_patiently(order);
    const std::vector<std::uint64_t> sum = run_share(order, tables, buffers.doubts, *own_, 0, size_);
    for (std::size_t word = 0; word < sum.size(); ++word) buffers.tally[word] += sum[word];
  }

  std::uint64_t full_batch(const kernels::Plan& plan) const override { return own_->full_batch(plan) * size_; }
  void announce(double samples) override {
    announced_ = samples / size_;
    own_->announce(announced_);
  }
  std::vector<std::string> warnings() const override { return own_->warnings(); }

 private:
  std::shared_ptr<Backend> own_;
  int size_;
  double announced_ = 0;
};

/// A launcher lets each of its processes start MPI once, and a second start is fatal. So the first one leaves a mark in
/// the launcher's own folder, which goes with the job. Returns whether the mark is new.
bool claim_the_one_start(int rank) {
  const char* folder = std::getenv("PMIX_SERVER_TMPDIR");
  const char* job = std::getenv("PMIX_NAMESPACE");
  if (folder == nullptr || job == nullptr) return true;
  const std::string mark = fmt::format("{}/tailwire-{:x}-{}", folder, std::hash<std::string>()(job), rank);
  const int descriptor = ::open(mark.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0600);
  if (descriptor >= 0) ::close(descriptor);
  return descriptor >= 0 || errno != EEXIST;
}

/// Each rank may choose its own hardware.
bool all_have_the_same_command(std::span<const char* const> arguments) {
  std::string command = std::filesystem::current_path().string();
  for (std::size_t i = 1; i < arguments.size(); ++i) {
    const std::string_view word = arguments[i];
    if (is_one_of(word, "--backend|--threads")) ++i;
    if (!is_one_of(word.substr(0, word.find('=')), "--backend|--threads")) command.append("\n").append(word);
  }
  const std::uint64_t hash = std::hash<std::string>()(command);
  std::array bounds{hash, ~hash};
  MPI_Allreduce(MPI_IN_PLACE, bounds.data(), 2, MPI_UINT64_T, MPI_BAND, MPI_COMM_WORLD);
  return bounds[0] == ~bounds[1];
}

}  // namespace

Cluster::Cluster(std::span<const char* const> arguments) : rank_on_machine_(local_rank()) {
  const std::optional<Launch> launch = find_launch();
  if (!launch || launch->size == 1) return;
  if (!launch->offers_mpi || !claim_the_one_start(launch->rank)) {
    const char* because = launch->offers_mpi
                              ? "an earlier command has used up its one start of MPI (launch each command by itself)"
                              : "the launcher offers no MPI (use srun --mpi=pmix)";
    if (launch->is_shared()) warning_ = launch->working_alone(because);
    return;
  }
  started_ = true;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &size_);
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &machine);
  MPI_Comm_rank(machine, &rank_on_machine_);
  MPI_Comm_free(&machine);
  if (size_ == 1 && launch->is_shared()) {
    warning_ = launch->working_alone("MPI sees only this one (the launcher may belong to another MPI library)");
  } else if (!all_have_the_same_command(arguments)) {
    warning_ = launch->working_alone("the processes have different commands or folders");
    rank_ = 0;
    size_ = 1;
    MPI_Finalize();
    started_ = false;
  } else if (launch->size > 0 && launch->size != size_ && rank_ == 0) {
    warning_ = fmt::format("the launcher started {} processes, but MPI joins {}", launch->size, size_);
  }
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
  for (Order order; broadcast_patiently(order), order.job.count > 0;) run_share(order, {}, {}, own, rank_, size_);
}

void Cluster::abort(int status) {
  MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

}  // namespace tailwire
