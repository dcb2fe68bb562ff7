#pragma once

// Communities of a weighted graph, and the graph of each point's nearest neighbours to find them
// in.

#include <cstdint>
#include <vector>

#include "isfe/runtime/parallel.hpp"

namespace isfe {

/// For each of some items, the `width` partners with the highest scores that it has been offered.
/// Of equal scores the lower partner wins, so the order of the offers has no effect.
class BestPartners {
 public:
  struct Partner {
    float score;
    std::int32_t id;  ///< -1 where there were too few offers
  };

  BestPartners(Index n, Index width);

  /// Offers to different items may come from different threads.
  void offer(Index item, Partner partner) {
    if (partner.score >= bars_[item]) insert(item, partner);
  }

  /// The score below which an item takes no offer.
  [[nodiscard]] float bar(Index item) const { return bars_[item]; }
  /// Those of all the items.
  [[nodiscard]] const float* bars() const { return bars_.data(); }
  [[nodiscard]] Index size() const { return static_cast<Index>(bars_.size()); }
  [[nodiscard]] Index width() const { return width_; }

  /// `width` for each item in turn, the best first.
  [[nodiscard]] std::vector<Partner> sorted() const;

 private:
  void insert(Index item, Partner partner);

  Index width_;
  std::vector<std::uint64_t> keys_;  ///< of each item's partners, the best first
  std::vector<float> bars_;
};

/// Offers the ends of each pair to each other, scored by the inner product of their points.
void offer_pairs(const std::int32_t* pairs, Index n_pairs, const float* points, Index d,
                 BestPartners& best, int n_threads);

/// Offers each item its row of a table of scores, less each column's hubness correction. Column 0
/// is for `first_partner`. Only scores above `least` are offers, which NaN never is.
void offer_scores(const float* scores, Index width, const float* corrections, float least,
                  Index first_partner, BestPartners& best);

/// A height x width table of the scores between the items from `top` on and those from `left` on.
struct ScoreTile {
  const float* scores;
  Index top, height, left, width;
};

/// Offers the items of a tile's rows and columns to each other, where their score is above `least`.
/// They are either the same items, or none is both. Tiles of different items may come at once.
void offer_both_ways(ScoreTile tile, float least, BestPartners& best);

/// An undirected graph, as a list of pairs with weights. Repeated pairs add up. A loop counts only
/// in its vertex's strength, and a negative weight only against sharing a community.
struct WeightedPairs {
  const std::int32_t* pairs;
  const double* weights;
  Index n_pairs;
  Index n;
};

/// The labels of a search for a high modularity at this resolution, by the Leiden algorithm (Traag,
/// Waltman and van Eck 2019).
std::vector<std::int32_t> find_communities(WeightedPairs graph, double resolution,
                                           std::uint64_t seed);

}  // namespace isfe
