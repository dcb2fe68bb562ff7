"""The adjacency matrix as a linear operator, with a guess at what is hidden."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from isfe._base.types import Floats
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import symmetric_sparse
from isfe._linalg.dense import for_chunks
from isfe._model.estimate import Estimate

Operator: TypeAlias = Callable[[Floats], Floats]
"""A symmetric matrix times an (n_indices, d) block."""


def filled_with_density(observed: Observed) -> Operator:
    """Make the operator of the adjacency matrix, with the density at the hidden pairs."""
    if not len(observed.hidden):
        return observed.multiply
    values = np.full(len(observed.hidden), observed.mean)
    fill = symmetric_sparse(observed.hidden_indices, values, observed.pairs.n_indices)
    return lambda block: observed.multiply(block) + fill @ block


def scaled_and_filled(observed: Observed, scale: Floats, guess: Estimate, coarse: bool) -> Operator:
    """Make the operator S A S, with S = diag(scale) and `guess` at the loops and hidden pairs."""
    pairs = observed.pairs
    diagonal = pairs.for_indices(guess.diagonal())[:, None]
    partner_scale = np.roll(scale, pairs.n)
    fill = None
    if len(observed.hidden):
        guessed = guess.at(observed.hidden, observed.n_threads).astype(np.float32)
        fill = symmetric_sparse(observed.hidden_indices, guessed, pairs.n_indices)

    def apply(block: Floats) -> Floats:
        scaled = np.empty(block.shape)
        for_chunks(
            lambda rows: np.multiply(block[rows], scale[rows, None], out=scaled[rows]),
            block,
            observed.n_threads,
        )
        filled = None if fill is None else fill @ scaled.astype(np.float32)
        image = observed.multiply(scaled, coarse, overwrite=True)
        partners = np.roll(block, pairs.n, axis=0) if pairs.directed else block

        def finish(rows: slice) -> None:
            if filled is not None:
                image[rows] += filled[rows]
            image[rows] += diagonal[rows] * (partners[rows] * partner_scale[rows, None])
            image[rows] *= scale[rows, None]

        for_chunks(finish, block, observed.n_threads)
        return image

    return apply
