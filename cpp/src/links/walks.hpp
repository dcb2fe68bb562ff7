#pragma once

// What the counts of walks between pairs share: their weights, and the order of the pairs.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "isfe/graph/sparse.hpp"

namespace isfe::walks {

/// The integer that stands for a weight of 1.
constexpr double kOne = 1 << 22;

/// Enough pieces to balance the threads, but few, as each has scratch for every vertex.
inline Index grain_for(Index n, int n_threads) {
  return std::max<Index>(64, ceil_div(n, Index{8} * resolve_threads(n_threads)));
}

/// One over each vertex's degree, or over its root, in units of kOne.
inline std::vector<std::int32_t> inverse_degrees(SparseView graph, bool of_roots) {
  std::vector<std::int32_t> inverses(graph.n);
  for (Index i = 0; i < graph.n; ++i) {
    const auto degree = static_cast<double>(std::max<Index>(1, graph.degree(i)));
    inverses[i] =
        static_cast<std::int32_t>(std::lround(kOne / (of_roots ? std::sqrt(degree) : degree)));
  }
  return inverses;
}

/// Has walkers from `make` write a row of `width` for each pair of n vertices. A walk starts at the
/// end that more pairs share, and serves all of those.
template <class Make>
void write_rows(Index n, const std::int32_t* pairs, Index n_pairs, float* out, Index width,
                int n_threads, Make make) {
  std::vector<Index> uses(n);
  std::for_each(pairs, pairs + 2 * n_pairs, [&](Index vertex) { ++uses[vertex]; });
  const auto side_of = [&](Index at) {
    return uses[pairs[2 * at]] < uses[pairs[2 * at + 1]] ? 1 : 0;
  };
  std::vector<Index> next(n + 1);
  for (Index at = 0; at < n_pairs; ++at) ++next[pairs[2 * at + side_of(at)] + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Index> order(n_pairs);
  for (Index at = 0; at < n_pairs; ++at) order[next[pairs[2 * at + side_of(at)]]++] = at;
  parallel_ranges(n_pairs, grain_for(n_pairs, n_threads), n_threads, [&](Index begin, Index end) {
    auto walker = make();
    for (Index place = begin; place < end; ++place) {
      const Index at = order[place];
      walker.start_at(pairs[2 * at + side_of(at)]);
      walker.write(pairs[2 * at + 1 - side_of(at)], out + at * width);
    }
  });
}

}  // namespace isfe::walks
