"""What a partition says about a graph, and the paper's way to improve it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from isfe import _core
from isfe._checks import (
    Floats,
    Int32s,
    Seed,
    check_choice,
    check_count,
    check_labels,
    check_random_state,
    check_real,
    check_threads,
    draw_seed,
)
from isfe._graph import passes
from isfe._graph.graph import Graph
from isfe._step_graphon import StepGraphon


def edge_counts(graph: Any, labels: ArrayLike, *, n_threads: int | None = None) -> Int32s:
    """The (n, k) numbers of neighbours that each vertex has in each class.

    Labels are class numbers from 0, or names, which are numbered in sorted order.

    >>> isfe.edge_counts(isfe.Graph.from_edges([(0, 1), (1, 2)]), [0, 0, 1]).tolist()
    [[1, 0], [1, 1], [1, 0]]
    """
    graph = Graph(graph, n_threads=n_threads)
    return passes.counts(
        graph._store, *check_labels(labels, graph.n_vertices), check_threads(n_threads)
    ).T


def edge_densities(graph: Any, labels: ArrayLike, *, n_threads: int | None = None) -> Floats:
    """The paper's weighted edge-density vectors: `edge_counts` divided by n."""
    counts = edge_counts(graph, labels, n_threads=n_threads)
    return counts / len(counts)


def quotient(
    graph: Any, labels: ArrayLike, *, self_pairs: bool = False, n_threads: int | None = None
) -> StepGraphon:
    """The step graphon of the edge densities between the classes; step c is class c.

    With `self_pairs`, diagonal blocks count each (i, i) as a non-edge, as the paper does. That
    biases them low.

    >>> isfe.quotient(isfe.Graph.from_edges([(0, 1), (1, 2)]), [0, 0, 1]).values.tolist()
    [[1.0, 0.5], [0.5, 0.0]]
    """
    graph = Graph(graph, n_threads=n_threads)
    classes, k = check_labels(labels, graph.n_vertices)
    sums = passes.block_sums(graph._store, classes, k, check_threads(n_threads))
    sizes = np.bincount(classes, minlength=k)
    return StepGraphon(_core.block_densities(sums, sizes, bool(self_pairs)), sizes)


def check_refinement(
    min_classes: int, decay: float, max_classes: int | None, centroids: str
) -> tuple[int, int, float]:
    check_choice("centroids", centroids, ("greedy", "random"))
    fewest = check_count("min_classes", min_classes)
    most = 4 * fewest if max_classes is None else check_count("max_classes", max_classes)
    return fewest, most, check_real("decay", decay, 0, 1, "()")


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
    """One iteration of ISFE (the paper's Algorithm 1): groups vertices by their edge densities.

    Parameters
    ----------
    min_classes
        The radius shrinks until there are this many classes. Fewer come back only if the vertices
        have fewer distinct density vectors.
    decay
        What the radius is multiplied by after each sweep.
    max_classes
        The most classes to open; `4 * min_classes` by default, and n for the paper's rule.
    centroids
        "greedy" is Algorithm 1. "random" is the variant in the paper's theorem: `min_classes`
        random centroids, with random tie-breaks.

    Returns
    -------
    The new labels, numbered by the age of their centroids.

    Examples
    --------
    >>> star = isfe.Graph.from_edges([(0, 1), (0, 2), (0, 3)])
    >>> isfe.refine_partition(star, [0, 0, 0, 0], min_classes=2).tolist()
    [0, 1, 1, 1]
    """
    fewest, most, decay = check_refinement(min_classes, decay, max_classes, centroids)
    graph, threads = Graph(graph, n_threads=n_threads), check_threads(n_threads)
    n = graph.n_vertices
    if most < min(fewest, n):
        raise ValueError(f"max_classes must be at least min_classes = {fewest}, got {most}")
    most = max(most, fewest)
    classes, k = check_labels(labels, n)
    if centroids == "greedy" and k == n and np.bincount(classes).max() == 1:
        return _core.refine_discrete(graph._bits(threads), fewest, most, decay, threads)
    counts = passes.counts(graph._store, classes, k, threads)
    if centroids == "random":
        return _core.refine_random(
            counts, min(fewest, n), draw_seed(check_random_state(random_state)), threads
        )[0]
    return _core.refine(counts, fewest, most, decay, threads)
