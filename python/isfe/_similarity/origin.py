"""What a similarity graph remembers of its table. A saved fit holds none of it."""

from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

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

    def take(self, rows: NDArray[Any]) -> "TableOrigin":
        """Keep these rows, in this order."""
        if self.values is None:
            return replace(self, column_names=[self.column_names[i] for i in rows])
        return replace(self, values=self.values[rows])


def origin_of(graph: Graph) -> TableOrigin | None:
    """Return the table whose rows the graph joins, if it was made from one."""
    source = source_of(graph)
    return source if isinstance(source, TableOrigin) else None
