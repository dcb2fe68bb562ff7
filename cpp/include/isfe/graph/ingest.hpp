#pragma once

// Building adjacency bits from arrays and edge lists.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <optional>
#include <type_traits>
#include <vector>

#include "isfe/graph/bit_matrix.hpp"

namespace isfe {

using Pair = std::array<Index, 2>;

/// Any two-dimensional array. Strides are in bytes, and entries need not be aligned.
template <class T>
struct StridedArray {
  const char* data;
  Index n_rows;
  Index n_cols;
  Index row_stride;
  Index col_stride;
};

struct DenseReport {
  bool weighted = false;  ///< some entry is neither 0 nor 1
  bool has_nan = false;   ///< such an entry's bit is set too
};

/// Sets bit j of `out` where `bytes[j]` is not 0, and returns the OR of the bytes.
std::uint8_t pack_bytes(const std::uint8_t* bytes, Index n, Word* out);

template <class T>
bool is_nan([[maybe_unused]] T value) {
  if constexpr (std::is_floating_point_v<T>) return std::isnan(value);
  return false;
}

/// Sets the bit of each entry above `threshold`, or of each non-zero entry without one.
template <class T>
DenseReport pack_dense(StridedArray<T> array, std::optional<double> threshold, MutableBitView out,
                       int n_threads) {
  static constexpr Index kGrain = 128;
  static constexpr std::uint8_t kWeighted = 2;
  static constexpr std::uint8_t kNotANumber = 4;
  std::vector<std::uint8_t> flags(array.n_rows);
  const auto entry = [](const char* row, Index offset) {
    T value;
    std::memcpy(&value, row + offset, sizeof value);
    return value;
  };
  parallel_ranges(array.n_rows, kGrain, n_threads, [&](Index begin, Index end) {
    const Index n = array.n_cols;
    std::vector<std::uint8_t> buffer(n);
    std::uint8_t* bytes = buffer.data();
    for (Index i = begin; i < end; ++i) {
      const char* row = array.data + i * array.row_stride;
      const auto classify = [&](auto stride, auto is_edge) {
        for (Index j = 0; j < n; ++j) bytes[j] = is_edge(entry(row, j * stride));
        return pack_bytes(bytes, n, out.row(i));
      };
      const auto nonzero = [](T x) {
        return (x != 0) | ((x != 0) & (x != 1)) << 1 | is_nan(x) << 2;
      };
      if (threshold) {
        // Rounding the threshold like the entries keeps float32(0.1) from exceeding 0.1.
        using Level = std::conditional_t<std::is_same_v<T, float>, float, double>;
        flags[i] = classify(array.col_stride, [level = static_cast<Level>(*threshold)](T x) {
          return (static_cast<Level>(x) > level) | is_nan(x) << 2;
        });
      } else if (array.col_stride != sizeof(T)) {
        flags[i] = classify(array.col_stride, nonzero);
      } else if constexpr (sizeof(T) == 1) {
        const auto seen = pack_bytes(reinterpret_cast<const std::uint8_t*>(row), n, out.row(i));
        flags[i] = seen > 1 ? kWeighted : 0;
      } else {
        flags[i] = classify(std::integral_constant<Index, sizeof(T)>(), nonzero);
      }
    }
  });
  const auto all = std::accumulate(flags.begin(), flags.end(), 0, std::bit_or<>());
  return {(all & kWeighted) != 0, (all & kNotANumber) != 0};
}

/// Maps each pair's ends through `sources` and `targets` into `out`, leaving out those that map
/// to -1. Returns how many pairs it wrote.
Index renumber_pairs(const std::int32_t* pairs, Index n_pairs, const std::int32_t* sources,
                     const std::int32_t* targets, std::int32_t* out);

/// Sets (i, j) for each pair but loops, and (j, i) too if `both_ways`, in the stripe of columns
/// that starts at `first_col`. Returns the number of loops.
Index set_pairs(const std::int32_t* pairs, Index n_pairs, bool both_ways, Index first_col,
                MutableBitView out);

/// The simple undirected graph with these edges.
BitMatrix from_edges(const std::int32_t* pairs, Index n_pairs, Index n_vertices, int n_threads);

/// The simple undirected graph with an edge for each stored entry of a CSR pattern.
BitMatrix from_csr(const Index* row_starts, const std::int32_t* columns, Index n_vertices,
                   int n_threads);

/// Clears the diagonal and returns how many bits it had.
Index clear_diagonal(MutableBitView bits);

/// Adds (j, i) wherever (i, j) is set.
void symmetrize(MutableBitView bits, int n_threads);

/// A pair (i, j) that is set while (j, i) is not, if there is one.
std::optional<Pair> find_asymmetry(BitView bits, int n_threads);

}  // namespace isfe
