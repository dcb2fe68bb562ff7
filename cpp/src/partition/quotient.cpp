#include "isfe/partition/quotient.hpp"

#include <algorithm>
#include <numeric>

namespace isfe {

std::vector<Index> block_sums(CountsView counts, const std::int32_t* labels, int n_threads) {
  std::vector<Index> sums(counts.k * counts.k);
  parallel_for(counts.k, threads_for(counts.n * counts.k, n_threads), [&](Index c) {
    // A private row, since threads would fight over the cache lines of neighbouring ones.
    std::vector<Index> row(counts.k);
    for (Index i = 0; i < counts.n; ++i) row[labels[i]] += counts.data[c * counts.n + i];
    std::copy(row.begin(), row.end(), sums.begin() + c * counts.k);
  });
  return sums;
}

std::vector<double> block_densities(const Index* sums, const Index* sizes, Index k,
                                    bool self_pairs) {
  std::vector<double> densities(k * k);
  for (Index a = 0; a < k; ++a) {
    for (Index b = 0; b < k; ++b) {
      const Index pairs = sizes[a] * (a == b && !self_pairs ? sizes[b] - 1 : sizes[b]);
      if (pairs > 0)
        densities[a * k + b] = static_cast<double>(sums[a * k + b]) / static_cast<double>(pairs);
    }
  }
  return densities;
}

std::vector<std::int32_t> order_by_density(const double* values, const double* weights, Index k) {
  std::vector<double> density(k);
  for (Index a = 0; a < k; ++a)
    density[a] = std::inner_product(weights, weights + k, values + a * k, 0.0);
  std::vector<std::int32_t> order(k);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return density[a] > density[b]; });
  return order;
}

}  // namespace isfe
