"""Vertices that a fit from landmarks explains badly, such as a rare cluster that the landmarks
miss.
"""

from dataclasses import dataclass

import numpy as np

from isfe import _core
from isfe._base.arrays import compact
from isfe._base.checks import draw_seed
from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import NO_PAIRS
from isfe._model.estimate import Estimate

MOST_SUSPECTS = 4096
UNEXPLAINED = 0.01  # an edge's probability; under a right model, few edges have less
SMALLEST_OUTLYING = 5
UNEXPLAINED_FRACTION = 0.25  # of a cluster's edges, from which it gets a class of its own


@dataclass(frozen=True)
class Outliers:
    """Clusters whose edges an estimate missed, and what to add to it for them."""

    labels: Int32s
    """Each vertex's cluster, from 1, or 0 for none."""
    correction: Estimate


def _clusters(edges: Int32s, probabilities: Floats, n: int, rng: np.random.Generator) -> Int32s:
    """Find the communities among (m, 2) edges in which many edges have a low probability.

    The edges are weighted by their surprise, -log p. Returns (n,) labels from 1, with 0 for none.
    """
    surprises = -np.log(probabilities)
    parts = _core.find_communities(edges, surprises + 1e-6, n, 1, draw_seed(rng))
    sizes, is_inside = np.bincount(parts), np.equal(*parts[edges].T)
    own = parts[edges[is_inside, 0]]
    inside = np.bincount(own, minlength=len(sizes))
    missed = np.bincount(own, probabilities[is_inside] < UNEXPLAINED, len(sizes))
    is_cluster = (sizes >= SMALLEST_OUTLYING) & (
        missed >= np.maximum(sizes, UNEXPLAINED_FRACTION * inside)
    )
    return (np.cumsum(is_cluster) * is_cluster)[parts].astype(np.int32)


def find_outliers(
    observed: Observed, estimate: Estimate, suspicion: Floats, rng: np.random.Generator
) -> Outliers:
    """Find clusters among the vertices of highest (n,) `suspicion`.

    Their estimate is raised to their density.
    """
    kind, threads = observed.pairs, observed.n_threads
    worst = np.argsort(-suspicion, kind="stable")[:MOST_SUSPECTS]
    suspects = np.sort(worst[suspicion[worst] > 0]).astype(np.int32)
    has_pairs = len(suspects) >= SMALLEST_OUTLYING and (
        not kind.two_mode or np.ptp(kind.side_of(suspects))
    )
    edges = suspects[observed.among(suspects).all_edges()] if has_pairs else NO_PAIRS
    probabilities, labels = estimate.at(edges, threads), np.zeros(kind.n, np.int32)
    if np.count_nonzero(probabilities < UNEXPLAINED) >= SMALLEST_OUTLYING:
        labels = _clusters(edges, probabilities.clip(1e-9), kind.n, rng)
    if not labels.any():
        return Outliers(labels, Estimate(kind))
    k = int(labels.max()) + 1
    values = np.zeros((k, k))
    densities = observed.block_means(labels, k)
    for label in range(1, k):
        members = np.flatnonzero(labels == label).astype(np.int32)
        expected = estimate.grid(members, members, threads)[~np.eye(len(members), dtype=bool)]
        values[label, label] = max(0, densities[label, label] - expected.mean())
    return Outliers(labels, Estimate.of_steps(kind, labels, values))


def with_own_classes(labels: Int32s, outliers: Outliers, sides: Int32s) -> Int32s:
    """Give each cluster a class of its own, or in a two-mode graph one on each side; (n,)."""
    return compact(
        np.where(outliers.labels > 0, labels.max() + 2 * outliers.labels + sides, labels)
    )
