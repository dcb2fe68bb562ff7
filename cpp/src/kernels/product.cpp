// The method of the Four Russians: tabulate all sums of each few rows of the dense block, so that
// a column's bits in those rows select their sum in one look-up.

#include "vec.hpp"

namespace isfe::ISFE_TARGET {
namespace {

/// Smaller tables would stay in the first-level cache, but their extra look-ups measured slower.
constexpr Index kTableRows = 8;
constexpr Index kTables = kProductRows / kTableRows;
constexpr Index kTableInts = kProductWidth << kTableRows;
static_assert(kProductRows % kTableRows == 0 && kProductWidth == 16);

void tabulate(const std::int16_t* block, std::int16_t* table) {
  store(table, broadcast(0));
  for (Index row = 0; row < kTableRows; ++row) {
    const Vec added = load(block + row * kProductWidth);
    const Index filled = kProductWidth << row;
    for (Index at = 0; at < filled; at += kProductWidth)
      store(table + filled + at, add_shorts(load(table + at), added));
  }
}

/// selectors[j % 8][t][j / 8] gets column j's bits in the rows of table t.
using Selectors = std::uint8_t[8][kTables][kVecBits / 8];

void select(const Word* words, Index stride, Index n_rows, Selectors& selectors) {
  for (Index t = 0; t < kTables; ++t) {
    Vec rows[8];
    for (Index i = 0; i < 8; ++i) {
      const Index row = t * kTableRows + i;
      rows[i] = broadcast(0);
      if (row >= n_rows) continue;
      if (row + kProductRows < n_rows) prefetch(words + (row + kProductRows) * stride);
      rows[i] = load(words + row * stride);
    }
    transpose_squares<8>(rows);
    for (Index i = 0; i < 8; ++i) store(selectors[i][t], rows[i]);
  }
}

}  // namespace

void add_product(const Word* words, Index stride, Index n_rows, Index n_cols,
                 const std::int16_t* block, std::int16_t* scratch, std::int32_t* out) {
  for (Index t = 0; t < kTables; ++t)
    tabulate(block + t * kTableRows * kProductWidth, scratch + t * kTableInts);
  for (Index first = 0; first < n_cols; first += kVecBits) {
    alignas(64) Selectors selectors;
    select(words + first / 64, stride, n_rows, selectors);
    const Index width = n_cols - first < kVecBits ? n_cols - first : kVecBits;
    for (Index j = 0; j < width; ++j) {
      const std::uint8_t* selector = &selectors[0][0][0] + (j & 7) * sizeof selectors[0] + (j >> 3);
      Vec sum = broadcast(0);
      for (Index t = 0; t < kTables; ++t) {
        sum = add_shorts(
            sum, load(scratch + t * kTableInts + selector[t * kVecBits / 8] * kProductWidth));
      }
      add_widened(sum, out + (first + j) * kProductWidth);
    }
  }
}

void sum_listed_rows(const Index* starts, const std::int32_t* listed, Index n,
                     const std::int16_t* block, Index d, std::int32_t* out) {
  static constexpr Index kAhead = 24;
  static constexpr Index kLineInts = 32;
  const Index whole = d / kProductWidth * kProductWidth;
  std::memset(out, 0, n * d * sizeof(std::int32_t));
  for (Index j = 0; j < n; ++j, out += d) {
    for (Index first = starts[j]; first < starts[j + 1]; first += kProductRows) {
      const Index last =
          first + kProductRows < starts[j + 1] ? first + kProductRows : starts[j + 1];
      for (Index c = 0; c < whole; c += kProductWidth) {
        Vec sum = broadcast(0);
        for (Index at = first; at < last; ++at) {
          if (c % kLineInts == 0 && at + kAhead < starts[n])
            prefetch(block + listed[at + kAhead] * d + c);
          sum = add_shorts(sum, load(block + listed[at] * d + c));
        }
        add_widened(sum, out + c);
      }
      for (Index at = first; at < last && whole < d; ++at) {
        for (Index c = whole; c < d; ++c) out[c] += block[listed[at] * d + c];
      }
    }
  }
}

}  // namespace isfe::ISFE_TARGET
