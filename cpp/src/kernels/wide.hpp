#pragma once

// The widest vector of an instruction set: 512 bits with AVX-512, and `Vec` elsewhere. It serves
// the kernels whose results do not depend on the width.

#include "vec.hpp"

namespace isfe::ISFE_TARGET {

#ifdef ISFE_AVX512

struct Wide {
  __m512i v;
};

inline Wide load_wide(const void* from) { return {_mm512_loadu_si512(from)}; }
inline void store(void* to, Wide a) { _mm512_storeu_si512(to, a.v); }
inline Wide wide_zeros() { return {_mm512_setzero_si512()}; }
inline Wide operator&(Wide a, Wide b) { return {_mm512_and_si512(a.v, b.v)}; }
inline Wide operator^(Wide a, Wide b) { return {_mm512_xor_si512(a.v, b.v)}; }

inline Wide zip_low(Wide a, Wide b) { return {_mm512_unpacklo_epi16(a.v, b.v)}; }
inline Wide zip_high(Wide a, Wide b) { return {_mm512_unpackhi_epi16(a.v, b.v)}; }

inline Wide add_pair(Wide& sum, Wide a, Wide b) {
  constexpr int kMajority = 0xe8;
  constexpr int kParity = 0x96;
  const Wide carry = {_mm512_ternarylogic_epi64(sum.v, a.v, b.v, kMajority)};
  sum.v = _mm512_ternarylogic_epi64(sum.v, a.v, b.v, kParity);
  return carry;
}

inline Wide broadcast_pair_wide(const void* pair) {
  std::int32_t both = 0;
  std::memcpy(&both, pair, sizeof both);
  return {_mm512_set1_epi32(both)};
}

inline Wide add_pair_products(Wide sums, Wide a, Wide b) {
#ifdef __AVX512VNNI__
  return {_mm512_dpwssd_epi32(sums.v, a.v, b.v)};
#else
  return {_mm512_add_epi32(sums.v, _mm512_madd_epi16(a.v, b.v))};
#endif
}

/// Doubles each byte, and adds 1 to byte j where bit j of `bits` is set.
inline Wide append_bits(Wide bytes, const void* bits) {
  Word mask = 0;
  std::memcpy(&mask, bits, sizeof mask);
  const __m512i doubled = _mm512_add_epi8(bytes.v, bytes.v);
  return {_mm512_mask_add_epi8(doubled, mask, doubled, _mm512_set1_epi8(1))};
}

/// Lists each place j whose bit is `chosen`, as values[j] with 2 j + its bit of `flags` for the
/// bits of kListedPlace. Returns how many there are, and may write 16 more.
inline Index list_chosen(const Word* chosen, const Word* flags, const std::int32_t* values,
                         Index n_words, std::int32_t* listed) {
  constexpr int kSelect = 0xd8;
  __m512i places = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
  Index count = 0;
  for (Index word = 0; word < n_words; ++word) {
    for (int first = 0; first < 64; first += 16, values += 16) {
      const auto mask = static_cast<__mmask16>(chosen[word] >> first);
      const auto flagged = static_cast<__mmask16>(flags[word] >> first);
      const __m512i own = _mm512_mask_add_epi32(places, flagged, places, _mm512_set1_epi32(1));
      const __m512i entries = _mm512_ternarylogic_epi32(load_wide(values).v, own,
                                                        _mm512_set1_epi32(kListedPlace), kSelect);
      store(listed + count, Wide{_mm512_maskz_compress_epi32(mask, entries)});
      places = _mm512_add_epi32(places, _mm512_set1_epi32(32));
      count += popcount(mask);
    }
  }
  return count;
}

#else

using Wide = Vec;

inline Wide load_wide(const void* from) { return load(from); }
inline Wide wide_zeros() { return broadcast(0); }
inline Wide broadcast_pair_wide(const void* pair) { return broadcast_pair(pair); }

inline Wide append_bits(Wide bytes, const void* bits) {
  std::uint32_t mask = 0;
  std::memcpy(&mask, bits, sizeof mask);
  return bytes + bytes + spread_bits(mask);
}

/// For each byte, the places of its set bits.
struct SetBits {
  std::uint16_t places[256][8] = {};

  constexpr SetBits() {
    for (int byte = 0; byte < 256; ++byte) {
      int count = 0;
      for (std::uint16_t bit = 0; bit < 8; ++bit) {
        if ((byte >> bit & 1) != 0) places[byte][count++] = bit;
      }
    }
  }
};
inline constexpr SetBits kSetBits;

inline Index list_chosen(const Word* chosen, const Word* flags, const std::int32_t* values,
                         Index n_words, std::int32_t* listed) {
  constexpr Word kFourShorts = 0x0001000100010001;
  std::uint16_t places[kLogisticColumns + 8];
  std::uint8_t is_flagged[kLogisticColumns];
  Index count = 0;
  for (Index word = 0; word < n_words; ++word) {
    for (Index first = 0; first < 64; first += 32)
      store(is_flagged + 64 * word + first,
            spread_bits(static_cast<std::uint32_t>(flags[word] >> first)));
    // Eight places are always written, as a branch here would be mispredicted.
    for (Index first = 0; first < 64; first += 8) {
      const Word byte = chosen[word] >> first & 0xffU;
      Word eight[2];
      std::memcpy(eight, kSetBits.places[byte], sizeof eight);
      for (Word& four : eight) four += static_cast<Word>(64 * word + first) * kFourShorts;
      std::memcpy(places + count, eight, sizeof eight);
      count += popcount(byte);
    }
  }
  for (Index at = 0; at < count; ++at)
    listed[at] = (values[places[at]] & ~kListedPlace) + 2 * places[at] + is_flagged[places[at]];
  return count;
}

#endif

constexpr Index kWideWords = sizeof(Wide) / sizeof(Word);
constexpr Index kWideBits = 64 * kWideWords;

/// Adds the 2^(Depth + 1) rows from `row(first)` on to planes 0 ... Depth, and returns the carry.
template <int Depth, class Row>
inline Wide add_tree(Wide* planes, Row row, Index first = 0) {
  if constexpr (Depth == 0) {
    return add_pair(planes[0], row(first), row(first + 1));
  } else {
    const Wide low = add_tree<Depth - 1>(planes, row, first);
    const Wide high = add_tree<Depth - 1>(planes, row, first + (1 << Depth));
    return add_pair(planes[Depth], low, high);
  }
}

}  // namespace isfe::ISFE_TARGET
