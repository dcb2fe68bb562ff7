#pragma once

// Three of a pair's local counts, which are much quicker to find than all of them.

#include "isfe/graph/sparse.hpp"

namespace isfe {

constexpr Index kShortWalks = 3;

/// Writes the kCommon, kAllocation and kRootPaths of `LocalCounts` for each pair of a simple
/// undirected graph.
void count_short_walks(SparseView graph, const std::int32_t* pairs, Index n_pairs, float* out,
                       int n_threads);

}  // namespace isfe
