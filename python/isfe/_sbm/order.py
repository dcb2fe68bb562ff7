"""Laying classes and vertices out so that like ones lie together."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import pdist, squareform

from isfe import _core
from isfe._base.arrays import class_means, compact, ranks_of
from isfe._base.types import Floats, Int32s
from isfe._graph.effort import MOST_ORDERED_CLASSES
from isfe._graph.observed import Observed
from isfe._model.estimate import Predictor
from isfe._model.step_graphon import StepGraphon

SCALE_WEIGHT = 0.1  # how much a difference in degree counts, beside one in whom classes connect to
MOST_PASSES = 50  # only a guard: a path settles in a few
MOST_NARROW_STEPS = 250  # about the pixels of a picture
VERTICES_PER_STEP = 4  # narrower steps would only show noise
SAMPLED_COLUMNS = 128  # entries of a row that tell it well enough from the others


def _profiles(values: Floats, weights: Floats) -> Floats:
    """Turn (k, k) rows into points, where a community's weak members lie nearest its hubs."""
    if values.min() < -0.1 * values.max():
        return values * np.sqrt(weights)
    roots = np.sqrt(values.clip(0) * weights)
    lengths = np.linalg.norm(roots, axis=1, keepdims=True)
    lengths += 1e-3 * lengths.mean() + 1e-300
    return np.hstack([roots / lengths, np.sqrt(SCALE_WEIGHT) * np.log(lengths)])


def _reverse_pieces(tour: NDArray[np.intp], distances: Floats) -> None:
    """Reverse, in place, each piece of the tour whose reversal shortens it (2-opt)."""
    for first in range(1, len(tour) - 2):
        a, b = tour[first - 1], tour[first]
        c, d = tour[first + 1 : -1], tour[first + 2 :]
        gains = distances[a, b] + distances[c, d] - distances[a, c] - distances[b, d]
        if gains.max() > 1e-12:
            last = first + 1 + int(gains.argmax())
            tour[first : last + 1] = tour[first : last + 1][::-1]


def _move_pieces(tour: NDArray[np.intp], distances: Floats, length: int) -> None:
    """Move, in place, each piece of this length to where it shortens the tour (Or-opt)."""
    for first in range(1, len(tour) - length):
        piece = tour[first : first + length].copy()
        rest = np.concatenate([tour[:first], tour[first + length :]])
        before, after = rest[:-1], rest[1:]
        costs = distances[before, piece[0]] + distances[piece[-1], after] - distances[before, after]
        if costs.min() < costs[first - 1] - 1e-12:
            tour[:] = np.insert(rest, costs.argmin() + 1, piece)


def _shortened(order: NDArray[np.intp], distances: Floats) -> NDArray[np.intp]:
    """Reverse and move pieces of the path while that shortens it (2-opt and Or-opt)."""
    k = len(order)
    distances = np.pad(distances, (0, 1))  # an end that is near everything opens the tour
    tour = np.array([k, *order, k])
    for _ in range(MOST_PASSES):
        before = tour.copy()
        _reverse_pieces(tour, distances)
        for length in 1, 2, 3:
            _move_pieces(tour, distances, length)
        if np.array_equal(before, tour):
            break
    return tour[1:-1]


def class_places(values: Floats, weights: Floats) -> NDArray[np.intp]:
    """Find each class's place on a short path through (k, d) rows, denser end first; (k,).

    The path starts as the optimal leaf order of their tree (Bar-Joseph, Gifford and Jaakkola
    2001), which keeps a community in one piece. `weights` are those of the columns.
    """
    order = np.arange(len(values))
    if 2 < len(values) <= MOST_ORDERED_CLASSES:
        distances = pdist(_profiles(values, weights))
        order = leaves_list(linkage(distances, "average", optimal_ordering=True))
        order = _shortened(order, squareform(distances))
    density = (values @ weights)[order]
    if (density - density.mean()) @ np.arange(len(order)) > 0:
        order = order[::-1]
    return np.argsort(order)


def step_places(*graphons: StepGraphon) -> NDArray[np.intp]:
    """Find `class_places` for any kind, or for layers. A two-mode graphon's rows come first."""
    weights, sides = graphons[0].weights, graphons[0].sides
    tables = [
        table for each in graphons for table in (each.values, each.values.T)[: 1 + each.directed]
    ]

    def places_of(own: NDArray[np.intp], others: NDArray[np.intp]) -> NDArray[np.intp]:
        rows = np.hstack([table[np.ix_(own, others)] for table in tables])
        return class_places(rows, np.tile(weights[others], len(tables)) / len(tables))

    if sides is None:
        return places_of(np.arange(len(weights)), np.arange(len(weights)))
    rows, cols = (np.flatnonzero(sides == side) for side in (0, 1))
    down, across = places_of(rows, cols), places_of(cols, rows)
    if (down - down.mean()) @ tables[0][np.ix_(rows, cols)] @ (across - across.mean()) < 0:
        across = across.max() - across  # which puts communities on the diagonal
    places = np.empty(len(weights), np.intp)
    places[rows], places[cols] = down, len(rows) + across
    return places


def path_length(graphon: StepGraphon, places: NDArray[np.intp]) -> float:
    """Measure the path through the rows of a graphon's steps, taken in this order."""
    steps = np.diff(graphon.values[np.argsort(places)], axis=0)
    return float(np.sqrt(steps**2 @ graphon.weights).sum())


def along_sides(observed: Observed, points: Floats, places: NDArray[np.intp]) -> Floats:
    """Apply `along_path` to each side, or order one with a single class by degree; (n,)."""
    along = -observed.pairs.totals(observed.rates)
    for side in observed.pairs.vertex_sides():
        if np.ptp(places[side]):
            along[side] = along_path(points[side], places[side] - places[side].min())
    return along


def along_path(points: Floats, places: NDArray[np.intp]) -> Floats:
    """Compute how far each vertex leans towards the next class; `places` has its own class's."""
    means = class_means(places.astype(np.int32), points)
    steps = np.diff(means, axis=0)
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-300)
    directions = np.pad(steps, ((1, 0), (0, 0))) + np.pad(steps, ((0, 1), (0, 0)))
    return np.einsum("ic,ic->i", points, directions[places])


def positions_by(*keys: NDArray[Any]) -> Floats:
    return (ranks_of(*keys) + 0.5) / len(keys[0])


def positions_of_estimate(estimate: Predictor, n_threads: int) -> Floats:
    """Find (n,) positions from sampled columns of an estimate with no classes, or too many."""
    pairs, keys = estimate.pairs, []
    sides = [np.arange(side.start, side.stop, dtype=np.int32) for side in pairs.vertex_sides()]
    for own, others in zip(sides, sides[::-1], strict=True):
        landmarks = np.random.default_rng(0).permutation(others)[:SAMPLED_COLUMNS]
        rows = estimate.grid(own, landmarks, n_threads)
        if pairs.directed:
            rows = np.hstack([rows, estimate.grid(landmarks, own, n_threads).T])
        labels = compact(_core.kmeans(rows, min(64, math.isqrt(len(own))), 10, 0, n_threads))
        weights = np.full(rows.shape[1], 1 / rows.shape[1])
        places = class_places(class_means(labels, rows), weights)[labels]
        keys.append([own[0] + places, along_path(rows, places)])
    return positions_by(*np.hstack(keys))


def means_along(
    estimate: Predictor, positions: Floats, labels: Int32s | None, n_threads: int
) -> tuple[Int32s, Floats]:
    """Bin the vertices finely by position, and average the estimate over the bins' blocks.

    No step straddles two classes or sides.
    """
    n, order = estimate.pairs.n, np.argsort(positions).astype(np.int32)
    borders = np.unique([0, estimate.pairs.shape[0], n])
    if labels is not None and labels.max() < MOST_NARROW_STEPS:
        borders = np.flatnonzero(np.diff(labels[order], prepend=-1, append=-1))
    width = max(VERTICES_PER_STEP, n / MOST_NARROW_STEPS)
    ends = [
        np.linspace(low, high, max(1, round((high - low) / width)) + 1)[1:]
        for low, high in itertools.pairwise(borders)
    ]
    sizes = np.diff(np.concatenate(ends).round().astype(int), prepend=0)
    fractions = (np.arange(2 * VERTICES_PER_STEP) + 0.5) / (2 * VERTICES_PER_STEP)
    places = (np.cumsum(sizes) - sizes)[:, None] + sizes[:, None] * fractions
    chosen = order[places.astype(int)].ravel()
    values = estimate.grid(chosen, chosen, n_threads).reshape((len(sizes), len(fractions)) * 2)
    steps = np.empty(n, np.int32)
    steps[order] = np.arange(len(sizes)).repeat(sizes)
    return steps, values.mean(axis=(1, 3))
