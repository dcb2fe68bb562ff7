// The named graphons' probabilities, in loops that the compiler vectorises. They use only rounded
// basic operations, so every instruction set gives the same bits. The errors are below 1e-6.

#include "isfe/sampling/formula.hpp"
#include "vec.hpp"

namespace isfe::ISFE_TARGET {
namespace {

constexpr float kLogOfTwo = 0.69314718F;
constexpr float kTurn = 6.28318531F;
/// A probability of exactly 1 takes no random bits, so rounding up to it would change later draws.
constexpr float kBelowOne = 0.99999994F;

template <class To, class From>
inline To same_bits(From from) {
  To to = 0;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

inline float magnitude(float x) { return same_bits<float>(same_bits<std::int32_t>(x) & INT32_MAX); }

/// Of two numbers that are not negative, whose bits are in the same order as they are.
inline float larger(float a, float b) {
  const auto first = same_bits<std::int32_t>(a);
  const auto second = same_bits<std::int32_t>(b);
  return same_bits<float>(first > second ? first : second);
}

inline float smaller(float a, float b) {
  const auto first = same_bits<std::int32_t>(a);
  const auto second = same_bits<std::int32_t>(b);
  return same_bits<float>(first < second ? first : second);
}

/// exp(x) for |x| < 80: a power of two, times Taylor's series of the remainder.
inline float exponential(float x) {
  const auto biased = static_cast<std::int32_t>(x * (1 / kLogOfTwo) + 127.5F);
  const float r = x - static_cast<float>(biased - 127) * kLogOfTwo;
  const float tail = 1.0F / 24 + r * (1.0F / 120 + r * (1.0F / 720));
  return same_bits<float>(biased << 23) * (1 + r * (1 + r * (0.5F + r * (1.0F / 6 + r * tail))));
}

/// log(x) for x > 0: the exponent, plus the series of 2 atanh((m - 1) / (m + 1)) of the mantissa m.
inline float logarithm(float x) {
  constexpr std::int32_t kRootOfHalf = 0x3f3504f3;
  const std::int32_t exponent = (same_bits<std::int32_t>(x) - kRootOfHalf) >> 23;
  const auto mantissa = same_bits<float>(same_bits<std::int32_t>(x) - exponent * (1 << 23));
  const float s = (mantissa - 1) / (mantissa + 1);
  const float q = s * s;
  return static_cast<float>(exponent) * kLogOfTwo +
         s * (2 + q * (2.0F / 3 + q * (2.0F / 5 + q * (2.0F / 7))));
}

/// cos(2 pi t) for 0 <= t < 1e9, by Taylor's series of the sine within a quarter of a turn.
inline float cosine_of_turns(float t) {
  const float fraction = t - static_cast<float>(static_cast<std::int32_t>(t));
  const float x = kTurn * (magnitude(fraction - 0.5F) - 0.25F);
  const float q = x * x;
  const float tail = -1.0F / 5040 + q * (1.0F / 362880 - q * (1.0F / 39916800.0F));
  return x * (1 + q * (-1.0F / 6 + q * (1.0F / 120 + q * tail)));
}

/// 1 / (1 + exp(x)).
inline float falling(float x) { return 1 / (1 + exponential(x)); }

}  // namespace

void formula_thresholds(const Formula& formula, FormulaVertex own, const float* positions,
                        const float* powers, const float* scales,
                        std::uint32_t* __restrict thresholds) {
  // v is a column's position and q its power; u and p are those of the row.
  const auto fill = [&](auto probability) {
    for (Index j = 0; j < kTileBits; ++j) {
      const float scaled = probability(positions[j], powers[j]) * scales[j] * (own.scale * 0x1p30F);
      const auto half = static_cast<std::int32_t>(scaled);
      thresholds[j] = 2 * static_cast<std::uint32_t>(half < 0         ? 0
                                                     : half > 1 << 30 ? 1 << 30
                                                                      : half);
    }
  };
  const float u = own.position;
  const float p = own.power;
  switch (formula.kind) {
    case Formula::kChanAiroldi1:
      return fill([=](float v, float) { return u * v; });
    case Formula::kChanAiroldi2:
      return fill([=](float, float q) { return exponential(-(p + q)); });
    case Formula::kChanAiroldi3:
      return fill([=](float v, float q) { return (u * u + p + v * v + q) / 4; });
    case Formula::kChanAiroldi4:
      return fill([=](float v, float) { return (u + v) / 2; });
    case Formula::kChanAiroldi5:
      return fill([=](float v, float) { return kBelowOne * falling(-10 * (u * u + v * v)); });
    case Formula::kChanAiroldi6:
      return fill([=](float v, float) { return magnitude(u - v); });
    case Formula::kChanAiroldi7:
      return fill([=](float v, float q) { return falling(-larger(u * u, v * v) - smaller(p, q)); });
    case Formula::kChanAiroldi8:
      return fill([=](float, float q) { return exponential(-larger(p, q)); });
    case Formula::kChanAiroldi9:
      return fill([=](float v, float q) { return exponential(-(smaller(u, v) + p + q) / 2); });
    case Formula::kChanAiroldi10:
      return fill([=](float v, float) { return logarithm(1 + larger(u, v) / 2); });
    case Formula::kZhang2:  // sin(5 pi (u + v - 1) + 1) = cos(2 pi (2.5 (u + v) + 0.25) + 1)
      return fill([=](float v, float) {
        return smaller(magnitude(cosine_of_turns(2.5F * (u + v) + (0.25F + 1 / kTurn)) / 2 + 0.5F),
                       kBelowOne);
      });
    case Formula::kZhang3:
      return fill([=](float v, float) {
        return falling(0.1F - 15 * exponential(0.8F * logarithm(0.8F * magnitude(u - v) + 1e-20F)));
      });
    case Formula::kZhang4:
      return fill([=](float v, float) {
        const float square = u * u + v * v + 1e-9F;
        return square * (1.0F / 3) * cosine_of_turns(1 / kTurn / square) + 0.15F;
      });
    case Formula::kPlanted:
      return fill([=, inside = formula.inside, between = formula.between](float v, float) {
        return inside + (between - inside) * smaller(magnitude(u - v), 1);
      });
  }
}

}  // namespace isfe::ISFE_TARGET
