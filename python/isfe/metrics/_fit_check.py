"""Whether graphs drawn from a fit look like the graph itself."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from isfe._base.checks import check_count, check_random_state, check_threads
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s, Seed
from isfe._estimators.base import GraphonEstimator, as_fitted, result_of
from isfe._graph.graph import simplified
from isfe._graph.names import NameIndex
from isfe._graph.observed import Observed, observe
from isfe._graph.stores.choice import SPARSE_BELOW
from isfe._model.pairs import Pairs
from isfe._model.step_graphon import StepGraphon, simple_graphon
from isfe.metrics._drawn_graphs import check_steps, draws_of_fit, draws_of_graphon
from isfe.metrics._level import TEST_LEVEL
from isfe.metrics._matrix_draws import further_statistics, matrix_draws
from isfe.metrics._motifs import motif_fractions

FEWEST_DRAWS = 19  # with which that level can just be reached
MOST_DENSE = 1000  # vertices a side; four-cycles take cubic time in them
MOST_SPARSE_EDGES = 1_000_000
DRAWN_EDGES = 8_000_000  # in all the draws of a sparse graph, which take a few seconds
WORDS = {
    "edge": "edges",
    "two_star": "paths of two edges",
    "triangle": "triangles",
    "four_cycle": "four-cycles",
    "degree_spread": "variation in degree",
    "highest_degree": "edges at its best connected vertex",
    "reciprocity": "mutual arcs",
    "out_degree_spread": "variation in out-degree",
    "in_degree_spread": "variation in in-degree",
    "weight_spread": "variation in weight",
    "strength_spread": "variation in total weight",
}
ONE_SIDED = (
    "degree_spread",
    "highest_degree",
    "out_degree_spread",
    "in_degree_spread",
    "strength_spread",
)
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
        The fraction of all these graphs whose most unusual statistic is as unusual as the graph's.
    misses : tuple of str
        The statistics that are too unusual at the 5% level, taken together.
    n_vertices : int
        How many vertices were used.
    sampled_from : int or None, default None
        How many the graph has, if only a sample was used.
    """

    observed: dict[str, float]
    drawn: dict[str, Floats]
    p_value: float
    misses: tuple[str, ...]
    n_vertices: int
    sampled_from: int | None = None

    @property
    def rejected(self) -> bool:
        """Whether the model is rejected at the 5% level."""
        return self.p_value <= TEST_LEVEL

    def __repr__(self) -> str:
        by_size = sorted(self.misses or self.observed, key=lambda name: -_log_gap(self, name))
        differences = [f"{gap_in_words(self, name)} {WORDS[name]}" for name in by_size]
        if self.rejected:
            text = f"{', '.join(differences)} in this graph, beside graphs drawn from the model"
        else:
            largest = differences[0]
            text = f"no misfit found; its largest gap, {largest}, could be chance or fitted noise"
        text += f" (p = {self.p_value:.2g})"
        if "triangle" in self.misses and self.observed["triangle"] > self.drawn["triangle"].mean():
            text += "; its edges close triangles more than the classes or positions explain"
        if self.sampled_from:
            text += f"; checked on {self.n_vertices:,} of its {self.sampled_from:,} vertices"
        return text


def _log_gap(check: FitCheck, name: str) -> float:
    return abs(math.log((check.observed[name] + 1e-300) / (check.drawn[name].mean() + 1e-300)))


def gap_in_words(check: FitCheck, name: str) -> str:
    """Compare a statistic of the graph with its draws', in words that go before its name."""
    observed, expected = check.observed[name], check.drawn[name].mean()
    if not expected:
        return "unexpected" if observed else "no"
    if (ratio := observed / expected) >= 2:
        return f"{ratio:,.1f} times the"
    less = "less" if name.endswith("spread") else "fewer"
    return f"{abs(ratio - 1):.{int(abs(ratio - 1) <= 0.05)}%} {'more' if ratio > 1 else less}"


def _statistics(
    edges: Int32s, weights: Floats | None, kind: Pairs, n_threads: int
) -> dict[str, float]:
    """Compute the motif densities and two statistics of the degrees, from (m, 2) edges."""
    further = further_statistics(edges, weights, kind)
    if kind.directed:
        kind = Pairs(kind.n)
        edges = kind.distinct(edges)
    degrees = np.bincount(edges.ravel(), minlength=kind.n)
    of_degrees = {"degree_spread": float(degrees.std()), "highest_degree": float(degrees.max())}
    return motif_fractions(edges, kind, n_threads) | of_degrees | further


def _checked_vertices(whole: Observed, density: float, rng: np.random.Generator) -> Int32s:
    """Return all, or as many random ones as is quick, with each side's best connected first."""
    most, chosen = MOST_DENSE, []
    if density < SPARSE_BELOW:
        fraction = math.sqrt(MOST_SPARSE_EDGES / max(1, density * whole.pairs.count))
        most = int(fraction * max(whole.pairs.shape))
    for side in whole.pairs.vertex_sides():
        own = side.start + rng.permutation(side.stop - side.start)[:most]
        chosen.append(own[np.argsort(-whole.pairs.totals(whole.degrees)[own], kind="stable")])
    return np.concatenate(chosen).astype(np.int32)


def _extremes(table: Floats, names: Sequence[str]) -> Floats:
    """Compute how many deviations each graph, a row, lies from the others in each statistic."""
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
    """Set a graph's motif densities and degrees beside those of graphs drawn from a model.

    A fit has seen the graph, so the test errs towards accepting it. A sparse graph is checked
    whole up to a million edges, and a dense one on at most 1,000 random vertices a side.

    Parameters
    ----------
    graph : Graph or array_like
        The graph. A fit with directions is also checked by reciprocity and by in- and out-degrees,
        and one with weights by their spread and that of the vertices' totals.
    model : fit or StepGraphon
        A fit's graphon estimate is drawn from on the same vertices, without local evidence. A
        step graphon, such as `fit.graphon_`, is drawn from with new ones.
    labels : array_like of shape (n,), optional
        With a step graphon, each vertex's step, such as `fit.labels_`. The draws then keep them,
        which checks the block model. That is the sharper test, as class sizes no longer vary.
    n_draws : int, default 99
        The number of graphs to draw, at least 19. A sparse graph of over 80,000 edges gets fewer.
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
    n_draws = check_count("n_draws", n_draws, FEWEST_DRAWS)
    result = result_of(model) if isinstance(model, GraphonEstimator) else None
    if is_rich := result is not None and (result.pairs.directed or result.is_weighted):
        graph = as_fitted(graph, result_of(model), threads)
    else:
        graph = simplified(graph, "check_fit", n_threads=threads)
    density = 1 if is_rich else graph.density  # their draws go through every pair
    if isinstance(model, StepGraphon):
        model = simple_graphon(model, "check_fit")
        steps = check_steps(model, labels, graph.n_vertices)
        graph = graph.flattened() if graph.two_mode else graph
        density = max(density, model.weights @ model.values @ model.weights / 2)
    elif not isinstance(model, GraphonEstimator):
        raise TypeError(f"model must be a fit or a StepGraphon, got {type(model).__name__}")
    elif labels is not None:
        raise ValueError("labels go with a step graphon; pass fit.graphon_, or leave them out")
    whole = observe(graph, threads)
    vertices = _checked_vertices(whole, density, rng)
    part = whole.among(vertices)
    if isinstance(model, StepGraphon):
        draws = draws_of_graphon(model, None if steps is None else steps[vertices], part, rng)
    else:
        own = NameIndex(model.vertex_names_).align(graph.vertex_names)[vertices]
        draws = draws_of_fit(model, own, part, rng)
    graphs: Iterator[Any] = zip(itertools.chain([part.all_edges()], draws), itertools.repeat(None))
    if is_rich:
        graphs = matrix_draws(result_of(model), whole, vertices, own, rng)
    if density < SPARSE_BELOW:
        n_draws = int(np.clip(DRAWN_EDGES // max(1, part.n_edges), FEWEST_DRAWS, n_draws))
    checked = progress(itertools.islice(graphs, n_draws + 1), "checking", n_draws + 1)
    rows = [_statistics(edges, weights, part.pairs, threads) for edges, weights in checked]
    names, table = list(rows[0]), np.array([list(row.values()) for row in rows])
    scores = _extremes(table, names)
    p_values = (scores.max(axis=1)[:, None] >= scores[0]).mean(axis=0)
    misses = tuple(name for name, p in zip(names, p_values, strict=True) if p <= TEST_LEVEL)
    drawn, sampled_from = dict(zip(names, table[1:].T, strict=True)), whole.n * (part.n < whole.n)
    return FitCheck(rows[0], drawn, float(p_values.min()), misses, part.n, sampled_from or None)
