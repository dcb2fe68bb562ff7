// A logistic regression's gradient, in three steps: all log-odds, the columns that they leave in
// doubt, and those columns' residuals. The products are exact in integers, and the rest uses only
// rounded basic operations, so every instruction set gives the same bits.

#include "vec.hpp"

namespace isfe::ISFE_TARGET {
namespace {

constexpr Index kFloatLanes = 32;

/// exp(-x) for x from 0 to 40, to five digits.
inline float decay(float x) {
  const float halvings = x * 1.44269504F;
  const auto whole = static_cast<std::int32_t>(halvings);
  const float rest = halvings - static_cast<float>(whole);
  const std::int32_t exponent = (127 - whole) << 23;
  float power = 0;
  std::memcpy(&power, &exponent, sizeof power);
  return power * (1 + rest * (-0.69304875F +
                              rest * (0.23938302F + rest * (-0.05310821F + rest * 0.00677394F))));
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
constexpr SetBits kSetBits;

/// Weighs `count` log-odds `sums * unit`, a multiple of kFloatLanes, of which those with a sign of
/// 0 are padding. A sign is -1 for an edge and else 1. Each residual has 16 bits.
LogisticLoss weigh(const std::int32_t* sums, const std::int32_t* signs, Index count, float unit,
                   std::int32_t* residuals) {
  alignas(32) float hinges[kFloatLanes] = {};
  alignas(32) float factors[kFloatLanes];
  for (float& factor : factors) factor = 1;
  for (Index first = 0; first < count; first += kFloatLanes) {
    for (Index l = 0; l < kFloatLanes; ++l) {
      // Integers are compared, as a comparison of floats may trap and so is not vectorised.
      const std::int32_t sign = signs[first + l];
      const std::int32_t against = sums[first + l] * sign;
      const std::int32_t size = against < 0 ? -against : against;
      const auto counts = static_cast<float>(sign & 1);
      const auto is_wrong = static_cast<float>(against > 0);
      const float distance = static_cast<float>(size) * unit;
      const auto far = static_cast<float>(static_cast<std::int32_t>(distance) >= 40);
      const float small = decay(distance + far * (40 - distance)) * counts;
      const float miss = (small + is_wrong * (1 - small)) / (1 + small);
      // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is never negative, and this vectorises
      const auto rounded = static_cast<std::int32_t>(miss * kResidualUnit + 0.5F);
      residuals[first + l] = (rounded * sign) & 0xffff;
      hinges[l] += distance * is_wrong;
      factors[l] *= 1 + small;
    }
  }
  for (Index half = kFloatLanes / 2; half >= 4; half /= 2) {
    for (Index l = 0; l < half; ++l) {
      hinges[l] += hinges[half + l];
      factors[l] *= factors[half + l];
    }
  }
  return {(hinges[0] + hinges[1]) + (hinges[2] + hinges[3]),
          static_cast<double>(factors[0]) * factors[1] * factors[2] * factors[3]};
}

/// The sum over some columns of their residual times their first Vectors * kShortColumns
/// covariates.
template <int Vectors>
void sum_covariates(const std::int32_t* residuals, const std::uint16_t* columns, Index count,
                    const std::int16_t* covariates, Index width, std::int32_t* slopes) {
  Vec sums[Vectors][2];
  for (auto& each : sums) each[0] = each[1] = broadcast(0);
  for (Index at = 0; at < count; ++at) {
    // A residual is the low half of a pair, and so meets the even covariates; shifted, the odd.
    const Vec residual = broadcast_pair(residuals + at);
    for (Index v = 0; v < Vectors; ++v) {
      const Vec row = load(covariates + columns[at] * width + v * kShortColumns);
      sums[v][0] = add_pair_products(sums[v][0], row, residual);
      sums[v][1] = add_pair_products(sums[v][1], row, residual << 16);
    }
  }
  std::memcpy(slopes, sums, sizeof sums);
}

}  // namespace

void multiply_shorts(const std::int16_t* left, Index depth, const std::int16_t* right, Index width,
                     std::int32_t* out) {
  for (Index first = 0; first < width; first += kShortColumns, right += depth * kShortColumns) {
    Vec sums[kShortRows][2];
    for (auto& row : sums) row[0] = row[1] = broadcast(0);
    for (Index at = 0; at < depth; at += 2) {
      const Vec low = load(right + at * kShortColumns);
      const Vec high = load(right + (at + 1) * kShortColumns);
      for (Index i = 0; i < kShortRows; ++i) {
        const Vec pair = broadcast_pair(left + i * depth + at);
        sums[i][0] = add_pair_products(sums[i][0], pair, low);
        sums[i][1] = add_pair_products(sums[i][1], pair, high);
      }
    }
    for (Index i = 0; i < kShortRows; ++i) {
      store(out + i * width + first, sums[i][0]);
      store(out + i * width + first + 8, sums[i][1]);
    }
  }
}

Index list_doubtful(const std::int32_t* sums, std::int32_t margin, const Word* edges,
                    const Word* seen, Index n_words, std::uint16_t* columns) {
  constexpr Word kFourShorts = 0x0001000100010001;
  Index count = 0;
  for (Index word = 0; word < n_words; ++word, sums += 64) {
    const auto at_least = [sums](std::int32_t bar) {
      return flag_at_least(sums, bar) | Word{flag_at_least(sums + kScoresAtOnce, bar)} << 32;
    };
    const Word doubtful =
        seen[word] & ((edges[word] & ~at_least(margin)) | (~edges[word] & at_least(-margin)));
    // Eight places are always written, as a branch here would be mispredicted.
    for (Index first = 0; first < 64; first += 8) {
      const Word byte = doubtful >> first & 0xffU;
      Word places[2];
      std::memcpy(places, kSetBits.places[byte], sizeof places);
      for (Word& four : places) four += static_cast<Word>(64 * word + first) * kFourShorts;
      std::memcpy(columns + count, places, sizeof places);
      count += popcount(byte);
    }
  }
  return count;
}

LogisticLoss logistic_slopes(const std::int32_t* sums, float unit, const Word* edges,
                             const std::uint16_t* columns, Index count,
                             const std::int16_t* covariates, Index width, std::int32_t* slopes) {
  alignas(32) std::int32_t picked[kDoubtfulAtOnce + kFloatLanes];
  alignas(32) std::int32_t signs[kDoubtfulAtOnce + kFloatLanes];
  alignas(32) std::uint8_t is_edge[kLogisticColumns];
  for (Index at = columns[0] & ~31; at <= columns[count - 1]; at += 32)
    store(is_edge + at, spread_bits(static_cast<std::uint32_t>(edges[at / 64] >> (at % 64))));
  for (Index at = 0; at < count; ++at) {
    picked[at] = sums[columns[at]];
    signs[at] = 1 - 2 * is_edge[columns[at]];
  }
  for (Index l = 0; l < kFloatLanes; ++l) picked[count + l] = signs[count + l] = 0;
  alignas(32) std::int32_t residuals[kDoubtfulAtOnce];
  const LogisticLoss loss = weigh(picked, signs, count, unit, residuals);
  Index first = 0;
  for (; first + 2 * kShortColumns <= width; first += 2 * kShortColumns)
    sum_covariates<2>(residuals, columns, count, covariates + first, width, slopes + first);
  if (first < width)
    sum_covariates<1>(residuals, columns, count, covariates + first, width, slopes + first);
  return loss;
}

}  // namespace isfe::ISFE_TARGET
