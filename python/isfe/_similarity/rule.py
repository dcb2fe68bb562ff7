"""Which pairs of a table's rows become edges."""

from dataclasses import dataclass
from typing import Any

from isfe._base.checks import check_count, check_real, check_threshold
from isfe._base.memory import available_memory, format_bytes
from isfe._base.wording import option, phrase
from isfe._graph.stores.bits import bit_bytes
from isfe._graph.stores.choice import suits_lists
from isfe._model.pairs import Pairs
from isfe._similarity.metrics import Metric
from isfe._similarity.neighbours import default_neighbours

MOST_JOINED = 100_000  # rows, with nothing chosen; the work grows with their square
SAMPLED_ROWS = 20_000  # that stand for a table with too many
BYTES_PER_LISTED_EDGE = 40


@dataclass(frozen=True)
class JoinRule:
    """Which rows are joined. With none of the three numbers, each is to its nearest."""

    metric: Metric
    threshold: float | None = None
    density: float | None = None
    neighbors: int | None = None

    @classmethod
    def checked(cls, metric: Metric, threshold: Any, density: Any, neighbors: Any) -> "JoinRule":
        """Check a user's arguments."""
        if sum(each is not None for each in (threshold, density, neighbors)) > 1:
            raise ValueError(
                f"give only one of {option('threshold')}, {option('density')} and "
                f"{option('neighbors')}"
            )
        if density is not None:
            density = check_real("density", density, 0, 1, "(]")
        if neighbors is not None:
            neighbors = check_count(phrase("neighbors", "--neighbors"), neighbors)
        return cls(metric, check_threshold(threshold), density, neighbors)

    def neighbours_among(self, n: int) -> int | None:
        """Count how many of n rows each is joined to, unless one cut holds for all pairs."""
        if self.threshold is not None or self.density is not None:
            return None
        return min(n - 1, self.neighbors or default_neighbours(n))

    def why_too_large(self, n: int) -> str | None:
        """Give the reason why n rows are not to be joined whole in memory, if there is one."""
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
        """Raise a MemoryError if n rows are too many."""
        if problem := self.why_too_large(n):
            remedy = phrase(
                f"isfe.find_groups(rows=table) needs no graph; or join and fit {SAMPLED_ROWS:,} "
                "of them, and give all to fit.place(rows=table)",
                "isfe groups needs no graph, and isfe fit takes a sample",
            )
            raise MemoryError(f"{problem}; {remedy}")
