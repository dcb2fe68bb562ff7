// One parser of decimal numbers for every platform: libc++ has no std::from_chars for them, and
// std::strtod takes its decimal mark from the locale.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <limits>

#include "isfe/text/records.hpp"

namespace isfe {
namespace {

/// A double holds these powers of ten, and the integers up to 2^53, exactly.
constexpr std::array<double, 23> kExactPowers = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                 1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
constexpr std::uint64_t kExactIntegers = std::uint64_t{1} << 53U;
constexpr std::uint64_t kSaturated = 100'000'000'000'000'000;

bool take_one_of(std::string_view& text, char first, char second) {
  const bool is_there = !text.empty() && (text[0] == first || text[0] == second);
  if (is_there) text.remove_prefix(1);
  return is_there;
}

/// Removes the digits at the start of `text`, and appends them to `value` until that is saturated.
std::string_view take_digits(std::string_view& text, std::uint64_t& value) {
  std::size_t n = 0;
  for (; n < text.size() && text[n] >= '0' && text[n] <= '9'; ++n)
    value = value < kSaturated ? 10 * value + static_cast<std::uint64_t>(text[n] - '0') : value;
  const std::string_view digits = text.substr(0, n);
  text.remove_prefix(n);
  return digits;
}

std::optional<double> parse_unsigned(std::string_view text) {
  std::uint64_t digits = 0;
  const std::string_view whole = take_digits(text, digits);
  const std::string_view fraction = take_one_of(text, '.', '.') ? take_digits(text, digits) : "";
  if (whole.empty() && fraction.empty()) return std::nullopt;
  auto power = -static_cast<std::int64_t>(fraction.size());
  if (take_one_of(text, 'e', 'E')) {
    const std::int64_t sign = text.substr(0, 1) == "-" ? -1 : 1;
    std::uint64_t exponent = 0;
    take_one_of(text, '+', '-');
    if (take_digits(text, exponent).empty()) return std::nullopt;
    power += sign * static_cast<std::int64_t>(exponent);
  }
  if (!text.empty()) return std::nullopt;
  if (digits == 0) return 0.0;
  if (digits <= kExactIntegers && std::abs(power) < static_cast<Index>(kExactPowers.size())) {
    // One operation on exact values is rounded correctly (Clinger 1990).
    const auto value = static_cast<double>(digits);
    return power < 0 ? value / kExactPowers[-power] : value * kExactPowers[power];
  }
  // Without a decimal mark, every locale reads it alike.
  thread_local std::string plain;
  plain.assign(whole).append(fraction).append("e").append(std::to_string(power));
  const double value = std::strtod(plain.c_str(), nullptr);
  return value > 0 && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

}  // namespace

bool equals_lowercase(std::string_view text, std::string_view word) {
  return std::equal(text.begin(), text.end(), word.begin(), word.end(),
                    [](char a, char b) { return (a | 0x20) == b; });
}

std::optional<double> parse_decimal(std::string_view text) {
  const double sign = take_one_of(text, '-', '-') ? -1 : 1;
  if (const auto value = parse_unsigned(text)) return sign * *value;
  if (equals_lowercase(text, "inf") || equals_lowercase(text, "infinity"))
    return sign * std::numeric_limits<double>::infinity();
  return std::nullopt;
}

}  // namespace isfe
