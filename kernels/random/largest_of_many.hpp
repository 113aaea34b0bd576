// The largest magnitude in many independent complex normal vectors, drawn from two numbers.
//
// A vector of K components is L d R, with L L* its covariance, d a uniform direction and R² a gamma variable of shape
// K. Given all directions, the largest magnitude has the distribution function Π G(x² / c²), where c is the largest
// entry of each |L d|. So one standard normal number sets it, smoothly and however far out, and another only seeds the
// rest.
#pragma once

#include "kernels/math/complex.hpp"
#include "kernels/math/normal.hpp"
#include "kernels/math/storage.hpp"
#include "kernels/random/philox.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {

class LargestOfMany {
  using C = Complex<double>;

 public:
  /// Each of the `laws` has so many `repeats`. With one component, they need no directions.
  TAILWIRE_INLINE LargestOfMany(Arena& arena, int components, int laws, int repeats)
      : n_(components),
        laws_(laws),
        cells_(n_ == 1 ? laws : laws * repeats),
        power_(n_ == 1 ? repeats : 1),
        factors_(arena, laws * n_ * n_),
        variances_{{arena, laws * n_}, n_},
        scales_(arena, cells_),
        direction_(arena, n_),
        squares_(arena, n_),
        largest_(arena, n_) {}

  /// Its lower triangle is to be filled before each draw().
  TAILWIRE_INLINE Block<C> covariance(int law) const { return {factors_.from(law * n_ * n_), n_}; }

  TAILWIRE_OUTLINE double draw(double standard, double seeding) {
    constexpr double kSeedsInAUnit = 1 << 24;  // so few that back ends, which differ by rounding, take the same
    seed_ = to_bits(floor(seeding * kSeedsInAUnit) + 0.5);
    for (int law = 0; law < laws_; ++law) {
      for (int k = 0; k < n_; ++k) variances_(law, k) = covariance(law)(k, k).re;
      factorise(covariance(law));
    }
    widest_ = 0;
    for (int cell = 0; cell < cells_; ++cell) {
      scales_[cell] = turn(cell);
      widest_ = scales_[cell] > widest_ || is_nan(scales_[cell]) ? scales_[cell] : widest_;
    }
    for (int k = 0; k < n_; ++k) largest_[k] = widest_ > 0 ? 0 : widest_;
    if (!(widest_ > 0)) return widest_;
    const double squared = solve_for(standard);
    if (n_ > 1) share_out(squared);
    return sqrt(squared);
  }

  /// That component's own largest magnitude in the last draw(), where there are several.
  TAILWIRE_INLINE double of_component(int k) const { return sqrt(largest_[k]); }

 private:
  /// −log G(y), and y times the rate at which that falls.
  struct Hazard {
    double total = 0, rate = 0;
  };

  TAILWIRE_OUTLINE double uniform(int cell, int index) const {
    const PhiloxBlock<std::uint64_t> words = Philox::generate<std::uint64_t>(seed_, 0, cell, index);
    return uniform_from_words(words.w0, words.w3);
  }

  /// Marsaglia's polar method, with a fresh block of words for each trial.
  TAILWIRE_OUTLINE C normal(int cell, int component) const {
    for (std::uint32_t trial = 1;; ++trial) {
      const PhiloxBlock<std::uint64_t> words = Philox::generate<std::uint64_t>(seed_, trial, cell, component);
      const C point(2 * uniform_from_words(words.w0, words.w1) - 1, 2 * uniform_from_words(words.w2, words.w3) - 1);
      if (norm(point) < 1 && norm(point) > 0) return point * sqrt(-log(norm(point)) / norm(point));
    }
  }

  /// Cholesky's method, where probes may also be wholly dependent.
  TAILWIRE_OUTLINE void factorise(const Block<C> m) const {
    constexpr double kDependent = 1e-12;
    for (int j = 0; j < n_; ++j) {
      double rest = m(j, j).re;
      for (int k = 0; k < j; ++k) rest -= norm(m(j, k));
      const double pivot = rest <= kDependent * m(j, j).re ? 0 : sqrt(rest);
      m(j, j) = C(pivot);
      for (int i = j + 1; i < n_; ++i) {
        for (int k = 0; k < j; ++k) m(i, j) = m(i, j) - m(i, k) * conj(m(j, k));
        m(i, j) = m(i, j) * (pivot > 0 ? 1 / pivot : 0);
      }
    }
  }

  /// Sets `squares_` to the cell's |L d|², and returns their largest.
  TAILWIRE_OUTLINE double turn(int cell) const {
    const Block<C> factor = covariance(cell % laws_);
    if (n_ == 1) return norm(factor(0, 0));
    double length2 = 0;
    for (int k = 0; k < n_; ++k) {
      direction_[k] = normal(cell, k);
      length2 += norm(direction_[k]);
    }
    double largest = 0;
    for (int i = 0; i < n_; ++i) {
      C sum(0.0);
      for (int k = 0; k <= i; ++k) sum = add_product(sum, factor(i, k), direction_[k]);
      squares_[i] = norm(sum) / length2;
      largest = squares_[i] > largest || is_nan(squares_[i]) ? squares_[i] : largest;
    }
    return largest;
  }

  TAILWIRE_OUTLINE Hazard hazard_at(double y) const {
    constexpr double kNever = 1e3;  // exp(−y) is 0 from here
    if (!(y < kNever)) return {};
    double term = exp(-y), above = 0;
    for (int k = 1; k <= n_; ++k) {
      above += term;
      term *= y / k;
    }
    const double density = term * n_;  // times y
    if (above < 0.5) return {-log1p(-above), density / (1 - above)};
    double below = 0;
    for (int k = n_ + 1; term > 1e-17 * below; ++k) {
      below += term;
      term *= y / k;
    }
    return {-log(below), density / below};
  }

  TAILWIRE_OUTLINE Hazard hazard_of_all(double squared) const {
    constexpr double kNegligibleExcess = 40;  // over the widest cell's y, where a hazard is lost in rounding
    Hazard sum;
    for (int cell = 0; cell < cells_; ++cell) {
      const double y = squared / scales_[cell];
      if (y > squared / widest_ + kNegligibleExcess + 2 * n_) continue;
      const Hazard own = hazard_at(y);
      sum = {sum.total + power_ * own.total, sum.rate + power_ * own.rate};
    }
    return sum;
  }

  /// The x² at which the distribution function is Φ(standard), by Newton's method on logarithms.
  TAILWIRE_OUTLINE double solve_for(double standard) const {
    constexpr int kMostRounds = 200;
    constexpr double kFarthest = 36;  // standard deviations, within which no tail underflows
    const Tails<double> tails = normal_tails(max(-kFarthest, min(standard, kFarthest)));
    const double log_target = log(tails.upper < 0.5 ? -log1p(-tails.upper) : -log(tails.lower));
    double squared = widest_ * max(1.0, -log_target);
    for (int round = 0; round < kMostRounds; ++round) {
      const Hazard sum = hazard_of_all(squared);
      const double change = sum.total > 0 ? (log(sum.total) - log_target) * sum.total / sum.rate : -0.1;
      squared *= change > 0 ? 1 + min(change, 2.0) : exp(max(change, -10.0));
      if (abs(change) < 1e-12) return squared;
    }
    return kNan;
  }

  /// One cell holds the largest value, with a chance in step with its hazard. All others lie below it.
  TAILWIRE_OUTLINE void share_out(double squared) {
    double left = uniform(cells_, 0) * hazard_of_all(squared).rate;
    for (int cell = 0; cell < cells_; ++cell) {
      if (!(scales_[cell] > 0)) continue;
      const double bound = squared / scales_[cell];
      const bool waiting = left > 0;
      left -= hazard_at(bound).rate;
      const double radius2 = waiting && left <= 0 ? bound : gamma_below(cell, bound);
      bool may_lead = false;  // |L d|² is at most the variance
      for (int k = 0; k < n_; ++k) may_lead = may_lead || radius2 * variances_(cell % laws_, k) > largest_[k];
      if (!may_lead) continue;
      turn(cell);
      for (int k = 0; k < n_; ++k) largest_[k] = max(largest_[k], radius2 * squares_[k]);
    }
  }

  /// By rejection. Where that keeps failing, the bound is so low that the density under it is a power.
  TAILWIRE_OUTLINE double gamma_below(int cell, double bound) const {
    constexpr int kMostTrials = 32;
    for (int trial = 0; trial < kMostTrials; ++trial) {
      double product = 1;
      for (int k = 0; k < n_; ++k) product *= uniform(cell, (2 + trial) * n_ + k);
      if (-log(product) < bound) return -log(product);
    }
    return bound * exp(log(uniform(cell, (2 + kMostTrials) * n_)) / n_);
  }

  int n_, laws_, cells_, power_;
  Vector<C> factors_;
  Block<double> variances_;  // by law
  Vector<double> scales_;    // c² of each cell
  Vector<C> direction_;
  Vector<double> squares_, largest_;
  double widest_ = 0;  // of the scales
  std::uint64_t seed_ = 0;
};

}  // namespace tailwire::kernels::inline TAILWIRE_TARGET
