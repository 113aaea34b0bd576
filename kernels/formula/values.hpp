// The numbers of one sample.
#pragma once

#include "kernels/math/crew.hpp"
#include "kernels/math/scalar.hpp"
#include "kernels/math/storage.hpp"
#include "kernels/plan.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class Values {
  // Any number but a double keeps its own copy of the constants just below slot 0, where a Ref's index finds them with
  // no branch.
  static constexpr bool kCopiesConstants = !std::is_same_v<Real, double>;

 public:
  TAILWIRE_INLINE Values(const Plan& plan, Arena& arena) : Values(plan, arena, true) {
    if (slots_ != nullptr) copy_constants(plan);
  }

  /// Only takes the memory, if that is `needed`, and leaves it as it is.
  TAILWIRE_INLINE Values(const Plan& plan, Arena& arena, bool needed) : constants_(plan.constants.data) {
    const int copies = kCopiesConstants && needed ? plan.operands : 0;
    slots_ = arena.take<Real>(needed ? copies + plan.slots : 0);
    if (slots_ != nullptr) slots_ = &slot(copies);
  }

  template <class Other>
  TAILWIRE_INLINE void copy_from(const Plan& plan, const Values<Other>& other) const {
    copy_constants(plan);
    for (const int i : Owned{plan.slots}) {
      if constexpr (std::is_same_v<Other, double>) {
        slot(i) = Real(other.slot(i));
      } else {
        slot(i) = rounded_to<Real>(other.slot(i));
      }
    }
    Crew::meet();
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
  TAILWIRE_INLINE void copy_constants(const Plan& plan) const {
    if constexpr (kCopiesConstants) {
      for (const int k : Owned{plan.operands}) slot(~k) = constants_[k];
    }
  }

  const double* constants_;
  Real* slots_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
