#include "isfe/linalg/logistic.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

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

/// It takes a NaN to the lower limit.
float limited(float x) { return std::min(1000.0F, std::max(-1000.0F, x)); }

}  // namespace

LogisticDesign::LogisticDesign(const float* points, Index n_cols, const float* signs, Index rank,
                               int n_threads)
    : n_cols_(n_cols),
      rank_(rank),
      d_(rank + 2),
      depth_(d_ + d_ % 2),
      width_(ceil_div(d_, kCovariatesAtOnce) * kCovariatesAtOnce),
      units_(d_),
      by_covariate_(ceil_div(n_cols, 64) * 64 * depth_ * sizeof(std::int16_t)),
      by_column_(n_cols * width_ * sizeof(std::int16_t)) {
  std::vector<float> largest(rank + 1, 1e-16F);
  for (Index j = 0; j < n_cols; ++j) {
    for (Index c = 0; c <= rank; ++c)
      largest[c] = std::max(largest[c], std::abs(limited(points[j * (rank + 1) + c])));
  }
  largest.insert(largest.end() - 1, 1);
  for (Index c = 0; c < d_; ++c) units_[c] = largest[c] / kLargestCovariate;
  const int team = threads_for(n_cols * d_, n_threads);
  parallel_ranges(n_cols, kRegressionGrain, team, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      const float* point = points + j * (rank + 1);
      std::int16_t* own = by_column_.as<std::int16_t>() + j * width_;
      for (Index c = 0; c < rank; ++c) own[c] = rounded(signs[c] * limited(point[c]) / units_[c]);
      own[rank] = rounded(kLargestCovariate);
      own[rank + 1] = rounded(limited(point[rank]) / units_[rank + 1]);
      for (Index c = 0; c < d_; c += 2)
        std::memcpy(by_covariate_.as<std::int16_t>() + place_of(c, j, depth_), own + c,
                    2 * sizeof *own);
    }
  });
}

void LogisticDesign::evaluate_rows(BitView edges, BitView seen, const float* points, double* losses,
                                   float* gradients) const {
  const Kernels& kernel = kernels();
  const Index n = edges.n_rows;
  std::vector<std::int16_t> left(kRegressionGrain * depth_);
  float row_units[kRegressionGrain];
  std::vector<float> coefficients = units_;  // the last one stays, as the columns' bias counts once
  for (Index i = 0; i < n; ++i) {
    for (Index c = 0; c <= rank_; ++c)
      coefficients[c] = limited(points[i * (rank_ + 1) + c]) * units_[c];
    float largest = 0;
    float total = 0;
    for (const float each : coefficients) {
      largest = std::max(largest, std::abs(each));
      total += std::abs(each);
    }
    // No sum overflows, and the largest that there could be is certain.
    row_units[i] = std::max({largest / 32000, total / 1e6F, kCertainLogOdds / 2e9F});
    for (Index c = 0; c < d_; ++c) left[i * depth_ + c] = rounded(coefficients[c] / row_units[i]);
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
    for (Index c = 0; c <= rank_; ++c)
      gradients[i * (rank_ + 1) + c] =
          static_cast<float>(totals[i * width_ + slope_of(c)]) * units_[c] / kResidualUnit;
  }
}

void LogisticDesign::evaluate(BitView edges, BitView seen, const float* points, double* losses,
                              float* gradients, int n_threads) const {
  const int team = threads_for(edges.n_rows * n_cols_ * width_ / 16, n_threads);
  parallel_ranges(edges.n_rows, kRegressionGrain, team, [&](Index begin, Index end) {
    const auto rows = [&](BitView bits) {
      return BitView{bits.row(begin), end - begin, bits.n_cols, bits.stride};
    };
    evaluate_rows(rows(edges), rows(seen), points + begin * (rank_ + 1), losses + begin,
                  gradients + begin * (rank_ + 1));
  });
}

}  // namespace isfe
