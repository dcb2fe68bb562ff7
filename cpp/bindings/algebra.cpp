// The parts that take and return Eigen matrices.

#include <pybind11/eigen.h>

#include "convert.hpp"
#include "isfe/graph/weights.hpp"
#include "isfe/linalg/denoising.hpp"
#include "isfe/linalg/dense.hpp"

namespace isfe::python {

void bind_algebra(py::module_& module) {
  module.def("quantize", [](const MatrixView& block, bool coarse, int n_threads) {
    Quantized result = released([&] { return quantize(block, coarse, n_threads); });
    const auto* integers = result.integers.as<std::int16_t>();
    const std::vector<Index> shape{block.rows(), result.units.size()};
    return std::pair(adopt(std::make_unique<Pages>(std::move(result.integers)), integers, shape),
                     std::move(result.units));
  });
  module.def("dequantize", [](const Int32s& product, const MatrixView& units,
                              Eigen::Ref<Matrix> out, int n_threads) {
    require(product.ndim() == 2 && product.shape(1) == units.size() &&
                out.rows() == product.shape(0) && out.cols() == units.cols(),
            "expected one unit for each column, and room for the result");
    released([&] { dequantize(product.data(), units, out, n_threads); });
  });
  module.def("weight_sums", [](const Array<float>& matrix, const Int32s& labels, Index k,
                               bool by_row, bool squared, int n_threads) {
    require(matrix.ndim() == 2, "expected a matrix");
    const WeightsView weights{matrix.data(), matrix.shape(0), matrix.shape(1)};
    const std::int32_t* classes = labels_of(labels, matrix.shape(by_row ? 1 : 0), k);
    Doubles sums({k, Index{matrix.shape(by_row ? 0 : 1)}});
    released([&, out = sums.mutable_data()] {
      (by_row ? row_sums : column_sums)(weights, classes, k, squared, out, n_threads);
    });
    return sums;
  });
  module.def("denoise", [](const Matrix& points, const Eigen::VectorXd& noise, Index k,
                           std::uint64_t seed, int n_threads) {
    require(points.size() > 0 && noise.size() == points.rows() && k > 0 && points.allFinite() &&
                (noise.array() > 0).all(),
            "expected finite points with positive noise");
    return released([&] { return denoise(points, noise, k, seed, n_threads); });
  });
}

}  // namespace isfe::python
