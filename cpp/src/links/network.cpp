#include "isfe/links/network.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace isfe {

void evaluate(const Network& network, const float* inputs, Index n, double* out, int n_threads) {
  static constexpr Index kRows = 32;
  const Index d = network.d;
  const Index width = network.n_hidden + 1;
  parallel_ranges(n, 64 * kRows, n_threads, [&](Index begin, Index end) {
    std::vector<float> by_input(d * kRows);
    for (Index first = begin; first < end; first += kRows) {
      const Index used = std::min(kRows, end - first);
      for (Index r = 0; r < used; ++r) {
        for (Index c = 0; c < d; ++c) by_input[c * kRows + r] = inputs[(first + r) * d + c];
      }
      float totals[kRows] = {};
      for (Index h = 0; h < width; ++h) {
        float sums[kRows];
        std::fill_n(sums, kRows, network.weights[d * width + h]);
        for (Index c = 0; c < d; ++c) {
          for (Index r = 0; r < kRows; ++r)
            sums[r] += network.weights[c * width + h] * by_input[c * kRows + r];
        }
        if (h < network.n_hidden) {
          for (float& sum : sums) sum = network.outputs[h] / 2 * (sum + std::sqrt(sum * sum + 1));
        }
        for (Index r = 0; r < kRows; ++r) totals[r] += sums[r];
      }
      std::copy_n(totals, used, out + first);
    }
  });
}

}  // namespace isfe
