#include "isfe/graph/sparse.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <numeric>

#include "kernels/kernels.hpp"

namespace isfe {
namespace {

constexpr Index kVertexGrain = 512;
constexpr Index kPairGrain = 4096;

/// Sums the rows of j's neighbours from column `first` on, in pieces that stay in registers.
/// Returns the first column that no whole piece covers.
template <int kWidth>
Index sum_columns(SparseView graph, Index j, const float* block, Index first, Index d, float* out) {
  using Piece = Eigen::Array<float, kWidth, 1>;
  for (; first + kWidth <= d; first += kWidth) {
    Piece total = Piece::Zero();
    for (const std::int32_t* i = graph.begin(j); i < graph.end(j); ++i)
      total += Piece::Map(block + *i * d + first);
    Piece::Map(out + first) = total;
  }
  return first;
}

}  // namespace

SparseMatrix::SparseMatrix(const std::int32_t* pairs, Index n_pairs, Index n, Index n_others,
                           bool both_ways, int n_threads)
    : starts(n + 1), n_others(n_others) {
  const auto for_entries = [&](auto visit) {
    parallel_ranges(n_pairs, Index{1} << 20, 1, [&](Index begin, Index end) {
      for (Index at = begin; at < end; ++at) {
        visit(pairs[2 * at], pairs[2 * at + 1]);
        if (both_ways) visit(pairs[2 * at + 1], pairs[2 * at]);
      }
    });
  };
  for_entries([&](Index j, std::int32_t) { ++starts[j + 1]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  neighbours.resize(starts.back());
  std::vector<Index> ends(starts.begin(), starts.end() - 1);
  for_entries([&](Index j, std::int32_t i) { neighbours[ends[j]++] = i; });
  std::int32_t* const all = neighbours.data();
  parallel_ranges(n, kVertexGrain, n_threads, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      if (!std::is_sorted(all + starts[j], all + ends[j]))
        std::sort(all + starts[j], all + ends[j]);
      ends[j] = std::unique(all + starts[j], all + ends[j]) - all;
    }
  });
  Index kept = 0;
  for (Index j = 0; j < n; ++j) {
    if (kept < starts[j]) std::copy(all + starts[j], all + ends[j], all + kept);
    const Index degree = ends[j] - starts[j];
    starts[j] = kept;
    kept += degree;
  }
  starts[n] = kept;
  neighbours.resize(kept);
  neighbours.shrink_to_fit();
}

SparseMatrix::SparseMatrix(SparseView graph, SparseView removed)
    : starts(graph.n + 1), neighbours(graph.starts[graph.n]), n_others(graph.n_others) {
  for (Index j = 0; j < graph.n; ++j) {
    starts[j + 1] = std::set_difference(graph.begin(j), graph.end(j), removed.begin(j),
                                        removed.end(j), neighbours.begin() + starts[j]) -
                    neighbours.begin();
  }
  neighbours.resize(starts.back());
}

bool all_within(const std::int32_t* indices, Index count, Index lowest, Index limit) {
  if (limit <= lowest) return count == 0;
  // Comparisons vectorise on every processor, which a minimum of 32-bit integers does not.
  const auto low = static_cast<std::int32_t>(std::max<Index>(lowest, INT32_MIN));
  const auto high = static_cast<std::int32_t>(std::min<Index>(limit - 1, INT32_MAX));
  std::int32_t outside = 0;
  for (Index at = 0; at < count; ++at) {
    outside |= -static_cast<std::int32_t>(indices[at] < low);
    outside |= -static_cast<std::int32_t>(indices[at] > high);
  }
  return outside == 0;
}

void edge_counts(SparseView graph, const std::int32_t* labels, Index k, std::int32_t* counts,
                 int n_threads) {
  parallel_ranges(graph.n, kVertexGrain, n_threads, [&](Index begin, Index end) {
    for (Index c = 0; c < k; ++c)
      std::fill(counts + c * graph.n + begin, counts + c * graph.n + end, 0);
    for (Index j = begin; j < end; ++j) {
      std::for_each(graph.begin(j), graph.end(j), [&](std::int32_t i) {
        if (labels[i] >= 0) ++counts[labels[i] * graph.n + j];
      });
    }
  });
}

std::vector<Index> block_sums(SparseView graph, const std::int32_t* labels,
                              const std::int32_t* own_labels, Index k) {
  std::vector<Index> by_own(k * k);
  parallel_ranges(graph.n, kVertexGrain, 1, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      Index* sums = &by_own[own_labels[j] * k];
      std::for_each(graph.begin(j), graph.end(j), [&](std::int32_t i) { ++sums[labels[i]]; });
    }
  });
  for (Index a = 0; a < k; ++a) {
    for (Index b = 0; b < a; ++b) std::swap(by_own[a * k + b], by_own[b * k + a]);
  }
  return by_own;
}

void multiply(SparseView graph, const std::int16_t* block, Index d, std::int32_t* out,
              int n_threads) {
  const auto sum_listed_rows = kernels().sum_listed_rows;
  parallel_ranges(graph.n, kVertexGrain, n_threads, [&](Index begin, Index end) {
    sum_listed_rows(graph.starts + begin, graph.neighbours, end - begin, block, d, out + begin * d);
  });
}

void multiply(SparseView graph, const float* block, Index d, float* out) {
  for (Index j = 0; j < graph.n; ++j) {
    if (j % kVertexGrain == 0) poll_interrupt();
    Index done = sum_columns<16>(graph, j, block, 0, d, out + j * d);
    done = sum_columns<4>(graph, j, block, done, d, out + j * d);
    sum_columns<1>(graph, j, block, done, d, out + j * d);
  }
}

void has_edges(SparseView graph, const std::int32_t* pairs, Index n_pairs, bool* out,
               int n_threads) {
  parallel_ranges(n_pairs, kPairGrain, n_threads, [&](Index begin, Index end) {
    for (Index at = begin; at < end; ++at) {
      const Index j = pairs[2 * at];
      out[at] = std::binary_search(graph.begin(j), graph.end(j), pairs[2 * at + 1]);
    }
  });
}

void common_neighbours(SparseView graph, const std::int32_t* pairs, Index n_pairs,
                       std::int32_t* out, int n_threads) {
  parallel_ranges(n_pairs, kPairGrain, n_threads, [&](Index begin, Index end) {
    std::vector<std::uint8_t> is_listed(graph.n_others);
    for (Index at = begin; at < end; ++at) {
      const auto [few, many] = std::minmax(pairs[2 * at], pairs[2 * at + 1], [&](Index a, Index b) {
        return graph.degree(a) < graph.degree(b);
      });
      std::for_each(graph.begin(few), graph.end(few), [&](Index z) { is_listed[z] = 1; });
      out[at] = std::accumulate(graph.begin(many), graph.end(many), 0,
                                [&](int sum, Index z) { return sum + is_listed[z]; });
      std::for_each(graph.begin(few), graph.end(few), [&](Index z) { is_listed[z] = 0; });
    }
  });
}

std::vector<std::int32_t> list_edges(SparseView graph, Index first, Index last) {
  const auto later = [&](Index j) { return std::upper_bound(graph.begin(j), graph.end(j), j); };
  Index n_edges = 0;
  for (Index j = first; j < last; ++j) n_edges += graph.end(j) - later(j);
  std::vector<std::int32_t> pairs(2 * n_edges);
  auto next = pairs.begin();
  for (Index j = first; j < last; ++j) {
    std::for_each(later(j), graph.end(j), [&](std::int32_t i) {
      *next++ = static_cast<std::int32_t>(j);
      *next++ = i;
    });
  }
  return pairs;
}

}  // namespace isfe
