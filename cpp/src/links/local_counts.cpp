#include "isfe/links/local_counts.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "links/walks.hpp"

namespace isfe {

using walks::kOne;

/// Knows the two-step walks from one vertex at a time.
class LocalCounts::Walker {
 public:
  /// Sums over the walks to one vertex. A step adds to all of them at once, as they are small
  /// enough to stay in the cache and to fill one vector register.
  struct alignas(16) Walks {
    static constexpr int kCountShift = 42;  ///< leaves room for a million neighbours

    Index counted_inverse = 0;  ///< their count, above the sum of one over their middles' degrees
    Index inverse_root = 0;

    [[nodiscard]] Index count() const { return counted_inverse >> kCountShift; }
    [[nodiscard]] Index inverse() const {
      return counted_inverse & ((Index{1} << kCountShift) - 1);
    }
  };

  explicit Walker(const LocalCounts& owner)
      : of_(owner), graph_(owner.graph_), walks_(graph_.n), edge_triangles_(graph_.n, -1) {}

  void start_at(Index i) {
    if (i == source_) return;
    poll_interrupt();
    if (source_ >= 0) forget();
    source_ = i;
    n_walks_ = 0;
    for (Index at = graph_.starts[i]; at < graph_.starts[i + 1]; ++at) {
      const Index x = graph_.neighbours[at];
      const Walks step{(Index{1} << Walks::kCountShift) + of_.inverse_[x], of_.inverse_root_[x]};
      edge_triangles_[x] = of_.edge_triangles_[at];
      n_walks_ += graph_.degree(x);
      std::for_each(graph_.begin(x), graph_.end(x), [step, walks = walks_.data()](std::int32_t y) {
        walks[y] = {walks[y].counted_inverse + step.counted_inverse,
                    walks[y].inverse_root + step.inverse_root};
      });
    }
    common_.resize(graph_.degree(i) + 1);
  }

  /// Gives `visit` each vertex that is two steps away and no nearer, with its resource allocation.
  template <class Visit>
  void drain(Visit visit) {
    for_walks([&](std::int32_t y) {
      const Walks walks = std::exchange(walks_[y], {});
      if (walks.count() > 0 && y != source_ && edge_triangles_[y] < 0) visit(y, walks.inverse());
    });
  }

  void write(Index j, float* out) {
    const Index i = source_;
    const Index own = edge_triangles_[j] >= 0 ? 1 : 0;
    std::int32_t rarest = 0;
    double closure = 0;
    double cohesion = 0;
    auto [paths, root_paths, random_walks] = paths_to(j);
    if (own != 0) {
      // Those that take the pair's own edge first or last.
      paths -= walks_[i].count() + graph_.degree(j) - 1;
      root_paths -= (walks_[i].inverse_root - of_.inverse_root_[j]) * of_.inverse_root_[i] +
                    of_.inverse_root_[j] * of_.root_allocation_[j];
      random_walks -= (walks_[i].inverse() - of_.inverse_[j]) * of_.inverse_[i] +
                      of_.inverse_[j] * of_.allocation_[j];
    }
    const Index n_common = list_common(j);
    for (Index place = 0; place < n_common; ++place) {
      const Index at = common_[place];
      const Index y = graph_.neighbours[at];
      const double inverse = of_.inverse_[y] / kOne;
      rarest = std::max(rarest, of_.inverse_[y]);
      closure += static_cast<double>((edge_triangles_[y] - own) * (of_.edge_triangles_[at] - own)) *
                 inverse * inverse;
      cohesion += static_cast<double>(of_.triangles_[y] - own) * inverse * inverse * inverse;
    }
    const auto put = [out](Index column, auto value, double unit) {
      out[column] = static_cast<float>(static_cast<double>(value) / unit);
    };
    put(kCommon, walks_[j].count(), 1);
    put(kAllocation, walks_[j].inverse(), kOne);
    put(kRootWeighted, walks_[j].inverse_root, kOne);
    put(kRarest, rarest, kOne);
    put(kClosure, closure, 1);
    put(kCohesion, cohesion, 1);
    put(kPaths, paths, 1);
    put(kRootPaths, root_paths, kOne * kOne);
    put(kWalks, random_walks, kOne * kOne);
    const auto of_end = [&](Index vertex, Index other) {
      return std::array<Index, 3>{graph_.degree(vertex) - own,
                                  of_.triangles_[vertex] - own * walks_[j].count(),
                                  of_.allocation_[vertex] - own * of_.inverse_[other]};
    };
    const std::array<Index, 3> ends[] = {std::min(of_end(i, j), of_end(j, i)),
                                         std::max(of_end(i, j), of_end(j, i))};
    for (Index at = 0; at < 6; ++at) put(kEnds + at, ends[at / 3][at % 3], at % 3 == 2 ? kOne : 1);
  }

 private:
  template <class Visit>
  void for_walks(Visit visit) const {
    std::for_each(graph_.begin(source_), graph_.end(source_),
                  [&](Index x) { std::for_each(graph_.begin(x), graph_.end(x), visit); });
  }

  void forget() {
    if (4 * n_walks_ > graph_.n) {
      std::fill(walks_.begin(), walks_.end(), Walks{});
    } else {
      for_walks([&](std::int32_t y) { walks_[y] = {}; });
    }
    std::for_each(graph_.begin(source_), graph_.end(source_),
                  [&](Index x) { edge_triangles_[x] = -1; });
  }

  /// The walks of three steps to j: their number, and their two sums of weights.
  [[nodiscard]] std::array<Index, 3> paths_to(Index j) const {
    std::array<Index, 3> sums{};
    std::for_each(graph_.begin(j), graph_.end(j), [&](Index y) {
      sums[0] += walks_[y].count();
      sums[1] += walks_[y].inverse_root * of_.inverse_root_[y];
      sums[2] += walks_[y].inverse() * of_.inverse_[y];
    });
    return sums;
  }

  /// Puts the common neighbours' places in `common_`, and returns how many there are.
  Index list_common(Index j) {
    const Index n_common = walks_[j].count();
    Index* next = common_.data();
    // A place is always stored and only sometimes kept, to avoid a branch.
    for (Index at = graph_.starts[j]; next < common_.data() + n_common; ++at) {
      *next = at;
      next += edge_triangles_[graph_.neighbours[at]] < 0 ? 0 : 1;
    }
    return n_common;
  }

  const LocalCounts& of_;
  SparseView graph_;
  std::vector<Walks> walks_;
  std::vector<std::int32_t> edge_triangles_;  ///< of the edge to each vertex; -1 without one
  std::vector<Index> common_;                 ///< places in the list of the other end
  Index n_walks_ = 0;
  Index source_ = -1;
};

LocalCounts::LocalCounts(SparseView graph, int n_threads)
    : graph_(graph),
      inverse_(walks::inverse_degrees(graph, false)),
      inverse_root_(walks::inverse_degrees(graph, true)),
      allocation_(graph.n),
      root_allocation_(graph.n),
      triangles_(graph.n),
      edge_triangles_(graph.starts[graph.n]) {
  // Each edge's triangles are counted once, along the shorter of its ends' lists.
  parallel_ranges(
      graph.n, walks::grain_for(graph.n, n_threads), n_threads, [&](Index begin, Index end) {
        std::vector<std::uint8_t> is_neighbour(graph.n);
        for (Index i = begin; i < end; ++i) {
          poll_interrupt();
          std::for_each(graph.begin(i), graph.end(i), [&](Index x) { is_neighbour[x] = 1; });
          for (Index at = graph.starts[i]; at < graph.starts[i + 1]; ++at) {
            const Index x = graph.neighbours[at];
            allocation_[i] += inverse_[x];
            root_allocation_[i] += inverse_root_[x];
            if (std::pair(graph.degree(x), x) > std::pair(graph.degree(i), i)) continue;
            const Index back = std::lower_bound(graph.begin(x), graph.end(x), i) - graph.neighbours;
            edge_triangles_[at] = edge_triangles_[back] =
                std::accumulate(graph.begin(x), graph.end(x), 0,
                                [&](int sum, Index y) { return sum + is_neighbour[y]; });
          }
          std::for_each(graph.begin(i), graph.end(i), [&](Index x) { is_neighbour[x] = 0; });
        }
      });
  for (Index i = 0; i < graph.n; ++i) {
    triangles_[i] = std::accumulate(edge_triangles_.begin() + graph.starts[i],
                                    edge_triangles_.begin() + graph.starts[i + 1], Index{0}) /
                    2;
  }
}

void LocalCounts::count(const std::int32_t* pairs, Index n_pairs, float* out, int n_threads) const {
  walks::write_rows(graph_.n, pairs, n_pairs, out, kLocalCounts, n_threads,
                    [&] { return Walker(*this); });
}

std::vector<std::int32_t> LocalCounts::shortlist(Index width, int n_threads) const {
  const Index grain = walks::grain_for(graph_.n, n_threads);
  std::vector<std::vector<std::int32_t>> pieces(ceil_div(graph_.n, grain));
  parallel_ranges(graph_.n, grain, n_threads, [&](Index begin, Index end) {
    Walker walker(*this);
    std::vector<std::pair<Index, std::int32_t>> ranked;
    for (Index i = begin; i < end; ++i) {
      walker.start_at(i);
      ranked.clear();
      walker.drain([&](std::int32_t j, Index allocation) { ranked.emplace_back(-allocation, j); });
      const auto last = ranked.begin() + std::min(width, static_cast<Index>(ranked.size()));
      std::partial_sort(ranked.begin(), last, ranked.end());
      std::vector<std::int32_t>& piece = pieces[begin / grain];
      std::for_each(ranked.begin(), last, [&](const auto& found) {
        piece.insert(piece.end(), {static_cast<std::int32_t>(i), found.second});
      });
    }
  });
  std::vector<std::int32_t> pairs;
  for (const auto& piece : pieces) pairs.insert(pairs.end(), piece.begin(), piece.end());
  return pairs;
}

}  // namespace isfe
