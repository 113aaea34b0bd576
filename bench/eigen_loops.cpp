#include "bench/eigen_loops.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <numbers>

#include "kernels/line/per_metre.hpp"

namespace eigen_loops {
namespace {

using Complex = std::complex<double>;
using std::numbers::pi;
using tailwire::kernels::kLightSpeed;

template <int N>
using Reals = Eigen::Matrix<double, N, 1>;

template <int N>
Eigen::Matrix<double, N, N> impedance(const Reals<N>& offset, const Reals<N>& height) {
  Eigen::Matrix<double, N, N> z;
  for (int i = 0; i < N; ++i) {
    z(i, i) = 2e-7 * std::log(2 * height[i] / 0.5e-3);
    for (int j = 0; j < i; ++j) {
      const double distance2 = std::pow(offset[i] - offset[j], 2) + std::pow(height[i] - height[j], 2);
      z(i, j) = z(j, i) = 1e-7 * std::log1p(4 * height[i] * height[j] / distance2);
    }
  }
  return kLightSpeed * z;
}

/// The largest far current of the last wire, for 1 V at the near end of the first.
template <int N>
double resistive_peak(const Eigen::Matrix<double, N, N>& z, const Reals<N>& near, const Reals<N>& far, double length,
                      double start, double step, int points) {
  const Eigen::Matrix<double, N, N> b = z + near.asDiagonal() * z.inverse() * far.asDiagonal();
  double peak = 0;
  for (int point = 0; point < points; ++point) {
    const double angle = 2 * pi * (start + point * step) * length / kLightSpeed;
    Eigen::Matrix<Complex, N, N> system = b * Complex(0, std::sin(angle));
    system.diagonal() += std::cos(angle) * (near + far);
    peak = std::max(peak, std::norm(system.partialPivLu().solve(Eigen::Matrix<Complex, N, 1>::Unit(0))[N - 1]));
  }
  return std::sqrt(peak);
}

constexpr int kWires = 8;
using Square = Eigen::Matrix<Complex, kWires, kWires>;
using Column = Eigen::Matrix<Complex, kWires, 1>;

Square modal_system(const Square& series, const Square& shunt, const Column& near, const Column& far, double length) {
  const Eigen::ComplexEigenSolver<Square> modes(series * shunt);
  const Column gamma = modes.eigenvalues().cwiseSqrt();
  const Square inverse = modes.eigenvectors().inverse();
  const Square cosh = modes.eigenvectors() * (gamma * length).array().cosh().matrix().asDiagonal() * inverse;
  const Square sinh =
      modes.eigenvectors() * ((gamma * length).array().sinh() / gamma.array()).matrix().asDiagonal() * inverse;
  return cosh * far.asDiagonal() + sinh * series +
         near.asDiagonal() * (shunt * sinh * far.asDiagonal() + cosh.transpose());
}

template <class Register>
[[gnu::always_inline]] inline double multiply_adds() {
  constexpr int kChains = 12;
  constexpr int kRounds = 2'000'000;
  Register sums[kChains] = {};
  for (int k = 0; k < kChains; ++k) sums[k] += k;
  for (int round = 0; round < kRounds; ++round) {
    for (Register& sum : sums) sum = sum * 0.5 + 1.0;
  }
  volatile double kept = 0;
  for (const Register& sum : sums) {
    for (std::size_t lane = 0; lane < sizeof(Register) / sizeof(double); ++lane) kept = kept + sum[lane];
  }
  return 2.0 * kChains * kRounds * static_cast<double>(sizeof(Register)) / sizeof(double);
}

using FourDoubles [[gnu::vector_size(32)]] = double;
using EightDoubles [[gnu::vector_size(64)]] = double;

#ifdef __x86_64__
[[gnu::target("avx512f")]] double wide_multiply_adds() { return multiply_adds<EightDoubles>(); }
#endif

}  // namespace

double peak_arithmetic() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return wide_multiply_adds();
#endif
  return multiply_adds<FourDoubles>();
}

double crosstalk(const double* variables) {
  const Reals<2> height(variables[3], variables[4]);
  const Reals<2> offset(0, std::sqrt(std::max(0.0, 1e-4 - std::pow(height[0] - height[1], 2))));
  return resistive_peak<2>(impedance<2>(offset, height), {variables[0], variables[2]}, {variables[1], 10}, variables[5],
                           5e6, 5e4, 101);
}

double bundle(const double* variables, Bundle kind) {
  constexpr int kPoints = 201;
  constexpr double kStart = 1e6;
  constexpr double kStep = 99e6 / (kPoints - 1);
  const double length = variables[0];
  const Eigen::Map<const Eigen::Matrix<double, 3, kWires>> own(variables + 1);
  const Reals<kWires> near = own.row(1);
  const Reals<kWires> far = own.row(2);
  const auto z = impedance<kWires>(Reals<kWires>::LinSpaced(0, 5e-3 * (kWires - 1)), own.row(0));
  if (kind == Bundle::resistors) return resistive_peak<kWires>(z, near, far, length, kStart, kStep, kPoints);

  const Eigen::Matrix<double, kWires, kWires> y = z.inverse();
  const Complex index = std::sqrt(Complex(1, -0.01));
  double peak = 0;
  for (int point = 0; point < kPoints; ++point) {
    const double omega = 2 * pi * (kStart + point * kStep);
    const Column z_near = near.cast<Complex>().array() + Complex(0, omega * 50e-9 - 1 / (omega * 1e-9));
    const Column z_far = (far.cwiseInverse().cast<Complex>().array() + Complex(0, omega * 10e-12)).inverse();
    Square system;
    if (kind == Bundle::reactive) {
      const Complex exponent = (Complex(0, omega / kLightSpeed) * index + 0.002) * length;
      const Complex sinh = std::sinh(exponent);
      system = z * (sinh / index) + (z_near * (sinh * index)).asDiagonal() * y * z_far.asDiagonal();
      system.diagonal() += std::cosh(exponent) * (z_near + z_far);
    } else {
      const auto skin = tailwire::kernels::internal_impedance(omega, 0.5e-3, 5.8e7);
      const Complex jk(0, omega / kLightSpeed);
      system = modal_system(z * jk + Square::Identity() * Complex(skin.re, skin.im), y * jk, z_near, z_far, length);
    }
    peak = std::max(peak, std::norm(system.partialPivLu().solve(Column::Unit(0))[kWires - 1]));
  }
  return std::sqrt(peak);
}

}  // namespace eigen_loops
