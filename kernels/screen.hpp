// A screen tallies samples from a rough solution in single precision. It leaves out those that lie too near a threshold
// for its error, and a few more as an audit, and lists them for the exact solver.
#pragma once

#include "kernels/tables.hpp"

namespace tailwire::kernels {

enum class Screening : std::int32_t {
  none,
  whole,   // draws, formulas and a line of one or two wires, all in single precision
  solver,  // over a grid, from draws and formulas in double precision
};

struct Screen {
  Screening kind = Screening::none;

  /// A response r is trusted within its margin: the solver's own estimate of its error + absolute + relative × r.
  float absolute = 0, relative = 0;

  /// Samples within this further share of r from a threshold are confirmed too, to try the margin where it matters.
  float caution = 0;

  /// With no screen, single precision may still tell at which points of a grid the exact solver finds the peaks.
  bool guides = false;

  Table<Ref> inputs;  // the random values that the line and its threshold take; for Screening::whole
};

/// One sample in so many is audited, whatever its response.
inline constexpr std::uint64_t kAuditPeriod = 512;

/// The audit fails where the exact severity lies beyond this share of the margin, well before a count could be wrong.
inline constexpr double kAuditedShare = 0.25;

/// A sample that a screen has not counted.
struct Doubt {
  std::uint64_t sample;
  float severity;
  float margin;  // NaN where the screen has no opinion
};

/// `count` goes on beyond `capacity`, but then no more are stored. Their order is that in which threads came by.
struct DoubtList {
  Doubt* doubts = nullptr;
  std::uint32_t* count = nullptr;
  std::uint32_t capacity = 0;
};

}  // namespace tailwire::kernels
