// Screen, then confirm: tallies the samples of one sampler in single precision, to the very counts of double precision.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/backend.hpp"

namespace tailwire {

class Screener {
 public:
  /// Whether a screen knows the job, and the job is long enough to pay for a pilot. `cost` is in ns a sample.
  static bool suits(const kernels::Job& job, double cost);

  /// Sets the margins by a pilot, which solves the job's first samples in both precisions.
  Screener(kernels::Backend& backend, const kernels::Job& job, double cost);

  /// It stops where it leaves so many samples in doubt that it saves no time.
  bool active() const { return screen_.kind != kernels::Screening::none; }

  /// The most that the next run() should take.
  std::uint64_t largest_job() const;

  /// Adds all samples of the job to the tally, or else to those in doubt.
  void run(kernels::Job job, std::uint64_t* tally);

  /// Adds those in doubt to the tally. `job` is any of those that were run.
  void confirm(kernels::Job job, std::uint64_t* tally);

 private:
  double share_in_doubt() const { return doubted_ / std::max(1.0, screened_); }
  void calibrate(kernels::Job job);

  kernels::Backend& backend_;
  double cost_;
  kernels::Screen screen_;
  std::vector<kernels::Ref> inputs_;
  std::vector<kernels::Doubt> doubts_;
  double screened_ = 0, doubted_ = 0;
  double excess_doubts_ = 0;  // by how many the latest jobs have passed the share that is worth screening
  double tried_near_ = 0;     // margins that the exact solver has borne out, beyond those of the regular audit
};

}  // namespace tailwire
