#include "isfe/linalg/cut_norm.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "kernels/kernels.hpp"

namespace isfe {

std::uint32_t best_cut_rows(const double* matrix, Index n_rows, Index n_cols, int n_threads) {
  if (n_rows > 30) throw std::invalid_argument("an exact cut norm takes at most 30 rows");
  const auto row = [&](Index i) {
    return Eigen::Map<const Eigen::ArrayXd>(matrix + i * n_cols, n_cols);
  };
  const auto add_and_measure = kernels().add_and_measure;
  Eigen::ArrayXd row_totals(n_rows);
  for (Index i = 0; i < n_rows; ++i) row_totals[i] = row(i).sum();
  // A task fixes the high rows and walks the low ones in Gray-code order: one row changes a step.
  const Index n_low = std::min<Index>(n_rows, 12);
  std::vector<std::pair<double, std::uint32_t>> best(Index{1} << (n_rows - n_low));
  parallel_for(static_cast<Index>(best.size()), n_threads, [&](Index task) {
    auto chosen = static_cast<std::uint32_t>(task << n_low);
    Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(n_cols);
    for (Index i = n_low; i < n_rows; ++i) {
      if (((chosen >> i) & 1U) != 0) sums += row(i);
    }
    double total = sums.sum();
    double absolute = sums.abs().sum();
    std::pair<double, std::uint32_t> found{-1, 0};
    for (Index step = 1;; ++step) {
      // Twice the larger of the positive columns' sum and the negative columns'.
      const double value = absolute + std::abs(total);
      if (value > found.first) found = {value, chosen};
      if (step == Index{1} << n_low) break;
      Index flipped = 0;
      while (((step >> flipped) & 1) == 0) ++flipped;
      chosen ^= 1U << flipped;
      const double sign = ((chosen >> flipped) & 1U) != 0 ? 1 : -1;
      absolute = add_and_measure(row(flipped).data(), sign, n_cols, sums.data());
      total += sign * row_totals[flipped];
    }
    best[task] = found;
  });
  return std::max_element(best.begin(), best.end())->second;
}

}  // namespace isfe
