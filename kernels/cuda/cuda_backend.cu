// The launcher on a real device.
#include <cuda_runtime.h>

#include "kernels/cuda/launcher.cuh"

namespace tailwire::kernels {
namespace {

void check(cudaError_t status, const char* call) {
  if (status == cudaSuccess) return;
  if (status != cudaErrorMemoryAllocation)
    throw BackendError(std::string(call) + " failed: " + cudaGetErrorString(status));
  cudaGetLastError();  // clears it: the launcher tries again with less
  throw std::bad_alloc();
}

class CudaRuntime {
 public:
  explicit CudaRuntime(int device) : device_(device) {
    activate();
    check(cudaGetDeviceProperties(&properties_, device), "cudaGetDeviceProperties");
    cudaFuncAttributes attributes{};  // fails here, and not in a run, if the program has no code for this device
    check(cudaFuncGetAttributes(&attributes, light_kernel), "cudaFuncGetAttributes");
    for (Stream& stream : streams_) {
      cudaStream_t handle = nullptr;
      check(cudaStreamCreate(&handle), "cudaStreamCreate");  // a blocking stream, ordered with Thrust's default one
      stream.handle.reset(handle);
    }
  }

  std::string name() const { return std::string("cuda (") + properties_.name + ")"; }
  void activate() const { check(cudaSetDevice(device_), "cudaSetDevice"); }

  std::size_t resident_threads() const {
    return static_cast<std::size_t>(properties_.multiProcessorCount) * properties_.maxThreadsPerMultiProcessor;
  }

  std::size_t free_bytes() const {
    std::size_t free = 0;
    std::size_t total = 0;
    check(cudaMemGetInfo(&free, &total), "cudaMemGetInfo");
    return free;
  }

  template <class T>
  thrust::device_vector<T> allocate(std::size_t count) const {
    return thrust::device_vector<T>(count);
  }

  double* staging(std::size_t stream, std::size_t count) {
    Stream& own = streams_[stream];
    if (own.capacity < count) {
      own.staging.reset();
      own.capacity = 0;
      void* memory = nullptr;
      check(cudaMallocHost(&memory, count * sizeof(double)), "cudaMallocHost");
      own.staging.reset(memory);
      own.capacity = count;
    }
    return static_cast<double*>(own.staging.get());
  }

  void upload(std::size_t stream, double* to, const double* from, std::size_t count) const {
    copy(stream, to, from, count, cudaMemcpyHostToDevice);
  }
  void download(std::size_t stream, double* to, const double* from, std::size_t count) const {
    copy(stream, to, from, count, cudaMemcpyDeviceToHost);
  }

  template <class Kernel, class... Arguments>
  void launch(std::size_t stream, Kernel kernel, std::size_t blocks, const Arguments&... arguments) const {
    kernel<<<static_cast<unsigned>(blocks), kBlockThreads, 0, streams_[stream].handle.get()>>>(arguments...);
    check(cudaGetLastError(), "a kernel launch");
  }

  void wait(std::size_t stream) const { check(cudaStreamSynchronize(streams_[stream].handle.get()), "a kernel"); }

 private:
  struct Stream {
    std::unique_ptr<CUstream_st, cudaError_t (*)(cudaStream_t)> handle{nullptr, cudaStreamDestroy};
    std::unique_ptr<void, cudaError_t (*)(void*)> staging{nullptr, cudaFreeHost};
    std::size_t capacity = 0;
  };

  void copy(std::size_t stream, double* to, const double* from, std::size_t count, cudaMemcpyKind kind) const {
    if (count == 0) return;
    check(cudaMemcpyAsync(to, from, count * sizeof(double), kind, streams_[stream].handle.get()), "cudaMemcpyAsync");
  }

  int device_;
  cudaDeviceProp properties_{};
  std::array<Stream, kStreams> streams_;
};

}  // namespace

GpuSurvey survey_gpus() {
  int driver = 0;
  if (cudaDriverGetVersion(&driver) != cudaSuccess || driver == 0) return {{}, "no NVIDIA driver is installed"};
  int count = 0;
  if (const cudaError_t status = cudaGetDeviceCount(&count); status != cudaSuccess)
    return {{}, cudaGetErrorString(status)};
  GpuSurvey survey;
  for (int device = 0; device < count; ++device) {
    cudaDeviceProp properties{};
    if (const cudaError_t status = cudaGetDeviceProperties(&properties, device); status != cudaSuccess) {
      return {{}, cudaGetErrorString(status)};
    }
    survey.names.emplace_back(properties.name);
  }
  if (count == 0) survey.why_none = "the NVIDIA driver sees no GPU";
  return survey;
}

std::unique_ptr<Backend> make_cuda_backend(int device) {
  try {
    return std::make_unique<DeviceBackend<CudaRuntime>>(device);
  } catch (const std::bad_alloc&) {
    throw BackendError("the GPU has no memory left to start in");
  }
}

}  // namespace tailwire::kernels
