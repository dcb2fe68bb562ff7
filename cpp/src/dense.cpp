#include "isfe/dense.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <stdexcept>
#include <vector>

namespace isfe {
namespace {

constexpr Index kRowGrain = 512;

}  // namespace

Matrix inner(const MatrixView& a, const MatrixView& b, int n_threads) {
  constexpr Index kMostPieces = 32;
  const Index grain = std::max(kRowGrain, ceil_div(a.rows(), kMostPieces));
  std::vector<Matrix> pieces(ceil_div(a.rows(), grain));
  parallel_ranges(a.rows(), grain, n_threads, [&](Index begin, Index end) {
    pieces[begin / grain] =
        a.middleRows(begin, end - begin).transpose() * b.middleRows(begin, end - begin);
  });
  Matrix sum = Matrix::Zero(a.cols(), b.cols());
  for (const Matrix& piece : pieces) sum += piece;
  return sum;
}

void add_combination(const MatrixView& tall, const MatrixView& small, Eigen::Ref<Matrix> out,
                     int n_threads) {
  parallel_ranges(tall.rows(), kRowGrain, n_threads, [&](Index begin, Index end) {
    out.middleRows(begin, end - begin).noalias() += tall.middleRows(begin, end - begin) * small;
  });
}

std::pair<Eigen::VectorXd, Matrix> symmetric_eigen(const MatrixView& matrix) {
  if (matrix.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver{Eigen::MatrixXd(matrix)};
  if (solver.info() != Eigen::Success)
    throw std::runtime_error("an eigendecomposition did not converge");
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Eigen::VectorXd quantize(const MatrixView& block, std::int32_t* out, int n_threads) {
  const Index d = block.cols();
  Eigen::RowVectorXd mass = Eigen::RowVectorXd::Zero(d);
  for (Index i = 0; i < block.rows(); ++i) mass += block.row(i).cwiseAbs();
  if (!mass.allFinite()) throw std::invalid_argument("cannot multiply by NaN or infinity");
  // Rounding can add half a unit to every entry.
  const double room = 0x1p31 - 2 - 0.5 * static_cast<double>(block.rows());
  const Eigen::VectorXd units = (mass.transpose() / room).cwiseMax(1e-300);
  const Eigen::VectorXd scales = units.cwiseInverse();
  parallel_ranges(block.rows(), 8 * kRowGrain, n_threads, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      for (Index c = 0; c < d; ++c) {
        const double scaled = block(i, c) * scales[c];
        out[i * d + c] = static_cast<std::int32_t>(scaled + std::copysign(0.5, scaled));
      }
    }
  });
  return units;
}

}  // namespace isfe
