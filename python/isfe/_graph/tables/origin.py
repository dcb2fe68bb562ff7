"""How a graph came from a table: the rule that joined the rows, and the rows themselves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.checks import check_count, check_real, check_threshold
from isfe._base.memory import available_memory, format_bytes
from isfe._base.types import Int32s
from isfe._base.wording import option, phrase
from isfe._graph.matrices import is_sparse
from isfe._graph.names import Names, names_from_json, names_to_json
from isfe._graph.stores.bits import bit_bytes
from isfe._graph.stores.choice import suits_lists
from isfe._graph.tables.likeness import Metric, metric_named
from isfe._graph.tables.nearest import default_neighbours
from isfe._model.pairs import Pairs

MOST_JOINED = 100_000  # rows, with nothing chosen; the work grows with their square
SAMPLED_ROWS = 20_000  # that stand for a table with too many
BYTES_PER_LISTED_EDGE = 40


@dataclass(frozen=True)
class JoinRule:
    """Which rows are joined. With none of the three numbers, each is to its most alike."""

    metric: Metric
    threshold: float | None = None
    density: float | None = None
    neighbors: int | None = None

    @classmethod
    def checked(cls, metric: Any, threshold: Any, density: Any, neighbors: Any) -> "JoinRule":
        """From a user's arguments."""
        if sum(each is not None for each in (threshold, density, neighbors)) > 1:
            raise ValueError(
                f"give only one of {option('threshold')}, {option('density')} and "
                f"{option('neighbors')}"
            )
        return cls(
            metric_named(metric),
            check_threshold(threshold),
            None if density is None else check_real("density", density, 0, 1, "(]"),
            None
            if neighbors is None
            else check_count(phrase("neighbors", "--neighbors"), neighbors),
        )

    def neighbours_among(self, n: int) -> int | None:
        """How many of n rows each is joined to, unless one cut holds for all pairs."""
        if self.threshold is not None or self.density is not None:
            return None
        return min(n - 1, self.neighbors or default_neighbours(n))

    def why_too_large(self, n: int) -> str | None:
        """The reason for which n rows are not to be joined whole in memory, if there is one."""
        if self.threshold is not None:  # its edges are not known beforehand
            return None
        pairs, count = Pairs(n), self.neighbours_among(n)
        n_edges = n * count if count else round((self.density or 0) * pairs.count)
        size = BYTES_PER_LISTED_EDGE * n_edges if suits_lists(n_edges, pairs) else bit_bytes(n, n)
        is_default = count is not None and self.neighbors is None
        if (is_default and n > MOST_JOINED) or size > available_memory():
            return f"{n:,} rows are too many to join whole: their graph takes {format_bytes(size)}"
        return None

    def check_size(self, n: int) -> None:
        if problem := self.why_too_large(n):
            remedy = phrase(
                f"join and fit a sample of {SAMPLED_ROWS:,}, and give all to fit.place(rows=table)",
                "isfe fit takes a sample of them, and places the others",
            )
            raise MemoryError(f"{problem}; {remedy}")


@dataclass(frozen=True, eq=False)
class TableOrigin:
    """The table whose rows are a graph's vertices, and the rule that joined them."""

    values: Any
    """None for a matrix of distances, which is too large to keep."""
    titles: Names
    rule: JoinRule
    is_whole: bool = True
    """Whether the rule makes this very graph of these rows, as it does not for a part of them."""
    nearest: Int32s | None = None
    """Each row's most alike in order, and then -1, if the rule found them. They are not saved."""

    def take(self, rows: NDArray[Any]) -> "TableOrigin":
        n = len(self.titles) if self.values is None else self.values.shape[0]
        is_whole, nearest = self.is_whole and len(rows) == n, None
        if is_whole and self.nearest is not None:
            nearest = np.append(np.argsort(rows), -1).astype(np.int32)[self.nearest[rows]]
        if self.values is None:
            return TableOrigin(None, [self.titles[i] for i in rows], self.rule, is_whole, nearest)
        return TableOrigin(self.values[rows], self.titles, self.rule, is_whole, nearest)

    def to_arrays(self) -> dict[str, Any]:
        values, rule = self.values, self.rule
        return {
            "values": [values.data, values.indices, values.indptr] if is_sparse(values) else values,
            "n_columns": len(self.titles),
            "titles": names_to_json(self.titles),
            "rule": [rule.metric.name, rule.threshold, rule.density, rule.neighbors],
            "is_whole": self.is_whole,
        }

    @classmethod
    def from_arrays(cls, stored: Mapping[str, Any]) -> "TableOrigin":
        values, width = stored["values"], stored["n_columns"]
        if isinstance(values, list):
            from scipy.sparse import csr_array

            values = csr_array(tuple(values), (len(values[2]) - 1, width))
            values.check_format(full_check=True)
        titles = names_from_json(stored["titles"], width)
        return cls(values, titles, JoinRule.checked(*stored["rule"]), stored["is_whole"])
