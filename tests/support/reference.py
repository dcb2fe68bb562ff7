"""Independent versions of ISFE: the benchmark races them, and the tests check against them."""

from collections.abc import Sequence

import numpy as np


def python_refine(
    adjacency: Sequence[Sequence[int]],
    labels: Sequence[int],
    min_classes: int,
    decay: float = 0.95,
    max_classes: int | None = None,
) -> list[int]:
    """Algorithm 1, line by line. The count vectors are computed once, not in every sweep."""
    vectors = [[0] * (max(labels) + 1) for _ in adjacency]
    for vector, row in zip(vectors, adjacency, strict=True):
        for label, entry in zip(labels, row, strict=True):
            vector[label] += entry
    return python_refine_vectors(vectors, min_classes, decay, max_classes)


def python_refine_vectors(
    vectors: Sequence[Sequence[int]],
    min_classes: int,
    decay: float = 0.95,
    max_classes: int | None = None,
) -> list[int]:
    n, most = len(vectors), max_classes or 4 * min_classes
    centroids, new_labels, epsilon = [vectors[0]], [0] * n, 1.0
    while len(centroids) < min_classes:
        for i, vector in enumerate(vectors):
            distances = [
                sum(abs(a - b) for a, b in zip(vector, centroid, strict=True))
                for centroid in centroids
            ]
            nearest = min(distances)
            if nearest < epsilon * n or len(centroids) == most:
                new_labels[i] = distances.index(nearest)
            else:
                new_labels[i] = len(centroids)
                centroids.append(vector)
        if epsilon * n <= 1:
            break
        epsilon *= decay
    return new_labels


def python_fit(
    adjacency: Sequence[Sequence[int]], min_classes: int, n_iter: int
) -> tuple[list[int], list[list[float]]]:
    labels = [0] * len(adjacency)
    for _ in range(n_iter):
        labels = python_refine(adjacency, labels, min_classes)
    classes = range(max(labels) + 1)
    sizes, sums = [labels.count(a) for a in classes], [[0] * len(classes) for _ in classes]
    for a, row in zip(labels, adjacency, strict=True):
        for b, entry in zip(labels, row, strict=True):
            sums[a][b] += entry
    return labels, [
        [sums[a][b] / max(1, sizes[a] * (sizes[b] - (a == b))) for b in classes] for a in classes
    ]


def _indicators(labels: np.ndarray) -> np.ndarray:
    return np.eye(labels.max() + 1, dtype=np.float32)[labels]


def numpy_refine(
    adjacency: np.ndarray, labels: np.ndarray, min_classes: int, decay: float = 0.95
) -> np.ndarray:
    """Float32 BLAS counts. Each vertex meets each centroid once, as in the core."""
    n, counts = len(labels), _indicators(labels).T @ adjacency
    distance, nearest = np.full(n, np.inf, np.float32), np.zeros(n, np.intp)
    n_centroids, epsilon, scratch = 0, 1.0, np.empty_like(counts)

    def meet(centroid: int, differences: np.ndarray, part: slice) -> None:
        nearest[part][differences[part] < distance[part]] = centroid
        np.minimum(distance[part], differences[part], out=distance[part])

    while True:
        opened, position = [], 0
        while (
            n_centroids < 4 * min_classes
            and (far := distance[position:] >= np.ceil(epsilon * n)).any()
        ):
            position += int(far.argmax())
            differences = np.abs(
                np.subtract(counts, counts[:, [position]], out=scratch), out=scratch
            ).sum(axis=0)
            meet(n_centroids, differences, slice(position, n))
            opened.append((n_centroids, differences, slice(position)))
            n_centroids += 1
        if n_centroids >= min_classes or epsilon * n <= 1:
            return nearest
        for meeting in opened:
            meet(*meeting)
        epsilon *= decay


def numpy_fit(
    adjacency: np.ndarray, min_classes: int, n_iter: int
) -> tuple[np.ndarray, np.ndarray]:
    labels = np.zeros(len(adjacency), np.intp)
    for _ in range(n_iter):
        labels = numpy_refine(adjacency, labels, min_classes)
    members, sizes = _indicators(labels), np.bincount(labels)
    sums = (members.T @ adjacency).astype(np.float64) @ members
    return labels, sums / np.maximum(1, np.outer(sizes, sizes) - np.diag(sizes))
