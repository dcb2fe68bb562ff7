// Distances and scores, written as plain loops over lanes for the compiler to vectorise.

#include "vec.hpp"

namespace isfe::ISFE_TARGET {
namespace {

template <class Count>
void overlap(const Count* block, const Count* centroid, Index k, std::int32_t* out) {
  Count sums[kLanes] = {};
  for (Index j = 0; j < k; ++j) {
    const Count* counts = block + j * kLanes;
    const Count limit = centroid[j];
    for (Index l = 0; l < kLanes; ++l) sums[l] += counts[l] < limit ? counts[l] : limit;
  }
  for (Index l = 0; l < kLanes; ++l) out[l] = sums[l];
}

}  // namespace

void overlap16(const std::uint16_t* block, const std::uint16_t* centroid, Index k,
               std::int32_t* out) {
  overlap(block, centroid, k, out);
}

void overlap32(const std::int32_t* block, const std::int32_t* centroid, Index k,
               std::int32_t* out) {
  overlap(block, centroid, k, out);
}

std::int32_t keep_nearer(const std::int32_t* __restrict candidate, std::int32_t label,
                         std::int32_t first, std::int32_t* __restrict distance,
                         std::int32_t* __restrict nearest) {
  std::int32_t largest = 0;
  for (std::int32_t l = 0; l < kLanes; ++l) {
    const std::int32_t nearer = -static_cast<std::int32_t>(candidate[l] < distance[l]) &
                                -static_cast<std::int32_t>(l >= first);
    distance[l] = (candidate[l] & nearer) | (distance[l] & ~nearer);
    nearest[l] = (label & nearer) | (nearest[l] & ~nearer);
    largest = distance[l] > largest ? distance[l] : largest;
  }
  return largest;
}

void best_score(const float* block, Index d, const float* weights, const float* bias, Index k,
                std::int32_t* labels) {
  float best[kLanes];
  std::int32_t winner[kLanes] = {};
  for (float& score : best) score = -3e38F;
  for (std::int32_t c = 0; c < k; ++c) {
    float scores[kLanes];
    for (float& score : scores) score = bias[c];
    for (Index j = 0; j < d; ++j) {
      const float weight = weights[c * d + j];
      for (Index l = 0; l < kLanes; ++l) scores[l] += weight * block[j * kLanes + l];
    }
    for (Index l = 0; l < kLanes; ++l) {
      const std::int32_t better = -static_cast<std::int32_t>(scores[l] > best[l]);
      winner[l] = (c & better) | (winner[l] & ~better);
      best[l] = scores[l] > best[l] ? scores[l] : best[l];
    }
  }
  for (Index l = 0; l < kLanes; ++l) labels[l] = winner[l];
}

void nearer_squares(const float* block, Index d, const float* centre, const float* nearest,
                    float* out) {
  float squares[kLanes] = {};
  for (Index j = 0; j < d; ++j) {
    const float own = centre[j];
    for (Index l = 0; l < kLanes; ++l)
      squares[l] += (block[j * kLanes + l] - own) * (block[j * kLanes + l] - own);
  }
  for (Index l = 0; l < kLanes; ++l) out[l] = squares[l] < nearest[l] ? squares[l] : nearest[l];
}

void add_weighted_rows(const double* const* rows, const double* weights, Index n_rows, Index n,
                       double* __restrict out) {
  Index r = 0;
  for (; r + 4 <= n_rows; r += 4) {
    for (Index j = 0; j < n; ++j) {
      out[j] = out[j] + weights[r] * rows[r][j] + weights[r + 1] * rows[r + 1][j] +
               weights[r + 2] * rows[r + 2][j] + weights[r + 3] * rows[r + 3][j];
    }
  }
  for (; r < n_rows; ++r) {
    for (Index j = 0; j < n; ++j) out[j] += weights[r] * rows[r][j];
  }
}

double add_and_measure(const double* row, double sign, Index n, double* __restrict sums) {
  static constexpr Index kParts = 8;  // added side by side, in the same order on every target
  double parts[kParts] = {};
  const auto add = [&](Index j, Index part) {
    const double sum = sums[j] += sign * row[j];
    parts[part] += sum > -sum ? sum : -sum;
  };
  Index first = 0;
  for (; first + kParts <= n; first += kParts) {
    for (Index part = 0; part < kParts; ++part) add(first + part, part);
  }
  for (; first < n; ++first) add(first, 0);
  return ((parts[0] + parts[4]) + (parts[1] + parts[5])) +
         ((parts[2] + parts[6]) + (parts[3] + parts[7]));
}

std::int16_t largest_gap(const std::int16_t* a, const std::int16_t* b, Index n) {
  std::int16_t highest = 0;
  std::int16_t lowest = 0;
  for (Index j = 0; j < n; ++j) {
    const auto gap = static_cast<std::int16_t>(a[j] - b[j]);
    highest = gap > highest ? gap : highest;
    lowest = gap < lowest ? gap : lowest;
  }
  return highest > -lowest ? highest : static_cast<std::int16_t>(-lowest);
}

float reached_bar(const float* scores, const float* corrections, Index n, float least, Index rank) {
  // The highest of each lane are distinct entries, so the bar is the one of them with that rank.
  static constexpr float kNone = -3e38F;
  float highest[kLanes];
  for (float& each : highest) each = kNone;
  for (Index first = 0; first + kLanes <= n; first += kLanes) {
    float net[kLanes];
    for (Index l = 0; l < kLanes; ++l)
      net[l] = scores[first + l] > least ? scores[first + l] : kNone;
    for (Index l = 0; l < kLanes; ++l) net[l] -= corrections[first + l];
    for (Index l = 0; l < kLanes; ++l) highest[l] = net[l] > highest[l] ? net[l] : highest[l];
  }
  std::int32_t n_reaching[kLanes] = {};
  for (const float other : highest) {
    for (Index l = 0; l < kLanes; ++l) n_reaching[l] += other >= highest[l] ? 1 : 0;
  }
  float bar = kNone;
  for (Index l = 0; l < kLanes; ++l) {
    const float reached = n_reaching[l] >= rank ? highest[l] : kNone;
    bar = reached > bar ? reached : bar;
  }
  return bar;
}

Index first_at_least(const float* scores, const float* corrections, Index n, float bar) {
  Index at = 0;
  for (; at + kScoresAtOnce <= n; at += kScoresAtOnce) {
    float net[kScoresAtOnce];
    for (Index j = 0; j < kScoresAtOnce; ++j) net[j] = scores[at + j] - corrections[at + j];
    if (const std::uint32_t hits = flag_at_least(net, bar); hits != 0)
      return at + popcount((hits & (~hits + 1)) - 1);
  }
  while (at < n && !(scores[at] - corrections[at] >= bar)) ++at;
  return at;
}

}  // namespace isfe::ISFE_TARGET
