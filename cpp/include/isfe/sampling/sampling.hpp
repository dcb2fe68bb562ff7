#pragma once

// W-random graphs, drawn straight into bits. Every 512 x 512 tile has its own random stream, so
// the graph depends on the seed alone, and any stripe of it can be drawn by itself.
// Probabilities are rounded to multiples of 2^-31.

#include <functional>
#include <variant>
#include <vector>

#include "isfe/graph/bit_matrix.hpp"
#include "isfe/sampling/formula.hpp"

namespace isfe {

/// P(i ~ j) = values[labels[i] * k + labels[j]]: any block model, the IRM included.
struct BlockModel {
  const std::int32_t* labels;
  const double* values;
  Index k;
};

/// P(i ~ j) = (levels[i] + levels[j]) / 2, as in the gradient graphon.
struct AdditiveModel {
  const double* levels;
};

/// A named graphon, at the positions of `vertices`.
struct FormulaModel {
  Formula formula;
  const FormulaVertex* vertices;
};

/// `fill(top, height, left, width, out)` writes that rectangle of probabilities, row-major.
/// Several threads may call it at once.
struct FunctionModel {
  std::function<void(Index, Index, Index, Index, double*)> fill;
};

using EdgeModel = std::variant<BlockModel, AdditiveModel, FormulaModel, FunctionModel>;

/// Draws the columns from `first_col` (a multiple of 512) of a graph of `out.n_rows` vertices.
void sample_edges(const EdgeModel& model, std::uint64_t seed, Index first_col, MutableBitView out,
                  int n_threads);

/// The same graph of n vertices, from (`first_row`, `first_col`) on, on one side of the diagonal.
/// It fills whole tiles, so the model must give 0 from the window's end to that of its tile.
void sample_window(const EdgeModel& model, Index n, std::uint64_t seed, Index first_row,
                   Index first_col, MutableBitView out, int n_threads);

/// Independent uniform positions in [0, 1).
std::vector<double> sample_latents(Index n, std::uint64_t seed);

}  // namespace isfe
