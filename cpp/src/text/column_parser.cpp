#include "isfe/text/column_parser.hpp"

#include <algorithm>
#include <limits>

namespace isfe {

ColumnParser::ColumnParser(Dialect dialect, std::vector<bool> is_text,
                           std::vector<std::string> gaps, WeightRule rule)
    : texts(is_text.size()),
      strays(is_text.size()),
      weights(std::move(rule)),
      scanner_(dialect),
      is_text_(std::move(is_text)),
      gaps_(std::move(gaps)) {}

const std::vector<double>& ColumnParser::feed(std::string_view chunk) {
  numbers_.clear();
  scanner_.feed(chunk, [this](const Record& record) { add(record); });
  return numbers_;
}

/// A line of the wrong width must be a comment or a footnote.
void ColumnParser::pass_over(const Record& record) {
  if (record.fields[0].find_first_of("#%!") == 0) return;
  if (record.n_filled() > 1 || parse_number(record.fields[0]))
    throw_ragged(record, static_cast<Index>(is_text_.size()), "mend the line, or delete it");
  footnotes.add(record.line, record.fields[0]);
}

void ColumnParser::add(const Record& record) {
  const auto width = static_cast<Index>(is_text_.size());
  const bool is_comment = record.n_filled() == 1 && record.fields[0].find_first_of("#%!") == 0;
  if (is_comment || static_cast<Index>(record.fields.size()) < width || record.n_filled() > width) {
    pass_over(record);
    return;
  }
  for (Index j = 0; j < width; ++j) {
    const std::string_view cell = record.fields[j];
    if (is_text_[j]) {
      texts[j].emplace_back(cell);
      continue;
    }
    const auto number = weights.parse(cell);
    if (!number && std::find(gaps_.begin(), gaps_.end(), cell) == gaps_.end())
      strays[j].add(record.line, cell);
    numbers_.push_back(number.value_or(std::numeric_limits<double>::quiet_NaN()));
  }
  ++n_records;
}

}  // namespace isfe
