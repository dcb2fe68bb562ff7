"""A file's arcs, parked in a temporary file until the vertices are known."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from isfe import _core
from isfe._base.types import Bools, Floats, Int32s
from isfe._graph.kinds import with_median
from isfe._graph.matrices import matrix_entries
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.simplify import Tally
from isfe._io.options import LayerChoice

B = TypeVar("B")
T = TypeVar("T")

BATCHES_AHEAD = 2
PAIRS_AT_ONCE = 1 << 17
ANY_NUMBER_OF_FIELDS = 2**31


def overlapped(batches: Iterable[B], consume: Callable[[B], T], n_threads: int) -> list[T]:
    """Consume each batch on a second thread while the next is being made."""
    with ThreadPoolExecutor(1) as pool:
        try:
            is_alone = n_threads == 1 or pool.submit(bool).result()
        except RuntimeError:  # no room for a thread
            is_alone = True
        if is_alone:
            return [consume(batch) for batch in batches]
        futures: list[Future[T]] = []
        for batch in batches:
            futures.append(pool.submit(consume, batch))
            if len(futures) > BATCHES_AHEAD:
                futures[-1 - BATCHES_AHEAD].result()
        return [future.result() for future in futures]


class Arcs:
    """Pairs of a file's ids, with any weights and times, in the order in which they were added."""

    def __init__(self, tally: Tally, whole: bool, n_threads: int, layers: LayerChoice) -> None:
        self.tally, self.n_threads, self.layers = tally, n_threads, layers
        self.whole = whole
        """Whether all of the graph is wanted in memory."""
        self.is_undirected = False
        """Whether what is now being added is declared to run both ways."""
        self.n_pairs = 0
        self.unobserved = NO_PAIRS
        self.unobserved_times = np.empty(0, np.int32)
        self._undirected: list[slice] = []
        """The runs of arcs that were declared to run both ways, and are not mirrored yet."""
        self._times: list[Int32s] = []
        self._weights: list[Floats] = []
        self._file = tempfile.SpooledTemporaryFile(8 * PAIRS_AT_ONCE)  # noqa: SIM115

    def close(self) -> None:
        self._file.close()

    def add(
        self, pairs: Int32s, weights: Floats | None = None, times: Int32s | None = None
    ) -> None:
        """Add (m, 2) edges, whose m weights are 1 unless they are given."""
        if self.tally.keep_weights is None and weights is not None and not weights.all():
            is_edge = weights != 0
            self.tally.dropped += int(np.count_nonzero(~is_edge))
            pairs, weights = pairs[is_edge], weights[is_edge]
            times = None if times is None else times[is_edge]
        if self.is_undirected and self.tally.keep_directions is None:
            self._undirected.append(slice(self.n_pairs, self.n_pairs + len(pairs)))
        if weights is None or not len(weights) or weights.min() == weights.max():
            first = weights[0] if weights is not None and len(weights) else 1.0
            weights = np.broadcast_to(first, len(pairs))  # which takes no memory
        is_mirrored = self.is_undirected and self.tally.keep_directions
        for arcs in (pairs, pairs[:, ::-1]) if is_mirrored else (pairs,):
            self._file.write(arcs.ravel().data)
            self.n_pairs += len(arcs)
            self._times += [] if times is None else [times]
            self._weights += [weights] if self.tally.collects_weights else []

    def distinct_weights(self) -> set[float]:
        """Collect the extreme weights of each batch, which show whether the weights vary."""
        batches = filter(len, self._weights)
        extremes = (end.reduce(each) for each in batches for end in (np.fmin, np.fmax))
        return {float(x) for x in extremes if not np.isnan(x)}

    def are_undirected(self) -> Bools:
        """Mark the arcs that were declared to run both ways, and are not mirrored yet."""
        marks = np.zeros(self.n_pairs, bool)
        for run in self._undirected:
            marks[run] = True
        return marks

    def mirror_undirected(self) -> None:
        """Add the reverse of each such arc, now that the graph has turned out to be directed."""
        if self._undirected:
            marks, self.is_undirected = self.are_undirected(), False
            pairs = np.concatenate([NO_PAIRS, *self.batches()])[marks, ::-1]
            weights = self.weights()[marks] if self.tally.keep_weights else None
            self.add(pairs, weights, self.times()[marks] if self._times else None)

    def add_listed(self, pairs: Int32s, weights: Floats, times: Int32s | None = None) -> None:
        """Add pairs whose weights decide whether they are edges."""
        is_edge = self.tally.admit(weights, True)
        self.add(pairs[is_edge], weights[is_edge], None if times is None else times[is_edge])

    def add_matrix(self, matrix: Any) -> None:
        blank = [self.unobserved]
        for pairs, weights, cells in matrix_entries(matrix, self.tally):
            self.add(pairs, weights)
            blank.append(cells)
        self.unobserved = np.concatenate(blank)

    def rule(self) -> _core.WeightRule:
        return _core.WeightRule(self.tally.threshold, self.tally.collects_weights)

    def parse(
        self,
        parser: _core.EdgeListParser | _core.MatrixParser,
        chunks: Iterable[bytes],
        shift: int = 0,
        with_times: bool = False,
    ) -> None:
        """Add what a parser finds. `shift` is added to the second id of each pair."""
        offsets = np.array([0, shift], np.int32)
        timed = parser if with_times and isinstance(parser, _core.EdgeListParser) else None

        def parsed(chunk: bytes) -> tuple[Int32s, Floats, Int32s | None]:
            pairs = parser.feed(chunk) + offsets if shift else parser.feed(chunk)
            return pairs, parser.weights.kept, timed.pair_layers() if timed else None

        overlapped(map(parsed, chunks), lambda batch: self.add(*batch), self.n_threads)
        blank, times = parser.unobserved() + offsets, timed.unobserved_layers() if timed else None
        if self.tally.keep_weights is None and isinstance(parser, _core.EdgeListParser):
            self.add(blank, np.full(len(blank), np.nan), times)  # a listed pair is an edge
            self.tally.unreadable += len(blank)
        else:
            self.unobserved = np.vstack([self.unobserved, blank])
            self.unobserved_times = self.unobserved_times if times is None else times
        self.tally.dropped += parser.weights.dropped
        self.tally.negative += parser.weights.negative
        self.tally.unreadable += parser.weights.unreadable
        self.tally.weighted |= parser.weights.weighted

    def batches(self) -> Iterator[Int32s]:
        self._file.seek(0)
        while chunk := self._file.read(8 * PAIRS_AT_ONCE):
            yield np.frombuffer(chunk, np.int32).reshape(-1, 2)

    def weights(self) -> Floats:
        """List the weights, with the median in place of any that an edge lacks."""
        return with_median(np.concatenate([np.empty(0), *self._weights]))

    def times(self) -> Int32s:
        return np.concatenate([np.empty(0, np.int32), *self._times])
