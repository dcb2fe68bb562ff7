"""Pair features from the shortest path, for graphs in which an edge's endpoints are far apart."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from isfe._base.checks import check_threads
from isfe._base.types import Floats, Int32s
from isfe._graph.observed import Observed
from isfe._graph.pair_lists import NO_PAIRS
from isfe._links.local_counts import LocalCounts
from isfe._links.neighbourhoods import Neighbourhoods
from isfe._links.neural_net import Inputs
from isfe._model.pairs import Pairs

SEARCHED_NEIGHBOURS = 400
"""Neighbours that a search looks at; a path that needs more is one of very many."""


@dataclass(frozen=True, eq=False)
class PathLengths:
    """The length of a pair's shortest other path, or that it is long or does not exist."""

    kind: ClassVar[str] = "path_lengths"
    around: Neighbourhoods

    def inputs(self, pairs: Int32s, n_threads: int) -> Inputs:
        """Describe each of (m, 2) pairs by its distance and by any part cut off; (m, 4)."""
        length, is_found, cut_off = self.around.path_lengths(
            pairs, SEARCHED_NEIGHBOURS, n_threads
        ).T
        columns = [
            is_found,
            is_found * np.log(length.clip(1)),
            cut_off > 0,
            np.log(cut_off.clip(1)),
        ]
        return np.column_stack(columns).astype(np.float32)

    def likely_pairs(self, width: int, n_threads: int) -> Int32s:
        return NO_PAIRS

    def to_arrays(self) -> Int32s:
        return self.around.edges

    @classmethod
    def from_arrays(cls, pairs: Pairs, stored: Any) -> "PathLengths":
        return cls(Neighbourhoods(stored, pairs.n, check_threads(None)))


class PathSource:
    """The source of `PathLengths`, in the lists that the local counts use."""

    needs_own_pairs = True

    def __init__(self, local: LocalCounts) -> None:
        self._local = local

    @cached_property
    def features(self) -> PathLengths:
        return PathLengths(self._local.around)

    def probe(self, pairs: Int32s, training: Observed) -> Inputs:
        return PathLengths(self._local.around_in(training)).inputs(pairs, training.n_threads)

    def draw_non_edges(self) -> Int32s:
        return NO_PAIRS

    def training_inputs(self, pairs: Int32s) -> tuple[Inputs, Floats]:
        return self.features.inputs(pairs, self._local.n_threads), np.zeros(len(pairs))
