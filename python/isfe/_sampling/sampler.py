"""Drawing any stripe of a W-random graph."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.memory import require_memory
from isfe._base.progress import progress
from isfe._base.types import Floats
from isfe._graph.stores.bits import TILE, Bits, allocate_bits
from isfe._graph.stores.dilation import clear_loops
from isfe._model.formulas import CorrectedBlocks, NumberedFormula
from isfe._model.graphon import Graphon, check_symmetric, evaluate
from isfe._model.pairs import Pairs
from isfe._model.step_graphon import StepGraphon
from isfe._model.vertex_graphon import VertexGraphon
from isfe._model.weight_laws import draw_weights
from isfe.graphons import gradient


@dataclass(frozen=True, eq=False)
class Sampler:
    """A Source: any stripe of the graph follows from the seed."""

    graphon: Graphon
    n: int
    thinning: float
    seed: int

    @property
    def height(self) -> int:
        return self.n

    def latents(self) -> Floats:
        require_memory(24 * self.n, f"a graph of {self.n:,} vertices", "sample fewer")
        return _core.sample_latents(self.n, self.seed)

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        """Draw the bits of `width` columns from `first` on. A seed fixes every pair."""
        bits = allocate_bits(self.n, width)
        latents = self.latents()
        where = (first, bits, width, n_threads)

        def rectangle(top: int, height: int, left: int, breadth: int) -> Floats:
            values = evaluate(
                self.graphon, latents[top : top + height], latents[left : left + breadth]
            )
            if top == left:  # the latents are random, so these are a random sample of the pairs
                check_symmetric(values, latents[top:])
            return values if self.thinning == 1 else self.thinning * values

        if isinstance(self.graphon, StepGraphon):
            _core.sample_blocks(
                self.graphon.step_of(latents),
                self.thinning * self.graphon.values,
                self.seed,
                None,
                *where,
            )
        elif self.graphon is gradient():
            _core.sample_additive(self.thinning * (1 - latents), self.seed, *where)
        elif isinstance(self.graphon, NumberedFormula | CorrectedBlocks):
            (kind, inside, between), vertices = self.graphon.for_core(latents)
            vertices[:, -1] *= np.sqrt(self.thinning)
            _core.sample_formula(
                kind, inside, between, vertices.astype(np.float32), self.seed, None, *where
            )
        else:
            _core.sample_function(rectangle, self.n, self.seed, None, *where)
        return bits


def latents_for(graphon: Graphon, pairs: Pairs, seed: int) -> Floats:
    """Draw the latent positions. In a two-mode step graphon, each side falls in its own steps."""
    latents = Sampler(graphon, pairs.n, 1, seed).latents()
    if isinstance(graphon, StepGraphon) and graphon.sides is not None:
        starts = np.cumsum(graphon.weights) - graphon.weights
        for side, part in enumerate(pairs.vertex_sides()):
            steps = np.flatnonzero(graphon.sides == side)
            ends = np.cumsum(graphon.weights[steps])
            along = latents[part] * ends[-1]
            chosen = np.searchsorted(ends[:-1], along, side="right")
            latents[part] = starts[steps[chosen]] + along - (ends - graphon.weights[steps])[chosen]
    return latents


@dataclass(frozen=True, eq=False)
class HalfSampler:
    """A Source of A, or of A', for a directed or two-mode graph.

    Both are windows on one symmetric graph, whose two sides are each padded to whole tiles.
    """

    graphon: Graphon
    pairs: Pairs
    thinning: float
    seed: int
    is_turned: bool

    @property
    def height(self) -> int:
        return self.pairs.shape[self.is_turned]

    @property
    def n(self) -> int:
        return self.pairs.shape[not self.is_turned]

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        """Draw the bits of `width` columns from `first` on, of a directed or two-mode graph."""
        bits = allocate_bits(self.height, width)
        latents = latents_for(self.graphon, self.pairs, self.seed)
        of_rows, of_cols = latents[: self.pairs.shape[0]], latents[-self.pairs.shape[1] :]
        split, rest = (-(-size // TILE) * TILE for size in self.pairs.shape)
        corner = (split, first) if self.is_turned else (0, split + first)
        where = (self.seed, *corner, bits, width, n_threads)

        def rectangle(top: int, height: int, left: int, breadth: int) -> Floats:
            values = evaluate(
                self.graphon, of_rows[top : top + height], of_cols[left - split :][:breadth]
            )
            return np.pad(
                self.thinning * values, ((0, height - len(values)), (0, breadth - values.shape[1]))
            )

        if isinstance(self.graphon, StepGraphon):
            k = self.graphon.n_steps
            labels = np.full(split + rest, 2 * k, np.int32)
            labels[: len(of_rows)] = self.graphon.step_of(of_rows)
            labels[split : split + len(of_cols)] = k + self.graphon.step_of(of_cols)
            values = np.pad(
                Pairs(k, directed=True).unfolded(self.thinning * self.graphon.values), (0, 1)
            )
            _core.sample_blocks(labels, values, *where)
        elif isinstance(self.graphon, NumberedFormula | CorrectedBlocks):
            (kind, inside, between), vertices = self.graphon.for_core(latents)
            vertices[:, -1] *= np.sqrt(self.thinning)
            padded = np.zeros((split + rest, 3), np.float32)
            padded[: len(of_rows)] = vertices[: len(of_rows)]
            padded[split : split + len(of_cols)] = vertices[-len(of_cols) :]
            _core.sample_formula(kind, inside, between, padded, *where)
        else:
            _core.sample_function(rectangle, split + rest, *where)
        if self.pairs.directed:
            clear_loops(bits, first, width)
        return bits


def sample_weights(
    graphon: Graphon,
    pairs: Pairs,
    latents: Floats,
    family: str,
    spread: float,
    thinning: float,
    seed: int,
) -> NDArray[np.float32]:
    """Return the matrix A of a weighted graph."""
    n_rows, n_cols = pairs.shape
    require_memory(4 * n_rows * n_cols, f"{n_rows:,} x {n_cols:,} weights", "sample fewer vertices")
    matrix, rng = np.zeros(pairs.shape, np.float32), np.random.default_rng([seed, 1])
    for top, height in progress(spans(n_rows, max(1, ENTRIES_AT_ONCE // n_cols)), "weights"):
        left = 0 if pairs.has_sides else top
        x, y = latents[top : top + height], latents[pairs.n - n_cols + left :]
        means, presence = evaluate(graphon, x, y, family), None
        if isinstance(graphon, StepGraphon) and graphon.presence is not None:
            presence = graphon.presence[np.ix_(graphon.step_of(x), graphon.step_of(y))]
        elif isinstance(graphon, VertexGraphon):
            presence = graphon.presence_at(x, y)
        chunk = draw_weights(family, spread, means, presence, rng)
        chunk = chunk * (rng.random(chunk.shape) < thinning) if thinning < 1 else chunk
        if pairs.has_sides:
            matrix[top : top + height] = chunk
            continue
        check_symmetric(means[:, :height] / (np.abs(means).max() or 1), x)
        chunk = np.triu(chunk, 1)
        matrix[top : top + height, top:] += chunk
        matrix[top:, top : top + height] += chunk.T
    if pairs.directed:
        np.fill_diagonal(matrix, 0)
    return matrix
