// Distribution functions, intervals and roots for the host. Boost.Math is slow to compile, so it stays behind these.
#pragma once

#include <functional>

#include "tailwire/result.hpp"

namespace tailwire {

inline constexpr double kZ95 = 1.959963984540054;  // Φ⁻¹(0.975)
inline constexpr double kInfinite = std::numeric_limits<double>::infinity();

double normal_cdf(double z);
double normal_pdf(double z);
double log_normal_cdf(double z);
double inverse_normal_cdf(double p);

/// The 97.5 % point of Student's t.
double student_95(double degrees_of_freedom);

/// Of the gamma distribution with scale 1.
double gamma_quantile(double shape, double p);

/// Clopper and Pearson's exact interval; Wilson's once both counts are so large that the two agree.
Interval binomial_interval(double failures, double trials);

/// A zero of `f`, whose sign differs at the two bounds.
double find_root(const std::function<double(double)>& f, double low, double high, double tolerance);

}  // namespace tailwire
