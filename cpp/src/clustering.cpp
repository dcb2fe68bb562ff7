#include "isfe/clustering.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "kernels/kernels.hpp"
#include "random.hpp"

namespace isfe {
namespace {

constexpr Index kPointGrain = 16 * kLanes;

/// Labels n points by their best linear score; `feature(i, j)` is coordinate j of point i.
template <class Feature>
std::vector<std::int32_t> label_by_score(Index n, Index d, Feature feature, const float* weights,
                                         const float* bias, Index k, int n_threads) {
  const auto best_score = kernels().best_score;
  std::vector<std::int32_t> labels(ceil_div(n, kLanes) * kLanes);
  parallel_ranges(n, kPointGrain, n_threads, [&](Index begin, Index end) {
    std::vector<float> block(d * kLanes);
    for (Index first = begin; first < end; first += kLanes) {
      const Index used = std::min(kLanes, end - first);
      for (Index j = 0; j < d; ++j) {
        for (Index l = 0; l < used; ++l)
          block[j * kLanes + l] = static_cast<float>(feature(first + l, j));
      }
      best_score(block.data(), d, weights, bias, k, &labels[first]);
    }
  });
  labels.resize(n);
  return labels;
}

/// Centres fitted to m points, stored coordinate by coordinate.
class Centres {
 public:
  Centres(std::vector<float> points, Index m, Index d) : points_(std::move(points)), m_(m), d_(d) {}

  /// Stops early when every point is a centre already.
  void seed(Index k, Random& random) {
    std::vector<float> nearest(m_, std::numeric_limits<float>::max());
    std::vector<float> trial(m_);
    std::vector<float> best(m_);
    std::vector<double> cumulative(m_);
    std::iota(cumulative.begin(), cumulative.end(), 1.0);
    const auto n_trials = 2 + static_cast<Index>(std::log(static_cast<double>(k)));
    while (k_ < k && cumulative.back() > 0) {
      poll_interrupt();
      double lowest_cost = std::numeric_limits<double>::infinity();
      Index chosen = 0;
      for (Index t = 0; t < (k_ == 0 ? 1 : n_trials); ++t) {
        const auto drawn = std::upper_bound(cumulative.begin(), cumulative.end() - 1,
                                            random.uniform() * cumulative.back());
        const double cost = cost_with(drawn - cumulative.begin(), nearest, trial);
        if (cost >= lowest_cost) continue;
        lowest_cost = cost;
        chosen = drawn - cumulative.begin();
        best.swap(trial);
      }
      nearest.swap(best);
      double total = 0;
      for (Index i = 0; i < m_; ++i) cumulative[i] = total += nearest[i];
      for (Index j = 0; j < d_; ++j) centres_.push_back(points_[j * m_ + chosen]);
      ++k_;
    }
  }

  void improve(Index n_rounds, int n_threads) {
    std::vector<std::int32_t> previous;
    for (Index round = 0; round < n_rounds; ++round) {
      const auto labels =
          nearest(m_, [&](Index i, Index j) { return points_[j * m_ + i]; }, n_threads);
      if (labels == previous) return;
      previous = labels;
      std::vector<double> sums(k_ * d_);
      std::vector<double> sizes(k_);
      for (Index i = 0; i < m_; ++i) {
        ++sizes[labels[i]];
        for (Index j = 0; j < d_; ++j) sums[labels[i] * d_ + j] += points_[j * m_ + i];
      }
      for (Index at = 0; at < k_ * d_; ++at) {
        if (sizes[at / d_] > 0) centres_[at] = static_cast<float>(sums[at] / sizes[at / d_]);
      }
    }
  }

  template <class Feature>
  [[nodiscard]] std::vector<std::int32_t> nearest(Index n, Feature feature, int n_threads) const {
    std::vector<float> bias(k_);
    for (Index at = 0; at < k_ * d_; ++at) bias[at / d_] -= 0.5F * centres_[at] * centres_[at];
    return label_by_score(n, d_, feature, centres_.data(), bias.data(), k_, n_threads);
  }

 private:
  /// The k-means cost if `candidate` became a centre; `out` gets each point's share of it.
  double cost_with(Index candidate, const std::vector<float>& nearest,
                   std::vector<float>& out) const {
    std::fill(out.begin(), out.end(), 0.0F);
    for (Index j = 0; j < d_; ++j) {
      const float* column = &points_[j * m_];
      const float own = column[candidate];
      for (Index i = 0; i < m_; ++i) out[i] += (column[i] - own) * (column[i] - own);
    }
    for (Index i = 0; i < m_; ++i) out[i] = std::min(out[i], nearest[i]);
    return std::accumulate(out.begin(), out.end(), 0.0);
  }

  std::vector<float> points_;
  Index m_, d_, k_ = 0;
  std::vector<float> centres_;
};

}  // namespace

std::vector<std::int32_t> kmeans(const double* points, Index n, Index d, Index k, Index n_rounds,
                                 std::uint64_t seed, int n_threads) {
  Random random(seed);
  const Index m = std::min(n, std::max<Index>(4096, 64 * k));
  const auto subset = random.subset(n, m);

  // Centring keeps the float scores precise.
  std::vector<double> mean(d);
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j < d; ++j) mean[j] += points[subset[i] * d + j] / static_cast<double>(m);
  }
  const auto centred = [&](Index i, Index j) { return points[i * d + j] - mean[j]; };
  std::vector<float> chosen(m * d);
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j < d; ++j) chosen[j * m + i] = static_cast<float>(centred(subset[i], j));
  }
  Centres centres(std::move(chosen), m, d);
  centres.seed(k, random);
  centres.improve(n_rounds, n_threads);
  return centres.nearest(n, centred, n_threads);
}

std::vector<std::int32_t> best_classes(CountsView counts, const float* weights, const float* bias,
                                       Index k, int n_threads) {
  const auto count = [&](Index i, Index c) { return counts.data[c * counts.n + i]; };
  return label_by_score(counts.n, counts.k, count, weights, bias, k, n_threads);
}

}  // namespace isfe
