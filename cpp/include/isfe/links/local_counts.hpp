#pragma once

// What lies within three steps of a pair of vertices. Every count is that of the graph without the
// pair's own edge, and is summed in integers, so not even its rounding depends on that edge or on
// the order of the pair.

#include <vector>

#include "isfe/graph/sparse.hpp"

namespace isfe {

/// The columns of the counts, for the pair (i, j) with common neighbours z, and paths i-x-y-j.
/// The degree of a vertex is d, and t is the number of triangles on a vertex or an edge.
enum LocalCount {
  kCommon,        ///< the number of z
  kAllocation,    ///< the sum of 1 / d(z): resource allocation
  kRootWeighted,  ///< the sum of 1 / sqrt(d(z))
  kRarest,        ///< the largest 1 / d(z)
  kClosure,       ///< the sum of t(iz) t(jz) / d(z)^2
  kCohesion,      ///< the sum of t(z) / d(z)^3
  kPaths,         ///< the number of paths
  kRootPaths,     ///< the sum of 1 / sqrt(d(x) d(y))
  kWalks,         ///< the sum of 1 / (d(x) d(y))
  kEnds,          ///< d, t and the sum of 1 / d(x) for each end, the lesser end first
  kLocalCounts = kEnds + 6,
};

class LocalCounts {
 public:
  /// `graph` is simple and undirected, and outlives this.
  LocalCounts(SparseView graph, int n_threads);

  /// Writes a row of kLocalCounts for each pair.
  void count(const std::int32_t* pairs, Index n_pairs, float* out, int n_threads) const;

  /// Pairs (i, j) without an edge: for each i, up to `width` others that are two steps away, with
  /// the highest resource allocation.
  [[nodiscard]] std::vector<std::int32_t> shortlist(Index width, int n_threads) const;

 private:
  class Walker;

  SparseView graph_;
  std::vector<std::int32_t> inverse_, inverse_root_;  ///< of the degrees, in fixed point
  std::vector<Index> allocation_, root_allocation_;   ///< the sums of those over the neighbours
  std::vector<Index> triangles_;
  std::vector<std::int32_t> edge_triangles_;
};

}  // namespace isfe
