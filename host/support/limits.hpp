// The largest inputs that are accepted; docs/limits.md lists them for users.
#pragma once

#include <cstddef>
#include <cstdint>

namespace tailwire::limits {

inline constexpr std::size_t kStudyBytes = 4U << 20U;
inline constexpr std::size_t kCsvBytes = 16U << 20U;
inline constexpr std::size_t kCsvRows = 100'000;
inline constexpr std::size_t kCsvColumns = 1000;
inline constexpr std::size_t kFormulaLength = 100'000;
inline constexpr int kNesting = 200;  // of brackets, constants and keys
inline constexpr std::size_t kOperations = 200'000;
inline constexpr std::size_t kVariables = 1000;
inline constexpr std::size_t kModes = 1000;      // a formula with more is not split
inline constexpr std::size_t kWires = 32;        // of a [line]
inline constexpr std::size_t kConductors = 256;  // in one segment
inline constexpr std::size_t kSegments = 2000;
inline constexpr std::size_t kSections = 200;  // of one segment
inline constexpr std::size_t kLayKeys = 10'000;
inline constexpr std::size_t kHarnessOperations = 2'000'000;
inline constexpr std::size_t kParts = 20'000;
inline constexpr std::size_t kPorts = 99;
inline constexpr std::size_t kTouchstoneBytes = 64U << 20U;
inline constexpr std::size_t kSpiceBytes = 64U << 20U;
inline constexpr std::size_t kSpiceElements = 30'000;  // of one subcircuit, with all that it calls
inline constexpr int kSpiceNesting = 32;
inline constexpr std::size_t kImportBytes = 256U << 20U;  // also once unzipped
inline constexpr int kTimeSamples = 1 << 21;
inline constexpr double kPulseNumbers = 1e8;  // that one draw keeps
inline constexpr std::size_t kDiodes = 32;    // under a pulse
inline constexpr std::size_t kChamberLimits = 32;
inline constexpr double kChamberCells = 2e6;  // frequencies × stirrer positions, with several limits
inline constexpr int kFrequencies = 1'000'000;
inline constexpr double kHalfWaves = 1e4;  // that a true peak is sought over
inline constexpr std::size_t kThresholds = 10'000;
inline constexpr std::uint64_t kSamples = 1'000'000'000'000'000;
inline constexpr std::uint64_t kNumbersInMemory = 50'000'000;
inline constexpr double kNumbersInASample = static_cast<double>(kNumbersInMemory) / 10;  // of which copies are made
inline constexpr int kStarts = 10'000;
inline constexpr int kNodes = 10'000;
inline constexpr int kLevels = 300;

}  // namespace tailwire::limits
