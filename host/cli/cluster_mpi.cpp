#include <fcntl.h>
#include <mpi.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <numeric>
#include <thread>

#include "host/cli/cluster.hpp"
#include "host/cli/launch.hpp"
#include "host/support/algebra.hpp"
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
  int columns = 0;  // of results for given points: the severity, then the modes; 0 for a tally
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

std::uint64_t start_of_share(const kernels::Job& job, int rank, int size) {
  const std::uint64_t vectors = (job.count + kernels::kAlignment - 1) / kernels::kAlignment;
  const std::uint64_t start = kernels::takes_a_team(job.plan) && job.source == kernels::Source::given_standard
                                  ? job.count * rank / size
                                  : vectors * rank / size * kernels::kAlignment;
  return std::min(job.count, start);
}

/// The order's job, cut to this rank's samples. Rank 0 gives the tables, and the others get them.
kernels::Job share_of(const Order& order, std::vector<std::uint64_t>& tables, int rank, int size) {
  tables.resize(order.table_words);
  MPI_Bcast(tables.data(), static_cast<int>(tables.size()), MPI_UINT64_T, 0, MPI_COMM_WORLD);
  kernels::Job job = with_tables_at(order.job, tables.data());
  const std::uint64_t start = start_of_share(job, rank, size);
  job.count = start_of_share(job, rank + 1, size) - start;
  job.first += start;
  return job;
}

/// The others are about to reduce, so rank 0 must too, and keeps its failure until then.
std::exception_ptr run_own(kernels::Backend& own, const Order& order, const kernels::Job& job,
                           const kernels::Buffers& buffers, int rank) {
  try {
    own.announce(order.announced);
    if (job.count > 0) own.run(job, buffers);
    return nullptr;
  } catch (...) {
    if (rank != 0) throw;
    return std::current_exception();
  }
}

/// As run_share, for given points. Each rank fills its own rows of the results, and leaves the others' bits at 0.
Matrix solve_share(const Order& order, std::vector<std::uint64_t> tables, Points points, kernels::Backend& own,
                   int rank, int size) {
  const kernels::Job job = share_of(order, tables, rank, size);
  points.resize(static_cast<Index>(order.job.count), job.plan.variables);
  MPI_Bcast(points.data(), static_cast<int>(points.size()), MPI_DOUBLE, 0, MPI_COMM_WORLD);
  Matrix part = Matrix::Zero(points.rows(), order.columns);
  Matrix whole = part;
  const kernels::Buffers buffers{.stride = order.job.count,
                                 .given = points.data(),
                                 .severity = part.data(),
                                 .modes = order.columns > 1 ? part.col(1).data() : nullptr};
  const std::exception_ptr failure = run_own(own, order, job, buffers.advanced(job.first - order.job.first), rank);
  MPI_Reduce(part.data(), whole.data(), static_cast<int>(part.size()), MPI_UINT64_T, MPI_BOR, 0, MPI_COMM_WORLD);
  if (failure) std::rethrow_exception(failure);
  return whole;
}

/// Every rank calls this with the same order. Rank 0 gives the tables and an empty list of doubts, and gets the sum.
std::vector<std::uint64_t> run_share(const Order& order, std::vector<std::uint64_t> tables,
                                     const kernels::DoubtList& all_doubts, kernels::Backend& own, int rank, int size) {
  const kernels::Job job = share_of(order, tables, rank, size);
  std::vector<std::uint64_t> part(tally_layout(job).words());
  std::vector<std::uint64_t> sum(part.size());
  std::vector<kernels::Doubt> doubts(order.doubt_capacity);
  std::uint32_t doubt_count = 0;
  const kernels::DoubtList own_doubts{doubts.data(), &doubt_count, order.doubt_capacity};
  const std::exception_ptr failure = run_own(own, order, job, {.tally = part.data(), .doubts = own_doubts}, rank);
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
    constexpr double kSlowSolve = 1e5;  // ns, beside which sending a point costs nothing
    if (job.source == kernels::Source::given_standard && job.solve && rough_cost(job.plan) > kSlowSolve &&
        job.count > 1 && buffers.tally == nullptr && buffers.responses == nullptr && buffers.standard == nullptr &&
        buffers.physical == nullptr && buffers.log_weight == nullptr)
      return solve_given(job, buffers);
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
  void solve_given(const kernels::Job& job, const kernels::Buffers& buffers) {
    const auto rows = static_cast<Index>(job.count);
    const Eigen::OuterStride<> stride(static_cast<Index>(buffers.stride));
    const std::vector<std::uint64_t> tables = pack_tables(job);
    Order order{job, tables.size(), announced_, 0, 1 + (buffers.modes != nullptr ? job.plan.modes.size : 0)};
    broadcast_patiently(order);
    const Matrix results =
        solve_share(order, tables,
                    Eigen::Map<const Points, 0, Eigen::OuterStride<>>(buffers.given, rows, job.plan.variables, stride),
                    *own_, 0, size_);
    if (buffers.severity != nullptr) Eigen::Map<Vector>(buffers.severity, rows) = results.col(0);
    Eigen::Map<Matrix, 0, Eigen::OuterStride<>>(buffers.modes, rows, order.columns - 1, stride) =
        results.rightCols(order.columns - 1);
  }

  std::shared_ptr<Backend> own_;
  int size_;
  double announced_ = 0;
};

/// MPICH's Hydra gives each of its processes one socket, and hangs up when MPI ends.
bool launcher_has_hung_up() {
  const char* number = std::getenv("PMI_FD");
  if (number == nullptr) return false;
  pollfd socket{static_cast<int>(std::strtol(number, nullptr, 10)), POLLRDHUP, 0};
  return ::poll(&socket, 1, 0) > 0;
}

/// A launcher lets each of its processes start MPI once, and a second start is fatal. So the first one leaves a mark in
/// the launcher's own folder, which goes with the job. Returns whether the mark is new.
bool claim_the_one_start(int rank) {
  if (launcher_has_hung_up()) return false;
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
  for (Order order; broadcast_patiently(order), order.job.count > 0;) {
    if (order.columns > 0) {
      solve_share(order, {}, {}, own, rank_, size_);
    } else {
      run_share(order, {}, {}, own, rank_, size_);
    }
  }
}

void Cluster::abort(int status) {
  MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

}  // namespace tailwire
