#include "isfe/graph/bit_matrix.hpp"

#include <algorithm>
#include <atomic>
#include <limits>
#include <stdexcept>
#include <vector>

#include "kernels/kernels.hpp"

namespace isfe {
namespace {

BitMatrix rows_at(BitView bits, const std::int32_t* rows, Index n_rows) {
  BitMatrix chosen(n_rows, bits.n_cols);
  for (Index a = 0; a < n_rows; ++a)
    std::copy_n(bits.row(rows[a]), words_per_row(bits.n_cols), chosen.mutable_view().row(a));
  return chosen;
}

}  // namespace

BitMatrix::BitMatrix(Index n_rows, Index n_cols) : bits_{nullptr, n_rows, n_cols, 0} {
  if (std::min(n_rows, n_cols) < 0 ||
      std::max(n_rows, n_cols) > std::numeric_limits<std::int32_t>::max()) {
    throw std::invalid_argument("a bit matrix has from 0 to 2^31 - 1 rows and columns");
  }
  bits_.stride = words_per_row(n_cols);
  pages_ = Pages(static_cast<std::size_t>(n_rows) * bits_.stride * sizeof(Word));
  bits_.words = pages_.as<Word>();
}

void take(BitView bits, const std::int32_t* rows, const std::int32_t* cols, MutableBitView out,
          int n_threads) {
  // Columns are picked as the rows of the transpose, which moves hundreds of bits at a time.
  parallel_ranges(out.n_rows, kTileBits, n_threads, [&](Index begin, Index end) {
    BitMatrix turned(bits.n_cols, end - begin);
    transpose(rows_at(bits, rows + begin, end - begin).view(), turned.mutable_view(), 1);
    transpose(rows_at(turned.view(), cols, out.n_cols).view(),
              {out.row(begin), end - begin, out.n_cols, out.stride}, 1);
  });
}

void transpose(BitView bits, MutableBitView out, int n_threads) {
  parallel_ranges(bits.n_cols, kTileBits, n_threads, [&](Index left, Index right) {
    std::vector<Word> tile(kTileBits * kTileWords);
    std::vector<Word> turned(tile.size());
    for (Index top = 0; top < bits.n_rows; top += kTileBits) {
      std::fill(tile.begin(), tile.end(), 0);
      for (Index i = top; i < std::min(bits.n_rows, top + kTileBits); ++i)
        std::copy_n(bits.row(i) + left / 64, kTileWords, &tile[(i - top) * kTileWords]);
      kernels().transpose_tile(tile.data(), turned.data());
      for (Index j = left; j < right; ++j)
        std::copy_n(&turned[(j - left) * kTileWords], kTileWords, out.row(j) + top / 64);
    }
  });
}

Word stream_read(BitView bits, int n_threads) {
  const auto xor_words = kernels().xor_words;
  std::atomic<Word> total{0};
  parallel_ranges(
      bits.n_rows * bits.stride, Index{1} << 19, n_threads,
      [&](Index begin, Index end) { total ^= xor_words(bits.words + begin, end - begin); });
  return total;
}

}  // namespace isfe
