#pragma once

// Dense matrices, and rounding a tall one to the integers that the products with a graph take.

#include <Eigen/Core>
#include <cstdint>
#include <utility>
#include <vector>

#include "isfe/runtime/pages.hpp"
#include "isfe/runtime/parallel.hpp"

namespace isfe {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using MatrixView = Eigen::Ref<const Matrix>;

/// Eigenvalues, ascending, and eigenvectors (as columns) of a symmetric matrix.
std::pair<Eigen::VectorXd, Matrix> symmetric_eigen(const MatrixView& matrix);

/// A real block as the small integers that `multiply` takes. Column c is the sum over its digits
/// g of units(g, c) times column g * d + c of `integers`.
struct Quantized {
  Pages integers;  ///< of 16 bits
  Matrix units;
};

/// Two digits keep about 19 bits of each column's largest entry. If `coarse`, and no column has a
/// spike, one digit keeps an error below 1% of its typical entry, at half the cost of a product.
Quantized quantize(const MatrixView& block, bool coarse, int n_threads);

/// The real product, from the n rows of integers that `multiply` gave.
void dequantize(const std::int32_t* product, const MatrixView& units, Eigen::Ref<Matrix> out,
                int n_threads);

}  // namespace isfe
