#pragma once

// The steps of limited-memory BFGS (Liu and Nocedal 1989), for a caller who evaluates.

#include <Eigen/Core>

#include "isfe/runtime/parallel.hpp"

namespace isfe {

/// A function's value and gradient at a point, and the gradient times a guess at the inverse
/// Hessian. That guess must be symmetric, and the same at every step.
struct Evaluation {
  double value;
  const float* slope;
  const float* preconditioned;
};

/// One minimisation. A step takes one evaluation: if the value would rise, the point stays, the
/// curvature is learnt, and the next step is shorter. The threads do not change the results.
class Lbfgs {
 public:
  Lbfgs(const float* start, Index size, Evaluation at_start);

  /// Writes the next point to evaluate.
  void propose(float* trial, int n_threads);
  /// Takes in the evaluation of that point.
  void learn(Evaluation at_trial, int n_threads);

  [[nodiscard]] const Eigen::VectorXf& point() const { return point_; }

 private:
  static constexpr int kMemory = 8;  ///< earlier steps; more hardly speed it up
  using Weights = Eigen::Matrix<double, kMemory, 1>;
  using Products = Eigen::Matrix<double, kMemory, kMemory>;

  Eigen::VectorXf point_, slope_, preconditioned_;
  double value_;
  double scale_ = 1, length_ = 1;
  Index n_steps_ = 0;
  /// Step t's move s and its preconditioned change of gradient P y are in column t % kMemory.
  Eigen::MatrixXf moves_, changes_;
  /// The recursion runs on inner products alone, so that those long columns are read seldom.
  Products move_by_change_ = Products::Zero(), change_by_change_ = Products::Zero();
  Weights move_by_slope_ = Weights::Zero(), change_by_slope_ = Weights::Zero();
  Weights inverse_curvatures_ = Weights::Zero();
};

}  // namespace isfe
