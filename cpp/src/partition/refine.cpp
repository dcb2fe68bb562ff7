#include "isfe/partition/refine.hpp"

#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "partition/count_distances.hpp"
#include "runtime/random.hpp"

namespace isfe {
namespace {

constexpr std::int32_t kFar = std::numeric_limits<std::int32_t>::max();

/// Algorithm 1, lazily. A vertex's distance to its nearest centroid only falls, so a block whose
/// stale distances are all below the radius can open no centroid and is skipped. It catches up,
/// in parallel with the others, when the radius reaches it or the last sweep is over.
template <class Distances>
class Sweeper {
 public:
  Sweeper(Distances distances, Index n, RefineOptions options, int n_threads)
      : distances_(std::move(distances)),
        n_(n),
        options_(options),
        n_threads_(n_threads),
        blocks_(ceil_div(n, kLanes)),
        distance_(blocks_.size() * kLanes),
        nearest_(distance_.size()) {
    std::fill_n(distance_.begin(), n, kFar);
  }

  std::vector<std::int32_t> run() {
    open_centroid(0);
    const auto n = static_cast<double>(n_);
    double farthest = kFar;
    double epsilon = 1.0;
    for (Index round = 1; n_centroids_ < options_.min_classes; ++round) {
      const double radius = epsilon * n;
      if (farthest >= radius) {
        farthest = sweep(radius);
      } else {
        idle_ = true;
      }
      if (radius <= 1.0) break;
      epsilon *= options_.decay;
      if (round % 4096 == 0) poll_interrupt();
    }
    for_blocks(all_blocks(),
               [&](Index b) { catch_up(b, idle_ ? n_centroids_ : blocks_[b].visible); });
    nearest_.resize(n_);
    return std::move(nearest_);
  }

 private:
  struct Block {
    Index compared = 0;  ///< centroids that every lane has been compared with
    Index visible = 0;   ///< centroids that existed when the latest sweep got here
    std::int32_t farthest = kFar;
  };

  /// Returns an upper bound on any vertex's distance to its nearest centroid.
  double sweep(double radius) {
    idle_ = false;
    std::vector<Index> behind;
    for (Index b = 0; b < static_cast<Index>(blocks_.size()); ++b) {
      if (blocks_[b].farthest >= radius && blocks_[b].compared < n_centroids_) behind.push_back(b);
    }
    for_blocks(behind, [&](Index b) { catch_up(b, n_centroids_); });
    std::int32_t farthest = 0;
    for (Index b = 0; b < static_cast<Index>(blocks_.size()); ++b) {
      blocks_[b].visible = n_centroids_;
      if (blocks_[b].farthest >= radius && n_centroids_ < options_.max_classes) visit(b, radius);
      farthest = std::max(farthest, blocks_[b].farthest);
    }
    return farthest;
  }

  void visit(Index b, double radius) {
    poll_interrupt();
    catch_up(b, n_centroids_);
    for (std::int32_t lane = 0; lane < kLanes && n_centroids_ < options_.max_classes; ++lane) {
      if (distance_[b * kLanes + lane] < radius) continue;
      open_centroid(b * kLanes + lane);
      // Earlier lanes have had their turn in this sweep; they meet this centroid in the next.
      compare(b, n_centroids_ - 1, lane);
    }
  }

  void open_centroid(Index vertex) {
    distances_.add_centroid(vertex);
    ++n_centroids_;
  }

  void catch_up(Index b, Index n_centroids) {
    for (Block& block = blocks_[b]; block.compared < n_centroids; ++block.compared) {
      compare(b, block.compared, 0);
    }
  }

  void compare(Index b, Index centroid, std::int32_t first_lane) {
    alignas(64) std::int32_t candidate[kLanes];
    distances_.to_centroid(b, centroid, candidate);
    blocks_[b].farthest = keep_nearer_(candidate, static_cast<std::int32_t>(centroid), first_lane,
                                       &distance_[b * kLanes], &nearest_[b * kLanes]);
  }

  [[nodiscard]] std::vector<Index> all_blocks() const {
    std::vector<Index> all(blocks_.size());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  template <class Task>
  void for_blocks(const std::vector<Index>& chosen, Task task) {
    static constexpr Index kLongLoop = Index{1} << 19;
    const auto n_blocks = static_cast<Index>(chosen.size());
    parallel_ranges(
        n_blocks, kBlockGrain, n_threads_,
        [&](Index begin, Index end) {
          for (Index at = begin; at < end; ++at) {
            poll_interrupt();
            task(chosen[at]);
          }
        },
        n_blocks * n_centroids_ < kLongLoop ? Team::kPool : Team::kOpenMP);
  }

  decltype(Kernels::keep_nearer) keep_nearer_ = kernels().keep_nearer;
  Distances distances_;
  Index n_;
  RefineOptions options_;
  int n_threads_;
  Index n_centroids_ = 0;
  bool idle_ = false;  ///< the latest sweep was skipped, so every vertex saw every centroid in it
  std::vector<Block> blocks_;
  std::vector<std::int32_t> distance_;  ///< 0 in the padding lanes, which therefore open nothing
  std::vector<std::int32_t> nearest_;
};

void check(Index n, RefineOptions options) {
  if (n < 1 || options.min_classes < 1 || options.max_classes < options.min_classes ||
      !(options.decay > 0 && options.decay < 1)) {
    throw std::invalid_argument(
        "refine needs n >= 1, 1 <= min_classes <= max_classes and 0 < decay < 1");
  }
}

}  // namespace

std::vector<std::int32_t> refine(CountsView counts, RefineOptions options, int n_threads) {
  check(counts.n, options);
  n_threads = threads_for(counts.n * counts.k, n_threads);
  return with_distances(counts, n_threads, [&](auto distances) {
    return Sweeper(std::move(distances), counts.n, options, n_threads).run();
  });
}

std::vector<std::int32_t> refine_discrete(BitView bits, RefineOptions options, int n_threads) {
  check(bits.n_rows, options);
  return Sweeper(HammingDistances(bits), bits.n_rows, options, n_threads).run();
}

RandomRefinement refine_random(CountsView counts, Index n_centroids, std::uint64_t seed,
                               int n_threads) {
  if (n_centroids < 1 || n_centroids > counts.n) {
    throw std::invalid_argument("refine_random needs from 1 to n centroids");
  }
  Random random(seed);
  auto centroids = random.subset(counts.n, n_centroids);

  std::vector<std::int32_t> labels(ceil_div(counts.n, kLanes) * kLanes);
  with_distances(counts, n_threads, [&](auto distances) {
    for (const Index vertex : centroids) distances.add_centroid(vertex);
    parallel_for(ceil_div(counts.n, kLanes), n_threads, [&](Index b) {
      Random ties = random.split(b);
      std::int32_t candidate[kLanes];
      std::vector<std::int32_t> best(kLanes, kFar);
      std::vector<Index> n_tied(kLanes);
      for (std::int32_t c = 0; c < n_centroids; ++c) {
        distances.to_centroid(b, c, candidate);
        for (Index l = 0; l < kLanes; ++l) {
          if (candidate[l] > best[l]) continue;
          n_tied[l] = candidate[l] < best[l] ? 1 : n_tied[l] + 1;
          best[l] = candidate[l];
          if (n_tied[l] == 1 || ties.below(n_tied[l]) == 0) labels[b * kLanes + l] = c;
        }
      }
    });
  });
  labels.resize(counts.n);
  for (std::int32_t c = 0; c < n_centroids; ++c) labels[centroids[c]] = c;
  return {std::move(labels), std::move(centroids)};
}

}  // namespace isfe
