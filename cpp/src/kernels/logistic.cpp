// The two halves of a logistic regression's gradient. The products are exact in integers, and the
// rest uses only rounded basic operations, so every instruction set gives the same bits.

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

void logistic_residuals(const std::int32_t* sums, float unit, const Word* edges, const Word* seen,
                        std::int16_t* residuals, double* loss) {
  alignas(32) std::uint8_t is_edge[kLogisticColumns];
  alignas(32) std::uint8_t is_seen[kLogisticColumns];
  for (Index at = 0; at < kLogisticColumns; at += 32) {
    store(is_edge + at, spread_bits(static_cast<std::uint32_t>(edges[at / 64] >> (at % 64))));
    store(is_seen + at, spread_bits(static_cast<std::uint32_t>(seen[at / 64] >> (at % 64))));
  }
  alignas(32) float hinges[kLogisticColumns];
  alignas(32) float factors[kLogisticColumns];
  for (Index j = 0; j < kLogisticColumns; ++j) {
    // Integers are compared, as a comparison of floats may trap and so is not vectorised.
    const std::int32_t sign = 1 - 2 * is_edge[j];
    const std::int32_t against = sums[j] * sign;
    const std::int32_t size = against < 0 ? -against : against;
    const auto counts = static_cast<float>(is_seen[j]);
    const auto is_wrong = static_cast<float>(against > 0);
    const float distance = static_cast<float>(size) * unit;
    const auto far = static_cast<float>(static_cast<std::int32_t>(distance) >= 40);
    const float small = decay(distance + far * (40 - distance)) * counts;
    const float miss = (small + is_wrong * (counts - small)) / (1 + small);
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is never negative, and this vectorises
    const auto rounded = static_cast<std::int32_t>(miss * kResidualUnit + 0.5F);
    residuals[j] = static_cast<std::int16_t>(rounded * sign);
    hinges[j] = distance * is_wrong * counts;
    factors[j] = 1 + small;
  }
  for (Index at = kFloatLanes; at < kLogisticColumns; at += kFloatLanes) {
    for (Index l = 0; l < kFloatLanes; ++l) {
      hinges[l] += hinges[at + l];
      factors[l] *= factors[at + l];
    }
  }
  for (Index half = kFloatLanes / 2; half >= 4; half /= 2) {
    for (Index l = 0; l < half; ++l) {
      hinges[l] += hinges[half + l];
      factors[l] *= factors[half + l];
    }
  }
  loss[0] = (hinges[0] + hinges[1]) + (hinges[2] + hinges[3]);
  loss[1] = static_cast<double>(factors[0]) * factors[1] * factors[2] * factors[3];
}

}  // namespace isfe::ISFE_TARGET
