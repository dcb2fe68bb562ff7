"""The count pass, packing and sampling."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec

import networkx as nx
import numpy as np

import isfe
from measure import (
    BLOCKS,
    THREADS,
    Rows,
    Work,
    agree,
    at_least,
    at_most,
    fastest_read,
    median,
    race,
    seconds,
    table,
)

TILE = 512


def _counts() -> Rows:
    n, rng = 100_000, np.random.default_rng(0)
    graph = isfe.sample(BLOCKS, n, random_state=0).graph
    times = []
    for k, target in (8, 1.5), (64, 1.5), (256, 1.5):
        equal = rng.integers(k, size=n, dtype=np.int32)
        for kind, labels in ("equal", equal), ("one holds half", equal * (rng.random(n) < 0.5)):
            agree(
                np.array_equal(isfe.edge_counts(graph, labels).sum(axis=1), graph.degrees),
                "counts and degrees",
            )
            count = median(partial(isfe.edge_counts, graph, labels), 41)
            times.append((k, kind, count, target))
            fastest_read(graph)
    read = fastest_read(graph)
    for k, kind, count, target in times:
        yield (
            k,
            kind,
            seconds(count),
            seconds(read),
            f"{count / read:.2f}",
            at_most(count / read, target),
        )


def _packing() -> Rows:
    for n in 5000, 20_000:
        bytes_ = isfe.sample(BLOCKS, n, random_state=0).graph.to_numpy()
        for array in bytes_, bytes_.view(bool):
            ours, theirs = race(
                {"ours": partial(isfe.Graph, array), "theirs": partial(np.packbits, array, axis=1)},
                11,
            ).values()
            yield (
                f"{n:,}",
                array.dtype,
                seconds(ours),
                seconds(theirs),
                f"{ours / theirs:.2f}",
                at_most(ours / theirs, 2),
            )


Chances = Callable[[slice, slice], np.ndarray]


def _numpy_whole(n: int, probabilities: Chances) -> np.ndarray:
    """The usual script, in float32."""
    upper = np.triu(
        np.random.default_rng(0).random((n, n), np.float32) < probabilities(slice(n), slice(n)), 1
    )
    return upper | upper.T


def _numpy_tuned(n: int, thresholds: Chances) -> np.ndarray:
    """Our fastest: raw SFC64 bits, one triangle, cached tiles, all threads."""
    out = np.empty((n, n), bool)

    def chunk(top: int) -> None:
        rows, bits = slice(top, top + TILE), np.random.SFC64(top)
        for left in range(top, n, TILE):
            cols = slice(left, left + TILE)
            limits = thresholds(rows, cols)
            tile = bits.random_raw(limits.size // 2).view(np.uint32).reshape(limits.shape) < limits
            if left == top:
                tile = np.triu(tile, 1) | np.triu(tile, 1).T
            out[rows, cols], out[cols, rows] = tile, tile.T

    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(chunk, range(0, n, TILE)))
    return out


def _sampling_peers(n: int, name: str, latents: np.ndarray) -> dict[str, Callable[[], np.ndarray]]:
    if name == "gradient":
        halves = (1 - latents) / 2
        floats, integers = halves.astype(np.float32), (halves * 2**32).astype(np.uint32)
        return {
            "NumPy, tuned": partial(
                _numpy_tuned, n, lambda rows, cols: integers[rows, None] + integers[cols]
            ),
            "NumPy, plain": partial(
                _numpy_whole, n, lambda rows, cols: floats[rows, None] + floats[cols]
            ),
        }
    labels = BLOCKS.step_of(latents)
    by_class = np.ascontiguousarray(BLOCKS.values[:, labels])
    probabilities, limits = by_class.astype(np.float32), (by_class * 2**32).astype(np.uint32)
    return {
        "NumPy, tuned": partial(_numpy_tuned, n, lambda rows, cols: limits[labels[rows], cols]),
        "NumPy, plain": partial(
            _numpy_whole, n, lambda rows, cols: probabilities[labels[rows], cols]
        ),
    }


def _library_peers(latents: np.ndarray) -> dict[str, Callable[[], object]]:
    sizes = np.bincount(BLOCKS.step_of(latents)).tolist()
    peers: dict[str, Callable[[], object]] = {
        "networkx": partial(nx.stochastic_block_model, sizes, BLOCKS.values.tolist(), sparse=False)
    }
    if find_spec("graspologic"):
        from graspologic.simulations import sbm

        peers["graspologic"] = partial(sbm, sizes, BLOCKS.values)
    return peers


def _sampling() -> Rows:
    for name, n, target in (
        ("10 blocks", 20_000, 25),
        ("gradient", 20_000, 15),
        ("10 blocks", 2000, None),
    ):
        ours = partial(
            isfe.sample,
            isfe.graphons.gradient() if name == "gradient" else BLOCKS,
            n,
            random_state=0,
        )
        drawn = ours()
        peers: dict[str, Work] = {
            **(_sampling_peers(n, name, drawn.latents) if target else _library_peers(drawn.latents))
        }
        for peer, work in peers.items():
            agree(
                abs(isfe.Graph(work()).density - drawn.graph.density) < 4 / n, f"{peer}'s density"
            )
            own, theirs = race({"ours": ours, peer: work}, 9 if "tuned" in peer else 3).values()
            yield (
                name,
                f"{n:,}",
                peer,
                seconds(own),
                seconds(theirs),
                f"{theirs / own:,.1f}",
                at_least(theirs / own, target) if target else "",
            )


def run() -> None:
    table(
        "edge_counts at n = 100,000", "k | classes | counts | one read | ratio | target", _counts()
    )
    table(
        "Graph(array), symmetry check included",
        "n | dtype | isfe | numpy.packbits | ratio | target",
        _packing(),
    )
    table("Sampling", "graphon | n | peer | isfe | peer's time | speed-up | target", _sampling())
