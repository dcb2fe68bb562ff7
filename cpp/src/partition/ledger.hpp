#pragma once

// One relation's block table, kept up to date as a chain's vertices move.

#include <numeric>
#include <utility>
#include <vector>

#include "isfe/partition/chain.hpp"
#include "kernels/kernels.hpp"

namespace isfe {

class Chain::Ledger {
 public:
  Ledger(const Relation& relation, const Chain& chain)
      : chain_(chain),
        table_{relation.law, relation.directed, {}, {}},
        views_(relation.directed ? 2 : 1) {
    for (std::size_t end = 0; end < views_.size(); ++end)
      views_[end].list(relation, static_cast<Index>(end), chain.n_);
  }

  [[nodiscard]] const BlockTable& table() const { return table_; }

  void start() {
    const Index k = chain_.classes_.sizes.size();
    for (View& view : views_) {
      view.totals = Eigen::VectorXd::Zero(k);
      view.listed.setZero(2, k);
      view.every_other.setZero(2, k);
      view.touched.clear();
      view.is_touched.assign(k, 0);
      for (Index i = 0; i < chain_.n_; ++i) view.totals[chain_.labels_[i]] += view.other_scale[i];
    }
    rows_.resize(2 * k);
    weights_.resize(2 * k);
    table_.sums = table_.exposure = Matrix::Zero(k, k);
    for (Index i = 0; i < chain_.n_; ++i) {
      gather(i, views_[0]);
      for (Index c = 0; c < k; ++c) {
        table_.sums(chain_.labels_[i], c) += views_[0].sum(c);
        table_.exposure(chain_.labels_[i], c) += exposure_to(i, c, views_[0]);
      }
    }
    if (table_.directed) return;
    for (Matrix* cells : {&table_.sums, &table_.exposure}) {
      *cells = ((*cells + cells->transpose()) / 2).eval();
      cells->diagonal() /= 2;
    }
  }

  void prepare(const BlockParameters& parameters) {
    for (View& view : views_) {
      // Row c holds what a neighbour in class c adds to each class's score.
      const bool outgoing = &view == views_.data();
      view.natural = outgoing ? Matrix(parameters.natural.transpose()) : parameters.natural;
      view.cumulant = outgoing ? Matrix(parameters.cumulant.transpose()) : parameters.cumulant;
      for (Index a = 0; a < view.cumulant.rows(); ++a) {
        for (Index b = 0; b < view.cumulant.rows(); ++b) view.cumulant(a, b) *= exist(a, b) ? 1 : 0;
      }
      view.of_everyone = view.cumulant.transpose() * view.totals;
    }
  }

  /// Adds each class's log-likelihood for vertex i, and keeps its pairs for `gain` and `move`.
  void score(Index i, Eigen::VectorXd& scores) {
    for (View& view : views_) {
      gather(i, view);
      scores -= view.own_scale[i] *
                (view.of_everyone -
                 view.other_scale[i] * view.cumulant.row(chain_.labels_[i]).transpose());
      Index n_rows = 0;
      const auto add = [&](const double* row, double weight) {
        rows_[n_rows] = row;
        weights_[n_rows] = weight;
        n_rows += weight != 0 ? 1 : 0;
      };
      for (const Index c : view.touched) {
        add(view.natural.row(c).data(), view.sum(c));
        add(view.cumulant.row(c).data(), -view.exposure(c));
      }
      add_weighted_rows_(rows_.data(), weights_.data(), n_rows, scores.size(), scores.data());
    }
  }

  /// The change of the evidence; to first order in the blocks whose sums stay, if `roughly`.
  [[nodiscard]] double gain(Index i, Index from, Index to, bool roughly) const {
    double total = 0;
    for_changes(i, from, to, [&](Index a, Index b, double sum, double exposure) {
      if (roughly && sum == 0) {
        total -= exposure * views_[0].cumulant(b, a);
        return;
      }
      const double old_sum = table_.sums(a, b);
      const double old_exposure = table_.exposure(a, b);
      total += table_.law.evidence(old_sum + sum, old_exposure + exposure) -
               table_.law.evidence(old_sum, old_exposure);
    });
    return total;
  }

  void move(Index i, Index from, Index to) {
    for_changes(i, from, to, [&](Index a, Index b, double sum, double exposure) {
      table_.sums(a, b) += sum;
      table_.exposure(a, b) += exposure;
      if (table_.directed) return;
      table_.sums(b, a) = table_.sums(a, b);
      table_.exposure(b, a) = table_.exposure(a, b);
    });
    for (View& view : views_) {
      view.totals[from] -= view.other_scale[i];
      view.totals[to] += view.other_scale[i];
      view.of_everyone +=
          view.other_scale[i] * (view.cumulant.row(to) - view.cumulant.row(from)).transpose();
    }
  }

 private:
  struct Entry {
    std::int32_t other;
    float value;
    double exposure;

    [[nodiscard]] Eigen::Array2d amounts() const { return {static_cast<double>(value), exposure}; }
  };

  /// The pairs that leave each vertex, or those that enter it.
  struct View {
    void list(const Relation& relation, Index end, Index n) {
      own_scale = end == 0 ? relation.out_scale : relation.in_scale;
      other_scale = end == 0 ? relation.in_scale : relation.out_scale;
      const auto for_entries = [&](auto visit) {
        for (Index at = 0; at < static_cast<Index>(relation.pairs.size()); ++at) {
          if (!relation.directed || at % 2 == end)
            visit(relation.pairs[at], relation.pairs[at ^ 1], at / 2);
        }
      };
      starts.assign(n + 1, 0);
      for_entries([&](Index own, std::int32_t, Index) { ++starts[own + 1]; });
      std::partial_sum(starts.begin(), starts.end(), starts.begin());
      entries.resize(starts.back());
      std::vector<Index> next = starts;
      for_entries([&](Index own, std::int32_t other, Index pair) {
        entries[next[own]++] = {other, static_cast<float>(relation.values[pair]),
                                relation.exposures[pair]};
      });
    }

    [[nodiscard]] double sum(Index c) const { return listed(0, c); }
    [[nodiscard]] double exposure(Index c) const { return listed(1, c); }

    std::vector<Index> starts;
    std::vector<Entry> entries;
    Eigen::VectorXd own_scale, other_scale;
    Eigen::VectorXd totals;  ///< of other_scale in each class
    Matrix natural, cumulant;
    Eigen::VectorXd of_everyone;  ///< the cumulants of a vertex of scale 1 with all the vertices
    // What is listed for the latest vertex, by class.
    Eigen::Array2Xd listed;       ///< the values and the exposure
    Eigen::Array2Xd every_other;  ///< scratch
    std::vector<Index> touched;
    std::vector<std::int32_t> is_touched;
  };

  [[nodiscard]] bool exist(Index a, Index b) const {
    return chain_.n_first_side_ == chain_.n_ ||
           chain_.classes_.sides[a] != chain_.classes_.sides[b];
  }

  void gather(Index i, View& view) const {
    const Entry* first = view.entries.data() + view.starts[i];
    const Entry* last = view.entries.data() + view.starts[i + 1];
    if (last - first < 2 * view.listed.cols())
      gather_few(first, last, view);
    else
      gather_many(first, last, view);
  }

  /// Notes the classes that the entries touch, so that the others cost nothing.
  void gather_few(const Entry* entry, const Entry* last, View& view) const {
    for (const Index c : view.touched) {
      view.listed.col(c).setZero();
      view.is_touched[c] = 0;
    }
    // Each class is written, and kept only if new: a branch here would be mispredicted.
    view.touched.resize(view.is_touched.size() + 1);
    Index n_touched = 0;
    for (; entry < last; ++entry) {
      const Index c = chain_.labels_[entry->other];
      view.touched[n_touched] = c;
      n_touched += 1 - std::exchange(view.is_touched[c], 1);
      view.listed.col(c) += entry->amounts();
    }
    view.touched.resize(n_touched);
  }

  /// Counts every class as touched. With two tallies, an addition need not wait for the last.
  void gather_many(const Entry* entry, const Entry* last, View& view) const {
    view.touched.resize(view.is_touched.size());
    std::iota(view.touched.begin(), view.touched.end(), 0);
    const std::int32_t* labels = chain_.labels_.data();
    Eigen::Map<Eigen::Array2Xd> even(view.listed.data(), 2, view.listed.cols());
    Eigen::Map<Eigen::Array2Xd> odd(view.every_other.data(), 2, view.listed.cols());
    even.setZero();
    odd.setZero();
    for (; entry + 1 < last; entry += 2) {
      even.col(labels[entry[0].other]) += entry[0].amounts();
      odd.col(labels[entry[1].other]) += entry[1].amounts();
    }
    if (entry < last) even.col(labels[entry->other]) += entry->amounts();
    even += odd;
  }

  [[nodiscard]] double exposure_to(Index i, Index c, const View& view) const {
    const Index own = chain_.labels_[i];
    if (!exist(own, c)) return 0;
    return view.own_scale[i] * (view.totals[c] - (c == own ? view.other_scale[i] : 0)) +
           view.exposure(c);
  }

  /// Calls `change(a, b, sum, exposure)` once for each block that the move changes.
  template <class Change>
  void for_changes(Index i, Index from, Index to, Change change) const {
    const View& out = views_.front();
    const View& in = views_.back();
    for (Index c = 0; c < out.totals.size(); ++c) {
      if (c == from || c == to || !exist(from, c)) continue;
      change(from, c, -out.sum(c), -exposure_to(i, c, out));
      change(to, c, out.sum(c), exposure_to(i, c, out));
      if (!table_.directed) continue;
      change(c, from, -in.sum(c), -exposure_to(i, c, in));
      change(c, to, in.sum(c), exposure_to(i, c, in));
    }
    const double both = table_.directed ? 1 : 0;
    const auto inside = [&](Index c, double sign) {
      change(c, c, sign * (out.sum(c) + both * in.sum(c)),
             sign * (exposure_to(i, c, out) + both * exposure_to(i, c, in)));
    };
    inside(from, -1);
    inside(to, 1);
    change(from, to, in.sum(from) - out.sum(to),
           exposure_to(i, from, in) - exposure_to(i, to, out));
    if (table_.directed)
      change(to, from, out.sum(from) - in.sum(to),
             exposure_to(i, from, out) - exposure_to(i, to, in));
  }

  const Chain& chain_;
  BlockTable table_;
  std::vector<View> views_;
  decltype(Kernels::add_weighted_rows) add_weighted_rows_ = kernels().add_weighted_rows;
  // Its arguments.
  std::vector<const double*> rows_;
  std::vector<double> weights_;
};

}  // namespace isfe
