"""The order and the widths of a picture's rows, with their names, classes and groups."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._auto.graphon_fit import MOSTLY_SMOOTH
from isfe._base.checks import check_count
from isfe._base.types import Floats, Int32s
from isfe._estimators.base import GraphonEstimator, result_of
from isfe._estimators.partitioning import PartitionEstimator
from isfe._graph.attributes import Attribute, check_column_name
from isfe._graph.graph import Graph, attributes_of, contents_of
from isfe._graph.names import NameIndex, Names

UNEVEN = 0.5  # the deviation of the degrees beyond chance, in mean degrees
FAINT = 0.25  # of the mean degree; and the fraction of such vertices from which they are shrunk
ROOT_OF_LEAST_WIDTH = 1 / 8  # squared, the least width
CROWDED = 1000  # vertices a side; from so many, all below the mean degree are shrunk
ONE_WAY = 0.1  # a class's arcs one way over those the other, below which they hardly count
FEWEST_SHRUNK = 200  # vertices a side; with fewer, every row is plain to see


def degrees_vary(degrees: NDArray[Any]) -> bool:
    """Tell whether the degrees differ so much that they would hide any other order."""
    return bool(degrees.var() - degrees.mean() > (UNEVEN * degrees.mean()) ** 2)


def _widths(degrees: NDArray[Any]) -> Floats:
    """Give each vertex the width 1; but if many have next to no edges, less for those; (n,)."""
    mean = degrees.mean()
    if len(degrees) < FEWEST_SHRUNK or np.mean(degrees <= FAINT * mean) < FAINT or not mean:
        return np.ones(len(degrees))
    return (degrees / (mean * min(1, len(degrees) / CROWDED))).clip(ROOT_OF_LEAST_WIDTH, 1) ** 2


def _keys_and_widths(
    fit: GraphonEstimator, groups: Int32s | None
) -> tuple[list[NDArray[Any]], Floats]:
    """Give the keys that sort a fit's vertices, most important first, and their widths."""
    result = result_of(fit)
    keys, degrees = [fit.positions_], result.graph.degrees
    is_smooth = (result.choices.component_weights or {}).get("ordered", 0) >= MOSTLY_SMOOTH
    if is_smooth or not isinstance(fit, PartitionEstimator) or degrees is None:
        return keys, np.ones(fit.n_vertices_)
    sides = [degrees[side] for side in result.pairs.vertex_sides()]
    by_degree = [-degrees] if any(map(degrees_vary, sides)) else []
    if by_degree and (graphon := fit.graphon_).directed:  # mere senders and receivers stand apart
        sent, received = (np.abs(x) @ graphon.weights for x in (graphon.values, graphon.values.T))
        roles = 2 * (received < ONE_WAY * sent) + (sent < ONE_WAY * received)
        by_degree.insert(0, roles[fit.labels_])
    by_group = [] if groups is None else [groups]
    return [*by_group, *by_degree, *keys], np.concatenate([*map(_widths, sides)])


@dataclass(frozen=True)
class Layout:
    """Which vertices a picture shows in which order. Other arrays are in the graph's own."""

    order: NDArray[np.intp]
    names: Names
    widths: Floats
    n_rows: int | None = None
    """In a two-mode graph, whose rows go down the picture and whose columns go across."""
    labels: Int32s | None = None
    groups: Int32s | None = None
    strip: tuple[str, Attribute] | None = None
    """An attribute to show on the margins, with its title."""

    @classmethod
    def of(
        cls, source: Graph | GraphonEstimator, order_by: Any, color_by: str | None = None
    ) -> "Layout":
        """Lay vertices out by `order_by`: None, a key for each, an attribute's name, or a fit."""
        if isinstance(source, Graph):
            names = source.vertex_names
            pairs = contents_of(source).pairs
            known = attributes_of(source)
        else:
            pairs = result_of(source).pairs
            names = source.vertex_names_
            known = result_of(source).graph.attributes
        n = len(names)
        layout = cls(np.arange(n), names, np.ones(n), pairs.n_rows)
        if isinstance(order_by, str):
            keys, color_by = known[check_column_name(order_by, known)].values, color_by or order_by
            within = -source.degrees if isinstance(source, Graph) else source.positions_
            layout = replace(layout, order=np.lexsort((within, np.nan_to_num(keys, nan=np.inf))))
        elif isinstance(order_by, GraphonEstimator):
            layout = layout.following(order_by)
        elif np.shape(order_by) == (n,):
            layout = replace(layout, order=np.argsort(np.asarray(order_by), kind="stable"))
        elif order_by is not None:
            raise ValueError(
                f"order_by must be a fit or an attribute, or have one key for each of the {n} "
                f"vertices; got shape {np.shape(order_by)}"
            )
        if color_by is None:
            return layout
        return replace(layout, strip=(color_by, known[check_column_name(color_by, known)]))

    def following(self, fit: GraphonEstimator, groups: Int32s | None = None) -> "Layout":
        """Lay these vertices out as a fit does, with its classes, and its groups or the given."""
        own = NameIndex(fit.vertex_names_).align(self.names)
        # The groups of the paper's estimator would cut across the classes that make its estimate.
        if groups is None and isinstance(fit, PartitionEstimator):
            groups = None if result_of(fit).choices.partitions else fit.groups_
        keys, widths = _keys_and_widths(fit, groups)
        found = replace(
            self, order=np.lexsort([key[own] for key in keys[::-1]]), widths=widths[own]
        )
        if not isinstance(fit, PartitionEstimator):
            return found
        return replace(
            found, labels=fit.labels_[own], groups=None if groups is None else groups[own]
        )

    def sides(self) -> list["Layout"]:
        """List the rows' layout, and the columns' if they are other vertices."""
        if self.n_rows is None:
            return [self]
        is_row = self.order < self.n_rows
        return [replace(self, order=self.order[own], n_rows=None) for own in (is_row, ~is_row)]

    @property
    def ends(self) -> Floats:
        """Where each vertex of a side begins in [0, 1], and then 1."""
        ends = np.hstack([0, self.widths[self.order].cumsum()])
        return ends / ends[-1]

    @property
    def shrinking(self) -> str:
        """A sentence on any vertices that are drawn narrower."""
        if not (narrow := self.widths < 1).any():
            return ""
        return f"The {narrow.sum():,} vertices with the fewest edges are drawn narrower."

    def n_pixels(self, most: int) -> int:
        """Return the pixels that a side needs, up to `most`."""
        most = check_count("pixels", most)
        return most if self.shrinking else min(most, len(self.order))

    def places_at(self, n_pixels: int) -> NDArray[np.intp]:
        """Return the place in a side's order of the vertex under the middle of each pixel."""
        return np.searchsorted(self.ends, (np.arange(n_pixels) + 0.5) / n_pixels, "right") - 1

    def bins(self, n_pixels: int) -> NDArray[np.intp]:
        """Give each place in a side's order its bin: its own if there is room, or its pixel's."""
        if len(self.order) <= n_pixels:
            return np.arange(len(self.order))
        pixels = (self.ends[:-1] * n_pixels + 1e-7).astype(np.intp)
        return np.cumsum(np.diff(pixels, prepend=0) > 0)

    def runs(self, values: NDArray[Any]) -> tuple[NDArray[Any], Floats]:
        """Run-length encode the vertices' values along a side, as the values and the runs' ends."""
        ordered = values[self.order]
        starts = np.flatnonzero(np.hstack([True, ordered[1:] != ordered[:-1]]))
        return ordered[starts], np.hstack([self.ends[starts], 1])
