#include <Eigen/Core>
#include <algorithm>
#include <limits>

#include "isfe/partition/communities.hpp"
#include "kernels/kernels.hpp"

namespace isfe {
namespace {

constexpr float kNoScore = -std::numeric_limits<float>::infinity();

struct IsBetter {
  bool operator()(BestPartners::Partner a, BestPartners::Partner b) const {
    return a.score > b.score || (a.score == b.score && a.id < b.id);
  }
};

}  // namespace

BestPartners::BestPartners(Index n, Index width)
    : width_(width), heaps_(n * width, {kNoScore, -1}), bars_(n, kNoScore) {}

void BestPartners::insert(Index item, Partner partner) {
  // The worst partner is at the root. The new one takes its place, and sinks.
  Partner* heap = &heaps_[item * width_];
  const IsBetter is_better;
  if (!is_better(partner, heap[0])) return;
  Index at = 0;
  for (Index child = 1; child < width_; child = 2 * at + 1) {
    if (child + 1 < width_) child += static_cast<Index>(is_better(heap[child], heap[child + 1]));
    if (!is_better(partner, heap[child])) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = partner;
  bars_[item] = heap[0].score;
}

std::vector<BestPartners::Partner> BestPartners::sorted() const {
  std::vector<Partner> partners = heaps_;
  for (auto first = partners.begin(); first != partners.end(); first += width_)
    std::sort(first, first + width_, IsBetter());
  return partners;
}

void offer_scores(const float* scores, Index height, Index width, Index first_item,
                  Index first_partner, BestPartners& best) {
  const auto first_at_least = kernels().first_at_least;
  for (Index item = first_item; item < first_item + height; ++item, scores += width) {
    for (Index at = 0; (at += first_at_least(scores + at, width - at, best.bar(item))) < width;
         ++at)
      best.offer(item, {scores[at], static_cast<std::int32_t>(first_partner + at)});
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
