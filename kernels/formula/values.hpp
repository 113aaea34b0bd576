// The numbers of one sample.
#pragma once

#include "kernels/math/storage.hpp"
#include "kernels/plan.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class Values {
  // A wide number keeps its own copy of the constants just below slot 0, where a Ref's index finds them with no branch.
  static constexpr bool kCopiesConstants = sizeof(Real) > sizeof(double);

 public:
  TAILWIRE_INLINE Values(const Plan& plan, Arena& arena) : constants_(plan.constants.data) {
    const int copies = kCopiesConstants ? plan.operands : 0;
    slots_ = arena.take<Real>(copies + plan.slots);
    if (slots_ == nullptr) return;
    slots_ += copies;
    for (int k = 0; k < copies; ++k) slots_[~k] = constants_[k];
  }

  TAILWIRE_INLINE const Real& operator[](Ref ref) const {
    if constexpr (!kCopiesConstants) {
      if (!ref.varies()) return constants_[~ref.index];
    }
    return slot(ref.index);
  }
  TAILWIRE_INLINE Real& slot(int index) const { return slots_[index * static_cast<std::ptrdiff_t>(kScratchStride)]; }

  TAILWIRE_INLINE const double* coefficients(const Series& series) const { return constants_ + series.first; }

 private:
  const double* constants_;
  Real* slots_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
