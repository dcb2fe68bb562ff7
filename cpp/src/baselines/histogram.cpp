#include <algorithm>
#include <cmath>
#include <limits>

#include "isfe/baselines/baselines.hpp"
#include "isfe/graph/passes.hpp"
#include "isfe/linalg/dense.hpp"
#include "isfe/partition/quotient.hpp"
#include "runtime/random.hpp"

namespace isfe {
namespace {

/// The part of a block's profile log-likelihood that a swap can change.
double block_score(double edges, double pairs) {
  const auto x_log_x = [](double x) { return x > 0 ? x * std::log(x) : 0.0; };
  return x_log_x(edges) + x_log_x(pairs - edges);
}

class Swapper {
 public:
  Swapper(BitView bits, std::vector<std::int32_t>& labels, Index k, int n_threads)
      : bits_(bits),
        labels_(labels),
        n_(bits.n_rows),
        k_(k),
        n_threads_(n_threads),
        counts_(k * n_),
        sizes_(k),
        edges_(Matrix::Zero(k, k)),
        scores_(k, k),
        moved_(k) {
    edge_counts(bits, labels.data(), k, counts_.data(), n_threads);
    const auto sums = block_sums({counts_.data(), k, n_}, labels.data(), n_threads);
    for (const std::int32_t label : labels) ++sizes_[label];
    for (Index a = 0; a < k; ++a) {
      for (Index b = a; b < k; ++b)
        add_edges(a, b, static_cast<double>(sums[a * k + b]) / (a == b ? 2 : 1));
    }
  }

  /// Offers each vertex the partner that looks best to first order, and a few at random.
  bool sweep(Random& random) {
    static constexpr Index kRandomPartners = 4;
    const Matrix fit = fit_by_class();
    bool swapped = false;
    for (Index i = 0; i < n_; ++i) {
      poll_interrupt();
      const Index a = labels_[i];
      Index partner = i;
      double best = -std::numeric_limits<double>::infinity();
      for (Index j = 0; j < n_; ++j) {
        const Index b = labels_[j];
        const double gain = fit(i, b) + fit(j, a) - fit(j, b);
        if (b == a || gain <= best) continue;
        best = gain;
        partner = j;
      }
      swapped = try_swap(i, partner) || swapped;
      for (Index t = 0; t < kRandomPartners; ++t)
        swapped = try_swap(i, random.below(n_)) || swapped;
    }
    return swapped;
  }

 private:
  [[nodiscard]] double pairs(Index a, Index b) const {
    return a == b ? sizes_[a] * (sizes_[a] - 1) / 2 : sizes_[a] * sizes_[b];
  }

  void add_edges(Index a, Index b, double change) {
    edges_(b, a) = edges_(a, b) += change;
    scores_(b, a) = scores_(a, b) = block_score(edges_(a, b), pairs(a, b));
  }

  /// Each vertex's log-likelihood in each class, up to terms that cancel in a swap.
  [[nodiscard]] Matrix fit_by_class() const {
    Matrix log_odds(k_, k_);
    for (Index a = 0; a < k_; ++a) {
      for (Index b = 0; b < k_; ++b)
        log_odds(a, b) = std::log((edges_(a, b) + 0.5) / (pairs(a, b) - edges_(a, b) + 0.5));
    }
    const Matrix counts = Eigen::Map<const Eigen::MatrixXi>(counts_.data(), n_, k_).cast<double>();
    Matrix fit = Matrix::Zero(n_, k_);
    parallel_ranges(fit.rows(), 512, n_threads_, [&](Index begin, Index end) {
      fit.middleRows(begin, end - begin).noalias() +=
          counts.middleRows(begin, end - begin) * log_odds;
    });
    return fit;
  }

  /// Calls `visit(a, b, change in edges)` for each block that swapping i and j alters.
  template <class Visit>
  void for_changes(Index a, Index b, double joined, Visit visit) const {
    for (Index c = 0; c < k_; ++c) {
      if (c == a || c == b || moved_[c] == 0) continue;
      visit(a, c, moved_[c]);
      visit(b, c, -moved_[c]);
    }
    visit(a, a, moved_[a] - joined);
    visit(b, b, -moved_[b] - joined);
    visit(a, b, moved_[b] - moved_[a] + 2 * joined);
  }

  bool try_swap(Index i, Index j) {
    const Index a = labels_[i];
    const Index b = labels_[j];
    if (a == b) return false;
    for (Index c = 0; c < k_; ++c) moved_[c] = counts_[c * n_ + j] - counts_[c * n_ + i];
    const double joined = bits_.test(i, j) ? 1 : 0;
    double gain = 0;
    for_changes(a, b, joined, [&](Index c, Index d, double change) {
      gain += block_score(edges_(c, d) + change, pairs(c, d)) - scores_(c, d);
    });
    if (gain < 1e-6) return false;
    for_changes(a, b, joined, [&](Index c, Index d, double change) { add_edges(c, d, change); });
    for (Index v = 0; v < n_; ++v) {
      const int change = static_cast<int>(bits_.test(j, v)) - static_cast<int>(bits_.test(i, v));
      counts_[a * n_ + v] += change;
      counts_[b * n_ + v] -= change;
    }
    std::swap(labels_[i], labels_[j]);
    return true;
  }

  BitView bits_;
  std::vector<std::int32_t>& labels_;
  Index n_, k_;
  int n_threads_;
  std::vector<std::int32_t> counts_;
  std::vector<double> sizes_;
  Matrix edges_, scores_;
  std::vector<double> moved_;  ///< the incoming vertex's counts less the outgoing one's
};

}  // namespace

std::vector<std::int32_t> swap_to_fit(BitView bits, std::vector<std::int32_t> labels, Index k,
                                      Index max_sweeps, std::uint64_t seed, int n_threads) {
  Swapper swapper(bits, labels, k, n_threads);
  Random random(seed);
  for (Index sweep = 0; sweep < max_sweeps; ++sweep) {
    if (!swapper.sweep(random)) break;
  }
  return labels;
}

}  // namespace isfe
