#pragma once

// The inner loops. Every source in this folder is compiled once per instruction set, into the
// namespace ISFE_TARGET. They call no inline function from outside that namespace, because the
// linker could keep the AVX2 copy of it for all callers.

#include <cstdint>

#include "isfe/graph/bit_matrix.hpp"
#include "isfe/sampling/formula.hpp"

namespace isfe {

/// Points that the distance and score kernels handle at once.
constexpr Index kLanes = 64;
/// Columns of the dense block that one product call handles.
constexpr Index kProductWidth = 16;
/// Bits of a sampling threshold: the first marks probability 1, the rest are the fraction.
constexpr Index kThresholdBits = 32;
/// Words of state of a tile's random stream.
constexpr Index kStreamWords = 16;

/// Rows that `count_masked` adds at once.
constexpr Index kMaskedGroup = 16;
/// Scratch words that `sum_rows` needs for each word of width.
constexpr Index kSumScratchRows = 8 * (16 + 4) + 1;
/// Rows that one product call handles.
constexpr Index kProductRows = 64;
/// Scratch integers that `add_product` needs.
constexpr Index kProductScratch = kProductRows / 8 * 256 * kProductWidth;

/// The rows of a product of 16-bit integers, and the columns that it makes at a time.
constexpr Index kShortRows = 4;
constexpr Index kShortColumns = 16;
/// The columns that a logistic regression screens at a time, and the most of them that it weighs.
constexpr Index kLogisticColumns = 1024;
constexpr Index kDoubtfulAtOnce = 256;
/// The columns that it weighs side by side, and the covariates whose slopes it sums side by side.
constexpr Index kFloatLanes = 32;
constexpr Index kCovariatesAtOnce = 32;
constexpr Index kDyadLanes = 4;
/// A listed column is one integer: its sum's high bits, and in these low ones 2 column + edge.
constexpr std::int32_t kListedPlace = 2 * kLogisticColumns - 1;
/// Log-odds beyond this count as certain. The largest sum must stand for more.
constexpr float kCertainLogOdds = 40;
/// The integer that stands for a residual of 1.
constexpr float kResidualUnit = 4096;

/// A log loss of `hinge + log(factor)`. The caller takes the logarithm, so that it is the same one.
struct LogisticLoss {
  double hinge, factor;
};

// Each line is: result, name, parameters.
#define ISFE_KERNELS(X)                                                                            \
  /* out[j] = the sum of bit j over `rows`, for j < n_cols */                                      \
  X(void, sum_rows,                                                                                \
    (const Word* words, Index stride, const std::int32_t* rows, Index n_rows, Index n_cols,        \
     Word* scratch, std::int32_t* out))                                                            \
  /* out[j] += the sum of block[i] over the first kProductRows of the rows that have bit j */      \
  X(void, add_product,                                                                             \
    (const Word* words, Index stride, Index n_rows, Index n_cols, const std::int16_t* block,       \
     std::int16_t* scratch, std::int32_t* out))                                                    \
  /* row j < n of out = the sum of the rows of block that are listed from starts[j] on */          \
  X(void, sum_listed_rows,                                                                         \
    (const Index* starts, const std::int32_t* listed, Index n, const std::int16_t* block, Index d, \
     std::int32_t* out))                                                                           \
  X(Word, xor_words, (const Word* words, Index n))                                                 \
  X(Index, hamming, (const Word* a, const Word* b, Index n))                                       \
  X(Index, count_both, (const Word* a, const Word* b, Index n))                                    \
  /* the bits under `mask` in the tile rows at these offsets, which come in whole groups */        \
  X(Index, count_masked,                                                                           \
    (const Word* tile, const std::uint16_t* rows, Index n_rows, const Word* mask))                 \
  /* out = the transpose of a tile; both have kTileWords a row */                                  \
  X(void, transpose_tile, (const Word* tile, Word* out))                                           \
  /* sets bit j where bytes[j] != 0; returns the OR of the bytes */                                \
  X(std::uint8_t, pack_bytes, (const std::uint8_t* bytes, Index n, Word* out))                     \
  /* the thresholds between a vertex and a tile's columns */                                       \
  X(void, formula_thresholds,                                                                      \
    (const Formula& formula, FormulaVertex own, const float* positions, const float* powers,       \
     const float* scales, std::uint32_t* thresholds))                                              \
  /* planes[b * kTileWords ...] = bit b, from the top, of a tile row's thresholds; that of */      \
  /* column 256 a + 32 b + c is given at 256 a + 8 c + b */                                        \
  X(void, slice_thresholds, (const std::uint32_t* thresholds, Word* planes))                       \
  /* draws tile row i from planes[i]; with `own`, each entry takes own[i] at even odds */          \
  X(void, draw_tile,                                                                               \
    (const Word* const* planes, const std::uint32_t* own, Index n_rows, const Word* seed,          \
     Word* tile))                                                                                  \
  /* out[l] = the sum over j < k of min(block[j * kLanes + l], centroid[j]) */                     \
  X(void, overlap16,                                                                               \
    (const std::uint16_t* block, const std::uint16_t* centroid, Index k, std::int32_t* out))       \
  X(void, overlap32,                                                                               \
    (const std::int32_t* block, const std::int32_t* centroid, Index k, std::int32_t* out))         \
  /* lanes from `first` on that are strictly closer take `label`; returns the largest distance */  \
  X(std::int32_t, keep_nearer,                                                                     \
    (const std::int32_t* candidate, std::int32_t label, std::int32_t first,                        \
     std::int32_t* distance, std::int32_t* nearest))                                               \
  /* labels[l] = the c that maximises bias[c] + weights[c] . block[:, l] */                        \
  X(void, best_score,                                                                              \
    (const float* block, Index d, const float* weights, const float* bias, Index k,                \
     std::int32_t* labels))                                                                        \
  /* out[l] = the squared distance from block[:, l] to centre, or nearest[l] if that is less */    \
  X(void, nearer_squares,                                                                          \
    (const float* block, Index d, const float* centre, const float* nearest, float* out))          \
  /* out[j] += weights[r] * rows[r][j] for j < n, one r after another */                           \
  X(void, add_weighted_rows,                                                                       \
    (const double* const* rows, const double* weights, Index n_rows, Index n, double* out))        \
  /* sums[j] += sign * row[j] for j < n; returns the sum of their absolute values */               \
  X(double, add_and_measure, (const double* row, double sign, Index n, double* sums))              \
  /* out = left times right, which holds each kShortColumns of two rows in turn, interleaved */    \
  X(void, multiply_shorts,                                                                         \
    (const std::int16_t* left, Index depth, const std::int16_t* right, Index width,                \
     std::int32_t* out))                                                                           \
  /* lists the seen columns whose sum is not on their edge's side by `margin`, and returns how */  \
  /* many; the list ends in kFloatLanes entries that are certain and right */                      \
  X(Index, list_doubtful,                                                                          \
    (const std::int32_t* sums, std::int32_t margin, const Word* edges, const Word* seen,           \
     Index n_words, std::int32_t* listed))                                                         \
  /* slopes = the sum over the listed columns of (chance - edge) * covariates, at the log-odds */  \
  /* sum * unit; of each kCovariatesAtOnce covariates, the first four of each eight come first */  \
  X(LogisticLoss, logistic_slopes,                                                                 \
    (const std::int32_t* listed, Index count, float unit, const std::int16_t* covariates,          \
     Index width, std::int32_t* slopes))                                                           \
  /* sums[i] += value * block[j] and the reverse at each pair, in rows of whole kDyadLanes */      \
  X(void, add_dyad_rows,                                                                           \
    (const std::int32_t* pairs, Index count, const double* values, const double* block,            \
     Index width, double* sums))                                                                   \
  /* out = left[i] . right[j] + right[i] . left[j] at each pair, in such rows */                   \
  X(void, cross_dyad_rows,                                                                         \
    (const std::int32_t* pairs, Index count, const double* left, const double* right, Index width, \
     double* out))                                                                                 \
  /* a bar that `rank` of scores[j] - corrections[j] reach, among those with scores[j] > least */  \
  X(float, reached_bar,                                                                            \
    (const float* scores, const float* corrections, Index n, float least, Index rank))             \
  /* the first j < n with scores[j] - corrections[j] >= bar, or else n */                          \
  X(Index, first_at_least, (const float* scores, const float* corrections, Index n, float bar))    \
  /* the largest |a[j] - b[j]| */                                                                  \
  X(std::int16_t, largest_gap, (const std::int16_t* a, const std::int16_t* b, Index n))

// NOLINTBEGIN(bugprone-macro-parentheses)
#define ISFE_KERNEL_POINTER(result, name, parameters) result(*name) parameters;
#define ISFE_KERNEL_DECLARATION(result, name, parameters) result name parameters;
// NOLINTEND(bugprone-macro-parentheses)

struct Kernels {
  const char* name;
  ISFE_KERNELS(ISFE_KERNEL_POINTER)
};

/// The active target's table.
const Kernels& kernels();

namespace portable {
extern const Kernels kKernels;
}
namespace avx2 {
extern const Kernels kKernels;
}
namespace avx512bw {
extern const Kernels kKernels;
}
namespace avx512 {
extern const Kernels kKernels;
}
namespace neon {
extern const Kernels kKernels;
}

#ifdef ISFE_TARGET
namespace ISFE_TARGET {
ISFE_KERNELS(ISFE_KERNEL_DECLARATION)
}
#endif

}  // namespace isfe
