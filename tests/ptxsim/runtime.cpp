// Stands in for libcudart. Asynchronous work is done only when the host waits for it, so a missing wait shows.
#include <chrono>
#include <cstdio>
#include <cstring>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "machine.hpp"

using namespace ptxsim;

std::vector<Module*>& ptxsim::modules() {
  static auto& all = *new std::vector<Module*>;
  return all;
}

namespace {

struct Registered {
  const Kernel* kernel;
  u32 most_dynamic_shared;
};
std::recursive_mutex mutex;
auto& kernels = *new std::map<const void*, Registered>;
auto& symbols = *new std::map<const void*, u8*>;
auto& queue = *new std::deque<std::pair<cudaStream_t, std::function<void()>>>;
cudaError_t sticky = cudaSuccess;
u64 launches = 0;
thread_local cudaError_t last = cudaSuccess;
thread_local std::vector<cudaLaunchConfig_t> configurations;

/// Runs the body of a call, which returns its error or nothing, unless the device has faulted.
cudaError_t call(auto body) {
  const std::lock_guard lock(mutex);
  cudaError_t error = sticky;
  if constexpr (std::is_void_v<decltype(body())>) {
    if (!sticky) body();
  } else if (!sticky)
    error = body();
  if (sticky) error = sticky;
  return error ? last = error : error;
}
u64 watchdog_nanoseconds() { return setting("PTXSIM_WATCHDOG_MS", 0) * 1'000'000; }
int device_count() { return static_cast<int>(setting("PTXSIM_DEVICES", 1)); }
int driver_version() { return static_cast<int>(setting("PTXSIM_DRIVER", CUDART_VERSION)); }
cudaError_t invalid_unless(bool valid) { return valid ? cudaSuccess : cudaErrorInvalidValue; }

/// Does the work in the order it came, up to the stream's last.
void finish(cudaStream_t stream = nullptr) {
  std::size_t count = queue.size();
  while (stream > cudaStreamPerThread && count > 0 && queue[count - 1].first != stream) --count;
  for (; count > 0 && !sticky; --count) queue.front().second(), queue.pop_front();
}

cudaError_t take(void** address, size_t size, Owner owner) {
  return call([&] {
    const bool granted = size > 0 && (owner != kDevice || size <= setting("PTXSIM_LARGEST_ALLOCATION", size));
    *address = granted ? allocate(size, owner) : nullptr;
    return size > 0 && !*address ? cudaErrorMemoryAllocation : cudaSuccess;
  });
}
cudaError_t give_back(void* address, Owner owner) {
  return call([&] { return finish(), invalid_unless(!address || release(address, owner)); });
}

cudaError_t launch(const void* function, dim3 grid, dim3 size, void** arguments, size_t shared, cudaStream_t stream) {
  if (!kernels.contains(function)) return cudaErrorInvalidDeviceFunction;
  const auto [kernel, most_dynamic_shared] = kernels[function];
  const double threads = 1.0 * size.x * size.y * size.z;
  if (threads == 0 || threads > kMostThreads || size.z > 64 || !grid.x || !grid.y || !grid.z || grid.x >> 31 ||
      (grid.y | grid.z) >> 16)
    return cudaErrorInvalidConfiguration;
  if (threads > kernel->most_threads || shared > most_dynamic_shared || kernel->parameter_bytes > kParameterBytes)
    return cudaErrorInvalidValue;
  struct alignas(256) Piece {
    u8 bytes[256];
  };
  std::vector<Piece> parameters(kernel->parameter_bytes / sizeof(Piece) + 1);
  for (const auto& [offset, bytes] : kernel->parameters)
    std::memcpy((u8*)parameters.data() + offset, *arguments++, bytes);
  queue.emplace_back(stream, [=, kernel = kernel, number = ++launches] {
    std::this_thread::sleep_for(std::chrono::microseconds(setting("PTXSIM_LATENCY_US", 0)));
    if (number != setting("PTXSIM_FAULT_AT", 0)) {
      const u64 start = nanoseconds();
      sticky = execute(*kernel, grid, size, shared, (u8*)parameters.data());
      if (watchdog_nanoseconds() > 0 && nanoseconds() - start > watchdog_nanoseconds()) sticky = cudaErrorLaunchTimeout;
      return;
    }
    std::fprintf(stderr, "ptxsim: injected a fault at launch %lu, of %s\n", number, readable(kernel->name).c_str());
    sticky = cudaErrorIllegalAddress;
  });
  return cudaSuccess;
}

cudaError_t copy(void* to, const void* from, size_t size, cudaMemcpyKind kind, cudaStream_t stream) {
  if (size == 0) return cudaSuccess;
  u8 *target = backing(to, size), *source = backing(from, size);
  const auto fits = [&](const void* address, bool known, bool said_device) {
    return kind == cudaMemcpyDefault ? known || !is_device(address)
           : said_device             ? known
                                     : address && !is_device(address);
  };
  if (!fits(to, target, kind & cudaMemcpyHostToDevice) || !fits(from, source, kind & cudaMemcpyDeviceToHost))
    return cudaErrorInvalidValue;
  queue.emplace_back(stream, [=] { std::memmove(target ? target : to, source ? source : from, size); });
  if (!target || !source) finish(stream);  // pageable memory
  return cudaSuccess;
}

struct ErrorText {
  cudaError_t code;
  const char *name, *text;
};

ErrorText describe(cudaError_t code) {
  constexpr ErrorText kErrors[] = {
      {cudaSuccess, "cudaSuccess", "no error"},
      {cudaErrorInvalidValue, "cudaErrorInvalidValue", "invalid argument"},
      {cudaErrorMemoryAllocation, "cudaErrorMemoryAllocation", "out of memory"},
      {cudaErrorInvalidConfiguration, "cudaErrorInvalidConfiguration", "invalid configuration argument"},
      {cudaErrorInvalidDeviceFunction, "cudaErrorInvalidDeviceFunction", "invalid device function"},
      {cudaErrorInvalidDevice, "cudaErrorInvalidDevice", "invalid device ordinal"},
      {cudaErrorIllegalAddress, "cudaErrorIllegalAddress", "an illegal memory access was encountered"},
      {cudaErrorMisalignedAddress, "cudaErrorMisalignedAddress", "misaligned address"},
      {cudaErrorLaunchTimeout, "cudaErrorLaunchTimeout", "the launch timed out and was terminated"},
      {cudaErrorAssert, "cudaErrorAssert", "device-side assert triggered"},
      {cudaErrorIllegalInstruction, "cudaErrorIllegalInstruction", "an illegal instruction was encountered"},
      {cudaErrorInvalidPc, "cudaErrorInvalidPc", "invalid program counter"},
      {cudaErrorLaunchFailure, "cudaErrorLaunchFailure", "unspecified launch failure"},
      {cudaErrorDevicesUnavailable, "cudaErrorDevicesUnavailable", "CUDA-capable device(s) is/are busy or unavailable"},
  };
  for (const ErrorText& error : kErrors) {
    if (error.code == code) return error;
  }
  return {code, "cudaErrorUnknown", "unknown error"};
}

}  // namespace

extern "C" {

void** __cudaRegisterFatBinary(void* wrapper) {
  const u8* data = static_cast<u8**>(wrapper)[1];
  u64 a = 1, b = 0;
  for (const u8 byte : std::span(data, *(u16*)(data + 6) + *(u64*)(data + 8))) a += byte, b = (b + a) % 65521;
  for (Module* module : modules()) {
    if (module->checksum != (b << 16 | a % 65521)) continue;
    for (u64* address = module->addresses; const auto& [name, size] : module->variables)
      *address++ = u64(allocate(size, kModule));
    module->fill();
    return reinterpret_cast<void**>(module);
  }
  std::fputs("ptxsim: an object file is newer than the program; build again\n", stderr);
  std::abort();
}
void __cudaRegisterFunction(Module* module, const void* function, char*, const char* name, ...) {
  for (const Kernel& kernel : module->kernels)
    if (std::strcmp(kernel.name, name) == 0) kernels[function] = {&kernel, kSharedBytes - kernel.shared_bytes};
}
void __cudaRegisterVar(Module* module, const void* symbol, char*, const char* name, ...) {
  for (std::size_t i = 0; i < module->variables.size(); ++i)
    if (std::strcmp(module->variables[i].first, name) == 0) symbols[symbol] = (u8*)module->addresses[i];
}
void __cudaRegisterFatBinaryEnd(void**) {}
void __cudaUnregisterFatBinary(void**) {}
char __cudaInitModule(void**) { return 1; }

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 size, size_t shared, cudaStream_t stream) {
  return configurations.push_back({grid, size, shared, stream}), 0;
}
cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* size, size_t* shared, cudaStream_t* stream) {
  const cudaLaunchConfig_t& c = configurations.back();
  *grid = c.gridDim, *size = c.blockDim, *shared = c.dynamicSmemBytes, *stream = c.stream;
  return configurations.pop_back(), cudaSuccess;
}
cudaError_t __cudaGetKernel(const void** kernel, const void* function) { return *kernel = function, cudaSuccess; }
cudaError_t cudaLaunchKernel(const void* function, dim3 grid, dim3 size, void** arguments, size_t shared,
                             cudaStream_t stream) {
  return call([&] { return launch(function, grid, size, arguments, shared, stream); });
}
[[gnu::alias("cudaLaunchKernel")]] decltype(cudaLaunchKernel) __cudaLaunchKernel;
cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* c, const void* function, void** arguments) {
  return cudaLaunchKernel(function, c->gridDim, c->blockDim, arguments, c->dynamicSmemBytes, c->stream);
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* function) {
  return call([&] {
    if (!kernels.contains(function)) return cudaErrorInvalidDeviceFunction;
    const auto [kernel, most_dynamic_shared] = kernels[function];
    *attributes = {.sharedSizeBytes = kernel->shared_bytes,
                   .maxThreadsPerBlock = int(kernel->most_threads),
                   .ptxVersion = 75,
                   .binaryVersion = 75,
                   .maxDynamicSharedSizeBytes = int(most_dynamic_shared)};
    return cudaSuccess;
  });
}
cudaError_t cudaFuncSetAttribute(const void* function, cudaFuncAttribute attribute, int value) {
  return call([&] {
    if (!kernels.contains(function)) return cudaErrorInvalidDeviceFunction;
    if (attribute != cudaFuncAttributeMaxDynamicSharedMemorySize) return cudaSuccess;
    if (u32(value) > kOptInSharedBytes - kernels[function].kernel->shared_bytes) return cudaErrorInvalidValue;
    return kernels[function].most_dynamic_shared = value, cudaSuccess;
  });
}
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void* function, int threads,
                                                                   size_t shared, unsigned) {
  return call([&] {
    if (!kernels.contains(function)) return cudaErrorInvalidDeviceFunction;
    shared += kernels[function].kernel->shared_bytes;
    *blocks = std::min<u64>({16, kMostThreads / std::max(threads, 1), kOptInSharedBytes / std::max<u64>(shared, 1)});
    return cudaSuccess;
  });
}
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, const void* function, int threads,
                                                          size_t shared) {
  return cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(blocks, function, threads, shared, 0);
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* p, int device) {
  *p = {.name = "ptxsim",
        .totalGlobalMem = total_memory(),
        .sharedMemPerBlock = kSharedBytes,
        .regsPerBlock = 65536,
        .warpSize = 32,
        .maxThreadsPerBlock = kMostThreads,
        .maxThreadsDim = {1024, 1024, 64},
        .maxGridSize = {INT32_MAX, 65535, 65535},
        .major = 7,
        .minor = 5};
  p->multiProcessorCount = setting("PTXSIM_MULTIPROCESSORS", 2), p->maxThreadsPerMultiProcessor = kMostThreads;
  p->sharedMemPerMultiprocessor = p->sharedMemPerBlockOptin = kOptInSharedBytes, p->regsPerMultiprocessor = 65536;
  return device < device_count() ? cudaSuccess : last = cudaErrorInvalidDevice;
}
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  cudaDeviceProp p;
  if (const cudaError_t error = cudaGetDeviceProperties(&p, device)) return error;
  const std::map<cudaDeviceAttr, int> known = {{cudaDevAttrMaxThreadsPerBlock, kMostThreads},
                                               {cudaDevAttrMaxThreadsPerMultiProcessor, kMostThreads},
                                               {cudaDevAttrMaxGridDimX, INT32_MAX},
                                               {cudaDevAttrWarpSize, 32},
                                               {cudaDevAttrKernelExecTimeout, watchdog_nanoseconds() > 0},
                                               {cudaDevAttrMaxSharedMemoryPerBlock, kSharedBytes},
                                               {cudaDevAttrMaxSharedMemoryPerBlockOptin, kOptInSharedBytes},
                                               {cudaDevAttrMaxSharedMemoryPerMultiprocessor, kOptInSharedBytes},
                                               {cudaDevAttrMultiProcessorCount, p.multiProcessorCount},
                                               {cudaDevAttrComputeCapabilityMajor, p.major},
                                               {cudaDevAttrComputeCapabilityMinor, p.minor},
                                               {cudaDevAttrSingleToDoublePrecisionPerfRatio, 32}};
  if (known.contains(attribute)) return *value = known.at(attribute), cudaSuccess;
  std::fprintf(stderr, "ptxsim: device attribute %d is not simulated\n", attribute);
  return last = cudaErrorInvalidValue;
}
cudaError_t cudaDriverGetVersion(int* version) { return *version = driver_version(), cudaSuccess; }
cudaError_t cudaRuntimeGetVersion(int* version) { return *version = CUDART_VERSION, cudaSuccess; }
cudaError_t cudaGetDeviceCount(int* count) {
  if (setting("PTXSIM_COUNTS", 0) != 0) std::fputs("ptxsim: the driver starts\n", stderr);
  *count = device_count();
  return driver_version() < CUDART_VERSION ? last = cudaErrorInsufficientDriver : cudaSuccess;
}
cudaError_t cudaGetDevice(int* device) { return *device = 0, cudaSuccess; }
cudaError_t cudaSetDevice(int device) {
  if (device >= device_count()) return last = cudaErrorInvalidDevice;
  return u64(device) < setting("PTXSIM_BUSY", 0) ? last = cudaErrorDevicesUnavailable : cudaSuccess;
}

cudaError_t cudaPeekAtLastError() {
  return call([] { return last; });
}
cudaError_t cudaGetLastError() { return cudaPeekAtLastError(), std::exchange(last, cudaSuccess); }
const char* cudaGetErrorName(cudaError_t code) { return describe(code).name; }
const char* cudaGetErrorString(cudaError_t code) { return describe(code).text; }

cudaError_t cudaMalloc(void** address, size_t size) { return take(address, size, kDevice); }
cudaError_t cudaMallocHost(void** address, size_t size) { return take(address, size, kPinned); }
cudaError_t cudaHostAlloc(void** address, size_t size, unsigned) { return take(address, size, kPinned); }
cudaError_t cudaFree(void* address) { return give_back(address, kDevice); }
cudaError_t cudaFreeHost(void* address) { return give_back(address, kPinned); }
cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  return call([&] { *free = free_memory(), *total = total_memory(); });
}
cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t size, cudaMemcpyKind kind, cudaStream_t stream) {
  return call([&] { return copy(to, from, size, kind, stream); });
}
cudaError_t cudaMemcpy(void* to, const void* from, size_t size, cudaMemcpyKind kind) {
  const cudaError_t queued = cudaMemcpyAsync(to, from, size, kind);
  return queued != cudaSuccess ? queued : cudaDeviceSynchronize();
}
cudaError_t cudaMemcpyToSymbol(const void* symbol, const void* from, size_t size, size_t at, cudaMemcpyKind kind) {
  return call([&] { return cudaMemcpy(symbols[symbol] + at, from, size, kind); });
}
cudaError_t cudaMemcpyFromSymbol(void* to, const void* symbol, size_t size, size_t at, cudaMemcpyKind kind) {
  return call([&] { return cudaMemcpy(to, symbols[symbol] + at, size, kind); });
}
cudaError_t cudaMemsetAsync(void* to, int value, size_t size, cudaStream_t stream) {
  return call([&] {
    u8* target = backing(to, size);
    if (target) queue.emplace_back(stream, [=] { std::memset(target, value, size); });
    return invalid_unless(target || size == 0);
  });
}
cudaError_t cudaMemset(void* to, int value, size_t size) { return cudaMemsetAsync(to, value, size); }

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  return call([&] { *stream = cudaStream_t(new char); });
}
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned) { return cudaStreamCreate(stream); }
cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return call([&] { delete (char*)stream; });
}
cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return call([&] { finish(stream); });
}
cudaError_t cudaStreamQuery(cudaStream_t stream) { return cudaStreamSynchronize(stream); }
cudaError_t cudaStreamWaitEvent(cudaStream_t, cudaEvent_t, unsigned) {
  return call([] {});
}
cudaError_t cudaDeviceSynchronize() { return cudaStreamSynchronize(nullptr); }

// An event is the time at which it was reached, and stands in the queue as a stream of its own.
cudaError_t cudaEventCreate(cudaEvent_t* event) {
  return call([&] { *event = cudaEvent_t(new u64()); });
}
cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned) { return cudaEventCreate(event); }
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return call([&] {
    queue.emplace_back(cudaStream_t(event), [=] { *(u64*)event = nanoseconds(); });
    queue.emplace_back(stream, [] {});
  });
}
cudaError_t cudaEventSynchronize(cudaEvent_t event) { return cudaStreamSynchronize(cudaStream_t(event)); }
cudaError_t cudaEventQuery(cudaEvent_t event) { return cudaEventSynchronize(event); }
cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return call([&] { queue.emplace_back(nullptr, [=] { delete (u64*)event; }); });
}
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return call([&] { *milliseconds = std::int64_t(*(u64*)end - *(u64*)start) * 1e-6; });
}
}
