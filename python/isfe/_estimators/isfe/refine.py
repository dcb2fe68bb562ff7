"""One iteration of ISFE: the paper's Algorithm 1."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from isfe import _core
from isfe._base.checks import (
    check_choice,
    check_count,
    check_labels,
    check_random_state,
    check_real,
    draw_seed,
    optional_count,
)
from isfe._base.types import Int32s, Seed
from isfe._graph.graph import bits_of
from isfe._graph.observed import Observed, observe
from isfe._graph.observed_weights import family_of_all, plain_weights

LARGEST_TOTAL = 2**28
"""Keeps the distances within 32 bits."""


def counted_values(layers: Sequence[Observed]) -> list[Observed]:
    """Replace heavy-tailed weights by log(1 + weight / median), or a few would decide all."""
    if layers[0].weights is None:
        return list(layers)
    if family_of_all(layers) != "positive":
        return [plain_weights(each) for each in layers]
    some = np.concatenate([each.weights.some() for each in layers if each.weights])
    median = np.median(some[some > 0])
    return [
        plain_weights(each).mapped(lambda weights, *_: np.log1p(weights / median))
        for each in layers
    ]


def _density_counts(observed: Observed, labels: Int32s, k: int) -> Int32s:
    """Count each vertex's neighbours in each class; if directed, those out and then those in.

    Its hidden pairs count at the rate of its others. Weights count in units of their mean size.
    """
    counts = observed.counts(labels, k)
    if len(observed.hidden):
        hidden = observed.hidden_counts(labels, k)
        seen = np.bincount(labels, minlength=k)[:, None] - hidden
        filled = hidden * (counts + observed.rates) / (seen + 1)
        counts = counts + (np.rint(filled) if observed.is_binary else filled)
    return observed.pairs.parted(observed.whole_counts(counts, LARGEST_TOTAL))


class Refinement:
    """The checked options of an iteration."""

    def __init__(
        self, min_classes: int, decay: float, max_classes: int | None, centroids: str
    ) -> None:
        self.centroids = check_choice("centroids", centroids, ("greedy", "random"))
        self.fewest = check_count("min_classes", min_classes)
        self.most = optional_count("max_classes", max_classes, 4 * self.fewest)
        self.decay = check_real("decay", decay, 0, 1, "()")

    def apply(self, layers: Sequence[Observed], classes: Int32s, random_state: Seed) -> Int32s:
        """Refine a partition, each side of a two-mode graph by itself.

        `layers` are the results of `counted_values`.
        """
        observed = layers[0]
        n, threads = observed.n, observed.n_threads
        if self.most < min(self.fewest, n):
            raise ValueError(
                f"max_classes must be at least min_classes = {self.fewest}, got {self.most}"
            )
        rule = (self.fewest, max(self.most, self.fewest), self.decay)
        k = int(classes.max()) + 1
        is_simple = len(layers) == 1 and not observed.pairs.has_sides and observed.weights is None
        if is_simple and self.centroids == "greedy" and k == n and np.bincount(classes).max() == 1:
            return _core.refine_discrete(bits_of(observed.as_graph(), threads), *rule, threads)
        tables = [_density_counts(each, classes, k) for each in layers]
        counts = np.vstack(tables) if tables[1:] else tables[0]
        found: list[Int32s] = []
        for side in observed.pairs.vertex_sides():
            if self.centroids == "random":
                seed = draw_seed(check_random_state(random_state))
                n_centroids = min(self.fewest, side.stop - side.start)
                own = _core.refine_random(counts[:, side], n_centroids, seed, threads)[0]
            else:
                own = _core.refine(counts[:, side], *rule, threads)
            found.append(own + found[0].max() + 1 if found else own)
        return np.concatenate(found) if found[1:] else found[0]


def refine_partition(
    graph: Any,
    labels: ArrayLike,
    *,
    min_classes: int = 8,
    decay: float = 0.95,
    max_classes: int | None = None,
    centroids: str = "greedy",
    random_state: Seed = None,
    n_threads: int | None = None,
) -> Int32s:
    """Regroup the vertices by their edge densities: one iteration of the paper's Algorithm 1.

    Parameters
    ----------
    graph : Graph or array_like
        Anything that `isfe.Graph` takes.
    labels : array_like of shape (n,)
        Each vertex's class: numbers from 0, or names, which are numbered in sorted order.
    min_classes : int, default 8
        The radius shrinks until there are this many classes. Fewer come back only if the vertices
        have fewer distinct density vectors.
    decay : float, default 0.95
        What the radius is multiplied by after each sweep.
    max_classes : int, optional
        The most classes to open; `4 * min_classes` by default, and n for the paper's rule.
    centroids : {"greedy", "random"}, default "greedy"
        "greedy" is Algorithm 1. "random" is the variant in the paper's theorem: `min_classes`
        random centroids, with random tie-breaks.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    ndarray of shape (n,)
        The new labels, numbered by the age of their centroids.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> star = isfe.Graph.from_edges([(0, 1), (0, 2), (0, 3)])
    >>> isfe.refine_partition(star, [0, 0, 0, 0], min_classes=2).tolist()
    [0, 1, 1, 1]
    """
    refinement = Refinement(min_classes, decay, max_classes, centroids)
    observed = observe(graph, n_threads)
    classes = check_labels(labels, observed.n)[0]
    return refinement.apply(counted_values([observed]), classes, random_state)
