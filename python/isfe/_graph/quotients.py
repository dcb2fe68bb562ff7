"""What a partition says about a graph."""

from typing import Any

from numpy.typing import ArrayLike, NDArray

from isfe._base.checks import (
    check_flag,
    check_labels,
    fixed_rng,
)
from isfe._base.types import Floats, Int32s
from isfe._graph.holdout import some_edges
from isfe._graph.observed import Observed, observe
from isfe._graph.observed_weights import family_of_all, plain_weights
from isfe._model.step_graphon import StepGraphon, graphon_for
from isfe._model.weight_laws import WEIGHT_LAWS

SPREAD_EDGES = 100_000


def quotient_of(
    observed: Observed, labels: Int32s, k: int, self_pairs: bool = False, family: str | None = None
) -> StepGraphon:
    """Return the densities of edges, or for a weighted graph the mean weights and their scatter."""
    graphon = observed.quotient(labels, k, self_pairs)
    if observed.weights is None:
        return graphon
    family = family or family_of_all([observed])
    weights, law = plain_weights(observed), WEIGHT_LAWS[family]
    means = weights.block_means(labels, k, self_pairs).clip(law.lowest)
    edges = some_edges(observed, SPREAD_EDGES, fixed_rng())
    blocks, spread = tuple(labels[edges.T]), 0.0
    if len(edges):
        spread = law.fit_spread(weights.edge_values(edges), means[blocks] / graphon.values[blocks])
    return graphon_for(
        observed.pairs, labels, means, family=family, spread=spread, presence=graphon.values
    )


def edge_counts(graph: Any, labels: ArrayLike, *, n_threads: int | None = None) -> NDArray[Any]:
    """Return the number of neighbours that each vertex has in each class.

    Parameters
    ----------
    graph : Graph or array_like
        Anything that `isfe.Graph` takes.
    labels : array_like of shape (n,)
        Each vertex's class: numbers from 0, or names, which are numbered in sorted order.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    ndarray of shape (n, k)
        The counts, or in a weighted graph the sums of the weights. A directed graph has 2 k
        columns: the arcs to each class, and then those from each.

    Examples
    --------
    >>> isfe.edge_counts(isfe.Graph.from_edges([(0, 1), (1, 2)]), [0, 0, 1]).tolist()
    [[1, 0], [1, 1], [1, 0]]
    """
    observed = observe(graph, n_threads)
    values = observed if observed.weights is None else plain_weights(observed)
    return observed.pairs.joined(values.counts(*check_labels(labels, observed.n)).T)


def edge_densities(graph: Any, labels: ArrayLike, *, n_threads: int | None = None) -> Floats:
    """Return the paper's weighted edge-density vectors: `edge_counts` divided by n.

    Parameters
    ----------
    graph : Graph or array_like
        Anything that `isfe.Graph` takes.
    labels : array_like of shape (n,)
        Each vertex's class: numbers from 0, or names, which are numbered in sorted order.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    ndarray of shape (n, k)
        The densities.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> isfe.edge_densities(isfe.Graph.from_edges([(0, 1)]), [0, 1]).tolist()
    [[0.0, 0.5], [0.5, 0.0]]
    """
    counts = edge_counts(graph, labels, n_threads=n_threads)
    return counts / len(counts)


def quotient(
    graph: Any, labels: ArrayLike, *, self_pairs: bool = False, n_threads: int | None = None
) -> StepGraphon:
    """Return the edge densities, or the mean weights, between the classes.

    Parameters
    ----------
    graph : Graph or array_like
        Anything that `isfe.Graph` takes.
    labels : array_like of shape (n,)
        Each vertex's class: numbers from 0, or names, which are numbered in sorted order.
    self_pairs : bool, default False
        Count each (i, i) as a non-edge, as the paper does. That biases diagonal blocks low.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    StepGraphon
        Step c is class c.

    References
    ----------
    Cai, Ackerman and Freer (2014), "An Iterative Step-Function Estimator for Graphons",
    arXiv:1412.2129.

    Examples
    --------
    >>> isfe.quotient(isfe.Graph.from_edges([(0, 1), (1, 2)]), [0, 0, 1]).values.tolist()
    [[1.0, 0.5], [0.5, 0.0]]
    """
    observed = observe(graph, n_threads)
    return quotient_of(
        observed, *check_labels(labels, observed.n), check_flag("self_pairs", self_pairs)
    )
