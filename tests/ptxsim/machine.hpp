// What the parts of the simulated device share with the stand-in runtime.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdlib>
#include <string>

#include "device.hpp"

namespace ptxsim {

inline constexpr int kGarbage = 0x7b;  // huge as an integer, a float, a double and an address
inline constexpr u32 kMostThreads = 1024, kSharedBytes = 48 << 10, kOptInSharedBytes = 64 << 10;
inline constexpr u32 kParameterBytes = 32764, kLocalBytes = 512 << 10;

inline u64 setting(const char* name, u64 otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::strtoull(text, nullptr, 10) : otherwise;
}

struct Fault {
  cudaError_t error;
  std::string what;
};

// memory.cpp
enum Owner { kDevice, kPinned, kModule };
void* allocate(u64 size, Owner owner);  // null if there is no room
bool release(void* address, Owner owner);
u8* backing(const void* address, u64 size);  // null unless all of it lies in one allocation
bool is_device(const void* address);
u64 total_memory();
u64 free_memory();
struct Traffic {
  u64 bytes[kGeneric][2], read_only, atomics;  // by space and access; read_only is not among the global loads
  u32 launch;
  u64 lost_atomic;  // the number of the launch's atomic operation that has no effect, if not 0
};
extern Traffic traffic;

// executor.cpp
cudaError_t execute(const Kernel& kernel, dim3 grid, dim3 size, u32 dynamic_shared, u8* parameters);

// counts.cpp
std::string readable(const char* name);
void count_launch();

}  // namespace ptxsim
