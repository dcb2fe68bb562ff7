"""The graph that joins rows which are alike, made tile by tile over one triangle."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isfe import _core
from isfe._base.arrays import spans
from isfe._base.memory import require_memory
from isfe._base.parallel import map_lazily
from isfe._base.types import Int32s
from isfe._base.wording import option
from isfe._graph.contents import Contents
from isfe._graph.matrices import is_sparse
from isfe._graph.simplify import counted
from isfe._graph.stores.bits import TILE, Bits, allocate_bits
from isfe._graph.stores.choice import store_bits, store_edges, suits_lists
from isfe._model.pairs import Pairs
from isfe._similarity.measurements import Measurements
from isfe._similarity.neighbours import enough_precision, neighbour_margins
from isfe._similarity.rule import BYTES_PER_LISTED_EDGE, JoinRule
from isfe._similarity.scores import scorer_of, shrunk_by_overlap
from isfe._similarity.tiles import Tiles, by_row_chunks, exact_above, scores_at

BRACKET = 4  # standard errors of a sampled quantile, which hold the true one all but always
TILES_AT_ONCE = 6  # with fewer, the threads wait for each other between NumPy's calls
CLEAR_OF_ROUNDING = 1e4  # a threshold's score must be so many times the rounding of the products
MANY_ISOLATED = 0.05  # of the rows


def _put(bits: Bits, top: int, left: int, words: Bits) -> None:
    first = left // 64
    bits[top : top + TILE, first : first + words.shape[1]] = words[: len(bits) - top]


def _pairs_at(top: int, left: int, places: NDArray[Any]) -> Int32s:
    tiles, rows, cols = np.unravel_index(places, (TILES_AT_ONCE, TILE, TILE))
    return np.column_stack([top + rows, left + TILE * tiles + cols]).astype(np.int32)


class _Scan:
    """One pass. Pairs that score `high` or more are edges, and those above `low` are kept aside."""

    def __init__(
        self, tiles: Tiles, low: float, high: float, form: str | None, n_threads: int
    ) -> None:
        """Collect the edges as "bits" or as "lists", or for None only count them."""
        self.bits = allocate_bits(tiles.n, tiles.n) if form == "bits" else None
        record = np.dtype([("pair", np.int32, 2), ("score", tiles.scorer.dtype)])
        edges, doubtful = bytearray(), bytearray()  # one block each, which is freed whole

        def scan(top: int) -> int:
            n_edges = 0
            for first, count in spans(-(-(tiles.n - top) // TILE), TILES_AT_ONCE):
                left = top + first * TILE
                scores = tiles.scores(top, left, count)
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

        self.n_edges = sum(by_row_chunks(scan, tiles.n, TILE, n_threads))
        self.edges = np.frombuffer(edges, np.int32).reshape(-1, 2)
        self.doubtful = np.frombuffer(doubtful, record)

    def cut(self, n_wanted: int, low: float) -> float:
        """Find the score above which there are as many pairs as wanted, or with ties fewer."""
        scores = self.doubtful["score"].copy()
        if (n_left_out := len(scores) - (n_wanted - self.n_edges)) <= 0:
            return low
        scores.partition(n_left_out - 1)
        return float(scores[n_left_out - 1])

    def contents(self, pairs: Pairs, cut: float, n_threads: int) -> Contents:
        """Settle the doubtful pairs by the final `cut`, and store the edges."""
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

    tiles: Tiles
    cut: float

    @property
    def n(self) -> int:
        return self.tiles.n

    @property
    def height(self) -> int:
        return self.tiles.n

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        """Threshold the similarities in `width` columns from `first` on, as bits."""
        bits = allocate_bits(self.n, width)

        def fill(top: int) -> None:
            for left in range(first, first + width, TILE):
                above = self.tiles.scores(min(top, left), max(top, left), 1)[0] > self.cut
                marked = above | above.T if top == left else above.T if top > left else above
                words = np.packbits(np.ascontiguousarray(marked), axis=1, bitorder="little")
                _put(bits, top, left - first, words.view(np.uint64))

        list(by_row_chunks(fill, self.n, TILE, n_threads))
        return bits


class Joiner:
    """The pairs of a table's rows that a rule joins. What it does is added to the `notes`."""

    def __init__(
        self, table: Measurements, rule: JoinRule, notes: list[str], n_threads: int
    ) -> None:
        self.pairs, self._table, self._rule = Pairs(table.n), table, rule
        self._notes, self._n_threads = notes, n_threads
        self._neighbours, values = rule.neighbours_among(table.n), table.values
        precision = enough_precision(rule.metric, values) if self._neighbours else np.float64
        self._scorer = scorer_of(rule.metric, values, values, precision)
        if rule.threshold is None:  # a threshold is the user's, for the metric as it is defined
            self._scorer = shrunk_by_overlap(self._scorer, values, values)
        self._n_blank = self._note_blank_rows()

    def _note_blank_rows(self) -> int:
        """Count the rows that have no score even with themselves."""
        n, metric = self.pairs.n, self._rule.metric
        parts = (np.arange(first, first + count) for first, count in spans(n, TILE))
        own = np.concatenate([scores_at(self._scorer, rows, rows) for rows in parts])
        blank = np.flatnonzero(np.isnan(own) & (not metric.is_precomputed))
        if len(blank):
            noun = "constant row" if metric.is_correlation else "empty row"
            self._notes.append(
                f"gave no edges to {counted(len(blank), noun)}, such as "
                f"{self._table.names[blank[0]]!r}, for which there is no {metric.noun}"
            )
        return len(blank)

    def _own(self, score: float) -> Any:
        """Round a score to the precision of the tiles."""
        with np.errstate(over="ignore"):
            return np.array(score, self._scorer.dtype)[()]

    def _sample_scores(self, count: int) -> NDArray[Any]:
        """Sort the scores of random pairs, and put them between minus and plus infinity."""
        n, values = self.pairs.n, self._table.values

        def scores(span: tuple[int, int]) -> NDArray[Any]:
            first, steps = np.random.default_rng(span[0]).integers([[0], [1]], n, (2, span[1]))
            return scores_at(self._scorer, first, (first + steps) % n)

        width = 1 + values.nnz // n if is_sparse(values) else values.shape[1]
        parts = map_lazily(scores, spans(count, 1 + TILE * TILE // width), self._n_threads)
        found = np.concatenate([np.array([-np.inf, np.inf], self._scorer.dtype), *parts])
        return np.sort(np.nan_to_num(found, False, -np.inf, np.inf, -np.inf))

    def _form(self, fraction: float) -> str:
        """Choose how a graph with this fraction of the pairs is held in memory."""
        n_edges = round(fraction * self.pairs.count)
        if not suits_lists(n_edges, self.pairs):
            return "bits"
        size = BYTES_PER_LISTED_EDGE * n_edges
        require_memory(size, f"a list of {n_edges:,} edges", "ask for fewer")
        return "lists"

    def _fixed_cut(self) -> Any:
        """Find the score that edges exceed, for a rule that needs no count of them."""
        scorer, noun = self._scorer, self._rule.metric.noun
        if count := self._neighbours:
            self._scorer = neighbour_margins(scorer, self.pairs.n, count, self._n_threads)
            self._notes.append(
                f"joined each row to its {count:,} nearest by {noun}"
                + (
                    f" ({option('neighbors')} sets how many)"
                    if self._rule.neighbors is None
                    else ""
                )
            )
            return self._own(0)
        cut = self._own(scorer.score_of(threshold := self._rule.threshold or 0))
        if cut == np.inf:
            bound = "below 0" if self._rule.metric.is_distance else "above 1"
            self._notes.append(
                f"no {noun} is {bound}, so no pair passes the threshold {threshold:g}"
            )
        elif -cut < CLEAR_OF_ROUNDING * scorer.rounding and scorer.rounding:
            self._scorer = exact_above(scorer, self._table.values, cut - scorer.rounding)
        return cut

    def _scan_for_density(self, fraction: float, form: str | None) -> tuple[_Scan, float]:
        """Make a pass that finds the score which this fraction of the pairs exceeds."""
        # So many pairs balance their own cost against that of those left in doubt.
        sample = self._sample_scores(round(self.pairs.count ** (2 / 3)) + 100)
        n_wanted, tiles = round(fraction * self.pairs.count), Tiles(self._scorer, self.pairs.n)
        reach = BRACKET * np.sqrt(len(sample) * fraction * (1 - fraction)) + BRACKET**2
        places = np.clip(
            (1 - fraction) * len(sample) + np.array([-reach, reach]), 0, len(sample) - 1
        )
        low, high = sample[places.astype(int)]
        high = max(high, sample[sample > low][0])
        while (scan := _Scan(tiles, low, high, form, self._n_threads)).n_edges > n_wanted:
            low, high = high, sample[sample > high][0]  # too many pairs tie at `high`
            del scan
        cut, found = scan.cut(n_wanted, low), scan.n_edges
        found += int(np.count_nonzero(scan.doubtful["score"] > cut))
        note = f"joined the rows whose {self._scorer.describe(cut)}"
        if found < n_wanted:
            note += f", which is {n_wanted - found:,} pairs short, as tied pairs are all left out"
        self._notes.append(note)
        return scan, cut

    def contents(self) -> Contents:
        """Build the graph in memory."""
        if (fraction := self._rule.density) is not None:
            scan, cut = self._scan_for_density(fraction, self._form(fraction))
        else:
            cut = self._fixed_cut()
            fraction = np.mean(self._sample_scores(round(self.pairs.count**0.5) + 100) > cut)
            least, tiles = np.nextafter(cut, self._own(np.inf)), Tiles(self._scorer, self.pairs.n)
            scan = _Scan(tiles, least, least, self._form(fraction), self._n_threads)
        return scan.contents(self.pairs, cut, self._n_threads)

    def stripes(self) -> SimilarityStripes:
        """Prepare the graph for a file, which is never held whole."""
        fraction = self._rule.density
        cut = self._fixed_cut() if fraction is None else self._scan_for_density(fraction, None)[1]
        return SimilarityStripes(Tiles(self._scorer, self.pairs.n), cut)

    def note_isolated(self, degrees: Int32s) -> None:
        """Say so if the graph leaves many rows without an edge that could have had one."""
        n_isolated = int(np.count_nonzero(degrees == 0)) - self._n_blank
        if n_isolated > MANY_ISOLATED * self.pairs.n:
            why = "they are no more like one row than like any other"
            if not self._neighbours:
                given = option("density" if self._rule.threshold is None else "threshold")
                why = f"without {given}, each row is joined to its nearest"
            self._notes.append(
                f"left {n_isolated:,} of the {self.pairs.n:,} rows without an edge; {why}"
            )
