#include "isfe/linalg/denoising.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "isfe/partition/clustering.hpp"
#include "runtime/random.hpp"

namespace isfe {
namespace {

constexpr Index kRounds = 4;
constexpr Index kGrain = 128;
constexpr double kNegligibleShare = 1e-4;
constexpr double kNegligibleLogShare = -30;

struct Component {
  double size = 0;
  Eigen::RowVectorXd mean;
  Matrix axes;  ///< as rows
  Eigen::ArrayXd variances;
};

Matrix rows_of(const Matrix& points, const std::vector<std::int32_t>& rows) {
  return points(rows, Eigen::seqN(0, points.cols()));
}

Component fit_component(const Matrix& points, const Eigen::VectorXd& noise,
                        const Eigen::VectorXd& shares) {
  std::vector<std::int32_t> members;
  for (std::int32_t i = 0; i < shares.size(); ++i) {
    if (shares[i] > kNegligibleShare) members.push_back(i);
  }
  Component fitted;
  fitted.size = shares.sum();
  if (members.empty()) return fitted;
  const Eigen::VectorXd weights = shares(members).cwiseQuotient(noise(members));
  Matrix spread = rows_of(points, members);
  fitted.mean = weights.transpose() * spread / weights.sum();
  spread = (weights / fitted.size).cwiseSqrt().asDiagonal() * (spread.rowwise() - fitted.mean);
  const auto [values, vectors] = symmetric_eigen(spread.transpose() * spread);

  // Noise alone reaches the Marchenko-Pastur edge, and inflates the eigenvalues beyond it.
  const double aspect = static_cast<double>(points.cols()) / fitted.size;
  const Index rank = (values.array() > std::pow(1 + std::sqrt(aspect), 2)).count();
  const Eigen::ArrayXd excess = values.tail(rank).array() - 1 - aspect;
  fitted.axes = vectors.rightCols(rank).transpose();
  fitted.variances =
      (excess + (excess.square() - 4 * aspect).max(0.0).sqrt()) / 2 * fitted.size / weights.sum();
  return fitted;
}

/// One point's posterior under each component.
class Posterior {
 public:
  Posterior(const std::vector<Component>& mixture, Index d)
      : shares(static_cast<Index>(mixture.size())),
        mixture_(mixture),
        offset_(d),
        log_sizes_(shares.size()) {
    for (Index c = 0; c < shares.size(); ++c) log_sizes_[c] = std::log(mixture[c].size);
  }

  void update(const Eigen::Ref<const Eigen::RowVectorXd>& point, double noise) {
    for (Index c = 0; c < shares.size(); ++c) {
      const Component& component = mixture_[c];
      offset_ = point - component.mean;
      double distance = offset_.squaredNorm();
      double volume = 1;
      for (Index a = 0; a < component.variances.size(); ++a) {
        const double along = offset_.dot(component.axes.row(a));
        const double gain = component.variances[a] / (component.variances[a] + noise);
        distance -= gain * along * along;
        volume = std::min(1e300, volume * (1 + component.variances[a] / noise));
      }
      shares[c] = log_sizes_[c] - (distance / noise + std::log(volume)) / 2;
    }
    shares.array() -= shares.maxCoeff();
    for (double& share : shares) share = share > kNegligibleLogShare ? std::exp(share) : 0;
    shares /= shares.sum();
  }

  /// The posterior mean of the point that was last given to `update`.
  void write_mean(const Eigen::Ref<const Eigen::RowVectorXd>& point, double noise,
                  Eigen::Ref<Eigen::RowVectorXd> out) {
    out.setZero();
    for (Index c = 0; c < shares.size(); ++c) {
      if (shares[c] == 0) continue;
      const Component& component = mixture_[c];
      offset_ = point - component.mean;
      out += shares[c] * component.mean;
      for (Index a = 0; a < component.variances.size(); ++a) {
        const double gain = component.variances[a] / (component.variances[a] + noise);
        out += shares[c] * gain * offset_.dot(component.axes.row(a)) * component.axes.row(a);
      }
    }
  }

  Eigen::RowVectorXd shares;

 private:
  const std::vector<Component>& mixture_;
  Eigen::RowVectorXd offset_;
  Eigen::VectorXd log_sizes_;
};

template <class Use>
void for_posteriors(const std::vector<Component>& mixture, const Matrix& points,
                    const Eigen::VectorXd& noise, int n_threads, Use use) {
  const int team = threads_for(points.size() * static_cast<Index>(mixture.size()), n_threads);
  parallel_ranges(points.rows(), kGrain, team, [&](Index begin, Index end) {
    Posterior posterior(mixture, points.cols());
    for (Index i = begin; i < end; ++i) {
      posterior.update(points.row(i), noise[i]);
      use(i, posterior);
    }
  });
}

std::vector<Component> fit_mixture(const Matrix& points, const Eigen::VectorXd& noise, Index k,
                                   std::uint64_t seed, int n_threads) {
  const auto labels = kmeans(points.data(), points.rows(), points.cols(), k, 5, seed, n_threads);
  Matrix shares = Matrix::Zero(points.rows(), k);
  for (Index i = 0; i < points.rows(); ++i) shares(i, labels[i]) = 1;
  for (Index round = 0;; ++round) {
    std::vector<Component> mixture(shares.cols());
    parallel_for(shares.cols(), threads_for(points.size() * shares.cols(), n_threads),
                 [&](Index c) { mixture[c] = fit_component(points, noise, shares.col(c)); });
    const auto vanished = [](const Component& component) { return component.size < 0.5; };
    mixture.erase(std::remove_if(mixture.begin(), mixture.end(), vanished), mixture.end());
    if (round == kRounds) return mixture;
    shares.resize(points.rows(), static_cast<Index>(mixture.size()));
    for_posteriors(mixture, points, noise, n_threads,
                   [&](Index i, const Posterior& posterior) { shares.row(i) = posterior.shares; });
  }
}

}  // namespace

Matrix denoise(const Matrix& points, const Eigen::VectorXd& noise, Index k, std::uint64_t seed,
               int n_threads) {
  Random random(seed);
  const auto subset =
      random.subset(points.rows(), std::min<Index>(points.rows(), std::max<Index>(4096, 200 * k)));
  const auto mixture = fit_mixture(rows_of(points, subset), noise(subset),
                                   std::min<Index>(k, points.rows()), random.next(), n_threads);
  Matrix denoised(points.rows(), points.cols());
  for_posteriors(mixture, points, noise, n_threads, [&](Index i, Posterior& posterior) {
    posterior.write_mean(points.row(i), noise[i], denoised.row(i));
  });
  return denoised;
}

}  // namespace isfe
