"""The vertices that a reader found, and which of them each of the file's ids stands for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from isfe import _core
from isfe._base.checks import MAX_VERTICES
from isfe._base.memory import require_memory
from isfe._base.types import Bools, Int32s
from isfe._graph.names import Names, two_mode_names
from isfe._graph.simplify import Tally

BYTES_PER_NAME = 100


def check_declared(n: int) -> int:
    """Refuse a declared number of vertices that is impossible, or too large to name."""
    if not 0 < n <= MAX_VERTICES:
        raise ValueError(
            f"it declares {n:,} vertices, but a graph has from 1 to {MAX_VERTICES:,}; "
            "mend the header"
        )
    require_memory(
        BYTES_PER_NAME * n, f"naming the {n:,} vertices that the file declares", "check its header"
    )
    return n


def numbered(n: int) -> list[str]:
    """Return the names of vertices that a file counts from 1."""
    return [str(number) for number in range(1, check_declared(n) + 1)]


def unique_labels(labels: list[str], ids: list[str], tally: Tally) -> list[str]:
    """Return the labels that a file gives its vertices, or their ids if some label repeats."""
    if len(set(labels)) == len(labels):
        return labels
    tally.notes.append("named the vertices by their ids, as labels repeat")
    return ids


@dataclass(frozen=True, eq=False)
class Vertices:
    names: Names
    of_ids: tuple[Int32s, Int32s] | None = None
    """The vertex, or -1 for none, of each source's id and of each target's; by default the id."""
    n_rows: int | None = None
    """The rows of a two-mode graph, which come first."""

    @classmethod
    def named(
        cls, names: Sequence[object], sources: Int32s | None = None, targets: Int32s | None = None
    ) -> "Vertices":
        """Make named vertices. `sources`, and `targets` if it differs, give each id's vertex."""
        own: Names = names if isinstance(names, range) else tuple(names)
        if sources is None:
            return cls(own)
        both = sources, sources if targets is None else targets
        n_ids = max(map(len, both))
        first, second = (np.pad(ids, (0, n_ids - len(ids)), constant_values=-1) for ids in both)
        return cls(own, (first, second))

    @classmethod
    def two_mode(
        cls, rows: Names, cols: Names, sources: Int32s | None = None, targets: Int32s | None = None
    ) -> "Vertices":
        """Make two sides. `sources` and `targets` give each id's row and column, if needed."""
        if sources is None or targets is None:
            sources, targets = (np.arange(len(side), dtype=np.int32) for side in (rows, cols))
        targets = np.where(targets < 0, -1, targets + len(rows))
        found = cls.named(two_mode_names(rows, cols), sources, targets)
        return replace(found, n_rows=len(rows))

    def are_vertices(self, ids: Int32s) -> Bools:
        """Mark the (m, 2) pairs of ids in which both stand for a vertex."""
        if self.of_ids is None:
            return np.ones(len(ids), bool)
        return np.minimum(self.of_ids[0][ids[:, 0]], self.of_ids[1][ids[:, 1]]) >= 0

    def at(self, ids: Int32s) -> Int32s:
        """Turn (m, 2) ids into pairs of vertices, without those that have an id of no vertex."""
        return _core.renumber_pairs(ids, *self.of_ids) if self.of_ids else ids

    def keeping(self, kept: np.ndarray) -> "Vertices":
        """Keep these sorted vertices. With one side left, they are no longer two-mode."""
        places = np.full(len(self.names) + 1, -1, np.int32)
        places[kept] = np.arange(len(kept))
        maps = [places[ids] for ids in self.of_ids] if self.of_ids else [places[:-1]]
        n_rows = int(np.count_nonzero(kept < (self.n_rows or 0)))
        found = self.named([self.names[i] for i in kept.tolist()], *maps)
        return replace(found, n_rows=n_rows if 0 < n_rows < len(kept) else None)
