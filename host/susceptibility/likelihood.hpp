// The three families as one: each is a fixed law of z = b y − a, where y is the level or its logarithm, standardised.
// In (a, b) the log-likelihood is concave, for exact, stepped and one-sided results alike.
#pragma once

#include <array>
#include <vector>

#include "tailwire/fit.hpp"

namespace tailwire {

enum class LawFamily { normal, lognormal, weibull };

inline constexpr std::array kLawFamilies{LawFamily::normal, LawFamily::lognormal, LawFamily::weibull};

const char* name_of(LawFamily family);

struct Theta {
  double a = 0;
  double b = 1;

  double z(double y) const { return b * y - a; }
  double y(double z) const { return (z + a) / b; }
};

/// A function of Theta with its first and second derivatives.
struct Expansion {
  double value = 0;
  double a = 0, b = 0;
  double aa = 0, ab = 0, bb = 0;

  double determinant() const { return aa * bb - ab * ab; }
};

class Likelihood {
 public:
  Likelihood(LawFamily family, const std::vector<TestResult>& results);

  LawFamily family() const { return family_; }

  double y_of(double level) const;
  double level_of(double y) const;

  /// Of the level, or of its logarithm.
  double location(const Theta& theta) const { return centre_ + width_ * theta.y(0); }
  double spread(const Theta& theta) const { return width_ / theta.b; }

  double cdf(double z) const;
  double log_cdf(double z) const;
  double log_survival(double z) const;
  double quantile(double p) const;

  double operator()(const Theta& theta) const;
  Expansion expand(const Theta& theta) const;

  /// False where the failures lie no higher than the passes, so that the best spread is infinite.
  bool rises_with_level() const;
  Theta maximum() const;

 private:
  struct Group {
    double low, high;  // in y; equal for an exact result, and infinite for a side that is not known
    double count;
  };

  double log_density(double z) const;
  double log_mass(double low, double high) const;

  LawFamily family_;
  std::vector<Group> groups_;
  double centre_ = 0;
  double width_ = 1;
  double exact_count_ = 0;
  double log_jacobian_ = 0;  // from densities in y to densities in the level
};

}  // namespace tailwire
