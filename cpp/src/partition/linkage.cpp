#include "isfe/partition/linkage.hpp"

#include <algorithm>
#include <limits>

namespace isfe {

std::vector<Linkage> average_linkage(std::vector<double> similarities,
                                     std::vector<double> weights) {
  static constexpr double kAbsent = -std::numeric_limits<double>::infinity();
  const auto k = static_cast<Index>(weights.size());
  const auto row = [&](Index cluster) { return similarities.data() + cluster * k; };
  for (Index i = 0; i < k; ++i) row(i)[i] = kAbsent;
  std::vector<double> ceilings(k, -kAbsent);
  std::vector<Linkage> merges;
  std::vector<Index> chain;
  while (static_cast<Index>(merges.size()) + 1 < k) {
    poll_interrupt();
    if (chain.empty()) chain.push_back(0);  // cluster 0 is never absorbed
    const Index last = chain.back();
    const Index nearest = std::max_element(row(last), row(last) + k) - row(last);
    const Index previous = chain.size() > 1 ? chain[chain.size() - 2] : last;
    if (row(last)[nearest] > row(last)[previous]) {
      chain.push_back(nearest);
      continue;
    }
    const Index a = std::min(last, previous);
    const Index b = std::max(last, previous);
    chain.resize(chain.size() - 2);
    // Rounding must not put a merge before those that made its two clusters.
    ceilings[a] = std::min({row(a)[b], ceilings[a], ceilings[b]});
    merges.push_back({static_cast<std::int32_t>(a), static_cast<std::int32_t>(b), ceilings[a]});
    const double fraction = weights[b] / (weights[a] + weights[b]);
    for (Index j = 0; j < k; ++j) {
      const bool is_open = row(a)[j] > kAbsent && row(b)[j] > kAbsent;
      row(a)[j] = row(j)[a] = is_open ? row(a)[j] + fraction * (row(b)[j] - row(a)[j]) : kAbsent;
      row(j)[b] = kAbsent;
    }
    weights[a] += weights[b];
  }
  std::stable_sort(merges.begin(), merges.end(),
                   [](const Linkage& x, const Linkage& y) { return x.similarity > y.similarity; });
  return merges;
}

void vote(WeightedRows rows, const std::int32_t* labels, const std::vector<float>& expected,
          std::int32_t* winners, float* fractions, int n_threads) {
  static constexpr Index kVotingRows = 4096;
  const int team = threads_for(5 * rows.starts[rows.n_rows], n_threads);
  parallel_ranges(rows.n_rows, kVotingRows, team, [&](Index begin, Index end) {
    std::vector<float> totals(expected.size());
    for (Index i = begin; i < end; ++i) {
      const Index first = rows.starts[i];
      const Index last = rows.starts[i + 1];
      float positive = 1e-30F;
      for (Index at = first; at < last; ++at) {
        totals[labels[rows.columns[at]]] += rows.weights[at];
        positive += std::max(rows.weights[at], 0.0F);
      }
      std::int32_t best = -1;
      float highest = 0;
      for (Index at = first; at < last; ++at) {
        const std::int32_t label = labels[rows.columns[at]];
        const float gain = totals[label] - positive * expected[label];
        if (best < 0 || gain > highest || (gain == highest && label < best)) {
          best = label;
          highest = gain;
        }
      }
      winners[i] = best;
      fractions[i] = best < 0 ? 0 : std::clamp(totals[best] / positive, 0.0F, 1.0F);
      for (Index at = first; at < last; ++at) totals[labels[rows.columns[at]]] = 0;
    }
  });
}

}  // namespace isfe
