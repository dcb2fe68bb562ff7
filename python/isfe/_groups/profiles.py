"""How alike the parts of a partition connect. A part's *profile* is its row of block means."""

from collections.abc import Iterator

import numpy as np

from isfe._base.types import Floats
from isfe._model.families import Family, Poisson
from isfe._model.partition import Partition

CORRELATED = 0.4  # two blocks' profiles, from which they may be pieces of a continuum
PLAINLY_CORRELATED = 0.85


def _rows(partition: Partition) -> Iterator[tuple[Family, Floats, float, Floats]]:
    """Yield each relation's family, block means, overall mean and exposures, by direction."""
    for table in partition.tables:
        exposure = table.exposure + np.diag(table.exposure.diagonal() * (not table.directed))
        usual = float(table.sums.sum() / max(table.exposure.sum(), 1e-300))
        means = np.divide(
            table.sums, table.exposure, np.full_like(exposure, usual), where=table.exposure > 0
        )
        yield table.family, means, usual, exposure
        if table.directed:
            yield table.family, means.T, usual, exposure.T


def _fractions(exposure: Floats) -> Floats:
    return exposure.sum(axis=0) / max(exposure.sum(), 1e-300)


def hellinger_points(partition: Partition) -> tuple[Floats, Floats]:
    """Give k parts points and weights, so that Ward's cost of a merge is about its loss."""
    points, weights = [], np.zeros(partition.k)
    for family, means, usual, exposure in _rows(partition):
        differences = np.sign(means - usual) * np.sqrt(
            np.abs(family.distance(means, np.array(usual)))
        )
        points.append(differences * np.sqrt(exposure.sum(axis=0).clip(0)))
        weights += _fractions(exposure.T)
    return np.hstack(points), weights


def highest_correlation(partition: Partition) -> float:
    """Find the highest correlation between two parts' profiles.

    Pieces of a continuum have high ones.
    """
    rows = []
    for family, means, usual, exposure in _rows(partition):
        near = np.array(0.999 * usual or 0.001)
        in_noise_units = np.sqrt(family.distance(np.array(usual), near)) / abs(usual - near)
        rows.append((means - usual) * in_noise_units * np.sqrt(exposure.sum(axis=0).clip(0)))
    points = np.hstack(rows)
    points /= np.linalg.norm(points, axis=1, keepdims=True).clip(1e-300)
    return float((points @ points.T - 2 * np.eye(partition.k)).max())


def overlaps(partition: Partition) -> Floats:
    """Compute how often two parts share neighbours in any relation, over chance; (k, k)."""
    found = np.zeros((partition.k, partition.k))
    for family, means, usual, exposure in _rows(partition):
        if type(family) is not Poisson or not usual:
            return found + 1
        found = np.maximum(found, means * _fractions(exposure) @ means.T / usual**2)
    return found
