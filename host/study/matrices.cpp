#include "host/study/matrices.hpp"

#include <algorithm>

namespace tailwire {
namespace {

/// Printed matrices are rounded; this is relative to the diagonal.
constexpr double kRounding = 1e-3;

void symmetrise(const Node& node, std::size_t n, std::vector<Expr>& m, Program& program) {
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      Expr& below = m[i * n + j];
      Expr& above = m[j * n + i];
      const Expr size = apply(kernels::Op::abs, below + above);
      if (!program.require_non_negative(kRounding * size - apply(kernels::Op::abs, below - above))) {
        node.fail("the matrix is not symmetric: row {}, column {} is {:g}, but its mirror is {:g}; make them equal",
                  i + 1, j + 1, below.constant(), above.constant());
      }
      below = above = 0.5 * (below + above);
    }
  }
}

void require_maxwell_form(const Node& node, std::size_t n, const std::vector<Expr>& m, Program& program) {
  for (std::size_t i = 0; i < n; ++i) {
    Expr to_ground = kRounding * m[i * n + i];
    for (std::size_t j = 0; j < n; ++j) {
      to_ground = to_ground + m[i * n + j];
      if (j > i && !program.require_non_negative(1e-6 * m[i * n + i] - m[i * n + j])) {
        node.fail(
            "the matrix is not in Maxwell form: row {}, column {} is positive; mutual terms are negative, and the "
            "diagonal is a wire's total to ground and to all others",
            i + 1, j + 1);
      }
    }
    if (!program.require_non_negative(to_ground)) {
      node.fail(
          "the matrix is not in Maxwell form: row {} sums to a negative value to ground; the diagonal is a wire's "
          "total to ground and to all others",
          i + 1);
    }
  }
}

/// By the pivots of LDLᵀ, which the program computes for each draw if the matrix is random.
void require_definite(const Node& node, std::size_t n, std::vector<Expr> m, bool strictly, Program& program) {
  for (std::size_t k = 0; k < n; ++k)
    m[k * n + k] = strictly ? m[k * n + k] * (1 - 1e-12) : m[k * n + k] * (1 + 1e-6) + 1e-100;
  for (std::size_t k = 0; k < n; ++k) {
    if (!program.require_positive(m[k * n + k])) {
      node.fail("the matrix is not positive {}definite, as that of a passive line is; check row {}",
                strictly ? "" : "semi", k + 1);
    }
    for (std::size_t i = k + 1; i < n; ++i) {
      const Expr factor = m[i * n + k] / m[k * n + k];
      for (std::size_t j = k + 1; j <= i; ++j) m[i * n + j] = m[i * n + j] - factor * m[j * n + k];
    }
  }
}

}  // namespace

std::vector<Expr> read_matrix(const Node& node, std::size_t n, const MatrixKind& kind, Scope& scope) {
  std::vector<Expr> matrix;
  const auto fits = [&](const Node& list) { return list.is_array() && list.children.size() == n; };
  if (n == 1 && !node.is_array()) {
    matrix.push_back(scope.read(node, kind.dimension));
  } else if (fits(node) && std::all_of(node.children.begin(), node.children.end(), fits)) {
    for (const Node& row : node.children) {
      for (const Node& entry : row.children) matrix.push_back(scope.read(entry, kind.dimension));
    }
  } else {
    node.fail("the matrix must be {0} rows of {0} values, one for each wire, as in [[a, b], [b, c]]", n);
  }
  symmetrise(node, n, matrix, scope.program());
  require_definite(node, n, matrix, kind.definite, scope.program());
  if (kind.maxwell) require_maxwell_form(node, n, matrix, scope.program());
  return matrix;
}

}  // namespace tailwire
