#pragma once

// Edge probabilities held in O(n k) memory, as a sum of terms. Both functions give the same bits
// for a pair, in either order. Neither clips.

#include <cstdint>
#include <vector>

#include "isfe/parallel.hpp"

namespace isfe {

/// values[labels[i] * k + labels[j]], times scale[i] * scale[j] unless `scale` is null.
struct StepTerm {
  const std::int32_t* labels;
  const double* values;
  Index k;
  const double* scale;
};

/// The sum over c < rank of weights[c] * factors[i * rank + c] * factors[j * rank + c].
struct LowRankTerm {
  const double* factors;
  const double* weights;
  Index rank;
};

struct Estimate {
  std::vector<StepTerm> steps;
  std::vector<LowRankTerm> low_ranks;
};

void evaluate_pairs(const Estimate& estimate, const std::int32_t* pairs, Index n_pairs, double* out,
                    int n_threads);

/// `out[a * n_cols + b]` is the value of (rows[a], cols[b]).
void evaluate_grid(const Estimate& estimate, const std::int32_t* rows, Index n_rows,
                   const std::int32_t* cols, Index n_cols, double* out, int n_threads);

}  // namespace isfe
