// The building blocks of a Plan.
#pragma once

#include <cassert>
#include <cstdint>

#include "kernels/target.hpp"

namespace tailwire::kernels {

/// So many consecutive elements of a table.
struct Run {
  int first = 0;
  int count = 0;

  TAILWIRE_INLINE int end() const { return first + count; }
};

/// A read-only array that someone else owns, in host or device memory.
template <class T>
struct Table {
  const T* data = nullptr;
  int size = 0;

  TAILWIRE_INLINE const T& operator[](int i) const {
    assert(i >= 0 && i < size);
    return data[i];
  }
  TAILWIRE_INLINE Table operator[](Run run) const {
    assert(run.first >= 0 && run.end() <= size);
    return {data + run.first, run.count};
  }
  TAILWIRE_INLINE const T* begin() const { return data; }
  TAILWIRE_INLINE const T* end() const { return data + size; }
};

/// Where a number is found: in slot `index` of the sample, or in constant `~index`. An absent one reads as 0.
struct Ref {
  std::int32_t index = ~0;

  TAILWIRE_INLINE bool present() const { return index != ~0; }
  TAILWIRE_INLINE bool varies() const { return index >= 0; }
};

/// Unknowns are scaled as waves on a line of this impedance, in Ω, so that pivots can be compared.
inline constexpr double kReferenceImpedance = 100;

enum class Topology : std::int32_t { series, parallel };

/// A load in series with a source. With no parts, a series load is a short and a parallel one is open.
struct End {
  Topology topology = Topology::series;
  Ref resistance{}, inductance{}, capacitance{};  // Ω, H, F
  Ref source_real{}, source_imaginary{};          // V
};

struct PlaneWave {
  Ref amplitude;                 // V/m; no wave if absent
  Ref theta, phi, polarization;  // rad
};

}  // namespace tailwire::kernels
