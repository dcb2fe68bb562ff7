// A logistic regression's gradient, in three steps: all log-odds, the columns that they leave in
// doubt, and those columns' residuals. The products are exact in integers, and the rest uses only
// rounded basic operations, so every instruction set gives the same bits.

#include "wide.hpp"

namespace isfe::ISFE_TARGET {
namespace {

constexpr Index kWideShorts = kWideBits / 16;

/// exp(-x) for x from 0 to kCertainLogOdds, to five digits.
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

/// Weighs the log-odds of `count` listed columns, and gives their residuals.
LogisticLoss weigh(const std::int32_t* listed, Index count, float unit, std::int16_t* residuals) {
  alignas(64) float hinges[kFloatLanes] = {};
  alignas(64) float factors[kFloatLanes];
  for (float& factor : factors) factor = 1;
  const auto certain = static_cast<std::int32_t>(kCertainLogOdds / unit);
  for (Index first = 0; first < count; first += kFloatLanes) {
    for (Index l = 0; l < kFloatLanes; ++l) {
      // Masks stand in for conditions, which compilers turn into branches and do not vectorise.
      const std::int32_t at_edge = -(listed[first + l] & 1);
      const std::int32_t against =
          ((listed[first + l] & ~kListedPlace) | kListedPlace / 2) ^ at_edge;
      const std::int32_t if_right = against >> 31;
      const std::int32_t beyond = (against ^ if_right) - certain;
      const float small = decay(static_cast<float>(certain + (beyond & beyond >> 31)) * unit);
      const float miss = (small + static_cast<float>(1 + if_right) * (1 - small)) / (1 + small);
      // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is never negative, and this vectorises
      const auto rounded = static_cast<std::int32_t>(miss * kResidualUnit + 0.5F);
      residuals[first + l] = static_cast<std::int16_t>((rounded ^ at_edge) - at_edge);
      hinges[l] += static_cast<float>(against & ~if_right);
      factors[l] *= 1 + small;
    }
  }
  for (Index half = kFloatLanes / 2; half >= 4; half /= 2) {
    for (Index l = 0; l < half; ++l) {
      hinges[l] += hinges[half + l];
      factors[l] *= factors[half + l];
    }
  }
  return {unit * ((hinges[0] + hinges[1]) + (hinges[2] + hinges[3])),
          static_cast<double>(factors[0]) * factors[1] * factors[2] * factors[3]};
}

/// The sums over the listed columns of their residual times 32 of their covariates.
void sum_covariates(const std::int16_t* residuals, const std::int32_t* listed, Index count,
                    const std::int16_t* covariates, Index width, std::int32_t* slopes) {
  static constexpr Index kParts = kCovariatesAtOnce / kWideShorts;
  static constexpr Index kTurns = 2;  // sums that take turns, as each addition is slow
  Wide sums[kTurns][2][kParts];
  for (auto& turn : sums) {
    for (Index part = 0; part < kParts; ++part) turn[0][part] = turn[1][part] = wide_zeros();
  }
  const auto row_of = [=](Index at) {
    return covariates + (listed[at] & kListedPlace) / 2 * width;
  };
  for (Index first = 0; first < count; first += 2 * kTurns) {
    for (Index turn = 0; turn < kTurns; ++turn) {
      // Products are summed in pairs, so two columns go at a time.
      const Index at = first + 2 * turn;
      const Wide two = broadcast_pair_wide(residuals + at);
      for (Index part = 0; part < kParts; ++part) {
        const Wide one = load_wide(row_of(at) + part * kWideShorts);
        const Wide other = load_wide(row_of(at + 1) + part * kWideShorts);
        sums[turn][0][part] = add_pair_products(sums[turn][0][part], zip_low(one, other), two);
        sums[turn][1][part] = add_pair_products(sums[turn][1][part], zip_high(one, other), two);
      }
    }
  }
  std::int32_t of_turns[kTurns][kCovariatesAtOnce];
  std::memcpy(of_turns, sums, sizeof sums);
  for (Index c = 0; c < kCovariatesAtOnce; ++c) {
    slopes[c] = 0;
    for (const auto& turn : of_turns) slopes[c] += turn[c];
  }
}

}  // namespace

void multiply_shorts(const std::int16_t* left, Index depth, const std::int16_t* right, Index width,
                     std::int32_t* out) {
  static constexpr Index kColumns = kWideShorts / 2;  // of a vector
  static constexpr Index kVectors = kColumns / 4;  // of a row, whose sums fill half the registers
  for (Index first = 0; first < width; first += kVectors * kColumns) {
    Wide sums[kShortRows][kVectors];
    for (auto& row : sums) {
      for (Wide& sum : row) sum = wide_zeros();
    }
    for (Index at = 0; at < depth; at += 2) {
      Wide columns[kVectors];
      for (Index v = 0; v < kVectors; ++v) {
        const Index group = v * kColumns / kShortColumns * kShortColumns;
        columns[v] = load_wide(right + (first + group) * depth + at * kShortColumns +
                               2 * (v * kColumns - group));
      }
      for (Index i = 0; i < kShortRows; ++i) {
        const Wide pair = broadcast_pair_wide(left + i * depth + at);
        for (Index v = 0; v < kVectors; ++v)
          sums[i][v] = add_pair_products(sums[i][v], pair, columns[v]);
      }
    }
    for (Index i = 0; i < kShortRows; ++i) {
      for (Index v = 0; v < kVectors; ++v)
        store(out + i * width + first + v * kColumns, sums[i][v]);
    }
  }
}

Index list_doubtful(const std::int32_t* sums, std::int32_t margin, const Word* edges,
                    const Word* seen, Index n_words, std::int32_t* listed) {
  Word doubtful[kLogisticColumns / 64];
  for (Index word = 0; word < n_words; ++word) {
    const auto at_least = [own = sums + 64 * word](std::int32_t bar) {
      return flag_at_least(own, bar) | Word{flag_at_least(own + kScoresAtOnce, bar)} << 32;
    };
    doubtful[word] =
        seen[word] & ((edges[word] & ~at_least(margin)) | (~edges[word] & at_least(-margin)));
  }
  const Index count = list_chosen(doubtful, edges, sums, n_words, listed);
  for (Index l = 0; l < kFloatLanes; ++l) listed[count + l] = INT32_MIN;
  return count;
}

LogisticLoss logistic_slopes(const std::int32_t* listed, Index count, float unit,
                             const std::int16_t* covariates, Index width, std::int32_t* slopes) {
  alignas(64) std::int16_t residuals[kDoubtfulAtOnce];
  const LogisticLoss loss = weigh(listed, count, unit, residuals);
  for (Index first = 0; first < width; first += kCovariatesAtOnce)
    sum_covariates(residuals, listed, count, covariates + first, width, slopes + first);
  return loss;
}

}  // namespace isfe::ISFE_TARGET
