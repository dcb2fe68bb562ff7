#include "isfe/graph/ingest.hpp"

#include <utility>

#include "graph/tile.hpp"

namespace isfe {
namespace {

/// Two tiles that face each other across the diagonal, on the heap for threads with small stacks.
struct FacingTiles {
  Tile upper, lower, mirrored;

  void read(BitView bits, Index down, Index across) {
    upper.read(bits, down, across);
    lower.read(bits, across, down);
    lower.transpose_into(mirrored);
  }
};

Pair first_difference(FacingTiles& tiles, Index down, Index across) {
  const Word* upper = tiles.upper.words;
  const Index at = std::mismatch(upper, upper + Tile::kWords, tiles.mirrored.words).first - upper;
  Index bit = 0;
  while ((((upper[at] ^ tiles.mirrored.words[at]) >> bit) & 1U) == 0) ++bit;
  const Index i = down * kTileBits + at / kTileWords;
  const Index j = across * kTileBits + at % kTileWords * 64 + bit;
  return ((upper[at] >> bit) & 1U) != 0 ? Pair{i, j} : Pair{j, i};
}

}  // namespace

std::uint8_t pack_bytes(const std::uint8_t* bytes, Index n, Word* out) {
  return kernels().pack_bytes(bytes, n, out);
}

Index renumber_pairs(const std::int32_t* pairs, Index n_pairs, const std::int32_t* sources,
                     const std::int32_t* targets, std::int32_t* out) {
  Index kept = 0;
  for (Index at = 0; at < n_pairs; ++at) {
    const std::int32_t i = sources[pairs[2 * at]];
    const std::int32_t j = targets[pairs[2 * at + 1]];
    if (i < 0 || j < 0) continue;
    out[2 * kept] = i;
    out[2 * kept++ + 1] = j;
  }
  return kept;
}

Index set_pairs(const std::int32_t* pairs, Index n_pairs, bool both_ways, Index first_col,
                MutableBitView out) {
  static constexpr Index kAhead = 32;
  Index loops = 0;
  parallel_ranges(n_pairs, Index{1} << 20, 1,
                  [&loops, pairs, both_ways, first_col, out](Index begin, Index end) {
                    const auto inside = [&](Index j) {
                      return j >= first_col && j - first_col < out.n_cols;
                    };
                    for (Index at = begin; at < end; ++at) {
                      const std::int32_t* later = pairs + 2 * std::min(at + kAhead, end - 1);
                      if (inside(later[1]))
                        prefetch_for_writing(out.row(later[0]) + ((later[1] - first_col) >> 6));
                      const Index i = pairs[2 * at];
                      const Index j = pairs[2 * at + 1];
                      if (i == j) {
                        ++loops;
                        continue;
                      }
                      if (inside(j)) out.set(i, j - first_col);
                      if (both_ways && inside(i)) out.set(j, i - first_col);
                    }
                  });
  return loops;
}

BitMatrix from_edges(const std::int32_t* pairs, Index n_pairs, Index n_vertices, int n_threads) {
  BitMatrix matrix(n_vertices);
  set_pairs(pairs, n_pairs, false, 0, matrix.mutable_view());
  symmetrize(matrix.mutable_view(), n_threads);
  return matrix;
}

BitMatrix from_csr(const Index* row_starts, const std::int32_t* columns, Index n_vertices,
                   int n_threads) {
  BitMatrix matrix(n_vertices);
  const MutableBitView bits = matrix.mutable_view();
  parallel_ranges(n_vertices, 256, n_threads, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      for (Index at = row_starts[i]; at < row_starts[i + 1]; ++at) bits.set(i, columns[at]);
    }
  });
  clear_diagonal(bits);
  symmetrize(bits, n_threads);
  return matrix;
}

Index clear_diagonal(MutableBitView bits) {
  Index loops = 0;
  for (Index i = 0; i < bits.n_rows; ++i) {
    if (!bits.test(i, i)) continue;
    bits.clear(i, i);
    ++loops;
  }
  return loops;
}

void symmetrize(MutableBitView bits, int n_threads) {
  const Index n_tiles = ceil_div(bits.n_rows, kTileBits);
  parallel_for(n_tiles, n_threads, [&](Index down) {
    const auto tiles = std::make_unique<FacingTiles>();
    for (Index across = down; across < n_tiles; ++across) {
      tiles->read(bits, down, across);
      tiles->upper |= tiles->mirrored;
      tiles->upper.write(bits, down, across);
      tiles->upper.transpose_into(tiles->lower);
      tiles->lower.write(bits, across, down);
    }
  });
}

std::optional<Pair> find_asymmetry(BitView bits, int n_threads) {
  const Index n_tiles = ceil_div(bits.n_rows, kTileBits);
  std::vector<std::optional<Pair>> found(n_tiles);
  parallel_for(n_tiles, n_threads, [&](Index down) {
    const auto tiles = std::make_unique<FacingTiles>();
    for (Index across = down; across < n_tiles && !found[down]; ++across) {
      tiles->read(bits, down, across);
      if (std::memcmp(tiles->upper.words, tiles->mirrored.words, sizeof(Tile)) != 0) {
        found[down] = first_difference(*tiles, down, across);
      }
    }
  });
  for (const auto& pair : found) {
    if (pair) return pair;
  }
  return std::nullopt;
}

}  // namespace isfe
