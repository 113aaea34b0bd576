// The CUDA launcher: cuts a job to fit the device, and overlaps the copies of one part with the work on the other.
#include <algorithm>
#include <array>
#include <chrono>
#include <optional>

#include "kernels/backend.hpp"
#include "kernels/cuda/device.hpp"
#include "kernels/cuda/kernels.hpp"
#include "kernels/cuda/watchdog.hpp"
#include "kernels/packed_job.hpp"

namespace tailwire::kernels {
namespace {

constexpr std::size_t kStreams = 2;
constexpr std::size_t kLargestCopy = 16U << 20U;  // bytes; short enough that copies and work overlap

// Copies of the tally are cleared and summed for each job, so a small job has few.
constexpr std::size_t kSamplesATallyWord = 8;
constexpr std::size_t kMostTallyWords = 16'384;
constexpr std::size_t kMostTallyCopies = 1024;

/// Calls `visit(array, columns)` for each array of a sample that is in use: first those read, then those written.
template <class Visitor>
void for_each_array(Buffers& buffers, const Plan& plan, const Visitor& visit) {
  const auto if_used = [&](auto*& array, int columns) {
    if (array != nullptr) visit(array, static_cast<std::size_t>(columns));
  };
  if_used(buffers.given, plan.variables);
  if_used(buffers.responses, 1);
  if_used(buffers.standard, plan.variables);
  if_used(buffers.physical, plan.variables);
  if_used(buffers.severity, 1);
  if_used(buffers.log_weight, 1);
  if_used(buffers.modes, plan.modes.size);
}

void copy_columns(const double* from, std::size_t from_stride, double* to, std::size_t to_stride, std::size_t columns,
                  std::size_t count) {
  for (std::size_t k = 0; k < columns; ++k) std::copy_n(from + k * from_stride, count, to + k * to_stride);
}

std::size_t whole_blocks(std::size_t threads) {
  return std::max<std::size_t>(threads / kBlockThreads, 1) * kBlockThreads;
}

/// Up to this many wires, a thread holds a line's whole system in its registers.
constexpr int kWiresInRegisters = 4;

/// So many samples fill any device with their frequencies. More would only leave its cache.
constexpr std::size_t kMostSweptSamples = 16'384;

Pipeline pipeline_of_threads(const Job& job, const Buffers& buffers) {
  const Plan& plan = job.plan;
  if (job.screen.kind == Screening::whole) return whole_screen_pipeline(job);
  if (job.screen.kind == Screening::solver) return single_sweep_pipeline(job);
  if (!job.solve || buffers.responses != nullptr) return sample_pipeline(job);
  if (plan.solver == Solver::network) return is_swept(plan) ? double_sweep_pipeline(job) : network_pipeline(job);
  const bool large = plan.solver == Solver::homogeneous && plan.line.wires.size > kWiresInRegisters;
  return large && is_swept(plan) ? double_sweep_pipeline(job) : sample_pipeline(job);
}

Pipeline pipeline_for(const Job& job, const Buffers& buffers) {
  Pipeline pipeline = pipeline_of_threads(job, buffers);
  if (pipeline.store != nullptr && pipeline.bytes_per_thread * kWarp > kBlockSharedBytes &&
      job.plan.solver == Solver::network && !job.plan.line.conductivity.present() &&
      job.plan.network.antennas.size == 0)
    add_crews(pipeline, job);
  return pipeline;
}

/// What a job has found so far. It goes to the caller only once all of it is done.
struct Findings {
  std::vector<std::uint64_t> tally;
  std::vector<Doubt> doubts;
  std::uint32_t doubt_count = 0;
};

void launch(Kernel kernel, std::size_t threads, dim3 block, std::size_t shared_bytes, const Stream& stream, Job job,
            Buffers buffers, DeviceScratch scratch) {
  std::array<void*, 3> arguments{&job, &buffers, &scratch};
  check(cudaLaunchKernel(reinterpret_cast<const void*>(kernel),
                         dim3((threads + block.x * block.y - 1) / (block.x * block.y)), block, arguments.data(),
                         shared_bytes, stream.get()),
        "a kernel launch");
}

class CudaBackend final : public Backend {
 public:
  explicit CudaBackend(int device)
      : device_(device), properties_(open_device(device)), watchdog_(has_watchdog(device)) {
    cudaFuncAttributes attributes{};  // fails here, and not in a run, if the program has no code for this device
    check(cudaFuncGetAttributes(&attributes, reinterpret_cast<const void*>(sample_pipeline({}).whole)),
          "cudaFuncGetAttributes");
    std::size_t total = 0;
    check(cudaMemGetInfo(&budget_, &total), "cudaMemGetInfo");
    budget_ /= 2;
  }

  std::string name() const override { return std::string("cuda (") + properties_.name + ")"; }

  std::uint64_t full_batch(const Plan& plan) const override {
    const Pipeline pipeline = pipeline_for({.plan = plan}, {});
    const std::size_t threads = threads_for(pipeline.bytes_per_thread, pipeline.crews);
    return pipeline.whole != nullptr ? threads : whole_blocks(threads / pipeline.visits);
  }

  void run(const Job& job, const Buffers& buffers) override {
    if (job.count == 0) return;
    try {
      check(cudaSetDevice(device_), "cudaSetDevice");
      Findings found;
      found.tally.resize(buffers.tally != nullptr ? tally_layout(job).words() : 0);
      watchdog_ ? run_briefly(job, buffers, found) : run_to_fit(job, buffers, found);
      for (std::size_t word = 0; word < found.tally.size(); ++word) buffers.tally[word] += found.tally[word];
      if (buffers.doubts.count == nullptr) return;
      *buffers.doubts.count = found.doubt_count;
      std::copy_n(found.doubts.begin(), std::min<std::size_t>(found.doubts.size(), buffers.doubts.capacity),
                  buffers.doubts.doubts);
    } catch (const std::bad_alloc&) {
      throw BackendError(name() + " is out of memory; free some, or use the CPU back end");
    } catch (const BackendError& error) {
      throw BackendError(name() + ": " + error.what());
    }
  }

 private:
  /// How a job is cut.
  struct Cut {
    Pipeline pipeline;
    std::size_t columns = 0;
    std::size_t threads = 0, samples = 0;  // of one launch
    std::size_t threads_on_chip = 0;       // of a block whose shared memory holds their scratch; 0 if none can
    unsigned tally_copies = 1;

    std::size_t sample_bytes() const { return samples * pipeline.bytes_per_sample; }
    std::size_t copy_bytes() const { return samples * pipeline.crews.bytes_per_copy; }
    bool on_chip() const { return threads_on_chip > 0 || pipeline.crews.all_on_chip; }
    std::size_t thread_bytes() const { return on_chip() ? 0 : threads * pipeline.bytes_per_thread; }
  };

  /// Kept from job to job.
  struct Reserves {
    Reserve<std::uint64_t> tables, tally;
    Reserve<Doubt> doubts;
    Reserve<std::uint32_t> doubt_count;
    std::array<Reserve<char>, kStreams> scratch;
    std::array<Reserve<double>, kStreams> arrays;
    std::array<Reserve<double, Memory::pinned>, kStreams> staging;
  };

  /// For the scratch or the arrays of one stream, or for the tally.
  std::size_t memory_share() const { return budget_ / (2 * kStreams + 1); }

  std::size_t threads_for(std::size_t scratch_per_thread, const Crews& crews) const {
    const auto resident =
        static_cast<std::size_t>(properties_.multiProcessorCount) * properties_.maxThreadsPerMultiProcessor;
    return whole_blocks(std::min(resident / std::max(crews.members, 1), memory_share() / (scratch_per_thread + 1)));
  }

  void run_briefly(Job job, Buffers buffers, Findings& found) {
    constexpr double kSerialShare = 0.1;  // of a sample whose frequencies have threads of their own
    const double cost =
        job.solve ? rough_cost(job.plan) * (pipeline_for(job, buffers).whole != nullptr ? 1 : kSerialShare) : 1;
    const std::pair kind(cost, job.mixture.numbers.size);
    if (!limit_ || kind != limited_kind_) limit_.emplace(cost, kBlockThreads);
    limited_kind_ = kind;
    for (std::uint64_t left = job.count; left > 0;) {
      const std::uint64_t most = whole_blocks(limit_->samples());
      job.count = std::min(left, most);
      const auto start = std::chrono::steady_clock::now();
      run_to_fit(job, buffers, found);
      limit_->note(job.count == most ? limit_->samples() : job.count,
                   std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
      left -= job.count;
      job.first += job.count;
      buffers = buffers.advanced(job.count);
    }
  }

  /// Memory may be scarcer than the device said: then the job starts again in smaller parts.
  void run_to_fit(const Job& job, const Buffers& buffers, Findings& found) {
    for (;; budget_ /= 2) {
      const Cut cut = cut_to_fit(job, buffers, found.tally.size());
      try {
        return run_in_parts(cut, job, buffers, found);
      } catch (const std::bad_alloc&) {
        reserves_ = Reserves();
        if (budget_ == 0 || (cut.threads == kBlockThreads && cut.samples == kBlockThreads && cut.tally_copies == 1))
          throw;
      }
    }
  }

  Cut cut_to_fit(const Job& job, Buffers buffers, std::size_t words) const {
    Cut cut{.pipeline = pipeline_for(job, buffers), .samples = whole_blocks(job.count + kBlockThreads - 1)};
    const Pipeline& pipeline = cut.pipeline;
    for_each_array(buffers, job.plan, [&](auto* /*array*/, std::size_t columns) { cut.columns += columns; });
    if (cut.columns > 0)
      cut.samples =
          std::min(cut.samples, whole_blocks(std::min(memory_share(), kLargestCopy) / (cut.columns * sizeof(double))));
    std::size_t items = cut.samples;
    if (pipeline.whole == nullptr) {
      cut.samples =
          std::min({cut.samples, kMostSweptSamples,
                    whole_blocks(memory_share() / 2 / (pipeline.bytes_per_sample + pipeline.crews.bytes_per_copy))});
      items = whole_blocks(std::min<std::size_t>(cut.samples, job.count) * pipeline.visits + kBlockThreads - 1);
      if (pipeline.store != nullptr && pipeline.crews.members == 0)
        cut.threads_on_chip =
            std::min<std::size_t>(kBlockSharedBytes / pipeline.bytes_per_thread / kWarp * kWarp, kBlockThreads);
    }
    cut.threads = std::min(items, threads_for(cut.on_chip() ? 0 : pipeline.bytes_per_thread, pipeline.crews));
    const std::size_t room =
        std::min({job.count / kSamplesATallyWord, kMostTallyWords, memory_share() / sizeof(std::uint64_t)});
    if (words > 0) cut.tally_copies = std::clamp<std::size_t>(room / words, 1, kMostTallyCopies);
    return cut;
  }

  void run_in_parts(const Cut& cut, const Job& job, const Buffers& buffers, Findings& found) {
    constexpr std::size_t kWord = sizeof(std::uint64_t);
    const std::size_t parts = (job.count + cut.samples - 1) / cut.samples;
    const std::vector<std::uint64_t> tables = pack_tables(job);
    std::vector<std::uint64_t>& tally = found.tally;
    std::vector<std::uint64_t> copies(tally.size() * cut.tally_copies);
    const Job device_job = with_tables_at(job, reserves_.tables.at_least(tables.size()));
    reserves_.tally.at_least(copies.size());
    for (std::size_t stream = 0; stream < std::min(parts, kStreams); ++stream) {
      reserves_.scratch[stream].at_least(cut.sample_bytes() + cut.copy_bytes() + cut.thread_bytes() + 1);
      reserves_.arrays[stream].at_least(cut.columns * cut.samples);
      reserves_.staging[stream].at_least(cut.columns * cut.samples);
    }
    if (buffers.doubts.count != nullptr) {
      reserves_.doubts.at_least(buffers.doubts.capacity);
      check(cudaMemset(reserves_.doubt_count.at_least(1), 0, sizeof(std::uint32_t)), "cudaMemset");
    }
    check(cudaMemcpy(reserves_.tables.get(), tables.data(), tables.size() * kWord, cudaMemcpyHostToDevice),
          "cudaMemcpy");
    if (!copies.empty()) check(cudaMemset(reserves_.tally.get(), 0, copies.size() * kWord), "cudaMemset");

    for (std::size_t part = 0; part < parts + kStreams; ++part) {
      if (part >= kStreams) finish_part(cut, part - kStreams, job, buffers);
      if (part < parts) start_part(cut, part, device_job, buffers);
    }
    if (copies.empty()) return;
    check(cudaMemcpy(copies.data(), reserves_.tally.get(), copies.size() * kWord, cudaMemcpyDeviceToHost),
          "cudaMemcpy");
    for (std::size_t i = 0; i < copies.size(); ++i) tally[i % tally.size()] += copies[i];
    if (buffers.doubts.count != nullptr) fetch_doubts(buffers.doubts.capacity, found);
  }

  void fetch_doubts(std::uint32_t capacity, Findings& found) const {
    std::uint32_t count = 0;
    check(cudaMemcpy(&count, reserves_.doubt_count.get(), sizeof count, cudaMemcpyDeviceToHost), "cudaMemcpy");
    found.doubt_count += count;
    if (count == 0 || count > capacity) return;
    found.doubts.resize(found.doubts.size() + count);
    check(cudaMemcpy(&*(found.doubts.end() - count), reserves_.doubts.get(), count * sizeof(Doubt),
                     cudaMemcpyDeviceToHost),
          "cudaMemcpy");
  }

  static void launch_all(const Cut& cut, const Stream& stream, const Job& job, const Buffers& buffers, char* memory) {
    const Pipeline& pipeline = cut.pipeline;
    const Crews& crews = pipeline.crews;
    char* copies = memory + cut.sample_bytes();
    const DeviceScratch scratch{cut.on_chip() ? nullptr : copies + cut.copy_bytes(),
                                pipeline.bytes_per_thread,
                                memory,
                                pipeline.bytes_per_sample,
                                cut.tally_copies,
                                copies,
                                crews};
    if (pipeline.whole != nullptr)
      return launch(pipeline.whole, cut.threads, kBlockThreads, 0, stream, job, buffers, scratch);
    launch(pipeline.draw, job.count, kWarp, 0, stream, job, buffers, scratch);
    if (pipeline.store != nullptr) launch(pipeline.store, job.count, kWarp, 0, stream, job, buffers, scratch);
    if (crews.members > 0) {
      const dim3 block(crews.members, crews.in_a_block);
      launch(pipeline.regroup, job.count, kWarp, 0, stream, job, buffers, scratch);
      launch(pipeline.visit, cut.threads * block.x, block, block.y * crews.bytes_on_chip, stream, job, buffers,
             scratch);
    } else {
      launch(pipeline.visit, cut.threads, cut.on_chip() ? cut.threads_on_chip : kBlockThreads,
             cut.threads_on_chip * pipeline.bytes_per_thread, stream, job, buffers, scratch);
    }
    launch(pipeline.record, job.count, kWarp, 0, stream, job, buffers, scratch);
  }

  void start_part(const Cut& cut, std::size_t part, Job job, const Buffers& buffers) {
    const std::size_t own = part % kStreams;
    job.first += part * cut.samples;
    job.count = std::min<std::uint64_t>(cut.samples, job.count - part * cut.samples);
    double* device = reserves_.arrays[own].get();
    double* staging = reserves_.staging[own].get();

    Buffers on_device = buffers.advanced(part * cut.samples);
    std::size_t used = 0;
    std::size_t inputs = 0;
    for_each_array(on_device, job.plan, [&]<class Double>(Double*& array, std::size_t columns) {
      if constexpr (std::is_const_v<Double>) {
        copy_columns(array, buffers.stride, staging + used, job.count, columns, job.count);
        inputs = used + columns * job.count;
      }
      array = device + used;
      used += columns * job.count;
    });
    on_device.stride = job.count;
    on_device.tally = buffers.tally != nullptr ? reserves_.tally.get() : nullptr;
    on_device.doubts = {reserves_.doubts.get(), reserves_.doubt_count.get(), buffers.doubts.capacity};

    const Stream& stream = streams_[own];
    stream.copy(device, staging, inputs, cudaMemcpyHostToDevice);
    launch_all(cut, stream, job, on_device, reserves_.scratch[own].get());
    stream.copy(staging + inputs, device + inputs, used - inputs, cudaMemcpyDeviceToHost);
  }

  void finish_part(const Cut& cut, std::size_t part, const Job& job, const Buffers& buffers) {
    const std::size_t count = std::min<std::uint64_t>(cut.samples, job.count - part * cut.samples);
    streams_[part % kStreams].wait();
    const double* staging = reserves_.staging[part % kStreams].get();
    Buffers on_host = buffers.advanced(part * cut.samples);
    for_each_array(on_host, job.plan, [&]<class Double>(Double* array, std::size_t columns) {
      if constexpr (!std::is_const_v<Double>) copy_columns(staging, count, array, buffers.stride, columns, count);
      staging += columns * count;
    });
  }

  int device_;
  cudaDeviceProp properties_;
  bool watchdog_;
  std::array<Stream, kStreams> streams_;
  Reserves reserves_;
  std::size_t budget_ = 0;  // bytes
  std::optional<LaunchLimit> limit_;
  std::pair<double, int> limited_kind_{};
};

std::string version_text(int version) {
  return std::to_string(version / 1000) + "." + std::to_string(version % 1000 / 10);
}

}  // namespace

GpuSurvey survey_gpus() {
  int driver = 0;
  if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0) return {{}, "no NVIDIA driver is installed"};
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  cudaGetLastError();
  if (status == cudaErrorInsufficientDriver) {
    return {{},
            "the NVIDIA driver serves CUDA " + version_text(driver) + ", and this program needs " +
                version_text(CUDART_VERSION) + "; update the driver, or build with an older toolkit",
            true};
  }
  if (status == cudaErrorNoDevice || (status == cudaSuccess && count == 0))
    return {{}, "the NVIDIA driver sees no GPU"};
  if (status != cudaSuccess)
    return {{}, std::string("the NVIDIA driver does not start: ") + cudaGetErrorString(status), true};
  GpuSurvey survey;
  for (int device = 0; device < count; ++device) {
    cudaDeviceProp properties{};
    const bool known = cudaGetDeviceProperties(&properties, device) == cudaSuccess;
    survey.names.emplace_back(known ? properties.name : "a GPU that does not answer");
  }
  cudaGetLastError();
  return survey;
}

std::unique_ptr<Backend> make_cuda_backend(int device) {
  try {
    return std::make_unique<CudaBackend>(device);
  } catch (const std::bad_alloc&) {
    throw BackendError("it has no memory left to start in");
  }
}

}  // namespace tailwire::kernels
