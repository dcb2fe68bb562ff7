#pragma once

// Algebra on tall, thin matrices. Sums are taken over fixed pieces in a fixed order, so results
// do not depend on the threads.

#include <Eigen/Core>
#include <cstdint>
#include <utility>

#include "isfe/parallel.hpp"

namespace isfe {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using MatrixView = Eigen::Ref<const Matrix>;

/// a' b
Matrix inner(const MatrixView& a, const MatrixView& b, int n_threads);

/// out += tall * small
void add_combination(const MatrixView& tall, const MatrixView& small, Eigen::Ref<Matrix> out,
                     int n_threads);

/// Eigenvalues, ascending, and eigenvectors (as columns) of a symmetric matrix.
std::pair<Eigen::VectorXd, Matrix> symmetric_eigen(const MatrixView& matrix);

/// Rounds `block` to the integers that `multiply` takes, and returns each column's unit.
Eigen::VectorXd quantize(const MatrixView& block, std::int32_t* out, int n_threads);

}  // namespace isfe
