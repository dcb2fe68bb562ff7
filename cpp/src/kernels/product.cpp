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

void tabulate(const std::int32_t* block, std::int32_t* table) {
  std::memset(table, 0, kProductWidth * sizeof(std::int32_t));
  for (Index row = 0; row < kTableRows; ++row) {
    const Ints low = load_ints(block + row * kProductWidth);
    const Ints high = load_ints(block + row * kProductWidth + 8);
    const Index filled = kProductWidth << row;
    for (Index at = 0; at < filled; at += kProductWidth) {
      store(table + filled + at, load_ints(table + at) + low);
      store(table + filled + at + 8, load_ints(table + at + 8) + high);
    }
  }
}

/// selectors[j % 8][t][j / 8] gets column j's bits in the rows of table t.
using Selectors = std::uint8_t[8][kTables][kVecBits / 8];

void select(const Word* words, Index stride, Index n_rows, bool fetch_ahead, Selectors& selectors) {
  for (Index t = 0; t < kTables; ++t) {
    Vec rows[8];
    for (Index i = 0; i < 8; ++i) {
      const Index row = t * kTableRows + i;
      rows[i] = broadcast(0);
      if (row >= n_rows) continue;
      if (fetch_ahead) prefetch(words + row * stride + kTileWords);
      rows[i] = load(words + row * stride);
    }
    transpose_squares<8>(rows);
    for (Index i = 0; i < 8; ++i) store(selectors[i][t], rows[i]);
  }
}

}  // namespace

void add_product(const Word* words, Index stride, Index n_rows, Index n_cols,
                 const std::int32_t* block, std::int32_t* scratch, std::int32_t* out) {
  for (Index t = 0; t < kTables; ++t)
    tabulate(block + t * kTableRows * kProductWidth, scratch + t * kTableInts);
  for (Index first = 0; first < n_cols; first += kVecBits) {
    alignas(64) Selectors selectors;
    select(words + first / 64, stride, n_rows, first + kTileBits < n_cols, selectors);
    const Index width = n_cols - first < kVecBits ? n_cols - first : kVecBits;
    for (Index j = 0; j < width; ++j) {
      std::int32_t* sum = out + (first + j) * kProductWidth;
      Ints low = load_ints(sum);
      Ints high = load_ints(sum + 8);
      const std::uint8_t* selector = &selectors[0][0][0] + (j & 7) * sizeof selectors[0] + (j >> 3);
      for (Index t = 0; t < kTables; ++t) {
        const std::int32_t* entry =
            scratch + t * kTableInts + selector[t * kVecBits / 8] * kProductWidth;
        low = low + load_ints(entry);
        high = high + load_ints(entry + 8);
      }
      store(sum, low);
      store(sum + 8, high);
    }
  }
}

}  // namespace isfe::ISFE_TARGET
