"""W-random graphs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from isfe._base.atomic import atomic_file
from isfe._base.checks import (
    MAX_VERTICES,
    check_choice,
    check_count,
    check_flag,
    check_random_state,
    check_real,
    check_threads,
    draw_seed,
    warn_of_input,
)
from isfe._base.memory import require_memory
from isfe._base.types import Floats, PathLike, Seed
from isfe._base.wording import option
from isfe._graph.contents import Contents, kind_of
from isfe._graph.graph import Graph, describe_graph, graph_of, open_graph
from isfe._graph.matrices import pack_matrix
from isfe._graph.names import plain_names
from isfe._graph.pair_lists import NO_PAIRS
from isfe._graph.simplify import Tally
from isfe._graph.stores.bitgraph import DEFAULT_BUDGET, write_bitgraph
from isfe._graph.stores.choice import store_bits
from isfe._graph.stores.dask import DaskStore
from isfe._graph.stores.dilation import store_of_parts
from isfe._graph.stores.store import Source
from isfe._model.graphon import Graphon, evaluate
from isfe._model.pairs import Pairs
from isfe._model.step_graphon import without_weights
from isfe._model.vertex_graphon import VertexGraphon
from isfe._model.weight_laws import WEIGHT_FAMILIES, WEIGHT_LAWS
from isfe._sampling.sampler import HalfSampler, Sampler, latents_for, sample_weights


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """A graph with the truth behind it, as `sample` returns it.

    The probability of an edge, or the expected weight, is `thinning * graphon(latents[i],
    latents[j])`. In a two-mode graph, i is the row and j the column.

    Parameters
    ----------
    graph : Graph
        What was drawn.
    latents : ndarray of shape (n,)
        Each vertex's position in [0, 1).
    graphon : callable
        What it was drawn from.
    thinning : float, default 1.0
        The probability that an edge was kept.
    """

    graph: Graph
    latents: Floats
    graphon: Graphon
    thinning: float = 1.0

    def __repr__(self) -> str:
        return f"Sample({describe_graph(self.graph)})"

    def probability_matrix(self) -> Floats:
        """Return the true edge probabilities, or expected weights.

        Returns
        -------
        ndarray of shape (n, n)
            The diagonal has the graphon's values too.
        """
        n = len(self.latents)
        require_memory(
            24 * n * n, f"a {n:,} x {n:,} matrix", "pass the sample itself to isfe.metrics.mse"
        )
        return true_grid(self, slice(None), slice(None))


def true_grid(drawn: Sample, rows: Any, cols: Any) -> Floats:
    """Compute a sample's true means between some vertices; (len(rows), len(cols))."""
    graph, x, y = drawn.graph, drawn.latents[rows], drawn.latents[cols]
    family = "real" if graph.weighted else None
    values = evaluate(drawn.graphon, x, y, family)
    if graph.two_mode:
        is_row = np.arange(graph.n_vertices) < graph.shape[0]
        values = np.where(is_row[rows, None], values, evaluate(drawn.graphon, y, x, family).T)
        values = values * (is_row[rows, None] != is_row[cols])
    return drawn.thinning * values


def _pairs_for(graphon: Any, n: Any, directed: bool) -> Pairs:
    """Decide the size and the kind of the graph to draw."""
    sides = getattr(graphon, "sides", None)
    if isinstance(n, tuple | list) and len(n) == 2:
        n_rows, n_cols = (
            check_count("each side in n", size, highest=MAX_VERTICES // 2) for size in n
        )
    elif isinstance(graphon, VertexGraphon) and (kind := graphon.estimate.pairs).two_mode:
        n = check_count("n", n, 2)
        n_rows = int(np.clip(round(n * kind.shape[0] / kind.n), 1, n - 1))
        n_cols = n - n_rows
    elif sides is not None:
        n = check_count("n", n, 2)
        n_rows = int(np.clip(round(n * graphon.weights[sides == 0].sum()), 1, n - 1))
        n_cols = n - n_rows
    else:
        return Pairs(check_count("n", n), directed or getattr(graphon, "directed", False))
    return kind_of(n_rows + n_cols, n_rows, Tally(keep_directions=directed))


def sample(
    graphon: Any,
    n: int | tuple[int, int],
    *,
    directed: bool = False,
    family: str | None = None,
    spread: float | None = None,
    thinning: float = 1.0,
    out: PathLike | None = None,
    overwrite: bool = False,
    memory: int | str = DEFAULT_BUDGET,
    client: Any = None,
    random_state: Seed = None,
    n_threads: int | None = None,
) -> Sample:
    """Draw a graph of n vertices from a graphon: the same in memory, on disk or on a cluster.

    Given a fit, each new vertex connects like a fitted one drawn at random, by the whole estimate
    without local evidence. Pass `fit.graphon_` to draw from the classes instead.

    Parameters
    ----------
    graphon : callable or fit
        A `StepGraphon`, whose kind the graph gets; a fit; or any
        vectorised f(x, y), which is called on tiles, from several threads unless `n_threads` is 1.
    n : int or (int, int)
        The number of vertices, or the rows and the columns of a two-mode graph.
    directed : bool, default False
        Draw each arc by itself. Otherwise a one-mode graphon must be symmetric.
    family : {"counts", "positive", "real"}, optional
        Draw weights whose means are the graphon's values. Otherwise those lie in [0, 1].
    spread : float, optional
        How far the weights scatter, as in `StepGraphon`. By default the graphon's own, or else 0
        for counts and 1 for the others.
    thinning : float, default 1.0
        The probability that an edge is kept, for a sparser graph.
    out : str or path-like, optional
        Write the graph to this .bitgraph file.
    overwrite : bool, default False
        Replace the file if it exists.
    memory : int or str, default "512MB"
        The most of the bit matrix to hold at once, in bytes or as in "2GB".
    client : dask.distributed.Client, optional
        Its workers draw or load their own stripes.
    random_state : int, numpy.random.Generator or None, optional
        Seeds everything random. None gives other results each time.
    n_threads : int, optional
        The most threads to use; by default every core that the process may use.

    Returns
    -------
    Sample
        The graph and its latent positions.

    Examples
    --------
    >>> drawn = isfe.sample(isfe.graphons.two_block(), 500, random_state=0)
    >>> round(drawn.graph.density, 1), drawn.latents.shape
    (0.5, (500,))
    """
    graphon = getattr(graphon, "_sampled_graphon", getattr(graphon, "graphon_", graphon))
    if not callable(graphon):
        raise TypeError(
            "graphon must be a StepGraphon, a function f(x, y) or a fit, "
            f"got {type(graphon).__name__}"
        )
    pairs = _pairs_for(graphon, n, check_flag("directed", directed))
    threads = check_threads(n_threads)
    thinning = check_real("thinning", thinning, 0, 1)
    seed = draw_seed(check_random_state(random_state))
    names = plain_names(pairs)
    own = getattr(graphon, "family", None)
    if own and not family and (out is not None or client is not None):
        warn_of_input("a .bitgraph file or a cluster takes no weights, so only edges were drawn")
        is_fit = isinstance(graphon, VertexGraphon)
        graphon = (
            VertexGraphon(graphon.edges, graphon.order) if is_fit else without_weights(graphon)
        )
        own = None
    if family or own:
        family = check_choice("family", family or own, WEIGHT_FAMILIES)
        if out is not None or client is not None:
            raise ValueError("a weighted graph is held in memory; leave out out= and client=")
        usual = graphon.spread if own else WEIGHT_LAWS[family].usual_spread
        spread = check_real("spread", usual if spread is None else spread, 0, np.inf, "[)")
        latents = latents_for(graphon, pairs, seed)
        matrix = sample_weights(graphon, pairs, latents, family, spread, thinning, seed)
        contents = pack_matrix(matrix, pairs.two_mode, Tally(None, pairs.directed, True), threads)
        return Sample(graph_of(contents, names), latents, graphon, thinning)
    if spread is not None:
        raise ValueError(f"spread= is for weights; give their {option('family')} too")
    sources: list[Source] = (
        [HalfSampler(graphon, pairs, thinning, seed, is_turned) for is_turned in (True, False)]
        if pairs.has_sides
        else [Sampler(graphon, pairs.n, thinning, seed)]
    )
    if out is not None:
        with atomic_file(out, overwrite) as file:
            write_bitgraph(file, sources, pairs, names, NO_PAIRS, memory, threads)
        graph = open_graph(out) if client is None else open_graph(out).distribute(client)
    elif client is None:
        store = store_bits(sources[-1].read(0, pairs.shape[1], threads), pairs, threads)
        graph = graph_of(Contents(store, pairs), names)
    else:
        graph = graph_of(
            Contents(store_of_parts([DaskStore(each, client) for each in sources]), pairs), names
        )
    return Sample(graph, latents_for(graphon, pairs, seed), graphon, thinning)
