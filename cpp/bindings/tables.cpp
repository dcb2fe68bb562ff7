// Comparing the rows of tables of measurements.

#include "convert.hpp"
#include "isfe/graph/row_pairs.hpp"
#include "isfe/graph/scores.hpp"

namespace isfe::python {
namespace {

template <class Score>
py::tuple split(const py::array_t<Score, py::array::c_style>& scores, Score low, Score high) {
  require(scores.ndim() == 3 && scores.shape(1) == kTileBits && scores.shape(2) == kTileBits,
          "expected square tiles of scores");
  const Index n_tiles = scores.shape(0);
  py::array_t<Word> words({kTileBits, n_tiles * kTileWords});
  Word* out = words.mutable_data();
  SplitScores found =
      released([&] { return split_scores(scores.data(), n_tiles, low, high, out); });
  return py::make_tuple(words, found.n_high, to_numpy(std::move(found.between)));
}

template <class Cell, void (*Compare)(RowPairs<Cell>, float*)>
py::array_t<float> compared(const Array<Cell>& left, const Array<Cell>& right, bool is_grid) {
  require(left.ndim() == 2 && right.ndim() == 2 && left.shape(1) == right.shape(1) &&
              (is_grid || left.shape(0) == right.shape(0)),
          "the tables differ in shape");
  const RowPairs<Cell> rows{left.data(),    right.data(),  left.shape(0),
                            right.shape(0), left.shape(1), is_grid};
  py::array_t<float> out(is_grid ? std::vector<Index>{rows.n_left, rows.n_right}
                                 : std::vector<Index>(1, rows.n_left));
  released([&, into = out.mutable_data()] { Compare(rows, into); });
  return out;
}

}  // namespace

void bind_tables(py::module_& module) {
  module.def("split_scores", &split<float>, py::arg().noconvert(), py::arg(), py::arg());
  module.def("split_scores", &split<double>, py::arg().noconvert(), py::arg(), py::arg());
  module.def("count_shared_bits", &compared<Word, count_shared_bits>);
  module.def("rank_correlations", &compared<double, rank_correlations>);
}

}  // namespace isfe::python
