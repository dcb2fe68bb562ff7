#pragma once

// Agglomerative clustering, and majority votes over a weighted graph.

#include <cstdint>
#include <vector>

#include "isfe/runtime/parallel.hpp"

namespace isfe {

/// Cluster `absorbed` joins cluster `kept`, whose number is the lower one.
struct Linkage {
  std::int32_t kept, absorbed;
  double similarity;
};

/// The k - 1 merges of weighted average linkage, most similar first, by the nearest-neighbour
/// chain algorithm. `similarities` is a symmetric k x k matrix, and `weights` are positive.
std::vector<Linkage> average_linkage(std::vector<double> similarities, std::vector<double> weights);

/// A sparse matrix in compressed rows.
struct WeightedRows {
  const Index* starts;
  const std::int32_t* columns;
  const float* weights;
  Index n_rows;
};

/// For each row, the label of its columns whose fraction of the row's positive weights is farthest
/// above the one `expected` of it, and that fraction. The lowest label wins a tie, and an empty row
/// gets -1.
void vote(WeightedRows rows, const std::int32_t* labels, const std::vector<float>& expected,
          std::int32_t* winners, float* fractions, int n_threads);

}  // namespace isfe
