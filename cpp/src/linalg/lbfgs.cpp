#include "isfe/linalg/lbfgs.hpp"

#include <algorithm>
#include <vector>

namespace isfe {
namespace {

using FloatsView = Eigen::Map<const Eigen::VectorXf>;

/// Entries of each vector that stay in the cache while they meet those of the earlier steps.
constexpr Index kStepGrain = 8192;

}  // namespace

Lbfgs::Lbfgs(const float* start, Index size, Evaluation at_start)
    : point_(FloatsView(start, size)),
      slope_(FloatsView(at_start.slope, size)),
      preconditioned_(FloatsView(at_start.preconditioned, size)),
      value_(at_start.value),
      moves_(size, kMemory),
      changes_(size, kMemory) {}

void Lbfgs::propose(float* trial, int n_threads) {
  const Index known = std::min<Index>(n_steps_, kMemory);
  Weights of_changes = Weights::Zero();
  Weights of_moves = Weights::Zero();
  for (Index step = n_steps_ - 1; step >= n_steps_ - known; --step) {
    const Index t = step % kMemory;
    of_changes[t] =
        inverse_curvatures_[t] * (move_by_slope_[t] - move_by_change_.row(t).dot(of_changes));
  }
  for (Index step = n_steps_ - known; step < n_steps_; ++step) {
    const Index t = step % kMemory;
    const double along = scale_ * (change_by_slope_[t] - change_by_change_.col(t).dot(of_changes)) +
                         move_by_change_.col(t).dot(of_moves);
    of_moves[t] = of_changes[t] - inverse_curvatures_[t] * along;
  }
  const Index last = n_steps_ % kMemory;
  parallel_ranges(point_.size(), kStepGrain, n_threads, [&](Index begin, Index end) {
    const auto part = Eigen::seq(begin, end - 1);
    Eigen::VectorXf move = static_cast<float>(-length_ * scale_) * preconditioned_(part);
    for (Index t = 0; t < known; ++t) {
      move += static_cast<float>(length_ * scale_ * of_changes[t]) * changes_(part, t) -
              static_cast<float>(length_ * of_moves[t]) * moves_(part, t);
    }
    moves_(part, last) = move;
    Eigen::Map<Eigen::VectorXf>(trial, point_.size())(part) = point_(part) + move;
  });
}

void Lbfgs::learn(Evaluation at_trial, int n_threads) {
  const FloatsView slope(at_trial.slope, point_.size());
  const FloatsView preconditioned(at_trial.preconditioned, point_.size());
  const Index last = n_steps_++ % kMemory;
  const bool is_better = at_trial.value < value_;
  using Sums = Eigen::Matrix<double, kMemory, 4>;
  std::vector<Sums> of_parts(ceil_div(point_.size(), kStepGrain), Sums::Zero());
  parallel_ranges(point_.size(), kStepGrain, n_threads, [&](Index begin, Index end) {
    const auto part = Eigen::seq(begin, end - 1);
    const Eigen::VectorXf change = slope(part) - slope_(part);
    changes_(part, last) = preconditioned(part) - preconditioned_(part);
    if (is_better) {
      point_(part) += moves_(part, last);
      slope_(part) = slope(part);
      preconditioned_(part) = preconditioned(part);
    }
    for (Index t = 0; t < std::min<Index>(n_steps_, kMemory); ++t) {
      of_parts[begin / kStepGrain].row(t) << moves_(part, t).dot(change),
          changes_(part, t).dot(change), moves_(part, t).dot(slope_(part)),
          changes_(part, t).dot(slope_(part));
    }
  });
  Sums sums = Sums::Zero();
  for (const Sums& each : of_parts) sums += each;
  move_by_change_.col(last) = sums.col(0);
  change_by_change_.col(last) = sums.col(1);
  change_by_change_.row(last) = sums.col(1);
  move_by_slope_ = sums.col(2);
  change_by_slope_ = sums.col(3);
  value_ = std::min(value_, at_trial.value);
  length_ = is_better ? std::min(1.0, 2 * length_) : length_ / 2;
  const double curvature = move_by_change_(last, last);
  const double size = change_by_change_(last, last);
  const bool is_convex = size > 0 && curvature > 1e-6 * size + 1e-12;
  inverse_curvatures_[last] = is_convex ? 1 / curvature : 0;
  if (is_convex) scale_ = curvature / (size + 1e-12);
}

}  // namespace isfe
