// The per-metre matrices that a study gives.
#pragma once

#include "host/study/scope.hpp"

namespace tailwire {

struct MatrixKind {
  Dimension dimension;
  bool definite;  // else semidefinite will do
  bool maxwell;
};

/// A checked, symmetric n×n matrix by rows.
std::vector<Expr> read_matrix(const Node& node, std::size_t n, const MatrixKind& kind, Scope& scope);

}  // namespace tailwire
