// The CUDA runtime's errors as exceptions, and its memory and streams as objects.
//
// After a kernel faults every call fails, cudaFree too. So the destructors here ignore errors, where Thrust's would
// throw and end the process.
#pragma once

#include <cuda_runtime.h>

#include <memory>
#include <new>
#include <string>

#include "kernels/target.hpp"
#include "tailwire/error.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

inline void check(cudaError_t status, const char* call) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // clears an error that is not sticky, which the next call would report as its own
  if (status == cudaErrorMemoryAllocation) throw std::bad_alloc();
  throw BackendError(std::string(call) + " failed: " + cudaGetErrorString(status));
}

enum class Memory { device, pinned };

/// Grows when it is asked for more, and then loses its contents.
template <class T, Memory kWhere = Memory::device>
class Reserve {
 public:
  T* get() const { return static_cast<T*>(memory_.get()); }

  T* at_least(std::size_t count) {
    if (count <= capacity_) return get();
    memory_.reset();
    capacity_ = 0;
    void* memory = nullptr;
    const std::size_t bytes = count * sizeof(T);
    check(kWhere == Memory::device ? cudaMalloc(&memory, bytes) : cudaMallocHost(&memory, bytes), "an allocation");
    memory_.reset(memory);
    capacity_ = count;
    return get();
  }

 private:
  std::unique_ptr<void, cudaError_t (*)(void*)> memory_{nullptr, kWhere == Memory::device ? cudaFree : cudaFreeHost};
  std::size_t capacity_ = 0;
};

/// A blocking one, and so ordered with the default stream.
class Stream {
 public:
  Stream() {
    cudaStream_t handle = nullptr;
    check(cudaStreamCreate(&handle), "cudaStreamCreate");
    handle_.reset(handle);
  }

  cudaStream_t get() const { return handle_.get(); }
  void wait() const { check(cudaStreamSynchronize(get()), "a kernel"); }

  void copy(double* to, const double* from, std::size_t count, cudaMemcpyKind kind) const {
    if (count > 0) check(cudaMemcpyAsync(to, from, count * sizeof(double), kind, get()), "cudaMemcpyAsync");
  }

 private:
  std::unique_ptr<CUstream_st, cudaError_t (*)(cudaStream_t)> handle_{nullptr, cudaStreamDestroy};
};

/// Makes the GPU this thread's, and says what it is.
inline cudaDeviceProp open_device(int device) {
  cudaDeviceProp properties{};
  check(cudaSetDevice(device), "cudaSetDevice");
  check(cudaGetDeviceProperties(&properties, device), "cudaGetDeviceProperties");
  return properties;
}

/// Whether the driver ends a launch after a few seconds, as it does on a GPU that drives a display.
inline bool has_watchdog(int device) {
  int on = 0;
  if (cudaDeviceGetAttribute(&on, cudaDevAttrKernelExecTimeout, device) != cudaSuccess) cudaGetLastError();
  return on != 0;
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
