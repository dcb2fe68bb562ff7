#include "isfe/partition/peaks.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace isfe {
namespace {

/// A bin this many nats behind the best has no say.
constexpr double kNegligibleLag = 16;
/// Keeps a median off the border of two bins, which may be that of two sides.
constexpr double kInsideBin = 1e-6;

/// `below` is room for k sums.
double peak_position(const double* scores, Index k, double* below) {
  const double highest = Eigen::Map<const Eigen::ArrayXd>(scores, k).maxCoeff();
  const Index best = std::find(scores, scores + k - 1, highest) - scores;
  double drops = 0;
  for (const Index beside : {std::max<Index>(best - 1, 0), std::min(best + 1, k - 1)})
    drops += std::isfinite(scores[beside]) ? highest - scores[beside] : 0;
  const double widening = std::max(1.0, drops);
  const double least = highest - kNegligibleLag * widening;
  double total = 0;
  for (Index bin = 0; bin < k; ++bin) {
    if (scores[bin] > least) total += std::exp((scores[bin] - highest) / widening);
    below[bin] = total;
  }
  const Index bin = std::lower_bound(below, below + k - 1, total / 2) - below;
  const double beyond = (below[bin] - total / 2) / (below[bin] - (bin > 0 ? below[bin - 1] : 0));
  return static_cast<double>(bin) + 0.5 - std::clamp(beyond, kInsideBin, 1 - kInsideBin);
}

}  // namespace

std::vector<double> peak_positions(const double* scores, Index n, Index k) {
  std::vector<double> positions(n);
  std::vector<double> below(k);
  for (Index i = 0; i < n; ++i) positions[i] = peak_position(scores + i * k, k, below.data());
  return positions;
}

}  // namespace isfe
