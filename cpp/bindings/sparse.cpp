// Lists of neighbours, and the passes over them.

#include "isfe/graph/sparse.hpp"

#include "convert.hpp"
#include "isfe/graph/motifs.hpp"

namespace isfe::python {
namespace {

template <class T>
py::array read_only(const std::vector<T>& values, const py::object& owner) {
  py::array array = py::array_t<T>(static_cast<Index>(values.size()), values.data(), owner);
  array.attr("flags").attr("writeable") = false;
  return array;
}

}  // namespace

void bind_sparse(py::module_& module) {
  py::class_<SparseMatrix>(module, "SparseMatrix")
      .def(
          py::init([](const Int32s& pairs, Index n, Index n_others, bool both_ways, int n_threads) {
            const Index n_pairs = count_pairs(pairs, n, n_others);
            require(!both_ways || n == n_others, "only a square matrix has both ways");
            return released([&] {
              return SparseMatrix(pairs.data(), n_pairs, n, n_others, both_ways, n_threads);
            });
          }))
      .def_property_readonly("starts",
                             [](const py::object& self) {
                               return read_only(self.cast<const SparseMatrix&>().starts, self);
                             })
      .def_property_readonly("neighbours",
                             [](const py::object& self) {
                               return read_only(self.cast<const SparseMatrix&>().neighbours, self);
                             })
      .def_readonly("n_others", &SparseMatrix::n_others)
      .def("counts",
           [](const SparseMatrix& matrix, const Int32s& labels, Index k, int n_threads) {
             const SparseView graph = matrix.view();
             require(labels.size() == graph.n_others, "expected one label for each vertex");
             require_range(labels, -1, k);
             Int32s counts({k, graph.n});
             released([&, out = counts.mutable_data()] {
               edge_counts(graph, labels.data(), k, out, n_threads);
             });
             return counts;
           })
      .def("block_sums",
           [](const SparseMatrix& matrix, const Int32s& labels, const Int32s& own_labels, Index k) {
             const SparseView graph = matrix.view();
             const std::int32_t* others = labels_of(labels, graph.n_others, k);
             const std::int32_t* own = labels_of(own_labels, graph.n, k);
             return to_numpy(released([&] { return block_sums(graph, others, own, k); }))
                 .reshape({k, k});
           })
      .def("multiply",
           [](const SparseMatrix& matrix, const Array<std::int16_t>& block, int n_threads) {
             const SparseView graph = matrix.view();
             require(block.ndim() == 2 && block.shape(0) == graph.n_others,
                     "the block needs one row for each vertex");
             const Index d = block.shape(1);
             Int32s product({graph.n, d});
             released([&, out = product.mutable_data()] {
               multiply(graph, block.data(), d, out, n_threads);
             });
             return product;
           })
      .def("multiply_real",
           [](const SparseMatrix& matrix, const Array<float>& block) {
             const SparseView graph = matrix.view();
             require(block.ndim() == 2 && block.shape(0) == graph.n_others,
                     "the block needs one row for each vertex");
             const Index d = block.shape(1);
             Array<float> product({graph.n, d});
             released([&, out = product.mutable_data()] { multiply(graph, block.data(), d, out); });
             return product;
           })
      .def("has_edges",
           [](const SparseMatrix& matrix, const Int32s& pairs, int n_threads) {
             const SparseView graph = matrix.view();
             const Index n_pairs = count_pairs(pairs, graph.n, graph.n_others);
             Array<bool> found(n_pairs);
             released([&, out = found.mutable_data()] {
               has_edges(graph, pairs.data(), n_pairs, out, n_threads);
             });
             return found;
           })
      .def("without",
           [](const SparseMatrix& matrix, const SparseMatrix& removed) {
             require(matrix.view().n == removed.view().n, "expected lists of as many vertices");
             return released([&] { return SparseMatrix(matrix.view(), removed.view()); });
           })
      .def("list_edges",
           [](const SparseMatrix& matrix, Index first, Index last) {
             const SparseView graph = matrix.view();
             require(0 <= first && first <= last && last <= graph.n, "expected a run of vertices");
             return to_pairs(released([&] { return list_edges(graph, first, last); }));
           })
      .def("count_cycles",
           [](const SparseMatrix& matrix, Index length, int n_threads) {
             const SparseView graph = matrix.view();
             require(graph.n == graph.n_others, "expected a square matrix");
             return to_numpy(released([&] {
               return length == 3 ? count_triangles(graph, n_threads)
                                  : count_four_cycles(graph, n_threads);
             }));
           })
      .def("common_neighbours", [](const SparseMatrix& matrix, const Int32s& pairs, int n_threads) {
        const SparseView graph = matrix.view();
        const Index n_pairs = count_pairs(pairs, graph.n);
        Int32s counts(n_pairs);
        released([&, out = counts.mutable_data()] {
          common_neighbours(graph, pairs.data(), n_pairs, out, n_threads);
        });
        return counts;
      });
}

}  // namespace isfe::python
