#include "host/support/algebra.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>

namespace tailwire {

double nth_largest(Vector values, Index rank) {
  std::nth_element(values.begin(), values.begin() + rank, values.end(), std::greater<>());
  return values[rank];
}

/// Without a branch, since about half of them may be chosen.
std::vector<std::uint32_t> rows_at_least(const Vector& values, double level) {
  std::vector<std::uint32_t> rows(values.size());
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < rows.size(); ++i) {
    rows[count] = i;
    count += static_cast<std::size_t>(values[i] >= level);
  }
  rows.resize(count);
  return rows;
}

Matrix product(const Matrix& a, const Matrix& b) { return a * b; }

Eigenpairs symmetric_eigenpairs(const Matrix& symmetric) {
  if (symmetric.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

std::optional<Matrix> cholesky(const Matrix& symmetric) {
  const Eigen::LLT<Matrix> factors(symmetric);
  if (factors.info() != Eigen::Success) return std::nullopt;
  return Matrix(factors.matrixL());
}

Matrix perpendicular_basis(const Vector& unit) {
  // The other columns of the reflection that takes the nearest axis to the vector.
  Index nearest = 0;
  unit.cwiseAbs().maxCoeff(&nearest);
  Vector mirror = unit;
  mirror[nearest] += std::copysign(1.0, unit[nearest]);
  Matrix basis(unit.size(), unit.size() - 1);
  for (Index column = 0; column < basis.cols(); ++column) {
    const Index axis = column < nearest ? column : column + 1;
    basis.col(column) = mirror * (-2 * mirror[axis] / mirror.squaredNorm());
    basis(axis, column) += 1;
  }
  return basis;
}

}  // namespace tailwire
