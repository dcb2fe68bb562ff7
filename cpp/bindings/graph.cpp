// Making bit matrices, and the passes over them.

#include "convert.hpp"
#include "isfe/graph/ingest.hpp"
#include "isfe/graph/motifs.hpp"
#include "isfe/graph/passes.hpp"
#include "isfe/sampling/sampling.hpp"

namespace isfe::python {
namespace {

template <class T, class... Others>
DenseReport pack_as(const py::array& array, std::optional<double> threshold, MutableBitView out,
                    int n_threads) {
  if (array.dtype().equal(py::dtype::of<T>())) {
    const StridedArray<T> view{static_cast<const char*>(array.data()), array.shape(0),
                               array.shape(1), array.strides(0), array.strides(1)};
    return released([&] { return pack_dense(view, threshold, out, n_threads); });
  }
  if constexpr (sizeof...(Others) > 0) {
    return pack_as<Others...>(array, threshold, out, n_threads);
  } else {
    throw std::invalid_argument("cannot pack this dtype");
  }
}

/// A stripe of the whole matrix, unless the window has a `first_row`.
void draw(const EdgeModel& model, Index n, std::uint64_t seed, std::optional<Index> first_row,
          Index first_col, MutableBitView out, int n_threads) {
  require(first_row || out.n_rows == n, "expected one row for each vertex");
  released([&] {
    if (first_row) {
      sample_window(model, n, seed, *first_row, first_col, out, n_threads);
    } else {
      sample_edges(model, seed, first_col, out, n_threads);
    }
  });
}

void bind_building(py::module_& module) {
  module.def("zeros", [](Index n_rows, Index n_cols) {
    auto matrix = std::make_unique<BitMatrix>(n_rows, n_cols);
    const BitView view = matrix->view();
    return adopt(std::move(matrix), view.words, {n_rows, view.stride});
  });
  module.def("pack_dense", [](const py::array& array, std::optional<double> threshold,
                              py::array& words, int n_threads) {
    require(array.ndim() == 2 && array.shape(0) == words.shape(0),
            "the array and the bits differ in shape");
    const DenseReport report =
        pack_as<std::uint8_t, double, float, std::int64_t, std::int32_t, std::int16_t, std::int8_t,
                std::uint16_t, std::uint32_t, std::uint64_t>(
            array, threshold, mutable_view_of(words, array.shape(1)), n_threads);
    return std::pair(report.weighted, report.has_nan);
  });
  module.def("renumber_pairs",
             [](const Int32s& pairs, const Int32s& sources, const Int32s& targets) {
               require(sources.size() == targets.size(), "both ends need a map of every id");
               const Index n_pairs = count_pairs(pairs, sources.size());
               Int32s out({n_pairs, Index{2}});
               const Index kept = released([&, into = out.mutable_data()] {
                 return renumber_pairs(pairs.data(), n_pairs, sources.data(), targets.data(), into);
               });
               return py::array(out[py::slice(0, kept, 1)]);
             });
  module.def("set_pairs", [](const Int32s& pairs, bool both_ways, Index first_col, py::array& words,
                             Index n_cols) {
    const MutableBitView out = mutable_view_of(words, n_cols);
    const Index n_pairs = count_pairs(pairs, out.n_rows, both_ways ? out.n_rows : INT32_MAX);
    return released([&] { return set_pairs(pairs.data(), n_pairs, both_ways, first_col, out); });
  });
  module.def("transpose", [](const py::array& words, Index n_cols, py::array& into, int n_threads) {
    const BitView bits = view_of(words, n_cols);
    const MutableBitView out = mutable_view_of(into, bits.n_rows);
    require(out.n_rows == n_cols, "the shapes do not fit");
    released([&] { transpose(bits, out, n_threads); });
  });
  module.def("clear_diagonal", [](py::array& words) {
    return clear_diagonal(mutable_view_of(words, words.shape(0)));
  });
  module.def("symmetrize", [](py::array& words, int n_threads) {
    const MutableBitView bits = mutable_view_of(words, words.shape(0));
    released([&] { symmetrize(bits, n_threads); });
  });
  module.def("find_asymmetry", [](const py::array& words, int n_threads) {
    const BitView bits = square_view_of(words);
    return released([&] { return find_asymmetry(bits, n_threads); });
  });
  module.def("take", [](const py::array& words, Index n_cols, const Int32s& rows,
                        const Int32s& cols, py::array& into, int n_threads) {
    const BitView bits = view_of(words, n_cols);
    const MutableBitView out = mutable_view_of(into, cols.size());
    labels_of(rows, out.n_rows, bits.n_rows);
    require_range(cols, 0, n_cols);
    released([&] { take(bits, rows.data(), cols.data(), out, n_threads); });
  });
}

void bind_sampling(py::module_& module) {
  module.def("sample_latents",
             [](Index n, std::uint64_t seed) { return to_numpy(sample_latents(n, seed)); });
  module.def("sample_blocks", [](const Int32s& labels, const Doubles& values, std::uint64_t seed,
                                 std::optional<Index> first_row, Index first_col, py::array& words,
                                 Index n_cols, int n_threads) {
    const Index k = side_of(values);
    draw(BlockModel{labels_of(labels, labels.size(), k), values.data(), k}, labels.size(), seed,
         first_row, first_col, mutable_view_of(words, n_cols), n_threads);
  });
  module.def("sample_additive", [](const Doubles& levels, std::uint64_t seed, Index first_col,
                                   py::array& words, Index n_cols, int n_threads) {
    draw(AdditiveModel{levels.data()}, levels.size(), seed, std::nullopt, first_col,
         mutable_view_of(words, n_cols), n_threads);
  });
  module.def("sample_formula",
             [](int kind, float inside, float between, const Array<float>& vertices,
                std::uint64_t seed, std::optional<Index> first_row, Index first_col,
                py::array& words, Index n_cols, int n_threads) {
               require(kind >= 0 && kind <= Formula::kPlanted && vertices.ndim() == 2 &&
                           vertices.shape(1) == 3,
                       "expected a known formula, and three numbers for each vertex");
               const FormulaModel model{{static_cast<Formula::Kind>(kind), inside, between},
                                        reinterpret_cast<const FormulaVertex*>(vertices.data())};
               draw(model, vertices.shape(0), seed, first_row, first_col,
                    mutable_view_of(words, n_cols), n_threads);
             });
  module.def("sample_function", [](const py::function& rectangle, Index n, std::uint64_t seed,
                                   std::optional<Index> first_row, Index first_col,
                                   py::array& words, Index n_cols, int n_threads) {
    const auto fill = [&rectangle](Index top, Index height, Index left, Index width, double* out) {
      const py::gil_scoped_acquire locked;
      const Doubles values = rectangle(top, height, left, width);
      require(values.size() == height * width, "the rectangle has the wrong size");
      std::copy_n(values.data(), values.size(), out);
    };
    draw(FunctionModel{fill}, n, seed, first_row, first_col, mutable_view_of(words, n_cols),
         n_threads);
  });
}

void bind_passes(py::module_& module) {
  py::class_<ClassMembers>(module, "ClassMembers").def(py::init([](const Int32s& labels, Index k) {
    require_range(labels, -1, k);
    return ClassMembers(labels.data(), labels.size(), k);
  }));
  module.def("edge_counts", [](const py::array& words, Index n_cols, const ClassMembers& classes,
                               int n_threads) {
    const BitView bits = view_of(words, n_cols);
    require(classes.n_vertices == bits.n_rows, "expected one label for each vertex");
    Int32s counts({static_cast<Index>(classes.starts.size()) - 1, n_cols});
    released([&, out = counts.mutable_data()] { edge_counts(bits, classes, out, n_threads); });
    return counts;
  });
  module.def("multiply", [](const py::array& words, Index n_cols, const Array<std::int16_t>& block,
                            int n_threads) {
    const BitView bits = view_of(words, n_cols);
    require(block.ndim() == 2 && block.shape(0) == bits.n_rows,
            "the block needs one row for each vertex");
    const Index d = block.shape(1);
    Int32s product({n_cols, d});
    released(
        [&, out = product.mutable_data()] { multiply(bits, block.data(), d, out, n_threads); });
    return product;
  });
  module.def("count_cycles", [](const py::array& words, Index length, int n_threads) {
    const BitView bits = square_view_of(words);
    return to_numpy(released([&] {
      return length == 3 ? count_triangles(bits, n_threads) : count_four_cycles(bits, n_threads);
    }));
  });
  module.def("list_edges", [](const py::array& words, Index n_cols, Index first_col, bool once) {
    const BitView bits = view_of(words, n_cols);
    require(first_col >= 0, "a stripe starts at a column");
    return to_pairs(released([&] { return list_edges(bits, first_col, once); }));
  });
  module.def("common_neighbours",
             [](const py::array& words, Index n_cols, const Int32s& pairs, int n_threads) {
               const BitView bits = view_of(words, n_cols);
               const Index n_pairs = count_pairs(pairs, bits.n_rows);
               Int32s counts(n_pairs);
               released([&, out = counts.mutable_data()] {
                 common_neighbours(bits, pairs.data(), n_pairs, out, n_threads);
               });
               return counts;
             });
  module.def("highest_absent", [](const py::array& words, const Doubles& values, Index shift,
                                  double bar, Index count) {
    require(values.ndim() == 2 && values.shape(0) == words.shape(0) && count > 0,
            "expected one value for each bit");
    const BitView bits = view_of(words, values.shape(1));
    return to_numpy(
        released([&] { return highest_absent(bits, values.data(), shift, bar, count); }));
  });
  module.def("stream_read", [](const py::array& words, int n_threads) {
    const BitView bits = square_view_of(words);
    return released([&] { return stream_read(bits, n_threads); });
  });
}

}  // namespace

void bind_graph(py::module_& module) {
  bind_building(module);
  bind_sampling(module);
  bind_passes(module);
}

}  // namespace isfe::python
