#include "isfe/links/short_walks.hpp"

#include <algorithm>
#include <vector>

#include "links/walks.hpp"

namespace isfe {
namespace {

/// Knows the weight of the two-step walks from one vertex at a time.
class ShortWalker {
 public:
  ShortWalker(SparseView graph, const std::int32_t* inverse, const std::int32_t* inverse_root)
      : graph_(graph),
        inverse_(inverse),
        inverse_root_(inverse_root),
        arriving_(graph.n),
        is_neighbour_(graph.n) {}

  void start_at(Index i) {
    if (i == source_) return;
    poll_interrupt();
    if (source_ >= 0) clear();
    source_ = i;
    n_walks_ = 0;
    Index* arriving = arriving_.data();
    std::for_each(graph_.begin(i), graph_.end(i), [&](Index x) {
      const Index weight = inverse_root_[x];
      is_neighbour_[x] = 1;
      n_walks_ += graph_.degree(x);
      std::for_each(graph_.begin(x), graph_.end(x), [=](Index y) { arriving[y] += weight; });
    });
  }

  void write(Index j, float* out) const {
    const Index through_own_edge = Index{is_neighbour_[j]} * inverse_root_[j];
    Index common = 0;
    Index allocation = 0;
    Index root_paths = 0;
    std::for_each(graph_.begin(j), graph_.end(j), [&](Index y) {
      if (y == source_) return;
      const Index is_common = is_neighbour_[y];
      common += is_common;
      allocation += is_common * inverse_[y];
      root_paths += (arriving_[y] - through_own_edge) * inverse_root_[y];
    });
    out[0] = static_cast<float>(common);
    out[1] = static_cast<float>(static_cast<double>(allocation) / walks::kOne);
    out[2] = static_cast<float>(static_cast<double>(root_paths) / (walks::kOne * walks::kOne));
  }

 private:
  /// Entries cleared in order in the time that one takes out of order.
  static constexpr Index kClearedAtOnce = 4;

  void clear() {
    const bool is_crowded = kClearedAtOnce * n_walks_ > graph_.n;
    if (is_crowded) std::fill(arriving_.begin(), arriving_.end(), 0);
    std::for_each(graph_.begin(source_), graph_.end(source_), [&](Index x) {
      is_neighbour_[x] = 0;
      if (!is_crowded)
        std::for_each(graph_.begin(x), graph_.end(x), [&](Index y) { arriving_[y] = 0; });
    });
  }

  SparseView graph_;
  const std::int32_t* inverse_;
  const std::int32_t* inverse_root_;
  std::vector<Index> arriving_;
  std::vector<std::uint8_t> is_neighbour_;
  Index n_walks_ = 0;
  Index source_ = -1;
};

}  // namespace

void count_short_walks(SparseView graph, const std::int32_t* pairs, Index n_pairs, float* out,
                       int n_threads) {
  const auto inverse = walks::inverse_degrees(graph, false);
  const auto inverse_root = walks::inverse_degrees(graph, true);
  walks::write_rows(graph.n, pairs, n_pairs, out, kShortWalks, n_threads,
                    [&] { return ShortWalker(graph, inverse.data(), inverse_root.data()); });
}

}  // namespace isfe
