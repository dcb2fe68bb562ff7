#include "isfe/text/table_parsers.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace isfe {
namespace {

/// The value of a short integer without sign or leading zeros, or -1.
std::int32_t small_integer(std::string_view text) {
  if (text.empty() || text.size() > 7 || (text[0] == '0' && text.size() > 1)) return -1;
  std::int32_t value = 0;
  for (const char c : text) {
    if (c < '0' || c > '9') return -1;
    value = 10 * value + (c - '0');
  }
  return value;
}

/// Reads the integer at `at` as `small_integer` would, eight bytes at once. Returns its length, or
/// 0 if there is none.
int read_small_integer(const char* at, std::uint32_t& value) {
  std::uint64_t bytes = 0;
  std::memcpy(&bytes, at, sizeof bytes);
  bytes ^= 0x3030303030303030U;
  const std::uint64_t others = (bytes | (bytes + 0x7676767676767676U)) & 0x8080808080808080U;
#ifdef __GNUC__
  const int length = others == 0 ? 0 : __builtin_ctzll(others) / 8;
#else
  const int length = static_cast<int>((((others & (0 - others)) >> 7) * 0x0001020304050607U) >> 56);
#endif
  if (length == 0 || (*at == '0' && length > 1)) return 0;
  bytes <<= 64 - 8 * length;
  bytes = (bytes * 10 + (bytes >> 8)) & 0x00ff00ff00ff00ffU;
  bytes = (bytes * 100 + (bytes >> 16)) & 0x0000ffff0000ffffU;
  value = static_cast<std::uint32_t>(bytes * 10000 + (bytes >> 32));
  return length;
}

bool says_unobserved(std::string_view text) {
  return text == "NA" || text == "NaN" || text == "nan" || text == "N/A" || text == "n/a" ||
         text == "#N/A" || text == "<NA>";
}

}  // namespace

std::optional<double> WeightRule::parse(std::string_view text) {
  if (thousands == 0 || text.size() < 3 || text.find(thousands) == std::string_view::npos)
    return parse_number(text);
  const bool is_grouped = has_thousands(text, thousands);
  const auto value = is_grouped ? parse_thousands(text, thousands) : parse_number(text);
  if (value) ++(is_grouped ? n_thousands : n_contrary);
  return value;
}

bool WeightRule::admits(double weight, bool is_listed) {
  const bool is_edge = threshold ? weight > *threshold : weight != 0 || (keep && is_listed);
  if (keep && is_edge) kept.push_back(weight);
  dropped += is_edge ? 0 : 1;
  negative += is_edge && weight < 0 ? 1 : 0;
  weighted = weighted || (is_edge && weight != 1);
  return is_edge;
}

std::int32_t NameTable::number(std::string_view name) {
  std::int32_t* known = nullptr;
  if (const std::int32_t value = small_integer(name); value >= 0) {
    if (static_cast<std::size_t>(value) >= of_small_integer_.size())
      of_small_integer_.resize(value + 1, -1);
    known = &of_small_integer_[value];
  } else {
    known = &of_text_.try_emplace(std::string(name), -1).first->second;
  }
  if (*known < 0) {
    *known = static_cast<std::int32_t>(names_.size());
    names_.emplace_back(name);
  }
  return *known;
}

EdgeListParser::EdgeListParser(Dialect dialect, const EdgeListLayout& layout, WeightRule rule)
    : weights(std::move(rule)), dialect_(dialect), scanner_(dialect), layout_(layout) {
  if (std::min(layout.source, layout.target) < 0 ||
      std::max({layout.source, layout.target, layout.layer}) >= layout.fewest_fields) {
    throw std::invalid_argument("the end points must be among the fields that every record has");
  }
}

const std::vector<std::int32_t>& EdgeListParser::feed(std::string_view chunk) {
  pairs_.clear();
  pair_layers.clear();
  weights.kept.clear();
  scanner_.feed(
      chunk, [this](const Record& record) { add(record); },
      [this](std::string_view& text) { return add_integer_lines(text); });
  return pairs_;
}

/// The bulk of a large file: a few small integers a line, with ids that have appeared before.
/// It stops at any other line, which `add` then takes.
Index EdgeListParser::add_integer_lines(std::string_view& text) {
  static constexpr Index kMostFields = 4;
  static constexpr Index kMostBytes = 8 * kMostFields + 2;
  if (layout_.layer >= 0) return 0;
  const EdgeListLayout layout = layout_;
  const char separator = dialect_.separator;
  const char other_separator = separator == ' ' ? '\t' : separator;
  const auto known = [&](std::uint32_t id, Index limit) {
    return limit == 0 ? table.find(id) : id <= limit ? static_cast<std::int32_t>(id) - 1 : -1;
  };
  const char* line = text.data();
  const char* const end = line + text.size();
  Index n_lines = 0;
  for (; end - line >= kMostBytes; ++n_lines) {
    std::uint32_t values[kMostFields];
    const char* at = line;
    Index n_fields = 0;
    int length = 0;
    do {
      length = read_small_integer(at, values[n_fields++]);
      at += length + 1;
    } while (length > 0 && n_fields < kMostFields &&
             (at[-1] == separator || at[-1] == other_separator));
    if (at[-1] == '\r') ++at;
    if (length == 0 || at[-1] != '\n' || n_fields < layout.fewest_fields ||
        n_fields > layout.most_fields)
      break;
    const std::int32_t source = known(values[layout.source], layout.n_sources);
    const std::int32_t target = known(values[layout.target], layout.n_targets);
    if (source < 0 || target < 0) break;
    if ((layout.weight < 0 && !weights.keep) ||
        weights.admits(layout.weight >= 0 && layout.weight < n_fields ? values[layout.weight] : 1,
                       true)) {
      pairs_.push_back(source);
      pairs_.push_back(target);
    }
    line = at;
  }
  n_records += n_lines;
  text.remove_prefix(line - text.data());
  return n_lines;
}

void EdgeListParser::add(const Record& record) {
  const auto n_fields = static_cast<Index>(record.fields.size());
  if (n_fields < layout_.fewest_fields || record.n_filled() > layout_.most_fields) {
    if (record.fields[0].substr(0, 1) == "#" || record.fields[0].substr(0, 1) == "%") return;
    throw_ragged(record,
                 n_fields < layout_.fewest_fields ? layout_.fewest_fields : layout_.most_fields,
                 "mend the line, quote names that hold the separator, set the option format to "
                 "adjlist for an "
                 "adjacency list, or name the end points with the option columns");
  }
  if (layout_.skips_incomplete &&
      (record.fields[layout_.source].empty() || record.fields[layout_.target].empty())) {
    incomplete.add(record.line);
    return;
  }
  const std::int32_t source = vertex(record, layout_.source, layout_.n_sources);
  const std::int32_t target = vertex(record, layout_.target, layout_.n_targets);
  ++n_records;
  const std::int32_t layer = layout_.layer < 0 ? -1 : layers.number(record.fields[layout_.layer]);
  if (layer >= 0 && layout_.only_layer && record.fields[layout_.layer] != *layout_.only_layer)
    return;
  const std::string_view text =
      layout_.weight >= 0 && layout_.weight < n_fields ? record.fields[layout_.weight] : "1";
  const auto weight = weights.parse(text);
  const bool is_mutual = layout_.direction >= 0 && layout_.direction < n_fields &&
                         record.fields[layout_.direction].find_first_of("uUmM") == 0;
  if (!weight && (weights.threshold || weights.keep)) {
    if (text.empty() || says_unobserved(text)) {
      unobserved.insert(unobserved.end(), {source, target});
      if (is_mutual) unobserved.insert(unobserved.end(), {target, source});
      if (layer >= 0) unobserved_layers.resize(unobserved.size() / 2, layer);
      return;
    }
    throw ParseError(record.line, "the weight " + quoted(text) +
                                      " is not a number; mend it, write NA if it is unknown, or "
                                      "have the weights ignored");
  }
  weights.unreadable += weight ? 0 : 1;
  if (!weights.admits(weight.value_or(1), true)) return;
  pairs_.push_back(source);
  pairs_.push_back(target);
  if (is_mutual && weights.admits(weight.value_or(1), true))
    pairs_.insert(pairs_.end(), {target, source});
  if (layer >= 0) pair_layers.resize(pairs_.size() / 2, layer);
}

std::int32_t EdgeListParser::vertex(const Record& record, Index column, Index limit) {
  const std::string_view name = record.fields[column];
  if (name.empty())
    throw ParseError(record.line, "an end point is empty; fill it in or delete the line");
  if (limit > 0) {
    const std::int32_t small = small_integer(name);
    const double id = small >= 0 ? small : parse_number(name).value_or(0);
    if (id >= 1 && id <= static_cast<double>(limit) && id == std::floor(id))
      return static_cast<std::int32_t>(id - 1);
    throw ParseError(record.line, quoted(name) + " is not among the declared vertices 1 to " +
                                      std::to_string(limit) + "; mend the line or the header");
  }
  const std::size_t n_known = table.names().size();
  const std::int32_t number = table.number(name);
  if (dialect_.numeric && table.names().size() > n_known && !parse_number(name)) {
    throw ParseError(record.line, quoted(name) +
                                      " is not a number like the other ids; delete the line, or "
                                      "give the option columns to take every id as a name");
  }
  return number;
}

MatrixParser::MatrixParser(Dialect dialect, MatrixLayout layout, WeightRule rule)
    : weights(std::move(rule)), scanner_(dialect), layout_(layout) {
  if (layout.first < 0 || layout.n_cols < 1) {
    throw std::invalid_argument("a matrix needs entries");
  }
}

const std::vector<std::int32_t>& MatrixParser::feed(std::string_view chunk) {
  pairs_.clear();
  weights.kept.clear();
  scanner_.feed(chunk, [this](const Record& record) { add(record); });
  return pairs_;
}

void MatrixParser::add(const Record& record) {
  const Index width = layout_.first + layout_.n_cols;
  if (static_cast<Index>(record.fields.size()) < std::max(width, layout_.label + 1) ||
      record.n_filled() > width + layout_.n_trailing) {
    throw_ragged(record, width,
                 "mend the line, or set the option format to edgelist if this is no matrix");
  }
  if (layout_.label >= 0) row_names.emplace_back(record.fields[layout_.label]);
  for (Index j = 0; j < layout_.n_cols; ++j) {
    const std::string_view text = record.fields[layout_.first + j];
    const auto weight = weights.parse(text);
    if (!weight && says_unobserved(text)) {
      unobserved.insert(unobserved.end(),
                        {static_cast<std::int32_t>(n_records), static_cast<std::int32_t>(j)});
      continue;
    }
    if (!weight && !text.empty() && (j != n_records || !layout_.has_diagonal)) {
      throw ParseError(record.line,
                       "the entry " + quoted(text) + " in field " +
                           std::to_string(layout_.first + j + 1) +
                           " is not a number; write 0 for no edge or NA for unobserved, or set the "
                           "option format to edgelist if this is no matrix");
    }
    if (!weight) {
      ++n_blank;
    } else if (weights.admits(*weight, false)) {
      pairs_.push_back(static_cast<std::int32_t>(n_records));
      pairs_.push_back(static_cast<std::int32_t>(j));
    }
  }
  ++n_records;
}

}  // namespace isfe
