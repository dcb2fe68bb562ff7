#include "isfe/text/records.hpp"

#include <algorithm>

namespace isfe {
namespace {

constexpr unsigned kBlank = 1;
constexpr unsigned kSeparator = 2;
constexpr unsigned kLineEnd = 4;
constexpr unsigned kMarker = 8;
constexpr unsigned kBinary = 16;
constexpr std::size_t kShortRecord = 1024;
constexpr std::string_view kNoBreakSpace = "\xc2\xa0";

}  // namespace

Index Record::n_filled() const {
  auto n = static_cast<Index>(fields.size());
  while (fields[n - 1].empty()) --n;
  return n;
}

void Oddities::add(Index at_line) {
  if (count++ == 0) line = at_line;
}

void throw_ragged(const Record& record, Index expected, const std::string& remedy) {
  throw ParseError(
      record.line,
      "expected " + std::to_string(expected) + " fields but found " +
          std::to_string(record.n_filled()) + ", starting with " + quoted(record.fields[0]) + "; " +
          (record.terminated ? remedy
                             : "the file may be truncated: get the whole of it, or mend the line"));
}

/// `end` points at a line feed that is no part of the text, so scans need no other bound.
struct RecordScanner::Cursor {
  const char* at;
  const char* end;
  bool last;
  Index lines = 0;

  void skip_line() {
    while (*at != '\n' && *at != '\r') ++at;
  }
};

RecordScanner::RecordScanner(Dialect dialect) : dialect_(dialect) {
  for (const char blank : {' ', '\t', '\f', '\v', '\x1a'}) {
    kinds_[static_cast<unsigned char>(blank)] =
        dialect.separator == ' ' ? kBlank | kSeparator : kBlank;
  }
  kinds_['#'] = kinds_['%'] = kMarker;
  if (dialect.separator != ' ') kinds_[static_cast<unsigned char>(dialect.separator)] = kSeparator;
  kinds_['\n'] = kinds_['\r'] = kLineEnd;
  kinds_[0] = kBinary;
}

void RecordScanner::feed(std::string_view chunk, const Consumer& consume,
                         const Shortcut& shortcut) {
  pending_.append(chunk);
  // An unfinished record is scanned from its start, so for linear time a long one must first
  // double.
  if (!chunk.empty() && unfinished_ > kShortRecord &&
      pending_.size() < std::min(2 * unfinished_, kLongestRecord))
    return;
  pending_.push_back('\n');
  // Fields point into this buffer, so it must not move while a record is scanned.
  unquoted_.reserve(pending_.size());
  Cursor cursor{pending_.data(), &pending_.back(), chunk.empty()};
  const char* done = cursor.at;
  while (done < cursor.end && scan_record(cursor) &&
         static_cast<std::size_t>(cursor.at - done) <= kLongestRecord) {
    const auto filled = [](std::string_view field) { return !field.empty(); };
    if (std::any_of(record_.fields.begin(), record_.fields.end(), filled)) consume(record_);
    line_ += cursor.lines;
    if (shortcut && line_ > dialect_.skip_lines) {
      std::string_view rest(cursor.at, cursor.end - cursor.at);
      line_ += shortcut(rest);
      cursor.at = cursor.end - rest.size();
    }
    done = cursor.at;
  }
  pending_.pop_back();
  pending_.erase(0, done - pending_.data());
  unfinished_ = pending_.size();
  if (unfinished_ > kLongestRecord) {
    throw ParseError(line_,
                     "the line is longer than the limit of 64 MiB; look for an unclosed quote or "
                     "missing line ends");
  }
}

bool RecordScanner::opens_comment(const Cursor& cursor, bool line_start) const {
  if (!is(*cursor.at, kMarker)) return false;
  if (dialect_.numeric) return line_start || *cursor.at == '#';
  return is(cursor.at[1], kBlank | kLineEnd | kMarker) && (line_start || *cursor.at == '#');
}

/// Returns false if the text stops before the record is known to.
bool RecordScanner::scan_record(Cursor& cursor) {
  record_.fields.clear();
  record_.line = line_;
  unquoted_.clear();
  cursor.lines = 1;
  const bool spaced = dialect_.separator == ' ';
  for (bool more = line_ > dialect_.skip_lines; more;) {
    while (is(*cursor.at, kBlank)) ++cursor.at;
    const bool first = record_.fields.empty();
    if ((first || spaced) && (is(*cursor.at, kLineEnd) || opens_comment(cursor, first))) break;
    if (*cursor.at != '"') {
      scan_plain(cursor);
    } else if (!scan_quoted(cursor)) {
      return false;
    }
    more = is(*cursor.at, kSeparator);
    if (more) ++cursor.at;
  }
  cursor.skip_line();
  record_.terminated = cursor.at < cursor.end;
  if (!record_.terminated) return cursor.last;
  if (*cursor.at++ == '\r') {
    if (cursor.at == cursor.end) return cursor.last;
    if (*cursor.at == '\n') ++cursor.at;
  }
  return true;
}

void RecordScanner::scan_plain(Cursor& cursor) {
  const char* start = cursor.at;
  const char* at = start;
  // networkx ends a line with a dictionary, which has blanks inside.
  const bool dictionary = *at == '{' && dialect_.separator == ' ' && record_.fields.size() == 2;
  const unsigned stops = dictionary ? kLineEnd : kSeparator | kLineEnd | kBinary;
  while (!is(*at, stops)) ++at;
  if (*at == '\0')
    throw ParseError(line_,
                     "a zero byte, so this is not UTF-8 text; check the file, name its encoding, "
                     "or save it as UTF-8");
  cursor.at = at;
  while (at > start && is(at[-1], kBlank)) --at;
  std::string_view field(start, at - start);
  if (field.size() >= 2) {
    if (field.substr(field.size() - 2) == kNoBreakSpace) field.remove_suffix(2);
    if (field.substr(0, 2) == kNoBreakSpace) field.remove_prefix(2);
  }
  record_.fields.emplace_back(field.data(), field.size());
}

bool RecordScanner::scan_quoted(Cursor& cursor) {
  const std::size_t start = unquoted_.size();
  const char*& at = ++cursor.at;
  const auto ends_field = [&](const char* next) {
    return is(*next, kSeparator | kLineEnd | kBlank);
  };
  for (; at < cursor.end && (*at != '"' || at[1] == '"'); ++at) {
    // A quote is doubled in CSV; R's write.table puts a backslash before it.
    if (*at == '"' || (*at == '\\' && at[1] == '"' && !ends_field(at + 2))) ++at;
    if (*at == '\n' || (*at == '\r' && at[1] != '\n')) ++cursor.lines;
    unquoted_.push_back(*at);
  }
  if (at == cursor.end) {
    if (cursor.last)
      throw ParseError(line_,
                       "a quote opens here and never closes; close it, or get the whole file");
    return false;
  }
  ++at;
  while (is(*at, kBlank) && !is(*at, kSeparator)) ++at;
  if (!is(*at, kSeparator | kLineEnd)) {
    if (!cursor.last &&
        std::find_if(at, cursor.end, [&](char c) { return is(c, kLineEnd); }) == cursor.end)
      return false;
    throw ParseError(line_, "text follows a closing quote; double each quote inside a quoted name");
  }
  record_.fields.push_back(std::string_view(unquoted_).substr(start));
  return true;
}

namespace {

constexpr std::string_view kTypesetMinus = "\xe2\x88\x92";

/// The text with a plain minus, and without the blanks or apostrophes that group its digits.
std::string without_typesetting(std::string_view text) {
  static constexpr std::string_view kGaps[] = {" ", "'", kNoBreakSpace, "\xe2\x80\xaf",
                                               "\xe2\x80\x89"};
  const auto count_digits = [&] {
    return std::min(text.size(), text.find_first_not_of("0123456789"));
  };
  const auto skip = [&](std::string_view start) {
    const bool is_there = text.substr(0, start.size()) == start;
    if (is_there) text.remove_prefix(start.size());
    return is_there;
  };
  std::string plain = skip(kTypesetMinus) || skip("-") ? "-" : "";
  std::string ungrouped = plain + std::string(text);
  if (count_digits() == 0 || count_digits() > 3 || text[0] == '0') return ungrouped;
  while (true) {
    plain += text.substr(0, count_digits());
    text.remove_prefix(count_digits());
    if (std::none_of(std::begin(kGaps), std::end(kGaps), skip)) return plain.append(text);
    if (count_digits() != 3) return ungrouped;
  }
}

}  // namespace

bool has_thousands(std::string_view text, char mark) {
  if (text.substr(0, kTypesetMinus.size()) == kTypesetMinus)
    text.remove_prefix(kTypesetMinus.size());
  if (!text.empty() && (text[0] == '-' || text[0] == '+')) text.remove_prefix(1);
  const std::string_view whole = text.substr(0, text.find(mark == ',' ? '.' : ','));
  const std::size_t first = whole.find(mark);
  if (first == 0 || first > 3 || whole[0] == '0' || (whole.size() - first) % 4 != 0) return false;
  for (std::size_t at = 0; at < whole.size(); ++at) {
    const bool is_digit = whole[at] >= '0' && whole[at] <= '9';
    if (at % 4 == first ? whole[at] != mark : !is_digit) return false;
  }
  return true;
}

std::optional<double> parse_thousands(std::string_view text, char mark) {
  std::string plain = without_typesetting(text.substr(text[0] == '+' ? 1 : 0));
  plain.erase(std::remove(plain.begin(), plain.end(), mark), plain.end());
  std::replace(plain.begin(), plain.end(), ',', '.');
  return parse_decimal(plain);
}

std::optional<double> parse_number(std::string_view text) {
  if (text.size() == 1 && text[0] >= '0' && text[0] <= '9') return text[0] - '0';
  if (!text.empty() && text[0] == '+') text.remove_prefix(1);
  if (const auto value = parse_decimal(text)) return value;
  if (equals_lowercase(text, "true")) return 1;
  if (equals_lowercase(text, "false")) return 0;
  if (text.find_first_of(",.") != text.find_last_of(",.")) {  // as in 1,200,500 or 1.200,5
    const char mark = text[text.find_first_of(",.")];
    return has_thousands(text, mark) ? parse_thousands(text, mark) : std::nullopt;
  }
  std::string plain = without_typesetting(text);
  if (plain != text) return parse_number(plain);
  const std::size_t mark = text.find_first_of(",dD");
  if (mark == std::string_view::npos || mark == 0 || mark + 1 == text.size()) return std::nullopt;
  if (text[mark] != ',') {
    // Fortran's exponent always has its sign, which keeps it apart from names such as 1d2.
    plain[mark] = text[mark + 1] == '+' || text[mark + 1] == '-' ? 'e' : '?';
  } else {
    plain[mark] = '.';
  }
  return parse_decimal(plain);
}

std::string quoted(std::string_view text) {
  static constexpr std::size_t kShown = 40;
  std::string shown(text.substr(0, kShown));
  std::replace_if(shown.begin(), shown.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return "'" + shown + (text.size() > kShown ? "...'" : "'");
}

}  // namespace isfe
