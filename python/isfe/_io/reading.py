"""What a reader returns, and the graph that it makes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from isfe import _core
from isfe._base.arrays import spans
from isfe._base.progress import progress
from isfe._base.types import Floats, Int32s
from isfe._base.wording import option
from isfe._graph.contents import Contents, kind_of, pack_arcs, unobserved_pairs
from isfe._graph.graph import Graph, graph_of
from isfe._graph.kinds import (
    ArcBatches,
    is_asymmetric,
    is_triangular,
    keep_directions_of_matrix,
    settle_weights,
)
from isfe._graph.pair_lists import NO_PAIRS, are_among
from isfe._graph.simplify import Tally
from isfe._graph.stores.bits import TILE, Bits, Stripe, allocate_bits, bit_bytes
from isfe._graph.stores.choice import store_bits, suits_lists
from isfe._graph.stores.dilation import listed_halves
from isfe._graph.stores.store import Source
from isfe._graph.stores.striped import Counter
from isfe._graph.vertex_tables import VertexTable
from isfe._io.arcs import Arcs, overlapped
from isfe._io.vertices import Vertices
from isfe._model.pairs import Pairs

DEGREE_BUDGET = 256 << 20


class TimedArcs(NamedTuple):
    """A graph's arcs and unobserved pairs, each with its time as a place among the stamps."""

    stamps: list[str]
    arcs: Int32s
    weights: Floats | None
    unobserved: Int32s
    times: Int32s
    unobserved_times: Int32s


@dataclass(frozen=True, eq=False)
class Reading:
    """A file's arcs with the vertices that they join. It is a `Source` of the graph's stripes."""

    arcs: Arcs
    vertices: Vertices
    graph: Graph | None = None
    """The graph itself, from a reader that has a shorter way to it than through the arcs."""
    stripes: Source | None = None
    """In place of the arcs, where the graph is computed as it is written."""
    matrices: Mapping[str, Any] | None = None
    """In place of the arcs, the adjacency matrices of a file with several, if none was chosen."""
    vertex_table: VertexTable | None = None
    """What the file says of its vertices, if that was asked for."""
    stamps: list[str] | None = None
    """The times that the arcs' own are places in, if those were asked for."""
    has_time_marks: bool = False
    """Whether the arcs have times that were not asked for."""
    has_matrices: bool = False
    """Whether the arcs come from several adjacency matrices, which were merged."""
    sampled: Any = None
    """The `SampledTable` of which the graph joins only some rows, as it has too many."""

    @classmethod
    def of_graph(cls, arcs: Arcs, graph: Graph) -> "Reading":
        return cls(arcs, Vertices(graph.vertex_names), graph)

    @property
    def tally(self) -> Tally:
        return self.arcs.tally

    @property
    def n(self) -> int:
        return len(self.vertices.names)

    @property
    def height(self) -> int:
        return self.n

    @property
    def kind(self) -> Pairs:
        return kind_of(self.n, self.vertices.n_rows, self.tally)

    def check_sides(self) -> None:
        """Refuse a file that declares two sides, and then joins two vertices of one."""
        for pairs in self.pairs() if self.vertices.n_rows else ():
            for i, j in pairs[~self.kind.exist(pairs)][:1]:
                first, second = self.vertices.names[i], self.vertices.names[j]
                raise ValueError(
                    f"{first!r} and {second!r} are joined, but on one side; leave out "
                    f"{option('two_mode')}"
                )

    def pairs(self) -> Iterator[Int32s]:
        return map(self.vertices.at, self.arcs.batches())

    def _all_pairs(self) -> Int32s:
        return np.concatenate([NO_PAIRS, *self.pairs()])

    def _unobserved(self) -> Int32s:
        return self.vertices.at(self.arcs.unobserved)

    def _all_weights(self) -> Floats:
        """List the weights of the arcs that `pairs` yields."""
        ids = np.concatenate([NO_PAIRS, *self.arcs.batches()])
        return self.arcs.weights()[self.vertices.are_vertices(ids)]

    def _oriented_arcs(self) -> ArcBatches:
        """Yield the arcs whose direction the file means, with their weights if those are kept."""
        first, is_oriented = 0, ~self.arcs.are_undirected()
        weights = self.arcs.weights() if self.tally.keep_weights else None
        for ids in self.arcs.batches():
            batch, first = slice(first, first + len(ids)), first + len(ids)
            kept = is_oriented[batch] & self.vertices.are_vertices(ids)
            yield self.vertices.at(ids[kept]), None if weights is None else weights[batch][kept]

    def settle_kind(self) -> None:
        """Decide whether to keep the weights and the directions, where the user has not."""
        tally = self.tally
        if tally.keep_weights is None and len(extremes := self.arcs.distinct_weights()) < 2:
            settle_weights(tally, [np.array([*extremes])])
        elif tally.keep_weights is None:  # only the loops may differ
            settle_weights(tally, [self._all_weights()[self.kind.exist(self._all_pairs())]])
        if tally.keep_directions is not None:
            return
        tally.keep_directions, is_declared = False, tally.directed
        if self.kind.two_mode or not (is_declared or tally.is_matrix or self.has_matrices):
            return
        tally.directed = is_asymmetric(self._oriented_arcs(), self._unobserved(), self.n)
        if tally.directed and is_declared:
            tally.keep_directions = True
        elif tally.directed and not is_triangular(self.pairs()):
            keep_directions_of_matrix(tally)
        if tally.keep_directions:
            self.arcs.mirror_undirected()

    def _indices(self) -> Iterator[Int32s]:
        """Yield chunks of (m, 2) row and column indices, and count the arcs and the loops."""
        kind, self.tally.arcs, self.tally.loops = self.kind, 0, 0
        for pairs in self.pairs():
            arcs = pairs[kind.exist(pairs)]
            self.tally.arcs += len(arcs)
            self.tally.loops += len(pairs) - len(arcs)
            yield kind.indices(kind.oriented(arcs))

    def timed(self) -> TimedArcs | None:
        """Return every arc with its time, if the reader gave those."""
        if self.stamps is None:
            return None
        weights = self._all_weights() if self.tally.keep_weights else None
        blank = NO_PAIRS if self.tally.na_is_no_edge else self._unobserved()
        times = self.arcs.times(), self.arcs.unobserved_times[: len(blank)]
        return TimedArcs(self.stamps, self._all_pairs(), weights, blank, *times)

    def sources(self) -> Sequence[Source]:
        if self.stripes:
            return [self.stripes]
        return listed_halves(self._indices, self.kind) if self.kind.has_sides else [self]

    def missing(self) -> Int32s:
        """List the unobserved pairs, which are looked up among the edges without holding those."""
        cells, kind = self._unobserved(), self.kind
        known = kind.distinct(cells)
        batches = map(kind.oriented, self.pairs()) if len(cells) else ()
        found = [pairs[are_among(pairs, known, kind.n)] for pairs in batches]
        edges = kind.distinct(np.concatenate([NO_PAIRS, *found]))
        return unobserved_pairs(cells, lambda x: are_among(x, edges, kind.n), kind, self.tally)

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        """Set the bits of `width` columns from `first` on, in one pass over the arcs."""
        bits = allocate_bits(self.n, width)
        # Mirroring a whole matrix once is cheaper than a cache miss for every edge.
        mirror = width == self.n and self.arcs.n_pairs > bits.size // 16

        def set_bits(pairs: Int32s) -> tuple[int, int]:
            return len(pairs), _core.set_pairs(pairs, not mirror, first, bits, width)

        counts = overlapped(self.pairs(), set_bits, n_threads)
        arcs, loops = (sum(count[side] for count in counts) for side in (0, 1))
        if mirror:
            _core.symmetrize(bits, n_threads)
        self.tally.arcs, self.tally.loops = arcs - loops, loops
        return bits

    def load(self) -> Graph:
        """Return the graph, in memory unless it is a .bitgraph file's."""
        if self.graph is not None:
            return self.graph
        kind, threads = self.kind, self.arcs.n_threads
        # A file may list each edge both ways.
        if self.tally.keep_weights or suits_lists(self.arcs.n_pairs // 2, kind):
            weights = self._all_weights() if self.tally.keep_weights else None
            arcs = self._all_pairs(), weights, self._unobserved()
            contents = pack_arcs(*arcs, kind, self.tally, threads)
        else:
            source = self.sources()[-1]
            store = store_bits(source.read(0, source.n, threads), kind, threads)
            contents = Contents(store, kind, None, self.missing(), self.tally.uniform_weight)
        return graph_of(contents, self.vertices.names)

    def _degrees(self, n_threads: int) -> np.ndarray:
        """Count the (n,) degrees, stripe by stripe if the edges are too many to list."""
        if 32 * self.arcs.n_pairs <= DEGREE_BUDGET:
            return np.bincount(self.kind.distinct(self._all_pairs()).ravel(), minlength=self.n)
        counter = Counter(np.zeros(self.n, np.int32), 1)
        widths = spans(self.n, TILE * max(1, DEGREE_BUDGET // bit_bytes(self.n, TILE)))
        stripes = (
            Stripe(self.read(*x, n_threads), *x, n_threads) for x in progress(widths, "degrees")
        )
        return np.hstack([*map(counter.counts, stripes)])[0]

    def keeping_top(self, count: int) -> "Reading":
        """Return the subgraph on this many vertices of highest degree. Ties go to the earlier."""
        threads, graph = self.arcs.n_threads, self.graph
        degrees = self._degrees(threads) if graph is None else graph.degrees
        kept = np.sort(np.argsort(-degrees, kind="stable")[:count])
        if graph is None:
            return replace(self, vertices=self.vertices.keeping(kept))
        return self.of_graph(self.arcs, graph.subgraph(kept, by_name=False, n_threads=threads))
