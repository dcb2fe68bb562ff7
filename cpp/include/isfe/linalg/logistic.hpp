#pragma once

// Logistic regressions of rows of bits on the latent points of their columns.

#include <cstdint>
#include <vector>

#include "isfe/graph/bit_matrix.hpp"

namespace isfe {

/// A point for each column of a bit matrix, rounded to about four digits. A point is `rank`
/// coordinates z and then a bias b. Numbers beyond 1000, as of a wild trial step, count as that.
class LogisticDesign {
 public:
  LogisticDesign(const float* points, Index n_cols, const float* signs, Index rank, int n_threads);

  [[nodiscard]] Index n_cols() const { return n_cols_; }
  [[nodiscard]] Index rank() const { return rank_; }

  /// Row i has the log-odds b_i + b_j + sum of signs_c z_ic z_jc of an edge in column j. This gives
  /// each row's log loss over the entries that `seen` marks, and its gradient by the row's point.
  /// An entry's loss counts by what it exceeds that of log-odds which are right by 7.
  /// The results do not depend on the threads or the instruction set.
  void evaluate(BitView edges, BitView seen, const float* points, double* losses, float* gradients,
                int n_threads) const;

 private:
  void evaluate_rows(BitView edges, BitView seen, const float* points, double* losses,
                     float* gradients) const;

  Index n_cols_, rank_;
  Index d_;              ///< the covariates: signed coordinates, 1 for the row's bias, and the bias
  Index depth_, width_;  ///< `d_` as padded in `by_covariate_` and in `by_column_`
  std::vector<float> units_;
  Pages by_covariate_;  ///< the right factor of the log-odds, in 16-bit integers
  Pages by_column_;     ///< each column's covariates, for the gradients
};

}  // namespace isfe
