// Products at a list of pairs, written as plain loops over lanes for the compiler to vectorise.

#include "vec.hpp"

namespace isfe::ISFE_TARGET {
namespace {

/// Adds `count` pairs that share their first index i, whose row and sums stay in registers.
template <Index kWidth>
void add_run_of_dyads(const std::int32_t* pairs, Index count, const double* values,
                      const double* __restrict block, Index width, double* __restrict sums) {
  const Index i = pairs[0] * width;
  double own[kWidth];
  double total[kWidth] = {};
  std::memcpy(own, block + i, sizeof own);
  for (Index at = 0; at < count; ++at) {
    const Index j = pairs[2 * at + 1] * width;
    const double value = values[at];
    // GCC vectorises this only on local copies.
    double row[kWidth];
    double sum[kWidth];
    std::memcpy(row, block + j, sizeof row);
    std::memcpy(sum, sums + j, sizeof sum);
    for (Index l = 0; l < kWidth; ++l) {
      total[l] += value * row[l];
      sum[l] += value * own[l];
    }
    std::memcpy(sums + j, sum, sizeof sum);
  }
  for (Index l = 0; l < kWidth; ++l) sums[i + l] += total[l];
}

}  // namespace

void add_dyad_rows(const std::int32_t* pairs, Index count, const double* values,
                   const double* block, Index width, double* sums) {
  for (Index first = 0, end = 0; first < count; first = end) {
    while (end < count && pairs[2 * end] == pairs[2 * first]) ++end;
    Index c = 0;
    for (; c + 2 * kDyadLanes <= width; c += 2 * kDyadLanes)
      add_run_of_dyads<2 * kDyadLanes>(pairs + 2 * first, end - first, values + first, block + c,
                                       width, sums + c);
    if (c < width)
      add_run_of_dyads<kDyadLanes>(pairs + 2 * first, end - first, values + first, block + c, width,
                                   sums + c);
  }
}

void cross_dyad_rows(const std::int32_t* pairs, Index count, const double* left,
                     const double* right, Index width, double* __restrict out) {
  for (Index at = 0; at < count; ++at) {
    const Index i = pairs[2 * at] * width;
    const Index j = pairs[2 * at + 1] * width;
    double sums[kDyadLanes] = {};
    for (Index c = 0; c < width; c += kDyadLanes) {
      for (Index l = 0; l < kDyadLanes; ++l)
        sums[l] += left[i + c + l] * right[j + c + l] + right[i + c + l] * left[j + c + l];
    }
    out[at] = (sums[0] + sums[2]) + (sums[1] + sums[3]);
  }
}

}  // namespace isfe::ISFE_TARGET
