#include "harness.hpp"
#include "isfe/linalg/lbfgs.hpp"

namespace isfe::test {
namespace {

TEST(lbfgs_reaches_the_bottom_of_a_long_narrow_bowl) {
  static constexpr Index kSize = 20'001;
  const Eigen::VectorXf curvatures = Eigen::VectorXf::LinSpaced(kSize, 1, 30);
  Eigen::VectorXf trial = Eigen::VectorXf::Ones(kSize);
  Eigen::VectorXf slope;
  const auto evaluate = [&] {
    slope = curvatures.cwiseProduct(trial);
    return Evaluation{slope.dot(trial) / 2, slope.data(), slope.data()};
  };
  Lbfgs search(trial.data(), kSize, evaluate());
  for (int step = 0; step < 30; ++step) {
    search.propose(trial.data(), threads);
    search.learn(evaluate(), threads);
  }
  CHECK(search.point().cwiseAbs().maxCoeff() < 0.005);
}

}  // namespace
}  // namespace isfe::test
