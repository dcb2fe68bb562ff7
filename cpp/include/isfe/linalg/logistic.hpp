#pragma once

// Logistic regressions of rows of bits on shared covariates.

#include <cstdint>
#include <vector>

#include "isfe/graph/bit_matrix.hpp"

namespace isfe {

/// A row of `d` covariates for each column of a bit matrix, rounded to about four digits.
class LogisticDesign {
 public:
  LogisticDesign(const float* covariates, Index n_cols, Index d);

  [[nodiscard]] Index n_cols() const { return n_cols_; }
  [[nodiscard]] Index d() const { return d_; }

  /// Row i has the log-odds `coefficients[i] . covariates[j]` of an edge in column j. This gives
  /// each row's log loss over the entries that `seen` marks, and its gradient by the coefficients.
  /// An entry's loss counts by what it exceeds that of log-odds which are right by 7.
  /// The results do not depend on the threads or the instruction set.
  void evaluate(BitView edges, BitView seen, const float* coefficients, double* losses,
                float* gradients, int n_threads) const;

 private:
  void evaluate_rows(BitView edges, BitView seen, const float* coefficients, double* losses,
                     float* gradients) const;

  Index n_cols_, d_;
  Index depth_, width_;  ///< `d_` as padded in `by_covariate_` and in `by_column_`
  std::vector<float> units_;
  Pages by_covariate_;  ///< the right factor of the log-odds, in 16-bit integers
  Pages by_column_;     ///< each column's covariates, for the gradients
};

}  // namespace isfe
