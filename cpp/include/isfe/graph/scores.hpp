#pragma once

#include <cstdint>
#include <vector>

#include "isfe/graph/bit_matrix.hpp"

namespace isfe {

/// How the scores of some pairs fall about two thresholds.
struct SplitScores {
  Index n_high = 0;
  std::vector<std::int32_t> between;  ///< the places of those above `low` that do not reach `high`
};

/// In one pass over square tiles of scores, sets the bits of those that reach `high`. The tiles'
/// bits lie side by side in `words`, which has kTileBits rows. NaN is below every threshold.
template <class Score>
SplitScores split_scores(const Score* scores, Index n_tiles, Score low, Score high, Word* words);

}  // namespace isfe
