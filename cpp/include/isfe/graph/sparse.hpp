#pragma once

// A graph as lists of neighbours (CSR). Its passes give what those over bits give.

#include <cstdint>
#include <vector>

#include "isfe/runtime/parallel.hpp"

namespace isfe {

/// Vertex j has the ascending neighbours[starts[j]] ... neighbours[starts[j + 1] - 1].
struct SparseView {
  const Index* starts;
  const std::int32_t* neighbours;
  Index n;
  Index n_others;  ///< neighbours are below this, which is n unless the graph has two modes

  [[nodiscard]] const std::int32_t* begin(Index j) const { return neighbours + starts[j]; }
  [[nodiscard]] const std::int32_t* end(Index j) const { return neighbours + starts[j + 1]; }
  [[nodiscard]] Index degree(Index j) const { return starts[j + 1] - starts[j]; }
};

struct SparseMatrix {
  /// Lists the second vertex of each pair with the first, and if `both_ways` the reverse too.
  /// Repeats are merged.
  SparseMatrix(const std::int32_t* pairs, Index n_pairs, Index n, Index n_others, bool both_ways,
               int n_threads);

  /// The lists of `graph` without the entries of `removed`, which has as many vertices.
  SparseMatrix(SparseView graph, SparseView removed);

  [[nodiscard]] SparseView view() const {
    return {starts.data(), neighbours.data(), static_cast<Index>(starts.size()) - 1, n_others};
  }

  std::vector<Index> starts;
  std::vector<std::int32_t> neighbours;
  Index n_others;
};

/// Whether each of the indices is at least `lowest` and below `limit`.
bool all_within(const std::int32_t* indices, Index count, Index lowest, Index limit);

/// `counts[c * graph.n + j]` = neighbours of j in class c. A label of -1 is in no class.
void edge_counts(SparseView graph, const std::int32_t* labels, Index k, std::int32_t* counts,
                 int n_threads);

/// Row-major k x k: the sums of those counts over the vertices j with each of `own_labels`.
std::vector<Index> block_sums(SparseView graph, const std::int32_t* labels,
                              const std::int32_t* own_labels, Index k);

/// Row j of `out` is the sum of its neighbours' rows of `block`; both have d columns.
void multiply(SparseView graph, const std::int16_t* block, Index d, std::int32_t* out,
              int n_threads);

/// The same for real numbers, on one thread.
void multiply(SparseView graph, const float* block, Index d, float* out);

/// Whether the second vertex of each pair is listed with the first.
void has_edges(SparseView graph, const std::int32_t* pairs, Index n_pairs, bool* out,
               int n_threads);

void common_neighbours(SparseView graph, const std::int32_t* pairs, Index n_pairs,
                       std::int32_t* out, int n_threads);

/// The vertices from `first` up to `last`, each paired with its higher neighbours, in order.
std::vector<std::int32_t> list_edges(SparseView graph, Index first, Index last);

}  // namespace isfe
