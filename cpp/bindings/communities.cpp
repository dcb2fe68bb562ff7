#include "isfe/partition/communities.hpp"

#include "convert.hpp"

namespace isfe::python {
namespace {

using Singles = Array<float>;

void offer_rows(BestPartners& best, const Singles& scores, const Singles& handicaps, float least,
                Index first_partner) {
  require(scores.ndim() == 2 && scores.shape(0) == best.size(), "expected a row for each item");
  const Index width = scores.shape(1);
  require(handicaps.size() == width, "expected a handicap for each column");
  released(
      [&] { offer_scores(scores.data(), width, handicaps.data(), least, first_partner, best); });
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
      .def("offer_rows", &offer_rows)
      .def("sorted", &sorted_partners);
  module.def("find_communities", [](const Int32s& pairs, const Doubles& weights, Index n,
                                    const std::vector<double>& resolutions, std::uint64_t seed,
                                    int n_threads) {
    const WeightedPairs graph{pairs.data(), weights.data(), count_pairs(pairs, n), n};
    require(n > 0 && weights.size() == graph.n_pairs &&
                std::all_of(graph.weights, graph.weights + graph.n_pairs,
                            [](double weight) { return weight > 1e-30; }),
            "expected a positive weight for each pair");
    return to_numpy(released([&] { return find_communities(graph, resolutions, seed, n_threads); }))
        .reshape({static_cast<Index>(resolutions.size()), n});
  });
}

}  // namespace isfe::python
