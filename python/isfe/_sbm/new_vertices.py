"""New vertices, given by their edges to the fitted ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import logsumexp

from isfe._base.arrays import ENTRIES_AT_ONCE, spans
from isfe._base.types import Floats, Int32s
from isfe._graph.graph import Graph
from isfe._graph.matrices import is_sparse
from isfe._model.estimate import Predictor
from isfe._model.families import Bernoulli
from isfe._model.pairs import Pairs
from isfe._sbm.posterior import posterior, step_scores

MOST_PROTOTYPES = 512  # fitted vertices that stand for all; more change a score by under 1%


@dataclass(frozen=True, eq=False)
class Placement:
    """Where new vertices belong, as `PartitionEstimator.place` returns it.

    Parameters
    ----------
    labels : ndarray of shape (m,)
        The likeliest class of each.
    membership : ndarray of shape (m, k)
        The probability of each class.
    positions : ndarray of shape (m,)
        The median of each one's position, on the scale of `positions_`.
    groups : ndarray of shape (m,)
        The likeliest group of each.
    group_confidence : ndarray of shape (m,)
        How well each belongs to that group.
    """

    labels: Int32s
    membership: Floats
    positions: Floats
    groups: Int32s
    group_confidence: Floats


def placement_of(
    membership: Floats, positions: Floats, groups: NDArray[Any], confidence: Floats
) -> Placement:
    """Place m vertices in the likeliest of their classes, by their (m, k) `membership`."""
    labels = membership.argmax(axis=1).astype(np.int32)
    return Placement(labels, membership, positions, groups.astype(np.int32), confidence)


def _table(edges: Any) -> csr_array:
    """Convert the new vertices' edges to a sparse (m, n) table of zeros and ones."""
    if isinstance(edges, Graph):
        edges = edges.to_scipy(rectangular=True)
    table = csr_array(edges if is_sparse(edges) else np.atleast_2d(np.asarray(edges, np.float64)))
    if np.isnan(table.data).any():
        raise ValueError("edges holds NaN; give every new vertex's edges to all the fitted ones")
    return (table != 0).astype(np.float64)


def _partners(tables: Sequence[csr_array], pairs: Pairs) -> slice:
    """Find the fitted vertices that the columns stand for, or if two-mode have edges to."""
    sides, (m, width) = pairs.vertex_sides(), tables[0].shape
    fitting = [side for side in sides if side.stop - side.start == width]
    if pairs.two_mode and width == pairs.n:
        fitting = [side for side in sides if all(each[:, side].nnz == each.nnz for each in tables)]
    if len(fitting) == 1 and m and all(each.shape == (m, width) for each in tables):
        return fitting[0]
    wanted = f"each of the {pairs.n} fitted ones"
    if pairs.two_mode:
        wanted = (
            f"each vertex of the other side ({pairs.shape[1]} for new rows, {pairs.shape[0]} for "
            f"new columns); if those are equal, for all {pairs.n}, with edges to one side only"
        )
    raise ValueError(
        f"edges must have a row for each new vertex and a column for {wanted}, got shape "
        f"{tables[0].shape}"
    )


@dataclass(frozen=True)
class NewVertices:
    """Tables of zeros and ones, one for each layer, from new vertices to their `partners`."""

    tables: Sequence[csr_array]
    partners: slice
    peers: slice
    """The fitted vertices on the new ones' own side."""

    @classmethod
    def of(cls, edges: Any, pairs: Pairs, n_layers: int) -> "NewVertices":
        """Convert a user's table, or a list with one for each layer."""
        first: Any = edges[0] if isinstance(edges, Sequence) and edges else None
        is_list = len(first.shape if hasattr(first, "shape") else np.shape(first)) == 2
        are_several = is_list or getattr(edges, "ndim", 0) == 3
        tables = [_table(each) for each in (edges if are_several else [edges])]
        if are_several and len(tables) != n_layers:
            raise ValueError(
                f"edges has {len(tables)} tables, but the fit has {n_layers} layers; give one "
                "table, or one for each layer"
            )
        partners, sides = _partners(tables, pairs), pairs.vertex_sides()
        tables = [each[:, partners] if each.shape[1] == pairs.n else each for each in tables]
        return cls(tables, partners, sides[-1 - sides.index(partners)])

    def averaged(self) -> "NewVertices":
        """Average the layers into one table of the fractions in which each pair is an edge."""
        return replace(self, tables=[sum(self.tables[1:], self.tables[0]) / len(self.tables)])


def log_likelihoods(estimates: Sequence[Predictor], new: NewVertices, n_threads: int) -> Floats:
    """Compute each new vertex's log-likelihood per pair, were it like a random fitted one."""
    vertices = np.arange(estimates[0].pairs.n, dtype=np.int32)
    prototypes = np.random.default_rng(0).permutation(vertices[new.peers])[:MOST_PROTOTYPES]
    partners = vertices[new.partners]
    least = 1 / (
        len(vertices) ** 2 + 2
    )  # no graph of this size can show that a probability is smaller

    def scores(estimate: Predictor, table: csr_array, some: Int32s) -> Floats:
        probabilities = estimate.grid(partners, some, n_threads).clip(least, 1 - least)
        return step_scores(Bernoulli().parameters(probabilities), table, np.ones(len(partners)))

    by_prototype = [
        sum(
            scores(*layer, prototypes[first : first + count])
            for layer in zip(estimates, new.tables, strict=True)
        )
        for first, count in spans(len(prototypes), max(1, ENTRIES_AT_ONCE // len(partners)))
    ]
    total = logsumexp(np.hstack(by_prototype), axis=1) - np.log(len(prototypes))
    return total / (len(partners) * len(estimates))


def step_probabilities(
    new: NewVertices, steps: Int32s, layers: Sequence[Floats], degree_corrected: bool = False
) -> Floats:
    """Compute each new vertex's posterior over the fitted steps, from each layer's values.

    With degree correction, only where its edges go counts, not their number.
    """
    k, facing = len(layers[0]), steps[new.partners]
    sizes, own = np.bincount(facing, minlength=k), np.bincount(steps[new.peers], minlength=k)
    members = csr_array(
        (np.ones(len(facing)), facing, np.arange(len(facing) + 1)), (len(facing), k)
    )
    scores = np.where(own > 0, np.log(own.clip(1)), -np.inf)
    for table, values in zip(new.tables, layers, strict=True):
        # As if each block had one more pair, so that an empty or a full one rules nothing out.
        pairs = np.outer(sizes, own)
        probabilities = (values * pairs + 0.5) / (pairs + 1)
        parameters = Bernoulli().parameters(probabilities)
        if degree_corrected:
            parameters = (
                np.log(probabilities / (sizes @ probabilities)),
                np.zeros_like(probabilities),
            )
        scores = scores + step_scores(parameters, (table @ members).toarray(), sizes)
    return posterior(scores).astype(np.float64)
