"""What a similarity graph remembers of its table. A saved fit holds none of it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.types import Int32s
from isfe._graph.graph import Graph, source_of
from isfe._graph.names import Names
from isfe._similarity.rule import JoinRule
from isfe._similarity.transform import Transform
from isfe._similarity.units import Units


@dataclass(frozen=True, eq=False)
class TableOrigin:
    """The table whose rows are a graph's vertices, and the rule that joined them."""

    values: Any
    """(n, d), after the transform. None for a matrix of distances, which is too large to keep."""
    column_names: Names
    rule: JoinRule
    transform: Transform
    units: Units | None
    nearest: Int32s | None = None
    """(n, k): each row's nearest in order, and then -1, if the rule found them."""

    def take(self, rows: NDArray[Any]) -> "TableOrigin":
        """Keep these rows, in this order. The lists of the nearest survive only a permutation."""
        nearest = None
        if self.nearest is not None and len(rows) == len(self.nearest):
            nearest = np.concatenate([np.argsort(rows), [-1]]).astype(np.int32)[self.nearest[rows]]
        if self.values is None:
            return replace(self, column_names=[self.column_names[i] for i in rows], nearest=nearest)
        return replace(self, values=self.values[rows], nearest=nearest)


def origin_of(graph: Graph) -> TableOrigin | None:
    """Return the table whose rows the graph joins, if it was made from one."""
    source = source_of(graph)
    return source if isinstance(source, TableOrigin) else None
