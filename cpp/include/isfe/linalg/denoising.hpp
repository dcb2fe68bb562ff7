#pragma once

#include <cstdint>

#include "isfe/linalg/dense.hpp"

namespace isfe {

/// Empirical Bayes: the posterior mean of each point's true position. Point i carries Gaussian
/// noise of variance `noise[i]` in every direction. The prior is a mixture of at most k Gaussians,
/// fitted by EM; each spreads only along the directions in which its points exceed the noise, so
/// that together they can follow clusters, rays or a curve.
Matrix denoise(const Matrix& points, const Eigen::VectorXd& noise, Index k, std::uint64_t seed,
               int n_threads);

}  // namespace isfe
