#include "isfe/links/path_lengths.hpp"

#include <algorithm>
#include <array>
#include <vector>

namespace isfe {
namespace {

/// A breadth-first search from two ends, which always widens the cheaper one by a level.
class Search {
 public:
  explicit Search(SparseView graph) : graph_(graph), owner_(graph.n, kNobody) {}

  std::array<std::int32_t, kPathColumns> between(std::int32_t i, std::int32_t j, Index budget) {
    if (i == j) return {0, 1, 0};
    const Index own = std::binary_search(graph_.begin(i), graph_.end(i), j) ? 1 : 0;
    start(0, std::min(i, j), own);
    start(1, std::max(i, j), own);
    std::array<std::int32_t, kPathColumns> found{1, 0, 0};
    for (;; ++found[kLength]) {
      const int side = balls_[1].cost < balls_[0].cost ? 1 : 0;
      budget -= balls_[side].cost;
      if (budget < 0) break;
      if (widen(side)) {
        found[kIsFound] = 1;
        break;
      }
      if (balls_[side].rim == balls_[side].members.size()) {
        found[kCutOff] = static_cast<std::int32_t>(balls_[side].members.size());
        break;
      }
    }
    for (const Ball& ball : balls_) {
      for (const std::int32_t vertex : ball.members) owner_[vertex] = kNobody;
    }
    return found;
  }

 private:
  static constexpr std::uint8_t kNobody = 2;

  struct Ball {
    std::vector<std::int32_t> members;  ///< in order of their distance
    std::size_t rim = 0;                ///< where the farthest begin
    Index cost = 0;                     ///< the neighbours of those
  };

  void start(int side, std::int32_t vertex, Index own) {
    balls_[side].members.assign(1, vertex);
    balls_[side].rim = 0;
    balls_[side].cost = graph_.degree(vertex) - own;
    owner_[vertex] = static_cast<std::uint8_t>(side);
  }

  /// Adds the next level, and says whether it touches the other ball.
  bool widen(int side) {
    Ball& ball = balls_[side];
    const std::size_t end = ball.members.size();
    const std::int32_t skipped = ball.rim == 0 ? balls_[1 - side].members[0] : -1;
    ball.cost = 0;
    for (; ball.rim < end; ++ball.rim) {
      const std::int32_t from = ball.members[ball.rim];
      for (const auto* to = graph_.begin(from); to < graph_.end(from); ++to) {
        if (*to == skipped || owner_[*to] == side) continue;
        if (owner_[*to] != kNobody) return true;
        owner_[*to] = static_cast<std::uint8_t>(side);
        ball.members.push_back(*to);
        ball.cost += graph_.degree(*to);
      }
    }
    return false;
  }

  SparseView graph_;
  std::vector<std::uint8_t> owner_;
  std::array<Ball, 2> balls_;
};

}  // namespace

void path_lengths(SparseView graph, const std::int32_t* pairs, Index n_pairs, Index budget,
                  std::int32_t* out, int n_threads) {
  static constexpr Index kGrain = 2048;
  parallel_ranges(n_pairs, kGrain, n_threads, [&](Index begin, Index end) {
    poll_interrupt();
    Search search(graph);
    for (Index at = begin; at < end; ++at) {
      const auto found = search.between(pairs[2 * at], pairs[2 * at + 1], budget);
      std::copy(found.begin(), found.end(), out + at * kPathColumns);
    }
  });
}

}  // namespace isfe
