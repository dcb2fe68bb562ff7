"""The statistics of a directed or weighted graph, and of graphs drawn from its fit."""

from collections.abc import Iterator

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import plain_weights
from isfe._graph.pair_lists import are_among
from isfe._model.pairs import Pairs
from isfe._model.weight_laws import WEIGHT_LAWS, draw_weights
from isfe._result.fit_result import FitResult


def matrix_draws(
    result: FitResult, whole: Observed, vertices: Int32s, own: Int32s, rng: np.random.Generator
) -> Iterator[tuple[Int32s, Floats | None]]:
    """Yield the (m, 2) edges and any (m,) weights among some vertices: the graph's, then draws.

    `own` has the same vertices' numbers in the fit. The edges are places in `vertices`.
    """
    part, threads = whole.among(vertices), whole.n_threads
    pairs = part.pairs.numbered(np.arange(part.pairs.count))
    pairs = pairs[~are_among(pairs, part.hidden, part.n)]
    edges, probabilities = part.all_edges(), result.estimate.at(own[pairs], threads)
    if not (result.weights and result.classes and (family := result.classes.graphon.family)):
        yield edges, None
        while True:
            yield pairs[rng.random(len(pairs)) < probabilities], None
    yield edges, plain_weights(whole).edge_values(vertices[edges])
    means = result.shown.at(own[pairs], threads).clip(WEIGHT_LAWS[family].lowest)
    while True:
        is_edge = rng.random(len(pairs)) < probabilities
        given_edge, ones = means[is_edge] / probabilities[is_edge], np.ones(is_edge.sum())
        yield (
            pairs[is_edge],
            draw_weights(family, result.classes.graphon.spread, given_edge, ones, rng),
        )


def further_statistics(edges: Int32s, weights: Floats | None, kind: Pairs) -> dict[str, float]:
    """Compute what the motifs of the flattened graph miss of (m, 2) arcs or of (m,) weights."""
    found = {}
    if kind.directed:
        n_mutual = len(edges) - len(Pairs(kind.n).distinct(edges))
        found["reciprocity"] = 2 * n_mutual / max(1, len(edges))
        for name, ends in zip(("out_degree_spread", "in_degree_spread"), edges.T, strict=True):
            found[name] = float(np.bincount(ends, minlength=kind.n).std())
    if weights is not None:
        found["weight_spread"] = float(weights.std()) if len(weights) else 0
        found["strength_spread"] = float(
            np.bincount(edges.ravel(), weights.repeat(2), kind.n).std()
        )
    return found
