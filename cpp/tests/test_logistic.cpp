#include <cmath>

#include "harness.hpp"
#include "isfe/linalg/logistic.hpp"

namespace isfe::test {
namespace {

TEST(the_logistic_loss_and_gradient_are_the_plain_ones) {
  static constexpr Index kSize = 1100;
  static constexpr Index kRank = 5;
  static constexpr double kSure = 7;
  std::mt19937_64 random(1);
  const BitMatrix edges = random_graph(kSize, random);
  const BitMatrix seen = random_graph(kSize, random);
  std::vector<float> points(kSize * kRank);
  for (float& each : points) each = static_cast<float>(random() % 2001) / 400 - 2.5F;
  std::vector<double> losses(kSize);
  std::vector<float> gradients(points.size());
  const std::vector<float> signs(kRank - 1, 1);
  LogisticDesign(points.data(), kSize, signs.data(), kRank - 1, threads)
      .evaluate(edges.view(), seen.view(), points.data(), losses.data(), gradients.data(), threads);
  for (Index i = 0; i < kSize; i += 7) {
    double loss = 0;
    double gradient = 0;
    for (Index j = 0; j < kSize; ++j) {
      if (!seen.view().test(i, j)) continue;
      double log_odds = points[(i + 1) * kRank - 1] + points[(j + 1) * kRank - 1];
      for (Index c = 0; c < kRank - 1; ++c)
        log_odds += points[i * kRank + c] * points[j * kRank + c];
      const double edge = edges.view().test(i, j) ? 1 : 0;
      if (log_odds * (2 * edge - 1) > kSure) continue;
      loss += std::log1p(std::exp(log_odds)) - edge * log_odds - std::log1p(std::exp(-kSure));
      gradient += (1 / (1 + std::exp(-log_odds)) - edge) * points[j * kRank];
    }
    CHECK(std::abs(losses[i] - loss) < 0.005 * loss);
    CHECK(std::abs(gradients[i * kRank] - gradient) < 0.2);
  }
}

}  // namespace
}  // namespace isfe::test
