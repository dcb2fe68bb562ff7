#include "isfe/linalg/dyads.hpp"

#include <algorithm>
#include <type_traits>

namespace isfe {
namespace {

constexpr Index kDyadGrain = 1 << 14;
constexpr Index kMostDyadParts = 4;  // each has sums of its own, which must then be added up
constexpr Index kWidestUnrolled = 10;

/// Calls `work` with a narrow width as a constant, so that its inner loop is unrolled.
template <Index kWidth = 1, class Work>
void with_dyad_width(Index width, const Work& work) {
  if constexpr (kWidth > kWidestUnrolled) {
    work(width);
  } else if (width == kWidth) {
    work(std::integral_constant<Index, kWidth>());
  } else {
    with_dyad_width<kWidth + 1>(width, work);
  }
}

template <class Width>
void add_scaled_row(double* __restrict sums, const double* __restrict row, double value,
                    Width width) {
  for (Index c = 0; c < width; ++c) sums[c] += value * row[c];
}

}  // namespace

std::vector<double> multiply_dyads(const DyadList& dyads, const double* values, const double* block,
                                   Index width, int n_threads) {
  const Index n_parts = std::clamp<Index>(dyads.count / kDyadGrain, 1, kMostDyadParts);
  std::vector<std::vector<double>> parts(n_parts);
  parallel_for(n_parts, threads_for(dyads.count * width, n_threads), [&](Index part) {
    parts[part].resize(dyads.n * width);
    double* sums = parts[part].data();
    const Index end = dyads.count * (part + 1) / n_parts;
    with_dyad_width(width, [&](auto columns) {
      for (Index at = dyads.count * part / n_parts; at < end; ++at) {
        const Index i = dyads.pairs[2 * at] * columns;
        const Index j = dyads.pairs[2 * at + 1] * columns;
        add_scaled_row(sums + i, block + j, values[at], columns);
        add_scaled_row(sums + j, block + i, values[at], columns);
      }
    });
  });
  for (Index part = 1; part < n_parts; ++part) {
    add_scaled_row(parts[0].data(), parts[part].data(), 1, dyads.n * width);
  }
  return std::move(parts[0]);
}

std::vector<double> dyad_products(const DyadList& dyads, const double* left, const double* right,
                                  Index width, int n_threads) {
  std::vector<double> products(dyads.count);
  const int threads = threads_for(dyads.count * width, n_threads);
  parallel_ranges(dyads.count, kDyadGrain, threads, [&](Index begin, Index end) {
    with_dyad_width(width, [&](auto columns) {
      for (Index at = begin; at < end; ++at) {
        const Index i = dyads.pairs[2 * at] * columns;
        const Index j = dyads.pairs[2 * at + 1] * columns;
        double sum = 0;
        for (Index c = 0; c < columns; ++c) {
          sum += left[i + c] * right[j + c] + right[i + c] * left[j + c];
        }
        products[at] = sum;
      }
    });
  });
  return products;
}

}  // namespace isfe
