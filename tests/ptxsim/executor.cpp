// Runs a launch: a block after another, and a block's threads in shuffled order, each until it ends or must wait.
// In their own order, a thread would never miss a barrier after the work of one before it.
#undef _FORTIFY_SOURCE  // it forbids a _longjmp to another stack
#include <setjmp.h>
#include <ucontext.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstring>
#include <optional>
#include <random>

#include "machine.hpp"

namespace ptxsim {
namespace {

constexpr u32 kStackBytes = 4 << 20, kDeepestCall = 256;
enum State { kReady, kAtMeeting, kAtBarrier, kDone };
struct Fiber : Thread {
  State state;
  u32 key, count;  // a meeting's mask and place, or a barrier's name and count
  u64 value;
  jmp_buf context;
  u8* stack;
};
struct Exit {};

Fiber fibers[kMostThreads];
u64 seen[kMostThreads];
alignas(1024) u8 shared[kOptInSharedBytes];
jmp_buf scheduler;
std::vector<u8*> arguments;
std::optional<Fault> fault;
std::minstd_rand shuffler;  // with its default seed, so that a run repeats

Fiber& current() { return static_cast<Fiber&>(*self); }

void run_thread() {
  try {
    block.kernel->code(arguments.data());
  } catch (const Exit&) {
  } catch (const Fault& caught) {
    fault = caught;
  }
  current().state = kDone;
}

void suspend(State state, u32 key, u32 count, u64 value) {
  Fiber& fiber = current();
  fiber.state = state, fiber.key = key, fiber.count = count, fiber.value = value;
  if (!_setjmp(fiber.context)) _longjmp(scheduler, 1);
}

[[noreturn]] void run_fiber() {
  for (;; suspend(kDone, 0, 0, 0)) run_thread();
}

void resume(Fiber& fiber) {
  self = &fiber;
  if (!block.kernel->waits) return run_thread();
  if (_setjmp(scheduler)) return;
  if (fiber.stack != nullptr) _longjmp(fiber.context, 1);
  ucontext_t start;
  getcontext(&start);
  fiber.stack = new u8[kStackBytes];
  start.uc_stack = {fiber.stack, 0, kStackBytes - 320 * fiber.index};  // staggered, to spread over the cache
  makecontext(&start, run_fiber, 0);
  setcontext(&start);
}

/// Frees those who wait like `first`, if all have come. A thread that has ended is not waited for.
void try_to_release(std::span<Fiber> all, const Fiber& first) {
  const State state = first.state;
  const u32 warp = first.index - first.lane;
  const auto group = state == kAtBarrier ? all : all.subspan(warp, std::min<u32>(32, all.size() - warp));
  const auto is_there = [&](const Fiber& f) {
    return f.state == state && f.key == first.key && f.count == first.count;
  };
  u32 lanes = 0, votes = 0, come = 0;
  for (const Fiber& fiber : group) {
    const bool needed = state == kAtBarrier ? first.count == 0 : first.key >> fiber.lane & 1;
    if (is_there(fiber)) lanes |= 1U << fiber.lane, votes += fiber.value, ++come;
    if (needed && !is_there(fiber) && fiber.state != kDone) return;
  }
  if (state == kAtBarrier && come < first.count) return;
  for (Fiber& fiber : group) {
    if (!is_there(fiber)) continue;
    fiber.state = kReady, fiber.met = state == kAtBarrier ? votes : lanes;
    seen[fiber.index] = fiber.value;
  }
}

void run_block(std::span<Fiber> all) {
  std::memset(shared, kGarbage, block.shared_bytes);
  for (Fiber& fiber : all) fiber.state = kReady, fiber.frame = {block.kernel->name, 0, 0};
  const auto can_run = [](const Fiber& fiber) { return fiber.state == kReady; };
  std::vector<Fiber*> order(all.size());
  std::ranges::transform(all, order.begin(), [](Fiber& fiber) { return &fiber; });
  while (std::ranges::any_of(all, can_run)) {
    std::ranges::shuffle(order, shuffler);
    for (Fiber* fiber : order)
      if (can_run(*fiber) && (resume(*fiber), fault)) return;
    const Fiber* tried = nullptr;
    for (const Fiber& fiber : all) {
      if (fiber.state == kAtMeeting) try_to_release(all, fiber);
      if (fiber.state == kAtBarrier && (!tried || tried->key != fiber.key)) try_to_release(all, *(tried = &fiber));
    }
  }
  for (Fiber& fiber : all)
    if (fiber.state != kDone) self = &fiber, fault = {cudaErrorLaunchTimeout, "waits for threads that never come"};
}

const char* text_at(u64 address) { return (const char*)locate(kGeneric, address, 1, kLoad); }

}  // namespace

Thread* self;
Block block;

cudaError_t execute(const Kernel& kernel, dim3 grid, dim3 size, u32 dynamic_shared, u8* parameters) {
  block = {&kernel, {},        {size.x, size.y, size.z}, {grid.x, grid.y, grid.z}, kernel.shared_bytes + dynamic_shared,
           shared,  parameters};
  arguments = {nullptr};
  for (const auto& [offset, bytes] : kernel.parameters) arguments.push_back(parameters + offset);
  const std::span all(fibers, size.x * size.y * size.z);
  for (u32 i = 0; i < all.size(); ++i) {
    u8* local = all[i].local != nullptr ? all[i].local : static_cast<u8*>(std::aligned_alloc(4096, kLocalBytes));
    static_cast<Thread&>(all[i]) = {
        {i % size.x, i / size.x % size.y, i / size.x / size.y}, i, i % 32, local, {}, 0, seen + i / 32 * 32};
  }
  traffic = {.launch = traffic.launch % 0x7fffff + 1, .lost_atomic = setting("PTXSIM_LOSE_ATOMIC", 0)};
  for (u64 i = 0; i < u64(grid.x) * grid.y * grid.z && !fault; ++i) {
    block.id[0] = i % grid.x, block.id[1] = i / grid.x % grid.y, block.id[2] = i / grid.x / grid.y;
    run_block(all);
  }
  count_launch();
  if (!fault) return cudaSuccess;
  std::fprintf(stderr, "ptxsim: %s: %s\n  in %s\n  of %s, block (%u,%u,%u), thread (%u,%u,%u)\n",
               cudaGetErrorName(fault->error), fault->what.c_str(), readable(self->frame.function).c_str(),
               readable(kernel.name).c_str(), block.id[0], block.id[1], block.id[2], self->id[0], self->id[1],
               self->id[2]);
  return fault->error;
}

Frame enter(const char* function) {
  if (self->frame.depth == kDeepestCall) throw Fault{cudaErrorIllegalAddress, "the stack overflows"};
  return std::exchange(self->frame, {function, self->frame.local_bytes, self->frame.depth + 1});
}

u8* push(u32 size, u32 align, const u8* content) {
  const u32 at = (self->frame.local_bytes + align - 1) / align * align;
  if (at + size > kLocalBytes) throw Fault{cudaErrorIllegalAddress, "the stack overflows"};
  self->frame.local_bytes = at + size;
  return (u8*)(content ? std::memcpy(self->local + at, content, size) : std::memset(self->local + at, kGarbage, size));
}

Code indirect(const Module& module, u64 address) {
  if (std::ranges::count(module.functions, Code(address)) == 0)
    throw Fault{cudaErrorInvalidPc, "a call to no function"};
  return Code(address);
}

u32 meet(u32 mask, u64 value, int place) {
  if (place == 0 && !(mask >> self->lane & 1))
    throw Fault{cudaErrorIllegalInstruction, "a lane is not in its own mask"};
  suspend(kAtMeeting, mask, place, value);
  return self->met;
}

u32 barrier(bool vote, u32 name, u32 count) { return suspend(kAtBarrier, name, count, vote), self->met; }
void pass_turn() { block.kernel->waits ? suspend(kReady, 0, 0, 0) : void(); }
u64 nanoseconds() { return std::chrono::steady_clock::now().time_since_epoch().count(); }
void exit_thread() { throw Exit{}; }
void trap() { throw Fault{cudaErrorLaunchFailure, "trap"}; }
void device_assert(u8* const* list) { throw Fault{cudaErrorAssert, text_at(*(u64*)list[1])}; }

void device_printf(u8* const* list) {
  u64 next = *(u64*)list[2];
  for (const char* text = text_at(*(u64*)list[1]); *text != 0;) {
    const std::string piece(text, *text == '%' ? 2 + std::strspn(text + 1, "-+ #.0123456789hlz") : 1);
    const char kind = piece.back();
    const bool real = std::strchr("aAeEfFgG", kind), takes = piece[0] == '%' && kind != '%';
    const u32 size = !takes ? 0 : real || piece.find_first_of("lzps") != piece.npos ? 8 : 4;
    u64 value = 0;
    if (takes) next = (next + size - 1) / size * size, std::memcpy(&value, locate(kGeneric, next, size, kLoad), size);
    if (takes && kind == 's') value = u64(text_at(value));
    real ? std::printf(piece.c_str(), __builtin_bit_cast(double, value)) : std::printf(piece.c_str(), value);
    next += size, text += std::strlen(piece.c_str());
  }
}

}  // namespace ptxsim
