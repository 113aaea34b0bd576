// The posterior of a family's two parameters, by quadrature: slices of equal width in log b, each with a grid in a.
#pragma once

#include <functional>

#include "host/susceptibility/likelihood.hpp"

namespace tailwire {

/// In the parameters that the priors are stated in: mean and variance, or shape and scale. A mode, unlike an interval,
/// depends on that choice.
Theta posterior_mode(const Likelihood& likelihood, const Prior& prior, const Theta& start);

class Posterior {
 public:
  struct Grid {
    int slices;
    int nodes;       // in each
    int refinement;  // more nodes between those, by interpolation
    double depth;    // how far the log density has fallen at the edges
  };

  Posterior(const Likelihood& likelihood, const Prior& prior, const Theta& mode, const Grid& grid);

  /// False where the data are too few for an uninformative prior: the density then does not fall as the spread grows.
  bool proper() const { return proper_; }

  // Equal-tailed intervals.
  Interval of_b() const;
  Interval of_z(double y) const;
  Interval of_y(double z) const;

  /// The weights sum to 1.
  void for_each_node(const std::function<void(const Theta&, double)>& visit) const;

 private:
  struct Slice {
    double b, first_edge, cell;
    std::vector<double> cumulative;  // mass below each edge of the cells in a

    double last_edge() const { return first_edge + cell * static_cast<double>(cumulative.size() - 1); }
  };

  double probability_below(double y, double z) const;
  Interval solve(const std::function<double(double)>& cdf, double low, double high) const;

  std::vector<Slice> slices_;
  double log_b_step_ = 0;
  bool proper_ = true;
};

}  // namespace tailwire
