// Local evidence for links, and logistic regressions on a graph's bits.

#include "convert.hpp"
#include "isfe/links/local_counts.hpp"
#include "isfe/links/network.hpp"
#include "isfe/links/path_lengths.hpp"
#include "isfe/links/short_walks.hpp"

namespace isfe::python {
namespace {

struct BoundCounts {
  LocalCounts counts;
  Index n;
};

}  // namespace

void bind_links(py::module_& module) {
  py::class_<BoundCounts>(module, "LocalCounts")
      .def(py::init([](const SparseMatrix& matrix, int n_threads) {
             return released([&] {
               return BoundCounts{LocalCounts(matrix.view(), n_threads), matrix.view().n};
             });
           }),
           py::keep_alive<1, 2>())
      .def("count",
           [](const BoundCounts& self, const Int32s& pairs, int n_threads) {
             const Index n_pairs = count_pairs(pairs, self.n);
             Array<float> counts({n_pairs, Index{kLocalCounts}});
             released([&, out = counts.mutable_data()] {
               self.counts.count(pairs.data(), n_pairs, out, n_threads);
             });
             return counts;
           })
      .def("shortlist", [](const BoundCounts& self, Index width, int n_threads) {
        return to_pairs(released([&] { return self.counts.shortlist(width, n_threads); }));
      });
  module.def("count_short_walks",
             [](const SparseMatrix& matrix, const Int32s& pairs, int n_threads) {
               const Index n_pairs = count_pairs(pairs, matrix.view().n);
               Array<float> counts({n_pairs, kShortWalks});
               released([&, out = counts.mutable_data()] {
                 count_short_walks(matrix.view(), pairs.data(), n_pairs, out, n_threads);
               });
               return counts;
             });
  module.def("path_lengths",
             [](const SparseMatrix& matrix, const Int32s& pairs, Index budget, int n_threads) {
               const Index n_pairs = count_pairs(pairs, matrix.view().n);
               Int32s found({n_pairs, Index{kPathColumns}});
               released([&, out = found.mutable_data()] {
                 path_lengths(matrix.view(), pairs.data(), n_pairs, budget, out, n_threads);
               });
               return found;
             });
  module.def("evaluate_network", [](const Array<float>& weights, const Array<float>& outputs,
                                    const Array<float>& inputs, int n_threads) {
    require(inputs.ndim() == 2 && weights.size() == (inputs.shape(1) + 1) * (outputs.size() + 1),
            "the network does not fit its inputs");
    const Network network{weights.data(), outputs.data(), inputs.shape(1), outputs.size()};
    const Index n = inputs.shape(0);
    Doubles values(n);
    released(
        [&, out = values.mutable_data()] { evaluate(network, inputs.data(), n, out, n_threads); });
    return values;
  });
}

}  // namespace isfe::python
