#include "isfe/linalg/logistic.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "kernels/kernels.hpp"

namespace isfe {
namespace {

/// Times kResidualUnit and kDoubtfulAtOnce, this still fits 31 bits.
constexpr float kLargestCovariate = 2047;
/// Rows that meet one piece of the covariates while it is in the cache.
constexpr Index kRegressionGrain = 128;
/// Log-odds that are right by more leave a residual under 0.001, and their column is skipped.
constexpr float kSureLogOdds = 7;

std::int16_t rounded(float x) { return static_cast<std::int16_t>(x + std::copysign(0.5F, x)); }

/// Where `multiply_shorts` expects entry (k, j) of a right factor with `depth` rows.
Index place_of(Index k, Index j, Index depth) {
  return (j / kShortColumns * depth + k / 2 * 2) * kShortColumns + j % kShortColumns * 2 + k % 2;
}

/// Where `logistic_slopes` has the slope of covariate c.
Index slope_of(Index c) {
  const Index within = c % kCovariatesAtOnce;
  return c - within + within / 4 % 2 * (kCovariatesAtOnce / 2) + within / 8 * 4 + within % 4;
}

void require_finite(const float* values, Index n) {
  if (!std::all_of(values, values + n, [](float x) { return std::abs(x) <= 1000; }))
    throw std::invalid_argument("a logistic regression takes only numbers from -1000 to 1000");
}

}  // namespace

LogisticDesign::LogisticDesign(const float* covariates, Index n_cols, Index d)
    : n_cols_(n_cols),
      d_(d),
      depth_(d + d % 2),
      width_(ceil_div(d, kCovariatesAtOnce) * kCovariatesAtOnce),
      units_(d, 1e-20F),
      by_covariate_(ceil_div(n_cols, 64) * 64 * depth_ * sizeof(std::int16_t)),
      by_column_(n_cols * width_ * sizeof(std::int16_t)) {
  require_finite(covariates, n_cols * d);
  for (Index j = 0; j < n_cols; ++j) {
    for (Index c = 0; c < d; ++c)
      units_[c] = std::max(units_[c], std::abs(covariates[j * d + c]) / kLargestCovariate);
  }
  for (Index j = 0; j < n_cols; ++j) {
    for (Index c = 0; c < d; ++c) {
      const std::int16_t value = rounded(covariates[j * d + c] / units_[c]);
      by_covariate_.as<std::int16_t>()[place_of(c, j, depth_)] = value;
      by_column_.as<std::int16_t>()[j * width_ + c] = value;
    }
  }
}

void LogisticDesign::evaluate_rows(BitView edges, BitView seen, const float* coefficients,
                                   double* losses, float* gradients) const {
  const Kernels& kernel = kernels();
  const Index n = edges.n_rows;
  std::vector<std::int16_t> left(kRegressionGrain * depth_);
  float row_units[kRegressionGrain];
  for (Index i = 0; i < n; ++i) {
    float largest = 0;
    float total = 0;
    for (Index c = 0; c < d_; ++c) {
      largest = std::max(largest, std::abs(coefficients[i * d_ + c] * units_[c]));
      total += std::abs(coefficients[i * d_ + c] * units_[c]);
    }
    // No sum overflows, and the largest that there could be is certain.
    row_units[i] = std::max({largest / 32000, total / 1e6F, kCertainLogOdds / 2e9F});
    for (Index c = 0; c < d_; ++c)
      left[i * depth_ + c] = rounded(coefficients[i * d_ + c] * units_[c] / row_units[i]);
    losses[i] = 0;
  }
  std::vector<double> totals(kRegressionGrain * width_);
  std::vector<std::int32_t> slopes(width_);
  // Taken off the loss of the other columns, so that it does not jump where one is skipped.
  const double sure_loss = std::log1p(std::exp(-kSureLogOdds));
  alignas(64) std::int32_t sums[kShortRows * kLogisticColumns];
  alignas(64) std::int32_t doubtful[kLogisticColumns + kFloatLanes];
  for (Index first = 0; first < n_cols_; first += kLogisticColumns) {
    const Index n_words = ceil_div(std::min(kLogisticColumns, n_cols_ - first), 64);
    for (Index i = 0; i < n; ++i) {
      if (i % kShortRows == 0) {
        kernel.multiply_shorts(&left[i * depth_], depth_,
                               by_covariate_.as<std::int16_t>() + first * depth_, 64 * n_words,
                               sums);
      }
      const std::int32_t* own = sums + i % kShortRows * 64 * n_words;
      const Word* row = edges.row(i) + first / 64;
      const auto margin = static_cast<std::int32_t>(kSureLogOdds / row_units[i]);
      const Index count =
          kernel.list_doubtful(own, margin, row, seen.row(i) + first / 64, n_words, doubtful);
      losses[i] -= static_cast<double>(count) * sure_loss;
      for (Index at = 0; at < count; at += kDoubtfulAtOnce) {
        const LogisticLoss loss = kernel.logistic_slopes(
            doubtful + at, std::min(kDoubtfulAtOnce, count - at), row_units[i],
            by_column_.as<std::int16_t>() + first * width_, width_, slopes.data());
        losses[i] += loss.hinge + std::log(loss.factor);
        for (Index c = 0; c < width_; ++c) totals[i * width_ + c] += slopes[c];
      }
    }
  }
  for (Index i = 0; i < n; ++i) {
    for (Index c = 0; c < d_; ++c)
      gradients[i * d_ + c] =
          static_cast<float>(totals[i * width_ + slope_of(c)]) * units_[c] / kResidualUnit;
  }
}

void LogisticDesign::evaluate(BitView edges, BitView seen, const float* coefficients,
                              double* losses, float* gradients, int n_threads) const {
  require_finite(coefficients, edges.n_rows * d_);
  const int team = threads_for(edges.n_rows * n_cols_ * width_ / 16, n_threads);
  parallel_ranges(edges.n_rows, kRegressionGrain, team, [&](Index begin, Index end) {
    const auto rows = [&](BitView bits) {
      return BitView{bits.row(begin), end - begin, bits.n_cols, bits.stride};
    };
    evaluate_rows(rows(edges), rows(seen), coefficients + begin * d_, losses + begin,
                  gradients + begin * d_);
  });
}

}  // namespace isfe
