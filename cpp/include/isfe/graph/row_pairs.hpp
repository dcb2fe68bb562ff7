#pragma once

// Comparisons of two tables' rows that are no products of floating-point matrices.

#include "isfe/graph/bit_matrix.hpp"

namespace isfe {

/// Two row-major tables of one width. A grid pairs every left row with every right one, and the
/// results are row-major too. Otherwise the rows are paired in turn.
template <class Cell>
struct RowPairs {
  const Cell* left;
  const Cell* right;
  Index n_left;
  Index n_right;
  Index width;
  bool is_grid;
};

/// The number of bits that both rows have set.
void count_shared_bits(RowPairs<Word> rows, float* out);

/// Spearman's correlation over the columns in which neither row has NaN, ranked among those alone.
/// It is NaN where a row is constant over them.
void rank_correlations(RowPairs<double> rows, float* out);

}  // namespace isfe
