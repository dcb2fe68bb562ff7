#include "isfe/partition/communities.hpp"

#include <algorithm>
#include <numeric>
#include <queue>
#include <tuple>
#include <utility>

#include "runtime/random.hpp"

namespace isfe {
namespace {

using Ids = std::vector<std::int32_t>;

/// Passes over all the levels, each from the last one's result. With one, seeds agree less.
constexpr int kLeidenPasses = 2;

/// A graph whose nodes stand for sets of vertices. Edges inside a node count only in its strength.
struct Level {
  struct Link {
    std::int32_t to;
    float weight;
  };

  std::vector<Index> starts{0};
  std::vector<Link> links;
  std::vector<double> strengths;

  [[nodiscard]] Index size() const { return static_cast<Index>(strengths.size()); }
};

/// Sums of weights by label, of which few are in use at a time.
class LabelSums {
 public:
  explicit LabelSums(Index n) : sums_(n), used_(n + 1), is_used_(n) {}

  void add(std::int32_t label, float weight) {
    used_[n_used_] = label;
    n_used_ += static_cast<Index>(std::exchange(is_used_[label], 1) == 0);
    sums_[label] += weight;
  }

  [[nodiscard]] float at(std::int32_t label) const { return sums_[label]; }

  /// Gives each label in use and its sum to `visit`, and forgets them.
  template <class Visit>
  void drain(Visit visit) {
    for (Index at = 0; at < n_used_; ++at) {
      is_used_[used_[at]] = 0;
      visit(used_[at], std::exchange(sums_[used_[at]], 0.0F));
    }
    n_used_ = 0;
  }

 private:
  std::vector<float> sums_;
  Ids used_;
  Ids is_used_;
  Index n_used_ = 0;
};

Ids own_labels(Index n) {
  Ids labels(n);
  std::iota(labels.begin(), labels.end(), 0);
  return labels;
}

/// Numbers the labels from 0 in order of appearance, and returns their count.
Index renumber_labels(Ids& labels) {
  Ids numbers(*std::max_element(labels.begin(), labels.end()) + 1, -1);
  std::int32_t count = 0;
  for (std::int32_t& label : labels) {
    if (numbers[label] < 0) numbers[label] = count++;
    label = numbers[label];
  }
  return count;
}

Level first_level(WeightedPairs graph) {
  const auto is_link = [&](Index at) { return graph.pairs[at] != graph.pairs[at ^ 1]; };
  Level level{std::vector<Index>(graph.n + 1), {}, std::vector<double>(graph.n)};
  for (Index at = 0; at < 2 * graph.n_pairs; ++at)
    level.starts[graph.pairs[at] + 1] += static_cast<Index>(is_link(at));
  std::partial_sum(level.starts.begin(), level.starts.end(), level.starts.begin());
  level.links.resize(level.starts.back());
  std::vector<Index> next = level.starts;
  for (Index at = 0; at < 2 * graph.n_pairs; ++at) {
    const auto weight = static_cast<float>(graph.weights[at / 2]);
    if (is_link(at)) level.links[next[graph.pairs[at]]++] = {graph.pairs[at ^ 1], weight};
    level.strengths[graph.pairs[at]] += std::max(weight, 0.0F);
  }
  return level;
}

class LeidenRun {
 public:
  /// Chance puts `by_chance` times the product of their strengths between two nodes.
  LeidenRun(Index n, double by_chance, Random random)
      : by_chance_(by_chance), random_(random), sums_(n) {}

  /// Improves the `labels` of the first level's nodes.
  void pass(const Level& first, Ids& labels) {
    Ids node_of = own_labels(first.size());
    Level upper;
    for (const Level* level = &first;; level = &upper) {
      poll_interrupt();
      move_nodes(*level, labels);
      renumber_labels(labels);
      Ids parts = refine(*level, labels);
      const Index n_parts = renumber_labels(parts);
      if (n_parts == level->size()) break;
      Ids of_parts(n_parts);
      for (Index i = 0; i < level->size(); ++i) of_parts[parts[i]] = labels[i];
      for (std::int32_t& node : node_of) node = parts[node];
      labels = std::move(of_parts);
      upper = aggregate(*level, parts, n_parts);
    }
    for (std::int32_t& node : node_of) node = labels[node];
    labels = std::move(node_of);
  }

 private:
  /// The label in `sums_` that a node gains most by joining; `own` unless another beats it.
  /// `empty`, if it is not -1, is a community without members, which gains nothing.
  std::int32_t best_label(double strength, const std::vector<double>& totals, std::int32_t own,
                          std::int32_t empty) {
    const double price = by_chance_ * strength;
    double best = sums_.at(own) - price * totals[own] + 1e-6 * strength;
    if (empty >= 0 && best < 0) std::tie(best, own) = std::pair(0.0, empty);
    sums_.drain([&](std::int32_t label, float weight) {
      const double gain = weight - price * totals[label];
      if (gain > best) std::tie(best, own) = std::pair(gain, label);
    });
    return own;
  }

  /// Moves nodes to their best communities, and looks again at those whose neighbours have moved.
  void move_nodes(const Level& level, Ids& labels) {
    const Index n = level.size();
    std::vector<double> totals(n);
    Ids sizes(n);
    for (Index i = 0; i < n; ++i) {
      totals[labels[i]] += level.strengths[i];
      ++sizes[labels[i]];
    }
    Ids unused;
    for (std::int32_t label = 0; label < n; ++label) {
      if (sizes[label] == 0) unused.push_back(label);
    }
    std::queue<std::int32_t> waiting;
    for (const std::int32_t i : random_.subset(n, n)) waiting.push(i);
    std::vector<char> is_waiting(n, 1);
    for (; !waiting.empty(); waiting.pop()) {
      const std::int32_t i = waiting.front();
      const std::int32_t before = labels[i];
      is_waiting[i] = 0;
      for (Index at = level.starts[i]; at < level.starts[i + 1]; ++at)
        sums_.add(labels[level.links[at].to], level.links[at].weight);
      totals[before] -= level.strengths[i];
      const bool is_alone = --sizes[before] == 0;
      labels[i] = best_label(level.strengths[i], totals, before, is_alone ? -1 : unused.back());
      if (labels[i] != before && sizes[labels[i]] == 0) unused.pop_back();
      if (labels[i] != before && is_alone) unused.push_back(before);
      ++sizes[labels[i]];
      totals[labels[i]] += level.strengths[i];
      for (Index at = level.starts[i]; labels[i] != before && at < level.starts[i + 1]; ++at) {
        const std::int32_t j = level.links[at].to;
        if (labels[j] != labels[i] && std::exchange(is_waiting[j], 1) == 0) waiting.push(j);
      }
    }
  }

  /// Connected parts of the communities, which the next level can move as wholes.
  Ids refine(const Level& level, const Ids& labels) {
    const Index n = level.size();
    Ids parts = own_labels(n);
    std::vector<double> totals = level.strengths;
    std::vector<char> is_alone(n, 1);
    for (const std::int32_t i : random_.subset(n, n)) {
      if (is_alone[i] == 0) continue;
      for (Index at = level.starts[i]; at < level.starts[i + 1]; ++at) {
        const auto [j, weight] = level.links[at];
        if (labels[j] == labels[i]) sums_.add(parts[j], weight);
      }
      totals[i] = 0;
      parts[i] = best_label(level.strengths[i], totals, i, -1);
      totals[parts[i]] += level.strengths[i];
      if (parts[i] != i) is_alone[parts[i]] = 0;
    }
    return parts;
  }

  Level aggregate(const Level& level, const Ids& parts, Index n_parts) {
    Ids members = own_labels(level.size());
    std::stable_sort(members.begin(), members.end(),
                     [&](std::int32_t a, std::int32_t b) { return parts[a] < parts[b]; });
    Level upper;
    upper.strengths.resize(n_parts);
    auto member = members.begin();
    for (Index part = 0; part < n_parts; ++part) {
      for (; member != members.end() && parts[*member] == part; ++member) {
        upper.strengths[part] += level.strengths[*member];
        for (Index at = level.starts[*member]; at < level.starts[*member + 1]; ++at)
          sums_.add(parts[level.links[at].to], level.links[at].weight);
      }
      sums_.drain([&](std::int32_t other, float weight) {
        if (other != part) upper.links.push_back({other, weight});
      });
      upper.starts.push_back(static_cast<Index>(upper.links.size()));
    }
    return upper;
  }

  double by_chance_;
  Random random_;
  LabelSums sums_;
};

}  // namespace

std::vector<std::int32_t> find_communities(WeightedPairs graph, double resolution,
                                           std::uint64_t seed) {
  const Level first = first_level(graph);
  const double total = std::accumulate(first.strengths.begin(), first.strengths.end(), 0.0);
  LeidenRun search(graph.n, total > 0 ? resolution / total : 0, Random(seed).split(0));
  Ids labels = own_labels(graph.n);
  for (int pass = 0; pass < kLeidenPasses; ++pass) search.pass(first, labels);
  renumber_labels(labels);
  return labels;
}

}  // namespace isfe
