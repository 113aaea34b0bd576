// The CUDA launcher: cuts a job to fit the device, and overlaps the copies of one part with the work on the other.
//
// It reaches the device through a Runtime, which the tests replace:
//   name(), free_bytes(), resident_threads(), activate()
//   allocate<T>(count)       a thrust::device_vector; throws std::bad_alloc
//   staging(stream, count)   page-locked host memory for that many doubles
//   upload(...), download(...), launch(...), wait(stream)      asynchronous but for the last; throw BackendError
#pragma once

#include <thrust/copy.h>
#include <thrust/device_vector.h>
#include <thrust/fill.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/discard_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/reduce.h>
#include <thrust/sort.h>
#include <thrust/system_error.h>

#include <algorithm>
#include <array>

#include "kernels/backend.hpp"
#include "kernels/cuda/kernel.cuh"
#include "kernels/packed_job.hpp"
#include "tailwire/error.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

inline constexpr int kStreams = 2;

struct WordOfCopy {
  unsigned copies;
  TAILWIRE_INLINE unsigned operator()(unsigned index) const { return index / copies; }
};

struct AtLeast {
  double level;
  TAILWIRE_INLINE bool operator()(double value) const { return value >= level; }
};

/// Calls `visit(array, columns)` for each array of a sample that is in use: first those read, then those written.
template <class Visitor>
void for_each_array(Buffers& buffers, const Plan& plan, const Visitor& visit) {
  const int variables = plan.variables;
  const auto if_used = [&](auto*& array, int columns) {
    if (array != nullptr) visit(array, static_cast<std::size_t>(columns));
  };
  if_used(buffers.given, variables);
  if_used(buffers.responses, 1);
  if_used(buffers.standard, variables);
  if_used(buffers.physical, variables);
  if_used(buffers.severity, 1);
  if_used(buffers.log_weight, 1);
  if_used(buffers.modes, plan.modes.size);
}

template <class Runtime>
class DeviceBackend final : public Backend {
 public:
  template <class... Arguments>
  explicit DeviceBackend(Arguments&&... arguments) : runtime_(std::forward<Arguments>(arguments)...) {}

  std::string name() const override { return runtime_.name(); }

  void run(const Job& job, const Buffers& buffers) override {
    if (job.count == 0) return;
    const std::size_t scratch = with_model<double, kUnrolledWires>(job.plan, ScratchBytes<double, CurandPhilox>{job});
    guarded([&] { run_with(has_light_model(job.plan) ? light_kernel : band_kernel, scratch, job, buffers); });
  }

  double nth_largest(std::span<const double> values, std::size_t rank) override {
    double value = 0;
    guarded([&] {
      auto sorted = on_device(values);
      thrust::sort(sorted.begin(), sorted.end());
      value = sorted[values.size() - 1 - rank];
    });
    return value;
  }

  std::vector<std::uint32_t> indices_at_least(std::span<const double> values, double level) override {
    std::vector<std::uint32_t> indices;
    guarded([&] {
      const auto stencil = on_device(values);
      auto chosen = runtime_.template allocate<std::uint32_t>(values.size());
      const thrust::counting_iterator<std::uint32_t> index(0);
      const auto end = thrust::copy_if(index, index + values.size(), stencil.begin(), chosen.begin(), AtLeast{level});
      indices.resize(end - chosen.begin());
      thrust::copy(chosen.begin(), end, indices.begin());
    });
    return indices;
  }

 private:
  using Kernel = void (*)(Job, Buffers, DeviceScratch);

  /// How a job is cut.
  struct Cut {
    std::size_t scratch_per_thread, columns;
    std::size_t threads, samples;  // of one launch
    unsigned tally_copies;
  };

  /// Device memory, kept from job to job.
  struct Memory {
    thrust::device_vector<std::uint64_t> tables, tally;
    std::array<thrust::device_vector<double>, kStreams> scratch, arrays;
  };

  template <class Work>
  void guarded(const Work& work) {
    try {
      runtime_.activate();
      work();
    } catch (const std::bad_alloc&) {
      throw BackendError(name() + " is out of memory; free some, or use the CPU back end");
    } catch (const thrust::system_error& error) {
      throw BackendError(name() + " failed: " + error.what());
    }
  }

  thrust::device_vector<double> on_device(std::span<const double> values) {
    auto copy = runtime_.template allocate<double>(values.size());
    thrust::copy(values.data(), values.data() + values.size(), copy.begin());
    return copy;
  }

  /// Memory may be scarcer than the device said: then the job starts again in smaller parts.
  void run_with(Kernel kernel, std::size_t scratch_per_thread, const Job& job, const Buffers& buffers) {
    if (budget_ == 0) budget_ = runtime_.free_bytes() / 2;
    for (;; budget_ /= 2) {
      const Cut cut = cut_to_fit(scratch_per_thread, job, buffers);
      try {
        return run_in_parts(kernel, cut, job, buffers);
      } catch (const std::bad_alloc&) {
        memory_ = Memory();
        if (cut.threads == kBlockThreads && cut.samples == kBlockThreads && cut.tally_copies == 1) throw;
        if (budget_ == 0) throw;
      }
    }
  }

  Cut cut_to_fit(std::size_t scratch_per_thread, const Job& job, Buffers buffers) const {
    Cut cut{scratch_per_thread, 0, 0, 0, 1};
    for_each_array(buffers, job.plan, [&](auto* /*array*/, std::size_t columns) { cut.columns += columns; });
    const auto whole_blocks = [](std::size_t count) {
      return std::max<std::size_t>(count / kBlockThreads, 1) * kBlockThreads;
    };
    const std::size_t share = budget_ / (2 * kStreams + 1);  // scratch and arrays for each stream, and the tally
    cut.samples = whole_blocks(job.count + kBlockThreads - 1);
    if (cut.columns > 0) {
      constexpr std::size_t kLargestCopy = 16U << 20U;  // bytes; short enough that copies and work overlap
      cut.samples = std::min(cut.samples, whole_blocks(std::min(share, kLargestCopy) / (cut.columns * sizeof(double))));
    }
    cut.threads =
        std::min(cut.samples, whole_blocks(std::min(runtime_.resident_threads(), share / (scratch_per_thread + 1))));
    if (buffers.tally != nullptr) {
      const std::size_t bytes = tally_layout(job).words() * sizeof(std::uint64_t);
      cut.tally_copies = std::clamp<std::size_t>(std::min<std::size_t>(share, 8U << 20U) / bytes, 1, 1024);
    }
    return cut;
  }

  template <class T>
  T* reserve(thrust::device_vector<T>& vector, std::size_t count) {
    if (vector.size() < count) {
      thrust::device_vector<T>().swap(vector);
      vector = runtime_.template allocate<T>(count);
    }
    return thrust::raw_pointer_cast(vector.data());
  }

  void run_in_parts(Kernel kernel, const Cut& cut, const Job& job, const Buffers& buffers) {
    const std::size_t parts = (job.count + cut.samples - 1) / cut.samples;
    const std::size_t words = buffers.tally != nullptr ? tally_layout(job).words() : 0;
    const std::vector<std::uint64_t> tables = pack_tables(job);
    const Job device_job = with_tables_at(job, reserve(memory_.tables, tables.size()));
    std::uint64_t* tally = reserve(memory_.tally, words * cut.tally_copies);
    for (std::size_t stream = 0; stream < std::min<std::size_t>(parts, kStreams); ++stream) {
      reserve(memory_.scratch[stream], cut.threads * cut.scratch_per_thread / sizeof(double) + 1);
      reserve(memory_.arrays[stream], cut.columns * cut.samples);
      staging_[stream] = runtime_.staging(stream, cut.columns * cut.samples);
    }
    thrust::copy(tables.data(), tables.data() + tables.size(), memory_.tables.begin());
    thrust::fill_n(memory_.tally.begin(), words * cut.tally_copies, 0);

    for (std::size_t part = 0; part < parts + kStreams; ++part) {
      if (part >= kStreams) finish_part(cut, part - kStreams, job, buffers);
      if (part < parts) start_part(kernel, cut, part, device_job, buffers, tally);
    }
    if (words > 0) add_tally(words, cut.tally_copies, buffers.tally);
  }

  void start_part(Kernel kernel, const Cut& cut, std::size_t part, Job job, const Buffers& buffers,
                  std::uint64_t* tally) {
    const std::size_t stream = part % kStreams;
    job.first += part * cut.samples;
    job.count = std::min<std::uint64_t>(cut.samples, job.count - part * cut.samples);
    double* device = thrust::raw_pointer_cast(memory_.arrays[stream].data());
    double* staging = staging_[stream];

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
    on_device.tally = buffers.tally != nullptr ? tally : nullptr;

    auto* scratch = reinterpret_cast<char*>(thrust::raw_pointer_cast(memory_.scratch[stream].data()));
    runtime_.upload(stream, device, staging, inputs);
    runtime_.launch(stream, kernel, cut.threads / kBlockThreads, job, on_device,
                    DeviceScratch{scratch, cut.scratch_per_thread, cut.tally_copies});
    runtime_.download(stream, staging + inputs, device + inputs, used - inputs);
  }

  void finish_part(const Cut& cut, std::size_t part, const Job& job, const Buffers& buffers) {
    const std::size_t count = std::min<std::uint64_t>(cut.samples, job.count - part * cut.samples);
    runtime_.wait(part % kStreams);
    const double* staging = staging_[part % kStreams];
    Buffers on_host = buffers.advanced(part * cut.samples);
    for_each_array(on_host, job.plan, [&]<class Double>(Double* array, std::size_t columns) {
      if constexpr (!std::is_const_v<Double>) copy_columns(staging, count, array, buffers.stride, columns, count);
      staging += columns * count;
    });
  }

  static void copy_columns(const double* from, std::size_t from_stride, double* to, std::size_t to_stride,
                           std::size_t columns, std::size_t count) {
    for (std::size_t k = 0; k < columns; ++k) std::copy_n(from + k * from_stride, count, to + k * to_stride);
  }

  void add_tally(std::size_t words, unsigned copies, std::uint64_t* total) {
    auto sums = runtime_.template allocate<std::uint64_t>(words);
    const auto word = thrust::make_transform_iterator(thrust::counting_iterator<unsigned>(0), WordOfCopy{copies});
    thrust::reduce_by_key(word, word + words * copies, memory_.tally.begin(), thrust::make_discard_iterator(),
                          sums.begin());
    std::vector<std::uint64_t> on_host(words);
    thrust::copy(sums.begin(), sums.end(), on_host.begin());
    for (std::size_t i = 0; i < words; ++i) total[i] += on_host[i];
  }

  Runtime runtime_;
  Memory memory_;
  std::array<double*, kStreams> staging_{};
  std::size_t budget_ = 0;  // bytes
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
