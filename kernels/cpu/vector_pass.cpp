// Compiled once for each instruction set; TAILWIRE_PASS names the result.
#include "kernels/cpu/vector_pass.hpp"

#include "kernels/cpu/lane_math.hpp"
#include "kernels/pass.hpp"

namespace tailwire::kernels {
namespace {

// Beyond two wires the matrices no longer fit the registers, and loops do as well.
constexpr int kUnrolledWires = 2;
constexpr std::uint64_t kWidth = Packing<Lanes>::kWidth;
static_assert(kAlignment % kWidth == 0);

std::size_t scratch_for(const Job& job) {
  return with_model<Lanes, kUnrolledWires>(job.plan, ScratchBytes<Lanes, Philox>{job});
}

struct Range {
  const Job& job;
  const Buffers& buffers;
  std::uint64_t begin, end;
  void* scratch;

  template <class Model>
  [[gnu::noinline]] void run() const {
    Arena arena(scratch, 0);
    Pass<Lanes, Philox, Model> pass(job, buffers, arena);
    const auto add = [tally = buffers.tally](int word, std::uint64_t amount) { tally[word] += amount; };
    for (std::uint64_t offset = begin; offset < end; offset += kWidth) {
      pass({offset, static_cast<int>(end - offset < kWidth ? end - offset : kWidth)}, add);
    }
  }
};

void run_range(const Job& job, const Buffers& buffers, std::uint64_t begin, std::uint64_t end, void* scratch) {
  with_model<Lanes, kUnrolledWires>(job.plan, Range{job, buffers, begin, end, scratch});
}

}  // namespace

constinit const VectorPass TAILWIRE_PASS{scratch_for, run_range};

}  // namespace tailwire::kernels
