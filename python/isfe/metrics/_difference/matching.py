"""Making two collections alike in what is not to count: size, unobserved pairs and density.

A permutation test holds its level only if the graphs are exchangeable, and those three change how
a subgraph's density scatters even where they leave its mean alone.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import kolmogorov

from isfe._base.types import Bools, Int32s
from isfe._graph.contents import pack_arcs, take_contents, weights_at
from isfe._graph.graph import Graph, contents_of, graph_of
from isfe._graph.observed import Observed, observe
from isfe._graph.simplify import Tally

UNLIKE_SIDES = 0.1  # a p-value; sides that are alike already would be made more so than chance does


def _differ(values: Sequence[float], is_first: Bools) -> bool:
    """Tell whether the two sides' values differ in their distribution (Kolmogorov and Smirnov)."""
    sides = [np.sort(np.compress(own, values)) for own in (is_first, ~is_first)]
    first, second = (np.searchsorted(each, values, "right") / len(each) for each in sides)
    harmonic = len(sides[0]) * len(sides[1]) / len(values)
    return bool(kolmogorov(np.sqrt(harmonic) * np.abs(first - second).max()) < UNLIKE_SIDES)


def _partners(graphs: Sequence[Graph], is_first: Bools, rng: np.random.Generator) -> Int32s:
    """Give, for each graph, the one of the other side that has the same rank in size there."""
    sizes = np.array([each.n_vertices for each in graphs]) + rng.random(len(graphs)) / 2
    sides = [np.flatnonzero(own)[np.argsort(sizes[own])] for own in (is_first, ~is_first)]
    partners = np.empty(len(graphs), np.int32)
    for own, others in sides, sides[::-1]:
        partners[own] = others[((np.arange(len(own)) + 0.5) / len(own) * len(others)).astype(int)]
    return partners


def _cut_to(graph: Graph, shape: Sequence[int], rng: np.random.Generator, n_threads: int) -> Graph:
    """Return the graph on so many random rows and columns, in random order."""
    contents = contents_of(graph)
    sides = zip(contents.pairs.vertex_sides(), shape, strict=False)
    chosen = [side.start + rng.permutation(side.stop - side.start)[:size] for side, size in sides]
    return graph_of(take_contents(contents, np.concatenate(chosen).astype(np.int32), n_threads))


def _seen_as(graph: Graph, partner: Graph, rng: np.random.Generator, n_threads: int) -> Observed:
    """Cut a graph down to its partner's vertex count, and hide the pairs hidden in that."""
    shape = np.minimum(graph.shape, partner.shape).tolist()
    if tuple(shape) != graph.shape or len(partner.missing):
        graph = _cut_to(graph, shape, rng, n_threads)
    hidden = _cut_to(partner, shape, rng, n_threads).missing if len(partner.missing) else None
    return observe(graph, n_threads, hidden, by_name=False)


def _thinned(observed: Observed, fraction: float, rng: np.random.Generator) -> Observed:
    """Return the graph with this fraction of its edges."""
    if fraction >= 1:
        return observed
    edges, contents = observed.all_edges(), contents_of(observed.graph)
    edges = edges[rng.random(len(edges)) < fraction]
    weights = weights_at(contents, edges) if contents.weights else None
    kept = pack_arcs(edges, weights, edges[:0], observed.pairs, Tally(), observed.n_threads)
    return observe(graph_of(replace(kept, missing=observed.hidden)), observed.n_threads)


def matched(
    graphs: Sequence[Graph],
    is_first: Bools,
    ignore_density: bool,
    rng: np.random.Generator,
    n_threads: int,
) -> list[Observed]:
    """Make the graphs comparable: each seen as its partner is, and equally dense, if need be."""
    seen = [observe(each, n_threads) for each in graphs]
    covariates = zip(*((*each.pairs.shape, each.fraction) for each in seen), strict=True)
    if any(_differ(each, is_first) for each in covariates):
        partners = [graphs[at] for at in _partners(graphs, is_first, rng)]
        seen = [_seen_as(*each, rng, n_threads) for each in zip(graphs, partners, strict=True)]
    if not ignore_density:
        return seen
    densities = np.array([each.density for each in seen])
    means = np.where(is_first, densities[is_first].mean(), densities[~is_first].mean()).clip(1e-30)
    return [_thinned(x, means.min() / mean, rng) for x, mean in zip(seen, means, strict=True)]
