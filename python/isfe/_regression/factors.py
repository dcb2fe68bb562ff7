"""The low-rank structure of values at some dyads, as far as it is clear of their noise."""

from functools import partial

import numpy as np

from isfe._base.checks import draw_seed
from isfe._base.parallel import together
from isfe._base.types import Floats
from isfe._graph.effort import DENSE_EIGEN_UP_TO
from isfe._linalg.lanczos import leading_eigenpairs
from isfe._linalg.stopping import Criteria
from isfe._regression.dyads import Dyads

MOST_FACTORS = 8
NOISE_MARGIN = 1.05  # the Lanczos method stops a few percent short of the edge of the noise
LEAST_REMAINDER = 0.4  # of a covariate's variance, from which its effect is estimated alone


def leading_factors(
    dyads: Dyads, values: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Find r leading eigenvectors of the matrix of (m,) values; (n_indices, r).

    Also returns their (r,) eigenvalues over the edge of the noise, which is that of the same values
    with random signs (Hong, Sheng and Dobriban 2020). Rows and columns are first scaled to even out
    the noise.
    """
    n, n_sides = dyads.kind.n_indices, len(dyads.kind.index_sides())
    energies = dyads.multiply(values**2, np.ones((n, 1)))
    scale = 1 / np.sqrt(energies + 0.3 * energies.mean() + 1e-300)

    def spectrum(entries: Floats, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        return leading_eigenpairs(
            lambda block: scale * dyads.multiply(entries, scale * block),
            n,
            lambda found: min(count, len(found)),
            Criteria(4, 0.08, DENSE_EIGEN_UP_TO, most=count, width=MOST_FACTORS * n_sides),
            rng,
            dyads.n_threads,
        )

    flipped = values * (2 * rng.integers(2, size=len(values), dtype=np.int8) - 1)
    of_noise = partial(spectrum, flipped, 1, np.random.default_rng(draw_seed(rng)))
    of_values = partial(spectrum, values, MOST_FACTORS * n_sides, rng)
    (found, vectors), (extreme, _) = together([of_values, of_noise], dyads.n_threads)
    # With two sides, each singular value shows with both signs.
    sizes = found if dyads.kind.has_sides else np.abs(found)
    return scale * vectors, sizes / max(NOISE_MARGIN * abs(extreme[0]), 1e-300)


def outer_products(dyads: Dyads, factors: Floats) -> Floats:
    """Multiply each of r factors' entries at the m dyads' two indices; (r, m)."""
    return np.array([dyads.products(each[:, None], each[:, None] / 2) for each in factors.T])


def low_rank_part(dyads: Dyads, values: Floats, rng: np.random.Generator) -> Floats | None:
    """Fit (m,) values, less their row and column means, by their clear factors.

    Returns the standardised fit, or None if there is none or it leaves too little.
    """
    ones = np.ones((dyads.kind.n_indices, 1))
    counts = dyads.multiply(np.ones(len(values)), ones).clip(1)
    for _ in range(3):
        values = values - values.mean()
        values = values - dyads.products(dyads.multiply(values, ones) / counts, ones)
    factors, ratios = leading_factors(dyads, values, rng)
    if not (ratios > 1).any():
        return None
    terms = outer_products(dyads, factors[:, ratios > 1][:, :MOST_FACTORS])
    fit = np.linalg.lstsq(terms @ terms.T, terms @ values, rcond=None)[0] @ terms
    return fit / fit.std() if (values - fit).var() > LEAST_REMAINDER * values.var() else None
