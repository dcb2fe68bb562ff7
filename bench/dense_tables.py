"""Real tables of measurements, from Debian's dataset-fashion-mnist, r-bioc-all and r-cran-mlbench.

- images: Fashion-MNIST (Xiao, Rasul and Vollgraf 2017), centred and reduced to 64 principal axes.
- genes: expression in 128 leukaemia patients (Chiaretti and others 2004), most variable first.
- land: 36 Landsat brightnesses of each patch of ground (Srinivasan 1993), in random order.

The mixtures are simulated, and so always at hand.
"""

import gzip
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import isfe
from measure import OUT, SEED, skip

IMAGES = Path("/usr/share/datasets/fashion-mnist")
METRICS = {"images": "cosine", "genes": "correlation", "land": "euclidean"}
MIXTURES = {"mixture in 10 dimensions": 10, "mixture in 30 dimensions": 30}
PACKAGES = {"images": "dataset-fashion-mnist", "genes": "r-bioc-all", "land": "r-cran-mlbench"}
FROM_R = {
    "genes": "library(ALL); data(ALL); table <- exprs(ALL)",
    "land": "library(mlbench); data(Satellite); table <- Satellite[, 1:36]",
}


def has(name: str) -> bool:
    """Whether a table can be had. If not, it is noted as skipped."""
    try:
        table_of(name)
    except (FileNotFoundError, subprocess.CalledProcessError):
        skip(f"the table of {name}, which is in Debian's package {PACKAGES[name]}")
        return False
    return True


def _bytes(kind: str, offset: int) -> np.ndarray:
    parts = (
        gzip.decompress((IMAGES / f"{part}-{kind}-ubyte.gz").read_bytes())
        for part in ("train", "t10k")
    )
    return np.concatenate([np.frombuffer(part, np.uint8, offset=offset) for part in parts])


def image_labels() -> np.ndarray:
    return _bytes("labels-idx1", 8)


def csv_of(name: str) -> Path:
    if not (path := OUT / f"{name}.csv").exists():
        script = f"suppressMessages({{{FROM_R[name]}}}); write.csv(table, commandArgs(TRUE))"
        subprocess.run(["Rscript", "-e", script, path], check=True, capture_output=True)
    return path


@cache
def table_of(name: str) -> np.ndarray:
    if name in MIXTURES:
        rng, shape = np.random.default_rng(SEED), (32_000, MIXTURES[name])
        centres = 0.6 * rng.normal(size=(8, shape[1]))
        return centres[rng.integers(8, size=shape[0])] + rng.normal(size=shape)
    if name == "images":
        pixels = _bytes("images-idx3", 16).reshape(-1, 784).astype(np.float32)
        pixels -= pixels.mean(axis=0)
        axes = np.linalg.eigh((pixels.T @ pixels).astype(np.float64))[1]
        return pixels @ axes[:, :-65:-1].astype(np.float32)
    table = pd.read_csv(csv_of(name), index_col=0).to_numpy(np.float64)
    if name == "genes":
        return table[np.argsort(-table.var(axis=1))]
    return np.random.default_rng(0).permutation(table)


def graph_of(name: str, n: int, density: float = 0.1) -> isfe.Graph:
    """The graph that joins the most alike pairs of a table's first n rows."""
    metric = METRICS.get(name, "correlation")
    return isfe.Graph.from_similarity(table_of(name)[:n], metric, density=density)
