// The screens. Compiled once for each instruction set; TAILWIRE_SCREEN names the result.
#include "kernels/cpu/flush_to_zero.hpp"
#include "kernels/cpu/vector_loop.hpp"
#include "kernels/screen/whole_pass.hpp"

namespace tailwire::kernels {
namespace {

template <class Solver>
class SolverScreenPass {
 public:
  SolverScreenPass(const Job& job, const Buffers& buffers, Arena& arena)
      : job_(job), buffers_(buffers), drawer_(job, buffers, arena), sweep_(job.plan, drawer_.values(), arena, arena) {}

  void operator()(Place place, const PlainAdder& add) {
    const Draw<Lanes> draw = draw_lanes(drawer_, place);
    sweep();
    record_screened(job_, buffers_, place, drawer_.values(), draw, sweep_.peaks(), add);
  }

 private:
  [[gnu::noinline]] void sweep() {
    [[maybe_unused]] const FlushToZero flushed;
    sweep_.store();
    sweep_.visit({0, job_.plan.band.points}, RaiseAlone());
  }

  const Job& job_;
  const Buffers& buffers_;
  Drawer<Lanes, Philox> drawer_;
  Sweep<Singles, Lanes, Solver> sweep_;
};

struct ScreenSolver {
  const SampleRange& range;

  template <class Solver>
  std::size_t run() const {
    return run_vectors<Lanes, SolverScreenPass<Solver>>(range);
  }
};

struct ScreenWhole {
  const SampleRange& range;

  template <class Model>
  std::size_t run() const {
    [[maybe_unused]] const FlushToZero flushed;
    return run_vectors<WideSingles, WholeScreenPass<WideSingles, Philox, Model>>(range);
  }
};

std::size_t run_screen(const SampleRange& range) {
  if (range.job.screen.kind == Screening::whole)
    return with_rough_model<WideSingles>(range.job.plan, ScreenWhole{range});
  return with_sweep_solver<Singles>(range.job.plan, ScreenSolver{range});
}

}  // namespace

constinit const VectorPass TAILWIRE_SCREEN = run_screen;

}  // namespace tailwire::kernels
