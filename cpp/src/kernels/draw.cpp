// Bit-sliced Bernoulli draws. A uniform number is compared with each threshold from the top bit
// down, 512 entries at once, until all are decided: about ten random bits an entry, not 32.

#include "vec.hpp"

namespace isfe::ISFE_TARGET {
namespace {

/// Four SFC64 generators side by side.
class Stream {
 public:
  explicit Stream(const Word* seed)
      : a_(load(seed)), b_(load(seed + 4)), c_(load(seed + 8)), counter_(load(seed + 12)) {}

  Vec next() {
    const Vec result = a_ + counter_ + b_;
    counter_ = counter_ + broadcast(1);
    a_ = b_ ^ (b_ >> 11);
    b_ = c_ + (c_ << 3);
    c_ = rotate_left_24(c_) + result;
    return result;
  }

 private:
  Vec a_, b_, c_, counter_;
};

/// Fewer rounds than this rarely decide a vector, so testing sooner only mispredicts.
constexpr Index kBlindRounds = 10;

template <class Plane>
inline Vec draw_vector(Stream& stream, Plane plane) {
  Vec edges = plane(0);
  Vec open = edges ^ broadcast(~Word{0});
  const auto round = [&](Index bit) {
    // An entry stays open while its random bits match the threshold's, which has even odds.
    const Vec matches = stream.next();
    edges = edges | (and_not(open, matches) & plane(bit));
    open = open & matches;
  };
  Index bit = 1;
  for (; bit <= kBlindRounds; ++bit) round(bit);
  for (; bit < kThresholdBits && any(open); ++bit) round(bit);
  return edges;
}

}  // namespace

void slice_thresholds(const std::uint32_t* thresholds, Word* planes) {
  for (Index first = 0; first < kTileBits; first += kVecBits) {
    Vec rows[32];
    for (Index i = 0; i < 32; ++i) rows[i] = load(thresholds + first + 8 * i);
    transpose_squares<32>(rows);
    for (Index bit = 0; bit < kThresholdBits; ++bit) {
      store(planes + bit * kTileWords + first / 64, rows[kThresholdBits - 1 - bit]);
    }
  }
}

void draw_tile(const Word* const* planes, const std::uint32_t* own, Index n_rows, const Word* seed,
               Word* tile) {
  Stream stream(seed);
  for (Index i = 0; i < n_rows; ++i) {
    for (Index at = 0; at < kTileWords; at += kVecWords) {
      const Word* sliced = planes[i] + at;
      const auto of_column = [sliced](Index bit) { return load(sliced + bit * kTileWords); };
      if (own == nullptr) {
        store(tile + i * kTileWords + at, draw_vector(stream, of_column));
        continue;
      }
      const Vec takes_own = stream.next();
      const Vec masks[2] = {broadcast(0), takes_own};
      const auto mixed = [&, threshold = own[i]](Index bit) {
        return and_not(of_column(bit), takes_own) |
               masks[(threshold >> (kThresholdBits - 1 - bit)) & 1U];
      };
      store(tile + i * kTileWords + at, draw_vector(stream, mixed));
    }
  }
}

}  // namespace isfe::ISFE_TARGET
