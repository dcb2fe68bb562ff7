#pragma once

// Turning the records of an edge list or an adjacency matrix into pairs of vertex numbers.

#include <unordered_map>

#include "isfe/text/records.hpp"

namespace isfe {

/// Decides which weights make an edge, and keeps a tally for the user.
struct WeightRule {
  std::optional<double> threshold;  ///< edges lie above it; without one they are the non-zeros
  bool keep = false;      ///< the edges' weights are wanted; a listed 0 is then an edge too
  char thousands = 0;     ///< the mark between thousands, if it is known
  Index n_thousands = 0;  ///< numbers that were read with that mark
  Index n_contrary = 0;   ///< numbers in which it can only be the decimal mark
  Index dropped = 0;
  Index negative = 0;
  Index unreadable = 0;           ///< edges whose weight is no number, where it was not needed
  bool weighted = false;          ///< some edge's weight is not 1
  std::vector<double> kept = {};  ///< those of the latest chunk's edges

  std::optional<double> parse(std::string_view text);
  bool admits(double weight, bool is_listed);
};

/// Numbers names in the order of their first appearance.
class NameTable {
 public:
  std::int32_t number(std::string_view name);
  /// The number of the name that is this integer, or -1 if it has not appeared.
  [[nodiscard]] std::int32_t find(std::uint32_t integer) const {
    return integer < of_small_integer_.size() ? of_small_integer_[integer] : -1;
  }
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

 private:
  std::vector<std::string> names_;
  std::vector<std::int32_t> of_small_integer_;  ///< skips hashing for the usual ids
  std::unordered_map<std::string, std::int32_t> of_text_;
};

struct EdgeListLayout {
  Index source = 0;
  Index target = 1;
  Index weight = -1;        ///< -1 for none
  Index fewest_fields = 2;  ///< a weight beyond a record's fields counts as 1
  Index most_fields = 2;
  /// Positive when ids are positions from 1 to these limits, and not names.
  Index n_sources = 0;
  Index n_targets = 0;
  Index layer = -1;  ///< the field that names each edge's layer; -1 for none
  std::optional<std::string> only_layer = {};
  Index direction = -1;  ///< a field in which "undirected" or "mutual" adds the reverse arc
  bool skips_incomplete = false;  ///< a record with an empty end point is counted, and not refused
};

class EdgeListParser {
 public:
  EdgeListParser(Dialect dialect, const EdgeListLayout& layout, WeightRule rule);

  /// The pairs that `chunk` completes. An empty chunk ends the input.
  const std::vector<std::int32_t>& feed(std::string_view chunk);

  NameTable table;
  NameTable layers;
  std::vector<std::int32_t> unobserved;  ///< the pairs whose weight is needed, and says NA
  /// With a layer field, the layer of each of the last chunk's pairs, and of each unobserved one.
  std::vector<std::int32_t> pair_layers, unobserved_layers;
  WeightRule weights;
  Index n_records = 0;
  Oddities incomplete;  ///< the records that were skipped for an empty end point

 private:
  void add(const Record& record);
  Index add_integer_lines(std::string_view& text);
  std::int32_t vertex(const Record& record, Index column, Index limit);

  Dialect dialect_;
  RecordScanner scanner_;
  EdgeListLayout layout_;
  std::vector<std::int32_t> pairs_;
};

struct MatrixLayout {
  Index label = -1;  ///< the field with each row's name; -1 for none
  Index first = 0;   ///< the field of the first entry
  Index n_cols = 0;
  Index n_trailing = 0;  ///< fields after the entries, which are passed over unless one is `label`
  bool has_diagonal = true;  ///< whose cells may hold any text
};

class MatrixParser {
 public:
  MatrixParser(Dialect dialect, MatrixLayout layout, WeightRule rule);

  /// The (row, column) pairs that `chunk` completes. An empty chunk ends the input.
  const std::vector<std::int32_t>& feed(std::string_view chunk);

  std::vector<std::string> row_names;
  WeightRule weights;
  Index n_records = 0;
  Index n_blank = 0;                     ///< empty cells, and text on the diagonal: no edge
  std::vector<std::int32_t> unobserved;  ///< the pairs whose cells say NA

 private:
  void add(const Record& record);

  RecordScanner scanner_;
  MatrixLayout layout_;
  std::vector<std::int32_t> pairs_;
};

}  // namespace isfe
