#include "isfe/partition/clustering.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "kernels/kernels.hpp"
#include "runtime/random.hpp"

namespace isfe {
namespace {

constexpr Index kPointGrain = 8 * kLanes;
constexpr Index kFewCentres = 48;

/// Labels n points by their best linear score; `feature(i, j)` is coordinate j of point i.
template <class Feature>
std::vector<std::int32_t> label_by_score(Index n, Index d, Feature feature, const float* weights,
                                         const float* bias, Index k, int n_threads) {
  const auto best_score = kernels().best_score;
  std::vector<std::int32_t> labels(ceil_div(n, kLanes) * kLanes);
  const int team = threads_for(n * d * (k + 10) / 10, n_threads);
  parallel_ranges(n, kPointGrain, team, [&](Index begin, Index end) {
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

/// Centres fitted to m points, which are stored in blocks of kLanes, coordinate by coordinate.
class Centres {
 public:
  template <class Feature>
  Centres(Index m, Index d, Feature feature)
      : m_(m), d_(d), n_blocks_(ceil_div(m, kLanes)), points_(n_blocks_ * kLanes * d) {
    for (Index i = 0; i < m; ++i) {
      for (Index j = 0; j < d; ++j) points_[offset(i, j)] = static_cast<float>(feature(i, j));
    }
  }

  /// Greedy k-means++. It stops early when every point is a centre already.
  void seed(Index k, Random& random, int n_threads) {
    const Index padded = n_blocks_ * kLanes;
    // Many centres make up for each other's luck, and each trial costs as much as a round.
    const Index n_trials = k <= kFewCentres ? 4 : 2;
    std::vector<float> nearest(padded);
    std::fill_n(nearest.begin(), m_, std::numeric_limits<float>::max());
    std::vector<float> outcomes(n_trials * padded);
    std::vector<float> candidates(n_trials * d_);
    std::vector<double> costs(n_trials);
    std::vector<double> cumulative(m_);
    std::iota(cumulative.begin(), cumulative.end(), 1.0);
    for (; k_ < k && cumulative.back() > 0; ++k_) {
      for (Index t = 0; t < n_trials; ++t) {
        const auto drawn = std::upper_bound(cumulative.begin(), cumulative.end() - 1,
                                            random.uniform() * cumulative.back());
        for (Index j = 0; j < d_; ++j)
          candidates[t * d_ + j] = points_[offset(drawn - cumulative.begin(), j)];
      }
      parallel_for(n_trials, threads_for(n_trials * m_ * d_ / 6, n_threads), [&](Index t) {
        costs[t] = cost_with(&candidates[t * d_], nearest.data(), &outcomes[t * padded]);
      });
      const Index best = std::min_element(costs.begin(), costs.end()) - costs.begin();
      std::copy_n(&outcomes[best * padded], padded, nearest.begin());
      centres_.insert(centres_.end(), candidates.begin() + best * d_,
                      candidates.begin() + (best + 1) * d_);
      double total = 0;
      for (Index i = 0; i < m_; ++i) cumulative[i] = total += nearest[i];
    }
  }

  /// Lloyd's rounds, until under 1% of the points move. Only those update the sums.
  void improve(Index n_rounds, int n_threads) {
    const auto best_score = kernels().best_score;
    std::vector<std::int32_t> labels(n_blocks_ * kLanes);
    std::vector<std::int32_t> previous(m_, -1);
    std::vector<double> sums(k_ * d_);
    std::vector<double> sizes(k_);
    const auto add = [&](Index i, Index label, double sign) {
      sizes[label] += sign;
      for (Index j = 0; j < d_; ++j) sums[label * d_ + j] += sign * points_[offset(i, j)];
    };
    for (Index round = 0, n_moved = m_; round < n_rounds && 100 * n_moved >= m_; ++round) {
      const std::vector<float> bias = biases();
      parallel_for(n_blocks_, threads_for(m_ * d_ * k_ / 10, n_threads), [&](Index block) {
        best_score(&points_[block * kLanes * d_], d_, centres_.data(), bias.data(), k_,
                   &labels[block * kLanes]);
      });
      n_moved = 0;
      for (Index i = 0; i < m_; ++i) {
        if (labels[i] == previous[i]) continue;
        if (previous[i] >= 0) add(i, previous[i], -1);
        add(i, labels[i], 1);
        previous[i] = labels[i];
        ++n_moved;
      }
      for (Index at = 0; at < k_ * d_; ++at) {
        if (sizes[at / d_] > 0) centres_[at] = static_cast<float>(sums[at] / sizes[at / d_]);
      }
    }
  }

  template <class Feature>
  [[nodiscard]] std::vector<std::int32_t> nearest(Index n, Feature feature, int n_threads) const {
    return label_by_score(n, d_, feature, centres_.data(), biases().data(), k_, n_threads);
  }

 private:
  /// With these, the nearest centre is the one with the highest linear score.
  [[nodiscard]] std::vector<float> biases() const {
    std::vector<float> bias(k_);
    for (Index at = 0; at < k_ * d_; ++at) bias[at / d_] -= 0.5F * centres_[at] * centres_[at];
    return bias;
  }

  [[nodiscard]] Index offset(Index i, Index j) const {
    return (i / kLanes * d_ + j) * kLanes + i % kLanes;
  }

  /// The k-means cost with one more centre; `out` gets each point's share of it.
  double cost_with(const float* centre, const float* nearest, float* out) const {
    const auto nearer_squares = kernels().nearer_squares;
    float sums[kLanes] = {};
    for (Index first = 0; first < m_; first += kLanes) {
      nearer_squares(&points_[first * d_], d_, centre, nearest + first, out + first);
      for (Index l = 0; l < kLanes; ++l) sums[l] += out[first + l];
    }
    return std::accumulate(sums, sums + kLanes, 0.0);
  }

  Index m_, d_, n_blocks_, k_ = 0;
  std::vector<float> points_;
  std::vector<float> centres_;
};

}  // namespace

std::vector<std::int32_t> kmeans(const double* points, Index n, Index d, Index k, Index n_rounds,
                                 std::uint64_t seed, int n_threads) {
  Random random(seed);
  const Index m = std::min(n, std::max<Index>(4096, 32 * k));
  const auto subset = random.subset(n, m);

  // Centring keeps the float scores precise.
  std::vector<double> mean(d);
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j < d; ++j) mean[j] += points[subset[i] * d + j] / static_cast<double>(m);
  }
  const auto centred = [&](Index i, Index j) { return points[i * d + j] - mean[j]; };
  Centres centres(m, d, [&](Index i, Index j) { return centred(subset[i], j); });
  centres.seed(k, random, n_threads);
  centres.improve(n_rounds, n_threads);
  return centres.nearest(n, centred, n_threads);
}

}  // namespace isfe
