// Device and pinned memory, and the check of every access that a kernel makes.
//
// One mapping has two halves. All bytes lie in the upper one. A device pointer points into the lower one, which cannot
// be read, so that host code which follows it crashes as it would with a real device.
#include <sys/mman.h>

#include <cstdio>
#include <cstring>
#include <map>

#include "machine.hpp"

namespace ptxsim {
namespace {

constexpr u64 kHalf = u64(1) << 36, kGranule = 256;
struct Granule {
  u32 valid : 9, stored_in : 23;  // bytes, and the last launch that stored here
};

u8* map(u64 size) {
  void* memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) std::perror("ptxsim: mmap"), std::abort();
  return static_cast<u8*>(memory);
}

u8* const base = map(2 * kHalf);
Granule* const granules = reinterpret_cast<Granule*>(map(2 * kHalf / kGranule * sizeof(Granule)));
const int sealed = mprotect(base, kHalf, PROT_NONE);
auto& allocations = *new std::map<u64, std::pair<u64, Owner>>;  // by offset in a half
u64 used = 0, next = kGranule;

u64 offset_of(const void* address) { return u64(address) - u64(base); }

void mark(u64 offset, u64 size, bool valid) {
  for (u64 at = 0; at < size; at += kGranule)
    granules[(offset + at) / kGranule] = {valid ? u32(std::min(size - at, kGranule)) : 0, 0};
}

[[noreturn, gnu::cold]] void refuse(cudaError_t error, Space space, u64 address, u32 size, Access access) {
  constexpr const char *kSpaces[] = {"global", "local", "shared", "parameter"},
                       *kAccesses[] = {"load", "store", "atomic"};
  char text[100];
  std::snprintf(text, sizeof text, "%s %s of %u bytes at %#lx", kSpaces[space], kAccesses[access], size, address);
  throw Fault{error, text};
}

}  // namespace

Traffic traffic;

u64 total_memory() { return setting("PTXSIM_MEMORY_MB", 4096) << 20; }
u64 free_memory() { return total_memory() - used; }
bool is_device(const void* address) { return offset_of(address) < kHalf; }

/// Takes the next gap, so that a freed address stays illegal for long. A gap follows each allocation.
void* allocate(u64 size, Owner owner) {
  if (size > (owner == kDevice ? free_memory() : kHalf)) return nullptr;
  const u64 room = (size / kGranule + 17) * kGranule;
  for (bool wrapped = false;;) {
    const auto above = allocations.lower_bound(next);
    if (next + room <= (above == allocations.end() ? kHalf : above->first)) break;
    if (above == allocations.end() && std::exchange(wrapped, true)) return next = kGranule, nullptr;
    next = above == allocations.end() ? kGranule : above->first + (above->second.first / kGranule + 17) * kGranule;
  }
  const u64 at = std::exchange(next, next + room), offset = at + (owner == kPinned ? kHalf : 0);
  allocations[at] = {size, owner};
  used += owner == kDevice ? size : 0;
  mark(offset, size, true);
  std::memset(base + kHalf + at, owner == kModule ? 0 : kGarbage, size);
  return base + offset;
}

bool release(void* address, Owner owner) {
  const auto found = allocations.find(offset_of(address) - (owner == kPinned ? kHalf : 0));
  if (found == allocations.end() || found->second.second != owner) return false;
  const u64 size = found->second.first, page = (found->first + 4095) / 4096 * 4096;
  used -= owner == kDevice ? size : 0;
  mark(offset_of(address), size, false);
  if (size > 8192) madvise(base + kHalf + page, (size / 4096 - 1) * 4096, MADV_DONTNEED);
  allocations.erase(found);
  return true;
}

u8* backing(const void* address, u64 size) {
  const u64 offset = offset_of(address), at = offset % kHalf;
  if (offset >= 2 * kHalf || granules[offset / kGranule].valid == 0) return nullptr;
  const auto& [start, allocation] = *--allocations.upper_bound(at);
  return size <= allocation.first && at - start <= allocation.first - size ? base + kHalf + at : nullptr;
}

void initialise(u64 address, const void* values, u64 size) { std::memcpy(backing((void*)address, size), values, size); }

Space space_of(u64 address) {
  if (address - u64(self->local) < kLocalBytes) return kLocal;
  if (address - u64(block.parameters) < block.kernel->parameter_bytes) return kParameters;
  return address - u64(block.shared) < kOptInSharedBytes ? kShared : kGlobal;
}

u8* locate(Space space, u64 address, u32 size, Access access) {
  if (space == kShared) address = u64(block.shared) + u32(address);
  if (space == kGeneric) space = space_of(address);
  const auto inside = [&](u8* start, u64 bytes) {
    return address - u64(start) < bytes && address - u64(start) + size <= bytes;
  };
  const u64 offset = address - u64(base);
  const bool legal = space == kGlobal
                         ? offset < 2 * kHalf && offset % kGranule + size <= granules[offset / kGranule].valid
                     : space == kLocal  ? inside(self->local, self->frame.local_bytes)
                     : space == kShared ? inside(block.shared, block.shared_bytes)
                                        : access == kLoad && inside(block.parameters, block.kernel->parameter_bytes);
  if (address & (size - 1)) refuse(cudaErrorMisalignedAddress, space, address, size, access);
  if (!legal) refuse(cudaErrorIllegalAddress, space, address, size, access);
  if (space == kGlobal && access == kStore) granules[offset / kGranule].stored_in = traffic.launch;
  if (access == kAtomic)
    ++traffic.atomics;
  else if (space == kGlobal && granules[offset / kGranule].stored_in != traffic.launch)
    traffic.read_only += size;
  else
    traffic.bytes[space][access] += size;
  static u64 lost;  // where an addition goes that the device is set to lose
  if (access == kAtomic && traffic.atomics == traffic.lost_atomic) return reinterpret_cast<u8*>(&lost);
  return space == kGlobal ? base + (offset | kHalf) : reinterpret_cast<u8*>(address);
}

}  // namespace ptxsim
