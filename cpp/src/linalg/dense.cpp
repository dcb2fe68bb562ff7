#include "isfe/linalg/dense.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <stdexcept>

#include "isfe/graph/passes.hpp"

namespace isfe {
namespace {

/// Long enough that two threads seldom fault on one new page.
constexpr Index kTallGrain = 8192;

}  // namespace

std::pair<Eigen::VectorXd, Matrix> symmetric_eigen(const MatrixView& matrix) {
  if (matrix.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver{Eigen::MatrixXd(matrix)};
  if (solver.info() != Eigen::Success)
    throw std::runtime_error("an eigendecomposition did not converge");
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Quantized quantize(const MatrixView& block, bool coarse, int n_threads) {
  static constexpr double kSpike = 16;
  const Index n = block.rows();
  const Index d = block.cols();
  Eigen::RowVectorXd peaks = Eigen::RowVectorXd::Constant(d, 1e-150);
  Eigen::RowVectorXd squares = Eigen::RowVectorXd::Zero(d);
  for (Index i = 0; i < n; ++i) {
    peaks = peaks.cwiseMax(block.row(i).cwiseAbs());
    squares += block.row(i).cwiseAbs2();
  }
  if (!squares.allFinite()) throw std::invalid_argument("cannot multiply by NaN or infinity");
  const auto levels = static_cast<double>(largest_entry(n));
  const bool smooth =
      (peaks.array().square() * static_cast<double>(n) <= kSpike * kSpike * squares.array()).all();
  const Index n_digits = coarse && smooth ? 1 : 2;
  Quantized result{Pages(n * d * n_digits * sizeof(std::int16_t)), Matrix(n_digits, d)};
  for (Index g = 0; g < n_digits; ++g)
    result.units.row(g) = peaks / (g == 0 ? levels : 2 * levels * levels);
  const Eigen::RowVectorXd scales = result.units.row(0).cwiseInverse();
  const auto nearest = [](double x) {
    return static_cast<std::int16_t>(x + std::copysign(0.5, x));
  };
  const int team = threads_for(2 * n * d * n_digits, n_threads);
  parallel_ranges(n, kTallGrain, team, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      std::int16_t* digits = result.integers.as<std::int16_t>() + i * d * n_digits;
      for (Index c = 0; c < d; ++c) digits[c] = nearest(block(i, c) * scales[c]);
      for (Index c = 0; c < d * (n_digits - 1); ++c)
        digits[d + c] = nearest((block(i, c) * scales[c] - digits[c]) * 2 * levels);
    }
  });
  return result;
}

void dequantize(const std::int32_t* product, const MatrixView& units, Eigen::Ref<Matrix> out,
                int n_threads) {
  const Index d = out.cols();
  const int team = threads_for(out.rows() * units.size(), n_threads);
  parallel_ranges(out.rows(), kTallGrain, team, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const std::int32_t* digits = product + i * units.size();
      for (Index c = 0; c < d; ++c) out(i, c) = digits[c] * units(0, c);
      for (Index c = 0; c < units.size() - d; ++c) out(i, c) += digits[d + c] * units(1, c);
    }
  });
}

}  // namespace isfe
