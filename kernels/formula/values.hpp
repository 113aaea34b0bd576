// The numbers of one sample.
#pragma once

#include "kernels/math/storage.hpp"
#include "kernels/plan.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

template <class Real>
class Values {
 public:
  TAILWIRE_INLINE Values(const Plan& plan, Arena& arena) : constants_(plan.constants.data), slots_(arena, plan.slots) {}

  TAILWIRE_INLINE Real operator[](Ref ref) const {
    if (ref.varies()) return slots_[ref.index];
    return constants_[~ref.index];
  }
  TAILWIRE_INLINE Real& slot(int index) const { return slots_[index]; }

 private:
  const double* constants_;
  Vector<Real> slots_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
