// Vectors and matrices that allocate nothing: in registers where the size N is known, else (N = 0) in scratch memory.
#pragma once

#include <cassert>
#include <cstddef>

#include "kernels/target.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

inline constexpr int kAnySize = 0;
inline constexpr std::size_t kScratchStride = TAILWIRE_SCRATCH_STRIDE;

/// Hands out the scratch memory that kScratchStride samples share. Without memory, it only measures what is asked for.
class Arena {
 public:
  Arena() = default;
  TAILWIRE_INLINE Arena(void* memory, int sample) : memory_(static_cast<char*>(memory)), sample_(sample) {}

  template <class T>
  TAILWIRE_INLINE T* take(int count) {
#ifndef __CUDACC__
    constexpr std::size_t kCacheLine = 64;  // a load across two costs twice
    bytes_ = (bytes_ + kCacheLine - 1) / kCacheLine * kCacheLine;
#endif
    T* first = memory_ != nullptr ? reinterpret_cast<T*>(memory_ + bytes_ * kScratchStride) + sample_ : nullptr;
    bytes_ += sizeof(T) * static_cast<std::size_t>(count + count % 2);  // even, to keep complex numbers aligned
    return first;
  }
  TAILWIRE_INLINE bool has_memory() const { return memory_ != nullptr; }
  TAILWIRE_INLINE std::size_t bytes_per_sample() const { return bytes_; }

 private:
  char* memory_ = nullptr;
  int sample_ = 0;
  std::size_t bytes_ = 0;
};

template <class T, int N = kAnySize>
class Vector {
 public:
  TAILWIRE_INLINE Vector(Arena& /*arena*/, int /*size*/) {}
  TAILWIRE_INLINE T& operator[](int i) { return elements_[i]; }
  TAILWIRE_INLINE const T& operator[](int i) const { return elements_[i]; }

 private:
  T elements_[N];
};

template <class T>
class Vector<T, kAnySize> {
 public:
  TAILWIRE_INLINE Vector(Arena& arena, int size) : elements_(arena.take<T>(size)) {}
  TAILWIRE_INLINE T& operator[](int i) const { return elements_[i * static_cast<std::ptrdiff_t>(kScratchStride)]; }

  /// The same memory, from element `first` on.
  TAILWIRE_INLINE Vector from(int first) const {
    Vector rest = *this;
    rest.elements_ += first * static_cast<std::ptrdiff_t>(kScratchStride);
    return rest;
  }

 private:
  T* elements_;
};

/// Part of a matrix in scratch memory.
template <class T>
struct Block {
  Vector<T> elements;
  int row_step, column_step = 1;

  TAILWIRE_INLINE T& operator()(int i, int j) const { return elements[i * row_step + j * column_step]; }
  TAILWIRE_INLINE Vector<T> row(int i) const { return elements.from(i * row_step); }
  TAILWIRE_INLINE Block from(int i, int j) const {
    return {elements.from(i * row_step + j * column_step), row_step, column_step};
  }
  TAILWIRE_INLINE Block transposed() const { return {elements, column_step, row_step}; }
};

/// A square matrix, with `Extra` more columns for right-hand sides.
template <class T, int N = kAnySize, int Extra = 0>
class Matrix {
 public:
  TAILWIRE_INLINE Matrix(Arena& arena, int rows) : rows_(rows), elements_(arena, rows * (rows + Extra)) {}

  TAILWIRE_INLINE Matrix(const Vector<T>& memory, int rows) : rows_(rows), elements_(memory) {}

  TAILWIRE_INLINE int rows() const { return N == kAnySize ? rows_ : N; }
  TAILWIRE_INLINE int columns() const { return rows() + Extra; }
  TAILWIRE_INLINE T& operator()(int i, int j) { return elements_[index_of(i, j)]; }
  TAILWIRE_INLINE const T& operator()(int i, int j) const { return elements_[index_of(i, j)]; }
  TAILWIRE_INLINE Block<T> block() const { return {elements_, columns()}; }

 private:
  // All scratch memory is one allocation, within which a sanitizer would see no overrun.
  TAILWIRE_INLINE int index_of(int i, int j) const {
    assert(i >= 0 && i < rows() && j >= 0 && j < columns());
    return i * columns() + j;
  }

  int rows_;
  Vector<T, N*(N + Extra)> elements_;
};

/// Between copies: a choice between the members themselves would keep their whole object out of a GPU's registers.
template <class T>
TAILWIRE_INLINE T either(bool first, T yes, T no) {
  if (first) no = yes;
  return no;
}

template <class T>
TAILWIRE_INLINE void exchange(T& a, T& b) {
  const T first = a;
  a = b;
  b = first;
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
