// Partitions, quotients, estimates and the baselines' loops.

#include "convert.hpp"
#include "isfe/baselines.hpp"
#include "isfe/clustering.hpp"
#include "isfe/cut_norm.hpp"
#include "isfe/estimate.hpp"
#include "isfe/quotient.hpp"

namespace isfe::python {
namespace {

using Steps = std::vector<std::tuple<Int32s, Doubles, std::optional<Doubles>>>;
using LowRanks = std::vector<std::tuple<Doubles, Doubles>>;

Estimate estimate_of(Index n, const Steps& steps, const LowRanks& low_ranks) {
  Estimate estimate;
  for (const auto& [labels, values, scale] : steps) {
    const Index k = side_of(values);
    require(!scale || scale->size() == n, "expected one scale for each vertex");
    estimate.steps.push_back(
        {labels_of(labels, n, k), values.data(), k, scale ? scale->data() : nullptr});
  }
  for (const auto& [factors, weights] : low_ranks) {
    require(factors.size() == n * weights.size(), "factors must have shape (n, rank)");
    estimate.low_ranks.push_back({factors.data(), weights.data(), weights.size()});
  }
  return estimate;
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
  module.def("kmeans", [](const Doubles& points, Index k, Index n_rounds, std::uint64_t seed,
                          int n_threads) {
    require(points.ndim() == 2 && points.size() > 0 && k > 0, "k-means needs points and classes");
    const Index n = points.shape(0);
    const Index d = points.shape(1);
    return to_numpy(
        released([&] { return kmeans(points.data(), n, d, k, n_rounds, seed, n_threads); }));
  });
  module.def("best_classes", [](const Int32s& table, const Array<float>& weights,
                                const Array<float>& bias, int n_threads) {
    const CountsView counts = counts_of(table);
    const Index k = bias.size();
    require(weights.size() == k * counts.k, "expected a row of weights for each class");
    return to_numpy(
        released([&] { return best_classes(counts, weights.data(), bias.data(), k, n_threads); }));
  });
}

void bind_estimates(py::module_& module) {
  module.def("evaluate_pairs", [](Index n, const Steps& steps, const LowRanks& low_ranks,
                                  const Int32s& pairs, int n_threads) {
    const Estimate estimate = estimate_of(n, steps, low_ranks);
    const Index n_pairs = count_pairs(pairs, n);
    Doubles values(n_pairs);
    released([&, out = values.mutable_data()] {
      evaluate_pairs(estimate, pairs.data(), n_pairs, out, n_threads);
    });
    return values;
  });
  module.def("evaluate_grid", [](Index n, const Steps& steps, const LowRanks& low_ranks,
                                 const Int32s& rows, const Int32s& cols, int n_threads) {
    const Estimate estimate = estimate_of(n, steps, low_ranks);
    require_range(rows, 0, n);
    require_range(cols, 0, n);
    Doubles values({rows.size(), cols.size()});
    released([&, out = values.mutable_data()] {
      evaluate_grid(estimate, rows.data(), rows.size(), cols.data(), cols.size(), out, n_threads);
    });
    return values;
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
