// Positional popcount. Sixteen rows at a time go through carry-save adders into four bit planes.
// The carry out is itself a row, worth sixteen, and queues for the same treatment a level up.

#include "wide.hpp"

namespace isfe::ISFE_TARGET {
namespace {

constexpr Index kGroup = 16;
constexpr Index kLevelPlanes = 4;
constexpr Index kMostLead = 3 * kGroup;
constexpr Index kMaxLevels = 8;
constexpr Index kPrefetchWords = 4 * kTileWords;
static_assert(kSumScratchRows == kMaxLevels * (kGroup + kLevelPlanes) + 1);

class Counter {
 public:
  Counter(Word* scratch, Index width, Index n_rows) : width_(width), zeros_(scratch) {
    while ((n_rows >> n_planes_) != 0) ++n_planes_;
    n_levels_ = (n_planes_ + kLevelPlanes - 1) / kLevelPlanes;
    planes_ = zeros_ + width;
    carries_ = planes_ + n_levels_ * kLevelPlanes * width;
    std::memset(scratch, 0, (carries_ - scratch) * sizeof(Word));
  }

  [[nodiscard]] const Word* zeros() const { return zeros_; }

  /// Adds a group of rows, fetching ahead, and on into the `next` group.
  void add(Index level, const Word* const* rows, const Word* const* next) {
    Word* carry = carries_ + (level * kGroup + queued_[level]) * width_;
    Word* state = planes_ + level * kLevelPlanes * width_;
    const Index width = width_;
    const Index ahead = width < kPrefetchWords ? width : kPrefetchWords;
    for (Index line = 0; line < width; line += kTileWords) {
      if (next != nullptr) {
        const Word* const* from = line + ahead < width ? rows : next;
        const Index at = line + ahead < width ? line + ahead : line + ahead - width;
        for (Index i = 0; i < kGroup; ++i) prefetch(from[i] + at);
      }
      for (Index at = line; at < line + kTileWords; at += kWideWords) {
        Wide planes[kLevelPlanes];
        for (Index p = 0; p < kLevelPlanes; ++p) planes[p] = load_wide(state + plane_offset(at, p));
        store(carry + at,
              add_tree<kLevelPlanes - 1>(planes, [=](Index i) { return load_wide(rows[i] + at); }));
        for (Index p = 0; p < kLevelPlanes; ++p) store(state + plane_offset(at, p), planes[p]);
      }
    }
    if (level + 1 < n_levels_ && ++queued_[level] == kGroup) carry_up(level);
  }

  void write(Index n_cols, std::int32_t* out) {
    for (Index level = 0; level + 1 < n_levels_; ++level) {
      if (queued_[level] > 0) carry_up(level);
    }
    for (Index first = 0; first < n_cols; first += kWideBits) {
      if (n_cols - first >= kWideBits) {
        unpack(first / 64, out + first);
      } else {
        std::int32_t tail[kWideBits];
        unpack(first / 64, tail);
        std::memcpy(out + first, tail, (n_cols - first) * sizeof(std::int32_t));
      }
    }
  }

 private:
  static Index plane_offset(Index at, Index plane) {
    return at * kLevelPlanes + plane * kWideWords;
  }

  void carry_up(Index level) {
    const Word* rows[kGroup];
    for (Index i = 0; i < kGroup; ++i) {
      rows[i] = i < queued_[level] ? carries_ + (level * kGroup + i) * width_ : zeros_;
    }
    queued_[level] = 0;
    add(level + 1, rows, nullptr);
  }

  /// Turns one vector's planes into integers, eight planes (a byte of each count) at a time.
  void unpack(Index at, std::int32_t* out) const {
    for (Index low = 0; low == 0 || low < n_planes_; low += 8) {
      Wide digits[8];
      for (Wide& digit : digits) digit = wide_zeros();
      for (Index p = (n_planes_ < low + 8 ? n_planes_ : low + 8) - 1; p >= low; --p) {
        const Word* level = planes_ + p / kLevelPlanes * kLevelPlanes * width_;
        const auto* plane =
            reinterpret_cast<const char*>(level + plane_offset(at, p % kLevelPlanes));
        for (Index part = 0; part < 8; ++part)
          digits[part] = append_bits(digits[part], plane + kWideWords * part);
      }
      std::uint8_t bytes[kWideBits];
      std::memcpy(bytes, digits, sizeof bytes);
      if (low == 0) {
        for (Index j = 0; j < kWideBits; ++j) out[j] = bytes[j];
      } else {
        for (Index j = 0; j < kWideBits; ++j) out[j] |= bytes[j] << static_cast<int>(low);
      }
    }
  }

  Index width_;
  Index n_planes_ = 0;
  Index n_levels_;
  Word* zeros_;
  Word* planes_;
  Word* carries_;
  Index queued_[kMaxLevels] = {};
};

}  // namespace

void sum_rows(const Word* words, Index stride, const std::int32_t* rows, Index n_rows, Index n_cols,
              Word* scratch, std::int32_t* out) {
  Counter counter(scratch, (n_cols + kTileBits - 1) / kTileBits * kTileWords, n_rows);
  // Addresses are worked out a batch ahead, so that short rows can be fetched long before use.
  static constexpr Index kBatch = 16 * kGroup;
  const Index lead = n_cols <= 2 * kTileBits ? kMostLead : kGroup;
  const Word* batch[kBatch + kMostLead];
  for (Index first = 0; first < n_rows; first += kBatch) {
    const Index known = n_rows - first < kBatch + lead ? n_rows - first : kBatch + lead;
    for (Index i = 0; i < known; ++i) batch[i] = words + rows[first + i] * stride;
    for (Index i = known; i < kBatch + lead; ++i) batch[i] = counter.zeros();
    for (Index i = 0; i < kBatch && i < known; i += kGroup)
      counter.add(0, batch + i, batch + i + lead);
  }
  counter.write(n_cols, out);
}

}  // namespace isfe::ISFE_TARGET
