"""AutoISFE's time and memory."""

from functools import partial

import numpy as np
from scipy.sparse.linalg import eigsh
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import isfe
from measure import (
    BLOCKS,
    Rows,
    agree,
    as_new,
    at_least,
    at_most,
    bit_bytes,
    fastest_read,
    median,
    peak_bytes,
    race,
    seconds,
    table,
)


def _spectral_clustering(adjacency: np.ndarray) -> np.ndarray:
    values, vectors = eigsh(adjacency, BLOCKS.n_steps)
    return KMeans(BLOCKS.n_steps, random_state=0).fit_predict(vectors * values)


def _fit(graph: isfe.Graph) -> isfe.AutoISFE:
    return isfe.AutoISFE(random_state=0).fit(as_new(graph))


def _against_scipy() -> Rows:
    graph = isfe.sample(BLOCKS, 20_000, random_state=0).graph
    auto = partial(_fit, graph)
    peer = partial(_spectral_clustering, graph.to_numpy(np.float32))
    agree(adjusted_rand_score(auto().labels_, peer()) == 1, "AutoISFE and spectral clustering")
    ours, theirs = race({"ours": auto, "theirs": peer}, 7, settle=True).values()
    yield seconds(ours), seconds(theirs), f"{theirs / ours:.1f}", at_least(theirs / ours, 5)


def _large() -> Rows:
    n = 100_000
    for name, model, most in (
        ("10 blocks", "planted(10)", 50),
        ("gradient", "gradient()", 55),
        ("abs(u - v)", "chan_airoldi(6)", 55),
        ("zhang-3", "named('zhang-3')", 55),
        ("degree-corrected", "degree_corrected()", 70),
    ):
        code = f"isfe.sample(isfe.graphons.{model}, {n}, random_state=0).graph"
        graph = eval(code)
        read = fastest_read(graph)
        fit = median(partial(_fit, graph), 3)
        cost = fit / min(read, fastest_read(graph))
        peak = peak_bytes(f"isfe.AutoISFE(random_state=0).fit({code})") / bit_bytes(n)
        yield (
            name,
            seconds(fit),
            f"{cost:.0f}",
            at_most(cost, most),
            f"{peak:.2f}",
            at_most(peak, 1.4),
        )
    graph = isfe.sample(BLOCKS, 50_000, random_state=0).graph
    yield (
        "USVT, n = 50,000",
        seconds(race({"": partial(isfe.USVT().fit, graph)}, 1)[""]),
        "",
        "",
        "",
        "",
    )


def run() -> None:
    table(
        "10 blocks at n = 20,000; the peer is told the rank and the class count",
        "AutoISFE | eigsh and k-means | speed-up | target",
        _against_scipy(),
    )
    table(
        "AutoISFE at n = 100,000",
        "graphon | time | streaming reads | target | peak, in bit matrices | target",
        _large(),
    )
