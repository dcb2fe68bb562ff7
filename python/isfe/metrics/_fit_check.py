"""Whether graphs drawn from a fit look like the graph itself."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from isfe import _core
from isfe._base.checks import (
    check_count,
    check_labels,
    check_random_state,
    check_threads,
    draw_seed,
)
from isfe._base.types import Floats, Int32s, Seed
from isfe._estimators.base import GraphonEstimator, estimate_of, is_weighted
from isfe._graph.contents import Contents
from isfe._graph.graph import Graph, contents_of, graph_of, store_of
from isfe._graph.names import NameIndex
from isfe._graph.observed import Observed
from isfe._graph.stores.bits import allocate_bits
from isfe._graph.stores.choice import SPARSE_BELOW, store_bits
from isfe._graph.stores.store import Store
from isfe._model.estimate import MeanOf
from isfe._model.pairs import Pairs
from isfe._model.step_graphon import StepGraphon
from isfe.metrics._motifs import motif_densities, simple_graph

LEVEL = 0.05
MOST_DENSE = 1000
MOST_SPARSE = 2000
SHIFT_ROUNDS = 4
WORDS = {
    "edge": "edges",
    "two_star": "paths of two edges",
    "triangle": "triangles",
    "four_cycle": "four-cycles",
    "degree_spread": "variation in degree",
    "highest_degree": "edges at its best connected vertex",
}
ONE_SIDED = ("degree_spread", "highest_degree")
"""A fit takes some noise for differences in degree, so its draws may well have more of those."""


@dataclass(frozen=True, eq=False, repr=False)
class FitCheck:
    """What `check_fit` found. Printed, it says so in words.

    Parameters
    ----------
    observed : dict
        The graph's motif densities, its degrees' standard deviation, and its highest degree.
    drawn : dict
        The same for the graphs drawn from the model, as arrays.
    p_value : float
        The share of all these graphs whose most unusual statistic is as unusual as the graph's.
    misses : tuple of str
        The statistics that are too unusual at the 5% level, taken together.
    n_vertices : int
        How many vertices were used.
    """

    observed: dict[str, float]
    drawn: dict[str, Floats]
    p_value: float
    misses: tuple[str, ...]
    n_vertices: int

    @property
    def rejected(self) -> bool:
        """Whether the model is rejected at the 5% level."""
        return self.p_value <= LEVEL

    def _miss(self, name: str) -> str:
        expected = self.drawn[name].mean()
        ratio = self.observed[name] / expected if expected else np.inf
        if ratio == np.inf:
            return f"{WORDS[name]}, which they lack"
        if ratio >= 2:
            return f"{ratio:.1f} times the {WORDS[name]}"
        digits = 0 if abs(ratio - 1) > 0.05 else 1
        return f"{abs(ratio - 1):.{digits}%} {'more' if ratio > 1 else 'fewer'} {WORDS[name]}"

    def __repr__(self) -> str:
        if not self.rejected:
            return (
                "graphs drawn from the model match this one in edges, paths, triangles, "
                f"four-cycles and degrees (p = {self.p_value:.2g})"
            )
        misses = ", ".join(map(self._miss, self.misses))
        text = f"beside graphs drawn from the model, this one has {misses} (p = {self.p_value:.2g})"
        if "triangle" in self.misses and self.observed["triangle"] > self.drawn["triangle"].mean():
            text += "; its edges close triangles more than the classes or positions explain"
        return text


def _statistics(store: Store, n_threads: int) -> dict[str, float]:
    degrees = store.degrees(n_threads)
    densities = motif_densities(graph_of(Contents(store, Pairs(store.n))), n_threads=n_threads)
    return densities | {
        "degree_spread": float(degrees.std()),
        "highest_degree": float(degrees.max()),
    }


def _steps(
    model: StepGraphon, labels: ArrayLike | None, n: int, vertices: Int32s, rng: np.random.Generator
) -> Iterator[tuple[Int32s, Floats]]:
    """For each draw, a class for each vertex and the chances between the classes."""
    if model.directed or model.family or model.sides is not None:
        raise ValueError(
            "a graphon can be checked only if it is that of a simple graph; pass a fit"
        )
    if labels is None:
        return ((model.step_of(rng.random(len(vertices))), model.values) for _ in itertools.count())
    steps, k = check_labels(labels, n)
    if k > model.n_steps:
        raise ValueError(f"labels must be steps of the model, below {model.n_steps}; got {k - 1}")
    return itertools.repeat((steps[vertices], model.values))


def _unclipped_total(estimate: Any, vertices: Int32s, n_threads: int) -> float:
    """The sum of an estimate, or of the mean of several, before it is clipped."""
    parts = estimate.parts if isinstance(estimate, MeanOf) else [estimate]
    return float(
        np.mean([part.unclipped_grid(vertices, vertices, n_threads).sum() for part in parts])
    )


def _chances(
    model: Any, graph: Graph, vertices: Int32s, n_threads: int
) -> Iterator[tuple[Int32s, Floats]]:
    """The same for a fit, where each vertex is a class."""
    if not isinstance(model, GraphonEstimator):
        raise TypeError(f"model must be a fit or a StepGraphon, got {type(model).__name__}")
    if estimate_of(model).pairs.directed or is_weighted(model):
        raise ValueError("the check takes no directions or weights; fit graph.flattened()")
    own = NameIndex(model.vertex_names_).align(graph.vertex_names)[vertices]
    estimate = estimate_of(model)
    chances = estimate.grid(own, own, n_threads)
    claimed = _unclipped_total(estimate, own, n_threads)
    if not estimate.pairs.two_mode and 0 < claimed < 0.999 * chances.sum():
        # Clipping a sparse estimate's negative values adds edges; this takes as many off again.
        for _ in range(SHIFT_ROUNDS):
            chances = (chances - (chances.sum() - claimed) / np.count_nonzero(chances)).clip(0)
    return itertools.repeat((np.arange(len(own), dtype=np.int32), chances))


def _extremes(table: Floats, names: Sequence[str]) -> Floats:
    """How many deviations each graph, a row, lies from the others in each statistic."""
    n = len(table)
    centred = table - table.mean(axis=0)
    squares = ((centred**2).sum(axis=0) - centred**2 * n / (n - 1)).clip(0) / (n - 2)
    scores = centred * n / (n - 1) / (np.sqrt(squares) + 1e-9 * np.abs(table).max(axis=0) + 1e-300)
    return np.where([name in ONE_SIDED for name in names], scores, np.abs(scores))


def check_fit(
    graph: Any,
    model: Any,
    *,
    labels: ArrayLike | None = None,
    n_draws: int = 99,
    random_state: Seed = 0,
    n_threads: int | None = None,
) -> FitCheck:
    """Sets a graph's motif densities and degrees beside those of graphs drawn from a model.

    A fit has seen the graph, so the test errs towards accepting it. A graph of over 1,000
    vertices, or 2,000 if it is sparse, is checked on that many random ones.

    Parameters
    ----------
    graph : Graph or array_like
        A graph without directions or weights.
    model : fit or StepGraphon
        A fit's graphon estimate is drawn from on the same vertices, without local evidence. A
        step graphon, such as `fit.graphon_`, is drawn from with new ones.
    labels : array_like of shape (n,), optional
        With a step graphon, each vertex's step, such as `fit.labels_`. The draws then keep them,
        which checks the block model. That is the sharper test, as class sizes no longer vary.
    n_draws : int, default 99
        The number of graphs to draw, at least 19.
    random_state : int, numpy.random.Generator or None, default 0
        Seeds the draws.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    FitCheck
        The statistics, a p-value, and what the model misses.

    References
    ----------
    Hunter, Goodreau and Handcock (2008), "Goodness of fit of social network models", Journal of
    the American Statistical Association.

    Examples
    --------
    >>> graph = isfe.sample(isfe.graphons.two_block(), 200, random_state=0).graph
    >>> isfe.metrics.check_fit(graph, isfe.AutoISFE(random_state=0).fit(graph)).rejected
    False
    """
    threads, rng = check_threads(n_threads), check_random_state(random_state)
    n_draws, graph = check_count("n_draws", n_draws, 19), simple_graph(graph, threads)
    most = MOST_DENSE if graph.density >= SPARSE_BELOW else MOST_SPARSE
    vertices = np.sort(rng.permutation(graph.n_vertices)[:most]).astype(np.int32)
    part = contents_of(
        (graph.flattened() if graph.two_mode else graph).subgraph(
            vertices, by_name=False, n_threads=threads
        )
    )

    def without_missing(store: Store) -> dict[str, float]:
        observed = Observed(graph_of(Contents(store, part.pairs)), part.missing, threads)
        return _statistics(store_of(observed.as_graph()), threads)

    if isinstance(model, StepGraphon):
        draws = _steps(model, labels, graph.n_vertices, vertices, rng)
    elif labels is None:
        draws = _chances(model, graph, vertices, threads)
    else:
        raise ValueError("labels go with a step graphon; pass fit.graphon_, or leave them out")
    rows, n = [without_missing(part.store)], len(vertices)
    for classes, values in itertools.islice(draws, n_draws):
        bits = allocate_bits(n, n)
        _core.sample_blocks(classes, values, draw_seed(rng), None, 0, bits, n, threads)
        rows.append(without_missing(store_bits(bits, part.pairs, threads)))
    names, table = list(rows[0]), np.array([list(row.values()) for row in rows])
    scores = _extremes(table, names)
    p_values = (scores.max(axis=1)[:, None] >= scores[0]).mean(axis=0)
    misses = tuple(name for name, p in zip(names, p_values, strict=True) if p <= LEVEL)
    return FitCheck(
        rows[0], dict(zip(names, table[1:].T, strict=True)), float(p_values.min()), misses, n
    )
