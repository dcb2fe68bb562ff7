#include <Eigen/Core>
#include <algorithm>
#include <cstring>
#include <limits>

#include "isfe/partition/communities.hpp"
#include "kernels/kernels.hpp"

namespace isfe {
namespace {

constexpr float kNoScore = -std::numeric_limits<float>::infinity();

constexpr std::uint32_t kSignBit = 1U << 31U;

/// One integer that is higher for a better partner, so that comparing two takes no branch.
std::uint64_t key_of(BestPartners::Partner partner) {
  const float score = partner.score + 0.0F;  // -0 ties with 0
  std::uint32_t bits = 0;
  std::memcpy(&bits, &score, sizeof bits);
  bits = (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
  return std::uint64_t{bits} << 32U | ~static_cast<std::uint32_t>(partner.id + 1);
}

BestPartners::Partner partner_of(std::uint64_t key) {
  auto bits = static_cast<std::uint32_t>(key >> 32U);
  bits = (bits & kSignBit) != 0 ? bits ^ kSignBit : ~bits;
  BestPartners::Partner partner{0, static_cast<std::int32_t>(~static_cast<std::uint32_t>(key)) - 1};
  std::memcpy(&partner.score, &bits, sizeof bits);
  return partner;
}

/// Spares a list that is not full yet the many partners that later scores of a row would push out.
float first_bar(const BestPartners& best, Index item, const float* scores, const float* corrections,
                Index n, float least) {
  if (best.bar(item) > kNoScore) return kNoScore;
  return kernels().reached_bar(scores, corrections, n, least, best.width());
}

}  // namespace

BestPartners::BestPartners(Index n, Index width)
    : width_(width), keys_(n * width, key_of({kNoScore, -1})), bars_(n, kNoScore) {}

void BestPartners::insert(Index item, Partner partner) {
  // The lists are short, so shifting them measures faster than a heap does.
  std::uint64_t* list = &keys_[item * width_];
  const std::uint64_t key = key_of(partner);
  Index at = width_ - 1;
  if (key <= list[at]) return;
  for (; at > 0 && list[at - 1] < key; --at) list[at] = list[at - 1];
  list[at] = key;
  bars_[item] = partner_of(list[width_ - 1]).score;
}

std::vector<BestPartners::Partner> BestPartners::sorted() const {
  std::vector<Partner> partners(keys_.size());
  std::transform(keys_.begin(), keys_.end(), partners.begin(), partner_of);
  return partners;
}

void offer_scores(const float* scores, Index width, const float* corrections, float least,
                  Index first_partner, BestPartners& best) {
  const auto first_at_least = kernels().first_at_least;
  for (Index item = 0; item < best.size(); ++item, scores += width) {
    const float bar = first_bar(best, item, scores, corrections, width, least);
    const auto next = [&](Index at) {
      return at + first_at_least(scores + at, corrections + at, width - at,
                                 std::max(bar, best.bar(item)));
    };
    for (Index at = next(0); at < width; at = next(at + 1)) {
      const auto partner = static_cast<std::int32_t>(first_partner + at);
      if (scores[at] > least) best.offer(item, {scores[at] - corrections[at], partner});
    }
  }
}

void offer_both_ways(ScoreTile tile, float least, BestPartners& best) {
  const auto first_at_least = kernels().first_at_least;
  const std::vector<float> zeros(tile.width);
  const float* bars = best.bars() + tile.left;
  for (Index row = tile.top; row < tile.top + tile.height; ++row) {
    const float* scores = tile.scores + (row - tile.top) * tile.width;
    const float bar = first_bar(best, row, scores, zeros.data(), tile.width, least);
    const auto for_row = [&](Index at) {
      return at + first_at_least(scores + at, zeros.data(), tile.width - at,
                                 std::max(bar, best.bar(row)));
    };
    for (Index at = for_row(0); at < tile.width; at = for_row(at + 1)) {
      if (scores[at] > least)
        best.offer(row, {scores[at], static_cast<std::int32_t>(tile.left + at)});
    }
    if (tile.top == tile.left) continue;
    const auto for_column = [&](Index at) {
      return at + first_at_least(scores + at, bars + at, tile.width - at, 0);
    };
    for (Index at = for_column(0); at < tile.width; at = for_column(at + 1)) {
      if (scores[at] > least)
        best.offer(tile.left + at, {scores[at], static_cast<std::int32_t>(row)});
    }
  }
}

void offer_pairs(const std::int32_t* pairs, Index n_pairs, const float* points, Index d,
                 BestPartners& best, int n_threads) {
  static constexpr Index kPairsAtOnce = 1 << 14;
  const auto point = [=](Index i) { return Eigen::Map<const Eigen::VectorXf>(points + i * d, d); };
  const int team = threads_for(n_pairs * (10 + d / 4), n_threads);
  std::vector<float> scores(n_pairs);
  parallel_ranges(n_pairs, kPairsAtOnce, team, [&](Index begin, Index end) {
    for (Index at = begin; at < end; ++at)
      scores[at] = point(pairs[2 * at]).dot(point(pairs[2 * at + 1]));
  });
  parallel_ranges(best.size(), ceil_div(best.size(), team), team, [&](Index begin, Index end) {
    for (Index at = 0; at < 2 * n_pairs; ++at) {
      if (pairs[at] >= begin && pairs[at] < end)
        best.offer(pairs[at], {scores[at / 2], pairs[at ^ 1]});
    }
  });
}

}  // namespace isfe
