// Products with a symmetric matrix that is known only at a list of pairs.

#pragma once

#include <cstdint>
#include <vector>

#include "isfe/runtime/parallel.hpp"

namespace isfe {

/// `count` pairs (i, j) of indices below `n`, each of which also stands for (j, i).
struct DyadList {
  const std::int32_t* pairs;
  Index count;
  Index n;
};

/// Multiplies the symmetric matrix with one of `values` at each pair by a row-major (n, width)
/// block. The order of the sums does not depend on the threads.
std::vector<double> multiply_dyads(const DyadList& dyads, const double* values, const double* block,
                                   Index width, int n_threads);

/// Computes left[i] . right[j] + right[i] . left[j] at each pair, from two (n, width) blocks.
void dyad_products(const DyadList& dyads, const double* left, const double* right, Index width,
                   double* products, int n_threads);

}  // namespace isfe
