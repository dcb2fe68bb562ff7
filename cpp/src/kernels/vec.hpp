#pragma once

// 256 bits as four words. Only this file and wide.hpp differ between instruction sets.

#include <cstring>
#include <type_traits>

#include "kernels.hpp"

#ifdef __AVX2__
#include <immintrin.h>
#elif defined(ISFE_NEON)
#include <arm_neon.h>
#endif

namespace isfe::ISFE_TARGET {

constexpr Index kVecWords = 4;
constexpr Index kVecBits = 256;

#ifdef __AVX2__

struct Vec {
  __m256i v;
};

inline Vec load(const void* from) {
  return {_mm256_loadu_si256(static_cast<const __m256i*>(from))};
}
inline void store(void* to, Vec a) { _mm256_storeu_si256(static_cast<__m256i*>(to), a.v); }
inline Vec broadcast(Word word) { return {_mm256_set1_epi64x(static_cast<long long>(word))}; }
inline Vec operator&(Vec a, Vec b) { return {_mm256_and_si256(a.v, b.v)}; }
inline Vec operator|(Vec a, Vec b) { return {_mm256_or_si256(a.v, b.v)}; }
inline Vec operator^(Vec a, Vec b) { return {_mm256_xor_si256(a.v, b.v)}; }
inline Vec operator+(Vec a, Vec b) { return {_mm256_add_epi64(a.v, b.v)}; }
inline Vec operator<<(Vec a, int bits) { return {_mm256_slli_epi64(a.v, bits)}; }
inline Vec operator>>(Vec a, int bits) { return {_mm256_srli_epi64(a.v, bits)}; }
inline Vec and_not(Vec a, Vec b) { return {_mm256_andnot_si256(b.v, a.v)}; }
inline bool any(Vec a) { return _mm256_testz_si256(a.v, a.v) == 0; }
inline Vec rotate_left_24(Vec a) {
  constexpr long long kFirst = 0x0403020100070605;
  constexpr long long kSecond = kFirst + 0x0808080808080808;
  return {_mm256_shuffle_epi8(a.v, _mm256_setr_epi64x(kFirst, kSecond, kFirst, kSecond))};
}
inline Index popcount(Word word) { return _mm_popcnt_u64(word); }
inline void prefetch(const void* at) { _mm_prefetch(static_cast<const char*>(at), _MM_HINT_T0); }

/// The sum of two vectors of sixteen 16-bit integers.
inline Vec add_shorts(Vec a, Vec b) { return {_mm256_add_epi16(a.v, b.v)}; }

/// Adds sixteen 16-bit integers to as many 32-bit ones.
inline void add_widened(Vec shorts, std::int32_t* sums) {
  const __m256i low = _mm256_cvtepi16_epi32(_mm256_castsi256_si128(shorts.v));
  const __m256i high = _mm256_cvtepi16_epi32(_mm256_extracti128_si256(shorts.v, 1));
  store(sums, {_mm256_add_epi32(load(sums).v, low)});
  store(sums + 8, {_mm256_add_epi32(load(sums + 8).v, high)});
}

/// Of each eight 16-bit integers the first four, or the last four, of a and b in turn.
inline Vec zip_low(Vec a, Vec b) { return {_mm256_unpacklo_epi16(a.v, b.v)}; }
inline Vec zip_high(Vec a, Vec b) { return {_mm256_unpackhi_epi16(a.v, b.v)}; }

/// Two 16-bit integers, eight times over.
inline Vec broadcast_pair(const void* pair) {
  std::int32_t both = 0;
  std::memcpy(&both, pair, sizeof both);
  return {_mm256_set1_epi32(both)};
}

/// Adds a[2 j] b[2 j] + a[2 j + 1] b[2 j + 1], of 16-bit integers, to each of eight 32-bit sums.
inline Vec add_pair_products(Vec sums, Vec a, Vec b) {
  return {_mm256_add_epi32(sums.v, _mm256_madd_epi16(a.v, b.v))};
}

/// Byte j is 1 where bit j is set.
inline Vec spread_bits(std::uint32_t bits) {
  constexpr long long kOnes = 0x0101010101010101;
  const __m256i bytes = _mm256_shuffle_epi8(_mm256_set1_epi32(static_cast<int>(bits)),
                                            _mm256_setr_epi64x(0, kOnes, 2 * kOnes, 3 * kOnes));
  return {_mm256_min_epu8((Vec{bytes} & broadcast(0x8040201008040201U)).v, _mm256_set1_epi8(1))};
}

/// Bit j is set where byte j is not 0.
inline std::uint32_t nonzero_bytes(Vec a) {
  return ~static_cast<std::uint32_t>(
      _mm256_movemask_epi8(_mm256_cmpeq_epi8(a.v, _mm256_setzero_si256())));
}

#elif defined(ISFE_NEON)

struct Vec {
  uint64x2_t low, high;
};

inline Vec load(const void* from) {
  const auto* bytes = static_cast<const std::uint8_t*>(from);
  return {vreinterpretq_u64_u8(vld1q_u8(bytes)), vreinterpretq_u64_u8(vld1q_u8(bytes + 16))};
}
inline void store(void* to, Vec a) {
  vst1q_u8(static_cast<std::uint8_t*>(to), vreinterpretq_u8_u64(a.low));
  vst1q_u8(static_cast<std::uint8_t*>(to) + 16, vreinterpretq_u8_u64(a.high));
}
inline Vec broadcast(Word word) { return {vdupq_n_u64(word), vdupq_n_u64(word)}; }
inline Vec operator&(Vec a, Vec b) { return {vandq_u64(a.low, b.low), vandq_u64(a.high, b.high)}; }
inline Vec operator|(Vec a, Vec b) { return {vorrq_u64(a.low, b.low), vorrq_u64(a.high, b.high)}; }
inline Vec operator^(Vec a, Vec b) { return {veorq_u64(a.low, b.low), veorq_u64(a.high, b.high)}; }
inline Vec operator+(Vec a, Vec b) { return {vaddq_u64(a.low, b.low), vaddq_u64(a.high, b.high)}; }
inline Vec operator<<(Vec a, int bits) {
  return {vshlq_u64(a.low, vdupq_n_s64(bits)), vshlq_u64(a.high, vdupq_n_s64(bits))};
}
inline Vec operator>>(Vec a, int bits) { return a << -bits; }
inline Vec and_not(Vec a, Vec b) { return {vbicq_u64(a.low, b.low), vbicq_u64(a.high, b.high)}; }
inline bool any(Vec a) { return vmaxvq_u32(vreinterpretq_u32_u64(vorrq_u64(a.low, a.high))) != 0; }
inline Vec rotate_left_24(Vec a) { return (a << 24) | (a >> 40); }
inline Index popcount(Word word) { return vaddv_u8(vcnt_u8(vcreate_u8(word))); }
inline void prefetch(const void* at) { __builtin_prefetch(at); }

inline Vec add_shorts(Vec a, Vec b) {
  const auto add = [](uint64x2_t x, uint64x2_t y) {
    return vreinterpretq_u64_s16(vaddq_s16(vreinterpretq_s16_u64(x), vreinterpretq_s16_u64(y)));
  };
  return {add(a.low, b.low), add(a.high, b.high)};
}

inline void add_widened(Vec shorts, std::int32_t* sums) {
  const auto add = [](uint64x2_t half, std::int32_t* to) {
    const int16x8_t values = vreinterpretq_s16_u64(half);
    vst1q_s32(to, vaddw_s16(vld1q_s32(to), vget_low_s16(values)));
    vst1q_s32(to + 4, vaddw_high_s16(vld1q_s32(to + 4), values));
  };
  add(shorts.low, sums);
  add(shorts.high, sums + 8);
}

inline Vec zip_low(Vec a, Vec b) {
  const auto zip = [](uint64x2_t x, uint64x2_t y) {
    return vreinterpretq_u64_s16(vzip1q_s16(vreinterpretq_s16_u64(x), vreinterpretq_s16_u64(y)));
  };
  return {zip(a.low, b.low), zip(a.high, b.high)};
}

inline Vec zip_high(Vec a, Vec b) {
  const auto zip = [](uint64x2_t x, uint64x2_t y) {
    return vreinterpretq_u64_s16(vzip2q_s16(vreinterpretq_s16_u64(x), vreinterpretq_s16_u64(y)));
  };
  return {zip(a.low, b.low), zip(a.high, b.high)};
}

inline Vec broadcast_pair(const void* pair) {
  std::int32_t both = 0;
  std::memcpy(&both, pair, sizeof both);
  const uint64x2_t half = vreinterpretq_u64_s32(vdupq_n_s32(both));
  return {half, half};
}

inline Vec add_pair_products(Vec sums, Vec a, Vec b) {
  const auto add = [](uint64x2_t sum, uint64x2_t first, uint64x2_t second) {
    const int16x8_t x = vreinterpretq_s16_u64(first);
    const int16x8_t y = vreinterpretq_s16_u64(second);
    const int32x4_t pairs =
        vpaddq_s32(vmull_s16(vget_low_s16(x), vget_low_s16(y)), vmull_high_s16(x, y));
    return vreinterpretq_u64_s32(vaddq_s32(vreinterpretq_s32_u64(sum), pairs));
  };
  return {add(sums.low, a.low, b.low), add(sums.high, a.high, b.high)};
}

inline uint8x16_t bit_of_each_byte() {
  return vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201U));
}

inline Vec spread_bits(std::uint32_t bits) {
  const auto spread = [](std::uint32_t two_bytes) {
    const uint8x16_t bytes = vcombine_u8(vdup_n_u8(static_cast<std::uint8_t>(two_bytes)),
                                         vdup_n_u8(static_cast<std::uint8_t>(two_bytes >> 8)));
    return vreinterpretq_u64_u8(vshrq_n_u8(vtstq_u8(bytes, bit_of_each_byte()), 7));
  };
  return {spread(bits), spread(bits >> 16)};
}

inline std::uint32_t nonzero_bytes(Vec a) {
  const auto gather = [](uint64x2_t half) -> std::uint32_t {
    const uint8x16_t bytes = vreinterpretq_u8_u64(half);
    const uint8x16_t flags = vandq_u8(vtstq_u8(bytes, bytes), bit_of_each_byte());
    return vaddv_u8(vget_low_u8(flags)) | vaddv_u8(vget_high_u8(flags)) << 8;
  };
  return gather(a.low) | gather(a.high) << 16;
}

#else

struct Vec {
  Word w[kVecWords];
};

inline Vec load(const void* from) {
  Vec a;
  std::memcpy(&a, from, sizeof a);
  return a;
}
inline void store(void* to, Vec a) { std::memcpy(to, &a, sizeof a); }
inline Vec broadcast(Word word) { return {{word, word, word, word}}; }

template <class Operation>
Vec by_word(Vec a, Vec b, Operation operation) {
  return {{operation(a.w[0], b.w[0]), operation(a.w[1], b.w[1]), operation(a.w[2], b.w[2]),
           operation(a.w[3], b.w[3])}};
}
inline Vec operator&(Vec a, Vec b) {
  return by_word(a, b, [](Word x, Word y) { return x & y; });
}
inline Vec operator|(Vec a, Vec b) {
  return by_word(a, b, [](Word x, Word y) { return x | y; });
}
inline Vec operator^(Vec a, Vec b) {
  return by_word(a, b, [](Word x, Word y) { return x ^ y; });
}
inline Vec operator+(Vec a, Vec b) {
  return by_word(a, b, [](Word x, Word y) { return x + y; });
}
inline Vec and_not(Vec a, Vec b) {
  return by_word(a, b, [](Word x, Word y) { return x & ~y; });
}
inline Vec operator<<(Vec a, int bits) {
  return by_word(a, a, [bits](Word x, Word) { return x << bits; });
}
inline Vec operator>>(Vec a, int bits) {
  return by_word(a, a, [bits](Word x, Word) { return x >> bits; });
}
inline Vec rotate_left_24(Vec a) { return (a << 24) | (a >> 40); }
inline bool any(Vec a) { return (a.w[0] | a.w[1] | a.w[2] | a.w[3]) != 0; }

inline Index popcount(Word word) {
  word -= (word >> 1) & 0x5555555555555555U;
  word = (word & 0x3333333333333333U) + ((word >> 2) & 0x3333333333333333U);
  return static_cast<Index>((((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fU) * 0x0101010101010101U) >>
                            56);
}

inline void prefetch([[maybe_unused]] const void* at) {
#ifdef __GNUC__
  __builtin_prefetch(at);
#endif
}

inline Vec add_shorts(Vec a, Vec b) {
  std::int16_t left[16];
  std::int16_t right[16];
  store(left, a);
  store(right, b);
  for (int i = 0; i < 16; ++i) left[i] = static_cast<std::int16_t>(left[i] + right[i]);
  return load(left);
}

inline void add_widened(Vec shorts, std::int32_t* sums) {
  std::int16_t values[16];
  store(values, shorts);
  for (int i = 0; i < 16; ++i) sums[i] += values[i];
}

inline Vec zip_from(int first, Vec a, Vec b) {
  std::int16_t x[16];
  std::int16_t y[16];
  std::int16_t zipped[16];
  store(x, a);
  store(y, b);
  for (int i = 0; i < 16; i += 2) {
    const int from = i / 8 * 8 + first + i % 8 / 2;
    zipped[i] = x[from];
    zipped[i + 1] = y[from];
  }
  return load(zipped);
}
inline Vec zip_low(Vec a, Vec b) { return zip_from(0, a, b); }
inline Vec zip_high(Vec a, Vec b) { return zip_from(4, a, b); }

inline Vec broadcast_pair(const void* pair) {
  std::uint32_t both = 0;
  std::memcpy(&both, pair, sizeof both);
  return broadcast(both * 0x100000001U);
}

inline Vec add_pair_products(Vec sums, Vec a, Vec b) {
  std::int32_t totals[8];
  std::int16_t x[16];
  std::int16_t y[16];
  store(totals, sums);
  store(x, a);
  store(y, b);
  for (Index j = 0; j < 8; ++j) totals[j] += x[2 * j] * y[2 * j] + x[2 * j + 1] * y[2 * j + 1];
  return load(totals);
}

inline Word flag_nonzero_bytes(Word word) {
  constexpr Word kLow = 0x7f7f7f7f7f7f7f7fU;
  return ((((word & kLow) + kLow) | word) & ~kLow) >> 7;
}

inline Vec spread_bits(std::uint32_t bits) {
  Vec bytes;
  for (int i = 0; i < kVecWords; ++i) {
    const Word repeated = ((bits >> (8 * i)) & 0xffU) * 0x0101010101010101U;
    bytes.w[i] = flag_nonzero_bytes(repeated & 0x8040201008040201U);
  }
  return bytes;
}

inline std::uint32_t nonzero_bytes(Vec a) {
  std::uint32_t bits = 0;
  for (int i = 0; i < kVecWords; ++i) {
    bits |= static_cast<std::uint32_t>((flag_nonzero_bytes(a.w[i]) * 0x0102040810204080U) >> 56)
            << (8 * i);
  }
  return bits;
}

#endif

constexpr Index kScoresAtOnce = 32;

/// Bit j is set where scores[j] >= bar, for floats or 32-bit integers.
template <class Score>
inline std::uint32_t flag_at_least(const Score* scores, Score bar) {
#ifdef ISFE_AVX512
  const auto sixteen = [=](Index first) -> std::uint32_t {
    if constexpr (std::is_same_v<Score, float>) {
      return _mm512_cmp_ps_mask(_mm512_loadu_ps(scores + first), _mm512_set1_ps(bar), _CMP_GE_OQ);
    } else {
      return _mm512_cmpge_epi32_mask(_mm512_loadu_si512(scores + first), _mm512_set1_epi32(bar));
    }
  };
  return sixteen(0) | sixteen(16) << 16;
#elif defined(__AVX2__)
  const auto eight = [=](Index first) {
    if constexpr (std::is_same_v<Score, float>) {
      return _mm256_castps_si256(
          _mm256_cmp_ps(_mm256_loadu_ps(scores + first), _mm256_set1_ps(bar), _CMP_GE_OQ));
    } else {
      return _mm256_cmpgt_epi32(load(scores + first).v, _mm256_set1_epi32(bar - 1));
    }
  };
  // Packing works within each half of a vector, so the groups of four are put back in order.
  const __m256i bytes = _mm256_packs_epi16(_mm256_packs_epi32(eight(0), eight(8)),
                                           _mm256_packs_epi32(eight(16), eight(24)));
  return static_cast<std::uint32_t>(_mm256_movemask_epi8(
      _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7))));
#else
  std::uint8_t flags[kScoresAtOnce];
  for (Index j = 0; j < kScoresAtOnce; ++j) flags[j] = static_cast<std::uint8_t>(scores[j] >= bar);
  return nonzero_bytes(load(flags));
#endif
}

/// One round of a bit transpose: swaps the Span x Span corners of each 2 Span x 2 Span square.
template <int Span, int Rows>
inline void swap_corners(Vec* rows) {
  const Vec low = broadcast(~Word{0} / ((Word{1} << Span) + 1));
  for (int group = 0; group < Rows; group += 2 * Span) {
    for (int i = group; i < group + Span; ++i) {
      const Vec difference = ((rows[i] >> Span) ^ rows[i + Span]) & low;
      rows[i] = rows[i] ^ (difference << Span);
      rows[i + Span] = rows[i + Span] ^ difference;
    }
  }
}

/// Transposes each Rows x Rows square of bits that lies across `rows`.
template <int Rows, int Span = Rows / 2>
inline void transpose_squares(Vec* rows) {
  swap_corners<Span, Rows>(rows);
  if constexpr (Span > 1) transpose_squares<Rows, Span / 2>(rows);
}

/// Adds two bits to `sum` and returns the carry.
inline Vec add_pair(Vec& sum, Vec a, Vec b) {
  const Vec odd = a ^ b;
  const Vec carry = (a & b) | (odd & sum);
  sum = sum ^ odd;
  return carry;
}

}  // namespace isfe::ISFE_TARGET
