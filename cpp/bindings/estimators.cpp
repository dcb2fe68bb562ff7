// Partitions, quotients, estimates and the baselines' loops.

#include "convert.hpp"
#include "isfe/baselines/baselines.hpp"
#include "isfe/linalg/cut_norm.hpp"
#include "isfe/linalg/dyads.hpp"
#include "isfe/linalg/estimate.hpp"
#include "isfe/partition/clustering.hpp"
#include "isfe/partition/peaks.hpp"
#include "isfe/partition/quotient.hpp"

namespace isfe::python {
namespace {

template <class Term>
void add_term_at(const Term& term, Index n, const Int32s& pairs, Output& out, int n_threads) {
  const Index n_pairs = count_pairs(pairs, n);
  require(out.size() == n_pairs, "expected one value for each pair");
  released(
      [&, sums = out.mutable_data()] { add_at(term, pairs.data(), n_pairs, sums, n_threads); });
}

template <class Term>
void add_term_grid(const Term& term, Index n, const Int32s& rows, const Int32s& cols, Output& out,
                   int n_threads) {
  const Grid grid = grid_of(rows, cols, n);
  require(out.size() == rows.size() * cols.size(), "expected one value for each pair");
  released([&, sums = out.mutable_data()] { add_grid(term, grid, sums, n_threads); });
}

template <class Score>
py::array peaks_of(const Array<Score>& scores) {
  require(scores.ndim() == 2 && scores.shape(1) > 0, "expected a row of scores for each vertex");
  const Index n = scores.shape(0);
  const Index k = scores.shape(1);
  return to_numpy(released([&] { return peak_positions(scores.data(), n, k); }));
}

StepTerm steps_of(const Int32s& labels, const Doubles& values,
                  const std::optional<Doubles>& scale) {
  const Index k = side_of(values);
  require(!scale || scale->size() == labels.size(), "expected one scale for each vertex");
  return {labels_of(labels, labels.size(), k), values.data(), k, scale ? scale->data() : nullptr};
}

LowRankTerm low_rank_of(const Doubles& factors, const Doubles& weights) {
  require(factors.ndim() == 2 && factors.shape(1) == weights.size(),
          "factors must have shape (n, rank)");
  return {factors.data(), weights.data(), weights.size()};
}

DyadList dyads_of(const Int32s& pairs, const Doubles& block) {
  require(block.ndim() == 2, "expected a row for each index");
  return {pairs.data(), count_pairs(pairs, block.shape(0)), block.shape(0)};
}

void bind_partitions(py::module_& module) {
  module.def("refine", [](const Int32s& table, Index min_classes, Index max_classes, double decay,
                          int n_threads) {
    const CountsView counts = counts_of(table);
    return to_numpy(
        released([&] { return refine(counts, {min_classes, max_classes, decay}, n_threads); }));
  });
  module.def("refine_discrete", [](const py::array& words, Index min_classes, Index max_classes,
                                   double decay, int n_threads) {
    const BitView bits = square_view_of(words);
    return to_numpy(released(
        [&] { return refine_discrete(bits, {min_classes, max_classes, decay}, n_threads); }));
  });
  module.def("refine_random", [](const Int32s& table, Index n_centroids, std::uint64_t seed,
                                 int n_threads) {
    const CountsView counts = counts_of(table);
    auto result = released([&] { return refine_random(counts, n_centroids, seed, n_threads); });
    return std::pair(to_numpy(std::move(result.labels)), to_numpy(std::move(result.centroids)));
  });
  module.def("block_sums", [](const Int32s& table, const Int32s& labels, int n_threads) {
    const CountsView counts = counts_of(table);
    const std::int32_t* classes = labels_of(labels, counts.n, counts.k);
    return to_numpy(released([&] { return block_sums(counts, classes, n_threads); }))
        .reshape({counts.k, counts.k});
  });
  module.def(
      "block_densities", [](const Array<Index>& sums, const Array<Index>& sizes, bool self_pairs) {
        const Index k = sizes.size();
        require(sums.size() == k * k, "sums must have shape (k, k)");
        return to_numpy(block_densities(sums.data(), sizes.data(), k, self_pairs)).reshape({k, k});
      });
  module.def("order_by_density", [](const Doubles& values, const Doubles& weights) {
    require(side_of(values) == weights.size(), "expected one weight for each class");
    return to_numpy(order_by_density(values.data(), weights.data(), weights.size()));
  });
  module.def("peak_positions", &peaks_of<double>);
  module.def("peak_positions", &peaks_of<float>);
  module.def("kmeans", [](const Doubles& points, Index k, Index n_rounds, std::uint64_t seed,
                          int n_threads) {
    require(points.ndim() == 2 && points.size() > 0 && k > 0, "k-means needs points and classes");
    const Index n = points.shape(0);
    const Index d = points.shape(1);
    return to_numpy(
        released([&] { return kmeans(points.data(), n, d, k, n_rounds, seed, n_threads); }));
  });
}

void bind_estimates(py::module_& module) {
  module.def("add_steps_at",
             [](const Int32s& labels, const Doubles& values, const std::optional<Doubles>& scale,
                const Int32s& pairs, Output& out, int n_threads) {
               add_term_at(steps_of(labels, values, scale), labels.size(), pairs, out, n_threads);
             });
  module.def("add_steps_grid", [](const Int32s& labels, const Doubles& values,
                                  const std::optional<Doubles>& scale, const Int32s& rows,
                                  const Int32s& cols, Output& out, int n_threads) {
    add_term_grid(steps_of(labels, values, scale), labels.size(), rows, cols, out, n_threads);
  });
  module.def("add_low_rank_at", [](const Doubles& factors, const Doubles& weights,
                                   const Int32s& pairs, Output& out, int n_threads) {
    add_term_at(low_rank_of(factors, weights), factors.shape(0), pairs, out, n_threads);
  });
  module.def(
      "add_low_rank_grid", [](const Doubles& factors, const Doubles& weights, const Int32s& rows,
                              const Int32s& cols, Output& out, int n_threads) {
        add_term_grid(low_rank_of(factors, weights), factors.shape(0), rows, cols, out, n_threads);
      });
  module.def("multiply_dyads",
             [](const Int32s& pairs, const Doubles& values, const Doubles& block, int n_threads) {
               const DyadList dyads = dyads_of(pairs, block);
               require(values.size() == dyads.count, "expected one value for each pair");
               const Index width = block.shape(1);
               return to_numpy(released([&] {
                 return multiply_dyads(dyads, values.data(), block.data(), width, n_threads);
               }));
             });
  module.def("dyad_products", [](const Int32s& pairs, const Doubles& left, const Doubles& right,
                                 int n_threads) {
    const DyadList dyads = dyads_of(pairs, left);
    require(right.size() == left.size(), "expected two blocks of one shape");
    const Index width = left.shape(1);
    py::array_t<double> products(dyads.count);
    double* out = products.mutable_data();
    released([&] { dyad_products(dyads, left.data(), right.data(), width, out, n_threads); });
    return products;
  });
  module.def("best_cut_rows", [](const Doubles& matrix, int n_threads) {
    const Index n_rows = matrix.shape(0);
    const Index n_cols = matrix.shape(1);
    return released([&] { return best_cut_rows(matrix.data(), n_rows, n_cols, n_threads); });
  });
}

void bind_baselines(py::module_& module) {
  module.def("smooth_neighborhoods", [](const py::array& words, Index n_nearest, int n_threads) {
    const BitView bits = square_view_of(words);
    Doubles values({bits.n_rows, bits.n_rows});
    released([&, out = values.mutable_data()] {
      smooth_neighborhoods(bits, n_nearest, out, n_threads);
    });
    return values;
  });
  module.def("swap_to_fit", [](const py::array& words, const Int32s& labels, Index k,
                               Index max_sweeps, std::uint64_t seed, int n_threads) {
    const BitView bits = square_view_of(words);
    const std::int32_t* start = labels_of(labels, bits.n_rows, k);
    return to_numpy(released([&] {
      return swap_to_fit(bits, {start, start + bits.n_rows}, k, max_sweeps, seed, n_threads);
    }));
  });
}

}  // namespace

void bind_estimators(py::module_& module) {
  bind_partitions(module);
  bind_estimates(module);
  bind_baselines(module);
}

}  // namespace isfe::python
