// A measured network at the complex frequencies of a pulse.
#pragma once

#include <complex>
#include <vector>

#include "kernels/network.hpp"

namespace tailwire::harness {

/// A causal S(σ + jω) is the mean of S(jω′) under Poisson's kernel, σ / π (σ² + (ω − ω′)²). A mean of passive matrices
/// is passive. For straight lines between rows it has a closed form, with a term for each bend.
class DampedMultiport {
 public:
  DampedMultiport(const kernels::Multiport& multiport, const std::vector<double>& numbers);

  /// Appends a table of so many rows, `spacing` Hz apart from 0. `damping` is in Hz too.
  kernels::Multiport tabulate(double damping, double spacing, int rows, std::vector<double>& numbers);

 private:
  using Entries = std::vector<std::complex<double>>;

  int ports_;
  std::vector<double> frequencies_;
  std::vector<Entries> bends_;  // the changes of slope at each
  Entries last_;                // the row that holds beyond them
  double known_spacing_ = 0;
  std::vector<double> known_;  // the rows of the last table, which a longer one starts with
};

}  // namespace tailwire::harness
