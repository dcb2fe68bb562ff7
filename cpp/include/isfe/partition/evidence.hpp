#pragma once

// The log probability of a block's values with its mean integrated out, less what no partition
// changes. Each law needs only their sum, and their exposure: how many pairs they stand for.

#include <array>
#include <vector>

#include "isfe/linalg/dense.hpp"

namespace isfe {

/// The log-gamma function, by Stirling's series. std::lgamma is slower, and writes to a global.
double stirling(double x);

/// log_gamma(h / 2) for each h, since most arguments are small counts plus a half or one.
constexpr Index kTabulatedCounts = 8192;
using HalvesTable = std::array<double, 2 * kTabulatedCounts + 2>;
extern const HalvesTable kLogGammaOfHalves;

inline double log_gamma(double x) {
  if (x < kTabulatedCounts) {
    const auto halves = static_cast<int>(2 * x);
    if (halves > 0 && halves == 2 * x) return kLogGammaOfHalves[halves];
  }
  return stirling(x);
}

class Law {
 public:
  enum Kind {
    kBernoulli,         ///< the mean is Beta(1/2, 1/2)
    kPoisson,           ///< the mean is exponential around `centre`
    kNegativeBinomial,  ///< of size `spread`, with a beta prior that has the mean `centre`
    kNormal,            ///< of variance `spread`; the mean is normal around 0, of variance `centre`
  };

  Law(Kind kind, double centre, double spread);

  [[nodiscard]] double evidence(double sum, double exposure) const {
    // Merging and annealing spend their time here, mostly on small blocks of edges.
    if (kind_ == kBernoulli && exposure < kTabulatedCounts && sum >= 0 && sum <= exposure) {
      const auto edges = static_cast<Index>(sum);
      const auto pairs = static_cast<Index>(exposure);
      if (static_cast<double>(edges) == sum && static_cast<double>(pairs) == exposure) {
        return kLogGammaOfHalves[2 * edges + 1] + kLogGammaOfHalves[2 * (pairs - edges) + 1] -
               kLogGammaOfHalves[2 * pairs + 2] - of_nothing_;
      }
    }
    return by_formula(sum, exposure);
  }

 private:
  [[nodiscard]] double by_formula(double sum, double exposure) const;

  Kind kind_;
  double centre_, spread_;
  double of_nothing_ = 0;
};

/// The blocks of one relation: (a, b) holds the pairs from class a to class b. Unless it is
/// `directed` it is symmetric, and counts each pair inside a class once.
struct BlockTable {
  Law law;
  bool directed;
  Matrix sums;
  Matrix exposure;
};

}  // namespace isfe
