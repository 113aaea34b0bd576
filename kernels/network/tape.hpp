// What a solve does to the constants of its rows, in order. Read backward, it is the transposed solve.
#pragma once

#include "kernels/math/complex.hpp"
#include "kernels/math/storage.hpp"
#include "kernels/network.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

struct TapeEntry {
  enum class Kind : std::int32_t {
    add,     // row `item` += factor × row `other`
    scale,   // row `item` ×= factor
    field,   // step `item` adds the exciting field along a path
    stride,  // step `item` crosses stride `other` of its tube's `strides`
  };

  Kind kind;
  int item, other, strides;
};

template <class Real>
class Tape {
  using C = Complex<Real>;

 public:
  int size = 0;

  TAILWIRE_INLINE Tape(const Network& network, Arena& arena)
      : capacity_(network.tape), entries_(arena, capacity_), factors_(arena, capacity_) {}

  TAILWIRE_INLINE bool records() const { return !kIsSingle<Real> && capacity_ > 0; }
  TAILWIRE_INLINE bool overflowed() const { return size > capacity_; }
  TAILWIRE_INLINE const TapeEntry& entry(int k) const { return entries_[k]; }
  TAILWIRE_INLINE const C& factor(int k) const { return factors_[k]; }

  TAILWIRE_INLINE void add(int row, const C& factor, int other) { note({TapeEntry::Kind::add, row, other, 0}, factor); }
  TAILWIRE_INLINE void scale(int row, const C& factor) { note({TapeEntry::Kind::scale, row, 0, 0}, factor); }
  TAILWIRE_INLINE void field(int step) { note({TapeEntry::Kind::field, step, 0, 0}, C(0.0)); }
  TAILWIRE_INLINE void stride(int step, int k, int count) { note({TapeEntry::Kind::stride, step, k, count}, C(0.0)); }

 private:
  TAILWIRE_INLINE void note(const TapeEntry& entry, const C& factor) {
    if (records()) append(entry, factor);
  }

  TAILWIRE_OUTLINE void append(const TapeEntry entry, const C factor) {
    if (size < capacity_) {
      entries_[size] = entry;
      factors_[size] = factor;
    }
    if (!overflowed()) ++size;
  }

  int capacity_;
  Vector<TapeEntry> entries_;
  Vector<C> factors_;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
