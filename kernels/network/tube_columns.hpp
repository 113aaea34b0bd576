// Applies a linear map to the voltages and currents of a tube, in each column of their forms.
#pragma once

#include "kernels/network/forms.hpp"
#include "kernels/network/twist.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

/// A section's chain matrix. A Share is what an old voltage adds to a new voltage, its like, and to a new current; or
/// the other way round.
template <class Real>
struct SectionMap {
  using C = Complex<Real>;
  static constexpr bool kKeepsOwn = false;
  Matrix<C> forward, series, shunt;

  struct Share {
    C like, unlike;

    TAILWIRE_INLINE void add(const C x, C& to_like, C& to_unlike) const {
      to_like = add_product(to_like, like, x);
      to_unlike = add_product(to_unlike, unlike, x);
    }
  };
  TAILWIRE_INLINE Share of_voltage(int i, int k) const { return {forward(i, k), shunt(i, k)}; }
  TAILWIRE_INLINE Share of_current(int i, int k) const { return {forward(k, i), series(i, k)}; }
};

/// A twist's node: V += −jω L₁ I − ω² G V, and I += −jω C₁ V + ω² Gᵀ I.
template <class Real>
struct NodeMap {
  using C = Complex<Real>;
  static constexpr bool kKeepsOwn = true;
  TwistNode<Real> node;
  Real omega, omega2;

  struct Share {
    Real like, unlike;  // the second stands for −j times itself

    TAILWIRE_INLINE void add(const C x, C& to_like, C& to_unlike) const {
      to_like = add_scaled(to_like, x, like);
      to_unlike = {to_unlike.re + unlike * x.im, to_unlike.im - unlike * x.re};
    }
  };
  TAILWIRE_INLINE Share of_voltage(int i, int k) const {
    return {-(omega2 * node.slope_inductance(i, k)), omega * node.capacitance(i, k)};
  }
  TAILWIRE_INLINE Share of_current(int i, int k) const {
    return {omega2 * node.slope_inductance(k, i), omega * node.inductance(i, k)};
  }
};

/// Columns that are transformed at once. Each has two complex sums, and sixteen registers just hold three of them.
template <class Real>
inline constexpr int kColumnTile = Arithmetic<Real>::kTile == 2 ? 3 : Arithmetic<Real>::kTile;

/// The columns count from the constants, which the unknowns follow.
template <class Real>
struct TubeColumns {
  using C = Complex<Real>;

  const Forms<Real>& forms;
  Table<Conductor> conductors;
  Run unknowns;
  const int* touched;  // for each column, the first and the count of the conductors that have it at the tube's start
  bool illuminated;
  Vector<C> voltages, currents;  // room for the old ones of a tile

  /// Among the conductors of `run`.
  template <class Map>
  TAILWIRE_INLINE void transform(Run run, bool at_start, const Map& map) const {
    constexpr int kTile = kColumnTile<Real>;
    const int count = unknowns.count + 1;
    const bool sparse = at_start && count > 1 && touched_by(1).count < conductors.size;
    int index = touched_by(0).count == 0 && !illuminated ? 1 : 0;  // with no source so far, the constants stay 0
    if constexpr (kTile > 1) {
      for (; !sparse && index + kTile <= count; index += kTile) transform_tile<kTile>(index, run, run, map);
    }
    if constexpr (kTile > 2) {
      if (!sparse && count - index == kTile - 1) return transform_tile<kTile - 1>(index, run, run, map);
    }
    for (; index < count; ++index) transform_tile<1>(index, sparse ? overlap(run, touched_by(index)) : run, run, map);
  }

 private:
  TAILWIRE_INLINE Run touched_by(int column) const { return {touched[2 * column], touched[2 * column + 1]}; }

  /// Its count is negative or 0 where there is none.
  TAILWIRE_INLINE static Run overlap(Run a, Run b) {
    const int first = a.first > b.first ? a.first : b.first;
    return {first, (a.end() < b.end() ? a.end() : b.end()) - first};
  }

  /// Replaces `Columns` columns at once, from the `first` on, so that each entry of a matrix is loaded once for them
  /// all. The new voltages and currents of the conductors `to` are sums over the old ones of `from`. Old voltages and
  /// old currents have a loop each, so that the sums and their factors fit the registers.
  template <int Columns, class Map>
  TAILWIRE_INLINE void transform_tile(int first, Run from, Run to, const Map& map) const {
    int own[Columns];
    TAILWIRE_UNROLL
    for (int c = 0; c < Columns; ++c) own[c] = first + c == 0 ? 0 : unknowns.first + first + c - 1;
    for (int k = from.first; k < from.end(); ++k) {
      const Vector<C> voltage = forms[conductors[k].voltage_row];
      const Vector<C> current = forms[conductors[k].current_row];
      TAILWIRE_UNROLL
      for (int c = 0; c < Columns; ++c) {
        voltages[Columns * k + c] = voltage[own[c]];
        currents[Columns * k + c] = current[own[c]];
      }
    }
    for (int i = to.first; i < to.end(); ++i) {
      const Vector<C> voltage = forms[conductors[i].voltage_row];
      const Vector<C> current = forms[conductors[i].current_row];
      C new_voltages[Columns];
      C new_currents[Columns];
      TAILWIRE_UNROLL
      for (int c = 0; c < Columns; ++c) {
        new_voltages[c] = Map::kKeepsOwn ? voltage[own[c]] : C(0.0);
        new_currents[c] = Map::kKeepsOwn ? current[own[c]] : C(0.0);
      }
      TAILWIRE_ROLLED
      for (int k = from.first; k < from.end(); ++k) {
        const auto share = map.of_voltage(i, k);
        TAILWIRE_UNROLL
        for (int c = 0; c < Columns; ++c) share.add(voltages[Columns * k + c], new_voltages[c], new_currents[c]);
      }
      TAILWIRE_ROLLED
      for (int k = from.first; k < from.end(); ++k) {
        const auto share = map.of_current(i, k);
        TAILWIRE_UNROLL
        for (int c = 0; c < Columns; ++c) share.add(currents[Columns * k + c], new_currents[c], new_voltages[c]);
      }
      TAILWIRE_UNROLL
      for (int c = 0; c < Columns; ++c) {
        voltage[own[c]] = new_voltages[c];
        current[own[c]] = new_currents[c];
      }
    }
  }
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
