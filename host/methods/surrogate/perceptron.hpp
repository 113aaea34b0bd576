// A small neural network: two hidden layers beside a linear one, fitted by Adam (Kingma and Ba, 2015).
//
// It is plain Eigen in single precision, with no BLAS and no threads of its own, so a fit repeats on any machine.
#pragma once

#include <array>
#include <random>

#include "host/support/algebra.hpp"

namespace tailwire {

/// A column for each point.
using Columns = Eigen::MatrixXf;

struct TrainingSet {
  Columns inputs;
  Columns targets;
  Eigen::VectorXf weights;

  /// For each output, the range of values that matters. Errors far outside it count for little.
  Eigen::VectorXf low, high;
};

class Perceptron {
 public:
  Perceptron(Index inputs, Index outputs, std::uint64_t seed);

  Columns predict(const Columns& inputs) const;

  /// Goes on from the present weights.
  void fit(const TrainingSet& set, int steps);

 private:
  /// A layer's input has a last row of ones, so that the last column of its weights is the bias.
  enum Layer : std::uint8_t { first, second, output, linear };
  using Weights = std::array<Eigen::MatrixXf, 4>;

  struct Pass {
    Columns inputs, first, first_slope, second, second_slope, outputs;
  };

  void forward(Pass& pass) const;
  void backward(const Pass& pass, const Columns& output_gradient, Weights& gradient) const;
  void shrink(float rate, Index points);

  Weights weights_;
  std::mt19937_64 random_;
};

}  // namespace tailwire
