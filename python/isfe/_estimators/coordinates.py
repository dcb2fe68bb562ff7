"""The coordinates of the vertices, from any estimate."""

import numpy as np

from isfe._base.types import Floats
from isfe._model.estimate import Predictor

EMBEDDING_LANDMARKS = 600  # a side
MOST_COORDINATES = 32
SMALLEST_AXIS = 0.03  # of the largest singular value; it holds 0.1% as much of the estimate


def spectral_coordinates(estimate: Predictor, n_threads: int) -> Floats:
    """Embed an estimate P = U S V' as the (n, d) points U sqrt(S), by Nystrom's method.

    The columns of a two-mode graph get V sqrt(S), and a directed vertex gets both side by side.
    """
    pairs, rng = estimate.pairs, np.random.default_rng(0)
    sides = [np.arange(x.start, x.stop, dtype=np.int32) for x in pairs.vertex_sides()]
    landmarks = [rng.permutation(side)[:EMBEDDING_LANDMARKS] for side in sides]
    left, values, right = np.linalg.svd(estimate.grid(landmarks[0], landmarks[-1], n_threads))
    d = int(np.clip(np.count_nonzero(values > SMALLEST_AXIS * values[0]), 1, MOST_COORDINATES))
    scale = np.sign(right[:d].sum(axis=1) + 1e-12) / np.sqrt(values[:d] + 1e-300)
    chunks = [np.array_split(side, 1 + len(side) // 4096) for side in sides]
    rows = [estimate.grid(x, landmarks[-1], n_threads) @ right[:d].T * scale for x in chunks[0]]
    if not pairs.has_sides:
        return np.vstack(rows)
    columns = [
        estimate.grid(landmarks[0], x, n_threads).T @ left[:, :d] * scale for x in chunks[-1]
    ]
    return pairs.joined(np.vstack(rows + columns))
