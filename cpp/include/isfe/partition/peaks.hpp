#pragma once

#include <vector>

#include "isfe/runtime/parallel.hpp"

namespace isfe {

/// For each of n rows of log posteriors over k equal bins, the median position, in bins from the
/// middle of the first. A posterior narrower than a bin is widened first, so that its median is its
/// peak and not the middle of its bin. Each row needs a finite score; -infinity rules a bin out.
template <class Score>
std::vector<double> peak_positions(const Score* scores, Index n, Index k);

}  // namespace isfe
