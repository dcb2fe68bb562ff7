#include "isfe/partition/chain.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "partition/ledger.hpp"
#include "runtime/random.hpp"

namespace isfe {
namespace {

constexpr double kNever = -std::numeric_limits<double>::infinity();
/// A class this many nats behind the best is never drawn.
constexpr double kHopeless = 25;
/// From this size on, one member hardly changes the blocks in which it has nothing listed.
constexpr double kLargeClass = 24;

/// Where the highest score is. Finding its value first, and then its place, takes fewer branches.
Index place_of(double highest, const Eigen::VectorXd& scores) {
  return std::find(scores.begin(), scores.end() - 1, highest) - scores.begin();
}

}  // namespace

Chain::Chain(const std::vector<Relation>& relations, Index n, Index n_first_side)
    : n_(n), n_first_side_(n_first_side) {
  for (const Relation& relation : relations)
    ledgers_.push_back(std::make_unique<Ledger>(relation, *this));
}

Chain::~Chain() = default;

void Chain::start(std::vector<std::int32_t> labels, Index k) {
  labels_ = std::move(labels);
  classes_ = {Eigen::VectorXd::Zero(k), std::vector<std::int32_t>(k)};
  for (Index i = 0; i < n_; ++i) {
    classes_.sizes[labels_[i]] += 1;
    classes_.sides[labels_[i]] = i < n_first_side_ ? 0 : 1;
  }
  for (const auto& ledger : ledgers_) ledger->start();
}

std::vector<BlockTable> Chain::tables() const {
  std::vector<BlockTable> tables;
  tables.reserve(ledgers_.size());
  for (const auto& ledger : ledgers_) tables.push_back(ledger->table());
  return tables;
}

void Chain::prepare(const std::vector<BlockParameters>& parameters) {
  for (std::size_t at = 0; at < ledgers_.size(); ++at) ledgers_[at]->prepare(parameters[at]);
}

void Chain::score(Index i, const Eigen::VectorXd& log_shares) {
  if (i % 256 == 0) poll_interrupt();
  scores_ = log_shares;
  for (const auto& ledger : ledgers_) ledger->score(i, scores_);
  for (Index c = 0; c < scores_.size() && n_first_side_ < n_; ++c) {
    if (classes_.sides[c] != classes_.sides[labels_[i]]) scores_[c] = kNever;
  }
}

void Chain::move(Index i, Index label) {
  for (const auto& ledger : ledgers_) ledger->move(i, labels_[i], label);
  classes_.sizes[labels_[i]] -= 1;
  classes_.sizes[label] += 1;
  labels_[i] = static_cast<std::int32_t>(label);
}

Index Chain::anneal(const std::vector<BlockParameters>& parameters, double temperature,
                    std::uint64_t seed) {
  Random random(seed);
  prepare(parameters);
  const Eigen::VectorXd log_shares = classes_.sizes.array().log();
  Index n_moves = 0;
  for (Index i = 0; i < n_; ++i) {
    const Index from = labels_[i];
    if (classes_.sizes[from] < 2) continue;
    score(i, log_shares);
    const double staying = std::exchange(scores_[from], kNever);
    const double leaving = scores_.maxCoeff();
    // The parameters flatter a vertex's own class, the more so the smaller that is.
    const double doubt =
        2 + 4 * temperature + 3 * static_cast<double>(scores_.size()) / classes_.sizes[from];
    if (staying - leaving > doubt) continue;
    const Index to = place_of(leaving, scores_);
    const bool are_large = std::min(classes_.sizes[from], classes_.sizes[to]) >= kLargeClass;
    double gain = std::log((classes_.sizes[to] + 1) / classes_.sizes[from]);
    for (const auto& ledger : ledgers_) gain += ledger->gain(i, from, to, are_large);
    if (gain > 1e-9 + temperature * std::log(1 / (random.uniform() + 1e-300) - 1)) {
      move(i, to);
      ++n_moves;
    }
  }
  return n_moves;
}

double Chain::sample(const std::vector<BlockParameters>& parameters,
                     const Eigen::VectorXd& log_shares, std::uint64_t seed, double* chances) {
  Random random(seed);
  prepare(parameters);
  const Index k = log_shares.size();
  double entropy = 0;
  for (Index i = 0; i < n_; ++i, chances += k) {
    if (classes_.sizes[labels_[i]] < 2) {
      chances[labels_[i]] += 1;
      continue;
    }
    score(i, log_shares);
    const double highest = scores_.maxCoeff();
    Index drawn = place_of(highest, scores_);
    double total = 0;
    double weighted_lags = 0;
    for (double& score : scores_) {
      const double lag = std::min(highest - score, kHopeless);
      score = lag < kHopeless ? std::exp(-lag) : 0;
      total += score;
      weighted_lags += score * lag;
    }
    entropy += std::log(total) + weighted_lags / total;
    double left = random.uniform();
    for (Index c = 0; c < k; ++c) {
      if (scores_[c] == 0) continue;
      const double chance = scores_[c] / total;
      chances[c] += chance;
      if (left >= 0 && left < chance) drawn = c;
      left -= chance;
    }
    if (drawn != labels_[i]) move(i, drawn);
  }
  return entropy;
}

}  // namespace isfe
