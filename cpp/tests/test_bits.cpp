#include <atomic>
#include <cmath>
#include <thread>

#include "harness.hpp"
#include "isfe/graph/passes.hpp"

namespace isfe::test {
namespace {

TEST(counts_match_a_plain_loop) {
  std::mt19937_64 random(1);
  for (const Index n : {1, 2, 63, 64, 65, 255, 257, 513}) {
    const BitMatrix graph = random_graph(n, random);
    for (const Index k : {1, 3, 40}) {
      Labels labels = random_labels(n, k, random);
      labels[n / 2] = -1;
      Labels counts(k * n, -7);
      edge_counts(graph.view(), labels.data(), k, counts.data(), threads);
      CHECK(counts == plain_counts(graph.view(), labels, k));
    }
  }
}

TEST(counts_carry_through_every_level_and_split_among_threads) {
  std::mt19937_64 random(2);
  for (const auto& [n_rows, n_cols] : {Pair{70000, 20}, Pair{20, 140000}}) {
    BitMatrix stripe(n_rows, n_cols);
    for (Index i = 0; i < n_rows; ++i) {
      stripe.mutable_view().set(i, 0);
      for (Index j = 1; j < n_cols; j += 1 + static_cast<Index>(random() % 9))
        stripe.mutable_view().set(i, j);
    }
    for (const Index k : {1, 5}) {
      const Labels labels = random_labels(n_rows, k, random);
      Labels counts(k * n_cols, -7);
      edge_counts(stripe.view(), labels.data(), k, counts.data(), threads);
      CHECK(counts == plain_counts(stripe.view(), labels, k));
    }
  }
}

TEST(products_match_a_plain_loop) {
  std::mt19937_64 random(3);
  for (const auto& [n, d] : {Pair{1, 1}, Pair{65, 17}, Pair{530, 3}}) {
    const BitMatrix graph = random_graph(n, random);
    std::vector<std::int16_t> block(n * d);
    for (auto& entry : block)
      entry = static_cast<std::int16_t>(random() % 4 == 0 ? random() % 512 : -largest_entry(n));
    Labels product(n * d);
    Labels expected(n * d);
    multiply(graph.view(), block.data(), d, product.data(), threads);
    for (Index at = 0; at < n * d; ++at) {
      for (Index j = 0; j < n; ++j)
        expected[at] += graph.view().test(at / d, j) ? block[j * d + at % d] : 0;
    }
    CHECK(product == expected);
  }
}

TEST(arrays_csr_and_edges_give_the_same_bits) {
  std::mt19937_64 random(4);
  const Index n = 530;
  const BitMatrix graph = random_graph(n, random);
  std::vector<float> floats(n * n);
  std::vector<std::uint8_t> bytes(n * n);
  std::vector<Index> starts{0};
  Labels columns;
  for (Index i = 0; i < n; ++i) {
    for (std::int32_t j = 0; j < n; ++j) {
      floats[i * n + j] = bytes[i * n + j] = graph.view().test(i, j);
      if (j > i && graph.view().test(i, j)) columns.push_back(j);
    }
    starts.push_back(static_cast<Index>(columns.size()));
  }
  CHECK(same_bits(from_csr(starts.data(), columns.data(), n, threads).view(), graph.view()));

  BitMatrix packed(n);
  const StridedArray<std::uint8_t> by_row{reinterpret_cast<const char*>(bytes.data()), n, n, n, 1};
  CHECK(!pack_dense(by_row, {}, packed.mutable_view(), threads).weighted);
  CHECK(same_bits(packed.view(), graph.view()));
  const StridedArray<float> by_column{reinterpret_cast<const char*>(floats.data()), n, n, 4, 4 * n};
  pack_dense(by_column, 0.5, packed.mutable_view(), threads);
  CHECK(same_bits(packed.view(), graph.view()));
  floats[3 * n + 9] = NAN;
  CHECK(pack_dense(by_column, {}, packed.mutable_view(), threads).has_nan);
}

TEST(one_way_pairs_are_found_and_mended) {
  BitMatrix matrix(700);
  CHECK(!find_asymmetry(matrix.view(), threads));
  matrix.mutable_view().set(699, 70);
  CHECK(find_asymmetry(matrix.view(), threads) == Pair{699, 70});
  symmetrize(matrix.mutable_view(), threads);
  CHECK(matrix.view().test(70, 699) && !find_asymmetry(matrix.view(), threads));
  CHECK(degrees(matrix.view(), threads)[70] == 1);
  CHECK(edge_densities(matrix.view(), Labels(700).data(), 1, threads)[699] == 1.0 / 700);
  CHECK(stream_read(matrix.view(), threads) == (Word{1} << 70 % 64 | Word{1} << 699 % 64));
}

TEST(take_reorders) {
  std::mt19937_64 random(5);
  const BitMatrix graph = random_graph(700, random);
  const Labels rows = random_labels(600, 700, random);
  const Labels cols = random_labels(530, 700, random);
  BitMatrix taken(600, 530);
  take(graph.view(), rows.data(), cols.data(), taken.mutable_view(), threads);
  for (Index i = 0; i < 600; ++i) {
    for (Index j = 0; j < 2 * kTileBits; ++j)
      CHECK(taken.view().test(i, j) == (j < 530 && graph.view().test(rows[i], cols[j])));
  }
}

TEST(loops_pass_on_errors_and_interrupts) {
  CHECK(throws<std::range_error>([&] {
    parallel_for(100, threads, [](Index i) {
      if (i == 50) throw std::range_error("");
    });
  }));
  std::atomic<Index> done{0};
  const InterruptScope scope([] { throw std::overflow_error(""); });
  CHECK(throws<std::overflow_error>([&] {
    parallel_for(5000, threads, [&](Index) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      ++done;
    });
  }));
  CHECK(done < 5000);
}

}  // namespace
}  // namespace isfe::test
