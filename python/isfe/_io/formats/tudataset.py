"""TUDataset collections: NAME_A.txt, beside NAME_graph_indicator.txt and NAME_graph_labels.txt."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

EDGES_SUFFIX = "_A.txt"


def _sibling(path: Path, part: str) -> Path | None:
    sibling = path.with_name(f"{path.name.removesuffix(EDGES_SUFFIX)}_{part}.txt")
    return sibling if path.name.endswith(EDGES_SUFFIX) and sibling.is_file() else None


def graph_indicator_beside(path: Path) -> Path | None:
    return _sibling(path, "graph_indicator")


def read_integers(path: Path) -> NDArray[np.int64]:
    try:
        return np.array(path.read_bytes().replace(b",", b" ").split(), np.int64)
    except (ValueError, OverflowError):
        raise ValueError(f"{path} must hold only integers; get the file again") from None


def read_tudataset(path: Path) -> tuple[list[Any], NDArray[np.int64] | None]:
    """Return each graph's sparse matrix, and the graphs' labels if there are any."""
    from scipy.sparse import csr_array

    indicator = graph_indicator_beside(path)
    assert indicator is not None
    endpoints, owners = read_integers(path) - 1, read_integers(indicator)
    n = len(owners)
    if (
        len(endpoints) % 2
        or not n
        or not ((endpoints >= 0) & (endpoints < n)).all()
        or (owners[endpoints[::2]] != owners[endpoints[1::2]]).any()
    ):
        raise ValueError(
            f"{path} does not match {indicator.name}, so one is truncated; get both again"
        )
    order = np.argsort(owners, kind="stable")
    places = np.argsort(order)[endpoints]
    union = csr_array(
        (np.ones(len(endpoints) // 2, bool), (places[::2], places[1::2])), shape=(n, n)
    )
    borders = [0, *(1 + np.flatnonzero(np.diff(owners[order]))), n]
    matrices = [union[low:high, low:high] for low, high in itertools.pairwise(borders)]
    labelled = _sibling(path, "graph_labels")
    labels = None if labelled is None else read_integers(labelled)
    if labels is not None and len(labels) != len(matrices):
        raise ValueError(
            f"{labelled} has {len(labels):,} labels for {len(matrices):,} graphs; get it again"
        )
    return matrices, labels
