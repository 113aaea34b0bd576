// What a careful engineer would write with Eigen: all that frequency does not change is hoisted, and then an LU solve
// at each frequency. They are given the variables, so they pay nothing for random numbers.
#pragma once

namespace eigen_loops {

enum class Bundle { resistors, reactive, skin_effect };

/// examples/crosstalk.toml
[[gnu::visibility("default")]] double crosstalk(const double* variables);

/// The eight-wire bundle of workloads.hpp. With the skin effect the modes differ, and are found at each frequency.
[[gnu::visibility("default")]] double bundle(const double* variables, Bundle kind);

/// Runs nothing but independent multiply-adds in the widest registers, and returns how many operations that was.
[[gnu::visibility("default")]] double peak_arithmetic();

}  // namespace eigen_loops
