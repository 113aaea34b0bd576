// The running counts of a sampling run.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/job.hpp"

namespace tailwire {

/// Weights are in units of Tally::unit(), and are 1 where samples are not weighted.
struct Sums {
  double count = 0;
  double weight = 0;
  double squared_weight = 0;

  void add(const Sums& other, double factor = 1) {
    count += factor > 0 ? other.count : 0;
    weight += factor * other.weight;
    squared_weight += factor * factor * other.squared_weight;
  }
};

class Tally {
 public:
  /// `levels` of the severity, ascending.
  explicit Tally(std::vector<double> levels) : levels_(std::move(levels)) {}

  const std::vector<double>& levels() const { return levels_; }
  std::uint64_t samples() const { return samples_; }
  bool weighted() const { return layout_.weighted; }
  bool from_own_distribution() const { return from_own_distribution_; }
  double unit() const { return unit_; }

  /// The samples at or above level `k` and below the next.
  Sums from_level(std::size_t k) const { return bin(static_cast<int>(k) + 1); }
  Sums invalid() const { return bin(layout_.invalid_bin()); }

  /// For each of a harness's limits, the unweighted samples at or above the first level.
  std::vector<double> by_limit() const {
    return words_.empty() ? std::vector<double>()
                          : std::vector<double>{words_.end() - 1 - layout_.limits, words_.end() - 1};
  }

  /// Of the samples that a screen left to the exact solver, those that it had misjudged.
  std::uint64_t failed_audits() const { return words_.empty() ? 0 : words_[layout_.failed_audits()]; }

  /// A back end adds a job's samples to words_for(job); close(job) then counts them in.
  std::uint64_t* words_for(const kernels::Job& job);
  void close(const kernels::Job& job);

  /// Forgets all samples, and keeps the levels.
  void clear() {
    words_.clear();
    samples_ = 0;
  }

 private:
  Sums bin(int index) const;
  double fixed_point(int first_word) const;

  std::vector<double> levels_;
  kernels::TallyLayout layout_;
  std::vector<std::uint64_t> words_;
  std::uint64_t samples_ = 0;
  bool from_own_distribution_ = true;
  double unit_ = 1;
};

}  // namespace tailwire
