"""Graphs on the same vertices as a table with a column for each pair that any of them joins.

The table is made a chunk of vertices at a time, so large graphs are never listed whole.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from isfe._base.checks import draw_seed
from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.observed_weights import typical_weight
from isfe._graph.pair_lists import NO_PAIRS, pair_keys

LISTED_AT_ONCE = 400_000  # edges of all the graphs together


@dataclass(frozen=True)
class Chunk:
    """A row for each graph: 1 or the weight at an edge, 0 at none, and NaN where unobserved."""

    pairs: Int32s
    values: NDArray[np.float32]
    unit: float | None
    """A typical weight's size, if the graphs have weights."""

    @cached_property
    def is_seen(self) -> Bools:
        """Which pairs some graph has observed."""
        return np.isnan(self.values).sum(axis=0) < len(self.values)

    @cached_property
    def filled(self) -> NDArray[np.float32]:
        """The values, where an unobserved one is the others' mean, which shows no difference."""
        is_hidden = np.isnan(self.values)
        if not is_hidden.any():
            return self.values
        means = np.nansum(self.values, axis=0) / (~is_hidden).sum(axis=0).clip(1)
        return np.where(is_hidden, means.astype(np.float32), self.values)

    @cached_property
    def levels(self) -> NDArray[np.float32]:
        """The filled values, on a scale on which a few heavy weights do not drown the others."""
        return self.filled if self.unit is None else np.arcsinh(self.filled / np.float32(self.unit))


def _up_to(parts: Iterator[Int32s], limits: Sequence[int]) -> Iterator[Int32s]:
    """Cut sorted pairs anew, into those whose first vertex is below each limit in turn."""
    pending = NO_PAIRS
    for limit in limits:
        while not (len(pending) and pending[-1, 0] >= limit):
            if (more := next(parts, None)) is None:
                break
            pending = np.vstack([pending, more])
        chunk, pending = np.split(pending, [np.searchsorted(pending[:, 0], limit)])
        yield chunk


@dataclass(frozen=True)
class PairValues:
    """The chunks of some graphs, which come out the same each time that they are asked for."""

    layers: Sequence[Observed]
    kept_fractions: Floats | None = None
    """The fraction of each graph's edges that is kept, if some are thinned out."""
    factors: Floats | None = None
    """What each graph's weights are then multiplied by."""
    seed: int = 0

    @cached_property
    def unit(self) -> float | None:
        return typical_weight(self.layers) if self.layers[0].weights else None

    @cached_property
    def limits(self) -> list[int]:
        """The vertex after the last of each chunk."""
        kind = self.layers[0].pairs
        listed = np.cumsum(sum(each.degrees[: kind.shape[0]] for each in self.layers))
        starts = np.flatnonzero(np.diff(listed // (LISTED_AT_ONCE * (2 - kind.has_sides)))) + 1
        return [*starts.tolist(), kind.n]

    def _chunk(self, edges: Sequence[Int32s], hidden: Sequence[Int32s]) -> Chunk:
        """Gather every layer's values at the pairs that any has an edge or a hidden pair at."""
        kind = self.layers[0].pairs
        pairs = kind.distinct(np.vstack([*edges, *hidden]))
        keys, values = pair_keys(pairs, kind.n), np.zeros((len(edges), len(pairs)), np.float32)
        for row, layer, own, unseen in zip(values, self.layers, edges, hidden, strict=True):
            weights = layer.weights.at(kind.indices(own)) if layer.weights else 1
            row[np.searchsorted(keys, pair_keys(own, kind.n))] = weights
            row[np.searchsorted(keys, pair_keys(unseen, kind.n))] = np.nan
        return Chunk(pairs, values, self.unit)

    def _chunks(self) -> Iterator[Chunk]:
        """Yield the layers' values a chunk of rows at a time, thinned if they were equalised."""
        edges = zip(*(_up_to(each.edges(), self.limits) for each in self.layers), strict=True)
        hidden = zip(*(_up_to(iter([x.hidden]), self.limits) for x in self.layers), strict=True)
        rng = np.random.default_rng(self.seed)
        for chunk in map(self._chunk, edges, hidden):
            if self.kept_fractions is not None and self.factors is not None:
                is_kept = rng.random(chunk.values.shape, np.float32) < self.kept_fractions[:, None]
                np.multiply(chunk.values, is_kept * self.factors[:, None], out=chunk.values)
            yield chunk

    @cached_property
    def _only_chunk(self) -> list[Chunk]:
        return list(self._chunks())

    def __iter__(self) -> Iterator[Chunk]:
        return self._chunks() if self.limits[1:] else iter(self._only_chunk)

    def equalised(self, is_first: Bools, rng: np.random.Generator) -> "PairValues":
        """Thin the denser side's edges at random, and bring any weights to one size."""
        shared, every = np.zeros((2, 2, len(is_first)))  # each graph's edges, and their weights
        for chunk in self:
            sizes = np.abs(chunk.values)
            for totals, own in (shared, sizes[:, ~np.isnan(sizes).any(axis=0)]), (every, sizes):
                totals += (own > 0).sum(axis=1), np.nansum(own, axis=1)
        totals = shared if shared.any() else every
        means = [totals[:, own].mean(axis=1, keepdims=True) for own in (is_first, ~is_first)]
        edges, weights = np.where(is_first, *means).clip(1e-30)
        factors = self.unit * edges / weights if self.unit else np.ones(len(edges))
        return replace(
            self, kept_fractions=edges.min() / edges, factors=factors, seed=draw_seed(rng)
        )
