"""The record of what was done to an input to make a graph of it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe._base.checks import check_flag, check_threshold, optional_flag, warn_of_input
from isfe._base.wording import option
from isfe._model.pairs import Pairs


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Iterable[Any], most: int = 8) -> str:
    shown = list(map(str, names))
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "")


@dataclass
class Tally:
    threshold: float | None = None
    keep_directions: bool | None = False
    keep_weights: bool | None = False
    """Each of the two is None until the input has settled it, if the user did not."""
    na_is_no_edge: bool = False
    arcs: int = 0
    """Entries that are edges, loops aside; 0 where they were not counted."""
    loops: int = 0
    dropped: int = 0
    """Listed edges whose weight is 0, or not above the threshold."""
    negative: int = 0
    unobserved: int = 0
    unreadable: int = 0
    """Weights that were no numbers, and were not needed."""
    empty_cells: int = 0
    dropped_vertices: int = 0
    """By `top_degree`."""
    weighted: bool = False
    uniform_weight: float = 1.0
    """The weight that all edges had, if that is why it was not kept."""
    attributes: str = ""
    """Those of the edges, if none of them was taken for a weight."""
    directed: bool = False
    is_matrix: bool = False
    """Each edge is expected twice."""
    notes: list[str] = field(default_factory=list)
    reading: dict[str, str] = field(default_factory=dict)
    """How a file was taken, such as its format and columns, for `isfe info`."""

    @classmethod
    def checked(
        cls, threshold: Any, directed: Any, weighted: Any, na_is_no_edge: Any, density: Any = None
    ) -> "Tally":
        """Return a tally for a user's options.

        With a `density`, the weights are kept to choose by.
        """
        if density is not None and threshold is not None:
            raise ValueError(f"give either {option('threshold')} or {option('density')}")
        keeps_weights = optional_flag("weighted", weighted)
        if density is not None or threshold is not None:  # both ask for a graph of strong ties
            keeps_weights = bool(keeps_weights) or density is not None
        flags = optional_flag("directed", directed), keeps_weights
        return cls(check_threshold(threshold), *flags, check_flag("na_is_no_edge", na_is_no_edge))

    @property
    def needs_weights(self) -> bool:
        """Whether the weights are known to matter."""
        return bool(self.keep_weights) or self.threshold is not None

    @property
    def collects_weights(self) -> bool:
        """Whether the weights are kept, or still may be."""
        return self.keep_weights is not False

    def note(self, text: str) -> None:
        """Add a note, unless it is there already."""
        if text not in self.notes:
            self.notes.append(text)

    def admit(self, weights: np.ndarray, is_listed: bool = False) -> NDArray[np.bool_]:
        """Find which of these weights make an edge. A listed 0 does, if the weights are kept."""
        values = weights if weights.dtype.kind == "f" else weights.astype(np.float64)
        is_edge = (
            (values != 0) | (is_listed and bool(self.keep_weights))
            if self.threshold is None
            else values > values.dtype.type(self.threshold)
        )
        self.dropped += int((~is_edge).sum())
        self.negative += int((values[is_edge] < 0).sum())
        self.weighted |= bool((values[is_edge] != 1).any())
        return is_edge

    def _about_weights(self, is_complete: bool) -> Iterator[str]:
        """Yield the notes on what became of the weights."""
        if self.threshold is not None:
            yield f"kept the weights above {self.threshold:g}"
        elif self.dropped and not self.is_matrix:
            yield f"dropped {counted(self.dropped, 'edge')} of weight 0"
        if self.unreadable:
            kept = "gave the median weight to" if self.keep_weights else "kept"
            yield f"{kept} {counted(self.unreadable, 'edge')} whose weight is no number"
        if self.needs_weights:
            return
        if not ((self.weighted and self.uniform_weight == 1) or self.attributes):
            return
        if self.weighted:
            negative = f" ({self.negative:,} of them negative)" if self.negative else ""
            ignored = f"ignored the weights{negative}"
        else:
            ignored = f"ignored the edges' attributes ({self.attributes})"
        options = (
            f"{option('threshold')}"
            if self.weighted
            else f"{option('weight')} and {option('threshold')}"
        )
        yield ignored + (
            f", which leaves a complete graph: keep the strong ties with {options}, or all "
            f"weights with {option('weighted', True)}"
            if is_complete
            else f"; {option('weight')} names one for the weights" * (not self.weighted)
        )

    def describe(self, pairs: Pairs, n_edges: int) -> str:
        """Say what reading changed or left out, in one line."""
        done = list(self.notes)
        if self.empty_cells:
            done.append(f"read {counted(self.empty_cells, 'empty cell')} as no edge")
        is_uneven = self.is_matrix and 0 < self.arcs < 2 * n_edges
        if (self.directed or is_uneven) and not pairs.has_sides:
            done.append("joined each pair with an arc in either direction")
        if not self.is_matrix and self.arcs > n_edges and not self.keep_weights:
            kind = "duplicate edge" if pairs.has_sides else "duplicate or reversed edge"
            done.append(f"merged {counted(self.arcs - n_edges, kind)}")
            if not pairs.has_sides and not self.directed and self.arcs != 2 * n_edges:
                done.append(f"{option('directed', True)} keeps directions")
        if self.loops:
            done.append(f"dropped {counted(self.loops, 'loop')}")
        if self.unobserved:
            done.append(
                f"took {counted(self.unobserved, 'pair')} marked NA for "
                + (
                    "no edge"
                    if self.na_is_no_edge
                    else f"unobserved; {option('na_is_no_edge', True)} reads them as no edge"
                )
            )
        return "; ".join([*done, *self._about_weights(n_edges == pairs.count > 1)])

    def report(self, subject: str, pairs: Pairs, n_edges: int) -> None:
        if done := self.describe(pairs, n_edges):
            warn_of_input(f"{subject}: {done}")
