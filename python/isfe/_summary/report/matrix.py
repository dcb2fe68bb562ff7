"""The report's matrices: each layer's edges and estimate, packed into a byte for each cell."""

import zlib
from base64 import b64encode
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.arrays import spans
from isfe._base.checks import check_threads
from isfe._base.shading import Shading
from isfe._base.types import Floats, Int32s
from isfe._graph.graph import Graph
from isfe._summary.fitted import Fitted
from isfe.plot._images import binned_graph, graph_image
from isfe.plot._layout import Layout

MOST_EXACT = 4096  # vertices a side; up to this many, zooming in shows each pair of a plain graph
MOST_DRAWN_BINS = 1200  # a side, of any other matrix; the layers share both limits
OVERVIEW_PIXELS = 600
UNOBSERVED_BYTE = 255  # the byte of such a cell; the others are places in a list of levels
MOST_BORDERS = 256
CELLS_AT_ONCE = 1 << 16  # they stay in the cache


def _count_below(limits: Floats, values: Floats) -> NDArray[np.uint8]:
    """Count how many of under 256 rising limits lie below each value, by bisection.

    `np.searchsorted` branches on each value, which is slow where they are noise.
    """
    depth = len(limits).bit_length()
    padded = np.append(limits, np.full(2**depth - len(limits), np.inf))
    counts = np.zeros(len(values), np.uint8)
    for step in np.uint8(1) << np.arange(depth, dtype=np.uint8)[::-1]:
        counts += step * (values > padded[step - 1 :].take(counts))
    return counts


def _packed(values: Floats) -> dict[str, Any]:
    """Return each value as the nearest of some levels, which follow the values' own spread."""
    values = values.ravel()
    some = values[:: 1 + values.size // 200_000]
    some = some[~np.isnan(some)]
    ends = np.nanmin(values, initial=0), np.nanmax(values, initial=0)
    if len(levels := np.unique([*ends, *np.unique(some)])) > UNOBSERVED_BYTE:
        by_fraction = np.quantile(some, np.linspace(0, 1, 90))
        by_ratio = ends[1] * np.geomspace(1e-4, 1, 90)
        levels = np.unique([0, *by_fraction, *by_ratio, *np.linspace(*ends, 74)])
    midpoints = (levels[1:] + levels[:-1]) / 2
    packer, packed, is_rounded = zlib.compressobj(3), [], False
    for first, count in spans(values.size, CELLS_AT_ONCE):
        part = values[first : first + count]
        codes, is_seen = _count_below(midpoints, part), ~np.isnan(part)
        is_rounded = is_rounded or bool(((levels.take(codes) != part) & is_seen).any())
        codes[~is_seen] = UNOBSERVED_BYTE
        packed.append(packer.compress(codes.data))
    return {
        "levels": [float(f"{level:.4g}") for level in levels],
        "cells": b64encode(b"".join(packed) + packer.flush()).decode(),
        "rounded": is_rounded,
    }


class _Bins:
    """One side cut into at most `most` runs of vertices, each led by its best connected one."""

    def __init__(self, side: Layout, most: int, degrees: Any) -> None:
        bins = side.bins(most)
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        self.ends, self.sizes = np.hstack([side.ends[starts], 1]), np.bincount(bins)
        self.leaders = side.order[np.lexsort([-degrees[side.order], bins])[starts]].astype(np.int32)
        self.middles = side.order[starts + self.sizes // 2].astype(np.int32)


def _edges(graph: Graph, layout: Layout, most: int, n_threads: int | None) -> Floats:
    if max(graph.shape) > most:
        return binned_graph(graph, layout, most, n_threads)
    order = np.concatenate([side.order for side in layout.sides()])
    ordered = graph.subgraph(order, by_name=False, n_threads=n_threads)
    return ordered.to_numpy(np.float32, rectangular=True)


def _runs(side: Layout, labels: Int32s | None) -> dict[str, Any] | None:
    if labels is None:
        return None
    values, ends = side.runs(labels)
    is_few = len(values) <= MOST_BORDERS
    return {"values": values.tolist(), "ends": ends.round(6).tolist()} if is_few else None


def matrix_data(fitted: Fitted, n_layers: int) -> tuple[dict[str, Any], Int32s]:
    """Collect what the page draws from, and in order the vertices that it must be able to name."""
    layout, first, threads = fitted.layout, fitted.graphs[0], check_threads(fitted.n_threads)
    is_exact = max(first.shape) <= MOST_EXACT / np.sqrt(n_layers) and not first.weighted
    most, degrees = int(MOST_DRAWN_BINS / np.sqrt(n_layers)), fitted.degrees
    fine = [_Bins(side, MOST_EXACT if is_exact else most, degrees) for side in layout.sides()]
    coarse = [_Bins(side, most, degrees) for side in layout.sides()]
    layers, overviews = [], []
    for at, graph in enumerate(fitted.graphs[:n_layers]):
        edges = _edges(graph, layout, MOST_EXACT if is_exact else most, threads)
        estimate = fitted.result.each_layer[at].shown.grid(
            coarse[0].middles, coarse[-1].middles, threads
        )
        layers.append({"edges": _packed(edges), "estimate": _packed(estimate)})
        overviews.append(graph_image(graph, layout, OVERVIEW_PIXELS, threads))
    axes = [
        {
            "ends": {"edges": own.ends.round(7).tolist(), "estimate": other.ends.round(7).tolist()},
            "sizes": own.sizes.tolist(),
            "groups": _runs(side, side.groups),
            "classes": _runs(side, side.labels),
        }
        for side, own, other in zip(layout.sides(), fine, coarse, strict=True)
    ]
    shading = asdict(Shading.of(np.vstack(overviews), first.weighted))
    data = {"layers": layers, "axes": axes, "shrinking": layout.shrinking, **shading}
    return data, np.concatenate([each.leaders for each in fine])
