#include "harness.hpp"
#include "parse_in_chunks.hpp"

namespace isfe::test {
namespace {

std::string edges(std::string_view text, char separator, std::size_t chunk) {
  return parse_in_chunks(EdgeListParser({separator, false, 0}, {0, 1, 2, 2, 3}, WeightRule{}), text,
                         chunk);
}

TEST(edge_lists_parse_in_chunks_of_any_size) {
  for (const std::size_t chunk : {1, 2, 3, 7, 100}) {
    CHECK(edges("# it's \"a\r\n7 007\r\n\r\n 007\t\"a b\" 0,5 # note\r7 x 0", ' ', chunk) ==
          "0 1 1 2 ");
    CHECK(edges("\"a\"\"\n,\" , b\n,,\nb,#tag\n", ',', chunk) == "0 1 1 2 ");
    CHECK(edges("1 2\r\n\r\n3\r\n", ' ', chunk).rfind("line 3: expected 2 fields", 0) == 0);
    CHECK(edges("1 2\n\"3 4\n", ' ', chunk).rfind("line 2: a quote opens", 0) == 0);
    CHECK(edges("1 2 heavy\n", ' ', chunk) == "0 1 ");
    const EdgeListParser weighted({' ', false, 0}, {0, 1, 2, 2, 3}, WeightRule{{}, true});
    CHECK(parse_in_chunks(weighted, "1 2 NA\n2 3 0\n", chunk) == "1 2 ");
    CHECK(parse_in_chunks(weighted, "1 2 heavy\n", chunk).rfind("line 1: the weight", 0) == 0);
  }
}

TEST(long_records_parse_in_chunks_of_any_size) {
  const std::string name(5000, 'a');
  const std::string text = "1 " + name + "\n2 3\n\"" + name + "\" 3\n4 1\n";
  for (const std::size_t chunk : {7, 700, 3000, 20000}) {
    CHECK(edges(text, ' ', chunk) == "0 1 2 3 1 3 4 0 ");
    CHECK(edges(text + "5\n", ' ', chunk).rfind("line 5: expected 2 fields", 0) == 0);
  }
}

TEST(the_integer_shortcut_changes_nothing) {
  // Chunks of one byte never hold enough text for the shortcut.
  std::mt19937_64 random(threads);
  const char* ids[] = {"0", "7", "07", "12", "1234567", "12345678", "7x", "9999999"};
  const char* ends[] = {"\n", "\n", "\n", "\r\n", "\r", " 0\n", " 3\n", "\t10\r\n", " \n"};
  std::string text;
  for (int line = 0; line < 500; ++line)
    text.append(ids[random() % 8]).append(" ").append(ids[random() % 8]).append(ends[random() % 9]);
  CHECK(edges(text, ' ', 1000) == edges(text, ' ', 1));
  CHECK(edges(text + "7 7 7 7\n" + text, ' ', 1000).rfind("line 501:", 0) == 0);
}

TEST(matrices_parse) {
  const MatrixParser parser({';', false, 1}, {0, 1, 2}, WeightRule{0.25});
  CHECK(parse_in_chunks(parser, ";a;b\na;NA;0,5\nb;0.2;TRUE\n", 5) == "0 1 1 1 ");
  CHECK(parse_in_chunks(parser, "\na;0;x\n", 5).rfind("line 2: the entry 'x'", 0) == 0);
}

TEST(random_text_never_depends_on_the_chunks) {
  std::mt19937_64 random(threads);
  static constexpr std::string_view kAlphabet = "0011ab  ,,\n\n\r\"#%\\{.\t";
  for (int round = 0; round < 2000; ++round) {
    std::string text(random() % 24, ' ');
    for (char& c : text) c = kAlphabet[random() % kAlphabet.size()];
    for (const char separator : {' ', ','})
      CHECK(edges(text, separator, 1 + round % 4) == edges(text, separator, 100));
  }
}

}  // namespace
}  // namespace isfe::test
