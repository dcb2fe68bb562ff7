"""W-random graphs."""

from dataclasses import dataclass
from typing import Any

from isfe import _core, graphons
from isfe._atomic import PathLike, atomic_file
from isfe._checks import (
    Floats,
    Seed,
    check_count,
    check_random_state,
    check_real,
    check_threads,
    draw_seed,
)
from isfe._graph.bitgraph import DEFAULT_BUDGET, FileStore, write_bitgraph
from isfe._graph.cluster import ClusterStore
from isfe._graph.graph import Graph
from isfe._graph.store import Bits, MemoryStore, Store, allocate_bits
from isfe._memory import require_memory
from isfe._step_graphon import Graphon, StepGraphon, check_symmetric, evaluate


@dataclass(frozen=True, eq=False)
class Sample:
    """A graph with the truth behind it: P(i ~ j) = thinning * graphon(latents[i], latents[j])."""

    graph: Graph
    latents: Floats
    graphon: Graphon
    thinning: float = 1.0

    def _grid(self, rows: Any, cols: Any, n_threads: int = 1) -> Floats:
        return self.thinning * evaluate(self.graphon, self.latents[rows], self.latents[cols])

    def probability_matrix(self) -> Floats:
        """The n x n true edge probabilities; the diagonal has the graphon's values too."""
        n = len(self.latents)
        require_memory(
            24 * n * n, f"a {n:,} x {n:,} matrix", "pass the sample itself to isfe.metrics.mse"
        )
        return self._grid(slice(None), slice(None))


@dataclass(frozen=True, eq=False)
class _Sampler:
    """A Source: any stripe of the graph follows from the seed."""

    graphon: Graphon
    n: int
    thinning: float
    seed: int

    def latents(self) -> Floats:
        require_memory(24 * self.n, f"a graph of {self.n:,} vertices", "sample fewer")
        return _core.sample_latents(self.n, self.seed)

    def read(self, first: int, width: int, n_threads: int) -> Bits:
        bits = allocate_bits(self.n, width)
        latents = self.latents()
        where = (self.seed, first, bits, width, n_threads)

        def rectangle(top: int, height: int, left: int, breadth: int) -> Floats:
            values = evaluate(
                self.graphon, latents[top : top + height], latents[left : left + breadth]
            )
            if top == left:  # the latents are random, so these are a random sample of the pairs
                check_symmetric(values, latents[top:])
            return values if self.thinning == 1 else self.thinning * values

        if isinstance(self.graphon, StepGraphon):
            _core.sample_blocks(
                self.graphon.step_of(latents), self.thinning * self.graphon.values, *where
            )
        elif self.graphon is graphons.gradient():
            _core.sample_additive(self.thinning * (1 - latents), *where)
        else:
            _core.sample_function(rectangle, *where)
        return bits


def sample(
    graphon: Graphon,
    n: int,
    *,
    thinning: float = 1.0,
    out: PathLike | None = None,
    overwrite: bool = False,
    memory: int | str = DEFAULT_BUDGET,
    client: Any = None,
    random_state: Seed = None,
    n_threads: int | None = None,
) -> Sample:
    """Draws a graph of n vertices from a graphon: the same in memory, on disk or on a cluster.

    Parameters
    ----------
    graphon
        A `StepGraphon`, or any symmetric vectorised f(x, y) with values in [0, 1]. It is called on
        tiles, from several threads unless `n_threads` is 1.
    thinning
        The chance that an edge is kept, for a sparser graph.
    out, overwrite, memory
        Write the graph to this .bitgraph file, holding at most `memory` of it at once.
    client
        A `dask.distributed.Client`, whose workers draw or load their own stripes.

    Examples
    --------
    >>> drawn = isfe.sample(isfe.graphons.two_block(), 500, random_state=0)
    >>> round(drawn.graph.density, 1), drawn.latents.shape
    (0.5, (500,))
    """
    if not callable(graphon):
        raise TypeError(
            f"graphon must be a StepGraphon or a function f(x, y), got {type(graphon).__name__}"
        )
    n, threads = check_count("n", n), check_threads(n_threads)
    thinning = check_real("thinning", thinning, 0, 1)
    sampler = _Sampler(graphon, n, thinning, draw_seed(check_random_state(random_state)))
    store: Store
    if out is not None:
        with atomic_file(out, overwrite) as file:
            write_bitgraph(file, sampler, range(n), memory, threads)
        store = FileStore(out) if client is None else ClusterStore(FileStore(out), client)
    else:
        store = (
            MemoryStore(sampler.read(0, n, threads))
            if client is None
            else ClusterStore(sampler, client)
        )
    return Sample(Graph._of(store), sampler.latents(), graphon, thinning)
