"""Weak classes of a graph that is too large to sample, as a Gaussian mixture in its eigenvectors.

Each coordinate of an eigenvector is its class's own plus normal noise (Athreya and others 2016, "A
limit theorem for scaled eigenvectors of random dot product graphs").
"""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from isfe._base.arrays import class_means, compact
from isfe._base.types import Floats, Int32s

FITTED_POINTS = 20_000


class Mixture(NamedTuple):
    """The (n, k) probabilities of the components, and their log evidence up to a constant."""

    membership: Floats
    evidence: float


def without_degrees(points: Floats) -> Floats:
    """Drop from (n, d) points any axis on which all lie to one side, as on that of the degrees.

    Its noise would mislead k-means, and among points of length 1 it is a function of the other
    axes.
    """
    is_centred = np.abs(points.mean(axis=0)) < 2 * points.std(axis=0)
    return np.ascontiguousarray(points[:, is_centred]) if is_centred.any() else points


def _fit_side(points: Floats, start: Int32s) -> Mixture:
    """Fit a Gaussian mixture with one covariance to (n, d) points by EM, from (n,) labels."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    points = points / (points.std(axis=0) + 1e-300)
    means, sizes = class_means(start, points), np.bincount(start)
    differences = points - means[start]
    mixture = GaussianMixture(
        len(sizes),
        covariance_type="tied",
        tol=1e-5,
        reg_covar=1e-3,
        init_params="random_from_data",
        weights_init=sizes / len(start),
        means_init=means,
        precisions_init=np.linalg.inv(
            differences.T @ differences / len(differences) + 1e-3 * np.eye(points.shape[1])
        ),
        random_state=0,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        mixture.fit(points[:: 1 + len(points) // FITTED_POINTS])
    return Mixture(mixture.predict_proba(points), -mixture.bic(points) / 2)


def fit_mixture(points: Floats, start: Int32s, sides: Sequence[slice]) -> Mixture:
    """Fit a Gaussian mixture to each side's points, from a first guess at their (n,) labels."""
    membership, evidence = np.zeros((len(start), start.max() + 1)), 0.0
    for side in sides:
        found = _fit_side(points[side], compact(start[side]))
        membership[side, np.unique(start[side])] = found.membership
        evidence += found.evidence
    return Mixture(membership, evidence)
