#pragma once

// Between NumPy arrays and the core's views. The Python layer validates values; the checks here
// only keep a mistake in it from corrupting memory.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <stdexcept>
#include <utility>
#include <vector>

#include "isfe/graph/bit_matrix.hpp"
#include "isfe/graph/sparse.hpp"
#include "isfe/linalg/estimate.hpp"
#include "isfe/partition/refine.hpp"

namespace isfe::python {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Int32s = Array<std::int32_t>;
using Doubles = Array<double>;
/// Written in place, so Python passes a contiguous float64 array.
using Output = py::array_t<double, py::array::c_style>;

void bind_graph(py::module_& module);
void bind_estimators(py::module_& module);
void bind_algebra(py::module_& module);
void bind_sparse(py::module_& module);
void bind_links(py::module_& module);
void bind_latent(py::module_& module);
void bind_blocks(py::module_& module);
void bind_communities(py::module_& module);
void bind_tables(py::module_& module);
void bind_text(py::module_& module);

inline void require(bool holds, const char* problem) {
  if (!holds) throw std::invalid_argument(problem);
}

inline void require_range(const Int32s& values, Index lowest, Index limit) {
  require(all_within(values.data(), values.size(), lowest, limit), "an index is out of range");
}

inline const std::int32_t* labels_of(const Int32s& labels, Index n, Index k) {
  require(labels.size() == n, "expected one label for each vertex");
  require_range(labels, 0, k);
  return labels.data();
}

inline Index count_pairs(const Int32s& pairs, Index n) {
  require(pairs.ndim() == 2 && pairs.shape(1) == 2, "pairs must have shape (m, 2)");
  require_range(pairs, 0, n);
  return pairs.shape(0);
}

/// For pairs whose ends have limits of their own.
inline Index count_pairs(const Int32s& pairs, Index n_firsts, Index n_seconds) {
  const Index n_pairs = count_pairs(pairs, std::max(n_firsts, n_seconds));
  for (Index at = 0; at < n_pairs && n_firsts != n_seconds; ++at) {
    require(pairs.data()[2 * at] < n_firsts && pairs.data()[2 * at + 1] < n_seconds,
            "an index is out of range");
  }
  return n_pairs;
}

inline Grid grid_of(const Int32s& rows, const Int32s& cols, Index n) {
  require_range(rows, 0, n);
  require_range(cols, 0, n);
  return {rows.data(), rows.size(), cols.data(), cols.size()};
}

inline Index side_of(const Doubles& square) {
  require(square.ndim() == 2 && square.shape(0) == square.shape(1), "expected a square matrix");
  return square.shape(0);
}

/// Never copies: `words` is a uint64 array, or some whole tiles of its columns.
inline BitView view_of(const py::array& words, Index n_cols) {
  require(words.dtype().equal(py::dtype::of<Word>()) && words.ndim() == 2 && n_cols >= 0 &&
              words.shape(1) == words_per_row(n_cols) && words.strides(1) == sizeof(Word) &&
              words.strides(0) >= 0,
          "expected rows of 64-bit words, padded to 512 bits");
  return {static_cast<const Word*>(words.data()), words.shape(0), n_cols,
          words.strides(0) / static_cast<Index>(sizeof(Word))};
}

inline MutableBitView mutable_view_of(py::array& words, Index n_cols) {
  const BitView view = view_of(words, n_cols);
  return {static_cast<Word*>(words.mutable_data()), view.n_rows, view.n_cols, view.stride};
}

inline BitView square_view_of(const py::array& words) { return view_of(words, words.shape(0)); }

inline CountsView counts_of(const Int32s& counts) {
  require(counts.ndim() == 2 && counts.size() > 0, "counts must have shape (k, n)");
  return {counts.data(), counts.shape(0), counts.shape(1)};
}

/// Hands `owned` to NumPy, which frees it with the array.
template <class T, class Owner>
py::array_t<T> adopt(std::unique_ptr<Owner> owned, const T* data, std::vector<Index> shape) {
  const py::capsule keeper(owned.get(), [](void* owner) { delete static_cast<Owner*>(owner); });
  owned.release();  // NOLINT(bugprone-unused-return-value): the capsule owns it now
  return py::array_t<T>(std::move(shape), data, keeper);
}

template <class T>
py::array_t<T> to_numpy(std::vector<T> values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const T* data = owned->data();
  const auto size = static_cast<Index>(owned->size());
  return adopt(std::move(owned), data, {size});
}

inline py::array to_pairs(std::vector<std::int32_t> ends) {
  const auto n_pairs = static_cast<Index>(ends.size() / 2);
  return to_numpy(std::move(ends)).reshape({n_pairs, Index{2}});
}

/// Runs `work` without the GIL, and stops it on Ctrl-C.
template <class Work>
auto released(const Work& work) {
  const py::gil_scoped_release unlocked;
  const InterruptScope scope([] {
    const py::gil_scoped_acquire locked;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  return work();
}

}  // namespace isfe::python
