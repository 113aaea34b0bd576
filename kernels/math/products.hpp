// Products of matrices, a tile at a time. Nearly all of a large harness's time is spent here.
#pragma once

#include "kernels/math/complex.hpp"
#include "kernels/math/crew.hpp"
#include "kernels/math/storage.hpp"
#include "kernels/tables.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// Of a product: its rows and columns, and the length of each sum.
struct Shape {
  int rows, columns, inner;
};

enum class Write {
  replace,
  add,
  lower,  // replaces the lower triangle, and leaves rubbish above it
};

/// The sums of a tile stay in registers, so that each factor is loaded once for a whole row or column of them.
template <int Rows, int Columns, class T>
TAILWIRE_INLINE void multiply_tile(const Block<T> a, const Block<T> b, const Block<T> product, int inner, bool adds) {
  const auto at = [](const Block<T>& m, int i, int j)
                      TAILWIRE_LAMBDA -> T& { return kHasCrews ? m(i, j) : m.row(i)[j]; };
  T sums[Rows][Columns];
  TAILWIRE_UNROLL
  for (int i = 0; i < Rows; ++i) {
    TAILWIRE_UNROLL
    for (int j = 0; j < Columns; ++j) sums[i][j] = adds ? at(product, i, j) : T(0.0);
  }
  TAILWIRE_ROLLED
  for (int k = 0; k < inner; ++k) {
    TAILWIRE_UNROLL
    for (int i = 0; i < Rows; ++i) {
      const T factor = a(i, k);
      TAILWIRE_UNROLL
      for (int j = 0; j < Columns; ++j) sums[i][j] = add_product(sums[i][j], factor, at(b, k, j));
    }
  }
  TAILWIRE_UNROLL
  for (int i = 0; i < Rows; ++i) {
    TAILWIRE_UNROLL
    for (int j = 0; j < Columns; ++j) at(product, i, j) = sums[i][j];
  }
}

/// The largest tile that the registers hold.
template <class T>
struct Tile {
  static constexpr int kRows = Arithmetic<T>::kTile > 2 ? 3 : Arithmetic<T>::kTile;
  static constexpr int kColumns = Arithmetic<T>::kTile > 2 ? 3 : 2;
  static constexpr int kLanes = 1;  // columns in one of its elements

  template <int Rows, int Columns>
  TAILWIRE_INLINE static void multiply(Block<T> a, Block<T> b, Block<T> product, int inner, bool adds) {
    multiply_tile<Rows, Columns>(a, b, product, inner, adds);
  }
};

#if !defined(__CUDACC__) && TAILWIRE_SCRATCH_STRIDE == 1
/// Where a CPU has one sample alone, the lanes of a vector lie along a row.
template <>
struct Tile<double> {
#if defined(__AVX512F__)
  static constexpr int kLanes = 8, kColumns = 32, kRows = 6;
#elif defined(__AVX__)
  static constexpr int kLanes = 4, kColumns = 8, kRows = 6;
#else
  static constexpr int kLanes = 2, kColumns = 4, kRows = 4;
#endif

  template <int Rows, int Columns>
  TAILWIRE_INLINE static void multiply(Block<double> a, Block<double> b, Block<double> product, int inner, bool adds) {
    constexpr int kWidth = Columns < kLanes ? Columns : kLanes;
    constexpr int kParts = Columns / kWidth;
    // NOLINTNEXTLINE(modernize-use-using): GCC needs this form
    typedef double Part __attribute__((vector_size(sizeof(double) * kWidth), aligned(sizeof(double)), may_alias));
    Part sums[Rows][kParts];
    TAILWIRE_UNROLL
    for (int k = 0; k < Rows * kParts; ++k)
      sums[k / kParts][k % kParts] = adds ? reinterpret_cast<Part*>(&product(k / kParts, 0))[k % kParts] : Part{};
    for (int inside = 0; inside < inner; ++inside) {
      const Part* row = reinterpret_cast<Part*>(&b(inside, 0));
      TAILWIRE_UNROLL
      for (int k = 0; k < Rows * kParts; ++k) sums[k / kParts][k % kParts] += a(k / kParts, inside) * row[k % kParts];
    }
    TAILWIRE_UNROLL
    for (int k = 0; k < Rows * kParts; ++k)
      reinterpret_cast<Part*>(&product(k / kParts, 0))[k % kParts] = sums[k / kParts][k % kParts];
  }
};
#endif

/// The rows from `top` on of a strip of columns. Smaller tiles take what is left over.
template <int Rows, int Columns, class T>
TAILWIRE_INLINE void multiply_strip(Block<T> a, Block<T> b, Block<T> product, int top, Shape shape, bool adds) {
  TAILWIRE_ROLLED
  for (; top + Rows <= shape.rows; top += Rows)
    Tile<T>::template multiply<Rows, Columns>(a.from(top, 0), b, product.from(top, 0), shape.inner, adds);
  if constexpr (Rows > 1) multiply_strip<(Rows + 1) / 2, Columns>(a, b, product, top, shape, adds);
}

template <int Columns, class T>
TAILWIRE_INLINE void multiply_strips(Block<T> a, Block<T> b, Block<T> product, int left, Shape shape, Write write) {
  TAILWIRE_ROLLED
  for (; left + Columns <= shape.columns; left += Columns) {
    multiply_strip<Tile<T>::kRows, Columns>(a, b.from(0, left), product.from(0, left), write == Write::lower ? left : 0,
                                            shape, write == Write::add);
  }
  if constexpr (Columns > 1) multiply_strips<(Columns + 1) / 2>(a, b, product, left, shape, write);
}

/// A crew's members keep in step, so all tiles have one size. At an odd edge, both halves of one are the same.
template <class T>
TAILWIRE_INLINE void multiply_as_crew(Block<T> a, Block<T> b, Block<T> product, Shape shape, Write write) {
  for (int top = 0, left = 2 * Crew::member();; left += 2 * Crew::size()) {
    for (; top < shape.rows; top += Tile<T>::kRows) {
      const int width = ((write == Write::lower ? top + 1 : shape.columns) + 1) / 2 * 2;
      if (left < width) break;
      left -= width;
    }
    if (top >= shape.rows) break;
    const int down = top + 1 < shape.rows ? 1 : 0;
    const int right = left + 1 < shape.columns ? 1 : 0;
    multiply_tile<Tile<T>::kRows, 2>(Block<T>{a.from(top, 0).elements, down * a.row_step, a.column_step},
                                     Block<T>{b.row(0).from(left), b.row_step, right},
                                     Block<T>{product.row(top).from(left), down * product.row_step, right}, shape.inner,
                                     write == Write::add);
  }
  Crew::meet();
}

/// Writes a b to `product`. Only `a` may be transposed.
template <class T>
TAILWIRE_CALLED void multiply(Block<T> a, Block<T> b, Block<T> product, Shape shape, Write write = Write::replace) {
  if constexpr (kHasCrews) {
    multiply_as_crew(a, b, product, shape, write);
  } else {
    multiply_strips<Tile<T>::kColumns>(a, b, product, 0, shape, write);
  }
}

template <class T>
TAILWIRE_INLINE void multiply(const Matrix<T>& a, const Matrix<T>& b, const Matrix<T>& product,
                              Write write = Write::replace) {
  multiply(a.block(), b.block(), product.block(), {a.rows(), a.rows(), a.rows()}, write);
}

/// row += factor × other
template <class Real>
TAILWIRE_BULKY void add_multiple(const Vector<Real> row, const Real factor, const Vector<Real> other, int count) {
  TAILWIRE_SIMD
  for (int k = 0; k < count; ++k) row[k] = add_product(row[k], factor, other[k]);
}

/// Gauss–Jordan elimination without pivoting, for a system whose diagonal dominates. Its right-hand sides, which stand
/// beside it, become the solutions.
template <class Real>
TAILWIRE_OUTLINE void solve_dominant(const Block<Real> m, int rows, int columns) {
  for (int k = 0; k < rows; ++k) {
    const Real inverse = 1.0 / m(k, k);
    const Vector<Real> pivot_row = m.row(k).from(k + 1);
    for (int j = 0; j < columns - k - 1; ++j) pivot_row[j] = pivot_row[j] * inverse;
    for (int i = 0; i < rows; ++i) {
      if (i != k) add_multiple(m.row(i).from(k + 1), -m(i, k), pivot_row, columns - k - 1);
    }
  }
}

/// Rows that an elimination or a substitution brings up to date together.
inline constexpr int kRowsTogether = 24;

/// LDLᵀ without pivoting, of a symmetric matrix's upper triangle. It takes the `pivots` out of the rows up to `end`,
/// which are left with the Schur complement. The diagonal gets 1/D, and the lower triangle −L.
template <class Real>
TAILWIRE_OUTLINE void eliminate_symmetric(const Block<Real> m, Run pivots, int end) {
  const auto update = [&](Run rows, int first) {
    const int count = (rows.first < pivots.end() ? rows.first : pivots.end()) - first;
    if (count <= 0) return;
    for (int k = first; k < first + count; ++k) {
      const Real inverse = -m(k, k);
      for (int i = rows.first; i < rows.end(); ++i) m(i, k) = m(k, i) * inverse;
    }
    multiply(m.from(rows.first, first), m.from(first, rows.first), m.from(rows.first, rows.first),
             {rows.count, end - rows.first, count}, Write::add);
  };
  for (int top = pivots.first; top < end; top += kRowsTogether) {
    const Run rows{top, end - top < kRowsTogether ? end - top : kRowsTogether};
    update(rows, pivots.first);
    for (int i = top; i < rows.end(); ++i) {
      update({i, 1}, top);
      if (i < pivots.end()) m(i, i) = 1.0 / m(i, i);
    }
  }
}

/// After eliminate_symmetric of the first `count` unknowns: their values where each of the `given` ones is 1, a column
/// for each.
template <class Real>
TAILWIRE_OUTLINE void substitute_back(const Block<Real> m, int count, Run given, const Block<Real> values) {
  for (int k = 0; k < count; ++k) {
    for (int j = 0; j < given.count; ++j) values(k, j) = m(given.first + j, k);
  }
  const auto update = [&](Run rows, int end) {
    multiply(m.from(rows.end(), rows.first).transposed(), values.from(rows.end(), 0), values.from(rows.first, 0),
             {rows.count, given.count, end - rows.end()}, Write::add);
  };
  for (int end = count; end > 0; end -= kRowsTogether) {
    const int top = end > kRowsTogether ? end - kRowsTogether : 0;
    update({top, end - top}, count);
    for (int k = end - 2; k >= top; --k) update({k, 1}, end);
  }
}

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
