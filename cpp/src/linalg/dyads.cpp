#include "isfe/linalg/dyads.hpp"

#include <algorithm>

#include "kernels/kernels.hpp"
#include "runtime/aligned.hpp"

namespace isfe {
namespace {

constexpr Index kDyadGrain = 1 << 14;
constexpr Index kMostDyadParts = 4;  // each has sums of its own, which must then be added up

Index in_whole_lanes(Index width) { return ceil_div(width, kDyadLanes) * kDyadLanes; }

/// Copies a row-major (n, width) block, with zeros that fill each row up to whole lanes.
Aligned<double> with_whole_lanes(const double* block, Index n, Index width) {
  const Index stride = in_whole_lanes(width);
  auto padded = aligned<double>(n * stride);
  std::fill_n(padded.get(), n * stride, 0.0);
  for (Index i = 0; i < n; ++i) std::copy_n(block + i * width, width, &padded[i * stride]);
  return padded;
}

}  // namespace

std::vector<double> multiply_dyads(const DyadList& dyads, const double* values, const double* block,
                                   Index width, int n_threads) {
  const Index n_parts = std::clamp<Index>(dyads.count / kDyadGrain, 1, kMostDyadParts);
  const Index stride = in_whole_lanes(width);
  const auto padded = with_whole_lanes(block, dyads.n, width);
  const auto parts = aligned<double>(n_parts * dyads.n * stride);
  parallel_for(n_parts, threads_for(dyads.count * stride, n_threads), [&](Index part) {
    double* own = parts.get() + part * dyads.n * stride;
    std::fill_n(own, dyads.n * stride, 0.0);
    const Index begin = dyads.count * part / n_parts;
    const Index count = dyads.count * (part + 1) / n_parts - begin;
    kernels().add_dyad_rows(dyads.pairs + 2 * begin, count, values + begin, padded.get(), stride,
                            own);
  });
  std::vector<double> sums(dyads.n * width);
  for (Index part = 0; part < n_parts; ++part) {
    for (Index i = 0; i < dyads.n; ++i) {
      const double* row = &parts[(part * dyads.n + i) * stride];
      for (Index c = 0; c < width; ++c) sums[i * width + c] += row[c];
    }
  }
  return sums;
}

void dyad_products(const DyadList& dyads, const double* left, const double* right, Index width,
                   double* products, int n_threads) {
  const Index stride = in_whole_lanes(width);
  const auto lefts = with_whole_lanes(left, dyads.n, width);
  const auto rights = with_whole_lanes(right, dyads.n, width);
  const int threads = threads_for(dyads.count * stride, n_threads);
  parallel_ranges(dyads.count, kDyadGrain, threads, [&](Index begin, Index end) {
    kernels().cross_dyad_rows(dyads.pairs + 2 * begin, end - begin, lefts.get(), rights.get(),
                              stride, products + begin);
  });
}

}  // namespace isfe
