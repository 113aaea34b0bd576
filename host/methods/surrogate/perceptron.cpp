#include "host/methods/surrogate/perceptron.hpp"

#include <algorithm>
#include <cmath>

namespace tailwire {
namespace {

// These were chosen on the vehicle harness, the bundle and the illuminated wire.
constexpr Index kWidth = 32;  // of a hidden layer
constexpr Index kBatch = 32;
constexpr float kRate = 0.01F;

// Outputs are about 1 from a typical sample to a failure.
constexpr float kSquaredErrors = 0.05F;  // larger errors count linearly (Huber), so that a null does not bend the fit
constexpr float kRelevantGap = 1;        // an error this far from the range that matters has half the weight

// Priors, whose pull falls with the number of points.
constexpr float kRidge = 3;
constexpr float kGroupLasso = 30;  // on all weights of one input, which drops those that have no effect

/// Squareplus (Barron, 2021), a smooth ramp, and its slope. With SiLU the fits had false peaks between the points, and
/// a bounded function took twice the solves.
void activate(Columns& values, Columns& slopes) {
  slopes.resize(values.rows(), values.cols());
  float* value = values.data();
  float* slope = slopes.data();
  const Index count = values.size();
#pragma omp simd
  for (Index i = 0; i < count; ++i) {
    const float root = std::sqrt(1 + value[i] * value[i]);
    const float ramp = 0.5F * (value[i] + root);
    slope[i] = ramp / root;
    value[i] = ramp - 0.5F;
  }
}

void apply(const Eigen::MatrixXf& layer, const Columns& inputs, Columns& outputs) {
  outputs.noalias() = layer.leftCols(inputs.rows()) * inputs;
  outputs.colwise() += layer.col(inputs.rows());
}

void gradient_of_layer(const Columns& inputs, const Columns& output_gradient, Eigen::MatrixXf& gradient) {
  gradient.leftCols(inputs.rows()).noalias() = output_gradient * inputs.transpose();
  gradient.col(inputs.rows()) = output_gradient.rowwise().sum();
}

float loss_slope(float predicted, float target, float low, float high) {
  const float gap =
      std::max({0.0F, low - std::max(predicted, target), std::min(predicted, target) - high}) / kRelevantGap;
  return std::clamp((predicted - target) / kSquaredErrors, -1.0F, 1.0F) / (1 + gap * gap);
}

}  // namespace

Perceptron::Perceptron(Index inputs, Index outputs, std::uint64_t seed)
    : weights_{Eigen::MatrixXf(kWidth, inputs + 1), Eigen::MatrixXf(kWidth, kWidth + 1),
               Eigen::MatrixXf::Zero(outputs, kWidth + 1), Eigen::MatrixXf::Zero(outputs, inputs + 1)},
      random_(seed) {
  for (const Layer layer : {first, second}) {
    const float bound = std::sqrt(3 / static_cast<float>(weights_[layer].cols()));
    for (float& weight : weights_[layer].reshaped())
      weight = bound * (static_cast<float>(random_() >> 40U) * 0x1p-23F - 1);
  }
}

void Perceptron::forward(Pass& pass) const {
  apply(weights_[first], pass.inputs, pass.first);
  activate(pass.first, pass.first_slope);
  apply(weights_[second], pass.first, pass.second);
  activate(pass.second, pass.second_slope);
  apply(weights_[output], pass.second, pass.outputs);
  pass.outputs.noalias() += weights_[linear].leftCols(pass.inputs.rows()) * pass.inputs;
}

void Perceptron::backward(const Pass& pass, const Columns& output_gradient, Weights& gradient) const {
  gradient_of_layer(pass.inputs, output_gradient, gradient[linear]);
  gradient_of_layer(pass.second, output_gradient, gradient[output]);
  Columns at_second = weights_[output].leftCols(kWidth).transpose() * output_gradient;
  at_second.array() *= pass.second_slope.array();
  gradient_of_layer(pass.first, at_second, gradient[second]);
  Columns at_first = weights_[second].leftCols(kWidth).transpose() * at_second;
  at_first.array() *= pass.first_slope.array();
  gradient_of_layer(pass.inputs, at_first, gradient[first]);
}

Columns Perceptron::predict(const Columns& inputs) const {
  Pass pass;
  pass.inputs = inputs;
  forward(pass);
  return pass.outputs;
}

void Perceptron::shrink(float rate, Index points) {
  const float pull = rate / static_cast<float>(points);
  for (const Layer layer : {first, second, output})
    weights_[layer].leftCols(weights_[layer].cols() - 1) *= 1 - pull * kRidge;
  for (Index input = 0; input + 1 < weights_[first].cols(); ++input) {
    auto own = weights_[first].col(input);
    own *= std::max(0.0F, 1 - pull * kGroupLasso / (own.norm() + 1e-6F));
  }
}

void Perceptron::fit(const TrainingSet& set, int steps) {
  constexpr float kMeanMemory = 0.9F;
  constexpr float kSquareMemory = 0.99F;
  constexpr float kLeastSquare = 1e-12F;  // also keeps a dead weight's moments from becoming denormal, which is slow
  constexpr float kWarmUp = 100;          // steps, in place of Adam's correction of the first moments
  Weights gradient = weights_;
  for (Eigen::MatrixXf& layer : gradient) layer.setZero();
  Weights mean = gradient;
  Weights square = gradient;
  Pass pass;
  pass.inputs.resize(set.inputs.rows(), kBatch);
  Columns output_gradient(set.targets.rows(), kBatch);
  std::vector<Index> batch(kBatch);
  for (int step = 0; step < steps; ++step) {
    for (Index j = 0; j < kBatch; ++j) {
      batch[j] = static_cast<Index>(random_() % static_cast<std::uint64_t>(set.inputs.cols()));
      pass.inputs.col(j) = set.inputs.col(batch[j]);
    }
    forward(pass);
    for (Index j = 0; j < kBatch; ++j) {
      for (Index k = 0; k < set.targets.rows(); ++k) {
        output_gradient(k, j) =
            set.weights[batch[j]] * loss_slope(pass.outputs(k, j), set.targets(k, batch[j]), set.low[k], set.high[k]);
      }
    }
    backward(pass, output_gradient, gradient);

    const auto done = static_cast<float>(step);
    const float rate = kRate * std::min(1.0F, (done + 1) / kWarmUp) * (1 - done / static_cast<float>(steps));
    for (std::size_t layer = 0; layer < weights_.size(); ++layer) {
      float* weight = weights_[layer].data();
      float* first_moment = mean[layer].data();
      float* second_moment = square[layer].data();
      const float* slope = gradient[layer].data();
      const Index count = weights_[layer].size();
#pragma omp simd
      for (Index i = 0; i < count; ++i) {
        first_moment[i] = kMeanMemory * first_moment[i] + (1 - kMeanMemory) * slope[i] + kLeastSquare;
        second_moment[i] = kSquareMemory * second_moment[i] + (1 - kSquareMemory) * slope[i] * slope[i] + kLeastSquare;
        weight[i] -= rate * first_moment[i] / std::sqrt(second_moment[i]);
      }
    }
    shrink(rate, set.inputs.cols());
  }
}

}  // namespace tailwire
