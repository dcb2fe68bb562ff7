#include <cmath>
#include <numeric>
#include <set>

#include "harness.hpp"
#include "isfe/baselines/baselines.hpp"
#include "isfe/linalg/cut_norm.hpp"
#include "isfe/linalg/denoising.hpp"
#include "isfe/linalg/estimate.hpp"
#include "isfe/partition/chain.hpp"
#include "isfe/partition/clustering.hpp"
#include "isfe/partition/merging.hpp"

namespace isfe::test {
namespace {

/// Point i is at (10 (i % 3), 0, 0), plus noise of variance 1.
Matrix clumps(Index n) {
  std::mt19937_64 random(1);
  std::normal_distribution<double> normal;
  Matrix points(n, 3);
  for (Index i = 0; i < n; ++i)
    points.row(i) << 10.0 * static_cast<double>(i % 3) + normal(random), normal(random),
        normal(random);
  return points;
}

bool is_cyclic(const Labels& labels) {
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (labels[i] != labels[i % 3]) return false;
  }
  return std::set(labels.begin(), labels.end()).size() == 3;
}

TEST(kmeans_finds_clumps_and_survives_equal_points) {
  CHECK(is_cyclic(kmeans(clumps(6000).data(), 6000, 3, 3, 10, 1, threads)));
  CHECK(kmeans(std::vector<double>(5).data(), 5, 1, 4, 10, 1, threads) == Labels(5));
}

TEST(denoising_removes_most_of_the_noise) {
  const Matrix points = clumps(600);
  const Matrix denoised = denoise(points, Eigen::VectorXd::Ones(600), 3, 1, threads);
  CHECK(denoised.rightCols(2).squaredNorm() < 0.1 * points.rightCols(2).squaredNorm());
  CHECK(denoised == denoise(points, Eigen::VectorXd::Ones(600), 3, 1, 1));
}

TEST(dense_algebra_matches_eigen) {
  const Matrix tall = clumps(1500);
  const auto [values, vectors] = symmetric_eigen(tall.transpose() * tall);
  Matrix rotated = tall * vectors;
  CHECK(rotated.colwise().squaredNorm().transpose().isApprox(values));
  for (const bool coarse : {true, false}) {
    const auto [pages, units] = quantize(tall, coarse, threads);
    const Labels integers(pages.as<std::int16_t>(),
                          pages.as<std::int16_t>() + tall.rows() * units.size());
    CHECK(*std::max_element(integers.begin(), integers.end()) == 511);
    dequantize(integers.data(), units, rotated, threads);
    CHECK(rotated.isApprox(tall, coarse ? 1e-2 : 1e-5));
  }
  CHECK(quantize(Matrix::Identity(1500, 1), true, threads).units.rows() == 2);
}

TEST(evidence_is_the_beta_integral_in_and_beyond_its_table) {
  const Law law(Law::kBernoulli, 1, 1);
  for (const double pairs : {0.0, 1.0, 7.0, 7.5, 8191.0, 8192.0, 1e6}) {
    for (const double edges : {0.0, std::floor(pairs / 3), pairs / 4, pairs}) {
      const double plain = std::lgamma(edges + 0.5) + std::lgamma(pairs - edges + 0.5) -
                           std::lgamma(pairs + 1) - 2 * std::lgamma(0.5);
      CHECK(std::abs(law.evidence(edges, pairs) - plain) < 1e-6);
    }
  }
}

void check_first_vertex_s_chances(Index n) {
  static constexpr Index kClasses = 11;
  const Eigen::VectorXd ones = Eigen::VectorXd::Ones(n);
  Relation relation{Law(Law::kBernoulli, 1, 1), false, ones, ones, {}, {}, {}};
  const Matrix halves = Matrix::Random(kClasses, 2 * kClasses) / 10;
  const BlockParameters parameters{
      halves.leftCols(kClasses) + halves.leftCols(kClasses).transpose(),
      halves.rightCols(kClasses) + halves.rightCols(kClasses).transpose()};
  Labels labels(n);
  Eigen::ArrayXd scores = Eigen::ArrayXd::Zero(kClasses);
  for (std::int32_t j = 1; j < n; ++j) {
    labels[j] = static_cast<std::int32_t>(j % kClasses);
    const double value = j % 3 == 0 ? 1 : 0;
    const double exposure = j % 3 == 1 && j < 20 ? 0 : 1;
    relation.pairs.insert(relation.pairs.end(), {0, j});
    relation.values.push_back(value);
    relation.exposures.push_back(exposure - 1);
    scores +=
        (value * parameters.natural.col(labels[j]) - exposure * parameters.cumulant.col(labels[j]))
            .array();
  }
  Chain chain({relation}, n, n);
  chain.start(labels, kClasses);
  Matrix chances = Matrix::Zero(n, kClasses);
  const double entropy =
      chain.sample({parameters}, Eigen::VectorXd::Zero(kClasses), 0, chances.data());
  CHECK(chances.row(0).transpose().array().isApprox(scores.exp() / scores.exp().sum()));
  CHECK(std::abs(entropy + (chances.array() * chances.array().max(1e-300).log()).sum()) < 1e-9);
}

TEST(a_chain_gives_the_first_vertex_its_plain_chances) {
  for (const Index n : {18, 44, 46}) check_first_vertex_s_chances(n);  // few neighbours and many
}

TEST(merging_joins_twins_first) {
  Matrix edges(3, 3);
  Matrix pairs(3, 3);
  edges << 950, 500, 2000, 500, 600, 500, 2000, 500, 990;
  pairs << 1225, 2500, 2500, 2500, 1225, 2500, 2500, 2500, 1225;
  const MergePath path = merge_path({{Law(Law::kBernoulli, 1, 1), false, edges, pairs}},
                                    {Eigen::VectorXd::Constant(3, 50), Labels(3)}, 1, threads);
  CHECK(path.merges[0] == Pair{0, 2});
  CHECK(path.scores[1] > path.scores[0] && path.scores[1] > path.scores[2]);
}

TEST(swaps_and_smoothing_find_the_blocks) {
  std::mt19937_64 random(2);
  const BitMatrix graph = random_graph(120, random);
  Labels start(120);
  for (std::int32_t i = 0; i < 120; ++i) start[i] = (i < 30 ? i + 1 : i) % 3;
  CHECK(is_cyclic(swap_to_fit(graph.view(), start, 3, 20, 1, threads)));
  Matrix smooth(120, 120);
  smooth_neighborhoods(graph.view(), 25, smooth.data(), threads);
  CHECK(smooth == smooth.transpose() && smooth(0, 3) > 0.5 && smooth(0, 1) < 0.4);
}

TEST(grids_and_pairs_agree) {
  const Matrix factors = clumps(300);
  const double weights[] = {0.5, -2, 3};
  const double values[] = {0.25};
  const Labels labels(300);
  const StepTerm steps{labels.data(), values, 1, nullptr};
  const LowRankTerm low_rank{factors.data(), weights, 3};
  Labels all(300);
  std::iota(all.begin(), all.end(), 0);
  Matrix grid = Matrix::Zero(300, 300);
  add_grid(steps, {all.data(), 300, all.data(), 300}, grid.data(), threads);
  add_grid(low_rank, {all.data(), 300, all.data(), 300}, grid.data(), threads);
  CHECK(grid.isApprox(
      ((factors * Eigen::Vector3d(weights).asDiagonal() * factors.transpose()).array() + 0.25)
          .matrix()));
  const Labels pairs{299, 7, 0, 1, 2, 150, 151, 151, 40, 260, 5, 9};
  std::vector<double> found(6);
  add_at(steps, pairs.data(), 6, found.data(), threads);
  add_at(low_rank, pairs.data(), 6, found.data(), threads);
  for (Index at = 0; at < 6; ++at) CHECK(found[at] == grid(pairs[2 * at + 1], pairs[2 * at]));
}

TEST(the_best_cut_can_be_negative) {
  std::vector<double> column(14, 0.1);
  column[2] = column[13] = -5;
  CHECK(best_cut_rows(column.data(), 14, 1, threads) == (1U << 2 | 1U << 13));
}

}  // namespace
}  // namespace isfe::test
