#pragma once

// Turning the records of a table of measurements into numbers and columns of text.

#include "isfe/text/table_parsers.hpp"

namespace isfe {

class ColumnParser {
 public:
  /// `is_text` has an entry for each field. The `gaps` are the ways to write a missing number.
  ColumnParser(Dialect dialect, std::vector<bool> is_text, std::vector<std::string> gaps,
               WeightRule rule);

  /// The numbers of the rows that `chunk` completes, with NaN for a cell that holds none. An empty
  /// chunk ends the input.
  const std::vector<double>& feed(std::string_view chunk);

  std::vector<std::vector<std::string>> texts;  ///< for each field; empty for one of numbers
  std::vector<Oddities> strays;                 ///< for each field, cells of text among numbers
  Oddities footnotes;                           ///< lines of one field, which were passed over
  WeightRule weights;
  Index n_records = 0;

 private:
  void add(const Record& record);
  void pass_over(const Record& record);

  RecordScanner scanner_;
  std::vector<bool> is_text_;
  std::vector<std::string> gaps_;
  std::vector<double> numbers_;
};

}  // namespace isfe
