// The exact passes. Compiled once for each instruction set; TAILWIRE_PASS names the result.
#include "kernels/cpu/vector_loop.hpp"

namespace tailwire::kernels {
namespace {

// Beyond two wires the matrices no longer fit the registers, and loops do as well.
constexpr int kUnrolledWires = 2;

struct RunExactly {
  const SampleRange& range;

  template <class Model>
  std::size_t run() const {
    return run_vectors<Lanes, Pass<Lanes, Philox, Model>>(range);
  }
};

std::size_t run_exactly(const SampleRange& range) {
  if (!range.job.solve) return RunExactly{range}.run<FormulaModel<Lanes>>();
  return with_model<Lanes, kUnrolledWires>(range.job.plan, RunExactly{range});
}

}  // namespace

Draw<Lanes> TAILWIRE_TARGET::draw_lanes(Drawer<Lanes, Philox> drawer, Place place) { return drawer(place); }

constinit const VectorPass TAILWIRE_PASS = run_exactly;

}  // namespace tailwire::kernels
