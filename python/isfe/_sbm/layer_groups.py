"""Which layers share a graphon.

Two sets of layers differ if a Bayes factor on their blocks says so. It is averaged over changes in
one block, in some and in all, and over the classes and coarser partitions of them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import betaln, logsumexp, xlogy

from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import levelled_weights
from isfe._model.families import Bernoulli
from isfe._model.partition import BlockTable, Partition, merged
from isfe._sbm.layer_dependence import Dependence

CHANGES = ((None, 50.0), (0.2, 10.0), (1.0, 2.0), (1.0, 20.0))
"""The fraction of blocks that change, or None for one, and a change's variance over the noise's."""
PRIOR_NATS = 3.0  # against a further graphon; repeats get past it at most once in twenty times
MOST_COMPARED_CLASSES = 24  # more have too many blocks to show a change in
FEWEST_BLOCK_EDGES = 5  # in all layers together; a block with fewer says nothing
MOST_LAYER_ROUNDS = 3  # of moving single layers; later ones move none


def _block_moments(layers: Sequence[Observed], labels: Int32s) -> Floats:
    """Sum each block's pairs, edges, and any weights and their squares; (layers, moments, k, k)."""
    k = int(labels.max()) + 1
    moments = [[each.exposure(labels, k), each.edge_sums(labels, k)] for each in layers]
    for own, levels in zip(moments, levelled_weights(layers), strict=False):
        own += [levels.edge_sums(labels, k), levels.square_sums(labels, k)]
    return np.array(moments)


def _at_each_resolution(layers: Sequence[Observed], labels: Int32s) -> list[Floats]:
    """Tabulate (layers, moments, blocks) for the classes, and again for ever coarser partitions."""
    moments, pairs = _block_moments(layers, labels), layers[0].pairs
    tables = [BlockTable.of_ordered(Bernoulli(), pairs.directed, x[1], x[0]) for x in moments]
    merges = Partition(labels, tables, pairs.shape[0]).merge_path(1, layers[0].n_threads)[0]
    k, found = moments.shape[-1], []
    for count in {
        min(k, max(k - len(merges), MOST_COMPARED_CLASSES // step)) for step in (1, 3, 8, 24)
    }:
        members = np.eye(count)[merged(np.arange(k, dtype=np.int32), merges, count)]
        once = 1 if pairs.directed else np.triu(np.ones((count, count))) - np.eye(count) / 2
        blocks = (members.T @ moments @ members * once).reshape(*moments.shape[:2], -1)
        found.append(blocks[:, :, blocks[:, 1].sum(axis=0) >= FEWEST_BLOCK_EDGES])
    return [each for each in found if each.size]


def _squared_scores(first: Floats, second: Floats) -> Floats:
    """Compute chi-squares for two sets' differences in each block's density and mean weight."""

    def likelihood(own: Floats) -> Floats:
        pairs, edges = own[..., 0, :], own[..., 1, :]
        return xlogy(edges, edges) + xlogy(pairs - edges, pairs - edges) - xlogy(pairs, pairs)

    both = first + second
    scores = [2 * (likelihood(first) + likelihood(second) - likelihood(both))]
    if first.shape[-2] > 2:
        (m, a), (n, b) = ((x[..., 1, :], x[..., 2, :]) for x in (first, second))
        squares = both[..., 3, :]
        scatter = squares - (a + b) ** 2 / (m + n).clip(1) + 1e-9 * squares + 1e-300
        scores.append((a * n - b * m) ** 2 / ((m * n).clip(1) * scatter))
    return np.concatenate(scores, axis=-1)


def _log_bayes_factors(
    own: Sequence[Floats], others: Sequence[Floats], inflation: Floats
) -> Floats:
    """Compute the log Bayes factors that one set of layers differs from each of some others.

    `inflation` is the factor by which edges that last raise the variance of each difference.
    """
    found = []
    for scores in map(_squared_scores, own, others):
        for fraction, variance in CHANGES:
            nats = (
                scores / inflation[:, None] * variance / (1 + variance) - np.log1p(variance)
            ) / 2
            if (fraction := fraction or 1 / scores.shape[-1]) < 1:
                nats = np.logaddexp(np.log1p(-fraction), np.log(fraction) + nats)
            found.append(nats.sum(axis=-1))
    return logsumexp(found, axis=0) - np.log(len(found))


def _cost_by_sizes(first: Any, second: Any) -> Any:
    """Compute the nats needed to say which layers are in which of two sets of these sizes."""
    return PRIOR_NATS - betaln(first + 1, second + 1) - np.log(6)


def _cost_by_runs(first: np.ndarray, second: np.ndarray) -> float:
    """Compute those nats from where the two sets take turns, which is less for few changes."""
    ordered = first[first | second]
    n_changes = np.count_nonzero(ordered[1:] != ordered[:-1])
    return PRIOR_NATS - betaln(n_changes + 1, len(ordered) - n_changes) - np.log(2)


class _Grouping:
    """Sets of layers with their summed blocks. A set is known by its first member at the start."""

    def __init__(self, tables: Sequence[Floats], dependence: Dependence) -> None:
        self._dependence = dependence
        self._tables, self._sums = tables, [each.copy() for each in tables]
        self.groups = np.arange(len(tables[0]))

    def _inflation(self, own: Bools, others: np.ndarray) -> Floats:
        """Compute the variance inflation of the difference between some layers and each set."""
        theirs = (self.groups == others[:, None]) & ~own
        return self._dependence.inflation(own / own.sum() - theirs / theirs.sum(1, keepdims=True))

    def _against(self, group: int, others: np.ndarray) -> Floats:
        own, theirs = ([each[x] for each in self._sums] for x in (group, others))
        return _log_bayes_factors(own, theirs, self._inflation(self.groups == group, others))

    def _move(self, chosen: np.ndarray, source: int, target: int) -> None:
        self.groups[chosen] = target
        for table, sums in zip(self._tables, self._sums, strict=True):
            sums[[source, target]] = [table[self.groups == x].sum(axis=0) for x in (source, target)]

    def merge(self) -> None:
        """Merge the two most similar sets, for as long as any two do not clearly differ."""
        alive, apart = np.unique(self.groups), np.full((len(self.groups),) * 2, np.inf)

        def compare(group: int, others: np.ndarray) -> None:
            nats = self._against(group, others)
            sizes = np.bincount(self.groups)
            nats[nats > _cost_by_sizes(sizes[group], sizes[others])] = np.inf
            apart[group, others] = apart[others, group] = nats

        for at, group in enumerate(alive[1:], 1):
            compare(group, alive[:at])
        while np.isfinite(apart).any():
            a, b = map(int, np.unravel_index(apart.argmin(), apart.shape))
            if apart[a, b] > _cost_by_runs(self.groups == a, self.groups == b):
                apart[a, b] = apart[b, a] = np.inf
                continue
            self._move(self.groups == b, b, a)
            apart[b] = apart[:, b] = np.inf
            compare(a, np.setdiff1d(self.groups, a))

    def reassign(self) -> bool:
        """Move each layer that is not alone to its most similar set, and tell whether any moved."""
        before = self.groups.copy()
        for layer, group in enumerate(before.tolist()):
            if np.count_nonzero(self.groups == group) > 1 and np.ptp(self.groups):
                own, alive = [each[layer] for each in self._tables], np.unique(self.groups)
                is_own = (alive == group)[:, None, None]
                others = [
                    (sums[alive] - is_own * x) for sums, x in zip(self._sums, own, strict=True)
                ]
                is_layer = np.arange(len(before)) == layer
                nats = _log_bayes_factors(own, others, self._inflation(is_layer, alive))
                nats -= np.isin(alive, np.delete(self.groups, layer)[max(0, layer - 1) : layer + 1])
                self._move(is_layer, group, alive[nats.argmin()])
        return bool((self.groups != before).any())


def group_layers(layers: Sequence[Observed], labels: Int32s) -> Int32s:
    """Number the layers in order of appearance, with one number for those with one graphon."""
    if len(layers) < 2 or not (tables := _at_each_resolution(layers, labels)):
        return np.zeros(len(layers), np.int32)
    grouping = _Grouping(tables, Dependence.of(layers, labels))
    for _ in range(MOST_LAYER_ROUNDS):
        grouping.merge()
        if not grouping.reassign():
            break
    _, firsts, groups = np.unique(grouping.groups, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts)).astype(np.int32)[groups]
