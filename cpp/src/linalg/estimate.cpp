#include "isfe/linalg/estimate.hpp"

#include <algorithm>
#include <array>
#include <vector>

namespace isfe {
namespace {

double step_value(const StepTerm& term, Index i, Index j) {
  const double value = term.values[term.labels[i] * term.k + term.labels[j]];
  return term.scale == nullptr ? value : value * (term.scale[i] * term.scale[j]);
}

constexpr Index kTermGrain = 8192;

/// Calls `tile(top, bottom, left, width)` on squares that cover the grid.
template <class Tile>
void for_tiles(Grid grid, int n_threads, Tile tile) {
  static constexpr Index kSide = 256;
  const Index n_across = ceil_div(grid.n_cols, kSide);
  parallel_for(ceil_div(grid.n_rows, kSide) * n_across, n_threads, [&](Index number) {
    const Index top = number / n_across * kSide;
    const Index left = number % n_across * kSide;
    tile(top, std::min(grid.n_rows, top + kSide), left, std::min(kSide, grid.n_cols - left));
  });
}

/// Each addition waits for the last of its pair, so several pairs go side by side.
constexpr std::size_t kPairsAtOnce = 4;

template <std::size_t kPairs>
void add_products(const LowRankTerm& term, const std::int32_t* pairs, double* out) {
  std::array<const double*, 2 * kPairs> ends{};
  for (std::size_t end = 0; end < ends.size(); ++end)
    ends[end] = term.factors + pairs[end] * term.rank;
  std::array<double, kPairs> sums{};
  std::copy_n(out, kPairs, sums.begin());
  for (Index c = 0; c < term.rank; ++c) {
    for (std::size_t at = 0; at < kPairs; ++at)
      sums[at] += term.weights[c] * (ends[2 * at][c] * ends[2 * at + 1][c]);
  }
  std::copy_n(sums.begin(), kPairs, out);
}

}  // namespace

void add_at(const StepTerm& term, const std::int32_t* pairs, Index n_pairs, double* out,
            int n_threads) {
  const int team = threads_for(3 * n_pairs, n_threads);
  parallel_ranges(n_pairs, kTermGrain, team, [&](Index begin, Index end) {
    for (Index at = begin; at < end; ++at)
      out[at] += step_value(term, pairs[2 * at], pairs[2 * at + 1]);
  });
}

void add_at(const LowRankTerm& term, const std::int32_t* pairs, Index n_pairs, double* out,
            int n_threads) {
  const int team = threads_for(n_pairs * term.rank, n_threads);
  parallel_ranges(n_pairs, kTermGrain, team, [&](Index begin, Index end) {
    Index at = begin;
    for (; at + Index{kPairsAtOnce} <= end; at += Index{kPairsAtOnce})
      add_products<kPairsAtOnce>(term, pairs + 2 * at, out + at);
    for (; at < end; ++at) add_products<1>(term, pairs + 2 * at, out + at);
  });
}

void add_grid(const StepTerm& term, Grid grid, double* out, int n_threads) {
  for_tiles(grid, n_threads, [&](Index top, Index bottom, Index left, Index width) {
    for (Index a = top; a < bottom; ++a) {
      double* sums = out + a * grid.n_cols + left;
      for (Index b = 0; b < width; ++b)
        sums[b] += step_value(term, grid.rows[a], grid.cols[left + b]);
    }
  });
}

void add_grid(const LowRankTerm& term, Grid grid, double* out, int n_threads) {
  for_tiles(grid, n_threads, [&](Index top, Index bottom, Index left, Index width) {
    std::vector<double> by_factor(term.rank * width);
    for (Index b = 0; b < width; ++b) {
      for (Index c = 0; c < term.rank; ++c)
        by_factor[c * width + b] = term.factors[grid.cols[left + b] * term.rank + c];
    }
    for (Index a = top; a < bottom; ++a) {
      double* sums = out + a * grid.n_cols + left;
      for (Index c = 0; c < term.rank; ++c) {
        const double weight = term.weights[c];
        const double own = term.factors[grid.rows[a] * term.rank + c];
        for (Index b = 0; b < width; ++b) sums[b] += weight * (own * by_factor[c * width + b]);
      }
    }
  });
}

}  // namespace isfe
