#include "isfe/graph/passes.hpp"

#include <algorithm>
#include <numeric>

#include "kernels/kernels.hpp"
#include "runtime/aligned.hpp"

namespace isfe {
namespace {

/// Splits the columns evenly among the threads, in whole tiles, with no stripe above `widest`.
void for_stripes(BitView bits, Index widest, int n_threads,
                 const std::function<void(Index, Index)>& task) {
  const Index n_tiles = ceil_div(bits.n_cols, kTileBits);
  const Index team = resolve_threads(n_threads);
  const Index n_stripes = std::min(n_tiles, team * ceil_div(bits.n_cols, widest * team));
  parallel_for(n_stripes, n_threads, [&](Index stripe) {
    const Index first = n_tiles * stripe / n_stripes * kTileBits;
    const Index last = std::min(bits.n_cols, n_tiles * (stripe + 1) / n_stripes * kTileBits);
    task(first, last - first);
  });
}

/// Threads take runs of whole rows, in class order, which streams faster than half rows do. A run
/// that begins inside a class sums that part aside, to be added afterwards.
void count_stripe(BitView bits, const ClassMembers& classes, std::int32_t* counts,
                  Index counts_stride, int n_threads) {
  static constexpr Index kFewestWords = Index{1} << 15;
  static constexpr Index kMostWords = Index{1} << 26;
  static constexpr Index kLongPassWords = Index{1} << 24;
  const auto& starts = classes.starts;
  const auto k = static_cast<Index>(starts.size()) - 1;
  const Index n_rows = starts.back();
  const Index n_words = n_rows * words_per_row(bits.n_cols);
  const int team = threads_for(n_words / 2, n_threads);
  const Index n_runs = std::max(std::min<Index>(team == 1 ? 1 : 8 * team, n_words / kFewestWords),
                                1 + n_words / kMostWords);
  const auto aside = aligned<std::int32_t>((n_runs - 1) * bits.n_cols);
  const auto class_from = [&](Index run) {
    return run == n_runs ? k
                         : std::lower_bound(starts.begin(), starts.end(), n_rows * run / n_runs) -
                               starts.begin();
  };
  parallel_for(
      n_runs, team,
      [&](Index run) {
        const auto scratch = aligned<Word>(kSumScratchRows * words_per_row(bits.n_cols));
        const auto sum = [&](Index begin, Index end, std::int32_t* out) {
          poll_interrupt();
          kernels().sum_rows(bits.words, bits.stride, classes.rows.data() + begin,
                             std::min(end, n_rows * (run + 1) / n_runs) - begin, bits.n_cols,
                             scratch.get(), out);
        };
        if (run > 0)
          sum(n_rows * run / n_runs, starts[class_from(run)],
              aside.get() + (run - 1) * bits.n_cols);
        for (Index c = class_from(run), end = class_from(run + 1); c < end; ++c)
          sum(starts[c], starts[c + 1], counts + c * counts_stride);
      },
      n_words < kLongPassWords ? Team::kPool : Team::kOpenMP);
  for (Index run = 1; run < n_runs; ++run) {
    std::int32_t* total = counts + std::max<Index>(class_from(run) - 1, 0) * counts_stride;
    std::transform(total, total + bits.n_cols, aside.get() + (run - 1) * bits.n_cols, total,
                   std::plus<>());
  }
}

}  // namespace

ClassMembers::ClassMembers(const std::int32_t* labels, Index n, Index k)
    : n_vertices(n), starts(k + 1) {
  for (Index i = 0; i < n; ++i) {
    if (labels[i] >= 0) ++starts[labels[i] + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  rows.resize(starts.back());
  std::vector<Index> next = starts;
  for (Index i = 0; i < n; ++i) {
    if (labels[i] >= 0) rows[next[labels[i]]++] = static_cast<std::int32_t>(i);
  }
}

void edge_counts(BitView bits, const ClassMembers& classes, std::int32_t* counts, int n_threads) {
  // Beyond this width the counters leave the cache.
  static constexpr Index kWidest = 131072;
  const Index n_stripes = ceil_div(bits.n_cols, kWidest);
  const Index width = words_per_row(ceil_div(bits.n_cols, std::max<Index>(n_stripes, 1))) * 64;
  for (Index first = 0; first < bits.n_cols; first += width) {
    const BitView stripe{bits.words + first / 64, bits.n_rows, std::min(width, bits.n_cols - first),
                         bits.stride};
    count_stripe(stripe, classes, counts + first, bits.n_cols, n_threads);
  }
}

void edge_counts(BitView bits, const std::int32_t* labels, Index k, std::int32_t* counts,
                 int n_threads) {
  edge_counts(bits, ClassMembers(labels, bits.n_rows, k), counts, n_threads);
}

std::vector<double> edge_densities(BitView bits, const std::int32_t* labels, Index k,
                                   int n_threads) {
  std::vector<std::int32_t> counts(k * bits.n_cols);
  edge_counts(bits, labels, k, counts.data(), n_threads);
  std::vector<double> densities(counts.begin(), counts.end());
  for (double& density : densities) density /= static_cast<double>(bits.n_rows);
  return densities;
}

std::vector<std::int32_t> degrees(BitView bits, int n_threads) {
  const std::vector<std::int32_t> one_class(bits.n_rows);
  std::vector<std::int32_t> result(bits.n_cols);
  edge_counts(bits, one_class.data(), 1, result.data(), n_threads);
  return result;
}

std::vector<Index> highest_absent(BitView bits, const double* values, Index shift, double bar,
                                  Index count) {
  std::vector<Index> best;
  const auto keep_best = [&] {
    std::stable_sort(best.begin(), best.end(),
                     [&](Index a, Index b) { return values[a] > values[b]; });
    if (static_cast<Index>(best.size()) < count) return;
    best.resize(count);
    bar = values[best.back()];
  };
  for (Index i = 0; i < bits.n_rows; ++i) {
    for (Index j = std::max<Index>(0, i - shift + 1); j < bits.n_cols; ++j) {
      if (values[i * bits.n_cols + j] > bar && !bits.test(i, j))
        best.push_back(i * bits.n_cols + j);
    }
    if (static_cast<Index>(best.size()) > 2 * count) keep_best();
  }
  keep_best();
  return best;
}

void common_neighbours(BitView bits, const std::int32_t* pairs, Index n_pairs, std::int32_t* out,
                       int n_threads) {
  const auto count_both = kernels().count_both;
  parallel_ranges(n_pairs, 4096, n_threads, [&](Index begin, Index end) {
    for (Index at = begin; at < end; ++at) {
      out[at] = static_cast<std::int32_t>(count_both(
          bits.row(pairs[2 * at]), bits.row(pairs[2 * at + 1]), words_per_row(bits.n_cols)));
    }
  });
}

std::vector<std::int32_t> list_edges(BitView bits, Index first_col, bool once) {
  const auto for_edges = [&](auto visit) {
    for (Index i = once ? first_col : 0; i < bits.n_rows; ++i) {
      for (Index w = 0; w < ceil_div(bits.n_cols, 64); ++w) {
        for (Word left = bits.row(i)[w]; left != 0; left &= left - 1) {
          const Index j = 64 * w + lowest_bit(left);
          if (!once || first_col + j < i) visit(j, i);
        }
      }
    }
  };
  std::vector<Index> next(bits.n_cols + 1);
  for_edges([&](Index j, Index) { ++next[j + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<std::int32_t> pairs(2 * next.back());
  for_edges([&](Index j, Index i) {
    pairs[2 * next[j]] = static_cast<std::int32_t>(first_col + j);
    pairs[2 * next[j]++ + 1] = static_cast<std::int32_t>(i);
  });
  return pairs;
}

void multiply(BitView bits, const std::int16_t* block, Index d, std::int32_t* out, int n_threads) {
  // Wider stripes spread the cost of the tables; these sums and the tables still share the cache.
  static constexpr Index kWidest = 4096;
  const auto add_product = kernels().add_product;
  const int team =
      threads_for(bits.n_rows * bits.n_cols / 8 * ceil_div(d, kProductWidth), n_threads);
  for_stripes(bits, kWidest, team, [&](Index first, Index width) {
    const auto tables = aligned<std::int16_t>(kProductScratch);
    const auto sums = aligned<std::int32_t>(width * kProductWidth);
    for (Index left = 0; left < d; left += kProductWidth) {
      const Index used = std::min(kProductWidth, d - left);
      std::fill_n(sums.get(), width * kProductWidth, 0);
      std::int16_t panel[kProductRows * kProductWidth] = {};
      for (Index top = 0; top < bits.n_rows; top += kProductRows) {
        const Index height = std::min(kProductRows, bits.n_rows - top);
        for (Index i = 0; i < height; ++i) {
          std::copy_n(block + (top + i) * d + left, used, panel + i * kProductWidth);
        }
        add_product(bits.row(top) + first / 64, bits.stride, bits.n_rows - top, width, panel,
                    tables.get(), sums.get());
      }
      poll_interrupt();
      for (Index j = 0; j < width; ++j) {
        std::copy_n(sums.get() + j * kProductWidth, used, out + (first + j) * d + left);
      }
    }
  });
}

}  // namespace isfe
