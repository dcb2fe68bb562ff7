#include "isfe/graph/scores.hpp"

#include <array>
#include <bitset>
#include <cstring>

namespace isfe {
namespace {

constexpr Index kBits = 64;
constexpr Word kLowBits = 0x0101010101010101;
/// Multiplying by it gathers the low bit of each of eight bytes in the top byte.
constexpr Word kGather = 0x0102040810204080;

}  // namespace

template <class Score>
SplitScores split_scores(const Score* scores, Index n_tiles, Score low, Score high, Word* words) {
  SplitScores found;
  std::array<std::uint8_t, kTileBits> marks{};  // 1 from `high` on, plus 2 above `low`
  for (Index row = 0; row < n_tiles * kTileBits; ++row) {
    const Score* own = scores + row * kTileBits;
    for (Index j = 0; j < kTileBits; ++j)
      marks[j] = static_cast<std::uint8_t>((own[j] >= high ? 1 : 0) + (own[j] > low ? 2 : 0));
    Word* out = words + (row % kTileBits * n_tiles + row / kTileBits) * kTileWords;
    for (Index first = 0; first < kTileBits; first += kBits) {
      Word bits = 0;
      Word any_between = 0;
      for (Index j = 0; j < kBits; j += 8) {
        Word eight = 0;
        std::memcpy(&eight, &marks[first + j], sizeof eight);
        bits |= ((eight & kLowBits) * kGather >> 56U) << j;
        any_between |= eight >> 1U & ~eight;
      }
      out[first / kBits] = bits;
      found.n_high += static_cast<Index>(std::bitset<kBits>(bits).count());
      if ((any_between & kLowBits) == 0) continue;
      for (Index j = first; j < first + kBits; ++j) {
        if (marks[j] == 2) found.between.push_back(static_cast<std::int32_t>(row * kTileBits + j));
      }
    }
  }
  return found;
}

template SplitScores split_scores(const float*, Index, float, float, Word*);
template SplitScores split_scores(const double*, Index, double, double, Word*);

}  // namespace isfe
