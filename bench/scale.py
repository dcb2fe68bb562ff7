"""Graphs on disk and on a cluster."""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from distributed import Client, LocalCluster

import isfe
from measure import BLOCKS, OUT, THREADS, Rows, agree, at_most, peak_bytes, race, seconds, table

BUFFER = 1 << 20


def _plain_read(path: Path) -> None:
    """On every thread, into buffers small enough to stay in the cache."""
    fraction = path.stat().st_size // THREADS

    def read(part: int) -> None:
        with path.open("rb", buffering=0) as file:
            file.seek(part * fraction)
            buffer = bytearray(BUFFER)
            for _ in range(0, fraction, BUFFER):
                file.readinto(buffer)

    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(read, range(THREADS)))


def _on_disk(path: Path) -> Rows:
    n = 200_000
    where, graph = repr(str(path)), f"isfe.read_graph({str(path)!r})"
    steps = {
        "sample to the file": f"isfe.sample(isfe.graphons.planted(10), {n}, out={where})",
        "ISFE, 32 classes, 5 iterations": f"isfe.ISFE(min_classes=32, n_iter=5).fit({graph})",
        "AutoISFE": f"assert isfe.AutoISFE(random_state=0).fit({graph}).n_classes_ == 10",
    }
    for name, code in steps.items():
        start = time.perf_counter()
        peak = peak_bytes(code) / 1e9
        yield name, seconds(time.perf_counter() - start), f"peak {peak:.2f} GB", at_most(peak, 1.5)
    count = partial(
        isfe.edge_counts, isfe.read_graph(path), np.random.default_rng(0).integers(32, size=n)
    )
    yield (
        "the first count pass, which verifies the checksums",
        seconds(race({"": count}, 1)[""]),
        "",
        "",
    )
    ours, plain = race({"count": count, "read": partial(_plain_read, path)}, 7).values()
    yield (
        "a later count pass, 32 classes",
        seconds(ours),
        f"{ours / plain:.2f} plain reads of {seconds(plain)}",
        at_most(ours / plain, 2),
    )


def _on_cluster() -> Rows:
    draw = partial(isfe.sample, BLOCKS, 100_000, random_state=0)
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        Client(cluster) as client,
    ):
        local, remote = draw().graph, draw(client=client).graph
        for estimator in (
            isfe.ISFE(min_classes=32, n_iter=5, n_threads=2),
            isfe.AutoISFE(random_state=0, n_threads=2),
        ):
            agree(
                np.array_equal(estimator.fit(local).labels_, estimator.fit(remote).labels_),
                "memory and the cluster",
            )
            threads, workers = race(
                {
                    "threads": partial(estimator.fit, local),
                    "workers": partial(estimator.fit, remote),
                },
                5,
            ).values()
            yield (
                type(estimator).__name__,
                seconds(threads),
                seconds(workers),
                f"{workers / threads:.2f}",
                at_most(workers / threads, 2),
            )


def run() -> None:
    with tempfile.TemporaryDirectory(dir=OUT) as folder:
        table(
            "200,000 vertices (5 GB) from disk, warm cache",
            "step | time | measured | target",
            _on_disk(Path(folder) / "graph.bitgraph"),
        )
    table(
        "A whole fit at n = 100,000",
        "estimator | 2 threads | 2 one-thread workers | ratio | target",
        _on_cluster(),
    )
