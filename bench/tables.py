"""From a table to groups with nothing chosen: their accuracy, placing rows, and the whole job."""

import importlib.util
import time

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score, confusion_matrix
from threadpoolctl import threadpool_limits

import isfe
from isfe._base.parallel import map_slices
from labelled_tables import NEIGHBOURS, graph_of_nearest, labelled_tables, leiden, neighbour_graph
from measure import (
    OUT,
    SEED,
    THREADS,
    Rows,
    at_least,
    at_most,
    peak_bytes,
    race,
    seconds,
    skip,
    table,
)

SEEDS = range(SEED, SEED + 3)
FITTED_ROWS = 20_000


def _fit(rows: np.ndarray, metric: str, seed: int = SEED) -> isfe.AutoISFE:
    return isfe.AutoISFE(random_state=seed).fit(isfe.Graph.from_similarity(rows, metric))


def _held_out(rows: np.ndarray, labels: np.ndarray, metric: str) -> tuple[float, float]:
    """How often fitted and placed rows have their group's commonest fitted label.

    Each third of the rows is placed in turn, so that both shares are of the same rows.
    """
    thirds = np.random.default_rng(SEED).permutation(len(rows)) % 3
    codes, shares = np.unique(labels, return_inverse=True)[1], []
    for is_held in thirds == np.arange(3)[:, None]:
        fit, known = _fit(rows[~is_held], metric), codes[~is_held]
        every = np.arange(max(codes.max(), fit.groups_.max()) + 2)
        commonest = confusion_matrix(fit.groups_, known, labels=every).argmax(axis=1)
        placed = commonest[fit.place(rows=rows[is_held]).groups]
        shares.append([np.mean(commonest[fit.groups_] == known), np.mean(placed == codes[is_held])])
    fitted, held = np.mean(shares, axis=0)
    return fitted, held


def _accuracy() -> Rows:
    scores = []
    for name, rows, labels, metric in labelled_tables():
        nearest = neighbour_graph(rows, metric)
        peer = np.mean([adjusted_mutual_info_score(labels, leiden(nearest, x)) for x in SEEDS])
        own = np.mean(
            [adjusted_mutual_info_score(labels, _fit(rows, metric, x).groups_) for x in SEEDS]
        )
        fitted, placed = _held_out(rows, labels, metric)
        scores.append((peer, own))
        yield (
            name,
            f"{peer:.3f}",
            f"{own:.3f}, {at_least(own, peer - 0.03)}",
            f"{fitted:.3f}",
            f"{placed:.3f}, {at_least(placed, fitted - 0.03)}",
        )
    peer, own = np.mean(scores, axis=0)
    yield "mean", f"{peer:.3f}", f"{own:.3f}, {at_least(own, peer)}", "", ""


def mixture(n: int, width: int = 64, k: int = 20) -> tuple[np.ndarray, np.ndarray]:
    """Rows from overlapping Gaussians of unequal shares, and the component of each."""
    rng = np.random.default_rng(SEED)
    centres, shares = 0.65 * rng.normal(size=(k, width)), rng.dirichlet(np.full(k, 3))
    labels = rng.choice(k, n, p=shares)
    return rng.standard_normal((n, width), np.float32) + centres.astype(np.float32)[labels], labels


def _bare_products(rows: np.ndarray, fitted: np.ndarray) -> None:
    """In the blocks that suit the cache, with a thread for each band: NumPy's fastest way."""

    def band(part: slice) -> None:
        own, room = rows[part], np.empty((part.stop - part.start, 1000), np.float32)
        for first in range(0, len(fitted), 1000):
            np.matmul(own, fitted[first : first + 1000].T, out=room)

    with threadpool_limits(1):
        map_slices(band, len(rows), 512, THREADS)


def _placing(n: int, metric: str) -> tuple[object, ...]:
    rows = mixture(n)[0]
    fit = _fit(fitted := rows[:FITTED_ROWS], metric)
    racers = {"own": lambda: fit.place(rows=rows), "peer": lambda: _bare_products(rows, fitted)}
    own, peer = race(racers, 3, settle=True).values()
    return (
        f"{n:,}, {metric}",
        seconds(own),
        seconds(peer),
        f"{own / peer:.2f}, {at_most(own / peer, 1.5)}",
    )


def _command(n: int) -> tuple[float, int, float]:
    """The seconds and the peak memory of the command on a .npy file, and its groups' AMI."""
    rows, labels = mixture(n)
    np.save(path := OUT / "rows.npy", rows)
    words = ["fit", str(path), "--similarity", "euclidean", "--force", "--out", str(OUT / "rows")]
    start = time.perf_counter()
    peak = peak_bytes(f"from isfe._cli.main import main\nassert not main({words})")
    took = time.perf_counter() - start
    groups = np.loadtxt(OUT / "rows" / "groups.csv", int, delimiter=",", skiprows=1)[:, 1]
    return took, peak - rows.nbytes, adjusted_mutual_info_score(labels, groups)


def _whole_jobs() -> Rows:
    for n in 200_000, 1_000_000:
        took, beyond, score = _command(n)
        memory = f"{beyond / 1e9:.2f} GB, {at_most(beyond / 1e9, 2)}"
        yield f"{n:,}", "isfe fit", seconds(took), f"{score:.3f}", memory
        if n < 1_000_000 and importlib.util.find_spec("pynndescent"):
            from pynndescent import NNDescent

            rows, labels = mixture(n)
            NNDescent(rows[:5000], n_neighbors=NEIGHBOURS + 1)  # its compiling is not counted
            start = time.perf_counter()
            index = NNDescent(rows, n_neighbors=NEIGHBOURS + 1, n_jobs=THREADS, random_state=0)
            # Two iterations, as scanpy advises for igraph's Leiden on large graphs.
            groups = leiden(graph_of_nearest(index.neighbor_graph[0][:, 1:]), SEED, 2)
            took, score = time.perf_counter() - start, adjusted_mutual_info_score(labels, groups)
            yield f"{n:,}", "PyNNDescent and Leiden", seconds(took), f"{score:.3f}", ""


def _tanimoto(n: int, share: float) -> tuple[object, ...]:
    from rdkit import DataStructs

    bits = np.random.default_rng(SEED).random((n, 2048)) < share
    prints = [
        DataStructs.CreateFromBitString("".join(map("01".__getitem__, x))) for x in bits.tolist()
    ]

    def bulk() -> None:
        for at, one in enumerate(prints[1:], 1):
            DataStructs.BulkTanimotoSimilarity(one, prints[:at])

    def graph() -> None:
        isfe.Graph.from_similarity(bits, "tanimoto", threshold=share, n_threads=1)

    own, peer = race({"own": graph, "peer": bulk}, 3).values()
    return (
        f"{n:,}, {share:.0%} set",
        seconds(own),
        seconds(peer),
        f"{own / peer:.2f}, {at_most(own / peer, 1)}",
    )


def run() -> None:
    table(
        "Groups of a table with nothing chosen: AMI, and the accuracy of held-out rows",
        "table | Leiden on 15 neighbours | isfe | fitted rows | placed rows",
        _accuracy(),
    )
    table(
        f"Placing rows of 64 columns against {FITTED_ROWS:,} fitted ones",
        "rows | isfe | NumPy's bare products | ratio",
        (_placing(*each) for each in ((1_000_000, "euclidean"), (200_000, "correlation"))),
    )
    table(
        "From a file of 64 columns to groups",
        "rows | by | time | AMI | peak memory beyond the table",
        _whole_jobs(),
    )
    if missing := [x for x in ("rdkit", "pynndescent") if not importlib.util.find_spec(x)]:
        skip(f"the races with {' and '.join(missing)}, which pip install --group bench installs")
    if "rdkit" not in missing:
        table(
            "Tanimoto on 2,048 bits, on one thread: the whole graph against bare similarities",
            "fingerprints | isfe | RDKit | ratio",
            (_tanimoto(*each) for each in ((2000, 0.02), (6000, 0.02), (6000, 0.3))),
        )
