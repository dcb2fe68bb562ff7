"""The graph that joins rows which are alike, made tile by tile over one triangle."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.arrays import spans
from isfe._base.blas import one_blas_thread
from isfe._base.checks import check_real, check_threshold
from isfe._base.memory import require_memory
from isfe._base.parallel import map_lazily
from isfe._base.progress import progress
from isfe._base.types import Int32s
from isfe._base.wording import option
from isfe._graph.contents import Contents
from isfe._graph.measurements import Measurements, Points
from isfe._graph.simplify import Tally
from isfe._graph.stores.bits import TILE, Bits, allocate_bits
from isfe._graph.stores.choice import store_bits, store_edges, suits_lists
from isfe._model.pairs import Pairs

T = TypeVar("T")

BRACKET = 4  # standard errors of a sampled quantile, which hold the true one all but always
TILES_AT_ONCE = 6  # with fewer, the threads wait for each other between NumPy's calls
UP_TO_DIAGONAL = np.tri(TILE, dtype=bool)


def _scores(points: Points, top: int, left: int, count: int) -> NDArray[Any]:
    """The scores of tiles that are on or above the diagonal, and NaN for pairs that are not."""
    scores = points.tiles(top, left, count)
    if top == left:
        scores[0, UP_TO_DIAGONAL] = np.nan
    return scores


def _put(bits: Bits, top: int, left: int, words: Bits) -> None:
    first = left // 64
    bits[top : top + TILE, first : first + words.shape[1]] = words[: len(bits) - top]


def _pairs_at(top: int, left: int, places: NDArray[Any]) -> Int32s:
    tiles, rows, cols = np.unravel_index(places, (TILES_AT_ONCE, TILE, TILE))
    return np.column_stack([top + rows, left + TILE * tiles + cols]).astype(np.int32)


def _by_rows(task: Callable[[int], T], n: int, n_threads: int) -> Iterator[T]:
    tops = range(0, n, TILE)
    with one_blas_thread():
        yield from progress(map_lazily(task, tops, n_threads), "comparing rows", len(tops))


class _Scan:
    """One pass. Pairs that score `high` or more are edges, and those above `low` are kept aside."""

    def __init__(
        self, points: Points, low: float, high: float, form: str | None, n_threads: int
    ) -> None:
        """The edges go into "bits" or "lists", or for None are only counted."""
        self.bits = allocate_bits(points.n, points.n) if form == "bits" else None
        record = np.dtype([("pair", np.int32, 2), ("score", points.left.dtype)])
        edges, doubtful = bytearray(), bytearray()  # one block each, which is freed whole

        def scan(top: int) -> int:
            n_edges = 0
            for first, count in spans(-(-(points.n - top) // TILE), TILES_AT_ONCE):
                left = top + first * TILE
                scores = _scores(points, top, left, count)
                words, n_high, places = _core.split_scores(scores, float(low), float(high))
                n_edges += n_high
                if self.bits is not None:
                    _put(self.bits, top, left, words)
                elif form:
                    edges.extend(_pairs_at(top, left, np.flatnonzero(scores >= high)).tobytes())
                found = np.empty(len(places), record)
                found["pair"], found["score"] = _pairs_at(top, left, places), scores.take(places)
                doubtful.extend(found.tobytes())
            return n_edges

        self.n_edges = sum(_by_rows(scan, points.n, n_threads))
        self.edges = np.frombuffer(edges, np.int32).reshape(-1, 2)
        self.doubtful = np.frombuffer(doubtful, record)

    def cut(self, n_wanted: int, low: float) -> float:
        """The score above which there are as many pairs as wanted, or with ties fewer."""
        scores = self.doubtful["score"].copy()
        if (n_left_out := len(scores) - (n_wanted - self.n_edges)) <= 0:
            return low
        scores.partition(n_left_out - 1)
        return float(scores[n_left_out - 1])

    def contents(self, pairs: Pairs, cut: float, n_threads: int) -> Contents:
        more = self.doubtful["pair"][self.doubtful["score"] > cut]
        del self.doubtful
        if self.bits is None:
            return Contents(store_edges(np.vstack([self.edges, more]), pairs, n_threads), pairs)
        _core.set_pairs(more, False, 0, self.bits, pairs.n)
        _core.symmetrize(self.bits, n_threads)
        return Contents(store_bits(self.bits, pairs, n_threads), pairs)


@dataclass(frozen=True)
class SimilarityStripes:
    """A Source of the graph's stripes, for a file. It computes each tile for both its halves."""

    points: Points
    cut: float

    @property
    def n(self) -> int:
        return self.points.n

    @property
    def height(self) -> int:
        return self.points.n

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        bits = allocate_bits(self.n, width)

        def fill(top: int) -> None:
            for left in range(first, first + width, TILE):
                above = _scores(self.points, min(top, left), max(top, left), 1)[0] > self.cut
                marked = above | above.T if top == left else above.T if top > left else above
                words = np.packbits(np.ascontiguousarray(marked), axis=1, bitorder="little")
                _put(bits, top, left - first, words.view(np.uint64))

        list(_by_rows(fill, self.n, n_threads))
        return bits


class Similarity:
    """The pairs of a table's rows that are more alike than a threshold, or its likest share."""

    def __init__(
        self, table: Measurements, metric: str, threshold: Any, density: Any, tally: Tally
    ) -> None:
        if (threshold is None) == (density is None):
            raise ValueError(
                f"give either {option('threshold')}, or {option('density')} for the share of "
                "the pairs to join"
            )
        self._density = None if density is None else check_real("density", density, 0, 1, "(]")
        self._threshold, self._tally = check_threshold(threshold), tally
        self._points, self.pairs = Points(table, metric, tally), Pairs(len(table.values))

    def _sample_scores(self, n_threads: int) -> NDArray[Any]:
        """The sorted scores of random pairs, between minus and plus infinity."""
        # For a density, so many pairs balance their own cost against that of those left in doubt.
        count = round(self.pairs.count ** (1 / 2 if self._density is None else 2 / 3)) + 100
        points, n = self._points, self.pairs.n

        def scores(span: tuple[int, int]) -> NDArray[Any]:
            first, steps = np.random.default_rng(span[0]).integers([[0], [1]], n, (2, span[1]))
            return points.at(first, (first + steps) % n)

        parts = map_lazily(scores, spans(count, 1 + TILE * TILE // points.left.shape[1]), n_threads)
        found = np.concatenate([np.array([-np.inf, np.inf], points.left.dtype), *parts])
        return np.sort(np.nan_to_num(found, False, -np.inf, np.inf, -np.inf))

    def _own(self, score: float) -> Any:
        """A score in the precision of the points."""
        with np.errstate(over="ignore"):
            return self._points.left.dtype.type(score)

    def _scan(self, in_memory: bool, n_threads: int) -> tuple[_Scan | None, float]:
        """The pass over all pairs, where one is needed, and the score that edges exceed."""
        sample, share = self._sample_scores(n_threads), self._density
        if share is None:
            cut = self._own(self._points.score_of(float(self._threshold or 0)))
            share = float(np.mean(sample > cut))
        n_wanted = round(share * self.pairs.count)
        form = ("lists" if suits_lists(n_wanted, self.pairs) else "bits") if in_memory else None
        if form == "lists":
            require_memory(40 * n_wanted, f"a list of {n_wanted:,} edges", "ask for fewer")
        if self._density is None:
            least = np.nextafter(cut, self._own(np.inf))
            return _Scan(self._points, least, least, form, n_threads) if form else None, cut
        reach = BRACKET * np.sqrt(len(sample) * share * (1 - share)) + BRACKET**2
        places = np.clip((1 - share) * len(sample) + np.array([-reach, reach]), 0, len(sample) - 1)
        low, high = sample[places.astype(int)]
        high = max(high, sample[sample > low][0])
        while (scan := _Scan(self._points, low, high, form, n_threads)).n_edges > n_wanted:
            low, high = high, sample[sample > high][0]  # too many pairs tie at `high`
            del scan
        cut, found = scan.cut(n_wanted, low), scan.n_edges
        found += int(np.count_nonzero(scan.doubtful["score"] > cut))
        note = f"joined the rows whose {self._points.describe(cut)}"
        if found < n_wanted:
            note += f", which is {n_wanted - found:,} pairs short, as tied pairs are all left out"
        self._tally.notes.append(note)
        return scan, cut

    def contents(self, n_threads: int) -> Contents:
        """The graph in memory."""
        scan, cut = self._scan(True, n_threads)
        assert scan
        return scan.contents(self.pairs, cut, n_threads)

    def stripes(self, n_threads: int) -> SimilarityStripes:
        """The graph for a file, which is never held whole."""
        return SimilarityStripes(self._points, self._scan(False, n_threads)[1])
