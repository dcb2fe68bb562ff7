#include "isfe/partition/merging.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace isfe {
namespace {

/// The prior of k classes of n vertices, but for their sizes. The last term counts the k! ways to
/// number the same partition.
double count_prior(double k, double n) {
  return k == 0 ? 0 : log_gamma(k) - log_gamma(n + k) + log_gamma(k + 1);
}

struct Side {
  double k = 0;
  double n = 0;
};

std::array<Side, 2> sides_of(const Classes& classes) {
  std::array<Side, 2> sides;
  for (Index c = 0; c < classes.sizes.size(); ++c) {
    sides[classes.sides[c]].k += 1;
    sides[classes.sides[c]].n += classes.sizes[c];
  }
  return sides;
}

/// A table with the evidence of each block.
class ScoredTable {
 public:
  explicit ScoredTable(BlockTable table)
      : table_(std::move(table)),
        evidence_(table_.sums.binaryExpr(table_.exposure, [this](double sum, double exposure) {
          return table_.law.evidence(sum, exposure);
        })) {}

  /// What merging a and b gains in their blocks with c.
  [[nodiscard]] double gain_with(Index a, Index b, Index c) const {
    const auto& [law, directed, sums, exposure] = table_;
    const double of_row = law.evidence(sums(c, a) + sums(c, b), exposure(c, a) + exposure(c, b)) -
                          evidence_(c, a) - evidence_(c, b);
    return directed ? of_row + gain_of_column(a, b, c) : of_row;
  }

  /// The same summed over some classes c, other than a and b themselves.
  [[nodiscard]] double gain_with(Index a, Index b, const std::vector<Index>& classes) const {
    double total = 0;
    for (const Index c : classes) {
      if (c != a && c != b) total += table_.directed ? gain_with(a, b, c) : gain_of_column(a, b, c);
    }
    return total;
  }

  [[nodiscard]] double gain_inside(Index a, Index b) const {
    return table_.law.evidence(joined(table_.sums, a, b), joined(table_.exposure, a, b)) -
           joined(evidence_, a, b);
  }

  void merge(Index kept, Index gone) {
    for (Matrix* cells : {&table_.sums, &table_.exposure}) {
      const double inside = joined(*cells, kept, gone);
      cells->row(kept) += cells->row(gone);
      cells->col(kept) += cells->col(gone);
      (*cells)(kept, kept) = inside;
      cells->row(gone).setZero();
      cells->col(gone).setZero();
    }
    for (Index c = 0; c < evidence_.rows(); ++c) {
      evidence_(kept, c) = table_.law.evidence(table_.sums(kept, c), table_.exposure(kept, c));
      evidence_(c, kept) = table_.law.evidence(table_.sums(c, kept), table_.exposure(c, kept));
    }
  }

 private:
  /// In a symmetric table it equals the gain of the row, so callers take the one that reads
  /// memory in order.
  [[nodiscard]] double gain_of_column(Index a, Index b, Index c) const {
    const auto& [law, directed, sums, exposure] = table_;
    return law.evidence(sums(a, c) + sums(b, c), exposure(a, c) + exposure(b, c)) -
           evidence_(a, c) - evidence_(b, c);
  }

  [[nodiscard]] double joined(const Matrix& cells, Index a, Index b) const {
    return cells(a, a) + cells(a, b) + cells(b, b) + (table_.directed ? cells(b, a) : 0);
  }

  BlockTable table_;
  Matrix evidence_;
};

class Merger {
 public:
  Merger(std::vector<BlockTable> tables, Classes classes, int n_threads)
      : classes_(std::move(classes)),
        sides_(sides_of(classes_)),
        n_threads_(n_threads),
        alive_(classes_.sizes.size()),
        gains_(Matrix::Zero(classes_.sizes.size(), classes_.sizes.size())) {
    for (BlockTable& table : tables) tables_.emplace_back(std::move(table));
    std::iota(alive_.begin(), alive_.end(), 0);
    for_pairs(gains_.rows(), [&](Index a, Index b) { gains_(a, b) = gain(a, b); });
  }

  [[nodiscard]] bool can_merge() const { return sides_[0].k > 1 || sides_[1].k > 1; }

  /// Adds the merge and its score to `path`.
  void merge_best(MergePath& path) {
    Index kept = -1;
    Index gone = -1;
    double best = 0;
    for (auto first = alive_.begin(); first != alive_.end(); ++first) {
      const Index a = *first;
      const Side side = sides_[classes_.sides[a]];
      const double of_count = count_prior(side.k - 1, side.n) - count_prior(side.k, side.n);
      for (auto second = first + 1; second != alive_.end(); ++second) {
        const Index b = *second;
        if (are_alike(a, b) && (kept < 0 || gains_(a, b) + of_count > best)) {
          kept = a;
          gone = b;
          best = gains_(a, b) + of_count;
        }
      }
    }
    path.merges.push_back({kept, gone});
    path.scores.push_back(path.scores.back() + best);
    alive_.erase(std::find(alive_.begin(), alive_.end(), gone));
    for_pairs(2, [&](Index a, Index b) {
      gains_(a, b) -= gain_with(a, b, kept) + gain_with(a, b, gone);
    });
    for (ScoredTable& table : tables_) table.merge(kept, gone);
    classes_.sizes[kept] += classes_.sizes[gone];
    sides_[classes_.sides[kept]].k -= 1;
    for_pairs(3, [&](Index a, Index b) {
      gains_(a, b) = a == kept || b == kept ? gain(a, b) : gains_(a, b) + gain_with(a, b, kept);
    });
  }

 private:
  [[nodiscard]] bool are_alike(Index a, Index b) const {
    return classes_.sides[a] == classes_.sides[b];
  }

  [[nodiscard]] double gain_with(Index a, Index b, Index c) const {
    double total = 0;
    for (const ScoredTable& table : tables_) total += table.gain_with(a, b, c);
    return total;
  }

  [[nodiscard]] double gain(Index a, Index b) const {
    const Eigen::VectorXd& sizes = classes_.sizes;
    double total =
        log_gamma(sizes[a] + sizes[b] + 1) - log_gamma(sizes[a] + 1) - log_gamma(sizes[b] + 1);
    for (const ScoredTable& table : tables_)
      total += table.gain_inside(a, b) + table.gain_with(a, b, alive_);
    return total;
  }

  /// A visit scores about `n_blocks` blocks of each table.
  template <class Visit>
  void for_pairs(Index n_blocks, Visit visit) {
    const auto k = static_cast<Index>(alive_.size());
    parallel_ranges(
        k, 8, threads_for(15 * k * k * n_blocks * static_cast<Index>(tables_.size()), n_threads_),
        [&](Index begin, Index end) {
          for (Index a = begin; a < end; ++a) {
            for (Index b = a + 1; b < k; ++b) {
              if (are_alike(alive_[a], alive_[b])) visit(alive_[a], alive_[b]);
            }
          }
        });
  }

  std::vector<ScoredTable> tables_;
  Classes classes_;
  std::array<Side, 2> sides_;
  int n_threads_;
  std::vector<Index> alive_;
  Matrix gains_;
};

}  // namespace

double integrated_likelihood(const std::vector<BlockTable>& tables, const Classes& classes) {
  const Index k = classes.sizes.size();
  double total = 0;
  for (const Side side : sides_of(classes)) total += count_prior(side.k, side.n);
  for (const double size : classes.sizes) total += log_gamma(size + 1);
  for (const auto& [law, directed, sums, exposure] : tables) {
    for (Index a = 0; a < k; ++a) {
      for (Index b = directed ? 0 : a; b < k; ++b)
        total += law.evidence(sums(a, b), exposure(a, b));
    }
  }
  return total;
}

MergePath merge_path(std::vector<BlockTable> tables, Classes classes, Index fewest, int n_threads) {
  Index k = classes.sizes.size();
  MergePath path{{}, {integrated_likelihood(tables, classes)}};
  if (k <= fewest) return path;
  Merger merger(std::move(tables), std::move(classes), n_threads);
  for (; k > fewest && merger.can_merge(); --k) merger.merge_best(path);
  return path;
}

}  // namespace isfe
