#include "isfe/partition/peaks.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace isfe {
namespace {

/// A bin this many nats behind the best has no say.
constexpr float kNegligibleLag = 16;
/// Keeps a median off the border of two bins, which may be that of two sides.
constexpr double kInsideBin = 1e-6;

/// Room for the bins that have a say, and for the sums of their weights so far.
struct Candidates {
  std::vector<Index> bins;
  std::vector<double> below;
};

template <class Score>
double peak_position(const Score* scores, Index k, Candidates& room) {
  const Score highest = Eigen::Map<const Eigen::ArrayX<Score>>(scores, k).maxCoeff();
  const Index best = std::find(scores, scores + k - 1, highest) - scores;
  Score drops = 0;
  for (const Index beside : {std::max<Index>(best - 1, 0), std::min(best + 1, k - 1)})
    drops += std::isfinite(scores[beside]) ? highest - scores[beside] : 0;
  const Score widening = std::max<Score>(1, drops);
  const Score least = highest - kNegligibleLag * widening;
  Index count = 0;
  for (Index bin = 0; bin < k; ++bin) {
    room.bins[count] = bin;
    count += static_cast<Index>(!(scores[bin] < least));
  }
  double* below = room.below.data();
  for (Index at = 0; at < count; ++at)
    below[at + 1] = below[at] + std::exp((scores[room.bins[at]] - highest) / widening);
  const double half = below[count] / 2;
  const Index at = std::lower_bound(below + 1, below + count, half) - (below + 1);
  const double beyond = (below[at + 1] - half) / (below[at + 1] - below[at]);
  return static_cast<double>(room.bins[at]) + 0.5 - std::clamp(beyond, kInsideBin, 1 - kInsideBin);
}

}  // namespace

template <class Score>
std::vector<double> peak_positions(const Score* scores, Index n, Index k) {
  std::vector<double> positions(n);
  Candidates room{std::vector<Index>(k), std::vector<double>(k + 1)};
  for (Index i = 0; i < n; ++i) positions[i] = peak_position(scores + i * k, k, room);
  return positions;
}

template std::vector<double> peak_positions(const float*, Index, Index);
template std::vector<double> peak_positions(const double*, Index, Index);

}  // namespace isfe
