"""Real dense graphs, which join the most alike tenth of the pairs of a table's rows.

With ISFE_BENCH_PEER, a Python that has another release installed, its log loss is set beside ours.
"""

import os
import subprocess
import sys
import warnings
from functools import partial

import numpy as np
from sklearn.cluster import SpectralClustering
from sklearn.metrics import adjusted_mutual_info_score

import isfe
from dense_tables import csv_of, graph_of, has, image_labels, table_of
from measure import (
    OUT,
    SEED,
    Rows,
    Work,
    agree,
    at_least,
    at_most,
    bit_bytes,
    fastest_read,
    geometric_mean,
    median,
    peak_bytes,
    race,
    seconds,
    table,
)
from sweep import race_with_svd

DENSITY = 0.1
TIMED = (
    ("images", 2000),
    ("genes", 2000),
    ("land", 2000),
    ("land", 6435),
    ("images", 8000),
    ("genes", 12_625),
    ("images", 20_000),
)
"""The table, and its rows."""
CHUNK = 256
PREDICT = """
import sys, numpy, isfe
graph, pairs = isfe.read_graph(sys.argv[1]).in_memory(), numpy.load(sys.argv[2])
fit = isfe.AutoISFE(random_state=0).fit(graph, missing=pairs)
numpy.save(sys.argv[3], fit.predict_proba(pairs))
"""


def _times() -> Rows:
    for name, n in TIMED:
        if has(name):
            ours, peer = race_with_svd(graph_of(name, n), 5 if n <= 2000 else 3)
            ratio = ours / peer
            yield name, f"{n:,}", seconds(ours), seconds(peer), f"{ratio:.2f}"


def _predicted(python: str, graph: isfe.Graph, pairs: np.ndarray) -> np.ndarray:
    paths = [OUT / name for name in ("dense.bitgraph", "hidden.npy", "chances.npy")]
    graph.save(paths[0], overwrite=True)
    np.save(paths[1], pairs)
    subprocess.run([python, "-c", PREDICT, *paths], check=True)
    return np.load(paths[2])


def _losses(pooled: list[np.ndarray]) -> Rows:
    ratios, peer = [], os.environ.get("ISFE_BENCH_PEER")
    for name, n in TIMED[:-1]:
        if not has(name):
            continue
        graph = graph_of(name, n)
        pairs = np.random.default_rng(SEED).integers(n, size=(min(200_000, n * n // 40), 2))
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        is_edge = graph.has_edges(pairs)
        found = [_predicted(each, graph, pairs) for each in filter(None, [sys.executable, peer])]
        ours, *theirs, constant = (
            -np.log(np.where(is_edge, each, 1 - each)).mean()
            for each in (*found, np.array(DENSITY))
        )
        pooled.append(np.stack([is_edge, found[0]]))
        ratios += [ours / each for each in theirs]
        against = f"{ratios[-1]:.2f}, {at_most(ratios[-1], 1)}" if peer else ""
        yield name, f"{n:,}", f"{1 - ours / constant:.3f}", against
    if ratios:
        mean = geometric_mean(ratios)
        yield "geometric mean", "", "", f"{mean:.2f}, {at_most(mean, 0.8)}"


def _calibration(is_edge: np.ndarray, probabilities: np.ndarray) -> Rows:
    ends = (0, 0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 1)
    bins = np.digitize(probabilities, ends) - 1
    for at, low in enumerate(ends[:-1]):
        rarer = (probabilities, is_edge) if low < 0.5 else (1 - probabilities, 1 - is_edge)
        yield f"{low} to {ends[at + 1]}", *(f"{each[bins == at].sum():,.0f}" for each in rarer)


def _classes() -> Rows:
    for n in 2000, 8000:
        graph, truth = graph_of("images", n), image_labels()[:n]
        peer = SpectralClustering(10, affinity="precomputed", eigen_solver="lobpcg", random_state=0)
        found = isfe.AutoISFE(n_classes=10, random_state=SEED).fit(graph).labels_
        ours, theirs = (
            adjusted_mutual_info_score(truth, labels)
            for labels in (found, peer.fit_predict(graph.to_numpy(np.float32)))
        )
        yield f"{n:,}", f"{ours:.3f}", f"{theirs:.3f}", at_least(ours - theirs, 0)


def _numpy_in_chunks(rows: np.ndarray, threshold: float) -> np.ndarray:
    points = (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.float32)
    bits = np.empty((len(rows), -(-len(rows) // 8)), np.uint8)
    room = np.empty((CHUNK, len(rows)), np.float32)
    for top in range(0, len(rows), CHUNK):
        chunk = points[top : top + CHUNK]
        products = np.matmul(chunk, points.T, out=room[: len(chunk)])
        bits[top : top + CHUNK] = np.packbits(products > threshold, axis=1)
    return bits


def _largest() -> Rows:
    rows, threshold = table_of("images"), 0.6
    np.save(saved := OUT / "images.npy", rows)
    build = partial(isfe.Graph.from_similarity, rows, "cosine")
    plain = np.unpackbits(_numpy_in_chunks(rows[:9000], threshold), axis=1, count=9000)
    differ = (
        isfe.Graph.from_similarity(rows[:9000], "cosine", threshold=threshold).to_numpy() != plain
    )
    agree(np.triu(differ, 1).mean() < 1e-6, "from_similarity and NumPy")
    racers: dict[str, Work] = {
        "peer": partial(_numpy_in_chunks, rows, threshold),
        "threshold": partial(build, threshold=threshold),
        "density": partial(build, density=DENSITY),
    }
    times, matrix = race(racers, 1, settle=True), bit_bytes(len(rows))
    load = "import numpy, warnings; warnings.simplefilter('ignore')\n"
    load += f"rows = numpy.load({str(saved)!r})\n"
    make = f"graph = isfe.Graph.from_similarity(rows, 'cosine', density={DENSITY})\n"
    for name in "threshold", "density":
        ratio = times[name] / times["peer"]
        yield (
            f"from_similarity({name}=), over NumPy in bands",
            f"{ratio:.2f} ({seconds(times[name])})",
            at_most(ratio, 0.7),
        )
    peak = (peak_bytes(load + make) - peak_bytes(load + "isfe.Graph")) / matrix
    yield "its peak beyond the table, in bit matrices", f"{peak:.2f}", at_most(peak, 1.3)
    graph = build(density=DENSITY)
    read, fit = fastest_read(graph), median(partial(isfe.AutoISFE(random_state=SEED).fit, graph), 1)
    cost = fit / min(read, fastest_read(graph))
    yield "the fit, in streaming reads", f"{cost:.0f} ({seconds(fit)})", at_most(cost, 800)
    peak = peak_bytes(load + make + "isfe.AutoISFE().fit(graph)") / matrix
    yield "the whole process's peak, in bit matrices", f"{peak:.2f}", at_most(peak, 1.6)


def _command() -> Rows:
    graph, folder = graph_of("genes", 12_625), OUT / "genes"
    graph.save(saved := OUT / "dense.bitgraph", overwrite=True)
    run = partial(subprocess.run, check=True, capture_output=True)
    words = ["-m", "isfe", "fit", "--out", folder, "--force"]
    joined = [csv_of("genes"), "--similarity", "correlation", "--density", str(DENSITY)]
    ours = median(partial(run, [sys.executable, *words, *joined]), 1)
    size = (folder / "fit.isfe").stat().st_size / bit_bytes(graph.n_vertices)
    yield "from the CSV file to the report", seconds(ours), ""
    yield "the saved fit, over the graph", f"{size:.2f}", at_most(size, 1)
    if peer := os.environ.get("ISFE_BENCH_PEER"):
        ratio = ours / median(partial(run, [peer, *words, saved]), 1)
        yield (
            "the time over the peer's, which is given the graph",
            f"{ratio:.2f}",
            at_most(ratio, 0.25),
        )


def run() -> None:
    pooled: list[np.ndarray] = []
    table("Real dense graphs", "table | n | AutoISFE | lean SVD and k-means | ratio", _times())
    if has("images"):
        table("All 70,000 images", "what | measured | target", _largest())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table(
                "AMI with the images' labels",
                "n | told 10 | spectral clustering | lead",
                _classes(),
            )
    table("Hidden pairs", "table | n | log-loss skill | loss over the peer's", _losses(pooled))
    if pooled:
        header = "chance | of the rarer outcome: expected | observed"
        table("Calibration, pooled", header, _calibration(*np.hstack(pooled)))
    if has("genes"):
        table("The command on the genes", "what | measured | target", _command())
