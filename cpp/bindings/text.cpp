// The parsers of delimited text. Names cross as bytes, for Python to decode.

#include "convert.hpp"
#include "isfe/text/table_parsers.hpp"

namespace isfe::python {
namespace {

template <class Text>
py::list to_bytes(const std::vector<Text>& texts) {
  py::list list;
  for (const Text& text : texts) list.append(py::bytes(text.data(), text.size()));
  return list;
}

template <class Parser>
py::class_<Parser> bind_parser(py::module_& module, const char* name) {
  return py::class_<Parser>(module, name)
      .def("feed",
           [](Parser& parser, std::string_view chunk) {
             const auto* pairs = released([&] { return &parser.feed(chunk); });
             return Int32s({static_cast<Index>(pairs->size() / 2), Index{2}}, pairs->data());
           })
      .def("unobserved", [](const Parser& parser) { return to_pairs(parser.unobserved); })
      .def_readonly("weights", &Parser::weights)
      .def_readonly("n_records", &Parser::n_records);
}

}  // namespace

void bind_text(py::module_& module) {
  module.def("has_thousands", &has_thousands);
  module.def("parse_number", &parse_number);
  py::class_<Oddities>(module, "Oddities")
      .def_readonly("count", &Oddities::count)
      .def_readonly("line", &Oddities::line);
  py::class_<Dialect>(module, "Dialect").def(py::init<char, bool, Index>());
  py::class_<WeightRule>(module, "WeightRule")
      .def(py::init<std::optional<double>, bool>())
      .def_readwrite("thousands", &WeightRule::thousands)
      .def_readonly("n_thousands", &WeightRule::n_thousands)
      .def_readonly("n_contrary", &WeightRule::n_contrary)
      .def_property_readonly("kept", [](const WeightRule& rule) { return to_numpy(rule.kept); })
      .def_readonly("unreadable", &WeightRule::unreadable)
      .def_readonly("dropped", &WeightRule::dropped)
      .def_readonly("negative", &WeightRule::negative)
      .def_readonly("weighted", &WeightRule::weighted);
  module.def("split_records", [](std::string_view text, bool complete, Dialect dialect) {
    py::list records;
    const auto keep = [&](const Record& record) {
      records.append(py::make_tuple(record.line, to_bytes(record.fields)));
    };
    RecordScanner scanner(dialect);
    scanner.feed(text, keep);
    if (complete) scanner.feed({}, keep);
    return records;
  });
  py::class_<EdgeListLayout>(module, "EdgeListLayout")
      .def(py::init<Index, Index, Index, Index, Index, Index, Index, Index,
                    std::optional<std::string>, Index, bool>(),
           py::arg("source"), py::arg("target"), py::arg("weight"), py::arg("fewest_fields"),
           py::arg("most_fields"), py::arg("n_sources") = 0, py::arg("n_targets") = 0,
           py::arg("layer") = -1, py::arg("only_layer") = py::none(), py::arg("direction") = -1,
           py::arg("skips_incomplete") = false);
  bind_parser<EdgeListParser>(module, "EdgeListParser")
      .def(py::init<Dialect, EdgeListLayout, WeightRule>())
      .def_readonly("incomplete", &EdgeListParser::incomplete)
      .def("pair_layers", [](const EdgeListParser& parser) { return to_numpy(parser.pair_layers); })
      .def("unobserved_layers",
           [](const EdgeListParser& parser) { return to_numpy(parser.unobserved_layers); })
      .def("layers", [](const EdgeListParser& parser) { return to_bytes(parser.layers.names()); })
      .def("names", [](const EdgeListParser& parser) { return to_bytes(parser.table.names()); });
  py::class_<MatrixLayout>(module, "MatrixLayout")
      .def(py::init<Index, Index, Index, Index, bool>(), py::arg("label"), py::arg("first"),
           py::arg("n_cols"), py::arg("n_trailing") = 0, py::arg("has_diagonal") = true);
  bind_parser<MatrixParser>(module, "MatrixParser")
      .def(py::init<Dialect, MatrixLayout, WeightRule>())
      .def("names", [](const MatrixParser& parser) { return to_bytes(parser.row_names); })
      .def_readonly("n_blank", &MatrixParser::n_blank);
}

}  // namespace isfe::python
