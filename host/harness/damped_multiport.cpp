#include "host/harness/damped_multiport.hpp"

#include <cmath>
#include <numbers>

namespace tailwire::harness {

DampedMultiport::DampedMultiport(const kernels::Multiport& multiport, const std::vector<double>& numbers)
    : ports_(multiport.ports) {
  constexpr double kNegligible = 2e-5;  // a row so near the line through the last one's slope is left out
  const std::size_t size = static_cast<std::size_t>(ports_) * ports_;
  const double* frequencies = &numbers[multiport.first];
  const auto entry = [&](int row, std::size_t k) {
    const double* parts = frequencies + multiport.frequencies + 2 * (row * size + k);
    return std::complex(parts[0], frequencies[row] > 0 ? parts[1] : 0);
  };
  std::vector<int> kept{0};
  for (int row = 1; row < multiport.frequencies; ++row) {
    bool needed = row + 1 == multiport.frequencies;
    for (std::size_t k = 0; k < size && !needed; ++k) {
      for (const int trial : {(kept.back() + row + 1) / 2, row}) {
        const double share =
            (frequencies[trial] - frequencies[kept.back()]) / (frequencies[row + 1] - frequencies[kept.back()]);
        needed = needed || std::abs(entry(kept.back(), k) * (1 - share) + entry(row + 1, k) * share - entry(trial, k)) >
                               kNegligible;
      }
    }
    if (needed) kept.push_back(row);
  }

  Entries slope(size);  // below the first row, S runs straight to its mirror image
  for (std::size_t k = 0; k < size; ++k) {
    if (frequencies[0] > 0) slope[k] = {0, entry(0, k).imag() / frequencies[0]};
    last_.push_back(entry(kept.back(), k));
  }
  for (std::size_t index = 0; index < kept.size(); ++index) {
    const int row = kept[index];
    frequencies_.push_back(frequencies[row]);
    Entries& bend = bends_.emplace_back();
    for (std::size_t k = 0; k < size; ++k) {
      const int next = index + 1 < kept.size() ? kept[index + 1] : row;
      const std::complex<double> onward =
          next > row ? (entry(next, k) - entry(row, k)) / (frequencies[next] - frequencies[row]) : 0.0;
      bend.push_back(onward - slope[k]);
      slope[k] = onward;
    }
  }
}

kernels::Multiport DampedMultiport::tabulate(double damping, double spacing, int rows, std::vector<double>& numbers) {
  const auto smoothed = [&](double x) {  // |x| / 2 under the kernel, but for a constant
    return (x * std::atan(x / damping) - 0.5 * damping * std::log1p(x * x / (damping * damping))) *
           std::numbers::inv_pi;
  };
  if (spacing != known_spacing_) known_.clear();
  known_spacing_ = spacing;
  const std::size_t width = 2 * last_.size();
  for (std::size_t row = known_.size() / width; row < static_cast<std::size_t>(rows); ++row) {
    Entries sum;
    for (const std::complex<double>& entry : last_) sum.emplace_back(entry.real());
    for (std::size_t index = 0; index < bends_.size(); ++index) {
      const double own = smoothed(frequencies_[index] - static_cast<double>(row) * spacing);
      const double mirrored = smoothed(frequencies_[index] + static_cast<double>(row) * spacing);
      for (std::size_t k = 0; k < sum.size(); ++k)
        sum[k] += bends_[index][k] * own + std::conj(bends_[index][k]) * mirrored;
    }
    for (const std::complex<double>& entry : sum) known_.insert(known_.end(), {entry.real(), entry.imag()});
  }
  const kernels::Multiport table{ports_, rows, static_cast<int>(numbers.size())};
  for (int row = 0; row < rows; ++row) numbers.push_back(row * spacing);
  numbers.insert(numbers.end(), known_.begin(), known_.begin() + static_cast<std::ptrdiff_t>(rows * width));
  return table;
}

}  // namespace tailwire::harness
