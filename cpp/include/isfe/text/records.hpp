#pragma once

// Splitting delimited UTF-8 text into records, a chunk at a time.

#include <array>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "isfe/runtime/parallel.hpp"

namespace isfe {

constexpr std::size_t kLongestRecord = std::size_t{64} << 20;

class ParseError : public std::invalid_argument {
 public:
  ParseError(Index line, const std::string& problem)
      : std::invalid_argument("line " + std::to_string(line) + ": " + problem) {}
};

struct Dialect {
  char separator = ' ';  ///< a space stands for any run of blanks
  /// Every '#' or '%' at the start of a line opens a comment. Otherwise it must stand alone or be
  /// doubled, since names like "#tag" exist.
  bool numeric = false;
  Index skip_lines = 0;
};

struct Record {
  std::vector<std::string_view> fields;  ///< trimmed and unquoted; at least one is not empty
  Index line = 0;                        ///< where it starts, from 1
  bool terminated = true;                ///< a line end follows it

  /// The fields up to the last that is not empty.
  [[nodiscard]] Index n_filled() const;
};

/// Refuses a record that has not the `expected` number of fields.
[[noreturn]] void throw_ragged(const Record& record, Index expected, const std::string& remedy);

/// How often something odd was met, and its first case.
struct Oddities {
  Index count = 0;
  Index line = 0;

  void add(Index at_line);
};

class RecordScanner {
 public:
  using Consumer = std::function<void(const Record&)>;

  /// May take whole lines from the start of `text` by a faster route; returns how many.
  using Shortcut = std::function<Index(std::string_view& text)>;

  explicit RecordScanner(Dialect dialect);

  /// Passes on the records that `chunk` completes, though a long one and those behind it may wait
  /// for further chunks. An empty chunk ends the input.
  void feed(std::string_view chunk, const Consumer& consume, const Shortcut& shortcut = {});

 private:
  struct Cursor;
  bool scan_record(Cursor& cursor);
  bool scan_quoted(Cursor& cursor);
  void scan_plain(Cursor& cursor);
  [[nodiscard]] bool opens_comment(const Cursor& cursor, bool line_start) const;
  [[nodiscard]] bool is(char c, unsigned kind) const {
    return (kinds_[static_cast<unsigned char>(c)] & kind) != 0;
  }

  Dialect dialect_;
  std::array<unsigned char, 256> kinds_{};
  std::string pending_;
  std::size_t unfinished_ = 0;  ///< the bytes that the last scan left pending
  std::string unquoted_;
  Record record_;
  Index line_ = 1;
};

/// Whether `text` is this word of lowercase letters, in any case.
bool equals_lowercase(std::string_view text, std::string_view word);

/// The nearest double to a number such as -1.5e3 or inf, unless it is out of range.
std::optional<double> parse_decimal(std::string_view text);

/// Whether `mark`, a comma or a point, could stand between the thousands, as in 3,400 or 1.200,5.
bool has_thousands(std::string_view text, char mark);

/// The value of a text that `has_thousands`.
std::optional<double> parse_thousands(std::string_view text, char mark);

/// A number with a decimal point or comma or with thousands separators, or true or false. NaN is no
/// number.
std::optional<double> parse_number(std::string_view text);

/// `text`, shortened and in quotes, with only printable ASCII: safe to put in a message.
std::string quoted(std::string_view text);

}  // namespace isfe
