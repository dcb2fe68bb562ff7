"""AutoISFE's speed on real and on sparse graphs, and on a busy machine."""

import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import eigsh
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import graph_tool_peer
import isfe
import link_trees
import real_graphs
from measure import OUT, SEED, Rows, Work, at_most, median, peak_bytes, race, seconds, table

GRAPHS = (
    "socfb-Caltech36.mtx",
    "facebook_combined.txt",
    "ca-GrQc.txt",
    "ca-AstroPh.mat",
    "soc-Epinions1.mat",
)
PEER_RANK = 16
FIT = "import numpy, warnings; warnings.simplefilter('ignore'); isfe.AutoISFE(random_state=0).fit"
TIMED_FITS = """
import sys, time, warnings, isfe
warnings.simplefilter("ignore")
graph = isfe.read_graph(sys.argv[1])
estimator = isfe.AutoISFE(random_state=0, n_threads=int(sys.argv[2]))
estimator.fit(graph)
print(flush=True)
input()
start = time.perf_counter()
for _ in range(5):
    estimator.fit(graph)
print((time.perf_counter() - start) / 5)
"""


def _spectral_clustering(adjacency: Any) -> None:
    degrees = adjacency.sum(axis=0)
    scale = diags_array(1 / np.sqrt(degrees + degrees.mean()))
    KMeans(PEER_RANK, n_init=1, random_state=0).fit(
        eigsh(scale @ adjacency @ scale, PEER_RANK, tol=1e-3)[1]
    )


def _real() -> Rows:
    for name in real_graphs.at_hand(GRAPHS):
        graph = real_graphs.load(name)
        racers: dict[str, Work] = {
            "ours": partial(isfe.AutoISFE(random_state=0).fit, graph),
            "peer": partial(_spectral_clustering, graph.to_scipy()),
        }
        ours, peer = race(racers, 3 if graph.n_vertices < 50_000 else 1, settle=True).values()
        peak = peak_bytes(f"{FIT}(isfe.read_graph({str(real_graphs.DATA / name)!r}).flattened())")
        raced = graph.n_vertices < 50_000 and graph_tool_peer.is_present()
        other = (
            seconds(graph_tool_peer.fit(graph.edges(), graph.n_vertices)[1]) if raced else "not run"
        )
        yield (
            name,
            seconds(ours),
            f"{peak / 1e6:,.0f} MB",
            seconds(peer),
            f"{ours / peer:.1f}",
            other,
        )


def _against_trees() -> Rows:
    rng = np.random.default_rng(SEED)
    for name in real_graphs.at_hand(GRAPHS[:3]):  # the trees' features need n x n arrays
        graph = real_graphs.load(name)
        n, edges = graph.n_vertices, graph.edges()
        hidden = np.argwhere(np.triu(rng.random((n, n)) < 0.1, 1))
        is_edge, plain = graph.has_edges(hidden, by_name=False), isfe.Graph.from_edges(edges, n)
        predictors = (
            partial(_predict, plain, hidden),
            partial(link_trees.predict, edges, n, hidden, rng),
        )
        cells = []
        for predict in predictors:
            start, found = time.perf_counter(), predict()
            spent, loss = time.perf_counter() - start, -np.log(np.where(is_edge, found, 1 - found))
            cells.append(f"{seconds(spent)} ({loss.mean():.3g})")
        yield name, *cells


def _predict(graph: isfe.Graph, hidden: np.ndarray) -> np.ndarray:
    return isfe.AutoISFE(random_state=SEED).fit(graph, missing=hidden).predict_proba(hidden)


def _at_once(count: int, n_threads: int) -> float:
    command = [sys.executable, "-c", TIMED_FITS, str(real_graphs.DATA / GRAPHS[0]), str(n_threads)]
    children: list[Any] = [
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        for _ in range(count)
    ]
    for child in children:
        child.stdout.readline()
    for child in children:
        child.stdin.write(b"\n")
        child.stdin.flush()
    return max(float(child.communicate()[0]) for child in children)


def _busy() -> Rows:
    alone, together = _at_once(1, 1), _at_once(2, -1)
    yield (
        seconds(alone),
        seconds(together),
        f"{together / alone:.2f}, {at_most(together / alone, 1.5)}",
    )


def _threads() -> Rows:
    for n in 200, 500, 1000, 4000:
        graph, cells = isfe.sample(isfe.graphons.degree_corrected(), n, random_state=0).graph, []
        for kind, rounds in (isfe.ISFE, 201), (isfe.AutoISFE, 21):
            one, two = race(
                {
                    str(count): partial(kind(random_state=0, n_threads=count).fit, graph)
                    for count in (1, 2)
                },
                rounds,
            ).values()
            cells.append(f"{two / one:.2f}, {at_most(two / one, 1.1)}")
        yield f"{n:,}", *cells


def _planted(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Twenty blocks with a mean degree of 30, of which about 24 is inside."""
    rng = np.random.default_rng(0)
    names = rng.permutation(n).astype(np.int32)
    edges = rng.integers(n, size=(15 * n, 2), dtype=np.int32)
    inside = rng.random(len(edges)) < 0.8
    edges[inside, 1] += edges[inside, 0] % 20 - edges[inside, 1] % 20
    return names[edges[edges[:, 0] != edges[:, 1]]], np.argsort(names) % 20


def _sparse() -> Rows:
    times = []
    for n in 100_000, 1_000_000:
        edges, blocks = _planted(n)
        with warnings.catch_warnings(), tempfile.TemporaryDirectory(dir=OUT) as folder:
            warnings.simplefilter("ignore", isfe.InputWarning)
            graph, fit = isfe.Graph.from_edges(edges, n), isfe.AutoISFE(random_state=0)
            times.append(median(partial(fit.fit, graph), 7 if n < 10**6 else 3))
            np.save(path := f"{folder}/edges.npy", edges)
            peak = (
                peak_bytes(
                    "import numpy, warnings; "
                    f"warnings.simplefilter('ignore')\nisfe.AutoISFE(random_state=0).fit(isfe.Graph.from_edges(numpy.load({path!r})))"
                )
                / 1e9
            )
        growth = times[-1] / times[0]
        yield (
            f"{n:,}",
            fit.n_classes_,
            f"{adjusted_rand_score(blocks, fit.labels_):.5f}",
            seconds(times[-1]),
            f"{growth:.1f}, {at_most(growth, 15)}",
            f"{peak:.2f} GB, {at_most(peak, 4)}",
        )


def run() -> None:
    table(
        "Whole real graphs",
        "graph | AutoISFE | its peak | eigsh and k-means | ratio | graph-tool",
        _real(),
    )
    title = "Fitting, and predicting a tenth of the pairs: time (log loss)"
    table(title, "graph | AutoISFE | boosted trees on local counts", _against_trees())
    if real_graphs.has(GRAPHS[0]):
        header = "alone on one thread | two at once, default threads | ratio"
        table("Caltech36 on a busy machine", header, _busy())
    table("Time on two threads over that on one", "n | ISFE | AutoISFE", _threads())
    table("Twenty sparse blocks", "n | classes | ARI | time | over the first | peak", _sparse())
