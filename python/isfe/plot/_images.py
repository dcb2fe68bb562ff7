"""Graphs, estimates and graphons as small arrays, for pictures."""

import numpy as np

from isfe._base.checks import check_count, check_threads
from isfe._base.types import Floats, Int32s
from isfe._estimators.base import GraphonEstimator, result_of
from isfe._graph.graph import Graph
from isfe._graph.observed import observe
from isfe._graph.observed_weights import plain_weights
from isfe._model.graphon import Graphon, evaluate
from isfe._model.step_graphon import StepGraphon
from isfe.plot._layout import Layout


def graphon_image(graphon: Graphon, pixels: int) -> Floats:
    """Evaluate a graphon as an image; of a two-mode step graphon, only rows by columns."""
    x = y = (np.arange(check_count("pixels", pixels)) + 0.5) / pixels
    if isinstance(graphon, StepGraphon) and graphon.sides is not None:
        graphon = graphon.permuted(np.argsort(graphon.sides, kind="stable"))
        split = graphon.weights[graphon.sides == 0].sum()
        x, y = x * split, split + y * (1 - split)
    return evaluate(graphon, x, y, getattr(graphon, "family", None))


def binned_graph(graph: Graph, layout: Layout, pixels: int, n_threads: int | None) -> Floats:
    """Return the mean entry between each two `Layout.bins`, or NaN where most are unobserved."""
    labels = np.empty(graph.n_vertices, np.int32)
    sizes: list[np.ndarray] = []
    for side in layout.sides():
        bins = side.bins(pixels)
        labels[side.order] = bins + sum(map(len, sizes))
        sizes.append(np.bincount(bins))
    observed, k = observe(graph, n_threads), sum(map(len, sizes))
    shown = np.s_[: len(sizes[0]), -len(sizes[-1]) :]
    sums = (plain_weights(observed) if graph.weighted else observed).edge_sums(labels, k)[shown]
    entries = np.outer(sizes[0], sizes[-1])
    if not len(observed.hidden):
        return sums / entries
    hidden = (observed.pairs.exposure(labels, k) - observed.exposure(labels, k))[shown]
    return np.where(2 * hidden > entries, np.nan, sums / (entries - hidden).clip(1))


def graph_image(graph: Graph, layout: Layout, pixels: int, n_threads: int | None) -> Floats:
    """Average the entries under each pixel, in one pass over the graph."""
    shown = ((side, side.places_at(side.n_pixels(pixels))) for side in layout.sides())
    bins = [side.bins(pixels)[places] for side, places in shown]
    return binned_graph(graph, layout, pixels, n_threads)[np.ix_(bins[0], bins[-1])]


def shown_vertices(side: Layout, pixels: int) -> Int32s:
    """Return the vertex under each pixel of a side."""
    return side.order[side.places_at(side.n_pixels(pixels))].astype(np.int32)


def estimate_image(fit: GraphonEstimator, layout: Layout, pixels: int) -> Floats:
    """Average the estimate under each pixel, over up to three vertices a side."""
    sides = layout.sides()
    steps = [int(np.clip(len(side.order) // check_count("pixels", pixels), 1, 3)) for side in sides]
    shown = [shown_vertices(side, step * pixels) for side, step in zip(sides, steps, strict=True)]
    values = result_of(fit).shown.grid(shown[0], shown[-1], check_threads(fit.n_threads))
    return values.reshape(len(values) // steps[0], steps[0], -1, steps[-1]).mean(axis=(1, 3))
