// Eigen's types, and the few decompositions and products in use. These are slow to compile, so they are compiled once.
#pragma once

#include <Eigen/Core>
#include <optional>
#include <span>
#include <vector>

namespace tailwire {

using Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

/// A row for each point, so that a variable's values lie side by side as the kernels want them.
using Points = Matrix;

inline std::span<const double> span_of(const Vector& vector) {
  return {vector.data(), static_cast<std::size_t>(vector.size())};
}

/// The value that would stand at `rank`, from 0, in descending order. There must be no NaN.
double nth_largest(Vector values, Index rank);
std::vector<std::uint32_t> rows_at_least(const Vector& values, double level);

Matrix product(const Matrix& a, const Matrix& b);

struct Eigenpairs {
  Vector values;   // ascending
  Matrix vectors;  // in columns
};

Eigenpairs symmetric_eigenpairs(const Matrix& symmetric);

/// The lower factor, if the matrix is positive definite.
std::optional<Matrix> cholesky(const Matrix& symmetric);

/// Orthonormal columns that span all that is perpendicular to a unit vector, each as near to an axis as can be.
Matrix perpendicular_basis(const Vector& unit);

}  // namespace tailwire
