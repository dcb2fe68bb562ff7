#include "isfe/partition/evidence.hpp"

#include <algorithm>
#include <cmath>

namespace isfe {
namespace {

constexpr double kStirlingFrom = 8;

inline double stirling_series(double x) {
  return (x - 0.5) * std::log(x) - x + 0.9189385332046727 + (30 * x * x - 1) / (360 * x * x * x);
}

}  // namespace

double stirling(double x) {
  double shifted = 1;
  while (x < kStirlingFrom) shifted *= x++;
  return shifted == 1 ? stirling_series(x) : stirling_series(x) - std::log(shifted);
}

const HalvesTable kLogGammaOfHalves = [] {
  HalvesTable table{};
  for (std::size_t halves = 1; halves < table.size(); ++halves)
    table[halves] = stirling(static_cast<double>(halves) / 2);
  return table;
}();

Law::Law(Kind kind, double centre, double spread) : kind_(kind), centre_(centre), spread_(spread) {
  of_nothing_ = evidence(0, 0);
}

double Law::by_formula(double sum, double exposure) const {
  exposure = std::max(exposure, 0.0);  // differences of rounded sums can fall short of 0
  double value = 0;
  switch (kind_) {
    case kBernoulli:
      value = log_gamma(sum + 0.5) + log_gamma(exposure - sum + 0.5) - log_gamma(exposure + 1);
      break;
    case kPoisson:
      value = log_gamma(sum + 1) - (sum + 1) * std::log(exposure + 1 / centre_);
      break;
    case kNegativeBinomial: {
      const double successes = spread_ * exposure + 1 + spread_ / centre_;
      value = log_gamma(sum + 1) + log_gamma(successes) - log_gamma(sum + 1 + successes);
      break;
    }
    case kNormal: {
      const double prior_pairs = spread_ / centre_;
      value =
          (sum * sum / (spread_ * (exposure + prior_pairs)) - std::log(exposure + prior_pairs)) / 2;
      break;
    }
  }
  return value - of_nothing_;
}

}  // namespace isfe
