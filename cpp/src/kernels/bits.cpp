// Moving bits about: packing, transposing and plain reading.

#include "wide.hpp"

namespace isfe::ISFE_TARGET {
namespace {

template <class Vector, class Operation>
Word fold_words(Vector a, Operation operation) {
  Word words[sizeof a / sizeof(Word)];
  store(words, a);
  Word result = 0;
  for (const Word word : words) result = operation(result, word);
  return result;
}

Index count_bits(Wide a) {
  return static_cast<Index>(fold_words(a, [](Word sum, Word b) { return sum + popcount(b); }));
}

}  // namespace

Word xor_words(const Word* words, Index n) {
  // Several streams keep more cache misses in flight than one does.
  static constexpr Index kStreams = 4;
  const Index length = n / (kStreams * kTileWords) * kTileWords;
  Wide total = wide_zeros();
  for (Index at = 0; at < length; at += kTileWords) {
    for (Index stream = 0; stream < kStreams; ++stream) {
      const Word* line = words + stream * length + at;
      for (Index w = 0; w < kTileWords; w += kWideWords) total = total ^ load_wide(line + w);
    }
  }
  Word result = fold_words(total, [](Word a, Word b) { return a ^ b; });
  for (Index at = kStreams * length; at < n; ++at) result ^= words[at];
  return result;
}

Index hamming(const Word* a, const Word* b, Index n) {
  Index distance = 0;
  for (Index at = 0; at < n; ++at) distance += popcount(a[at] ^ b[at]);
  return distance;
}

Index count_both(const Word* a, const Word* b, Index n) {
  Index count = 0;
  for (Index at = 0; at < n; ++at) count += popcount(a[at] & b[at]);
  return count;
}

Index count_masked(const Word* tile, const std::uint16_t* rows, Index n_rows, const Word* mask) {
  Index count = 0;
  for (Index at = 0; at < kTileWords; at += kWideWords) {
    // Carry-save adders leave one row in sixteen to be masked and counted.
    const Wide wanted = load_wide(mask + at);
    Wide planes[4] = {wide_zeros(), wide_zeros(), wide_zeros(), wide_zeros()};
    for (Index first = 0; first < n_rows; first += kMaskedGroup) {
      const auto row = [=](Index i) { return load_wide(tile + at + rows[first + i]); };
      count += kMaskedGroup * count_bits(wanted & add_tree<3>(planes, row));
    }
    for (int plane = 0; plane < 4; ++plane) count += count_bits(wanted & planes[plane]) << plane;
  }
  return count;
}

void transpose_tile(const Word* tile, Word* out) {
  for (Index band = 0; band < kTileWords; ++band) {
    for (Index first = 0; first < kTileWords; first += kVecWords) {
      Vec rows[64];
      for (Index i = 0; i < 64; ++i) rows[i] = load(tile + (64 * band + i) * kTileWords + first);
      transpose_squares<64>(rows);
      for (Index i = 0; i < 64; ++i) {
        Word words[kVecWords];
        store(words, rows[i]);
        for (Index w = 0; w < kVecWords; ++w)
          out[(64 * (first + w) + i) * kTileWords + band] = words[w];
      }
    }
  }
}

std::uint8_t pack_bytes(const std::uint8_t* bytes, Index n, Word* out) {
  Vec seen = broadcast(0);
  const auto pack = [&seen](const std::uint8_t* from) {
    const Vec low = load(from);
    const Vec high = load(from + 32);
    seen = seen | low | high;
    return nonzero_bytes(low) | Word{nonzero_bytes(high)} << 32;
  };
  for (Index w = 0; w < n / 64; ++w) out[w] = pack(bytes + 64 * w);
  if (n % 64 != 0) {
    std::uint8_t tail[64] = {};
    std::memcpy(tail, bytes + n / 64 * 64, n % 64);
    out[n / 64] = pack(tail);
  }
  Word all = fold_words(seen, [](Word a, Word b) { return a | b; });
  for (int shift = 32; shift >= 8; shift /= 2) all |= all >> shift;
  return static_cast<std::uint8_t>(all);
}

}  // namespace isfe::ISFE_TARGET
