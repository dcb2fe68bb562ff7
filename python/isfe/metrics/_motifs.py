"""The densities of small subgraphs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from isfe._base.checks import check_choice, check_threads
from isfe._base.types import Int32s
from isfe._graph.graph import simplified, store_of
from isfe._graph.stores.choice import count_cycles, store_edges
from isfe._graph.stores.store import Store
from isfe._model.pairs import Pairs
from isfe._model.step_graphon import StepGraphon, simple_graphon

MOTIFS = ("edge", "two_star", "triangle", "four_cycle")


def _of_store(store: Store, kind: Pairs, motif: str, n_threads: int) -> float:
    """Return the copies of the motif, over those in a complete graph of this kind."""
    degrees, (rows, cols) = store.degrees(n_threads).astype(np.float64), kind.shape
    if motif == "edge":
        count, possible = degrees.sum() / 2, kind.count
    elif motif == "two_star":
        count, possible = degrees @ (degrees - 1), kind.count * (kind.n - 2) * (2 - kind.two_mode)
    elif motif == "triangle":
        count, possible = count_cycles(store, 3, n_threads), math.comb(kind.n, 3)
    else:
        of_sides = math.comb(rows, 2) * math.comb(cols, 2)
        count = count_cycles(store, 4, n_threads)
        possible = of_sides if kind.two_mode else 3 * math.comb(kind.n, 4)
    return float(count / max(1, possible))


def motif_fractions(edges: Int32s, kind: Pairs, n_threads: int) -> dict[str, float]:
    """Return the densities of the motifs that an undirected graph of this kind can have."""
    store = store_edges(edges, Pairs(kind.n), n_threads)
    possible = (each for each in MOTIFS if each != "triangle" or not kind.two_mode)
    return {motif: _of_store(store, kind, motif, n_threads) for motif in possible}


def _of_graphon(graphon: StepGraphon, motif: str) -> float:
    rates, step = graphon.values @ graphon.weights, graphon.values * graphon.weights
    if motif in ("edge", "two_star"):
        return float(graphon.weights @ rates ** (1 if motif == "edge" else 2))
    return float(np.trace(np.linalg.matrix_power(step, 3 if motif == "triangle" else 4)))


def motif_densities(
    source: Any, motifs: Sequence[str] = MOTIFS, *, n_threads: int | None = None
) -> dict[str, float]:
    """Return the probability that distinct random vertices hold the edges of each small subgraph.

    The counts are exact. A graph's densities are unbiased estimates of its graphon's.

    Parameters
    ----------
    source : Graph, array_like or StepGraphon
        A graph or a step graphon. Directions and weights are dropped, with a warning.
    motifs : sequence of str, optional
        Some of "edge", "two_star", "triangle" and "four_cycle"; all by default. In a dense graph,
        four-cycles take several times as long as triangles.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    dict
        The density of each.

    References
    ----------
    Lovasz (2012), "Large Networks and Graph Limits", chapter 5.

    Examples
    --------
    >>> isfe.metrics.motif_densities(isfe.StepGraphon([[0.5]]))
    {'edge': 0.5, 'two_star': 0.25, 'triangle': 0.125, 'four_cycle': 0.0625}
    """
    wanted = [
        check_choice("each motif", motif, MOTIFS)
        for motif in ([motifs] if isinstance(motifs, str) else motifs)
    ]
    if isinstance(source, StepGraphon):
        source = simple_graphon(source, "motif_densities")
        return {motif: _of_graphon(source, motif) for motif in wanted}
    threads = check_threads(n_threads)
    store = store_of(simplified(source, "motif_densities", n_threads=threads))
    return {motif: _of_store(store, Pairs(store.n), motif, threads) for motif in wanted}
