"""From a table to groups with nothing chosen: their accuracy, placing rows, and the whole job."""

import importlib.util
import time

import numpy as np
from sklearn.metrics import adjusted_mutual_info_score, confusion_matrix
from threadpoolctl import threadpool_limits

import isfe
import peers
from isfe._base.parallel import map_slices
from labelled_tables import labelled_tables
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

FITTED_ROWS = 20_000
RARE_ROWS = 30


def _fit(rows: np.ndarray, metric: str, seed: int = SEED) -> isfe.AutoISFE:
    return isfe.AutoISFE(random_state=seed).fit(isfe.Graph.from_similarity(rows, metric))


def _held_out(rows: np.ndarray, labels: np.ndarray, metric: str) -> tuple[float, float]:
    """How often fitted and placed rows have their group's commonest fitted label.

    Each third of the rows is placed in turn, so that both shares are of the same rows.
    """
    thirds = np.random.default_rng(SEED).permutation(len(rows)) % 3
    codes, fractions = np.unique(labels, return_inverse=True)[1], []
    for is_held in thirds == np.arange(3)[:, None]:
        fit, known = _fit(rows[~is_held], metric), codes[~is_held]
        every = np.arange(max(codes.max(), fit.groups_.max()) + 2)
        commonest = confusion_matrix(fit.groups_, known, labels=every).argmax(axis=1)
        placed = commonest[fit.place(rows=rows[is_held]).groups]
        fractions.append(
            [np.mean(commonest[fit.groups_] == known), np.mean(placed == codes[is_held])]
        )
    fitted, held = np.mean(fractions, axis=0)
    return fitted, held


def _accuracy() -> Rows:
    for name, rows, labels, metric in labelled_tables():
        fitted, placed = _held_out(rows, labels, metric)
        yield name, f"{fitted:.3f}", f"{placed:.3f}, {at_least(placed, fitted - 0.03)}"


def mixture(n: int, width: int = 64, k: int = 20) -> tuple[np.ndarray, np.ndarray]:
    """Rows from overlapping Gaussians of unequal shares, and the component of each."""
    rng = np.random.default_rng(SEED)
    centres, fractions = 0.65 * rng.normal(size=(k, width)), rng.dirichlet(np.full(k, 3))
    labels = rng.choice(k, n, p=fractions)
    return rng.standard_normal((n, width), np.float32) + centres.astype(np.float32)[labels], labels


def _bare_products(rows: np.ndarray, fitted: np.ndarray) -> None:
    """In the blocks that suit the cache, with a thread for each chunk: NumPy's fastest way."""

    def chunk(part: slice) -> None:
        own, room = rows[part], np.empty((part.stop - part.start, 1000), np.float32)
        for first in range(0, len(fitted), 1000):
            np.matmul(own, fitted[first : first + 1000].T, out=room)

    with threadpool_limits(1):
        map_slices(chunk, len(rows), 512, THREADS)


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


def _with_rare_cluster(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Make the mixture, with its first rows moved away as a cluster of their own."""
    rows, labels = mixture(n)
    rows[:RARE_ROWS] = np.random.default_rng(SEED).normal(1.5, 1, (RARE_ROWS, 64))
    labels[:RARE_ROWS] = -1
    return rows, labels


def _quality(labels: np.ndarray, groups: np.ndarray) -> tuple[str, str]:
    is_found = np.array_equal(groups == groups[0], labels == -1)
    return f"{adjusted_mutual_info_score(labels, groups):.3f}", "found" if is_found else "lost"


def _whole_jobs() -> Rows:
    for n, commands in (200_000, ["groups"]), (1_000_000, ["groups", "fit"]):
        rows, labels = _with_rare_cluster(n)
        np.save(path := OUT / "rows.npy", rows)
        for command in commands:
            words = [
                command,
                str(path),
                "--similarity",
                "euclidean",
                "--force",
                "--out",
                str(OUT / "rows"),
            ]
            start = time.perf_counter()
            beyond = (
                peak_bytes(f"from isfe._cli.main import main\nassert not main({words})")
                - rows.nbytes
            )
            took = seconds(time.perf_counter() - start)
            groups = np.loadtxt(
                OUT / "rows" / "groups.csv", int, delimiter=",", skiprows=1, usecols=1
            )
            yield (
                f"{n:,}",
                f"isfe {command}",
                took,
                *_quality(labels, groups),
                f"{beyond / 1e9:.2f} GB",
            )
        if n < 1_000_000:
            start, groups = time.perf_counter(), peers.faiss_leiden(rows)
            took = seconds(time.perf_counter() - start)
            yield f"{n:,}", "faiss and Leiden, from memory", took, *_quality(labels, groups), ""


def _tanimoto(n: int, fraction: float) -> tuple[object, ...]:
    from rdkit import DataStructs

    bits = np.random.default_rng(SEED).random((n, 2048)) < fraction
    prints = [
        DataStructs.CreateFromBitString("".join(map("01".__getitem__, x))) for x in bits.tolist()
    ]

    def bulk() -> None:
        for at, one in enumerate(prints[1:], 1):
            DataStructs.BulkTanimotoSimilarity(one, prints[:at])

    def graph() -> None:
        isfe.Graph.from_similarity(bits, "tanimoto", threshold=fraction, n_threads=1)

    own, peer = race({"own": graph, "peer": bulk}, 3).values()
    return (
        f"{n:,}, {fraction:.0%} set",
        seconds(own),
        seconds(peer),
        f"{own / peer:.2f}, {at_most(own / peer, 1)}",
    )


def run() -> None:
    table(
        "How often a row has its group's commonest label",
        "table | fitted rows | placed rows",
        _accuracy(),
    )
    table(
        f"Placing rows of 64 columns against {FITTED_ROWS:,} fitted ones",
        "rows | isfe | NumPy's bare products | ratio",
        (_placing(*each) for each in ((1_000_000, "euclidean"), (200_000, "correlation"))),
    )
    table(
        "From a file of 64 columns to groups",
        "rows | by | time | AMI | a cluster of 30 | peak memory beyond the table",
        _whole_jobs(),
    )
    if not importlib.util.find_spec("rdkit"):
        skip("the race with RDKit, which pip install --group bench installs")
    else:
        table(
            "Tanimoto on 2,048 bits, on one thread: the whole graph against bare similarities",
            "fingerprints | isfe | RDKit | ratio",
            (_tanimoto(*each) for each in ((2000, 0.02), (6000, 0.02), (6000, 0.3))),
        )
