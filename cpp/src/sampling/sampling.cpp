#include "isfe/sampling/sampling.hpp"

#include <stdexcept>

#include "graph/tile.hpp"
#include "runtime/aligned.hpp"
#include "runtime/random.hpp"

namespace isfe {
namespace {

constexpr Index kPlaneWords = kThresholdBits * kTileWords;

std::uint32_t to_threshold(double probability) {
  return static_cast<std::uint32_t>((static_cast<std::int64_t>(probability * 0x1p32) + 1) / 2);
}

/// Where `slice_thresholds` takes the threshold of a tile's column j.
Index place_to_slice(Index j) { return (j & 256) + (j & 31) * 8 + (j >> 5 & 7); }

/// Draws tiles on or above the diagonal. Sliced thresholds are kept while `across` stays the same.
class TileSampler {
 public:
  TileSampler(const EdgeModel& model, Index n, std::uint64_t seed)
      : model_(model), n_(n), random_(seed) {}

  void draw(Index down, Index across) {
    top_ = down * kTileBits;
    height_ = Tile::extent(n_, down);
    if (left_ != across * kTileBits) forget_slices();
    left_ = across * kTileBits;
    width_ = Tile::extent(n_, across);
    const std::uint32_t* own =
        std::visit([this](const auto& model) { return prepare(model); }, model_);

    Random stream = random_.split(down).split(across);
    Word seed[kStreamWords];
    for (Word& word : seed) word = stream.next();
    kernels().draw_tile(planes_, own, height_, seed, upper.words);
    std::fill(upper.row(height_), upper.words + Tile::kWords, 0);
    if (down == across || width_ < kTileBits) {
      for (Index i = 0; i < height_; ++i) keep_columns(upper.row(i), down == across ? i + 1 : 0);
    }
    upper.transpose_into(lower);
    if (down == across) lower |= upper;
  }

  Tile upper;  ///< tile (down, across), unless it is on the diagonal
  Tile lower;  ///< tile (across, down)

 private:
  void keep_columns(Word* row, Index first) const {
    const auto below = [](Index bit) {
      return bit >= 64 ? ~Word{0} : (Word{1} << std::max<Index>(bit, 0)) - 1;
    };
    for (Index w = 0; w < kTileWords; ++w)
      row[w] &= below(width_ - 64 * w) & ~below(first - 64 * w);
  }

  void forget_slices() {
    for (const std::int32_t label : sliced_labels_) slice_of_label_[label] = nullptr;
    sliced_labels_.clear();
    n_slices_ = 0;
  }

  template <class Probability>
  const Word* slice(Probability probability) {
    std::uint32_t thresholds[kTileBits] = {};
    for (Index j = 0; j < width_; ++j) thresholds[place_to_slice(j)] = to_threshold(probability(j));
    return slice_thresholds(thresholds);
  }

  const Word* slice_thresholds(const std::uint32_t* thresholds) {
    Word* planes = slices_.get() + n_slices_++ * kPlaneWords;
    kernels().slice_thresholds(thresholds, planes);
    return planes;
  }

  const std::uint32_t* prepare(const BlockModel& model) {
    slice_of_label_.resize(model.k);
    if (n_slices_ > kTileBits) forget_slices();
    for (Index i = 0; i < height_; ++i) {
      const std::int32_t label = model.labels[top_ + i];
      if (slice_of_label_[label] == nullptr) {
        const double* values = model.values + label * model.k;
        slice_of_label_[label] = slice([&](Index j) { return values[model.labels[left_ + j]]; });
        sliced_labels_.push_back(label);
      }
      planes_[i] = slice_of_label_[label];
    }
    return nullptr;
  }

  /// A fair coin picks the row's level or the column's, which averages the two exactly.
  const std::uint32_t* prepare(const AdditiveModel& model) {
    if (n_slices_ == 0) {
      std::fill_n(planes_, kTileBits, slice([&](Index j) { return model.levels[left_ + j]; }));
    }
    for (Index i = 0; i < height_; ++i) own_[i] = to_threshold(model.levels[top_ + i]);
    return own_;
  }

  const std::uint32_t* prepare(const FormulaModel& model) {
    float positions[kTileBits] = {};
    float powers[kTileBits] = {};
    float scales[kTileBits] = {};
    for (Index j = 0; j < width_; ++j) {
      const FormulaVertex column = model.vertices[left_ + j];
      positions[place_to_slice(j)] = column.position;
      powers[place_to_slice(j)] = column.power;
      scales[place_to_slice(j)] = column.scale;
    }
    forget_slices();
    for (Index i = 0; i < height_; ++i) {
      std::uint32_t thresholds[kTileBits];
      kernels().formula_thresholds(model.formula, model.vertices[top_ + i], positions, powers,
                                   scales, thresholds);
      planes_[i] = slice_thresholds(thresholds);
    }
    return nullptr;
  }

  const std::uint32_t* prepare(const FunctionModel& model) {
    probabilities_.resize(height_ * width_);
    model.fill(top_, height_, left_, width_, probabilities_.data());
    forget_slices();
    for (Index i = 0; i < height_; ++i) {
      planes_[i] = slice([row = &probabilities_[i * width_]](Index j) { return row[j]; });
    }
    return nullptr;
  }

  const EdgeModel& model_;
  Index n_;
  Random random_;
  Index top_ = 0, height_ = 0, left_ = 0, width_ = 0;
  Aligned<Word> slices_ = aligned<Word>(2 * kTileBits * kPlaneWords);
  Index n_slices_ = 0;
  std::vector<const Word*> slice_of_label_;
  std::vector<std::int32_t> sliced_labels_;
  std::vector<double> probabilities_;
  const Word* planes_[kTileBits] = {};
  std::uint32_t own_[kTileBits] = {};
};

}  // namespace

void sample_edges(const EdgeModel& model, std::uint64_t seed, Index first_col, MutableBitView out,
                  int n_threads) {
  const Index n = out.n_rows;
  const Index last_col = first_col + out.n_cols;
  if (first_col < 0 || first_col % kTileBits != 0 || last_col > n ||
      (last_col < n && last_col % kTileBits != 0)) {
    throw std::invalid_argument("a sampled stripe must consist of whole tiles of the graph");
  }
  const Index first = first_col / kTileBits;
  const Index last = ceil_div(last_col, kTileBits);
  // A task draws the upper tiles of one tile column that the stripe holds, as they are or mirrored.
  const Index n_tiles = ceil_div(n, kTileBits);
  parallel_for(n_tiles - first, n_threads, [&](Index task) {
    const Index across = n_tiles - 1 - task;
    const bool inside = across < last;
    const auto sampler = std::make_unique<TileSampler>(model, n, seed);
    for (Index down = inside ? 0 : first; down < std::min(across + 1, last); ++down) {
      poll_interrupt();
      sampler->draw(down, across);
      if (inside && down < across) sampler->upper.write(out, down, across - first);
      if (down >= first) sampler->lower.write(out, across, down - first);
    }
  });
}

void sample_window(const EdgeModel& model, Index n, std::uint64_t seed, Index first_row,
                   Index first_col, MutableBitView out, int n_threads) {
  const Index last_row = first_row + out.n_rows;
  const Index last_col = first_col + out.n_cols;
  if (std::min(first_row, first_col) < 0 || first_row % kTileBits != 0 ||
      first_col % kTileBits != 0 || std::max(last_row, last_col) > n ||
      (last_row > first_col && last_col > first_row)) {
    throw std::invalid_argument("a sampled window must start on a tile, away from the diagonal");
  }
  const bool is_upper = first_row < first_col;
  const Index n_down = ceil_div(is_upper ? out.n_rows : out.n_cols, kTileBits);
  const Index n_across = ceil_div(is_upper ? out.n_cols : out.n_rows, kTileBits);
  parallel_for(n_across, n_threads, [&](Index across) {
    const auto sampler = std::make_unique<TileSampler>(model, n, seed);
    for (Index down = 0; down < n_down; ++down) {
      poll_interrupt();
      sampler->draw(std::min(first_row, first_col) / kTileBits + down,
                    std::max(first_row, first_col) / kTileBits + across);
      if (is_upper) {
        sampler->upper.write(out, down, across);
      } else {
        sampler->lower.write(out, across, down);
      }
    }
  });
}

std::vector<double> sample_latents(Index n, std::uint64_t seed) {
  Random random = Random(seed).split(~std::uint64_t{0});
  std::vector<double> latents(n);
  for (double& latent : latents) latent = random.uniform();
  return latents;
}

}  // namespace isfe
