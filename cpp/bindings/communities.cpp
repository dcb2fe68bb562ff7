#include "isfe/partition/communities.hpp"

#include <cmath>

#include "convert.hpp"
#include "isfe/partition/linkage.hpp"

namespace isfe::python {
namespace {

using Singles = Array<float>;

void offer_rows(BestPartners& best, const Singles& scores, const Singles& corrections, float least,
                Index first_partner) {
  require(scores.ndim() == 2 && scores.shape(0) == best.size(), "expected a row for each item");
  const Index width = scores.shape(1);
  require(corrections.size() == width, "expected a hubness correction for each column");
  released(
      [&] { offer_scores(scores.data(), width, corrections.data(), least, first_partner, best); });
}

py::tuple sorted_partners(const BestPartners& best) {
  std::vector<std::int32_t> ids;
  std::vector<float> scores;
  for (const auto [score, id] : released([&] { return best.sorted(); })) {
    ids.push_back(id);
    scores.push_back(score);
  }
  return py::make_tuple(to_numpy(std::move(ids)).reshape({best.size(), best.width()}),
                        to_numpy(std::move(scores)).reshape({best.size(), best.width()}));
}

py::tuple link_by_average(const Doubles& similarities, const Doubles& weights) {
  const Index k = side_of(similarities);
  const double* values = similarities.data();
  require(weights.size() == k &&
              std::all_of(weights.data(), weights.data() + k,
                          [](double weight) { return weight > 0 && std::isfinite(weight); }) &&
              std::all_of(values, values + k * k, [](double x) { return std::abs(x) < 1e300; }),
          "expected finite similarities, and a positive weight for each cluster");
  std::vector<std::int32_t> merges;
  std::vector<double> heights;
  for (const auto [kept, absorbed, similarity] : released([&] {
         return average_linkage({values, values + k * k}, {weights.data(), weights.data() + k});
       })) {
    merges.insert(merges.end(), {kept, absorbed});
    heights.push_back(similarity);
  }
  return py::make_tuple(to_pairs(std::move(merges)), to_numpy(std::move(heights)));
}

py::tuple vote_by_rows(const Array<Index>& starts, const Int32s& columns, const Singles& weights,
                       const Int32s& labels, const std::vector<float>& expected, int n_threads) {
  const Index n = starts.size() - 1;
  require(n >= 0 && starts.data()[0] == 0 && starts.data()[n] == columns.size() &&
              std::is_sorted(starts.data(), starts.data() + n + 1) &&
              weights.size() == columns.size(),
          "expected a sparse matrix in compressed rows");
  require_range(columns, 0, labels.size());
  require_range(labels, 0, static_cast<Index>(expected.size()));
  std::vector<std::int32_t> winners(n);
  std::vector<float> fractions(n);
  released([&] {
    vote({starts.data(), columns.data(), weights.data(), n}, labels.data(), expected,
         winners.data(), fractions.data(), n_threads);
  });
  return py::make_tuple(to_numpy(std::move(winners)), to_numpy(std::move(fractions)));
}

}  // namespace

void bind_communities(py::module_& module) {
  py::class_<BestPartners>(module, "BestPartners")
      .def(py::init([](Index n, Index width) {
        require(n > 0 && width > 0, "expected some items and some partners");
        return BestPartners(n, width);
      }))
      .def("offer_pairs",
           [](BestPartners& best, const Int32s& pairs, const Singles& points, int n_threads) {
             require(points.ndim() == 2 && points.shape(0) == best.size(), "expected a point each");
             const Index n_pairs = count_pairs(pairs, best.size());
             released([&] {
               offer_pairs(pairs.data(), n_pairs, points.data(), points.shape(1), best, n_threads);
             });
           })
      .def("offer_both_ways",
           [](BestPartners& best, const Singles& scores, Index top, Index left, float least) {
             require(scores.ndim() == 2 && std::min(top, left) >= 0 &&
                         std::max(top + scores.shape(0), left + scores.shape(1)) <= best.size(),
                     "expected a tile among the items");
             const ScoreTile tile{scores.data(), top, scores.shape(0), left, scores.shape(1)};
             released([&] { offer_both_ways(tile, least, best); });
           })
      .def("offer_rows", &offer_rows)
      .def("sorted", &sorted_partners);
  module.def("average_linkage", &link_by_average);
  module.def("vote", &vote_by_rows);
  module.def("find_communities", [](const Int32s& pairs, const Doubles& weights, Index n,
                                    double resolution, std::uint64_t seed) {
    const WeightedPairs graph{pairs.data(), weights.data(), count_pairs(pairs, n), n};
    require(n > 0 && weights.size() == graph.n_pairs &&
                std::all_of(graph.weights, graph.weights + graph.n_pairs,
                            [](double weight) { return std::abs(weight) < 1e30; }),
            "expected a finite weight for each pair");
    return to_numpy(released([&] { return find_communities(graph, resolution, seed); }));
  });
}

}  // namespace isfe::python
