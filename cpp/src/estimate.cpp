#include "isfe/estimate.hpp"

#include <algorithm>

namespace isfe {
namespace {

double step_value(const StepTerm& term, Index i, Index j) {
  const double value = term.values[term.labels[i] * term.k + term.labels[j]];
  return term.scale == nullptr ? value : value * (term.scale[i] * term.scale[j]);
}

}  // namespace

void evaluate_pairs(const Estimate& estimate, const std::int32_t* pairs, Index n_pairs, double* out,
                    int n_threads) {
  parallel_ranges(n_pairs, 8192, n_threads, [&](Index begin, Index end) {
    std::fill(out + begin, out + end, 0.0);
    for (const StepTerm& term : estimate.steps) {
      for (Index at = begin; at < end; ++at)
        out[at] += step_value(term, pairs[2 * at], pairs[2 * at + 1]);
    }
    for (const LowRankTerm& term : estimate.low_ranks) {
      for (Index at = begin; at < end; ++at) {
        const double* left = term.factors + pairs[2 * at] * term.rank;
        const double* right = term.factors + pairs[2 * at + 1] * term.rank;
        double sum = out[at];
        for (Index c = 0; c < term.rank; ++c) sum += term.weights[c] * (left[c] * right[c]);
        out[at] = sum;
      }
    }
  });
}

void evaluate_grid(const Estimate& estimate, const std::int32_t* rows, Index n_rows,
                   const std::int32_t* cols, Index n_cols, double* out, int n_threads) {
  constexpr Index kSide = 256;
  const Index n_across = ceil_div(n_cols, kSide);
  parallel_for(ceil_div(n_rows, kSide) * n_across, n_threads, [&](Index tile) {
    const Index top = tile / n_across * kSide;
    const Index bottom = std::min(n_rows, top + kSide);
    const Index left = tile % n_across * kSide;
    const Index width = std::min(kSide, n_cols - left);
    for (Index a = top; a < bottom; ++a) {
      double* sums = out + a * n_cols + left;
      std::fill_n(sums, width, 0.0);
      for (const StepTerm& term : estimate.steps) {
        for (Index b = 0; b < width; ++b) sums[b] += step_value(term, rows[a], cols[left + b]);
      }
    }
    for (const LowRankTerm& term : estimate.low_ranks) {
      std::vector<double> by_factor(term.rank * width);
      for (Index b = 0; b < width; ++b) {
        for (Index c = 0; c < term.rank; ++c)
          by_factor[c * width + b] = term.factors[cols[left + b] * term.rank + c];
      }
      for (Index a = top; a < bottom; ++a) {
        double* sums = out + a * n_cols + left;
        for (Index c = 0; c < term.rank; ++c) {
          const double weight = term.weights[c];
          const double own = term.factors[rows[a] * term.rank + c];
          for (Index b = 0; b < width; ++b) sums[b] += weight * (own * by_factor[c * width + b]);
        }
      }
    }
  });
}

}  // namespace isfe
