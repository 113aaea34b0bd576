// The susceptibility as test results leave it: a cloud of laws, weighted by family and posterior.
#pragma once

#include "host/study/study_data.hpp"
#include "host/susceptibility/families.hpp"

namespace tailwire {

class Predictive {
 public:
  /// From the study's [susceptibility], which names test data.
  explicit Predictive(const Study::Data& study);

  /// The probability that a new unit fails at this level.
  double cdf(double level) const;

  /// Levels across the rise of the likeliest law.
  std::vector<double> levels(int count) const;

  /// The spread of the risk over the laws, for a response with these masses at these levels.
  Interval credible_risk(const std::vector<double>& levels, const std::vector<double>& masses) const;

  std::int64_t units() const { return units_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  struct Law {
    Theta theta;
    double weight;
  };

  std::vector<Candidate> families_;
  std::vector<std::vector<Law>> laws_;  // of each family
  std::int64_t units_ = 0;
  std::vector<std::string> warnings_, notes_;
};

}  // namespace tailwire
