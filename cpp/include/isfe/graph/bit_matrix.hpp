#pragma once

#include <cstdint>

#include "isfe/runtime/pages.hpp"
#include "isfe/runtime/parallel.hpp"

namespace isfe {

using Word = std::uint64_t;

/// Rows are padded with zeros to whole tiles. A tile row is one cache line.
constexpr Index kTileBits = 512;
constexpr Index kTileWords = kTileBits / 64;

constexpr Index words_per_row(Index n_cols) { return ceil_div(n_cols, kTileBits) * kTileWords; }

/// The position of the lowest set bit of a word that is not 0.
inline int lowest_bit(Word word) {
#ifdef __GNUC__
  return __builtin_ctzll(word);
#else
  int position = 0;
  for (; (word & 1U) == 0; word >>= 1) ++position;
  return position;
#endif
}

/// Rows of bits that someone else owns: a whole adjacency matrix, or a stripe of its columns.
/// Entry (i, j) is bit j % 64 of word j / 64 of row i.
template <class W>
struct BasicBitView {
  W* words;
  Index n_rows;
  Index n_cols;
  Index stride;  ///< words from one row to the next

  [[nodiscard]] W* row(Index i) const { return words + i * stride; }
  [[nodiscard]] bool test(Index i, Index j) const { return (row(i)[j >> 6] >> (j & 63)) & 1U; }
  void set(Index i, Index j) const { row(i)[j >> 6] |= Word{1} << (j & 63); }
  void clear(Index i, Index j) const { row(i)[j >> 6] &= ~(Word{1} << (j & 63)); }
  operator BasicBitView<const Word>() const { return {words, n_rows, n_cols, stride}; }
};

using BitView = BasicBitView<const Word>;
using MutableBitView = BasicBitView<Word>;

/// Owns zeroed, cache-aligned bits.
class BitMatrix {
 public:
  BitMatrix(Index n_rows, Index n_cols);
  explicit BitMatrix(Index n) : BitMatrix(n, n) {}

  [[nodiscard]] BitView view() const { return bits_; }
  MutableBitView mutable_view() { return bits_; }

 private:
  Pages pages_;
  MutableBitView bits_;
};

/// `out(a, b) = bits(rows[a], cols[b])`: an induced subgraph or a permutation.
void take(BitView bits, const std::int32_t* rows, const std::int32_t* cols, MutableBitView out,
          int n_threads);

/// `out(j, i) = bits(i, j)`
void transpose(BitView bits, MutableBitView out, int n_threads);

/// Reads every word once and returns their XOR: the speed limit of any pass over `bits`.
Word stream_read(BitView bits, int n_threads);

}  // namespace isfe
