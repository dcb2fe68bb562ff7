"""A fit's whole estimate as a graphon: each fitted vertex is one step of [0, 1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from isfe._base.types import Floats, Int32s
from isfe._model.estimate import Predictor
from isfe._model.weight_laws import WEIGHT_LAWS


@dataclass(frozen=True, eq=False)
class VertexGraphon:
    """w(x, y) is the estimate at the x-th and the y-th fraction of the vertices, in their order.

    So a new vertex connects like a fitted one drawn at random, in every dimension of the estimate.
    In a two-mode graph, x runs over the rows and y over the columns.
    """

    estimate: Predictor
    order: Int32s
    """(n,): the vertices by position, with any rows first."""
    edges: Predictor | None = None
    """The probabilities of edges, if the estimate is of weights."""
    family: str | None = None
    spread: float | None = None

    @property
    def directed(self) -> bool:
        return self.estimate.pairs.directed

    def _evaluate(self, predictor: Predictor, x: Any, y: Any) -> Floats:
        """Evaluate a predictor at the vertices whose ranks are the positions x and y."""
        sides = [self.order[side] for side in predictor.pairs.vertex_sides()]
        rows, columns = (
            own[(np.asarray(at) * len(own)).astype(np.intp).clip(0, len(own) - 1)]
            for own, at in ((sides[0], x), (sides[-1], y))
        )
        if rows.ndim == columns.ndim == 2 and rows.shape[1] == columns.shape[0] == 1:
            return predictor.grid(rows.ravel(), columns.ravel(), 1)
        pairs = np.stack(np.broadcast_arrays(rows, columns), axis=-1)
        return predictor.at(pairs.reshape(-1, 2), 1).reshape(pairs.shape[:-1])

    def __call__(self, x: Any, y: Any) -> Floats:
        """Evaluate the estimate at positions that broadcast together."""
        lowest = WEIGHT_LAWS[self.family].lowest if self.family else 0
        return self._evaluate(self.estimate, x, y).clip(lowest)

    def presence_at(self, x: Floats, y: Floats) -> Floats | None:
        """Give the (len(x), len(y)) probabilities of edges, if the estimate is of weights."""
        return None if self.edges is None else self._evaluate(self.edges, x[:, None], y[None, :])
