#include "isfe/graph/row_pairs.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "kernels/kernels.hpp"

namespace isfe {
namespace {

template <class Cell, class Compare>
void compare_rows(RowPairs<Cell> rows, float* out, Compare compare) {
  for (Index i = 0; i < rows.n_left; ++i) {
    const Index end = rows.is_grid ? rows.n_right : i + 1;
    for (Index j = rows.is_grid ? 0 : i; j < end; ++j) *out++ = static_cast<float>(compare(i, j));
  }
}

/// For each row, the columns in which it has a value, by rising value.
std::vector<std::vector<Index>> columns_by_value(const double* row, Index n_rows, Index width) {
  std::vector<std::vector<Index>> orders(n_rows);
  for (std::vector<Index>& order : orders) {
    for (Index column = 0; column < width; ++column) {
      if (!std::isnan(row[column])) order.push_back(column);
    }
    std::sort(order.begin(), order.end(), [row](Index a, Index b) { return row[a] < row[b]; });
    row += width;
  }
  return orders;
}

/// A row's ranks among the columns that another row has too, less their mean.
struct SharedRanks {
  std::vector<Index> columns;
  std::vector<double> ranks;  ///< by column

  void fill(const double* row, const std::vector<Index>& order, const double* other) {
    columns.clear();
    for (const Index column : order) {
      if (!std::isnan(other[column])) columns.push_back(column);
    }
    const auto n = static_cast<Index>(columns.size());
    for (Index first = 0, end = 0; first < n; first = end) {
      while (end < n && row[columns[end]] == row[columns[first]]) ++end;
      for (Index at = first; at < end; ++at)
        ranks[columns[at]] = static_cast<double>(first + end - n) / 2;
    }
  }
};

}  // namespace

void count_shared_bits(RowPairs<Word> rows, float* out) {
  const auto count_both = kernels().count_both;
  compare_rows(rows, out, [&](Index i, Index j) {
    return count_both(rows.left + i * rows.width, rows.right + j * rows.width, rows.width);
  });
}

void rank_correlations(RowPairs<double> rows, float* out) {
  const auto left_orders = columns_by_value(rows.left, rows.n_left, rows.width);
  const auto right_orders = columns_by_value(rows.right, rows.n_right, rows.width);
  SharedRanks x{{}, std::vector<double>(rows.width)};
  SharedRanks y = x;
  compare_rows(rows, out, [&](Index i, Index j) {
    const double* left = rows.left + i * rows.width;
    const double* right = rows.right + j * rows.width;
    x.fill(left, left_orders[i], right);
    y.fill(right, right_orders[j], left);
    double xx = 0;
    double yy = 0;
    double xy = 0;
    for (const Index column : x.columns) {
      xx += x.ranks[column] * x.ranks[column];
      yy += y.ranks[column] * y.ranks[column];
      xy += x.ranks[column] * y.ranks[column];
    }
    return xx * yy > 0 ? xy / std::sqrt(xx * yy) : std::numeric_limits<double>::quiet_NaN();
  });
}

}  // namespace isfe
